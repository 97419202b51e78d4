//! Decoders that can give the same events again.

use super::{Decoder, Input};
use crate::Result;

/// What a [`Decoder`] can offer if it can go back cheaply, as that of text does by keeping its text.
///
/// An asynchronous typed read that runs out of input is made again when the rest has come. Without this, the events of
/// every such read have to be recorded in case it does.
pub trait Rewind: Decoder {
    /// Remembers the latest event, which is the start of an element or of a document.
    fn set_checkpoint(&mut self);

    /// Goes back to just after that event, even from an error. It is called no later than after the matching end.
    fn rewind(&mut self, input: &mut Input<'_>) -> Result<()>;

    /// Lets go of what is kept for the checkpoint.
    fn clear_checkpoint(&mut self);

    /// How many bytes the events since the checkpoint have. If decoding `needs_input`, the unfinished one counts too.
    fn bytes_since_checkpoint(&self, needs_input: bool) -> usize;
}
