//! What the declared types of a value say about its likely spelling.

use super::states::datatype_of;
use super::terms::Leaf;
use crate::grammar::{Datatype, DatatypeId, Grammar, Primitive, Variety};
use crate::words::Words;
use std::sync::LazyLock;

/// What to expect of a value. It may be anything all the same.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Hint {
    /// The values that the schema lists, as text: defaults and fixed values, then enumerations.
    pub literals: Words,
    /// Whether a valid value is one of those.
    pub is_closed: bool,
    /// The primitive type of the first member that is not an enumeration, or else of the first.
    pub primitive: Option<Primitive>,
    /// The least and greatest value of the members that are integers, as far as 64 bits go.
    pub integers: Option<(i64, i64)>,
    /// The ASCII characters that the patterns allow, by their bits, if every open member has a pattern.
    pub alphabet: Option<u128>,
    /// The least and the greatest length, if there is one open member and it has a greatest.
    pub lengths: Option<(u64, u64)>,
}

/// Adds the types that `id` is a union of, each once.
fn members(grammar: &Grammar, id: DatatypeId, seen: &mut foldhash::HashSet<DatatypeId>, found: &mut Vec<DatatypeId>) {
    match &grammar[id].variety {
        _ if !seen.insert(id) => {}
        _ if grammar[id].facets.enumeration().is_some() => found.push(id),
        Variety::Union(inner) => inner.iter().for_each(|&member| members(grammar, member, seen, found)),
        Variety::Except([base, _]) => members(grammar, *base, seen, found),
        _ => found.push(id),
    }
}

fn range_of(datatype: &Datatype) -> (i64, i64) {
    let bound = |facet: Option<(&str, bool)>, inward: i128, otherwise: i64| {
        let value = facet.and_then(|(text, is_inclusive)| {
            Some(text.parse::<i128>().ok()?.saturating_add(if is_inclusive { 0 } else { inward }))
        });
        value.map_or(otherwise, |value| value.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    };
    let least = bound(datatype.facets.minimum(), 1, i64::MIN);
    (least, bound(datatype.facets.maximum(), -1, i64::MAX).max(least))
}

impl Hint {
    pub(crate) fn new(grammar: &Grammar, targets: &[Leaf]) -> Self {
        let (mut literals, mut is_closed) = (Words::default(), !targets.is_empty());
        let (mut seen, mut all) = (foldhash::HashSet::default(), Vec::new());
        for &target in targets {
            let Some(datatype) = datatype_of(grammar, target) else { continue };
            let constraint = if let Leaf::Attribute(id) = target { grammar[id].constraint.as_ref() } else { None };
            let own = grammar.literals(datatype);
            constraint.into_iter().for_each(|constraint| _ = literals.add(&constraint.text));
            own.texts.iter().for_each(|text| _ = literals.add(text));
            is_closed &= own.is_closed || constraint.is_some_and(|constraint| constraint.is_fixed);
            members(grammar, datatype, &mut seen, &mut all);
        }
        let open: Vec<_> = all.iter().filter(|&&id| !grammar.literals(id).is_closed).map(|&id| &grammar[id]).collect();
        let first = open.first().copied().or(all.first().map(|&id| &grammar[id]));
        let alphabet =
            |datatype: &&Datatype| datatype.facets.patterns.iter().map(|own| own.alphabet()).reduce(|a, b| a & b);
        let integers = open.iter().filter(|datatype| datatype.is_integer()).map(|datatype| range_of(datatype));
        Hint {
            literals,
            is_closed,
            primitive: first.and_then(|first| if let Variety::Atomic(own) = first.variety { Some(own) } else { None }),
            integers: integers.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
            alphabet: open.iter().map(alphabet).reduce(|a, b| Some(a? | b?)).flatten(),
            lengths: match open[..] {
                [Datatype { facets, .. }] => {
                    facets.max_length.map(|most| (facets.min_length.unwrap_or(0).min(most), most))
                }
                _ => None,
            },
        }
    }

    /// The hint that says nothing.
    pub fn none() -> &'static Hint {
        static HINT: LazyLock<Hint> = LazyLock::new(Hint::default);
        &HINT
    }

    /// The hint of a QName.
    pub fn qualified_name() -> &'static Hint {
        static HINT: LazyLock<Hint> = LazyLock::new(|| Hint { primitive: Some(Primitive::QName), ..Hint::default() });
        &HINT
    }

    /// Whether the value is declared a number.
    pub fn is_numeric(&self) -> bool {
        self.integers.is_some()
            || matches!(self.primitive, Some(Primitive::Decimal | Primitive::Float | Primitive::Double))
    }
}
