//! The events that most documents are made of: valid, and so whatever the path and the prefixes.
//!
//! Each function here returns whether it has taken its event. If not, it has done nothing that the general way would
//! not have done first.

use super::attributes::HeldName;
use super::{Checker, Frame};
use crate::automaton::State;
use crate::datatype::all_within;
use crate::grammar::Grammar;
use xas::{Event, Name, Value};

impl Checker {
    /// Takes `event` if it is of that kind. Otherwise it must go to [`event`](Self::event).
    #[inline(always)]
    pub fn try_event(&mut self, grammar: &Grammar, event: &Event<'_>) -> bool {
        match event {
            _ if self.frames.len() < self.plain_from => false,
            Event::StartElement(name) => self.try_start(name),
            Event::EndElement(_) => self.try_end(),
            Event::Text(text) => self.try_text(text),
            Event::Attribute { name, value: Value::String(text) } => self.try_attribute(grammar, name, text),
            // The start that follows will do all there is to do.
            Event::PrefixMapping { .. } => !self.in_tag && !self.has_words,
            Event::StartDocument(_) => self.frames.is_empty() && self.try_start_document(),
            Event::EndDocument => self.ids.has_no_references(),
            _ => false,
        }
    }

    #[inline(never)]
    fn try_start_document(&mut self) -> bool {
        self.reset(true);
        self.plain_from == 0
    }

    #[inline(always)]
    fn forget_text(&mut self) {
        self.text.clear();
        (self.has_text, self.has_words, self.has_children) = (false, false, true);
    }

    #[inline(always)]
    fn try_start(&mut self, name: &Name) -> bool {
        // Text has closed the tag.
        if self.has_words && !self.try_content() {
            return false;
        }
        self.forget_text();
        let Some(declaration) = self.walker.try_enter_ordinary(name) else { return false };
        self.frames.push(Frame::new(declaration));
        self.open_tag();
        true
    }

    #[inline(always)]
    fn try_end(&mut self) -> bool {
        let Some(&State { has_data, mut is_nullable, .. }) = self.walker.try_close_tag() else { return false };
        self.in_tag = false;
        if self.has_words || (!self.has_children && (self.has_text || has_data)) {
            if !self.try_content() {
                return false;
            }
            is_nullable = self.walker.current().is_nullable;
        }
        self.forget_text();
        let is_complete = is_nullable && self.frames.pop().is_some();
        if is_complete {
            self.walker.leave();
        }
        is_complete
    }

    #[inline(always)]
    fn try_text(&mut self, text: &str) -> bool {
        let Some(state) = self.walker.try_close_tag() else { return false };
        // Up to the space, XML allows only whitespace.
        let has_words = self.has_words || !all_within(text.as_bytes(), 0, b' ');
        (self.in_tag, self.has_text, self.has_words) = (false, self.has_text | !text.is_empty(), has_words);
        if state.value.as_ref().map_or(has_words, |edge| !edge.is_free) {
            self.text.push_str(text);
        }
        true
    }

    #[inline(always)]
    fn try_attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) -> bool {
        let Some(number) = self.walker.try_attribute(grammar, name, value) else { return false };
        if grammar.is_xsd {
            self.tag.hold(HeldName::Listed(number), value);
        }
        true
    }

    /// Takes the text since the last child as a value. If it is blank, it may be a value or nothing.
    #[inline(always)]
    pub(super) fn try_content(&mut self) -> bool {
        self.walker.try_value(None, (self.has_words && self.typed.is_none()).then_some(&self.text))
    }
}
