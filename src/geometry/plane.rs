//! A plane that is not vertical.

use super::{Point, Pose};

#[derive(Clone, Copy, Debug, Default)]
pub struct Plane {
    pub origin: Point,
    pub height: f64,
    pub gradient: Point,
}

/// How a path that lies in a plane lies at one spot.
#[derive(Clone, Copy, Debug)]
pub struct Attitude {
    pub height: f64,
    pub grade: f64,
    pub roll: f64,
}

impl Plane {
    pub fn height_at(&self, point: Point) -> f64 {
        self.height + self.gradient.dot(point - self.origin)
    }

    /// The cosine of the roll under a pose.
    pub fn foreshortening(&self, pose: Pose) -> f64 {
        (1.0 + self.gradient.perp_dot(pose.tangent()).powi(2)).sqrt().recip()
    }

    pub fn under(&self, pose: Pose) -> Attitude {
        let tangent = pose.tangent();
        Attitude {
            height: self.height_at(pose.point),
            grade: self.gradient.dot(tangent),
            roll: self.gradient.dot(tangent.perp()).atan(),
        }
    }
}
