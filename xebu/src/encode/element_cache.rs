//! Element caching. An element that was written with nothing but tokens is a short string of bytes; when the same
//! string comes again, one token stands for it. The reader decodes the stored bytes anew under the tables of that
//! moment, so a slot never goes stale: the writer has just produced those very bytes.

use super::eviction::Eviction;
use super::token_table::TokenTable;
use crate::wire::code;
use alloc::vec::Vec;
use xas::format::bytes::hash_bytes;
use xas::{Limit, Limits};

/// A repeat of a shorter element saves too few bytes for the time it takes on both sides.
const MIN_ELEMENT: usize = 7;

/// Where an element starts.
#[derive(Clone, Copy)]
pub(super) struct Start {
    offset: usize,
    generation: u64,
    saved: usize,
    account: Account,
}

/// What the reader counts against its expansion limit.
#[derive(Clone, Copy, Default)]
struct Account {
    /// The lengths of the names and strings written, and of the repeats themselves. It wraps around.
    charged: u32,
    /// What the repeats so far stand for beyond what they have earned.
    excess: u32,
}

pub(super) struct ElementCache {
    table: TokenTable,
    /// Changes whenever something is written that keeps the open elements from being cached.
    generation: u64,
    /// The bytes that repeats have saved, which tells how long an element would be without them.
    saved: usize,
    /// Hashes of elements seen once. Only one that comes again is stored.
    seen: Vec<u16>,
    account: Account,
    /// The account as of the last byte that was sent.
    sent: Account,
    /// The most that the excess may be.
    allowance: usize,
}

/// A writer's raised limit is no sign that the reader's is raised.
fn allowance(limits: &Limits) -> usize {
    limits.get(Limit::Expansion).min(Limits::new().get(Limit::Expansion))
}

impl ElementCache {
    pub fn new(limits: &Limits) -> Self {
        // Always by use: an element must not evict one that it repeats.
        let table = TokenTable::new(code::ELEMENT_SLOTS, Eviction::LeastRecentlyUsed);
        ElementCache {
            table,
            generation: 0,
            saved: 0,
            seen: Vec::new(),
            account: Default::default(),
            sent: Default::default(),
            allowance: allowance(limits),
        }
    }

    /// Begins another stream.
    pub fn restart(&mut self, limits: &Limits) {
        self.table.restart();
        self.seen.clear();
        (self.saved, self.account, self.sent, self.allowance) =
            (0, Account::default(), Account::default(), allowance(limits));
    }

    pub fn memory(&self) -> usize {
        self.table.memory()
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.seen.clear();
        self.spoil();
    }

    /// No element that is open now can be cached: it holds something new, or its bytes have moved.
    #[inline(always)]
    pub fn spoil(&mut self) {
        self.generation += 1;
    }

    #[inline(always)]
    pub fn start(&self, offset: usize) -> Start {
        Start { offset, generation: self.generation, saved: self.saved, account: self.account }
    }

    /// Counts a name or string that a token stands for.
    #[inline(always)]
    pub fn charge(&mut self, length: usize) {
        self.account.charged = self.account.charged.wrapping_add(length as u32);
    }

    /// All that was written has been sent.
    pub fn commit(&mut self) {
        self.spoil();
        self.sent = self.account;
    }

    /// What was written since the last commit will never be sent.
    pub fn roll_back(&mut self) {
        self.account = self.sent;
    }

    /// Whether the element that ends at `end` could be cached.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn admits(&self, start: Start, end: usize) -> bool {
        start.generation == self.generation
            && end - start.offset >= MIN_ELEMENT
            && end - start.offset + self.saved.wrapping_sub(start.saved) <= code::MAX_ELEMENT
    }

    /// Replaces the element at the end of `out` by a repeat and returns `true`, or else may store it.
    #[inline]
    pub fn substitute(&mut self, start: Start, out: &mut Vec<u8>) -> bool {
        let bytes = &out[start.offset..];
        let (hash, length) = (hash_bytes(0, bytes), bytes.len());
        if let Some(slot) = self.table.find(hash, 0, bytes) {
            // This repeat takes the place of those within the element, so it starts from the account before them.
            let excess = (start.account.excess as usize).saturating_sub(2 * Limits::EXPANSION_PER_BYTE as usize)
                + self.account.charged.wrapping_sub(start.account.charged) as usize
                + (length + self.saved.wrapping_sub(start.saved));
            if excess > self.allowance {
                return false;
            }
            self.account.excess = excess as u32;
            self.charge(2);
            self.saved = self.saved.wrapping_add(length - 2);
            out.truncate(start.offset);
            out.push(code::ELEMENT_REPEAT + (slot >> 8) as u8);
            out.push(slot as u8);
            return true;
        }
        self.seen.resize(1024, 0);
        let check = (hash >> 48) as u16;
        if core::mem::replace(&mut self.seen[hash as usize % 1024], check) == check {
            let slot = self.table.define(hash, 0, bytes);
            out.extend_from_slice(&[0; 3]);
            out.copy_within(start.offset..start.offset + length, start.offset + 3);
            out[start.offset..][..3].copy_from_slice(&[
                code::ELEMENT_STORE + (slot >> 8) as u8,
                slot as u8,
                length as u8,
            ]);
            self.spoil();
        }
        false
    }
}
