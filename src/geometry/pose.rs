//! Points, headings and straight segments.

use std::f64::consts::{PI, TAU};

pub type Point = glam::DVec2;

/// A place and a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub point: Point,
    pub heading: f64,
}

impl Pose {
    pub fn new(point: Point, heading: f64) -> Self {
        Self { point, heading }
    }

    pub fn tangent(self) -> Point {
        super::direction(self.heading)
    }

    /// The point `offset` to the left.
    pub fn beside(self, offset: f64) -> Point {
        self.point + self.tangent().perp() * offset
    }

    pub fn reversed(self) -> Self {
        Self::new(self.point, self.heading + PI)
    }

    /// How far ahead (x) and to the left (y) `point` lies.
    pub fn local(self, point: Point) -> Point {
        let (tangent, to) = (self.tangent(), point - self.point);
        Point::new(tangent.dot(to), tangent.perp_dot(to))
    }
}

/// The same angle between -π and π.
pub fn wrap(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// The turn at `b` on the way from `a` to `c`.
pub fn deflection(a: Point, b: Point, c: Point) -> f64 {
    (b - a).perp_dot(c - b).atan2((b - a).dot(c - b))
}

/// Where the lines `a + u·da` and `b + v·db` meet, as `(u, v)`; `None` if they are parallel.
pub fn crossing(a: Point, da: Point, b: Point, db: Point) -> Option<(f64, f64)> {
    let area = da.perp_dot(db);
    (area * area > 1e-20 * da.length_squared() * db.length_squared())
        .then(|| ((b - a).perp_dot(db) / area, (b - a).perp_dot(da) / area))
}

/// The share of the way from `a` to `b`, from 0 to 1, at which `point` is nearest.
pub fn nearest_fraction(a: Point, b: Point, point: Point) -> f64 {
    ((point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}
