//! The frequent events in their frequent form: a known name, plain values, text without references.
//!
//! Each function either gives its event or changes nothing and leaves it to the general path, which alone reports faults.

use super::decoder::{Outcome, Stage, TextDecoder};
use super::state::{Attribute, NO_NAME, Span};
use crate::format::Input;
use crate::{Event, Limit, Value, syntax};
use alloc::borrow::Cow::Borrowed;

impl TextDecoder {
    #[inline(always)]
    pub(super) fn quick<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        match self.stage {
            Stage::Content => match self.window.text.as_bytes().get(self.window.at..self.window.at + 2) {
                Some(b"</") => self.quick_end(input),
                Some([b'<', _]) => self.quick_start(input),
                Some(_) => self.quick_text(input),
                None => self.general(input),
            },
            Stage::Attributes => self.quick_attribute(input),
            _ => self.general(input),
        }
    }

    #[inline(never)]
    fn quick_text<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        let (start, end) = (self.window.at, self.window.structure.text.from(self.window.at));
        if matches!(self.window.text.as_bytes().get(end..end + 2), Some(&[b'<', next]) if next != b'!')
            && end - start <= self.budget.limits.get(Limit::ValueSize)
            && self.tracker.try_content()
        {
            (self.window.mark, self.window.at) = (start, end);
            return Ok(Some(self.slot.hold(Event::Text(Borrowed(&self.window.text[start..end])))));
        }
        self.general(input)
    }

    #[inline(never)]
    fn quick_end<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        let (start, rest) = (self.window.at, &self.window.text.as_bytes()[self.window.at + 2..]);
        if let Some(open) = self.tracker.current()
            && let Some(length) = self.recent_names.begins(rest, open, self.tracker.names())
            && rest.get(length) == Some(&b'>')
            && self.tracker.try_end_element().is_some()
        {
            (self.window.mark, self.window.at) = (start, start + length + "</>".len());
            return Ok(Some(self.slot.hold(Event::EndElement(Borrowed(self.tracker.names().name(open))))));
        }
        self.general(input)
    }

    #[inline(never)]
    fn quick_start<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        let (start, bytes, tracker) = (self.window.at, self.window.text.as_bytes(), &self.tracker);
        let name_end = self.window.structure.name.from(start + 1);
        let found = self
            .recent_names
            .find(&bytes[start + 1..], name_end - start - 1, false, tracker.names(), |id| tracker.is_bound(id));
        let Some(id) = found else { return self.general(input) };
        let (end, stage) = match bytes.get(name_end) {
            Some(b'>') => (name_end + 1, Stage::Content),
            _ => match self.quick_attributes(name_end) {
                Some(end) => (end, Stage::Attributes),
                None => return self.general(input),
            },
        };
        if !self.tracker.try_start_element(id) {
            return self.general(input);
        }
        (self.window.mark, self.window.at, self.stage) = (start, end, stage);
        Ok(Some(self.slot.hold(Event::StartElement(Borrowed(self.tracker.names().name(id))))))
    }

    /// Notes the attributes from `at` on, if all are plain and none is a declaration. Returns where the tag ends.
    #[inline(never)]
    fn quick_attributes(&mut self, mut at: usize) -> Option<usize> {
        let (bytes, structure, tracker) = (self.window.text.as_bytes(), &self.window.structure, &self.tracker);
        self.tag.attributes.clear();
        (self.tag.start, self.tag.next) = (self.window.at, 0);
        loop {
            let before = at;
            while syntax::is_space(*bytes.get(at)?) {
                at += 1;
            }
            if matches!(bytes[at], b'>' | b'/') {
                self.tag.is_empty = bytes[at] == b'/';
                at += usize::from(self.tag.is_empty);
                let is_small = at - self.tag.start <= self.budget.limits.get(Limit::ValueSize)
                    && self.tag.attributes.len() <= self.budget.limits.get(Limit::Attributes);
                return (is_small && bytes.get(at) == Some(&b'>')).then_some(at + 1);
            }
            let name_end = structure.name.from(at);
            let Some(&[b'=', quote @ (b'"' | b'\'')]) = bytes.get(name_end..name_end + 2) else { return None };
            // No declaration is ever found, since none can be the name of an attribute.
            let id = self
                .recent_names
                .find(&bytes[at..], name_end - at, true, tracker.names(), |id| tracker.is_bound_attribute(id));
            let id = id.filter(|_| at > before)?;
            let end = structure.value_end(bytes, name_end + 2, quote);
            if bytes.get(end) != Some(&quote) {
                return None;
            }
            let (name, value) = (Span::window(at, name_end), Span::window(name_end + 2, end));
            self.tag.attributes.push(Attribute { name, id, value, unexpanded: false });
            at = end + 1;
        }
    }

    /// The next attribute of the latest tag, or what follows the last.
    #[inline(never)]
    fn quick_attribute<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        let Some(&Attribute { name, id, value, .. }) = self.tag.attributes.get(self.tag.next) else {
            return if self.tag.is_empty { self.quick_empty(input) } else { self.general(input) };
        };
        // Only those of `quick_attributes` have their ids already.
        if id == NO_NAME || !self.tracker.try_attribute(id) {
            return self.general(input);
        }
        (self.tag.next, self.window.mark) = (self.tag.next + 1, name.start);
        if self.tag.next == self.tag.attributes.len() && !self.tag.is_empty {
            self.stage = Stage::Content;
        }
        let (name, value) = (Borrowed(self.tracker.names().name(id)), &self.window.text[value.start..value.end]);
        Ok(Some(self.slot.hold(Event::Attribute { name, value: Value::String(Borrowed(value)) })))
    }

    #[inline(always)]
    fn quick_empty<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        let Some(id) = self.tracker.try_end_element() else { return self.general(input) };
        (self.window.mark, self.stage) = (self.tag.start, self.stage_between_tokens());
        Ok(Some(self.slot.hold(Event::EndElement(Borrowed(self.tracker.names().name(id))))))
    }
}
