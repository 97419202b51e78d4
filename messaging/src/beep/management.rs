//! The XML elements of channel 0, which greet, and start and close channels (RFC 3080, section 2.3.1).

use super::frame::{MAX_NUMBER, body_of, number};
use xas::{Event, EventList, Xml, XmlWriter};

const MIME_HEADER: &[u8] = b"Content-Type: application/beep+xml\r\n\r\n";

// The reply codes of section 8.
const SUCCESS: u32 = 200;
const SYNTAX_ERROR: u32 = 500;
pub(super) const PARAMETER_ERROR: u32 = 501;
pub(super) const NOT_TAKEN: u32 = 550;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Profile {
    pub uri: String,
    /// What goes with the start of a channel. It is left empty if it is in base64.
    pub content: String,
}

#[derive(Debug, PartialEq)]
pub(super) enum Element {
    Greeting(Vec<Profile>),
    Start {
        channel: u32,
        profiles: Vec<Profile>,
    },
    /// Agrees to a start.
    Profile(Profile),
    Close {
        channel: u32,
    },
    Ok,
    Error {
        code: u32,
        text: String,
    },
}

/// An element as it is read, before its meaning is.
#[derive(Default)]
struct Node {
    name: String,
    attributes: Vec<(String, String)>,
    text: String,
}

impl Node {
    fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| &**value)
    }

    fn number(&self, name: &str) -> Option<u32> {
        number(self.attribute(name)?.as_bytes(), MAX_NUMBER).ok()
    }

    fn to_profile(&self) -> Option<Profile> {
        let content = if self.attribute("encoding") == Some("base64") { "" } else { self.text.trim() };
        Some(Profile { uri: self.attribute("uri").filter(|_| self.name == "profile")?.into(), content: content.into() })
    }
}

/// The root and its children. `None` if there is more, or if it is not the plain XML of section 6.4.
fn read_nodes(payload: &[u8]) -> Option<Vec<Node>> {
    let body = body_of(payload)?;
    // Entities could make megabytes of it.
    if body.windows(9).any(|part| part == b"<!DOCTYPE") || body.contains(&0) {
        return None;
    }
    let (mut nodes, mut open) = (Vec::<Node>::new(), Vec::new());
    for event in EventList::from_slice(&Xml::new(), body).ok()? {
        match event {
            Event::StartElement(_) if open.len() == 2 => return None,
            Event::StartElement(name) => {
                open.push(nodes.len());
                nodes.push(Node { name: name.qualified().into(), ..Node::default() });
            }
            Event::Attribute { name, value } => {
                nodes.last_mut()?.attributes.push((name.qualified().into(), value.to_text().into()));
            }
            Event::Text(text) => nodes[*open.last()?].text += &text,
            Event::EndElement(_) => _ = open.pop(),
            _ => {}
        }
    }
    Some(nodes)
}

impl Element {
    pub fn error(code: u32, text: impl Into<String>) -> Self {
        Element::Error { code, text: text.into() }
    }

    /// Fails with the error to send back.
    pub fn parse(payload: &[u8]) -> Result<Self, Self> {
        let nodes = read_nodes(payload).unwrap_or_default();
        let (root, children) =
            nodes.split_first().ok_or_else(|| Self::error(SYNTAX_ERROR, "the XML cannot be read"))?;
        let profiles = || children.iter().map(Node::to_profile).collect::<Option<Vec<_>>>();
        let understand = || {
            Some(match &*root.name {
                "greeting" => Element::Greeting(profiles()?),
                "start" => Element::Start { channel: root.number("number")?, profiles: profiles()? },
                "profile" => Element::Profile(root.to_profile()?),
                "close" if root.attribute("number").is_none() => {
                    root.number("code").map(|_| Element::Close { channel: 0 })?
                }
                "close" => Element::Close { channel: root.number("code").and(root.number("number"))? },
                "ok" => Element::Ok,
                "error" => Element::error(root.number("code")?, root.text.trim()),
                _ => return None,
            })
        };
        understand().ok_or_else(|| Self::error(PARAMETER_ERROR, "the element is unknown, or its attributes are wrong"))
    }

    pub fn to_payload(&self) -> Vec<u8> {
        let mut events = EventList::new();
        let written = self.write(&mut XmlWriter::new(&mut events));
        events.insert(0, Event::StartDocument(None));
        events.push(Event::EndDocument);
        let text = written.and_then(|()| events.to_vec(&Xml::new())).expect("we write only names and text of our own");
        [MIME_HEADER, &text, b"\r\n"].concat()
    }

    fn write(&self, writer: &mut XmlWriter<'_>) -> xas::Result<()> {
        let write_profile = |writer: &mut XmlWriter<'_>, profile: &Profile| {
            writer.element_with("profile", |writer| {
                writer.attribute("uri", &*profile.uri)?;
                if profile.content.is_empty() { Ok(()) } else { writer.value(&*profile.content) }
            })
        };
        match self {
            Element::Greeting(profiles) => writer.element_with("greeting", |writer| {
                profiles.iter().try_for_each(|profile| write_profile(writer, profile))
            }),
            Element::Start { channel, profiles } => writer.element_with("start", |writer| {
                writer.attribute("number", i64::from(*channel))?;
                profiles.iter().try_for_each(|profile| write_profile(writer, profile))
            }),
            Element::Profile(profile) => write_profile(writer, profile),
            Element::Close { channel } => writer.element_with("close", |writer| {
                writer.attribute("number", i64::from(*channel))?;
                writer.attribute("code", i64::from(SUCCESS))
            }),
            Element::Ok => writer.element_with("ok", |_| Ok(())),
            Element::Error { code, text } => writer.element_with("error", |writer| {
                writer.attribute("code", i64::from(*code))?;
                writer.value(&**text)
            }),
        }
    }
}
