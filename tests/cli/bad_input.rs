//! Refusals, and what they leave behind.

use crate::support::{Layer, Scratch, line};

const CONVERT: &str = "convert roads.shp --dem terrain.tif -o out";

#[test]
fn a_missing_file_is_named() {
    let scratch = Scratch::sample();
    scratch.refuses("convert nowhere.shp -o out", &["nowhere.shp", "no such file"]);
    scratch.refuses("convert roads.shp --dem nowhere.tif -o out", &["nowhere.tif", "no such file"]);
    scratch.refuses("convert roads.shp --rules nowhere -o out", &["nowhere", "aashto-e6"]);
    scratch.refuses("convert roads.shp --schema nowhere -o out", &["nowhere", "tiger"]);
    scratch.refuses("check nowhere.xodr", &["nowhere.xodr", "no such file"]);
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_file_of_the_wrong_kind_is_explained() {
    let scratch = Scratch::sample();
    scratch.refuses("convert terrain.tif -o out", &["terrain.tif", "not a shapefile", "--dem"]);
    scratch.refuses("convert roads.shx -o out", &["roads.shx", "index"]);
    scratch.refuses("convert . -o out", &["folder"]);
    scratch.refuses("convert roads.shp --dem roads.shp -o out", &["roads.shp", "GeoTIFF"]);
    scratch.refuses("check roads.shp", &["roads.shp", "not an OpenDRIVE file"]);
    scratch.refuses("convert roads.shp -o roads.prj", &["roads.prj", "cannot be written"]);
    let mut polygons = scratch.read("roads.shp");
    polygons[32] = 5;
    scratch.write("roads.shp", polygons).refuses(CONVERT, &["roads.shp", "polygons"]);
}

#[test]
fn a_truncated_file_is_named() {
    for name in ["roads.shp", "roads.dbf", "terrain.tif"] {
        let scratch = Scratch::sample();
        let whole = scratch.read(name);
        for length in [20, 150, whole.len() / 2, whole.len() - 30] {
            scratch.write(name, &whole[..length]).refuses(CONVERT, &[name, "truncated"]);
        }
    }
    Scratch::sample()
        .write("N48E009.hgt", [0; 1001])
        .refuses("convert roads.shp --dem N48E009.hgt -o out", &["N48E009.hgt", "truncated"]);
    Scratch::sample().write("roads.prj", "PROJCS[\"cut").refuses(CONVERT, &["roads.prj", "--crs"]);
}

#[test]
fn terrain_that_misses_the_roads_gives_both_extents() {
    let scratch = Scratch::sample();
    scratch
        .write("N10E020.hgt", [0; 18])
        .refuses("convert roads.shp --dem N10E020.hgt -o out", &["N10E020.hgt", "longitude 19.7", "longitude 9.2"]);
}

#[test]
fn a_layer_without_roads_is_refused() {
    Layer::new([line(&[(0.0, 0.0), (90.0, 0.0)], "highway=footway")])
        .save()
        .refuses("convert roads.shp -o out", &["roads.shp", "for cars"]);
    Layer::new([line(&[(0.0, 0.0), (0.1, 0.0)], "")])
        .save()
        .refuses("convert roads.shp -o out", &["roads.shp", "long enough"]);
}

#[test]
fn a_failed_run_leaves_the_last_result_whole() {
    let scratch = Scratch::sample();
    let files = || std::fs::read_dir(scratch.path("out")).unwrap().count();
    scratch.convert("");
    let (before, count) = (scratch.read("out/network.xodr"), files());
    // The report cannot be written, though the new network already has been.
    std::fs::create_dir(scratch.path("out/.report.json.partial")).unwrap();
    scratch.refuses(CONVERT, &["report.json", "cannot be written"]);
    assert!(scratch.read("out/network.xodr") == before && files() == count + 1);

    // What a killed run left behind is replaced by the next.
    std::fs::remove_dir(scratch.path("out/.report.json.partial")).unwrap();
    scratch.write("out/.network.xodr.partial", "<OpenDR").convert("--dem terrain.tif");
    assert!(scratch.read("out/network.xodr") != before && files() == count);
}

#[test]
fn corrupt_files_end_in_an_error_or_a_result() {
    let mut random = fastrand::Rng::with_seed(7);
    for name in ["roads.shp", "roads.dbf", "roads.prj", "terrain.tif"] {
        let scratch = Scratch::sample();
        let whole = scratch.read(name);
        for _ in 0..15 {
            let mut bytes = whole.clone();
            for _ in 0..3 {
                // Headers and directories are at the ends.
                let at = random.usize(..300);
                bytes[if random.bool() { at } else { whole.len() - 1 - at }] = random.u8(..);
            }
            let run = scratch.write(name, bytes).run(CONVERT);
            assert!(run.code == 0 || run.code == 2 && run.stderr.contains("remedy"), "{name}: {}", run.stderr);
        }
    }
}
