//! Everything that the stages of a conversion made, for the reports and exports to read.

use crate::alignment::Accuracy;
use crate::assemble::Numbering;
use crate::input::Source;
use crate::junction::{Layout, Site};
use crate::network::{Id, Network};
use crate::options::Options;
use crate::profile::{Attitude, Profiles};
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub options: &'a Options,
    pub source: &'a Source,
    pub site: Site<'a>,
    /// One per layer.
    pub accuracies: &'a [Accuracy],
    pub layout: &'a Layout,
    pub profiles: &'a Profiles,
    pub network: &'a Network,
    pub numbering: &'a Numbering,
}

impl<'a> Design<'a> {
    /// The index of the link at a station of a route.
    pub fn link_at(&self, route: usize, station: f64) -> usize {
        self.layout
            .links
            .partition_point(|link| (link.route, link.extent[0]) <= (route, station.max(0.0)))
            .saturating_sub(1)
    }

    /// The index of the junction that covers a station of a link.
    fn junction_at(&self, link: usize, station: f64) -> Option<usize> {
        let link = &self.layout.links[link];
        match link.road {
            Some([start, end]) if station >= start => link.junctions[1].filter(|_| station > end),
            _ => link.junctions[0],
        }
    }

    /// The road or the junction at a station of a link.
    pub fn place(&self, link: usize, station: f64) -> (Option<Id>, Option<Id>) {
        match self.junction_at(link, station) {
            Some(junction) => (None, Some(self.numbering.junction(junction))),
            None => (
                self.numbering
                    .roads(link)
                    .enumerate()
                    .take_while(|(i, road)| *i == 0 || road.1[0] <= station)
                    .last()
                    .map(|(_, road)| road.0),
                None,
            ),
        }
    }

    /// How the centre line lies at a station of a link.
    pub fn attitude(&self, index: usize, station: f64) -> Attitude {
        let (link, profile) = (&self.layout.links[index], &self.profiles.roads[index]);
        match self.junction_at(index, station) {
            Some(junction) => self.profiles.planes[junction].under(self.site.alignments[link.route].plan.pose(station)),
            None if link.road.is_none() => {
                Attitude { height: self.profiles.ground.height_at(link.route, station), grade: 0.0, roll: 0.0 }
            }
            None => {
                let at = link.road.map_or(0.0, |[start, end]| station.clamp(start, end) - start);
                Attitude {
                    height: profile.elevation.value(at),
                    grade: profile.elevation.slope(at),
                    roll: profile.roll.value(at),
                }
            }
        }
    }

    /// The indices of a route's links.
    pub fn links_of(&self, route: usize) -> Range<usize> {
        let [start, end] = [route, route + 1].map(|route| self.layout.links.partition_point(|link| link.route < route));
        start..end
    }

    /// The name that a route has in its middle, or else anywhere.
    pub fn name(&self, route: usize) -> Option<&'a str> {
        let middle = self.site.edge_at(route, self.site.alignments[route].plan.length() / 2.0);
        [middle]
            .into_iter()
            .chain(&self.site.topology.routes[route].edges)
            .find_map(|edge| edge.attributes.name.as_deref())
    }
}
