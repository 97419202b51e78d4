//! Another library's events to ours, checked to be a document.

use crate::resolver::Resolver;
use std::borrow::Cow;
use std::collections::VecDeque;
use xas::{Error, ErrorKind, Event, EventReader, EventStream, Limit, Limits, Position, Result, Value, syntax};

/// Another library's reader.
pub trait Source {
    /// Passes its next event to `out`. Returns `false` if there is none.
    fn pull(&mut self, out: &mut Translator) -> Result<bool>;

    fn position(&self) -> Option<Position>;
}

/// Takes the pieces of a document, and queues its events.
pub struct Translator {
    pub resolver: Resolver,
    queue: VecDeque<Event<'static>>,
    /// Text so far. Other libraries cut it at references and CDATA sections.
    text: String,
}

impl Translator {
    pub fn start(&mut self, name: &str, attributes: &[(Cow<'_, str>, Value<'_>)]) -> Result<()> {
        self.before_markup()?;
        for (_, value) in attributes {
            self.check_text(&value.to_text())?;
            if let Value::Unexpanded(text) = value {
                self.resolver.tracker.check_unexpanded(text)?;
            }
        }
        self.resolver.start(name, attributes, &mut enqueue(&mut self.queue))
    }

    pub fn end(&mut self, name: &str) -> Result<()> {
        self.before_markup()?;
        if self.resolver.tracker.path().next_back().is_some_and(|open| open.qualified() != name) {
            let message = format_args!("the end of `{name}` does not match the open element");
            return Err(Error::new(ErrorKind::Malformed, message));
        }
        self.resolver.end(&mut enqueue(&mut self.queue))
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        self.resolver.tracker.limits().check(Limit::ValueSize, self.text.len() + text.len())?;
        self.text.push_str(text);
        Ok(())
    }

    /// `markup` runs from `<!DOCTYPE` to `>`. Neither library takes it apart, so our own reader does.
    pub fn doctype(&mut self, markup: &str) -> Result<()> {
        let document = format!("{markup}<a/>");
        let mut events = EventStream::from_text(&document)?;
        let mut next = || events.next_event().map(|event| event.map(Event::into_owned));
        // The error's own position is one in the made-up document.
        match next().and_then(|_| next()).map_err(|error| Error::new(error.kind(), error.message()))? {
            Some(doctype @ Event::DocType(_)) => self.other(doctype),
            _ => Err(Error::new(ErrorKind::Malformed, "the DOCTYPE cannot be read")),
        }
    }

    /// An event that is no tag and no text.
    pub fn other(&mut self, event: Event<'_>) -> Result<()> {
        if !matches!(event, Event::StartDocument(_)) {
            self.before_markup()?;
        }
        if let Event::Comment(text) | Event::ProcessingInstruction { data: text, .. } = &event {
            self.check_text(text)?;
        }
        let tracker = &mut self.resolver.tracker;
        match &event {
            Event::StartDocument(_) => tracker.start_document()?,
            Event::DocType(_) => tracker.doctype()?,
            Event::Comment(text) => tracker.comment(text)?,
            Event::ProcessingInstruction { target, data } => tracker.instruction(target, data)?,
            Event::EntityReference(name) => tracker.entity_reference(name)?,
            Event::EndDocument if tracker.depth() > 0 => {
                return Err(Error::new(ErrorKind::Truncated, "the input ends within an element"));
            }
            _ => tracker.end_document()?,
        }
        self.queue.push_back(event.into_owned());
        Ok(())
    }

    fn check_text(&self, text: &str) -> Result<()> {
        self.resolver.tracker.limits().check(Limit::ValueSize, text.len())?;
        syntax::check_chars(text)
    }

    fn before_markup(&mut self) -> Result<()> {
        if !self.resolver.tracker.in_document() {
            self.other(Event::StartDocument(None))?;
        }
        let text = std::mem::take(&mut self.text);
        if text.is_empty() || (self.resolver.tracker.depth() == 0 && syntax::is_blank(&text)) {
            return Ok(());
        }
        self.check_text(&text)?;
        self.resolver.tracker.content()?;
        self.queue.push_back(Event::text(text));
        Ok(())
    }
}

fn enqueue(queue: &mut VecDeque<Event<'static>>) -> impl FnMut(&Event<'_>) -> Result<()> {
    |event| {
        queue.push_back(event.into_owned());
        Ok(())
    }
}

/// The one document of a [`Source`].
pub struct Inbound<'a> {
    source: Box<dyn Source + 'a>,
    translator: Translator,
    lent: Option<Event<'static>>,
    has_ended: bool,
    failure: Option<Error>,
}

impl<'a> Inbound<'a> {
    pub fn new(source: impl Source + 'a) -> Self {
        let translator =
            Translator { resolver: Resolver::new(Limits::new()), queue: VecDeque::new(), text: String::new() };
        Inbound { source: Box::new(source), translator, lent: None, has_ended: false, failure: None }
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.translator.resolver = Resolver::new(limits);
    }

    fn fill(&mut self) -> Result<()> {
        while self.translator.queue.is_empty() && !self.has_ended {
            if !self.source.pull(&mut self.translator)? {
                self.has_ended = true;
                self.translator.other(Event::EndDocument)?;
            }
        }
        Ok(())
    }
}

impl EventReader for Inbound<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        if let Some(failure) = &self.failure {
            return Err(failure.duplicate());
        }
        if let Err(error) = self.fill() {
            let error = self.locate(error.within(self.translator.resolver.tracker.path()));
            self.failure = Some(error.duplicate());
            return Err(error);
        }
        self.lent = self.translator.queue.pop_front();
        Ok(self.lent.as_ref())
    }

    fn position(&self) -> Option<Position> {
        self.source.position()
    }
}
