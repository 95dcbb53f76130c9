//! How closely a layer's vertices follow the real roads, judged from the lines themselves.

use crate::geometry::{Point, deflection, interpolate, quantile};
use crate::topology::Route;
use rayon::prelude::*;

/// The tolerance is this many standard deviations of the noise.
const DEVIATIONS: f64 = 3.0;
/// No alignment is held closer than this, in a survey either: a driver would not notice.
const LEAST_TOLERANCE: f64 = 0.25;
/// A smaller estimate measures only the rounding of the coordinates.
const LEAST_NOISE: f64 = 0.015;
/// Noise makes the misfit change sign at about three vertices in four, and the shape of a sparsely
/// drawn road at one in two. A large misfit is believed to be noise only as far as it looks like it.
const FLIPS: [f64; 2] = [0.62, 0.67];
const MOST_NOISE: [f64; 2] = [0.3, 1.0];
/// What is assumed of a layer with too few vertices to tell.
const USUAL_NOISE: f64 = 0.2;
const FEWEST_SAMPLES: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The standard deviation of a vertex across the road.
    pub noise: f64,
    /// How far an alignment may leave the line for the rules' sake.
    pub tolerance: f64,
}

impl Accuracy {
    pub fn given(tolerance: f64) -> Self {
        Self { noise: tolerance / DEVIATIONS, tolerance }
    }

    /// Four vertices in a row lie on one line or circle unless the element changes between them, so
    /// how far they fail to is mostly noise. The lower part of the distribution is free of the rest.
    pub fn estimate<'a>(routes: impl ParallelIterator<Item = &'a Route>) -> Self {
        /// 40 % of normal errors are smaller than 0.5244 standard deviations.
        const QUANTILE: (f64, f64) = (0.4, 0.5244);
        let misfits = routes.flat_map_iter(|route| {
            let points: Vec<Point> =
                route.vertices.iter().filter(|vertex| vertex.surveyed).map(|vertex| vertex.point).collect();
            (4..=points.len()).filter_map(move |end| misfit(&points[end - 4..end]))
        });
        let misfits: Vec<(f64, f64)> = misfits.collect();
        // The farther apart the vertices, the more of the road's own shape is in their misfit.
        let dense = quantile(&mut misfits.iter().map(|misfit| misfit.0).collect::<Vec<_>>(), 0.6).unwrap_or(0.0);
        let estimates = [dense, f64::MAX].map(|longest| {
            let mut errors: Vec<f64> =
                misfits.iter().filter(|misfit| misfit.0 <= longest).map(|misfit| misfit.1.abs()).collect();
            // Too low an estimate invents curves, so one from few vertices errs on the high side.
            let caution = 1.0 + 3.0 / (errors.len() as f64).sqrt();
            quantile(&mut errors, QUANTILE.0).map_or(f64::MAX, |error| caution * error / QUANTILE.1)
        });
        let flips = misfits.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0).count() as f64 / misfits.len() as f64;
        let noise = match misfits.len() {
            ..FEWEST_SAMPLES => USUAL_NOISE,
            _ => estimates[0].min(estimates[1]).clamp(LEAST_NOISE, interpolate(&FLIPS, &MOST_NOISE, flips)),
        };
        Self { noise, tolerance: (DEVIATIONS * noise).max(LEAST_TOLERANCE) }
    }
}

/// The length of four points' line, and its change of curvature, scaled to the size of one point's error.
fn misfit(points: &[Point]) -> Option<(f64, f64)> {
    /// Vertices that turn by less were put on a straight line by a program, and carry no noise of their own.
    const INTERPOLATED: f64 = 1e-5;
    let [a, b, c] = [0, 1, 2].map(|i| points[i].distance(points[i + 1]));
    let [first, second] = [0, 1].map(|i| deflection(points[i], points[i + 1], points[i + 2]));
    let (p, q) = ((a + b).recip(), (b + c).recip());
    let weights = [p / a, p / a + p / b + q / b, p / b + q / b + q / c, q / c];
    let error = (first * p - second * q) / weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
    (first.abs().max(second.abs()) > INTERPOLATED && error.is_finite()).then_some((a + b + c, error))
}
