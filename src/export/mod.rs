//! The files of an output folder, other than the OpenDRIVE and the report.

pub mod curves;
mod folder;
pub mod geojson;
pub mod html;
pub mod landxml;
mod text;
pub mod vrut;
pub mod world;
pub mod xml;

pub use folder::Folder;
pub use text::{in_parallel, push_decimal, rounded};
