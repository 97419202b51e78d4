//! The columns that only results need. Where a predicate turns down every node of a block, they are never unpacked.

use super::tree::Address;
use crate::block::{Block, Packed};
use crate::frame::Place;
use std::cell::OnceCell;
use xas::{Limits, Result};

pub struct Deferred {
    place: Place,
    payload: Vec<u8>,
    limits: Limits,
    /// For each slot, whether its column is one of these.
    slots: Vec<bool>,
    block: OnceCell<Block>,
}

impl Deferred {
    pub fn new(place: Place, payload: Vec<u8>, limits: Limits, slots: Vec<bool>) -> Self {
        Deferred { place, payload, limits, slots, block: OnceCell::new() }
    }

    #[inline]
    pub fn has(&self, slot: usize) -> bool {
        self.slots[slot]
    }

    pub fn value(&self, address: Address) -> Result<&str> {
        let blame = |error| self.place.blame(error);
        let block = match self.block.get() {
            Some(block) => block,
            None => self.unpack().map(|block| self.block.get_or_init(|| block)).map_err(blame)?,
        };
        block.value(address.slot as usize, address.index as usize).map_err(blame)
    }

    #[cold]
    fn unpack(&self) -> Result<Block> {
        let packed = Packed::new(self.payload.clone(), self.limits)?;
        let first = packed.directory.column_of(0);
        packed.unpack(|column| column.checked_sub(first).is_some_and(|slot| self.slots[slot]))
    }
}
