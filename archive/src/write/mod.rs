//! Events to blocks: where to cut, and packing in the background while the next block is recorded.

mod recorder;

use crate::block::directory::{DECLARATIONS, Directory, Kind, Stage, check_size};
use crate::frame::{Framer, Role};
use crate::jobs::{self, Job};
use crate::progress::Task;
use crate::read::context;
use crate::{block, typed};
use recorder::{Fullness, Recorder};
use std::collections::VecDeque;
use xas::format::{Checked, Emitter, Encoder, MappingId, NameId, NameTable};
use xas::{Declaration, DocType, Error, Level, Limit, Limits, Result, Value};

pub const DEFAULT_BLOCK_SIZE: usize = 8 << 20;
/// A block is also full at so many events or slots, which bounds the memory for one of dense markup.
const EVENTS: usize = 3 << 18;
const SLOTS: usize = 1 << 15;
/// The block size while the events only say where in a document the next block starts.
const LEADING_IN: usize = usize::MAX;

pub struct ArchiveEmitter {
    recorder: Recorder,
    pub framer: Framer,
    pub level: Level,
    limits: Limits,
    block_size: usize,
    /// The blocks that have been cut and not yet written, oldest first.
    packing: VecDeque<(Role, Job<Result<Vec<u8>>>)>,
    /// How many of them may wait there.
    backlog: usize,
    /// Whether the last block cut was [`Role::Full`], so that a reader may be waiting for another.
    owes_block: bool,
    /// Why a block could not be packed. The stream has a hole then, and cannot go on.
    failure: Option<Error>,
    is_finished: bool,
    scratch: String,
}

impl ArchiveEmitter {
    pub fn new(bare: bool, level: Level, block_size: usize, limits: Limits) -> Self {
        ArchiveEmitter {
            recorder: Recorder::default(),
            framer: Framer::new(bare),
            level,
            limits,
            block_size: block_size.min(limits.get(Limit::Expansion)).clamp(1, 1 << 28),
            packing: VecDeque::new(),
            backlog: 0,
            owes_block: false,
            failure: None,
            is_finished: false,
            scratch: String::new(),
        }
    }

    /// A writer that goes on from where a block starts. It takes the `framer` in exchange for its own.
    pub fn resuming(directory: &Directory, framer: &mut Framer, limits: Limits) -> Result<Checked<Self>> {
        let mut emitter = Self::new(false, Level::Default, DEFAULT_BLOCK_SIZE, limits);
        let block_size = std::mem::replace(&mut emitter.block_size, LEADING_IN);
        let mut writer = Checked::new(emitter, limits);
        context::lead_in(directory).iter().try_for_each(|event| writer.encode(event, &mut Vec::new()))?;
        let emitter = writer.get_mut();
        emitter.recorder.end_tag();
        drop(emitter.recorder.cut());
        emitter.block_size = block_size;
        std::mem::swap(&mut emitter.framer, framer);
        Ok(writer)
    }

    /// Ends the block here. No attribute may follow.
    pub fn end_block(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.recorder.end_tag();
        if !self.recorder.is_empty() {
            self.cut(Role::Full)?;
        }
        // In a file that is being rewritten, other blocks follow in any case.
        self.owes_block = false;
        self.write_until(self.backlog, out)
    }

    /// Called before each event that a block may start with.
    #[inline(always)]
    fn make_room(&mut self) -> Result<()> {
        let Fullness { bytes, events, slots } = self.recorder.load();
        if bytes < self.block_size && events < EVENTS && slots < SLOTS { Ok(()) } else { self.cut_if_ready() }
    }

    /// The best place is after an element's end, since no text node can go on from there.
    #[cold]
    fn cut_if_ready(&mut self) -> Result<()> {
        let Fullness { bytes, events, slots } = self.recorder.load();
        let is_overfull = bytes / 9 * 8 >= self.block_size || events / 9 * 8 >= EVENTS || slots / 9 * 8 >= SLOTS;
        let is_leading_in = self.block_size == LEADING_IN;
        if (is_overfull || self.recorder.follows_end())
            && events > 0
            && !self.recorder.awaits_element()
            && !is_leading_in
        {
            self.recorder.end_tag();
            self.cut(Role::Full)?;
        }
        Ok(())
    }

    fn cut(&mut self, role: Role) -> Result<()> {
        let (bytes, level, limits) = (self.recorder.load().bytes as u64, self.level, self.limits);
        check_size(&limits, bytes)?;
        let recording = self.recorder.cut();
        // Amid other blocks, each has a thread to itself: one that waits for its columns takes up the next block, and
        // so holds back the oldest.
        let may_spread = role != Role::Full || self.packing.is_empty();
        let mut task = Task::new(bytes);
        let job = Job::deferred(move || {
            jobs::confined(level, bytes, || {
                let (mut directory, tape) = recording.rank();
                directory.level = level;
                directory.check(&limits)?;
                block::pack(directory, tape, may_spread, &mut task)
            })
        });
        let threads = if role == Role::Full { jobs::threads(bytes) } else { 1 };
        self.backlog =
            if threads == 1 { 0 } else { (threads + 1).min(if level == Level::Max { 16 } else { jobs::FEW }) };
        self.packing.push_back((role, if threads == 1 { job } else { job.start() }));
        self.owes_block = role == Role::Full;
        Ok(())
    }

    fn write_until(&mut self, backlog: usize, out: &mut Vec<u8>) -> Result<()> {
        while self.packing.len() > backlog
            && let Some((role, job)) = self.packing.pop_front()
        {
            match job.finish() {
                Ok(payload) if self.failure.is_none() => self.framer.block(role, &payload, out),
                result => self.failure = self.failure.take().or(result.err()),
            }
        }
        self.failure.as_ref().map_or(Ok(()), |failure| Err(failure.duplicate()))
    }

    /// Writes all that has been recorded, but for a start tag that may go on.
    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if !self.recorder.is_empty() || self.owes_block {
            self.cut(Role::Flushed)?;
        }
        // The last block has no work in the pool, so it is best done while the others are.
        if self.packing.len() > 1
            && let Some((role, job)) = self.packing.pop_back()
        {
            self.packing.push_back((role, job.start()));
        }
        self.write_until(0, out)
    }

    #[inline(never)]
    fn spelled(&mut self, kind: Kind, name: u32, spell: impl FnOnce(&mut String) -> Result<u32>) -> Result<()> {
        self.scratch.clear();
        let detail = spell(&mut self.scratch)?;
        self.recorder.value(kind, name, detail, &self.scratch);
        Ok(())
    }
}

impl Emitter for ArchiveEmitter {
    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        if self.is_finished {
            return Err(crate::wire::malformed("the archive has been finished, and takes no more documents"));
        }
        let code = DECLARATIONS.iter().position(|&known| known == declaration).unwrap_or(1);
        self.recorder.mark(Kind::StartDocument, code as u32);
        self.recorder.stage = Stage::Prolog;
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.recorder.mark(Kind::EndDocument, 0);
        self.recorder.stage = Stage::Outside;
        Ok(())
    }

    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        self.make_room()?;
        self.recorder.has_doctype = true;
        self.spelled(Kind::DocType, 0, |out| {
            typed::write_doctype(doctype, out);
            Ok(0)
        })
    }

    fn prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        self.make_room().map(|()| self.recorder.mapping(names.mapping(mapping)))
    }

    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        self.recorder.late_mapping(names.mapping(mapping));
        Ok(())
    }

    #[inline(always)]
    fn start_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.make_room()?;
        let name = self.recorder.name(names, name);
        self.recorder.start(name);
        Ok(())
    }

    #[inline(always)]
    fn attribute(&mut self, names: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        let name = self.recorder.name(names, name);
        match value {
            Value::String(text) => self.recorder.value(Kind::Attribute, name, typed::STRING, text),
            other => self.spelled(Kind::Attribute, name, |out| typed::write(other, out))?,
        }
        Ok(())
    }

    #[inline(always)]
    fn end_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.recorder.end(names.name(name).qualified().len());
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        self.make_room().map(|()| self.recorder.text(text))
    }

    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.make_room()?;
        self.spelled(Kind::Typed, 0, |out| typed::write(value, out))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.make_room().map(|()| self.recorder.value(Kind::Comment, 0, 0, text))
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.make_room()?;
        self.spelled(Kind::Instruction, 0, |out| {
            out.extend([target, " ", data]);
            Ok(0)
        })
    }

    fn entity_reference(&mut self, name: &str) -> Result<()> {
        self.make_room().map(|()| self.recorder.value(Kind::Entity, 0, 0, name))
    }

    fn forget_ids(&mut self) {
        self.recorder.forget_ids();
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.packing.len() > self.backlog
    }

    /// A drain that [`is_full`](Self::is_full) asked for only makes room. Any other is a flush.
    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if self.is_full() { self.write_until(self.backlog, out) } else { self.flush(out) }
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        if self.recorder.starts_document() {
            self.recorder = Recorder::default();
        } else {
            self.recorder.abandon();
            // A failure is kept, and is given by the next call that can give one.
            let _ = self.flush(out);
        }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.flush(out)?;
        if !std::mem::replace(&mut self.is_finished, true) {
            self.framer.finish(out);
        }
        Ok(())
    }
}
