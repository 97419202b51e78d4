//! A reader of events that can go back to the start of a record.
//!
//! A typed read is a recursion, which cannot stop to wait. So it is first tried on the bytes that have come, while its
//! events are recorded. If they run out, the rest of the record is recorded as it comes, and the read is made again
//! on the recording. That happens at most once for each read from the connection.

use super::recording::{Cursor, NextEvent, Player, Recording};
use super::source::Source;
use crate::format::{Decoder, EventQueue, Input, Tracker, Wire};
use crate::{Error, ErrorKind, Event, Position, Result};
use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tokio::io::AsyncRead;

/// The input that may come during a record without being part of it: a read, and a checksummed block.
const SLACK: usize = 128 << 10;

pub struct Reader {
    source: Source,
    recording: Recording,
    /// Whether events come from `unread`, the player and `ending`, in that order, rather than from the source.
    is_playing: bool,
    pub unread: EventQueue,
    player: Option<Box<Player>>,
    /// The error that stopped the recording.
    ending: Option<Error>,
    pub record_limit: usize,
    /// The size that the recording may still have, and the bytes that have come since it began.
    allowance: usize,
    received: usize,
}

/// Why an attempt could not give all the events that were asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Shortfall {
    NeedsInput,
    TooLarge,
}

impl Reader {
    pub fn new(format: Wire<'_>, record_limit: usize) -> Result<Self> {
        Ok(Reader {
            source: Source::new(format)?,
            recording: Recording::default(),
            is_playing: false,
            unread: EventQueue::default(),
            player: None,
            ending: None,
            record_limit,
            allowance: 0,
            received: 0,
        })
    }

    /// See [`Source::poll_more`].
    pub fn poll_more(&mut self, context: &mut Context<'_>, reader: Pin<&mut dyn AsyncRead>) -> Poll<Result<usize>> {
        let count = ready!(self.source.poll_more(context, reader))?;
        // Text that has made no event yet, such as one long value, takes memory too.
        if !self.source.is_in_background() {
            self.received = self.received.saturating_add(count);
            if self.received > self.record_limit.saturating_add(SLACK) {
                self.allowance = 0;
            }
        }
        Poll::Ready(Ok(count))
    }

    /// The next event, which is not recorded.
    #[inline(always)]
    pub fn next(&mut self) -> NextEvent<'_> {
        if self.is_playing { self.next_played() } else { self.source.decode() }
    }

    #[inline(never)]
    fn next_played(&mut self) -> NextEvent<'_> {
        if !self.unread.is_empty() {
            return Ok(self.unread.pop());
        }
        if self.has_recorded() {
            return self.play();
        }
        self.is_playing = false;
        self.end_record();
        self.ending.take().map_or_else(|| self.source.decode(), Err)
    }

    #[inline(always)]
    fn has_recorded(&self) -> bool {
        self.player.as_ref().is_some_and(|player| player.has_next(&self.recording))
    }

    #[inline(always)]
    fn play(&mut self) -> NextEvent<'_> {
        self.player.as_mut().map_or(Ok(None), |player| player.next(&self.recording))
    }

    /// Says that a record starts here. Returns the place to [`rewind`](Self::rewind) to.
    #[inline]
    pub fn begin_record(&mut self) -> Cursor {
        if let Some(player) = self.playing() {
            return player.cursor;
        }
        self.source.keep_bookmarks(true);
        // No index on a tape overflows below this size.
        (self.allowance, self.received) = (self.record_limit.min(u32::MAX as usize), 0);
        Cursor::default()
    }

    /// Says that the record will not be read again.
    #[inline]
    pub fn end_record(&mut self) {
        if !self.is_playing {
            self.source.keep_bookmarks(false);
            self.recording.clear();
        }
    }

    /// Goes back to the start of a record that has not ended, at which `depth` elements were open.
    #[cold]
    pub fn rewind(&mut self, start: Cursor, depth: usize) -> Result<()> {
        let Some(live) = self.source.parts().0.tracker() else { return Ok(()) };
        let player = self.player.get_or_insert_with(|| Box::new(Player::new(*live.limits())));
        (player.cursor, self.is_playing) = (start, true);
        player.tracker.abandon();
        for (name, depth) in live.path().zip(1..=depth) {
            for (prefix, namespace) in live.declared_at(depth) {
                player.tracker.follow(&Event::prefix_mapping(prefix, namespace))?;
            }
            player.tracker.follow(&Event::start(name))?;
        }
        Ok(())
    }

    /// Records events until fewer than `depth` elements are open, or with a depth of 0 until the document ends. It
    /// also stops at an error or at the limit, which the next attempt then meets in its place.
    pub fn gather(&mut self, depth: usize) -> Poll<()> {
        while self.ending.is_none() && self.recording.size() < self.allowance {
            match self.record_next() {
                Ok(Some(Event::EndDocument) | None) => break,
                Ok(Some(Event::EndElement(_))) => {
                    if self.source.parts().0.tracker().is_some_and(|tracker| tracker.depth() < depth) {
                        break;
                    }
                }
                Ok(Some(_)) => {}
                Err(error) if error.kind() == ErrorKind::Pending => return Poll::Pending,
                Err(error) => self.ending = Some(error),
            }
        }
        Poll::Ready(())
    }

    /// Ends the recording with an error from outside.
    pub fn interrupt(&mut self, error: Error) {
        self.ending = Some(error);
    }

    #[inline(always)]
    fn record_next(&mut self) -> NextEvent<'_> {
        self.recording.note_bookmark(|| {
            let (decoder, input) = self.source.parts();
            decoder.bookmark(input)
        });
        let next = self.source.decode();
        if let Ok(Some(event)) = next {
            self.recording.push(event);
        }
        next
    }

    #[inline(always)]
    fn playing(&self) -> Option<&Player> {
        self.player.as_deref().filter(|_| self.is_playing)
    }

    #[inline]
    pub fn tracker(&self) -> Option<&Tracker> {
        self.playing().map_or_else(|| self.source.parts().0.tracker(), |player| Some(&player.tracker))
    }

    pub fn position(&self) -> Option<Position> {
        let (decoder, input) = self.source.parts();
        match self.playing().and_then(|player| player.bookmark(&self.recording)) {
            Some(bookmark) => decoder.locate_bookmark(bookmark?, Error::pending()).position(),
            None => decoder.position(input),
        }
    }

    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        let (decoder, input) = self.source.parts();
        let error = error.within(self.tracker().into_iter().flat_map(Tracker::path));
        match self.playing().and_then(|player| player.bookmark(&self.recording)) {
            Some(Some(bookmark)) => decoder.locate_bookmark(bookmark, error),
            Some(None) => error,
            None => decoder.locate(input, error),
        }
    }

    #[cold]
    fn too_large(&self) -> Error {
        let limit = self.record_limit;
        let message = format_args!(
            "the record limit of {limit} bytes is exceeded; read the document as smaller records, or if it is trusted, \
             raise the limit with `AsyncEventStream::with_record_limit`"
        );
        self.locate(Error::new(ErrorKind::Limit, message))
    }
}

/// The decoder of one typed read. It records what it takes from the source.
pub struct Attempt<'r> {
    pub reader: &'r mut Reader,
    pub shortfall: &'r mut Option<Shortfall>,
}

impl Attempt<'_> {
    #[inline(never)]
    fn decode_slow(&mut self) -> NextEvent<'_> {
        if self.reader.is_playing && self.reader.has_recorded() {
            return self.reader.play();
        }
        self.reader.is_playing = false;
        if let Some(error) = self.reader.ending.take() {
            return Err(error);
        }
        if self.reader.recording.size() >= self.reader.allowance {
            *self.shortfall = Some(Shortfall::TooLarge);
            return Err(self.reader.too_large());
        }
        self.decode_live()
    }

    #[inline(always)]
    fn decode_live(&mut self) -> NextEvent<'_> {
        self.reader.record_next().inspect_err(|error| {
            if error.kind() == ErrorKind::Pending {
                *self.shortfall = Some(Shortfall::NeedsInput);
            }
        })
    }
}

impl Decoder for Attempt<'_> {
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> NextEvent<'a> {
        let Reader { is_playing, recording, allowance, .. } = &*self.reader;
        if *is_playing || recording.size() >= *allowance { self.decode_slow() } else { self.decode_live() }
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
