//! The filter that leaves out what the fidelity `data` need not keep.

use super::Encoder;
use super::layout::Layout;
use crate::{Event, Result, ns};
use alloc::vec::Vec;

/// An [`Encoder`] that applies [`Fidelity::Data`](super::Fidelity::Data) in front of another.
pub struct DataFidelity<E>(Layout<E>);

impl<E: Encoder> DataFidelity<E> {
    /// Filters what goes to `inner`.
    pub fn new(inner: E) -> Self {
        DataFidelity(Layout::stripping(inner))
    }

    /// Says that whitespace is content in the element that has just started, as a schema may.
    pub fn keep_whitespace(&mut self) {
        self.0.keep_whitespace();
    }
}

fn is_data(event: &Event<'_>) -> bool {
    match event {
        Event::Comment(_) | Event::ProcessingInstruction { .. } => false,
        // References to entities that were not read need their DOCTYPE.
        Event::DocType(doctype) => {
            let reaches_out = |subset: &str| ["%", "SYSTEM", "PUBLIC"].iter().any(|mark| subset.contains(mark));
            doctype.system_id.is_some() || doctype.internal_subset.as_deref().is_some_and(reaches_out)
        }
        Event::Attribute { name, .. } => {
            !name.is(ns::XSI, "schemaLocation") && !name.is(ns::XSI, "noNamespaceSchemaLocation")
        }
        _ => true,
    }
}

impl<E: Encoder> Encoder for DataFidelity<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        if is_data(event) { self.0.encode(event, out) } else { Ok(()) }
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.0.flush(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.0.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.0.finish(out)
    }
}
