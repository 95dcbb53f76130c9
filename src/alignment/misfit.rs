//! What an alignment costs: its residuals, in squared standard deviations, and charges for what an
//! engineer would not draw.

use super::evidence::Evidence;
use super::piece::{Fit, Piece};
use super::trace::Unknowns;
use crate::geometry::{NormalEquations, Point};

/// The residual of an arc that is 2.7 times too tight to drive; far above any sample's.
const TOO_TIGHT: f64 = 150.0;
/// The residual of an arc that is 2.7 times too short. It only decides what the samples leave open.
const TOO_SHORT: f64 = 1.0;
/// The residual of a measured spiral 2.7 times shorter or longer than designers make them: the rules'
/// curve time, or up to half as much again.
const UNUSUAL_SPIRAL: f64 = 3.5;
/// The residual of a curve with one spiral 2.7 times the other, since designers make them equal.
const LOPSIDED: f64 = 10.0;
/// Beyond this many standard deviations a residual counts linearly, so a stray vertex bends little.
const OUTLIER: f64 = 4.0;
/// Metres beyond which a residual counts in full again: the road has left its line.
const LOST: f64 = 5.0;

/// One sample's cost, and the square that stands in for it nearby.
pub struct Term {
    pub cost: f64,
    /// The part of the cost that the square lacks, because the sample is far out.
    pub outlying: f64,
    pub residual: f64,
    pub weight: f64,
    /// The vertices whose offsets were taken from the sample's own, each with its share.
    pub less: [(usize, f64); 2],
}

/// The term of sample `i`, given any sample's offset from the alignment.
///
/// A point on a chord shares the errors of the chord's ends, so it is judged by the bulge alone: its
/// offset less theirs.
pub fn term(evidence: &Evidence, i: usize, offset: impl Fn(usize) -> f64) -> Term {
    let (sample, noise) = (&evidence.samples[i], evidence.accuracy.noise);
    let beyond = |offset: f64, slack: f64| (offset.abs() - slack).max(0.0).copysign(offset);
    let (mut own, mut less) = (offset(i), [(i, 0.0); 2]);
    if let Some(share) = sample.share {
        less = [(sample.vertices[0], 1.0 - share), (sample.vertices[1], share)];
        for (vertex, share) in &mut less {
            let slack = evidence.samples[*vertex].slack;
            let error = beyond(offset(*vertex), slack);
            own -= *share * error;
            *share *= f64::from(error != 0.0 || slack == 0.0);
        }
    }
    let excess = beyond(own, sample.slack);
    let relief = if excess != 0.0 || sample.slack == 0.0 { (OUTLIER * noise / excess.abs()).min(1.0) } else { 0.0 };
    let lost = beyond(excess, LOST);
    let stiffness = sample.pull + relief + f64::from(lost != 0.0);
    Term {
        cost: (sample.pull * own * own + excess * excess * relief * (2.0 - relief) + lost * lost) / (noise * noise),
        outlying: excess * excess * relief * (1.0 - relief) / (noise * noise),
        residual: (sample.pull * own + relief * excess + lost) / stiffness,
        weight: stiffness / (noise * noise),
        less,
    }
}

/// Samples cannot see a curve that wanders off between two of them, or that they meet in the wrong
/// order. `from` and `to` are the station and the place of two samples' feet.
pub fn charge_for_detour(fit: &mut Fit, from: (f64, Point), to: (f64, Point), noise: f64) {
    /// What a rounded hairpin adds to its chord.
    const LEEWAY: f64 = 12.0;
    let length = to.0 - from.0;
    if length.abs() > LEEWAY {
        let detour = (length - 1.05 * from.1.distance(to.1)).max(-length) - LEEWAY;
        if detour > 0.0 {
            fit.charges += (detour / noise).powi(2);
            fit.worst = fit.worst.max(detour);
        }
    }
}

/// Charges arcs that are too tight, too short or lopsided, and linearises that where there are unknowns.
pub fn charge_for_design(
    evidence: &Evidence,
    pieces: &mut [Piece],
    unknowns: &[Unknowns],
    equations: &mut NormalEquations,
) {
    for i in 0..pieces.len() {
        let (piece, own) = (pieces[i], unknowns.get(i));
        if !piece.curved {
            continue;
        }
        let lead_in = i.checked_sub(1).map_or(0.0, |i| pieces[i].spiral);
        let held = [i > 0 && pieces[i - 1].held, piece.held];
        // Beyond a point a charge grows linearly, so that no place is worth wrecking the rest for.
        let mut charge = |residual: f64, slopes: [(Option<usize>, f64); 2]| {
            let relief = (1.5 * OUTLIER / residual.abs()).min(1.0);
            pieces[i].fit.charges += residual * residual * relief * (2.0 - relief);
            equations.add_sparse(
                &slopes.map(|(unknown, slope)| (unknown, slope * relief.sqrt())),
                -residual * relief.sqrt(),
            );
        };
        let limits = evidence.limits[evidence.edge_of(&piece)];
        let tight = piece.curvature.abs() * limits.min_radius;
        if tight > 1.0 {
            charge(
                TOO_TIGHT * tight.ln(),
                [(own.and_then(|own| own.curvature), TOO_TIGHT / piece.curvature), (None, 0.0)],
            );
        }
        if piece.length < limits.min_arc {
            charge(
                TOO_SHORT * (limits.min_arc / piece.length).ln(),
                [(own.map(|own| own.core), -TOO_SHORT / piece.length), (None, 0.0)],
            );
        }
        for (joint, length) in [(i.wrapping_sub(1), lead_in), (i, piece.spiral)] {
            let unknown = unknowns.get(joint).and_then(|own| own.spiral);
            let usual = length.clamp(limits.min_arc, 1.5 * limits.min_arc);
            if length > 0.0 && length != usual && !held[usize::from(joint == i)] {
                charge(UNUSUAL_SPIRAL * (length / usual).ln(), [(unknown, UNUSUAL_SPIRAL / length), (None, 0.0)]);
            }
        }
        if lead_in > 0.0 && piece.spiral > 0.0 && held == [false; 2] {
            let [first, second] = [i - 1, i].map(|i| unknowns.get(i).and_then(|own| own.spiral));
            charge(
                LOPSIDED * (lead_in / piece.spiral).ln(),
                [(first, LOPSIDED / lead_in), (second, -LOPSIDED / piece.spiral)],
            );
        }
    }
}
