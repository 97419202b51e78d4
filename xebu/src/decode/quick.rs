//! The frequent events in their plainest case: a token or two, all here, and nothing wrong.
//!
//! These functions are small and call nothing but in tail position, so they need no stack frame. Whatever they cannot
//! do, they leave untouched for the general path, which does the same work and reports errors. `REPEATING` says that
//! the bytes come from a cached element rather than from the input.

use super::{Lent, XebuDecoder};
use crate::wire::code;
use xas::Event;
use xas::format::Input;

impl XebuDecoder {
    #[inline(always)]
    pub(super) fn quick<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        if self.source.cursor.is_repeating() { self.dispatch::<true>(input) } else { self.dispatch::<false>(input) }
    }

    #[inline(always)]
    fn dispatch<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let Some(code) = self.source.byte::<REPEATING>(input, 0) else { return self.decode_after_pause(input) };
        // Tests in order of frequency are predicted better than one jump through a table.
        if code >= code::SHORT_START {
            self.quick_start::<REPEATING>(input, code)
        } else if code == code::END {
            self.quick_end::<REPEATING>(input)
        } else if (code::INDENT_SAME..=code::INDENT_OUT).contains(&code) {
            self.quick_indent::<REPEATING>(input, code)
        } else if code & !3 == code::ELEMENT_REPEAT {
            self.quick_repeat::<REPEATING>(input, code)
        } else if code == code::ATTRIBUTE_TOKEN {
            self.quick_attribute::<REPEATING>(input)
        } else if code == code::TEXT_TOKEN {
            self.quick_text::<REPEATING>(input)
        } else if !REPEATING && code == code::ATTRIBUTE {
            self.attribute(input)
        } else if !REPEATING && code == code::TEXT {
            self.text(input)
        } else if code == code::MAPPING {
            self.quick_mapping::<REPEATING>(input)
        } else {
            self.general(input, code)
        }
    }

    #[inline(never)]
    fn quick_start<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        match self.tables.names.find(usize::from(code - code::SHORT_START)) {
            Some(name) if self.tables.tracker.try_start_element(name) => {
                self.source.charge::<REPEATING>(|| self.tables.name_length(name));
                let event = self.slot.hold(Event::StartElement(self.tables.name(name)));
                self.source.skip::<REPEATING>(input, 1);
                Ok(Some(event))
            }
            _ => self.start(input, code),
        }
    }

    #[inline(never)]
    fn quick_end<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let Some(name) = self.tables.tracker.try_end_element() else { return self.end(input) };
        self.source.skip::<REPEATING>(input, 1);
        if REPEATING {
            self.source.leave_element();
        }
        Ok(Some(self.slot.hold(Event::EndElement(self.tables.name(name)))))
    }

    #[inline(never)]
    fn quick_indent<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        if self.tables.tracker.try_content()
            && let Some(text) = self.tables.indent.relative(code)
        {
            self.source.skip::<REPEATING>(input, 1);
            self.source.charge::<REPEATING>(|| text.len());
            return Ok(Some(self.slot.hold(Event::text(text))));
        }
        self.indent(input, code)
    }

    #[inline(never)]
    fn quick_repeat<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        match self.source.byte::<REPEATING>(input, 1) {
            Some(slot)
                if self.source.try_repeat::<REPEATING>(usize::from(code & 3) << 8 | usize::from(slot), input) =>
            {
                self.dispatch::<true>(input)
            }
            _ => self.decode_after_pause(input),
        }
    }

    #[inline(never)]
    fn quick_attribute<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        if let Some(token) = self.source.byte::<REPEATING>(input, 1)
            && let Some(name) = self.tables.names.find(self.tables.values.name(token))
            && self.tables.tracker.try_attribute(name)
        {
            self.source.skip::<REPEATING>(input, 2);
            self.source.charge::<REPEATING>(|| self.tables.name_length(name) + self.tables.values.text(token).len());
            return Ok(Some(self.slot.hold(Event::Attribute {
                name: self.tables.name(name),
                value: self.tables.values.text(token).into(),
            })));
        }
        self.attribute_token(input, code::ATTRIBUTE_TOKEN)
    }

    #[inline(never)]
    fn quick_mapping<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        if let Some(mapping) =
            self.source.byte::<REPEATING>(input, 1).and_then(|token| self.tables.names.find_namespace(token.into()))
            && self.tables.tracker.prefix_mapping(mapping).is_ok()
        {
            self.source.skip::<REPEATING>(input, 2);
            let (prefix, namespace) = self.tables.tracker.names().mapping(mapping);
            self.source.charge::<REPEATING>(|| prefix.len() + namespace.len());
            return Ok(Some(self.slot.hold(Event::prefix_mapping(prefix, namespace))));
        }
        self.mapping(input, code::MAPPING)
    }

    #[inline(never)]
    fn quick_text<'a, const REPEATING: bool>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        match self.source.byte::<REPEATING>(input, 1) {
            Some(token) if self.tables.texts.name(token) == 0 && self.tables.tracker.try_content() => {
                self.source.skip::<REPEATING>(input, 2);
                let text = self.tables.texts.text(token);
                self.source.charge::<REPEATING>(|| text.len());
                Ok(Some(self.slot.hold(Event::text(text))))
            }
            _ => self.text_token(input, code::TEXT_TOKEN),
        }
    }
}
