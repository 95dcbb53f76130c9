//! What the commands print.

use crate::support::{Layer, Scratch, line};

#[test]
fn a_conversion_can_be_quiet_or_print_json_and_timings() {
    let scratch = Scratch::sample();
    let run = scratch.run("convert roads.shp -o out --quiet");
    assert_eq!((run.code, run.stdout + &run.stderr), (0, String::new()));
    let run = scratch.run("convert roads.shp -o out --json --timings");
    let summary: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(summary["junctions"], scratch.text("out/network.xodr").matches("<junction ").count());
    let shares = run.stderr.lines().filter_map(|row| row.strip_suffix(" %")?.rsplit(' ').next()?.parse::<u32>().ok());
    assert!((95..=105).contains(&shares.sum::<u32>()), "{}", run.stderr);
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let scratch = Scratch::new();
    assert!(scratch.run("completions bash").stdout.contains("--turning-loops"));
    assert!(scratch.run("man convert").stdout.contains(r"turning\-loops"));
    assert_eq!(scratch.run("man nothing").code, 2);
}

#[test]
fn a_map_too_wide_for_one_projection_gets_a_warning() {
    let warnings = |x: f64| {
        let roads = [-x, x].map(|x| line(&[(x, 0.0), (x, 200.0)], "highway=residential"));
        Layer::new(roads).save().run("convert roads.shp -o out").stderr
    };
    // The scale of a transverse Mercator is 1 + x²/2R².
    assert!(warnings(300e3).contains("0.11 % too long") && warnings(150e3).is_empty());
}

#[test]
fn a_check_and_a_drive_can_be_quiet_or_print_json() {
    let scratch = Scratch::sample();
    scratch.run("convert roads.shp -o out");
    for command in ["check out/network.xodr", "drive out/network.xodr --vehicles 3 --seconds 2"] {
        let run = scratch.run(&format!("{command} --quiet"));
        assert_eq!((run.code, run.stdout + &run.stderr), (0, String::new()));
    }
    let report: serde_json::Value =
        serde_json::from_str(&scratch.run("check out/network.xodr -q --json").stdout).unwrap();
    assert_eq!(report["roads"], scratch.text("out/network.xodr").matches("<road ").count());
}

#[test]
fn no_color_turns_colours_off() {
    let is_coloured = |environment| Scratch::new().run_with("convert --help", environment).stdout.contains('\x1b');
    assert!(is_coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
