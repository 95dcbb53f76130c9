//! Puts alignments, junctions and profiles together as the finished network.

mod connecting;
mod lanes;
mod roads;
mod speeds;

pub use roads::edges_between;

use crate::junction::{Layout, Site};
use crate::network::{Id, Junction, Network};
use crate::profile::Profiles;
use rayon::prelude::*;

/// The ids of everything but the connecting roads, which come after them.
pub struct Numbering {
    /// For each link, the stations at which its roads start and its last ends; none inside a junction.
    cuts: Vec<Vec<f64>>,
    first_roads: Vec<u32>,
    first_junction: u32,
}

impl Numbering {
    fn new(site: Site, layout: &Layout) -> Self {
        let cuts: Vec<Vec<f64>> = layout.links.iter().map(|link| roads::cuts(site, link)).collect();
        let mut next = 1;
        let first_roads = cuts.iter().map(|cuts| {
            let first = next;
            next += cuts.len().saturating_sub(1) as u32;
            first
        });
        Self { first_roads: first_roads.collect(), cuts, first_junction: next }
    }

    /// The road at one end of a link.
    fn road(&self, link: usize, end: usize) -> Id {
        Id(self.first_roads[link] + (end * (self.cuts[link].len() - 2)) as u32)
    }

    /// Each road of a link, with the stations of its route that it lies between.
    pub fn roads(&self, link: usize) -> impl Iterator<Item = (Id, [f64; 2])> {
        self.cuts[link].windows(2).zip(self.first_roads[link]..).map(|(cuts, id)| (Id(id), [cuts[0], cuts[1]]))
    }

    pub fn junction(&self, index: usize) -> Id {
        Id(self.first_junction + index as u32)
    }
}

pub fn assemble(site: Site, layout: &Layout, profiles: &Profiles, georeference: &str) -> (Network, Numbering) {
    let numbering = Numbering::new(site, layout);
    let mut next = numbering.junction(layout.junctions.len()).0;
    let first_ids = layout.junctions.iter().map(|junction| {
        let first = next;
        next += connecting::count(junction);
        first
    });
    let first_ids: Vec<u32> = first_ids.collect();
    let plain = (0..layout.links.len())
        .into_par_iter()
        .flat_map_iter(|link| roads::build(site, layout, link, &profiles.roads[link], &numbering));
    let mut roads: Vec<_> = plain.collect();
    let mut junctions = Vec::with_capacity(layout.junctions.len());
    roads.reserve_exact((next - numbering.junction(layout.junctions.len()).0) as usize);
    // In batches, so that the roads are not held twice.
    for (batch, first_ids) in first_ids.chunks(1024).enumerate() {
        let built = first_ids.par_iter().enumerate().map(|(i, &first)| {
            let index = 1024 * batch + i;
            connecting::build(site, layout, index, &profiles.planes[index], &numbering, first)
        });
        for (connecting, connections) in built.collect::<Vec<_>>() {
            roads.extend(connecting);
            junctions.push(Junction { id: numbering.junction(junctions.len()), connections });
        }
    }
    (Network { georeference: georeference.into(), roads, junctions, labels: Vec::new() }, numbering)
}
