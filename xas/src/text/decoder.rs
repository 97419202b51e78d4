//! The second stage of reading: the state machine that turns clean text into events.
//!
//! A step changes no state until its token is whole, so it can be taken again when more input has come.

use super::charset::Coding;
use super::cursor::Fault;
use super::cutter::Cutter;
use super::dtd::{Declarations, Dtd};
use super::recent_names::RecentNames;
use super::reference::Budget;
use super::rewind::Checkpoint;
use super::state::{Attribute, EntityFrame, Span, StartTag};
use super::structure::Structure;
use super::window::Window;
use crate::display::Quoted;
use crate::format::spare::is_small;
use crate::format::{Decoder, EventSlot, Input, MappingId, NameId, Rewind, Settings, Tracker};
use crate::{Declaration, DocType, Error, ErrorKind, Event, Position, Result, Value, syntax};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// Between two tokens, where nothing stands in the way of the quick path: no DTD that adds to tags, no entity that is
    /// being read, and no token that is half searched. The general path takes it for `Between`.
    Content,
    Between,
    /// The attributes of the latest tag are being handed out, then its end if it is empty.
    Attributes,
    /// Its namespace declarations are, then its start.
    Mappings,
    /// Text is being gathered in `scratch`.
    Gathering,
    Unopened,
    Declaration,
    Ended,
    Failed,
}

/// An event that borrows nothing yet.
pub(super) enum Item {
    Start(NameId),
    End(NameId),
    Attribute(usize),
    Text(Span),
    Mapping(MappingId),
    Comment(Span),
    /// A range of the window that holds the target, whitespace and the data.
    Instruction(Span),
    Entity(Span),
    DocType(Box<DocType>),
    StartDocument(Option<Declaration>),
    EndDocument,
    EndOfInput,
}

pub(super) struct TextDecoder {
    pub stage: Stage,
    pub window: Window,
    pub tracker: Tracker,
    pub tag: StartTag,
    pub recent_names: RecentNames,
    pub scratch: String,
    pub dtd: Declarations,
    /// The external subset that the user has named, and the same until the current document has read it.
    external: Option<Dtd>,
    pub unread_dtd: Option<Dtd>,
    /// The version that the document declares, if that is not 1.0.
    pub later_version: Option<String>,
    pub budget: Budget,
    /// The entities being read, outermost first. Each holds the window that it interrupts.
    pub entities: Vec<EntityFrame>,
    pub active_entities: BTreeSet<usize>,
    /// Those of the entity read last, for the next to use.
    pub entity_buffers: (String, Structure),
    /// The search for the end of an unfinished token, and how far past its start that has got.
    pub cutting: Option<(Cutter, usize)>,
    pub has_root: bool,
    pub checkpoint: Checkpoint,
    failure: Option<Error>,
    pub slot: EventSlot,
}

pub(super) type Outcome<'a> = Result<Option<&'a Event<'a>>>;

crate::spare!(static SPARE: TextDecoder);

impl Decoder for TextDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        self.quick(input)
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        let window = self.document_window();
        Some(window.position(window.mark))
    }

    fn locate(&self, _: &Input<'_>, error: Error) -> Error {
        self.place(error)
    }

    fn as_rewind(&mut self) -> Option<&mut dyn Rewind> {
        Some(self)
    }

    fn later_version(&self) -> Option<&str> {
        self.later_version.as_deref()
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.tracker)
    }

    fn __value_offset(&self, input: &Input<'_>) -> usize {
        let window = self.document_window();
        let is_in_tag = self.stage == Stage::Attributes && self.entities.is_empty();
        let at = match self.tag.attributes.get(self.tag.next) {
            Some(Attribute { value, .. }) if is_in_tag && !value.in_scratch => value.start,
            // A value may be rebuilt and still come out as it was.
            Some(Attribute { name, .. }) if is_in_tag && !name.in_scratch => {
                memchr::memchr2(b'"', b'\'', &window.text.as_bytes()[name.end..])
                    .map_or(window.at, |at| name.end + at + 1)
            }
            _ => window.at,
        };
        window.input_offset(at, input)
    }

    fn recycle(self: Box<Self>) {
        let buffers = self.window.text.capacity() + self.scratch.capacity() + self.entity_buffers.0.capacity();
        if is_small(buffers)
            && self.tag.is_small()
            && self.tracker.is_worth_keeping()
            && self.active_entities.is_empty()
            && self.dtd.is_empty()
            && self.external.is_none()
        {
            SPARE.keep(self);
        }
    }
}

impl TextDecoder {
    pub fn boxed(settings: &Settings, external: Option<Dtd>) -> Result<Box<Self>> {
        let charset = settings.charset.map(Coding::of).transpose()?;
        let Some(mut this) = SPARE.take() else { return Ok(Self::new(settings, charset, external)) };
        if !this.tracker.restart(settings.limits) {
            this.recent_names.clear();
        }
        this.window.reset(charset);
        (this.stage, this.budget, this.external) = (Stage::Unopened, Budget::new(settings.limits), external);
        (this.later_version, this.cutting, this.failure) = (None, None, None);
        this.slot.clear();
        Ok(this)
    }

    #[inline(never)]
    fn new(settings: &Settings, charset: Option<Coding>, external: Option<Dtd>) -> Box<Self> {
        Box::new(TextDecoder {
            stage: Stage::Unopened,
            window: Window::new(charset),
            tracker: Tracker::new(settings.limits),
            tag: StartTag::new(),
            recent_names: RecentNames::new(),
            scratch: String::new(),
            dtd: Declarations::default(),
            external,
            unread_dtd: None,
            later_version: None,
            budget: Budget::new(settings.limits),
            entities: Vec::new(),
            active_entities: BTreeSet::new(),
            entity_buffers: Default::default(),
            cutting: None,
            has_root: false,
            checkpoint: Checkpoint::default(),
            failure: None,
            slot: EventSlot::new(),
        })
    }

    #[inline(never)]
    pub fn general<'a>(&'a mut self, input: &'a mut Input<'_>) -> Outcome<'a> {
        if self.stage == Stage::Content {
            self.stage = Stage::Between;
        }
        let item = match self.step(input) {
            Ok(item) => item,
            Err(error) => return Err(self.fail(error)),
        };
        if self.stage == Stage::Between {
            self.stage = self.stage_between_tokens();
        }
        let name = |id| Cow::Borrowed(self.tracker.names().name(id));
        let text = |span: Span| Cow::Borrowed(span.of(&self.window, &self.scratch));
        let slot = &mut self.slot;
        Ok(Some(match item {
            Item::Start(id) => slot.hold(Event::StartElement(name(id))),
            Item::End(id) => slot.hold(Event::EndElement(name(id))),
            Item::Attribute(index) => match self.tag.attributes[index] {
                Attribute { id, value, unexpanded: false, .. } => {
                    slot.hold(Event::Attribute { name: name(id), value: Value::String(text(value)) })
                }
                Attribute { id, value, .. } => {
                    slot.hold(Event::Attribute { name: name(id), value: Value::Unexpanded(text(value)) })
                }
            },
            Item::Text(span) => slot.hold(Event::Text(text(span))),
            Item::Mapping(id) => {
                let (prefix, namespace) = self.tracker.names().mapping(id);
                slot.hold(Event::prefix_mapping(prefix, namespace))
            }
            Item::Comment(span) => slot.hold(Event::Comment(text(span))),
            Item::Instruction(span) => {
                let both = span.of(&self.window, &self.scratch);
                let (target, data) = both.split_at(both.bytes().position(syntax::is_space).unwrap_or(both.len()));
                slot.hold(Event::instruction(target, data.trim_ascii_start()))
            }
            Item::Entity(span) => slot.hold(Event::EntityReference(text(span))),
            Item::DocType(doctype) => slot.hold(Event::DocType(doctype)),
            Item::StartDocument(declaration) => slot.hold(Event::StartDocument(declaration)),
            Item::EndDocument => &Event::EndDocument,
            Item::EndOfInput => return Ok(None),
        }))
    }

    #[inline(always)]
    pub fn stage_between_tokens(&self) -> Stage {
        let is_plain = self.entities.is_empty() && self.dtd.attribute_lists.is_empty() && self.unread_dtd.is_none();
        if is_plain { Stage::Content } else { Stage::Between }
    }

    #[inline(always)]
    fn step(&mut self, input: &mut Input<'_>) -> Result<Item> {
        loop {
            if self.stage == Stage::Attributes {
                if let Some(item) = self.rest_of_tag()? {
                    return Ok(item);
                }
            } else if self.stage != Stage::Between {
                match self.step_rare(input)? {
                    Some(item) => return Ok(item),
                    None => continue,
                }
            }
            self.window.mark = self.window.at;
            let item = match self.window.text.as_bytes()[self.window.at..] {
                [b'<', b'/', ..] => return self.end_tag(input),
                [b'<', b'!' | b'?', ..] => self.markup(input)?,
                [b'<', _, ..] => return self.start_tag(input),
                [b'<'] | [] => self.run_dry(input)?,
                _ if self.tracker.depth() == 0 => self.outside_root()?,
                _ => self.plain_text()?,
            };
            if let Some(item) = item {
                return Ok(item);
            }
        }
    }

    #[inline(never)]
    fn step_rare(&mut self, input: &mut Input<'_>) -> Result<Option<Item>> {
        match self.stage {
            Stage::Mappings => self.next_mapping().map(Some),
            Stage::Gathering => self.gather_text(input),
            // A decoder that is given another input reads another document, with its names already interned.
            Stage::Ended if !input.fill(1)? => Ok(Some(Item::EndOfInput)),
            Stage::Unopened | Stage::Ended => {
                self.window.open(input)?;
                self.budget = Budget::new(self.budget.limits);
                self.begin_document();
                Ok(None)
            }
            Stage::Declaration => {
                let declaration = self.declaration(input)?;
                self.tracker.start_document()?;
                self.stage = Stage::Between;
                Ok(Some(Item::StartDocument(declaration)))
            }
            _ => self.failure.as_ref().map_or(Ok(None), |failure| Err(failure.duplicate())),
        }
    }

    #[inline]
    pub fn begin_document(&mut self) {
        self.dtd.clear();
        (self.stage, self.has_root, self.unread_dtd) = (Stage::Declaration, false, self.external.clone());
    }

    /// Gets more text, or deals with the end of an entity or of the document.
    #[inline(never)]
    fn run_dry(&mut self, input: &mut Input<'_>) -> Result<Option<Item>> {
        if self.extend(input)? {
            return Ok(None);
        }
        if !self.window.rest().is_empty() {
            return self.start_tag(input).map(Some);
        }
        if !self.entities.is_empty() {
            return self.leave_entity().map(|()| None);
        }
        match self.tracker.path().next_back() {
            Some(open) => {
                let message = alloc::format!("the document ends before {} is closed", Quoted(open.qualified()));
                return Err(Error::new(ErrorKind::Truncated, message));
            }
            None if !self.has_root => return Err(Error::new(ErrorKind::Truncated, "the document has no root element")),
            None => {}
        }
        self.tracker.end_document()?;
        self.stage = Stage::Ended;
        Ok(Some(Item::EndDocument))
    }

    /// `Misc ::= Comment | PI | S`
    #[inline(never)]
    fn outside_root(&mut self) -> Result<Option<Item>> {
        let blank = self.window.rest().bytes().take_while(|&byte| syntax::is_space(byte)).count();
        self.window.at += blank;
        match (blank, self.has_root) {
            (0, true) if self.window.rest().starts_with("\u{feff}") => Err(second_document("a second byte-order mark")),
            (0, true) => Err(Error::malformed("text cannot come after the root element")),
            (0, false) => Err(Error::malformed("text cannot come before the root element; XML begins with `<`")),
            _ => Ok(None),
        }
    }

    pub fn extend(&mut self, input: &mut Input<'_>) -> Result<bool> {
        if !self.entities.is_empty() {
            return Ok(false);
        }
        let extended = self.window.extend(input)?;
        self.budget.bytes_read = self.window.bytes_read;
        Ok(extended)
    }

    /// Gets `count` bytes into the window, unless the text ends first.
    #[inline]
    pub fn look_ahead(&mut self, input: &mut Input<'_>, count: usize) -> Result<()> {
        while self.window.rest().len() < count && self.extend(input)? {}
        Ok(())
    }

    /// The error for a fault in the window's text, when no more text will come to change it.
    #[cold]
    pub fn report(&self, fault: Fault) -> Error {
        if let Some(frame) = self.entities.last() {
            return Error::new(
                fault.error.kind(),
                format_args!("{}, in the entity {}", fault.error.message(), Quoted(frame.name())),
            );
        }
        let cut_short = fault.at == self.window.text.len() && fault.error.kind() == ErrorKind::Malformed;
        let error = if cut_short { Error::new(ErrorKind::Truncated, fault.error.message()) } else { fault.error };
        self.window.locate(error, fault.at)
    }

    pub fn document_window(&self) -> &Window {
        self.entities.first().map_or(&self.window, |frame| &frame.outer)
    }

    fn place(&self, error: Error) -> Error {
        let window = self.document_window();
        window.locate(error, window.mark).within(self.tracker.path())
    }

    #[cold]
    pub fn fail(&mut self, error: Error) -> Error {
        if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) {
            return error;
        }
        let error = self.place(error);
        (self.stage, self.failure) = (Stage::Failed, Some(error.duplicate()));
        error
    }
}

#[cold]
pub(super) fn second_document(sign: &str) -> Error {
    Error::malformed(format_args!(
        "this is {sign}, but text XML holds one document; if there are several here, save each in a file of its own, \
         or put them within one root element"
    ))
}
