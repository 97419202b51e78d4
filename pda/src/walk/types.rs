//! Typed values. Each is sent as its type and its spelling, which the type then helps to code.

use std::sync::LazyLock;
use xas::format::Tracker;
use xas::{Base64, Error, Hex, Limit, Name, Opaque, Result, SimpleType, Value};
use xas_schema::coding::Hint;
use xas_schema::grammar::Primitive;

/// The order is part of the format.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Type {
    /// Text, or an attribute that is a string.
    #[default]
    Text,
    Integer,
    Boolean,
    Double,
    Decimal,
    DateTime,
    Date,
    Float,
    Time,
    Duration,
    Base64,
    Hex,
    QName,
    PartialDate,
    String,
    Unexpanded,
    List,
    Opaque,
}

/// Each type, and the primitive type whose forms it has.
#[rustfmt::skip]
pub const TYPES: [(Type, Primitive); 18] = [
    (Type::Text, Primitive::String), (Type::Integer, Primitive::Decimal), (Type::Boolean, Primitive::Boolean),
    (Type::Double, Primitive::Double), (Type::Decimal, Primitive::Decimal), (Type::DateTime, Primitive::DateTime),
    (Type::Date, Primitive::Date), (Type::Float, Primitive::Float), (Type::Time, Primitive::Time),
    (Type::Duration, Primitive::Duration), (Type::Base64, Primitive::Base64Binary), (Type::Hex, Primitive::HexBinary),
    (Type::QName, Primitive::QName), (Type::PartialDate, Primitive::GYear), (Type::String, Primitive::String),
    (Type::Unexpanded, Primitive::String), (Type::List, Primitive::String), (Type::Opaque, Primitive::HexBinary),
];

impl Type {
    /// `is_text` tells text from typed content that is a string.
    #[inline(always)]
    pub fn of(value: &Value<'_>, is_text: bool) -> Option<Type> {
        Some(match value {
            Value::String(_) if is_text => Type::Text,
            Value::String(_) => Type::String,
            Value::Integer(_) => Type::Integer,
            Value::Boolean(_) => Type::Boolean,
            Value::Double(_) => Type::Double,
            Value::Decimal(_) => Type::Decimal,
            Value::DateTime(_) => Type::DateTime,
            Value::Date(_) => Type::Date,
            Value::Float(_) => Type::Float,
            Value::Time(_) => Type::Time,
            Value::Duration(_) => Type::Duration,
            Value::Base64(_) => Type::Base64,
            Value::Hex(_) => Type::Hex,
            Value::QName(_) => Type::QName,
            Value::PartialDate(_) => Type::PartialDate,
            Value::Unexpanded(_) => Type::Unexpanded,
            Value::List(_) => Type::List,
            Value::Opaque(_) => Type::Opaque,
            _ => return None,
        })
    }

    /// The type that a program is likely to give a value that is declared so.
    fn natural(hint: &Hint) -> Type {
        match hint.primitive {
            Some(Primitive::Decimal) if hint.integers.is_some() => Type::Integer,
            Some(Primitive::Decimal) => Type::Decimal,
            own => TYPES.iter().find(|&&(_, primitive)| Some(primitive) == own).map_or(Type::Text, |&(found, _)| found),
        }
    }

    /// What to expect of the spelling, where the schema says nothing.
    pub fn hint(self) -> &'static Hint {
        static HINTS: LazyLock<[Hint; TYPES.len()]> = LazyLock::new(|| {
            TYPES.map(|(own, primitive)| {
                let mut hint = Hint::default();
                hint.literals = ["false", "true"].into_iter().filter(|_| own == Type::Boolean).collect();
                (hint.is_closed, hint.primitive) = (own == Type::Boolean, Some(primitive));
                hint.integers = (own == Type::Integer).then_some((i64::MIN, i64::MAX));
                hint
            })
        });
        &HINTS[self as usize]
    }

    /// Whether a value has a [`signature`] as well as a spelling.
    pub fn has_signature(self) -> bool {
        matches!(self, Type::List | Type::Opaque)
    }

    pub fn parse(self, text: &str, mut signature: &str, tracker: &mut Tracker) -> Result<Value<'static>> {
        if !self.has_signature() {
            return self.parse_item(text, &mut "", tracker);
        }
        let (limits, mut items) = (*tracker.limits(), Vec::new());
        let mut item = |word| {
            let letter = signature.bytes().next().and_then(|letter| letter.checked_sub(b'a'));
            let (own, _) = letter.and_then(|index| TYPES.get(usize::from(index))).ok_or_else(bad_signature)?;
            // The last letter stands for all the items that are left.
            signature = if signature.len() > 1 { &signature[1..] } else { signature };
            own.parse_item(word, &mut signature, tracker)
        };
        if self == Type::Opaque {
            return item(text);
        }
        for word in text.split(' ').filter(|word| !word.is_empty()) {
            items.push(item(word).and_then(|item| item.check_list_item().map(|()| item))?);
            limits.check(Limit::ValueSize, size_of_val(&items[..]))?;
        }
        Ok(items.into())
    }

    fn parse_item(self, text: &str, signature: &mut &str, tracker: &mut Tracker) -> Result<Value<'static>> {
        Ok(match self {
            Type::Text | Type::String => String::from(text).into(),
            Type::Integer => i64::from_text(text)?.into(),
            Type::Boolean => bool::from_text(text)?.into(),
            Type::Double => f64::from_text(text)?.into(),
            Type::Float => f32::from_text(text)?.into(),
            Type::Decimal => Value::Decimal(text.parse()?),
            Type::DateTime => Value::DateTime(text.parse()?),
            Type::Date => Value::Date(text.parse()?),
            Type::Time => Value::Time(text.parse()?),
            Type::PartialDate => Value::PartialDate(text.parse()?),
            Type::Duration => Value::Duration(text.parse()?),
            Type::Base64 => Value::Base64(Base64::from_text(text)?.0.into()),
            Type::Hex => Value::Hex(Hex::from_text(text)?.0.into()),
            Type::Unexpanded => {
                tracker.check_unexpanded(text).map(|()| Value::Unexpanded(String::from(text).into()))?
            }
            Type::QName => {
                let (prefix, local) = text.split_once(':').unwrap_or(("", text));
                let mapping =
                    tracker.resolve(prefix).ok_or_else(|| Error::unexpected("a prefix in scope", "another"))?;
                let name = tracker.names_mut().intern(mapping, local)?;
                tracker.names().name(name).clone().into()
            }
            Type::Opaque => {
                let (head, rest) = signature.split_once(' ').ok_or_else(bad_signature)?;
                let (local, length) = head.split_once(':').ok_or_else(bad_signature)?;
                let namespace;
                (namespace, *signature) =
                    length.parse().ok().and_then(|length| rest.split_at_checked(length)).ok_or_else(bad_signature)?;
                Opaque::checked(Name::new(namespace, local), Hex::from_text(text)?.0)?
            }
            Type::List => return Err(bad_signature()),
        })
    }
}

fn bad_signature() -> Error {
    Error::unexpected("the types of a value's items", "something else")
}

/// A letter for the type of each item, without those that repeat the last; after an opaque one, its name.
pub fn signature(value: &Value<'_>) -> String {
    let items = if let Value::List(items) = value { items } else { std::slice::from_ref(value) };
    let mut parts: Vec<_> = items
        .iter()
        .map(|item| match (char::from(b'a' + Type::of(item, true).unwrap_or_default() as u8), item) {
            (letter, Value::Opaque(opaque)) => {
                let (namespace, local) = (opaque.type_name.namespace(), opaque.type_name.local());
                format!("{letter}{local}:{} {namespace}", namespace.len())
            }
            (letter, _) => letter.into(),
        })
        .collect();
    while matches!(&parts[..], [.., before, last] if last.len() == 1 && before == last) {
        parts.pop();
    }
    parts.concat()
}

/// Predicts the type of each value in a document.
#[derive(Clone, Copy)]
pub struct Types {
    /// Whether some value has been typed.
    is_typed: bool,
    /// By the low bits of a field: its next byte, and the type of its latest value, if that was not as expected.
    latest: [Option<(u8, Type)>; 64],
}

impl Default for Types {
    fn default() -> Self {
        Types { is_typed: false, latest: [None; _] }
    }
}

impl Types {
    #[inline(always)]
    pub fn expected(&self, field: u32, hint: &Hint) -> Type {
        if !self.is_typed {
            return Type::Text;
        }
        self.latest[field as usize % 64]
            .filter(|&(check, _)| check == (field >> 8) as u8)
            .map_or_else(|| Type::natural(hint), |(_, own)| own)
    }

    /// The types in the order of their codes, where a value is not as expected.
    pub fn others(hint: &Hint) -> impl Iterator<Item = Type> + use<> {
        let natural = Type::natural(hint);
        [natural].into_iter().chain(TYPES.into_iter().map(|(own, _)| own).filter(move |&own| own != natural))
    }

    pub fn note(&mut self, field: u32, own: Type) {
        (self.is_typed, self.latest[field as usize % 64]) = (true, Some(((field >> 8) as u8, own)));
    }
}
