//! serde for the value types. Each is a string that holds its XML text, so that no digit or zone is lost.

use super::{Base64, Date, DateTime, Decimal, Duration, Hex, List, PartialDate, SimpleType, Time, Value, Zoned};
use crate::Name;
use alloc::string::String;
use alloc::vec::Vec;
use serde::de::Error as _;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::QName(name) => name.serialize(serializer),
            other => serializer.serialize_str(&other.parse::<String>().map_err(S::Error::custom)?),
        }
    }
}

/// It is always a [`Value::String`], since text does not say its type.
impl<'de> Deserialize<'de> for Value<'static> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Value::from)
    }
}

macro_rules! as_text {
    ($($rust:ty),*) => {$(
        impl Serialize for $rust {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(&self.to_value())
            }
        }

        impl<'de> Deserialize<'de> for $rust {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::from_text(&String::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    )*};
}

as_text!(Decimal, Duration, DateTime, Date, Time, Zoned<PartialDate>, Base64, Hex);

/// `{namespace}prefix:local`, without the parts that it lacks, since a prefix alone means nothing outside its document.
impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.namespace() {
            "" => serializer.serialize_str(self.local()),
            namespace => serializer.collect_str(&format_args!("{{{namespace}}}{}", self.qualified())),
        }
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let (namespace, qualified) =
            text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", &text));
        let (prefix, local) = qualified.split_once(':').unwrap_or(("", qualified));
        if !crate::syntax::is_qname(qualified) || (namespace.is_empty() && !prefix.is_empty()) {
            return Err(D::Error::custom(super::lexical::invalid("`local` or `{namespace}local`", &text)));
        }
        Ok(Name::prefixed(namespace, prefix, local))
    }
}

/// A sequence of its items.
impl<T: Serialize> Serialize for List<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(List)
    }
}

/// The element as text XML.
#[cfg(feature = "text")]
impl Serialize for crate::AnyElement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&crate::to_string(self).map_err(S::Error::custom)?)
    }
}

#[cfg(feature = "text")]
impl<'de> Deserialize<'de> for crate::AnyElement {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        crate::from_str(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
