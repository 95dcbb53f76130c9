//! Moves an arm back where a turn that swings out would run over it.

use super::clusters::SHORTEST_ROAD;
use super::{Arm, Junction, Link, path};
use crate::geometry::spaced;
use crate::site::Site;
use rayon::prelude::*;

/// A turn may swing farther when its own arms move, so this is done a few times.
const ROUNDS: usize = 3;
/// Beyond this distance from its junction an arm is not where its pose says.
const FARTHEST: f64 = 30.0;

pub fn clear_arms(site: Site, links: &mut [Link], junctions: &mut [Junction]) {
    let mut pending: Vec<usize> = (0..junctions.len()).filter(|&junction| !junctions[junction].is_seam).collect();
    for _ in 0..ROUNDS {
        let overruns: Vec<Vec<f64>> =
            pending.par_iter().with_max_len(64).map(|&junction| overruns(site, &junctions[junction])).collect();
        let mut overruns = overruns.into_iter();
        pending.retain(|&junction| {
            let mut moved = false;
            for (arm, overrun) in junctions[junction].arms.iter_mut().zip(overruns.next().unwrap_or_default()) {
                let Some(road) = links[arm.link].road.as_mut().filter(|_| overrun > 0.0) else { continue };
                road[arm.end] += overrun.min(road[1] - road[0] - SHORTEST_ROAD).max(0.0) * [1.0, -1.0][arm.end];
                (*arm, moved) = (Arm::trimmed(site, links, arm.link, arm.end), true);
            }
            moved
        });
    }
}

/// How far the junction's turns reach onto each of its arms.
fn overruns(site: Site, junction: &Junction) -> Vec<f64> {
    let (arms, radius) = (&junction.arms, site.rules.vehicle.turning_radius);
    let mut overruns = vec![0.0_f64; arms.len()];
    for movement in junction.movements.iter().filter(|movement| !movement.follows_route) {
        for &(entry, exit) in &movement.lanes {
            let (from, to) = (arms[movement.from].entry(entry, 1.0), arms[movement.to].exit(exit, 1.0));
            // A corner among the arms of one node stays between them.
            if junction.inner_links.is_empty() && path::is_corner(from, to, radius) {
                continue;
            }
            let (curve, half) = (path(from, to, radius), arms[movement.from].section.lane_width / 2.0);
            for pose in spaced(0.0, curve.length(), 1.5).map(|s| curve.pose(s)) {
                for (arm, overrun) in arms.iter().zip(&mut overruns) {
                    for local in [-half, half].map(|offset| arm.pose.local(pose.beside(offset))) {
                        if local.y.abs() < arm.section.half_width() - 0.2 && (0.3..FARTHEST).contains(&local.x) {
                            *overrun = overrun.max(local.x + 0.3);
                        }
                    }
                }
            }
        }
    }
    overruns
}
