//! Validation of a stream, by the stream's own tracker.

use super::checker::Checker;
use crate::Schema;
use std::borrow::Cow::Borrowed;
use std::collections::VecDeque;
use xas::format::Tracker;
use xas::{Error, ErrorKind, Event, EventReader, EventStream, Name, Position, Result, Value};

/// An event that can be checked only with the tracker, which the source cannot lend while it lends the event.
enum Deferred {
    Start,
    End,
    /// The text of these two is kept beside them.
    Attribute(Name),
    Text,
    Other(Event<'static>),
}

/// All that validation holds but its source. A thread keeps one for its next stream.
struct State {
    schema: Schema,
    checker: Checker,
    deferred: Option<Deferred>,
    text: String,
    /// How many of the checker's provisional errors have their position.
    placed: usize,
    due: VecDeque<Error>,
}

xas::spare!(static SPARE: State);

/// A state that goes back to its thread when it is dropped.
struct Recycled(Option<Box<State>>);

impl Recycled {
    fn new(schema: &Schema) -> Self {
        Recycled(SPARE.take().filter(|used| used.schema.is_same_object(schema)).or_else(|| {
            let (schema, checker) = (schema.clone(), Checker::new(schema));
            Some(Box::new(State {
                schema,
                checker,
                deferred: None,
                text: String::new(),
                placed: 0,
                due: VecDeque::new(),
            }))
        }))
    }

    #[inline(always)]
    fn get(&mut self) -> &mut State {
        self.0.as_mut().expect("it is there until it is dropped")
    }
}

impl Drop for Recycled {
    fn drop(&mut self) {
        let Some(mut state) = self.0.take().filter(|_| !std::thread::panicking()) else { return };
        state.checker.reset(false);
        (state.deferred, state.placed, state.due) = (None, 0, VecDeque::new());
        if state.checker.is_worth_keeping() && state.text.capacity() <= 64 << 10 {
            SPARE.keep(state);
        }
    }
}

impl State {
    /// Checks the event that was deferred. The source is still at it.
    #[inline(never)]
    fn catch_up(&mut self, source: &EventStream<'_>) {
        let (Some(deferred), Some(tracker)) = (self.deferred.take(), EventReader::tracker(source)) else {
            return;
        };
        let name_at = |depth| Borrowed(tracker.name_at(depth).expect("the element is open or has just ended"));
        let event = match deferred {
            Deferred::Start => Event::StartElement(name_at(tracker.depth())),
            // An end that nothing has started is no concern of the schema's.
            Deferred::End if self.checker.depth() == 0 => return,
            Deferred::End => Event::EndElement(name_at(tracker.depth() + 1)),
            Deferred::Attribute(name) => Event::attribute(name, &*self.text),
            Deferred::Text => Event::text(&*self.text),
            Deferred::Other(event) => event,
        };
        self.checker.event(self.schema.grammar(), tracker, &event);
        let Checker { errors, provisional, .. } = &mut self.checker;
        if provisional.len() != self.placed || provisional.last().is_some_and(|last| last.position().is_none()) {
            *provisional = provisional.drain(..).map(|error| source.locate(error)).collect();
            self.placed = provisional.len();
        }
        if !errors.is_empty() {
            self.due.extend(errors.drain(..).map(|error| source.locate(error)));
        }
    }

    /// Reads on to the next error.
    fn next_error(&mut self, source: &mut EventStream<'_>) -> Option<Error> {
        while self.due.is_empty() {
            let grammar = self.schema.grammar();
            self.deferred = loop {
                match source.next_event() {
                    Ok(Some(event)) if self.checker.try_event(grammar, event) => {}
                    Ok(Some(event)) => break Some(defer(event, &mut self.text)),
                    Ok(None) => return None,
                    Err(error) => return Some(error),
                }
            };
            self.catch_up(source);
        }
        self.due.pop_front()
    }
}

#[inline(never)]
fn defer(event: &Event<'_>, room: &mut String) -> Deferred {
    let (deferred, text) = match event {
        Event::StartElement(_) => return Deferred::Start,
        Event::EndElement(_) => return Deferred::End,
        Event::Attribute { name, value: Value::String(text) } => (Deferred::Attribute(Name::clone(name)), text),
        Event::Text(text) => (Deferred::Text, text),
        other => return Deferred::Other(other.into_owned()),
    };
    room.clear();
    room.push_str(text);
    deferred
}

/// Passes on the events of a stream as they are, and gives each error after the event that showed it.
pub(super) struct Validating<'a> {
    source: EventStream<'a>,
    state: Recycled,
}

impl<'a> Validating<'a> {
    pub fn new(schema: &Schema, mut source: EventStream<'a>) -> Self {
        if EventReader::tracker(&source).is_none_or(|tracker| tracker.depth() > 0) {
            let limits = source.limits();
            source = EventStream::new_with_limits(Rest(source), limits);
        }
        Validating { source, state: Recycled::new(schema) }
    }
}

impl EventReader for Validating<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        let state = self.state.get();
        if state.deferred.is_some() {
            state.catch_up(&self.source);
        }
        if let Some(error) = state.due.pop_front() {
            return Err(error);
        }
        let event = self.source.next_event()?;
        if let Some(event) = event.filter(|event| !state.checker.try_event(state.schema.grammar(), event)) {
            state.deferred = Some(defer(event, &mut state.text));
        }
        Ok(event)
    }

    fn position(&self) -> Option<Position> {
        self.source.position()
    }

    fn locate(&self, error: Error) -> Error {
        self.source.locate(error)
    }

    fn tracker(&self) -> Option<&Tracker> {
        EventReader::tracker(&self.source)
    }
}

/// What is left of a stream that has been read from. It gives no tracker, and so gets one that starts here.
struct Rest<'a>(EventStream<'a>);

impl EventReader for Rest<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        self.0.next_event()
    }

    fn position(&self) -> Option<Position> {
        self.0.position()
    }

    fn locate(&self, error: Error) -> Error {
        self.0.locate(error)
    }
}

/// The iterator of [`Schema::errors`].
pub struct Errors<'a>(Option<Validating<'a>>);

impl<'a> Errors<'a> {
    pub(super) fn new(schema: &Schema, source: EventStream<'a>) -> Self {
        Errors(Some(Validating::new(schema, source)))
    }
}

impl Iterator for Errors<'_> {
    type Item = Error;

    fn next(&mut self) -> Option<Error> {
        let Validating { source, state } = self.0.as_mut()?;
        let error = state.get().next_error(source);
        if error.as_ref().is_none_or(|error| !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Abandoned)) {
            self.0 = None;
        }
        error
    }
}
