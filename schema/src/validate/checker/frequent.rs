//! The events that most documents are made of: valid, and so whatever the path and the prefixes.
//!
//! Each function here returns whether it has taken its event. If not, it has done nothing that the general way would
//! not have done first.

use super::{Checker, Frame, HeldName};
use crate::grammar::Grammar;
use xas::{Event, Name, Value};

/// Whether `text` has more than whitespace, which is all that XML allows up to the space.
#[inline(always)]
fn has_words(text: &str) -> bool {
    let is_above_space = |word: u64| (word.wrapping_add(0x5f5f_5f5f_5f5f_5f5f) | word) & 0x8080_8080_8080_8080 != 0;
    let bytes = text.as_bytes();
    if let Some(last) = bytes.last_chunk() {
        bytes.as_chunks().0.iter().chain([last]).any(|&word| is_above_space(u64::from_le_bytes(word)))
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        is_above_space(u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last)))
    } else {
        bytes.iter().any(|&byte| byte > b' ')
    }
}

impl Checker {
    /// Takes `event` if it is of that kind. Otherwise it must go to [`event`](Self::event).
    #[inline(always)]
    pub fn try_event(&mut self, grammar: &Grammar, event: &Event<'_>) -> bool {
        match event {
            _ if !self.is_plain => false,
            Event::StartElement(name) => self.try_start(grammar, name),
            Event::EndElement(_) => self.try_end(grammar),
            Event::Text(text) => self.try_text(text),
            Event::Attribute { name, value: Value::String(text) } => self.try_attribute(grammar, name, text),
            // The start that follows will do all there is to do.
            Event::PrefixMapping { .. } => !self.in_tag && !self.has_words,
            _ => false,
        }
    }

    #[inline(always)]
    fn try_close_tag(&mut self) -> bool {
        if self.in_tag {
            if !self.walker.try_close_tag() {
                return false;
            }
            self.in_tag = false;
            self.text.clear();
        }
        true
    }

    #[inline(always)]
    fn forget_text(&mut self) {
        self.text.clear();
        (self.has_text, self.has_words, self.has_children) = (false, false, true);
    }

    #[inline(always)]
    fn try_start(&mut self, grammar: &Grammar, name: &Name) -> bool {
        if !self.try_close_tag() || (self.has_words && !self.try_value(grammar, None, None)) {
            return false;
        }
        self.forget_text();
        let Some(declaration) = self.walker.try_enter_ordinary(name) else { return false };
        self.frames.push(Frame::new(declaration));
        self.open_tag();
        true
    }

    #[inline(always)]
    fn try_end(&mut self, grammar: &Grammar) -> bool {
        let has_value =
            |this: &Self| this.has_words || (!this.has_children && (this.has_text || this.walker.current().has_data));
        if !self.try_close_tag() || (has_value(self) && !self.try_value(grammar, None, None)) {
            return false;
        }
        self.forget_text();
        let is_complete = self.walker.current().is_nullable && self.frames.pop().is_some();
        if is_complete {
            self.walker.leave();
        }
        is_complete
    }

    #[inline(always)]
    fn try_text(&mut self, text: &str) -> bool {
        if !self.try_close_tag() {
            return false;
        }
        self.has_text |= !text.is_empty();
        self.has_words = self.has_words || has_words(text);
        if self.walker.current().value.as_ref().map_or(self.has_words, |edge| !edge.is_free) {
            self.text.push_str(text);
        }
        true
    }

    #[inline(always)]
    fn try_attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) -> bool {
        let state = self.walker.state;
        let Some(index) = self.walker.current().in_tag.then(|| self.walker.find_listed(state, name)).flatten() else {
            return false;
        };
        let Some((_, number)) = self.walker.current().edges[index].name else { return false };
        if grammar.is_xsd && name.namespace() == xas::ns::XSI || !self.try_value(grammar, Some(index), Some(value)) {
            return false;
        }
        if grammar.is_xsd {
            self.text.push_str(value);
            self.attributes.push((HeldName::Listed(number), self.text.len()));
        }
        true
    }

    /// Follows the edge of an attribute with its value, or that of the text so far.
    #[inline(always)]
    pub(super) fn try_value(&mut self, grammar: &Grammar, edge: Option<usize>, value: Option<&str>) -> bool {
        let state = self.walker.current();
        let Some(own) = edge.map_or(state.value.as_ref(), |index| state.edges.get(index)) else { return false };
        if !own.is_free {
            // Blank text may be a value or nothing.
            let Some(text) = value.or(self.has_words.then_some(&self.text)).filter(|_| self.typed.is_none()) else {
                return false;
            };
            match own.sole_datatype {
                Some(datatype) if grammar.is_valid_anywhere(datatype, text) => {}
                Some(_) => return false,
                None => return self.walker.try_follow_valid(edge, text),
            }
        }
        self.walker.follow_all(edge);
        true
    }
}
