//! Improves an alignment window by window, keeping each change that lowers its cost.

use super::evidence::Evidence;
use super::moves::{self, Move};
use super::piece::{PARAMETER_COST, Piece, SHORTEST, complexity, with_lead_ins};
use super::trace::{feet, trace};
use super::window::{Solution, Window};
use crate::geometry::Curve;
use std::ops::Range;

/// How many pieces on either side of a move may give way to it.
const MARGIN: usize = 3;
/// The pieces that are polished together; each window overlaps half of the one before.
const POLISHED: usize = 8;
/// Bounds the work on a line that never settles.
const MOST_MOVES_PER_PIECE: usize = 12;
/// An arc flatter than this is a line to any driver, and CARLA's 32-bit floats misplace it.
pub const FLATTEST: f64 = 1.0 / 40_000.0;

pub struct Search<'a> {
    pub evidence: &'a Evidence,
    pub pieces: Vec<Piece>,
    /// Of each sample from the pieces.
    offsets: Vec<f64>,
}

fn is_flat(piece: &Piece) -> bool {
    piece.curved && piece.curvature.abs() < FLATTEST
}

pub fn worst(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.fit.worst).fold(0.0, f64::max)
}

impl<'a> Search<'a> {
    pub fn new(evidence: &'a Evidence, pieces: Vec<Piece>) -> Self {
        let whole = Window { evidence, samples: 0..evidence.samples.len(), offsets: &[], lead_in: None, onward: None };
        let Solution { pieces, offsets, .. } = whole.assess(pieces);
        Self { evidence, pieces, offsets }
    }

    pub fn cost(&self) -> f64 {
        self.window(&(0..self.pieces.len())).cost(&self.pieces) + complexity(&self.pieces)
    }

    pub fn worst(&self) -> f64 {
        worst(&self.pieces)
    }

    /// Simplifies and eases before it splits, since a missing spiral can be mimicked by extra arcs.
    pub fn improve(&mut self) {
        for (round, splitting) in [false, true, true, true].into_iter().enumerate() {
            self.polish();
            if round == 1 {
                self.pieces.iter_mut().for_each(|piece| piece.fit.settled &= piece.fit.cost < PARAMETER_COST);
            }
            if !self.sweep(splitting) && splitting {
                return;
            }
        }
        self.polish();
    }

    /// Tries the moves at each piece that has not settled. Returns whether any was made.
    fn sweep(&mut self, splitting: bool) -> bool {
        let (mut i, mut made, budget) = (0, 0, MOST_MOVES_PER_PIECE * (self.pieces.len() + 4));
        while i < self.pieces.len() && made < budget {
            if self.pieces[i].fit.settled {
                i += 1;
            } else if moves::around(&self.pieces, i, self.evidence, splitting)
                .into_iter()
                .any(|change| self.try_move(change, i))
            {
                (i, made) = (i.saturating_sub(2), made + 1);
            } else {
                self.pieces[i].fit.settled = true;
            }
        }
        made > 0
    }

    fn polish(&mut self) {
        for first in (0..self.pieces.len().saturating_sub(POLISHED / 2).max(1)).step_by(POLISHED / 2) {
            let range = first..self.pieces.len().min(first + POLISHED);
            let (old, window) = (&self.pieces[range.clone()], self.window(&range));
            if let Some(mut solution) = window.solve(old.to_vec(), f64::INFINITY) {
                let calm = window.cost(old) - solution.cost < PARAMETER_COST / 4.0;
                solution.pieces.iter_mut().zip(old).for_each(|(new, old)| new.fit.settled = calm && old.fit.settled);
                self.adopt(range, solution);
            }
        }
    }

    fn try_move(&mut self, change: Move, at: usize) -> bool {
        /// A move must gain more than a further polish of its window might.
        const LEAST_GAIN: f64 = 0.3;
        let flat = |pieces: &[Piece]| pieces.iter().filter(|piece| is_flat(piece)).count() as f64;
        let price = |pieces: &[Piece]| complexity(pieces) + 10.0 * PARAMETER_COST * flat(pieces);
        let allowance = |old: &[Piece], new: &[Piece]| price(old) - complexity(new) - LEAST_GAIN;
        let Some((range, mut solution, extra)) = self.attempt(change, allowance) else { return false };
        if extra + price(&solution.pieces) + LEAST_GAIN > price(&self.pieces[range.clone()]) {
            return false;
        }
        for (i, piece) in (range.start..).zip(&mut solution.pieces) {
            piece.fit.settled = i + 2 < at;
        }
        self.adopt(range, solution);
        true
    }

    /// Solves the window round a move, for a cost no more than `allowance(old pieces, new pieces)`
    /// above the present one. Returns the window's place, its solution, and how much more that costs.
    pub fn attempt(
        &self,
        change: Move,
        allowance: impl Fn(&[Piece], &[Piece]) -> f64,
    ) -> Option<(Range<usize>, Solution, f64)> {
        let range = change.replaced.start.saturating_sub(MARGIN)..self.pieces.len().min(change.replaced.end + MARGIN);
        let (before, after) =
            (&self.pieces[range.start..change.replaced.start], &self.pieces[change.replaced.end..range.end]);
        let (old, mut pieces) = (&self.pieces[range.clone()], [before, &change.pieces, after].concat());
        pieces[0].start = old[0].start;
        let window = self.window(&range);
        make_room(&mut pieces, window.lead_in.unwrap_or(0.0), window.onward.is_none())?;
        let present = window.cost(old);
        let limit = Some(present + allowance(old, &pieces)).filter(|&limit| limit > 0.0)?;
        let solution = window.solve(pieces, limit)?;
        let extra = solution.cost - present;
        Some((range, solution, extra))
    }

    pub fn adopt(&mut self, range: Range<usize>, solution: Solution) {
        let samples = self.window(&range).samples;
        self.offsets[samples].copy_from_slice(&solution.offsets);
        self.pieces.splice(range, solution.pieces);
    }

    fn window(&self, range: &Range<usize>) -> Window<'_> {
        let (before, after) = (range.start.checked_sub(1).map(|i| &self.pieces[i]), self.pieces.get(range.end));
        let first = if before.is_some() { self.pieces[range.start].fit.first } else { 0 };
        Window {
            evidence: self.evidence,
            samples: first..after.map_or(self.evidence.samples.len(), |piece| piece.fit.first).max(first),
            offsets: &self.offsets,
            lead_in: before.map(|piece| piece.spiral),
            onward: after.map(|piece| (piece.start, piece.curvature)),
        }
    }

    /// Makes lines of the arcs that later changes have left too flat.
    fn straighten(&mut self) {
        for i in (0..self.pieces.len()).rev() {
            if self.pieces.get(i).is_some_and(is_flat)
                && let Some((range, solution, _)) =
                    self.attempt(moves::straightened(&self.pieces, i), |_, _| 25.0 * PARAMETER_COST)
            {
                self.adopt(range, solution);
            }
        }
    }

    /// The plan, and each sample's station and distance.
    pub fn finish(mut self) -> (Curve, Vec<(f64, f64)>) {
        self.straighten();
        let steps = with_lead_ins(&self.pieces, 0.0).enumerate().flat_map(|(i, (piece, lead_in))| {
            let onward = self.pieces.get(i + 1).map_or(0.0, |next| next.curvature);
            [(piece.core(lead_in), [piece.curvature; 2]), (piece.spiral, [piece.curvature, onward])]
        });
        let mut spans = Vec::new();
        trace(&self.pieces, &[], 0.0, 0.0, &mut spans);
        let feet = feet(&spans, self.evidence.samples.iter().map(|sample| sample.point));
        let feet = feet.map(|(span, foot, offset)| (spans[span].station + foot.along, offset.abs()));
        (Curve::traced(self.pieces[0].start, steps), feet.collect())
    }
}

/// Shortens the spirals that an edit has left too long for their pieces. Those at the window's ends stay.
fn make_room(pieces: &mut [Piece], lead_in: f64, ends_route: bool) -> Option<()> {
    let last = pieces.len() - 1;
    if ends_route {
        pieces[last].spiral = 0.0;
    }
    for i in 0..=last {
        let before = if i == 0 { lead_in } else { pieces[i - 1].spiral };
        if pieces[i].core(before) < SHORTEST / 4.0 && before + pieces[i].spiral > 0.0 {
            let scale = (2.0 * (pieces[i].length - SHORTEST) / (before + pieces[i].spiral)).max(0.0);
            for piece in &mut pieces[i.saturating_sub(1)..(i + 1).min(last)] {
                piece.spiral = if piece.spiral * scale < SHORTEST { 0.0 } else { piece.spiral * scale };
            }
        }
    }
    with_lead_ins(pieces, lead_in).all(|(piece, lead_in)| piece.core(lead_in) > 0.0).then_some(())
}
