//! Roads that run through each other: their driving lanes cover one spot with no headroom between.

use super::{CAR_WIDTH, Fault, FaultKind};
use crate::geometry::{Bounds, Point, SegmentIndex, nearest_fraction};
use crate::network::{HEADROOM, Id, Network, Road};
use glam::{DVec3, DVec4};
use rayon::prelude::*;

/// Pavements that overlap by less only touch.
const OVERLAP: f64 = 0.5;
/// A patch's edges may cut a curve by this much, and it is no longer than this.
const PATCH: (f64, f64) = (0.1, 40.0);
/// So many patches in a row share a box, which keeps the index small.
const RUN: usize = 8;

/// A line across a road's driving lanes.
#[derive(Clone, Copy)]
struct Cut {
    ends: [Point; 2],
    /// In its middle.
    height: f64,
}

/// The piece of the driving lanes between two cuts.
#[derive(Clone, Copy)]
struct Patch<'a>(&'a [Cut]);

/// A few patches of one road in a row.
struct Run<'a> {
    road: usize,
    junction: Option<Id>,
    cuts: &'a [Cut],
    bounds: Bounds,
}

pub struct Clash {
    /// Indices into the network's roads.
    pub roads: [usize; 2],
    pub position: DVec3,
    pub headroom: f64,
}

pub fn faults(network: &Network) -> Vec<Fault> {
    let faults = find(network).into_iter().map(|Clash { roads, position, headroom }| {
        let detail =
            format!("it overlaps road {} with {headroom:.1} m between them", network.label(network.roads[roads[1]].id));
        Fault::new(FaultKind::Clash, network, network.roads[roads[0]].id, position, detail)
    });
    faults.collect()
}

/// One for each pair of roads.
pub fn find(network: &Network) -> Vec<Clash> {
    let sections =
        network.roads.iter().enumerate().flat_map(|(road, own)| (0..own.sections.len()).map(move |i| (road, i)));
    let strips = sections
        .collect::<Vec<_>>()
        .into_par_iter()
        .with_max_len(256)
        .map(|(road, section)| (road, cuts(&network.roads[road], section)));
    let strips: Vec<(usize, Vec<Cut>)> = strips.collect();
    let runs = strips.par_iter().flat_map_iter(|(road, cuts)| {
        let runs = (1..cuts.len()).step_by(RUN).map(|next| &cuts[next - 1..cuts.len().min(next + RUN)]);
        runs.map(|cuts| Run { road: *road, junction: network.roads[*road].junction, cuts, bounds: bounds(cuts) })
    });
    let runs: Vec<Run> = runs.collect();
    // The roads of a junction all overlap, so together they are one entry of the index.
    let places: Vec<&[Run]> = runs.chunk_by(|a, b| a.junction.is_some() && a.junction == b.junction).collect();
    let around = |runs: &&[Run]| Bounds::of(runs.iter().flat_map(|run| run.bounds.corners())).corners();
    let boxes: Vec<[Point; 2]> = places.par_iter().map(around).collect();
    let (index, places) = (SegmentIndex::new(boxes.iter().copied().zip(0_usize..)), &places);
    let found = boxes.par_iter().enumerate().with_max_len(256).flat_map_iter(|(ours, &own)| {
        index.near(own, -OVERLAP).filter(move |&theirs| ours < theirs).flat_map(move |theirs| {
            let near = places[theirs].iter().filter(move |other| other.bounds.meets(Bounds::of(own)));
            let pairs = near.flat_map(move |other| places[ours].iter().map(move |run| (run, other)));
            pairs.filter_map(move |(run, other)| Some((theirs, run.clash(other)?)))
        })
    });
    let mut found: Vec<(usize, Clash)> = found.collect();
    found.sort_by_key(|(place, clash)| (clash.roads, *place));
    found.dedup_by_key(|(_, clash)| clash.roads);
    found.into_iter().map(|(_, clash)| clash).collect()
}

impl Run<'_> {
    fn clash(&self, other: &Self) -> Option<Clash> {
        let are_apart = self.road != other.road && (self.junction.is_none() || self.junction != other.junction);
        (are_apart && self.bounds.grown(-OVERLAP).meets(other.bounds)).then_some(())?;
        let mut near = self.cuts.windows(2).filter(|patch| bounds(patch).meets(other.bounds));
        let (position, headroom) = near.find_map(|a| other.cuts.windows(2).find_map(|b| Patch(a).clash(Patch(b))))?;
        Some(Clash { roads: [self.road, other.road], position, headroom })
    }
}

fn bounds(cuts: &[Cut]) -> Bounds {
    cuts.iter().fold(Bounds::of([]), |bounds, cut| bounds.with(cut.ends[0]).with(cut.ends[1]))
}

/// None if the lane section has no driving lane, or lies nowhere on Earth.
fn cuts(road: &Road, section: usize) -> Vec<Cut> {
    let ([from, to], mut driven) =
        (road.extent(section), road.sections[section].lanes.iter().filter(|lane| lane.is_driven()));
    let Some(left) = driven.next() else { return Vec::new() };
    let right = driven.next_back();
    let cuts = road.plan.flatten(from, to, PATCH.0, PATCH.1).into_iter().map(|s| {
        let (pose, [a, b]) = (road.plan.pose(s), road.edges(section, left.id, s));
        let [c, d] = right.map_or([a, b], |right| road.edges(section, right.id, s));
        let [left, right] = road.across(pose, s, [a.max(b), c.min(d)]);
        Cut { ends: [left.truncate(), right.truncate()], height: left.z.midpoint(right.z) }
    });
    let cuts: Vec<Cut> = cuts.collect();
    let is_sane =
        |cut: &Cut| cut.ends[0].abs().element_sum() + cut.ends[1].abs().element_sum() + cut.height.abs() < 1e9;
    if cuts.iter().all(is_sane) { cuts } else { Vec::new() }
}

impl Patch<'_> {
    fn corners(self) -> [Point; 4] {
        [self.0[0].ends[0], self.0[0].ends[1], self.0[1].ends[1], self.0[1].ends[0]]
    }

    /// The point of the middle line nearest `point`.
    fn nearest(self, point: Point) -> DVec3 {
        let [start, end] = [self.0[0], self.0[1]].map(|cut| cut.ends[0].midpoint(cut.ends[1]).extend(cut.height));
        start.lerp(end, nearest_fraction(start.truncate(), end.truncate(), point))
    }

    /// The place and headroom at which two patches overlap, if they do and it is too low.
    fn clash(self, other: Self) -> Option<(DVec3, f64)> {
        let (ours, theirs) = (self.corners(), other.corners());
        let parts = |axis: Point| {
            let extent = |corners: &[Point; 4]| {
                let along =
                    DVec4::new(axis.dot(corners[0]), axis.dot(corners[1]), axis.dot(corners[2]), axis.dot(corners[3]));
                (along.min_element(), along.max_element())
            };
            let (ours, theirs) = (extent(&ours), extent(&theirs));
            (ours.1 - theirs.0).min(theirs.1 - ours.0) < OVERLAP * axis.length()
        };
        let side_parts = |corners: &[Point; 4]| (0..4).any(|i| parts((corners[(i + 1) % 4] - corners[i]).perp()));
        let is_narrow = |patch: Self| patch.0.iter().all(|cut| cut.ends[0].distance(cut.ends[1]) <= CAR_WIDTH);
        if side_parts(&ours)
            || side_parts(&theirs)
            || parts(Point::X)
            || parts(Point::Y)
            || is_narrow(self)
            || is_narrow(other)
        {
            return None;
        }
        let mut point = theirs[0].midpoint(theirs[2]);
        for _ in 0..4 {
            point = other.nearest(self.nearest(point).truncate()).truncate();
        }
        let (ours, theirs) = (self.nearest(point), other.nearest(point));
        let rise = (ours.z - theirs.z).abs();
        (rise < HEADROOM).then_some((ours.midpoint(theirs).with_z(ours.z), rise))
    }
}
