//! Roads that run through each other: their driving lanes cover one spot with no headroom between.

use super::{CAR_WIDTH, Fault, FaultKind};
use crate::geometry::{Bounds, Point, SegmentIndex, nearest_fraction};
use crate::network::{HEADROOM, Network, Road};
use glam::{DVec3, DVec4};
use rayon::prelude::*;

/// Pavements that overlap by less only touch.
const OVERLAP: f64 = 0.5;
/// A patch's edges may cut a curve by this much, and it is no longer than this.
const PATCH: (f64, f64) = (0.1, 40.0);
/// So many patches in a row are one entry of the index, which keeps that small.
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
    let runs = strips.iter().flat_map(|(road, cuts)| {
        let runs = (1..cuts.len()).step_by(RUN).map(|next| &cuts[next - 1..cuts.len().min(next + RUN)]);
        runs.map(|run| (*road, network.roads[*road].junction, run))
    });
    let runs: Vec<_> = runs.collect();
    let boxes: Vec<Bounds> = runs.par_iter().map(|run| bounds(run.2)).collect();
    let index = SegmentIndex::new(boxes.iter().map(|own| own.corners()).zip(0_u32..));
    let (runs, boxes) = (&runs, &boxes);
    let found = runs.par_iter().zip(boxes).with_max_len(1024).flat_map_iter(|(&(road, junction, ours), own)| {
        index.near(own.corners(), -OVERLAP).filter_map(move |i| {
            let (other, other_junction, theirs) = runs[i as usize];
            (road < other && (junction.is_none() || junction != other_junction)).then_some(())?;
            let mut near = ours.windows(2).filter(|patch| bounds(patch).meets(boxes[i as usize]));
            let (position, headroom) = near.find_map(|a| theirs.windows(2).find_map(|b| Patch(a).clash(Patch(b))))?;
            Some((i, Clash { roads: [road, other], position, headroom }))
        })
    });
    let mut found: Vec<(u32, Clash)> = found.collect();
    found.sort_by_key(|(run, clash)| (clash.roads, *run));
    found.dedup_by_key(|(_, clash)| clash.roads);
    found.into_iter().map(|(_, clash)| clash).collect()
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
        let (left, right) = (road.surface_from(pose, s, a.max(b)), road.surface_from(pose, s, c.min(d)));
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
