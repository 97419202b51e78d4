//! PDA to events.

use crate::Pda;
mod moves;
mod reader;

use crate::frame::Framing;
use crate::level::{Max, Plain};
use crate::vocabulary::Vocabulary;
use crate::walk::Walk;
use reader::Reader;
use xas::format::{Decoder, Input, Tracker};
use xas::{Event, Level as Effort, Limits, Position, Result};
use xas_entropy::{OrderZero, Predictor, PrefixReader, RangeReader};

type Decoded<'a> = Result<Option<&'a Event<'a>>>;

/// Reads the header, and then leaves the stream to the reader of its level.
pub(crate) struct PdaDecoder {
    format: Pda,
    limits: Limits,
    /// For the stream to ask until there is a reader.
    tracker: Option<Box<Tracker>>,
    reader: Option<Box<dyn Decoder + Send>>,
}

impl PdaDecoder {
    pub fn new(format: &Pda, limits: Limits) -> Self {
        PdaDecoder { format: format.clone(), limits, tracker: Some(Box::new(Tracker::new(limits))), reader: None }
    }

    #[inline(never)]
    fn decode_first<'a>(&'a mut self, input: &'a mut Input<'_>) -> Decoded<'a> {
        let reader = self.begin(input)?;
        self.reader.insert(reader).decode(input)
    }

    fn begin(&mut self, input: &mut Input<'_>) -> Result<Box<dyn Decoder + Send>> {
        let mut framing = Framing::new(&self.format);
        let header = framing.read_header(input).map_err(|error| error.at(Position::Byte(input.offset())))?;
        let tracker = self.tracker.take().map_or_else(|| Tracker::new(self.limits), |tracker| *tracker);
        let vocabulary =
            || self.format.vocabulary.clone().filter(|_| header.is_bound).unwrap_or_else(Vocabulary::nothing);
        macro_rules! reader {
            ($level:expr, $vocabulary:expr) => {
                Box::new(Reader::new(Walk::new($level, $vocabulary, header.is_exact), tracker, header, framing))
            };
        }
        Ok(match (header.level, &self.format.profile) {
            (Some(Effort::Fast), _) => reader!(Plain::<PrefixReader>::default(), vocabulary()),
            (Some(Effort::Default), _) => reader!(Plain::<OrderZero<RangeReader>>::default(), vocabulary()),
            (None, Some(profile)) => reader!(Max::<RangeReader>::new(profile.predictor(), true), profile.vocabulary()),
            _ => reader!(Max::<RangeReader>::new(Predictor::learning(vocabulary().primed()), false), vocabulary()),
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
        Framing::new(&self.format).read_header(&mut Input::partial(start)).is_ok_and(|header| header.is_slow())
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.reader.as_ref().map_or(self.tracker.as_deref(), |reader| reader.tracker())
    }
}
