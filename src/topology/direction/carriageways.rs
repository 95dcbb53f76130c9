//! Finds the two carriageways of a divided road: lines of one class and name that run side by side.

use super::{EdgeEnd, EdgeId};
use crate::attributes::{Class, Inference};
use crate::geometry::{Point, SegmentIndex, crossing, spaced};
use crate::input::Source;
use crate::topology::{Edge, Topology};
use rayon::prelude::*;
use std::ops::Range;

/// A line looks for its partner every so many metres.
const STEP: f64 = 15.0;
/// The cosine of the largest angle between two carriageways, and of the largest at which they fork.
const PARALLEL: f64 = 0.92;
const FORK: f64 = 0.5;
/// Shorter pairs of lines are a traffic island at most.
const SHORTEST: f64 = 25.0;

/// How far apart the carriageways of a class can be, and on what share of its length one must see the other.
fn limits(class: Class) -> Option<(f64, f64)> {
    match class {
        Class::Freeway => Some((150.0, 0.3)),
        Class::Highway => Some((60.0, 0.5)),
        Class::Arterial | Class::Collector | Class::Local => Some((30.0, 0.7)),
        Class::Ramp | Class::Service | Class::Track => None,
    }
}

struct Survey<'a> {
    topology: &'a Topology,
    source: &'a Source,
    /// Each segment's edge and first vertex.
    index: SegmentIndex<(EdgeId, usize)>,
}

pub fn pair(topology: &mut Topology, meeting: &[Vec<EdgeEnd>], source: &Source, left_hand: bool) {
    let may_pair = |edge: &Edge| {
        limits(edge.attributes.class).is_some()
            && (edge.attributes.class <= Class::Highway || edge.attributes.name.is_some())
    };
    let segments = topology.routes.iter().enumerate().flat_map(|(r, route)| {
        let edges = route.edges.iter().enumerate().filter(|(_, edge)| may_pair(edge));
        edges.flat_map(move |(e, edge)| {
            (*edge.vertices.start()..*edge.vertices.end())
                .map(move |v| ([v, v + 1].map(|v| route.vertices[v].point), ((r, e), v)))
        })
    });
    let survey = Survey { topology, source, index: SegmentIndex::new(segments) };
    let verdicts = topology.routes.par_iter().enumerate().flat_map_iter(|(r, route)| {
        let mut first = 0;
        // A stretch ends where its road forks, since beyond that the line may be the undivided road.
        let stretches = route.edges.chunk_by(|a, b| {
            a.is_open() == b.is_open()
                && may_pair(a) == may_pair(b)
                && a.attributes.class == b.attributes.class
                && !survey.forks(meeting, b, r)
        });
        let stretches = stretches.map(move |edges| {
            first += edges.len();
            first - edges.len()..first
        });
        let open = stretches.filter(|edges| route.edges[edges.start].is_open() && may_pair(&route.edges[edges.start]));
        open.flat_map(|edges| survey.judge(r, edges))
            .map(move |(edges, partner_left)| (r, edges, partner_left))
            .collect::<Vec<_>>()
    });
    for (route, edges, partner_left) in verdicts.collect::<Vec<_>>() {
        topology.routes[route].edges[edges]
            .iter_mut()
            .for_each(|edge| edge.direct(partner_left != left_hand, Inference::Carriageway));
    }
}

impl Survey<'_> {
    /// Whether two edges can be parts of one road. Each has a name for every feature that draws it.
    fn same_road(&self, a: &Edge, b: &Edge) -> bool {
        let name = |feature: &usize| self.source.features[*feature].attributes.name.as_deref();
        let share_a_name = || {
            a.features
                .iter()
                .filter_map(name)
                .any(|ours| b.features.iter().filter_map(name).any(|theirs| ours == theirs))
        };
        let unnamed =
            a.attributes.class == Class::Highway && (a.attributes.name.is_none() || b.attributes.name.is_none());
        a.attributes.class == b.attributes.class && (a.attributes.class == Class::Freeway || unnamed || share_a_name())
    }

    /// Whether another line of the same road joins at a narrow angle where `edge` of `route` starts.
    fn forks(&self, meeting: &[Vec<EdgeEnd>], edge: &Edge, route: usize) -> bool {
        let ends = &meeting[edge.nodes[0]];
        let mut others = ends.iter().filter(|(id, _)| id.0 != route && self.same_road(edge, self.topology.edge(*id)));
        others.any(|&other| {
            ends.iter()
                .any(|&own| own.0.0 == route && self.topology.bearing(own).dot(self.topology.bearing(other)) > FORK)
        })
    }

    /// The edges of a stretch that are a carriageway, and whether their partner is on their left.
    fn judge(&self, route: usize, edges: Range<usize>) -> Vec<(Range<usize>, bool)> {
        let class = self.topology.routes[route].edges[edges.start].attributes.class;
        let Some((reach, least_share)) = limits(class) else { return Vec::new() };
        let tallies: Vec<[f64; 3]> = edges.clone().map(|edge| self.tally((route, edge), reach)).collect();
        let verdict = |tallies: &[[f64; 3]]| {
            let [length, left, right] = [0, 1, 2].map(|i| tallies.iter().map(|tally| tally[i]).sum::<f64>());
            let most = left.max(right);
            (most > (least_share * length).max(SHORTEST) && most > 2.0 * left.min(right)).then_some(left > right)
        };
        if let Some(left) = verdict(&tallies).filter(|_| class <= Class::Highway) {
            return vec![(edges, left)];
        }
        // A street may be divided for some blocks only. Short edges, across a junction, go with their neighbours.
        let side = |tally: &[f64; 3]| (tally[1].max(tally[2]) > tally[0] / 2.0).then_some(tally[1] > tally[2]);
        let mut sides: Vec<Option<bool>> = tallies.iter().map(side).collect();
        for i in 1..sides.len().max(1) - 1 {
            if tallies[i][0] < 2.0 * SHORTEST && sides[i - 1] == sides[i + 1] {
                sides[i] = sides[i - 1];
            }
        }
        let mut first = 0;
        let runs = sides.chunk_by(|a, b| a == b).filter_map(|run| {
            first += run.len();
            Some((edges.start + first - run.len()..edges.start + first, verdict(&tallies[first - run.len()..first])?))
        });
        runs.collect()
    }

    /// An edge's length, and how much of it has more partners on its left, and on its right.
    fn tally(&self, id: EdgeId, reach: f64) -> [f64; 3] {
        let (edge, point) =
            (self.topology.edge(id), |route: usize, vertex: usize| self.topology.routes[route].vertices[vertex].point);
        let mut tally = [0.0; 3];
        for vertex in *edge.vertices.start()..*edge.vertices.end() {
            let (a, b) = (point(id.0, vertex), point(id.0, vertex + 1));
            let (length, tangent) = (a.distance(b), (b - a).normalize_or_zero());
            // The legs of a switchback are one route, and no pair.
            let near = self
                .index
                .near([a, b], reach)
                .filter(|&(other, _)| other.0 != id.0 && self.same_road(edge, self.topology.edge(other)));
            let lines = near.map(|(other, vertex)| [vertex, vertex + 1].map(|vertex| point(other.0, vertex)));
            let lines: Vec<[Point; 2]> =
                lines.filter(|[c, d]| (*d - *c).normalize_or_zero().dot(tangent).abs() > PARALLEL).collect();
            let steps = spaced(0.0, length, STEP).len() - 1;
            for here in (0..steps).map(|i| a.lerp(b, (i as f64 + 0.5) / steps as f64)) {
                let hits = lines.iter().filter_map(|&[c, d]| crossing(here, tangent.perp(), c, d - c));
                let balance: f64 = hits
                    .filter(|(offset, share)| offset.abs() < reach && (0.0..1.0).contains(share))
                    .map(|(offset, _)| offset.signum())
                    .sum();
                if balance != 0.0 {
                    tally[if balance > 0.0 { 1 } else { 2 }] += length / steps as f64;
                }
            }
            tally[0] += length;
        }
        tally
    }
}
