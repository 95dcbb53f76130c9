//! Improves an alignment window by window, keeping each change that lowers its cost.

use super::evidence::Evidence;
use super::moves::{self, Move};
use super::piece::{PARAMETER_COST, Piece, SHORTEST, Tried, complexity, with_lead_ins};
use super::solver::{MOST_PIECES, Solver};
use super::trace::{locate, trace};
use super::window::{Solution, Window};
use crate::geometry::Curve;
use std::cell::RefCell;
use std::ops::Range;

/// The most pieces on either side of a move that give way to it: a line, and the arc beyond.
const MARGIN: usize = 2;
/// How many pieces each polished window shares with the one before.
const OVERLAP: usize = 3;
/// No move or window looks as many pieces ahead as this.
const SIGHT: usize = 2 * MOST_PIECES;
/// Bounds the work on a line that never settles.
const MOST_MOVES_PER_PIECE: usize = 12;
/// An arc flatter than this is a line to any driver, and CARLA's 32-bit floats misplace it.
pub const FLATTEST: f64 = 1.0 / 40_000.0;

pub struct Search<'a> {
    pub evidence: &'a Evidence,
    pub pieces: Vec<Piece>,
    /// Of each sample.
    offsets: Vec<f64>,
    costs: Vec<f64>,
    solver: RefCell<Solver>,
}

fn is_flat(piece: &Piece) -> bool {
    piece.curved && piece.curvature.abs() < FLATTEST
}

pub fn worst(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.fit.worst).fold(0.0, f64::max)
}

impl<'a> Search<'a> {
    pub fn new(evidence: &'a Evidence, pieces: Vec<Piece>) -> Self {
        let (samples, offsets) = (0..evidence.samples.len(), &vec![0.0; evidence.samples.len()]);
        let Solution { pieces, samples, .. } =
            Window { evidence, samples, offsets, lead_in: None, onward: None }.assess(pieces);
        let (offsets, costs) = samples.into_iter().unzip();
        Self { evidence, pieces, offsets, costs, solver: RefCell::default() }
    }

    pub fn cost(&self) -> f64 {
        self.cost_of(&(0..self.pieces.len())) + complexity(&self.pieces)
    }

    fn cost_of(&self, range: &Range<usize>) -> f64 {
        let charges = self.pieces[range.clone()].iter().map(|piece| &piece.fit.charges);
        self.costs[self.window(range).affected()].iter().chain(charges).sum()
    }

    pub fn worst(&self) -> f64 {
        worst(&self.pieces)
    }

    /// Simplifies and eases before it splits, since a missing spiral can be mimicked by extra arcs.
    /// Unless this `is_final`, every curve will be solved again, and so only the troubled ones get a last polish.
    pub fn improve(&mut self, is_final: bool) {
        self.polish(|_| true);
        self.sweep(Tried::Simpler);
        self.sweep(Tried::All);
        self.polish(|piece| is_final || piece.fit.charges > PARAMETER_COST);
    }

    /// Visits pieces from the first on; `visit` returns the index of the next. The pieces that are out of
    /// sight wait elsewhere meanwhile, so that no move has to shift all of a long route's.
    pub fn walk(&mut self, mut visit: impl FnMut(&mut Self, usize) -> usize) {
        let (mut waiting, mut i) = (self.pieces.split_off(SIGHT.min(self.pieces.len())).into_iter(), 0);
        while i < self.pieces.len() {
            i = visit(self, i);
            self.pieces.extend(waiting.by_ref().take((i + SIGHT).saturating_sub(self.pieces.len())));
        }
    }

    /// Makes moves until, at each piece, all `up_to` some kind have failed.
    fn sweep(&mut self, up_to: Tried) {
        let mut budget = MOST_MOVES_PER_PIECE * (self.pieces.len() + 4);
        self.walk(|search, i| {
            if search.pieces[i].tried < up_to && budget > 0 {
                let moves = moves::around(&search.pieces, i, search.evidence, up_to);
                if let Some(first) = moves.into_iter().find_map(|change| search.try_move(change)) {
                    budget -= 1;
                    return first.min(i);
                }
                search.pieces[i].tried = up_to;
            }
            i + 1
        });
    }

    /// Solves the windows that have a piece which `needs` it.
    fn polish(&mut self, needs: impl Fn(&Piece) -> bool) {
        for first in (0..self.pieces.len().saturating_sub(OVERLAP).max(1)).step_by(MOST_PIECES - OVERLAP) {
            let range = first..self.pieces.len().min(first + MOST_PIECES);
            if !self.pieces[range.clone()].iter().any(&needs) {
                continue;
            }
            let solved =
                self.solver.borrow_mut().solve(&self.window(&range), &self.pieces[range.clone()], f64::INFINITY);
            solved.into_iter().for_each(|solution| self.adopt(range.clone(), solution));
        }
    }

    /// If the move pays, makes it and returns the first new piece.
    fn try_move(&mut self, change: Move) -> Option<usize> {
        /// A move must gain more than a further polish of its window might.
        const LEAST_GAIN: f64 = 0.3;
        let flat = |pieces: &[Piece]| pieces.iter().filter(|piece| is_flat(piece)).count() as f64;
        let price = |pieces: &[Piece]| complexity(pieces) + 10.0 * PARAMETER_COST * flat(pieces);
        let allowance = |old: &[Piece], new: &[Piece]| price(old) - complexity(new) - LEAST_GAIN;
        let new = change.replaced.start..change.replaced.start + change.pieces.len();
        let (range, solution, extra) = self.attempt(change, allowance)?;
        (extra + price(&solution.pieces) + LEAST_GAIN <= price(&self.pieces[range.clone()])).then_some(())?;
        self.adopt(range, solution);
        self.pieces[new.clone()].iter_mut().for_each(|piece| piece.tried = Tried::None);
        Some(new.start)
    }

    /// Solves the window round a move, for a cost no more than `allowance(old pieces, new pieces)`
    /// above the present one. Returns the window's place, its solution, and how much more that costs.
    pub fn attempt(
        &self,
        change: Move,
        allowance: impl Fn(&[Piece], &[Piece]) -> f64,
    ) -> Option<(Range<usize>, Solution, f64)> {
        let Range { start, end } = change.replaced;
        let margin = |next: usize| MARGIN - usize::from(self.pieces.get(next).is_some_and(|piece| piece.curved));
        let range = start.saturating_sub(margin(start.wrapping_sub(1)))..self.pieces.len().min(end + margin(end));
        let (before, after) = (&self.pieces[range.start..start], &self.pieces[end..range.end]);
        let (old, mut pieces) = (&self.pieces[range.clone()], [before, &change.pieces, after].concat());
        pieces[0].start = old[0].start;
        let window = self.window(&range);
        make_room(&mut pieces, window.lead_in.unwrap_or(0.0), window.onward.is_none())?;
        let present = self.cost_of(&range);
        let limit = Some(present + allowance(old, &pieces)).filter(|&limit| limit > 0.0)?;
        let solution = self.solver.borrow_mut().solve(&window, &pieces, limit)?;
        let extra = solution.cost - present;
        Some((range, solution, extra))
    }

    pub fn adopt(&mut self, range: Range<usize>, solution: Solution) {
        for (i, sample) in self.window(&range).affected().zip(solution.samples) {
            (self.offsets[i], self.costs[i]) = sample;
        }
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
        self.walk(|search, i| {
            if is_flat(&search.pieces[i]) {
                let change = moves::straightened(&search.pieces, i);
                let first = change.replaced.start;
                if let Some((range, solution, _)) = search.attempt(change, |_, _| 25.0 * PARAMETER_COST) {
                    search.adopt(range, solution);
                    return first.saturating_sub(MARGIN);
                }
            }
            i + 1
        });
    }

    /// The plan, and each sample's station and distance.
    pub fn finish(mut self) -> (Curve, Vec<(f64, f64)>) {
        self.straighten();
        let (mut spans, mut feet, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
        trace(&mut self.pieces, 0.0, 0.0, &mut spans);
        locate(&spans, &self.evidence.samples, &mut feet, &mut offsets);
        let feet =
            feet.iter().zip(offsets).map(|((span, foot), offset)| (spans[*span].station + foot.along, offset.abs()));
        let steps = with_lead_ins(&self.pieces, 0.0).enumerate().flat_map(|(i, (piece, lead_in))| {
            let onward = self.pieces.get(i + 1).map_or(0.0, |next| next.curvature);
            [(piece.core(lead_in), [piece.curvature; 2]), (piece.spiral, [piece.curvature, onward])]
        });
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
