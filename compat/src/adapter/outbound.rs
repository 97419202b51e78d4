//! Our events to another library's: checked, with missing prefixes declared, and each start tag gathered whole.

use xas::format::{Encoder, checked};
use xas::{Event, Limits, Name, Result, Value};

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

pub struct Outbound<'a>(Box<dyn Encoder + 'a>);

impl<'a> Outbound<'a> {
    pub fn new(peer: impl Peer + 'a) -> Self {
        Outbound(Box::new(checked(Gatherer { peer: Box::new(peer), waiting: Vec::new(), tag: None }, Limits::new())))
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
}

impl Encoder for Gatherer<'_> {
    fn encode(&mut self, event: &Event<'_>, _: &mut Vec<u8>) -> Result<()> {
        match (event, &mut self.tag) {
            (Event::PrefixMapping { prefix, namespace }, _) => {
                self.waiting.push((prefix.to_string(), namespace.to_string()))
            }
            (Event::StartElement(name), _) => {
                self.end_tag()?;
                let declarations = std::mem::take(&mut self.waiting);
                self.tag = Some(Tag { name: Name::clone(name), declarations, attributes: Vec::new() });
            }
            (Event::Attribute { name, value }, Some(tag)) => {
                let value = match value {
                    Value::Unexpanded(_) => value.clone().into_owned(),
                    other => other.parse::<String>()?.into(),
                };
                tag.attributes.push((Name::clone(name), value));
            }
            (Event::EndElement(_), Some(tag)) => {
                self.peer.start(tag, true)?;
                self.tag = None;
            }
            (Event::Typed(value), _) => {
                self.end_tag().and_then(|()| self.peer.other(&Event::text(value.parse::<String>()?)))?
            }
            (other, _) => self.end_tag().and_then(|()| self.peer.other(other))?,
        }
        Ok(())
    }

    fn abandon(&mut self, _: &mut Vec<u8>) {
        self.waiting.clear();
        self.tag = None;
    }
}
