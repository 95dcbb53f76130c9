//! Lays pieces out on the map, and finds the samples' feet on them.

use super::evidence::Sample;
use super::piece::Piece;
use crate::geometry::{Point, Pose, unit_clothoid};

/// Spans turn by no more than this, so that "beyond its end" is a half-plane and a cubic follows it.
const MOST_TURN: f64 = 0.8;

/// A point of the curve, its unit tangent, and its distance into its span.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub point: Point,
    pub tangent: Point,
    pub along: f64,
}

/// A line, arc or spiral, or an equal part of one.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: Foot,
    pub end: Foot,
    /// At its start, and how much that changes per metre.
    pub curvature: f64,
    pub rate: f64,
    pub piece: usize,
    /// From the start of the piece's line or arc.
    pub within: f64,
    /// From the start of the trace.
    pub station: f64,
    /// In a spiral, the share of that which lies before the span, and the share per metre.
    pub spiral: Option<[f64; 2]>,
    /// Whether it is the last part of its element.
    pub is_last: bool,
}

/// Traces `pieces` from the first one's start, gives the others theirs, and returns where they end. The last
/// spiral leads to `onward` curvature.
#[inline(always)]
pub fn trace(pieces: &mut [Piece], mut lead_in: f64, onward: f64, spans: &mut Vec<Span>) -> Pose {
    spans.clear();
    let (mut point, mut heading, mut tangent) =
        (pieces[0].start.point, pieces[0].start.heading, pieces[0].start.tangent());
    let mut station = 0.0;
    for piece in 0..pieces.len() {
        pieces[piece].start = Pose::with_tangent(point, heading, tangent);
        let (core, Piece { curvature: from, spiral, .. }) = (pieces[piece].core(lead_in), pieces[piece]);
        let onward = pieces.get(piece + 1).map_or(onward, |next| next.curvature);
        for is_spiral in [false, true].into_iter().take(1 + usize::from(spiral != 0.0)) {
            let (within, whole, to) = if is_spiral { (core, spiral, onward) } else { (0.0, core, from) };
            let turn = whole * from.abs().max(to.abs());
            let parts = if turn > MOST_TURN { ((turn / MOST_TURN) as u32).min(63) + 1 } else { 1 };
            let length = if parts > 1 { whole / f64::from(parts) } else { whole };
            let per_metre = if is_spiral { whole.recip() } else { 0.0 };
            let rate = (to - from) * per_metre;
            for part in 0..parts {
                let before = f64::from(part) * length;
                let (start, curvature) = (Foot { point, tangent, along: 0.0 }, from + rate * before);
                let end = ahead(start, curvature, rate, length);
                let (within, spiral) = (within + before, is_spiral.then_some([before * per_metre, per_metre]));
                spans.push(Span {
                    start,
                    end,
                    curvature,
                    rate,
                    piece,
                    within,
                    station,
                    spiral,
                    is_last: part + 1 == parts,
                });
                (point, tangent, station) = (end.point, end.tangent, station + length);
            }
            heading += whole * (from + to) / 2.0;
        }
        lead_in = spiral;
    }
    Pose::with_tangent(point, heading, tangent)
}

#[inline(always)]
fn ahead(start: Foot, curvature: f64, rate: f64, along: f64) -> Foot {
    let (chord, turn) = unit_clothoid(curvature * along, (curvature + rate * along) * along);
    Foot { point: start.point + start.tangent.rotate(chord * along), tangent: start.tangent.rotate(turn), along }
}

impl Span {
    pub fn length(&self) -> f64 {
        self.end.along
    }

    fn is_passed_by(&self, point: Point) -> bool {
        (point - self.end.point).dot(self.end.tangent) > 0.0
    }

    /// A place on the span near `point`'s foot, from which a circle is as good as the span.
    #[inline(always)]
    fn near(&self, point: Point) -> Foot {
        if self.rate == 0.0 {
            return self.start;
        }
        let chord = self.end.point - self.start.point;
        let share = ((point - self.start.point).dot(chord) / chord.length_squared()).clamp(0.0, 1.0);
        ahead(self.start, self.curvature, self.rate, share * self.length())
    }

    /// The nearest point of the span, or of its continuation, and the offset of `point` from it.
    #[inline(always)]
    fn foot(&self, near: Foot, point: Point) -> (Foot, f64) {
        foot_on_circle(near, self.curvature + self.rate * near.along, point)
    }

    /// About how far a point with this foot and offset is from the span itself, not its continuation.
    fn distance(&self, foot: Foot, offset: f64) -> f64 {
        offset.abs() + (foot.along - self.length()).max(-foot.along).max(0.0)
    }
}

#[inline(always)]
fn foot_on_circle(start: Foot, curvature: f64, point: Point) -> (Foot, f64) {
    let to = point - start.point;
    let (ahead, left) = (start.tangent.dot(to), start.tangent.perp_dot(to));
    let swing = Point::new(1.0 - curvature * left, curvature * ahead);
    let reach = (swing.length_squared() + 1e-18).sqrt();
    let offset = (2.0 * left - curvature * to.length_squared()) / (1.0 + reach);
    let tangent = start.tangent.rotate(swing * reach.recip());
    // The arc tangent of the half angle as a continued fraction, which needs no division by the curvature.
    let (rise, run) = (ahead * curvature, reach + swing.x);
    let (u, v) = (rise * rise, run * run);
    let above = 2.0 * ahead * run * (1155.0 * v * v + u * (1190.0 * v + 231.0 * u));
    let below = v * v * (1155.0 * v + 1575.0 * u) + u * u * (525.0 * v + 25.0 * u);
    let along = if u < 0.25 * v { above / below } else { swing.to_angle() / curvature };
    (Foot { point: point - tangent.perp() * offset, tangent, along: start.along + along }, offset)
}

/// A sample farther than this from its span may belong to one beyond a hook.
const ASTRAY: f64 = 3.0;

/// Gives each of some samples in a row its span and its foot, and appends its offset.
///
/// The choices and the arithmetic have a loop each, so that a wrongly guessed branch never waits for a division.
#[inline(always)]
pub fn locate(spans: &[Span], samples: &[Sample], feet: &mut Vec<(usize, Foot)>, offsets: &mut Vec<f64>) {
    let (mut span, first) = (0, offsets.len());
    feet.clear();
    for sample in samples {
        span = abreast(spans, span, sample.point);
        feet.push((span, spans[span].near(sample.point)));
    }
    offsets.resize(first + samples.len(), 0.0);
    let mut is_astray = false;
    for (((span, foot), offset), sample) in feet.iter_mut().zip(&mut offsets[first..]).zip(samples) {
        (*foot, *offset) = spans[*span].foot(*foot, sample.point);
        is_astray |= spans[*span].distance(*foot, *offset) > ASTRAY;
    }
    if is_astray {
        relocate(spans, samples, feet, &mut offsets[first..]);
    }
}

/// The first span from `span` on that `point` has not passed.
#[inline(always)]
fn abreast(spans: &[Span], mut span: usize, point: Point) -> usize {
    while span + 1 < spans.len() && spans[span].is_passed_by(point) {
        span += 1;
    }
    span
}

/// Moves stray samples on to a span beyond a hook, and takes those after them along.
#[cold]
fn relocate(spans: &[Span], samples: &[Sample], feet: &mut [(usize, Foot)], offsets: &mut [f64]) {
    let mut reached = 0;
    for (((span, foot), offset), &Sample { point, .. }) in feet.iter_mut().zip(offsets).zip(samples) {
        if *span < reached {
            *span = abreast(spans, reached, point);
            (*foot, *offset) = spans[*span].foot(spans[*span].near(point), point);
        }
        if spans[*span].distance(*foot, *offset) > ASTRAY {
            (*span, *foot, *offset) = beyond_hook(spans, (*span, *foot, *offset), point);
        }
        reached = *span;
    }
}

fn beyond_hook(spans: &[Span], mut found: (usize, Foot, f64), point: Point) -> (usize, Foot, f64) {
    const LONGEST_HOOK: f64 = 30.0;
    let own = &spans[found.0];
    let mut nearest = own.distance(found.1, found.2);
    let reach = own.station + own.length() + nearest + LONGEST_HOOK;
    for (later, span) in spans.iter().enumerate().skip(found.0 + 1).take_while(|(_, span)| span.station < reach) {
        let (foot, offset) = span.foot(span.near(point), point);
        if span.distance(foot, offset) < nearest / 2.0 {
            (found, nearest) = ((later, foot, offset), span.distance(foot, offset));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_beside_a_circle_has_its_foot_on_the_same_radius() {
        let start = Foot { point: Point::ZERO, tangent: Point::X, along: 0.0 };
        for angle in [-0.3_f64, 0.0, 0.01, 0.9, 2.0] {
            let (foot, offset) =
                foot_on_circle(start, 0.01, Point::new(97.0 * angle.sin(), 100.0 - 97.0 * angle.cos()));
            assert!((foot.along - 100.0 * angle).abs() < 1e-5 && (offset - 3.0).abs() < 1e-9, "{angle}");
        }
    }
}
