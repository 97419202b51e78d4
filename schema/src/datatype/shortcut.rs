//! A quick yes for the values that most documents are made of. Whatever it passes over gets the full check.

use super::{Atom, Datatype, Primitive, Spelling, Variety};
use crate::grammar::{DatatypeId, Grammar};
use crate::guide::Words;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The most digits of a number that is judged here. An `f64` holds such bounds exactly.
const DIGITS: usize = 15;

/// Checking all of a longer enumeration in advance would cost more than it saves.
const MOST_LISTED: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Shortcut {
    /// Listed spellings that have passed the full check.
    listed: Arc<Words>,
    /// Whole numbers that are valid, and whether those between them are too.
    numbers: Option<(RangeInclusive<i64>, bool)>,
    /// The lengths at which any printable ASCII without spaces is valid.
    lengths: Option<RangeInclusive<u64>>,
}

impl std::fmt::Debug for Shortcut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Shortcut")
    }
}

fn numbers(datatype: &Datatype) -> Option<RangeInclusive<i64>> {
    // A bound that is exclusive, or that rounding may have moved, is narrowed by one.
    let bound = |facet: Option<(&str, bool)>, inward: f64| match facet {
        Some((text, true)) if text.parse::<i64>().is_ok() => text.parse().ok(),
        Some((text, _)) => {
            text.parse::<f64>().ok().filter(|own| !own.is_nan()).map(|own| (own.round() + inward) as i64)
        }
        None => Some((-inward * f64::MAX) as i64),
    };
    Some(bound(datatype.facets.minimum(), 1.0)?..=bound(datatype.facets.maximum(), -1.0)?)
}

impl Grammar {
    fn shortcut(&self, id: DatatypeId) -> &Shortcut {
        self[id].shortcut.get_or_init(|| {
            let (datatype, facets) = (&self[id], &self[id].facets);
            // IDs and entities must be noted, and what a QName means depends on where it stands.
            let passes = |text: &&str| {
                self.check(id, text, &|_| None).is_some_and(|found| {
                    !matches!(found.value, Atom::List(_)) && !self[found.datatype].built_in.starts_with(['I', 'E'])
                })
            };
            let mut own = Shortcut::default();
            if facets.values.as_ref().is_some_and(|values| values.len() > MOST_LISTED) {
                return own;
            }
            let texts = self.literals(id).texts.iter().take(MOST_LISTED);
            own.listed = Arc::new(texts.map(|text| &**text).filter(passes).collect());
            let counts_digits =
                facets.total_digits.is_some() || (facets.fraction_digits.is_some() && !datatype.is_integer());
            match (&datatype.variety, datatype.spelling) {
                _ if facets.values.is_some() || !facets.patterns.is_empty() || counts_digits => {}
                (Variety::Atomic(Primitive::Decimal), _) => {
                    own.numbers = numbers(datatype).map(|range| (range, !datatype.is_integer()))
                }
                (Variety::Atomic(Primitive::Float | Primitive::Double), _)
                    if facets.min.is_none() && facets.max.is_none() =>
                {
                    own.numbers = Some((i64::MIN..=i64::MAX, true));
                }
                (Variety::Atomic(Primitive::String), Spelling::Any) => {
                    own.lengths = Some(facets.min_length.unwrap_or(0)..=facets.max_length.unwrap_or(u64::MAX));
                }
                _ => {}
            }
            own
        })
    }

    /// True only if `text` is a value of the type, and nothing about it need be noted.
    #[inline]
    pub(crate) fn is_plainly_valid(&self, id: DatatypeId, text: &str) -> bool {
        match self.shortcut(id) {
            Shortcut { numbers: Some((range, has_fractions)), .. } => {
                let (sign, rest) = text.as_bytes().strip_prefix(b"-").map_or((1, text.as_bytes()), |rest| (-1, rest));
                let (whole, rest) =
                    rest.split_at(rest.iter().take(DIGITS).take_while(|byte| byte.is_ascii_digit()).count());
                let size = whole.iter().fold(0, |size, digit| 10 * size + i64::from(digit - b'0'));
                let is_fraction = |digits: &[u8]| {
                    *has_fractions && digits.iter().all(u8::is_ascii_digit) && range.contains(&(sign * (size + 1)))
                };
                !whole.is_empty()
                    && range.contains(&(sign * size))
                    && (rest.is_empty() || rest.strip_prefix(b".").is_some_and(is_fraction))
            }
            Shortcut { lengths: Some(range), .. } => {
                range.contains(&(text.len() as u64))
                    && text.bytes().fold(true, |all, byte| all & byte.is_ascii_graphic())
            }
            Shortcut { listed, .. } => listed.find(text).is_some(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::grammar::DatatypeId;

    #[test]
    fn it_passes_nothing_that_the_full_check_refuses() {
        let types = [
            "xsd:byte",
            "xsd:positiveInteger",
            "xsd:unsignedLong",
            "xsd:double",
            "xsd:boolean",
            "'1' | 'ab'",
            "xsd:token { minLength='2' maxLength='3' }",
            "xsd:decimal { minInclusive='-1' maxExclusive='127' }",
            "xsd:decimal { minExclusive='-0.5' maxInclusive='126.5' }",
            "xsd:decimal { totalDigits='2' }",
        ];
        let texts = [
            "",
            "-",
            "0",
            "-0",
            "1",
            "-1",
            "-1.5",
            "-0.7",
            "1.",
            "1.x",
            "126.7",
            "127",
            "128",
            "-129",
            "007",
            "1e",
            "ab",
            "a ",
            "é",
            "abcd",
            "18446744073709551616",
        ];
        for datatype in types {
            let schema = crate::Schema::parse(format!("element a {{ {datatype} }}")).unwrap();
            let grammar = schema.grammar();
            for (id, text) in
                (0..grammar.datatypes.len() as u32).flat_map(|id| texts.map(|text| (DatatypeId(id), text)))
            {
                assert!(
                    !grammar.is_plainly_valid(id, text) || grammar.check(id, text, &|_| None).is_some(),
                    "{datatype}: {text}"
                );
            }
        }
    }
}
