//! Tags as text spells them, with `prefix:local` names and `xmlns` attributes, to events with namespaces.

use crate::spelling::{declared_prefix, split_prefix, undeclared_prefix};
use std::borrow::Cow;
use xas::format::{MappingId, NameId, Tracker};
use xas::{Event, Limits, Result, Value};

/// Takes each event that a tag turns into.
pub type Emit<'e> = &'e mut dyn FnMut(&Event<'_>) -> Result<()>;

pub struct Resolver {
    pub tracker: Tracker,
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
        let (prefix, local) = split_prefix(qualified);
        let mapping = match prefix {
            "" => default.unwrap_or(MappingId::NONE),
            _ => self.tracker.resolve(prefix).ok_or_else(|| undeclared_prefix(qualified, prefix))?,
        };
        self.tracker.names_mut().intern(mapping, local)
    }
}
