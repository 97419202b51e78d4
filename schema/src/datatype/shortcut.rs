//! A quick yes for the values that most documents are made of. Whatever it passes over gets the full check.

use super::enumeration::FEW;
use super::moment::Moment;
use super::{Datatype, Primitive, Spelling, Variety, all_within};
use crate::grammar::{DatatypeId, Grammar};
use crate::words::Words;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The most digits of a number that is judged here. An `f64` holds such bounds exactly.
const DIGITS: usize = 15;

/// Checking all of a longer enumeration in advance would cost more than it saves.
const MOST_LISTED: usize = 256;

#[derive(Clone)]
pub(super) struct Shortcut {
    test: Test,
    /// Whether a value may have a prefix, or be an ID or a reference that must be noted.
    needs_context: bool,
    /// Any number of up to so many digits is valid, unless it starts with a zero.
    free_digits: usize,
}

/// Some texts that are valid.
#[derive(Clone)]
enum Test {
    /// Listed spellings that have passed the full check.
    Listed(Arc<Words>),
    /// Whole numbers, and whether those between them are too.
    Numbers(RangeInclusive<i64>, bool),
    /// Printable ASCII without spaces, of these lengths, that matches the patterns.
    Word(RangeInclusive<u64>),
    /// Any date or time of this type.
    Moment(Primitive),
    /// What passes the test of any member of a union.
    Members,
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

#[inline(always)]
fn is_number_in(range: &RangeInclusive<i64>, has_fractions: bool, text: &[u8]) -> bool {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let (mut size, mut rest) = (0i64, digits);
    while let [digit @ b'0'..=b'9', later @ ..] = rest {
        (size, rest) = (size.wrapping_mul(10).wrapping_add(i64::from(digit - b'0')), later);
    }
    let is_within = |size: i64| *range.start() <= sign * size && sign * size <= *range.end();
    (1..=DIGITS).contains(&(digits.len() - rest.len()))
        && is_within(size)
        && match rest {
            [] => true,
            [b'.', fraction @ ..] => has_fractions && all_within(fraction, b'0', b'9') && is_within(size + 1),
            _ => false,
        }
}

impl Grammar {
    #[inline(always)]
    fn shortcut(&self, id: DatatypeId) -> &Shortcut {
        self[id].shortcut.get_or_init(|| {
            let needs_context = self.finds_need_for_context(id);
            let test = self.test_for(id, needs_context);
            let free_digits = match &test {
                Test::Numbers(range, _) if range.contains(&1) => range.end().saturating_add(1).ilog10() as usize,
                _ => 0,
            };
            Shortcut { test, needs_context, free_digits }
        })
    }

    fn finds_need_for_context(&self, id: DatatypeId) -> bool {
        match &self[id].variety {
            Variety::Atomic(primitive) => *primitive == Primitive::QName || self[id].built_in.starts_with(['I', 'E']),
            Variety::List(item) => self.needs_context(*item),
            Variety::Union(members) => members.iter().any(|&member| self.needs_context(member)),
            Variety::Except(pair) => pair.iter().any(|&member| self.needs_context(member)),
            Variety::Tokens(_) => true,
        }
    }

    fn test_for(&self, id: DatatypeId, needs_context: bool) -> Test {
        use Primitive::{Date, DateTime, Decimal, Double, Float, Time};
        let (datatype, facets) = (&self[id], &self[id].facets);
        let counts_digits =
            facets.total_digits.is_some() || (facets.fraction_digits.is_some() && !datatype.is_integer());
        let is_unbounded = facets.min.is_none() && facets.max.is_none();
        let test = match (&datatype.variety, datatype.spelling) {
            _ if needs_context || facets.values.is_some() => None,
            (Variety::Atomic(Primitive::String), Spelling::Any) => {
                Some(Test::Word(facets.min_length.unwrap_or(0)..=facets.max_length.unwrap_or(u64::MAX)))
            }
            _ if !facets.patterns.is_empty() || counts_digits => None,
            (Variety::Atomic(Decimal), _) => {
                numbers(datatype).map(|range| Test::Numbers(range, !datatype.is_integer()))
            }
            (Variety::Atomic(Float | Double), _) if is_unbounded => Some(Test::Numbers(i64::MIN..=i64::MAX, true)),
            (Variety::Atomic(primitive @ (DateTime | Date | Time)), _) if is_unbounded => {
                Some(Test::Moment(*primitive))
            }
            // The members of a member are not tried, since there can be exponentially many.
            (Variety::Union(members), _) if members.len() <= FEW && !self.literals(id).is_closed => Some(Test::Members),
            _ => None,
        };
        test.unwrap_or_else(|| {
            let is_short = !needs_context && facets.values.as_ref().is_none_or(|values| values.len() <= MOST_LISTED);
            let texts = if is_short { &self.literals(id).texts[..] } else { &[] };
            let passes = |text: &&str| self.check(id, text, &|_| None).is_some();
            Test::Listed(Arc::new(texts.iter().take(MOST_LISTED).map(|text| &**text).filter(passes).collect()))
        })
    }

    /// Whether a value of the type can be judged only where it stands.
    #[inline]
    pub(crate) fn needs_context(&self, id: DatatypeId) -> bool {
        self.shortcut(id).needs_context
    }

    /// Whether `text` is a value of the type, and that is one which needs no context.
    #[inline(never)]
    pub(crate) fn is_valid_anywhere(&self, id: DatatypeId, text: &str) -> bool {
        let (Some(own), bytes) = (self[id].shortcut.get(), text.as_bytes()) else {
            return self.is_valid_anywhere_slow(id, text);
        };
        match (&own.test, bytes) {
            (_, [b'1'..=b'9', rest @ ..]) if rest.len() < own.free_digits && all_within(bytes, b'0', b'9') => true,
            (Test::Numbers(range, has_fractions), _) if is_number_in(range, *has_fractions, bytes) => true,
            _ => self.is_valid_anywhere_slow(id, text),
        }
    }

    #[inline(never)]
    fn is_valid_anywhere_slow(&self, id: DatatypeId, text: &str) -> bool {
        let passes = match (&self.shortcut(id).test, &self[id].variety) {
            (Test::Members, Variety::Union(members)) => members.iter().any(|&member| self.passes_test(member, text)),
            _ => self.passes_test(id, text),
        };
        passes || (!self.needs_context(id) && self.check(id, text, &|_| None).is_some())
    }

    /// True only if `text` is a value of the type.
    #[inline(always)]
    fn passes_test(&self, id: DatatypeId, text: &str) -> bool {
        match &self.shortcut(id).test {
            Test::Listed(listed) => listed.find(text).is_some(),
            Test::Numbers(range, has_fractions) => is_number_in(range, *has_fractions, text.as_bytes()),
            Test::Word(lengths) => {
                lengths.contains(&(text.len() as u64))
                    && all_within(text.as_bytes(), b'!', b'~')
                    && self[id].facets.patterns.iter().all(|pattern| pattern.matches(text))
            }
            Test::Moment(primitive) => Moment::is_valid(*primitive, text),
            Test::Members => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::grammar::DatatypeId;

    #[test]
    fn it_agrees_with_the_full_check() {
        let types = [
            "xsd:byte",
            "xsd:positiveInteger",
            "xsd:unsignedLong",
            "xsd:double",
            "xsd:boolean",
            "xsd:byte | 'ab' | xsd:date",
            "xsd:token { pattern='a.' }",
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
            "2024-02-29",
            "2023-02-29",
            " 2024-02-29",
            "18446744073709551616",
        ];
        for datatype in types {
            let schema = crate::Schema::parse(format!("element a {{ {datatype} }}")).unwrap();
            let grammar = schema.grammar();
            for (id, text) in
                (0..grammar.datatypes.len() as u32).flat_map(|id| texts.map(|text| (DatatypeId(id), text)))
            {
                assert!(
                    grammar.is_valid_anywhere(id, text)
                        == (!grammar.needs_context(id) && grammar.check(id, text, &|_| None).is_some()),
                    "{datatype}: {text}"
                );
            }
        }
    }
}
