//! A block: a stretch of one document that can be read with no other.

pub mod directory;
mod mixed;
mod streams;
pub mod tape;
pub mod walk;

use crate::column::Values;
use crate::progress::Task;
use crate::typed;
use crate::wire::{Reader, compress, decompress};
use directory::{Directory, Kind, Slot, check_size};
use tape::Tape;
use xas::format::bytes::put_varint;
use xas::{Level, Limit, Limits, Result, syntax};

/// The payload of the block that `tape` holds. Its columns are shared among threads if it `may_spread`.
pub fn pack(mut directory: Directory, tape: Tape, may_spread: bool, task: &mut Task) -> Result<Vec<u8>> {
    let streams = if directory.level == Level::Max {
        vec![mixed::pack(&directory, &tape, task)?]
    } else {
        let columns = tape.sort(&directory)?;
        drop(tape);
        streams::pack(&mut directory, columns, may_spread)?
    };
    directory.streams = streams.iter().map(|stream| stream.len() as u32).collect();
    let head = directory.write();
    let packed = compress(&[&head], if directory.level == Level::Fast || head.len() > 1 << 16 { 5 } else { 16 })?;
    let mut payload = Vec::new();
    put_varint(head.len() as u64, &mut payload);
    put_varint(packed.len() as u64, &mut payload);
    [packed].iter().chain(&streams).for_each(|part| payload.extend_from_slice(part));
    Ok(payload)
}

/// A block of which only the directory has been read.
pub struct Packed {
    pub directory: Directory,
    pub payload: Vec<u8>,
    body_start: usize,
    limits: Limits,
    task: Task,
}

/// A block with some or all of its columns.
#[derive(Default)]
pub struct Block {
    pub directory: Directory,
    pub columns: Vec<Values>,
}

impl Packed {
    pub fn new(payload: Vec<u8>, limits: Limits) -> Result<Self> {
        let mut reader = Reader(&payload);
        let (length, packed) = (reader.length()?, reader.length()?);
        check_size(&limits, length as u64 / 2)?;
        let directory = Directory::read(&decompress(reader.bytes(packed)?, length)?, &limits)?;
        let task = Task::new(directory.weight());
        Ok(Packed { directory, body_start: payload.len() - reader.0.len(), payload, limits, task })
    }

    /// Unpacks the columns that are `wanted`. At the level `max`, to want one is to get all.
    pub fn unpack(mut self, wanted: impl Fn(usize) -> bool) -> Result<Block> {
        let (directory, body) = (self.directory, &self.payload[self.body_start..]);
        let is_string = |slot: &Slot| {
            matches!(slot.detail, typed::STRING | typed::UNEXPANDED)
                && matches!(slot.kind, Kind::Attribute | Kind::Text | Kind::Typed | Kind::Comment)
        };
        let columns = match directory.level {
            _ if !(0..directory.column_of(directory.slots.len())).any(&wanted) => Vec::new(),
            Level::Max => {
                // Some value is as long as the mean, and it could take minutes to get to it.
                let means =
                    directory.slots.iter().filter(|slot| is_string(slot)).map(|slot| slot.size / slot.count.max(1));
                self.limits.check(Limit::ValueSize, means.max().unwrap_or(0) as usize)?;
                mixed::unpack(&directory, body, &mut self.task)?
            }
            _ => streams::unpack(&directory, body, wanted)?,
        };
        for (slot, values) in directory.slots.iter().zip(columns.iter().skip(directory.paths.len())) {
            syntax::check_chars(&values.text)?;
            if is_string(slot) && values.text.len() > self.limits.get(Limit::ValueSize) {
                self.limits.check(Limit::ValueSize, values.lengths().max().unwrap_or(0))?;
            }
        }
        Ok(Block { directory, columns })
    }
}

impl Block {
    /// The value of one use of a slot.
    #[inline(always)]
    pub fn value(&self, slot: usize, index: usize) -> Result<&str> {
        self.columns[self.directory.column_of(slot)].get(index).ok_or_else(walk::inconsistent)
    }
}
