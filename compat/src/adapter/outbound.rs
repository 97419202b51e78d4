//! Our events to another library's: checked, with missing prefixes declared, and each start tag gathered whole.

use xas::format::{Checked, Emitter, Encoder, MappingId, NameId, NameTable};
use xas::{Declaration, DocType, Event, Limits, Name, Result, Value};

/// Another library's writer.
pub trait Peer {
    /// Takes a start tag, and its end too if `is_empty`.
    fn start(&mut self, tag: &Tag, is_empty: bool) -> Result<()>;

    /// Takes any event that is no part of a start tag. None is typed.
    fn other(&mut self, event: &Event<'_>) -> Result<()>;
}

pub struct Tag {
    pub name: Name,
    /// Prefixes and their namespaces.
    pub declarations: Vec<(String, String)>,
    /// Each value is a string, unexpanded or not.
    pub attributes: Vec<(Name, Value<'static>)>,
}

pub struct Outbound<'a>(Checked<Gatherer<'a>>);

impl<'a> Outbound<'a> {
    pub fn new(peer: impl Peer + 'a) -> Self {
        Outbound(Checked::new(Gatherer { peer: Box::new(peer), waiting: Vec::new(), tag: None }, Limits::new()))
    }

    // The peer gets everything as it comes, so the buffers stay empty.
    pub fn write_event(&mut self, event: &Event<'_>) -> Result<()> {
        self.0.encode(event, &mut Vec::new())
    }

    pub fn abandon(&mut self) {
        self.0.abandon(&mut Vec::new());
    }

    pub fn finish(&mut self) -> Result<()> {
        self.0.finish(&mut Vec::new())
    }
}

struct Gatherer<'a> {
    peer: Box<dyn Peer + 'a>,
    /// The declarations of the element that starts next.
    waiting: Vec<(String, String)>,
    tag: Option<Tag>,
}

impl Gatherer<'_> {
    fn end_tag(&mut self) -> Result<()> {
        self.tag.take().map_or(Ok(()), |tag| self.peer.start(&tag, false))
    }

    fn pass(&mut self, event: Event<'_>) -> Result<()> {
        self.end_tag()?;
        self.peer.other(&event)
    }
}

fn declaration(names: &NameTable, mapping: MappingId) -> (String, String) {
    let (prefix, namespace) = names.mapping(mapping);
    (prefix.into(), namespace.into())
}

impl Emitter for Gatherer<'_> {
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
        self.waiting.push(declaration(names, mapping));
        Ok(())
    }

    fn late_prefix_mapping(&mut self, names: &NameTable, mapping: MappingId) -> Result<()> {
        if let Some(tag) = &mut self.tag {
            tag.declarations.push(declaration(names, mapping));
        }
        Ok(())
    }

    fn start_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        self.end_tag()?;
        let declarations = std::mem::take(&mut self.waiting);
        self.tag = Some(Tag { name: names.name(name).clone(), declarations, attributes: Vec::new() });
        Ok(())
    }

    fn attribute(&mut self, names: &NameTable, name: NameId, value: &Value<'_>) -> Result<()> {
        let value = match value {
            Value::Unexpanded(_) => value.clone().into_owned(),
            other => other.parse::<String>()?.into(),
        };
        if let Some(tag) = &mut self.tag {
            tag.attributes.push((names.name(name).clone(), value));
        }
        Ok(())
    }

    fn end_element(&mut self, names: &NameTable, name: NameId) -> Result<()> {
        match self.tag.take() {
            Some(tag) => self.peer.start(&tag, true),
            None => self.peer.other(&Event::end(names.name(name))),
        }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.pass(Event::text(text))
    }

    fn typed(&mut self, value: &Value<'_>) -> Result<()> {
        self.text(&value.parse::<String>()?)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.pass(Event::comment(text))
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.pass(Event::instruction(target, data))
    }

    fn entity_reference(&mut self, name: &str) -> Result<()> {
        self.pass(Event::EntityReference(name.into()))
    }

    fn is_full(&self) -> bool {
        false
    }

    fn drain(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn abandon(&mut self, _: &mut Vec<u8>) {
        self.waiting.clear();
        self.tag = None;
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }
}
