//! The files of an output folder.

mod folder;
pub mod xml;

pub use folder::Folder;
