//! Tells town from country by how close together the junctions are. Only towns have sidewalks and lights.

use super::{Junction, Link, Site};
use crate::geometry::Point;
use rustc_hash::FxHashMap;

/// Junctions are counted in squares of this side, three by three.
const CELL: f64 = 150.0;
/// A longer stretch without a side road has left the town.
const LONGEST_BLOCK: f64 = 600.0;

pub fn mark(site: Site, links: &mut [Link], junctions: &mut [Junction]) {
    let cell = |point: Point| ((point.x / CELL).floor() as i32, (point.y / CELL).floor() as i32);
    let mut counts: FxHashMap<(i32, i32), u32> = FxHashMap::default();
    junctions
        .iter()
        .filter(|junction| junction.arms.len() > 2)
        .for_each(|junction| *counts.entry(cell(junction.centre)).or_default() += 1);
    for junction in junctions.iter_mut() {
        let (x, y) = cell(junction.centre);
        let near: u32 =
            (-1..=1).flat_map(|i| (-1..=1).map(move |j| (x + i, y + j))).filter_map(|cell| counts.get(&cell)).sum();
        junction.in_town = f64::from(near) / (3.0 * CELL / 1000.0).powi(2) >= site.rules.control.town_density;
    }
    for link in links {
        if link.length() < LONGEST_BLOCK && link.junctions.iter().flatten().any(|&junction| junctions[junction].in_town)
        {
            link.sidewalk = site.rules.class(link.classes[0]).sidewalk_width;
        }
    }
}
