//! What a value has serialized to, held until all of it is known.
//!
//! A struct may give an attribute after its children, and a declaration after the names that use it.

use crate::resolver::{Resolver, declared_prefix};
use crate::serde::failure::{Failure, Outcome};
use std::borrow::Cow;
use xas::StackGuard;
use xas::{Error, Event, EventWriter, Limits, Name, Result, Value};

/// A name as serde gives it, with any prefix.
pub type Key = Cow<'static, str>;

enum Piece {
    Start(Key, Vec<(Key, Value<'static>)>),
    Content(Value<'static>),
    End,
}

pub struct Draft {
    pieces: Vec<Piece>,
    /// Where the open elements start in `pieces`.
    open: Vec<usize>,
    limits: Limits,
    pub stack: StackGuard,
}

impl Draft {
    pub fn new(limits: Limits) -> Self {
        Draft { pieces: Vec::new(), open: Vec::new(), limits, stack: StackGuard::new(&limits) }
    }

    pub fn start(&mut self, name: Key) -> Outcome {
        self.stack.check(0)?;
        self.open.push(self.pieces.len());
        self.pieces.push(Piece::Start(name, Vec::new()));
        Ok(())
    }

    pub fn attribute(&mut self, name: Key, value: Value<'static>) {
        // XML cannot declare a prefix as empty, so that is what a `None` left behind.
        if value.as_str() == Some("") && declared_prefix(&name).is_some_and(|prefix| !prefix.is_empty()) {
            return;
        }
        if let Some(Piece::Start(_, attributes)) = self.open.last().map(|&at| &mut self.pieces[at]) {
            attributes.push((name, value));
        }
    }

    pub fn content(&mut self, value: Value<'static>) {
        if value.as_str() != Some("") {
            self.pieces.push(Piece::Content(value));
        }
    }

    /// Adds an item of a `$value` field that is text.
    pub fn item(&mut self, value: Value<'static>, follows_item: bool) -> Outcome {
        if follows_item && value.as_str() != Some("") && matches!(self.pieces.last(), Some(Piece::Content(_))) {
            return Err(Failure::unsupported("two values in a row in `$value` would read back as one; use `$text`"));
        }
        self.content(value);
        Ok(())
    }

    pub fn end(&mut self) {
        self.open.pop();
        self.pieces.push(Piece::End);
    }

    /// Adds the path of the open elements to `error`.
    pub fn locate(&self, error: Error) -> Error {
        let names = self.open.iter().filter_map(|&at| match &self.pieces[at] {
            Piece::Start(name, _) => Some(Name::from(&**name)),
            _ => None,
        });
        error.within(&names.collect::<Vec<_>>())
    }

    pub fn write_to(&self, out: &mut dyn EventWriter) -> Result<()> {
        let mut resolver = Resolver::new(self.limits);
        let emit = &mut |event: &Event<'_>| out.write_event(event);
        for piece in &self.pieces {
            // Whether there may be several outermost elements is for `out` to say.
            if resolver.tracker.depth() == 0 {
                resolver.tracker.abandon();
                resolver.tracker.start_document()?;
            }
            let written = match piece {
                Piece::Start(name, attributes) => resolver.start(name, attributes, emit),
                Piece::Content(Value::String(text)) => emit(&Event::text(&**text)),
                Piece::Content(typed) => emit(&Event::Typed(typed.borrowed())),
                Piece::End => resolver.end(emit),
            };
            written.map_err(|error| error.within(resolver.tracker.path()))?;
        }
        Ok(())
    }
}
