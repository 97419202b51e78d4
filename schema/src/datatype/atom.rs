//! Values as XML Schema compares them. Unlike `xas::Value` they have no limit of range or precision that matters.

use super::moment::{self, Span};
use super::{Prefixes, Primitive};
use std::borrow::Cow;
use std::cmp::Ordering;
use xas::{Base64, Hex, SimpleType, syntax};

/// Equal exactly when the values are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom<'a> {
    Text(Cow<'a, str>),
    Uri(Cow<'a, str>),
    Boolean(bool),
    /// Without leading or trailing zeros.
    Decimal {
        is_negative: bool,
        whole: Cow<'a, str>,
        fraction: Cow<'a, str>,
    },
    /// The bits of an `f64`, with one zero and one NaN.
    Float(Primitive, u64),
    Duration(Span),
    Moment(Primitive, moment::Moment),
    Binary(Primitive, Vec<u8>),
    /// The namespace and the local name.
    Name(String, Cow<'a, str>),
    List(Vec<Atom<'a>>),
}

impl<'a> Atom<'a> {
    /// `text` has had its whitespace dealt with.
    #[inline]
    pub fn parse(primitive: Primitive, text: &'a str, prefixes: Prefixes<'_, '_>) -> Option<Self> {
        Some(match primitive {
            Primitive::String => Atom::Text(text.into()),
            Primitive::AnyUri => Atom::Uri(Some(text).filter(|text| is_uri(text))?.into()),
            Primitive::Boolean => Atom::Boolean(match text {
                "true" | "1" => true,
                "false" | "0" => false,
                _ => return None,
            }),
            Primitive::Decimal => {
                let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
                let (whole, rest) = unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
                let fraction = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
                if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
                    return None;
                }
                let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
                Atom::Decimal {
                    is_negative: text.starts_with('-') && whole.len() + fraction.len() > 0,
                    whole: whole.into(),
                    fraction: fraction.into(),
                }
            }
            Primitive::Float | Primitive::Double => {
                let is_number =
                    text.ends_with(|c: char| c.is_ascii_digit() || c == '.') || matches!(text, "INF" | "-INF" | "NaN");
                let text = Some(text).filter(|_| is_number)?;
                let number = if primitive == Primitive::Float {
                    text.parse::<f32>().ok()?.into()
                } else {
                    text.parse::<f64>().ok()?
                };
                Atom::Float(primitive, (if number.is_nan() { f64::NAN } else { number + 0.0 }).to_bits())
            }
            Primitive::Duration => Atom::Duration(Span::parse(text)?),
            Primitive::HexBinary => Atom::Binary(primitive, Hex::from_text(text).ok()?.0),
            Primitive::Base64Binary => Atom::Binary(primitive, Base64::from_text(text).ok()?.0),
            Primitive::QName => {
                let (prefix, local) =
                    text.split_once(':').filter(|(prefix, _)| !prefix.is_empty()).unwrap_or(("", text));
                Atom::Name(prefixes(prefix)?.into(), Some(local).filter(|local| syntax::is_ncname(local))?.into())
            }
            _ => Atom::Moment(primitive, moment::Moment::parse(primitive, text)?),
        })
    }

    pub fn into_owned(self) -> Atom<'static> {
        let own = |text: Cow<'_, str>| Cow::Owned(text.into_owned());
        match self {
            Atom::Text(text) => Atom::Text(own(text)),
            Atom::Uri(text) => Atom::Uri(own(text)),
            Atom::Boolean(flag) => Atom::Boolean(flag),
            Atom::Decimal { is_negative, whole, fraction } => {
                Atom::Decimal { is_negative, whole: own(whole), fraction: own(fraction) }
            }
            Atom::Float(primitive, bits) => Atom::Float(primitive, bits),
            Atom::Duration(span) => Atom::Duration(span),
            Atom::Moment(primitive, moment) => Atom::Moment(primitive, moment),
            Atom::Binary(primitive, bytes) => Atom::Binary(primitive, bytes),
            Atom::Name(namespace, local) => Atom::Name(namespace, own(local)),
            Atom::List(items) => Atom::List(items.into_iter().map(Atom::into_owned).collect()),
        }
    }

    /// Appends bytes that are equal exactly when the values are, and that show where they end.
    pub fn pack(&self, out: &mut Vec<u8>) {
        /// It is no part of any text, and starts no value.
        const END: u8 = 0xff;
        let mut texts = |kind: u8, texts: &[&str]| {
            out.push(kind);
            for text in texts {
                out.extend_from_slice(text.as_bytes());
                out.push(END);
            }
        };
        match self {
            Atom::Text(text) => texts(0, &[text]),
            Atom::Uri(text) => texts(1, &[text]),
            Atom::Name(namespace, local) => texts(2, &[namespace, local]),
            Atom::Decimal { is_negative, whole, fraction } => texts(3 + u8::from(*is_negative), &[whole, fraction]),
            Atom::Boolean(flag) => out.push(5 + u8::from(*flag)),
            Atom::Float(primitive, bits) => out.extend([7, *primitive as u8].into_iter().chain(bits.to_le_bytes())),
            Atom::Duration(span) => {
                out.push(8);
                span.pack(out);
            }
            Atom::Moment(primitive, moment) => {
                out.extend([9, *primitive as u8]);
                moment.pack(out);
            }
            Atom::Binary(primitive, bytes) => {
                out.extend([10, *primitive as u8].into_iter().chain(bytes.len().to_le_bytes()));
                out.extend_from_slice(bytes);
            }
            Atom::List(items) => {
                out.push(11);
                items.iter().for_each(|item| item.pack(out));
                out.push(END);
            }
        }
    }

    /// What the length facets count. They say nothing of a QName.
    pub fn length(&self) -> Option<u64> {
        match self {
            Atom::Text(text) | Atom::Uri(text) => Some(text.chars().count() as u64),
            Atom::Binary(_, bytes) => Some(bytes.len() as u64),
            Atom::List(items) => Some(items.len() as u64),
            _ => None,
        }
    }

    /// `None` where the order is not determined.
    #[inline]
    pub fn order(&self, other: &Atom<'_>) -> Option<Ordering> {
        match (self, other) {
            (
                Atom::Decimal { is_negative, whole, fraction },
                Atom::Decimal { is_negative: other_is_negative, whole: other_whole, fraction: other_fraction },
            ) => {
                let size = || {
                    whole
                        .len()
                        .cmp(&other_whole.len())
                        .then_with(|| (whole, fraction).cmp(&(other_whole, other_fraction)))
                };
                Some(
                    other_is_negative
                        .cmp(is_negative)
                        .then_with(|| if *is_negative { size().reverse() } else { size() }),
                )
            }
            (Atom::Float(_, a), Atom::Float(_, b)) if a == b => Some(Ordering::Equal),
            (Atom::Float(_, a), Atom::Float(_, b)) => f64::from_bits(*a).partial_cmp(&f64::from_bits(*b)),
            (Atom::Duration(a), Atom::Duration(b)) => a.order(b),
            (Atom::Moment(_, a), Atom::Moment(_, b)) => a.order(b),
            _ => None,
        }
    }
}

/// Characters that a URI cannot have are escaped before use, so only its structure can be wrong.
pub(crate) fn is_uri(text: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let has_sound_scheme = match text.find([':', '/', '?', '#']).map(|at| text.split_at(at)) {
        Some((scheme, rest)) if rest.starts_with(':') => is_scheme(scheme) && rest.len() > 1,
        _ => true,
    };
    let is_escape = |after: &str| {
        after.as_bytes().first_chunk::<2>().is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
    };
    has_sound_scheme && text.matches('#').count() <= 1 && text.split('%').skip(1).all(is_escape)
}
