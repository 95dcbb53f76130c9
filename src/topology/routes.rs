//! Chains segments into edges between nodes, and edges into through routes.

use super::graph::{Graph, Spoke};
use super::runs::{Run, SPIKE, runs};
use super::{Edge, NodeId, Route, Topology, Vertex};
use crate::attributes::{Attributes, Direction};
use crate::geometry::deflection;
use crate::rules::Rules;
use rayon::prelude::*;

/// The most that a route turns at a junction.
const THROUGH: f64 = 0.8;

/// A run and one of its two ends.
type RunEnd = (usize, usize);

pub fn chain(graph: &Graph, rules: &Rules) -> Topology {
    let runs = runs(graph);
    let (mut nodes, mut node_of) = (Vec::new(), vec![NodeId::MAX; graph.points.len()]);
    let mut meeting: Vec<Vec<RunEnd>> = Vec::new();
    for (i, run) in runs.iter().enumerate() {
        for end in 0..2 {
            let point = graph.end(run.leaving(end)).point;
            if node_of[point] == NodeId::MAX {
                node_of[point] = nodes.len();
                nodes.push(graph.points[point]);
                meeting.push(Vec::new());
            }
            meeting[node_of[point]].push((i, end));
        }
    }
    let mut onward: Vec<[Option<RunEnd>; 2]> = vec![[None; 2]; runs.len()];
    let pairs: Vec<_> = meeting.par_iter().flat_map_iter(|ends| pair(graph, &runs, ends)).collect();
    for (a, b) in pairs {
        (onward[a.0][a.1], onward[b.0][b.1]) = (Some(b), Some(a));
    }

    // Open routes from their ends first. What remains are rings, begun at a junction if they have one.
    let all = || meeting.iter().flatten().copied();
    let at_junctions = meeting.iter().filter(|ends| ends.len() > 2).flatten().copied();
    let (mut chains, mut used) = (Vec::new(), vec![false; runs.len()]);
    // An exact route runs the way that it is given.
    let is_forward = |&(run, end): &RunEnd| {
        let spoke = runs[run].leaving(end);
        spoke.end == 0 || graph.attributes(spoke.segment).exact().is_none()
    };
    let starts = all().filter(|&(run, end)| onward[run][end].is_none()).chain(at_junctions).chain(all());
    for first in starts.filter(is_forward).chain(all()) {
        let chain = std::iter::successors(Some(first), |&(run, end)| onward[run][1 - end]);
        let chain: Vec<RunEnd> = chain.take_while(|&(run, _)| !std::mem::replace(&mut used[run], true)).collect();
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    let routes = chains.par_iter().map(|chain| {
        let mut route = Route { edges: Vec::with_capacity(chain.len()), ..Route::default() };
        for &(run, end) in chain {
            extend(&mut route, graph, &runs[run].from(end).collect::<Vec<_>>(), &node_of, rules);
        }
        route
    });
    let mut routes: Vec<Route> = routes.collect();
    routes.sort_by_key(|route| route.edges[0].attributes.exact());
    Topology { nodes, routes, restrictions: Vec::new(), signs: Vec::new(), adjustments: Default::default() }
}

/// A way's attributes for a walk that starts along `spoke`.
fn attributes(graph: &Graph, spoke: Spoke) -> Attributes {
    let attributes = graph.attributes(spoke.segment);
    if spoke.end == 0 { attributes.clone() } else { attributes.reversed() }
}

/// Pairs the runs that meet at a node, likeliest continuation first.
fn pair(graph: &Graph, runs: &[Run], ends: &[RunEnd]) -> Vec<(RunEnd, RunEnd)> {
    let node = graph.place(runs[ends[0].0].leaving(ends[0].1));
    let arms: Vec<_> = ends
        .iter()
        .map(|&(run, end)| (runs[run].sight(graph, end), attributes(graph, runs[run].leaving(end))))
        .collect();
    let mut candidates = Vec::new();
    for (i, (from, a)) in arms.iter().enumerate() {
        for (j, (to, b)) in arms.iter().enumerate().skip(i + 1) {
            let turn = deflection(*from, node, *to).abs();
            let circulates = a.roundabout && b.roundabout;
            let limit = if ends.len() == 2 || circulates { SPIKE } else { THROUGH };
            let opposed = a.directed && a.direction == b.direction && a.direction != Direction::Both;
            let spokes = [ends[i], ends[j]].map(|(run, end)| runs[run].leaving(end));
            // An exact road goes on as itself, however noding has bent its chords.
            let goes_on = spokes[0].end != spokes[1].end && !spokes.iter().any(|&spoke| graph.is_exact_start(spoke));
            let may_join = match (a.exact(), b.exact()) {
                (None, None) => turn < limit && !opposed && (a.roundabout == b.roundabout || ends.len() == 2),
                (ours, theirs) => ours == theirs && goes_on,
            };
            if may_join {
                // Each difference counts like so many radians of turn.
                let differences = [
                    (a.class != b.class, 0.5),
                    (a.name != b.name, 0.25),
                    (a.directed && a.direction != b.reversed().direction, 0.25),
                ];
                let unlikeness: f64 =
                    differences.iter().filter(|difference| difference.0).map(|difference| difference.1).sum();
                candidates.push((turn + unlikeness, i, j));
            }
        }
    }
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut pairs, mut taken) = (Vec::new(), vec![false; ends.len()]);
    for (_, i, j) in candidates {
        if !taken[i] && !taken[j] {
            (taken[i], taken[j]) = (true, true);
            pairs.push((ends[i], ends[j]));
        }
    }
    pairs
}

fn extend(route: &mut Route, graph: &Graph, spokes: &[Spoke], node_of: &[NodeId], rules: &Rules) {
    let vertex = |spoke: Spoke| Vertex {
        point: graph.place(spoke),
        height: graph.end(spoke).height,
        surveyed: graph.end(spoke).surveyed,
    };
    let first = route.vertices.len().saturating_sub(1);
    for &spoke in spokes {
        let mut near = vertex(spoke);
        if let Some(arrived) = route.vertices.pop() {
            near.surveyed |= arrived.surveyed;
            near.height = if near.height.is_nan() { arrived.height } else { near.height };
        }
        route.vertices.extend([near, vertex(spoke.far())]);
    }
    let attributes = attributes(graph, spokes[0]);
    route.edges.push(Edge {
        nodes: [spokes[0], spokes[spokes.len() - 1].far()].map(|spoke| node_of[graph.end(spoke).point]),
        vertices: first..=route.vertices.len() - 1,
        section: rules.section(&attributes),
        attributes,
        features: graph.ways[graph.segments[spokes[0].segment].way].features.clone(),
    });
}
