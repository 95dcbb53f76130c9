//! Parts roads that share a vertex on the map but pass over one another on the ground.

use super::graph::{Graph, Incidence, Spoke, heights_differ};
use crate::attributes::Class;
use crate::geometry::{Point, SegmentIndex, deflection};
use petgraph::unionfind::UnionFind;

/// A road that turns by less than this at a vertex passes through it.
const THROUGH: f64 = 0.7;
/// A street that meets a freeway at a smaller angle serves as a ramp.
const SLIP: f64 = 0.6;
/// The shortest distance in which a road climbs from one level to the next.
const CLIMB: f64 = 120.0;
/// Streets that end on a freeway this close together are one that crosses it.
const JOG: f64 = 6.0;
/// A street that is parted from a freeway ends this far from it.
const SETBACK: f64 = 14.0;

pub fn part_overpasses(graph: &mut Graph) {
    let incidence = graph.incidence();
    let flyovers = flyovers(graph, &incidence);
    let (mut guessed, first_deck) = (Vec::new(), graph.points.len());
    for point in 0..graph.points.len() {
        if incidence.at(point).len() < 4 {
            continue;
        }
        let mut spokes = incidence.at(point).to_vec();
        let bearing = |spoke: &Spoke| (graph.place(spoke.far()) - graph.place(*spoke)).to_angle();
        spokes.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
        // A ramp this near its freeway is still on the freeway's level.
        let on_freeway = |point: usize| {
            incidence.at(point).iter().any(|spoke| graph.attributes(spoke.segment).class == Class::Freeway)
        };
        let is_nose = |point: usize| on_freeway(point) && incidence.at(point).len() % 2 == 1;
        let near_freeway =
            within_climb(graph, &incidence, point, |class| class == Class::Ramp).into_iter().any(is_nose);
        while let Some(deck) = overpass(graph, &spokes, |way| near_freeway || flyovers[way]) {
            let is_sure = |spoke: &Spoke| {
                let road = graph.attributes(spoke.segment);
                road.class == Class::Freeway || road.directed || road.level != 0 || !graph.end(*spoke).height.is_nan()
            };
            guessed.extend((!spokes.iter().any(is_sure)).then_some((point, deck)));
            graph.points.push(graph.points[point]);
            deck.iter().for_each(|&spoke| graph.attach(spoke, graph.points.len() - 1));
            spokes.retain(|spoke| !deck.contains(spoke));
            // A street that crosses a freeway takes along whatever else is no ramp of that freeway.
            let freeway: Vec<Spoke> = spokes
                .iter()
                .copied()
                .filter(|spoke| graph.attributes(spoke.segment).class == Class::Freeway)
                .collect();
            if freeway.len() > 1 && deck.iter().any(|&spoke| is_street(graph, spoke)) {
                let slips = |graph: &Graph, spoke: Spoke| freeway.iter().any(|&side| turn(graph, side, spoke) < SLIP);
                spokes.retain(|&spoke| {
                    let stays = freeway.contains(&spoke) || !is_street(graph, spoke) && slips(graph, spoke);
                    if !stays {
                        graph.attach(spoke, graph.points.len() - 1);
                    }
                    stays
                });
            }
        }
    }
    rejoin_short_loops(graph, &guessed);
    part_streets_from_freeways(graph, first_deck);
}

/// Takes back a guess where the two roads also meet so near that neither could climb over the other.
fn rejoin_short_loops(graph: &mut Graph, guessed: &[(usize, [Spoke; 2])]) {
    let incidence = graph.incidence();
    for &(point, deck) in guessed {
        if within_climb(graph, &incidence, graph.end(deck[0]).point, |_| true).contains(&point) {
            deck.into_iter().for_each(|spoke| graph.attach(spoke, point));
        }
    }
}

/// The points that are too near `start`, along the classes that `follows` accepts, to be on another level.
fn within_climb(graph: &Graph, incidence: &Incidence, start: usize, follows: impl Fn(Class) -> bool) -> Vec<usize> {
    let (mut reached, mut visited) = (vec![(start, 0.0)], 0);
    while let Some(&(here, driven)) = reached.get(visited).filter(|_| visited < 1000) {
        for &spoke in incidence.at(here).iter().filter(|spoke| follows(graph.attributes(spoke.segment).class)) {
            let (next, length) =
                (graph.end(spoke.far()).point, driven + graph.place(spoke).distance(graph.place(spoke.far())));
            if length < CLIMB && reached.iter().all(|known| known.0 != next || known.1 > length) {
                reached.push((next, length));
            }
        }
        visited += 1;
    }
    reached.into_iter().map(|(point, _)| point).collect()
}

fn turn(graph: &Graph, a: Spoke, b: Spoke) -> f64 {
    deflection(graph.place(a.far()), graph.place(a), graph.place(b.far())).abs()
}

fn is_street(graph: &Graph, spoke: Spoke) -> bool {
    !matches!(graph.attributes(spoke.segment).class, Class::Freeway | Class::Ramp)
}

/// For each way, whether it is a ramp that passes over the streets that it crosses. One that does not
/// is drawn from the freeway, across a street, and back: the two ramps of a diamond.
fn flyovers(graph: &Graph, incidence: &Incidence) -> Vec<bool> {
    /// A diamond's street may be divided.
    const MOST_AT_GRADE: u32 = 2;
    let mut streets = vec![0; graph.ways.len()];
    for spokes in (0..graph.points.len())
        .map(|point| incidence.at(point))
        .filter(|spokes| spokes.iter().any(|&spoke| is_street(graph, spoke)))
    {
        for way in spokes.iter().map(|spoke| graph.segments[spoke.segment].way) {
            let ends_here = spokes.iter().filter(|other| graph.segments[other.segment].way == way).count() == 1;
            streets[way] += if ends_here { 2 * MOST_AT_GRADE } else { 1 };
        }
    }
    graph
        .ways
        .iter()
        .zip(streets)
        .map(|(way, halves)| way.attributes.class == Class::Ramp && halves > 2 * MOST_AT_GRADE)
        .collect()
}

/// Two of `spokes`, which are in order round their vertex, that cross the others without meeting them.
fn overpass(graph: &Graph, spokes: &[Spoke], flies_over: impl Fn(usize) -> bool) -> Option<[Spoke; 2]> {
    let road = |spoke: Spoke| graph.attributes(spoke.segment);
    let way = |spoke: Spoke| graph.segments[spoke.segment].way;
    let apart =
        |a: Spoke, b: Spoke| road(a).level != road(b).level || heights_differ(graph.end(a).height, graph.end(b).height);
    let pairs = (0..spokes.len()).flat_map(|i| (i + 2..spokes.len()).map(move |j| (i, j)));
    let decks = pairs.filter(|&(i, j)| {
        let (a, b) = (spokes[i], spokes[j]);
        let (between, beyond) = (&spokes[i + 1..j], || spokes[..i].iter().chain(&spokes[j + 1..]));
        let crosses = |test: &dyn Fn(Spoke, Spoke) -> bool| between.iter().any(|&c| beyond().any(|&d| test(c, d)));
        let by_level =
            !apart(a, b) && crosses(&|_, _| true) && between.iter().chain(beyond()).all(|&other| apart(a, other));
        // Whatever crosses a freeway does so on another level, in a layer without levels too.
        let over_freeway = turn(graph, a, b) < 2.0 * THROUGH
            && crosses(&|c, d| [c, d].iter().all(|&spoke| road(spoke).class == Class::Freeway));
        // A layer that knows neither levels nor directions has a vertex wherever lines cross.
        let is_ramp = |a: Spoke, b: Spoke| {
            [a, b].iter().all(|&spoke| road(spoke).class == Class::Ramp && !road(spoke).directed)
                && turn(graph, a, b) < THROUGH
        };
        let over_street =
            || flies_over(way(a)) && flies_over(way(b)) && crosses(&|c, d| is_street(graph, c) && is_street(graph, d));
        by_level || over_freeway || is_ramp(a, b) && (over_street() || spokes.len() == 4 && crosses(&is_ramp))
    });
    decks
        .map(|(i, j)| [spokes[i], spokes[j]])
        .min_by(|a, b| turn(graph, a[0], a[1]).total_cmp(&turn(graph, b[0], b[1])))
}

/// A street may cross a freeway with a jog along it, or fork right on top of it. Joins such `ends` on a deck,
/// and returns the others.
fn join_jogs(graph: &mut Graph, incidence: &Incidence, ends: Vec<Spoke>, first_deck: usize) -> Vec<Spoke> {
    let decks = (first_deck..graph.points.len())
        .filter(|&point| incidence.at(point).iter().any(|&spoke| is_street(graph, spoke)));
    // Each place with its deck, once it has one, and the way that its street leaves.
    let loose = ends.iter().map(|&end| (graph.place(end), None, graph.place(end.far()) - graph.place(end)));
    let mut places: Vec<(Point, Option<usize>, Point)> =
        loose.chain(decks.map(|deck| (graph.points[deck], Some(deck), Point::ZERO))).collect();
    let index = SegmentIndex::new(places.iter().map(|place| [place.0; 2]).zip(0_usize..));
    let others = ends.into_iter().enumerate().filter(|&(i, end)| {
        let (place, _, away) = places[i];
        let near = || index.near([place; 2], JOG).map(|j| places[j]).filter(|other| other.0.distance(place) < JOG);
        let mut deck = near().filter_map(|other| other.1).min();
        if deck.is_none() && near().any(|other| other.2.dot(away) < 0.0) {
            deck = Some(graph.points.len());
            graph.points.push(place);
            places[i].1 = deck;
        }
        deck.inspect(|&deck| graph.attach(end, deck)).is_none()
    });
    others.map(|(_, end)| end).collect()
}

/// Sets back each street that ends squarely on a freeway, unless it would be left with no way to one.
/// The points from `first_deck` on are those that were parted from another.
fn part_streets_from_freeways(graph: &mut Graph, first_deck: usize) {
    let incidence = graph.incidence();
    let mut ends = Vec::new();
    for spokes in (0..graph.points.len()).map(|point| incidence.at(point)).filter(|spokes| spokes.len() > 2) {
        let freeway: Vec<Spoke> =
            spokes.iter().copied().filter(|spoke| graph.attributes(spoke.segment).class == Class::Freeway).collect();
        if matches!(freeway[..], [a, b] if turn(graph, a, b) < THROUGH) {
            let square = |street: &Spoke| freeway.iter().all(|&side| turn(graph, side, *street) > SLIP);
            ends.extend(spokes.iter().copied().filter(|&spoke| is_street(graph, spoke)).filter(square));
        }
    }
    let ends = join_jogs(graph, &incidence, ends, first_deck);
    let mut joined = UnionFind::<usize>::new(graph.points.len());
    let parted: rustc_hash::FxHashSet<usize> = ends.iter().map(|spoke| spoke.segment).collect();
    for (_, segment) in graph.segments.iter().enumerate().filter(|(i, _)| !parted.contains(i)) {
        joined.union(segment.ends[0].point, segment.ends[1].point);
    }
    for mut spoke in ends {
        let place = graph.place(spoke);
        if joined.union(graph.end(spoke).point, graph.end(spoke.far()).point) {
            continue;
        }
        // Back along the street, leaving segments of no length behind. One that ends too soon stays as it is.
        let mut passed = Vec::new();
        while let &[a, b] = incidence.at(graph.end(spoke.far()).point)
            && graph.place(spoke.far()).distance(place) < SETBACK + 2.0
            && passed.len() < 100
        {
            passed.push(spoke);
            spoke = if a == spoke.far() { b } else { a };
        }
        let (near, far) = (graph.place(spoke), graph.place(spoke.far()));
        if far.distance(place) >= SETBACK + 2.0 {
            graph.points.push(near.move_towards(far, (SETBACK - near.distance(place)).max(0.0)));
            graph.attach(spoke, graph.points.len() - 1);
            passed.into_iter().for_each(|gone| graph.attach(gone, graph.end(gone.far()).point));
        }
    }
    graph.segments.retain(|segment| segment.ends[0].point != segment.ends[1].point);
}
