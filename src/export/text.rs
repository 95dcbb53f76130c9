//! What all text formats need.

use crate::geometry::nearest_whole;
use rayon::prelude::*;
use std::io::{self, Write};

/// Never negative zero.
#[inline]
pub fn rounded(value: f64, decimals: i32) -> f64 {
    const POWERS: [f64; 23] = {
        let (mut powers, mut n) = ([1.0; 23], 1);
        while n < powers.len() {
            powers[n] = 10.0 * powers[n - 1];
            n += 1;
        }
        powers
    };
    let scale = POWERS.get(decimals as usize).copied().unwrap_or_else(|| 10_f64.powi(decimals));
    nearest_whole(value * scale) / scale + 0.0
}

/// Formats a few items at a time on all threads, while those before them are written in order.
pub fn in_parallel<T: Sync>(
    items: &[T],
    out: &mut dyn Write,
    format: impl Fn(&[T]) -> io::Result<Vec<u8>> + Sync,
) -> io::Result<()> {
    let mut ready: Vec<Vec<u8>> = Vec::new();
    for batch in items.chunks(1024).chain([&[][..]]) {
        let mut next = Ok(Vec::new());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = batch.par_chunks(32).map(&format).collect());
            ready.iter().try_for_each(|text| out.write_all(text))
        })?;
        ready = next?;
    }
    Ok(())
}
