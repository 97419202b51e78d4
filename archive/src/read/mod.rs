//! Reading an archive from start to end.

pub mod ahead;
pub mod context;
pub mod events;
pub mod frames;

use crate::block::Block;
use ahead::ReadAhead;
use events::{BlockEvents, CheckedEvent};
use std::sync::Arc;
use xas::format::{Decoder, Input, Tracker};
use xas::{Error, ErrorKind, Event, Limits, Position, Result};

/// Takes each error that a recovering reader passes over.
pub type Report = Arc<dyn Fn(&Error) + Send + Sync>;

pub struct ArchiveDecoder {
    blocks: ReadAhead<Block>,
    events: BlockEvents,
    report: Option<Report>,
    /// Whether something has been lost since the last block, and whether any block has been read.
    has_gap: bool,
    has_read: bool,
    failure: Option<Error>,
}

impl ArchiveDecoder {
    pub fn new(bare: bool, report: Option<Report>, limits: Limits) -> Self {
        ArchiveDecoder {
            blocks: ReadAhead::new(bare, limits, |packed| packed.unpack(|_| true)),
            events: BlockEvents::new(limits),
            report,
            has_gap: false,
            has_read: false,
            failure: None,
        }
    }

    /// Takes over where the current block has ended or failed.
    #[cold]
    fn go_on(
        &mut self,
        input: &mut Input<'_>,
        mut outcome: Result<Option<CheckedEvent>>,
    ) -> Result<Option<CheckedEvent>> {
        while self.failure.is_none() {
            match outcome {
                Ok(Some(next)) => return Ok(Some(next)),
                Ok(None) => match self.next_block(input) {
                    Ok(true) => {}
                    Ok(false) => return Ok(None),
                    Err(error) if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io) => return Err(error),
                    Err(error) => self.failure = Some(error),
                },
                Err(error) if error.kind() == ErrorKind::Abandoned => return Err(error),
                Err(error) => {
                    self.failure = Some(self.events.position.locate(error).within(self.events.tracker.path()));
                    self.events.release();
                }
            }
            outcome = self.events.advance();
        }
        self.failure.as_ref().map_or(Ok(None), |failure| Err(failure.duplicate()))
    }

    /// Returns whether there may be more events.
    fn next_block(&mut self, input: &mut Input<'_>) -> Result<bool> {
        self.events.release();
        let (position, block) = match (self.blocks.next(input), &self.report) {
            (Ok(Some(next)), _) => next,
            (Ok(None), _) if self.has_gap && !self.has_read => {
                return Err(Error::new(ErrorKind::Damaged, "no block of the archive is intact").at(Position::Byte(0)));
            }
            (Ok(None), _) if !self.events.tracker.in_document() => return Ok(false),
            (Ok(None), _) if self.has_gap && self.events.bridge_to_end() => return Ok(true),
            (Ok(None), _) => {
                return Err(self.events.position.error(ErrorKind::Truncated, "is the last, but its document goes on"));
            }
            // A limit is for the user to raise: the block is not lost.
            (Err(error), Some(report))
                if !matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io | ErrorKind::Limit) =>
            {
                report(&error);
                self.has_gap = true;
                return Ok(true);
            }
            (Err(error), _) => return Err(error),
        };
        if self.has_gap {
            if !self.events.bridge_to(&block.directory) {
                let error = position.error(ErrorKind::Damaged, "is left out, since the root of its document is lost");
                self.report.iter().for_each(|report| report(&error));
                return Ok(true);
            }
        } else if !self.events.leads_to(&block.directory) {
            return Err(position.error(ErrorKind::Malformed, "does not start where the one before it ends"));
        }
        (self.has_gap, self.has_read) = (false, true);
        self.events.begin(position, block).map_err(|error| position.locate(error))?;
        Ok(true)
    }
}

impl Decoder for ArchiveDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        let next = match self.events.advance() {
            Ok(Some(next)) => next,
            outcome => match self.go_on(input, outcome)? {
                Some(next) => next,
                None => return Ok(None),
            },
        };
        Ok(Some(self.events.lend(next)))
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        Some(Position::Byte(self.events.position.offset))
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.events.tracker)
    }
}
