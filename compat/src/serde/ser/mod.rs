//! `Serialize` types to events.

mod content;
mod names;
mod playback;
mod simple;
mod tape;

use content::{Content, Role};
use playback::{Outlet, Playback};
use serde::Serialize;
use tape::{Key, Tape};
use xas::format::Tracker;
use xas::{Event, EventSink, EventWriter, Limits, Result, StackGuard, Wire};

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
        let limits = format.settings().limits;
        let mut sink = EventSink::new(format)?;
        self.write_to_sink(&mut sink, &limits, value)?;
        sink.into_bytes()
    }

    /// Writes `value` as the next document of a session. If that fails, the session stays usable.
    pub fn write_document<T: Serialize + ?Sized>(&self, out: &mut dyn EventWriter, value: &T) -> Result<()> {
        self.record(value, &self.limits, &mut |playback, tape| {
            let written = out.write_event(&Event::StartDocument(None)).and_then(|()| self.play(playback, tape, out));
            written.and_then(|()| out.write_event(&Event::EndDocument)).inspect_err(|_| out.abandon())
        })
    }

    /// Writes `value` as an element, or one for each item of a sequence, within a document that has started.
    /// The value must declare the prefixes that its names use.
    pub fn write_element<T: Serialize + ?Sized>(&self, out: &mut dyn EventWriter, value: &T) -> Result<()> {
        self.record(value, &self.limits, &mut |playback, tape| self.play(playback, tape, out))
    }

    /// Writes the one document of a sink that has `limits`, and so makes every check itself.
    pub(super) fn write_to_sink<W, T: Serialize + ?Sized>(
        &self,
        sink: &mut EventSink<W>,
        limits: &Limits,
        value: &T,
    ) -> Result<()> {
        self.record(value, limits, &mut |playback, tape| {
            sink.lend(Event::StartDocument(None))?;
            playback.play(tape, sink)?;
            sink.lend(Event::EndDocument)
        })
    }

    fn play(&self, playback: &mut Playback, tape: &Tape, out: &mut dyn EventWriter) -> Result<()> {
        let mut checked = Checked { tracker: Tracker::new(self.limits), out };
        checked.tracker.start_document()?;
        let written = playback.play(tape, &mut checked);
        checked.tracker.recycle();
        written
    }

    /// Serializes `value`, and lets `write` have the tape.
    fn record<T: Serialize + ?Sized>(
        &self,
        value: &T,
        limits: &Limits,
        write: &mut dyn FnMut(&mut Playback, &Tape) -> Result<()>,
    ) -> Result<()> {
        let mut buffers = SPARE.take().unwrap_or_default();
        let (playback, tape) = &mut *buffers;
        tape.stack = StackGuard::new(limits);
        let place = Role::Root(self.root.as_deref().map(|root| Key::Stored(tape.store.add_text(root))));
        let written = match value.serialize(Content { tape, place }) {
            Ok(()) => write(playback, tape),
            Err(failure) => Err(tape.locate(failure.0)),
        };
        if playback.clear() && tape.clear() {
            SPARE.keep(buffers);
        }
        written
    }
}

xas::spare!(static SPARE: (Playback, Tape));

impl<W> Outlet for EventSink<W> {
    #[inline(always)]
    fn emit(&mut self, event: &Event<'_>) -> Result<()> {
        self.write_event(event)
    }
}

/// Checks the tags for a writer that may not.
struct Checked<'o> {
    tracker: Tracker,
    out: &'o mut dyn EventWriter,
}

impl Outlet for Checked<'_> {
    fn emit(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::Text(_) | Event::Typed(_) => {}
            Event::Attribute { name, .. } => {
                self.tracker.names_mut().intern_name(name).and_then(|name| self.tracker.attribute(name))?
            }
            tag => self.tracker.check(tag)?,
        }
        // Whether there may be several outermost elements is for `out` to say.
        if matches!(event, Event::EndElement(_)) && self.tracker.depth() == 0 {
            self.tracker.abandon();
            self.tracker.start_document()?;
        }
        self.out.write_event(event)
    }
}
