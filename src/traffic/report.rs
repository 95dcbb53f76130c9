//! What a test drive found.

use super::map::{LaneId, RoadMap};
use super::vehicle::Vehicle;
use crate::files::rounded;
use serde::Serialize;
use std::fmt;

/// The most incidents that are listed; all are counted.
const MOST_LISTED: usize = 1000;

/// The result of [`RoadMap::drive`]. It displays as text for people.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DriveReport {
    /// The most that were on the map at once.
    pub vehicles: usize,
    /// Simulated.
    pub seconds: f64,
    /// How often two vehicles' outlines began to overlap.
    pub collisions: usize,
    /// How often a vehicle's middle left its lane. It is then put elsewhere.
    pub off_road: usize,
    /// How often a vehicle did not move for five minutes. It is then put elsewhere.
    pub stuck: usize,
    /// By all together.
    pub km_driven: f64,
    /// How often a vehicle was put on the map: at first, and after each dead end.
    pub trips: usize,
    /// Begun by all together.
    pub lane_changes: usize,
    /// How many lanes and corridors there are, if each was driven.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lanes: Option<usize>,
    /// On how many of those the vehicle was over 0.5 m from the middle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lanes_strayed: Option<usize>,
    /// The distance from the lane's middle, outside lane changes.
    pub worst_tracking_error_m: Worst,
    /// In the plane of the road.
    pub worst_lateral_acceleration_mps2: Worst,
    /// The rate at which that changes.
    pub worst_jerk_mps3: Worst,
    /// The first thousand.
    pub incidents: Vec<Incident>,
}

/// The greatest value of a measure, and where it was met.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Worst {
    /// Without its sign.
    pub value: f64,
    /// The id of the road, as the file has it.
    pub road: String,
    /// The lane's number on it.
    pub lane: i32,
    /// x, y and z in the file's frame.
    pub position: [f64; 3],
    /// In seconds from the start.
    pub time: f64,
    #[serde(skip)]
    place: Option<(LaneId, f64)>,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IncidentKind {
    /// Two vehicles' outlines overlap.
    Collision,
    /// A vehicle's middle left its lane.
    OffRoad,
    /// A vehicle did not move for five minutes.
    Stuck,
    /// A vehicle that drove a lane alone was over 0.5 m from its middle.
    Strayed,
}

/// Something that went wrong, and its place.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Incident {
    /// What it was.
    pub kind: IncidentKind,
    /// The id of the road, as the file has it.
    pub road: String,
    /// The lane's number on it.
    pub lane: i32,
    /// x, y and z in the file's frame.
    pub position: [f64; 3],
    /// In seconds from the start.
    pub time: f64,
}

fn position(vehicle: &Vehicle) -> [f64; 3] {
    vehicle.body.frame.point.to_array().map(|value| rounded(value, 2))
}

impl DriveReport {
    /// Whether no vehicle collided, left the road or got stuck.
    pub fn passed(&self) -> bool {
        self.collisions + self.off_road + self.stuck == 0
    }

    fn worsts(&mut self) -> [&mut Worst; 3] {
        [&mut self.worst_tracking_error_m, &mut self.worst_lateral_acceleration_mps2, &mut self.worst_jerk_mps3]
    }

    /// What a lane change does to a vehicle says nothing of the map.
    pub(super) fn measure(&mut self, vehicle: &Vehicle, time: f64) {
        let values = [vehicle.offset, vehicle.lateral_acceleration, vehicle.lateral_jerk].map(f64::abs);
        for (worst, value) in self
            .worsts()
            .into_iter()
            .zip(values)
            .filter(|(worst, value)| *value > worst.value && vehicle.change.is_none())
        {
            *worst =
                Worst { value, position: position(vehicle), time, place: Some(vehicle.place()), ..Worst::default() };
        }
    }

    pub(super) fn note(&mut self, kind: IncidentKind, map: &RoadMap, vehicle: &Vehicle, time: f64) {
        *match kind {
            IncidentKind::Collision => &mut self.collisions,
            IncidentKind::OffRoad => &mut self.off_road,
            IncidentKind::Stuck => &mut self.stuck,
            IncidentKind::Strayed => self.lanes_strayed.get_or_insert(0),
        } += 1;
        if self.incidents.len() < MOST_LISTED {
            let (road, lane) = map.road(vehicle.place().0, vehicle.place().1);
            self.incidents.push(Incident { kind, road, lane, position: position(vehicle), time: rounded(time, 2) });
        }
    }

    /// Takes in the drives of other lanes.
    pub(super) fn add(&mut self, mut other: Self) {
        for (ours, theirs) in
            self.worsts().into_iter().zip(other.worsts()).filter(|(ours, theirs)| theirs.value > ours.value)
        {
            std::mem::swap(ours, theirs);
        }
        (self.off_road, self.stuck) = (self.off_road + other.off_road, self.stuck + other.stuck);
        (self.km_driven, self.seconds) = (self.km_driven + other.km_driven, self.seconds + other.seconds);
        *self.lanes_strayed.get_or_insert(0) += other.lanes_strayed.unwrap_or(0);
        self.incidents.extend(other.incidents.into_iter().take(MOST_LISTED - self.incidents.len()));
    }

    pub(super) fn finished(mut self, map: &RoadMap) -> Self {
        for worst in self.worsts() {
            (worst.value, worst.time) = (rounded(worst.value, 3), rounded(worst.time, 2));
            (worst.road, worst.lane) = worst.place.map(|(lane, along)| map.road(lane, along)).unwrap_or_default();
        }
        Self { km_driven: rounded(self.km_driven, 3), seconds: rounded(self.seconds, 2), ..self }
    }
}

impl fmt::Display for DriveReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 10;
        match self.lanes.zip(self.lanes_strayed) {
            Some((lanes, strayed)) => writeln!(out, "lanes: {lanes}\nlanes_strayed: {strayed}")?,
            None => writeln!(
                out,
                "vehicles: {}\nseconds: {}\nlane_changes: {}",
                self.vehicles, self.seconds, self.lane_changes
            )?,
        }
        writeln!(
            out,
            "collisions: {}\noff_road: {}\nstuck: {}\nkm_driven: {}",
            self.collisions, self.off_road, self.stuck, self.km_driven
        )?;
        for (name, unit, worst) in [
            ("tracking error", "m", &self.worst_tracking_error_m),
            ("lateral acceleration", "m/s²", &self.worst_lateral_acceleration_mps2),
            ("lateral jerk", "m/s³", &self.worst_jerk_mps3),
        ] {
            let Worst { value, road, lane, position: [x, y, z], .. } = worst;
            let place =
                if road.is_empty() { String::new() } else { format!(" on road {road} lane {lane} at ({x}, {y}, {z})") };
            writeln!(out, "worst {name}: {value} {unit}{place}")?;
        }
        for Incident { kind, road, lane, position: [x, y, z], time } in self.incidents.iter().take(SHOWN) {
            let kind = ["collision", "off the road", "stuck", "strayed"][*kind as usize];
            writeln!(out, "  {kind} on road {road} lane {lane} at ({x}, {y}, {z}) after {time} s")?;
        }
        write!(out, "{}", if self.passed() { "passed" } else { "failed" })
    }
}
