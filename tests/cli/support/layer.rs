//! Shapefiles, written by the `shapefile` crate.

use super::{Map, Scratch};
use shapefile::dbase::{FieldValue, Record, TableWriterBuilder};
use shapefile::{Point, PointM, PointZ, Polyline, PolylineM, PolylineZ};
use std::collections::BTreeSet;

/// A transverse Mercator on 3° east and the equator with a scale of 1, so that its metres are the ground's.
const LOCAL: &str = r#"PROJCS["Local",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",3.0],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;
/// The EPSG code of the UTM zone on the same meridian.
pub const UTM_31N: u16 = 32631;

#[derive(Clone)]
pub struct Line {
    parts: Vec<Vec<(f64, f64)>>,
    heights: Vec<f64>,
    tags: Vec<(String, String)>,
}

/// Tags are written as `key=value,key=value`.
pub fn line(points: &[(f64, f64)], tags: &str) -> Line {
    let tags = tags.split(',').filter_map(|tag| tag.split_once('=')).map(|(key, value)| (key.into(), value.into()));
    Line { parts: vec![points.into()], heights: Vec::new(), tags: tags.collect() }
}

impl Line {
    pub fn and_part(mut self, points: &[(f64, f64)]) -> Self {
        self.parts.push(points.into());
        self
    }

    pub fn tagged(self, tags: &str) -> Self {
        Self { tags: line(&[], tags).tags, ..self }
    }

    pub fn heights(self, heights: &[f64]) -> Self {
        Self { heights: heights.into(), ..self }
    }

    fn parts<P>(&self, point: impl Fn(f64, f64, f64) -> P) -> Vec<Vec<P>> {
        let height = |i: usize| self.heights.get(i).copied().unwrap_or(0.0);
        self.parts
            .iter()
            .map(|part| part.iter().enumerate().map(|(i, &(x, y))| point(x, y, height(i))).collect())
            .collect()
    }
}

pub struct Layer {
    lines: Vec<Line>,
    measured: bool,
}

impl Layer {
    pub fn new(lines: impl Into<Vec<Line>>) -> Self {
        Self { lines: lines.into(), measured: false }
    }

    /// As PolyLineM.
    pub fn measured(self) -> Self {
        Self { measured: true, ..self }
    }

    /// As `roads.shp` in a new scratch folder.
    pub fn save(&self) -> Scratch {
        let scratch = Scratch::new();
        let columns: BTreeSet<&str> =
            self.lines.iter().flat_map(|line| &line.tags).map(|tag| tag.0.as_str()).chain(["note"]).collect();
        let table = columns
            .iter()
            .fold(TableWriterBuilder::new(), |table, &name| table.add_character_field(name.try_into().unwrap(), 60));
        let mut writer = shapefile::Writer::from_path(scratch.path("roads.shp"), table).unwrap();
        for line in &self.lines {
            let mut record = Record::default();
            for &column in &columns {
                record.insert(
                    column.into(),
                    FieldValue::Character(line.tags.iter().find(|tag| tag.0 == column).map(|tag| tag.1.clone())),
                );
            }
            if self.lines.iter().any(|line| !line.heights.is_empty()) {
                writer.write_shape_and_record(
                    &PolylineZ::with_parts(line.parts(|x, y, z| PointZ::new(x, y, z, 0.0))),
                    &record,
                )
            } else if self.measured {
                writer.write_shape_and_record(
                    &PolylineM::with_parts(line.parts(|x, y, _| PointM::new(x, y, 77.0))),
                    &record,
                )
            } else {
                writer.write_shape_and_record(&Polyline::with_parts(line.parts(|x, y, _| Point::new(x, y))), &record)
            }
            .unwrap();
        }
        drop(writer);
        scratch.write("roads.prj", LOCAL);
        scratch
    }

    pub fn convert(&self, options: &str) -> Map {
        self.save().convert(options)
    }
}
