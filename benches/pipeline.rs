//! Whole conversions of made-up layers, each at rising sizes, so that a cost that is not linear shows.

mod support;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let grids = |sizes: &[u32]| sizes.iter().map(|&streets| (streets * streets, support::grid(streets))).collect();
    let cases: [(&str, bool, Vec<_>); 3] = [
        ("junctions of a grid", false, grids(&[40, 80, 160])),
        ("kilometres of one line", false, [5, 50, 500].map(|length| (length, support::highway(length))).into()),
        ("junctions with meshes", true, grids(&[5, 10])),
    ];
    for (name, mesh, sizes) in cases {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for (size, lines) in sizes {
            let folder = tempfile::tempdir().unwrap();
            let mut options = support::options(folder.path(), &lines);
            options.mesh = mesh;
            group.throughput(Throughput::Elements(size.into()));
            group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
                bencher.iter(|| roadsmith::convert(&options).unwrap())
            });
        }
        group.finish();
    }
}
