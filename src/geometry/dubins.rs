//! The shortest path between two poses that never turns tighter than a given radius (Dubins).

use super::{Curve, Point, Pose};
use std::f64::consts::{FRAC_PI_2, TAU};

/// Three arcs, or two arcs and the line between them. One exists for any two distinct poses.
pub fn shortest_path(from: Pose, to: Pose, radius: f64) -> Curve {
    // The arc that turns to `side` from one heading to another, as (length, curvature).
    let arc = |side: f64, from: f64, to: f64| {
        let turn = (side * (to - from)).rem_euclid(TAU);
        (if turn > TAU - 1e-9 { 0.0 } else { turn * radius }, side / radius)
    };
    let mut paths: Vec<[(f64, f64); 3]> = Vec::new();
    for (first, last) in [(1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0)] {
        let (start, end) = (from.beside(first * radius), to.beside(last * radius));
        let (apart, bearing) = (start.distance(end), (end - start).to_angle());
        let sidestep = (first - last) * radius;
        if apart >= sidestep.abs() {
            let straight = (apart * apart - sidestep * sidestep).sqrt();
            let heading = bearing + sidestep.atan2(straight);
            paths.push([arc(first, from.heading, heading), (straight, 0.0), arc(last, heading, to.heading)]);
        }
        if first == last && apart <= 4.0 * radius {
            let out = bearing + first * (apart / (4.0 * radius)).acos();
            let middle = start + Point::from_angle(out) * 2.0 * radius;
            let (enter, leave) = (out + first * FRAC_PI_2, (middle - end).to_angle() + first * FRAC_PI_2);
            paths.push([arc(first, from.heading, enter), arc(-first, enter, leave), arc(last, leave, to.heading)]);
        }
    }
    let length = |path: &[(f64, f64); 3]| path.iter().map(|step| step.0).sum::<f64>();
    let best = paths.into_iter().min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default();
    Curve::traced(from, best.map(|(length, curvature)| (length, [curvature; 2])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::wrap;
    use std::f64::consts::PI;

    #[test]
    fn turning_round_on_the_spot_takes_seven_thirds_of_a_half_circle() {
        let path = shortest_path(Pose::default(), Pose::default().reversed(), 4.0);
        assert!((path.length() - 4.0 * 7.0 * PI / 3.0).abs() < 1e-9);
    }

    #[test]
    fn reaches_any_pose() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let to = Pose::new(Point::new(random.f64(), random.f64()) * 30.0 - 15.0, random.f64() * TAU);
            let path = shortest_path(Pose::default(), to, 4.0);
            let end = path.pose(path.length());
            assert!(end.point.distance(to.point) < 1e-8 && wrap(end.heading - to.heading).abs() < 1e-8);
        }
    }
}
