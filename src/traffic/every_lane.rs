//! Drives each lane and corridor once, alone, with a run-up and a run-out.

use super::STEP;
use super::drivers::Drivers;
use super::map::{LaneId, RoadMap};
use super::path::{Path, Speeds};
use super::report::{DriveReport, IncidentKind};
use super::trajectories::Trajectories;
use super::vehicle::Vehicle;
use rayon::prelude::*;

/// A car strays if it is farther than this from its lane's middle.
const STRAYING: f64 = 0.5;
const RUN_UP: f64 = 15.0;
/// Lanes are driven in batches of a fixed size, so that sums do not depend on the threads.
const BATCH: usize = 256;

pub fn drive(map: &RoadMap, drivers: &Drivers, seed: u64, every: Option<u64>) -> (DriveReport, Trajectories) {
    let (speeds, lanes) = (Speeds::new(map, &drivers.middle()), map.lanes().collect::<Vec<_>>());
    let batches = lanes.par_chunks(BATCH).map(|batch| {
        let (mut report, mut trajectories) = (DriveReport::default(), Trajectories::default());
        for (number, &lane) in batch.iter().enumerate() {
            let driver = drivers.draw(&mut fastrand::Rng::with_seed(seed.wrapping_mul(1 << 32) ^ u64::from(lane.0)));
            let (mut vehicle, extent) = start(map, &speeds, lane, driver);
            trajectories.begin(number, &driver, every.is_some());
            let mut has_strayed = false;
            // A car that cannot get on would circle for ever.
            for step in 0..((extent[1] - vehicle.distance + 100.0) / (0.5 * driver.speed_factor * STEP)) as u64 {
                let time = step as f64 * STEP;
                if every.is_some_and(|every| step % every == 0) {
                    trajectories.add(number, time, &vehicle);
                }
                let rolled = vehicle.advance(vehicle.cruising(map, &speeds), map);
                if vehicle.distance >= extent[0] {
                    (report.km_driven, report.seconds) = (report.km_driven + rolled / 1000.0, report.seconds + STEP);
                    report.measure(&vehicle, time);
                    if vehicle.offset.abs() > STRAYING && !std::mem::replace(&mut has_strayed, true) {
                        report.note(IncidentKind::Strayed, map, &vehicle, time);
                    }
                    if vehicle.is_off_road(map) {
                        report.note(IncidentKind::OffRoad, map, &vehicle, time);
                    }
                }
                if vehicle.distance >= extent[1] || vehicle.distance >= extent[0] && vehicle.is_off_road(map) {
                    break;
                }
            }
            if vehicle.distance < extent[1] && !vehicle.is_off_road(map) {
                report.note(IncidentKind::Stuck, map, &vehicle, 0.0);
            }
        }
        (report, trajectories)
    });
    let (mut report, mut trajectories) = (DriveReport::default(), Trajectories::default());
    for (own, trips) in batches.collect::<Vec<_>>() {
        report.add(own);
        trajectories.append(trips);
    }
    (report.vehicles, report.trips, report.lanes) = (1, lanes.len(), Some(lanes.len()));
    (report.finished(map), trajectories)
}

/// A vehicle at speed before the lane, and the lane's extent on its path.
fn start(map: &RoadMap, speeds: &Speeds, lane: LaneId, driver: super::drivers::Driver) -> (Vehicle, [f64; 2]) {
    let (own, mut path) = (map.lane(lane), Path::default());
    own.previous.first().into_iter().chain([&lane]).for_each(|&lane| path.push(lane, 0.0, map, speeds));
    let extent = [path.last().start, path.last().end];
    own.next.first().into_iter().for_each(|&next| path.push(next, 0.0, map, speeds));
    let mut vehicle = Vehicle::new(driver, path, (extent[0] - RUN_UP).max(0.0), map);
    // Twice, since how far a driver looks ahead depends on the speed.
    (0..2).for_each(|_| vehicle.body.speed = vehicle.desired_speed(map, speeds));
    // The first step only settles its steering.
    vehicle.advance(0.0, map);
    (vehicle, extent)
}
