//! A road's lanes, from what the source says and what its class calls for.

use super::Rules;
use crate::attributes::{Attributes, Direction, LANE_WIDTHS};

/// The lanes across a road, centred on its line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// Lanes that run with the line.
    pub forward: u8,
    pub backward: u8,
    pub lane_width: f64,
    pub shoulder_width: f64,
    /// The width of the raised strip between the directions, or 0.
    pub median: f64,
}

impl Section {
    pub fn lanes(&self) -> f64 {
        f64::from(self.forward + self.backward)
    }

    /// Without the shoulders.
    pub fn half_width(&self) -> f64 {
        (self.lanes() * self.lane_width + self.median) / 2.0
    }

    /// How many lane ids on each side the median takes.
    pub fn median_lanes(&self) -> i32 {
        i32::from(self.median > 0.0)
    }

    pub fn is_one_way(&self) -> bool {
        self.forward == 0 || self.backward == 0
    }

    /// The offset of the line between the two directions; of the inner edge, on a one-way road.
    pub fn divider(&self, left_hand: bool) -> f64 {
        let offset = (f64::from(self.forward) - f64::from(self.backward)) * self.lane_width / 2.0;
        if left_hand { -offset } else { offset }
    }

    pub fn reversed(&self) -> Self {
        Self { forward: self.backward, backward: self.forward, ..*self }
    }
}

impl Rules {
    pub fn section(&self, road: &Attributes) -> Section {
        let class = self.class(road.class);
        let one_way = road.direction != Direction::Both;
        let least = if one_way { 1 } else { 2 };
        let by_width = road.width.map(|width| (width / class.lane_width) as u8 / least * least);
        let by_class = if one_way { class.one_way_lanes } else { 2 * class.lanes };
        let lanes = road.lanes.or(by_width).unwrap_or(by_class).max(least);
        let (forward, backward) = match road.direction {
            Direction::Forward => (lanes, 0),
            Direction::Backward => (0, lanes),
            Direction::Both => {
                let backward = road.lanes_backward.unwrap_or(lanes / 2).clamp(1, lanes - 1);
                (lanes - backward, backward)
            }
        };
        let lane_width = road.width.map_or(class.lane_width, |width| width / f64::from(lanes));
        let median = if one_way { 0.0 } else { road.details().median };
        let lane_width = road.details().lane_width.unwrap_or(lane_width).clamp(LANE_WIDTHS.0, LANE_WIDTHS.1);
        Section { forward, backward, lane_width, shoulder_width: class.shoulder_width, median }
    }

    /// The radius at which the innermost lane can just be driven.
    pub fn tightest_radius(&self, section: &Section) -> f64 {
        self.vehicle.turning_radius + section.half_width() - section.lane_width / 2.0
    }

    /// How much wider each lane is on a curve: the design vehicle's offtracking.
    pub fn widening(&self, radius: f64) -> f64 {
        let offtracking = radius - (radius * radius - self.vehicle.length.powi(2)).max(0.0).sqrt();
        if offtracking < self.vehicle.min_widening { 0.0 } else { offtracking.min(self.vehicle.max_widening) }
    }
}
