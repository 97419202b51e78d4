//! Listed values, found in constant time however many there are.

use super::{Atom, Datatype, Prefixes, Primitive, Variety, Whitespace};
use crate::grammar::{DatatypeId, Grammar};
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;
use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

/// Up to this many values, or members of a union, are tried one by one.
pub(super) const FEW: usize = 8;

/// The places of values in a list that is kept elsewhere, by the hashes of the values.
#[derive(Clone, Debug, Default)]
struct ValueIndex {
    table: HashTable<(u64, u32)>,
    hasher: RandomState,
}

impl ValueIndex {
    fn add(&mut self, value: &Atom<'_>, place: u32) {
        let hash = self.hasher.hash_one(value);
        self.table.insert_unique(hash, (hash, place), |&(hash, _)| hash);
    }

    /// Every place of `value`, and very seldom that of another.
    fn of(&self, value: &Atom<'_>) -> impl Iterator<Item = u32> + use<'_> {
        let hash = self.hasher.hash_one(value);
        self.table.iter_hash(hash).filter(move |&&(own, _)| own == hash).map(|&(_, place)| place)
    }
}

/// A value as it is written in the schema, and what that means.
type Listed = (String, Atom<'static>);

/// The values of an `enumeration` facet. Clones share them.
#[derive(Clone, Debug)]
pub(crate) struct Enumeration(Arc<(Vec<Listed>, OnceLock<ValueIndex>)>);

impl From<Vec<Listed>> for Enumeration {
    fn from(values: Vec<Listed>) -> Self {
        Enumeration(Arc::new((values, OnceLock::new())))
    }
}

impl std::ops::Deref for Enumeration {
    type Target = [Listed];

    fn deref(&self) -> &[Listed] {
        &self.0.0
    }
}

impl Enumeration {
    pub fn has(&self, value: &Atom<'_>) -> bool {
        if self.len() <= FEW {
            return self.iter().any(|(_, own)| own == value);
        }
        let places = self.0.1.get_or_init(|| {
            let mut places = ValueIndex { table: HashTable::with_capacity(self.len()), ..ValueIndex::default() };
            for (place, (_, own)) in (0..).zip(self.iter()) {
                if !places.of(own).any(|earlier| self[earlier as usize].1 == *own) {
                    places.add(own, place);
                }
            }
            places
        });
        places.of(value).any(|place| self[place as usize].1 == *value)
    }
}

/// Which members of a long union may take a text. A choice of values in RELAX NG is such a union once their types differ.
#[derive(Clone, Debug, Default)]
pub(super) struct MemberIndex {
    /// Each way in which the members that list their values read a text.
    readings: Vec<(Primitive, Whitespace)>,
    listing: ValueIndex,
    others: Vec<u32>,
}

impl MemberIndex {
    pub fn new(grammar: &Grammar, members: &[DatatypeId]) -> Self {
        let mut index = MemberIndex::default();
        for (place, &member) in (0..).zip(members) {
            match (&grammar[member], &grammar[member].facets.values) {
                (Datatype { variety: Variety::Atomic(primitive), facets, .. }, Some(values)) => {
                    let reading = (*primitive, facets.whitespace);
                    index.readings.extend((!index.readings.contains(&reading)).then_some(reading));
                    values.iter().for_each(|(_, value)| index.listing.add(value, place));
                }
                _ => index.others.push(place),
            }
        }
        index
    }

    /// The places of those members, in order.
    pub fn candidates(&self, text: &str, prefixes: Prefixes<'_, '_>) -> SmallVec<[u32; 8]> {
        let mut places = SmallVec::from_slice(&self.others);
        for &(primitive, whitespace) in &self.readings {
            if let Some(value) = Atom::parse(primitive, &whitespace.apply(text), prefixes) {
                places.extend(self.listing.of(&value));
            }
        }
        places.sort_unstable();
        places
    }
}
