//! What validation knows about values beside their types: what their prefixes mean, IDs, and unparsed entities.

use super::context::Context;
use crate::datatype::{Atom, Checked};
use crate::grammar::{AttributeId, DatatypeId, Grammar, Pattern, Primitive, TypeId, ValueConstraint, Variety};
use foldhash::{HashMap, HashSet};
use xas::display::Quoted;
use xas::{Base64, Decimal, DocType, Error, Hex, Name, SimpleType, Value, syntax};

/// The typed QNames whose prefixes the document has not declared, each with the depth of its element. A writer will
/// declare them.
pub(super) type Undeclared = Vec<(usize, Name)>;

/// Reads values where they stand.
#[derive(Clone, Copy)]
pub(super) struct Values<'a>(pub Context<'a>, pub &'a Undeclared);

impl<'a> Values<'a> {
    pub fn namespace_of(self, prefix: &str) -> Option<&'a str> {
        let Values(Context { tracker, depth }, undeclared) = self;
        let declared = tracker.namespace_at(prefix, depth);
        match undeclared.iter().rfind(|(_, name)| name.prefix() == prefix) {
            Some((since, name)) if tracker.namespace_at(prefix, *since) == declared => Some(name.namespace()),
            _ => declared,
        }
    }

    /// `text` as a value of `datatype`, if it is one and agrees with any fixed value.
    #[inline]
    pub fn check<'t>(
        self,
        grammar: &Grammar,
        datatype: DatatypeId,
        text: &'t str,
        constraint: Option<&ValueConstraint>,
    ) -> Option<Checked<'t>> {
        let check = |text| grammar.check(datatype, text, &|prefix| self.namespace_of(prefix));
        let checked = check(text)?;
        // Under `xsi:type` the fixed value may mean something else than it did under the declared type.
        let agrees = |fixed: &ValueConstraint| {
            let is_name = matches!(fixed.value, Some(Atom::Name(..)));
            fixed.value.as_ref() == Some(&checked.value)
                || (!is_name
                    && grammar.check(datatype, &fixed.text, &|_| None).is_some_and(|own| own.value == checked.value))
        };
        constraint.is_none_or(|constraint| !constraint.is_fixed || agrees(constraint)).then_some(checked)
    }

    /// The typed value for valid `text`, unless its type is a kind of string or is beyond what a value can hold.
    pub fn typed(self, grammar: &Grammar, datatype: DatatypeId, text: &str) -> Option<Value<'static>> {
        fn of<T: SimpleType>(text: &str) -> Option<Value<'static>> {
            Some(T::from_text(text).ok()?.to_value().into_owned())
        }
        match grammar[datatype].variety {
            Variety::Atomic(primitive) => match primitive {
                Primitive::String | Primitive::AnyUri => None,
                Primitive::Boolean => of::<bool>(text),
                Primitive::Decimal if grammar[datatype].is_integer() => of::<i64>(text).or_else(|| of::<Decimal>(text)),
                Primitive::Decimal => of::<Decimal>(text),
                Primitive::Float => of::<f32>(text),
                Primitive::Double => of::<f64>(text),
                Primitive::Duration => of::<xas::Duration>(text),
                Primitive::DateTime => of::<xas::DateTime>(text),
                Primitive::Date => of::<xas::Date>(text),
                Primitive::Time => of::<xas::Time>(text),
                Primitive::HexBinary => of::<Hex>(text),
                Primitive::Base64Binary => of::<Base64>(text),
                Primitive::QName => {
                    let (prefix, local) = syntax::trim(text).split_once(':').unwrap_or(("", syntax::trim(text)));
                    Some(Name::prefixed(self.namespace_of(prefix)?, prefix, local).into())
                }
                _ => of::<xas::Zoned<xas::PartialDate>>(text),
            },
            Variety::List(item) => {
                let typed = |word: &str| {
                    self.check(grammar, item, word, None)
                        .and_then(|checked| self.typed(grammar, checked.datatype, word))
                        .unwrap_or_else(|| word.to_string().into())
                };
                Some(text.split_ascii_whitespace().map(typed).collect::<Vec<_>>().into())
            }
            _ => None,
        }
    }
}

/// The IDs of a document, and what refers to them or to its entities.
#[derive(Default)]
pub(super) struct Ids {
    declared: HashSet<Box<str>>,
    /// References that came before their IDs.
    wanted: Vec<Box<str>>,
    /// Those that the latest start tag has declared.
    latest: Vec<Box<str>>,
    /// Whether a wildcard has taken an attribute of type ID in that tag.
    has_wild: bool,
    /// Whether a type declares such an attribute, for those where it has mattered.
    declares_one: HashMap<TypeId, bool>,
    /// The entities that the DOCTYPE declares, or `None` if it may declare more where that is not read.
    entities: Option<HashSet<Box<str>>>,
}

fn is_id(grammar: &Grammar, attribute: AttributeId) -> bool {
    grammar[grammar[attribute].datatype].built_in == "ID"
}

fn declares_id(grammar: &Grammar, content: TypeId) -> bool {
    grammar.patterns_of(content).any(|pattern| matches!(*pattern, Pattern::Attribute(id) if is_id(grammar, id)))
}

impl Ids {
    pub fn new(doctype: &DocType) -> Self {
        let declared = doctype.internal_subset.as_deref().unwrap_or("").split("<!ENTITY").skip(1);
        let names = declared.filter_map(|rest| rest.split_ascii_whitespace().next()).map(Box::from);
        Ids { entities: doctype.system_id.is_none().then(|| names.collect()), ..Ids::default() }
    }

    /// Forgets the document. One that starts has no entities until a DOCTYPE says so.
    pub fn reset(&mut self, is_starting: bool) {
        if self.declared.capacity() + self.wanted.capacity() > 0 {
            *self = Ids::default();
        }
        self.entities = is_starting.then(HashSet::default);
    }

    pub fn has_no_references(&self) -> bool {
        self.wanted.is_empty()
    }

    #[inline(always)]
    pub fn start_tag(&mut self) {
        self.latest.clear();
        self.has_wild = false;
    }

    /// Forgets the IDs of the open tag, which is to be checked anew.
    pub fn take_back(&mut self) {
        self.latest.drain(..).for_each(|name| _ = self.declared.remove(&name));
        self.has_wild = false;
    }

    /// A wildcard has taken `attribute` on an element of the type `content`. If it is an ID, it must be the only one that
    /// the element has or could have (XML Schema 1.0, part 1, section 3.4.4, clause 5).
    pub fn note_wild(&mut self, grammar: &Grammar, attribute: AttributeId, content: TypeId) -> Result<(), Error> {
        let found = if !is_id(grammar, attribute) {
            return Ok(());
        } else if std::mem::replace(&mut self.has_wild, true) {
            "a second one"
        } else if *self.declares_one.entry(content).or_insert_with(|| declares_id(grammar, content)) {
            "one that a wildcard takes, beside the one that the element's type declares"
        } else {
            return Ok(());
        };
        Err(Error::unexpected("at most one attribute of type ID", found))
    }

    #[inline]
    pub fn note(&mut self, grammar: &Grammar, datatype: DatatypeId, value: &Atom<'_>, errors: &mut Vec<Error>) {
        match (value, &grammar[datatype].variety) {
            (Atom::Text(text), _) if grammar[datatype].built_in.starts_with(['I', 'E']) => {
                self.note_name(grammar[datatype].built_in, text, errors)
            }
            (Atom::List(items), Variety::List(item)) => {
                items.iter().for_each(|value| self.note(grammar, *item, value, errors))
            }
            _ => {}
        }
    }

    fn note_name(&mut self, kind: &str, name: &str, errors: &mut Vec<Error>) {
        match kind {
            "ID" if !self.declared.insert(name.into()) => {
                errors.push(Error::unexpected("each ID once", format_args!("{} again", Quoted(name))))
            }
            "ID" => self.latest.push(name.into()),
            "IDREF" if !self.declared.contains(name) => self.wanted.push(name.into()),
            "ENTITY" if self.entities.as_ref().is_some_and(|known| !known.contains(name)) => {
                errors.push(Error::unexpected("an entity that the DOCTYPE declares", Quoted(name)))
            }
            _ => {}
        }
    }

    pub fn finish(&mut self, errors: &mut Vec<Error>) {
        let dangling = self.wanted.drain(..).filter(|name| self.declared.insert(name.clone()));
        errors.extend(
            dangling
                .map(|name| Error::unexpected("an ID for each reference", format_args!("none for {}", Quoted(&name)))),
        );
    }
}
