//! Events to a tree.

use super::arena::{self, Arena, Data, NONE, ROOT, Slot, Span};
use super::{Document, Node};
use std::collections::HashSet;
use xas::{Error, ErrorKind, Event, EventReader, EventStream, Name, Result, Value, Wire};

impl Document {
    /// Builds the one document in `bytes`.
    pub fn from_slice<'f>(format: impl Into<Wire<'f>>, bytes: &[u8]) -> Result<Self> {
        Self::only(EventStream::from_slice(format, bytes)?, bytes.len())
    }

    /// Builds the one document in `reader`, which is read to its end.
    pub fn from_reader<'f>(format: impl Into<Wire<'f>>, reader: impl std::io::Read) -> Result<Self> {
        Self::only(EventStream::from_reader(format, reader)?, 0)
    }

    /// Builds a document from text XML.
    pub fn from_text(text: &str) -> Result<Self> {
        Self::only(EventStream::from_text(text)?, text.len())
    }

    /// Builds the next document of a session, or gives `None` after the last.
    pub fn read(events: &mut impl EventReader) -> Result<Option<Self>> {
        Self::read_sized(events, 0)
    }

    /// Builds the element that has just started, and leaves the stream after its end.
    ///
    /// The element gets the declarations in scope around it, so that prefixes in its values keep their meaning.
    ///
    /// ```
    /// use xas::{Event, EventStream};
    /// use xas_compat::dom::Document;
    ///
    /// let mut events = EventStream::from_text("<log xmlns:p='urn:p'><entry kind='p:x'/><end/></log>")?;
    /// while let Some(event) = events.next_event()? {
    ///     if matches!(event, Event::StartElement(name) if name.local() == "entry") {
    ///         let entry = Document::read_started(&mut events)?;
    ///         assert_eq!(entry.to_text()?, r#"<entry xmlns:p="urn:p" kind="p:x"/>"#);
    ///     }
    /// }
    /// # Ok::<(), xas::Error>(())
    /// ```
    pub fn read_started(events: &mut EventStream<'_>) -> Result<Self> {
        let Some(name) = events.name_at(events.depth()) else {
            return Err(events.locate(Error::new(ErrorKind::Invalid, "no element has started, so none can be built")));
        };
        let mut document = Document::new();
        let (mut appender, arena) = (<Appender>::new(&document.arena), &mut document.arena);
        let outward = (1..=events.depth()).rev().flat_map(|depth| events.declarations_at(depth));
        for (prefix, namespace) in unshadowed(outward) {
            appender.take(arena, &Event::prefix_mapping(prefix, namespace))?;
        }
        appender.take(arena, &Event::start(name))?;
        appender.fill(arena, events, |appender| appender.parent == ROOT)?;
        Ok(document)
    }

    fn only(mut events: EventStream<'_>, size: usize) -> Result<Self> {
        let document = Self::read_sized(&mut events, size)?.ok_or_else(|| Error::unexpected("a document", "none"))?;
        if events.next_event()?.is_some() {
            return Err(events.locate(Error::unexpected("one document", "a session of several")));
        }
        Ok(document)
    }

    fn read_sized(events: &mut impl EventReader, size: usize) -> Result<Option<Self>> {
        let declaration = match events.next_event()? {
            None => return Ok(None),
            Some(Event::StartDocument(declaration)) => *declaration,
            Some(other) => {
                let error = Error::unexpected("the start of a document", other);
                return Err(events.locate(error));
            }
        };
        let mut document = Document { declaration, ..Document::new() };
        // A guess that spares most of the copying as the pools grow.
        let size = size.min(16 << 20);
        document.arena.slots.reserve(size / 8);
        document.arena.text.reserve(size);
        <Appender>::new(&document.arena).fill(&mut document.arena, events, |appender| appender.has_ended)?;
        Ok(Some(document))
    }
}

/// Of declarations given innermost first, those that are in force.
pub(super) fn unshadowed<'a>(
    outward: impl Iterator<Item = (&'a str, &'a str)>,
) -> impl Iterator<Item = (&'a str, &'a str)> {
    let mut seen = HashSet::new();
    outward.filter(move |(prefix, _)| seen.insert(*prefix))
}

/// Copies `node` and all below it into `arena`, with no parent.
pub(super) fn copy(arena: &mut Arena, node: Node<'_>) -> Result<u32> {
    // A node of its own stands in for the parent, so that the document's children are left alone.
    let holder = arena.create(Data::Document)?;
    let mut appender: Appender = Appender { parent: holder, ..Appender::new(arena) };
    node.events().try_for_each(|event| appender.take(arena, &event))?;
    arena.unlink(holder + 1);
    Ok(holder + 1)
}

/// The end of a tree that is being built. Only if it `IS_READABLE` are the links right before their element has ended.
#[derive(Debug)]
pub(super) struct Appender<const IS_READABLE: bool = false> {
    parent: u32,
    /// The last child of `parent` so far.
    last: u32,
    /// Where the entries of the next element begin.
    unclaimed: u32,
    has_ended: bool,
}

impl<const IS_READABLE: bool> Appender<IS_READABLE> {
    #[inline]
    pub fn new(arena: &Arena) -> Self {
        Appender { unclaimed: arena.entries.len() as u32, parent: ROOT, last: NONE, has_ended: false }
    }

    #[inline(always)]
    fn fill(
        &mut self,
        arena: &mut Arena,
        events: &mut impl EventReader,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        while !is_done(self) {
            let taken = match events.next_event().map_err(Error::interrupted)? {
                Some(event) => self.take(arena, event),
                None => Err(Error::new(ErrorKind::Truncated, "the events end within a document")),
            };
            if let Err(error) = taken {
                return Err(events.locate(error));
            }
        }
        self.close(arena);
        Ok(())
    }

    #[inline(always)]
    pub fn take(&mut self, arena: &mut Arena, event: &Event<'_>) -> Result<()> {
        match event {
            Event::StartElement(name) => {
                let entries = Span { start: self.unclaimed, end: arena::index(arena.entries.len())? };
                let name = arena.names.intern(name);
                self.append(arena, Data::Element { name, entries })?;
                (self.parent, self.last, self.unclaimed) = (self.last, NONE, entries.end);
            }
            Event::EndElement(_) if self.parent != ROOT => self.end_element(arena),
            Event::Text(text) => {
                let text = arena.store(text)?;
                self.append(arena, Data::Text(text))?;
            }
            Event::Typed(value) => {
                let value = arena.store_value(value)?;
                self.append(arena, Data::Typed(value))?;
            }
            Event::Attribute { name, value } => self.attribute(arena, name, value)?,
            rare => self.take_rare(arena, rare)?,
        }
        Ok(())
    }

    #[inline(always)]
    pub fn attribute(&mut self, arena: &mut Arena, name: &Name, value: &Value<'_>) -> Result<()> {
        let at = arena::index(arena.entries.len())?;
        let entry = arena.store_attribute(name, value)?;
        match &mut arena.slot_mut(self.parent).data {
            Data::Element { entries, .. } if entries.end == at && self.last == NONE => entries.end = at + 1,
            _ => return Err(misplaced(&Event::attribute(name, value.borrowed()))),
        }
        arena.entries.push(entry);
        self.unclaimed = at + 1;
        Ok(())
    }

    #[inline(always)]
    pub fn end_element(&mut self, arena: &mut Arena) {
        if self.parent != ROOT {
            if !IS_READABLE {
                self.close(arena);
            }
            (self.last, self.parent) = (self.parent, arena.slot(self.parent).parent);
        }
    }

    pub fn extend_text(&mut self, arena: &mut Arena, text: &str) -> Result<()> {
        let more = arena.store(text)?;
        match arena.slots.get_mut(self.last as usize).map(|slot| &mut slot.data) {
            Some(Data::Text(text)) if text.end == more.start => text.end = more.end,
            _ => self.append(arena, Data::Text(more))?,
        }
        Ok(())
    }

    #[inline(never)]
    fn take_rare(&mut self, arena: &mut Arena, event: &Event<'_>) -> Result<()> {
        let data = match event {
            Event::PrefixMapping { prefix, namespace } => {
                let entry = arena.store_declaration(prefix, namespace)?;
                return arena::push(&mut arena.entries, entry).map(drop);
            }
            Event::EndDocument if self.parent == ROOT => {
                self.has_ended = true;
                return Ok(());
            }
            Event::DocType(doctype) => Data::DocType(arena::push(&mut arena.doctypes, (**doctype).clone())?),
            Event::Comment(text) => Data::Comment(arena.store(text)?),
            Event::ProcessingInstruction { target, data } => arena.store_instruction(target, data)?,
            Event::EntityReference(name) => Data::EntityReference(arena.store(name)?),
            other => return Err(misplaced(other)),
        };
        self.append(arena, data)
    }

    #[inline(always)]
    fn append(&mut self, arena: &mut Arena, data: Data) -> Result<()> {
        let slot = Slot { parent: self.parent, first_child: NONE, next: NONE, previous: self.last, data };
        let node = arena::push(&mut arena.slots, slot)?;
        match std::mem::replace(&mut self.last, node) {
            NONE => {
                arena.slot_mut(self.parent).first_child = node;
                arena.slot_mut(node).previous = node;
            }
            last => {
                arena.slot_mut(last).next = node;
                if IS_READABLE {
                    self.close(arena);
                }
            }
        }
        Ok(())
    }

    /// Links the first child of `parent` to the last.
    #[inline(always)]
    fn close(&mut self, arena: &mut Arena) {
        if self.last != NONE {
            let first = arena.slot(self.parent).first_child;
            arena.slot_mut(first).previous = self.last;
        }
    }
}

#[cold]
fn misplaced(event: &Event<'_>) -> Error {
    Error::new(ErrorKind::Malformed, format_args!("the event `{event}` cannot stand here"))
}
