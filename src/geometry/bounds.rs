//! Upright rectangles.

use super::Point;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// With no points, it contains nothing.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self { low: Point::MAX, high: Point::MIN }, Self::with)
    }

    pub fn with(self, point: Point) -> Self {
        Self { low: self.low.min(point), high: self.high.max(point) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn corners(self) -> [Point; 2] {
        [self.low, self.high]
    }

    pub fn centre(self) -> Point {
        self.low.midpoint(self.high)
    }

    pub fn size(self) -> Point {
        self.high - self.low
    }

    pub fn contains(self, point: Point) -> bool {
        point.cmpge(self.low).all() && point.cmple(self.high).all()
    }

    pub fn meets(self, other: Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// The shares of the way from `a` to `b` between which that segment is inside.
    pub fn clip(self, a: Point, b: Point) -> Option<[f64; 2]> {
        let mut shares = [0.0, 1.0];
        for axis in 0..2 {
            if a[axis] != b[axis] {
                let [u, v] = [self.low, self.high].map(|side| (side[axis] - a[axis]) / (b[axis] - a[axis]));
                shares = [u.min(v).max(shares[0]), u.max(v).min(shares[1])];
            } else if !(self.low[axis]..=self.high[axis]).contains(&a[axis]) {
                return None;
            }
        }
        (shares[0] < shares[1]).then_some(shares)
    }
}
