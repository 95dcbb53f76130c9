//! Clothoids, and single stages of a conversion by the times that it reports for them.

// It is private to the library, and needs no other part of that.
#[allow(unused)]
#[path = "../src/geometry/mod.rs"]
mod geometry;
mod support;

use criterion::{Criterion, SamplingMode, Throughput};
use geometry::{Clothoid, Point, Pose};
use std::hint::black_box;
use support::Line;

fn clothoids(criterion: &mut Criterion) {
    let (mut group, start) = (criterion.benchmark_group("clothoid"), Pose::new(Point::new(3.0, 4.0), 0.7));
    for (name, from, to) in [("point of an arc", 0.01, 0.01), ("point of a spiral", 0.0, 0.01)] {
        let clothoid = Clothoid::new(start, 80.0, from, to);
        group.bench_function(name, |bencher| bencher.iter(|| black_box(&clothoid).pose(black_box(61.0))));
    }
    let end = Pose::new(Point::new(15.0, 24.0), 1.9);
    group.bench_function("between two poses", |bencher| bencher.iter(|| Clothoid::between(black_box(start), end)));
}

/// Converts `lines`, which hold so many `units` of work, and counts only the time of one `stage`.
fn stage(criterion: &mut Criterion, name: &str, stage: &str, lines: &[Line], units: u64) {
    let folder = tempfile::tempdir().unwrap();
    let mut options = support::options(folder.path(), lines);
    options.mesh = stage == "Building meshes";
    let once = || roadsmith::convert(&options).unwrap().timings.iter().find(|own| own.0 == stage).unwrap().1;
    let mut group = criterion.benchmark_group("stage");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(units));
    group.bench_function(name, |bencher| bencher.iter_custom(|count| (0..count).map(|_| once()).sum()));
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    clothoids(&mut criterion);
    stage(&mut criterion, "noding 1,600 crossings", "Finding junctions", &support::grid(40), 1600);
    stage(&mut criterion, "fitting 10,000 vertices", "Fitting alignments", &support::highway(50), 10_000);
    stage(&mut criterion, "tessellating 100 junctions", "Building meshes", &support::grid(10), 100);
}
