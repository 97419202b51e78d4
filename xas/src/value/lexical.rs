//! The text of booleans, floats and binary data, as XML Schema spells them.

use crate::Error;
use crate::display::Quoted;
use crate::syntax::is_space;
use alloc::vec::Vec;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use core::fmt::{self, Display, Write};
use core::str::FromStr;

/// The error for `text` that is not what was `expected`.
#[cold]
pub(crate) fn invalid(expected: impl Display, text: &str) -> Error {
    if text.is_empty() { Error::unexpected(expected, "no text") } else { Error::unexpected(expected, Quoted(text)) }
}

pub(super) fn parse_boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn parse_float<F: FromStr>(text: &str) -> Option<F> {
    // Rust also reads `inf`, `infinity` and `nan` in any case. Every other number ends in a digit or a point.
    let numeric = text.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    if numeric || matches!(text, "INF" | "+INF" | "-INF" | "NaN") { text.parse().ok() } else { None }
}

/// Writes the shortest text that reads back as `value`. It has an exponent only at extreme magnitudes, because
/// programs often hold in a float what their schema calls a decimal.
pub(super) fn write_float<F: ryu::Float + Into<f64>>(value: F, out: &mut impl Write) -> fmt::Result {
    let wide: f64 = value.into();
    if !wide.is_finite() {
        return out.write_str(if wide.is_nan() {
            "NaN"
        } else if wide < 0.0 {
            "-INF"
        } else {
            "INF"
        });
    }
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(value);
    match text.split_once('e').filter(|_| (1e-20..1e21).contains(&wide.abs())) {
        Some((mantissa, exponent)) => write_positional(mantissa, exponent.parse().map_err(|_| fmt::Error)?, out),
        None => out.write_str(text.strip_suffix(".0").unwrap_or(text)),
    }
}

/// `mantissa` has one digit before its point, and a positive `exponent` moves that past its last. Formatting the float
/// again would add 20 kB to a small program.
#[cold]
fn write_positional(mantissa: &str, exponent: i32, out: &mut dyn Write) -> fmt::Result {
    let digits = mantissa.chars().filter(char::is_ascii_digit);
    let zeros = |count: i32| (0..count).map(|_| '0');
    out.write_str(if mantissa.starts_with('-') { "-" } else { "" })?;
    out.write_str(if exponent < 0 { "0." } else { "" })?;
    let trailing = zeros(exponent + 1 - digits.clone().count() as i32);
    zeros(-exponent - 1).chain(digits).chain(trailing).try_for_each(|digit| out.write_char(digit))
}

pub(super) fn parse_base64(text: &str) -> Option<Vec<u8>> {
    STANDARD.decode(text).ok().or_else(|| {
        let unwrapped: Vec<u8> = text.bytes().filter(|&byte| !is_space(byte)).collect();
        STANDARD.decode(unwrapped).ok()
    })
}

pub(super) fn write_base64(bytes: &[u8], out: &mut impl Write) -> fmt::Result {
    write!(out, "{}", base64::display::Base64Display::new(bytes, &STANDARD))
}

pub(super) fn parse_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8)).collect()
}

pub(super) fn write_hex(bytes: &[u8], out: &mut impl Write) -> fmt::Result {
    let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
    bytes.iter().try_for_each(|byte| out.write_char(digit(byte >> 4)).and_then(|()| out.write_char(digit(byte & 15))))
}

/// Reads the digits after a decimal point as nanoseconds. A finer fraction is refused rather than rounded.
pub(super) fn parse_nanoseconds(digits: &[u8]) -> Option<u32> {
    let (kept, beyond) = digits.split_at(digits.len().min(9));
    if beyond.iter().any(|&digit| digit != b'0') {
        return None;
    }
    Some(kept.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0')) * 10u32.pow(9 - kept.len() as u32))
}

/// Writes a fraction of a second with its point and no trailing zeros, or nothing for zero.
pub(super) fn write_nanoseconds(nanoseconds: u32, out: &mut impl Write) -> fmt::Result {
    if nanoseconds == 0 {
        return Ok(());
    }
    out.write_char('.')?;
    out.write_str(itoa::Buffer::new().format(1_000_000_000 + nanoseconds)[1..].trim_end_matches('0'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::{String, ToString};

    #[test]
    fn floats_of_ordinary_size_are_spelled_as_rust_spells_them() {
        for (mantissa, exponent) in ["1", "-1.5", "9.87654", "1.2345678901234"]
            .into_iter()
            .flat_map(|own| (-19..21).map(move |exponent| (own, exponent)))
        {
            let text = alloc::format!("{mantissa}e{exponent}");
            let (double, float, mut ours): (f64, f32, _) =
                (text.parse().unwrap(), text.parse().unwrap(), String::new());
            write_float(double, &mut ours).and_then(|()| write_float(float, &mut ours)).unwrap();
            assert_eq!(ours, double.to_string() + &float.to_string());
        }
    }
}
