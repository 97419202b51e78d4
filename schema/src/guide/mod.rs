//! The walk that a format makes over the automaton: what may come next, by number.
//!
//! Omission and PDA both rest on it, so all that it decides is part of those formats. It checks no value but against
//! the spellings that a type lists: both sides must take the same path, and cheaply.

mod hint;
mod indentation;
mod words;

pub use hint::{Hint, integer};
pub use indentation::{Indentation, Line};
pub use words::{Words, key_of, mix};

use crate::Schema;
use crate::automaton::{StateId, Walker};
use crate::grammar::TypeId;
use xas::format::{NameId, Tracker};
use xas::{Name, Result, ns, syntax};

/// One thing that may come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// The attribute with this number among the options.
    Attribute(usize),
    /// The child with this number among the options.
    Element(usize),
    /// An attribute that a wildcard takes.
    AnyAttribute,
    /// A child that a wildcard takes.
    AnyElement,
    /// The end of the element.
    End,
    /// Text.
    Value,
}

/// What may come next in one state, in the order of [`Next`].
pub struct Options {
    /// How many attributes are listed.
    pub attributes: usize,
    /// How many attributes and children are listed.
    pub listed: usize,
    /// The options after those.
    pub rest: smallvec::SmallVec<[Next; 4]>,
    /// For each option, a number that stands for it in any state.
    pub keys: Vec<u32>,
    /// Whether the end is an option.
    pub has_end: bool,
    /// Whether text is.
    pub has_value: bool,
    /// The state after the start tag.
    closed: StateId,
    /// For each listed option, where its spelling is kept.
    places: Vec<u32>,
}

impl Options {
    /// The option with this number.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Next> {
        match index.checked_sub(self.listed) {
            Some(beyond) => self.rest.get(beyond).copied(),
            None if index < self.attributes => Some(Next::Attribute(index)),
            None => Some(Next::Element(index)),
        }
    }

    /// The number of `next`, if it is an option.
    #[inline(always)]
    pub fn position(&self, next: Next) -> Option<usize> {
        match next {
            Next::Attribute(index) | Next::Element(index) => Some(index),
            other => Some(self.listed + self.rest.iter().position(|&own| own == other)?),
        }
    }
}

/// Where a value stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// In an attribute that the schema allows.
    Attribute(usize),
    /// In `xsi:type`.
    Type,
    /// In any other attribute.
    Stray,
    /// In the content.
    Content,
}

/// A walk that follows a document's events, whether they are valid or not.
pub struct Guide {
    walker: Walker,
    /// How each name of the automaton was spelled last, as a child and as an attribute, and the scope in which that
    /// holds. It only saves looking the name up.
    spellings: Vec<Option<(NameId, u64)>>,
    compactions: u32,
    /// The numbers of the listed attributes that the open tag has had.
    taken: Vec<u32>,
    /// The value of the latest `xsi:type`, and whether [`settle`](Self::settle) has yet to act on it.
    type_name: String,
    is_unsettled: bool,
    /// What the latest few of those have meant, each in its scope.
    types: Vec<(u64, String, Option<TypeId>)>,
    after_content: bool,
}

/// The key of a name.
fn name_key(namespace: &str, local: &str) -> u32 {
    mix(key_of(namespace.as_bytes()), key_of(local.as_bytes()))
}

impl Guide {
    /// A guide at the start of a document.
    pub fn new(schema: &Schema) -> Self {
        let (spellings, taken, type_name, types) = Default::default();
        Guide {
            walker: schema.walker_for_formats(),
            spellings,
            compactions: 0,
            taken,
            type_name,
            is_unsettled: false,
            types,
            after_content: false,
        }
    }

    /// Goes back to the start of a document.
    pub fn reset(&mut self) {
        self.walker.reset();
        (self.is_unsettled, self.after_content) = (false, false);
    }

    /// Whether the latest event was text or typed content.
    #[inline(always)]
    pub fn is_after_content(&self) -> bool {
        self.after_content
    }

    /// How many elements are open.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.walker.depth()
    }

    /// What may come next.
    #[inline(always)]
    pub fn options(&mut self) -> &Options {
        // Asked twice for the borrow checker's sake; the compiler looks once.
        if self.walker.current().options.is_some() {
            return self.walker.current().options.as_deref().expect("they are there");
        }
        self.build_options()
    }

    #[cold]
    fn build_options(&mut self) -> &Options {
        let id = self.walker.state;
        let is_complete = self.walker.close_tag();
        let closed = std::mem::replace(&mut self.walker.state, id);
        let (tag, content) = (self.walker.current(), &self.walker.cache[closed]);
        let keys_in = |state: &crate::automaton::State, kind: u32| -> Vec<u32> {
            let names = state.edges.iter().filter_map(|edge| edge.name.as_ref());
            names.map(|(name, _)| name_key(name.namespace(), name.local()) ^ kind).collect()
        };
        let mut keys = if tag.in_tag { keys_in(tag, 1) } else { Vec::new() };
        let attributes = keys.len();
        keys.extend(keys_in(content, 0).into_iter().filter(|_| is_complete));
        let names = tag.edges[..attributes]
            .iter()
            .chain(&content.edges[..keys.len() - attributes])
            .filter_map(|edge| edge.name.as_ref());
        let places =
            names.enumerate().map(|(option, (_, number))| 2 * number + u32::from(option < attributes)).collect();
        let has_value = is_complete && content.value.is_some();
        // A value may be empty, and then there is no event for it.
        let has_end = self.walker.depth() > 0 && is_complete && (content.is_nullable || content.has_data);
        let others = [
            (Next::AnyAttribute, tag.in_tag && tag.has_wildcards()),
            (Next::AnyElement, is_complete && content.has_wildcards()),
            (Next::End, has_end),
            (Next::Value, has_value),
        ];
        let (listed, mut rest) = (keys.len(), smallvec::SmallVec::new());
        for (key, (next, _)) in (2..).zip(others).filter(|(_, (_, is_option))| *is_option) {
            keys.push(key);
            rest.push(next);
        }
        self.walker
            .cache
            .keep_options(id, Options { attributes, listed, rest, keys, has_end, has_value, closed, places })
    }

    /// The state and the edge of a listed option.
    #[inline(always)]
    fn edge_of(&mut self, option: usize) -> (StateId, usize) {
        let (own, &Options { attributes, closed, .. }) = (self.walker.state, self.options());
        option.checked_sub(attributes).map_or((own, option), |edge| (closed, edge))
    }

    /// The option that lists an attribute.
    #[inline(always)]
    pub fn find_attribute(&mut self, name: &Name) -> Option<usize> {
        self.walker.current().in_tag.then(|| self.walker.cache.find_listed(self.walker.state, name))?
    }

    /// The option that lists a child.
    #[inline(always)]
    pub fn find_element(&mut self, name: &Name) -> Option<usize> {
        let &Options { attributes, listed, closed, .. } = self.options();
        Some(attributes + self.walker.cache.find_listed(closed, name)?).filter(|&option| option < listed)
    }

    /// The name of a listed option under the nearest prefix for its namespace, or as an error under one that is not in scope.
    #[inline(always)]
    pub fn name(&mut self, option: usize, tracker: &mut Tracker) -> Result<Result<NameId, NameId>> {
        let place = self.options().places[option] as usize;
        match self.spellings.get(place) {
            Some(&Some((name, scope))) if scope == tracker.scope() => Ok(Ok(name)),
            _ => self.spell(place, tracker),
        }
    }

    #[inline(never)]
    fn spell(&mut self, place: usize, tracker: &mut Tracker) -> Result<Result<NameId, NameId>> {
        // Earlier streams have left the name as they spelled it, which saves making it again.
        let alias = &mut self.walker.cache.aliases[place / 2];
        if self.compactions != tracker.compactions() {
            (self.spellings, self.compactions) = (Vec::new(), tracker.compactions());
        }
        if self.spellings.len() <= place {
            self.spellings.resize(place + 128, None);
        }
        let known = match self.spellings[place] {
            Some((known, _)) => known,
            None => tracker
                .names_mut()
                .intern_name(alias)
                .or_else(|_| tracker.names_mut().intern_in_scope(alias.namespace(), alias.local()))?,
        };
        let spelled = tracker.respell(known, place % 2 == 1)?;
        if let Some(name) = spelled.filter(|&name| name != known) {
            *alias = tracker.names().name(name).clone();
        }
        self.spellings[place] = Some(spelled.map_or((known, 0), |name| (name, tracker.scope())));
        Ok(spelled.ok_or(known))
    }

    /// The child of a listed option starts.
    #[inline(always)]
    pub fn enter(&mut self, option: usize) {
        let edge;
        (self.walker.state, edge) = self.edge_of(option);
        self.walker.enter(edge);
        self.taken.clear();
        self.after_content = false;
    }

    /// Any child starts.
    pub fn start_element(&mut self, name: &Name) {
        self.walker.start_element(name);
        self.taken.clear();
        self.after_content = false;
    }

    /// The current element ends.
    #[inline(always)]
    pub fn end_element(&mut self) {
        self.walker.leave();
        self.after_content = false;
    }

    /// A comment, an instruction or a reference, which ends the start tag and nothing else.
    pub fn aside(&mut self) {
        self.walker.close_tag();
        self.after_content = false;
    }

    /// Where the value of any attribute stands.
    pub fn slot_of(&mut self, name: &Name) -> Slot {
        if self.walker.grammar().is_xsd && name.is(ns::XSI, "type") {
            return Slot::Type;
        }
        self.walker.current().in_tag.then(|| self.walker.find_edge(name)).flatten().map_or(Slot::Stray, Slot::Attribute)
    }

    /// What the schema says of the value in `slot`.
    #[inline(always)]
    pub fn hint(&mut self, slot: Slot) -> &Hint {
        match slot {
            Slot::Attribute(edge) => self.walker.hint(self.walker.state, Some(edge)),
            Slot::Content => {
                let closed = self.options().closed;
                self.walker.hint(closed, None)
            }
            Slot::Type => Hint::qualified_name(),
            Slot::Stray => Hint::none(),
        }
    }

    /// A value, whose text is asked for only where it matters. Call [`settle`](Self::settle) before the next event.
    #[inline(always)]
    pub fn value<T: AsRef<str>>(&mut self, slot: Slot, text: impl FnOnce() -> Option<T>) {
        let edge = match slot {
            Slot::Attribute(edge) => {
                if let Some((_, number)) = self.walker.current().edges[edge].name {
                    self.taken.push(number);
                }
                Some(edge)
            }
            Slot::Content => {
                self.walker.close_tag();
                self.after_content = true;
                if self.walker.current().value.is_none() {
                    return;
                }
                None
            }
            Slot::Type => {
                self.type_name.clear();
                self.is_unsettled = text().map(|text| self.type_name.push_str(text.as_ref())).is_some();
                return;
            }
            Slot::Stray => return,
        };
        self.walker.follow_by_spelling(edge, text);
    }

    /// Acts on the latest attribute if it was an `xsi:type`, which takes the prefixes in scope.
    #[inline(always)]
    pub fn settle(&mut self, tracker: &Tracker) {
        if self.is_unsettled {
            self.retype(tracker);
        }
    }

    fn named_type(&mut self, tracker: &Tracker) -> Option<TypeId> {
        let text = syntax::trim(&self.type_name);
        if let Some(&(.., known)) = self.types.iter().find(|(scope, own, _)| *scope == tracker.scope() && own == text) {
            return known;
        }
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let name = tracker.resolve(prefix).map(|mapping| Name::new(tracker.names().mapping(mapping).1, local));
        let found = name.and_then(|name| self.walker.grammar().named_types.get(&name).copied());
        if self.types.len() == 16 {
            self.types.clear();
        }
        self.types.push((tracker.scope(), text.into(), found));
        found
    }

    #[inline(never)]
    fn retype(&mut self, tracker: &Tracker) {
        self.is_unsettled = false;
        let Some(content) = self.named_type(tracker) else { return };
        self.walker.retype(content);
        for &number in &self.taken {
            let state = self.walker.current();
            let is_it = |edge: &crate::automaton::Edge| edge.name.as_ref().is_some_and(|&(_, own)| own == number);
            if let Some(edge) = state.edges.iter().position(is_it).filter(|_| state.in_tag) {
                self.walker.follow_all(Some(edge));
            }
        }
    }
}
