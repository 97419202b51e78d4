//! Removes or renews indentation. Whether whitespace is indentation depends on text that may come later in the
//! element, so events are held until that is known.
//!
//! Memory is bounded, so a change is also made once a whole window has passed after it with no such text. If the text
//! comes after all, the document is refused rather than written with its content changed.

use super::Encoder;
use super::tape::Tape;
use crate::{Error, ErrorKind, Event, Result, ns, syntax};
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;

/// The window, in tapes. One large value fills only one, and so cannot push out what stands before it.
const FULL_TAPES: usize = 7;

struct Open {
    /// How many edits came before its content.
    first_edit: u64,
    /// Whether text in it or around it makes whitespace content.
    mixed: bool,
    preserve: bool,
    has_children: bool,
}

/// A change to make unless text turns up.
struct Edit {
    /// The number of the held event that it applies to. It wraps around.
    event: u32,
    /// The level to indent the event to, or `None` to drop it.
    level: Option<u32>,
}

pub(crate) struct Layout<E> {
    inner: E,
    /// Spaces a level, or `None` to strip indentation.
    indent: Option<usize>,
    /// The held events: those of the full tapes, then the latest.
    full: VecDeque<Tape>,
    latest: Tape,
    /// How many events have been held, and how many of those released. Both wrap around.
    held: u32,
    released: u32,
    edits: VecDeque<Edit>,
    /// How many edits have been made, and cannot be taken back.
    made: u64,
    open: Vec<Open>,
    after_mapping: bool,
}

impl<E: Encoder> Layout<E> {
    pub fn stripping(inner: E) -> Self {
        Layout {
            inner,
            indent: None,
            full: Default::default(),
            latest: Default::default(),
            held: 0,
            released: 0,
            edits: Default::default(),
            made: 0,
            open: Default::default(),
            after_mapping: false,
        }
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
            self.edits.push_back(Edit { event: self.held, level: level.map(|level| level as u32) });
            self.latest.charge(size_of::<Edit>());
        }
    }

    /// Takes back the edits from number `first` on. Returns `false`, and leaves them, if one has been made.
    fn withdraw(&mut self, first: u64) -> bool {
        first.checked_sub(self.made).map(|kept| self.edits.truncate(kept as usize)).is_some()
    }

    fn observe(&mut self, event: &Event<'_>) -> Result<()> {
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
                let first_edit = self.made + self.edits.len() as u64;
                self.open.push(Open { first_edit, mixed, preserve, has_children: false });
            }
            (Event::EndElement(_), Some(&mut Open { first_edit, has_children, .. })) => {
                if has_children {
                    self.propose(Some(depth - 1));
                } else if !self.withdraw(first_edit) {
                    return Err(self.too_late());
                }
                self.open.pop();
            }
            (Event::Text(text), Some(_)) if syntax::is_blank(text) && text.contains('\n') => self.propose(None),
            (Event::Text(text), Some(_)) if text.is_empty() || (syntax::is_blank(text) && self.indent.is_none()) => {}
            (Event::Text(_) | Event::Typed(_) | Event::EntityReference(_), Some(&mut Open { first_edit, .. })) => {
                if self.withdraw(first_edit) {
                    self.open[depth - 1].mixed = true;
                } else if !matches!(event, Event::Text(text) if syntax::is_blank(text)) {
                    // A stray space between children is kept, but is no reason to refuse what came before.
                    return Err(self.too_late());
                }
            }
            _ => {}
        }
        Ok(())
    }

    #[cold]
    fn too_late(&self) -> Error {
        let (done, remedy) = match self.indent {
            Some(_) => ("indented", "without indentation"),
            None => ("stripped of indentation", "with fidelity `exact`"),
        };
        Error::new(
            ErrorKind::Unsupported,
            format_args!(
                "this element turns out to hold text, but its earlier part has been {done} and written already; \
                 write the document {remedy}"
            ),
        )
    }

    /// Writes the events of the oldest tape, with their edits made.
    fn release_tape(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let mut oldest = self.full.pop_front();
        let mut line = String::new();
        oldest.as_mut().unwrap_or(&mut self.latest).drain(|event| {
            let number = self.released;
            self.released = number.wrapping_add(1);
            if let Some(&Edit { level, .. }) = self.edits.front().filter(|edit| edit.event == number) {
                self.edits.pop_front();
                self.made += 1;
                let Some(level) = level else { return Ok(()) };
                line.replace_range(.., "\n");
                line.extend(core::iter::repeat_n(' ', (level as usize).saturating_mul(self.indent.unwrap_or(0))));
                self.inner.encode(&Event::text(&*line), out)?;
            }
            self.inner.encode(event, out)
        })
    }

    fn holds_events(&self) -> bool {
        !self.latest.is_empty() || !self.full.is_empty()
    }

    fn release(&mut self, out: &mut Vec<u8>) -> Result<()> {
        while self.holds_events() {
            self.release_tape(out)?;
        }
        Ok(())
    }

    fn take(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.observe(event)?;
        if !self.holds_events() && self.edits.is_empty() {
            return self.inner.encode(event, out);
        }
        self.latest.push(event);
        self.held = self.held.wrapping_add(1);
        if self.open.is_empty() || self.edits.is_empty() || matches!(event, Event::EndDocument) {
            return self.release(out);
        }
        if self.latest.is_full() {
            self.full.push_back(core::mem::take(&mut self.latest));
        }
        if self.full.len() > FULL_TAPES { self.release_tape(out) } else { Ok(()) }
    }
}

impl<E: Encoder> Encoder for Layout<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.take(event, out).inspect_err(|_| self.abandon(out))
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        // What is held is undecided. Data stays as it is; a layout that was asked for is made among children, or a
        // writer that flushes after each record would never indent.
        match self.open.last() {
            _ if self.indent.is_none() => self.edits.clear(),
            Some(open) if !open.has_children => _ = self.withdraw(open.first_edit),
            _ => {}
        }
        let edits = self.made + self.edits.len() as u64;
        self.open.iter_mut().for_each(|open| open.first_edit = open.first_edit.min(edits));
        self.release(out).inspect_err(|_| self.abandon(out))?;
        self.inner.flush(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.full.clear();
        self.edits.clear();
        self.open.clear();
        (self.latest, self.released, self.after_mapping) = (Tape::default(), self.held, false);
        self.inner.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.release(out).and_then(|()| self.inner.finish(out)).inspect_err(|_| self.abandon(out))
    }
}
