//! Removes or renews indentation. Whether whitespace is indentation depends on text that may come later in the
//! element, so events are held until that is known.

use super::Encoder;
use crate::{Event, Result, ns, syntax};
use alloc::string::String;
use alloc::vec::Vec;

const LOOKAHEAD_BYTES: usize = 2 << 20;

struct Open {
    /// Where in the held events the element starts; 0 if that was released.
    start: usize,
    /// Whether text in it or around it makes whitespace content.
    mixed: bool,
    preserve: bool,
    has_children: bool,
}

/// A change to make unless text turns up.
struct Edit {
    /// The held event that it applies to.
    index: usize,
    /// The depth of the element whose content changes.
    depth: usize,
    /// The level to indent the event to, or `None` to drop it.
    level: Option<usize>,
}

pub(crate) struct Layout<E> {
    inner: E,
    /// Spaces a level, or `None` to strip indentation.
    indent: Option<usize>,
    held: Vec<Event<'static>>,
    held_bytes: usize,
    edits: Vec<Edit>,
    open: Vec<Open>,
    after_mapping: bool,
}

impl<E: Encoder> Layout<E> {
    pub fn stripping(inner: E) -> Self {
        let (held, edits, open) = Default::default();
        Layout { inner, indent: None, held, held_bytes: 0, edits, open, after_mapping: false }
    }

    #[cfg(feature = "text")]
    pub fn indenting(inner: E, spaces: usize) -> Self {
        Layout { indent: Some(spaces), ..Self::stripping(inner) }
    }

    pub fn keep_whitespace(&mut self) {
        self.open.last_mut().into_iter().for_each(|open| open.mixed = true);
    }

    fn propose(&mut self, level: Option<usize>) {
        if (level.is_none() || self.indent.is_some())
            && self.open.last().is_some_and(|open| !open.mixed && !open.preserve)
        {
            self.edits.push(Edit { index: self.held.len(), depth: self.open.len(), level });
        }
    }

    fn withdraw_edits_within(&mut self, start: usize) {
        let within = |edit: &Edit| edit.index > start || (edit.index == start && edit.depth >= self.open.len());
        self.edits.truncate(self.edits.partition_point(|edit| !within(edit)));
    }

    fn observe(&mut self, event: &Event<'_>) {
        let depth = self.open.len();
        let continues_tag = core::mem::replace(&mut self.after_mapping, matches!(event, Event::PrefixMapping { .. }));
        if !continues_tag
            && matches!(
                event,
                Event::PrefixMapping { .. }
                    | Event::StartElement(_)
                    | Event::Comment(_)
                    | Event::ProcessingInstruction { .. }
            )
        {
            self.propose(Some(depth));
        }
        match (event, self.open.last_mut()) {
            (Event::Attribute { name, value }, Some(open)) if name.is(ns::XML, "space") => {
                open.preserve = syntax::trim(&value.to_text()) != "default";
            }
            (Event::StartElement(_), parent) => {
                let (mixed, preserve) = parent.map_or((false, false), |parent| {
                    parent.has_children = true;
                    (parent.mixed, parent.preserve)
                });
                self.open.push(Open { start: self.held.len(), mixed, preserve, has_children: false });
            }
            (Event::EndElement(_), Some(&mut Open { start, has_children, .. })) => {
                if has_children {
                    self.propose(Some(depth - 1))
                } else {
                    self.withdraw_edits_within(start)
                }
                self.open.pop();
            }
            (Event::Text(text), Some(_)) if syntax::is_blank(text) && text.contains('\n') => self.propose(None),
            (Event::Text(text), Some(_)) if text.is_empty() || (syntax::is_blank(text) && self.indent.is_none()) => {}
            (Event::Text(_) | Event::Typed(_) | Event::EntityReference(_), Some(open)) => {
                open.mixed = true;
                let start = open.start;
                self.withdraw_edits_within(start);
            }
            _ => {}
        }
    }

    fn release(&mut self, out: &mut Vec<u8>) -> Result<()> {
        // Where the element is still open the question is too. Data then stays as it is; a layout that was asked for
        // is made, or the root of a large document would never be indented.
        let applies = |edit: &&Edit| match self.open.get(edit.depth - 1) {
            Some(open) if open.start <= edit.index => self.indent.is_some() && open.has_children,
            _ => true,
        };
        let mut edits = self.edits.iter().filter(applies).peekable();
        let mut line = String::from("\n");
        let result = self.held.drain(..).enumerate().try_for_each(|(index, event)| {
            match edits.next_if(|edit| edit.index == index).map(|edit| edit.level) {
                Some(None) => return Ok(()),
                Some(Some(level)) => {
                    line.truncate(1);
                    line.extend(core::iter::repeat_n(' ', level.saturating_mul(self.indent.unwrap_or(0))));
                    self.inner.encode(&Event::text(&*line), out)?;
                }
                None => {}
            }
            self.inner.encode(&event, out)
        });
        self.edits.clear();
        self.held_bytes = 0;
        self.open.iter_mut().for_each(|open| open.start = 0);
        result.inspect_err(|_| self.abandon(out))
    }
}

impl<E: Encoder> Encoder for Layout<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.observe(event);
        if self.held.is_empty() && self.edits.is_empty() {
            return self.inner.encode(event, out).inspect_err(|_| self.abandon(out));
        }
        self.held_bytes += size_of::<Event<'_>>() + event.heap_size();
        self.held.push(event.into_owned());
        let settled = self.open.is_empty() || self.edits.is_empty() || matches!(event, Event::EndDocument);
        if settled || self.held_bytes > LOOKAHEAD_BYTES { self.release(out) } else { Ok(()) }
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.release(out)?;
        self.inner.flush(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.held.clear();
        self.edits.clear();
        self.open.clear();
        (self.held_bytes, self.after_mapping) = (0, false);
        self.inner.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.release(out)?;
        self.inner.finish(out).inspect_err(|_| self.abandon(out))
    }
}
