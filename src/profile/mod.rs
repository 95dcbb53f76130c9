//! Gives junctions and roads their heights and cross slopes.
//!
//! Heights are a network problem, solved from the whole to the part: the height that each spot
//! aims at ([`ground`], [`overpasses`]), then one plane per junction ([`planes`]), then each road's
//! grades and vertical curves ([`vertical`]) and its crown and banking ([`banking`]), which start and
//! end exactly in those planes.

mod banking;
mod ground;
mod overpasses;
mod planes;
mod vertical;

pub use ground::Ground;
pub use overpasses::Overpass;
pub use planes::{Attitude, Plane};

use crate::error::Result;
use crate::geometry::Cubics;
use crate::input::{Frame, Terrain};
use crate::junction::{Layout, Link, Site};
use crate::options::Target;
use rayon::prelude::*;

pub struct Profiles {
    /// One per junction.
    pub planes: Vec<Plane>,
    /// One per link; empty for a link inside a junction.
    pub roads: Vec<Profile>,
    pub overpasses: Vec<Overpass>,
    pub ground: Ground,
}

/// Functions of the distance along a link's road.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub elevation: Cubics,
    /// Positive where the left side is higher.
    pub roll: Cubics,
    /// How much both halves fall from the centre line, as `(distance, slope)`, linear in between.
    pub crown: Vec<(f64, f64)>,
}

pub fn design(site: Site, layout: &Layout, terrain: &mut Terrain, frame: &Frame, target: Target) -> Result<Profiles> {
    let mut ground = Ground::survey(site, terrain, frame)?;
    let overpasses = overpasses::separate(site, &mut ground);
    ground.limit_grades(site.rules.profile.steepest_grade);
    let planes = planes::solve(site, layout, &ground);
    let roads = layout.links.par_iter().map(|link| profile(site, link, &planes, &ground, target)).collect();
    Ok(Profiles { planes, roads, overpasses, ground })
}

fn profile(site: Site, link: &Link, planes: &[Plane], ground: &Ground, target: Target) -> Profile {
    let Some(road) = link.road else { return Profile::default() };
    let ends = [0, 1].map(|end| {
        link.junctions[end].map(|junction| planes[junction].under(site.alignments[link.route].plan.pose(road[end])))
    });
    let elevation = vertical::fit(site, link, road, ends.map(|end| end.map(|end| (end.height, end.grade))), ground);
    let (roll, crown) = banking::design(site, link, road, ends.map(|end| end.map(|end| end.roll)), target);
    Profile { elevation, roll, crown }
}
