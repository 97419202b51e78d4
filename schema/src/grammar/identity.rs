//! The identity constraints of XML Schema: `unique`, `key` and `keyref`.

use super::NameClass;
use crate::datatype::Prefixes;
use xas::{Name, syntax};

#[derive(Debug, PartialEq)]
pub(crate) enum Kind {
    Unique,
    Key,
    /// With the index and the name of the key.
    Reference(usize, Name),
}

#[derive(Debug)]
pub(crate) struct Identity {
    pub name: Name,
    pub kind: Kind,
    pub selector: Vec<Path>,
    pub fields: Vec<Vec<Path>>,
    pub is_referenced: bool,
}

impl Identity {
    /// What it means, as text for the fingerprint.
    pub fn signature(&self) -> String {
        let path = |path: &Path| {
            let steps = path
                .steps
                .iter()
                .map(|step| format!("/{step}"))
                .chain(path.attribute.iter().map(|name| format!("@{name}")));
            format!("{}{}|", if path.is_descendant { "/" } else { "" }, steps.collect::<String>())
        };
        let paths = [&self.selector]
            .into_iter()
            .chain(&self.fields)
            .map(|paths| paths.iter().map(path).collect::<String>() + ";");
        let kind = match &self.kind {
            Kind::Unique => "unique".into(),
            Kind::Key => "key".into(),
            Kind::Reference(_, key) => format!("keyref {key}"),
        };
        format!("{kind} {} {}", self.name, paths.collect::<String>())
    }
}

/// `('.//')? step ('/' step)*`, where the last step of a field may be an attribute.
#[derive(Debug)]
pub(crate) struct Path {
    is_descendant: bool,
    steps: Vec<NameClass>,
    attribute: Option<NameClass>,
}

impl Path {
    pub fn parse_all(text: &str, prefixes: Prefixes<'_, '_>) -> Option<Vec<Path>> {
        let text: String = text.split_ascii_whitespace().collect();
        text.split('|').map(|text| Path::parse(text, prefixes)).collect()
    }

    fn parse(text: &str, prefixes: Prefixes<'_, '_>) -> Option<Path> {
        let test = |text: &str| match text.split_once(':') {
            None if text == "*" => Some(NameClass::Any),
            None => syntax::is_ncname(text).then(|| NameClass::Name(text.into())),
            Some((prefix, "*")) => Some(NameClass::Namespace(prefixes(prefix)?.into())),
            Some((prefix, local)) => Some(NameClass::Name(Name::new(
                prefixes(prefix)?,
                Some(local).filter(|local| syntax::is_ncname(local))?,
            ))),
        };
        let mut path = Path { is_descendant: text.starts_with(".//"), steps: Vec::new(), attribute: None };
        for step in text.strip_prefix(".//").unwrap_or(text).split('/').filter(|step| *step != ".") {
            match step.strip_prefix('@').or(step.strip_prefix("attribute::")) {
                _ if path.attribute.is_some() => return None,
                Some(name) => path.attribute = Some(test(name)?),
                None => path.steps.push(test(step.strip_prefix("child::").unwrap_or(step))?),
            }
        }
        Some(path)
    }

    /// How many levels down it can lead.
    pub fn reach(&self) -> usize {
        if self.is_descendant { usize::MAX } else { self.steps.len() }
    }

    /// Whether it leads through the elements `below` the one it starts at, innermost first, and then to `attribute` or to none.
    pub fn leads_to<'n>(&self, below: impl ExactSizeIterator<Item = &'n Name>, attribute: Option<&Name>) -> bool {
        let ends_right = self
            .attribute
            .as_ref()
            .map_or(attribute.is_none(), |names| attribute.is_some_and(|name| names.contains(name)));
        let is_long_enough = below.len() == self.steps.len() || (self.is_descendant && below.len() > self.steps.len());
        ends_right && is_long_enough && self.steps.iter().rev().zip(below).all(|(step, name)| step.contains(name))
    }
}
