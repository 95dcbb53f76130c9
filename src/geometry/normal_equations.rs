//! Linear least squares whose rows each touch a short run of unknowns, in time linear in their number.

/// The normal equations of `min Σ (row·x - target)²`, stored as a band.
#[derive(Clone, Debug, Default)]
pub struct NormalEquations {
    width: usize,
    /// Row `i` holds columns `i + 1 - width ..= i`.
    band: Vec<f64>,
    right: Vec<f64>,
}

impl NormalEquations {
    /// For rows that span at most `width` consecutive unknowns.
    pub fn new(unknowns: usize, width: usize) -> Self {
        Self { width, band: vec![0.0; unknowns * width], right: vec![0.0; unknowns] }
    }

    /// Adds `weight·(row·x[first..] - target)²`.
    pub fn add(&mut self, first: usize, row: &[f64], target: f64, weight: f64) {
        for (i, &value) in row.iter().enumerate() {
            let scaled = value * weight;
            let end = (first + i + 1) * self.width;
            for (sum, other) in self.band[end - i - 1..end].iter_mut().zip(row) {
                *sum += scaled * other;
            }
            self.right[first + i] += scaled * target;
        }
    }

    /// The minimiser, and the Cholesky factor for further right-hand sides; `None` if the rows leave
    /// an unknown open.
    pub fn solve(self) -> Option<(Vec<f64>, Factored)> {
        let Self { width, mut band, mut right } = self;
        let at = |row: usize, column: usize| row * width + width - 1 + column - row;
        for i in 0..right.len() {
            let first = (i + 1).saturating_sub(width);
            for j in first..=i {
                let rest = band[at(i, j)] - dot(&band[at(i, first)..at(i, j)], &band[at(j, first)..at(j, j)]);
                if j < i {
                    band[at(i, j)] = rest * band[at(j, j)];
                } else if rest > 0.0 {
                    band[at(i, i)] = rest.sqrt().recip();
                } else {
                    return None;
                }
            }
        }
        let factored = Factored { width, band };
        factored.solve(&mut right);
        Some((right, factored))
    }
}

/// A Cholesky factor, with its diagonal inverted.
pub struct Factored {
    width: usize,
    band: Vec<f64>,
}

impl Factored {
    /// Replaces a right-hand side by its solution.
    pub fn solve(&self, x: &mut [f64]) {
        let diagonal = self.width - 1;
        for (i, row) in self.band.chunks_exact(self.width).enumerate() {
            let reach = i.min(diagonal);
            x[i] = (x[i] - dot(&row[diagonal - reach..diagonal], &x[i - reach..i])) * row[diagonal];
        }
        for (i, row) in self.band.chunks_exact(self.width).enumerate().rev() {
            let reach = i.min(diagonal);
            x[i] *= row[diagonal];
            let solved = x[i];
            for (earlier, factor) in x[i - reach..i].iter_mut().zip(&row[diagonal - reach..]) {
                *earlier -= factor * solved;
            }
        }
    }
}

/// Over the length of the shorter.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_springs_divides_its_stretch_evenly() {
        let mut equations = NormalEquations::new(5, 2);
        equations.add(0, &[1.0], 0.0, 1.0);
        equations.add(4, &[1.0], 6.0, 1.0);
        (0..4).for_each(|i| equations.add(i, &[-1.0, 1.0], 0.0, 1.0));
        let (x, _) = equations.solve().unwrap();
        assert!(x.iter().zip(1..).all(|(x, expected)| (x - f64::from(expected)).abs() < 1e-12));
    }

    #[test]
    fn an_open_unknown_has_no_solution() {
        assert!(NormalEquations::new(2, 2).solve().is_none());
    }
}
