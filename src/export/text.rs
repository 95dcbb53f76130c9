//! What all text formats need.

use rayon::prelude::*;
use std::io::{self, Write};

/// Never negative zero.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}

/// Formats a few items at a time on all threads, and writes the results in order.
pub fn in_parallel<T: Sync>(
    items: &[T],
    out: &mut dyn Write,
    format: impl Fn(&[T]) -> io::Result<Vec<u8>> + Sync,
) -> io::Result<()> {
    for batch in items.chunks(2048) {
        let texts = batch.par_chunks(64).map(&format).collect::<io::Result<Vec<_>>>()?;
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}
