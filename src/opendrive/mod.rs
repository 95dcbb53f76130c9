//! The OpenDRIVE file format.

mod furniture;
mod read;
mod tree;
mod write;

pub use read::read;
pub use write::write;
