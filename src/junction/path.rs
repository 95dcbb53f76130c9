//! The line that a car takes through a junction, from one lane's centre to another's.

use crate::geometry::{Clothoid, Curve, Pose, crossing, shortest_path, wrap};

/// The shares of a corner's turn that its two spirals may take, smoothest first.
const SPIRAL_SHARES: [f64; 3] = [0.6, 0.25, 0.0];
/// A smaller turn has no corner to speak of.
const SLIGHT_TURN: f64 = 0.05;
/// A clothoid goes the long way round if it is this many times as long as its chord, and this many
/// metres longer. Half a circle of the tightest radius is neither.
const DETOUR: (f64, f64) = (1.1, 7.0);

/// A curve from `from` to `to`, nowhere tighter than `radius`: a corner with spirals where there is
/// room for one, else the one clothoid that joins the poses, else the shortest way that swings out.
pub fn path(from: Pose, to: Pose, radius: f64) -> Curve {
    let legs = legs(from, to);
    let balanced = legs.filter(|&(first, second)| first.min(second) > 0.15 * first.max(second));
    let corner = |legs, shares: &[f64]| shares.iter().find_map(|&share| corner(from, to, legs, share, radius));
    // One clothoid would sweep wide over unequal legs.
    let unequal = legs.filter(|_| balanced.is_none() && wrap(to.heading - from.heading).abs() > 0.5);
    balanced
        .or(unequal)
        .and_then(|legs| corner(legs, &SPIRAL_SHARES[..2]))
        .or_else(|| clothoid(from, to, radius).map(plain))
        .or_else(|| corner(legs?, &SPIRAL_SHARES))
        .unwrap_or_else(|| without_slivers(shortest_path(from, to, radius)))
}

/// The line of a kerb from one arm's edge to the next's, if there is one that does not swing out.
/// A nose is as short and round as can be, and turns right.
pub fn kerb_line(from: Pose, to: Pose, radius: f64, is_nose: bool) -> Option<Curve> {
    let half_gap = -0.49 * from.local(to.point).y;
    if is_nose {
        let nose = (half_gap > radius).then(|| without_slivers(shortest_path(from, to, half_gap)));
        return nose.filter(|nose| nose.length() < 2.0 * from.point.distance(to.point));
    }
    is_drivable(from, to, radius).then(|| path(from, to, radius))
}

/// Whether [`path`] finds a way without swinging out.
pub fn is_drivable(from: Pose, to: Pose, radius: f64) -> bool {
    is_corner(from, to, radius) || clothoid(from, to, radius).is_some()
}

/// Whether the poses' lines meet between them, with room to turn there.
pub fn is_corner(from: Pose, to: Pose, radius: f64) -> bool {
    let tangent = radius * (wrap(to.heading - from.heading).abs() / 2.0).tan();
    legs(from, to).is_some_and(|(first, second)| first.min(second) >= tangent)
}

/// The distances from each pose to where their lines meet, if that is between them.
fn legs(from: Pose, to: Pose) -> Option<(f64, f64)> {
    let legs = crossing(from.point, from.tangent(), to.point, -to.tangent());
    legs.filter(|&(first, second)| first.min(second) > 0.0 && wrap(to.heading - from.heading).abs() > SLIGHT_TURN)
}

fn clothoid(from: Pose, to: Pose, radius: f64) -> Option<Clothoid> {
    Clothoid::between(from, to).filter(|curve| {
        curve.sharpness() * radius <= 1.0 && curve.length < DETOUR.0 * from.point.distance(to.point) + DETOUR.1
    })
}

/// Spiral, arc and spiral, symmetric about the corner, and a line on the longer leg.
fn corner(from: Pose, to: Pose, (first, second): (f64, f64), spiral_share: f64, radius: f64) -> Option<Curve> {
    let (turn, tangent) = (wrap(to.heading - from.heading), first.min(second));
    let half = turn.abs() / 2.0;
    // The tangent length of the same shape with a radius of 1.
    let spiral = 2.0 * half * spiral_share;
    let centre = Clothoid::new(Pose::default(), spiral.max(1e-12), 0.0, 1.0).end().beside(1.0);
    let scale = tangent / (centre.x + centre.y * half.tan());
    let curvature = scale.recip().copysign(turn);
    let steps = [
        (first - tangent, [0.0; 2]),
        (spiral * scale, [0.0, curvature]),
        ((2.0 * half - spiral) * scale, [curvature; 2]),
        (spiral * scale, [curvature, 0.0]),
        (second - tangent, [0.0; 2]),
    ];
    (scale >= radius).then(|| without_slivers(Curve::traced(from, steps)))
}

fn without_slivers(curve: Curve) -> Curve {
    let kept = || curve.elements().map(|(_, element)| *element).filter(|element| element.length > 2e-4);
    if (1..curve.elements().count()).contains(&kept().count()) { Curve::new(kept().collect()) } else { curve }
}

/// A clothoid as the line or arc that it nearly is. Simulators divide by a spiral's change of
/// curvature and by an arc's curvature, and lose their digits where those are tiny.
fn plain(clothoid: Clothoid) -> Curve {
    /// How far the end may move, in metres and radians.
    const NEGLIGIBLE: f64 = 1e-4;
    let Clothoid { start, length, curvature: [from, to] } = clothoid;
    let mean = (from + to) / 2.0;
    if (to - from).abs() * length * length / 12.0 > NEGLIGIBLE {
        Curve::new(vec![clothoid])
    } else if (mean * length).abs() * length.max(1.0) < NEGLIGIBLE {
        Curve::new(vec![Clothoid::arc(start, length, 0.0)])
    } else if mean.abs() < crate::alignment::FLATTEST {
        Curve::traced(start, [(length / 2.0, [0.0, 2.0 * mean]), (length / 2.0, [2.0 * mean, 0.0])])
    } else {
        Curve::new(vec![Clothoid::arc(start, length, mean)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    #[test]
    fn any_two_lanes_are_joined_no_tighter_than_a_car_turns() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let to = Pose::new(Point::new(random.f64(), random.f64()) * 50.0 - 25.0, random.f64() * 6.3);
            let curve = path(Pose::default(), to, 4.5);
            let end = curve.pose(curve.length());
            assert!(end.point.distance(to.point) < 1e-3 && wrap(end.heading - to.heading).abs() < 2e-4);
            assert!(curve.sharpness() <= 1.0 / 4.5 + 1e-12);
        }
    }

    #[test]
    fn a_roomy_corner_has_no_step_in_curvature() {
        let curve = path(Pose::default(), Pose::new(Point::new(14.0, 10.0), std::f64::consts::FRAC_PI_2), 4.5);
        let curvatures: Vec<f64> = curve.elements().flat_map(|(_, element)| element.curvature).collect();
        assert_eq!((curvatures[0], curvatures[curvatures.len() - 1]), (0.0, 0.0));
        assert!(curvatures[1..].chunks_exact(2).all(|joint| joint[0] == joint[1]));
    }
}
