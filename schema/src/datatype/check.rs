//! Whether a text is a value of a datatype, and which.

use super::enumeration::{FEW, MemberIndex};
use super::{Atom, Primitive, Spelling, Variety};
use crate::grammar::{DatatypeId, Grammar, Pattern, PatternId};
use std::borrow::Cow;
use std::collections::BTreeSet;
use xas::syntax;

/// What each prefix stands for where a value is.
pub(crate) type Prefixes<'f, 's> = &'f dyn Fn(&str) -> Option<&'s str>;

pub(crate) struct Checked<'t> {
    pub value: Atom<'t>,
    /// The type that took it: for a union, one of the members.
    pub datatype: DatatypeId,
}

impl Spelling {
    #[inline]
    fn allows(self, text: &str) -> bool {
        let is_part =
            |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        match self {
            Spelling::Any => true,
            Spelling::Integer => !text.bytes().any(|byte| byte == b'.'),
            Spelling::Language => {
                text.split('-').all(is_part)
                    && text.bytes().take_while(|&byte| byte != b'-').all(|byte| byte.is_ascii_alphabetic())
            }
            Spelling::NmToken => !text.is_empty() && text.chars().all(syntax::is_name_char),
            Spelling::Name => syntax::is_name(text),
            Spelling::NcName => syntax::is_ncname(text),
        }
    }
}

impl Grammar {
    /// Whether every text is a value of the type, so that there is nothing to check.
    pub(crate) fn takes_any_text(&self, id: DatatypeId) -> bool {
        let (datatype, facets) = (&self[id], &self[id].facets);
        matches!((&datatype.variety, datatype.spelling), (Variety::Atomic(Primitive::String), Spelling::Any))
            && facets.min_length.or(facets.max_length).is_none()
            && facets.values.is_none()
            && facets.patterns.is_empty()
    }

    #[inline]
    pub(crate) fn check<'t>(&self, id: DatatypeId, text: &'t str, prefixes: Prefixes<'_, '_>) -> Option<Checked<'t>> {
        match self[id].facets.whitespace.apply(text) {
            Cow::Borrowed(text) => self.check_normalized(id, text, prefixes),
            Cow::Owned(text) => self
                .check_normalized(id, &text, prefixes)
                .map(|found| Checked { value: found.value.into_owned(), datatype: found.datatype }),
        }
    }

    fn check_normalized<'t>(&self, id: DatatypeId, text: &'t str, prefixes: Prefixes<'_, '_>) -> Option<Checked<'t>> {
        let datatype = &self[id];
        let value = match &datatype.variety {
            Variety::Atomic(primitive) => {
                Atom::parse(*primitive, text, prefixes).filter(|_| datatype.spelling.allows(text))?
            }
            Variety::List(item) => Atom::List(
                text.split_ascii_whitespace()
                    .map(|word| Some(self.check(*item, word, prefixes)?.value))
                    .collect::<Option<_>>()?,
            ),
            Variety::Union(members) => {
                let check = |&member: &DatatypeId| self.check(member, text, prefixes);
                let found = if members.len() <= FEW {
                    members.iter().find_map(check)?
                } else {
                    let index = datatype.member_index.get_or_init(|| Box::new(MemberIndex::new(self, members)));
                    index.candidates(text, prefixes).iter().find_map(|&place| check(&members[place as usize]))?
                };
                return datatype
                    .facets
                    .allow(&found.value, &self[found.datatype].facets.whitespace.apply(text))
                    .then_some(found);
            }
            Variety::Except([base, other]) => {
                return self.check(*base, text, prefixes).filter(|_| self.check(*other, text, prefixes).is_none());
            }
            Variety::Tokens(pattern) => {
                let words: Vec<_> = text.split_ascii_whitespace().collect();
                self.ends(*pattern, &[0].into(), &words, prefixes)
                    .contains(&words.len())
                    .then(|| Atom::Text(text.into()))?
            }
        };
        datatype.facets.allow(&value, text).then_some(Checked { value, datatype: id })
    }

    /// Where in `words` a match of `pattern` can end, if it starts at one of `starts`.
    fn ends(
        &self,
        pattern: PatternId,
        starts: &BTreeSet<usize>,
        words: &[&str],
        prefixes: Prefixes<'_, '_>,
    ) -> BTreeSet<usize> {
        match &self[pattern] {
            _ if starts.is_empty() => BTreeSet::new(),
            Pattern::Empty => starts.clone(),
            Pattern::Data(id) => starts
                .iter()
                .filter(|&&at| words.get(at).is_some_and(|word| self.check(*id, word, prefixes).is_some()))
                .map(|at| at + 1)
                .collect(),
            Pattern::Named(_, item) => self.ends(*item, starts, words, prefixes),
            Pattern::Sequence(items) => {
                items.iter().fold(starts.clone(), |starts, &item| self.ends(item, &starts, words, prefixes))
            }
            Pattern::Choice(items) => items.iter().flat_map(|&item| self.ends(item, starts, words, prefixes)).collect(),
            // RELAX NG has only `?`, `*` and `+`.
            Pattern::Repeat(item, min, max) => {
                let mut frontier = self.ends(*item, starts, words, prefixes);
                let mut reached = frontier.clone();
                while max.is_none() && !frontier.is_empty() {
                    frontier = self.ends(*item, &frontier, words, prefixes);
                    frontier.retain(|&at| reached.insert(at));
                }
                reached.extend(starts.iter().filter(|_| *min == 0));
                reached
            }
            _ => BTreeSet::new(),
        }
    }
}
