//! Improves an alignment window by window, keeping each change that lowers its cost.

use super::evidence::Evidence;
use super::moves::{self, Move};
use super::piece::{Piece, SHORTEST, complexity, with_lead_ins};
use super::trace::{feet, trace};
use super::window::Window;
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
}

fn fit_cost(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.fit.cost).sum()
}

pub fn worst(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.fit.worst).fold(0.0, f64::max)
}

impl<'a> Search<'a> {
    pub fn new(evidence: &'a Evidence, mut pieces: Vec<Piece>) -> Self {
        Window { evidence, samples: 0..evidence.samples.len(), lead_in: None, onward: None }.assess(&mut pieces);
        Self { evidence, pieces }
    }

    pub fn cost(&self) -> f64 {
        fit_cost(&self.pieces) + complexity(&self.pieces)
    }

    pub fn worst(&self) -> f64 {
        worst(&self.pieces)
    }

    pub fn improve(&mut self) {
        self.polish();
        let (mut i, mut budget) = (0, MOST_MOVES_PER_PIECE * (self.pieces.len() + 4));
        while i < self.pieces.len() && budget > 0 {
            if self.pieces[i].fit.settled {
                i += 1;
            } else if moves::around(&self.pieces, i, self.evidence).into_iter().any(|change| self.try_move(change, i)) {
                (i, budget) = (i.saturating_sub(1), budget - 1);
            } else {
                self.pieces[i].fit.settled = true;
            }
        }
        self.polish();
    }

    fn polish(&mut self) {
        for first in (0..self.pieces.len().saturating_sub(POLISHED / 2).max(1)).step_by(POLISHED / 2) {
            let range = first..self.pieces.len().min(first + POLISHED);
            if let Some(pieces) = self.window(&range).solve(self.pieces[range.clone()].to_vec(), f64::INFINITY) {
                self.pieces.splice(range, pieces);
            }
        }
    }

    fn try_move(&mut self, change: Move, at: usize) -> bool {
        /// A move must gain more than a further polish of its window might.
        const LEAST_GAIN: f64 = 0.3;
        let flat =
            self.pieces[change.replaced.clone()].iter().any(|piece| piece.curved && piece.curvature.abs() < FLATTEST);
        let bonus = if flat { 4.0 * complexity(&self.pieces[at..=at]) } else { -LEAST_GAIN };
        let edited = change.replaced.start..change.replaced.start + change.pieces.len();
        let limit = |old: &[Piece], new: &[Piece]| fit_cost(old) + complexity(old) - complexity(new) + bonus;
        let Some((range, mut pieces)) = self.attempt(change, limit) else { return false };
        if pieces[edited.start - range.start..edited.end - range.start]
            .iter()
            .any(|piece| piece.curved && piece.curvature.abs() < FLATTEST)
        {
            return false;
        }
        for (i, piece) in (range.start..).zip(&mut pieces) {
            piece.fit.settled = i + 1 < at;
        }
        self.pieces.splice(range, pieces);
        true
    }

    /// Solves the window round a move, for a cost under `limit(old pieces, new pieces)`.
    /// Returns the window's place and its new pieces.
    pub fn attempt(
        &self,
        change: Move,
        limit: impl Fn(&[Piece], &[Piece]) -> f64,
    ) -> Option<(Range<usize>, Vec<Piece>)> {
        let range = change.replaced.start.saturating_sub(MARGIN)..self.pieces.len().min(change.replaced.end + MARGIN);
        let (before, after) =
            (&self.pieces[range.start..change.replaced.start], &self.pieces[change.replaced.end..range.end]);
        let mut pieces = [before, &change.pieces, after].concat();
        pieces[0].start = self.pieces[range.start].start;
        let window = self.window(&range);
        make_room(&mut pieces, window.lead_in.unwrap_or(0.0), window.onward.is_none())?;
        let limit = limit(&self.pieces[range.clone()], &pieces);
        if limit <= 0.0 {
            return None;
        }
        Some((range, window.solve(pieces, limit)?))
    }

    fn window(&self, range: &Range<usize>) -> Window<'a> {
        let (before, after) = (range.start.checked_sub(1).map(|i| &self.pieces[i]), self.pieces.get(range.end));
        let first = if before.is_some() { self.pieces[range.start].fit.first } else { 0 };
        Window {
            evidence: self.evidence,
            samples: first..after.map_or(self.evidence.samples.len(), |piece| piece.fit.first).max(first),
            lead_in: before.map(|piece| piece.spiral),
            onward: after.map(|piece| (piece.start, piece.curvature)),
        }
    }

    /// The plan, and each sample's station and distance.
    pub fn finish(self) -> (Curve, Vec<(f64, f64)>) {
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
