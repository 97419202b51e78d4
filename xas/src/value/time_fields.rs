//! Dates, times and durations taken apart as XML Schema spells them. Values and validation both start from here.

/// Numbers beyond this, which no calendar needs, all count as this one.
const LARGEST_YEAR: i64 = 1_000_000_000_000_000;

/// The fields of a `dateTime`, `date`, `time`, `gYearMonth`, `gYear`, `gMonthDay`, `gMonth` or `gDay`. Which of them
/// are there tells the type.
///
/// Each is within its own range. Whether the month has such a day, and whether the hour 24 is midnight, is not checked.
///
/// ```
/// let fields = xas::syntax::DateFields::parse("--02-30+01:00").unwrap();
/// assert_eq!((fields.year, fields.month, fields.day, fields.offset), (None, Some(2), Some(30), Some(60)));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DateFields<'a> {
    /// The year, up to 10¹⁵ either way. One that is further off counts as that.
    pub year: Option<i64>,
    /// The month, from 1 to 12.
    pub month: Option<u8>,
    /// The day, from 1 to 31.
    pub day: Option<u8>,
    /// The hour up to 24, the minute and the second.
    pub time: Option<[u8; 3]>,
    /// The digits after the point of the second.
    pub fraction: &'a [u8],
    /// The minutes east of UTC, up to 14 hours either way.
    pub offset: Option<i16>,
}

impl<'a> DateFields<'a> {
    /// `None` unless `text` has the form of one of those types, with no whitespace around it.
    #[inline]
    pub fn parse(text: &'a str) -> Option<Self> {
        let (local, offset) = split_offset(text.as_bytes())?;
        let mut fields = DateFields { offset, ..DateFields::default() };
        let (month, day) = (|tens, units| field(tens, units, 1, 12), |tens, units| field(tens, units, 1, 31));
        let time = match *local {
            [_, _, b':', ..] => Some(local),
            [b'-', b'-', ref rest @ ..] => {
                (fields.month, fields.day) = match *rest {
                    [m0, m1] => (Some(month(m0, m1)?), None),
                    [m0, m1, b'-', d0, d1] => (Some(month(m0, m1)?), Some(day(d0, d1)?)),
                    [b'-', d0, d1] => (None, Some(day(d0, d1)?)),
                    _ => return None,
                };
                None
            }
            _ => {
                let (year, rest) = split_year(local)?;
                let time;
                (fields.month, fields.day, time) = match *rest {
                    [] => (None, None, None),
                    [b'-', m0, m1] => (Some(month(m0, m1)?), None, None),
                    [b'-', m0, m1, b'-', d0, d1, ref rest @ ..] => {
                        let time = if rest.is_empty() { None } else { Some(rest.strip_prefix(b"T")?) };
                        (Some(month(m0, m1)?), Some(day(d0, d1)?), time)
                    }
                    _ => return None,
                };
                fields.year = Some(year);
                time
            }
        };
        if let Some(time) = time {
            // hh ':' mm ':' ss ('.' digit+)?
            let [h0, h1, b':', m0, m1, b':', s0, s1, ref rest @ ..] = *time else { return None };
            fields.time = Some([field(h0, h1, 0, 24)?, field(m0, m1, 0, 59)?, field(s0, s1, 0, 59)?]);
            fields.fraction = split_fraction(rest).filter(|(_, rest)| rest.is_empty())?.0;
        }
        Some(fields)
    }
}

/// The fields of a `duration`, as digits, since they may have any size.
///
/// ```
/// let fields = xas::syntax::DurationFields::parse("-P2MT1.5S").unwrap();
/// assert_eq!((fields.is_negative, fields.counts[1], fields.fraction), (true, Some(&b"2"[..]), &b"5"[..]));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DurationFields<'a> {
    /// Whether it has a minus sign.
    pub is_negative: bool,
    /// The years, months, days, hours, minutes and seconds. Only the last can be empty, as in `PT.5S`.
    pub counts: [Option<&'a [u8]>; 6],
    /// The digits after the point of the seconds.
    pub fraction: &'a [u8],
}

impl<'a> DurationFields<'a> {
    /// `'-'? 'P' (n 'Y')? (n 'M')? (n 'D')? ('T' (n 'H')? (n 'M')? (n? ('.' n)? 'S')?)?`, with no empty part.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut fields = DurationFields { is_negative: text.starts_with('-'), ..DurationFields::default() };
        let (mut rest, mut units) = (text.as_bytes()[fields.is_negative.into()..].strip_prefix(b"P")?, 0..3);
        loop {
            if let (3, [b'T', time @ ..]) = (units.end, rest) {
                (units, rest) = (3..6, time);
            }
            let (count, after) = split_digits(rest);
            let (fraction, [letter, after @ ..]) = split_fraction(after)? else { return None };
            let unit = units.find(|&unit| b"YMDHMS"[unit] == *letter)?;
            if (fraction.is_empty() && count.is_empty()) || (!fraction.is_empty() && *letter != b'S') {
                return None;
            }
            (fields.counts[unit], fields.fraction, rest) = (Some(count), fraction, after);
            if rest.is_empty() {
                return Some(fields);
            }
        }
    }
}

/// Two digits, from `least` to `most`.
#[inline(always)]
fn field(tens: u8, units: u8, least: u8, most: u8) -> Option<u8> {
    let number = (tens.is_ascii_digit() && units.is_ascii_digit()).then(|| (tens - b'0') * 10 + (units - b'0'))?;
    (least..=most).contains(&number).then_some(number)
}

#[inline(always)]
fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// `('.' digit+)?`
#[inline(always)]
fn split_fraction(text: &[u8]) -> Option<(&[u8], &[u8])> {
    match text {
        [b'.', rest @ ..] => Some(split_digits(rest)).filter(|(digits, _)| !digits.is_empty()),
        _ => Some((&[], text)),
    }
}

/// `'-'? ([1-9] digit{4,} | digit{4})`
#[inline(always)]
fn split_year(text: &[u8]) -> Option<(i64, &[u8])> {
    let (sign, unsigned) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let (digits @ ([_, _, _, _] | [b'1'..=b'9', _, _, _, _, ..]), rest) = split_digits(unsigned) else { return None };
    Some((sign * digits.iter().fold(0, |sum, digit| (sum * 10 + i64::from(digit - b'0')).min(LARGEST_YEAR)), rest))
}

/// Cuts `'Z' | ('+' | '-') hh ':' mm` off the end.
#[inline(always)]
fn split_offset(text: &[u8]) -> Option<(&[u8], Option<i16>)> {
    match *text {
        [ref local @ .., b'Z'] => Some((local, Some(0))),
        [ref local @ .., sign @ (b'+' | b'-'), h0, h1, b':', m0, m1] => {
            let minutes = i16::from(field(h0, h1, 0, 14)?) * 60 + i16::from(field(m0, m1, 0, 59)?);
            (minutes <= 14 * 60).then_some((local, Some(if sign == b'-' { -minutes } else { minutes })))
        }
        _ => Some((text, None)),
    }
}
