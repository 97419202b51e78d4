//! `Serialize` types to events.

mod content;
mod draft;
mod simple;

use content::{Content, Place};
use draft::Draft;
use serde::Serialize;
use xas::{Event, EventSink, EventWriter, Limits, Result, Wire};

/// Writes `Serialize` types to any [`EventWriter`]. Numbers and booleans go as typed values.
#[derive(Clone, Debug, Default)]
pub struct Writer {
    root: Option<String>,
    limits: Limits,
}

impl Writer {
    /// A writer that names the root after the value's type.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the root. Maps, sequences and single values need this; the variant of an enum still names itself.
    #[must_use]
    pub fn with_root(mut self, name: &str) -> Self {
        self.root = Some(name.into());
        self
    }

    /// Sets other limits than the default. [`to_vec`](Self::to_vec) takes those of its format.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Writes `value` as a document in `format`.
    pub fn to_vec<'f, T: Serialize + ?Sized>(&self, format: impl Into<Wire<'f>>, value: &T) -> Result<Vec<u8>> {
        let format = format.into();
        let options = self.clone().with_limits(format.settings().limits);
        let mut sink = EventSink::new(format)?;
        options.write_document(&mut sink, value)?;
        sink.into_bytes()
    }

    /// Writes `value` as the next document of a session. If that fails, the session stays usable.
    pub fn write_document<T: Serialize + ?Sized>(&self, out: &mut dyn EventWriter, value: &T) -> Result<()> {
        let draft = self.draft(value)?;
        let written = out.write_event(&Event::StartDocument(None)).and_then(|()| draft.write_to(out));
        written.and_then(|()| out.write_event(&Event::EndDocument)).inspect_err(|_| out.abandon())
    }

    /// Writes `value` as an element, or one for each item of a sequence, within a document that has started.
    /// The value must declare the prefixes that its names use.
    pub fn write_element<T: Serialize + ?Sized>(&self, out: &mut dyn EventWriter, value: &T) -> Result<()> {
        self.draft(value)?.write_to(out)
    }

    fn draft<T: Serialize + ?Sized>(&self, value: &T) -> Result<Draft> {
        let mut draft = Draft::new(self.limits);
        let place = Place::Root(self.root.clone().map(Into::into));
        match value.serialize(Content { draft: &mut draft, place }) {
            Ok(()) => Ok(draft),
            Err(failure) => Err(draft.locate(failure.0)),
        }
    }
}
