//! Everything that the stages of a conversion made, for the reports and exports to read.

use crate::alignment::Accuracy;
use crate::assemble::Numbering;
use crate::input::Source;
use crate::junction::{Layout, Site};
use crate::network::{Id, Network};
use crate::options::Options;
use crate::profile::Profiles;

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

impl Design<'_> {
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

    /// The height of the centre line at a station of a link.
    pub fn height(&self, index: usize, station: f64) -> f64 {
        let link = &self.layout.links[index];
        match (self.junction_at(index, station), link.road) {
            (Some(junction), _) => {
                self.profiles.planes[junction].under(self.site.alignments[link.route].plan.pose(station)).height
            }
            (None, Some([start, end])) => self.profiles.roads[index].elevation.value(station.clamp(start, end) - start),
            (None, None) => 0.0,
        }
    }
}
