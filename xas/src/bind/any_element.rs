//! An element of any shape, kept as its events.

use super::claims::Claims;
use super::context::Context;
use super::group::{Builder, Flatten};
use super::shape::{Shape, Shapes};
use super::text::Scope;
use crate::{Error, Event, EventList, Name, Result, Value, XasCodec, XmlReader, XmlWriter, syntax};
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

/// An element of any name and shape, as a wildcard in a schema allows.
///
/// A field `#[xas(flatten)] extras: Vec<AnyElement>` takes the children that no other field does or has room for. As the type of an
/// ordinary field it takes that field's element whole. The element keeps the declarations of any prefixes that its
/// values mention, so it can be written anywhere.
///
/// ```
/// let any: xas::AnyElement = xas::from_str("<n> 7 </n>")?;
/// assert_eq!((any.name().local(), any.parse::<u8>()?), ("n", 7));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnyElement {
    name: Name,
    /// The declarations on the element itself.
    own: Vec<(String, String)>,
    /// Those in scope that its values mention.
    borrowed: BTreeMap<String, String>,
    content: EventList,
}

impl AnyElement {
    /// An element called `name` that holds `value`.
    pub fn new<T: XasCodec>(name: impl Into<Name>, value: &T) -> Result<Self> {
        let mut events = EventList::new();
        XmlWriter::new(&mut events).element(name, value)?;
        events.stream().read()
    }

    /// The element's name.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// The events between its start and its end: its attributes, then its content.
    pub fn content(&self) -> &[Event<'static>] {
        &self.content
    }

    /// Reads its attributes and content as a `T`.
    pub fn parse<T: XasCodec>(&self) -> Result<T> {
        let mut events = EventList::new();
        self.__write_element(&mut XmlWriter::new(&mut events))?;
        XmlReader::new(events.stream()).element(&self.name)
    }
}

/// Equal if the names and contents are; where prefixes were declared does not count.
impl PartialEq for AnyElement {
    fn eq(&self, other: &Self) -> bool {
        let is_content = |event: &&Event<'_>| !matches!(event, Event::PrefixMapping { .. });
        self.name == other.name && self.content.iter().filter(is_content).eq(other.content.iter().filter(is_content))
    }
}

impl Eq for AnyElement {}

/// Records what the prefixes that `event` seems to mention, as in `tns:Video/Motion`, stand for in `scope`.
pub(super) fn note_prefixes(event: &Event<'_>, scope: Scope<'_>, found: &mut BTreeMap<String, String>) {
    let (attribute, text) = match event {
        Event::Text(text) => (None, text),
        Event::Attribute { name, value: Value::String(text) } => (Some(&**name), text),
        _ => return,
    };
    for prefix in syntax::mentioned_prefixes(attribute, text) {
        if let Some(namespace) = scope.namespace_of(prefix).filter(|_| !found.contains_key(prefix)) {
            found.insert(prefix.into(), namespace.into());
        }
    }
}

impl XasCodec for AnyElement {
    fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        self.content.iter().try_for_each(|event| writer.event(event))
    }

    fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
        let name = reader.name().cloned().ok_or_else(crate::sequence::ends_early)?;
        let own: Vec<(String, String)> =
            reader.scope().declarations().map(|(prefix, namespace)| (prefix.into(), namespace.into())).collect();
        let (mut content, mut borrowed, depth) = (EventList::new(), BTreeMap::new(), reader.depth);
        while reader.depth > depth || !matches!(reader.stream.peek()?, Some(Event::EndElement(_))) {
            let event = reader.next_event()?.ok_or_else(crate::sequence::ends_early)?.into_owned();
            note_prefixes(&event, Scope::new(reader.stream.tracker(), depth), &mut borrowed);
            content.push(event);
        }
        Ok(AnyElement { name, own, borrowed, content })
    }

    fn __declare(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        self.own.iter().try_for_each(|(prefix, namespace)| writer.declare_here(prefix, namespace))?;
        // An element in no namespace has no default one in any case, and libxml2 misreads an `xsi:type` under `xmlns=""`.
        let is_needed =
            |(_, namespace): &(&String, &String)| !namespace.is_empty() || !self.name.namespace().is_empty();
        self.borrowed.iter().filter(is_needed).try_for_each(|(prefix, namespace)| writer.declare(prefix, namespace))
    }

    fn __write_element(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        writer.element(&self.name, self)
    }

    fn __is_element(_: &Name, _: &str) -> bool {
        true
    }

    fn __expected(_: &str) -> Result<String> {
        Ok("an element".into())
    }
}

impl Flatten for AnyElement {
    type Builder = AnyBuilder;

    fn shape(_: &mut Shapes) -> Shape {
        Shape::Unknown.in_any_element(false)
    }

    fn write_content(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        self.__write_element(writer)
    }
}

#[derive(Default)]
pub struct AnyBuilder(Option<AnyElement>);

impl Builder for AnyBuilder {
    type Value = AnyElement;
    const CHILDREN: usize = 1;
    const HAS_WILDCARD: bool = true;
    const CLAIMS: Claims = Claims { any_element: true, ..Claims::NONE };

    fn find_child(&self, _: &Name, _: &str, in_order: bool) -> Option<usize> {
        (self.0.is_none() || !in_order).then_some(0)
    }

    fn read_child(&mut self, _: usize, reader: &mut XmlReader<'_>, _: &Context<'_>) -> Result<()> {
        if self.0.is_some() {
            return super::group::repeated(reader);
        }
        self.0 = Some(reader.__child(None, AnyElement::__decode_to_end)?);
        Ok(())
    }

    fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn is_complete(&self) -> bool {
        self.0.is_some()
    }

    fn finish(self, _: Scope<'_>, _: &Context<'_>) -> Result<AnyElement> {
        self.0.ok_or_else(|| Error::unexpected("an element", "none"))
    }

    fn list_children(_: &str, names: &mut Vec<String>) {
        names.push("of any name".into());
    }
}
