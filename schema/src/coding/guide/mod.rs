//! How a format follows the automaton: what may come next, by number.
//!
//! Omission and PDA both rest on it, so all that it decides is part of those formats. It checks no value but against
//! the spellings that a type lists: both sides must take the same path, and cheaply.

mod options;

use super::Model;
use crate::automaton::{Hint, Walker};
use crate::grammar::TypeId;
use xas::format::{NameId, Tracker};
use xas::{Name, Result, ns, syntax};

/// Where a value stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// In an attribute that the schema allows. The number means something only to the guide.
    Attribute(usize),
    /// In `xsi:type`.
    Type,
    /// In any other attribute.
    Stray,
    /// In the content.
    Content,
}

/// Follows a document's events, whether they are valid or not.
pub struct Guide {
    walker: Walker,
    latest: Option<options::WideOptions>,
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

impl Guide {
    /// A guide at the start of a document.
    pub fn new(model: &Model) -> Self {
        Guide {
            walker: model.walker(),
            latest: None,
            spellings: Vec::new(),
            compactions: 0,
            taken: Vec::new(),
            type_name: String::new(),
            is_unsettled: false,
            types: Vec::new(),
            after_content: false,
        }
    }

    /// Goes back to the start of a document.
    pub fn reset(&mut self) {
        self.walker.reset();
        (self.is_unsettled, self.after_content) = (false, false);
    }

    /// Whether it holds little enough memory to be kept in a [`Spare`](xas::format::Spare): about 8 MiB of states, and
    /// nothing large of its documents. It remembers ids, so keep its tracker with it.
    pub fn is_worth_keeping(&self) -> bool {
        let texts = self.types.iter().map(|(_, text, _)| text.capacity()).sum::<usize>() + self.type_name.capacity();
        self.walker.is_worth_keeping() && texts <= 16 << 10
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

    /// The name of a listed option under the nearest prefix for its namespace, or as an error under one that is not in scope.
    #[inline(always)]
    pub fn name(&mut self, option: usize, tracker: &mut Tracker) -> Result<Result<NameId, NameId>> {
        let slot = self.spelling_slot_of(option);
        match self.spellings.get(slot) {
            Some(&Some((name, scope))) if scope == tracker.scope() => Ok(Ok(name)),
            _ => self.spell(slot, tracker),
        }
    }

    #[inline(never)]
    fn spell(&mut self, slot: usize, tracker: &mut Tracker) -> Result<Result<NameId, NameId>> {
        // Earlier streams have left the name as they spelled it, which saves making it again.
        let alias = &mut self.walker.cache.aliases[slot / 2];
        if self.compactions != tracker.compactions() {
            (self.spellings, self.compactions) = (Vec::new(), tracker.compactions());
        }
        if self.spellings.len() <= slot {
            self.spellings.resize(slot + 128, None);
        }
        let known = match self.spellings[slot] {
            Some((known, _)) => known,
            None => tracker
                .names_mut()
                .intern_name(alias)
                .or_else(|_| tracker.names_mut().intern_in_scope(alias.namespace(), alias.local()))?,
        };
        let spelled = tracker.respell(known, slot % 2 == 1)?;
        if let Some(name) = spelled.filter(|&name| name != known) {
            *alias = tracker.names().name(name).clone();
        }
        self.spellings[slot] = Some(spelled.map_or((known, 0), |name| (name, tracker.scope())));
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
            let name = self.walker.cache.aliases[number as usize].clone();
            if self.walker.current().in_tag
                && let Some(edge) = self.walker.find_listed(self.walker.state, &name)
            {
                self.walker.follow_all(Some(edge));
            }
        }
    }
}
