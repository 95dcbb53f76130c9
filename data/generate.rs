//! Makes the sample in `data/sample`: `cargo run --example generate-sample`.
//!
//! A made-up hilly town with a street grid, a roundabout, a winding road up a hill, and a divided
//! highway with a diamond interchange. Roads are in UTM zone 32N under OpenStreetMap's tag names,
//! digitised with a little noise; the terrain is a 10 m GeoTIFF.

use shapefile::dbase::{FieldValue, Record, TableWriterBuilder};
use std::error::Error;
use std::f64::consts::{PI, TAU};
use std::fs::{self, File};
use std::path::Path;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype::GrayI16};
use tiff::tags::Tag;

type Xy = (f64, f64);

/// The easting and northing of the roundabout, which all other coordinates count from.
const ORIGIN: Xy = (520_000.0, 5_320_000.0);
const PRJ: &str = concat!(
    r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984","#,
    r#"SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],"#,
    r#"PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],"#,
    r#"PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],"#,
    r#"UNIT["Meter",1.0]]"#
);
const COLUMNS: [(&str, u8); 8] = [
    ("osm_id", 4),
    ("name", 24),
    ("highway", 16),
    ("oneway", 3),
    ("lanes", 2),
    ("maxspeed", 8),
    ("bridge", 3),
    ("junction", 10),
];
const RING_RADIUS: f64 = 20.0;

struct Way {
    points: Vec<Xy>,
    /// The columns after the id, parted by `|`; empty ones at the end may be left off.
    tags: String,
}

/// Walks along `(length, start curvature, end curvature)` elements and notes a vertex every `step` metres.
fn walk(mut at: Xy, mut heading: f64, elements: &[(f64, f64, f64)], step: f64) -> Vec<Xy> {
    const STRIDE: f64 = 0.05;
    let (mut points, mut strides) = (vec![at], 0);
    for &(length, from, to) in elements {
        for i in 0..(length / STRIDE) as usize {
            let turn = (from + (to - from) * (i as f64 + 0.5) * STRIDE / length) * STRIDE;
            at = (at.0 + STRIDE * (heading + turn / 2.0).cos(), at.1 + STRIDE * (heading + turn / 2.0).sin());
            (heading, strides) = (heading + turn, strides + 1);
            points.extend((strides % (step / STRIDE).round() as usize == 0).then_some(at));
        }
    }
    points
}

/// A spiral, an arc and a spiral that turn by so many degrees, then a tangent.
fn bend(radius: f64, degrees: f64, spiral: f64, tangent: f64) -> [(f64, f64, f64); 4] {
    let curvature = radius.recip().copysign(degrees);
    let arc = radius * degrees.abs().to_radians() - spiral;
    [(spiral, 0.0, curvature), (arc, curvature, curvature), (spiral, curvature, 0.0), (tangent, 0.0, 0.0)]
}

fn town(ways: &mut Vec<Way>) {
    let mut add = |points: &[Xy], tags: &str| ways.push(Way { points: points.into(), tags: tags.into() });
    let ring = (0..=24)
        .map(|i| f64::from(i % 24) * TAU / 24.0)
        .map(|angle| (RING_RADIUS * angle.cos(), RING_RADIUS * angle.sin()));
    add(&ring.collect::<Vec<_>>(), "Market Circle|secondary|yes|1|30||roundabout");
    add(&[(0.0, RING_RADIUS), (0.0, 240.0)], "North Street|secondary||2|50");
    add(&[(RING_RADIUS, 0.0), (420.0, 0.0)], "High Street|tertiary||2|50");
    add(&[(-RING_RADIUS, 0.0), (-330.0, 0.0)], "Mill Street|tertiary||2|50");
    add(&[(0.0, -RING_RADIUS), (0.0, -465.0)], "Station Road|secondary||2|50");
    add(&[(0.0, -465.0), (0.0, -535.0)], "Station Road|secondary||2|50|yes");
    add(&[(0.0, -535.0), (0.0, -800.0)], "Station Road|secondary||2|50");
    // The grid shares no vertices: its junctions are found where the lines cross.
    for (x, name) in [(-220.0, "Alder"), (-110.0, "Birch"), (110.0, "Cedar"), (220.0, "Damson")] {
        add(&[(x, -120.0), (x, 120.0)], &format!("{name} Lane|residential|||30"));
    }
    add(&[(-220.0, 120.0), (220.0, 120.0)], "Church Row|residential|||30");
    add(&[(-220.0, -120.0), (220.0, -120.0)], "Müller & Söhne Yard|residential|||30");
    add(
        &walk(
            (320.0, 0.0),
            -PI / 2.0,
            &[[(40.0, 0.0, 0.0); 1].as_slice(), &bend(45.0, 70.0, 0.0, 50.0)].concat(),
            10.0,
        ),
        "Orchard Close|service",
    );
    add(&[(-110.0, 60.0), (0.0, 60.0)], "Church Path|footway");

    let bends = [
        bend(120.0, -65.0, 35.0, 130.0),
        bend(35.0, 150.0, 25.0, 210.0),
        bend(30.0, -165.0, 25.0, 190.0),
        bend(150.0, 60.0, 40.0, 60.0),
        bend(200.0, -40.0, 40.0, 90.0),
    ];
    add(
        &walk((0.0, 240.0), PI / 2.0, &[&[(50.0, 0.0, 0.0)], bends.as_flattened()].concat(), 10.0),
        "Hill Road|secondary||2|60",
    );
}

fn highway(ways: &mut Vec<Way>) {
    // One carriageway with its two ramps, and then the same turned half round about the bridge.
    for side in [1.0, -1.0] {
        let mut add = |points: Vec<Xy>, tags: &str| {
            ways.push(Way {
                points: points.into_iter().map(|(x, y)| (side * x, -500.0 + side * y)).collect(),
                tags: tags.into(),
            });
        };
        let mirrored = |points: &[Xy]| points.iter().rev().map(|&(x, y)| (-x, y)).collect::<Vec<_>>();
        let arc = |x: f64| (x, -8.0 + (x.abs() - 450.0).max(0.0).powi(2).copysign(x) / 3000.0);
        add((-17..=17).map(|i| arc(f64::from(i) * 50.0)).collect(), "Valley Motorway|motorway|yes|2|110");
        let ramp: Vec<Xy> = (0..=20)
            .map(|i| f64::from(i) / 20.0)
            .map(|u| (-400.0 * (1.0 - u), -8.0 - 82.0 * u * u * (3.0 - 2.0 * u)))
            .collect();
        add(mirrored(&ramp), "|motorway_link|yes|1|60");
        add(ramp, "|motorway_link|yes|1|60");
    }
}

fn height((x, y): Xy) -> f64 {
    let hill = |cx: f64, cy: f64, width: f64| (-((x - cx).powi(2) + (y - cy).powi(2)) / (2.0 * width * width)).exp();
    400.0
        + 0.012 * y
        + 70.0 * hill(250.0, 900.0, 300.0)
        + 14.0 * hill(-350.0, 150.0, 170.0)
        + 1.2 * (x / 130.0).sin() * (y / 170.0).cos()
}

fn write_roads(folder: &Path, ways: &[Way]) -> Result<(), Box<dyn Error>> {
    let mut table = TableWriterBuilder::new();
    for (name, width) in COLUMNS {
        table = table.add_character_field(name.try_into()?, width);
    }
    let mut writer = shapefile::Writer::from_path(folder.join("roads.shp"), table)?;
    for (index, way) in ways.iter().enumerate() {
        // The noise depends on the place alone, so that lines still meet.
        let points = way.points.iter().map(|&(x, y)| {
            let mut random = fastrand::Rng::with_seed(((x + 1e4).round() * 1e5 + (y + 1e4).round()) as u64);
            let mut noisy = |value: f64| ((value + 0.3 * (random.f64() - 0.5)) * 100.0).round() / 100.0;
            shapefile::Point::new(noisy(ORIGIN.0 + x), noisy(ORIGIN.1 + y))
        });
        let cells = format!("{}|{}{}", index + 1, way.tags, "|".repeat(COLUMNS.len()));
        let mut record = Record::default();
        for ((name, _), cell) in COLUMNS.into_iter().zip(cells.split('|')) {
            record.insert(name.into(), FieldValue::Character(Some(cell.into())));
        }
        writer.write_shape_and_record(&shapefile::Polyline::new(points.collect()), &record)?;
    }
    drop(writer);
    // The table's header holds today's date; a fixed one makes the file the same on any day.
    let mut table = fs::read(folder.join("roads.dbf"))?;
    table[1..4].copy_from_slice(&[126, 1, 1]);
    fs::write(folder.join("roads.dbf"), table)?;
    fs::write(folder.join("roads.prj"), PRJ)?;
    Ok(fs::write(folder.join("roads.cpg"), "UTF-8")?)
}

/// Decimetres, with GDAL's scale to say so.
fn write_terrain(folder: &Path) -> Result<(), Box<dyn Error>> {
    const CORNER: Xy = (-950.0, 1100.0);
    const SIZE: (u32, u32) = (190, 200);
    let centres =
        (0..SIZE.1).flat_map(|row| (0..SIZE.0).map(move |column| (f64::from(column) + 0.5, f64::from(row) + 0.5)));
    let heights: Vec<i16> =
        centres.map(|(u, v)| (10.0 * height((CORNER.0 + 10.0 * u, CORNER.1 - 10.0 * v))).round() as i16).collect();
    let mut encoder = TiffEncoder::new(File::create(folder.join("terrain.tif"))?)?
        .with_compression(Compression::Deflate(DeflateLevel::Best));
    let mut image = encoder.new_image::<GrayI16>(SIZE.0, SIZE.1)?;
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[10.0, 10.0, 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, ORIGIN.0 + CORNER.0, ORIGIN.1 + CORNER.1, 0.0][..])?;
    tags.write_tag(Tag::GeoKeyDirectoryTag, &[1_u16, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 32632][..])?;
    tags.write_tag(
        Tag::Unknown(42112),
        r#"<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.1</Item></GDALMetadata>"#,
    )?;
    Ok(image.write_data(&heights)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/sample");
    let mut ways = Vec::new();
    town(&mut ways);
    highway(&mut ways);
    write_roads(&folder, &ways)?;
    write_terrain(&folder)
}
