//! Roadside profiles, objects, plants and materials from a user's scenery file.

use crate::support::{Layer, Mesh, Scratch, arc, assert_near, line};
use base64::Engine;

fn meshed(points: &[(f64, f64)], scenery: &str, options: &str) -> (Scratch, Mesh) {
    let scratch = Layer::new([line(points, "highway=service,width=6")]).save();
    // One triangle, 2 m high in a node that doubles it.
    let corners = [0.0_f32, 0.0, 0.0, 0.2, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
    let data = base64::engine::general_purpose::STANDARD.encode(corners.as_flattened());
    let model = serde_json::json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0, "scale": [2, 2, 2]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [0.2, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36, "uri": format!("data:application/octet-stream;base64,{data}")}],
    });
    scratch.write("post.gltf", model.to_string()).write("tar.jpg", b"\xff\xd8\xff\xe0 my tar");
    scratch
        .write("mine.toml", format!("format = 1\n{scenery}"))
        .convert(&format!("--mesh --target carla --scenery mine.toml {options}"));
    let mesh = Mesh::read(&scratch, 0);
    (scratch, mesh)
}

const STRAIGHT: [(f64, f64); 2] = [(-400.0, 0.0), (400.0, 0.0)];

#[test]
fn profiles_stack_outwards_in_their_order() {
    let scenery = "class.service.country = ['kerb', 'sidewalk', 'bund']
        [profile.bund]
        material = 'gravel'
        side = 'left'
        points_m = [[2, 1], [3, 1], [3, 0]]";
    let (_, mesh) = meshed(&STRAIGHT, scenery, "");
    mesh.assert_closed();
    for (y, height, material) in [
        (3.1, 0.15, "kerb"),
        (3.9, 0.165, "sidewalk"),
        (5.65, 0.68, "gravel"),
        (7.0, 1.18, "gravel"),
        (-9.0, 0.0, "ground"),
    ] {
        assert_eq!(mesh.surface(7.0, y).1, material);
        assert_near(mesh.surface(7.0, y).0, height, 0.02);
    }
}

#[test]
fn a_users_model_stands_at_an_exact_spacing_and_offset_round_a_curve() {
    let scenery = "class.service.country = ['posts']
        object.posts = { model = 'post.gltf', side = 'right', spacing_m = 7, offset_m = 2 }";
    let (scratch, mesh) = meshed(&arc((0.0, 0.0), 300.0, -90.0, 90.0, 90), scenery, "--export obj");
    let mut angles: Vec<f64> = (mesh.copies("post", [0.0; 3]).into_iter())
        .map(|foot| foot.truncate() + glam::DVec2::new(150.0, 0.0))
        .inspect(|spoke| assert_near(spoke.length(), 305.0, 0.06))
        .map(|spoke| spoke.to_angle())
        .collect();
    angles.sort_by(f64::total_cmp);
    assert_eq!(angles.len(), (std::f64::consts::PI * 305.0 / 7.0).round() as usize);
    angles.windows(2).for_each(|pair| assert_near((pair[1] - pair[0]) * 305.0, 7.0, 0.005));
    let obj = scratch.text("out/obj/network.obj");
    let heights = obj.lines().filter_map(|line| line.strip_prefix("v ")?.split(' ').nth(1));
    assert_eq!(heights.filter(|height| height.parse() == Ok(2.0)).count(), angles.len());
}

#[test]
fn nothing_stands_in_a_lane() {
    let scenery = "class.service.country = ['posts', 'weeds']
        object.posts = { model = 'lamp', spacing_m = 5, offset_m = -1 }
        plant.weeds = { model = 'bush', per_hectare = 2000, distance_m = [0, 2] }";
    let (_, mesh) = meshed(&STRAIGHT, scenery, "");
    assert!(mesh.copies("lamp", [0.0; 3]).is_empty());
    let bushes = mesh.copies("bush", [0.0; 3]);
    assert!(bushes.len() > 200 && bushes.iter().all(|bush| bush.y.abs() > 3.5 || bush.x.abs() > 399.0));
}

#[test]
fn plants_follow_their_density_distance_and_seed() {
    let scenery = "class.service.country = ['wood']
        plant.wood = { model = 'pine', per_hectare = 200, distance_m = [10, 60] }";
    let trees = |seed: u32| meshed(&STRAIGHT, scenery, &format!("--seed {seed}")).1.copies("", [0.0; 3]);
    let beside: Vec<_> = trees(1).into_iter().filter(|tree| tree.x.abs() < 400.0).collect();
    // Two strips of 800 m by 50 m are 8 hectares.
    assert_near(beside.len() as f64, 1600.0, 320.0);
    assert!(beside.iter().all(|tree| (12.99..63.01).contains(&tree.y.abs()) && tree.z == 0.0));
    assert!(trees(2).iter().all(|tree| !beside.contains(tree)));
}

#[test]
fn a_users_texture_replaces_the_generated_one() {
    let (scratch, _) = meshed(&STRAIGHT, "material.asphalt = { texture = 'tar.jpg', size_m = 8 }", "");
    assert_eq!(scratch.read("out/mesh/textures/asphalt.jpg"), scratch.read("tar.jpg"));
    let tile = String::from_utf8_lossy(&scratch.read("out/mesh/lod0/1_0.glb")).into_owned();
    assert!(tile.contains("../textures/asphalt.jpg") && tile.contains("\"scale\":[0.125,0.125]"));
    assert!(scratch.read("out/mesh/textures/ground.png").starts_with(b"\x89PNG"));
}

#[test]
fn faults_in_a_scenery_file_point_at_their_line() {
    let scratch = Layer::new([line(&STRAIGHT, "")]).save();
    scratch.write("note.txt", "no picture");
    for (text, parts) in [
        ("[ground]\nmargin = 3", ["mine.toml:3", "margin_m"]),
        ("[ground]\nmargin_m = 3", ["mine.toml:3", "from 50"]),
        ("[class.local]\ntown = ['lamp']", ["mine.toml:3", "lamps"]),
        ("[profile.a]\nmaterial = 'gold'\npoints_m = []", ["mine.toml:3", "asphalt"]),
        ("[profile.a]\nmaterial = 'kerb'\npoints_m = [[2, 0], [1, 1]]", ["mine.toml:2", "turns back"]),
        ("[object.a]\nmodel = 'lamp'\nspacing_m = 0\noffset_m = 1", ["mine.toml:2", "object.a.spacing_m"]),
        ("[plant.a]\nmodel = 'oak'\nper_hectare = 1\ndistance_m = [1, 2]", ["oak", "tree, pine"]),
        ("[plant.a]\nmodel = 'note.txt'\nper_hectare = 1\ndistance_m = [1, 2]", ["note.txt", "glTF"]),
        ("[material.kerb]\ntexture = 'note.txt'", ["note.txt", "PNG"]),
    ] {
        scratch
            .write("mine.toml", format!("format = 1\n{text}"))
            .refuses("convert roads.shp -o out --mesh --scenery mine.toml", &parts);
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_whole_rule_file_without_earthwork_keys_still_loads() {
    let scratch = Scratch::new();
    let rules = scratch.run("rules show aashto-e6").stdout;
    let older: Vec<&str> = rules.lines().filter(|line| !line.contains("_slope_") && *line != "[earthwork]").collect();
    let shown = scratch.write("older.toml", older.join("\n")).run("rules show older.toml");
    assert!(shown.stdout.contains("fill_slope_percent = 50 # defaults"), "{}", shown.stderr);
}
