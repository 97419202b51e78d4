//! Where a query's nodes are stored, and the columns that are unpacked only once a result needs them.

use crate::block::{Block, Packed};
use crate::frame::BlockPosition;
use std::cell::OnceCell;
use std::rc::Rc;
use xas::{Limits, Result};
use xas_xpath::Origin;

/// Where a node starts in an archive: a block, a slot, and which use of the slot.
#[derive(Clone, Copy, PartialEq)]
pub struct Address {
    pub block: u64,
    pub slot: u32,
    pub index: u32,
}

pub struct Stored {
    pub address: Address,
    /// Where its text is, if the evaluator has only a stand-in.
    pub deferred: Option<Rc<Deferred>>,
}

impl Origin for Stored {
    #[inline]
    fn deferred_text(&self) -> Result<Option<&str>> {
        self.deferred.as_ref().map(|deferred| deferred.value(self.address)).transpose()
    }
}

/// The columns that only results need. Where a predicate turns down every node of a block, they are never unpacked.
pub struct Deferred {
    position: BlockPosition,
    payload: Vec<u8>,
    limits: Limits,
    /// For each slot, whether its column is one of these.
    slots: Vec<bool>,
    block: OnceCell<Block>,
}

impl Deferred {
    pub fn new(position: BlockPosition, payload: Vec<u8>, limits: Limits, slots: Vec<bool>) -> Self {
        Deferred { position, payload, limits, slots, block: OnceCell::new() }
    }

    #[inline]
    pub fn has(&self, slot: usize) -> bool {
        self.slots[slot]
    }

    fn value(&self, address: Address) -> Result<&str> {
        let locate = |error| self.position.locate(error);
        let block = match self.block.get() {
            Some(block) => block,
            None => self.unpack().map(|block| self.block.get_or_init(|| block)).map_err(locate)?,
        };
        block.value(address.slot as usize, address.index as usize).map_err(locate)
    }

    #[cold]
    fn unpack(&self) -> Result<Block> {
        let packed = Packed::new(self.payload.clone(), self.limits)?;
        let first = packed.directory.column_of(0);
        packed.unpack(|column| column.checked_sub(first).is_some_and(|slot| self.slots[slot]))
    }
}
