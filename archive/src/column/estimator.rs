//! What a coding would cost, found by packing a sample of it quickly.

use std::ops::Range;
use xas::{Level, Result};

/// A coded column, cut where the kind of byte changes.
pub type Parts = Vec<Vec<u8>>;

/// Tells which coding is best by packing samples quickly.
pub struct SizeEstimator {
    compressor: zstd::bulk::Compressor<'static>,
    scratch: Vec<u8>,
    /// Whether to try fewer codings, on smaller samples.
    pub is_quick: bool,
}

impl SizeEstimator {
    pub fn new(level: Level) -> Result<Self> {
        Ok(SizeEstimator {
            compressor: zstd::bulk::Compressor::new(1)?,
            scratch: Vec::new(),
            is_quick: level == Level::Fast,
        })
    }

    /// The middle ones of `count` items that have about `width` bytes each.
    pub fn sample(&self, count: usize, width: usize) -> Range<usize> {
        let bytes = if self.is_quick { 16 << 10 } else { 96 << 10 };
        let length = count.min(bytes / width.max(8) + 1);
        (count - length) / 2..(count + length) / 2
    }

    pub fn cost(&mut self, parts: &Parts) -> usize {
        // A short part shares its zstd block, so the frame's own bytes do not count.
        const FRAME: usize = 9;
        let cost = |part: &Vec<u8>| {
            if part.len() < 24 {
                return part.len();
            }
            self.scratch.clear();
            self.scratch.reserve(zstd::zstd_safe::compress_bound(part.len()));
            self.compressor.compress_to_buffer(part, &mut self.scratch).map_or(part.len(), |size| size - FRAME)
        };
        parts.iter().map(cost).sum()
    }
}
