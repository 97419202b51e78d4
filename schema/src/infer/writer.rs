//! What the writers of both languages share: prefixes, and indented output.

use super::samples::Samples;
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use xas::{Event, EventSink, Name, Result, Xml, ns};

/// Makes names unique by numbering them. Case is ignored, since some become the names of files.
#[derive(Default)]
pub(super) struct Labels {
    taken: HashSet<String>,
    latest_numbers: HashMap<String, usize>,
}

impl Labels {
    pub fn claim(&mut self, wanted: &str) -> String {
        let number = self.latest_numbers.entry(wanted.to_lowercase()).or_default();
        loop {
            *number += 1;
            let label = if *number == 1 { wanted.into() } else { format!("{wanted}{number}") };
            if self.taken.insert(label.to_lowercase()) {
                return label;
            }
        }
    }
}

/// The namespaces of the samples, the root's first. Each has a prefix: the samples' own, where they have one.
pub(super) struct Prefixes<'s>(pub IndexMap<&'s str, String, RandomState>);

impl<'s> Prefixes<'s> {
    pub fn new(samples: &'s Samples) -> Self {
        let mut labels = Labels::default();
        for reserved in ["xs", "xml"] {
            labels.claim(reserved);
        }
        let mut prefixes = IndexMap::default();
        for name in samples.elements.keys().chain(samples.types.keys()).chain(samples.qualified_attributes.keys()) {
            prefixes.entry(name.namespace()).or_insert_with(|| match (name.namespace(), name.prefix()) {
                (ns::XML, _) => "xml".into(),
                ("", _) => labels.claim("local"),
                (_, "") => labels.claim("ns"),
                (_, prefix) => labels.claim(prefix),
            });
        }
        Prefixes(prefixes)
    }

    pub fn qualify(&self, name: &Name) -> String {
        match name.namespace() {
            "" => name.local().into(),
            namespace => format!("{}:{}", self.0[namespace], name.local()),
        }
    }
}

/// Writes one file, whose elements are all in one namespace.
pub(super) struct Writer {
    sink: EventSink,
    namespace: &'static str,
    prefix: &'static str,
    open: Vec<Name>,
}

impl Writer {
    /// The root declares the prefixes of the given namespaces.
    pub fn new<'a>(
        namespace: &'static str,
        prefix: &'static str,
        prefixes: &Prefixes<'_>,
        used: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self> {
        static INDENTED: Xml = Xml::new().with_indent(2);
        let mut sink = EventSink::new(&INDENTED)?;
        sink.write_event(&Event::StartDocument(None))?;
        sink.write_event(&Event::PrefixMapping { prefix: prefix.into(), namespace: namespace.into() })?;
        for namespace in used.into_iter().filter(|namespace| !matches!(*namespace, "" | ns::XML)) {
            let prefix = prefixes.0[namespace].as_str();
            sink.write_event(&Event::PrefixMapping { prefix: prefix.into(), namespace: namespace.into() })?;
        }
        Ok(Writer { sink, namespace, prefix, open: Vec::new() })
    }

    /// Starts an element. Attributes with an empty value are left out.
    pub fn start(&mut self, local: &str, attributes: &[(&str, &str)]) -> Result<()> {
        use std::borrow::Cow::{Borrowed, Owned};
        let name = Name::prefixed(self.namespace, self.prefix, local);
        self.sink.write_event(&Event::StartElement(Borrowed(&name)))?;
        self.open.push(name);
        attributes.iter().filter(|(_, value)| !value.is_empty()).try_for_each(|&(name, value)| {
            self.sink.write_event(&Event::Attribute { name: Owned(Name::new("", name)), value: value.into() })
        })
    }

    pub fn empty(&mut self, local: &str, attributes: &[(&str, &str)]) -> Result<()> {
        self.start(local, attributes)?;
        self.end_to(self.depth() - 1)
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        self.sink.write_event(&Event::Text(text.into()))
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Ends elements until `depth` are open.
    pub fn end_to(&mut self, depth: usize) -> Result<()> {
        let mut ending = self.open.drain(depth..).rev();
        ending.try_for_each(|name| self.sink.write_event(&Event::EndElement(std::borrow::Cow::Owned(name))))
    }

    pub fn finish(mut self) -> Result<String> {
        self.end_to(0)?;
        self.sink.write_event(&Event::EndDocument)?;
        Ok(String::from_utf8_lossy(&self.sink.into_bytes()?).into())
    }
}
