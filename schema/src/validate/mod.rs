//! Validation, as a stream that checks what passes through it and as a transform.

mod checker;
pub(crate) mod identity;
mod keys;
mod messages;
mod values;

pub(crate) use values::Scope;

use crate::Schema;
use checker::Checker;
use std::collections::VecDeque;
use xas::format::EventQueue;
use xas::{Error, ErrorKind, Event, EventReader, EventStream, EventWriter, Position, Result, Transform};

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
    /// Text that may yet become one typed value, and any comments within it.
    held: EventQueue,
}

impl Validator {
    pub(crate) fn new(schema: &Schema) -> Self {
        Validator { schema: schema.clone(), checker: Checker::new(schema), held: EventQueue::default() }
    }

    /// Turns text and attribute values into typed values where the schema gives them a type other than a string. Their
    /// spelling is then lost.
    #[must_use]
    pub fn with_typing(mut self) -> Self {
        self.checker.typed = Some(None);
        self
    }

    /// The types that the innermost open element may be of, by all that has come of it.
    #[doc(hidden)]
    pub fn open_types(&self) -> Vec<crate::grammar::TypeId> {
        self.checker.open_types()
    }
}

impl Transform for Validator {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        self.checker.event(self.schema.grammar(), event);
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

/// Lends the events of a stream as they are, and gives each error after the event that showed it.
pub(crate) struct Validating<'a> {
    source: EventStream<'a>,
    schema: Schema,
    checker: Checker,
    /// How many of the checker's provisional errors have their position.
    placed: usize,
    due: VecDeque<Error>,
}

impl<'a> Validating<'a> {
    pub fn new(schema: &Schema, source: EventStream<'a>) -> Self {
        Validating { source, schema: schema.clone(), checker: Checker::new(schema), placed: 0, due: VecDeque::new() }
    }

    /// The source is still at the event that showed the new errors.
    #[cold]
    fn next_error(&mut self) -> Option<Error> {
        let provisional = &mut self.checker.provisional;
        if provisional.len() != self.placed || provisional.last().is_some_and(|last| last.position().is_none()) {
            *provisional = provisional.drain(..).map(|error| self.source.locate(error)).collect();
            self.placed = provisional.len();
        }
        self.due.extend(self.checker.errors.drain(..).map(|error| self.source.locate(error)));
        self.due.pop_front()
    }
}

impl EventReader for Validating<'_> {
    #[inline]
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        if self.checker.errors.len() + self.checker.provisional.len() + self.due.len() > 0
            && let Some(error) = self.next_error()
        {
            return Err(error);
        }
        let event = self.source.next_event()?;
        event.into_iter().for_each(|event| self.checker.event(self.schema.grammar(), event));
        Ok(event)
    }

    fn position(&self) -> Option<Position> {
        self.source.position()
    }

    fn locate(&self, error: Error) -> Error {
        self.source.locate(error)
    }
}

/// The iterator of [`Schema::errors`].
pub struct Errors<'a>(pub(crate) Option<Validating<'a>>);

impl Iterator for Errors<'_> {
    type Item = Error;

    fn next(&mut self) -> Option<Error> {
        let stream = self.0.as_mut()?;
        let error = loop {
            match stream.next_event() {
                Ok(Some(_)) => {}
                Ok(None) => break None,
                Err(error) => break Some(error),
            }
        };
        self.0.take_if(|_| {
            error.as_ref().is_none_or(|error| !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Abandoned))
        });
        error
    }
}
