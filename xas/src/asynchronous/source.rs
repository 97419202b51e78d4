//! A decoder with its input, on this thread or, for a slow format, on another.

use super::input::SendInput;
use super::job::Job;
use super::recording::{Cursor, NextEvent, Player, Recording};
use crate::format::{Decoder, Input, Wire};
use crate::sequence::Tracked;
use crate::{Error, ErrorKind, Limits, Position, Result};
use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use tokio::io::AsyncRead;

/// How many bytes of events another thread decodes at a time.
const BATCH_SIZE: usize = 256 << 10;

/// Its decoder has a tracker, and gives `Pending` when it is time for [`poll_more`](Self::poll_more).
pub struct Source {
    decoding: Decoding,
    /// It stays empty if the decoding is in the background.
    input: SendInput,
    limits: Limits,
}

enum Decoding {
    Direct(Box<dyn Decoder + Send>),
    Background(Box<Background>),
}

impl Source {
    pub fn new(format: Wire<'_>) -> Result<Self> {
        let (mut decoder, limits) = (format.decoder()?, format.settings().limits);
        if decoder.tracker().is_none() {
            decoder = Box::new(Tracked::new(decoder, limits));
        }
        let mut source = Source { decoding: Decoding::Direct(decoder), input: SendInput::new(), limits };
        if format.is_slow() {
            source.move_to_background();
        }
        Ok(source)
    }

    #[inline(always)]
    pub fn parts(&self) -> (&dyn Decoder, &Input<'static>) {
        match &self.decoding {
            Decoding::Direct(decoder) => (&**decoder, self.input.get()),
            Decoding::Background(background) => (&**background, self.input.get()),
        }
    }

    #[inline(always)]
    pub fn decode(&mut self) -> NextEvent<'_> {
        match &mut self.decoding {
            Decoding::Direct(decoder) => decoder.decode(self.input.get_mut()),
            Decoding::Background(background) => background.decode(self.input.get_mut()),
        }
    }

    #[inline(always)]
    pub fn parts_mut(&mut self) -> (&mut dyn Decoder, &mut Input<'static>) {
        match &mut self.decoding {
            Decoding::Direct(decoder) => (&mut **decoder, self.input.get_mut()),
            Decoding::Background(background) => (&mut **background, self.input.get_mut()),
        }
    }

    /// Gets more for the decoder. Returns how many bytes that is, of input or of events that are decoded already.
    pub fn poll_more(&mut self, context: &mut Context<'_>, reader: Pin<&mut dyn AsyncRead>) -> Poll<Result<usize>> {
        match &mut self.decoding {
            Decoding::Background(background) => background.poll_batch(context, reader),
            Decoding::Direct(decoder) => {
                let (count, input) = (ready!(self.input.poll_read(context, reader))?, self.input.get());
                if input.offset() == 0 && decoder.is_slow_for(input.available()) {
                    self.move_to_background();
                }
                Poll::Ready(Ok(count))
            }
        }
    }

    pub fn is_in_background(&self) -> bool {
        matches!(self.decoding, Decoding::Background(_))
    }

    fn move_to_background(&mut self) {
        let background = Background {
            batch: Recording::default(),
            end: BatchEnd::Full,
            player: Player::new(self.limits),
            idle: None,
            job: None,
        };
        let direct = core::mem::replace(&mut self.decoding, Decoding::Background(Box::new(background)));
        if let (Decoding::Direct(decoder), Decoding::Background(background)) = (direct, &mut self.decoding) {
            background.idle = Some(Worker { decoder, input: core::mem::replace(&mut self.input, SendInput::new()) });
        }
    }
}

/// Gives the events that a worker has decoded, while that decodes the next.
struct Background {
    batch: Recording,
    end: BatchEnd,
    player: Player,
    /// The worker is in one of these.
    idle: Option<Worker>,
    job: Option<Job<(Worker, Recording, BatchEnd)>>,
}

enum BatchEnd {
    Full,
    NeedsInput,
    EndOfStream,
    Failed(Error),
}

struct Worker {
    decoder: Box<dyn Decoder + Send>,
    input: SendInput,
}

impl Worker {
    fn decode_batch(mut self) -> (Worker, Recording, BatchEnd) {
        let mut batch = Recording::default();
        let end = loop {
            batch.note_position(|| self.decoder.position(self.input.get()));
            if batch.size() >= BATCH_SIZE {
                break BatchEnd::Full;
            }
            match self.decoder.decode(self.input.get_mut()) {
                Ok(Some(event)) => batch.push(event),
                Ok(None) => break BatchEnd::EndOfStream,
                Err(error) if error.kind() == ErrorKind::Pending => break BatchEnd::NeedsInput,
                Err(error) => break BatchEnd::Failed(error),
            }
        };
        (self, batch, end)
    }
}

impl Background {
    fn poll_batch(&mut self, context: &mut Context<'_>, reader: Pin<&mut dyn AsyncRead>) -> Poll<Result<usize>> {
        if let (Some(worker), BatchEnd::NeedsInput) = (&mut self.idle, &self.end) {
            ready!(worker.input.poll_read(context, reader))?;
        }
        self.start_worker();
        let Some(job) = &mut self.job else { unreachable!("the worker is idle or at its job") };
        let (worker, batch, end) = ready!(job.poll(context))?;
        (self.idle, self.job, self.batch, self.end) = (Some(worker), None, batch, end);
        self.player.cursor = Cursor::default();
        if let BatchEnd::Full = self.end {
            self.start_worker();
        }
        Poll::Ready(Ok(self.batch.size()))
    }

    fn start_worker(&mut self) {
        if let Some(worker) = self.idle.take() {
            self.job = Some(Job::start(move || worker.decode_batch()));
        }
    }

    #[cold]
    fn after_batch(&mut self) -> NextEvent<'static> {
        match &self.end {
            BatchEnd::Full | BatchEnd::NeedsInput => Err(Error::pending()),
            BatchEnd::EndOfStream => Ok(None),
            BatchEnd::Failed(error) => {
                let error = error.duplicate();
                if error.kind() == ErrorKind::Abandoned {
                    self.player.tracker.abandon();
                    self.end = BatchEnd::Full;
                }
                Err(error)
            }
        }
    }
}

impl Decoder for Background {
    #[inline(never)]
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> NextEvent<'a> {
        if self.player.has_next(&self.batch) { self.player.next(&self.batch) } else { self.after_batch() }
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        self.player.position(&self.batch).flatten()
    }

    fn tracker(&self) -> Option<&crate::format::Tracker> {
        Some(&self.player.tracker)
    }
}
