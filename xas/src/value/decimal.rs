//! Decimal numbers of any length.

use super::lexical::invalid;
use crate::{Error, syntax};
use alloc::boxed::Box;
use alloc::string::ToString;
use core::cmp::Ordering;
use core::{fmt, hash, str};

/// An `xsd:decimal` of any length.
///
/// It keeps its trailing zeros, so an amount of `1.50` is written as `1.50`, and compares by value. `+`, `-`, `*`
/// and `sum` are exact and never overflow; [`round`](Self::round) takes a result back to cents.
///
/// ```
/// use xas::Decimal;
///
/// let price: Decimal = "1.50".parse()?;
/// assert_eq!((price.to_string(), price.to_parts()), ("1.50".into(), Some((150, 2))));
/// assert_eq!(price, Decimal::new(15, 1));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone)]
pub struct Decimal(Digits);

#[derive(Clone)]
enum Digits {
    Short {
        mantissa: i64,
        scale: u8,
    },
    /// What does not fit the other: a sign if negative, at least one digit with no leading zero, any fraction.
    Long(Box<str>),
}

impl Decimal {
    /// `mantissa` × 10<sup>−`scale`</sup>.
    pub const fn new(mantissa: i64, scale: u8) -> Self {
        Decimal(Digits::Short { mantissa, scale })
    }

    pub(super) fn from_integer(integer: impl itoa::Integer) -> Self {
        Decimal(Digits::Long(itoa::Buffer::new().format(integer).into()))
    }

    /// The arguments of [`new`](Self::new), if the number fits them.
    pub fn to_parts(&self) -> Option<(i64, u8)> {
        match self.0 {
            Digits::Short { mantissa, scale } => Some((mantissa, scale)),
            Digits::Long(_) => None,
        }
    }

    /// About the length of its text.
    pub(crate) fn approximate_length(&self) -> usize {
        match &self.0 {
            Digits::Short { mantissa, scale } => {
                (mantissa.unsigned_abs().max(1).ilog10() as usize).max((*scale).into()) + 2
            }
            Digits::Long(text) => text.len(),
        }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        if whole.len() + fraction.len() == 0 || !digits().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let sign = if negative { -1 } else { 1 };
        let mantissa =
            digits().try_fold(0i64, |sum, digit| sum.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0')));
        if let (Some(mantissa), Ok(scale)) = (mantissa, u8::try_from(fraction.len())) {
            return Some(Decimal::new(mantissa, scale));
        }
        let sign = if negative && mantissa != Some(0) { "-" } else { "" };
        let whole = Some(whole.trim_start_matches('0')).filter(|whole| !whole.is_empty()).unwrap_or("0");
        let point = if fraction.is_empty() { "" } else { "." };
        Some(Decimal(Digits::Long([sign, whole, point, fraction].concat().into())))
    }

    pub(super) fn write_text(&self, out: &mut impl fmt::Write) -> fmt::Result {
        let (mantissa, scale) = match &self.0 {
            Digits::Short { mantissa, scale } => (*mantissa, usize::from(*scale)),
            Digits::Long(text) => return out.write_str(text),
        };
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(mantissa.unsigned_abs());
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        out.write_str(if mantissa < 0 { "-" } else { "" })?;
        out.write_str(if whole.is_empty() { "0" } else { whole })?;
        out.write_str(if scale > 0 { "." } else { "" })?;
        (fraction.len()..scale).try_for_each(|_| out.write_char('0'))?;
        out.write_str(fraction)
    }
}

/// The sign, then what orders magnitudes: the count of whole digits, those digits, and the fraction.
fn sort_key(text: &str) -> (bool, (usize, &str, &str)) {
    let unsigned = text.trim_start_matches('-');
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    (text.starts_with('-'), (whole.len(), whole, fraction.trim_end_matches('0')))
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Some((a, a_scale)), Some((b, b_scale))) = (self.to_parts(), other.to_parts()) {
            let align = |mantissa, by: u8| i128::from(mantissa).checked_mul(10i128.checked_pow(by.into())?);
            if let (Some(a), Some(b)) = (align(a, b_scale), align(b, a_scale)) {
                return a.cmp(&b);
            }
        }
        match (sort_key(&self.to_string()), sort_key(&other.to_string())) {
            ((false, a), (false, b)) => a.cmp(&b),
            ((true, a), (true, b)) => b.cmp(&a),
            ((a_negative, _), (b_negative, _)) => b_negative.cmp(&a_negative),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl hash::Hash for Decimal {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        sort_key(&self.to_string()).hash(state);
    }
}

impl Default for Decimal {
    fn default() -> Self {
        Decimal::new(0, 0)
    }
}

impl From<i64> for Decimal {
    fn from(integer: i64) -> Self {
        Decimal::new(integer, 0)
    }
}

impl str::FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(syntax::trim(text)).ok_or_else(|| invalid("a decimal number", text))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_text(f)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_text(f)
    }
}
