//! Holds a profile's heights to the rules' grades and K values, as far as that is worth the earth.

use super::Problem;
use glam::DVec3;

/// How many times the class's earthwork is worth making to stay drivable at the slowest speed.
const LAST_RESORT: f64 = 3.0;

/// A limit on a grade or a change of grade.
pub struct Limit {
    first: usize,
    /// Of the heights from `first` on. A grade's third is 0, and may lie beyond the last.
    row: DVec3,
    /// How stiffly it enters the iteration.
    weight: f64,
    /// A range that it should keep to and a wider one, each with how hard it may pull, over the weight.
    tiers: [([f64; 2], f64); 2],
}

impl Limit {
    /// How much of a value it pulls back.
    fn excess(&self, value: f64) -> f64 {
        let within = |x: f64, low: f64, high: f64| {
            if x < low {
                low
            } else if x > high {
                high
            } else {
                x
            }
        };
        self.tiers.iter().fold(0.0, |excess, &([low, high], most)| {
            excess + within(value - excess - within(value - excess, low, high), -most, most)
        })
    }
}

impl Problem {
    /// The road's own grade and radii give way beyond about `earthwork` of cut or fill. The steepest grade never
    /// does. Beyond the slowest speed's radii no lower speed makes up for it, so those are worth much more earth.
    pub(super) fn limits(&self, grades: [f64; 2], radii: [[f64; 2]; 2], earthwork: f64) -> Vec<Limit> {
        /// A hair inside, since the iteration comes at a limit from without.
        const INSIDE: f64 = 0.98;
        // The ground resists with the area of cut and fill, and with that area's moment.
        let (area, moment) = (10.0 * earthwork.powi(2), 1000.0 * earthwork.powi(2));
        let grades = (0..self.pvis.len() - 1).map(|i| {
            let (gap, weight) = (self.gap(i), self.gap(i).powi(3));
            let tier = |grade: f64, force: f64| ([-INSIDE * grade, INSIDE * grade], force / weight);
            let tiers = [tier(grades[0], area * gap), tier(grades[1], f64::INFINITY)];
            Limit { first: i, row: DVec3::new(-gap.recip(), gap.recip(), 0.0), weight, tiers }
        });
        let curves = (1..self.pvis.len() - 1).map(|i| {
            let (length, weight) = (2.0 * INSIDE * self.reach(i), self.gap(i - 1).min(self.gap(i)).powi(3) / 2.0);
            let tier = |[crest, sag]: [f64; 2], force: f64| ([-length / crest, length / sag], force / weight);
            let tiers = [tier(radii[0], moment), tier(radii[1], LAST_RESORT.powi(2) * moment)];
            Limit { first: i - 1, row: self.bend(i), weight, tiers }
        });
        grades.chain(curves).collect()
    }

    /// Applies the limits by the alternating direction method of multipliers.
    pub(super) fn enforce(&self, solved: &mut [f64], limits: &[Limit]) {
        const MOST_ITERATIONS: usize = 300;
        let (count, mut heights) = (solved.len(), [&*solved, &[0.0]].concat());
        let value = |limit: &Limit, heights: &[f64]| limit.row.dot(DVec3::from_slice(&heights[limit.first..]));
        if limits.iter().all(|limit| limit.excess(value(limit, &heights)) == 0.0) {
            return;
        }
        let mut equations = self.equations();
        for limit in limits {
            equations.add(limit.first, limit.row, 0.0, limit.weight);
        }
        let Some((unpulled, factored)) = equations.solve() else { return };
        let fixed: Vec<(usize, f64)> = self.fixed().collect();
        let (mut debts, mut next) = (vec![0.0; limits.len()], heights.clone());
        for _ in 0..MOST_ITERATIONS {
            let mut is_calm = true;
            next.fill(0.0);
            for (limit, debt) in limits.iter().zip(&mut debts) {
                let wanted = value(limit, &heights) + *debt;
                let owed = limit.excess(wanted);
                (is_calm, *debt) = (is_calm && (owed - *debt).abs() < 2e-5, owed);
                let pull = limit.row * (limit.weight * (wanted - 2.0 * owed));
                next[limit.first..][..3].iter_mut().zip(pull.to_array()).for_each(|(sum, pull)| *sum += pull);
            }
            factored.solve(&mut next);
            next.iter_mut().zip(&unpulled).for_each(|(pulled, unpulled)| *pulled += unpulled);
            is_calm = is_calm && next.iter().zip(&heights).all(|(new, old)| (new - old).abs() < 2e-3);
            std::mem::swap(&mut heights, &mut next);
            fixed.iter().for_each(|&(i, height)| heights[i] = height);
            if is_calm {
                break;
            }
        }
        solved.copy_from_slice(&heights[..count]);
    }

    /// The iteration only comes near its limits; this makes the steepest grade certain.
    pub(super) fn confine(&self, heights: &mut [f64], grade: f64) {
        let last = heights.len() - 1;
        let [first, end] =
            [if self.ends[0].is_some() { 1 } else { 0 }, if self.ends[1].is_some() { last - 1 } else { last }];
        let within = |heights: &[f64], i: usize, of: usize| {
            let reach = grade * (self.pvis[i] - self.pvis[of]).abs();
            heights[i].max(heights[of] - reach).min(heights[of] + reach)
        };
        for i in first..=end {
            if i < end && self.ends[1].is_some() && (i > first || self.ends[0].is_none()) {
                heights[i] = within(heights, i, end);
            }
            if i > first && (i < end || self.ends[1].is_none()) {
                heights[i] = within(heights, i, i - 1);
            }
        }
    }
}
