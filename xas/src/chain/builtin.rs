//! The end of every chain: the built-in types of XML Schema.

use super::ContentDecoder;
use crate::{Base64, Date, DateTime, Decimal, Duration, Error, Hex, List, Name, PartialDate, Result, SimpleType, Time};
use crate::{Value, XasCodec, XmlReader, Zoned, ns};
use alloc::string::String;

pub(super) struct Builtin;

type Read = fn(&mut XmlReader<'_>) -> Result<Value<'static>>;

fn read<T: XasCodec + SimpleType>(reader: &mut XmlReader<'_>) -> Result<Value<'static>> {
    Ok(T::decode(reader)?.to_value().into_owned())
}

/// An integer of any length. One that fits becomes a [`Value::Integer`].
fn read_integer(reader: &mut XmlReader<'_>) -> Result<Value<'static>> {
    let number = Decimal::decode(reader)?;
    match number.to_parts() {
        Some((integer, 0)) => Ok(Value::Integer(integer)),
        _ if alloc::format!("{number}").contains('.') => {
            Err(Error::unexpected("an integer", format_args!("`{number}`")))
        }
        _ => Ok(number.into()),
    }
}

fn reader_for(type_name: &Name) -> Option<Read> {
    Some(match Some(type_name.local()).filter(|_| type_name.namespace() == ns::XSD)? {
        "string" | "normalizedString" | "token" | "language" | "Name" | "NCName" | "NMTOKEN" | "ID" | "IDREF"
        | "ENTITY" | "anyURI" => read::<String>,
        "NMTOKENS" | "IDREFS" | "ENTITIES" => read::<List<String>>,
        "anySimpleType" => read::<Value<'static>>,
        "boolean" => read::<bool>,
        "integer" | "nonNegativeInteger" | "positiveInteger" | "nonPositiveInteger" | "negativeInteger" => read_integer,
        "long" => read::<i64>,
        "int" => read::<i32>,
        "short" => read::<i16>,
        "byte" => read::<i8>,
        "unsignedLong" => read::<u64>,
        "unsignedInt" => read::<u32>,
        "unsignedShort" => read::<u16>,
        "unsignedByte" => read::<u8>,
        "decimal" => read::<Decimal>,
        "float" => read::<f32>,
        "double" => read::<f64>,
        "dateTime" => read::<DateTime>,
        "date" => read::<Date>,
        "time" => read::<Time>,
        "gYear" | "gYearMonth" | "gMonth" | "gMonthDay" | "gDay" => read::<Zoned<PartialDate>>,
        "duration" => read::<Duration>,
        "base64Binary" => read::<Base64>,
        "hexBinary" => read::<Hex>,
        "QName" | "NOTATION" => read::<Name>,
        _ => return None,
    })
}

impl ContentDecoder for Builtin {
    fn knows(&self, type_name: &Name) -> bool {
        reader_for(type_name).is_some()
    }

    fn decode(&self, type_name: &Name, reader: &mut XmlReader<'_>) -> Result<Value<'static>> {
        reader_for(type_name).ok_or_else(|| super::end_of_chain("decoder for the type", type_name))?(reader)
    }
}
