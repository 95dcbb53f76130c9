//! What an alignment costs: its residuals, in squared standard deviations, and charges for what an
//! engineer would not draw.

use super::evidence::Evidence;
use super::piece::Piece;
use super::slopes::Unknowns;
use crate::geometry::Point;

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
    /// The square's weight, and that times its residual.
    pub weight: f64,
    pub pull: f64,
    /// The vertices whose offsets were taken from the sample's own, each with its share.
    pub less: [(usize, f64); 2],
}

/// The term of sample `i`, given any sample's offset from the alignment.
///
/// A point on a chord shares the errors of the chord's ends, so it is judged by the bulge alone: its
/// offset less theirs.
#[inline(always)]
pub fn term(evidence: &Evidence, i: usize, offset: impl Fn(usize) -> f64) -> Term {
    let (sample, weight) = (&evidence.samples[i], evidence.weight);
    let beyond = |offset: f64, slack: f64| if offset.abs() > slack { offset - slack.copysign(offset) } else { 0.0 };
    let (mut own, mut less) = (offset(i), [(i, 0.0); 2]);
    if let Some(share) = sample.share {
        less = [(sample.vertices[0], 1.0 - share), (sample.vertices[1], share)];
        for (vertex, share) in &mut less {
            let (offset, slack) = (offset(*vertex), evidence.samples[*vertex].slack);
            own -= *share * beyond(offset, slack);
            *share *= f64::from(offset.abs() >= slack);
        }
    }
    let (excess, outlier) = (beyond(own, sample.slack), OUTLIER * evidence.accuracy.noise);
    let mut relief = f64::from(own.abs() >= sample.slack);
    let mut lost = 0.0;
    if excess.abs() > outlier {
        (relief, lost) = (outlier / excess.abs(), beyond(excess, LOST));
    }
    Term {
        cost: (sample.pull * own * own + excess * excess * relief * (2.0 - relief) + lost * lost) * weight,
        outlying: excess * excess * relief * (1.0 - relief) * weight,
        weight: (sample.pull + relief + f64::from(lost != 0.0)) * weight,
        pull: (sample.pull * own + relief * excess + lost) * weight,
        less,
    }
}

/// How far a curve wanders off between two samples, which they cannot see, or how far they meet it in the
/// wrong order. `from` and `to` are the station and the place of their feet.
#[inline(always)]
pub fn detour(from: (f64, Point), to: (f64, Point)) -> Option<f64> {
    /// What half of the tightest drivable circle adds to its chord.
    const LEEWAY: f64 = 6.0;
    let (length, chord) = (to.0 - from.0, 1.05 * from.1.distance(to.1));
    let detour = if length > 0.0 { length - chord } else { -length } - LEEWAY;
    (detour > 0.0).then_some(detour)
}

/// One of the numbers of the piece at an index.
#[derive(Clone, Copy)]
enum Number {
    Curvature(usize),
    Core(usize),
    Spiral(usize),
}

/// The square that stands in for a charge nearby.
pub struct Charge {
    pub residual: f64,
    pub weight: f64,
    slopes: [Option<(Number, f64)>; 2],
}

impl Charge {
    /// How the residual changes with the unknowns.
    pub fn slopes(&self, unknowns: &[Unknowns]) -> [(Option<usize>, f64); 2] {
        self.slopes.map(|slope| match slope {
            Some((Number::Curvature(i), slope)) => (unknowns[i].curvature, slope),
            Some((Number::Core(i), slope)) => (Some(unknowns[i].core), slope),
            Some((Number::Spiral(i), slope)) => (unknowns[i].spiral, slope),
            None => (None, 0.0),
        })
    }
}

/// Charges arcs that are too tight, too short or lopsided, and lists those `charges`.
pub fn charge_for_design(evidence: &Evidence, pieces: &mut [Piece], charges: &mut Vec<Charge>) {
    charges.clear();
    let mut before = (0.0, false);
    for (i, piece) in pieces.iter_mut().enumerate() {
        let (lead_in, is_held) = std::mem::replace(&mut before, (piece.spiral, piece.held));
        if !piece.curved {
            continue;
        }
        let limits = evidence.limits[evidence.edge_of(piece)];
        // Beyond a point a charge grows linearly, so that no place is worth wrecking the rest for.
        let mut charge = |residual: f64, first: (Number, f64), second: Option<(Number, f64)>| {
            let weight = if residual.abs() > 1.5 * OUTLIER { 1.5 * OUTLIER / residual.abs() } else { 1.0 };
            piece.fit.charges += residual * residual * weight * (2.0 - weight);
            charges.push(Charge { residual, weight, slopes: [Some(first), second] });
        };
        let tight = piece.curvature.abs() * limits.min_radius;
        if tight > 1.0 {
            charge(TOO_TIGHT * tight.ln(), (Number::Curvature(i), TOO_TIGHT / piece.curvature), None);
        }
        if piece.length < limits.min_arc {
            charge(
                TOO_SHORT * (limits.min_arc / piece.length).ln(),
                (Number::Core(i), -TOO_SHORT / piece.length),
                None,
            );
        }
        let measured = |joint: usize, length: f64, is_held: bool| (length > 0.0 && !is_held).then_some((joint, length));
        let spirals = [measured(i.wrapping_sub(1), lead_in, is_held), measured(i, piece.spiral, piece.held)];
        for &(joint, length) in spirals.iter().flatten() {
            let usual = length.clamp(limits.min_arc, 1.5 * limits.min_arc);
            if length != usual {
                charge(UNUSUAL_SPIRAL * (length / usual).ln(), (Number::Spiral(joint), UNUSUAL_SPIRAL / length), None);
            }
        }
        if let [Some((joint, first)), Some((_, second))] = spirals {
            let slopes = [(Number::Spiral(joint), LOPSIDED / first), (Number::Spiral(i), -LOPSIDED / second)];
            charge(LOPSIDED * (first / second).ln(), slopes[0], Some(slopes[1]));
        }
    }
}
