//! Undoes inferred directions that would leave a place with no way in or no way out.

use super::EdgeEnd;
use crate::attributes::{Class, Direction};
use crate::topology::Topology;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// Lesser roads give way first, since their directions are the least sure.
pub fn restore(topology: &mut Topology, meeting: &[Vec<EdgeEnd>]) {
    let mut known = None;
    for least in [Class::Local, Class::Highway, Class::Freeway] {
        let (component, mut changed) = (known.take().unwrap_or_else(|| components(topology, meeting)), false);
        for edge in topology.routes.iter_mut().flat_map(|route| &mut route.edges) {
            if edge.attributes.inferred.is_some()
                && edge.attributes.class >= least
                && component[edge.nodes[0]] != component[edge.nodes[1]]
            {
                (edge.attributes.direction, edge.attributes.inferred, changed) = (Direction::Both, None, true);
            }
        }
        known = (!changed).then_some(component);
    }
}

/// The strongly connected component of each node. A major road that just ends leaves the map, and
/// traffic may come back by any other.
fn components(topology: &Topology, meeting: &[Vec<EdgeEnd>]) -> Vec<usize> {
    let (outside, mut ways) = (meeting.len() as u32, Vec::new());
    for edge in topology.routes.iter().flat_map(|route| &route.edges) {
        let [a, b] = edge.nodes.map(|node| node as u32);
        ways.extend((edge.attributes.direction != Direction::Backward).then_some((a, b)));
        ways.extend((edge.attributes.direction != Direction::Forward).then_some((b, a)));
        if edge.attributes.class < Class::Local {
            let loose = [a, b].into_iter().filter(|&node| meeting[node as usize].len() == 1);
            ways.extend(loose.flat_map(|node| [(node, outside), (outside, node)]));
        }
    }
    let mut component = vec![0; meeting.len() + 1];
    for (index, nodes) in kosaraju_scc(&DiGraph::<(), ()>::from_edges(ways)).into_iter().enumerate() {
        nodes.into_iter().for_each(|node| component[node.index()] = index);
    }
    component
}
