//! The unit that an alignment is edited in: a tangent or an arc, and the spiral to the next.

use crate::geometry::Pose;

/// What each free number of an alignment must save, in squared standard deviations, to be kept.
pub const PARAMETER_COST: f64 = 4.0;
/// The shortest line, arc or spiral that the fit makes.
pub const SHORTEST: f64 = 0.5;

/// A spiral takes half its length from the piece on either side, so adding one turns nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    /// From the middle of the spiral before to the middle of the spiral after.
    pub length: f64,
    pub curvature: f64,
    /// An arc, even while its curvature is 0.
    pub curved: bool,
    /// The length of the spiral to the next piece, or 0.
    pub spiral: f64,
    /// Whether the rules, not the data, set that length.
    pub held: bool,
    /// Where the line or arc proper starts.
    pub start: Pose,
    pub fit: Fit,
    pub tried: Tried,
}

/// How a piece, with the spiral after it, fits its samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// The index of its first sample.
    pub first: usize,
    /// What it is charged for its own shape, and that together with its samples' residuals.
    pub charges: f64,
    pub cost: f64,
    /// The farthest that a sample lies beyond its slack, and how far along the piece that is.
    pub worst: f64,
    pub worst_at: f64,
}

/// The moves that have failed at a piece since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tried {
    #[default]
    None,
    /// All but those that split it.
    Simpler,
    All,
}

impl Piece {
    pub fn line(length: f64) -> Self {
        Self { length, ..Self::default() }
    }

    pub fn arc(length: f64, turn: f64) -> Self {
        Self { length, curvature: turn / length, curved: true, ..Self::default() }
    }

    pub fn turn(&self) -> f64 {
        self.length * self.curvature
    }

    /// The same turn over another length.
    pub fn resized(self, length: f64) -> Self {
        Self { length, curvature: self.turn() / length, ..self }
    }

    /// The length of the line or arc proper, after a spiral of `lead_in`.
    pub fn core(&self, lead_in: f64) -> f64 {
        self.length - (lead_in + self.spiral) / 2.0
    }
}

/// The charge for some pieces. It follows their free numbers, and favours what designers draw: tangents
/// between curves, and a spiral at both ends of an arc or at neither.
pub fn complexity(pieces: &[Piece]) -> f64 {
    let count = |(piece, lead_in): (&Piece, f64)| match (piece.curved, lead_in > 0.0, piece.spiral > 0.0) {
        (false, ..) => 0.7,
        (true, false, false) => 3.0,
        (true, true, true) => 3.15,
        (true, ..) => 4.5,
    };
    PARAMETER_COST * with_lead_ins(pieces, 0.0).map(count).sum::<f64>()
}

/// Each piece with the length of the spiral before it; the first comes after `lead_in`.
pub fn with_lead_ins(pieces: &[Piece], lead_in: f64) -> impl Iterator<Item = (&Piece, f64)> {
    pieces.iter().zip(std::iter::once(lead_in).chain(pieces.iter().map(|piece| piece.spiral)))
}
