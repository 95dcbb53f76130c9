//! Linear least squares in a few unknowns that all touch each other.
//!
//! Rows are padded with zeros to a width that is known when compiling, so that the loops over them
//! become straight vector code. Fitting alignments spends most of its time here.

use glam::DVec4;

/// The normal equations of `min Σ weight·(row·x - target)²` in up to `N` unknowns.
#[derive(Clone, Copy, Debug)]
pub struct Dense<const N: usize> {
    unknowns: usize,
    matrix: [[f64; N]; N],
    right: [f64; N],
}

/// `sum += factor·row`
#[inline(always)]
pub fn add_scaled<const N: usize>(sum: &mut [f64; N], factor: f64, row: &[f64; N]) {
    for i in 0..N {
        sum[i] += factor * row[i];
    }
}

impl<const N: usize> Dense<N> {
    pub fn new(unknowns: usize) -> Self {
        Self { unknowns, matrix: [[0.0; N]; N], right: [0.0; N] }
    }

    /// Starts again from `rows`, each with its weight, and its weight times its target.
    pub fn set(&mut self, rows: &[[f64; N]], weights: &[(f64, f64)]) {
        for i in 0..self.unknowns.min(N) {
            let mut sum = [0.0; N];
            rows.iter().zip(weights).for_each(|(row, (weight, _))| add_scaled(&mut sum, weight * row[i], row));
            self.matrix[i] = sum;
        }
        let mut right = [0.0; N];
        rows.iter().zip(weights).for_each(|(row, (_, pull))| add_scaled(&mut right, *pull, row));
        self.right = right;
    }

    /// Adds `weight·(x[unknown] - target)²`.
    pub fn hold(&mut self, unknown: usize, target: f64, weight: f64) {
        self.matrix[unknown][unknown] += weight;
        self.right[unknown] += weight * target;
    }

    /// Adds a row given as `(unknown, value)`. Entries without an unknown are passed over.
    pub fn add_sparse(&mut self, row: [(Option<usize>, f64); 2], target: f64, weight: f64) {
        let entries = || row.into_iter().filter_map(|(unknown, value)| Some((unknown?, value)));
        for (i, value) in entries() {
            entries().for_each(|(j, other)| self.matrix[i][j] += weight * value * other);
            self.right[i] += weight * value * target;
        }
    }

    /// How much less the sum of squares is at `x` than at 0.
    pub fn gain(&self, x: &[f64; N]) -> f64 {
        let mut rest = self.right.map(|right| 2.0 * right);
        self.matrix.iter().zip(x).take(self.unknowns).for_each(|(row, x)| add_scaled(&mut rest, -x, row));
        rest.iter().zip(x).map(|(a, b)| a * b).sum()
    }

    /// Solves for the x, y and z of `sides` as three further right-hand sides, and puts the minimiser
    /// in their w. `None` if the rows leave an unknown open.
    pub fn solve(mut self, sides: &mut [DVec4; N]) -> Option<()> {
        let count = self.unknowns.min(N);
        sides.iter_mut().zip(self.right).for_each(|(side, right)| side.w = right);
        for k in 0..count {
            let (pivot, inverse) = (self.matrix[k], self.matrix[k][k].recip());
            (pivot[k] > 0.0).then_some(())?;
            let side = sides[k];
            for i in k + 1..count {
                let factor = pivot[i] * inverse;
                add_scaled(&mut self.matrix[i], -factor, &pivot);
                sides[i] -= side * factor;
            }
            self.right[k] = inverse;
        }
        for k in (0..count).rev() {
            let known: DVec4 = (k + 1..count).rev().map(|i| sides[i] * self.matrix[k][i]).sum();
            sides[k] = (sides[k] - known) * self.right[k];
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fits_the_line_that_the_textbook_formula_gives() {
        // Through (0, 1), (1, 2) and (2, 4), the slope is 3/2 and the intercept 5/6, which leaves 1/6 of 21.
        let mut equations = Dense::<4>::new(2);
        equations.set(&[0.0, 1.0].map(|x| [1.0, x, 0.0, 0.0]), &[(1.0, 1.0), (1.0, 2.0)]);
        equations.add_sparse([(Some(0), 1.0), (Some(1), 2.0)], 4.0, 1.0);
        let mut sides = [DVec4::X, DVec4::Y, DVec4::ZERO, DVec4::ZERO];
        equations.solve(&mut sides).unwrap();
        // The inverse of [[3, 3], [3, 5]] is [[5, -3], [-3, 3]] / 6.
        assert!(sides[0].distance(DVec4::new(5.0, -3.0, 0.0, 5.0) / 6.0) < 1e-12);
        assert!(sides[1].distance(DVec4::new(-3.0, 3.0, 0.0, 9.0) / 6.0) < 1e-12);
        assert!((equations.gain(&sides.map(|side| side.w)) - (21.0 - 1.0 / 6.0)).abs() < 1e-12);
    }

    #[test]
    fn an_open_unknown_has_no_solution() {
        assert!(Dense::<4>::new(2).solve(&mut [DVec4::ZERO; 4]).is_none());
    }
}
