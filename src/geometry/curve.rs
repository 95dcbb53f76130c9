//! Clothoids end to end, addressed by station: the distance along them.

use super::{Clothoid, Point, Pose, direction, nearest_fraction};
use smallvec::SmallVec;

/// A slice leaves no element shorter than this, since file formats round it to nothing.
const SLIVER: f64 = 1e-3;

/// One element at least.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    elements: Vec<Clothoid>,
    /// Where each element starts, and where the last ends.
    stations: Vec<f64>,
}

impl Curve {
    pub fn new(mut elements: Vec<Clothoid>) -> Self {
        elements.shrink_to_fit();
        let mut stations = Vec::with_capacity(elements.len() + 1);
        stations.push(0.0);
        for element in &elements {
            stations.push(stations[stations.len() - 1] + element.length);
        }
        Self { elements, stations }
    }

    /// A curve whose elements are stretched over the given stations, one more than the elements.
    pub fn with_stations(elements: Vec<Clothoid>, stations: Vec<f64>) -> Self {
        Self { elements, stations }
    }

    /// Follows `(length, [start curvature, end curvature])` steps from a pose, so no gap can arise.
    pub fn traced(mut pose: Pose, steps: impl IntoIterator<Item = (f64, [f64; 2])>) -> Self {
        let elements = steps.into_iter().filter(|step| step.0 > 0.0).map(|(length, curvature)| {
            let element = Clothoid { start: pose, length, curvature };
            pose = element.end();
            element
        });
        // A county has very many short curves, so none keeps room to spare.
        Self::new(elements.collect::<SmallVec<[_; 5]>>().to_vec())
    }

    pub fn length(&self) -> f64 {
        self.stations[self.elements.len()]
    }

    /// Each element with the station at which it starts.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = (f64, &Clothoid)> + Clone {
        self.stations.iter().copied().zip(&self.elements)
    }

    /// The elements that reach between two stations, each with its own start station.
    pub fn elements_between(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, &Clothoid)> {
        (self.index(from)..=self.index(to)).map(|i| (self.stations[i], &self.elements[i]))
    }

    fn index(&self, s: f64) -> usize {
        self.stations[1..self.elements.len()].partition_point(|&start| start <= s)
    }

    fn locate(&self, s: f64) -> (&Clothoid, f64) {
        let i = self.index(s);
        let span = self.stations[i + 1] - self.stations[i];
        let stretch = if span > 0.0 { self.elements[i].length / span } else { 1.0 };
        (&self.elements[i], (s - self.stations[i]) * stretch)
    }

    pub fn pose(&self, s: f64) -> Pose {
        let (element, along) = self.locate(s);
        element.pose(along)
    }

    /// The tangent and the curvature, for less than a pose costs.
    pub fn course(&self, s: f64) -> (Point, f64) {
        let (element, along) = self.locate(s);
        let curvature = element.curvature_at(along);
        (direction(element.start.heading + along * element.curvature[0].midpoint(curvature)), curvature)
    }

    pub fn curvature(&self, s: f64) -> f64 {
        let (element, along) = self.locate(s);
        element.curvature_at(along)
    }

    /// The largest curvature, to either side.
    pub fn sharpness(&self) -> f64 {
        self.elements.iter().map(Clothoid::sharpness).fold(0.0, f64::max)
    }

    /// Stations from `from` to `to` whose chords stay within `accuracy` of the curve, and at most `longest` apart.
    pub fn flatten(&self, from: f64, to: f64, accuracy: f64, longest: f64) -> Vec<f64> {
        let (mut stations, mut s, mut first) = (vec![from], from, self.index(from));
        while s < to {
            first += self.stations[first + 1..self.elements.len()].iter().take_while(|&&start| start <= s).count();
            let mut step = longest.min(to - s);
            for (start, element) in self.stations[first..].iter().zip(&self.elements[first..]) {
                if start - s >= step {
                    break;
                }
                step = step.min((start - s).max((8.0 * accuracy / element.sharpness()).sqrt()));
            }
            s = (s + step.max(8.0 * accuracy)).min(to);
            stations.push(s);
        }
        stations
    }

    /// The points at the stations of [`Self::flatten`], with chords of any length.
    pub fn points(&self, [from, to]: [f64; 2], accuracy: f64) -> impl Iterator<Item = Point> {
        self.flatten(from, to, accuracy, f64::MAX).into_iter().map(|s| self.pose(s).point)
    }

    /// The station between two others that is nearest to `point`, and how near, to about a decimetre.
    pub fn nearest(&self, [from, to]: [f64; 2], point: Point) -> (f64, f64) {
        let stations = self.flatten(from, to, 0.1, f64::MAX);
        let feet = stations.windows(2).map(|pair| {
            let [a, b] = [pair[0], pair[1]].map(|s| self.pose(s).point);
            let share = nearest_fraction(a, b, point);
            (pair[0] + share * (pair[1] - pair[0]), a.lerp(b, share).distance(point))
        });
        feet.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((from, self.pose(from).point.distance(point)))
    }

    /// The station and offset of `point`, searching from the station `near`.
    pub fn project(&self, point: Point, near: f64) -> (f64, f64) {
        let (mut s, mut offset) = (near.clamp(0.0, self.length()), 0.0);
        for _ in 0..12 {
            let (element, along) = self.locate(s);
            let local = element.pose(along).local(point);
            let next = (s + local.x / (1.0 - element.curvature_at(along) * local.y).max(0.5)).clamp(0.0, self.length());
            let moved = (next - s).abs();
            (s, offset) = (next, local.y);
            if moved < 1e-4 {
                break;
            }
        }
        (s, offset)
    }

    /// The part between two stations, as a curve that starts at station 0.
    pub fn slice(&self, from: f64, to: f64) -> Self {
        let first = self.index(from + SLIVER);
        let last = self.index(to - SLIVER).max(first);
        let elements = (first..=last).map(|i| {
            let (element, start) = (&self.elements[i], self.stations[i]);
            match (i == first, i == last) {
                (false, false) => *element,
                (cut_start, cut_end) => element.slice(
                    if cut_start { from - start } else { 0.0 },
                    if cut_end { to - start } else { element.length },
                ),
            }
        });
        Self::new(elements.collect())
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.elements.iter().rev().map(Clothoid::reversed).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hook() -> Curve {
        Curve::traced(Pose::default(), [(10.0, [0.0; 2]), (20.0, [0.0, 0.05]), (30.0, [0.05; 2])])
    }

    #[test]
    fn a_reversed_slice_lies_on_the_curve() {
        let part = hook().slice(15.0, 45.0).reversed();
        assert!((part.length() - 30.0).abs() < 1e-12);
        for s in [0.0, 7.0, 22.0, 30.0] {
            assert!(part.pose(s).point.distance(hook().pose(45.0 - s).point) < 1e-10);
        }
    }

    #[test]
    fn a_slice_has_no_sliver() {
        assert_eq!(hook().slice(9.9999, 30.0001).elements().count(), 1);
    }

    #[test]
    fn the_nearest_station_stays_between_its_bounds() {
        assert_eq!(hook().nearest([0.0, 60.0], Point::new(4.0, -2.0)), (4.0, 2.0));
        assert_eq!(hook().nearest([7.0, 60.0], Point::new(4.0, -4.0)), (7.0, 5.0));
    }

    #[test]
    fn projection_undoes_an_offset() {
        let (s, offset) = hook().project(hook().pose(41.0).beside(-3.0), 25.0);
        assert!((s - 41.0).abs() < 1e-6 && (offset + 3.0).abs() < 1e-6);
    }
}
