//! Makes up some crossroads, converts them and drives every lane.

use roadsmith::traffic::{DriveOptions, RoadMap};
use roadsmith::{Intersection, Options};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut crossroads, mut drive) = (Intersection::default(), DriveOptions::default());
    (crossroads.arms, drive.every_lane) = (4..=4, true);
    for seed in 0..3 {
        let folder = tempfile::tempdir()?;
        roadsmith::convert(&Options::new([crossroads.save(seed, &folder)?], folder.path()))?;
        let report = RoadMap::open(folder.path().join("network.xodr"))?.drive(&drive)?;
        println!("seed {seed}: within {} m of every lane's middle", report.worst_tracking_error_m.value);
        assert!(report.passed());
    }
    Ok(())
}
