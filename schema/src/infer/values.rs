//! The narrowest type that holds some values without changing one.

use xas::{Date, DateTime, Duration, SimpleType, Time};

/// No longer text is of a type other than string.
pub(super) const LONGEST_TYPED: usize = 64;
/// Every validator must take this many.
const MOST_DIGITS: usize = 18;
/// A double gives this many back unchanged.
const MOST_DIGITS_OF_A_DOUBLE: usize = 15;

type Test = fn(&str) -> bool;

/// The narrower come first.
const TYPES: [(&str, Test); 8] = [
    ("boolean", |text| matches!(text, "true" | "false")),
    ("long", |text| !text.contains('.') && is_decimal(text, MOST_DIGITS)),
    ("decimal", |text| is_decimal(text, MOST_DIGITS)),
    ("double", is_double),
    ("date", |text| has_usual_year(text) && Date::from_text(text).is_ok()),
    ("dateTime", |text| has_usual_year(text) && !text.contains("T24") && DateTime::from_text(text).is_ok()),
    ("time", |text| !text.starts_with("24") && Time::from_text(text).is_ok()),
    ("duration", |text| Duration::from_text(text).is_ok()),
];

/// What the values of an element or attribute have been.
#[derive(Clone, Copy, Default)]
pub(super) struct Values {
    /// One bit for each of `TYPES` that a value did not fit.
    ruled_out: u8,
    pub has_text: bool,
}

impl Values {
    pub fn add(&mut self, text: &str) {
        self.has_text |= !text.is_empty();
        // Any type but string would drop the whitespace.
        if text.len() > LONGEST_TYPED || text.contains(char::is_whitespace) {
            self.ruled_out = u8::MAX;
        }
        for (index, (_, fits)) in TYPES.iter().enumerate() {
            if self.ruled_out & 1 << index == 0 && !fits(text) {
                self.ruled_out |= 1 << index;
            }
        }
    }

    /// The name of a built-in type.
    pub fn datatype(self) -> &'static str {
        TYPES.get(self.ruled_out.trailing_ones() as usize).filter(|_| self.has_text).map_or("string", |found| found.0)
    }
}

/// `007` and `+49` are codes, whose first characters a number would lose.
fn is_decimal(text: &str, most_digits: usize) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
    is_digits(whole)
        && fraction.is_none_or(is_digits)
        && (whole == "0" || !whole.starts_with('0'))
        && text != "-0"
        && whole.len() + fraction.map_or(0, str::len) <= most_digits
}

/// `12e4` may well be a hash, so an exponent counts only after a point or with a sign.
fn is_double(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else {
        return is_decimal(text, MOST_DIGITS_OF_A_DOUBLE);
    };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    is_decimal(mantissa, MOST_DIGITS_OF_A_DOUBLE)
        && is_digits(digits)
        && digits.len() <= 2
        && (mantissa.contains('.') || digits != exponent)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Validators disagree on the others.
fn has_usual_year(text: &str) -> bool {
    text.split_once('-').is_some_and(|(year, _)| year.len() == 4 && year != "0000")
}
