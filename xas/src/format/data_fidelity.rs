//! Fidelity, and the filter that leaves out what `data` need not keep.

use super::Encoder;
use super::layout::Layout;
use crate::{Event, Result, ns};
use alloc::vec::Vec;

/// How much of a document a binary format keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fidelity {
    /// The events that come out are those that went in, so signatures survive.
    #[default]
    Exact,
    /// Comments, processing instructions, the DOCTYPE, schema location hints and indentation may be dropped. Values
    /// never change.
    Data,
}

/// An [`Encoder`] that applies [`Fidelity::Data`] in front of another.
///
/// It takes for indentation only whitespace that holds a line break, beside child elements, where neither
/// `xml:space` nor text in the element or its ancestors makes it content. To find such text it holds back 7 MiB of
/// events, which is about 1 MiB of dense markup. A document whose text comes later than that is refused, since its
/// whitespace is gone by then. A flush keeps the whitespace that is still undecided.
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
