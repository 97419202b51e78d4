//! Events to `Deserialize` types.

mod blank;
mod content;
mod fields;
mod lookahead;
mod simple;
mod tokens;

use super::failure::is_duplicate_field;
use content::{Content, Role};
use serde::Deserialize;
use tokens::Tokens;
use xas::__private::Source;
use xas::{Error, Event, EventStream, Result};

/// Reads `Deserialize` types from a stream: whole documents, or elements in the middle of a pull loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reader {
    overlapped_lists: bool,
}

impl Reader {
    /// A reader with quick-xml's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets other elements stand among the items of a list, as quick-xml's feature of this name does. What follows a
    /// list in its parent is then held in memory, and an error in it has the position of the parent's end.
    #[must_use]
    pub fn with_overlapped_lists(mut self, allow: bool) -> Self {
        self.overlapped_lists = allow;
        self
    }

    /// Reads the next document of a session, or gives `None` after the last. If the document does not fit `T`, the
    /// next call goes on with the one after it. A partial input that runs out within a document is
    /// [`Truncated`](xas::ErrorKind::Truncated).
    pub fn read_document<'de, T: Deserialize<'de>>(&self, events: &mut EventStream<'_>) -> Result<Option<T>> {
        self.reading().document(events)
    }

    /// Reads the element that has just started, and leaves the stream after its end, even if it does not fit `T`.
    pub fn read_started<'de, T: Deserialize<'de>>(&self, events: &mut EventStream<'_>) -> Result<T> {
        read(Tokens::in_element(events, &mut self.reading())?)
    }

    fn reading<'de>(&self) -> Reading<'de> {
        Reading { overlapped_lists: self.overlapped_lists, ..Reading::default() }
    }
}

fn read<'de, T: Deserialize<'de>>(mut tokens: Tokens<'_, '_, 'de>) -> Result<T> {
    let value = T::deserialize(Content { tokens: &mut tokens, place: Role::Root });
    let value = value.map_err(|failure| tokens.locate(failure).0);
    let finished = tokens.finish().map_err(|failure| failure.0);
    value.and_then(|value| finished.map(|()| value))
}

/// How one value is being read.
#[derive(Default)]
pub(super) struct Reading<'de> {
    /// Empty for a stream.
    source: Source<'de>,
    overlapped_lists: bool,
    /// Whether text that is only whitespace is kept from `$text` and `$value` fields.
    drops_blanks: bool,
    /// Set when such a field has no use for it. The field may have a default, which only its absence brings out.
    refused_blank: bool,
}

impl<'de> Reading<'de> {
    fn document<T: Deserialize<'de>>(&mut self, events: &mut EventStream<'_>) -> Result<Option<T>> {
        loop {
            match events.next_event()? {
                Some(Event::StartDocument(_)) => break,
                Some(_) => {}
                None => return Ok(None),
            }
        }
        let value = read(Tokens::new(events, self))?;
        while !matches!(events.next_event().map_err(Error::interrupted)?, Some(Event::EndDocument) | None) {}
        Ok(Some(value))
    }

    /// Reads the one document of `source`, of which `open` gives a stream again and again. Lists are taken to be in one
    /// piece, which holds nothing back, until one turns out not to be.
    pub fn only_document_in_memory<'a, T: Deserialize<'de>>(
        source: Source<'de>,
        open: impl Fn() -> Result<EventStream<'a>>,
    ) -> Result<T> {
        let mut reading = Reading { source, ..Reading::default() };
        loop {
            match reading.only_document(open()?) {
                Err(error) if !reading.overlapped_lists && is_duplicate_field(&error) => {
                    reading.overlapped_lists = true
                }
                Err(_) if reading.refused_blank && !reading.drops_blanks => reading.drops_blanks = true,
                outcome => return outcome,
            }
        }
    }

    pub fn only_document<T: Deserialize<'de>>(&mut self, mut events: EventStream<'_>) -> Result<T> {
        let value = self.document(&mut events)?.ok_or_else(|| Error::unexpected("a document", "none"))?;
        if events.next_event()?.is_some() {
            return Err(events.locate(Error::unexpected("one document", "a session of several")));
        }
        Ok(value)
    }
}
