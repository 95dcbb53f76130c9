//! The line and the circle that best fit a set of points, each in constant time from running sums.

use super::Point;

/// A line or a circle: the points `p` with `bend·|p - origin|² + normal·(p - origin) + shift = 0`,
/// scaled so that the left side is the distance from the curve, near it.
#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    origin: Point,
    bend: f64,
    normal: Point,
    shift: f64,
    /// The sum of the squared distances of the fitted points.
    pub squared_error: f64,
}

impl Primitive {
    /// Without sign.
    pub fn curvature(&self) -> f64 {
        2.0 * self.bend.abs()
    }

    /// The foot of a nearby `point`, and the unit tangent there that agrees with `direction`.
    pub fn foot(&self, point: Point, direction: Point) -> (Point, Point) {
        let p = point - self.origin;
        let gradient = 2.0 * self.bend * p + self.normal;
        let level = self.bend * p.length_squared() + self.normal.dot(p) + self.shift;
        let normal = gradient.normalize_or(direction.perp());
        let foot = point - normal * 2.0 * level / (1.0 + gradient.length());
        (foot, normal.perp() * normal.perp().dot(direction).signum())
    }
}

/// Sums over points, taken from a nearby origin to keep their digits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    origin: Point,
    count: f64,
    sum: Point,
    /// Of x², xy and y².
    second: [f64; 3],
    /// Of p·|p|².
    third: Point,
    /// Of |p|⁴.
    fourth: f64,
}

impl Moments {
    pub fn about(origin: Point) -> Self {
        Self { origin, ..Self::default() }
    }

    pub fn add(&mut self, point: Point) {
        let p = point - self.origin;
        let [xx, xy, yy] = self.second;
        self.count += 1.0;
        self.sum += p;
        self.second = [xx + p.x * p.x, xy + p.x * p.y, yy + p.y * p.y];
        self.third += p * p.length_squared();
        self.fourth += p.length_squared().powi(2);
    }

    /// The centroid, and the means of x², xy and y² about it.
    fn centred(&self) -> (Point, [f64; 3]) {
        let mean = self.sum / self.count;
        let [xx, xy, yy] = self.second.map(|sum| sum / self.count);
        (mean, [xx - mean.x * mean.x, xy - mean.x * mean.y, yy - mean.y * mean.y])
    }

    /// Total least squares, so that no direction is special.
    pub fn line(&self) -> Primitive {
        let (mean, scatter) = self.centred();
        let (error, normal) = least_axis(scatter);
        Primitive { origin: self.origin + mean, bend: 0.0, normal, shift: 0.0, squared_error: error * self.count }
    }

    /// An algebraic fit about the centroid, normalised by its gradient. Unlike a fit for centre and
    /// radius it is unbiased on short arcs and degrades to the line. Meant for up to half a circle.
    pub fn circle(&self) -> Primitive {
        let (mean, [xx, xy, yy]) = self.centred();
        let spread = xx + yy;
        let scattered = Point::new(xx * mean.x + xy * mean.y, xy * mean.x + yy * mean.y);
        // Covariances of |p|² with p and with itself, moved from the origin to the centroid.
        let raw = spread + mean.length_squared();
        let raw_with_p = self.third / self.count - mean * raw;
        let with_p = raw_with_p - 2.0 * scattered;
        let variance = self.fourth / self.count - raw * raw - 4.0 * mean.dot(raw_with_p - scattered);
        if variance <= 1e-9 * spread * spread {
            return self.line();
        }
        let pull = with_p / variance;
        let (error, normal) = least_axis([xx - with_p.x * pull.x, xy - with_p.x * pull.y, yy - with_p.y * pull.y]);
        let bend = -normal.dot(pull);
        let scale = (1.0 + 4.0 * bend * bend * spread).sqrt().recip();
        Primitive {
            origin: self.origin + mean,
            bend: bend * scale,
            normal: normal * scale,
            shift: -bend * spread * scale,
            squared_error: error * scale * scale * self.count,
        }
    }
}

/// The smaller eigenvalue of a symmetric matrix `[xx, xy, yy]`, and its unit eigenvector.
fn least_axis([xx, xy, yy]: [f64; 3]) -> (f64, Point) {
    let value = (xx + yy) / 2.0 - Point::new((xx - yy) / 2.0, xy).length();
    let axis = if xx > yy { Point::new(xy, value - xx) } else { Point::new(value - yy, xy) };
    (value.max(0.0), axis.normalize_or(Point::Y))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moments(points: &[Point]) -> Moments {
        let mut sums = Moments::about(points[0]);
        points.iter().for_each(|&point| sums.add(point));
        sums
    }

    #[test]
    fn fits_a_north_south_line() {
        let line = moments(&[(5.1, 0.0), (4.9, 10.0), (4.9, 20.0), (5.1, 30.0)].map(Point::from)).line();
        let (foot, tangent) = line.foot(Point::new(7.0, 3.0), Point::new(0.2, 1.0));
        assert!(foot.distance(Point::new(5.0, 3.0)) < 1e-9 && tangent.distance(Point::Y) < 1e-9);
        assert!((line.squared_error - 0.04).abs() < 1e-9);
    }

    #[test]
    fn fits_a_short_arc_far_from_the_origin() {
        let centre = Point::new(40_000.0, -25_000.0);
        let on = |angle: f64, radius: f64| centre + Point::from_angle(angle) * radius;
        let circle = moments(&[1.0, 1.02, 1.03, 1.07, 1.1].map(|angle| on(angle, 800.0))).circle();
        assert!((1.0 / circle.curvature() - 800.0).abs() < 1e-4);
        assert!(circle.foot(on(1.05, 803.0), Point::X).0.distance(on(1.05, 800.0)) < 1e-6);
    }
}
