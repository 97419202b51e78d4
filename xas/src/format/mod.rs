//! What it takes to be a wire format.
//!
//! A [`Format`] makes a [`Decoder`], which turns an [`Input`] into events, and an [`Encoder`], which turns events into
//! bytes. Neither does I/O. The rest of this module is the kit that the built-in formats are made of. `examples/lines`
//! in the repository is a whole format in one file.
//!
//! | To | Use |
//! |---|---|
//! | write only well-formed documents, the easy way | [`checked`] in front of your [`Encoder`] |
//! | the same, faster, with a number for each name | [`Checked`] in front of your [`Emitter`] |
//! | the same, with each start tag whole and the [`Tracker`] at hand | [`InOrder`] in front of your [`TagEncoder`] |
//! | refuse input that is not a document | a [`Tracker`], and [`syntax::check_chars`](crate::syntax::check_chars) |
//! | return an event that borrows from your decoder | [`EventSlot`] |
//! | hold events back | [`EventQueue`], bounded by [`TextSize`] |
//! | offer [`Fidelity::Data`] | [`DataFidelity`] |
//! | bound what a few bytes can expand to | [`Limits::check_expansion`](crate::Limits::check_expansion) |
//! | start a short stream quickly | [`Spare`] |
//! | write numbers, hash strings | [`bytes`] |

pub mod bytes;
mod checked;
mod data_fidelity;
mod in_order;
mod index;
mod input;
mod layout;
mod media_type;
mod name_table;
mod options;
mod queue;
mod registry;
mod rewind;
mod size;
mod slot;
pub(crate) mod spare;
mod tape;
mod tracker;
mod wire;

pub use checked::{Checked, Emitter};
pub use data_fidelity::DataFidelity;
pub use in_order::{InOrder, StartTag, TagEncoder, checked};
pub use input::{Input, Source};
#[cfg(feature = "text")]
pub(crate) use layout::Layout;
pub use media_type::{Charset, MediaType};
pub use name_table::{MappingId, NameId, NameTable};
pub use options::{Fidelity, Level};
pub use queue::EventQueue;
pub use registry::Registry;
pub use rewind::Rewind;
pub use size::TextSize;
pub use slot::EventSlot;
pub use spare::Spare;
#[cfg(feature = "tokio")]
pub(crate) use tape::{Tape, TapeCursor};
pub use tracker::Tracker;
pub use wire::{DocumentEnd, Settings, Wire};

use crate::{Error, Event, Position, Result};
use alloc::boxed::Box;
use alloc::vec::Vec;

/// A way to write events as bytes.
pub trait Format: Send + Sync {
    /// The short name, such as `xml`.
    fn name(&self) -> &str;

    /// The MIME type to send, with any parameters that the other side must know.
    fn media_type(&self) -> &str;

    /// Whether this is the format that `media_type` asks for. The default compares all but the parameters.
    fn accepts(&self, media_type: &MediaType<'_>) -> bool {
        MediaType::parse(self.media_type()).is_some_and(|own| media_type.is(own.essence()))
    }

    /// The usual file extension, without its dot.
    fn extension(&self) -> &str {
        self.name()
    }

    /// Whether input that begins with `start` is in this format. `start` has [`Registry::RECOGNITION_BYTES`] bytes,
    /// unless the input is shorter.
    fn recognizes(&self, _start: &[u8]) -> bool {
        false
    }

    /// Whether the bytes are meant for programs alone. Such a format is given the binary form of the application's
    /// primitive types, and is never written to a terminal.
    fn is_binary(&self) -> bool {
        true
    }

    /// Whether coding some kilobytes can take a millisecond, or wait for other threads. Asynchronous streams and sinks
    /// then do it on another thread, where it holds up no task.
    fn is_slow(&self) -> bool {
        false
    }

    /// A decoder for one stream.
    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>>;

    /// An encoder for one stream.
    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>>;
}

/// Turns bytes into events. It holds what a session has learned, so it may outlive many [`Input`]s.
pub trait Decoder {
    /// The next event, or `None` at the proper end of the stream. An [`EventSlot`] can hold it meanwhile.
    ///
    /// After an error of kind [`Pending`](crate::ErrorKind::Pending), [`Io`](crate::ErrorKind::Io) or
    /// [`Abandoned`](crate::ErrorKind::Abandoned) the call may be made again, and goes on where it stopped. After any
    /// other, the built-in decoders keep failing.
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>>;

    /// Where the latest event stands in the input.
    fn position(&self, input: &Input<'_>) -> Option<Position> {
        Some(Position::Byte(input.offset()))
    }

    /// Adds the place of the latest event to `error`.
    fn locate(&self, input: &Input<'_>, error: Error) -> Error {
        let error = error.within(self.tracker().into_iter().flat_map(Tracker::path));
        match self.position(input) {
            Some(position) => error.at(position),
            None => error,
        }
    }

    /// Itself, if it can go back, or a decoder within it that gives the same events up to the end of a root element. It
    /// must always give the same answer.
    fn as_rewind(&mut self) -> Option<&mut dyn Rewind> {
        None
    }

    /// Whether a stream that begins with `start` is [slow](Format::is_slow) to decode though its format is not, because
    /// its writer chose so. It is asked again with more bytes for as long as none has been consumed.
    fn is_slow_for(&self, _start: &[u8]) -> bool {
        false
    }

    /// The version that the current document declares, if it is text of a later version than 1.0. It is read as 1.0.
    fn later_version(&self) -> Option<&str> {
        None
    }

    /// The open elements and the prefixes in scope, as of the latest event. If the decoder keeps none,
    /// [`EventStream`](crate::EventStream) keeps one for it.
    fn tracker(&self) -> Option<&Tracker> {
        None
    }

    /// Where in the input the value of the next event is likely to begin, for a reader that borrows it.
    #[doc(hidden)]
    fn __value_offset(&self, input: &Input<'_>) -> usize {
        input.offset() as usize
    }

    /// Says that [`tracker`](Self::tracker) will not be called again, so that one that is kept only for it can go.
    fn release_tracker(&mut self) {}

    /// Called in place of dropping it when its stream is done with, in whatever state that is. It may go in a [`Spare`].
    fn recycle(self: Box<Self>) {}
}

/// Turns events into bytes. It holds what a session has learned.
pub trait Encoder {
    /// Takes one event. Bytes may be held back, but all of a document is in `out` after its `EndDocument`.
    ///
    /// An error [abandons](Self::abandon) the document.
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()>;

    /// Hands over as many held-back bytes as it can.
    fn flush(&mut self, _out: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    /// Gives up the current document, if there is one, so that another can start.
    fn abandon(&mut self, _out: &mut Vec<u8>) {}

    /// Ends the stream, so that a reader can tell it from one that was cut short.
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.flush(out)
    }

    /// Called in place of dropping it when its stream is done with, in whatever state that is. It may go in a [`Spare`].
    fn recycle(self: Box<Self>) {}
}

macro_rules! forward_codecs {
    ($($pointer:ty),*) => {$(
        impl<T: Decoder + ?Sized> Decoder for $pointer {
            #[inline]
            fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
                (**self).decode(input)
            }

            fn position(&self, input: &Input<'_>) -> Option<Position> {
                (**self).position(input)
            }

            fn locate(&self, input: &Input<'_>, error: Error) -> Error {
                (**self).locate(input, error)
            }

            fn as_rewind(&mut self) -> Option<&mut dyn Rewind> {
                (**self).as_rewind()
            }

            fn is_slow_for(&self, start: &[u8]) -> bool {
                (**self).is_slow_for(start)
            }

            fn later_version(&self) -> Option<&str> {
                (**self).later_version()
            }

            fn tracker(&self) -> Option<&Tracker> {
                (**self).tracker()
            }

            fn __value_offset(&self, input: &Input<'_>) -> usize {
                (**self).__value_offset(input)
            }

            fn release_tracker(&mut self) {
                (**self).release_tracker();
            }
        }

        impl<T: Encoder + ?Sized> Encoder for $pointer {
            #[inline]
            fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
                (**self).encode(event, out)
            }

            fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
                (**self).flush(out)
            }

            fn abandon(&mut self, out: &mut Vec<u8>) {
                (**self).abandon(out);
            }

            fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
                (**self).finish(out)
            }
        }
    )*};
}

forward_codecs!(&mut T, Box<T>);
