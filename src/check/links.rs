//! Faults between lanes: links that lead nowhere, lanes that do not meet, and lanes without a way on.

use super::{CAR_WIDTH, Fault, FaultKind, GAP, KINK};
use crate::geometry::wrap;
use crate::network::{Connection, End, Id, Junction, Lane, LaneKind, Link, Network, Road};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::f64::consts::PI;

/// One end of one lane of one section; `road` is an index.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct LaneEnd {
    road: usize,
    section: usize,
    lane: i32,
    end: End,
}

struct Links<'a> {
    network: &'a Network,
    roads: FxHashMap<Id, usize>,
    pairs: Vec<[LaneEnd; 2]>,
    faults: Vec<Fault>,
}

pub fn faults(network: &Network) -> Vec<Fault> {
    let mut links = Links { network, roads: FxHashMap::default(), pairs: Vec::new(), faults: Vec::new() };
    for (index, road) in network.roads.iter().enumerate() {
        if links.roads.insert(road.id, index).is_some() {
            links.broken(index, End::Start, "another road has the same id".into());
        }
    }
    let junctions: FxHashSet<Id> = network.junctions.iter().map(|junction| junction.id).collect();
    (0..network.roads.len()).for_each(|road| links.follow_road(road, &junctions));
    for junction in &network.junctions {
        junction.connections.iter().for_each(|connection| links.follow_connection(junction, connection));
    }
    links.pairs.iter_mut().for_each(|pair| pair.sort());
    links.pairs.sort_unstable();
    links.pairs.dedup();
    let joints: Vec<Fault> = links.pairs.par_iter().flat_map_iter(|&pair| links.joint(pair)).collect();
    let traps = links.traps();
    links.faults.into_iter().chain(joints).chain(traps).collect()
}

fn station(road: &Road, end: End) -> f64 {
    if end == End::Start { 0.0 } else { road.length() }
}

impl Links<'_> {
    fn broken(&mut self, road: usize, end: End, detail: String) {
        let road = &self.network.roads[road];
        self.faults.push(Fault::new(
            FaultKind::BrokenLink,
            self.network,
            road.id,
            road.surface(station(road, end), 0.0),
            detail,
        ));
    }

    fn at_end(&self, road: usize, end: End, lane: i32) -> LaneEnd {
        let section = if end == End::Start { 0 } else { self.network.roads[road].sections.len().saturating_sub(1) };
        LaneEnd { road, section, lane, end }
    }

    fn lane(&self, at: LaneEnd) -> Option<&Lane> {
        self.network.roads[at.road].sections.get(at.section)?.lanes.iter().find(|lane| lane.id == at.lane)
    }

    fn follow_road(&mut self, index: usize, junctions: &FxHashSet<Id>) {
        let (network, road) = (self.network, &self.network.roads[index]);
        if let Some(id) = road.junction.filter(|id| !junctions.contains(id)) {
            self.broken(index, End::Start, format!("it belongs to junction {}, which is not there", network.label(id)));
        }
        for end in End::BOTH {
            let beyond = match road.links[end as usize] {
                Some(Link::Road(id, contact)) if self.roads.contains_key(&id) => Some((self.roads[&id], contact)),
                Some(Link::Road(id, _)) => {
                    self.broken(index, end, format!("it leads to road {}, which is not there", network.label(id)));
                    None
                }
                Some(Link::Junction(id)) if !junctions.contains(&id) => {
                    self.broken(index, end, format!("it leads to junction {}, which is not there", network.label(id)));
                    None
                }
                _ => None,
            };
            for (section, lanes) in road.sections.iter().enumerate() {
                let next = if end == End::Start {
                    section.checked_sub(1)
                } else {
                    Some(section + 1).filter(|&next| next < road.sections.len())
                };
                for lane in &lanes.lanes {
                    for &target in &lane.links[end as usize] {
                        let within =
                            next.map(|section| LaneEnd { road: index, section, lane: target, end: end.opposite() });
                        let other = within.or(beyond.map(|(road, contact)| self.at_end(road, contact, target)));
                        self.pairs
                            .extend(other.map(|other| [LaneEnd { road: index, section, lane: lane.id, end }, other]));
                    }
                }
            }
        }
    }

    fn follow_connection(&mut self, junction: &Junction, connection: &Connection) {
        let network = self.network;
        let (incoming, connecting) = match [connection.incoming, connection.connecting]
            .map(|id| self.roads.get(&id).copied())
        {
            [Some(incoming), Some(connecting)] => (incoming, connecting),
            [known, other] => {
                let missing = if known.is_none() { connection.incoming } else { connection.connecting };
                let position = known.or(other).map_or(DVec3::ZERO, |road| network.roads[road].surface(0.0, 0.0));
                let detail = format!("junction {} connects this road, which is not there", network.label(junction.id));
                return self.faults.push(Fault::new(FaultKind::BrokenLink, network, missing, position, detail));
            }
        };
        // Of a road with both ends at the junction, the end that the connection starts from.
        let point = |road: usize, end: End| network.roads[road].surface(station(&network.roads[road], end), 0.0);
        let distance = |end: &End| point(incoming, *end).distance(point(connecting, connection.contact));
        let ends = End::BOTH
            .into_iter()
            .filter(|&end| network.roads[incoming].links[end as usize] == Some(Link::Junction(junction.id)));
        let stated = match network.roads[connecting].links[connection.contact as usize] {
            Some(Link::Road(id, end)) if id == connection.incoming => Some(end),
            _ => None,
        };
        let Some(end) = ends
            .clone()
            .find(|&end| Some(end) == stated)
            .or(ends.min_by(|a, b| distance(a).total_cmp(&distance(b))))
            .or(stated)
        else {
            return self.broken(
                incoming,
                End::End,
                format!("junction {} connects it, but it does not lead there", network.label(junction.id)),
            );
        };
        for &(from, to) in &connection.lanes {
            self.pairs.push([self.at_end(incoming, end, from), self.at_end(connecting, connection.contact, to)]);
        }
    }

    /// A lane's two edges and the heading of its road, at one end.
    fn place(&self, at: LaneEnd) -> ([DVec3; 2], f64) {
        let road = &self.network.roads[at.road];
        let s = if road.sections.is_empty() { station(road, at.end) } else { road.extent(at.section)[at.end as usize] };
        // Just inside the section, since the lane offset may start a new record with the next.
        let s = if at.end == End::End { s - 1e-7 } else { s };
        let pose = road.plan.pose(s);
        let edges = if road.sections.is_empty() { [0.0; 2] } else { road.edges(at.section, at.lane, s) };
        (edges.map(|t| road.surface_from(pose, s, t)), pose.heading)
    }

    fn fault(&self, kind: FaultKind, at: LaneEnd, detail: String) -> Fault {
        let [inner, outer] = self.place(at).0;
        Fault::new(
            kind,
            self.network,
            self.network.roads[at.road].id,
            inner.midpoint(outer),
            format!("lane {} {detail}", at.lane),
        )
    }

    fn is_exit(&self, at: LaneEnd) -> bool {
        self.network.roads[at.road].exit_of(at.lane) == at.end
    }

    fn joint(&self, [a, b]: [LaneEnd; 2]) -> Vec<Fault> {
        let name =
            |at: LaneEnd| format!("lane {} of road {}", at.lane, self.network.label(self.network.roads[at.road].id));
        let (ours, theirs) = match (self.lane(a), self.lane(b)) {
            (Some(ours), Some(theirs)) => (ours, theirs),
            (Some(_), None) => {
                return vec![self.fault(
                    FaultKind::BrokenLink,
                    a,
                    format!("is linked to {}, which is not there", name(b)),
                )];
            }
            (None, _) => {
                return vec![self.fault(
                    FaultKind::BrokenLink,
                    b,
                    format!("is linked to {}, which is not there", name(a)),
                )];
            }
        };
        if !ours.is_driven() || !theirs.is_driven() {
            return Vec::new();
        }
        if self.is_exit(a) == self.is_exit(b)
            && ours.kind != LaneKind::Bidirectional
            && theirs.kind != LaneKind::Bidirectional
        {
            return vec![self.fault(
                FaultKind::BrokenLink,
                a,
                format!("is linked to {}, which runs against it", name(b)),
            )];
        }
        let (([p, q], heading), ([r, s], other_heading)) = (self.place(a), self.place(b));
        let gap = p.distance(r).max(q.distance(s)).min(p.distance(s).max(q.distance(r)));
        let kink = wrap(heading - other_heading + if a.end == b.end { PI } else { 0.0 }).abs();
        let gap = (gap > GAP || gap.is_nan())
            .then(|| self.fault(FaultKind::Gap, a, format!("misses {} by {gap:.3} m", name(b))));
        let kink = (kink > KINK).then(|| self.fault(FaultKind::Kink, a, format!("meets {} at {kink:.4} rad", name(b))));
        gap.into_iter().chain(kink).collect()
    }

    fn traps(&self) -> Vec<Fault> {
        let linked: FxHashSet<LaneEnd> = self
            .pairs
            .iter()
            .filter(|pair| pair.iter().all(|&at| self.lane(at).is_some()))
            .flatten()
            .copied()
            .collect();
        let mut traps = Vec::new();
        for (index, road) in self.network.roads.iter().enumerate() {
            for (section, lanes) in road.sections.iter().enumerate() {
                for lane in lanes.lanes.iter().filter(|lane| lane.kind == LaneKind::Driving) {
                    let at = LaneEnd { road: index, section, lane: lane.id, end: road.exit_of(lane.id) };
                    let road_goes_on = at != self.at_end(index, at.end, lane.id)
                        || road.links[at.end as usize].is_some()
                        || road.junction.is_some();
                    if road_goes_on
                        && !linked.contains(&at)
                        && matches!(self.place(at).0, [inner, outer] if inner.distance(outer) > CAR_WIDTH)
                    {
                        traps.push(self.fault(FaultKind::Trap, at, "has no way on".into()));
                    }
                }
            }
        }
        traps
    }
}
