//! The SOAP 1.2 envelope around a message, and the header block that addresses it.

use super::element::first_element;
use crate::amme::weight;
use crate::fault::{FAULT, Fault, FaultCode, SOAP};
use xas::{Event, EventList, Name, Value, name};

pub(super) const OWN: &str = "urn:xas:messaging";
pub(super) static MUST_UNDERSTAND: Name = name!(SOAP, "env:mustUnderstand");
static ROLE: Name = name!(SOAP, "env:role");
static ENVELOPE: Name = name!(SOAP, "env:Envelope");
static HEADER: Name = name!(SOAP, "env:Header");
static BODY: Name = name!(SOAP, "env:Body");
static ROUTE: Name = name!(OWN, "xas:Route");

/// As WS-Addressing, with strings and numbers in the place of URIs. Each field is an attribute.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    pub to: Option<String>,
    pub from: Option<String>,
    /// The sender waits for a reply that relates to this number.
    pub id: Option<i64>,
    pub relates_to: Option<i64>,
}

impl Route {
    pub fn to(target: &str) -> Self {
        Route { to: Some(target.into()), ..Self::default() }
    }

    pub fn reply_to(id: Option<i64>) -> Self {
        Route { relates_to: id, ..Self::default() }
    }

    fn read(block: &EventList) -> xas::Result<Self> {
        let text = |name: Name| attribute(block, &name).map(|value| value.to_text().into_owned());
        let number = |name: Name| attribute(block, &name).map(Value::parse).transpose();
        let (id, relates_to) = (number(name!("id"))?, number(name!("relatesTo"))?);
        Ok(Route { to: text(name!("to")), from: text(name!("from")), id, relates_to })
    }
}

/// What a message is on the link.
#[derive(Clone, Default)]
pub(super) struct Envelope {
    pub route: Route,
    /// Each is one element.
    pub headers: Vec<EventList>,
    pub body: EventList,
}

impl Envelope {
    /// The fault that is the body, if it is one.
    pub fn fault(&self) -> Option<Fault> {
        first_element(&self.body).filter(|(_, name)| **name == FAULT)?;
        let unreadable = |error| Fault::receiver(format_args!("the peer's fault cannot be read: {error}"));
        Some(self.body.stream().read().unwrap_or_else(unreadable))
    }
}

pub(super) fn seal(Envelope { route, headers, body }: Envelope) -> EventList {
    let mut events = Vec::with_capacity(16 + body.len());
    events.extend([Event::StartDocument(None), Event::start(&ENVELOPE), Event::start(&HEADER), Event::start(&ROUTE)]);
    events.extend(route.to.map(|to| Event::attribute(name!("to"), to)));
    events.extend(route.from.map(|from| Event::attribute(name!("from"), from)));
    events.extend(route.id.map(|id| Event::attribute(name!("id"), id)));
    events.extend(route.relates_to.map(|id| Event::attribute(name!("relatesTo"), id)));
    events.push(Event::end(&ROUTE));
    events.extend(headers.into_iter().flatten());
    events.extend([Event::end(&HEADER), Event::start(&BODY)]);
    events.extend(body);
    events.extend([Event::end(&BODY), Event::end(&ENVELOPE), Event::EndDocument]);
    events.into()
}

/// Takes a well-formed document apart.
pub(super) fn open(document: EventList) -> Result<Envelope, Fault> {
    let mut envelope = Envelope::default();
    // The declarations in scope on the header or the body, by the depth of their element; and those for the next one.
    let (mut outer, mut declared) = (Vec::<(usize, Event<'static>)>::new(), Vec::new());
    let mut inherited = 0;
    let (mut depth, mut in_body, mut has_body, mut child) = (0, false, false, EventList::new());
    for event in document {
        match (&event, depth) {
            (Event::PrefixMapping { .. }, ..=2) => declared.push(event),
            (Event::StartElement(name), 0) if **name != ENVELOPE => {
                let reason = format_args!("expected a SOAP 1.2 envelope, found `{name}`");
                return Err(Fault::new(FaultCode::VersionMismatch, reason));
            }
            (Event::StartElement(name), 1) if has_body || **name != HEADER && **name != BODY => {
                return Err(Fault::sender(format_args!("`{name}` has no place in the envelope")));
            }
            (Event::StartElement(name), ..=1) => {
                in_body = **name == BODY;
                has_body |= in_body;
                depth += 1;
                outer.extend(declared.drain(..).map(|mapping| (depth, mapping)));
            }
            (Event::StartElement(name), 2) => {
                inherit(&outer, name, &mut declared);
                // Each child gets its own copy, which must not multiply the message.
                inherited += outer.iter().map(|(_, mapping)| weight(mapping)).sum::<usize>();
                if outer.len() > 256 || inherited > 16 << 20 {
                    return Err(Fault::sender("the envelope has too many namespace declarations for its children"));
                }
                child.append(&mut declared);
                child.push(event);
                depth += 1;
            }
            (Event::EndElement(_), ..=2) => {
                depth -= 1;
                outer.retain(|(level, _)| *level <= depth);
            }
            (Event::EndElement(_), 3) => {
                child.push(event);
                depth -= 1;
                if in_body {
                    envelope.body.append(&mut child);
                } else if first_element(&child).is_some_and(|(_, name)| *name == ROUTE) {
                    envelope.route = Route::read(&std::mem::take(&mut child))?;
                } else {
                    envelope.headers.push(std::mem::take(&mut child));
                }
            }
            (Event::Text(text), ..=2) if text.trim_ascii().is_empty() => {}
            (Event::Text(_) | Event::Typed(_), ..=2) => return Err(Fault::sender("the envelope has stray text")),
            (_, ..=2) => {}
            _ => {
                depth += usize::from(matches!(event, Event::StartElement(_)));
                depth -= usize::from(matches!(event, Event::EndElement(_)));
                child.push(event);
            }
        }
    }
    if has_body { Ok(envelope) } else { Err(Fault::sender("the envelope has no body")) }
}

/// Gives an element that leaves the envelope the declarations that its values may rely on.
fn inherit(outer: &[(usize, Event<'static>)], element: &Name, declared: &mut Vec<Event<'static>>) {
    for (_, mapping) in outer.iter().rev() {
        let Event::PrefixMapping { prefix, namespace } = mapping else { continue };
        let hides = |own: &Event<'_>| matches!(own, Event::PrefixMapping { prefix: own, .. } if own == prefix);
        if (namespace != SOAP || element.namespace() == SOAP) && !declared.iter().any(hides) {
            declared.push(mapping.clone());
        }
    }
}

fn attribute<'a>(element: &'a [Event<'static>], wanted: &Name) -> Option<&'a Value<'static>> {
    let mut attributes = element[first_element(element)?.0 + 1..].iter().map_while(|event| match event {
        Event::Attribute { name, value } => Some((name, value)),
        _ => None,
    });
    attributes.find(|(name, _)| ***name == *wanted).map(|(_, value)| value)
}

/// Fails if a header block for this node is mandatory and not understood.
pub(super) fn check_headers(envelope: &Envelope, understands: impl Fn(&Name) -> bool) -> Result<(), Fault> {
    for block in &envelope.headers {
        let is_ours = attribute(block, &ROLE).is_none_or(|role| {
            matches!(role.to_text().strip_prefix(SOAP), Some("/role/next" | "/role/ultimateReceiver"))
        });
        let is_mandatory = attribute(block, &MUST_UNDERSTAND).map_or(Ok(false), Value::parse::<bool>)?;
        if let Some((_, name)) = first_element(block).filter(|(_, name)| is_ours && is_mandatory && !understands(name))
        {
            let reason = format_args!("the mandatory header block `{name}` is not understood");
            return Err(Fault::new(FaultCode::MustUnderstand, reason));
        }
    }
    Ok(())
}
