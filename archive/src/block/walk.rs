//! Puts a block's columns back in document order.

use super::Block;
use super::directory::Kind;
use super::tape::rank;
use crate::wire::malformed;
use xas::Result;

pub enum Step {
    /// A slot, and how many times it has been used before.
    Slot(usize, usize),
    /// The innermost element ends.
    End,
    /// The block does.
    Done,
}

/// What is left of an open element's shape.
#[derive(Clone, Copy, Default)]
struct Shape {
    path: u32,
    at: u32,
    end: u32,
    first_slot: u32,
    slots: u32,
}

#[derive(Default)]
pub struct Walk {
    inner: Shape,
    outer: Vec<Shape>,
    /// How many shapes each path has given, and how often each slot has been used.
    shapes_taken: Vec<u32>,
    uses: Vec<u32>,
    /// The fewest elements that have been open.
    lowest: usize,
}

impl Walk {
    /// Starts within the block's ancestors.
    pub fn new(block: &Block) -> Result<Self> {
        let directory = &block.directory;
        let (shapes_taken, uses) = (vec![0; directory.paths.len()], vec![0; directory.slots.len()]);
        let mut walk = Walk { shapes_taken, uses, lowest: directory.ancestors.len(), ..Walk::default() };
        directory.open_paths().try_for_each(|path| walk.enter(block, path))?;
        walk.outer.remove(0);
        Ok(walk)
    }

    /// Goes into the element that the latest step started. To pass over elements, pass over all of their path.
    #[inline(always)]
    pub fn enter(&mut self, block: &Block, path: u32) -> Result<()> {
        let (taken, slots) = (&mut self.shapes_taken[path as usize], &block.directory.paths[path as usize]);
        let &[at, end] = block.columns[path as usize].spans.get(*taken as usize).ok_or_else(inconsistent)?;
        *taken += 1;
        let shape = Shape { path, at, end, first_slot: slots.start, slots: slots.end - slots.start };
        self.outer.push(std::mem::replace(&mut self.inner, shape));
        Ok(())
    }

    #[inline(always)]
    pub fn next(&mut self, block: &Block) -> Result<Step> {
        let shape = &mut self.inner;
        if shape.at >= shape.end {
            let Some(outer) = self.outer.pop() else { return Ok(Step::Done) };
            (self.inner, self.lowest) = (outer, self.lowest.min(self.outer.len()));
            return Ok(Step::End);
        }
        let marks = &block.columns[shape.path as usize].text;
        let (rank, length) = match marks.as_bytes()[shape.at as usize] {
            small @ ..128 => (u32::from(small), 1),
            _ => marks[shape.at as usize..].chars().next().map_or((0, 1), |mark| (rank(mark), mark.len_utf8() as u32)),
        };
        shape.at += length;
        if rank.wrapping_sub(1) >= shape.slots {
            return Err(inconsistent());
        }
        let slot = (shape.first_slot + rank - 1) as usize;
        self.uses[slot] += 1;
        Ok(Step::Slot(slot, self.uses[slot] as usize - 1))
    }

    /// After a walk through everything: fails unless the directory told the truth, on which queries rely.
    pub fn finish(&self, block: &Block) -> Result<()> {
        let directory = &block.directory;
        let mut counts = directory.slots.iter().zip(&self.uses).filter(|(slot, _)| slot.kind != Kind::Cut);
        match counts.all(|(slot, &uses)| slot.count == uses) && self.lowest == directory.kept {
            true => Ok(()),
            false => Err(inconsistent()),
        }
    }
}

#[cold]
pub fn inconsistent() -> xas::Error {
    malformed("the shapes do not agree with the directory")
}
