//! Fits a few consecutive pieces to their samples, all numbers at once, by Levenberg-Marquardt.
//!
//! Where the route goes on beyond the window, the pose there is pinned: each step is constrained to
//! keep it, and then corrected until it does so exactly. So a solved window always fits back in.

use super::evidence::Evidence;
use super::misfit::{charge_for_design, charge_for_detour, term};
use super::piece::{Fit, Piece, SHORTEST, with_lead_ins};
use super::trace::{Span, Twist, Unknowns, feet, trace};
use crate::geometry::{NormalEquations, Point, Pose};
use glam::{DMat3, DVec3};
use std::ops::Range;

/// A gain in cost that is not worth another iteration.
const CONVERGED: f64 = 0.2;
const MOST_ITERATIONS: usize = 12;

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

/// A step, and how to undo what it does to the pinned end.
struct Step {
    change: Vec<f64>,
    /// The cheapest changes that move the end in x, in y and in heading.
    corrections: [Vec<f64>; 3],
    gain: f64,
}

/// The pieces of a window with their trace.
#[derive(Clone)]
struct State {
    pieces: Vec<Piece>,
    spans: Vec<Span>,
    end: Pose,
    offsets: Vec<f64>,
    /// The part of the cost that the linear model does not see.
    outlying: f64,
}

/// New pieces for a window, with the offsets of its samples from them.
pub struct Solution {
    pub pieces: Vec<Piece>,
    pub offsets: Vec<f64>,
    pub cost: f64,
}

impl Window<'_> {
    /// Finds the start and the fit of each piece, without moving any.
    pub fn assess(&self, pieces: Vec<Piece>) -> Solution {
        let mut state = self.traced(pieces, &[]);
        let cost = self.evaluate(&mut state, &[], &mut NormalEquations::default());
        Solution { pieces: state.pieces, offsets: state.offsets, cost }
    }

    /// The cost of the window's present pieces.
    pub fn cost(&self, pieces: &[Piece]) -> f64 {
        let residuals = self.affected().map(|i| term(self.evidence, i, |i| self.offsets[i]).cost);
        residuals.chain(pieces.iter().map(|piece| piece.fit.charges)).sum()
    }

    /// The window's samples, and the rest of the chords that reach into it.
    fn affected(&self) -> Range<usize> {
        match &self.evidence.samples[self.samples.clone()] {
            [] => 0..0,
            samples => samples[0].vertices[0]..samples[samples.len() - 1].vertices[1] + 1,
        }
    }

    /// The best fit with the same kinds of pieces, which need not reach the pinned end yet.
    /// `None` if none is found, or as soon as its cost is not expected to get under `limit`.
    pub fn solve(&self, pieces: Vec<Piece>, limit: f64) -> Option<Solution> {
        let (unknowns, count) = self.unknowns(&pieces);
        let mut state = self.traced(pieces, &unknowns);
        let mut equations = NormalEquations::new(count, count);
        let mut cost = self.evaluate(&mut state, &unknowns, &mut equations);
        let (mut closed, mut damping) = (self.is_closed(&state), 0.5);
        for iteration in 0..MOST_ITERATIONS {
            let step = self.step(&state, &unknowns, &equations, damping)?;
            let expected = cost - step.gain;
            // The model is too gloomy at first, when far samples count only linearly and promise half of
            // what they will give, and while lengths are held back by the damping.
            let benefit_of_doubt =
                if iteration == 0 { 6.0 + state.outlying + step.gain.max(0.0) / 8.0 } else { step.gain.abs() };
            if expected - benefit_of_doubt > limit {
                return None;
            }
            if closed && step.gain < CONVERGED {
                break;
            }
            let mut trial_equations = NormalEquations::new(count, count);
            let trial = self
                .take(&state, &unknowns, &step)
                .map(|mut trial| (self.evaluate(&mut trial, &unknowns, &mut trial_equations), trial));
            match trial {
                Some((trial_cost, trial)) if trial_cost < cost || !closed && trial_cost.is_finite() => {
                    let done = closed && cost - trial_cost < CONVERGED;
                    (state, equations, cost, closed, damping) =
                        (trial, trial_equations, trial_cost, true, damping / 4.0);
                    if done {
                        break;
                    }
                }
                _ if damping > 1e4 => break,
                _ => damping = (damping * 10.0).max(2.0),
            }
        }
        (closed && cost < limit).then_some(Solution { pieces: state.pieces, offsets: state.offsets, cost })
    }

    /// A free start's x, y and heading come first.
    fn unknowns(&self, pieces: &[Piece]) -> (Vec<Unknowns>, usize) {
        let mut count = if self.lead_in.is_none() { 3 } else { 0 };
        let mut next = || {
            count += 1;
            count - 1
        };
        let unknowns = pieces.iter().enumerate().map(|(i, piece)| Unknowns {
            // The spirals that lead in and out must stay as the neighbours know them.
            curvature: (piece.curved && (i > 0 || self.lead_in.unwrap_or(0.0) == 0.0)).then(&mut next),
            core: next(),
            spiral: (piece.spiral > 0.0 && !piece.held && i + 1 < pieces.len()).then(&mut next),
        });
        (unknowns.collect(), count)
    }

    fn traced(&self, pieces: Vec<Piece>, unknowns: &[Unknowns]) -> State {
        let mut state = State {
            spans: Vec::with_capacity(2 * pieces.len() + 2),
            pieces,
            end: Pose::default(),
            offsets: Vec::new(),
            outlying: 0.0,
        };
        self.retrace(&mut state, unknowns);
        state
    }

    fn retrace(&self, state: &mut State, unknowns: &[Unknowns]) {
        let onward = self.onward.map_or(0.0, |(_, curvature)| curvature);
        state.end = trace(&state.pieces, unknowns, self.lead_in.unwrap_or(0.0), onward, &mut state.spans);
    }

    /// What the end lacks of its pin, in x, y and heading.
    fn defect(&self, state: &State) -> DVec3 {
        self.onward
            .map_or(DVec3::ZERO, |(pin, _)| (pin.point - state.end.point).extend(pin.heading - state.end.heading))
    }

    fn is_closed(&self, state: &State) -> bool {
        self.defect(state).abs().cmplt(DVec3::new(1e-5, 1e-5, 1e-9)).all()
    }

    /// The twists at the very start: none but those of a free start.
    fn first_twists(&self, state: &State, count: usize) -> Vec<Twist> {
        let mut twists = vec![Twist::default(); count];
        if self.lead_in.is_none() && count > 0 {
            twists[..3].copy_from_slice(&[
                Twist::shift(Point::X),
                Twist::shift(Point::Y),
                Twist::about(state.pieces[0].start.point, 1.0),
            ]);
        }
        twists
    }

    /// How each unknown moves the end, in x, y and heading.
    fn end_motions(&self, state: &State, count: usize) -> Vec<DVec3> {
        let mut twists = self.first_twists(state, count);
        state.spans.iter().for_each(|span| span.pass(&mut twists));
        twists.iter().map(|twist| twist.motion(state.end.point).extend(twist.turn)).collect()
    }

    /// Returns the cost, records each piece's fit, and linearises the residuals if there are unknowns.
    fn evaluate(&self, state: &mut State, unknowns: &[Unknowns], equations: &mut NormalEquations) -> f64 {
        let count = equations.unknowns();
        let (rows, owners) = self.measure(state, unknowns, count);
        let own = |i: usize| i.checked_sub(self.samples.start).filter(|&i| i < owners.len());
        let (mut cost, mut row) = (0.0, vec![0.0; count]);
        for i in self.affected() {
            let term = term(self.evidence, i, |i| own(i).map_or_else(|| self.offsets[i], |i| state.offsets[i]));
            cost += term.cost;
            state.outlying += term.outlying;
            own(i).inspect(|&i| state.pieces[owners[i]].fit.cost += term.cost);
            if count > 0 && term.weight > 0.0 {
                let mut reach = 0;
                row.fill(0.0);
                for (sample, share) in [(i, -1.0), term.less[0], term.less[1]] {
                    let Some(sample) = own(sample).filter(|_| share != 0.0) else { continue };
                    reach = reach.max(unknowns[owners[sample]].reach(count));
                    row.iter_mut()
                        .zip(&rows[sample * count..][..reach])
                        .for_each(|(entry, slope)| *entry -= share * slope);
                }
                equations.add(0, &row[..reach], term.residual, term.weight);
            }
        }
        self.charge_for_ends(state, equations);
        charge_for_design(self.evidence, &mut state.pieces, unknowns, equations);
        state.pieces.iter_mut().for_each(|piece| piece.fit.cost += piece.fit.charges);
        cost + state.pieces.iter().map(|piece| piece.fit.charges).sum::<f64>()
    }

    /// Finds each sample's offset. Returns how each unknown moves the curve towards the left there,
    /// `count` to a sample, and the piece that each sample belongs to.
    fn measure(&self, state: &mut State, unknowns: &[Unknowns], count: usize) -> (Vec<f64>, Vec<usize>) {
        let (samples, noise) = (&self.evidence.samples[self.samples.clone()], self.evidence.accuracy.noise);
        let (mut rows, mut owners) = (vec![0.0; samples.len() * count], Vec::with_capacity(samples.len()));
        let (mut twists, mut passed) = (self.first_twists(state, count), 0);
        for span in state.spans.iter().filter(|span| span.within == 0.0) {
            state.pieces[span.piece].start = span.shape.start;
            state.pieces[span.piece].fit = Fit { first: self.samples.end, ..Fit::default() };
        }
        state.offsets.clear();
        state.outlying = 0.0;
        let (mut reached, mut previous) = (0, (0.0, state.pieces[0].start.point));
        for (i, (index, foot, offset)) in feet(&state.spans, samples.iter().map(|sample| sample.point)).enumerate() {
            let span = &state.spans[index];
            state.pieces[reached..=span.piece].iter_mut().for_each(|piece| piece.fit.first = self.samples.start + i);
            reached = span.piece + 1;
            state.offsets.push(offset);
            owners.push(span.piece);
            let (fit, here) = (&mut state.pieces[span.piece].fit, (span.station + foot.along, foot.point));
            charge_for_detour(fit, std::mem::replace(&mut previous, here), here, noise);
            if offset.abs() - samples[i].slack > fit.worst {
                (fit.worst, fit.worst_at) = (offset.abs() - samples[i].slack, span.within + foot.along);
            }
            if count > 0 {
                state.spans[passed..index].iter().for_each(|span| span.pass(&mut twists));
                passed = index;
                let (row, normal) = (&mut rows[i * count..][..unknowns[span.piece].reach(count)], foot.tangent.perp());
                row.iter_mut().zip(&twists).for_each(|(entry, twist)| *entry = normal.dot(twist.motion(foot.point)));
                span.bending_to(foot).for_each(|(unknown, twist)| row[unknown] += normal.dot(twist.motion(foot.point)));
            }
        }
        if let (Some(span), Some(piece)) = (state.spans.last(), state.pieces.last_mut()) {
            charge_for_detour(&mut piece.fit, previous, (span.station + span.shape.length, span.end.point), noise);
        }
        (rows, owners)
    }

    /// A free end stays abreast of the line's end.
    fn charge_for_ends(&self, state: &mut State, equations: &mut NormalEquations) {
        let (count, weight) = (equations.unknowns(), self.evidence.accuracy.noise.powi(-2));
        if self.lead_in.is_none() {
            let start = state.pieces[0].start;
            let short = start.local(self.evidence.samples[0].point).x;
            state.pieces[0].fit.charges += weight * short * short;
            equations.add(0, &start.tangent().to_array()[..count.min(2)], short, weight);
        }
        if let (None, Some(last)) = (self.onward, self.evidence.samples.last()) {
            let (short, tangent, piece) = (state.end.local(last.point).x, state.end.tangent(), state.pieces.len() - 1);
            state.pieces[piece].fit.charges += weight * short * short;
            let row: Vec<f64> =
                self.end_motions(state, count).iter().map(|motion| tangent.dot(motion.truncate())).collect();
            equations.add(0, &row, short, weight);
        }
    }

    /// The damped Gauss-Newton step that closes the window and leaves no length under [`SHORTEST`].
    fn step(&self, state: &State, unknowns: &[Unknowns], equations: &NormalEquations, damping: f64) -> Option<Step> {
        let count = equations.unknowns();
        let (mut damped, mut lengths) = (equations.clone(), Vec::with_capacity(count));
        if self.lead_in.is_none() {
            (0..3).for_each(|unknown| damped.add(unknown, &[1.0], 0.0, damping * 1e-2));
        }
        for ((piece, lead_in), own) in with_lead_ins(&state.pieces, self.lead_in.unwrap_or(0.0)).zip(unknowns) {
            own.curvature.inspect(|&unknown| damped.add(unknown, &[piece.length], 0.0, damping));
            for (unknown, length) in [(Some(own.core), piece.core(lead_in)), (own.spiral, piece.spiral)] {
                let Some(unknown) = unknown else { continue };
                damped.add(unknown, &[2.0 / (length + 5.0)], 0.0, damping);
                // An arc loses at most two thirds at once, since its curvature would leap.
                let floor = if piece.curved { (length - piece.length * 2.0 / 3.0).max(SHORTEST) } else { SHORTEST };
                lengths.push((unknown, floor - length));
            }
        }
        let motions = if self.onward.is_some() { self.end_motions(state, count) } else { Vec::new() };
        loop {
            let (change, factored) = damped.clone().solve()?;
            let mut step = Step { change, corrections: Default::default(), gain: 0.0 };
            if self.onward.is_some() {
                step.corrections = [0, 1, 2].map(|axis| {
                    let mut correction: Vec<f64> = motions.iter().map(|motion| motion[axis]).collect();
                    factored.solve(&mut correction);
                    correction
                });
                let remaining = self.defect(state) - moved(&motions, &step.change);
                correct(&mut step.change, &step.corrections, &motions, remaining)?;
            }
            let free = lengths.len();
            lengths.retain(|&(unknown, least)| {
                let allowed = step.change[unknown] >= least;
                if !allowed {
                    damped.add(unknown, &[1.0], least, 1e9);
                }
                allowed
            });
            if lengths.len() == free {
                step.gain = equations.gain(&step.change);
                return step.gain.is_finite().then_some(step);
            }
        }
    }

    /// The state after a step, corrected by Newton's method until it is closed.
    fn take(&self, from: &State, unknowns: &[Unknowns], step: &Step) -> Option<State> {
        let (mut state, mut change) = (from.clone(), step.change.clone());
        for _ in 0..6 {
            self.apply(&mut state.pieces, unknowns, &change)?;
            self.retrace(&mut state, unknowns);
            if self.is_closed(&state) {
                return Some(state);
            }
            change.fill(0.0);
            correct(&mut change, &step.corrections, &self.end_motions(&state, step.change.len()), self.defect(&state))?;
        }
        None
    }

    /// Changes each arc's turn, not its curvature, linearly; then headings come out as predicted.
    fn apply(&self, pieces: &mut [Piece], unknowns: &[Unknowns], change: &[f64]) -> Option<()> {
        if self.lead_in.is_none() {
            pieces[0].start = Pose::new(
                pieces[0].start.point + Point::new(change[0], change[1]),
                pieces[0].start.heading + change[2],
            );
        }
        let (mut lead_in, mut lead_in_change) = (self.lead_in.unwrap_or(0.0), 0.0);
        for (piece, own) in pieces.iter_mut().zip(unknowns) {
            let spiral_change = own.spiral.map_or(0.0, |unknown| change[unknown]);
            let length = piece.length + change[own.core] + (lead_in_change + spiral_change) / 2.0;
            piece.curvature += own.curvature.map_or(0.0, |unknown| change[unknown] * piece.length / length);
            (piece.length, piece.spiral) = (length, piece.spiral + spiral_change);
            let sound = piece.core(lead_in) > SHORTEST / 4.0 && (own.spiral.is_none() || piece.spiral > SHORTEST / 4.0);
            sound.then_some(())?;
            (lead_in, lead_in_change) = (piece.spiral, spiral_change);
        }
        Some(())
    }
}

fn moved(motions: &[DVec3], change: &[f64]) -> DVec3 {
    motions.iter().zip(change).map(|(motion, change)| *motion * *change).sum()
}

/// Adds to `change` the mix of `corrections` that moves the end by `defect`.
fn correct(change: &mut [f64], corrections: &[Vec<f64>; 3], motions: &[DVec3], defect: DVec3) -> Option<()> {
    let [x, y, heading] = [0, 1, 2].map(|axis| moved(motions, &corrections[axis]));
    let effects = DMat3::from_cols(x, y, heading);
    let mix = effects.try_inverse()? * defect;
    for (i, change) in change.iter_mut().enumerate() {
        *change += mix.x * corrections[0][i] + mix.y * corrections[1][i] + mix.z * corrections[2][i];
    }
    mix.is_finite().then_some(())
}
