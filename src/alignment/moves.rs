//! The changes of structure that are worth trying at a piece: merge, split, or ease by spirals.
//!
//! Each keeps the length and, where it can, the turn of what it replaces. Solving a window is
//! costly, so a move is proposed only if a rough estimate says that it could pay.

use super::evidence::Evidence;
use super::piece::{PARAMETER_COST, Piece, SHORTEST, Tried};
use std::ops::Range;

/// A simplification that shifts the road by more standard deviations than this cannot pay.
const PLAUSIBLE_SHIFT: f64 = 3.5;

pub struct Move {
    pub replaced: Range<usize>,
    pub pieces: Vec<Piece>,
}

/// Those that have not been tried yet. Simplifications come first, since they are likelier to succeed.
pub fn around(pieces: &[Piece], i: usize, evidence: &Evidence, up_to: Tried) -> Vec<Move> {
    let mut moves = Vec::new();
    let mut propose = |replaced: Range<usize>, new: &[Piece]| moves.push(tidied(pieces, replaced, new));
    let (plausible, min_arc) =
        (PLAUSIBLE_SHIFT * evidence.accuracy.noise, evidence.limits[evidence.edge_of(&pieces[i])].min_arc);
    if pieces[i].tried < Tried::Simpler {
        rebuild(pieces, i, plausible, min_arc, &mut propose);
        simplify(pieces, i, plausible, &mut propose);
        ease(pieces, i, plausible, min_arc, &mut propose);
    }
    if up_to == Tried::All {
        split(pieces, i, min_arc, &mut propose);
    }
    moves
}

/// The length that a new spiral between two pieces starts from. From 0 it would never grow.
fn first_spiral(arc: &Piece, other: &Piece, min_arc: f64) -> f64 {
    Some((1.2 * min_arc).min(0.6 * arc.length).min(0.8 * other.length))
        .filter(|&length| length > 4.0 * SHORTEST)
        .unwrap_or(0.0)
}

/// Whether an arc has room for spirals that would shift it measurably.
fn shows_spirals(arc: &Piece, min_arc: f64, plausible: f64) -> bool {
    let longest = (2.0 * min_arc).min(0.9 * arc.length);
    longest > min_arc / 2.0 && arc.curvature.abs() * longest * longest / 24.0 > plausible / 2.5
}

/// Redraws the whole curve whose main arc is piece `i`, with the tangents on either side, as the
/// textbook would have it. This gets out of tangles that no smaller move can undo.
fn rebuild(pieces: &[Piece], i: usize, plausible: f64, min_arc: f64, propose: &mut impl FnMut(Range<usize>, &[Piece])) {
    /// A piece with less of the main arc's curvature than this is part of a tangent.
    const FLAT: f64 = 0.2;
    const FARTHEST: usize = 4;
    let main = pieces[i];
    if !main.curved {
        return;
    }
    let share = |j: usize| pieces[j].curvature / main.curvature;
    let beside =
        |j: usize, step: isize| j.checked_add_signed(step).filter(|&j| j < pieces.len() && j.abs_diff(i) <= FARTHEST);
    let bends = |j: &usize| share(*j) > FLAT;
    let slight = |j: &usize| passes(pieces[*j].curvature, pieces[*j].length, plausible) && share(*j).abs() <= FLAT;
    let [(first, from), (last, to)] = [-1, 1].map(|step| {
        let over_gap = |j: usize| {
            beside(j, step)
                .filter(|&gap| passes(main.curvature, 2.0 * pieces[gap].length, plausible))
                .and_then(|gap| beside(gap, step))
        };
        let curve = std::iter::successors(Some(i), |&j| beside(j, step).filter(bends).or(over_gap(j).filter(bends)))
            .last()
            .unwrap_or(i);
        (curve, std::iter::successors(Some(curve), |&j| beside(j, step).filter(slight)).last().unwrap_or(curve))
    });
    let curve = &pieces[first..=last];
    let is_main = curve.iter().all(|piece| piece.turn().abs() <= main.turn().abs());
    let turn: f64 = curve.iter().map(Piece::turn).sum();
    let curvature = curve.iter().map(|piece| piece.turn() * piece.curvature).sum::<f64>() / turn;
    let alike = curve.iter().all(|piece| passes(piece.curvature - curvature, piece.length, 2.0 * plausible));
    if !is_main || !alike || pieces[from..=to].iter().filter(|piece| piece.curved).count() < 2 {
        return;
    }
    // The new arc turns as much as the old ones, about the same middle.
    let (mut length, mut middle) = (0.0, 0.0);
    for (j, piece) in (from..).zip(&pieces[from..=to]) {
        middle += if (first..=last).contains(&j) { (length + piece.length / 2.0) * piece.turn() / turn } else { 0.0 };
        length += piece.length;
    }
    let half = (turn / curvature).abs() / 2.0;
    let [before, after] = [(from < first, middle - half), (to > last, length - middle - half)]
        .map(|(had, length)| (had && length > 4.0 * SHORTEST).then(|| Piece::line(length)));
    let arc = Piece::arc(length - [before, after].iter().flatten().map(|line| line.length).sum::<f64>(), turn);
    for eased in [true, false]
        .into_iter()
        .filter(|&eased| !eased || before.or(after).is_some() && shows_spirals(&arc, min_arc, plausible))
    {
        let spiral =
            |line: Option<Piece>| line.filter(|_| eased).map_or(0.0, |line| first_spiral(&arc, &line, min_arc));
        let new = [
            before.map(|line| Piece { spiral: spiral(before), ..line }),
            Some(Piece { spiral: spiral(after), ..arc }),
            after,
        ];
        let mut new: Vec<Piece> = new.into_iter().flatten().collect();
        new.last_mut().into_iter().for_each(|last| last.spiral = pieces[to].spiral);
        propose(from..to + 1, &new);
    }
}

/// Whether a refitted curve could stay within `plausible` if a piece's curvature were off by `error`.
fn passes(error: f64, length: f64, plausible: f64) -> bool {
    error.abs() * length * length / 32.0 < plausible
}

/// The move that makes a line of arc `i`.
pub fn straightened(pieces: &[Piece], i: usize) -> Move {
    tidied(pieces, i..i + 1, &[Piece { curvature: 0.0, curved: false, ..pieces[i] }])
}

/// The move, with lines that now follow each other made one.
fn tidied(pieces: &[Piece], mut replaced: Range<usize>, new: &[Piece]) -> Move {
    let mut new = new.to_vec();
    if !new[0].curved && replaced.start > 0 && !pieces[replaced.start - 1].curved {
        replaced.start -= 1;
        new[0].length += pieces[replaced.start].length;
    }
    let last = new.len() - 1;
    if let Some(next) = pieces.get(replaced.end).filter(|next| !next.curved && !new[last].curved) {
        new[last] = Piece { length: new[last].length + next.length, ..*next };
        replaced.end += 1;
    }
    Move { replaced, pieces: new }
}

/// One arc with the length and turn of several pieces.
fn united(pieces: &[Piece]) -> Piece {
    let arc = Piece::arc(pieces.iter().map(|piece| piece.length).sum(), pieces.iter().map(Piece::turn).sum());
    Piece { spiral: pieces[pieces.len() - 1].spiral, ..arc }
}

fn simplify(pieces: &[Piece], i: usize, plausible: f64, propose: &mut impl FnMut(Range<usize>, &[Piece])) {
    let (before, piece, after) = (i.checked_sub(1).map(|i| pieces[i]), pieces[i], pieces.get(i + 1).copied());
    let passes = |error: f64, length: f64| passes(error, length, plausible);
    if let Some(after) = after.filter(|after| piece.curved && after.curved)
        && passes(piece.curvature - after.curvature, 2.8 * piece.length * after.length / (piece.length + after.length))
    {
        propose(i..i + 2, &[united(&[piece, after])]);
    }
    if piece.curved && passes(piece.curvature, piece.length) {
        // Its turn must go to a neighbour that bends the same way, or else be small against the straights.
        let side = |other: Option<Piece>| {
            other.map_or(0.0, |other| if other.turn() * piece.turn() > 0.0 { piece.length / 2.0 } else { other.length })
        };
        if piece.turn().abs() * (side(before).min(side(after)) + piece.length / 2.0) / 4.0 < plausible {
            propose(i..i + 1, &[Piece { curvature: 0.0, curved: false, ..piece }]);
        }
    }
    match (before, after) {
        (Some(before), Some(after))
            if !piece.curved && passes(before.curvature.abs().min(after.curvature.abs()), piece.length) =>
        {
            if before.curvature * after.curvature > 0.0 {
                propose(i - 1..i + 2, &[united(&[before, piece, after])]);
            }
            propose(i - 1..i + 2, &[before, after].map(|arc| arc.resized(arc.length + piece.length / 2.0)));
        }
        // An arc whose curvature lies between its neighbours' may be standing in for a spiral.
        (Some(before), Some(after))
            if (piece.curvature - before.curvature) * (after.curvature - piece.curvature) > 0.0 =>
        {
            let share = (piece.curvature - before.curvature) / (after.curvature - before.curvature);
            let spiral = 1.7 * piece.length + (before.spiral + piece.spiral) / 2.0;
            let before = Piece { length: before.length + (1.0 - share) * piece.length, spiral, ..before };
            if passes((after.curvature - before.curvature) / 8.0, piece.length) {
                propose(i - 1..i + 2, &[before, Piece { length: after.length + share * piece.length, ..after }]);
            }
        }
        (None, Some(after)) if !piece.curved && passes(after.curvature, 2.0 * piece.length) => {
            propose(0..2, &[united(&[piece, after])])
        }
        (Some(before), None) if !piece.curved && passes(before.curvature, 2.0 * piece.length) => {
            propose(i - 1..i + 1, &[united(&[before, piece])])
        }
        _ => {}
    }
    let lead_in = before.map_or(0.0, |before| before.spiral);
    if piece.curved && lead_in + piece.spiral > 0.0 && passes(piece.curvature / 4.0, lead_in.max(piece.spiral)) {
        let bare: Vec<Piece> = before.into_iter().chain([piece]).map(|piece| Piece { spiral: 0.0, ..piece }).collect();
        propose(i.saturating_sub(1)..i + 1, &bare);
    }
}

/// Gives an arc the spirals that it lacks.
fn ease(pieces: &[Piece], i: usize, plausible: f64, min_arc: f64, propose: &mut impl FnMut(Range<usize>, &[Piece])) {
    let (before, piece, after) = (i.checked_sub(1).map(|i| pieces[i]), pieces[i], pieces.get(i + 1).copied());
    let lead_in = before.map_or(0.0, |before| before.spiral);
    let nearby: f64 = [before, Some(piece), after].iter().flatten().map(|piece| piece.fit.cost).sum();
    if !piece.curved
        || lead_in + piece.spiral == 0.0 && (nearby < PARAMETER_COST || !shows_spirals(&piece, min_arc, plausible))
    {
        return;
    }
    let spiral = |own: f64, opposite: f64, other: Option<Piece>| match other {
        Some(other) if own == 0.0 && opposite == 0.0 => first_spiral(&piece, &other, min_arc),
        Some(_) if own == 0.0 => opposite,
        _ => own,
    };
    let spirals = (spiral(lead_in, piece.spiral, before), spiral(piece.spiral, lead_in, after));
    if spirals != (lead_in, piece.spiral) {
        let eased = before
            .map(|before| Piece { spiral: spirals.0, ..before })
            .into_iter()
            .chain([Piece { spiral: spirals.1, ..piece }]);
        propose(i.saturating_sub(1)..i + 1, &eased.collect::<Vec<_>>());
    }
}

fn split(pieces: &[Piece], i: usize, min_arc: f64, propose: &mut impl FnMut(Range<usize>, &[Piece])) {
    let (before, piece, after) = (i.checked_sub(1).map(|i| pieces[i]), pieces[i], pieces.get(i + 1).copied());
    if piece.length < 8.0 * SHORTEST || piece.fit.cost + after.map_or(0.0, |after| after.fit.cost) < PARAMETER_COST {
        return;
    }
    let bare = Piece { spiral: 0.0, ..piece };
    if piece.curved {
        // A tangent between two arcs, or before the first or after the last of the route.
        let gap = piece.length.min(after.map_or(f64::MAX, |after| after.length)) / 4.0;
        match after {
            Some(after) if after.curved => {
                let line = Piece { spiral: piece.spiral / 2.0, ..Piece::line(2.0 * gap) };
                propose(
                    i..i + 2,
                    &[
                        Piece { spiral: line.spiral, ..piece }.resized(piece.length - gap),
                        line,
                        after.resized(after.length - gap),
                    ],
                );
            }
            None => propose(i..i + 1, &[piece.resized(piece.length - gap), Piece::line(gap)]),
            _ => {}
        }
        if before.is_none() {
            propose(0..1, &[Piece::line(piece.length / 4.0), piece.resized(0.75 * piece.length)]);
        }
    }
    if piece.fit.cost < 2.0 * PARAMETER_COST {
        return;
    }
    let first = piece.fit.worst_at.clamp(0.2 * piece.length, 0.8 * piece.length);
    let second = piece.length - first;
    if !piece.curved {
        propose(i..i + 1, &[Piece { curved: true, ..piece }]);
    }
    if piece.fit.cost < 3.0 * PARAMETER_COST {
        return;
    }
    if piece.curved {
        propose(i..i + 1, &[Piece { length: first, ..bare }, Piece { length: second, ..piece }]);
        let gap = first.min(second) / 3.0;
        let halves = [
            Piece { length: first, ..bare }.resized(first - gap),
            Piece { length: second, ..piece }.resized(second - gap),
        ];
        propose(i..i + 1, &[halves[0], Piece::line(2.0 * gap), halves[1]]);
    } else {
        let at = piece.fit.worst_at.clamp(0.05 * piece.length, 0.95 * piece.length);
        let half = (min_arc / 2.0).min(0.6 * at).min(0.6 * (piece.length - at));
        propose(
            i..i + 1,
            &[Piece::line(at - half), Piece::arc(2.0 * half, 0.0), Piece { length: piece.length - at - half, ..piece }],
        );
        if first < second {
            propose(i..i + 1, &[Piece::arc(first, 0.0), Piece { length: second, ..piece }]);
        } else {
            propose(i..i + 1, &[Piece::line(first), Piece { spiral: piece.spiral, ..Piece::arc(second, 0.0) }]);
        }
    }
}
