//! A block's events in document order, and their sorting into columns.

use super::directory::{Directory, Kind};
use crate::column::Values;
use crate::wire::not_utf8;
use xas::Result;

/// The entry that ends an element, or the block.
pub const END: u32 = u32::MAX;

#[derive(Default)]
pub struct Tape {
    /// A slot or [`END`] for each event.
    pub entries: Vec<u32>,
    /// The values, one after another, and the length of each.
    pub text: String,
    pub lengths: Vec<u32>,
}

/// A shape is a string with a character for each slot that an element uses: that of its rank within the path, from 1.
#[inline(always)]
fn mark(rank: u32) -> char {
    char::from_u32(if rank < 0xd800 { rank } else { rank + 0x800 }).expect("a block has at most 2^20 slots")
}

#[inline(always)]
pub fn rank(mark: char) -> u32 {
    if (mark as u32) < 0xd800 { mark as u32 } else { mark as u32 - 0x800 }
}

impl Tape {
    /// The columns. The entries must be balanced, and each slot must belong to the path that is open there.
    pub fn sort(&self, directory: &Directory) -> Result<Vec<Values>> {
        /// An open element, with the place that is kept for its shape and where that starts among the marks.
        struct OpenElement {
            path: usize,
            shape: usize,
            start: usize,
        }
        let sizes = directory.paths.iter().map(|_| 0).chain(directory.slots.iter().map(|slot| slot.size as usize));
        let empty = |(count, size)| Values { text: String::with_capacity(size), spans: Vec::with_capacity(count) };
        let mut columns: Vec<_> = directory.counts().into_iter().zip(sizes).map(empty).collect();
        let begin = |columns: &mut [Values], path: u32, start| {
            columns[path as usize].spans.push([0; 2]);
            OpenElement { path: path as usize, shape: columns[path as usize].spans.len() - 1, start }
        };
        let mut open: Vec<_> = directory.open_paths().map(|path| begin(&mut columns, path, 0)).collect();
        let (mut marks, mut text, mut lengths) = (String::new(), self.text.as_str(), self.lengths.iter());
        for &entry in &self.entries {
            let Some(&OpenElement { path, shape, start }) = open.last() else { break };
            if entry == END {
                columns[path].spans[shape] = columns[path].append(&marks[start..]);
                marks.truncate(start);
                open.pop();
                continue;
            }
            let slot = &directory.slots[entry as usize];
            marks.push(mark(entry - directory.paths[path].start + 1));
            if slot.kind == Kind::Element {
                open.push(begin(&mut columns, slot.detail, marks.len()));
            } else if slot.kind.has_column() {
                let value;
                (value, text) = lengths.next().and_then(|&n| text.split_at_checked(n as usize)).ok_or_else(not_utf8)?;
                let column = &mut columns[directory.column_of(entry as usize)];
                let span = column.append(value);
                column.spans.push(span);
            }
        }
        Ok(columns)
    }
}
