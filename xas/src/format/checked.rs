//! The front of every writer: it refuses what is not a document and declares missing prefixes.

use super::tracker::wrong_end;
use super::{Encoder, MappingId, NameId, NameTable, Tracker};
use crate::{Declaration, DocType, Error, ErrorKind, Event, Limit, Limits, Name, Result, Value, ns, syntax};
use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use chrono::Timelike;

/// The back of a writer. Behind [`Checked`] it sees only documents: every name is valid and its prefix declared,
/// every character is legal, and no value is an [`Object`](crate::Object). It keeps its bytes until they are drained.
pub trait Emitter {
    /// Whether the emitter itself puts text and string attributes through [`check_chars`](crate::syntax::check_chars), so that it can skip
    /// those it has seen before.
    const CHECKS_CHARS: bool = false;

    /// A document starts.
    fn start_document(&mut self, declaration: Option<Declaration>) -> Result<()>;
    /// The document ends. A drain follows.
    fn end_document(&mut self) -> Result<()>;
    /// The document type declaration. With the `text` feature, its internal subset is known to be well-formed.
    fn doctype(&mut self, doctype: &DocType) -> Result<()>;
    /// A declaration on the element that starts next.
    fn prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()>;
    /// A declaration on the element that started last, which an attribute or a value turned out to need.
    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()>;
    /// An element starts.
    fn start_element(&mut self, names: &NameTable, name: NameId) -> Result<()>;
    /// An attribute.
    fn attribute(&mut self, names: &NameTable, name: NameId, value: &Value<'_>) -> Result<()>;
    /// An element ends.
    fn end_element(&mut self, names: &NameTable, name: NameId) -> Result<()>;
    /// Text.
    fn text(&mut self, text: &str) -> Result<()>;
    /// Typed content.
    fn typed(&mut self, value: &Value<'_>) -> Result<()>;
    /// A comment.
    fn comment(&mut self, text: &str) -> Result<()>;
    /// A processing instruction.
    fn instruction(&mut self, target: &str, data: &str) -> Result<()>;
    /// A reference to an entity that was not read.
    fn entity_reference(&mut self, name: &str) -> Result<()>;

    /// Every id seen so far has become meaningless.
    fn forget_ids(&mut self) {}
    /// Whether enough bytes have gathered to be drained. Asked after each event.
    fn is_full(&self) -> bool;
    /// Moves the bytes that are final to `out`.
    fn drain(&mut self, out: &mut Vec<u8>) -> Result<()>;
    /// The current document is given up. Another may start.
    fn abandon(&mut self, out: &mut Vec<u8>);
    /// The stream ends.
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()>;
    /// What [`Encoder::recycle`] does. The default keeps only the names.
    #[allow(clippy::boxed_local)] // Those who override it keep the box.
    fn recycle(encoder: Box<Checked<Self>>)
    where
        Self: Sized,
    {
        encoder.tracker.recycle();
    }
}

/// An [`Encoder`] made of an [`Emitter`] and the checks that every writer owes its users.
pub struct Checked<E> {
    tracker: Tracker,
    emitter: E,
    /// Whether the open start tag has a QName value that leans on the default namespace.
    default_in_use: bool,
}

impl<E: Emitter> Encoder for Checked<E> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        // One function for each frequent kind keeps their stack frames small.
        match event {
            Event::StartElement(name) => self.step(out, |this, _| this.start_element(name)),
            Event::EndElement(name) => self.step(out, |this, _| this.end_element(name)),
            Event::Text(text) => self.step(out, |this, _| this.text(text)),
            Event::Attribute { name, value } => {
                self.step(out, |this, _| this.attribute(name, value).map_err(|error| error.in_attribute(name)))
            }
            Event::Typed(value) => self.step(out, |this, _| this.typed(value)),
            Event::PrefixMapping { prefix, namespace } => self.step(out, |this, _| this.mapping(prefix, namespace)),
            rare => self.step(out, |this, out| this.dispatch_rare(rare, out)),
        }
    }

    #[inline(never)]
    fn flush(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.emitter.drain(out).map_err(|error| self.fail(error, out))
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        if self.tracker.in_document() {
            self.tracker.abandon();
            self.emitter.abandon(out);
        }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if self.tracker.in_document() {
            return Err(self.fail(Error::malformed("the stream was finished before the end of its document"), out));
        }
        self.emitter.finish(out)
    }

    fn recycle(self: Box<Self>) {
        E::recycle(self);
    }
}

impl<E: Emitter> Checked<E> {
    /// Puts the checks in front of `emitter`.
    pub fn new(emitter: E, limits: Limits) -> Self {
        Checked { tracker: Tracker::new(limits), emitter, default_in_use: false }
    }

    /// Whether the checks hold little enough memory to be kept in a [`Spare`](super::Spare).
    pub fn is_worth_keeping(&self) -> bool {
        self.tracker.is_worth_keeping()
    }

    /// Makes the checks ready for another stream; see [`Tracker::restart`]. The emitter is the caller's to reset.
    pub fn restart(&mut self, limits: Limits) -> bool {
        self.default_in_use = false;
        self.tracker.restart(limits)
    }

    /// The emitter.
    pub fn get_mut(&mut self) -> &mut E {
        &mut self.emitter
    }

    #[inline(always)]
    pub(super) fn parts_mut(&mut self) -> (&mut Tracker, &mut E) {
        (&mut self.tracker, &mut self.emitter)
    }

    #[cold]
    fn fail(&mut self, error: Error, out: &mut Vec<u8>) -> Error {
        let error = error.within(self.tracker.path());
        self.abandon(out);
        error
    }

    #[inline(never)]
    fn step(&mut self, out: &mut Vec<u8>, take: impl FnOnce(&mut Self, &mut Vec<u8>) -> Result<()>) -> Result<()> {
        match take(self, out) {
            Ok(()) if !self.emitter.is_full() => Ok(()),
            Ok(()) => self.flush(out),
            Err(error) => Err(self.fail(error, out)),
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn start_element(&mut self, name: &Name) -> Result<()> {
        let mut id = self.tracker.names_mut().intern_name(name)?;
        if !self.tracker.try_start_element(id) {
            if !self.tracker.is_bound(id) {
                id = self.bind_element(id)?;
            }
            self.tracker.start_element(id)?;
        }
        self.default_in_use = false;
        self.emitter.start_element(self.tracker.names(), id)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn end_element(&mut self, name: &Name) -> Result<()> {
        let open = self.tracker.current().map(|open| self.tracker.names().name(open));
        if open.is_some_and(|open| !open.is_same_object(name) && open != name) {
            return Err(wrong_end(name));
        }
        let id = match self.tracker.try_end_element() {
            Some(id) => id,
            None => self.compact().and_then(|()| self.tracker.end_element())?,
        };
        self.emitter.end_element(self.tracker.names(), id)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn text(&mut self, text: &str) -> Result<()> {
        match self.tracker.try_content() {
            true => self.check_string(text).and_then(|()| self.emitter.text(text)),
            // Whitespace around the root is no part of a document, but other XML libraries report it.
            false if self.tracker.depth() == 0 && self.tracker.in_document() && syntax::is_blank(text) => Ok(()),
            false => self.tracker.content(),
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        if is_plainly_valid(value) {
            return self.tracker.content().and_then(|()| self.emitter.typed(value));
        }
        self.other_typed(value)
    }

    #[inline(never)]
    fn other_typed(&mut self, value: &Value<'_>) -> Result<()> {
        let respelled = self.check_value(value)?;
        self.tracker.content()?;
        self.emitter.typed(respelled.as_ref().unwrap_or(value))
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn mapping(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        let mapping = self.tracker.names_mut().intern_mapping(prefix, namespace)?;
        self.tracker.prefix_mapping(mapping)?;
        self.emitter.prefix_mapping(self.tracker.names(), mapping)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn dispatch_rare(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        match event {
            Event::StartDocument(declaration) => {
                self.tracker.start_document()?;
                self.compact()?;
                self.emitter.start_document(*declaration)
            }
            Event::EndDocument => {
                self.tracker.end_document()?;
                let ended = self.emitter.end_document().and_then(|()| self.emitter.drain(out));
                ended.inspect_err(|_| self.emitter.abandon(out))
            }
            Event::DocType(doctype) => {
                self.tracker.doctype()?;
                doctype.check(self.tracker.limits())?;
                self.emitter.doctype(doctype)
            }
            Event::Comment(text) => {
                self.tracker.check_text(text)?;
                self.tracker.comment(text)?;
                self.emitter.comment(text)
            }
            Event::ProcessingInstruction { target, data } => {
                self.tracker.check_text(data)?;
                self.tracker.instruction(target, data)?;
                self.emitter.instruction(target, data)
            }
            Event::EntityReference(name) => {
                self.tracker.entity_reference(name)?;
                self.emitter.entity_reference(name)
            }
            _ => unreachable!("`encode` takes the frequent events"),
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn attribute(&mut self, name: &Name, value: &Value<'_>) -> Result<()> {
        let mut id = self.tracker.names_mut().intern_name(name)?;
        if !self.tracker.try_attribute(id) {
            if !self.tracker.is_bound_attribute(id) && self.tracker.in_start_tag() {
                id = self.bind_attribute(id)?;
            }
            self.tracker.attribute(id)?;
        }
        match value {
            Value::String(text) => self.check_string(text)?,
            Value::Unexpanded(text) => {
                self.tracker.check_text(text).and_then(|()| self.tracker.check_unexpanded(text))?
            }
            typed if is_plainly_valid(typed) => {}
            typed => {
                if let Some(respelled) = self.check_value(typed)? {
                    return self.attribute_respelled(id, &respelled);
                }
            }
        }
        self.emitter.attribute(self.tracker.names(), id, value)
    }

    #[inline(never)]
    fn attribute_respelled(&mut self, name: NameId, value: &Value<'_>) -> Result<()> {
        self.emitter.attribute(self.tracker.names(), name, value)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn check_string(&self, text: &str) -> Result<()> {
        if E::CHECKS_CHARS {
            self.tracker.limits().check(Limit::ValueSize, text.len())
        } else {
            self.tracker.check_text(text)
        }
    }

    /// Refuses a value that has no text, and returns another where a QName needs another prefix.
    fn check_value(&mut self, value: &Value<'_>) -> Result<Option<Value<'static>>> {
        let limits = self.tracker.limits();
        let spellable = match value {
            Value::String(text) => return self.tracker.check_text(text).map(|()| None),
            Value::Base64(bytes) | Value::Hex(bytes) => {
                return limits.check(Limit::ValueSize, bytes.len()).map(|()| None);
            }
            Value::Opaque(opaque) => {
                limits.check(Limit::ValueSize, opaque.bytes.len())?;
                return self.tracker.names_mut().intern_name(&opaque.type_name).map(|_| None);
            }
            Value::QName(name) => return Ok(self.bind_value(name)?.map(Value::QName)),
            Value::List(items) => return self.check_list(items),
            Value::Unexpanded(_) => return Err(Error::malformed("only an attribute can have an unexpanded value")),
            Value::Object(object) => {
                let message = format!("no encoder in the chain knows the type `{}`", object.type_name());
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            Value::DateTime(_) | Value::Date(_) => is_plainly_valid(value),
            Value::Time(time) => time.has_valid_offset() && time.local.nanosecond() < 1_000_000_000,

            Value::PartialDate(date) => date.has_valid_offset(),
            _ => true,
        };
        if !spellable {
            let why = "XML Schema has no leap seconds, and its zones are whole minutes up to 14 hours";
            return Err(Error::new(ErrorKind::Invalid, format_args!("`{value}` cannot be written: {why}")));
        }
        Ok(None)
    }

    fn check_list(&mut self, items: &[Value<'static>]) -> Result<Option<Value<'static>>> {
        self.tracker.limits().check(Limit::ValueSize, size_of_val(items))?;
        let mut respelled: Option<Vec<_>> = None;
        for (index, item) in items.iter().enumerate() {
            item.check_list_item()?;
            if let Some(item) = self.check_value(item)? {
                respelled.get_or_insert_with(|| items.to_vec())[index] = item;
            }
        }
        Ok(respelled.map(Value::from))
    }

    #[inline]
    fn compact(&mut self) -> Result<()> {
        if !self.tracker.is_crowded() {
            return Ok(());
        }
        self.emitter.forget_ids();
        self.tracker.compact([].into_iter(), [].into_iter())
    }

    /// Makes an element's name valid here, by declaring its prefix or giving it another.
    #[cold]
    fn bind_element(&mut self, id: NameId) -> Result<NameId> {
        let name = self.tracker.names().name(id).clone();
        let mut mapping = self.tracker.names().mapping_of(id);
        let taken = self.tracker.declares(mapping, self.tracker.depth() + 1);
        if taken && name.namespace().is_empty() {
            return Err(Error::malformed(format_args!("`{name}` is in no namespace, but declares a default one")));
        }
        if taken || (name.prefix().is_empty() && !name.namespace().is_empty()) {
            if let Some(known) = self.known_prefix(name.namespace()) {
                return self.tracker.names_mut().intern(known, name.local());
            }
            if taken {
                mapping = self.fresh_prefix(name.namespace())?;
            }
        }
        self.tracker.prefix_mapping(mapping)?;
        self.emitter.prefix_mapping(self.tracker.names(), mapping)?;
        self.tracker.names_mut().intern(mapping, name.local())
    }

    #[cold]
    fn bind_attribute(&mut self, id: NameId) -> Result<NameId> {
        if self.tracker.names().mapping_of(id) == MappingId::NONE {
            return Err(Error::malformed("`xmlns` is not an attribute; write a prefix mapping before the element"));
        }
        self.bind_in_tag(id)
    }

    /// Returns the QName with another prefix, if its own will not do.
    fn bind_value(&mut self, name: &Name) -> Result<Option<Name>> {
        let mut id = self.tracker.names_mut().intern_name(name)?;
        if !self.tracker.is_bound(id) {
            id = if name.namespace().is_empty() { self.undeclare_default(id)? } else { self.bind_in_tag(id)? };
        }
        let bound = self.tracker.names().name(id);
        self.default_in_use |= bound.prefix().is_empty();
        Ok((bound.qualified() != name.qualified()).then(|| bound.clone()))
    }

    fn undeclare_default(&mut self, id: NameId) -> Result<NameId> {
        let element_has_prefix = self.tracker.path().next_back().is_some_and(|element| !element.prefix().is_empty());
        if !element_has_prefix || self.default_in_use || self.tracker.declares(MappingId::NONE, self.tracker.depth()) {
            let name = self.tracker.names().name(id);
            let why = "is in no namespace, and cannot be spelled under a default one; give the element a prefix";
            return Err(Error::malformed(format_args!("the QName `{name}` {why}")));
        }
        self.declare_late(MappingId::NONE, id)
    }

    /// Finds a prefix for a name after its element has started. It never rebinds one: the tag may already use it.
    fn bind_in_tag(&mut self, id: NameId) -> Result<NameId> {
        let name = self.tracker.names().name(id).clone();
        let own_is_free = self.tracker.resolve(name.prefix()).is_none();
        let mapping = match self.known_prefix(name.namespace()) {
            _ if own_is_free && self.tracker.in_start_tag() => self.tracker.names().mapping_of(id),
            Some(known) => return self.tracker.names_mut().intern(known, name.local()),
            None => self.fresh_prefix(name.namespace())?,
        };
        self.declare_late(mapping, id)
    }

    fn declare_late(&mut self, mapping: MappingId, id: NameId) -> Result<NameId> {
        let name = self.tracker.names().name(id).clone();
        if !self.tracker.in_start_tag() {
            return Err(Error::malformed(format_args!(
                "the QName `{name}` comes too late for its prefix to be declared"
            )));
        }
        self.tracker.late_prefix_mapping(mapping)?;
        self.emitter.late_prefix_mapping(self.tracker.names(), mapping)?;
        self.tracker.names_mut().intern(mapping, name.local())
    }

    fn known_prefix(&self, namespace: &str) -> Option<MappingId> {
        let names = self.tracker.names();
        self.tracker
            .in_scope()
            .find(|&id| matches!(names.mapping(id), (prefix, known) if known == namespace && !prefix.is_empty()))
    }

    fn fresh_prefix(&mut self, namespace: &str) -> Result<MappingId> {
        let customary = [("xsi", ns::XSI), ("xsd", ns::XSD)].into_iter().filter(|&(_, known)| known == namespace);
        let mut candidates = customary.map(|(prefix, _)| prefix.into()).chain((1u64..).map(|n| format!("ns{n}")));
        let prefix = candidates.find(|prefix| self.tracker.resolve(prefix).is_none()).unwrap_or_default();
        self.tracker.names_mut().intern_mapping(&prefix, namespace)
    }
}

/// Whether `value` is of a frequent kind that needs no further look.
#[cfg_attr(feature = "std", inline(always))]
fn is_plainly_valid(value: &Value<'_>) -> bool {
    match value {
        Value::Boolean(_) | Value::Integer(_) | Value::Float(_) | Value::Double(_) | Value::Decimal(_) => true,
        Value::DateTime(moment) => moment.has_valid_offset() && moment.local.nanosecond() < 1_000_000_000,
        Value::Date(date) => date.has_valid_offset(),
        _ => false,
    }
}
