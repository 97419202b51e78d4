//! Where an event stands: the open elements and the prefixes in scope, as a tracker has them.

use xas::format::Tracker;
use xas::{Error, Name};

/// The elements down to the one that is being checked. The tracker has taken the event already, so it may be one
/// element further in or out.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub tracker: &'a Tracker,
    pub depth: usize,
}

impl<'a> Context<'a> {
    /// The name of that element.
    pub fn name(self) -> Option<&'a Name> {
        self.tracker.name_at(self.depth)
    }

    /// The names of the elements within the one at `depth`, innermost first.
    pub fn below(self, depth: usize) -> impl ExactSizeIterator<Item = &'a Name> {
        (depth..self.depth)
            .rev()
            .map(move |outer| self.tracker.name_at(outer + 1).expect("it is open or has just ended"))
    }

    /// Gives `error` the path.
    pub fn locate(self, error: Error) -> Error {
        error.within((1..=self.depth).filter_map(|depth| self.tracker.name_at(depth)))
    }
}
