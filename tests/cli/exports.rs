//! The files that an engineer gets beside the OpenDRIVE.

use crate::support::{Layer, Scratch, assert_near, drawn, line};
use std::collections::BTreeMap;

#[test]
fn curves_csv_has_the_textbook_points_of_a_curve() {
    let (radius, spiral, arc): (f64, f64, f64) = (291.063, 65.532, 150.0);
    let points = drawn(
        &[(200.0, 0.0, 0.0), (spiral, 0.0, radius), (arc, radius, radius), (spiral, radius, 0.0), (200.0, 0.0, 0.0)],
        5.0,
        0.0,
    );
    let scratch = Layer::new([line(&points, "highway=trunk,maxspeed=50 mph,name==HYPERLINK(\"x\")")]).save();
    scratch.convert("--spirals measured");
    let text = scratch.text("out/curves.csv");
    let rows: Vec<BTreeMap<String, String>> =
        csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert!(rows.len() == 1 && text.starts_with('\u{feff}'));
    assert_eq!((rows[0]["name"].as_str(), rows[0]["direction"].as_str()), ("'=HYPERLINK(\"x\")", "left"));
    // Ohio DOT's spiral of 215 ft to 954.93 ft has p = 2.016 ft and k = 107.455 ft, and e = 5.9 % at 50 mph.
    let turn = (arc + spiral) / radius;
    let tangent = (radius + 2.016 * 0.3048) * (turn / 2.0).tan() + 107.455 * 0.3048;
    let expected = [
        ("ts", 200.0),
        ("sc", 200.0 + spiral),
        ("pi", 200.0 + tangent),
        ("cs", 200.0 + spiral + arc),
        ("radius_m", radius),
        ("l1_m", spiral),
        ("l2_m", spiral),
    ];
    for (column, value) in expected.into_iter().chain([
        ("deflection_deg", turn.to_degrees()),
        ("superelevation_percent", 5.9),
        ("design_speed_kmh", 80.5),
        ("residual_m", 0.0),
    ]) {
        assert_near(rows[0][column].parse().unwrap(), value, 0.15);
    }
}

#[test]
fn landxml_holds_the_same_plan_and_profile_as_the_opendrive() {
    let scratch = Scratch::sample();
    let map = scratch.convert("--dem terrain.tif --export landxml");
    let text = scratch.text("out/alignments.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let numbers =
        |node: roxmltree::Node| node.text().unwrap().split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    let number =
        |node: roxmltree::Node, name: &str| node.attribute(name).map_or(0.0, |text| text.parse::<f64>().unwrap());
    let alignment = document
        .descendants()
        .find(|node| node.attribute("name").is_some_and(|name| name.ends_with("Hill Road")))
        .unwrap();
    let tagged =
        |tags: &'static [&str]| alignment.descendants().filter(move |node| tags.contains(&node.tag_name().name()));
    let elements: Vec<_> = tagged(&["Line", "Spiral", "Curve"]).collect();
    assert_near(elements.iter().map(|&element| number(element, "length")).sum(), number(alignment, "length"), 1e-4);
    let ends = |element: roxmltree::Node| {
        [element.first_element_child(), element.last_element_child()].map(|point| numbers(point.unwrap()))
    };
    assert!(
        elements
            .windows(2)
            .all(|pair| (0..2).all(|axis| (ends(pair[0])[1][axis] - ends(pair[1])[0][axis]).abs() < 1e-5))
    );

    // The road's last element is the alignment's first or last, which gives the stations' direction.
    let road = map.named("Hill Road")[0];
    let (last, _) = *road.elements().last().unwrap();
    let same = elements.iter().find(|&&element| {
        (ends(element)[0][0] - last.number("y")).abs() + (ends(element)[0][1] - last.number("x")).abs() < 1e-4
    });
    let offset = number(*same.unwrap(), "staStart") - last.number("s");
    let pvis: Vec<[f64; 3]> =
        tagged(&["PVI", "ParaCurve"]).map(|pvi| [numbers(pvi)[0], numbers(pvi)[1], number(pvi, "length")]).collect();
    let grade = |i: usize| (pvis[i + 1][1] - pvis[i][1]) / (pvis[i + 1][0] - pvis[i][0]);
    for s in road.stations(7.0) {
        let at = s + offset;
        let i = pvis[..pvis.len() - 1].iter().rposition(|pvi| pvi[0] <= at).unwrap();
        let rounding = [i, i + 1].into_iter().filter(|&j| pvis[j][2] > 0.0).map(|j| {
            (grade(j) - grade(j - 1)) * (pvis[j][2] / 2.0 - (at - pvis[j][0]).abs()).max(0.0).powi(2)
                / (2.0 * pvis[j][2])
        });
        assert_near(
            pvis[i][1] + grade(i) * (at - pvis[i][0]) + rounding.sum::<f64>(),
            road.value("elevation", s),
            1e-3,
        );
    }
}

#[test]
fn geojson_is_in_degrees_and_has_every_finding() {
    let scratch =
        Layer::new([line(&[(0.0, 0.0), (1113.195, 0.0), (1113.195, 1105.743)], "highway=trunk,name=Ell")]).save();
    let map = scratch.convert("");
    let [lines, findings] = ["centerlines", "findings"].map(|name| {
        serde_json::from_slice::<serde_json::Value>(&scratch.read(&format!("out/{name}.geojson"))).unwrap()
    });
    let feature = &lines["features"][0];
    assert_eq!(
        [&feature["type"], &feature["geometry"]["type"], &feature["properties"]["name"]],
        ["Feature", "LineString", "Ell"]
    );
    let points = feature["geometry"]["coordinates"].as_array().unwrap();
    for (point, expected) in [
        (&points[0], [3.0, 0.0]),
        (&points[points.len() - 1], [3.01, 0.01]),
        (&findings["features"][0]["geometry"]["coordinates"], [3.01, 0.0]),
    ] {
        (0..2).for_each(|axis| assert_near(point[axis].as_f64().unwrap(), expected[axis], 5e-5));
    }
    assert_eq!(findings["features"].as_array().unwrap().len(), map.report["findings"].as_array().unwrap().len());
}

#[test]
fn a_name_cannot_break_out_of_the_html_report() {
    let scratch = Layer::new([line(&[(0.0, 0.0), (200.0, 0.0)], "name=</script><img src=x><!--")]).save();
    scratch.convert("");
    let page = scratch.text("out/report.html");
    assert!(
        page.matches("</script>").count() == 2
            && !page.contains("<img")
            && !page.contains("http://")
            && !page.contains("https://")
    );
    let data: serde_json::Value =
        serde_json::from_str(page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0).unwrap();
    assert_eq!(data["names"][0], "</script><img src=x><!--");
}
