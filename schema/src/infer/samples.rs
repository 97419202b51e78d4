//! Reading samples, and what is kept of them.

use super::Language;
use super::content::{Children, ElementIndex};
use super::values::{LONGEST_TYPED, Values};
use crate::grammar::{DatatypeId, Grammar};
use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use xas::{DocType, Error, ErrorKind, Event, EventStream, Name, Result, Value, ns, syntax};

pub(super) struct Samples {
    pub language: Language,
    pub roots: IndexSet<ElementIndex, RandomState>,
    pub elements: IndexMap<Name, Element, RandomState>,
    /// For XML Schema: the content of the elements that name each type by `xsi:type`.
    pub types: IndexMap<Name, Content, RandomState>,
    /// For XML Schema, where an attribute in a namespace has one declaration for all elements.
    pub qualified_attributes: IndexMap<Name, Values, RandomState>,
    /// Holds the built-in types.
    grammar: Grammar,
}

#[derive(Default)]
pub(super) struct Element {
    pub content: Content,
    pub is_nillable: bool,
    pub has_xsi_type: bool,
}

/// What some elements held.
#[derive(Default)]
pub(super) struct Content {
    pub instances: u64,
    /// Those of them that are not nil.
    pub parents: u64,
    /// Each with the number of instances that have it.
    pub attributes: IndexMap<Name, (u64, Values), RandomState>,
    pub children: Children,
    /// The text of the instances without children.
    pub values: Values,
    /// Whether there was text other than whitespace.
    pub has_words: bool,
    /// Whether there was a child that no XML Schema accepts, unless it leaves the children unchecked.
    pub skips_children: bool,
}

/// An element that has started and not ended.
struct Open {
    element: ElementIndex,
    xsi_type: Option<XsiType>,
    is_nil: bool,
    /// They wait for the end of the element, since an `xsi:type` may come after them.
    attributes: Vec<(Name, String)>,
    /// Places among the children of its content.
    seen: HashSet<usize>,
    latest_child: Option<usize>,
    /// No more than is needed to tell the type.
    text: String,
    has_words: bool,
    /// Whether it breaks the rules for the `xsi` attributes, which no schema can relax.
    breaks_xsi: bool,
}

#[derive(Clone, Copy)]
enum XsiType {
    Inferred(usize),
    BuiltIn(DatatypeId),
}

impl Samples {
    pub fn new(language: Language) -> Self {
        Samples {
            language,
            roots: IndexSet::default(),
            elements: IndexMap::default(),
            types: IndexMap::default(),
            qualified_attributes: IndexMap::default(),
            grammar: Grammar::new(),
        }
    }

    pub fn name(&self, element: ElementIndex) -> &Name {
        self.elements.get_index(element).expect("an index comes from this map").0
    }

    pub fn read(&mut self, events: &mut EventStream<'_>) -> Result<()> {
        let mut path: Vec<Open> = Vec::new();
        let mut defaulted = HashSet::default();
        while let Some(event) = events.next_event()? {
            let outcome = match (event, path.last_mut()) {
                (Event::StartDocument(_), _) => {
                    defaulted.clear();
                    Ok(())
                }
                (Event::DocType(doctype), _) => {
                    defaulted = words_beside_defaults(doctype);
                    Ok(())
                }
                (Event::StartElement(name), parent) => {
                    let open = self.start(name, parent);
                    path.push(open);
                    Ok(())
                }
                (Event::Attribute { name, value }, Some(open))
                    if self.language == Language::XmlSchema && name.namespace() == ns::XSI =>
                {
                    let (local, value) = (name.local().to_owned(), value.clone().into_owned());
                    open.breaks_xsi |= self.instance_attribute(&local, &value, open, events).is_none();
                    Ok(())
                }
                (Event::Attribute { name, value }, Some(open)) => {
                    text_of(value).map(|text| open.attributes.push((Name::clone(name), text)))
                }
                (Event::Text(text), Some(open)) => {
                    open.add_text(text);
                    Ok(())
                }
                (Event::Typed(value), Some(open)) => text_of(value).map(|text| open.add_text(&text)),
                (Event::EndElement(_), _) => path.pop().map_or(Ok(()), |open| self.end(open, path.last(), &defaulted)),
                (Event::EntityReference(name), _) => Err(Error::unread_entity(name)),
                _ => Ok(()),
            };
            outcome.map_err(|error| events.locate(error))?;
        }
        Ok(())
    }

    fn content_of(&mut self, open: &Open) -> &mut Content {
        match open.xsi_type {
            Some(XsiType::Inferred(index)) => &mut self.types[index],
            _ => &mut self.elements[open.element].content,
        }
    }

    fn start(&mut self, name: &Name, parent: Option<&mut Open>) -> Open {
        let element = (self.elements.get_index_of(name))
            .unwrap_or_else(|| self.elements.insert_full(name.clone(), Element::default()).0);
        match parent {
            None => _ = self.roots.insert(element),
            Some(parent) if parent.is_nil || matches!(parent.xsi_type, Some(XsiType::BuiltIn(_))) => {
                parent.breaks_xsi = true
            }
            Some(parent) => {
                let children = &mut self.content_of(parent).children;
                let entry = children.counts.entry(element);
                let (place, count) = (entry.index(), entry.or_default());
                if parent.seen.insert(place) {
                    count.parents += 1;
                } else {
                    count.repeats = true;
                }
                children.successions.extend(parent.latest_child.replace(place).map(|before| (before, place)));
            }
        }
        Open {
            element,
            xsi_type: None,
            is_nil: false,
            attributes: Vec::new(),
            seen: HashSet::default(),
            latest_child: None,
            text: String::new(),
            has_words: false,
            breaks_xsi: false,
        }
    }

    /// An attribute that XML Schema gives a meaning of its own. `None` if it can have no such meaning.
    fn instance_attribute(
        &mut self,
        local: &str,
        value: &Value<'_>,
        open: &mut Open,
        events: &EventStream<'_>,
    ) -> Option<()> {
        match local {
            "schemaLocation" | "noNamespaceSchemaLocation" => {}
            "nil" => {
                open.is_nil = value.parse().ok()?;
                self.elements[open.element].is_nillable = true;
            }
            "type" => {
                let name = type_name(value, events)?;
                self.elements[open.element].has_xsi_type = true;
                open.xsi_type = match (name.namespace(), name.local()) {
                    (ns::XSD, "anyType") => None,
                    (ns::XSD, local) => Some(XsiType::BuiltIn(*self.grammar.built_in.get(local)?)),
                    _ => {
                        let entry = self.types.entry(name);
                        let index = entry.index();
                        entry.or_default();
                        Some(XsiType::Inferred(index))
                    }
                };
            }
            _ => return None,
        }
        Some(())
    }

    fn fits_built_in_type(&self, open: &Open) -> bool {
        let Some(XsiType::BuiltIn(datatype)) = open.xsi_type else { return true };
        open.attributes.is_empty() && (open.is_nil || self.grammar.check(datatype, &open.text, &|_| Some("")).is_some())
    }

    fn end(&mut self, open: Open, parent: Option<&Open>, defaulted: &HashSet<String>) -> Result<()> {
        if open.breaks_xsi || (open.is_nil && !open.text.is_empty()) || !self.fits_built_in_type(&open) {
            let parent = parent.ok_or_else(|| breaks_xsi("the root"))?;
            self.content_of(parent).skips_children = true;
        }
        for (name, text) in open.attributes.iter().filter(|(name, _)| !name.namespace().is_empty()) {
            self.qualified_attributes.entry(name.clone()).or_default().add(text);
        }
        let content = self.content_of(&open);
        content.instances += 1;
        content.parents += u64::from(!open.is_nil);
        content.has_words |= open.has_words;
        if !open.is_nil && open.latest_child.is_none() {
            content.values.add(&open.text);
        }
        for (name, text) in open.attributes {
            let is_written = !defaulted.contains(name.qualified());
            let (count, values) = content.attributes.entry(name).or_default();
            *count += u64::from(is_written);
            values.add(&text);
        }
        Ok(())
    }
}

impl Open {
    fn add_text(&mut self, text: &str) {
        self.has_words = self.has_words || !syntax::trim(text).is_empty();
        if matches!(self.xsi_type, Some(XsiType::BuiltIn(_))) {
            self.text += text;
        } else if self.text.len() <= LONGEST_TYPED {
            self.text.extend(text.chars().take(LONGEST_TYPED + 1));
        }
    }
}

fn text_of(value: &Value<'_>) -> Result<String> {
    match value {
        Value::QName(name) => Ok(name.qualified().into()),
        other => other.parse(),
    }
}

fn type_name(value: &Value<'_>, events: &EventStream<'_>) -> Option<Name> {
    if let Value::QName(name) = value {
        return Some(Name::clone(name));
    }
    let text: String = value.parse().ok()?;
    let text = syntax::trim(&text);
    let (prefix, local) = text.split_once(':').unwrap_or(("", text));
    let namespace = events.namespace_of(prefix).or(prefix.is_empty().then_some(""))?;
    syntax::is_ncname(local).then(|| Name::prefixed(namespace, prefix, local))
}

/// Among them are the attributes that the DTD supplies. Not every validator does that, so they count as optional.
fn words_beside_defaults(doctype: &DocType) -> HashSet<String> {
    let declarations = doctype.internal_subset.iter().flat_map(|subset| subset.split("<!"));
    let with_defaults = declarations.filter(|text| text.starts_with("ATTLIST") && text.contains(['"', '\'']));
    with_defaults.flat_map(str::split_whitespace).map(String::from).collect()
}

pub(super) fn breaks_xsi(element: &str) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format_args!("{element} contradicts its `xsi` attributes, so no XML Schema accepts it; infer RELAX NG instead"),
    )
}
