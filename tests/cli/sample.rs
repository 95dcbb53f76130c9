//! The sample town, end to end.

use crate::support::{Scratch, assert_near};

#[test]
fn converts_without_a_fault() {
    let map = Scratch::sample().convert("--dem terrain.tif");
    assert!(map.is_clean(), "{}", map.check);
    assert_eq!(map.report["layers"][0]["schema"], "osm");
    assert_eq!(map.report["counts"]["features"]["left_out"], 1);
    assert_eq!(map.report["counts"]["overpasses"], 2);
    assert_eq!(map.named("Market Circle").len(), 4);
    assert!(!map.named("Müller & Söhne Yard").is_empty());
    assert!(map.all.iter().all(|road| road.shape().split(' ').all(|kind| ["line", "spiral", "arc"].contains(&kind))));
}

#[test]
fn recovers_the_radii_that_the_generator_drew() {
    let map = Scratch::sample().convert("--spirals measured");
    let mut radii: Vec<f64> =
        map.named("Hill Road")[0].all("arc").map(|arc| arc.number("curvature").abs().recip()).collect();
    radii.sort_by(f64::total_cmp);
    assert_eq!(radii.len(), 5, "{radii:?}");
    for (found, drawn) in radii.into_iter().zip([30.0, 35.0, 120.0, 150.0, 200.0]) {
        assert_near(found / drawn, 1.0, 0.04);
    }
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::sample();
    for threads in [1, 2, 5] {
        assert_eq!(scratch.run_on(&format!("convert roads.shp --dem terrain.tif -o on{threads}"), threads).code, 0);
    }
    for file in
        std::fs::read_dir(scratch.path("on1")).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap())
    {
        let [one, two, five] = [1, 2, 5].map(|threads| scratch.read(&format!("on{threads}/{file}")));
        assert!(one == two && one == five, "{file}");
    }
}

#[test]
fn roads_and_junctions_share_one_space_of_ids() {
    let scratch = Scratch::sample();
    let map = scratch.convert("");
    let mut ids: Vec<&str> = map
        .all
        .iter()
        .flat_map(|road| [road.head.text("id"), road.head.text("junction")])
        .filter(|&id| id != "-1")
        .collect();
    ids.sort_unstable();
    ids.dedup();
    assert_eq!(ids.len(), map.all.len() + map.junctions);
    assert!(ids.iter().all(|id| id.parse::<u32>().unwrap() > 0));
}

#[test]
fn a_run_ends_with_a_summary() {
    let run = Scratch::sample().run("convert roads.shp -o out");
    assert!(run.stdout.contains("1 left out") && run.stdout.contains("network.xodr"), "{}", run.stdout);
    assert_eq!(run.stderr, "");
}
