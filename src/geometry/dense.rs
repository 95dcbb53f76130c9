//! Linear least squares in a few unknowns that all touch each other.
//!
//! Rows are padded with zeros to a width that is known when compiling, so that the loops over them
//! become straight vector code. Fitting alignments spends most of its time here.

use glam::DVec4;

/// The matrix is summed in square tiles of this side, which fit into registers. `N` is a multiple of it.
pub const TILE: usize = 4;

/// The normal equations of `min Σ weight·(row·x - target)²` in up to `N` unknowns.
pub struct Dense<const N: usize> {
    unknowns: usize,
    /// Only the tiles on and above its diagonal are kept; the others are 0.
    matrix: [[f64; N]; N],
    right: [f64; N],
    /// Above its diagonal, what the last elimination left of the matrix.
    upper: [[f64; N]; N],
}

/// Further terms of the sum, each on one unknown, that count in one solution only.
pub struct Springs<const N: usize> {
    weights: [f64; N],
    pulls: [f64; N],
}

impl<const N: usize> Springs<N> {
    pub const NONE: Self = Self { weights: [0.0; N], pulls: [0.0; N] };

    /// Adds `weight·(x[unknown] - target)²`.
    pub fn hold(&mut self, unknown: usize, target: f64, weight: f64) {
        self.weights[unknown] += weight;
        self.pulls[unknown] += weight * target;
    }
}

/// `sum += factor·row`
#[inline(always)]
pub fn add_scaled<const N: usize>(sum: &mut [f64; N], factor: f64, row: &[f64; N]) {
    for i in 0..N {
        sum[i] += factor * row[i];
    }
}

/// `tile += weight·down·acrossᵀ`
#[inline(always)]
fn add_outer(tile: &mut [[f64; TILE]; TILE], weight: f64, down: &[f64; TILE], across: &[f64; TILE]) {
    let mut weighted = *across;
    weighted.iter_mut().for_each(|value| *value *= weight);
    for i in 0..TILE {
        add_scaled(&mut tile[i], down[i], &weighted);
    }
}

impl<const N: usize> Dense<N> {
    pub fn new(unknowns: usize) -> Self {
        const { assert!(N.is_multiple_of(TILE)) };
        Self { unknowns, matrix: [[0.0; N]; N], right: [0.0; N], upper: [[0.0; N]; N] }
    }

    /// Starts again from `rows`, each with its weight, and its weight times its target.
    #[inline(always)]
    pub fn set(&mut self, rows: &[[f64; N]], weights: &[(f64, f64)]) {
        for across in (0..self.unknowns.min(N)).step_by(TILE) {
            let (mut tile, mut right) = ([[0.0; TILE]; TILE], [0.0; TILE]);
            for (row, (weight, pull)) in rows.iter().zip(weights) {
                let own = &row.as_chunks().0[across / TILE];
                add_outer(&mut tile, *weight, own, own);
                add_scaled(&mut right, *pull, own);
            }
            self.right[across..across + TILE].copy_from_slice(&right);
            self.put(across, across, tile);
            for down in (0..across).step_by(TILE) {
                let mut tile = [[0.0; TILE]; TILE];
                for (row, (weight, _)) in rows.iter().zip(weights) {
                    let parts = row.as_chunks().0;
                    add_outer(&mut tile, *weight, &parts[down / TILE], &parts[across / TILE]);
                }
                self.put(down, across, tile);
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, down: usize, across: usize, tile: [[f64; TILE]; TILE]) {
        for (i, part) in tile.into_iter().enumerate() {
            self.matrix[down + i].as_chunks_mut().0[across / TILE] = part;
        }
    }

    /// Adds a row given as `(unknown, value)`. Entries without an unknown are passed over.
    pub fn add_sparse(&mut self, row: [(Option<usize>, f64); 2], target: f64, weight: f64) {
        let entries = || row.into_iter().filter_map(|(unknown, value)| Some((unknown?, value)));
        for (i, value) in entries() {
            entries()
                .filter(|(j, _)| j / TILE >= i / TILE)
                .for_each(|(j, other)| self.matrix[i][j] += weight * value * other);
            self.right[i] += weight * value * target;
        }
    }

    /// How much less the sum of squares is at `x` than at 0.
    #[inline(always)]
    pub fn gain(&self, x: &[f64; N]) -> f64 {
        let mut gain = [0.0; TILE];
        for (across, part) in x.as_chunks::<TILE>().0.iter().enumerate() {
            let mut rest = [0.0; TILE];
            add_scaled(&mut rest, 2.0, &self.right.as_chunks().0[across]);
            for (i, (row, x)) in self.matrix.iter().zip(x).enumerate().take((across + 1) * TILE) {
                // A tile above the diagonal stands for its mirror image too.
                add_scaled(&mut rest, if i / TILE < across { -2.0 * x } else { -x }, &row.as_chunks().0[across]);
            }
            (0..TILE).for_each(|i| gain[i] += rest[i] * part[i]);
        }
        gain.iter().sum()
    }

    /// Solves for the x, y and z of `sides` as three further right-hand sides, and puts the minimiser
    /// in their w. `None` if the rows and the springs leave an unknown open.
    #[inline(always)]
    pub fn solve(&mut self, springs: &Springs<N>, sides: &mut [DVec4; N]) -> Option<()> {
        let (count, mut inverses) = (self.unknowns.min(N), [0.0; N]);
        for i in 0..count {
            let (mut row, mut side) = (self.matrix[i], sides[i].with_w(self.right[i] + springs.pulls[i]).to_array());
            let mut pivot = self.matrix[i][i] + springs.weights[i];
            for k in 0..i {
                let factor = -self.upper[k][i] * inverses[k];
                pivot += factor * self.upper[k][i];
                add_scaled(&mut row, factor, &self.upper[k]);
                add_scaled(&mut side, factor, &sides[k].to_array());
            }
            (pivot > 0.0).then_some(())?;
            (self.upper[i], sides[i], inverses[i]) = (row, side.into(), pivot.recip());
        }
        for k in (0..count).rev() {
            let mut side = sides[k];
            for i in (k + 1..count).rev() {
                side -= sides[i] * self.upper[k][i];
            }
            sides[k] = side * inverses[k];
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
        equations.solve(&Springs::NONE, &mut sides).unwrap();
        // The inverse of [[3, 3], [3, 5]] is [[5, -3], [-3, 3]] / 6.
        assert!(sides[0].distance(DVec4::new(5.0, -3.0, 0.0, 5.0) / 6.0) < 1e-12);
        assert!(sides[1].distance(DVec4::new(-3.0, 3.0, 0.0, 9.0) / 6.0) < 1e-12);
        assert!((equations.gain(&sides.map(|side| side.w)) - (21.0 - 1.0 / 6.0)).abs() < 1e-12);
    }

    #[test]
    fn recovers_the_unknowns_that_made_the_targets_across_tiles() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut row = || std::array::from_fn::<f64, 12, _>(|i| if i < 10 { random.f64() - 0.5 } else { 0.0 });
        let (truth, rows) = (row(), [(); 30].map(|_| row()));
        let targets = rows.map(|row| row.iter().zip(truth).map(|(a, b)| a * b).sum::<f64>());
        let (mut equations, mut springs, mut sides) = (Dense::new(10), Springs::NONE, [DVec4::ZERO; 12]);
        equations.set(&rows, &targets.map(|target| (3.0, 3.0 * target)));
        equations.add_sparse([(Some(3), 1.0), (Some(8), -1.0)], truth[3] - truth[8], 1.0);
        springs.hold(5, truth[5], 7.0);
        equations.solve(&springs, &mut sides).unwrap();
        assert!(sides.iter().zip(truth).all(|(side, truth)| (side.w - truth).abs() < 1e-12));
        // Nothing is left of the sum.
        let sum = targets.iter().map(|target| 3.0 * target * target).sum::<f64>() + (truth[3] - truth[8]).powi(2);
        assert!((equations.gain(&truth) - sum).abs() < 1e-12);
    }

    #[test]
    fn an_open_unknown_has_no_solution() {
        assert!(Dense::<4>::new(2).solve(&Springs::NONE, &mut [DVec4::ZERO; 4]).is_none());
    }
}
