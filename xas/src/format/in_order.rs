//! Checked events, as events again.

use super::{Checked, Emitter, Encoder, EventQueue, MappingId, NameId, NameTable};
use crate::{Declaration, DocType, Event, Limits, Result, Value};
use alloc::borrow::Cow::Borrowed;
use alloc::boxed::Box;
use alloc::vec::Vec;

/// Puts the checks of the built-in formats in front of `encoder`, which then sees only documents: the events are in
/// order and within `limits`, names and characters are legal, and every prefix is declared before its element.
pub fn checked<E: Encoder>(encoder: E, limits: Limits) -> impl Encoder + use<E> {
    Checked::new(InOrder::new(encoder), limits)
}

/// An [`Emitter`] that passes what it is given to an [`Encoder`], with every prefix mapping before its element.
///
/// It is for a format that cannot go back and add a declaration. Each start tag is held until it is whole.
pub struct InOrder<E> {
    inner: E,
    tag: EventQueue,
    out: Vec<u8>,
}

impl<E: Encoder> InOrder<E> {
    /// Stands in front of `inner`.
    pub fn new(inner: E) -> Self {
        InOrder { inner, tag: EventQueue::default(), out: Vec::new() }
    }

    /// The encoder.
    pub fn get_mut(&mut self) -> &mut E {
        &mut self.inner
    }

    #[inline]
    fn close_tag(&mut self) -> Result<()> {
        while let Some(held) = self.tag.events.pop_front() {
            self.inner.encode(&held, &mut self.out)?;
            self.tag.recycle(held);
        }
        Ok(())
    }

    #[inline]
    fn pass(&mut self, event: Event<'_>) -> Result<()> {
        self.close_tag().and_then(|()| self.inner.encode(&event, &mut self.out))
    }
}

impl<E: Encoder> Emitter for InOrder<E> {
    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()> {
        self.pass(Event::StartDocument(declaration))
    }

    fn end_document(&mut self) -> Result<()> {
        self.pass(Event::EndDocument)
    }

    fn doctype(&mut self, doctype: &DocType) -> Result<()> {
        self.pass(Event::DocType(Box::new(doctype.clone())))
    }

    fn prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        self.close_tag().and_then(|()| self.late_prefix_mapping(names, mapping))
    }

    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        let (prefix, namespace) = names.mapping(mapping);
        self.inner.encode(&Event::prefix_mapping(prefix, namespace), &mut self.out)
    }

    fn start_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.close_tag().map(|()| self.tag.events.push_back(Event::start(names.name(name))))
    }

    fn attribute(&mut self, names: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        self.tag.push(&Event::Attribute { name: Borrowed(names.name(name)), value: value.borrowed() });
        Ok(())
    }

    fn end_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.pass(Event::EndElement(Borrowed(names.name(name))))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.pass(Event::text(text))
    }

    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.pass(Event::Typed(value.borrowed()))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.pass(Event::comment(text))
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.pass(Event::instruction(target, data))
    }

    fn entity_reference(&mut self, name: &str) -> Result<()> {
        self.pass(Event::EntityReference(Borrowed(name)))
    }

    #[inline]
    fn is_full(&self) -> bool {
        !self.out.is_empty()
    }

    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()> {
        // Bytes are drained as soon as there are any, so a drain that finds none is a flush.
        if self.out.is_empty() {
            return self.inner.flush(out);
        }
        out.append(&mut self.out);
        Ok(())
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.tag.events.clear();
        out.append(&mut self.out);
        self.inner.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.inner.finish(out)
    }
}
