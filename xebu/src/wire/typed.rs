//! Typed values: a tag, and the value in binary.

use super::bytes::{Read, Reader, Stop, as_text, malformed, put_run, put_signed};
use super::word;
use crate::Vocabulary;
use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use chrono::{Datelike, FixedOffset, NaiveDate, NaiveTime, Timelike};
use xas::format::Tracker;
use xas::format::bytes::{put_varint, unzigzag, zigzag};
use xas::{Decimal, Duration, Error, ErrorKind, Limit, Opaque, PartialDate, Result, Value, Zoned};

const FALSE: u8 = 0;
const TRUE: u8 = 1;
const INTEGER: u8 = 2;
const DECIMAL: u8 = 3;
const LONG_DECIMAL: u8 = 4;
const FLOAT: u8 = 5;
const DOUBLE: u8 = 6;
/// A double that a float holds exactly.
const NARROW_DOUBLE: u8 = 7;
const DATE_TIME: u8 = 8;
const DATE: u8 = 9;
const TIME: u8 = 10;
const PARTIAL_DATE: u8 = 11;
const DURATION: u8 = 12;
const BASE64: u8 = 13;
const HEX: u8 = 14;
const STRING: u8 = 15;
const UNEXPANDED: u8 = 16;
const QNAME: u8 = 17;
const LIST: u8 = 18;
const OPAQUE: u8 = 19;

/// 1970-01-01, as chrono counts days.
const EPOCH: i64 = 719_163;

#[cfg_attr(feature = "std", inline(always))]
pub fn write(value: &Value<'_>, vocabulary: &Vocabulary, out: &mut Vec<u8>) -> Result<()> {
    match value {
        Value::Boolean(flag) => out.push(if *flag { TRUE } else { FALSE }),
        Value::Integer(number) => put_signed(*number, tagged(INTEGER, out)),
        Value::Float(number) => tagged(FLOAT, out).extend_from_slice(&number.0.to_le_bytes()),
        Value::Double(number) if f64::from(number.0 as f32) == number.0 => {
            tagged(NARROW_DOUBLE, out).extend_from_slice(&(number.0 as f32).to_le_bytes());
        }
        Value::Double(number) => tagged(DOUBLE, out).extend_from_slice(&number.0.to_le_bytes()),
        _ => return write_compound(value, vocabulary, out),
    }
    Ok(())
}

#[inline(always)]
fn tagged(tag: u8, out: &mut Vec<u8>) -> &mut Vec<u8> {
    out.push(tag);
    out
}

fn write_compound(value: &Value<'_>, vocabulary: &Vocabulary, out: &mut Vec<u8>) -> Result<()> {
    match value {
        Value::Decimal(number) => match number.to_parts() {
            Some((mantissa, scale)) => put_signed(mantissa, tagged(scale, tagged(DECIMAL, out))),
            None => put_run(number.to_string().as_bytes(), tagged(LONG_DECIMAL, out)),
        },
        Value::DateTime(Zoned { local, offset }) => {
            put_date(local.date(), tagged(DATE_TIME, out));
            put_time(local.time(), out);
            put_offset(*offset, out);
        }
        Value::Date(Zoned { local, offset }) => {
            put_date(*local, tagged(DATE, out));
            put_offset(*offset, out);
        }
        Value::Time(Zoned { local, offset }) => {
            put_time(*local, tagged(TIME, out));
            put_offset(*offset, out);
        }
        Value::PartialDate(Zoned { local, offset }) => {
            put_optional(local.year().map(i64::from), tagged(PARTIAL_DATE, out));
            out.extend([local.month().unwrap_or(0), local.day().unwrap_or(0)]);
            put_offset(*offset, out);
        }
        Value::Duration(duration) => {
            put_varint(u64::from(duration.months()) * 2 + u64::from(duration.is_negative()), tagged(DURATION, out));
            put_varint(duration.time().as_secs(), out);
            put_varint(duration.time().subsec_nanos().into(), out);
        }
        Value::Base64(bytes) => put_run(bytes, tagged(BASE64, out)),
        Value::Hex(bytes) => put_run(bytes, tagged(HEX, out)),
        Value::String(text) => put_run(text.as_bytes(), tagged(STRING, out)),
        Value::Unexpanded(text) => put_run(text.as_bytes(), tagged(UNEXPANDED, out)),
        Value::QName(name) => {
            word::write(name.prefix(), vocabulary, tagged(QNAME, out));
            word::write(name.local(), vocabulary, out);
        }
        Value::List(items) => {
            // The length is in bytes, so that a reader knows at once how much to wait for.
            let mut bytes = Vec::new();
            items.iter().try_for_each(|item| write(item, vocabulary, &mut bytes))?;
            put_run(&bytes, tagged(LIST, out));
        }
        Value::Opaque(opaque) => {
            word::write(opaque.type_name.namespace(), vocabulary, tagged(OPAQUE, out));
            word::write(opaque.type_name.local(), vocabulary, out);
            put_run(&opaque.bytes, out);
        }
        other => {
            return Err(Error::new(
                ErrorKind::Unsupported,
                format_args!("Xebu has no form for the type `{}`", other.type_name()),
            ));
        }
    }
    Ok(())
}

fn put_date(date: NaiveDate, out: &mut Vec<u8>) {
    put_signed(i64::from(date.num_days_from_ce()) - EPOCH, out);
}

fn put_time(time: NaiveTime, out: &mut Vec<u8>) {
    put_varint(u64::from(time.num_seconds_from_midnight()) * 2 + u64::from(time.nanosecond() > 0), out);
    if time.nanosecond() > 0 {
        put_varint(time.nanosecond().into(), out);
    }
}

fn put_optional(number: Option<i64>, out: &mut Vec<u8>) {
    put_varint(number.map_or(0, |number| zigzag(number) + 1), out);
}

fn put_offset(offset: Option<FixedOffset>, out: &mut Vec<u8>) {
    put_optional(offset.map(|offset| i64::from(offset.local_minus_utc() / 60)), out);
}

/// What reading a value needs beside its bytes.
pub struct ValueContext<'a> {
    pub tracker: &'a mut Tracker,
    pub vocabulary: &'a Vocabulary,
    pub word: &'a mut String,
    pub other: &'a mut Value<'static>,
}

/// A value that has been read. The frequent kinds stay in registers on their way into the event.
#[derive(Clone, Copy)]
pub enum Found {
    Boolean(bool),
    Integer(i64),
    Double(f64),
    DateTime(xas::DateTime),
    Date(xas::Date),
    /// The tag and the length of a value that is the last bytes read.
    Run(u8, usize),
    /// A value that is in `ValueContext::other`.
    Other,
}

impl Found {
    /// The value. `tail` gives the last bytes read.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn lend<'a>(self, tail: impl FnOnce(usize) -> &'a [u8], other: &mut Value<'static>) -> Result<Value<'a>> {
        Ok(match self {
            Found::Boolean(flag) => flag.into(),
            Found::Integer(number) => number.into(),
            Found::Double(number) => number.into(),
            Found::DateTime(moment) => moment.into(),
            Found::Date(date) => date.into(),
            Found::Run(tag, length) => borrowing(tag, tail(length))?,
            Found::Other => core::mem::replace(other, Value::Boolean(false)),
        })
    }
}

#[cfg_attr(feature = "std", inline(always))]
pub fn read(reader: &mut Reader<'_>, in_attribute: bool, context: &mut ValueContext<'_>) -> Read<Found> {
    Ok(match reader.byte()? {
        tag @ (FALSE | TRUE) => Found::Boolean(tag == TRUE),
        INTEGER => Found::Integer(reader.signed()?),
        DOUBLE => Found::Double(f64::from_le_bytes(reader.array()?)),
        NARROW_DOUBLE => Found::Double(f32::from_le_bytes(reader.array()?).into()),
        DATE_TIME => Found::DateTime(Zoned {
            local: read_date(reader)?.and_time(read_time(reader)?),
            offset: read_offset(reader)?,
        }),
        DATE => Found::Date(Zoned { local: read_date(reader)?, offset: read_offset(reader)? }),
        tag @ (BASE64 | HEX | STRING) => Found::Run(tag, reader.run(context.tracker.limits())?.len()),
        UNEXPANDED if in_attribute => {
            let text = as_text(reader.run(context.tracker.limits())?)?;
            context.tracker.check_unexpanded(text).map(|()| Found::Run(UNEXPANDED, text.len()))?
        }
        tag => {
            *context.other = read_rare(tag, reader, context)?;
            Found::Other
        }
    })
}

#[inline(never)]
fn read_rare(tag: u8, reader: &mut Reader<'_>, context: &mut ValueContext<'_>) -> Read<Value<'static>> {
    let limits = *context.tracker.limits();
    Ok(match tag {
        LONG_DECIMAL => as_text(reader.run(&limits)?)?.parse::<Decimal>().map_err(|_| out_of_range())?.into(),
        TIME => Zoned { local: read_time(reader)?, offset: read_offset(reader)? }.into(),
        PARTIAL_DATE => {
            let year = read_optional(reader)?.map(i32::try_from).transpose().map_err(|_| out_of_range())?;
            let [month, day] = reader.array()?.map(|part| (part > 0).then_some(part));
            Zoned { local: PartialDate::new(year, month, day).ok_or_else(out_of_range)?, offset: read_offset(reader)? }
                .into()
        }
        DURATION => {
            let (months, seconds) = (reader.number()?, reader.number()?);
            let time = core::time::Duration::new(seconds, read_nanoseconds(reader)?);
            let forward = Duration::new((months / 2).try_into().map_err(|_| out_of_range())?, time);
            (if months % 2 == 1 { -forward } else { forward }).into()
        }
        FLOAT => f32::from_le_bytes(reader.array()?).into(),
        DECIMAL => {
            let scale = reader.byte()?;
            Decimal::new(reader.signed()?, scale).into()
        }
        QNAME => {
            let (prefix, local) = read_two_words(reader, context.vocabulary, &limits, context.word)?;
            let mapping =
                context.tracker.resolve(prefix).ok_or_else(|| malformed("the prefix of a QName is not declared"))?;
            let name = context.tracker.names_mut().intern(mapping, local)?;
            context.tracker.names().name(name).clone().into()
        }
        LIST => {
            let bytes = reader.run(&limits)?;
            let (mut within, mut items) = (Reader::new(bytes), Vec::new());
            while within.at < bytes.len() {
                if bytes[within.at] == LIST {
                    return Err(malformed("a list holds a list").into());
                }
                let found = read(&mut within, false, context)
                    .map_err(|Stop(error)| error.unwrap_or_else(|| malformed("a list ends within an item")))?;
                let item = found.lend(|length| within.tail(length), context.other)?.into_owned();
                item.check_list_item()?;
                items.push(item);
                limits.check(Limit::ValueSize, size_of_val(&items[..]))?;
            }
            items.into()
        }
        OPAQUE => {
            let (namespace, local) = read_two_words(reader, context.vocabulary, &limits, context.word)?;
            let bytes = reader.run(&limits)?.to_vec();
            Opaque::checked(xas::Name::new(namespace, local), bytes)?
        }
        _ => return Err(malformed(format_args!("{tag:#04x} does not start a typed value here")).into()),
    })
}

/// The value of one of the four types that are a run of bytes.
fn borrowing(tag: u8, bytes: &[u8]) -> Result<Value<'_>> {
    Ok(match tag {
        BASE64 => Value::Base64(Cow::Borrowed(bytes)),
        HEX => Value::Hex(Cow::Borrowed(bytes)),
        STRING => Value::String(Cow::Borrowed(as_text(bytes)?)),
        _ => Value::Unexpanded(Cow::Borrowed(as_text(bytes)?)),
    })
}

fn read_two_words<'w>(
    reader: &mut Reader<'_>,
    vocabulary: &Vocabulary,
    limits: &xas::Limits,
    room: &'w mut String,
) -> Read<(&'w str, &'w str)> {
    room.clear();
    word::read(reader, vocabulary, limits, room)?;
    let first = room.len();
    word::read(reader, vocabulary, limits, room)?;
    Ok(room.split_at(first))
}

#[cold]
fn out_of_range() -> Stop {
    malformed("a typed value is out of range").into()
}

#[inline]
fn read_date(reader: &mut Reader<'_>) -> Read<NaiveDate> {
    let days = i32::try_from(reader.signed()?.saturating_add(EPOCH)).ok();
    days.and_then(NaiveDate::from_num_days_from_ce_opt).ok_or_else(out_of_range)
}

fn read_nanoseconds(reader: &mut Reader<'_>) -> Read<u32> {
    u32::try_from(reader.number()?).ok().filter(|&nanoseconds| nanoseconds < 1_000_000_000).ok_or_else(out_of_range)
}

#[inline]
fn read_time(reader: &mut Reader<'_>) -> Read<NaiveTime> {
    let seconds = reader.number()?;
    let nanoseconds = if seconds % 2 == 1 { read_nanoseconds(reader)? } else { 0 };
    let seconds = u32::try_from(seconds / 2).ok();
    seconds
        .and_then(|seconds| NaiveTime::from_num_seconds_from_midnight_opt(seconds, nanoseconds))
        .ok_or_else(out_of_range)
}

#[inline]
fn read_optional(reader: &mut Reader<'_>) -> Read<Option<i64>> {
    Ok(reader.number()?.checked_sub(1).map(unzigzag))
}

#[inline]
fn read_offset(reader: &mut Reader<'_>) -> Read<Option<FixedOffset>> {
    match read_optional(reader)? {
        None => Ok(None),
        Some(minutes @ -840..=840) => Ok(FixedOffset::east_opt(minutes as i32 * 60)),
        Some(_) => Err(out_of_range()),
    }
}
