//! The bytes that a decoder reads.

use crate::{Error, Result};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

/// Where an [`Input`] gets more bytes. This is the edge at which I/O is adapted.
pub trait Source {
    /// Puts some bytes at the start of `buffer` and returns their count, which is 0 only at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;
}

#[cfg(feature = "std")]
struct IoSource<R>(R);

#[cfg(feature = "std")]
impl<R: std::io::Read> Source for IoSource<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                result => return Ok(result?),
            }
        }
    }
}

/// A window on a stream of bytes: a whole slice, the part that has arrived so far, or a buffer over a [`Source`].
pub struct Input<'a> {
    bytes: Cow<'a, [u8]>,
    start: usize,
    /// How much to ask of the source. It starts small, since most streams are one short message.
    read_size: usize,
    /// The offset in the stream of `bytes[0]`.
    base: u64,
    rest: Rest<'a>,
}

enum Rest<'a> {
    Nothing,
    NotYet,
    Source(Box<dyn Source + 'a>),
}

impl<'a> Input<'a> {
    /// All of a stream.
    pub fn from_slice(bytes: &'a [u8]) -> Self {
        Input { bytes: Cow::Borrowed(bytes), start: 0, read_size: 0, base: 0, rest: Rest::Nothing }
    }

    /// Part of a stream that goes on. Where it is used up, decoding fails with [`Pending`](crate::ErrorKind::Pending); then make a new
    /// input of the bytes still [`available`](Self::available) and those that have arrived since.
    pub fn partial(bytes: &'a [u8]) -> Self {
        Input { rest: Rest::NotYet, ..Self::from_slice(bytes) }
    }

    /// A stream that is read as the decoder needs it.
    pub fn from_source(source: impl Source + 'a) -> Self {
        Input {
            bytes: Cow::Owned(Vec::new()),
            start: 0,
            read_size: 4096,
            base: 0,
            rest: Rest::Source(Box::new(source)),
        }
    }

    /// A stream that is read as the decoder needs it. `reader` needs no buffer of its own.
    #[cfg(feature = "std")]
    pub fn from_reader(reader: impl std::io::Read + 'a) -> Self {
        Self::from_source(IoSource(reader))
    }

    /// Says that `offset` bytes of the stream came before this input, so that errors give the right position.
    #[must_use]
    pub fn starting_at(mut self, offset: u64) -> Self {
        self.base = offset;
        self
    }

    /// The bytes that are here and not yet consumed.
    #[inline(always)]
    pub fn available(&self) -> &[u8] {
        self.bytes.get(self.start..).unwrap_or_default()
    }

    /// The available byte that is `ahead` bytes on.
    #[inline(always)]
    pub fn byte(&self, ahead: usize) -> Option<u8> {
        self.bytes.get(self.start.wrapping_add(ahead)).copied()
    }

    /// Moves past `count` of the available bytes.
    #[inline(always)]
    pub fn consume(&mut self, count: usize) {
        debug_assert!(count <= self.available().len());
        self.start += count;
    }

    /// The last `count` bytes consumed since the latest [`fill`](Self::fill), for an event to borrow.
    #[inline(always)]
    pub fn just_consumed(&self, count: usize) -> &[u8] {
        &self.bytes[self.start - count..self.start]
    }

    /// The bytes that are here, with those consumed. Of a slice, that is all of it.
    #[cfg(feature = "text")]
    pub(crate) fn held(&self) -> &[u8] {
        &self.bytes
    }

    /// How many bytes of the stream have been consumed.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// Tries to make `wanted` bytes available, and returns `false` if the stream ends first.
    ///
    /// It never waits for more than that, and the buffer grows with the bytes that arrive, not with `wanted`.
    pub fn fill(&mut self, wanted: usize) -> Result<bool> {
        while self.available().len() < wanted {
            let source = match &mut self.rest {
                Rest::Nothing => return Ok(false),
                Rest::NotYet => return Err(Error::pending()),
                Rest::Source(source) => source,
            };
            self.base += self.start as u64;
            if refill(self.bytes.to_mut(), &mut self.start, &mut self.read_size, |room| source.read(room))? == 0 {
                self.rest = Rest::Nothing;
            }
        }
        Ok(true)
    }
}

/// For a partial input that is given its bytes in place.
#[cfg(feature = "tokio")]
impl Input<'_> {
    /// Adds the bytes that `read` puts at the start of its room. If they are none, the stream has ended.
    pub(crate) fn append<E>(&mut self, read: impl FnOnce(&mut [u8]) -> Result<usize, E>) -> Result<usize, E> {
        self.base += self.start as u64;
        let count = refill(self.bytes.to_mut(), &mut self.start, &mut self.read_size, read)?;
        if count == 0 {
            self.rest = Rest::Nothing;
        }
        Ok(count)
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self.rest, Rest::Nothing)
    }

    /// Ends an input that has a source, without calling or dropping that.
    #[inline(always)]
    pub(crate) fn forget_source(&mut self) {
        if let Rest::Source(_) = self.rest {
            core::mem::forget(core::mem::replace(&mut self.rest, Rest::Nothing));
        }
    }
}

/// Drops the bytes before `start`, and lets `read` add some. Returns their count.
fn refill<E>(
    buffer: &mut Vec<u8>,
    start: &mut usize,
    read_size: &mut usize,
    read: impl FnOnce(&mut [u8]) -> Result<usize, E>,
) -> Result<usize, E> {
    buffer.drain(..core::mem::take(start));
    let end = buffer.len();
    buffer.resize(end + (*read_size).clamp(4096, 64 << 10), 0);
    let count = read(&mut buffer[end..]);
    buffer.truncate(end + *count.as_ref().unwrap_or(&0));
    count.inspect(|count| *read_size = 2 * count)
}
