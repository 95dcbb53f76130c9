//! What a source says of a road, whatever its format.

use std::sync::Arc;

/// A road's function, most important first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Class {
    Freeway,
    Highway,
    Arterial,
    Collector,
    Ramp,
    #[default]
    Local,
    Service,
    Track,
}

impl Class {
    /// In the order of the variants.
    pub const NAMES: [&str; 8] = ["freeway", "highway", "arterial", "collector", "ramp", "local", "service", "track"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// Which way traffic may go, relative to the order of the line's vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Both,
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Bridge,
    Tunnel,
}

/// Why a road was made one-way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Inference {
    Carriageway,
    Ramp,
    Roundabout,
}

/// `None` means that the source does not say, and the rules decide.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    pub class: Class,
    pub name: Option<Arc<str>>,
    /// Both directions together.
    pub lanes: Option<u8>,
    /// Of all driving lanes together.
    pub width: Option<f64>,
    pub speed: Option<f64>,
    pub direction: Direction,
    /// Whether the layer gives directions. If not, `direction` is only what the class suggests.
    pub directed: bool,
    pub inferred: Option<Inference>,
    /// Roads on different levels cross without meeting. The ground is 0.
    pub level: i8,
    pub structure: Option<Structure>,
    pub roundabout: bool,
}

impl Attributes {
    /// The same road, drawn from its other end.
    pub fn reversed(&self) -> Self {
        let direction = match self.direction {
            Direction::Both => Direction::Both,
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
        };
        Self { direction, ..self.clone() }
    }
}
