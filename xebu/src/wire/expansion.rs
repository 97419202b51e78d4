//! How omitted events count towards the `expansion` limit. The writer and the reader both go by this.
//!
//! They count as the text that they stand for. Version 1 lets a stream omit any amount, and every such stream must open
//! under the default limits, so only a limit below the default holds them.

use super::code::omission;
use xas::{Limit, Limits, Name};

/// An item that stands for nothing: a multicontent of no values.
pub const PADDING: [u8; 2] = [omission::MULTICONTENT, 0];

/// Whether `limits` bound what is omitted.
pub fn is_bounded(limits: &Limits) -> bool {
    limits.get(Limit::Expansion) < Limits::new().get(Limit::Expansion)
}

/// What a tag or an attribute counts for: its name, and the markup around that.
pub fn size_of_name(name: &Name) -> usize {
    name.prefix().len() + name.local().len() + 3
}
