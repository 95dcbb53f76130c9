//! What all text formats need.

use crate::geometry::nearest_whole;
use rayon::prelude::*;
use std::io::{self, Write};

fn power_of_ten(exponent: i32) -> f64 {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    POWERS.get(exponent as usize).copied().unwrap_or_else(|| 10_f64.powi(exponent))
}

/// Never negative zero.
#[inline]
pub fn rounded(value: f64, decimals: i32) -> f64 {
    nearest_whole(value * power_of_ten(decimals)) / power_of_ten(decimals) + 0.0
}

/// Appends a number with at most so many decimals. A county has millions, so their digits are found eight at a time.
pub fn push_decimal(text: &mut Vec<u8>, value: f64, decimals: i32) {
    let units = nearest_whole(value.abs() * power_of_ten(decimals));
    if units == 0.0 {
        return text.push(b'0');
    } else if !(units < 1e15 && (0..16).contains(&decimals)) {
        return text.extend_from_slice(zmij::Buffer::new().format(rounded(value, decimals)).as_bytes());
    }
    let (units, decimals) = (units as i64 as u64, decimals as u32);
    let digits = u128::from(eight_digits(units / 100_000_000)) | u128::from(eight_digits(units % 100_000_000)) << 64;
    // The digits between two places, after a mark if there is to be one. Whole words are copied, and then cut.
    let mut push = |mark: u8, is_marked: bool, from: u32, to: u32| {
        text.push(mark);
        let start = text.len() - usize::from(!is_marked);
        text.truncate(start);
        text.extend_from_slice(&((digits | u128::from_le_bytes([b'0'; 16])).wrapping_shr(8 * from)).to_le_bytes());
        text.truncate(start + to.saturating_sub(from) as usize);
    };
    let (point, end) = (16 - decimals, 16 - digits.leading_zeros() / 8);
    push(b'-', value < 0.0, (digits.trailing_zeros() / 8).min(point - 1), point);
    push(b'.', end > point, point, end);
}

/// One to a byte, the first in the lowest. Each step halves all groups of digits at once, and divides by multiplying.
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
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

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(value: f64, decimals: i32) -> String {
        let mut text = Vec::new();
        push_decimal(&mut text, value, decimals);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn decimals_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let (units, decimals) = (random.i64(..) / 10_i64.pow(random.u32(5..19)), random.i32(0..16));
            let value = units as f64 / 10_f64.powi(decimals);
            assert_eq!(decimal(value, decimals), value.to_string());
        }
    }

    #[test]
    fn rounds_and_copes_with_extremes() {
        let cases = [(-0.0004, 3), (9.9996, 3), (-1200.0, 0), (1e20, 2), (1.26e-17, 18)];
        assert_eq!(cases.map(|(value, decimals)| decimal(value, decimals)), ["0", "10", "-1200", "1e+20", "1.3e-17"]);
    }
}
