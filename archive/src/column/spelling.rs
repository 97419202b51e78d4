//! A value as a number and a form: all that it takes to spell the number as it was written.

use crate::wire::{Reader, malformed, put_string};
use chrono::{Datelike, NaiveDate};
use xas::Result;

/// The most digits before the point, and after it.
pub const MOST_DIGITS: u8 = 18;
const LONGEST_AFFIX: usize = 96;
const DAY: i64 = 86_400;
/// The days from the year 1 to 1970.
const EPOCH: i64 = 719_163;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Decimal,
    Date,
    /// A date, a `T` and a time.
    Moment,
    /// A date, a space and a time.
    SpacedMoment,
}

/// A run of digits, and whether it has a zero at the end where that says nothing.
#[derive(Clone, Copy, Default)]
struct Digits {
    count: u8,
    is_padded: bool,
}

impl Digits {
    /// Whether padding to `least` digits gives these.
    fn fit(self, least: u8) -> bool {
        least == self.count || (least < self.count && !self.is_padded)
    }
}

/// A value taken apart.
pub struct Parsed<'a> {
    prefix: &'a str,
    suffix: &'a str,
    style: Style,
    whole: Digits,
    fraction: Digits,
    /// In units of the last digit. For a date or a moment, of seconds since 1970.
    mantissa: i64,
}

impl<'a> Parsed<'a> {
    /// Takes a date or a moment that starts at the first digit, or else the last number.
    pub fn new(text: &'a str) -> Option<Self> {
        if text.len() > 2 * LONGEST_AFFIX {
            return None;
        }
        let first = text.bytes().position(|byte| byte.is_ascii_digit())?;
        let parsed = Self::moment(text, first).or_else(|| Self::decimal(text))?;
        (parsed.prefix.len().max(parsed.suffix.len()) <= LONGEST_AFFIX).then_some(parsed)
    }

    fn decimal(text: &'a str) -> Option<Self> {
        let bytes = text.as_bytes();
        let run_before =
            |end: usize| bytes[..end].iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1);
        let end = bytes.iter().rposition(u8::is_ascii_digit)? + 1;
        let last = run_before(end);
        let (start, point) = match bytes[..last] {
            [.., b'0'..=b'9', b'.'] => (run_before(last - 1), last - 1),
            _ => (last, end),
        };
        let (whole, fraction) = (&bytes[start..point], bytes.get(point + 1..end).unwrap_or_default());
        let magnitude = append(append(0, whole)?, fraction)?;
        // After a letter or a digit it is a hyphen, and `-0` keeps its sign in the prefix.
        let is_negative = magnitude != 0
            && matches!(&bytes[..start], [rest @ .., b'-'] if !rest.last().is_some_and(u8::is_ascii_alphanumeric));
        Some(Parsed {
            prefix: &text[..start - usize::from(is_negative)],
            suffix: &text[end..],
            style: Style::Decimal,
            whole: Digits { count: whole.len() as u8, is_padded: whole[0] == b'0' },
            fraction: Digits { count: fraction.len() as u8, is_padded: fraction.last() == Some(&b'0') },
            mantissa: if is_negative { -magnitude } else { magnitude },
        })
    }

    fn moment(text: &'a str, start: usize) -> Option<Self> {
        let bytes = &text.as_bytes()[start..];
        let [_, _, _, _, b'-', _, _, b'-', _, _, time @ ..] = bytes else { return None };
        let field = |at: usize, length| append(0, &bytes[at..at + length]);
        let date = NaiveDate::from_ymd_opt(field(0, 4)? as i32, field(5, 2)? as u32, field(8, 2)? as u32)?;
        let mut seconds = (i64::from(date.num_days_from_ce()) - EPOCH) * DAY;
        let (mut style, mut length, mut fraction) = (Style::Date, 10, &[][..]);
        if let [mark @ (b'T' | b' '), _, _, b':', _, _, b':', _, _, rest @ ..] = time
            && let (hour @ ..24, minute @ ..60, second @ ..60) = (field(11, 2)?, field(14, 2)?, field(17, 2)?)
        {
            seconds += hour * 3600 + minute * 60 + second;
            (style, length) = (if *mark == b'T' { Style::Moment } else { Style::SpacedMoment }, 19);
            if let [b'.', b'0'..=b'9', ..] = rest {
                fraction = &rest[1..=rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count()];
                length += 1 + fraction.len();
            }
        }
        Some(Parsed {
            prefix: &text[..start],
            suffix: &text[start + length..],
            style,
            whole: Digits { count: 1, is_padded: false },
            fraction: Digits { count: fraction.len() as u8, is_padded: fraction.last() == Some(&b'0') },
            mantissa: append(seconds, fraction)?,
        })
    }

    pub fn decimals(&self) -> u8 {
        self.fraction.count
    }

    /// The number in units of `10^-scale`, if it is a whole number of them that fits.
    pub fn scaled(&self, scale: u8) -> Option<i64> {
        self.mantissa.checked_mul(10i64.pow(scale.checked_sub(self.fraction.count)?.into()))
    }
}

/// `number` with `digits` after it.
#[inline(always)]
fn append(number: i64, digits: &[u8]) -> Option<i64> {
    if digits.len() > MOST_DIGITS.into() {
        return None;
    }
    let next = |sum: i64, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
    number.checked_mul(10i64.pow(digits.len() as u32))?.checked_add(digits.iter().try_fold(0, next)?)
}

pub struct Form {
    prefix: Box<str>,
    suffix: Box<str>,
    style: Style,
    /// The fewest digits before the point, and after it.
    whole: u8,
    fraction: u8,
}

impl Form {
    /// The form with the least padding that fits `parsed`.
    pub fn of(parsed: &Parsed<'_>) -> Self {
        let least = |digits: Digits, otherwise| if digits.is_padded { digits.count } else { otherwise };
        let (whole, fraction) = (least(parsed.whole, 1), least(parsed.fraction, 0));
        Form { prefix: parsed.prefix.into(), suffix: parsed.suffix.into(), style: parsed.style, whole, fraction }
    }

    #[inline]
    pub fn fits(&self, parsed: &Parsed<'_>) -> bool {
        let same = |own: &str, other: &str| own.len() == other.len() && (own.is_empty() || own == other);
        self.style == parsed.style
            && parsed.whole.fit(self.whole)
            && parsed.fraction.fit(self.fraction)
            && same(&self.prefix, parsed.prefix)
            && same(&self.suffix, parsed.suffix)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.style as u8, self.whole, self.fraction]);
        put_string(out, &self.prefix);
        put_string(out, &self.suffix);
    }

    pub fn read(reader: &mut Reader<'_>, scale: u8) -> Result<Self> {
        let style = [Style::Decimal, Style::Date, Style::Moment, Style::SpacedMoment][reader.below(4, "a style")?];
        let (whole, fraction, prefix, suffix) = (reader.byte()?, reader.byte()?, reader.string()?, reader.string()?);
        if !(1..=MOST_DIGITS).contains(&whole) || fraction > scale || prefix.len().max(suffix.len()) > LONGEST_AFFIX {
            return Err(malformed("a form of numbers is out of range"));
        }
        Ok(Form { prefix: prefix.into(), suffix: suffix.into(), style, whole, fraction })
    }

    /// Appends `number`, which is in units of `10^-scale`.
    #[inline]
    pub fn spell(&self, number: i64, scale: u8, out: &mut Vec<u8>) -> Result<()> {
        if !self.prefix.is_empty() {
            out.extend_from_slice(self.prefix.as_bytes());
        }
        let (magnitude, whole) = match self.style {
            Style::Decimal => {
                if number < 0 {
                    out.push(b'-');
                }
                (number.unsigned_abs(), usize::from(self.whole))
            }
            _ => {
                let second = 10i64.pow(scale.into());
                self.spell_moment(number.div_euclid(second), out)?;
                (number.rem_euclid(second) as u64, 0)
            }
        };
        // The digits end at `END`, after zeros. Copies of a fixed length, cut back afterwards, need no call.
        const END: usize = 40;
        let (mut digits, mut start, mut rest) = ([b'0'; END + 24], END, magnitude);
        while rest > 0 {
            start -= 2;
            digits[start..start + 2].copy_from_slice(&pair(rest % 100));
            rest /= 100;
        }
        start += usize::from(start < END && digits[start] == b'0');
        let (point, mut end) = (END - usize::from(scale), END);
        while end > point + usize::from(self.fraction) && digits[end - 1] == b'0' {
            end -= 1;
        }
        let copy = |out: &mut Vec<u8>, from: usize, to: usize| {
            out.extend_from_slice(&digits[from..from + 24]);
            out.truncate(out.len() - 24 + (to - from));
        };
        copy(out, start.min(point - whole), point);
        if end > point {
            out.push(b'.');
            copy(out, point, end);
        }
        if !self.suffix.is_empty() {
            out.extend_from_slice(self.suffix.as_bytes());
        }
        Ok(())
    }

    fn spell_moment(&self, seconds: i64, out: &mut Vec<u8>) -> Result<()> {
        let date = i32::try_from(seconds.div_euclid(DAY) + EPOCH).ok().and_then(NaiveDate::from_num_days_from_ce_opt);
        let date = date.filter(|date| (0..=9999).contains(&date.year()));
        let date = date.ok_or_else(|| malformed("a date is out of range"))?;
        let (year, time) = (date.year() as u64, seconds.rem_euclid(DAY) as u64);
        let mut text = *b"0000-00-00T00:00:00";
        let fields =
            [year / 100, year % 100, date.month().into(), date.day().into(), time / 3600, time / 60 % 60, time % 60];
        for (at, field) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(fields) {
            text[at..at + 2].copy_from_slice(&pair(field));
        }
        if self.style == Style::SpacedMoment {
            text[10] = b' ';
        }
        out.extend_from_slice(&text);
        out.truncate(out.len() - if self.style == Style::Date { 9 } else { 0 });
        Ok(())
    }
}

/// The two digits of a number below 100.
#[inline(always)]
fn pair(number: u64) -> [u8; 2] {
    static PAIRS: [[u8; 2]; 100] = {
        let (mut pairs, mut at) = ([[0; 2]; _], 0);
        while at < 100 {
            pairs[at as usize] = [b'0' + at / 10, b'0' + at % 10];
            at += 1;
        }
        pairs
    };
    PAIRS[number as usize]
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn whatever_is_parsed_is_spelled_as_it_was(
            text in "[-+ aé.]{0,2}([019]{1,20}|[0129]{4}-[01][129]-[0-3][019]([T ][0-2][04]:[056]9:[056]0)?)(\\.[019]{0,19})?[-Zé.e0]{0,2}",
            extra in 0..4u8,
        ) {
            if let Some(parsed) = Parsed::new(&text)
                && let scale = MOST_DIGITS.min(parsed.decimals() + extra)
                && let Some(number) = parsed.scaled(scale)
            {
                let (form, mut spelled) = (Form::of(&parsed), Vec::new());
                prop_assert!(form.fits(&parsed));
                form.spell(number, scale, &mut spelled).unwrap();
                prop_assert_eq!(String::from_utf8(spelled).unwrap(), text);
            }
        }
    }
}
