//! Dates, times and durations, with the partial order of XML Schema 1.0.

use super::Primitive;
use std::cmp::Ordering;

/// Time is counted in picoseconds. Finer digits are checked and then ignored.
const SECOND: i128 = 1_000_000_000_000;
const DAY: i128 = 86_400 * SECOND;

struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    fn eat(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.strip_prefix(&[byte])?;
        Some(())
    }

    fn digits(&mut self) -> Option<&[u8]> {
        let digits;
        (digits, self.0) = self.0.split_at(self.0.iter().take_while(|byte| byte.is_ascii_digit()).count());
        Some(digits).filter(|digits| !digits.is_empty())
    }

    /// Two digits within `range`, after `before` if that is not 0.
    fn field(&mut self, before: u8, range: std::ops::RangeInclusive<i64>) -> Option<i64> {
        if before != 0 {
            self.eat(before)?;
        }
        let (&[tens @ b'0'..=b'9', units @ b'0'..=b'9'], rest) = self.0.split_first_chunk()? else { return None };
        self.0 = rest;
        Some(i64::from((tens - b'0') * 10 + units - b'0')).filter(|number| range.contains(number))
    }

    fn fraction(&mut self) -> Option<i128> {
        if self.eat(b'.').is_none() {
            return Some(0);
        }
        let digits = self.digits()?;
        Some((0..12).fold(0i64, |sum, at| sum * 10 + digits.get(at).map_or(0, |digit| i64::from(digit - b'0'))).into())
    }
}

/// Numbers that no calendar needs all count as the same very large one.
fn number(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum: i64, digit| (sum * 10 + i64::from(digit - b'0')).min(1_000_000_000_000_000))
}

/// The days from 0000-03-01 to the first of a month, which may be beyond 12.
fn days_before(year: i64, month: i64) -> i64 {
    let months = year * 12 + month - 3;
    let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
    year * 365 + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    /// In UTC, if there is a zone.
    time: i128,
    has_zone: bool,
}

impl Moment {
    /// Appends a fixed number of bytes, which are equal exactly when the moments are.
    pub fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self.time.to_le_bytes().into_iter().chain([self.has_zone.into()]));
    }

    pub fn parse(kind: Primitive, text: &str) -> Option<Self> {
        use Primitive::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        let mut text = Scanner(text.as_bytes());
        let (mut year, mut month, mut day, mut time) = (1972, 1, 1, 0);
        if matches!(kind, DateTime | Date | GYearMonth | GYear) {
            let is_negative = text.eat(b'-').is_some();
            let digits = text.digits().filter(|digits| digits.len() == 4 || (digits.len() > 4 && digits[0] != b'0'))?;
            // XML Schema 1.0 has no year 0.
            year = Some(number(digits)).filter(|&year| year != 0)? * if is_negative { -1 } else { 1 };
        } else if kind != Time {
            text.eat(b'-')?;
        }
        match kind {
            DateTime | Date | GYearMonth | GMonthDay | GMonth => month = text.field(b'-', 1..=12)?,
            GDay => text.eat(b'-')?,
            _ => {}
        }
        if matches!(kind, DateTime | Date | GMonthDay | GDay) {
            day = text.field(b'-', 1..=days_before(year, month + 1) - days_before(year, month))?;
        }
        if matches!(kind, DateTime | Time) {
            let seconds = (text.field(if kind == Time { 0 } else { b'T' }, 0..=24)? * 60 + text.field(b':', 0..=59)?)
                * 60
                + text.field(b':', 0..=59)?;
            time = Some(i128::from(seconds) * SECOND + text.fraction()?).filter(|&time| time <= DAY)?;
            time = if kind == Time && time == DAY { 0 } else { time };
        }
        let has_zone = !text.0.is_empty();
        if has_zone && text.eat(b'Z').is_none() {
            let sign = text.0.first().copied().filter(|sign| matches!(sign, b'+' | b'-'))?;
            let minutes =
                Some(text.field(sign, 0..=14)? * 60 + text.field(b':', 0..=59)?).filter(|&minutes| minutes <= 840)?;
            time += i128::from(if sign == b'+' { -minutes } else { minutes }) * 60 * SECOND;
        }
        text.0
            .is_empty()
            .then(|| Moment { time: i128::from(days_before(year, month) + day - 1) * DAY + time, has_zone })
    }

    /// A time without a zone may be in any, so it is ordered against one with a zone only from 14 hours apart.
    pub fn order(&self, other: &Moment) -> Option<Ordering> {
        (self.has_zone == other.has_zone || (self.time - other.time).abs() > 14 * 3600 * SECOND)
            .then(|| self.time.cmp(&other.time))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    months: i64,
    time: i128,
}

impl Span {
    /// Appends a fixed number of bytes, which are equal exactly when the spans are.
    pub fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self.months.to_le_bytes().into_iter().chain(self.time.to_le_bytes()));
    }

    pub fn parse(text: &str) -> Option<Self> {
        const UNITS: [(u8, i64, i128); 6] = [
            (b'Y', 12, 0),
            (b'M', 1, 0),
            (b'D', 0, DAY),
            (b'H', 0, 3600 * SECOND),
            (b'M', 0, 60 * SECOND),
            (b'S', 0, SECOND),
        ];
        let mut text = Scanner(text.as_bytes());
        let sign = if text.eat(b'-').is_some() { -1 } else { 1 };
        text.eat(b'P')?;
        let (mut span, mut units) = (Span { months: 0, time: 0 }, 0..3);
        loop {
            if units.end == 3 && text.eat(b'T').is_some() {
                units = 3..6;
            }
            let count = if text.0.starts_with(b".") { 0 } else { number(text.digits()?) };
            let (has_point, fraction) = (text.0.starts_with(b"."), text.fraction()?);
            let (letter, months, time) = UNITS[units.find(|&unit| text.0.first() == Some(&UNITS[unit].0))?];
            text.eat(letter).filter(|()| !has_point || letter == b'S')?;
            span = Span {
                months: span.months + sign * count * months,
                time: span.time + i128::from(sign) * (i128::from(count) * time + fraction),
            };
            if text.0.is_empty() {
                return Some(span);
            }
        }
    }

    /// Months differ in length, so the order must be the same from each of the four dates that the standard names.
    pub fn order(&self, other: &Span) -> Option<Ordering> {
        let from = |(year, month)| {
            let end = |span: &Span| i128::from(days_before(year, month + span.months)) * DAY + span.time;
            end(self).cmp(&end(other))
        };
        let orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(from);
        orders.iter().all(|&order| order == orders[0]).then_some(orders[0])
    }
}
