//! Conversions to and from the crate rust_decimal, whose type can also be a field.

use super::lexical::invalid;
use crate::{Decimal, Error, Name, Result, SimpleType, Value, XasCodec};
use alloc::string::ToString;

impl From<rust_decimal::Decimal> for Decimal {
    fn from(number: rust_decimal::Decimal) -> Self {
        match i64::try_from(number.mantissa()) {
            Ok(mantissa) => Decimal::new(mantissa, number.scale() as u8),
            Err(_) => Decimal::parse(&number.to_string()).expect("rust_decimal writes a sign, digits and a point"),
        }
    }
}

/// It fails rather than round. Only zeros at the end of a fraction are dropped to make the number fit.
impl TryFrom<&Decimal> for rust_decimal::Decimal {
    type Error = Error;

    fn try_from(number: &Decimal) -> Result<Self> {
        if let Some(Ok(short)) = number.to_parts().map(|(mantissa, scale)| Self::try_new(mantissa, scale.into())) {
            return Ok(short);
        }
        let text = number.to_string();
        let shortest = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        Self::from_str_exact(&text)
            .or_else(|_| Self::from_str_exact(shortest))
            .map_err(|_| invalid("a decimal number of at most 28 digits", &text))
    }
}

impl TryFrom<Decimal> for rust_decimal::Decimal {
    type Error = Error;

    fn try_from(number: Decimal) -> Result<Self> {
        Self::try_from(&number)
    }
}

impl SimpleType for rust_decimal::Decimal {
    fn schema_type() -> Name {
        Decimal::schema_type()
    }

    fn to_value(&self) -> Value<'_> {
        Value::Decimal((*self).into())
    }

    fn from_text(text: &str) -> Result<Self> {
        Decimal::from_text(text)?.try_into()
    }

    fn from_value(value: &Value<'_>) -> Result<Self> {
        Decimal::from_value(value)?.try_into()
    }
}

impl XasCodec for rust_decimal::Decimal {
    crate::__simple_codec_methods!();
}
