//! Gives each ramp the direction of the traffic that it leaves or joins, spreading out from the
//! carriageways. A piece of freeway without a partner is treated the same way.

use super::{EdgeEnd, EdgeId};
use crate::attributes::{Class, Direction, Inference};
use crate::topology::Topology;

/// The cosine of the largest angle at which traffic flows from one road into another without turning off.
const SMOOTH: f64 = 0.5;

/// What speaks for a direction, surest first.
#[derive(Clone, Copy, PartialEq)]
enum Clue {
    /// It continues a freeway or a ramp.
    Flow,
    /// It continues any one-way road.
    Street,
    /// It runs beside a ramp at a fork.
    Sibling,
    /// It leaves a two-way road at a narrow angle, which it would do on the kerb side.
    Side,
}

/// Edges of one route with no junction between them.
struct Stretch {
    route: usize,
    edges: std::ops::Range<usize>,
}

pub fn orient(topology: &mut Topology, meeting: &[Vec<EdgeEnd>], left_hand: bool) {
    let mut open = Vec::new();
    for (index, route) in topology.routes.iter().enumerate() {
        let (mut first, is_ramp) = (0, |edge: &crate::topology::Edge| {
            edge.is_open() && matches!(edge.attributes.class, Class::Ramp | Class::Freeway)
        });
        for edges in route.edges.chunk_by(|a, b| is_ramp(a) == is_ramp(b) && meeting[a.nodes[1]].len() == 2) {
            open.extend(is_ramp(&edges[0]).then_some(Stretch { route: index, edges: first..first + edges.len() }));
            first += edges.len();
        }
    }
    // A weaker clue is used only when no stronger one is left anywhere.
    'spreading: loop {
        for clue in [Clue::Flow, Clue::Street, Clue::Sibling, Clue::Side] {
            let votes: Vec<[f64; 2]> =
                open.iter().map(|stretch| votes(topology, meeting, stretch, clue, left_hand)).collect();
            if votes.iter().all(|&votes| votes == [0.0; 2]) {
                continue;
            }
            let mut votes = votes.into_iter();
            open.retain(|stretch| {
                let [forward, backward] = votes.next().unwrap_or_default();
                // Traffic both ways means the two-way stem of two ramps, or an undivided road.
                if forward.max(backward) > 1.5 * forward.min(backward) {
                    let edges = &mut topology.routes[stretch.route].edges[stretch.edges.clone()];
                    edges.iter_mut().for_each(|edge| edge.direct(forward > backward, Inference::Ramp));
                }
                forward + backward == 0.0
            });
            continue 'spreading;
        }
        break;
    }
}

/// The weight of a clue for the stretch running forward, and backward.
fn votes(topology: &Topology, meeting: &[Vec<EdgeEnd>], stretch: &Stretch, clue: Clue, left_hand: bool) -> [f64; 2] {
    let mut votes = [0.0; 2];
    let ends: [EdgeId; 2] = [(stretch.route, stretch.edges.start), (stretch.route, stretch.edges.end - 1)];
    let is_ramp = topology.edge(ends[0]).attributes.class == Class::Ramp;
    for (end, id) in ends.into_iter().enumerate() {
        let away = topology.bearing((id, end));
        for &(other, other_end) in meeting[topology.edge(id).nodes[end]].iter().filter(|&&other| other != (id, end)) {
            let (road, bearing) = (&topology.edge(other).attributes, topology.bearing((other, other_end)));
            let known = road.direction != Direction::Both && !topology.edge(other).is_open();
            let (arrives, alignment) = ((road.direction == Direction::Forward) == (other_end == 1), away.dot(bearing));
            let leaves = match clue {
                Clue::Flow if known && alignment < -SMOOTH && matches!(road.class, Class::Freeway | Class::Ramp) => {
                    arrives
                }
                Clue::Street if known && alignment < -SMOOTH && is_ramp => arrives,
                Clue::Sibling if known && alignment > SMOOTH && is_ramp => !arrives,
                Clue::Side if !known && alignment > SMOOTH && is_ramp && road.class != Class::Ramp => {
                    (bearing.perp_dot(away) > 0.0) == left_hand
                }
                _ => continue,
            };
            let weight = if road.class == Class::Freeway { 2.0 } else { 1.0 };
            votes[usize::from(leaves == (end == 1))] += weight * alignment.abs();
        }
    }
    votes
}
