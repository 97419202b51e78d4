//! Running a query on a stream of events.

use crate::{Evaluator, Query, Results, Summary};
use xas::{EventReader, Result};

impl Query {
    /// Runs the query on every document of `events`, in any format, and calls `found` with each result. A `count()` has
    /// one result for them all. An error from `found` ends the run.
    pub fn run(&self, mut events: impl EventReader, mut found: impl FnMut(&str) -> Result<()>) -> Result<Summary> {
        let mut evaluator = Evaluator::<()>::new(self, Results::Text(&mut found));
        while let Some(event) = events.next_event()? {
            if let Err(error) = evaluator.event(event) {
                // Of the evaluator's own errors, that of an entity is about a place in the input.
                return Err(if error.found().is_some() { events.locate(error) } else { error });
            }
        }
        evaluator.finish()
    }
}
