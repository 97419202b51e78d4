//! Validation, as a stream that checks what passes through it and as a transform.

mod checker;
mod context;
mod identity;
mod keys;
mod messages;
mod stream;
mod values;

pub use stream::Errors;

use crate::Schema;
use checker::Checker;
use stream::Validating;
use xas::format::{EventQueue, Tracker};
use xas::{Event, EventStream, EventWriter, Limits, Result, Transform};

impl Schema {
    /// Every error in the documents of `events`, as it is found. One that is not about validity ends them.
    pub fn errors<'a>(&self, events: EventStream<'a>) -> Errors<'a> {
        Errors::new(self, events)
    }

    /// The first error in the documents of `events`, if there is one.
    pub fn validate(&self, events: EventStream<'_>) -> Result<()> {
        self.errors(events).next().map_or(Ok(()), Err)
    }

    /// The same events, with an [`Invalid`](xas::ErrorKind::Invalid) error after each that the schema does not allow.
    /// Reading may go on after one.
    pub fn validating<'a>(&self, events: EventStream<'a>) -> EventStream<'a> {
        let limits = events.limits();
        EventStream::new_with_limits(Validating::new(self, events), limits)
    }

    /// Validation as a transform, for the writing side or to type content.
    pub fn validator(&self) -> Validator {
        Validator::new(self)
    }
}

/// A [`Transform`] that passes events on and fails at the first that the schema does not allow. To see every error of
/// a document, use [`Schema::errors`].
///
/// ```
/// use xas::{Event, EventStream};
///
/// let schema = xas_schema::Schema::parse("element n { xsd:int }")?;
/// let mut events = EventStream::from_text("<n> 7 </n>")?.transform(schema.validator().with_typing());
/// assert_eq!(events.owned().nth(2).transpose()?, Some(Event::typed(7)));
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Validator {
    schema: Schema,
    checker: Checker,
    /// A transform is not told where its events stand.
    tracker: Tracker,
    /// Text that may yet become one typed value, and any comments within it.
    held: EventQueue,
}

impl Validator {
    pub(crate) fn new(schema: &Schema) -> Self {
        Validator {
            schema: schema.clone(),
            checker: Checker::new(schema),
            tracker: Tracker::new(Limits::UNLIMITED),
            held: EventQueue::default(),
        }
    }

    /// Turns text and attribute values into typed values where the schema gives them a type other than a string. Their
    /// original text is then lost.
    #[must_use]
    pub fn with_typing(mut self) -> Self {
        self.checker.typed = Some(None);
        self
    }

    /// The types that the innermost open element may be of, by all that has come of it.
    pub fn open_types(&self) -> Vec<crate::grammar::TypeId> {
        self.checker.open_types()
    }
}

impl Transform for Validator {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        self.tracker.follow(event).map_err(|error| error.within(self.tracker.path()))?;
        if !self.checker.try_event(self.schema.grammar(), event) {
            self.checker.event(self.schema.grammar(), &self.tracker, event);
        }
        if let Some(error) = self.checker.errors.drain(..).next() {
            self.held.clear();
            return Err(error);
        }
        let Some(mut typed) = self.checker.typed.as_mut().map(Option::take) else { return out.write_event(event) };
        let is_text = |event: &Event<'_>| matches!(event, Event::Text(_) | Event::Typed(_));
        match (event, typed.take_if(|_| matches!(event, Event::Attribute { .. }))) {
            (Event::Attribute { name, .. }, Some(value)) => return out.write_event(&Event::attribute(&**name, value)),
            (Event::Comment(_) | Event::ProcessingInstruction { .. }, _) if !self.held.is_empty() => {
                return self.held.write_event(event);
            }
            _ if is_text(event) && self.checker.is_in_value() => return self.held.write_event(event),
            _ => {}
        }
        let replaces_text = typed.is_some();
        while let Some(held) = self.held.pop() {
            match typed.take_if(|_| is_text(held)) {
                Some(value) => out.write_event(&Event::Typed(value))?,
                None if replaces_text && is_text(held) => {}
                None => out.write_event(held)?,
            }
        }
        out.write_event(event)
    }

    fn abandon(&mut self) {
        self.held.clear();
    }
}
