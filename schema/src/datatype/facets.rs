//! Facets: setting them, and testing a value against them.

use super::atom::Atom;
use super::enumeration::Enumeration;
use super::regex::Pattern;
use super::{Datatype, Primitive, Variety};
use std::borrow::Cow;
use std::cmp::Ordering;

use std::sync::Arc;
use xas::syntax::{is_space, trim};

/// What is done to the whitespace of a value before it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Whitespace {
    /// Nothing.
    Preserve,
    /// Each tab and line end becomes a space.
    Replace,
    /// That, and then each run becomes one space, or none at the ends.
    Collapse,
}

impl Whitespace {
    /// `text` after that.
    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        if self == Whitespace::Preserve || !text.bytes().any(is_space) {
            return Cow::Borrowed(text);
        }
        let text = if self == Whitespace::Collapse { trim(text) } else { text };
        match (self, text.contains(['\t', '\n', '\r'])) {
            (Whitespace::Replace, true) => Cow::Owned(text.replace(['\t', '\n', '\r'], " ")),
            (Whitespace::Collapse, odd) if odd || text.contains("  ") => {
                Cow::Owned(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
            }
            _ => Cow::Borrowed(text),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub text: String,
    pub is_inclusive: bool,
    pub value: Atom<'static>,
}

/// What narrows a datatype.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Facets {
    /// The fewest characters, bytes or items.
    pub min_length: Option<u64>,
    /// The most characters, bytes or items.
    pub max_length: Option<u64>,
    /// The most digits.
    pub total_digits: Option<u64>,
    /// The most digits after the point.
    pub fraction_digits: Option<u64>,
    /// What is done to whitespace.
    pub whitespace: Whitespace,
    pub(crate) min: Option<Bound>,
    pub(crate) max: Option<Bound>,
    pub(crate) patterns: Vec<Arc<Pattern>>,
    pub(crate) values: Option<Enumeration>,
}

impl Facets {
    pub(super) fn new(whitespace: Whitespace) -> Self {
        Facets {
            min_length: None,
            max_length: None,
            total_digits: None,
            fraction_digits: None,
            whitespace,
            min: None,
            max: None,
            patterns: Vec::new(),
            values: None,
        }
    }

    /// The only values, as they are written in the schema, if it lists them.
    pub fn enumeration(&self) -> Option<impl ExactSizeIterator<Item = &str>> {
        self.values.as_ref().map(|values| values.iter().map(|(text, _)| text.as_str()))
    }

    /// The regular expressions, all of which a value's text must match.
    pub fn patterns(&self) -> impl Iterator<Item = &str> {
        self.patterns.iter().map(|pattern| pattern.source())
    }

    /// The lower bound, and whether it is itself allowed.
    pub fn minimum(&self) -> Option<(&str, bool)> {
        self.min.as_ref().map(|bound| (bound.text.as_str(), bound.is_inclusive))
    }

    /// The upper bound, and whether it is itself allowed.
    pub fn maximum(&self) -> Option<(&str, bool)> {
        self.max.as_ref().map(|bound| (bound.text.as_str(), bound.is_inclusive))
    }

    /// Whether `value`, spelled as the normalised `text`, passes them all.
    #[inline]
    pub(super) fn allow(&self, value: &Atom<'_>, text: &str) -> bool {
        let within = |bound: &Option<Bound>, side: Ordering| {
            bound.as_ref().is_none_or(|bound| {
                value.order(&bound.value).is_some_and(|order| order == side || (order.is_eq() && bound.is_inclusive))
            })
        };
        let has_length = self.min_length.is_some() || self.max_length.is_some();
        let fits =
            |length| self.min_length.is_none_or(|min| length >= min) && self.max_length.is_none_or(|max| length <= max);
        let has_few_digits = match value {
            Atom::Decimal { whole, fraction, .. } => {
                self.total_digits.is_none_or(|most| (whole.len() + fraction.len()) as u64 <= most)
                    && self.fraction_digits.is_none_or(|most| fraction.len() as u64 <= most)
            }
            _ => true,
        };
        has_few_digits
            && within(&self.min, Ordering::Greater)
            && within(&self.max, Ordering::Less)
            && (!has_length || value.length().is_none_or(fits))
            && self.values.as_ref().is_none_or(|values| values.has(value))
            && self.patterns.iter().all(|pattern| pattern.matches(text))
    }

    pub(super) fn describe(&self) -> String {
        let mut text = String::new();
        for (bound, [exclusive, inclusive]) in [(&self.min, ["above", "at least"]), (&self.max, ["below", "at most"])] {
            bound.iter().for_each(|bound| {
                text.push_str(&format!(", {} {}", if bound.is_inclusive { inclusive } else { exclusive }, bound.text))
            });
        }
        let counts = [
            ("length at least", self.min_length),
            ("length at most", self.max_length),
            ("digits at most", self.total_digits),
            ("decimals at most", self.fraction_digits),
        ];
        counts
            .into_iter()
            .filter_map(|(what, count)| Some((what, count?)))
            .for_each(|(what, count)| text.push_str(&format!(", {what} {count}")));
        self.patterns.iter().for_each(|pattern| text.push_str(&format!(", matching `{}`", pattern.source())));
        text.strip_prefix(", ").map_or(String::new(), |facets| format!(" ({facets})"))
    }
}

impl Datatype {
    /// Sets any facet but `enumeration`, or says why not.
    pub(crate) fn set_facet(&mut self, facet: &str, value: &str) -> Result<(), String> {
        use Primitive::{AnyUri, Base64Binary, Boolean, Decimal, HexBinary, QName};
        let primitive = if let Variety::Atomic(primitive) = self.variety { Some(primitive) } else { None };
        let has_length = matches!(
            (primitive, &self.variety),
            (Some(Primitive::String | AnyUri | QName | HexBinary | Base64Binary), _) | (_, Variety::List(_))
        );
        let count = || match Atom::parse(Decimal, trim(value), &|_| None) {
            Some(Atom::Decimal { is_negative: false, whole, fraction }) if fraction.is_empty() => {
                Ok(Some(if whole.is_empty() { 0 } else { whole.parse().unwrap_or(u64::MAX) }))
            }
            _ => Err(format!("`{facet}` takes a count, not `{value}`")),
        };
        let facets = &mut self.facets;
        match (facet, primitive) {
            ("pattern", _) => facets.patterns.push(Arc::new(Pattern::new(value)?)),
            ("length", _) if has_length => (facets.min_length, facets.max_length) = (count()?, count()?),
            ("minLength", _) if has_length => facets.min_length = count()?,
            ("maxLength", _) if has_length => facets.max_length = count()?,
            ("totalDigits", Some(Decimal)) => facets.total_digits = count()?,
            ("fractionDigits", Some(Decimal)) => facets.fraction_digits = count()?,
            ("whiteSpace", _) => match trim(value) {
                "preserve" => {}
                "replace" if facets.whitespace == Whitespace::Collapse => {}
                "replace" => facets.whitespace = Whitespace::Replace,
                "collapse" => facets.whitespace = Whitespace::Collapse,
                other => return Err(format!("`whiteSpace` is `preserve`, `replace` or `collapse`, not `{other}`")),
            },
            ("minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive", Some(primitive))
                if !has_length && primitive != Boolean =>
            {
                let atom = Atom::parse(primitive, trim(value), &|_| None)
                    .ok_or_else(|| format!("`{value}` is not an xsd:{}", self.built_in))?;
                let bound = Bound {
                    text: trim(value).into(),
                    is_inclusive: facet.ends_with("Inclusive"),
                    value: atom.into_owned(),
                };
                *(if facet.starts_with("min") { &mut facets.min } else { &mut facets.max }) = Some(bound);
            }
            _ => return Err(format!("`{facet}` is not a facet of xsd:{}", self.built_in)),
        }
        Ok(())
    }
}
