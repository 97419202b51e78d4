//! Dates and times, with or without a zone. Years are numbered as in ISO 8601, so 0000 is 1 BCE.

use super::lexical::{invalid, parse_nanoseconds, write_nanoseconds};
use super::time_fields::DateFields;
use crate::{Error, Name, name, ns, syntax};
use chrono::{Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeZone, Timelike};
use core::fmt::{self, Write};

/// A date or time as a clock on the wall shows it, with its offset from UTC if that is known.
///
/// ```
/// let time: xas::DateTime = "2024-01-01T09:30:00+01:00".parse()?;
/// assert_eq!(time.offset.map(|offset| offset.local_minus_utc()), Some(3600));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Zoned<T> {
    /// The local date or time. Writers refuse a leap second, which XML Schema cannot express.
    pub local: T,
    /// The offset. Writers refuse one that is beyond 14 hours or not in whole minutes.
    pub offset: Option<FixedOffset>,
}

/// An `xsd:dateTime`.
pub type DateTime = Zoned<NaiveDateTime>;
/// An `xsd:date`.
pub type Date = Zoned<NaiveDate>;
/// An `xsd:time`.
pub type Time = Zoned<NaiveTime>;

/// Part of a date: a year, a year and month, a month, a month and day, or a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartialDate {
    year: Option<i32>,
    month: Option<u8>,
    day: Option<u8>,
}

impl PartialDate {
    /// `None` unless the parts given are one of those five and can occur in the calendar.
    pub fn new(year: Option<i32>, month: Option<u8>, day: Option<u8>) -> Option<Self> {
        let known_shape = !matches!((year, month, day), (None, None, None) | (Some(_), _, Some(_)));
        let in_a_leap_year = NaiveDate::from_ymd_opt(2000, month.unwrap_or(1).into(), day.unwrap_or(1).into());
        (known_shape && in_a_leap_year.is_some()).then_some(PartialDate { year, month, day })
    }

    /// The year.
    pub fn year(&self) -> Option<i32> {
        self.year
    }

    /// The month, from 1.
    pub fn month(&self) -> Option<u8> {
        self.month
    }

    /// The day of the month, from 1.
    pub fn day(&self) -> Option<u8> {
        self.day
    }

    pub(super) fn type_name(&self) -> Name {
        match (self.year, self.month, self.day) {
            (Some(_), None, _) => name!(ns::XSD, "xsd:gYear"),
            (Some(_), Some(_), _) => name!(ns::XSD, "xsd:gYearMonth"),
            (None, Some(_), None) => name!(ns::XSD, "xsd:gMonth"),
            (None, Some(_), Some(_)) => name!(ns::XSD, "xsd:gMonthDay"),
            (None, None, _) => name!(ns::XSD, "xsd:gDay"),
        }
    }
}

impl<T> From<T> for Zoned<T> {
    fn from(local: T) -> Self {
        Zoned { local, offset: None }
    }
}

impl<Z: TimeZone> From<chrono::DateTime<Z>> for DateTime {
    fn from(instant: chrono::DateTime<Z>) -> Self {
        let (utc, offset) = (instant.naive_utc(), instant.offset().fix());
        // At the very ends of chrono's range the local time may not exist; the instant still does, in UTC.
        match utc.checked_add_offset(offset) {
            Some(local) => Zoned { local, offset: Some(offset) },
            None => Zoned { local: utc, offset: Some(chrono::Utc.fix()) },
        }
    }
}

impl<T> Zoned<T> {
    /// Whether XML Schema can spell the offset.
    pub(crate) fn has_valid_offset(&self) -> bool {
        self.offset.map(|offset| offset.local_minus_utc()).is_none_or(|east| east % 60 == 0 && east.abs() <= 14 * 3600)
    }
}

macro_rules! lexical_form {
    ($local:ty, $read:ident, $write:ident, $expected:literal) => {
        impl Zoned<$local> {
            pub(super) fn write_text(&self, out: &mut impl Write) -> fmt::Result {
                $write(&self.local, out)?;
                write_offset(self.offset, out)
            }
        }

        impl core::str::FromStr for Zoned<$local> {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                DateFields::parse(syntax::trim(text))
                    .and_then(|fields| Some(Zoned { local: $read(&fields)?, offset: offset_of(&fields) }))
                    .ok_or_else(|| invalid($expected, text))
            }
        }

        impl fmt::Display for Zoned<$local> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.write_text(f)
            }
        }
    };
}

lexical_form!(NaiveDateTime, date_time_of, write_date_time, "a date and time such as `2024-12-31T23:59:00Z`");
lexical_form!(NaiveDate, date_of, write_date, "a date such as `2024-12-31`");
lexical_form!(NaiveTime, time_of, write_time, "a time such as `23:59:00`");
lexical_form!(PartialDate, partial_of, write_partial, "part of a date, such as `2024`, `2024-12` or `--12-31`");

fn offset_of(fields: &DateFields<'_>) -> Option<FixedOffset> {
    FixedOffset::east_opt(60 * i32::from(fields.offset?))
}

fn day_in(fields: &DateFields<'_>) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(fields.year?.try_into().ok()?, fields.month?.into(), fields.day?.into())
}

/// `24:00:00` is midnight.
fn clock_in(fields: &DateFields<'_>) -> Option<NaiveTime> {
    match (fields.time?, parse_nanoseconds(fields.fraction)?) {
        ([24, 0, 0], 0) => Some(NaiveTime::MIN),
        ([hour, minute, second], nano) => NaiveTime::from_hms_nano_opt(hour.into(), minute.into(), second.into(), nano),
    }
}

fn date_of(fields: &DateFields<'_>) -> Option<NaiveDate> {
    day_in(fields).filter(|_| fields.time.is_none())
}

fn time_of(fields: &DateFields<'_>) -> Option<NaiveTime> {
    clock_in(fields).filter(|_| fields.day.is_none())
}

fn date_time_of(fields: &DateFields<'_>) -> Option<NaiveDateTime> {
    let date = if fields.time?[0] == 24 { day_in(fields)?.succ_opt()? } else { day_in(fields)? };
    Some(date.and_time(clock_in(fields)?))
}

fn partial_of(fields: &DateFields<'_>) -> Option<PartialDate> {
    PartialDate::new(fields.year.map(i32::try_from).transpose().ok()?, fields.month, fields.day)
}

fn write_two_digits(before: &str, number: u32, out: &mut impl Write) -> fmt::Result {
    out.write_str(before)?;
    out.write_char(char::from(b'0' + (number / 10 % 10) as u8))?;
    out.write_char(char::from(b'0' + (number % 10) as u8))
}

fn write_year(year: i32, out: &mut impl Write) -> fmt::Result {
    match year.unsigned_abs() {
        digits @ ..10_000 => {
            write_two_digits(if year < 0 { "-" } else { "" }, digits / 100, out)?;
            write_two_digits("", digits, out)
        }
        _ => out.write_str(itoa::Buffer::new().format(year)),
    }
}

fn write_date(date: &NaiveDate, out: &mut impl Write) -> fmt::Result {
    write_year(date.year(), out)?;
    write_two_digits("-", date.month(), out)?;
    write_two_digits("-", date.day(), out)
}

fn write_time(time: &NaiveTime, out: &mut impl Write) -> fmt::Result {
    write_two_digits("", time.hour(), out)?;
    write_two_digits(":", time.minute(), out)?;
    write_two_digits(":", time.second() + time.nanosecond() / 1_000_000_000, out)?;
    write_nanoseconds(time.nanosecond() % 1_000_000_000, out)
}

fn write_date_time(moment: &NaiveDateTime, out: &mut impl Write) -> fmt::Result {
    write_date(&moment.date(), out)?;
    out.write_char('T')?;
    write_time(&moment.time(), out)
}

fn write_partial(date: &PartialDate, out: &mut impl Write) -> fmt::Result {
    match (date.year, date.month) {
        (Some(year), _) => write_year(year, out)?,
        (None, Some(_)) => out.write_str("-")?,
        (None, None) => out.write_str("--")?,
    }
    [date.month, date.day].into_iter().flatten().try_for_each(|part| write_two_digits("-", part.into(), out))
}

fn write_offset(offset: Option<FixedOffset>, out: &mut impl Write) -> fmt::Result {
    match offset.map(|offset| offset.local_minus_utc() / 60) {
        None => Ok(()),
        Some(0) => out.write_char('Z'),
        Some(minutes) => {
            write_two_digits(if minutes < 0 { "-" } else { "+" }, minutes.unsigned_abs() / 60, out)?;
            write_two_digits(":", minutes.unsigned_abs() % 60, out)
        }
    }
}
