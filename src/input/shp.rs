//! The geometry file of an ESRI shapefile.
//!
//! Every count is checked against the bytes that are there before anything is allocated, so a file
//! that lies about its sizes is an error and no more. The index (`.shx`) is not needed.

use super::Centerline;
use crate::error::{Error, Result};
use crate::geometry::Point;
use std::path::Path;

const HEADER: usize = 100;
const FILE_CODE: [u8; 4] = 9994_i32.to_be_bytes();
const NULL: usize = 0;
const POLYLINE: usize = 3;
const POLYLINE_Z: usize = 13;
const POLYLINE_M: usize = 23;

/// Heights that programs write for "unknown".
const NO_HEIGHT: [f64; 3] = [-99.0, -999.0, -9999.0];
/// No road lies outside these heights, in metres or in feet.
const HEIGHTS: std::ops::Range<f64> = -2000.0..30_000.0;

/// Each record's parts, in the file's own coordinates. A null shape has none.
pub fn read(path: &Path) -> Result<Vec<Vec<Centerline>>> {
    let bytes = std::fs::read(path).map_err(|error| Error::reading(path, &error))?;
    if !bytes.starts_with(&FILE_CODE) {
        let remedy = match bytes.get(..2) {
            Some(b"PK") => "unpack the archive and give the .shp in it",
            Some(b"II" | b"MM") => "give the .shp of the roads; terrain goes after --dem",
            _ => "give the .shp of a line layer; `ogr2ogr roads.shp FILE` makes one from other formats",
        };
        return Err(Error::new(
            path,
            if bytes.is_empty() { "the file is empty" } else { "this is not a shapefile" },
            remedy,
        ));
    }
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shx")) {
        return Err(Error::new(path, "this is the index of a shapefile", "give the .shp beside it"));
    }
    let words = |at: usize| Some(2 * u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let stated = words(24).unwrap_or(HEADER).max(HEADER);
    if stated > bytes.len() {
        return Err(Error::damaged(path, format!("it should have {stated} bytes and has {}", bytes.len())));
    }
    let kind = count(&bytes, 32).unwrap_or(NULL);
    if ![NULL, POLYLINE, POLYLINE_Z, POLYLINE_M].contains(&kind) {
        let holds = match kind % 10 {
            5 => "polygons",
            1 | 8 if kind < 30 => "points",
            _ => "shapes of another kind",
        };
        return Err(Error::new(
            path,
            format!("the layer holds {holds}, not lines"),
            "give a layer of road centerlines",
        ));
    }
    let (mut shapes, mut at) = (Vec::new(), HEADER);
    while at < stated {
        let record = words(at + 4).and_then(|length| bytes.get(at + 8..at + 8 + length));
        let parts = record.and_then(|record| {
            at += 8 + record.len();
            polyline(record)
        });
        shapes.push(parts.ok_or_else(|| Error::damaged(path, format!("record {} is not a whole line", shapes.len())))?);
    }
    // Many programs write a third coordinate whether they have one or not.
    if shapes.iter().flatten().flat_map(|line| &line.heights).all(|height| height.is_nan() || *height == 0.0) {
        shapes.iter_mut().flatten().for_each(|line| line.heights.clear());
    }
    Ok(shapes)
}

fn count(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn reals(bytes: &[u8], at: usize, count: usize) -> Option<Vec<f64>> {
    let bytes = bytes.get(at..at.checked_add(count.checked_mul(8)?)?)?;
    Some(bytes.as_chunks().0.iter().map(|&chunk| f64::from_le_bytes(chunk)).collect())
}

fn polyline(record: &[u8]) -> Option<Vec<Centerline>> {
    let kind = match count(record, 0)? {
        NULL => return Some(Vec::new()),
        kind @ (POLYLINE | POLYLINE_Z | POLYLINE_M) => kind,
        _ => return None,
    };
    let (parts, points) = (count(record, 36)?, count(record, 40)?);
    let first_point = parts.checked_mul(4)?.checked_add(44)?;
    let xy = reals(record, first_point, points.checked_mul(2)?)?;
    let z = if kind == POLYLINE_Z { reals(record, first_point + 16 * points + 16, points)? } else { Vec::new() };
    let mut lines = Vec::new();
    for part in 0..parts {
        let start = count(record, 44 + 4 * part)?;
        let end = if part + 1 < parts { count(record, 48 + 4 * part)? } else { points };
        if start > end || end > points {
            return None;
        }
        let mut line = Centerline::default();
        for i in start..end {
            let point = Point::new(xy[2 * i], xy[2 * i + 1]);
            if point.is_finite() && line.points.last() != Some(&point) {
                line.points.push(point);
                line.heights.extend(
                    z.get(i).map(|z| if HEIGHTS.contains(z) && !NO_HEIGHT.contains(z) { *z } else { f64::NAN }),
                );
            }
        }
        lines.extend((line.points.len() > 1).then_some(line));
    }
    Some(lines)
}
