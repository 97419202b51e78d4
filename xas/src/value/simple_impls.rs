//! [`SimpleType`] for the types of `std`, chrono, ordered-float and this crate.

use super::lexical::{self, invalid};
use super::simple::by_way_of_text;
use super::{Date, DateTime, Decimal, Duration, PartialDate, SimpleType, Time, Value, Zoned};
use crate::syntax::{self, trim};
use crate::{Name, Result, name, ns};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::{String, ToString};
use chrono::{FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use core::num::NonZero;
use ordered_float::{NotNan, OrderedFloat};

/// `to` makes the value, `from` reads text, and `direct` takes a typed value without making text of it.
macro_rules! simple_type {
    ($rust:ty, $xsd:literal, to $this:ident => $to:expr, from $text:ident => $from:expr
        $(, direct $pattern:pat $(if $guard:expr)? => $direct:expr)* $(,)?) => {
        impl SimpleType for $rust {
            fn schema_type() -> Name {
                name!(ns::XSD, concat!("xsd:", $xsd))
            }

            #[inline]
            fn to_value(&self) -> Value<'_> {
                let $this = self;
                $to
            }

            #[inline]
            fn from_text($text: &str) -> Result<Self> {
                $from
            }

            #[inline]
            fn from_value(value: &Value<'_>) -> Result<Self> {
                match value {
                    $($pattern $(if $guard)? => $direct,)*
                    _ => by_way_of_text(value),
                }
            }
        }
    };
}

simple_type!(String, "string", to text => text.into(), from text => Ok(text.into()));
simple_type!(Box<str>, "string", to text => (**text).into(), from text => Ok(text.into()));
simple_type!(Cow<'_, str>, "string", to text => (**text).into(), from text => Ok(Cow::Owned(text.into())));
simple_type!(char, "string", to c => c.to_string().into(), from text => text.parse().map_err(|_| invalid("one character", text)));
simple_type! {
    bool, "boolean", to flag => Value::Boolean(*flag),
    from text => lexical::parse_boolean(trim(text)).ok_or_else(|| invalid("`true`, `false`, `1` or `0`", text)),
    direct Value::Boolean(flag) => Ok(*flag),
}

macro_rules! integers {
    ($($rust:ty => $xsd:literal),*) => {$(
        simple_type! {
            $rust, $xsd, to number => (*number).into(),
            // XML Schema lets an unsigned zero be spelled `-0`; Rust does not.
            from text => trim(text).parse().or_else(|_| match trim(text).parse::<i8>() {
                Ok(0) => Ok(0),
                _ => Err(invalid(format_args!("an integer from {} to {}", <$rust>::MIN, <$rust>::MAX), text)),
            }),
            direct Value::Integer(number) if <$rust>::try_from(*number).is_ok() => Ok(*number as $rust),
        }
        simple_type! {
            NonZero<$rust>, $xsd, to number => number.get().into(),
            from text => Self::new(<$rust>::from_text(text)?).ok_or_else(|| invalid("an integer other than zero", text)),
        }
    )*};
}

integers! {
    i8 => "byte", i16 => "short", i32 => "int", i64 => "long", i128 => "integer", isize => "long",
    u8 => "unsignedByte", u16 => "unsignedShort", u32 => "unsignedInt", u64 => "unsignedLong",
    u128 => "nonNegativeInteger", usize => "unsignedLong"
}

macro_rules! floats {
    ($($rust:ty => $variant:ident $xsd:literal),*) => {$(
        simple_type! {
            $rust, $xsd, to number => (*number).into(),
            from text => lexical::parse_float(trim(text)).ok_or_else(|| invalid("a number", text)),
            direct Value::$variant(number) => Ok(number.0),
            direct Value::Integer(number) => Ok(*number as $rust),
        }
        simple_type! {
            OrderedFloat<$rust>, $xsd, to number => number.0.into(), from text => <$rust>::from_text(text).map(OrderedFloat),
            direct Value::$variant(number) => Ok(*number),
        }
        simple_type! {
            NotNan<$rust>, $xsd, to number => number.into_inner().into(),
            from text => Self::new(<$rust>::from_text(text)?).map_err(|_| invalid("a number", text)),
            direct Value::$variant(number) if !number.0.is_nan() => Self::new(number.0).map_err(|_| invalid("a number", "NaN")),
        }
    )*};
}

floats!(f32 => Float "float", f64 => Double "double");

macro_rules! own_types {
    ($($rust:ty => $variant:ident $xsd:literal),*) => {$(
        simple_type! {
            $rust, $xsd, to value => Value::$variant(Clone::clone(value)), from text => text.parse(),
            direct Value::$variant(value) => Ok(Clone::clone(value)),
        }
    )*};
}

own_types! {
    Decimal => Decimal "decimal", Duration => Duration "duration", DateTime => DateTime "dateTime",
    Date => Date "date", Time => Time "time", Zoned<PartialDate> => PartialDate "anySimpleType"
}

// A date is the same day whatever its zone, so the zone may go. A time without its zone is another time.
simple_type! {
    NaiveDate, "date", to date => (*date).into(), from text => Ok(text.parse::<Date>()?.local),
    direct Value::Date(date) => Ok(date.local),
}
simple_type! {
    NaiveTime, "time", to time => (*time).into(), from text => unzoned(text.parse()?, text),
    direct Value::Time(Zoned { local, offset: None }) => Ok(*local),
}
simple_type! {
    NaiveDateTime, "dateTime", to moment => (*moment).into(), from text => unzoned(text.parse()?, text),
    direct Value::DateTime(Zoned { local, offset: None }) => Ok(*local),
}
simple_type! {
    chrono::DateTime<FixedOffset>, "dateTime", to moment => (*moment).into(), from text => instant(text.parse()?),
    direct Value::DateTime(moment) => instant(*moment),
}
simple_type! {
    chrono::DateTime<Utc>, "dateTime", to moment => (*moment).into(), from text => Ok(instant(text.parse()?)?.to_utc()),
    direct Value::DateTime(moment) => Ok(instant(*moment)?.to_utc()),
}
simple_type! {
    TimeDelta, "duration", to delta => Duration::from(*delta).into(), from text => delta(text.parse()?),
    direct Value::Duration(duration) => delta(*duration),
}
simple_type! {
    core::time::Duration, "duration", to time => Duration::from(*time).into(), from text => elapsed(text.parse()?),
    direct Value::Duration(duration) => elapsed(*duration),
}

fn unzoned<T>(time: Zoned<T>, text: &str) -> Result<T> {
    match time.offset {
        None => Ok(time.local),
        Some(_) => Err(invalid("a time without a zone (`xas::DateTime` and `xas::Time` take either)", text)),
    }
}

#[inline]
fn instant(moment: DateTime) -> Result<chrono::DateTime<FixedOffset>> {
    moment
        .offset
        .and_then(|offset| moment.local.and_local_timezone(offset).single())
        .ok_or_else(|| invalid("a date and time with a zone (`xas::DateTime` takes either)", &moment.to_string()))
}

fn delta(duration: Duration) -> Result<TimeDelta> {
    match TimeDelta::from_std(duration.time()) {
        Ok(delta) if duration.months() == 0 => Ok(if duration.is_negative() { -delta } else { delta }),
        _ => Err(invalid("a duration of fixed length (`xas::Duration` takes any)", &duration.to_string())),
    }
}

fn elapsed(duration: Duration) -> Result<core::time::Duration> {
    if duration.is_negative() || duration.months() > 0 {
        return Err(invalid("a forward duration of fixed length (`xas::Duration` takes any)", &duration.to_string()));
    }
    Ok(duration.time())
}

macro_rules! addresses {
    ($($rust:ty => $expected:literal),*) => {$(
        simple_type! {
            $rust, "string", to address => address.to_string().into(),
            from text => trim(text).parse().map_err(|_| invalid($expected, text)),
        }
    )*};
}

addresses! {
    IpAddr => "an IP address", Ipv4Addr => "an IPv4 address", Ipv6Addr => "an IPv6 address",
    SocketAddr => "an IP address and port"
}

/// An `xsd:QName`.
impl SimpleType for Name {
    const HAS_PREFIXES: bool = true;

    fn schema_type() -> Name {
        name!(ns::XSD, "xsd:QName")
    }

    fn to_value(&self) -> Value<'_> {
        Value::QName(self.clone())
    }

    fn from_text(text: &str) -> Result<Self> {
        let local = trim(text);
        if syntax::is_ncname(local) { Ok(local.into()) } else { Err(invalid("a name whose prefix is declared", text)) }
    }

    fn from_value(value: &Value<'_>) -> Result<Self> {
        if let Value::QName(name) = value { Ok(name.clone()) } else { by_way_of_text(value) }
    }
}

/// Any value, as it came.
impl SimpleType for Value<'static> {
    fn schema_type() -> Name {
        name!(ns::XSD, "xsd:anySimpleType")
    }

    fn to_value(&self) -> Value<'_> {
        self.borrowed()
    }

    fn from_text(text: &str) -> Result<Self> {
        Ok(String::from(text).into())
    }

    fn from_value(value: &Value<'_>) -> Result<Self> {
        Ok(value.borrowed().into_owned())
    }
}
