//! Attributes, and what `xsi:type` and `xsi:nil` do to their element.

use super::Checker;
use crate::automaton::{Leaf, StateId, Walker};
use crate::grammar::{Grammar, Process, TypeId};
use crate::validate::messages;
use crate::validate::values::Values;
use xas::display::Quoted;
use xas::format::Tracker;
use xas::{Error, Name, SimpleType, ns, syntax};

/// The name of an attribute that the open tag has had.
#[derive(Clone, Copy)]
pub(super) enum HeldName {
    /// By its number in the automaton, which costs no clone.
    Listed(u32),
    /// By its number among the tag's own names, with whether its value refers to an entity that was not read.
    Other(u32, bool),
}

/// The attributes of the open tag. An `xsi:type` has them checked anew.
#[derive(Default)]
pub(super) struct HeldTag {
    /// Each with where its value ends.
    attributes: Vec<(HeldName, usize)>,
    values: String,
    names: Vec<Name>,
    /// Whether there may be names, or IDs that have been noted since the tag began.
    pub is_noted: bool,
}

impl HeldTag {
    #[inline(always)]
    pub fn hold(&mut self, name: HeldName, value: &str) {
        self.values.push_str(value);
        self.attributes.push((name, self.values.len()));
    }

    /// Returns whether anything was noted.
    #[inline(always)]
    pub fn clear(&mut self) -> bool {
        self.attributes.clear();
        self.values.clear();
        if !self.is_noted {
            return false;
        }
        self.names.clear();
        std::mem::take(&mut self.is_noted)
    }

    /// The bytes that it has room for.
    pub fn capacity(&self) -> usize {
        self.values.capacity() + 16 * (self.attributes.capacity() + self.names.capacity())
    }

    fn name(&self, name: HeldName, walker: &Walker) -> Name {
        match name {
            HeldName::Listed(number) => walker.cache.aliases[number as usize].clone(),
            HeldName::Other(number, _) => self.names[number as usize].clone(),
        }
    }
}

impl Checker {
    /// If it `is_unexpanded`, the value has references to entities that were not read.
    pub(super) fn attribute(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        name: &Name,
        value: &str,
        is_unexpanded: bool,
    ) {
        if grammar.is_xsd {
            if (grammar.encoding.is_some()
                && self.encoded_instance_attribute(grammar, tracker, name, value, is_unexpanded))
                || (name.namespace() == ns::XSI
                    && self.instance_attribute(grammar, tracker, name, name.local(), value, is_unexpanded))
            {
                return;
            }
            self.tag.hold(HeldName::Other(self.tag.names.len() as u32, is_unexpanded), value);
            self.tag.names.push(name.clone());
            self.tag.is_noted = true;
        }
        self.check_attribute(grammar, tracker, name, value, is_unexpanded);
    }

    fn check_attribute(&mut self, grammar: &Grammar, tracker: &Tracker, name: &Name, value: &str, is_unexpanded: bool) {
        let context = self.context(tracker);
        if grammar.encoding.is_some() && self.encoding_attribute(grammar, tracker, name, value, is_unexpanded) {
            return;
        }
        let Some(index) = self.walker.current().in_tag.then(|| self.walker.find_edge(name)).flatten() else {
            self.identities.give(&grammar.identities, context, Some(name), None);
            let error = messages::stray_attribute(&mut self.walker, name);
            return self.report(tracker, error.in_attribute(name));
        };
        let state = self.walker.state;
        let is_key = self.identities.is_active() && self.identities.wants(&grammar.identities, context, Some(name));
        let edge = &self.walker.current().edges[index];
        if is_unexpanded && (is_key || !edge.is_free) {
            self.walker.follow_all(Some(index));
            return self.report_unread(tracker, name, value);
        } else if edge.name.is_some()
            && !is_key
            && self.walker.try_value(Some(index), self.typed.is_none().then_some(value))
        {
            return;
        }
        let (mut found, mut is_undeclared) = (None, false);
        let is_valid = self.walker.follow(Some(index), |grammar, target| {
            let Leaf::Attribute(id) = target else { return false };
            is_undeclared = grammar[id].wildcard == Some(Process::Strict);
            let checked = Values(context, &self.undeclared)
                .check(grammar, grammar[id].datatype, value, grammar[id].constraint.as_ref())
                .filter(|_| !is_undeclared);
            checked.map(|checked| found.get_or_insert(checked)).is_some()
        });
        if is_key {
            self.identities.give(
                &grammar.identities,
                context,
                Some(name),
                found.as_ref().map(|found| (&found.value, value)),
            );
        }
        if grammar.is_xsd && self.walker.cache.edge(state, Some(index)).name.is_none() {
            self.check_wild_id(grammar, tracker, state, index, name);
        }
        match found {
            Some(checked) if is_valid => self.accept(grammar, tracker, &checked, value, Some(name)),
            _ if is_undeclared => self.report(
                tracker,
                Error::unexpected("an attribute that the schema declares", format_args!("`{name}`")).in_attribute(name),
            ),
            _ => self.report(
                tracker,
                messages::value(grammar, self.walker.cache.edge(state, Some(index)).targets(), None, value)
                    .in_attribute(name),
            ),
        }
    }

    /// `edge` is that of a wildcard, which has taken the attribute `name`.
    fn check_wild_id(&mut self, grammar: &Grammar, tracker: &Tracker, state: StateId, edge: usize, name: &Name) {
        let declaration = self.walker.cache[state].edges[edge].targets().next();
        if let (Some(Leaf::Attribute(id)), Some(frame)) = (declaration, self.frames.last())
            && let Err(error) = self.ids.note_wild(grammar, id, frame.content)
        {
            self.report(tracker, error.in_attribute(name));
        }
    }

    /// The value of an attribute matters, and refers to an entity that was not read.
    #[cold]
    pub(super) fn report_unread(&mut self, tracker: &Tracker, name: &Name, value: &str) {
        self.has_gaps = true;
        self.report(tracker, Error::unread_entity(value).in_attribute(name));
    }

    /// Returns whether `name` is one of the four attributes that any element may have. `local` is its name in XML Schema 1.0.
    #[inline(never)]
    pub(super) fn instance_attribute(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        name: &Name,
        local: &str,
        value: &str,
        is_unexpanded: bool,
    ) -> bool {
        let is_encoded = self.is_encoded(grammar, tracker);
        let Some(frame) = self.frames.last_mut() else { return false };
        let declaration = &grammar[frame.element];
        let outcome = match local {
            "type" | "nil" if frame.content == TypeId::UNCHECKED => Ok(()),
            "type" | "nil" if is_unexpanded => {
                self.provisional.clear();
                self.in_tag = false;
                self.report_unread(tracker, name, value);
                self.muted_from.get_or_insert(self.frames.len());
                self.in_tag = true;
                Ok(())
            }
            "type" => self.retype(grammar, tracker, value),
            "nil" => match bool::from_text(value) {
                Ok(_) if declaration.wildcard.is_some() && !is_encoded => Ok(()),
                Ok(_) if !declaration.is_nillable && !is_encoded => {
                    Err(Error::unexpected("no `xsi:nil`, since the element is not nillable", Quoted(value)))
                }
                Ok(true) if declaration.constraint.as_ref().is_some_and(|constraint| constraint.is_fixed) => {
                    Err(Error::unexpected("the element's fixed value", "nil"))
                }
                other => other.map(|is_nil| frame.is_nil = is_nil),
            },
            other => return matches!(other, "schemaLocation" | "noNamespaceSchemaLocation"),
        };
        if let Err(error) = outcome {
            self.in_tag = false;
            self.report(tracker, error.in_attribute(name));
            self.in_tag = true;
        }
        true
    }

    fn retype(&mut self, grammar: &Grammar, tracker: &Tracker, text: &str) -> xas::Result<()> {
        let named = self.named_type(grammar, tracker, text);
        if named.is_some_and(|named| self.names_only_the_kind(grammar, tracker, named)) {
            return Ok(());
        }
        let encoding_allows = named.is_some_and(|named| self.encoding_allows(grammar, tracker, named));
        let (Some(content), Some(frame)) = (named, self.frames.last()) else {
            return Err(Error::unexpected("a type that the schema defines", Quoted(text)));
        };
        if content == frame.content && grammar[frame.element].wildcard.is_none() {
            return Ok(());
        }
        let is_allowed = !grammar[content].is_abstract
            && grammar.derives(
                content,
                frame.content,
                grammar[frame.element].blocked.union(grammar[frame.content].blocked),
            );
        self.start_again_as(grammar, tracker, content);
        if is_allowed || encoding_allows {
            Ok(())
        } else {
            Err(Error::unexpected("a type that may stand in for the declared one", Quoted(text)))
        }
    }

    /// Gives the innermost element another type, by which the attributes that it has had are checked anew.
    pub(super) fn start_again_as(&mut self, grammar: &Grammar, tracker: &Tracker, content: TypeId) {
        let Some(frame) = self.frames.last_mut() else { return };
        frame.content = content;
        self.walker.retype(self.walked_type(grammar, tracker, content));
        self.provisional.clear();
        // What was noted of the attributes so far would count twice.
        self.ids.take_back();
        self.check_attributes_again(grammar, tracker);
        self.typed = self.typed.take().map(|_| None);
    }

    fn check_attributes_again(&mut self, grammar: &Grammar, tracker: &Tracker) {
        let (tag, context, mut start) = (std::mem::take(&mut self.tag), self.context(tracker), 0);
        for &(name, _) in &tag.attributes {
            self.identities.take_back(&grammar.identities, context, &tag.name(name, &self.walker));
        }
        for &(name, end) in &tag.attributes {
            let (value, is_unexpanded) =
                (&tag.values[std::mem::replace(&mut start, end)..end], matches!(name, HeldName::Other(_, true)));
            self.check_attribute(grammar, tracker, &tag.name(name, &self.walker), value, is_unexpanded);
        }
        self.tag = HeldTag { is_noted: true, ..tag };
    }

    /// The type that the value of an `xsi:type` names.
    fn named_type(&mut self, grammar: &Grammar, tracker: &Tracker, text: &str) -> Option<TypeId> {
        let (prefix, local) = syntax::trim(text).split_once(':').unwrap_or(("", syntax::trim(text)));
        let namespace = Values(self.context(tracker), &self.undeclared).namespace_of(prefix)?;
        if let Some(&(_, known)) = self.recent_types.iter().find(|(name, _)| name.is(namespace, local)) {
            return Some(known);
        }
        let name = Name::new(namespace, local);
        let Some((name, &found)) = grammar.named_types.get_key_value(&name) else {
            return self.encoded_built_in(grammar, tracker, &name);
        };
        self.recent_types.truncate(7);
        self.recent_types.insert(0, (name.clone(), found));
        Some(found)
    }
}
