//! Items to events. The reader looks at the next item, and takes the steps that lead to it one at a time.

use super::{MAX_STEPS, Progress};
use crate::coding::Model;
use crate::coding::{Line, Slot};
use std::borrow::Cow;
use xas::format::{NameId, Tracker};
use xas::{Error, ErrorKind, Event, Result};

/// The kind of the next item, if it gives an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// A value.
    Content,
    /// A prefix mapping or a start.
    Start,
    /// An end.
    End,
    /// The end of the document.
    EndDocument,
    /// Anything else.
    Other,
}

/// An event that was left out. The tracker has taken it.
#[derive(Clone, Copy)]
pub enum Due {
    /// Text.
    Space(Line),
    /// The start of an element.
    Start(NameId),
    /// The end of one.
    End(NameId),
}

impl Due {
    /// The event. `room` is for unusual whitespace.
    #[inline(always)]
    pub fn event<'a>(self, tracker: &'a Tracker, room: &'a mut String) -> Event<'a> {
        match self {
            Due::Space(line) => Event::text(line.text(room)),
            Due::Start(name) => Event::StartElement(Cow::Borrowed(tracker.names().name(name))),
            Due::End(name) => Event::EndElement(Cow::Borrowed(tracker.names().name(name))),
        }
    }
}

#[derive(Clone, Copy)]
enum Owed {
    Nothing,
    Advance(usize),
    Choice(usize),
}

/// The reader's side of omission. It works on the tracker of the format beneath.
pub struct Restoring {
    progress: Progress,
    owed: Owed,
    /// The option of a step whose whitespace has been given.
    ready: Option<usize>,
    /// How many steps have been taken toward the next item.
    steps: usize,
    /// The option of an attribute that waits for its value.
    attribute: Option<usize>,
    coalesces: bool,
    /// What an item has said stands before the next tag.
    given: Option<Line>,
    /// What has been put before it.
    line: Option<Line>,
    root_has_ended: bool,
}

#[cold]
fn astray() -> Error {
    Error::new(
        ErrorKind::Malformed,
        "the omitted events cannot be put back: the input is damaged, or was written with another schema",
    )
}

impl Restoring {
    /// At the start of a stream.
    pub fn new(model: &Model) -> Self {
        Restoring {
            progress: Progress::new(model),
            owed: Owed::Nothing,
            ready: None,
            steps: 0,
            attribute: None,
            coalesces: false,
            given: None,
            line: None,
            root_has_ended: false,
        }
    }

    /// Forgets the current document.
    pub fn abandon(&mut self) {
        self.progress.reset();
        self.forget_owed();
        (self.attribute, self.given, self.line, self.coalesces, self.root_has_ended) = (None, None, None, false, false);
    }

    /// Forgets the steps that the items so far imply, after an error.
    pub fn forget_owed(&mut self) {
        (self.owed, self.ready) = (Owed::Nothing, None);
    }

    /// Takes an [`Advance`](super::Item::Advance).
    #[inline]
    pub fn advance(&mut self, count: usize) {
        (self.owed, self.steps) = (Owed::Advance(count), 0);
    }

    /// Takes a [`Choice`](super::Item::Choice).
    #[inline]
    pub fn choose(&mut self, option: usize) {
        (self.owed, self.steps) = (Owed::Choice(option), 0);
    }

    /// Takes a [`Space`](super::Item::Space).
    pub fn space(&mut self, line: Line) {
        self.given = Some(line);
    }

    /// Takes a [`Coalesce`](super::Item::Coalesce).
    pub fn coalesce(&mut self) {
        self.coalesces = true;
    }

    /// Whether the latest event was the whitespace before a tag that was left out.
    #[inline(always)]
    pub fn has_tag_ready(&self) -> bool {
        self.ready.is_some()
    }

    /// That tag.
    #[inline(always)]
    pub fn ready_tag(&mut self, tracker: &mut Tracker) -> Result<Due> {
        let option = self.ready.take().ok_or_else(astray)?;
        self.tag(option, tracker)
    }

    /// With no tag ready, the next event that the items so far imply. Ask until there is none before looking at
    /// another item.
    #[inline(always)]
    pub fn owed(&mut self, tracker: &mut Tracker) -> Result<Option<Due>> {
        self.progress.guide.settle(tracker);
        if let Owed::Nothing = self.owed { Ok(None) } else { self.pay(tracker) }
    }

    #[inline(always)]
    fn pay(&mut self, tracker: &mut Tracker) -> Result<Option<Due>> {
        let (option, rest) = match self.owed {
            Owed::Choice(_) if self.progress.count() == 1 => (0, self.owed),
            Owed::Choice(option) => (option, Owed::Nothing),
            Owed::Advance(count @ 2..) => (0, Owed::Advance(count - 1)),
            Owed::Advance(_) | Owed::Nothing => (0, Owed::Nothing),
        };
        let due = self.step(option, tracker)?;
        match (due, rest) {
            (_, Owed::Nothing) => (self.owed, self.steps) = (rest, 0),
            (Some(_), _) => self.owed = rest,
            (None, _) => return Err(astray()),
        }
        Ok(due)
    }

    /// The next event before an item of the kind `goal`, or none if it is that item's turn.
    #[inline(always)]
    pub fn toward(&mut self, goal: Goal, tracker: &mut Tracker) -> Result<Option<Due>> {
        match goal {
            Goal::Content if self.attribute.is_some() || self.coalesces || self.progress.is_value_due() => Ok(None),
            Goal::Content => self.step(0, tracker),
            _ if self.attribute.is_some() => Err(astray()),
            Goal::EndDocument if !self.root_has_ended => self.step(0, tracker)?.ok_or_else(astray).map(Some),
            Goal::Start | Goal::End => self.indent(goal == Goal::End, tracker),
            Goal::EndDocument | Goal::Other => Ok(None),
        }
    }

    #[inline(always)]
    fn indent(&mut self, is_end: bool, tracker: &mut Tracker) -> Result<Option<Due>> {
        if self.line.is_some() {
            return Ok(None);
        }
        let line = *self.line.insert(self.given.take().unwrap_or_else(|| self.progress.expected_space(is_end)));
        if line == Line::NONE { Ok(None) } else { tracker.content().map(|()| Some(Due::Space(line))) }
    }

    /// Takes an option, or first gives the whitespace before it. An attribute gives no event until its value comes.
    #[inline(always)]
    fn step(&mut self, option: usize, tracker: &mut Tracker) -> Result<Option<Due>> {
        let options = self.progress.guide.options();
        let (is_attribute, is_end) = (option < options.attributes, option == options.listed && options.has_end);
        if (option >= options.listed && !is_end) || self.attribute.is_some() || self.steps > MAX_STEPS {
            return Err(astray());
        } else if is_attribute {
            self.attribute = Some(option);
            return Ok(None);
        }
        self.steps += 1;
        if let Some(space) = self.indent(is_end, tracker)? {
            self.ready = Some(option);
            return Ok(Some(space));
        }
        self.tag_at_once(option, tracker).map(Some)
    }

    #[inline(never)]
    fn tag_at_once(&mut self, option: usize, tracker: &mut Tracker) -> Result<Due> {
        self.tag(option, tracker)
    }

    /// Takes an option that is a child or the end.
    #[inline(always)]
    fn tag(&mut self, option: usize, tracker: &mut Tracker) -> Result<Due> {
        if option == self.progress.guide.options().listed {
            let name = tracker.end_element()?;
            self.ended();
            return Ok(Due::End(name));
        }
        let name = self.progress.guide.name(option, tracker)?.map_err(|_| astray())?;
        tracker.start_element(name)?;
        self.progress.guide.enter(option);
        self.progress.indentation.start(self.line.take().unwrap_or_default());
        Ok(Due::Start(name))
    }

    #[inline(always)]
    fn ended(&mut self) {
        self.progress.guide.end_element();
        self.progress.indentation.end();
        (self.line, self.root_has_ended) = (None, self.progress.guide.depth() == 0);
    }

    /// Begins the value whose turn it is. Returns the name of its attribute, if it has one, which the tracker has taken.
    #[inline(always)]
    pub fn begin_content(&mut self, tracker: &mut Tracker) -> Result<Option<NameId>> {
        let Some(option) = self.attribute else { return tracker.content().map(|()| None) };
        let name = self.progress.guide.name(option, tracker)?.map_err(|_| astray())?;
        tracker.attribute(name).map(|()| Some(name))
    }

    /// Whether that value is an attribute's.
    #[inline]
    pub fn is_in_attribute(&self) -> bool {
        self.attribute.is_some()
    }

    #[inline(always)]
    fn slot(&mut self) -> Slot {
        self.attribute.map_or(Slot::Content, |option| self.progress.guide.slot_of_option(option))
    }

    /// The text that its type lists under a number.
    #[inline]
    pub fn listed(&mut self, index: usize) -> Result<&str> {
        let slot = self.slot();
        let hint = self.progress.guide.hint(slot);
        let text = hint.literals.texts().get(index).ok_or_else(astray)?;
        xas::syntax::check_chars(text).map(|()| &**text)
    }

    /// Ends that value.
    #[inline(always)]
    pub fn end_content<T: AsRef<str>>(&mut self, text: impl FnOnce() -> T) {
        let slot = self.slot();
        self.progress.guide.value(slot, || Some(text()));
        (self.attribute, self.steps, self.coalesces) = (None, 0, false);
    }

    /// Follows an event that was sent as it is, and that the tracker has taken.
    pub fn follow(&mut self, event: &Event<'_>) {
        self.steps = 0;
        match event {
            Event::StartElement(name) => {
                self.progress.guide.start_element(name);
                self.progress.indentation.start(self.line.take().unwrap_or_default());
            }
            Event::Attribute { name, value } => {
                let slot = self.progress.guide.slot_of(name);
                self.progress.guide.value(slot, || Some(value.to_text()));
            }
            Event::EndElement(_) => self.ended(),
            Event::StartDocument(_) => self.abandon(),
            Event::PrefixMapping { .. } => {}
            _ => self.progress.guide.aside(),
        }
    }
}
