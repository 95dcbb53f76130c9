//! One simulated minute of traffic on a city grid, for rising numbers of vehicles.
//!
//! `ROADSMITH_MAP` names another OpenDRIVE file to drive on.

#[allow(dead_code)]
mod support;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use roadsmith::traffic::{DriveOptions, RoadMap};

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let map = std::env::var_os("ROADSMITH_MAP").map_or_else(
        || {
            roadsmith::convert(&support::options(folder.path(), &support::grid(40))).unwrap();
            RoadMap::open(folder.path().join("network.xodr"))
        },
        RoadMap::open,
    );
    let (map, mut criterion) = (map.unwrap(), Criterion::default().sample_size(10).configure_from_args());
    let mut group = criterion.benchmark_group("traffic for 60 s");
    group.sampling_mode(SamplingMode::Flat);
    // With one vehicle, all the time goes into preparing the map.
    for vehicles in [1, 250, 500, 1000, 2000] {
        let mut options = DriveOptions::default();
        (options.vehicles, options.seconds) = (vehicles, 60.0);
        group.throughput(Throughput::Elements(vehicles as u64));
        group.bench_function(BenchmarkId::from_parameter(vehicles), |bencher| {
            bencher.iter(|| map.drive(&options).unwrap())
        });
    }
    group.finish();
}
