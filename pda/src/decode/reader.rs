//! The reader of one level: it makes a move, makes it again when bytes have run out, and lends the event.

use super::moves::{Moves, Read, Stage};
use super::{AnyReader, Decoded};
use crate::frame::{Framing, Header};
use crate::level::Level;
use crate::vocabulary::Vocabulary;
use crate::walk::{Coded, Move, Stop, Walk};
use std::borrow::Cow::Borrowed;
use std::sync::Arc;
use xas::format::{Decoder, EventSlot, Input, Tracker};
use xas::{Error, ErrorKind, Event, Level as Effort, Limit, Limits, Position, Result};
use xas_entropy::{Code, Halt};

pub struct Reader<L> {
    moves: Moves<L>,
    level: Option<Effort>,
    framing: Framing,
    /// Whether a move has halted, and is to be made again.
    is_resuming: bool,
    /// Whether that needs more bytes first.
    is_starved: bool,
    /// Once the reader has failed it keeps failing.
    failure: Option<Error>,
    /// The bytes of the events so far, and how far that may go before the limit needs another look.
    expanded: u64,
    earned: u64,
    /// How much further a long string may grow between two looks at the limits.
    stride: usize,
    /// How many bytes the code has been given.
    fed: u64,
    room: String,
    slot: EventSlot,
}

impl<L: Level> Decoder for Reader<L> {
    // Each frequent kind of move has a function, in which the compiler knows what is read.
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        match self.moves.stage {
            _ if self.is_resuming => self.decode_slow(None, input),
            Stage::Move => self.next_move(input),
            Stage::Start => self.decode_tag(input, Moves::start),
            Stage::Part => self.next_part(input),
            Stage::End => self.decode_tag(input, Moves::end),
            _ => self.decode_slow(None, input),
        }
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        Some(self.position_in(input))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.moves.tracker)
    }

    fn recycle(self: Box<Self>) {
        self.moves.tracker.recycle();
    }
}

impl<L: Level + Send> AnyReader for Reader<L> {
    fn retire(&mut self) -> bool {
        (self.is_resuming, self.is_starved, self.failure) = (false, false, None);
        (self.expanded, self.earned, self.fed) = (0, 0, 0);
        self.slot.clear();
        self.moves.restart()
    }

    fn set_limits(&mut self, limits: Limits) {
        self.moves.tracker.restart(limits);
        self.take_limits();
    }

    fn try_begin(&mut self, header: Header, framing: Framing, vocabulary: &Arc<Vocabulary>) -> bool {
        (self.framing, self.moves.is_single, self.moves.walk.is_exact) = (framing, header.is_single, header.is_exact);
        self.level == header.level && self.moves.walk.has(vocabulary)
    }
}

impl<L: Level> Reader<L> {
    pub fn new(walk: Walk<L>, tracker: Tracker, header: Header, framing: Framing) -> Self {
        let mut reader = Reader {
            moves: Moves::new(walk, tracker, header.is_single),
            level: header.level,
            framing,
            is_resuming: false,
            is_starved: false,
            failure: None,
            expanded: 0,
            earned: 0,
            stride: 0,
            fed: 0,
            room: String::new(),
            slot: EventSlot::default(),
        };
        reader.take_limits();
        reader
    }

    fn take_limits(&mut self) {
        let limits = self.moves.tracker.limits();
        self.moves.walk.coder.value_size = limits.get(Limit::ValueSize);
        self.stride = limits.get(Limit::ValueSize).min(limits.get(Limit::Expansion)).clamp(256, 1 << 16);
    }

    fn position_in(&self, input: &Input<'_>) -> Position {
        position(input, self.fed, self.moves.walk.coder.level.used())
    }

    #[inline(always)]
    fn begin(&mut self) {
        self.moves.walk.coder.begin();
        self.moves.walk.coder.most = self.stride;
    }

    #[inline(never)]
    fn next_move<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        self.begin();
        match self.moves.walk.next(Move::End) {
            Ok(Move::Element(option)) => self.decode_with(input, |moves| moves.element(option)),
            Ok(Move::Attribute(option)) => self.decode_with(input, |moves| moves.attribute(option)),
            Ok(Move::Value) => self.decode_with(input, Moves::content),
            Ok(Move::End) => self.decode_with(input, Moves::closing),
            other => {
                let read = other.and_then(|other| self.moves.take(other));
                self.decode_slow(Some(read), input)
            }
        }
    }

    #[inline(never)]
    fn next_part<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        self.begin();
        match self.moves.part() {
            Ok(Read::Mapping(mapping)) => self.lend(Read::Mapping(mapping), input),
            Ok(Read::Start(name)) => self.lend(Read::Start(name), input),
            other => self.decode_slow(Some(other), input),
        }
    }

    #[inline(never)]
    fn decode_tag<'a>(
        &'a mut self,
        input: &'a mut Input<'_>,
        read: impl FnOnce(&mut Moves<L>) -> Coded<Read>,
    ) -> Decoded<'a> {
        self.decode_with(input, read)
    }

    #[inline(always)]
    fn decode_with<'a>(
        &'a mut self,
        input: &'a mut Input<'_>,
        read: impl FnOnce(&mut Moves<L>) -> Coded<Read>,
    ) -> Decoded<'a> {
        match read(&mut self.moves) {
            Ok(read @ (Read::Space(_) | Read::Start(_) | Read::End(_) | Read::Text(..))) => self.lend(read, input),
            other => self.decode_slow(Some(other), input),
        }
    }

    /// Goes on from the outcome of a move, if one has been made, until there is an event.
    #[inline(never)]
    fn decode_slow<'a>(&'a mut self, made: Option<Coded<Read>>, input: &'a mut Input<'_>) -> Decoded<'a> {
        match self.next(made, input) {
            Ok(read) => self.lend(read, input),
            Err(error) => Err(self.fail(error, input)),
        }
    }

    #[inline(always)]
    fn next(&mut self, mut made: Option<Coded<Read>>, input: &mut Input<'_>) -> Result<Read> {
        if let Some(error) = &self.failure {
            return Err(error.duplicate());
        }
        loop {
            match made {
                None | Some(Ok(Read::Nothing)) => {}
                Some(Ok(Read::EndOfStream)) => return self.check_nothing_follows(input).map(|()| Read::EndOfStream),
                Some(Ok(read)) => return Ok(read),
                Some(Err(stop)) => self.recover(stop)?,
            }
            if self.is_resuming {
                self.resume(input)?
            } else {
                self.begin()
            }
            made = Some(self.moves.read());
        }
    }

    #[inline(always)]
    fn lend<'a>(&'a mut self, read: Read, input: &'a Input<'_>) -> Decoded<'a> {
        self.expanded += self.moves.size(read) as u64;
        if self.expanded > self.earned
            && let Err(error) = self.check_expansion()
        {
            return Err(self.fail(error, input));
        }
        let Reader {
            moves: Moves { walk: Walk { coder, .. }, tracker, owned, .. },
            slot,
            room,
            failure,
            is_resuming,
            fed,
            ..
        } = self;
        let (coder, tracker) = (&*coder, &*tracker);
        let (name, mut text) = (
            |id| Borrowed(tracker.names().name(id)),
            #[inline(always)]
            |span| match coder.get(span, "") {
                Ok(text) => Ok(text),
                Err(error) => {
                    Err(fail(error, position(input, *fed, coder.level.used()), tracker, is_resuming, failure))
                }
            },
        );
        Ok(Some(match read {
            Read::Space(line) => slot.hold(Event::text(line.text(room))),
            Read::Start(id) => slot.hold(Event::StartElement(name(id))),
            Read::End(id) => slot.hold(Event::EndElement(name(id))),
            Read::Text(None, span) => slot.hold(Event::text(text(span)?)),
            Read::Text(Some(id), span) => slot.hold(Event::Attribute { name: name(id), value: text(span)?.into() }),
            Read::Mapping(id) => {
                slot.hold(Event::prefix_mapping(tracker.names().mapping(id).0, tracker.names().mapping(id).1))
            }
            Read::Comment(span) => slot.hold(Event::comment(text(span)?)),
            Read::Instruction(target, data) => slot.hold(Event::instruction(text(target)?, text(data)?)),
            Read::Entity(span) => slot.hold(Event::EntityReference(Borrowed(text(span)?))),
            Read::Owned => owned,
            Read::Abandoned => {
                return Err(Error::new(ErrorKind::Abandoned, "the writer gave up on this document").at(position(
                    input,
                    *fed,
                    coder.level.used(),
                )));
            }
            Read::EndOfStream | Read::Nothing => return Ok(None),
        }))
    }

    #[cold]
    fn fail(&mut self, error: Error, input: &Input<'_>) -> Error {
        fail(error, self.position_in(input), &self.moves.tracker, &mut self.is_resuming, &mut self.failure)
    }

    /// Does what it takes to make the move again, if anything can.
    #[inline(never)]
    fn recover(&mut self, stop: Stop) -> Result<()> {
        self.is_resuming = true;
        let (limits, coder) = (*self.moves.tracker.limits(), &mut self.moves.walk.coder);
        match stop {
            Stop::Halt(Halt::Short) => {
                self.is_starved = true;
                Ok(())
            }
            Stop::Halt(Halt::Long(length)) => {
                limits.check(Limit::ValueSize, length / coder.width())?;
                coder.most = coder.most.max(length + self.stride);
                limits.check_expansion(self.expanded + coder.text_size() as u64, coder.level.used())
            }
            Stop::Halt(_) => Err(Error::new(
                ErrorKind::Malformed,
                "this is not valid PDA: it is damaged, or was written with another schema or profile",
            )),
            Stop::Error(error) => Err(error),
        }
    }

    #[inline(never)]
    fn resume(&mut self, input: &mut Input<'_>) -> Result<()> {
        let queue = self.moves.walk.coder.level.code().queue();
        while self.is_starved {
            self.fed += self.framing.read(input, queue)? as u64;
            self.is_starved = queue.wants_more();
        }
        self.is_resuming = false;
        self.moves.walk.coder.again();
        Ok(())
    }

    #[inline(never)]
    fn check_expansion(&mut self) -> Result<()> {
        let (limits, used) = (self.moves.tracker.limits(), self.moves.walk.coder.level.used());
        self.earned = (limits.get(Limit::Expansion) as u64).saturating_add(used * Limits::EXPANSION_PER_BYTE);
        limits.check_expansion(self.expanded, used)
    }

    #[inline(never)]
    fn check_nothing_follows(&mut self, input: &mut Input<'_>) -> Result<()> {
        match if self.moves.walk.coder.level.code().queue().waiting().is_empty() { input.fill(1) } else { Ok(true) } {
            Ok(true) => {
                Err(Error::new(ErrorKind::Malformed, "this is not valid PDA: bytes follow the end of the stream"))
            }
            Err(error) if error.kind() != ErrorKind::Pending => Err(error),
            _ => Ok(()),
        }
    }
}

/// Where the code stands in the input, if it has been `fed` so many bytes and has `used` so many.
#[inline(always)]
fn position(input: &Input<'_>, fed: u64, used: u64) -> Position {
    Position::Byte(input.offset().saturating_sub(fed.saturating_sub(used)))
}

#[cold]
fn fail(error: Error, at: Position, tracker: &Tracker, is_resuming: &mut bool, failure: &mut Option<Error>) -> Error {
    if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) || failure.is_some() {
        return error;
    }
    let error = error.at(at).within(tracker.path());
    (*is_resuming, *failure) = (true, Some(error.duplicate()));
    error
}
