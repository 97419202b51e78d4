//! The names of a wide type, numbered in the order of the options, so that a set of them is a few words of bits.

use super::bits::Bits;
use super::states::names_of;
use super::terms::{Leaf, Term, TermId, Terms};
use crate::grammar::{Grammar, NameClass};
use crate::words::name_key;
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use std::ops::Range;
use xas::Name;

/// With fewer members, a state for each set of them that may have come is affordable, and quicker.
const FEWEST_MEMBERS: usize = 12;

/// A state lists its edges in full while their number, times that of its type's symbols, is at most this.
const NARROW: usize = 64 * 64;

/// What may come first is remembered for a choice this long, and at this distance along a sequence.
const STRIDE: usize = 64;

type Symbols = SmallVec<[u32; 2]>;

/// One name that a leaf lists. A wildcard or a value has a symbol with no name.
pub(super) struct Symbol {
    pub leaf: Leaf,
    pub name: Option<Name>,
    /// The [key](name_key) of the name.
    pub key: u32,
    pub member: Option<u32>,
}

/// An attribute, or an element of an interleave, that can come only once and shares its name with no other. It may be
/// optional, and a choice of several.
pub(super) struct Member {
    pub term: TermId,
    pub symbols: Symbols,
    /// If it is required: the group of those that are required together with it.
    pub group: Option<u32>,
}

#[derive(Default)]
pub(super) struct Alphabet {
    pub symbols: Vec<Symbol>,
    pub members: Vec<Member>,
    /// The symbols of each group of required members.
    pub groups: HashMap<u32, Bits>,
    /// The symbols that have a name.
    pub named: Bits,
    of_members: Bits,
    of_leaf: HashMap<Leaf, Range<u32>>,
    /// By the hash of a name, and whether it is an attribute's.
    of_hash: HashMap<(u64, bool), Symbols>,
    /// The symbols of each name that has several.
    homonyms: Vec<Symbols>,
    firsts: HashMap<TermId, Bits>,
    /// The bytes of those.
    pub weight: usize,
}

fn is_attribute(leaf: Leaf) -> bool {
    matches!(leaf, Leaf::Attribute(_))
}

impl Alphabet {
    /// The alphabet of the pattern `root`, whose leaves have `ranks`, unless all its states are narrow.
    pub fn new(grammar: &Grammar, terms: &Terms, root: TermId, ranks: &HashMap<Leaf, usize>) -> Option<Self> {
        let size = |&leaf: &Leaf| match names_of(grammar, leaf) {
            Some(several @ NameClass::Choice(_)) => several.listed().len() + 1,
            _ => 1,
        };
        let size: usize = ranks.keys().map(size).sum();
        if size < FEWEST_MEMBERS {
            return None;
        }
        let mut search = MemberSearch { terms, visited: HashMap::default(), found: Vec::new(), groups: 0 };
        search.visit(root, true, 0, None);
        if search.found.len() < FEWEST_MEMBERS && size * size <= NARROW {
            return None;
        }
        let (mut alphabet, mut leaves) = (Alphabet::default(), ranks.iter().collect::<Vec<_>>());
        leaves.sort_unstable_by_key(|&(_, rank)| rank);
        leaves.into_iter().for_each(|(&leaf, _)| alphabet.add_leaf(grammar, leaf));
        let homonyms = alphabet.of_hash.values().filter(|symbols| symbols.len() > 1).flatten();
        let homonyms = homonyms.filter_map(|&own| Some(alphabet.homonyms_of(own)).filter(|all| all[0] == own));
        alphabet.homonyms = homonyms.filter(|all| all.len() > 1).collect();
        alphabet.add_members(grammar, &search);
        Some(alphabet)
    }

    fn add_leaf(&mut self, grammar: &Grammar, leaf: Leaf) {
        let (start, names) = (self.symbols.len() as u32, names_of(grammar, leaf));
        for (number, name) in (start..).zip(names.map(NameClass::listed).unwrap_or_default()) {
            self.named.insert(number);
            self.of_hash.entry((name.hash_code(), is_attribute(leaf))).or_default().push(number);
            self.symbols.push(Symbol { leaf, name: Some(name.clone()), key: name_key(name), member: None });
        }
        if names.is_none_or(NameClass::is_open) {
            self.symbols.push(Symbol { leaf, name: None, key: 0, member: None });
        }
        self.of_leaf.insert(leaf, start..self.symbols.len() as u32);
    }

    fn add_members(&mut self, grammar: &Grammar, search: &MemberSearch<'_>) {
        // In XML Schema a listed name hides the wildcards that fit it.
        let wildcards = self.symbols.iter().filter(|symbol| symbol.name.is_none() && !grammar.is_xsd);
        let wildcards: Vec<_> =
            wildcards.filter_map(|symbol| Some((is_attribute(symbol.leaf), names_of(grammar, symbol.leaf)?))).collect();
        let has_name_to_itself = |number: u32| {
            let Symbol { leaf, name, .. } = &self.symbols[number as usize];
            let fits =
                |name| wildcards.iter().any(|(kind, names)| *kind == is_attribute(*leaf) && names.contains(name));
            name.as_ref().is_some_and(|name| !fits(name) && self.homonyms_of(number).len() == 1)
        };
        let mut kinds = [Vec::new(), Vec::new()];
        for Candidate { term, leaves, group } in &search.found {
            let symbols: Symbols = leaves.iter().flat_map(|&(_, leaf)| self.of_leaf[&leaf].clone()).collect();
            if leaves.iter().all(|(id, _)| search.visited[id]) && symbols.iter().all(|&own| has_name_to_itself(own)) {
                let group = (!search.terms.traits(*term).is_nullable).then_some(*group);
                kinds[usize::from(is_attribute(leaves[0].1))].push(Member { term: *term, symbols, group });
            }
        }
        self.members = kinds.into_iter().filter(|members| members.len() >= FEWEST_MEMBERS).flatten().collect();
        for (index, member) in (0..).zip(&self.members) {
            for &number in &member.symbols {
                self.symbols[number as usize].member = Some(index);
                self.of_members.insert(number);
                member.group.into_iter().for_each(|group| self.groups.entry(group).or_default().insert(number));
            }
        }
    }

    /// The symbols that have the name and the kind of this one, which is among them.
    pub fn homonyms_of(&self, number: u32) -> Symbols {
        let Symbol { leaf, name, .. } = &self.symbols[number as usize];
        let alike = name.iter().flat_map(|name| &self.of_hash[&(name.hash_code(), is_attribute(*leaf))]);
        alike.copied().filter(|&other| self.symbols[other as usize].name == *name).collect()
    }

    /// The symbol among `listed` that has this name.
    #[inline]
    pub fn find(&mut self, name: &Name, is_attribute: bool, listed: &Bits) -> Option<u32> {
        self.of_hash.get(&(name.hash_code(), is_attribute))?.iter().copied().find(|&number| {
            match &mut self.symbols[number as usize].name {
                _ if !listed.contains(number) => false,
                Some(own) if own.is_same_object(name) => true,
                // A reader gives the same object again, and then no text is compared.
                Some(own) if own == name => {
                    *own = name.clone();
                    true
                }
                _ => false,
            }
        })
    }

    /// Whether some element may have this name.
    pub fn has_element(&self, name: &Name) -> bool {
        self.of_hash.contains_key(&(name.hash_code(), false))
    }

    /// Whether a symbol of `leaf` is among `symbols`.
    pub fn is_among(&self, leaf: Leaf, symbols: &Bits) -> bool {
        self.of_leaf[&leaf].clone().any(|number| symbols.contains(number))
    }

    /// Whether a state that offers these is wide.
    pub fn is_wide(&self, offered: &Bits) -> bool {
        offered.len() * self.symbols.len() > NARROW || !offered.common(&self.of_members).is_empty()
    }

    /// The first symbol of each name among `offered`.
    pub fn listed(&self, offered: &Bits) -> Bits {
        let mut listed = offered.common(&self.named);
        for symbols in &self.homonyms {
            symbols.iter().filter(|&&number| offered.contains(number)).skip(1).for_each(|&later| listed.remove(later));
        }
        listed
    }

    /// The symbols of the leaves that [`Terms::first`] gives.
    pub fn first(&mut self, terms: &Terms, id: TermId, attributes: bool) -> Bits {
        let (mut found, mut seen) = (Bits::default(), HashSet::default());
        if attributes {
            let mut leaves = Vec::new();
            terms.first(id, true, &mut seen, &mut leaves);
            leaves.iter().flat_map(|leaf| self.of_leaf[leaf].clone()).for_each(|number| found.insert(number));
        } else {
            self.add_first(terms, id, &mut seen, &mut found);
        }
        found
    }

    fn add_first(&mut self, terms: &Terms, id: TermId, seen: &mut HashSet<TermId>, found: &mut Bits) {
        match terms.term(id) {
            Term::Empty | Term::NotAllowed => {}
            Term::Leaf(leaf) => self.of_leaf[leaf].clone().for_each(|number| found.insert(number)),
            Term::Repeat(item, ..) => self.add_first(terms, *item, seen, found),
            _ if !seen.insert(id) => {}
            _ if self.firsts.contains_key(&id) => found.add_all(&self.firsts[&id]),
            Term::Choice(items) | Term::Interleave(items) if items.len() < STRIDE => {
                items.iter().for_each(|&item| self.add_first(terms, item, seen, found));
            }
            Term::Choice(items) | Term::Interleave(items) => {
                let (mut own, mut seen) = (Bits::default(), HashSet::default());
                items.iter().for_each(|&item| self.add_first(terms, item, &mut seen, &mut own));
                found.add_all(&own);
                self.remember(id, own);
            }
            Term::Then(..) => self.add_first_of_sequence(terms, id, seen, found),
        }
    }

    fn add_first_of_sequence(&mut self, terms: &Terms, id: TermId, seen: &mut HashSet<TermId>, found: &mut Bits) {
        let (mut links, mut tail, mut own) = (Vec::new(), id, Bits::default());
        for (item, rest) in terms.leading(id) {
            if let Some(known) = self.firsts.get(&tail) {
                own = known.clone();
                break;
            }
            links.push((std::mem::replace(&mut tail, rest), item));
        }
        let mut unseen = HashSet::default();
        let seen = if links.len() < STRIDE { seen } else { &mut unseen };
        for (count, &(tail, item)) in (1..).zip(links.iter().rev()) {
            self.add_first(terms, item, seen, &mut own);
            // A set without gaps costs so little that it is kept for every tail.
            if count % STRIDE == 0 || (links.len() >= STRIDE && own.weight() == 0) {
                self.remember(tail, own.clone());
            }
        }
        found.add_all(&own);
    }

    fn remember(&mut self, id: TermId, first: Bits) {
        self.weight += 64 + first.weight();
        self.firsts.insert(id, first);
    }
}

/// What is a member if its leaves come once and have their names to themselves.
struct Candidate {
    term: TermId,
    leaves: Vec<(TermId, Leaf)>,
    group: u32,
}

struct MemberSearch<'t> {
    terms: &'t Terms,
    /// For each term, whether it can match only once.
    visited: HashMap<TermId, bool>,
    found: Vec<Candidate>,
    groups: u32,
}

impl MemberSearch<'_> {
    fn new_group(&mut self) -> u32 {
        self.groups += 1;
        self.groups
    }

    /// The leaves, if `id` is one attribute or element out of several, or none.
    fn alternatives(&self, id: TermId) -> Option<Vec<(TermId, Leaf)>> {
        let id = if let Term::Repeat(item, 0, Some(1)) = *self.terms.term(id) { item } else { id };
        let items = if let Term::Choice(items) = self.terms.term(id) { items } else { std::slice::from_ref(&id) };
        let leaf = |&item: &TermId| match *self.terms.term(item) {
            Term::Leaf(leaf @ (Leaf::Attribute(_) | Leaf::Element(_))) => Some((item, leaf)),
            _ => None,
        };
        items.iter().filter(|&&item| item != TermId::EMPTY).map(leaf).collect()
    }

    /// Attributes are required together across sequences and interleaves, and elements across interleaves. An element
    /// elsewhere has no group, and is no member.
    fn visit(&mut self, id: TermId, is_once: bool, attributes: u32, elements: Option<u32>) {
        let is_once = match self.visited.get(&id) {
            Some(false) => return,
            earlier => is_once && earlier.is_none(),
        };
        self.visited.insert(id, is_once);
        let terms = self.terms;
        if let Some(leaves) = is_once.then(|| self.alternatives(id)).flatten() {
            let group = match leaves.iter().filter(|(_, leaf)| is_attribute(*leaf)).count() {
                0 => elements.filter(|_| !leaves.is_empty()),
                count => Some(attributes).filter(|_| count == leaves.len()),
            };
            for (leaf, _) in leaves.iter().filter(|(leaf, _)| *leaf != id) {
                self.visited.entry(*leaf).and_modify(|is_once| *is_once = false).or_insert(true);
            }
            return self.found.extend(group.map(|group| Candidate { term: id, leaves, group }));
        }
        match terms.term(id) {
            Term::Empty | Term::NotAllowed | Term::Leaf(_) => {}
            Term::Then(..) => terms.chain(id).for_each(|(item, _)| self.visit(item, is_once, attributes, None)),
            Term::Interleave(items) => {
                let elements = elements.or_else(|| Some(self.new_group()));
                items.iter().for_each(|&item| self.visit(item, is_once, attributes, elements));
            }
            Term::Choice(items) => {
                for &item in items.iter() {
                    let group = self.new_group();
                    self.visit(item, is_once, group, None);
                }
            }
            Term::Repeat(item, _, max) => {
                let group = self.new_group();
                self.visit(*item, is_once && *max == Some(1), group, None);
            }
        }
    }
}
