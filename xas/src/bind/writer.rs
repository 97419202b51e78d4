//! The element-level writer.

use super::context::XSI_NIL;
use super::weave::Weave;
use crate::{CodecChain, Error, Event, EventWriter, Name, Result, Value, XasCodec};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;
use hashbrown::HashTable;

/// Writes element by element to any [`EventWriter`].
///
/// ```
/// use xas::{EventSink, Xml, XmlWriter};
///
/// let mut sink = EventSink::new(&Xml::new())?;
/// let mut writer = XmlWriter::new(&mut sink);
/// writer.start_document()?;
/// writer.start("cart")?;
/// writer.attribute("id", 7)?;
/// writer.element("price", &1.5)?;
/// writer.end_document()?;
/// assert_eq!(sink.into_bytes()?, br#"<cart id="7"><price>1.5</price></cart>"#);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct XmlWriter<'a> {
    out: &'a mut dyn EventWriter,
    pub(super) open: Vec<Name>,
    /// The declarations written through this writer and still in scope: depth, prefix and namespace.
    pub(super) declared: Vec<(usize, String, String)>,
    /// Names that take their parent's namespace, made once each: the parent, the plain name, and the result.
    inherited: HashTable<[Name; 3]>,
    pub(super) weaves: Vec<Weave>,
    pub(crate) codecs: CodecChain,
}

/// What a writer leaves for the next: its empty stacks, and the names that it has made.
#[derive(Default)]
struct Buffers {
    open: Vec<Name>,
    declared: Vec<(usize, String, String)>,
    inherited: HashTable<[Name; 3]>,
}

crate::spare!(static SPARE: Buffers);

impl<'a> XmlWriter<'a> {
    /// Writes `value` as a document, with the buffers of the last that was written so.
    #[inline]
    pub(super) fn write_alone<T: XasCodec>(out: &'a mut dyn EventWriter, value: &T) -> Result<()> {
        let (mut writer, mut buffers) = (Self::new(out), SPARE.take());
        buffers.iter_mut().for_each(|buffers| writer.swap(buffers));
        let written = writer.document(value);
        writer.recycle(buffers);
        written
    }

    fn swap(&mut self, buffers: &mut Buffers) {
        core::mem::swap(&mut self.open, &mut buffers.open);
        core::mem::swap(&mut self.declared, &mut buffers.declared);
        core::mem::swap(&mut self.inherited, &mut buffers.inherited);
    }

    fn recycle(&mut self, buffers: Option<Box<Buffers>>) {
        let is_small = self.open.capacity() + self.declared.capacity() + self.inherited.capacity() <= 1024;
        if cfg!(feature = "std") && is_small {
            let mut buffers = buffers.unwrap_or_default();
            self.open.clear();
            self.declared.clear();
            self.swap(&mut buffers);
            SPARE.keep(buffers);
        }
    }

    /// Writes to `out`.
    pub fn new(out: &'a mut dyn EventWriter) -> Self {
        XmlWriter {
            out,
            open: Vec::new(),
            declared: Vec::new(),
            inherited: HashTable::new(),
            weaves: Vec::new(),
            codecs: CodecChain::new(),
        }
    }

    /// Starts a document with no XML declaration.
    pub fn start_document(&mut self) -> Result<()> {
        self.event(&Event::StartDocument(None))
    }

    /// Ends the elements that are open, and the document.
    pub fn end_document(&mut self) -> Result<()> {
        while !self.open.is_empty() {
            self.end()?;
        }
        self.out.write_event(&Event::EndDocument)
    }

    /// Writes a whole document whose root is `value`. If that fails, the document is given up and another may start.
    pub fn document<T: XasCodec>(&mut self, value: &T) -> Result<()> {
        let written = self.start_document().and_then(|()| self.write(value)).and_then(|()| self.end_document());
        written.map_err(|error| {
            self.out.abandon();
            error.within(&self.open)
        })
    }

    /// Declares `prefix` on the element that starts next, unless this writer has it in scope already.
    pub fn declare(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        match self.declared.iter().rfind(|(_, known, _)| known == prefix) {
            Some((_, _, known)) if known == namespace => Ok(()),
            _ => self.declare_here(prefix, namespace),
        }
    }

    /// Declares `prefix` on the element that starts next, unless that declares it already.
    pub(super) fn declare_here(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        let mut on_next = self.declared.iter().rev().take_while(|(depth, ..)| *depth > self.open.len());
        if on_next.any(|(_, known, _)| known == prefix) {
            Ok(())
        } else {
            self.event(&Event::prefix_mapping(prefix, namespace))
        }
    }

    /// Starts an element.
    #[inline]
    pub fn start(&mut self, name: impl Into<Name>) -> Result<()> {
        self.start_named(name.into())
    }

    #[inline]
    fn start_named(&mut self, name: Name) -> Result<()> {
        if !self.weaves.is_empty() {
            self.weave_child(&name)?;
        }
        self.out.write_event(&ManuallyDrop::new(Event::StartElement(Cow::Borrowed(&name))))?;
        self.open.push(name);
        Ok(())
    }

    /// Writes an attribute of the element that has just started.
    #[inline]
    pub fn attribute<'v>(&mut self, name: impl Into<Name>, value: impl Into<Value<'v>>) -> Result<()> {
        self.__attribute(&name.into(), value.into())
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn __attribute(&mut self, name: &Name, value: Value<'_>) -> Result<()> {
        if self.weaves.is_empty() && value.owns_nothing() {
            return self.out.write_event(&ManuallyDrop::new(Event::Attribute { name: Cow::Borrowed(name), value }));
        }
        self.attribute_slow(name, value)
    }

    fn attribute_slow(&mut self, name: &Name, value: Value<'_>) -> Result<()> {
        if !self.weaves.is_empty() {
            self.weave_attributes(false)?;
        }
        let value = if let Value::Object(_) | Value::Opaque(_) = value {
            self.codecs.lower(value, self.is_binary())?
        } else {
            value
        };
        self.out.write_event(&Event::Attribute { name: Cow::Borrowed(name), value })
    }

    /// Writes text, or a typed value, as content. An [`Object`](crate::Object) goes down the codec chain.
    #[inline(always)]
    pub fn value<'v>(&mut self, value: impl Into<Value<'v>>) -> Result<()> {
        // An event that owns nothing is not dropped, which spares a call.
        match value.into() {
            value if !self.weaves.is_empty() || !value.owns_nothing() => self.content(value),
            Value::String(text) if text.is_empty() => Ok(()),
            Value::String(text) => self.out.write_event(&ManuallyDrop::new(Event::Text(text))),
            typed => self.out.write_event(&ManuallyDrop::new(Event::Typed(typed))),
        }
    }

    fn content(&mut self, value: Value<'_>) -> Result<()> {
        if self.is_weaving() && !matches!(value, Value::Object(_)) {
            return self.weave_value(value);
        }
        match value {
            Value::String(text) if text.is_empty() => Ok(()),
            Value::String(text) => self.out.write_event(&Event::Text(text)),
            Value::Object(_) | Value::Opaque(_) => self.encode_through_chain(value),
            typed => self.out.write_event(&Event::Typed(typed)),
        }
    }

    /// Ends the element that started last.
    #[inline]
    pub fn end(&mut self) -> Result<()> {
        let Some(name) = self.open.pop() else { return Err(Error::malformed("no element is open, so none can end")) };
        while self.declared.pop_if(|(depth, ..)| *depth > self.open.len()).is_some() {}
        self.out.write_event(&ManuallyDrop::new(Event::EndElement(Cow::Borrowed(&name))))
    }

    /// Writes an element called `name` that holds `value`.
    #[inline]
    pub fn element<T: XasCodec>(&mut self, name: impl Into<Name>, value: &T) -> Result<()> {
        value.__declare(self)?;
        self.element_with(name, |writer| value.encode(writer))
    }

    /// Writes an element called `name`, whose attributes and content `content` writes.
    #[inline]
    pub fn element_with(&mut self, name: impl Into<Name>, content: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.start(name)?;
        let depth = self.open.len();
        content(self)?;
        if self.open.len() != depth {
            return Err(Error::malformed("an encoder must end the elements that it starts, and no others"));
        }
        self.end()
    }

    /// Writes `value` as an element of its own name.
    pub fn write<T: XasCodec>(&mut self, value: &T) -> Result<()> {
        value.__write_element(self)
    }

    /// Writes any event.
    pub fn event(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::StartElement(name) => return self.start(&**name),
            Event::Attribute { name, value } => return self.__attribute(name, value.borrowed()),
            Event::Typed(value @ (Value::Object(_) | Value::Opaque(_))) => return self.content(value.borrowed()),
            Event::EndElement(name) if self.open.last() == Some(name) => return self.end(),
            Event::StartDocument(_) => {
                self.open.clear();
                self.declared.clear();
                self.weaves.clear();
            }
            Event::PrefixMapping { prefix, namespace } => {
                self.declared.push((self.open.len() + 1, String::from(&**prefix), String::from(&**namespace)));
                // What goes before its element depends on that element's name, so it waits for the start.
                if self.is_weaving() {
                    return Ok(());
                }
            }
            Event::Text(text) if self.is_weaving() => return self.weave_value(Value::from(&**text)),
            _ => self.weave_aside()?,
        }
        self.out.write_event(event)
    }

    /// Whether the events end up in a [binary format](crate::Format::is_binary).
    pub fn is_binary(&self) -> bool {
        self.out.is_binary()
    }

    pub(crate) fn pass_on(&mut self, event: &Event<'_>) -> Result<()> {
        self.out.write_event(event)
    }

    /// The local part of `name`, in the namespace of the current element.
    #[doc(hidden)]
    #[inline]
    pub fn __inherit(&mut self, name: &Name) -> Name {
        match self.open.last() {
            Some(parent) if !parent.namespace().is_empty() => inherit(&mut self.inherited, parent, name),
            _ => name.clone(),
        }
    }

    #[doc(hidden)]
    pub fn __nil(&mut self, name: Name) -> Result<()> {
        self.element_with(name, |writer| writer.__attribute(&XSI_NIL, Value::Boolean(true)))
    }
}

#[inline]
fn inherit(known: &mut HashTable<[Name; 3]>, parent: &Name, name: &Name) -> Name {
    let hash = |parent: &Name, name: &Name| parent.hash_code().rotate_left(17) ^ name.hash_code();
    let same = |a: &Name, b: &Name| a.is_same_object(b) || a.is_spelled_like(b);
    if let Some([.., inherited]) =
        known.find(hash(parent, name), |[its_parent, plain, _]| same(its_parent, parent) && same(plain, name))
    {
        return inherited.clone();
    }
    // The keys of a map come this way too, and there may be any number of those.
    if known.len() > 4096 {
        known.clear();
    }
    let inherited = Name::prefixed(parent.namespace(), parent.prefix(), name.local());
    if inherited.namespace().len() + inherited.qualified().len() > 256 {
        return inherited;
    }
    known.insert_unique(hash(parent, name), [parent.clone(), name.clone(), inherited.clone()], |[parent, name, _]| {
        hash(parent, name)
    });
    inherited
}

impl EventWriter for XmlWriter<'_> {
    fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.event(event)
    }

    fn flush(&mut self) -> Result<()> {
        self.out.flush()
    }

    fn abandon(&mut self) {
        self.out.abandon();
    }

    fn finish(&mut self) -> Result<()> {
        self.out.finish()
    }

    fn is_binary(&self) -> bool {
        self.out.is_binary()
    }
}
