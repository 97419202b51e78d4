//! PDA to events.

mod moves;
mod reader;

use crate::frame::{Framing, Header};
use crate::level::{Max, Plain};
use crate::vocabulary::Vocabulary;
use crate::walk::Walk;
use crate::{Pda, Profile};
use reader::Reader;
use std::sync::Arc;
use xas::format::{Decoder, Input, Tracker};
use xas::{Event, Level as Effort, Limits, Position, Result};
use xas_entropy::{OrderZero, Predictor, PrefixReader, RangeReader};

type Decoded<'a> = Result<Option<&'a Event<'a>>>;

/// The reader of any level.
trait AnyReader: Decoder + Send {
    /// Forgets its stream. Returns false if it is not to be kept for another.
    fn retire(&mut self) -> bool;
    /// Makes its tracker ready for another stream.
    fn set_limits(&mut self, limits: Limits);
    /// Begins the stream that has `header`, if that is of its level and has its vocabulary.
    fn try_begin(&mut self, header: Header, framing: Framing, vocabulary: &Arc<Vocabulary>) -> bool;
}

/// Reads the header, and then leaves the stream to the reader of its level.
pub(crate) struct PdaDecoder {
    framing: Framing,
    vocabulary: Option<Arc<Vocabulary>>,
    profile: Option<Profile>,
    limits: Limits,
    reader: Option<Box<dyn AnyReader>>,
    /// Until there is a reader, the stream is given the tracker of one of these: that of an earlier stream, or else a
    /// tracker alone.
    retired: Option<Box<dyn AnyReader>>,
    tracker: Option<Tracker>,
}

xas::spare!(static SPARE: PdaDecoder);

impl PdaDecoder {
    /// If this thread has used one before, it is that, and reads as a new one would.
    pub fn boxed(format: &Pda, limits: Limits) -> Box<Self> {
        let framing = Framing::new(format);
        let mut this = SPARE.take().unwrap_or_else(|| {
            Box::new(PdaDecoder {
                framing,
                vocabulary: None,
                profile: None,
                limits,
                reader: None,
                retired: None,
                tracker: None,
            })
        });
        (this.framing, this.profile, this.limits) = (framing, format.profile.clone(), limits);
        if this.vocabulary.as_ref().map(Arc::as_ptr) != format.vocabulary.as_ref().map(Arc::as_ptr) {
            this.vocabulary.clone_from(&format.vocabulary);
        }
        match &mut this.retired {
            Some(reader) => reader.set_limits(limits),
            None => this.tracker = Some(Tracker::new(limits)),
        }
        this
    }

    #[inline(never)]
    fn decode_first<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        let reader = self.begin(input)?;
        self.reader.insert(reader).decode(input)
    }

    fn begin(&mut self, input: &mut Input<'_>) -> Result<Box<dyn AnyReader>> {
        let mut framing = self.framing;
        let header = framing.read_header(input).map_err(|error| error.at(Position::Byte(input.offset())))?;
        let vocabulary = match (header.level, &self.profile, &self.vocabulary) {
            (None, Some(profile), _) => profile.vocabulary(),
            (_, _, Some(vocabulary)) if header.is_bound => vocabulary,
            _ => Vocabulary::nothing(),
        };
        if let Some(mut reader) = self.retired.take() {
            if reader.try_begin(header, framing, vocabulary) {
                return Ok(reader);
            }
            reader.recycle();
        }
        let tracker = self.tracker.take().unwrap_or_else(|| Tracker::new(self.limits));
        macro_rules! reader {
            ($level:expr) => {
                Box::new(Reader::new(Walk::new($level, vocabulary.clone(), header.is_exact), tracker, header, framing))
            };
        }
        Ok(match (header.level, &self.profile) {
            (Some(Effort::Fast), _) => reader!(Plain::<PrefixReader>::default()),
            (Some(Effort::Default), _) => reader!(Plain::<OrderZero<RangeReader>>::default()),
            (None, Some(profile)) => reader!(Max::<RangeReader>::new(profile.predictor(), true)),
            _ => reader!(Max::<RangeReader>::new(Predictor::learning(vocabulary.primed()), false)),
        })
    }
}

impl Decoder for PdaDecoder {
    #[inline]
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        match self.reader {
            Some(ref mut reader) => reader.decode(input),
            None => self.decode_first(input),
        }
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        self.reader.as_ref().map_or(Some(Position::Byte(input.offset())), |reader| reader.position(input))
    }

    fn is_slow_for(&self, start: &[u8]) -> bool {
        let mut framing = self.framing;
        framing.read_header(&mut Input::partial(start)).is_ok_and(|header| header.is_slow())
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.reader.as_ref().or(self.retired.as_ref()).map_or(self.tracker.as_ref(), |reader| reader.tracker())
    }

    fn recycle(mut self: Box<Self>) {
        let Some(mut reader) = self.reader.take() else { return };
        if reader.retire() {
            (self.retired, self.profile) = (Some(reader), None);
            SPARE.keep(self);
        } else {
            reader.recycle();
        }
    }
}
