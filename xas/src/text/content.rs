//! Character content: plain text, references, CDATA sections, and the entities they lead into.

use super::cursor::{Cursor, Fault};
use super::cutter::Cutter;
use super::decoder::{Item, Stage, TextDecoder};
use super::dtd::Entity;
use super::reference::{self, Reference};
use super::state::{EntityFrame, Span};
use super::window::Window;
use crate::display::Quoted;
use crate::format::Input;
use crate::{Error, Limit, Result};
use alloc::sync::Arc;

const CDATA_START: &str = "<![CDATA[";

impl TextDecoder {
    /// Text that can be lent as it stands. Any other is left to `gather_text`.
    #[inline(always)]
    pub(super) fn plain_text(&mut self) -> Result<Option<Item>> {
        let start = self.window.at;
        let length = self.window.structure.text.from(start) - start;
        if matches!(self.window.text.as_bytes()[start + length..], [b'<', next, ..] if next != b'!') {
            self.budget.limits.check(Limit::ValueSize, length)?;
            self.tracker.content()?;
            self.window.at += length;
            return Ok(Some(Item::Text(Span::window(start, start + length))));
        }
        self.start_gathering();
        Ok(None)
    }

    pub(super) fn start_gathering(&mut self) {
        self.scratch.clear();
        self.stage = Stage::Gathering;
    }

    /// Joins text, references and CDATA sections into one event.
    pub(super) fn gather_text(&mut self, input: &mut Input<'_>) -> Result<Option<Item>> {
        loop {
            let rest = self.window.rest();
            let plain = self.window.structure.text.from(self.window.at) - self.window.at;
            self.budget.limits.check(Limit::ValueSize, self.scratch.len() + plain)?;
            self.scratch.push_str(&rest[..plain]);
            let stop = rest.as_bytes().get(plain).copied();
            self.window.at += plain;
            match stop {
                None if self.extend(input)? => {}
                None if !self.entities.is_empty() => self.leave_entity()?,
                None => break,
                Some(b'>') => {
                    // The window keeps what lies just behind, and no other token ends in a bracket.
                    if self.window.text[..self.window.at].ends_with("]]") {
                        return Err(
                            self.report(Fault::new(self.window.at - 2, "`]]>` cannot stand in text; write `]]&gt;`"))
                        );
                    }
                    self.scratch.push('>');
                    self.window.at += 1;
                }
                Some(b'&') => match self.reference(input)? {
                    None => {}
                    Some(_) if !self.scratch.is_empty() => break,
                    Some(name) => {
                        self.tracker.entity_reference(name.of(&self.window, ""))?;
                        (self.window.at, self.stage) = (name.end + 1, Stage::Between);
                        return Ok(Some(Item::Entity(name)));
                    }
                },
                Some(_) if self.cdata(input)? => {}
                Some(_) => break,
            }
        }
        self.stage = Stage::Between;
        if self.scratch.is_empty() {
            return Ok(None);
        }
        self.tracker.content()?;
        Ok(Some(Item::Text(Span::scratch(0, self.scratch.len()))))
    }

    /// `CDSect ::= '<![CDATA[' (Char* - (Char* ']]>' Char*)) ']]>'`, if that is what comes.
    fn cdata(&mut self, input: &mut Input<'_>) -> Result<bool> {
        self.look_ahead(input, 2)?;
        if self.window.rest().starts_with("<!") {
            self.look_ahead(input, CDATA_START.len())?;
        }
        if !self.window.rest().starts_with(CDATA_START) {
            return Ok(false);
        }
        self.await_end(input, Cutter::CData)?;
        let mut cursor = Cursor::new(&self.window.text, self.window.at + CDATA_START.len());
        self.scratch.push_str(cursor.until("]]>").map_err(|fault| self.report(fault))?);
        self.window.at = cursor.at;
        Ok(true)
    }

    /// Expands the reference that comes next. That of an unread entity is left in place, and its name returned.
    #[inline(always)]
    fn reference(&mut self, input: &mut Input<'_>) -> Result<Option<Span>> {
        // Enough for nearly any reference, which spares an error that only means "more is needed".
        // It must not wait beyond the reference, since the document may end there and the connection stay open.
        while self.window.rest().len() < 32 && !self.window.rest().contains(';') && self.extend(input)? {}
        let start = self.window.at;
        let mut cursor = Cursor::new(&self.window.text, start);
        match reference::parse(&mut cursor) {
            Ok(Reference::Char(c) | Reference::Predefined(c)) => {
                self.scratch.push(c);
                self.window.at = cursor.at;
                Ok(None)
            }
            Ok(Reference::Entity(_)) => self.entity(Span::window(start + 1, cursor.at - 1)),
            Err(fault) => {
                let may_go_on = fault.at == self.window.text.len();
                self.budget.limits.check(Limit::NameSize, fault.at - start)?;
                match may_go_on {
                    true if self.extend(input)? => Ok(None),
                    true => Err(self.report(Fault { at: self.window.text.len(), ..fault })),
                    false => Err(self.report(fault)),
                }
            }
        }
    }

    fn entity(&mut self, name: Span) -> Result<Option<Span>> {
        let at_reference = |decoder: &Self, error| decoder.report(Fault { at: name.start - 1, error });
        let entity = self.dtd.entity(name.of(&self.window, "")).map_err(|error| at_reference(self, error))?;
        let Some(Entity::Internal(text)) = entity else { return Ok(Some(name)) };
        self.budget.spend(text.len()).map_err(|error| at_reference(self, error))?;
        self.window.at = name.end + 1;
        if memchr::memchr3(b'<', b'&', b'>', text.as_bytes()).is_none() {
            self.scratch.push_str(text);
            return Ok(None);
        }
        let identity = Arc::as_ptr(text).addr();
        if !self.active_entities.insert(identity) {
            return Err(reference::recursive(name.of(&self.window, "")));
        }
        self.budget.limits.check(Limit::Depth, self.entities.len() + 1)?;
        let (mut inner, structure) = core::mem::take(&mut self.entity_buffers);
        inner.replace_range(.., text);
        self.window.mark = name.start - 1;
        let outer = core::mem::replace(&mut self.window, Window::whole(inner, structure));
        self.entities.push(EntityFrame { outer, name, identity, depth: self.tracker.depth() });
        Ok(None)
    }

    pub(super) fn leave_entity(&mut self) -> Result<()> {
        if let Some(frame) = self.entities.last().filter(|frame| frame.depth != self.tracker.depth()) {
            return Err(Error::malformed(format_args!(
                "the entity {} ends with an element still open",
                Quoted(frame.name())
            )));
        }
        if let Some(frame) = self.entities.pop() {
            self.active_entities.remove(&frame.identity);
            let Window { text, structure, .. } = core::mem::replace(&mut self.window, frame.outer);
            self.entity_buffers = (text, structure);
        }
        Ok(())
    }
}
