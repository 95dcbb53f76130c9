//! The files of an output folder, other than the OpenDRIVE and the report.

pub mod curves;
pub mod geojson;
pub mod html;
pub mod landxml;
pub mod vrut;
pub mod world;
