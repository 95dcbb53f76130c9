//! The changes of structure that are worth trying at a piece: merge, split, or ease by spirals.
//!
//! Each keeps the length and, where it can, the turn of what it replaces. Solving a window is
//! costly, so a move is proposed only if a rough estimate says that it could pay.

use super::evidence::Evidence;
use super::piece::{PARAMETER_COST, Piece, SHORTEST};
use std::ops::Range;

/// A simplification that shifts the road by more standard deviations than this cannot pay.
const PLAUSIBLE_SHIFT: f64 = 5.0;

pub struct Move {
    pub replaced: Range<usize>,
    pub pieces: Vec<Piece>,
}

/// Simplifications first, since they are likelier to succeed.
pub fn around(pieces: &[Piece], i: usize, evidence: &Evidence) -> Vec<Move> {
    let mut moves = Vec::new();
    let mut propose = |replaced: Range<usize>, new: &[Piece]| moves.push(tidied(pieces, replaced, new));
    simplify(pieces, i, PLAUSIBLE_SHIFT * evidence.accuracy.noise, &mut propose);
    let edge = evidence.samples[pieces[i].fit.first.min(evidence.samples.len() - 1)].edge;
    refine(pieces, i, evidence.limits[edge].min_arc, &mut propose);
    moves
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
    // About how far a refitted curve strays when a piece's curvature is off by so much.
    let passes = |error: f64, length: f64| error.abs() * length * length / 32.0 < plausible;
    if let Some(after) = after.filter(|after| piece.curved && after.curved) {
        if passes(piece.curvature - after.curvature, 2.0 * piece.length * after.length / (piece.length + after.length))
        {
            propose(i..i + 2, &[united(&[piece, after])]);
        }
    }
    if piece.curved && passes(piece.curvature, piece.length) {
        let between_lines = before.zip(after).filter(|(before, after)| !before.curved && !after.curved);
        if between_lines
            .is_none_or(|(before, after)| piece.turn().abs() * before.length.min(after.length) / 8.0 < plausible)
        {
            propose(i..i + 1, &[Piece { curvature: 0.0, curved: false, ..piece }]);
        }
    }
    match (before, after) {
        (Some(before), Some(after)) if !piece.curved => {
            if passes(before.curvature.abs().min(after.curvature.abs()), piece.length) {
                if before.curvature * after.curvature > 0.0 {
                    propose(i - 1..i + 2, &[united(&[before, piece, after])]);
                }
                propose(i - 1..i + 2, &[before, after].map(|arc| arc.resized(arc.length + piece.length / 2.0)));
            }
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
    if let Some(after) = after.filter(|_| piece.spiral > 0.0) {
        if passes(16.0 * (piece.curvature - after.curvature), piece.spiral) {
            propose(i..i + 1, &[Piece { spiral: 0.0, ..piece }]);
        }
    }
}

fn refine(pieces: &[Piece], i: usize, min_arc: f64, propose: &mut impl FnMut(Range<usize>, &[Piece])) {
    let (before, piece, after) = (i.checked_sub(1).map(|i| pieces[i]), pieces[i], pieces.get(i + 1).copied());
    let cost = |piece: Option<Piece>| piece.map_or(0.0, |piece| piece.fit.cost);
    let nearby = cost(before) + piece.fit.cost + cost(after);
    if piece.length < 8.0 * SHORTEST || nearby < PARAMETER_COST {
        return;
    }
    let bare = Piece { spiral: 0.0, ..piece };
    if piece.curved {
        let spiral = |other: Piece| (1.2 * min_arc).min(0.6 * piece.length).min(0.8 * other.length);
        let eased = |from: Piece, other: Piece| {
            if from.spiral == 0.0 && spiral(other) > 4.0 * SHORTEST { spiral(other) } else { from.spiral }
        };
        let first = before.map(|before| Piece { spiral: eased(before, before), ..before });
        let second = Piece { spiral: after.map_or(0.0, |after| eased(piece, after)), ..piece };
        if second.spiral != piece.spiral || first.zip(before).is_some_and(|(new, old)| new.spiral != old.spiral) {
            propose(i.saturating_sub(1)..i + 1, &first.into_iter().chain([second]).collect::<Vec<_>>());
        }
        // A tangent between two arcs, or before the first or after the last of the route.
        let gap = piece.length.min(after.map_or(f64::MAX, |after| after.length)) / 4.0;
        match after {
            Some(after) if after.curved && piece.fit.cost + after.fit.cost > PARAMETER_COST => {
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
    if piece.fit.cost < PARAMETER_COST {
        return;
    }
    let first = piece.fit.worst_at.clamp(0.2 * piece.length, 0.8 * piece.length);
    let second = piece.length - first;
    if !piece.curved {
        propose(i..i + 1, &[Piece { curved: true, ..piece }]);
    }
    if piece.fit.cost < 2.0 * PARAMETER_COST {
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
