//! The front of a format that needs each start tag whole, with its declarations first.

use super::{Checked, Emitter, Encoder, MappingId, NameId, NameTable, Tracker};
use crate::{Declaration, DocType, Error, Event, Limits, Result, Value};
use alloc::borrow::Cow::Borrowed;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

/// Puts the checks of the built-in formats in front of `encoder`, which then sees only documents: the events are in
/// order and within `limits`, names and characters are legal, and every prefix is declared before its element.
pub fn checked<E: Encoder>(encoder: E, limits: Limits) -> impl Encoder + use<E> {
    InOrder::new(AsEvents(encoder), limits)
}

/// The back of a writer that cannot go back and add a declaration. Behind [`InOrder`] it sees only documents.
///
/// Each method gets the tracker that has made the checks, as it stands just after the tag or event. It may be asked,
/// and given names to intern, but no events. Ids hold until its [`compactions`](Tracker::compactions) change.
pub trait TagEncoder {
    /// A start tag.
    fn start_tag(&mut self, tag: &StartTag, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()>;
    /// An end tag.
    fn end_tag(&mut self, name: NameId, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()>;
    /// Any event that is no part of a tag.
    fn other(&mut self, event: &Event<'_>, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()>;
    /// As [`Encoder::flush`].
    fn flush(&mut self, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()>;
    /// The current document is given up. Another may start.
    fn abandon(&mut self, out: &mut Vec<u8>);
    /// The stream ends.
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()>;
    /// What [`Encoder::recycle`] does. The default keeps only the names.
    #[allow(clippy::boxed_local)] // Those who override it keep the box.
    fn recycle(encoder: Box<InOrder<Self>>)
    where
        Self: Sized,
    {
        encoder.recycle_names();
    }
}

/// A whole start tag, for a [`TagEncoder`].
pub struct StartTag {
    name: NameId,
    parent: Option<NameId>,
    mappings: Vec<MappingId>,
    attributes: Vec<(NameId, HeldValue)>,
    /// The values that are strings, end to end.
    text: String,
}

enum HeldValue {
    String(Range<usize>),
    Typed(Value<'static>),
}

impl StartTag {
    /// The name of the element.
    #[inline]
    pub fn name(&self) -> NameId {
        self.name
    }

    /// The name of the element around it.
    #[inline]
    pub fn parent(&self) -> Option<NameId> {
        self.parent
    }

    /// Its declarations, with those that its names and values turned out to need.
    #[inline]
    pub fn mappings(&self) -> &[MappingId] {
        &self.mappings
    }

    /// Its attributes.
    #[inline]
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = (NameId, Value<'_>)> {
        self.attributes.iter().map(|(name, value)| match value {
            HeldValue::String(range) => (*name, self.text[range.clone()].into()),
            HeldValue::Typed(value) => (*name, value.borrowed()),
        })
    }

    #[inline]
    fn clear(&mut self) {
        self.mappings.clear();
        self.attributes.clear();
        self.text.clear();
    }
}

/// An [`Encoder`] made of a [`TagEncoder`] and the checks that every writer owes its users. It holds each start tag
/// until that is whole.
pub struct InOrder<E> {
    checked: Checked<Gatherer>,
    inner: E,
}

impl<E: TagEncoder> InOrder<E> {
    /// Puts the checks in front of `inner`.
    pub fn new(inner: E, limits: Limits) -> Self {
        let tag = StartTag {
            name: NameId(0),
            parent: None,
            mappings: Vec::new(),
            attributes: Vec::new(),
            text: String::new(),
        };
        let gatherer = Gatherer { tag, is_tag_open: false, ended: NameId(0), respelled: None, is_abandoned: false };
        InOrder { checked: Checked::new(gatherer, limits), inner }
    }

    /// Whether the checks hold little enough memory to be kept in a [`Spare`](super::Spare).
    pub fn is_worth_keeping(&mut self) -> bool {
        let StartTag { mappings, attributes, text, .. } = &self.checked.get_mut().tag;
        mappings.capacity() + attributes.capacity() <= 512
            && text.capacity() <= 16 << 10
            && self.checked.is_worth_keeping()
    }

    /// Makes the checks ready for another stream; see [`Tracker::restart`]. The encoder is the caller's to reset.
    pub fn restart(&mut self, limits: Limits) -> bool {
        let gatherer = self.checked.get_mut();
        gatherer.abandon(&mut Vec::new());
        gatherer.is_abandoned = false;
        self.checked.restart(limits)
    }

    /// Drops it, and [leaves its names](Tracker::recycle) for the thread's next stream.
    pub fn recycle_names(self) {
        Box::new(self.checked).recycle();
    }

    /// The encoder.
    pub fn get_mut(&mut self) -> &mut E {
        &mut self.inner
    }

    #[inline(always)]
    fn close_tag(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let (tracker, gatherer) = self.checked.parts_mut();
        if !core::mem::take(&mut gatherer.is_tag_open) {
            return Ok(());
        }
        let outcome = self.inner.start_tag(&gatherer.tag, tracker, out);
        gatherer.tag.clear();
        outcome.map_err(|error| self.fail(error, out))
    }

    /// Gives up the document after an error of the encoder.
    #[cold]
    fn fail(&mut self, error: Error, out: &mut Vec<u8>) -> Error {
        let error = error.within(self.checked.parts_mut().0.path());
        self.checked.abandon(out);
        self.checked.get_mut().is_abandoned = true;
        self.pass_on_abandonment(out);
        error
    }

    #[cold]
    fn pass_on_abandonment(&mut self, out: &mut Vec<u8>) {
        if core::mem::take(&mut self.checked.get_mut().is_abandoned) {
            self.inner.abandon(out);
        }
    }
}

impl<E: TagEncoder> Encoder for InOrder<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        // A typed QName may yet add a declaration to the tag before it.
        if !matches!(event, Event::Attribute { .. } | Event::Typed(_)) {
            self.close_tag(out)?;
        }
        let parent = self.checked.parts_mut().0.current();
        self.checked.encode(event, out).inspect_err(|_| self.pass_on_abandonment(out))?;
        if let Event::Typed(_) = event {
            self.close_tag(out)?;
        }
        let (tracker, gatherer) = self.checked.parts_mut();
        let outcome = match event {
            Event::StartElement(_) => {
                gatherer.tag.parent = parent;
                return Ok(());
            }
            Event::Attribute { .. } | Event::PrefixMapping { .. } => return Ok(()),
            // The checks have let it pass as whitespace around the root.
            Event::Text(_) if parent.is_none() => return Ok(()),
            Event::EndElement(_) => self.inner.end_tag(gatherer.ended, tracker, out),
            Event::Typed(_) => match gatherer.respelled.take() {
                Some(value) => self.inner.other(&Event::Typed(value), tracker, out),
                None => self.inner.other(event, tracker, out),
            },
            _ => self.inner.other(event, tracker, out),
        };
        outcome.map_err(|error| self.fail(error, out))
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.inner.flush(self.checked.parts_mut().0, out).map_err(|error| self.fail(error, out))
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.checked.abandon(out);
        self.pass_on_abandonment(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.checked.finish(out).inspect_err(|_| self.pass_on_abandonment(out))?;
        self.inner.finish(out)
    }

    fn recycle(self: Box<Self>) {
        E::recycle(self);
    }
}

/// Notes what the checks have made of the events. It writes nothing.
struct Gatherer {
    tag: StartTag,
    is_tag_open: bool,
    /// The latest element to end.
    ended: NameId,
    /// The latest typed content, if it may have been given other prefixes.
    respelled: Option<Value<'static>>,
    is_abandoned: bool,
}

impl Emitter for Gatherer {
    #[inline]
    fn prefix_mapping(&mut self, _: &NameTable, mapping: MappingId) -> Result<()> {
        self.tag.mappings.push(mapping);
        Ok(())
    }

    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        self.prefix_mapping(names, mapping)
    }

    #[inline]
    fn start_element(&mut self, _: &NameTable, name: NameId) -> Result<()> {
        (self.tag.name, self.is_tag_open) = (name, true);
        Ok(())
    }

    #[inline]
    fn attribute(&mut self, _: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        let StartTag { attributes, text, .. } = &mut self.tag;
        attributes.push(match value {
            Value::String(own) => {
                text.push_str(own);
                (name, HeldValue::String(text.len() - own.len()..text.len()))
            }
            typed => (name, HeldValue::Typed(typed.borrowed().into_owned())),
        });
        Ok(())
    }

    #[inline]
    fn end_element(&mut self, _: &NameTable, name: NameId) -> Result<()> {
        self.ended = name;
        Ok(())
    }

    #[inline]
    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        if let Value::QName(_) | Value::List(_) = value {
            self.respelled = Some(value.borrowed().into_owned());
        }
        Ok(())
    }

    fn abandon(&mut self, _: &mut Vec<u8>) {
        self.tag.clear();
        (self.is_tag_open, self.respelled, self.is_abandoned) = (false, None, true);
    }

    fn start_document(&mut self, _: Option<Declaration>) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, _: &DocType) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn text(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn instruction(&mut self, _: &str, _: &str) -> Result<()> {
        Ok(())
    }

    fn entity_reference(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn drain(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn is_full(&self) -> bool {
        false
    }
}

/// Takes tags apart again for an [`Encoder`].
struct AsEvents<E>(E);

impl<E: Encoder> TagEncoder for AsEvents<E> {
    fn start_tag(&mut self, tag: &StartTag, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        let names = tracker.names();
        for (prefix, namespace) in tag.mappings().iter().map(|&mapping| names.mapping(mapping)) {
            self.0.encode(&Event::prefix_mapping(prefix, namespace), out)?;
        }
        self.0.encode(&Event::StartElement(Borrowed(names.name(tag.name))), out)?;
        tag.attributes().try_for_each(|(name, value)| {
            self.0.encode(&Event::Attribute { name: Borrowed(names.name(name)), value }, out)
        })
    }

    fn end_tag(&mut self, name: NameId, tracker: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.0.encode(&Event::EndElement(Borrowed(tracker.names().name(name))), out)
    }

    fn other(&mut self, event: &Event<'_>, _: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.0.encode(event, out)
    }

    fn flush(&mut self, _: &mut Tracker, out: &mut Vec<u8>) -> Result<()> {
        self.0.flush(out)
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        self.0.abandon(out);
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.0.finish(out)
    }
}
