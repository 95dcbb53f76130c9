//! How a traced curve moves when one of its numbers changes.
//!
//! A change of curvature at a point swings everything after it about that point. Any change is a
//! sum of those, so it moves all that follows rigidly, by a twist: the point `p` moves by
//! `(turn·p - moment).perp()`.

use super::trace::{Foot, Span};
use crate::geometry::Point;
use glam::{DVec3, DVec4};

/// The unknowns of a free start, which come first: x, y and heading.
pub const FREE_START: usize = 3;

/// The indices among the unknowns of a piece's numbers; `None` for one that is fixed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unknowns {
    pub curvature: Option<usize>,
    pub core: usize,
    pub spiral: Option<usize>,
}

/// The twist that each unknown gives to what lies beyond the spans passed so far.
pub struct Twists<'a, const N: usize> {
    unknowns: &'a [Unknowns],
    spans: &'a [Span],
    passed: usize,
    /// The moments' x and y, and the turns.
    parts: [[f64; N]; 3],
}

impl<'a, const N: usize> Twists<'a, N> {
    pub fn new(unknowns: &'a [Unknowns], spans: &'a [Span], has_free_start: bool) -> Self {
        let mut twists = Self { unknowns, spans, passed: 0, parts: [[0.0; N]; 3] };
        if has_free_start {
            twists.add(0, Point::X.perp().extend(0.0));
            twists.add(1, Point::Y.perp().extend(0.0));
            twists.add(2, spans[0].start.point.extend(1.0));
        }
        twists
    }

    fn add(&mut self, unknown: usize, twist: DVec3) {
        (0..3).for_each(|part| self.parts[part][unknown] += twist[part]);
    }

    #[inline(always)]
    fn pass_to(&mut self, index: usize) {
        let unknowns = self.unknowns;
        for span in &self.spans[self.passed..index] {
            bending(span, unknowns, span.end, |unknown, twist| self.add(unknown, twist));
            let own = &unknowns[span.piece];
            if let Some(unknown) = if span.spiral.is_some() { own.spiral } else { Some(own.core) }
                && span.is_last
            {
                let turn = span.curvature + span.rate * span.length();
                self.add(unknown, (span.end.tangent.perp() + span.end.point * turn).extend(turn));
            }
        }
        self.passed = index;
    }

    /// How each unknown moves the curve to the left at a foot on a span. Spans must be asked for in order.
    #[inline(always)]
    pub fn sideways(&mut self, span: usize, foot: Foot, row: &mut [f64; N]) {
        if span > self.passed {
            self.pass_to(span);
        }
        let by = (-foot.tangent).extend(foot.tangent.dot(foot.point));
        let [x, y, turn] = &self.parts;
        for i in 0..N {
            row[i] = by.x * x[i] + by.y * y[i] + by.z * turn[i];
        }
        bending(&self.spans[span], self.unknowns, foot, |unknown, twist| row[unknown] += by.dot(twist));
    }

    /// How each unknown moves the end, in x, y and heading.
    #[inline(always)]
    pub fn at_end(mut self) -> [DVec4; N] {
        self.pass_to(self.spans.len());
        let ([x, y, turn], end) = (&self.parts, self.spans[self.spans.len() - 1].end.point);
        std::array::from_fn(|i| DVec4::new(y[i] - end.y * turn[i], end.x * turn[i] - x[i], turn[i], 0.0))
    }
}

/// Gives `add` each unknown that bends a span, with its twist by way of the span up to `foot`.
#[inline(always)]
fn bending(span: &Span, unknowns: &[Unknowns], foot: Foot, mut add: impl FnMut(usize, DVec3)) {
    // The moments are those of the cubic through both ends.
    let (start, h, own) = (span.start, foot.along, &unknowns[span.piece]);
    let whole =
        ((start.point + foot.point) * 0.5 + (start.tangent - foot.tangent) * (h * (1.0 / 12.0))).extend(1.0) * h;
    let Some([before, per_metre]) = span.spiral else {
        return own.curvature.into_iter().for_each(|unknown| add(unknown, whole));
    };
    let rising = start.point * 0.15 + foot.point * 0.35 + (start.tangent * (1.0 / 30.0) - foot.tangent * 0.05) * h;
    let onward = whole * before + rising.extend(0.5) * (h * h * per_metre);
    own.curvature.inspect(|&unknown| add(unknown, whole - onward));
    unknowns.get(span.piece + 1).and_then(|next| next.curvature).inspect(|&unknown| add(unknown, onward));
    own.spiral.inspect(|&unknown| add(unknown, onward * -span.rate));
}
