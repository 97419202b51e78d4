//! Dates, times and durations, with the partial order of XML Schema 1.0.

use super::Primitive;
use std::cmp::Ordering;
use xas::syntax::{DateFields, DurationFields};

/// Time is counted in picoseconds. Finer digits are checked and then ignored.
const SECOND: i128 = 1_000_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// The year of a value that has none.
const LEAP_YEAR: i64 = 1972;

/// The digits after the point of a second, as time.
fn fraction(digits: &[u8]) -> i128 {
    let kept = &digits[..digits.len().min(12)];
    (number(kept) * 10i64.pow(12 - kept.len() as u32)).into()
}

/// The type that has just these fields.
fn primitive_of(fields: &DateFields<'_>) -> Primitive {
    match (fields.year, fields.month, fields.day, fields.time) {
        (Some(_), _, _, Some(_)) => Primitive::DateTime,
        (None, _, _, Some(_)) => Primitive::Time,
        (Some(_), _, Some(_), _) => Primitive::Date,
        (Some(_), Some(_), ..) => Primitive::GYearMonth,
        (Some(_), None, ..) => Primitive::GYear,
        (None, Some(_), Some(_), _) => Primitive::GMonthDay,
        (None, Some(_), None, _) => Primitive::GMonth,
        (None, None, ..) => Primitive::GDay,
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

    /// The fields of `text`, if it is a value of the type `kind`.
    #[inline(always)]
    fn fields(kind: Primitive, text: &str) -> Option<DateFields<'_>> {
        let fields = DateFields::parse(text).filter(|fields| primitive_of(fields) == kind)?;
        let (year, month) = (fields.year.unwrap_or(LEAP_YEAR), fields.month.map_or(1, i64::from));
        let is_day = |day: u8| day <= 28 || i64::from(day) <= days_before(year, month + 1) - days_before(year, month);
        let is_time = |time: [u8; 3]| time[0] < 24 || (time == [24, 0, 0] && fraction(fields.fraction) == 0);
        // XML Schema 1.0 has no year 0.
        (year != 0 && fields.day.is_none_or(is_day) && fields.time.is_none_or(is_time)).then_some(fields)
    }

    pub fn is_valid(kind: Primitive, text: &str) -> bool {
        Self::fields(kind, text).is_some()
    }

    pub fn parse(kind: Primitive, text: &str) -> Option<Self> {
        let fields = Self::fields(kind, text)?;
        let first = days_before(fields.year.unwrap_or(LEAP_YEAR), fields.month.map_or(1, i64::from));
        let day = fields.day.map_or(1, i64::from);
        let seconds = fields.time.unwrap_or_default().into_iter().fold(0, |sum, field| 60 * sum + i64::from(field));
        let clock = i128::from(seconds) * SECOND + fraction(fields.fraction);
        let clock = if kind == Primitive::Time && clock == DAY { 0 } else { clock };
        let time = i128::from(first + day - 1) * DAY + clock - fields.offset.map_or(0, i128::from) * 60 * SECOND;
        Some(Moment { time, has_zone: fields.offset.is_some() })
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
        let fields = DurationFields::parse(text)?;
        let sign = if fields.is_negative { -1 } else { 1 };
        let [years, months, days, hours, minutes, seconds] = fields.counts.map(|digits| digits.map_or(0, number));
        let seconds = i128::from(days) * 86_400 + i128::from(hours * 3600 + minutes * 60 + seconds);
        let time = seconds * SECOND + fraction(fields.fraction);
        Some(Span { months: sign * (12 * years + months), time: i128::from(sign) * time })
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
