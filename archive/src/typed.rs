//! Typed values and the rare events as text, which is all that a column holds.
//!
//! A number or a date is stored as it is spelled, so it gets the same column codings as one that came as text.

use crate::wire::malformed;
use std::borrow::Cow;
use std::fmt::Write;
use xas::{
    Base64, Date, DateTime, Decimal, DocType, Duration, Hex, Name, Opaque, PartialDate, Result, Time, Value, Zoned,
};

pub const STRING: u32 = 0;
/// From here on, what is stored is not simply the value's text.
pub const UNEXPANDED: u32 = 13;
pub const LIST: u32 = 16;

/// Appends what is stored for `value`, and returns its type.
pub fn write(value: &Value<'_>, out: &mut String) -> Result<u32> {
    let code = match value {
        Value::String(_) => STRING,
        Value::Boolean(_) => 1,
        Value::Integer(_) => 2,
        Value::Decimal(_) => 3,
        Value::Float(_) => 4,
        Value::Double(_) => 5,
        Value::DateTime(_) => 6,
        Value::Date(_) => 7,
        Value::Time(_) => 8,
        Value::PartialDate(_) => 9,
        Value::Duration(_) => 10,
        Value::Base64(_) => 11,
        Value::Hex(_) => 12,
        Value::Unexpanded(_) => UNEXPANDED,
        Value::QName(name) => {
            put_name(name, out);
            return Ok(14);
        }
        Value::Opaque(opaque) => {
            put_name(&opaque.type_name, out);
            15
        }
        Value::List(items) => {
            for item in items {
                let mut text = String::new();
                put_field(Some(&write(item, &mut text)?.to_string()), out);
                put_field(Some(&text), out);
            }
            return Ok(LIST);
        }
        other => {
            let message = format!("an archive cannot hold a value of the type `{}`", other.type_name());
            return Err(xas::Error::new(xas::ErrorKind::Unsupported, message));
        }
    };
    let _ = write!(out, "{value}");
    Ok(code)
}

pub fn read(code: u32, mut text: &str) -> Result<Value<'_>> {
    let spelled = Value::from(text);
    Ok(match code {
        STRING => spelled,
        1 => spelled.parse::<bool>()?.into(),
        2 => spelled.parse::<i64>()?.into(),
        3 => spelled.parse::<Decimal>()?.into(),
        4 => spelled.parse::<f32>()?.into(),
        5 => spelled.parse::<f64>()?.into(),
        6 => spelled.parse::<DateTime>()?.into(),
        7 => spelled.parse::<Date>()?.into(),
        8 => spelled.parse::<Time>()?.into(),
        9 => spelled.parse::<Zoned<PartialDate>>()?.into(),
        10 => spelled.parse::<Duration>()?.into(),
        11 => Value::Base64(Cow::Owned(spelled.parse::<Base64>()?.0)),
        12 => Value::Hex(Cow::Owned(spelled.parse::<Hex>()?.0)),
        UNEXPANDED => Value::Unexpanded(text.into()),
        14 => take_name(&mut text)?.into(),
        15 => Opaque::checked(take_name(&mut text)?, Value::from(text).parse::<Hex>()?.0)?,
        _ => {
            let mut items = Vec::new();
            while !text.is_empty() {
                let code = take_present(&mut text)?.parse().ok().filter(|&code| code < LIST).ok_or_else(bad_field)?;
                let item = read(code, take_present(&mut text)?)?;
                item.check_list_item()?;
                items.push(item.into_owned());
            }
            items.into()
        }
    })
}

pub fn write_doctype(doctype: &DocType, out: &mut String) {
    put_field(Some(&doctype.name), out);
    for part in [&doctype.public_id, &doctype.system_id, &doctype.internal_subset] {
        put_field(part.as_deref(), out);
    }
}

pub fn read_doctype(mut text: &str) -> Result<DocType> {
    let mut doctype = DocType::new(take_present(&mut text)?);
    for part in [&mut doctype.public_id, &mut doctype.system_id, &mut doctype.internal_subset] {
        *part = take_field(&mut text)?.map(String::from);
    }
    Ok(doctype)
}

/// The target and the data of a processing instruction.
pub fn read_instruction(text: &str) -> (&str, &str) {
    text.split_once(' ').unwrap_or((text, ""))
}

fn put_name(name: &Name, out: &mut String) {
    [name.namespace(), name.prefix(), name.local()].into_iter().for_each(|part| put_field(Some(part), out));
}

fn take_name(text: &mut &str) -> Result<Name> {
    Ok(Name::prefixed(take_present(text)?, take_present(text)?, take_present(text)?))
}

/// A field is its length, a colon and its text. One that is absent is the colon alone.
fn put_field(field: Option<&str>, out: &mut String) {
    out.push_str(field.map_or(String::new(), |text| text.len().to_string()).as_str());
    out.extend([":", field.unwrap_or_default()]);
}

fn take_field<'a>(text: &mut &'a str) -> Result<Option<&'a str>> {
    let (length, rest) = text.split_once(':').ok_or_else(bad_field)?;
    let count = if length.is_empty() { 0 } else { length.parse().map_err(|_| bad_field())? };
    let field;
    (field, *text) = rest.split_at_checked(count).ok_or_else(bad_field)?;
    Ok((!length.is_empty()).then_some(field))
}

fn take_present<'a>(text: &mut &'a str) -> Result<&'a str> {
    take_field(text)?.ok_or_else(bad_field)
}

fn bad_field() -> xas::Error {
    malformed("a compound value has a bad field")
}
