//! The decoders that one typed read is given. They note why the events gave out, which the read may not pass on.

use super::reader::{Reader, Shortfall};
use super::recording::NextEvent;
use crate::format::{Decoder, Input, Rewind, Tracker};
use crate::{Error, ErrorKind, EventStream, Position};

/// The events of the record that `reader` has begun.
#[inline]
pub fn attempt<'r>(reader: &'r mut Reader, shortfall: &'r mut Option<Shortfall>) -> EventStream<'r> {
    let nothing = Input::from_slice(&[]);
    if !reader.can_rewind {
        return EventStream::from_decoder(Recorded { reader, shortfall }, nothing);
    }
    let ((decoder, input), ending) = (reader.source.parts_mut(), &mut reader.ending);
    // That of a session of text can be passed by.
    let Some(decoder) = decoder.as_rewind() else { return EventStream::exhausted() };
    EventStream::from_decoder(Rewindable { decoder, input, ending, shortfall }, nothing)
}

struct Recorded<'r> {
    reader: &'r mut Reader,
    shortfall: &'r mut Option<Shortfall>,
}

impl Decoder for Recorded<'_> {
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> NextEvent<'a> {
        self.reader.next_recorded(self.shortfall)
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        self.reader.position()
    }

    fn locate(&self, _: &Input<'_>, error: Error) -> Error {
        self.reader.locate(error)
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.reader.tracker()
    }
}

struct Rewindable<'r> {
    decoder: &'r mut dyn Rewind,
    input: &'r mut Input<'static>,
    /// Why no more input will come.
    ending: &'r mut Option<Error>,
    shortfall: &'r mut Option<Shortfall>,
}

impl Decoder for Rewindable<'_> {
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> NextEvent<'a> {
        self.decoder.decode(self.input).map_err(|error| explain(error, self.ending, self.shortfall))
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        self.decoder.position(self.input)
    }

    fn locate(&self, _: &Input<'_>, error: Error) -> Error {
        self.decoder.locate(self.input, error)
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.decoder.tracker()
    }
}

#[cold]
#[inline(never)]
fn explain(error: Error, ending: &mut Option<Error>, shortfall: &mut Option<Shortfall>) -> Error {
    if error.kind() != ErrorKind::Pending {
        return error;
    }
    ending.take().unwrap_or_else(|| {
        *shortfall = Some(Shortfall::NeedsInput);
        error
    })
}
