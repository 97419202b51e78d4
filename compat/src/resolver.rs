//! Tags as text spells them, with `prefix:local` names and `xmlns` attributes, to events with namespaces.

use std::borrow::Cow;
use xas::format::{MappingId, NameId, Tracker};
use xas::{Error, ErrorKind, Event, Limits, Result, Value};

/// Takes each event that a tag turns into.
pub type Emit<'e> = &'e mut dyn FnMut(&Event<'_>) -> Result<()>;

pub struct Resolver {
    pub tracker: Tracker,
}

/// The prefix that the attribute `key` declares, if it is a declaration.
pub fn declared_prefix(key: &str) -> Option<&str> {
    if key == "xmlns" { Some("") } else { key.strip_prefix("xmlns:").filter(|prefix| !prefix.is_empty()) }
}

impl Resolver {
    pub fn new(limits: Limits) -> Self {
        Resolver { tracker: Tracker::new(limits) }
    }

    pub fn start(&mut self, name: &str, attributes: &[(Cow<'_, str>, Value<'_>)], emit: Emit<'_>) -> Result<()> {
        for (key, value) in attributes {
            let Some(prefix) = declared_prefix(key) else { continue };
            let namespace = value.parse::<String>()?;
            let mapping = self.tracker.names_mut().intern_mapping(prefix, &namespace)?;
            self.tracker.prefix_mapping(mapping)?;
            emit(&Event::prefix_mapping(prefix, namespace))?;
        }
        let element = self.intern(name, self.tracker.resolve(""))?;
        self.tracker.start_element(element)?;
        emit(&Event::StartElement(Cow::Borrowed(self.tracker.names().name(element))))?;
        for (key, value) in attributes.iter().filter(|(key, _)| declared_prefix(key).is_none()) {
            let name = self.intern(key, None)?;
            self.tracker.attribute(name)?;
            emit(&Event::Attribute { name: Cow::Borrowed(self.tracker.names().name(name)), value: value.borrowed() })?;
        }
        Ok(())
    }

    pub fn end(&mut self, emit: Emit<'_>) -> Result<()> {
        let element = self.tracker.close_element()?;
        emit(&Event::EndElement(Cow::Borrowed(self.tracker.names().name(element))))
    }

    fn intern(&mut self, qualified: &str, default: Option<MappingId>) -> Result<NameId> {
        let Some((prefix, local)) = qualified.split_once(':').filter(|(prefix, _)| !prefix.is_empty()) else {
            return self.tracker.names_mut().intern(default.unwrap_or(MappingId::NONE), qualified);
        };
        let mapping = self.tracker.resolve(prefix).ok_or_else(|| {
            let message =
                format!("the prefix of `{qualified}` is not declared; it needs an `xmlns:{prefix}` attribute");
            Error::new(ErrorKind::Malformed, message)
        })?;
        self.tracker.names_mut().intern(mapping, local)
    }
}
