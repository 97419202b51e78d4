//! Going back to the start of an element or a document, whose text the window keeps meanwhile.

use super::decoder::{Stage, TextDecoder};
use crate::format::{Decoder, Input, Rewind};
use crate::{Event, Result};

/// The offset in the text is the window's to keep, since it slides.
#[derive(Clone, Copy, Default)]
pub(super) struct Checkpoint {
    depth: usize,
    expanded: u64,
}

impl Rewind for TextDecoder {
    fn set_checkpoint(&mut self) {
        // An element within an entity is whole, so its read never runs out of input.
        if self.entities.is_empty() {
            let depth = self.tracker.depth();
            self.checkpoint = Checkpoint { depth, expanded: self.budget.expanded };
            self.window.kept_from = Some(if depth == 0 { self.window.at } else { self.window.mark });
        }
    }

    fn rewind(&mut self, input: &mut Input<'_>) -> Result<()> {
        if self.document_window().kept_from.is_none() {
            return Ok(());
        }
        if let Some(outermost) = self.entities.drain(..).next() {
            self.window = outermost.outer;
        }
        self.active_entities.clear();
        let Checkpoint { depth, expanded } = self.checkpoint;
        let start = self.window.kept_from.unwrap_or(0);
        (self.window.at, self.window.mark, self.cutting, self.budget.expanded) = (start, start, None, expanded);
        if depth == 0 {
            let standalone = self.dtd.standalone;
            self.begin_document();
            (self.stage, self.dtd.standalone) = (Stage::Between, standalone);
            self.tracker.abandon();
            return self.tracker.start_document();
        }
        self.tracker.rewind_to(depth - 1);
        (self.stage, self.has_root) = (Stage::Between, depth > 1);
        while let Some(Event::PrefixMapping { .. }) = self.decode(input)? {}
        self.budget.expanded = expanded;
        Ok(())
    }

    fn clear_checkpoint(&mut self) {
        self.entities.first_mut().map_or(&mut self.window, |frame| &mut frame.outer).kept_from = None;
    }

    fn bytes_since_checkpoint(&self, needs_input: bool) -> usize {
        let window = self.document_window();
        window.kept_from.map_or(0, |start| if needs_input { window.text.len() } else { window.at } - start)
    }
}
