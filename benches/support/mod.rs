//! Made-up road layers, in metres.

use roadsmith::Options;
use serde_json::{Value, json};
use std::path::Path;

/// As the command line has it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A line and its OpenStreetMap class.
pub type Line = (Vec<[f64; 2]>, &'static str);

/// So many streets each way, 100 m apart. Every fifth is a main road.
pub fn grid(streets: u32) -> Vec<Line> {
    let lines = (0..streets).flat_map(|i| {
        let (at, end) = (100.0 * f64::from(i), 100.0 * f64::from(streets - 1));
        let class = if i % 5 == 2 { "secondary" } else { "residential" };
        [(vec![[at, 0.0], [at, end]], class), (vec![[0.0, at], [end, at]], class)]
    });
    lines.collect()
}

/// A winding highway with a vertex every 5 m, each up to 0.2 m off.
pub fn highway(kilometres: u32) -> Vec<Line> {
    let mut random = fastrand::Rng::with_seed(1);
    let northings = (0..=200 * kilometres).map(|i| 5.0 * f64::from(i));
    vec![(northings.map(|y| [150.0 * (y / 400.0).sin() + 0.4 * random.f64(), y]).collect(), "primary")]
}

/// Saves the lines in `folder`, to be converted into it.
pub fn options(folder: &Path, lines: &[Line]) -> Options {
    let features = lines.iter().map(|(points, class)| {
        let lanes = if *class == "secondary" { 4 } else { 2 };
        json!({"properties": {"highway": class, "lanes": lanes}, "geometry": {"type": "LineString", "coordinates": points}})
    });
    let file = folder.join("roads.geojson");
    std::fs::write(&file, json!({"features": features.collect::<Value>()}).to_string()).unwrap();
    let mut options = Options::new([file], folder);
    options.crs = Some("+proj=tmerc +lon_0=3 +datum=WGS84".into());
    options
}
