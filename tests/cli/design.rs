//! Curves, banking and profiles against what the rule tables predict.

use crate::support::{Layer, Map, Raster, Scratch, assert_near, drawn, line};

const FOOT: f64 = 0.3048;

/// A 50 mph highway with one left curve of 1,700 ft and no spirals.
fn highway(tags: &str) -> Scratch {
    let points = drawn(&[(300.0, 0.0, 0.0), (400.0, 1700.0 * FOOT, 1700.0 * FOOT), (300.0, 0.0, 0.0)], 10.0, 0.0);
    Layer::new([line(&points, &format!("highway=trunk,maxspeed=50 mph,{tags}"))]).save()
}

fn radii(map: &Map) -> Vec<f64> {
    map.all.iter().flat_map(|road| road.all("arc")).map(|arc| arc.number("curvature").recip()).collect()
}

#[test]
fn recovers_each_kind_of_curve_from_noisy_vertices() {
    let tangent = (200.0, 0.0, 0.0);
    let arc = |length: f64, radius: f64| (length, radius, radius);
    let cases = [
        ("simple", vec![arc(200.0, 300.0)], "line arc line"),
        (
            "with spirals",
            vec![(70.0, 0.0, 200.0), arc(120.0, 200.0), (70.0, 200.0, 0.0)],
            "line spiral arc spiral line",
        ),
        ("compound", vec![arc(200.0, 400.0), arc(150.0, 150.0)], "line arc arc line"),
        ("reverse", vec![arc(150.0, 200.0), arc(150.0, -250.0)], "line arc arc line"),
        ("broken back", vec![arc(120.0, 200.0), (80.0, 0.0, 0.0), arc(120.0, 200.0)], "line arc line arc line"),
        ("hairpin", vec![arc(45.0, 15.0)], "line arc line"),
        ("loop", vec![arc(260.0, -55.0)], "line arc line"),
    ];
    for (name, curve, shape) in cases {
        let elements = [&[tangent], &curve[..], &[(if name == "loop" { 30.0 } else { 200.0 }, 0.0, 0.0)]].concat();
        let map = Layer::new([line(&drawn(&elements, 5.0, 0.04), "highway=primary")]).convert("--spirals measured");
        assert_eq!(map.only_road().shape(), shape, "{name} {:?}", radii(&map));
        let expected = curve.iter().filter(|element| element.1 != 0.0 && element.1 == element.2);
        radii(&map).into_iter().zip(expected).for_each(|(found, drawn)| assert_near(found / drawn.1, 1.0, 0.01));
    }
}

#[test]
fn a_curve_does_not_bulge_between_sparse_vertices() {
    let map = Layer::new([line(&[(0.0, 0.0), (500.0, 0.0), (990.0, 100.0), (1450.0, 295.0)], "")]).convert("");
    let road = map.only_road();
    assert!(road.stations(0.5).any(|s| road.distance(s, (745.0, 50.0)) < 1.0));
}

#[test]
fn the_noise_is_estimated_unless_a_tolerance_is_given() {
    for noise in [0.05, 0.5] {
        let scratch = Layer::new([line(&drawn(&[(2000.0, 0.0, 0.0), (2000.0, 900.0, 900.0)], 10.0, noise), "")]).save();
        assert_near(scratch.convert("").report["layers"][0]["noise_m"].as_f64().unwrap() / noise, 1.0, 0.2);
        assert_eq!(scratch.convert("--tolerance 2.4").report["layers"][0]["tolerance_m"], 2.4);
        scratch.refuses("convert roads.shp -o out --tolerance 0", &["--tolerance"]);
    }
}

#[test]
fn the_rules_add_spirals_as_far_as_the_tolerance_allows() {
    let scratch = highway("");
    assert_eq!(scratch.convert("--spirals measured").only_road().shape(), "line arc line");
    let spiral = |options: &str| {
        let map = scratch.convert(options);
        assert_eq!(map.only_road().shape(), "line spiral arc spiral line");
        let elements = map.only_road().elements();
        assert_eq!(elements[1].1.text("curvEnd"), elements[2].1.text("curvature"));
        (elements[1].0.number("length"), map.report["fit"]["max_m"].as_f64().unwrap())
    };
    // The least shift of 0.66 ft governs: √(24 · 0.66 · 1700) = 164 ft.
    assert_near(spiral("").0, 164.1 * FOOT, 0.3);
    let (length, residual) = spiral("--tolerance 0.03");
    assert!(length < 40.0 && residual <= 0.03, "{length} {residual}");
}

#[test]
fn banking_comes_in_by_runout_and_runoff_at_the_relative_gradient() {
    let map = highway("").convert("--spirals measured");
    let road = map.only_road();
    // The Iowa table gives 4.8 %, rounded up. At 0.5 % and 12 ft, each percent takes 24 ft.
    let full = road.slopes(500.0)[1];
    assert!((0.046..=0.048).contains(&full));
    assert_near(road.slopes(500.0)[0], -full, 1e-6);
    let per_slope = 2400.0 * FOOT;
    let level = 300.0 - 0.67 * full * per_slope;
    for (s, left, right) in [
        (100.0, -0.02, -0.02),
        (level - 0.02 * per_slope, -0.02, -0.02),
        (level, -0.02, 0.0),
        (level + 0.02 * per_slope, -0.02, 0.02),
    ] {
        assert_near(road.slopes(s)[0], left, 5e-4);
        assert_near(road.slopes(s)[1], right, 5e-4);
    }
}

#[test]
fn a_reverse_curve_rolls_straight_over_within_the_gradient() {
    let points =
        drawn(&[(200.0, 0.0, 0.0), (200.0, 300.0, 300.0), (200.0, -300.0, -300.0), (200.0, 0.0, 0.0)], 10.0, 0.0);
    let map = Layer::new([line(&points, "highway=trunk,maxspeed=50 mph")]).convert("");
    let slopes: Vec<[f64; 2]> = map.only_road().stations(1.0).map(|s| map.only_road().slopes(s)).collect();
    assert!(slopes[300][1] > 0.055 && slopes[500][1] < -0.055);
    assert!(slopes[300..500].iter().all(|[left, right]| (left + right).abs() < 1e-6));
    assert!(
        slopes.windows(2).all(|pair| (0..2).all(|side| (pair[1][side] - pair[0][side]).abs() * 12.0 * FOOT < 0.00503))
    );
}

#[test]
fn a_carriageway_drains_to_its_kerb_as_one_plane() {
    for (options, left) in [("", 0.02), ("--left-hand", -0.02)] {
        let slopes = highway("oneway=yes").convert(options).only_road().slopes(50.0);
        assert_near(slopes[0], left, 1e-4);
        assert_near(slopes[1], -left, 1e-4);
    }
}

#[test]
fn the_target_decides_crown_and_banking() {
    let scratch = highway("");
    for (target, crowned, banked) in [("standard", true, true), ("esmini", false, true), ("carla", false, false)] {
        let map = scratch.convert(&format!("--target {target}"));
        assert_eq!(
            (map.only_road().slopes(50.0)[1] != 0.0, map.only_road().slopes(500.0)[1] != 0.0),
            (crowned, banked),
            "{target}"
        );
    }
}

#[test]
fn a_square_u_turn_does_not_swing_out_beyond_its_corners() {
    for (width, leg) in [(13.0, 40.0), (14.0, 30.0), (15.0, 35.0), (15.8, 60.0)] {
        let points = [(0.0, -leg), (0.0, 0.0), (width, 0.0), (width, -leg)];
        let map = Layer::new([line(&points, "highway=residential")]).convert("");
        let reach = map.all.iter().flat_map(|road| road.stations(0.5).map(|s| road.pose(s).1)).fold(f64::MIN, f64::max);
        // Half a circle through both corners would reach half the width.
        assert!(reach.abs() < width / 4.0, "{width} m wide, it reaches {reach} m");
    }
}

#[test]
fn a_hairpin_is_kept_widened_slowed_and_reported() {
    let points = drawn(&[(200.0, 0.0, 0.0), (135.0, 45.0, 45.0), (200.0, 0.0, 0.0)], 5.0, 0.0);
    let map = Layer::new([line(&points, "highway=trunk,maxspeed=50 mph")]).convert("--spirals measured");
    let road = map.only_road();
    assert_near(radii(&map)[0], 45.0, 0.1);
    // 45 m is 148 ft, and the least radius at 25 mph is 144 ft.
    for lane in [None, Some(1), Some(-1)] {
        assert_eq!(
            road.all("speed").filter(|speed| speed.lane == lane).map(|speed| speed.text("max")).collect::<Vec<_>>(),
            ["50", "25", "50"]
        );
    }
    let finding = map.findings("radius")[0];
    assert_near(finding["limit"].as_f64().unwrap(), 833.0 * FOOT, 1.5);
    assert_eq!((&finding["speed_kmh"], &finding["feature"]), (&40.2.into(), &"0".into()));
    // A 24 ft truck tracks R - √(R² - L²) inside its front wheels.
    assert_near(
        road.value("width", 267.0) - road.value("width", 20.0),
        45.0 - (45.0_f64.powi(2) - (24.0 * FOOT).powi(2)).sqrt(),
        0.01,
    );
    assert_eq!(road.all("lane").filter(|lane| lane.text("type") == "shoulder").count(), 2);
}

#[test]
fn one_curve_s_widening_does_not_fold_a_tighter_one_after_it() {
    let points = drawn(&[(200.0, 0.0, 0.0), (30.0, 30.0, 30.0), (20.0, 13.0, 13.0), (200.0, 0.0, 0.0)], 2.0, 0.0);
    assert!(Layer::new([line(&points, "highway=primary,lanes=6")]).convert("").is_clean());
}

#[test]
fn two_rule_files_differ_as_their_tables_predict() {
    let scratch = highway("");
    let rate =
        |options: &str| 100.0 * scratch.convert(&format!("--spirals measured {options}")).only_road().slopes(500.0)[1];
    // Method 5 at 50 mph: 4 % at 2,304 ft of emax 6; 6 % at 1,562 ft and 4 % at 2,719 ft of emax 8.
    let [e4, e6, e8] = ["e4", "e6", "e8"].map(|set| rate(&format!("--rules aashto-{set}")));
    assert!((3.0..4.0).contains(&e4) && (4.6..4.8).contains(&e6) && (5.5..6.0).contains(&e8), "{e4} {e6} {e8}");
    // The RAL's 7 % at 350 m and 2.5 % at 1,000 m, by the logarithm of the radius.
    assert_near(
        rate("--rules german-ral-raa"),
        7.0 - 4.5 * (1700.0 * FOOT / 350.0).ln() / (1000.0_f64 / 350.0).ln(),
        0.02,
    );

    scratch.convert("");
    std::fs::rename(scratch.path("out"), scratch.path("before")).unwrap();
    scratch.write(
        "mine.toml",
        "format = 1\nextends = \"aashto-e8\"\n[class.highway]\nlane_width_m = 3\n[spiral]\nmin_shift_m = 0.3\n",
    );
    let map = scratch.convert("--rules mine.toml");
    assert_eq!(map.only_road().value("width", 0.0), 3.0);
    assert_near(map.only_road().elements()[1].0.number("length"), (24.0 * 0.3 * 1700.0 * FOOT).sqrt(), 0.3);
    let said = scratch.run("rules compare before out").stdout;
    for part in [
        "aashto-e6 -> mine",
        "class.highway.lane_width: 12 ft -> 3 m",
        "superelevation: more on 1, less on 0",
        "design speed: more on 0, less on 0",
        "spiral length: more on 1",
    ] {
        assert!(said.contains(part), "{part}\n{said}");
    }
    scratch.refuses("rules compare before nowhere", &["nowhere", "report.json"]);
}

#[test]
fn a_shown_rule_set_is_a_rule_file_with_the_same_effect() {
    let scratch = highway("");
    let list = scratch.run("rules list").stdout;
    assert_eq!(list.lines().count(), 4);
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        scratch.convert(&format!("--rules {name}"));
        let direct = scratch.read("out/network.xodr");
        // As Windows Notepad saves it.
        let shown = scratch.run(&format!("rules show {name}")).stdout.replace('\n', "\r\n");
        scratch
            .write(
                "shown.toml",
                format!("\u{feff}{shown}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
            )
            .convert("--rules shown.toml");
        assert!(direct == scratch.read("out/network.xodr"), "{name}");
    }
    scratch
        .write("circle.toml", "format = 1\nextends = 'circle.toml'")
        .refuses("rules show circle.toml", &["circle.toml:2", "circle"]);
}

fn profile_over(tags: &str, ground: impl Fn(f64, f64) -> f64) -> Map {
    let scratch = Layer::new([line(&[(-900.0, 0.0), (900.0, 0.0)], tags)]).save();
    Raster::default().save(&scratch, ground);
    scratch.convert("--dem terrain.tif")
}

#[test]
fn a_ridge_is_rounded_by_a_parabola_that_meets_k() {
    let map = profile_over("highway=trunk,maxspeed=50 mph", |x, _| 100.0 - 0.04 * x.abs());
    let road = map.only_road();
    // The crest K at 50 mph is 84 ft per percent.
    assert!(
        road.all("elevation").all(|piece| piece.number("d") == 0.0 && -2.0 * piece.number("c") * 8400.0 * FOOT <= 1.0)
    );
    assert!(road.stations(10.0).all(|s| (road.value("elevation", s) - (100.0 - 0.04 * (s - 900.0).abs())).abs() < 3.0));
    assert_eq!(map.report["findings"].as_array().unwrap().len(), 0);
}

#[test]
fn a_short_steep_slope_is_graded_and_a_long_one_is_kept_and_reported() {
    let slope = |half: f64| profile_over("highway=trunk,maxspeed=50 mph", |x, _| 200.0 + 0.09 * x.clamp(-half, half));
    let short = slope(40.0);
    assert!(short.only_road().steepest_grade() <= 0.05 && short.findings("grade").is_empty());
    let long = slope(800.0);
    assert_near(long.only_road().steepest_grade(), 0.09, 0.005);
    assert_eq!(long.findings("grade").len(), 1);
}

#[test]
fn the_terrain_s_noise_steps_and_spikes_are_not_copied() {
    let noise = |x: f64, y: f64| fastrand::Rng::with_seed((x * 7919.0 + y * 31.0).abs() as u64).f64() * 2.0 - 1.0;
    let grounds: [&dyn Fn(f64, f64) -> f64; 3] =
        [&|x, y| 50.0 + 0.01 * x + noise(x, y), &|x, _| (50.0 + 0.01 * x).round(), &|x, _| {
            50.0 + 0.01 * x + if (x - 205.0).abs() < 5.0 { 25.0 } else { 0.0 }
        }];
    for ground in grounds {
        let map = profile_over("highway=residential", ground);
        let road = map.only_road();
        let worst =
            road.stations(5.0).map(|s| (road.value("elevation", s) - (41.0 + 0.01 * s)).abs()).fold(0.0, f64::max);
        assert!(worst < 0.4 && road.steepest_grade() < 0.016, "{worst} {}", road.steepest_grade());
    }
}
