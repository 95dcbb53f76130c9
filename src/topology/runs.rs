//! Segments of one way that follow each other from one node to the next.

use super::graph::{Graph, Spoke};
use crate::attributes::{Class, Direction};
use crate::geometry::{Point, nearest_point};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// A line that turns by more than this at one vertex doubles back; no curve fits there.
pub const SPIKE: f64 = 2.3;
/// An edge's direction at a node is taken over this distance, so that a last small jog does not decide it.
const SIGHT: f64 = 8.0;

/// Each segment is seen from its near end.
pub struct Run(Vec<Spoke>);

pub fn runs(graph: &Graph) -> Vec<Run> {
    let incidence = graph.incidence();
    let goes_on = (0..graph.points.len()).into_par_iter().map(|point| {
        let &[a, b] = incidence.at(point) else { return false };
        let same = graph.segments[a.segment].way == graph.segments[b.segment].way
            && (a.end != b.end || graph.attributes(a.segment).direction == Direction::Both);
        let (arriving, leaving) = (graph.place(a) - graph.place(a.far()), graph.place(b.far()) - graph.place(a));
        let is_spike = arriving.dot(leaving) < 0.0 && arriving.angle_to(leaving).abs() >= SPIKE;
        same && !is_spike && !graph.is_exact_start(a) && !graph.is_exact_start(b)
    });
    let goes_on: Vec<bool> = goes_on.collect();
    // The spoke by which a line that arrives along `spoke` goes on unchanged.
    let onward = |spoke: Spoke| {
        let point = graph.end(spoke).point;
        goes_on[point].then(|| incidence.at(point)).map(|both| both[usize::from(both[0] == spoke)])
    };
    let all = || (0..graph.segments.len()).flat_map(|segment| [0, 1].map(|end| Spoke { segment, end }));
    let (mut runs, mut used) = (Vec::new(), vec![false; graph.segments.len()]);
    for first in all().filter(|&spoke| !goes_on[graph.end(spoke).point]).chain(all()) {
        if used[first.segment] {
            continue;
        }
        let spokes = std::iter::successors(Some(first), |spoke| onward(spoke.far()));
        runs.push(Run(spokes.take_while(|spoke| !std::mem::replace(&mut used[spoke.segment], true)).collect()));
    }
    runs
}

impl Run {
    /// The spokes in the order of a walk from `end`.
    pub fn from(&self, end: usize) -> impl Iterator<Item = Spoke> {
        (0..self.0.len()).map(move |i| if end == 0 { self.0[i] } else { self.0[self.0.len() - 1 - i].far() })
    }

    pub fn leaving(&self, end: usize) -> Spoke {
        if end == 0 { self.0[0] } else { self.0[self.0.len() - 1].far() }
    }

    /// A point that gives the run's direction at `end`.
    pub fn sight(&self, graph: &Graph, end: usize) -> Point {
        let node = graph.place(self.leaving(end));
        let mut points = self.from(end).map(|spoke| graph.place(spoke.far()));
        points.find(|point| point.distance(node) > SIGHT).unwrap_or(graph.place(self.leaving(end).far()))
    }
}

/// Merges two runs between the same nodes that never part by a lane's width: one road, traced twice.
pub fn merge_retraced(graph: &mut Graph) {
    const LANE: f64 = 3.5;
    /// Bounds the work on two very long lines.
    const MOST_SEGMENTS: usize = 500;
    let (runs, mut first_between, mut gone) = (runs(graph), FxHashMap::default(), vec![false; graph.segments.len()]);
    for run in &runs {
        if run.0.len() >= MOST_SEGMENTS || graph.attributes(run.0[0].segment).exact().is_some() {
            continue;
        }
        let [a, b] = [0, 1].map(|end| graph.end(run.leaving(end)).point);
        let first: &Run =
            first_between.entry((a.min(b), a.max(b), graph.attributes(run.0[0].segment).level)).or_insert(run);
        let stays_near = |ours: &Run, theirs: &Run| {
            ours.0.iter().map(|&spoke| graph.place(spoke)).all(|point| {
                theirs
                    .0
                    .iter()
                    .map(|spoke| graph.line(spoke.segment))
                    .any(|[c, d]| nearest_point(c, d, point).distance(point) < LANE)
            })
        };
        let on_freeway = |run: &Run| graph.attributes(run.0[0].segment).class == Class::Freeway;
        if a != b
            && on_freeway(first) == on_freeway(run)
            && !std::ptr::eq(first, run)
            && stays_near(first, run)
            && stays_near(run, first)
        {
            let (ours, theirs) = (first.0[0], run.leaving(usize::from(graph.end(first.0[0]).point != a)));
            let way = |spoke: Spoke| &graph.ways[graph.segments[spoke.segment].way];
            let merged = way(ours).merged(way(theirs), ours.end != theirs.end);
            // The way may now be one-way, and the segments of a two-way run can point either way.
            let reversed = super::graph::Way { attributes: merged.attributes.reversed(), ..merged.clone() };
            graph.ways.extend([merged, reversed]);
            first.0.iter().for_each(|spoke| {
                graph.segments[spoke.segment].way = graph.ways.len() - 2 + usize::from(spoke.end != ours.end)
            });
            run.0.iter().for_each(|spoke| gone[spoke.segment] = true);
        }
    }
    let mut gone = gone.into_iter();
    graph.segments.retain(|_| gone.next() == Some(false));
}
