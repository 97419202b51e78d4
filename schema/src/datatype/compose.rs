//! Datatypes made of patterns. One value has one datatype, so that a format can code it by that.

use super::{Atom, Datatype, Variety};
use crate::grammar::{DatatypeId, Grammar, Pattern, PatternId};
use foldhash::HashMap;

impl Grammar {
    /// The type whose only values are `values`.
    pub(crate) fn enumeration_of(&mut self, base: DatatypeId, values: Vec<(String, Atom<'static>)>) -> DatatypeId {
        let mut datatype = self.restriction_of(base);
        datatype.facets.values = Some(values.into());
        self.add(datatype)
    }

    /// The type whose only values are these words.
    pub(crate) fn enumeration_of_words(
        &mut self,
        base: &str,
        words: impl IntoIterator<Item = impl Into<String>>,
    ) -> DatatypeId {
        let base = self.built_in[base];
        let whitespace = self[base].facets.whitespace;
        let value = |word: String| {
            let value = Atom::Text(whitespace.apply(&word).into_owned().into());
            (word, value)
        };
        self.enumeration_of(base, words.into_iter().map(|word| value(word.into())).collect())
    }

    /// A union, or one enumeration if the members are all enumerations of one type.
    pub(crate) fn union_of(&mut self, members: Vec<DatatypeId>) -> DatatypeId {
        let (mut flat, mut seen) = (Vec::new(), foldhash::HashSet::default());
        for member in members {
            match &self[member].variety {
                Variety::Union(inner) if self[member].base.is_none() => {
                    flat.extend(inner.iter().filter(|&&id| seen.insert(id)))
                }
                _ => flat.extend(seen.insert(member).then_some(member)),
            }
        }
        let values =
            |id: &DatatypeId| self[*id].facets.values.as_deref().filter(|_| self[*id].base == self[flat[0]].base);
        match (&flat[..], flat.iter().map(values).collect::<Option<Vec<_>>>()) {
            ([only], _) => *only,
            ([first, ..], Some(values)) => self.enumeration_of(self[*first].base.unwrap_or(*first), values.concat()),
            _ => self.add(Datatype::new(Variety::Union(flat))),
        }
    }

    fn as_data(&self, pattern: PatternId) -> Option<DatatypeId> {
        match self[pattern] {
            Pattern::Data(datatype) => Some(datatype),
            Pattern::Named(_, inner) => self.as_data(inner),
            _ => None,
        }
    }

    /// A choice in which all the alternatives that are values have become one.
    pub(crate) fn choice_of_values(&mut self, mut items: Vec<PatternId>) -> PatternId {
        let values: Vec<_> = items.iter().filter_map(|&item| self.as_data(item)).collect();
        if values.len() > 1 {
            items.retain(|&item| self.as_data(item).is_none());
            let union = self.union_of(values);
            items.insert(0, self.add(Pattern::Data(union)));
        }
        self.choice(items)
    }

    /// The type of an attribute whose value is `pattern`.
    pub(crate) fn datatype_of_pattern(
        &mut self,
        pattern: PatternId,
        memo: &mut HashMap<PatternId, DatatypeId>,
    ) -> DatatypeId {
        if let Some(&known) = memo.get(&pattern) {
            return known;
        }
        let alternatives = match self[pattern].clone() {
            Pattern::Data(datatype) => return datatype,
            Pattern::Empty => return self.enumeration_of_words("token", [""]),
            Pattern::Choice(items) => items,
            Pattern::Named(_, item) | Pattern::Repeat(item, 1, _) => vec![item],
            Pattern::Repeat(item, ..) => vec![item, PatternId::EMPTY],
            // All else that an attribute may hold has `text` in it.
            _ => return self.built_in["string"],
        };
        let members = alternatives.into_iter().map(|item| self.datatype_of_pattern(item, memo)).collect();
        let union = self.union_of(members);
        memo.insert(pattern, union);
        union
    }
}
