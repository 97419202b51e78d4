//! At fidelity `data`, follows the prefixes as the reader will see them, which are not those that were checked.

use super::setup::WritingLevel;
use super::{Writer, failure};
use xas::format::{Encoder, MappingId, TagEncoder, Tracker};
use xas::{Event, Limits, Result};

/// Takes checked events, from which declarations may have been dropped.
pub(super) struct Tracking<L> {
    writer: Writer<L>,
    tracker: Tracker,
    /// The declarations on the element that starts next.
    mappings: Vec<MappingId>,
}

impl<L: WritingLevel> Tracking<L> {
    pub fn new(writer: Writer<L>) -> Self {
        // The events have passed the limits already.
        Tracking { writer, tracker: Tracker::new(Limits::UNLIMITED), mappings: Vec::new() }
    }
}

impl<L: WritingLevel> Encoder for Tracking<L> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        let Tracking { writer, tracker, mappings } = self;
        match event {
            Event::PrefixMapping { prefix, namespace } => {
                tracker.names_mut().intern_mapping(prefix, namespace).map(|mapping| mappings.push(mapping))
            }
            Event::StartElement(name) => {
                writer.start(tracker.names_mut().intern_name(name)?, mappings, tracker, out).map_err(failure)?;
                mappings.clear();
                Ok(())
            }
            Event::Attribute { name, value } => {
                writer.attribute(tracker.names_mut().intern_name(name)?, value, tracker, out).map_err(failure)
            }
            Event::EndElement(_) => writer.end_tag(tracker.close_element()?, tracker, out),
            Event::StartDocument(_) => writer.other(event, tracker, out).and_then(|()| tracker.start_document()),
            Event::EndDocument => writer.other(event, tracker, out).and_then(|()| tracker.end_document()),
            _ => writer.other(event, tracker, out),
        }
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.writer.flush(&mut self.tracker, out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.mappings.clear();
        self.tracker.abandon();
        self.writer.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.writer.finish(out)
    }
}
