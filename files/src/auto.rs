//! The format `auto`: holds back the start of the input, and writes all of it in the format that suits that.
//!
//! A large document goes to the archive. For anything smaller, trying the candidates costs little and never errs.

use crate::candidates::Candidate;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use xas::format::{Decoder, Encoder, Settings, TextSize};
use xas::{Error, ErrorKind, Event, Format, Result};

/// From about this many bytes of XML on, columns pack a document better than any schema or profile does.
const LARGE: u64 = 512 << 10;

/// Once a stream has been written, it answers for the format that was chosen.
#[derive(Clone)]
pub struct Auto {
    /// The last is the one for large documents.
    candidates: Arc<[Candidate]>,
    chosen: Arc<AtomicUsize>,
}

impl Auto {
    pub fn new(candidates: Arc<[Candidate]>) -> Self {
        Auto { candidates, chosen: Arc::new(AtomicUsize::new(usize::MAX)) }
    }

    fn chosen(&self) -> Option<&dyn Format> {
        self.candidates.get(self.chosen.load(Relaxed)).map(|candidate| &*candidate.format)
    }
}

impl Format for Auto {
    fn name(&self) -> &str {
        self.chosen().map_or("auto", Format::name)
    }

    fn media_type(&self) -> &str {
        self.chosen().map_or("application/octet-stream", Format::media_type)
    }

    fn is_slow(&self) -> bool {
        true
    }

    fn decoder(&self, _: &Settings) -> Result<Box<dyn Decoder + Send>> {
        Err(Error::new(ErrorKind::Unsupported, "`auto` is only for writing"))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        let (auto, settings) = (self.clone(), *settings);
        Ok(Box::new(Chooser { auto, settings, held: Vec::new(), total: 0, in_document: 0, chosen: None }))
    }
}

struct Chooser {
    auto: Auto,
    settings: Settings,
    held: Vec<Event<'static>>,
    /// The weight of all that is held, and of its last document.
    total: u64,
    in_document: u64,
    chosen: Option<Box<dyn Encoder + Send>>,
}

impl Chooser {
    /// Writes what is held in the smallest of the candidates from the `first` on.
    fn choose(&mut self, first: usize, is_all: bool, out: &mut Vec<u8>) -> Result<()> {
        let mut trials = Vec::new();
        for (index, candidate) in self.auto.candidates.iter().enumerate().skip(first) {
            let (mut encoder, mut bytes) = (candidate.wire(&self.settings).encoder()?, Vec::new());
            self.held.iter().try_for_each(|event| encoder.encode(event, &mut bytes))?;
            if is_all {
                encoder.finish(&mut bytes)?;
            }
            trials.push((bytes, index, encoder));
        }
        if let Some((bytes, index, encoder)) = trials.into_iter().min_by_key(|(bytes, ..)| bytes.len()) {
            out.extend(bytes);
            self.auto.chosen.store(index, Relaxed);
            (self.chosen, self.held) = (Some(encoder), Vec::new());
        }
        Ok(())
    }
}

impl Encoder for Chooser {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        if let Some(encoder) = &mut self.chosen {
            return encoder.encode(event, out);
        }
        self.held.push(event.into_owned());
        // No event is free, so that what is held is bounded.
        let weight = TextSize::of(event).total().max(1);
        (self.total, self.in_document) = (self.total + weight, self.in_document + weight);
        match event {
            _ if self.in_document > LARGE => self.choose(self.auto.candidates.len() - 1, false, out)?,
            Event::EndDocument if self.total > LARGE => self.choose(0, false, out)?,
            Event::EndDocument => self.in_document = 0,
            _ => {}
        }
        Ok(())
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if self.chosen.is_none() {
            self.choose(0, false, out)?;
        }
        self.chosen.as_mut().map_or(Ok(()), |encoder| encoder.flush(out))
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        if let Some(encoder) = &mut self.chosen {
            encoder.abandon(out);
        }
        self.held
            .truncate(self.held.iter().rposition(|event| matches!(event, Event::EndDocument)).map_or(0, |at| at + 1));
        self.total -= std::mem::take(&mut self.in_document);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        match &mut self.chosen {
            Some(encoder) => encoder.finish(out),
            None => self.choose(0, true, out),
        }
    }
}
