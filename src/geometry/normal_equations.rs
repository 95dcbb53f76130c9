//! Linear least squares whose rows each touch three unknowns in a run, in time linear in their number.

use glam::DVec3;

/// The normal equations of `min Σ (row·x - target)²`, stored as a band.
#[derive(Clone, Debug)]
pub struct NormalEquations {
    /// Row `i` holds columns `i - 2 ..= i`. There are two spare rows, for the zeros that end a shorter run.
    band: Vec<DVec3>,
    right: Vec<f64>,
}

impl NormalEquations {
    pub fn new(unknowns: usize) -> Self {
        Self { band: vec![DVec3::ZERO; unknowns + 2], right: vec![0.0; unknowns + 2] }
    }

    /// Adds `weight·(row·x[first..] - target)²`.
    pub fn add(&mut self, first: usize, row: DVec3, target: f64, weight: f64) {
        let (scaled, band) = (row * weight, &mut self.band[first..first + 3]);
        band[0].z += scaled.x * row.x;
        band[1] += DVec3::new(0.0, row.x, row.y) * scaled.y;
        band[2] += row * scaled.z;
        self.right[first..first + 3].iter_mut().zip(scaled.to_array()).for_each(|(sum, own)| *sum += own * target);
    }

    /// The minimiser, and the Cholesky factor for further right-hand sides; `None` if the rows leave
    /// an unknown open.
    pub fn solve(self) -> Option<(Vec<f64>, Factored)> {
        let Self { mut band, mut right } = self;
        band.truncate(band.len() - 2);
        right.truncate(band.len());
        let mut above = [DVec3::ZERO; 2];
        for row in &mut band {
            let far = row.x * above[0].z;
            let near = (row.y - far * above[1].y) * above[1].z;
            let rest = Some(row.z - (far * far + near * near)).filter(|&rest| rest > 0.0)?;
            *row = DVec3::new(far, near, rest.sqrt().recip());
            above = [above[1], *row];
        }
        let factored = Factored(band);
        factored.solve(&mut right);
        Some((right, factored))
    }
}

/// A Cholesky factor, with its diagonal inverted.
pub struct Factored(Vec<DVec3>);

impl Factored {
    /// Replaces a right-hand side by its solution.
    pub fn solve(&self, x: &mut [f64]) {
        let (mut before, mut owed) = ([0.0; 2], [0.0; 2]);
        for (x, row) in x.iter_mut().zip(&self.0) {
            *x = (*x - row.x * before[0] - row.y * before[1]) * row.z;
            before = [before[1], *x];
        }
        for (x, row) in x.iter_mut().zip(&self.0).rev() {
            *x = (*x - owed[0]) * row.z;
            owed = [owed[1] + row.y * *x, row.x * *x];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_springs_divides_its_stretch_evenly() {
        let mut equations = NormalEquations::new(5);
        equations.add(0, DVec3::X, 0.0, 1.0);
        equations.add(4, DVec3::X, 6.0, 1.0);
        (0..4).for_each(|i| equations.add(i, DVec3::Y - DVec3::X, 0.0, 1.0));
        let (x, _) = equations.solve().unwrap();
        assert!(x.iter().zip(1..).all(|(x, expected)| (x - f64::from(expected)).abs() < 1e-12));
    }

    #[test]
    fn a_given_bend_between_two_ends_makes_a_parabola() {
        let mut equations = NormalEquations::new(6);
        equations.add(0, DVec3::X, 0.0, 1.0);
        equations.add(5, DVec3::X, 25.0, 1.0);
        (0..4).for_each(|i| equations.add(i, DVec3::new(1.0, -2.0, 1.0), 2.0, 3.0));
        let (x, _) = equations.solve().unwrap();
        assert!(x.iter().zip(0..).all(|(x, i)| (x - f64::from(i * i)).abs() < 1e-10));
    }

    #[test]
    fn an_open_unknown_has_no_solution() {
        assert!(NormalEquations::new(2).solve().is_none());
    }
}
