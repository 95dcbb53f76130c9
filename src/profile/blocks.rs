//! Normal equations in blocks of three, with a block for each junction and for each road between two.
//!
//! Only short or steep roads bind their junctions firmly, into small groups. Each group is solved by conjugate
//! gradients while the others hold still, so one stubborn place does not make a whole county iterate.

use glam::{DMat3, DVec3};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

#[derive(Clone, Default)]
pub struct System {
    pub diagonal: Vec<DMat3>,
    pub right: Vec<DVec3>,
    /// The row and column of each block above the diagonal.
    pub across: Vec<([usize; 2], DMat3)>,
}

/// Unknowns that are solved together.
#[derive(Clone, Default)]
pub struct Group {
    members: Vec<usize>,
    /// The blocks that touch it, each with the places among the members of its row and its column.
    blocks: Vec<(usize, [Option<usize>; 2])>,
}

impl System {
    /// The groups that the blocks with some indices bind.
    pub fn groups(&self, binds: impl Fn(usize) -> bool) -> Vec<Group> {
        let mut bound = UnionFind::<usize>::new(self.right.len());
        for (_, &([a, b], _)) in self.across.iter().enumerate().filter(|(i, _)| binds(*i)) {
            bound.union(a, b);
        }
        let (roots, mut groups) = (bound.into_labeling(), vec![Group::default(); self.right.len()]);
        let places = roots.iter().enumerate().map(|(unknown, &root)| {
            groups[root].members.push(unknown);
            groups[root].members.len() - 1
        });
        let places: Vec<usize> = places.collect();
        for (i, &([a, b], _)) in self.across.iter().enumerate() {
            for root in [roots[a], roots[b]].into_iter().take(1 + usize::from(roots[a] != roots[b])) {
                groups[root].blocks.push((i, [a, b].map(|end| (roots[end] == root).then_some(places[end]))));
            }
        }
        groups.retain(|group| !group.members.is_empty());
        groups
    }

    /// Moves `x` towards the solution.
    pub fn improve(&self, groups: &[Group], x: &mut [DVec3]) {
        let solved = groups.par_chunks(32).map(|groups| {
            let (mut own, mut solved) = (Self::default(), Vec::new());
            for group in groups {
                own.cut_out(self, group, x);
                let first = solved.len();
                solved.extend(group.members.iter().map(|&i| x[i]));
                own.solve(&mut solved[first..]);
            }
            solved
        });
        let solved: Vec<Vec<DVec3>> = solved.collect();
        let members = groups.iter().flat_map(|group| &group.members);
        members.zip(solved.into_iter().flatten()).for_each(|(&i, solved)| x[i] = solved);
    }

    /// Becomes a group's part of a `whole`, whose other unknowns stay at `x`.
    fn cut_out(&mut self, whole: &Self, group: &Group, x: &[DVec3]) {
        self.diagonal.clear();
        self.diagonal.extend(group.members.iter().map(|&i| whole.diagonal[i]));
        self.right.clear();
        self.right.extend(group.members.iter().map(|&i| whole.right[i]));
        self.across.clear();
        for &(i, places) in &group.blocks {
            let ([a, b], block) = whole.across[i];
            match places {
                [Some(row), Some(column)] => self.across.push(([row, column], block)),
                [Some(row), None] => self.right[row] -= block * x[b],
                [None, Some(column)] => self.right[column] -= block.transpose() * x[a],
                [None, None] => {}
            }
        }
    }

    fn times(&self, x: &[DVec3], product: &mut [DVec3]) {
        product.iter_mut().zip(&self.diagonal).zip(x).for_each(|((product, block), x)| *product = *block * *x);
        for &([a, b], block) in &self.across {
            product[a] += block * x[b];
            product[b] += block.transpose() * x[a];
        }
    }

    /// Conjugate gradients from `x`, preconditioned by the diagonal blocks.
    fn solve(&self, x: &mut [DVec3]) {
        const MOST_ITERATIONS: usize = 300;
        /// What is left of the cost per junction at the end; about a millimetre of height.
        const CONVERGED: f64 = 1e-5;
        if self.across.is_empty() {
            return x[0] = self.diagonal[0].inverse() * self.right[0];
        }
        let inverses: Vec<DMat3> = self.diagonal.iter().map(DMat3::inverse).collect();
        let dot = |a: &[DVec3], b: &[DVec3]| a.iter().zip(b).map(|(a, b)| a.dot(*b)).sum::<f64>();
        let [mut residual, mut direction, mut work] = [(); 3].map(|()| vec![DVec3::ZERO; x.len()]);
        self.times(x, &mut residual);
        residual.iter_mut().zip(&self.right).for_each(|(residual, right)| *residual = *right - *residual);
        let mut previous = 1.0;
        for _ in 0..MOST_ITERATIONS {
            work.iter_mut().zip(&inverses).zip(&residual).for_each(|((work, inverse), left)| *work = *inverse * *left);
            let size = dot(&work, &residual);
            if size <= CONVERGED * x.len() as f64 {
                break;
            }
            let kept = size / previous;
            direction.iter_mut().zip(&work).for_each(|(direction, scaled)| *direction = *scaled + *direction * kept);
            self.times(&direction, &mut work);
            let step = size / dot(&direction, &work);
            x.iter_mut().zip(&direction).for_each(|(x, direction)| *x += *direction * step);
            residual.iter_mut().zip(&work).for_each(|(residual, product)| *residual -= *product * step);
            previous = size;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_come_to_the_solution_of_the_whole() {
        // Each of three unknowns is held to a target with weight 4, and to its neighbours with weight 1.
        let system = System {
            diagonal: [5.0, 6.0, 5.0].map(|weight| DMat3::IDENTITY * weight).into(),
            right: [3.0, 8.0, 13.0].map(DVec3::splat).into(),
            across: vec![([0, 1], -DMat3::IDENTITY), ([1, 2], -DMat3::IDENTITY)],
        };
        let (groups, mut x) = (system.groups(|block| block == 0), [DVec3::ZERO; 3]);
        assert_eq!(groups.len(), 2);
        (0..8).for_each(|_| system.improve(&groups, &mut x));
        assert!(x.iter().zip(1..).all(|(x, expected)| x.distance(DVec3::splat(expected.into())) < 3e-3));
    }
}
