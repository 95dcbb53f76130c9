//! Finds where lines meet without sharing a vertex, with an R-tree over their segments.

use super::graph::{End, Graph, Incidence, Segment, Spoke, WELD, Welder, heights_differ};
use crate::attributes::Class;
use crate::geometry::{Point, SegmentIndex, crossing, nearest_fraction, nearest_point};
use rayon::prelude::*;

/// A line that ends this close to another ends on that road's pavement, and so joins it.
const NEAR_MISS: f64 = 3.0;

fn index(graph: &Graph) -> SegmentIndex<usize> {
    SegmentIndex::new((0..graph.segments.len()).map(|i| (graph.line(i), i)))
}

fn height_at(segment: &Segment, fraction: f64) -> f64 {
    segment.ends[0].height + fraction * (segment.ends[1].height - segment.ends[0].height)
}

/// Moves each loose end that stops just short of a line, or just beyond it, onto that line.
pub fn close_near_misses(graph: &mut Graph) {
    let (index, incidence) = rayon::join(|| index(graph), || graph.incidence());
    let mut joined = vec![false; graph.points.len()];
    for point in 0..graph.points.len() {
        let &[spoke] = incidence.at(point) else { continue };
        if joined[point] {
            continue;
        }
        let (place, own) = (graph.points[point], own_segments(graph, &incidence, spoke));
        let targets = index.near([place; 2], NEAR_MISS).filter(|other| !own.contains(other)).filter_map(|other| {
            let ([a, b], segment) = (graph.line(other), &graph.segments[other]);
            let fraction = nearest_fraction(a, b, place);
            let (foot, nearest) = (a.lerp(b, fraction), segment.ends[usize::from(fraction > 0.5)].point);
            // A bridge and its approach meet end to end, though their levels differ.
            let at_end = incidence.at(nearest).len() != 2 && graph.points[nearest].distance(place) < NEAR_MISS;
            let level = graph.attributes(other).level == graph.attributes(spoke.segment).level;
            let meets = (at_end || level) && !heights_differ(height_at(segment, fraction), graph.end(spoke).height);
            let vertex = (at_end || graph.points[nearest].distance(foot) < 2.0 * WELD).then_some(nearest);
            (meets && foot.distance(place) < NEAR_MISS).then_some((foot.distance(place), other, foot, vertex))
        });
        match targets.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))) {
            Some((.., Some(vertex))) => {
                graph.attach(spoke, vertex);
                joined[vertex] = true;
            }
            Some((_, _, foot, None)) => graph.points[point] = foot,
            None => {}
        }
    }
    graph.segments.retain(|segment| segment.ends[0].point != segment.ends[1].point);
}

/// The segments that lead away from a loose end, for as long as they may still be near it.
fn own_segments(graph: &Graph, incidence: &Incidence, mut spoke: Spoke) -> Vec<usize> {
    let (mut own, mut walked) = (vec![spoke.segment], 0.0);
    loop {
        walked += graph.place(spoke).distance(graph.place(spoke.far()));
        match *incidence.at(graph.end(spoke.far()).point) {
            [a, b] if walked < 4.0 * NEAR_MISS && own.len() < 100 => spoke = if a == spoke.far() { b } else { a },
            _ => return own,
        }
        own.push(spoke.segment);
    }
}

/// Two segments meet at an end of the second that lies on the first, or else where they cross.
enum Meeting {
    Touch { segment: usize, fraction: f64, point: usize },
    Crossing { segments: [usize; 2], fractions: [f64; 2] },
}

/// Cuts segments where another on the same level touches or crosses them.
pub fn split_where_lines_meet(graph: &mut Graph) {
    let index = index(graph);
    let pairs = index.pairs(WELD as f32).filter(|&pair| !merely_follow(graph, pair));
    let mut pairs: Vec<[usize; 2]> = pairs.flat_map_iter(|[i, j]| [[i, j], [j, i]]).collect();
    pairs.par_sort_unstable();
    let found: Vec<Meeting> =
        pairs.into_par_iter().flat_map_iter(|[i, j]| meetings(graph, i, j).into_iter().flatten()).collect();
    let (mut cuts, mut welder) = (Vec::new(), Welder::default());
    for meeting in found {
        match meeting {
            Meeting::Touch { segment, fraction, point } => cuts.push((segment, fraction, point)),
            Meeting::Crossing { segments, fractions } => {
                let [a, b] = graph.line(segments[0]);
                let point = welder.index(&mut graph.points, a.lerp(b, fractions[0]));
                cuts.extend([0, 1].map(|i| (segments[i], fractions[i], point)));
            }
        }
    }
    // From each segment's far end back, so that the part yet to be cut stays in its place.
    cuts.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2)));
    for cuts in cuts.chunk_by(|a, b| a.0 == b.0) {
        let whole = graph.segments[cuts[0].0];
        for &(segment, fraction, point) in cuts {
            let cut = End { point, height: height_at(&whole, fraction), surveyed: false };
            let far = std::mem::replace(&mut graph.segments[segment].ends[1], cut);
            graph.segments.push(Segment { ends: [cut, far], way: whole.way });
        }
    }
}

/// Whether two segments share an end and lead away from each other, as nearly all that touch do.
fn merely_follow(graph: &Graph, [i, j]: [usize; 2]) -> bool {
    let ([a, b], [c, d]) = (graph.segments[i].ends.map(|end| end.point), graph.segments[j].ends.map(|end| end.point));
    let ((shared, ours), theirs) =
        if a == c || a == d { ((a, b), if a == c { d } else { c }) } else { ((b, a), if b == c { d } else { c }) };
    let [ours, theirs] = [ours, theirs].map(|far| graph.points[far] - graph.points[shared]);
    (shared == c || shared == d)
        && ours.dot(theirs) <= 0.0
        && ours.length_squared().min(theirs.length_squared()) >= WELD * WELD
}

fn meetings(graph: &Graph, i: usize, j: usize) -> [Option<Meeting>; 2] {
    let (roads, ours, theirs) = ([i, j].map(|k| graph.attributes(k)), &graph.segments[i], &graph.segments[j]);
    if roads[0].level != roads[1].level {
        return [None, None];
    }
    let ([a, b], [c, d]) = (graph.line(i), graph.line(j));
    let near = |a: Point, b: Point, point: Point| nearest_point(a, b, point).distance(point) < WELD;
    if near(a, b, c) || near(a, b, d) {
        return theirs.ends.map(|end| {
            let (point, place) = (end.point, graph.points[end.point]);
            let fraction = nearest_fraction(a, b, place);
            let inside = ours.ends.iter().all(|own| own.point != point) && near(a, b, place);
            let level = !heights_differ(height_at(ours, fraction), end.height);
            (inside && level).then_some(Meeting::Touch { segment: i, fraction, point })
        });
    }
    // Where a freeway or a ramp crosses a road without a vertex, it passes over or under it.
    let at_grade = roads.iter().all(|road| !matches!(road.class, Class::Freeway | Class::Ramp));
    let crossing = crossing(a, b - a, c, d - c).filter(|&(u, v)| {
        let inside = (0.0..1.0).contains(&u) && (0.0..1.0).contains(&v) && !near(c, d, a) && !near(c, d, b);
        i < j && at_grade && inside && !heights_differ(height_at(ours, u), height_at(theirs, v))
    });
    [crossing.map(|(u, v)| Meeting::Crossing { segments: [i, j], fractions: [u, v] }), None]
}
