//! A reader of events that can go back to the start of a record.
//!
//! A typed read is a recursion, which cannot stop to wait. So it is first tried on the bytes that have come. If they run
//! out, the rest of the record is decoded as it comes, and the read is then made again from the start. A decoder that
//! can [`Rewind`] goes back by itself. The events of any other are recorded on the way, and played again.

use super::recording::{Cursor, NextEvent, Player, Recording};
use super::source::Source;
use crate::format::{EventQueue, Rewind, Tracker, Wire};
use crate::{Error, ErrorKind, Event, Position, Result};
use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tokio::io::AsyncRead;

/// The input that may come during a record without being part of it: a read, and a checksummed block.
const SLACK: usize = 128 << 10;

pub struct Reader {
    pub source: Source,
    pub can_rewind: bool,
    /// Whether such a decoder has gone on from the start of the record, and has yet to go back.
    is_ahead: bool,
    recording: Recording,
    /// Whether events come from `unread`, the player and `ending`, in that order, rather than from the source.
    is_playing: bool,
    pub unread: EventQueue,
    player: Option<Box<Player>>,
    /// The error that stopped the recording.
    pub ending: Option<Error>,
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
        let mut source = Source::new(format)?;
        Ok(Reader {
            can_rewind: source.parts_mut().0.as_rewind().is_some(),
            is_ahead: false,
            source,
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
        if let Some(error) = self.ending.take() {
            return Poll::Ready(Err(error));
        }
        let count = ready!(self.source.poll_more(context, reader))?;
        // Text that has made no event yet, such as one long value, takes memory too.
        if self.source.is_in_background() {
            self.can_rewind = false;
        } else {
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

    #[inline(always)]
    fn rewinder(&mut self) -> Option<&mut dyn Rewind> {
        if self.can_rewind { self.source.parts_mut().0.as_rewind() } else { None }
    }

    /// Says that a record starts here, or is to be read again. Returns the place to [`fall_back`](Self::fall_back) to.
    #[inline]
    pub fn begin_record(&mut self) -> Result<Cursor> {
        if self.is_ahead {
            self.rewind()?;
        } else if let Some(decoder) = self.rewinder() {
            decoder.set_checkpoint();
        } else if let Some(player) = self.playing() {
            return Ok(player.cursor);
        }
        // No index on a tape overflows below this size.
        (self.allowance, self.received) = (self.record_limit.min(u32::MAX as usize), 0);
        Ok(Cursor::default())
    }

    /// Says that the record will not be read again.
    #[inline]
    pub fn end_record(&mut self) {
        if let Some(decoder) = self.rewinder() {
            decoder.clear_checkpoint();
        } else if !self.is_playing {
            self.recording.clear();
        }
    }

    /// Makes the events after the start of the record come next, and unrecorded.
    #[cold]
    pub fn give_up_record(&mut self) -> Result<()> {
        self.rewind()?;
        self.end_record();
        self.is_playing = true;
        Ok(())
    }

    fn rewind(&mut self) -> Result<()> {
        self.is_ahead = false;
        let (decoder, input) = self.source.parts_mut();
        decoder.as_rewind().map_or(Ok(()), |decoder| decoder.rewind(input))
    }

    /// Whether a decoder that can rewind has passed the limit. That of a recording is checked at each event.
    #[inline]
    pub fn is_past_limit(&mut self, needs_input: bool) -> bool {
        self.rewinder().map_or(0, |decoder| decoder.bytes_since_checkpoint(needs_input)) > self.record_limit
    }

    /// Prepares to read a record again that has run out of input. At its start, `depth` elements were open.
    #[cold]
    pub fn fall_back(&mut self, start: Cursor, depth: usize) -> Result<()> {
        if self.can_rewind {
            self.is_ahead = true;
            return Ok(());
        }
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

    /// Decodes events until fewer than `depth` elements are open, or with a depth of 0 until the document ends. It
    /// also stops at an error or at the limit, which the next attempt then meets in its place.
    pub fn gather(&mut self, depth: usize) -> Poll<()> {
        let can_rewind = self.can_rewind;
        while self.ending.is_none() && (can_rewind || self.recording.size() < self.allowance) {
            match if can_rewind { self.source.decode() } else { self.record_next() } {
                Ok(Some(Event::EndDocument) | None) => break,
                Ok(Some(Event::EndElement(_))) => {
                    if self.source.parts().0.tracker().is_some_and(|tracker| tracker.depth() < depth) {
                        break;
                    }
                }
                Ok(Some(_)) => {}
                Err(error) if error.kind() == ErrorKind::Pending => {
                    return if self.is_past_limit(true) { Poll::Ready(()) } else { Poll::Pending };
                }
                // It comes again when the decoder has gone back.
                Err(_) if can_rewind => break,
                Err(error) => self.ending = Some(error),
            }
        }
        Poll::Ready(())
    }

    /// The next event of a typed read.
    #[inline(always)]
    pub fn next_recorded(&mut self, shortfall: &mut Option<Shortfall>) -> NextEvent<'_> {
        if self.is_playing && self.has_recorded() {
            return self.play();
        }
        if self.is_playing || self.recording.size() >= self.allowance {
            self.check_before_going_on(shortfall)?;
        }
        self.record_next().inspect_err(|error| {
            if error.kind() == ErrorKind::Pending {
                *shortfall = Some(Shortfall::NeedsInput);
            }
        })
    }

    #[cold]
    fn check_before_going_on(&mut self, shortfall: &mut Option<Shortfall>) -> Result<()> {
        self.is_playing = false;
        self.ending.take().map_or(Ok(()), Err)?;
        if self.recording.size() >= self.allowance {
            *shortfall = Some(Shortfall::TooLarge);
            return Err(self.too_large());
        }
        Ok(())
    }

    #[inline(always)]
    fn record_next(&mut self) -> NextEvent<'_> {
        self.recording.note_position(|| {
            let (decoder, input) = self.source.parts();
            decoder.position(input)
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
        self.playing().and_then(|player| player.position(&self.recording)).unwrap_or_else(|| decoder.position(input))
    }

    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        let (decoder, input) = self.source.parts();
        let error = error.within(self.tracker().into_iter().flat_map(Tracker::path));
        match self.playing().and_then(|player| player.position(&self.recording)) {
            Some(Some(position)) => error.at(position),
            Some(None) => error,
            None => decoder.locate(input, error),
        }
    }

    #[cold]
    pub fn too_large(&self) -> Error {
        let limit = self.record_limit;
        let message = format_args!(
            "the record limit of {limit} bytes is exceeded; read the document as smaller records, or if it is trusted, \
             raise the limit with `AsyncEventStream::with_record_limit`"
        );
        self.locate(Error::new(ErrorKind::Limit, message))
    }
}
