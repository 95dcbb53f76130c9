//! A few consecutive pieces of a route, and what they cost against their samples.

use super::evidence::Evidence;
use super::misfit::{Charge, Term, charge_for_design, detour, term};
use super::piece::{Fit, Piece};
use super::trace::{Foot, Span, locate, trace};
use crate::geometry::{Pose, wide};
use glam::DVec3;
use std::ops::Range;

/// What surrounds the pieces of a window.
pub struct Window<'a> {
    pub evidence: &'a Evidence,
    pub samples: Range<usize>,
    /// Of all the route's samples from its alignment as it stands.
    pub offsets: &'a [f64],
    /// The spiral before the first piece; `None` at the start of the route, which is free to move.
    pub lead_in: Option<f64>,
    /// The start and curvature of the piece after the last; `None` at the end of the route.
    pub onward: Option<(Pose, f64)>,
}

/// The pieces of a window with their trace. Its memory serves one window after another.
#[derive(Default)]
pub struct State {
    pub pieces: Vec<Piece>,
    pub spans: Vec<Span>,
    pub end: Pose,
    /// The span and foot of each of the window's samples.
    pub feet: Vec<(usize, Foot)>,
    /// Of each sample that the window affects.
    pub offsets: Vec<f64>,
    pub terms: Vec<Term>,
    pub charges: Vec<Charge>,
    /// How far the line's start and end lie ahead of the curve's, where those are free.
    pub shortfalls: [f64; 2],
    pub cost: f64,
}

/// New pieces for a window, with the offset and the cost of each sample that they affect.
pub struct Solution {
    pub pieces: Vec<Piece>,
    pub samples: Vec<(f64, f64)>,
    pub cost: f64,
}

impl Window<'_> {
    /// Finds the start and the fit of each piece, without moving any.
    pub fn assess(&self, pieces: Vec<Piece>) -> Solution {
        let mut state = State { pieces, ..State::default() };
        self.trace(&mut state);
        self.evaluate(&mut state);
        self.solution(&state)
    }

    /// The window's samples, and the rest of the chords that reach into it.
    pub fn affected(&self) -> Range<usize> {
        match &self.evidence.samples[self.samples.clone()] {
            [] => self.samples.start..self.samples.start,
            samples => samples[0].vertices[0]..samples[samples.len() - 1].vertices[1] + 1,
        }
    }

    pub fn trace(&self, state: &mut State) {
        let onward = self.onward.map_or(0.0, |(_, curvature)| curvature);
        state.end = wide!(trace(&mut state.pieces, self.lead_in.unwrap_or(0.0), onward, &mut state.spans));
    }

    /// What the end lacks of its pin, in x, y and heading.
    pub fn defect(&self, state: &State) -> DVec3 {
        self.onward
            .map_or(DVec3::ZERO, |(pin, _)| (pin.point - state.end.point).extend(pin.heading - state.end.heading))
    }

    pub fn is_closed(&self, state: &State) -> bool {
        self.defect(state).abs().cmplt(DVec3::new(1e-5, 1e-5, 1e-9)).all()
    }

    /// Works out the cost of a traced state.
    pub fn evaluate(&self, state: &mut State) {
        wide!(self.add_up(state))
    }

    #[inline(always)]
    fn add_up(&self, state: &mut State) {
        let affected = self.affected();
        self.measure(state, &affected);
        let State { pieces, offsets, terms, charges, .. } = state;
        terms.clear();
        for i in affected.clone() {
            terms.push(term(self.evidence, i, |i| offsets[i - affected.start]));
        }
        // A free end stays abreast of the line's end.
        let samples = &self.evidence.samples;
        state.shortfalls = [
            if self.lead_in.is_none() { pieces[0].start.local(samples[0].point).x } else { 0.0 },
            if self.onward.is_none() { state.end.local(samples[samples.len() - 1].point).x } else { 0.0 },
        ];
        for (piece, short) in [0, pieces.len() - 1].into_iter().zip(state.shortfalls) {
            pieces[piece].fit.charges += self.evidence.weight * short * short;
        }
        charge_for_design(self.evidence, pieces, charges);
        state.cost = terms.iter().map(|term| term.cost).chain(pieces.iter().map(|piece| piece.fit.charges)).sum();
    }

    /// Finds each sample's foot and offset and each piece's first sample, and charges for detours.
    #[inline(always)]
    fn measure(&self, State { pieces, spans, feet, offsets, .. }: &mut State, affected: &Range<usize>) {
        pieces.iter_mut().for_each(|piece| piece.fit = Fit { first: self.samples.end, ..Fit::default() });
        offsets.clear();
        offsets.extend(&self.offsets[affected.start..self.samples.start]);
        locate(spans, &self.evidence.samples[self.samples.clone()], feet, offsets);
        let (mut reached, mut previous) = (0, (0.0, pieces[0].start.point));
        let mut advance = |fit: &mut Fit, span: &Span, foot: Foot| {
            let here = (span.station + foot.along, foot.point);
            if let Some(detour) = detour(std::mem::replace(&mut previous, here), here) {
                (fit.charges, fit.worst) =
                    (fit.charges + self.evidence.weight * detour * detour, fit.worst.max(detour));
            }
        };
        for (i, &(index, foot)) in self.samples.clone().zip(&*feet) {
            let span = &spans[index];
            while reached <= span.piece {
                (pieces[reached].fit.first, reached) = (i, reached + 1);
            }
            advance(&mut pieces[span.piece].fit, span, foot);
        }
        let last = &spans[spans.len() - 1];
        advance(&mut pieces[last.piece].fit, last, last.end);
        offsets.extend(&self.offsets[self.samples.end..affected.end]);
    }

    /// An evaluated state, with each piece's fit filled in.
    pub fn solution(&self, state: &State) -> Solution {
        let (mut pieces, first) = (state.pieces.clone(), self.affected().start);
        pieces.iter_mut().for_each(|piece| piece.fit.cost = piece.fit.charges);
        for (i, &(span, foot)) in self.samples.clone().zip(&state.feet) {
            let (span, excess) = (&state.spans[span], state.offsets[i - first].abs() - self.evidence.samples[i].slack);
            let fit = &mut pieces[span.piece].fit;
            fit.cost += state.terms[i - first].cost;
            if excess > fit.worst {
                (fit.worst, fit.worst_at) = (excess, span.within + foot.along);
            }
        }
        let samples = state.offsets.iter().zip(&state.terms).map(|(offset, term)| (*offset, term.cost));
        Solution { pieces, samples: samples.collect(), cost: state.cost }
    }
}
