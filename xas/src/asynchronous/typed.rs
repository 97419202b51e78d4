//! Finds records and documents among the events that have come, and reads them as types.
//!
//! Here `Poll::Pending` means only that more input is needed. All that a call has done by then is in the state, which is
//! what makes the calls of a stream cancel-safe.

use super::attempt::attempt;
use super::reader::{Reader, Shortfall};
use super::recording::NextEvent;
use crate::bind::RecordCounts;
use crate::format::{Tracker, Wire};
use crate::{Declaration, Error, ErrorKind, Event, EventStream, Name, Result, XasCodec};
use alloc::string::String;
use core::task::{Poll, ready};

/// What one typed read takes.
#[derive(Clone, Copy)]
enum Unit {
    /// The `index`-th record in its parent.
    Record {
        depth: usize,
        index: usize,
    },
    Document(Option<Declaration>),
}

enum State {
    Between,
    /// Its start has been taken, and the rest is awaited.
    Gathering(Unit),
    /// What is left of it is of no use.
    Skipping(Unit),
    Failed(Error),
}

pub struct TypedReader {
    pub reader: Reader,
    /// Whether the latest call has refused a record or document for its size.
    pub has_refused: bool,
    state: State,
    counts: RecordCounts,
    /// Whether a document is whole at the end of its root, as text is that has no mark and no checksum after it.
    ends_at_root: bool,
    scratch: String,
}

impl TypedReader {
    pub fn new(format: Wire<'_>, record_limit: usize) -> Result<Self> {
        Ok(TypedReader {
            reader: Reader::new(format, record_limit)?,
            has_refused: false,
            state: State::Between,
            counts: RecordCounts::default(),
            ends_at_root: !format.is_binary() && format.settings().text_session.is_some(),
            scratch: String::new(),
        })
    }

    /// An error of the kind `Pending` says that more input is needed.
    #[inline(always)]
    pub fn next_event(&mut self) -> NextEvent<'_> {
        if !matches!(self.state, State::Between) {
            self.has_refused = false;
            self.unread_start();
            self.leave_unit()?;
        }
        self.counts.clear();
        self.reader.next()
    }

    pub fn next_record<T: XasCodec>(&mut self) -> Poll<Result<Option<T>>> {
        let unit = match self.state {
            State::Gathering(unit @ Unit::Record { depth, .. })
                if self.reader.tracker().is_some_and(|tracker| is_record::<T>(tracker, depth)) =>
            {
                ready!(self.reader.gather(depth));
                unit
            }
            _ => match ready!(unless_pending(self.find_record::<T>()))? {
                Some(unit) => unit,
                None => return Poll::Ready(Ok(None)),
            },
        };
        let index = if let Unit::Record { index, .. } = unit { Some(index) } else { None };
        self.attempt(unit, |stream| stream.with_cursor(|reader| reader.finish_with(index, T::__read_element)))
    }

    pub fn read_document<T: XasCodec>(&mut self) -> Poll<Result<Option<T>>> {
        let ends_at_root = self.ends_at_root;
        let unit = match self.state {
            State::Gathering(unit @ Unit::Document(_)) => {
                ready!(self.reader.gather(usize::from(ends_at_root)));
                unit
            }
            _ => match ready!(unless_pending(self.find_document()))? {
                Some(unit) => unit,
                None => return Poll::Ready(Ok(None)),
            },
        };
        let outcome = ready!(self.attempt(unit, |stream| if ends_at_root {
            stream.read_root()
        } else {
            stream.rest_of_document()
        }));
        if outcome.as_ref().map_or_else(|error| error.kind() != ErrorKind::Abandoned, |_| ends_at_root) {
            self.state = State::Skipping(unit);
        }
        Poll::Ready(outcome)
    }

    /// Takes a failure to get more input. Within a typed read it is kept for that, to be given its place.
    pub fn interrupt(&mut self, error: Error) -> Result<()> {
        let State::Gathering(_) = self.state else { return Err(error) };
        self.reader.ending = Some(error);
        Ok(())
    }

    pub fn depth(&self) -> usize {
        self.reader.tracker().map_or(0, Tracker::depth)
    }

    fn find_record<T: XasCodec>(&mut self) -> Result<Option<Unit>> {
        self.leave_unit()?;
        loop {
            match self.reader.next()? {
                Some(Event::StartElement(_)) => {}
                Some(_) => continue,
                None => return Ok(None),
            }
            let Some(tracker) = self.reader.tracker() else { continue };
            let depth = tracker.depth();
            if let Some(index) = self.counts.note_start(depth, is_record::<T>(tracker, depth)) {
                return Ok(Some(Unit::Record { depth, index }));
            }
        }
    }

    fn find_document(&mut self) -> Result<Option<Unit>> {
        self.leave_unit()?;
        loop {
            match self.reader.next()? {
                Some(Event::StartDocument(declaration)) => return Ok(Some(Unit::Document(*declaration))),
                Some(_) => {}
                None => return Ok(None),
            }
        }
    }

    /// Lets `read` take the unit whose start was the latest event.
    #[inline]
    fn attempt<T>(
        &mut self,
        unit: Unit,
        read: impl FnOnce(&mut EventStream<'_>) -> Result<T>,
    ) -> Poll<Result<Option<T>>> {
        let (start, mut shortfall) = (self.reader.begin_record()?, None);
        let mut stream = attempt(&mut self.reader, &mut shortfall);
        core::mem::swap(&mut stream.scratch, &mut self.scratch);
        let outcome = read(&mut stream);
        core::mem::swap(&mut stream.scratch, &mut self.scratch);
        // A stream that cannot go on has lost its decoder, and gives only the reason.
        let failure = if stream.tracker().is_none() { stream.next_event().err() } else { None };
        drop(stream);
        if self.reader.is_past_limit(shortfall.is_some()) {
            return Poll::Ready(self.refuse(unit));
        }
        self.state = match shortfall {
            Some(Shortfall::NeedsInput) => {
                self.reader.fall_back(start, if let Unit::Record { depth, .. } = unit { depth } else { 0 })?;
                self.state = State::Gathering(unit);
                return Poll::Pending;
            }
            Some(Shortfall::TooLarge) => {
                self.has_refused = true;
                State::Skipping(unit)
            }
            None => failure.map_or(State::Between, State::Failed),
        };
        self.reader.end_record();
        Poll::Ready(outcome.map(Some))
    }

    #[cold]
    fn refuse<T>(&mut self, unit: Unit) -> Result<T> {
        self.reader.give_up_record()?;
        (self.state, self.has_refused) = (State::Skipping(unit), true);
        let error = self.reader.too_large();
        Err(if let Unit::Record { depth, index } = unit { error.numbered(depth, index) } else { error })
    }

    /// Puts back the start of a unit whose read was cancelled, so that no event of it is lost.
    #[cold]
    fn unread_start(&mut self) {
        let mut unread = core::mem::take(&mut self.reader.unread);
        match (&self.state, self.reader.tracker()) {
            (State::Gathering(Unit::Document(declaration)), _) => unread.push(&Event::StartDocument(*declaration)),
            (&State::Gathering(Unit::Record { depth, .. }), Some(tracker)) => {
                let mappings = tracker.declared_at(depth).map(|(prefix, uri)| Event::prefix_mapping(prefix, uri));
                mappings.chain(tracker.name_at(depth).map(Event::start)).for_each(|event| unread.push(&event));
            }
            _ => {}
        }
        self.reader.unread = unread;
    }

    /// Finishes what an earlier call has left, before events are taken one by one.
    #[inline(always)]
    fn leave_unit(&mut self) -> Result<()> {
        if matches!(self.state, State::Between) { Ok(()) } else { self.leave_unit_slow() }
    }

    #[inline(never)]
    fn leave_unit_slow(&mut self) -> Result<()> {
        let outcome = match self.state {
            State::Between => Ok(()),
            State::Gathering(_) => self.reader.give_up_record(),
            State::Failed(ref error) => return Err(error.duplicate()),
            State::Skipping(unit) => self.skip(unit),
        };
        if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Pending) {
            self.state = State::Between;
        }
        outcome
    }

    fn skip(&mut self, unit: Unit) -> Result<()> {
        while !matches!(unit, Unit::Record { depth, .. } if self.depth() < depth) {
            if let Some(Event::EndDocument) | None = self.reader.next()? {
                break;
            }
        }
        Ok(())
    }
}

#[inline]
fn is_record<T: XasCodec>(tracker: &Tracker, depth: usize) -> bool {
    let outer = || tracker.name_at(depth - 1).map_or("", Name::namespace);
    tracker.name_at(depth).is_some_and(|name| T::__is_element(name, outer()))
}

fn unless_pending<T>(outcome: Result<T>) -> Poll<Result<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Pending => Poll::Pending,
        outcome => Poll::Ready(outcome),
    }
}
