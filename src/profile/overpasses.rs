//! Finds where routes cross without meeting, and parts their heights there.
//!
//! The upper road is lifted, and the lift runs out along every road that leads to it at the approach
//! grade. Lifting a road also lifts whatever already passes over it, so stacks come out right.

use super::ground::{Ground, Queued};
use crate::attributes::{Attributes, Class};
use crate::geometry::{Point, crossing};
use crate::junction::Site;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// Lines that cross within this distance by road of where they meet are one junction's arms.
const SAME_JUNCTION: f64 = 50.0;
/// Vertical curves round off what is aimed at, so the aim is this much above the clearance.
const ROUNDING: f64 = 0.6;
/// How much more the heights at an overpass count than the ground's.
const HOLD: f32 = 30.0;

/// Two routes that cross on different levels.
#[derive(Clone, Copy, Debug)]
pub struct Overpass {
    pub point: Point,
    /// The route and station of the lower road, then of the upper.
    pub roads: [(usize, f64); 2],
    /// The spots before the crossing, likewise.
    spots: [usize; 2],
}

impl Overpass {
    fn swapped(self) -> Self {
        Self { roads: [self.roads[1], self.roads[0]], spots: [self.spots[1], self.spots[0]], ..self }
    }
}

pub fn separate(site: Site, ground: &mut Ground) -> Vec<Overpass> {
    let road = |spot: usize| {
        &site.topology.routes[ground.spots[spot].route as usize].edges[ground.spots[spot].edge as usize].attributes
    };
    let (rules, separation) = (&site.rules.profile, site.rules.profile.clearance + ROUNDING);
    let mut lifts = Lifts {
        ground,
        lifts: FxHashMap::default(),
        ties: FxHashMap::default(),
        grades: FxHashMap::default(),
        grade: rules.approach_grade,
    };
    let mut overpasses = Vec::new();
    for overpass in crossings(site, ground) {
        let way = way_between(ground, overpass.spots, 2.0 * separation / rules.approach_grade);
        if way.as_ref().is_some_and(|way| way.0 < SAME_JUNCTION) {
            continue;
        }
        // A loop that passes over itself has only its own length to climb in.
        if let Some((length, spots)) = way {
            let grade = (1.5 * separation / length).min(rules.steepest_grade / 2.0);
            spots.into_iter().for_each(|spot| lifts.steepen(spot, grade));
        }
        let [first, second] = overpass.spots.map(|spot| {
            rank(
                road(spot),
                ground.heights[spot],
                ground.heights[overpass.spots[0]].midpoint(ground.heights[overpass.spots[1]]),
            )
        });
        overpasses.push(if first > second { overpass.swapped() } else { overpass });
    }
    overpasses.sort_by_key(|overpass| overpass.spots.map(|spot| road(spot).level.abs()));
    for overpass in &mut overpasses {
        let [lower, upper] = overpass.spots.map(road);
        let sink = upper.level <= 0 && lower.level < 0;
        if !lifts.part(overpass.spots, separation, sink)
            && lower.level == upper.level
            && lifts.part(overpass.swapped().spots, separation, sink)
        {
            *overpass = overpass.swapped();
        }
    }
    let Lifts { lifts, ties, .. } = lifts;
    lifts.into_iter().for_each(|(spot, lift)| ground.heights[spot] += lift);
    ties.into_keys().for_each(|spot| ground.spots[spot].weight += HOLD);
    overpasses
}

/// Of two roads that cross, the higher rank goes on top. Without levels or heights that is the road
/// with the fewest junctions to drag along.
fn rank(road: &Attributes, height: f64, mean_height: f64) -> (i8, i64, u8) {
    let class = match road.class {
        Class::Ramp => 2,
        Class::Freeway => 1,
        _ => 0,
    };
    (road.level, (height - mean_height) as i64, class)
}

fn crossings(site: Site, ground: &Ground) -> Vec<Overpass> {
    let spots = &ground.spots;
    let line = |i: usize| {
        spots
            .get(i + 1)
            .filter(|next| next.route == spots[i].route && next.station > spots[i].station)
            .map(|next| [spots[i].point, next.point])
    };
    let bounds = |[a, b]: [Point; 2]| Rectangle::from_corners(a.to_array(), b.to_array());
    // Any other two lines that cross were given a junction.
    let may_pass = |i: usize| {
        let route = &site.topology.routes[spots[i].route as usize];
        let edge = &route.edges[spots[i].edge as usize];
        edge.attributes.level != 0
            || matches!(edge.attributes.class, Class::Freeway | Class::Ramp)
            || !route.vertices[*edge.vertices.start()].height.is_nan()
    };
    let passing =
        (0..spots.len()).filter(|&i| may_pass(i)).filter_map(|i| Some(GeomWithData::new(bounds(line(i)?), i)));
    let tree = RTree::bulk_load(passing.collect());
    let found = (0..spots.len()).into_par_iter().filter_map(|i| Some((i, line(i)?))).flat_map_iter(|(i, [a, b])| {
        let near = tree
            .locate_in_envelope_intersecting(rstar::AABB::from_corners(a.to_array(), b.to_array()))
            .map(|entry| entry.data);
        near.filter(move |&j| {
            j.abs_diff(i) > 1 && (i < j || !may_pass(i)) || j.abs_diff(i) == 1 && spots[i].route != spots[j].route
        })
        .filter_map(move |j| {
            let [c, d] = line(j)?;
            let (u, v) =
                crossing(a, b - a, c, d - c).filter(|(u, v)| (0.0..=1.0).contains(u) && (0.0..=1.0).contains(v))?;
            let place = |i: usize, share: f64| {
                (spots[i].route as usize, spots[i].station + share * (spots[i + 1].station - spots[i].station))
            };
            Some(Overpass { point: a.lerp(b, u), roads: [place(i, u), place(j, v)], spots: [i, j] })
        })
    });
    let mut found: Vec<Overpass> = found.collect();
    found.dedup_by(|a, b| a.point.distance(b.point) < 0.01);
    found
}

/// The length and spots of the shortest way by road between two spots, if it is under `limit`.
fn way_between(ground: &Ground, [from, to]: [usize; 2], limit: f64) -> Option<(f64, Vec<usize>)> {
    let mut reached = FxHashMap::from_iter([(from, (0.0, from))]);
    let mut queue = BinaryHeap::from([Queued(-0.0, from)]);
    while let Some(Queued(negated, spot)) = queue.pop() {
        if spot == to {
            let spots = std::iter::successors(Some(to), |spot| (*spot != from).then(|| reached[spot].1));
            return Some((-negated, spots.collect()));
        }
        for (next, distance) in ground.neighbours(spot) {
            let length = distance - negated;
            if length < reached.get(&next).map_or(limit, |known| known.0) {
                reached.insert(next, (length, spot));
                queue.push(Queued(-length, next));
            }
        }
    }
    None
}

/// How far spots are moved from the ground, and what keeps them there.
struct Lifts<'a> {
    ground: &'a Ground,
    lifts: FxHashMap<usize, f64>,
    /// For a spot, others that must stay at least so much higher, or lower if negative.
    ties: FxHashMap<usize, Vec<(usize, f64)>>,
    /// Where the lift may run out faster than at `grade`.
    grades: FxHashMap<usize, f64>,
    grade: f64,
}

impl Lifts<'_> {
    fn lift(&self, spot: usize) -> f64 {
        self.lifts.get(&spot).copied().unwrap_or(0.0)
    }

    fn grade_at(&self, spot: usize) -> f64 {
        self.grades.get(&spot).copied().unwrap_or(self.grade)
    }

    fn steepen(&mut self, spot: usize, grade: f64) {
        self.grades.insert(spot, grade.max(self.grade_at(spot)));
    }

    /// Lifts the upper road, or sinks the lower, until the spots on either side of the crossing are
    /// `separation` apart. Changes nothing and returns false if the other road would have to follow.
    fn part(&mut self, [lower, upper]: [usize; 2], separation: f64, sink: bool) -> bool {
        let (sign, moved, fixed) = if sink { (-1.0, lower, upper) } else { (1.0, upper, lower) };
        let height = |spot: usize| sign * (self.ground.heights[spot] + self.lift(spot));
        let goal = height(fixed).max(height(fixed + 1)) + separation;
        // Each entry is how much farther a spot must move.
        let mut queue = BinaryHeap::from([moved, moved + 1].map(|spot| Queued(goal - height(spot), spot)));
        let mut extra = FxHashMap::default();
        while let Some(Queued(more, spot)) = queue.pop().filter(|entry| entry.0 > 1e-6) {
            if spot == fixed || spot == fixed + 1 {
                return false;
            }
            if extra.contains_key(&spot) {
                continue;
            }
            extra.insert(spot, more);
            for (next, distance) in self.ground.neighbours(spot) {
                let room = self.grade_at(spot).max(self.grade_at(next)) * distance
                    + sign * (self.lift(next) - self.lift(spot));
                queue.push(Queued(more - room.max(0.0), next));
            }
            for &(other, gap) in self.ties.get(&spot).into_iter().flatten().filter(|tie| tie.1 * sign > 0.0) {
                queue.push(Queued(more - (height(other) - height(spot) - gap.abs()).max(0.0), other));
            }
        }
        extra.into_iter().for_each(|(spot, more)| *self.lifts.entry(spot).or_default() += sign * more);
        for (low, high) in [(lower, upper), (lower, upper + 1), (lower + 1, upper), (lower + 1, upper + 1)] {
            self.ties.entry(low).or_default().push((high, separation));
            self.ties.entry(high).or_default().push((low, -separation));
        }
        true
    }
}
