//! Lays pieces out on the map, and says how the curve moves when one of their numbers changes.
//!
//! A change of curvature at a point swings everything after it about that point. Any change is a
//! sum of those, so it moves all that follows rigidly, by a [`Twist`].

use super::piece::{Piece, with_lead_ins};
use crate::geometry::{Clothoid, Point, Pose};

/// Spans turn by no more than this, so that "beyond its end" is a half-plane and a cubic follows it.
const MOST_TURN: f64 = 0.8;

/// A small rigid motion: the point `p` moves by `(turn·p - moment).perp()`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Twist {
    pub turn: f64,
    pub moment: Point,
}

impl Twist {
    pub fn shift(by: Point) -> Self {
        Self { turn: 0.0, moment: by.perp() }
    }

    pub fn about(pivot: Point, turn: f64) -> Self {
        Self { turn, moment: pivot * turn }
    }

    pub fn motion(&self, point: Point) -> Point {
        (point * self.turn - self.moment).perp()
    }

    fn add(&mut self, other: Self) {
        self.turn += other.turn;
        self.moment += other.moment;
    }
}

/// The indices among the unknowns of a piece's numbers; `None` for one that is fixed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unknowns {
    pub curvature: Option<usize>,
    pub core: usize,
    pub spiral: Option<usize>,
}

impl Unknowns {
    /// How many of all `count` unknowns can move this piece or its spiral: those up to the next curvature.
    pub fn reach(&self, count: usize) -> usize {
        (self.core + 3).min(count)
    }
}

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
    pub shape: Clothoid,
    tangent: Point,
    pub end: Foot,
    pub piece: usize,
    /// From the start of the piece's line or arc.
    pub within: f64,
    /// From the start of the trace.
    pub station: f64,
    /// The unknowns that bend it, each with the curvature that it adds at the span's two ends.
    bending: [Option<(usize, [f64; 2])>; 3],
    /// The unknown that lengthens it, if it is the last part of its element.
    lengthening: Option<usize>,
}

/// Traces `pieces` from the first one's start, and returns where they end. The last spiral leads to `onward` curvature.
pub fn trace(pieces: &[Piece], unknowns: &[Unknowns], lead_in: f64, onward: f64, spans: &mut Vec<Span>) -> Pose {
    spans.clear();
    let (mut pose, mut tangent) = (pieces[0].start, pieces[0].start.tangent());
    for (i, (piece, lead_in)) in with_lead_ins(pieces, lead_in).enumerate() {
        let (own, next) = (unknowns.get(i), unknowns.get(i + 1));
        let (core, from) = (piece.core(lead_in), piece.curvature);
        let to = pieces.get(i + 1).map_or(onward, |next| next.curvature);
        for (is_spiral, length, step) in [(false, core, 0.0), (true, piece.spiral, to - from)] {
            if is_spiral && length == 0.0 {
                continue;
            }
            let parts = (length * from.abs().max((from + step).abs()) / MOST_TURN).ceil().clamp(1.0, 64.0);
            let length_unknown = own.and_then(|own| if is_spiral { own.spiral } else { Some(own.core) });
            for part in 0..parts as usize {
                let shares = [part as f64 / parts, (part + 1) as f64 / parts];
                let shape = Clothoid {
                    start: pose,
                    length: length / parts,
                    curvature: shares.map(|share| from + step * share),
                };
                let curvature = own.and_then(|own| own.curvature);
                let bending = if is_spiral {
                    [
                        curvature.map(|unknown| (unknown, shares.map(|share| 1.0 - share))),
                        next.and_then(|next| next.curvature).map(|unknown| (unknown, shares)),
                        length_unknown.map(|unknown| (unknown, shares.map(|share| -share * step / length))),
                    ]
                } else {
                    [curvature.map(|unknown| (unknown, [1.0; 2])), None, None]
                };
                let (point, end_tangent) = shape.point_and_tangent(tangent, shape.length);
                spans.push(Span {
                    shape,
                    tangent,
                    end: Foot { point, tangent: end_tangent, along: shape.length },
                    piece: i,
                    within: if is_spiral { core } else { 0.0 } + shares[0] * length,
                    station: spans.last().map_or(0.0, |last| last.station + last.shape.length),
                    bending,
                    lengthening: length_unknown.filter(|_| part + 1 == parts as usize),
                });
                (pose, tangent) = (Pose::new(point, pose.heading + shape.turn()), end_tangent);
            }
        }
    }
    pose
}

impl Span {
    pub fn is_passed_by(&self, point: Point) -> bool {
        (point - self.end.point).dot(self.end.tangent) > 0.0
    }

    /// The nearest point of the span, or of its continuation, and the offset of `point` from it.
    pub fn foot(&self, point: Point) -> (Foot, f64) {
        let [from, to] = self.shape.curvature;
        let start = Foot { point: self.shape.start.point, tangent: self.tangent, along: 0.0 };
        let (foot, offset) = foot_on_circle(start, (2.0 * from + to) / 3.0, point);
        if from == to {
            return (foot, offset);
        }
        let along = foot.along.clamp(0.0, self.shape.length);
        let (near, tangent) = self.shape.point_and_tangent(self.tangent, along);
        foot_on_circle(Foot { point: near, tangent, along }, self.shape.curvature_at(along), point)
    }

    /// About how far a point with this foot and offset is from the span itself, not its continuation.
    fn distance(&self, foot: Foot, offset: f64) -> f64 {
        offset.abs() + (foot.along - self.shape.length).max(-foot.along).max(0.0)
    }

    /// What each unknown that bends this span does to the curve at `foot`, by way of the span up to there.
    pub fn bending_to(&self, foot: Foot) -> impl Iterator<Item = (usize, Twist)> {
        // The moments of the cubic through both ends, under weights that fall and rise linearly.
        let (start, h) = (self.shape.start.point, foot.along);
        let falling =
            (start * 7.0 + foot.point * 3.0) * (h / 20.0) + (self.tangent * 3.0 - foot.tangent * 2.0) * (h * h / 60.0);
        let rising =
            (start * 3.0 + foot.point * 7.0) * (h / 20.0) + (self.tangent * 2.0 - foot.tangent * 3.0) * (h * h / 60.0);
        let share = h / self.shape.length;
        self.bending.iter().flatten().map(move |&(unknown, [first, last])| {
            let here = first + (last - first) * share;
            (unknown, Twist { turn: h * (first + here) / 2.0, moment: falling * first + rising * here })
        })
    }

    /// Adds the whole span's effect to `twists`, which has one entry per unknown, if there are any.
    pub fn pass(&self, twists: &mut [Twist]) {
        self.bending_to(self.end).for_each(|(unknown, twist)| twists[unknown].add(twist));
        if let Some(unknown) = self.lengthening {
            twists[unknown].add(Twist::shift(self.end.tangent));
            twists[unknown].add(Twist::about(self.end.point, self.shape.curvature[1]));
        }
    }
}

fn foot_on_circle(start: Foot, curvature: f64, point: Point) -> (Foot, f64) {
    let to = point - start.point;
    let (ahead, left) = (start.tangent.dot(to), start.tangent.perp_dot(to));
    if curvature == 0.0 {
        return (Foot { point: start.point + start.tangent * ahead, along: start.along + ahead, ..start }, left);
    }
    let swing = Point::new(1.0 - curvature * left, curvature * ahead);
    let reach = swing.length().max(1e-9);
    let offset = (2.0 * left - curvature * to.length_squared()) / (1.0 + reach);
    let tangent = start.tangent.rotate(swing / reach);
    (
        Foot { point: point - tangent.perp() * offset, tangent, along: start.along + swing.to_angle() / curvature },
        offset,
    )
}

/// Visits samples in order along the spans, and returns each one's span, foot and offset.
pub fn feet<'a>(
    spans: &'a [Span],
    points: impl Iterator<Item = Point> + 'a,
) -> impl Iterator<Item = (usize, Foot, f64)> + 'a {
    /// A sample farther than this from its span may belong to one beyond a hook, within so many metres.
    const ASTRAY: (f64, f64) = (3.0, 30.0);
    let mut span = 0;
    points.map(move |point| {
        while span + 1 < spans.len() && spans[span].is_passed_by(point) {
            span += 1;
        }
        let (mut foot, mut offset) = spans[span].foot(point);
        let mut nearest = spans[span].distance(foot, offset);
        if nearest > ASTRAY.0 {
            let reach = spans[span].station + spans[span].shape.length + nearest + ASTRAY.1;
            for (later, candidate) in
                spans.iter().enumerate().skip(span + 1).take_while(|(_, later)| later.station < reach)
            {
                let (other_foot, other_offset) = candidate.foot(point);
                let distance = candidate.distance(other_foot, other_offset);
                if distance < nearest / 2.0 {
                    (span, foot, offset, nearest) = (later, other_foot, other_offset, distance);
                }
            }
        }
        (span, foot, offset)
    })
}
