//! Parts roads that share a vertex on the map but pass over one another on the ground.

use super::graph::{Graph, Spoke, heights_differ};
use crate::attributes::Class;
use crate::geometry::deflection;

/// A road that turns by less than this at a vertex passes through it.
const THROUGH: f64 = 0.7;

/// Gives each road that crosses a vertex on a level of its own a copy of that vertex.
pub fn part_overpasses(graph: &mut Graph) {
    let incidence = graph.incidence();
    for point in 0..graph.points.len() {
        if incidence.at(point).len() < 4 {
            continue;
        }
        let mut spokes = incidence.at(point).to_vec();
        let bearing = |spoke: &Spoke| (graph.place(spoke.far()) - graph.place(*spoke)).to_angle();
        spokes.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
        while let Some(deck) = overpass(graph, &spokes) {
            graph.points.push(graph.points[point]);
            deck.iter().for_each(|spoke| graph.segments[spoke.segment].ends[spoke.end].point = graph.points.len() - 1);
            spokes.retain(|spoke| !deck.contains(spoke));
        }
    }
}

/// Two of `spokes`, which are in order round their vertex, that cross the others without meeting them.
fn overpass(graph: &Graph, spokes: &[Spoke]) -> Option<[Spoke; 2]> {
    let turn = |a: Spoke, b: Spoke| deflection(graph.place(a.far()), graph.place(a), graph.place(b.far())).abs();
    let apart = |a: Spoke, b: Spoke| {
        graph.attributes(a.segment).level != graph.attributes(b.segment).level
            || heights_differ(graph.end(a).height, graph.end(b).height)
    };
    let class = |spoke: Spoke| graph.attributes(spoke.segment).class;
    let pairs = (0..spokes.len()).flat_map(|i| (i + 2..spokes.len()).map(move |j| (i, j)));
    let decks = pairs.filter(|&(i, j)| {
        let (a, b) = (spokes[i], spokes[j]);
        let (between, beyond) = (&spokes[i + 1..j], || spokes[..i].iter().chain(&spokes[j + 1..]));
        let others = || between.iter().chain(beyond());
        let by_level = !apart(a, b) && others().all(|&other| apart(a, other));
        // Whatever crosses a freeway does so on another level, in a layer without levels too.
        let over_freeway =
            between.iter().any(|&c| beyond().any(|&d| class(c) == Class::Freeway && class(d) == Class::Freeway));
        beyond().next().is_some() && (by_level || over_freeway && turn(a, b) < 2.0 * THROUGH)
    });
    decks.map(|(i, j)| [spokes[i], spokes[j]]).min_by(|a, b| turn(a[0], a[1]).total_cmp(&turn(b[0], b[1])))
}
