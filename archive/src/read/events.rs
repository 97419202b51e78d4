//! Turns unpacked blocks into events, and checks that they make documents.

use super::context;
use crate::block::Block;
use crate::block::directory::{DECLARATIONS, Directory, Kind, Stage};
use crate::block::walk::{Step, Walk};
use crate::frame::BlockPosition;
use crate::typed;
use crate::wire::malformed;
use std::borrow::Cow::Borrowed;
use std::collections::VecDeque;
use xas::format::{EventSlot, NameId, Tracker};
use xas::{Error, ErrorKind, Event, Limit, Limits, Position, Result, Value};

/// An event that has passed the checks, before it borrows anything.
#[derive(Clone, Copy)]
pub enum CheckedEvent {
    Start(NameId),
    End(NameId),
    /// A name, a slot and which use of it.
    Attribute(NameId, u32, u32),
    /// Any other slot that is lent from the block, and which use of it.
    Content(u32, u32),
    Space(u32),
    /// It is in `BlockEvents::rare`.
    Rare,
}

pub struct BlockEvents {
    pub tracker: Tracker,
    pub position: BlockPosition,
    block: Block,
    walk: Walk,
    /// The tracker's id for each name of the block.
    names: Vec<NameId>,
    /// Whether the walk is at its end, or must wait for the `bridge`.
    is_paused: bool,
    is_done: bool,
    /// Events that stand in for blocks that are not there.
    bridge: VecDeque<Event<'static>>,
    /// Whether the document has had a root, and a DOCTYPE.
    has_root: bool,
    has_doctype: bool,
    rare: Event<'static>,
    /// The slot and use of the latest event, unless it is an end or part of a bridge.
    pub origin: (u32, u32),
    slot: EventSlot,
}

impl BlockEvents {
    pub fn new(limits: Limits) -> Self {
        BlockEvents {
            tracker: Tracker::new(limits),
            position: BlockPosition::default(),
            block: Block::default(),
            walk: Walk::default(),
            names: Vec::new(),
            is_paused: true,
            is_done: true,
            bridge: VecDeque::new(),
            has_root: false,
            has_doctype: false,
            rare: Event::EndDocument,
            origin: (0, 0),
            slot: EventSlot::new(),
        }
    }

    fn stage(&self) -> Stage {
        match self.tracker.depth() {
            _ if !self.tracker.in_document() => Stage::Outside,
            0 if self.has_root => Stage::Epilog,
            0 => Stage::Prolog,
            _ => Stage::Content,
        }
    }

    /// Whether the block starts where the events so far have led. One that gives up a document can follow any of it.
    pub fn leads_to(&self, directory: &Directory) -> bool {
        if directory.has(Kind::Abandon) {
            return self.tracker.in_document();
        }
        let same = |(open, ancestor): (&xas::Name, &crate::block::directory::Ancestor)| {
            let [namespace, prefix, local] = directory.names[ancestor.name as usize].map(|word| directory.word(word));
            open.is(namespace, local) && open.prefix() == prefix
        };
        self.stage() == directory.stage
            && self.tracker.depth() == directory.ancestors.len()
            && self.tracker.path().zip(&directory.ancestors).all(same)
    }

    /// Goes on with `block`, after whatever bridge has been laid.
    pub fn begin(&mut self, position: BlockPosition, block: Block) -> Result<()> {
        self.position = position;
        if self.tracker.is_crowded() {
            self.tracker.compact([].into_iter(), [].into_iter())?;
        }
        let (directory, table) = (&block.directory, self.tracker.names_mut());
        let intern = |name: &[u32; 3]| {
            let [namespace, prefix, local] = name.map(|word| directory.word(word));
            table.intern_mapping(prefix, namespace).and_then(|mapping| table.intern(mapping, local))
        };
        self.names = directory.names.iter().map(intern).collect::<Result<_>>()?;
        self.walk = Walk::new(&block)?;
        (self.block, self.is_done, self.is_paused) = (block, false, true);
        Ok(())
    }

    /// Frees the block, so that it is not held while the next is unpacked.
    pub fn release(&mut self) {
        (self.block, self.is_done, self.is_paused) = (Block::default(), true, true);
    }

    /// Takes up the block's context without giving out the events for it.
    pub fn assume(&mut self, directory: &Directory) -> Result<()> {
        context::lead_in(directory).iter().try_for_each(|event| self.follow(event))
    }

    /// Lays a bridge to the start of a block, and returns `false` if there is no way there.
    ///
    /// Only the root is taken to be the same element on both sides, so two records are never joined into one.
    pub fn bridge_to(&mut self, directory: &Directory) -> bool {
        let gives_up = directory.has(Kind::Abandon);
        let root = directory.ancestors.first();
        let same_root = root.is_some_and(|root| self.tracker.path().next() == Some(&directory.name(root.name)));
        match (self.stage(), directory.stage) {
            _ if gives_up => return self.tracker.in_document(),
            (Stage::Prolog, Stage::Content) => {
                self.bridge.extend(context::doctype(directory).filter(|_| !self.has_doctype));
                self.bridge.extend(context::open(directory, 0));
            }
            (Stage::Content, Stage::Content) if same_root => {
                self.close_to(1);
                self.bridge.extend(context::open(directory, 1));
            }
            (Stage::Content | Stage::Epilog, Stage::Epilog) => self.close_to(0),
            (_, Stage::Epilog) => return false,
            (Stage::Prolog, Stage::Prolog) => {}
            (Stage::Prolog, Stage::Outside) => return false,
            _ => {
                self.bridge_to_end();
                self.bridge.extend(context::lead_in(directory));
            }
        }
        true
    }

    /// Lays a bridge to the end of the document, and returns `false` if it has no root and so can have no end.
    pub fn bridge_to_end(&mut self) -> bool {
        if matches!(self.stage(), Stage::Content | Stage::Epilog) {
            self.close_to(0);
            self.bridge.push_back(Event::EndDocument);
        }
        self.stage() != Stage::Prolog
    }

    fn close_to(&mut self, depth: usize) {
        self.bridge.extend(self.tracker.path().skip(depth).rev().map(|name| Event::end(name.clone())));
    }

    /// The next event of the bridge or the block, or `None` when both are used up.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<Option<CheckedEvent>> {
        if self.is_paused {
            let bridged = self.cross_bridge()?;
            if bridged.is_some() || self.is_done {
                return Ok(bridged);
            }
        }
        let (slot, index) = match self.walk.next(&self.block)? {
            Step::Slot(slot, index) => (slot, index),
            Step::End => return Ok(Some(CheckedEvent::End(self.tracker.end_element()?))),
            Step::Done => return self.finish(),
        };
        let known = &self.block.directory.slots[slot];
        self.origin = (slot as u32, index as u32);
        Ok(Some(match known.kind {
            Kind::Element => {
                let name = self.names[known.name as usize];
                self.tracker.start_element(name)?;
                self.walk.enter(&self.block, known.detail)?;
                self.has_root = true;
                CheckedEvent::Start(name)
            }
            Kind::Attribute if known.detail == typed::STRING && index < known.count as usize => {
                let name = self.names[known.name as usize];
                self.tracker.attribute(name)?;
                CheckedEvent::Attribute(name, slot as u32, index as u32)
            }
            Kind::Text if index < known.count as usize => {
                self.tracker.content().map(|()| CheckedEvent::Content(slot as u32, index as u32))?
            }
            Kind::Space => self.tracker.content().map(|()| CheckedEvent::Space(known.name))?,
            Kind::Cut => return self.finish(),
            _ => self.rare(slot, index)?,
        }))
    }

    #[cold]
    fn cross_bridge(&mut self) -> Result<Option<CheckedEvent>> {
        let Some(event) = self.bridge.pop_front() else {
            self.is_paused = self.is_done;
            return Ok(None);
        };
        self.follow(&event)?;
        self.rare = event;
        Ok(Some(CheckedEvent::Rare))
    }

    #[cold]
    fn finish(&mut self) -> Result<Option<CheckedEvent>> {
        (self.is_done, self.is_paused) = (true, true);
        self.walk.finish(&self.block).map(|()| None)
    }

    #[inline(never)]
    fn rare(&mut self, slot: usize, index: usize) -> Result<CheckedEvent> {
        let (directory, known) = (&self.block.directory, self.block.directory.slots[slot]);
        let text = if known.kind.has_column() { self.block.value(slot, index)? } else { "" };
        // The events that can be frequent are checked here and lent from the block, so that they allocate nothing.
        let event = match known.kind {
            Kind::Mapping => {
                let mapping = self
                    .tracker
                    .names_mut()
                    .intern_mapping(directory.word(known.name), directory.word(known.detail))?;
                return self.tracker.prefix_mapping(mapping).map(|()| CheckedEvent::Content(slot as u32, 0));
            }
            Kind::Comment => {
                return self.tracker.comment(text).map(|()| CheckedEvent::Content(slot as u32, index as u32));
            }
            Kind::Entity => {
                return self.tracker.entity_reference(text).map(|()| CheckedEvent::Content(slot as u32, index as u32));
            }
            Kind::Instruction => {
                let (target, data) = typed::read_instruction(text);
                self.tracker.limits().check(Limit::ValueSize, data.len())?;
                return self
                    .tracker
                    .instruction(target, data)
                    .map(|()| CheckedEvent::Content(slot as u32, index as u32));
            }
            Kind::Attribute => {
                let name = self.tracker.names().name(self.names[known.name as usize]).clone();
                Event::attribute(name, typed::read(known.detail, text)?.into_owned())
            }
            Kind::Typed => Event::Typed(typed::read(known.detail, text)?.into_owned()),
            Kind::DocType => Event::DocType(Box::new(typed::read_doctype(text)?)),
            Kind::StartDocument => Event::StartDocument(DECLARATIONS[known.detail as usize]),
            Kind::EndDocument => Event::EndDocument,
            Kind::Abandon => {
                self.tracker.abandon();
                return Err(abandoned(self.position));
            }
            _ => return Err(crate::block::walk::inconsistent()),
        };
        self.follow(&event)?;
        self.rare = event;
        Ok(CheckedEvent::Rare)
    }

    fn follow(&mut self, event: &Event<'_>) -> Result<()> {
        let tracker = &mut self.tracker;
        match event {
            Event::StartDocument(_) => {
                (self.has_root, self.has_doctype) = (false, false);
                tracker.start_document()
            }
            Event::EndDocument => tracker.end_document(),
            Event::DocType(doctype) => {
                self.has_doctype = true;
                doctype.check(tracker.limits()).and_then(|()| tracker.doctype())
            }
            Event::PrefixMapping { prefix, namespace } => {
                let mapping = tracker.names_mut().intern_mapping(prefix, namespace)?;
                tracker.prefix_mapping(mapping)
            }
            Event::StartElement(name) => {
                self.has_root = true;
                let name = tracker.names_mut().intern_name(name)?;
                tracker.start_element(name)
            }
            Event::EndElement(_) => tracker.end_element().map(drop),
            Event::Attribute { name, value } => {
                let name = tracker.names_mut().intern_name(name)?;
                tracker.attribute(name).and_then(|()| check_value(tracker, value))
            }
            Event::Typed(Value::Unexpanded(_)) => Err(malformed("only an attribute can have an unexpanded value")),
            Event::Typed(value) => tracker.content().and_then(|()| check_value(tracker, value)),
            _ => Ok(()),
        }
    }

    /// The event that [`advance`](Self::advance) has just returned.
    #[inline(always)]
    pub fn lend(&mut self, next: CheckedEvent) -> &Event<'_> {
        let (names, block) = (self.tracker.names(), &self.block);
        let value = |slot: u32, index: u32| block.value(slot as usize, index as usize).unwrap_or_default();
        match next {
            CheckedEvent::Start(name) => self.slot.hold(Event::StartElement(Borrowed(names.name(name)))),
            CheckedEvent::End(name) => self.slot.hold(Event::EndElement(Borrowed(names.name(name)))),
            CheckedEvent::Attribute(name, slot, index) => self.slot.hold(Event::Attribute {
                name: Borrowed(names.name(name)),
                value: Value::String(Borrowed(value(slot, index))),
            }),
            CheckedEvent::Space(word) => self.slot.hold(Event::Text(Borrowed(block.directory.word(word)))),
            CheckedEvent::Content(slot, index) => {
                let (directory, known) = (&block.directory, &block.directory.slots[slot as usize]);
                match known.kind {
                    Kind::Text => self.slot.hold(Event::Text(Borrowed(value(slot, index)))),
                    Kind::Comment => self.slot.hold(Event::comment(value(slot, index))),
                    Kind::Entity => self.slot.hold(Event::EntityReference(Borrowed(value(slot, index)))),
                    Kind::Mapping => {
                        self.slot.hold(Event::prefix_mapping(directory.word(known.name), directory.word(known.detail)))
                    }
                    _ => {
                        let (target, data) = typed::read_instruction(value(slot, index));
                        self.slot.hold(Event::instruction(target, data))
                    }
                }
            }
            CheckedEvent::Rare => &self.rare,
        }
    }
}

fn check_value(tracker: &mut Tracker, value: &Value<'_>) -> Result<()> {
    match value {
        Value::Unexpanded(text) => tracker.check_unexpanded(text),
        Value::Base64(bytes) | Value::Hex(bytes) => tracker.limits().check(Limit::ValueSize, bytes.len()),
        Value::Opaque(opaque) => tracker.names_mut().intern_name(&opaque.type_name).map(drop),
        Value::List(items) => items.iter().try_for_each(|item| check_value(tracker, item)),
        Value::QName(name) => match tracker.names_mut().intern_name(name)? {
            id if tracker.is_bound(id) => Ok(()),
            _ => Err(malformed(format_args!("the prefix of the QName `{name}` is not declared"))),
        },
        _ => Ok(()),
    }
}

pub fn abandoned(position: BlockPosition) -> Error {
    Error::new(ErrorKind::Abandoned, "the writer gave up on this document").at(Position::Byte(position.offset))
}
