//! Numbers as people type them into attribute tables.

use crate::units::{FOOT, KMH, MPH};

/// The leading number of a cell, with a point or a comma, and the text that follows it in lower case.
/// Of a list such as "35 mph;40 mph", the first entry counts.
fn quantity(text: &str) -> Option<(f64, String)> {
    let text = text.split([';', '|']).next()?.trim();
    let sign = usize::from(text.starts_with(['-', '+']));
    let digits = text[sign..].find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
    let (number, unit) = text.split_at(digits.map_or(text.len(), |digits| sign + digits));
    match text.parse::<f64>() {
        Ok(whole) => whole.is_finite().then(|| (whole, String::new())),
        Err(_) => Some((number.replace(',', ".").parse().ok()?, unit.trim().to_lowercase())),
    }
}

pub fn number(text: &str) -> Option<f64> {
    quantity(text).map(|(number, _)| number)
}

/// Metres per second; a bare number is in `unit`. Codes such as 0 and 999 mean unknown.
pub fn speed(text: &str, unit: f64) -> Option<f64> {
    let (number, written) = quantity(text)?;
    let unit = match written.as_str() {
        "mph" => MPH,
        "km/h" | "kmh" | "kph" => KMH,
        _ => unit,
    };
    Some(number * unit).filter(|speed| (1.0..70.0).contains(speed))
}

/// Metres; a bare number is in `unit`.
pub fn width(text: &str, unit: f64) -> Option<f64> {
    let (number, written) = quantity(text)?;
    let unit = match written.chars().next() {
        Some('f' | '\'') => FOOT,
        Some('m') => 1.0,
        _ => unit,
    };
    Some(number * unit).filter(|width| (1.0..60.0).contains(width))
}

pub fn lanes(text: &str) -> Option<u8> {
    number(text).map(f64::round).filter(|lanes| (1.0..=16.0).contains(lanes)).map(|lanes| lanes as u8)
}

pub fn level(text: &str) -> Option<i8> {
    number(text).filter(|level| level.abs() < 9.0).map(|level| level as i8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_units_lists_commas_and_codes() {
        assert_eq!(speed("25 MPH", KMH), Some(25.0 * MPH));
        assert_eq!(speed("35 mph;40 mph", KMH), Some(35.0 * MPH));
        assert_eq!(speed("50", KMH), Some(50.0 * KMH));
        assert_eq!([speed("0", KMH), speed("999", KMH), speed("signals", KMH)], [None; 3]);
        assert_eq!(
            [width("3,5", 1.0), width("20 ft", 1.0), width("7.0e0", 1.0)],
            [Some(3.5), Some(20.0 * FOOT), Some(7.0)]
        );
        assert_eq!([lanes("2.000"), lanes("0"), lanes("-9999")], [Some(2), None, None]);
        assert_eq!([level("-1.000"), level("-9999")], [Some(-1), None]);
    }
}
