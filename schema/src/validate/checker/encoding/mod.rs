//! What section 5 of SOAP 1.1 allows an encoded value beyond its declared type, and what it asks of it: references, nil,
//! arrays, members in any order, and the encoding's own names for types.

mod array;
mod types;

use super::Checker;
use crate::grammar::{Derivations, Grammar, TypeId};
use crate::namespaces::{SOAP_11, SOAP_12, SOAP_ENCODING, XSI_DRAFTS};
use array::Array;
use foldhash::HashMap;
use types::{Wanted, is_of_kind};
use xas::display::Quoted;
use xas::format::Tracker;
use xas::{Error, Name, SimpleType, ns, syntax};

/// What the open start tag has said.
#[derive(Default)]
struct Tag {
    id: Option<Box<str>>,
    is_reference: bool,
    /// The `id` that it refers to, if that is in this document.
    target: Option<Box<str>>,
    has_type: bool,
    is_nil: bool,
    /// What `enc:arrayType` says of the items, and the size.
    array_type: Option<(Wanted, Option<Vec<u64>>)>,
    offset: Option<Vec<u64>>,
    position: Option<Vec<u64>>,
}

/// What is known of the encoded values of a document.
#[derive(Default)]
pub(super) struct Encoded {
    tag: Tag,
    /// The open arrays, each with its depth.
    arrays: Vec<(usize, Array)>,
    /// What the accessors so far ask of each value that is still to come.
    awaited: HashMap<Box<str>, Vec<Wanted>>,
    /// The type of each value that has come with an `id`.
    given: HashMap<Box<str>, TypeId>,
}

impl Encoded {
    pub fn is_in_array(&self) -> bool {
        !self.arrays.is_empty()
    }

    /// The element at `depth` ends.
    pub fn end(&mut self, depth: usize) {
        self.arrays.pop_if(|(own, _)| *own == depth);
    }
}

impl Checker {
    /// Whether the innermost element is an encoded value.
    pub(super) fn is_encoded(&self, grammar: &Grammar, tracker: &Tracker) -> bool {
        grammar.encoding.as_ref().is_some_and(|encoding| {
            self.frames
                .iter()
                .any(|own| encoding.elements.contains(&own.element) || encoding.types.contains(&own.content))
                && self.context(tracker).name().is_some_and(|name| !matches!(name.namespace(), SOAP_11 | SOAP_12))
        })
    }

    /// The type that the walk follows for the innermost element: in an encoded message, that of a struct is more lenient.
    pub(super) fn walked_type(&self, grammar: &Grammar, tracker: &Tracker, content: TypeId) -> TypeId {
        let Some(encoding) = &grammar.encoding else { return content };
        let is_within = |elements: &foldhash::HashSet<_>| self.frames.iter().any(|own| elements.contains(&own.element));
        let form = encoding.struct_forms.get(&content).filter(|_| {
            is_within(&encoding.elements) && !is_within(&encoding.literal_headers) && self.is_encoded(grammar, tracker)
        });
        form.copied().unwrap_or(content)
    }

    /// An element has started under a schema that has encoded values.
    #[inline(never)]
    pub(super) fn start_encoded(&mut self, grammar: &Grammar, tracker: &Tracker) {
        let Some(declared) = self.frames.last().map(|frame| frame.content) else { return };
        let walked = self.walked_type(grammar, tracker, declared);
        if walked != declared {
            self.walker.retype(walked);
        }
    }

    /// The built-in type that the `xsi:type` of an encoded value may mean by a name that the schema does not define.
    pub(super) fn encoded_built_in(&self, grammar: &Grammar, tracker: &Tracker, name: &Name) -> Option<TypeId> {
        self.is_encoded(grammar, tracker).then(|| types::built_in(grammar, name))?
    }

    /// Takes an instance attribute of an encoded value, which may be in the namespace of a draft. Returns whether it was.
    #[inline(never)]
    pub(super) fn encoded_instance_attribute(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        name: &Name,
        value: &str,
        is_unexpanded: bool,
    ) -> bool {
        let is_draft = XSI_DRAFTS.contains(&name.namespace());
        if !(is_draft || name.namespace() == ns::XSI) || !self.is_encoded(grammar, tracker) {
            return false;
        }
        let local = if is_draft && name.local() == "null" { "nil" } else { name.local() };
        self.encoded.tag.has_type |= local == "type";
        self.encoded.tag.is_nil |= local == "nil" && bool::from_text(value).unwrap_or(false);
        self.instance_attribute(grammar, tracker, name, local, value, is_unexpanded)
    }

    /// Checks an attribute that any encoded value may have. Returns whether nothing is left for its type to check.
    #[inline(never)]
    pub(super) fn encoding_attribute(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        name: &Name,
        value: &str,
        is_unexpanded: bool,
    ) -> bool {
        if !self.is_encoded(grammar, tracker) {
            return false;
        }
        let edge = self.walker.current().in_tag.then(|| self.walker.find_edge(name)).flatten();
        let is_declared = edge.is_some_and(|index| self.walker.current().edges[index].name.is_some());
        let text = syntax::trim(value);
        let (is_valid, expected) = match (name.namespace(), name.local()) {
            ("", "id" | "href") | (SOAP_ENCODING, "root" | "offset" | "position" | "arrayType") if is_unexpanded => {
                self.report_unread(tracker, name, value);
                self.muted_from.get_or_insert(self.frames.len());
                return true;
            }
            ("", "id") => {
                self.encoded.tag.id = Some(text.into());
                (is_declared || self.note_as(grammar, tracker, "ID", text, name), "an ID")
            }
            ("", "href") => {
                let target = text.strip_prefix('#');
                self.encoded.tag.is_reference = target.is_some() || !is_declared;
                self.encoded.tag.target = target.map(Box::from);
                (target.is_none_or(|id| self.note_as(grammar, tracker, "IDREF", id, name)), "`#` and an ID")
            }
            (SOAP_11 | SOAP_12, "encodingStyle") => (true, ""),
            (SOAP_ENCODING, "root") => (bool::from_text(text).is_ok(), "0 or 1"),
            (SOAP_ENCODING, "offset" | "position") => {
                let tag = &mut self.encoded.tag;
                let point = if name.local() == "offset" { &mut tag.offset } else { &mut tag.position };
                *point = array::point(text);
                (point.is_some(), "a position such as `[2]` or `[1,3]`")
            }
            (SOAP_ENCODING, "arrayType") => {
                self.encoded.tag.array_type = self.array_type(grammar, tracker, text);
                // Devices send all kinds of text here, and to XML Schema alone it is any string.
                let is_in_message = |encoding: &crate::grammar::Encoding| {
                    self.frames.iter().any(|own| encoding.elements.contains(&own.element))
                };
                let is_free = is_declared && !grammar.encoding.as_deref().is_some_and(is_in_message);
                (
                    self.encoded.tag.array_type.is_some() || is_free,
                    "a type that the schema defines and a size, such as `xsd:int[2]`",
                )
            }
            _ => return false,
        };
        if !is_valid {
            self.report(tracker, Error::unexpected(expected, Quoted(value)).in_attribute(name));
        }
        !is_declared
    }

    /// What the value of an `enc:arrayType` says of the items, and the size.
    fn array_type(&self, grammar: &Grammar, tracker: &Tracker, text: &str) -> Option<(Wanted, Option<Vec<u64>>)> {
        let (item, brackets) = text.split_at(text.find('[')?);
        let (prefix, local) = item.split_once(':').unwrap_or(("", item));
        let name = Name::new(self.values(tracker).namespace_of(prefix)?, local);
        let content = types::named(grammar, &name).or_else(|| Some(grammar[grammar.global_element(&name)?].content))?;
        let mut ranks = brackets.split_inclusive(']').map(array::lengths).collect::<Option<Vec<_>>>()?;
        let size = ranks.pop()?.into_iter().collect();
        Some((Wanted { content, ranks: ranks.len() }, size))
    }

    /// Notes `text` as an ID or a reference to one. Returns whether it is a name.
    fn note_as(&mut self, grammar: &Grammar, tracker: &Tracker, built_in: &str, text: &str, attribute: &Name) -> bool {
        let checked = self.values(tracker).check(grammar, grammar.built_in[built_in], text, None);
        let is_name = checked.map(|checked| self.accept(grammar, tracker, &checked, text, Some(attribute))).is_some();
        // The attribute keeps its text, which has a `#` that the reference lacks.
        self.typed = self.typed.take().map(|_| None);
        is_name
    }

    /// Whether `xsi:type` only says what kind of compound value this is, so that the declared type holds.
    pub(super) fn names_only_the_kind(&self, grammar: &Grammar, tracker: &Tracker, named: TypeId) -> bool {
        self.frames
            .last()
            .is_some_and(|frame| self.is_encoded(grammar, tracker) && is_of_kind(grammar, frame.content, named))
    }

    /// Whether `named` may stand in for the declared type once the encoding's simple types are those of XML Schema, and
    /// every struct is derived from its `Struct`.
    pub(super) fn encoding_allows(&self, grammar: &Grammar, tracker: &Tracker, named: TypeId) -> bool {
        self.frames.last().filter(|_| self.is_encoded(grammar, tracker)).is_some_and(|frame| {
            let plain = (types::plain(grammar, named), types::plain(grammar, frame.content));
            (plain != (named, frame.content) && grammar.derives(plain.0, plain.1, Derivations::default()))
                || (!grammar[named].is_abstract && is_of_kind(grammar, named, frame.content))
        })
    }

    /// Does what needs all the attributes: finds the value's type, places it in its array, and follows references.
    #[inline(never)]
    pub(super) fn close_encoded_tag(&mut self, grammar: &Grammar, tracker: &Tracker) {
        let (tag, depth) = (std::mem::take(&mut self.encoded.tag), self.frames.len());
        let (Some(encoding), Some(&frame), Some(name)) =
            (&grammar.encoding, self.frames.last(), self.context(tracker).name())
        else {
            return;
        };
        let (is_independent, as_item) = (encoding.independent.contains(&frame.element), self.place_item(tracker, &tag));
        // Without an `xsi:type`, the name may give the type.
        let by_name = match frame.content {
            TypeId::ANY if is_independent && !tag.is_reference => {
                (grammar.global_element(name).map(|own| grammar[own].content)).or_else(|| types::named(grammar, name))
            }
            TypeId::ANY if as_item.is_some() => types::built_in(grammar, name),
            _ => None,
        };
        let mut wanted = as_item.unwrap_or_default();
        wanted.extend(tag.id.as_ref().and_then(|id| self.encoded.awaited.remove(id)).into_iter().flatten());
        let content = self.settle_type(grammar, tracker, by_name.unwrap_or(frame.content), &tag, &wanted);
        if tag.is_reference {
            wanted.push(Wanted { content, ranks: 0 });
            tag.target.into_iter().for_each(|target| self.refer(grammar, tracker, target, &wanted));
            self.frames[depth - 1].is_nil = true;
            self.walker.retype(TypeId::UNCHECKED);
        } else {
            if content != frame.content {
                self.start_again_as(grammar, tracker, content);
                self.encoded.tag = Tag::default();
            }
            self.open_array(tracker, &tag, &wanted);
        }
        let expected = if is_independent && tag.id.is_none() {
            "one message of the service, and beside it only values that have an `id`"
        } else if encoding.attachments.contains(&frame.element) && !tag.is_reference && !tag.is_nil {
            "an `href`, since this part is an attachment"
        } else if content != frame.content && grammar[content].is_abstract && !tag.is_reference && !tag.is_nil {
            "an `xsi:type`, since the type that is asked for is abstract"
        } else {
            self.frames[depth - 1].is_nil |= tag.is_nil && encoding.attachments.contains(&frame.element);
            return self.encoded.given.extend(tag.id.map(|id| (id, content)));
        };
        self.report(tracker, Error::unexpected(expected, format_args!("`{name}`")));
    }

    /// If the innermost element is an item of an array: counts it, and returns what it must be.
    fn place_item(&mut self, tracker: &Tracker, tag: &Tag) -> Option<Vec<Wanted>> {
        let (_, array) = self.encoded.arrays.last_mut().filter(|(depth, _)| depth + 1 == self.frames.len())?;
        let placed = tag.position.iter().try_for_each(|point| array.seek(point)).and_then(|()| array.add_item());
        let wanted = array.items.clone();
        placed.unwrap_or_else(|error| self.report(tracker, error));
        Some(wanted)
    }

    /// Notes the innermost element as an array, if its tag or what is `wanted` of it says that it is one.
    fn open_array(&mut self, tracker: &Tracker, tag: &Tag, wanted: &[Wanted]) {
        let mut array = Array::default();
        if let Some((items, size)) = &tag.array_type {
            (array.items, array.size) = (vec![*items], size.clone());
        }
        array.items.extend(wanted.iter().filter_map(|own| own.items()));
        // Some writers give an empty array the offset 0.
        if let Some(offset) = tag.offset.as_ref().filter(|offset| offset.iter().any(|&index| index > 0)) {
            array.seek(offset).unwrap_or_else(|error| self.report(tracker, error));
        }
        if !array.items.is_empty() {
            self.encoded.arrays.push((self.frames.len(), array));
        }
    }

    /// The type of a value that is of the type `content` by itself, given what its array and its accessors want.
    fn settle_type(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        mut content: TypeId,
        tag: &Tag,
        wanted: &[Wanted],
    ) -> TypeId {
        let is_settled = tag.has_type && !types::is_generic(grammar, content);
        for wanted in wanted.iter().map(|own| own.outermost(grammar)) {
            if content == TypeId::UNCHECKED || types::stands_for(grammar, content, wanted) {
                continue;
            } else if !is_settled && types::stands_for(grammar, wanted, content) {
                content = wanted;
            } else {
                self.report_other_type(grammar, tracker, wanted, content);
            }
        }
        content
    }

    /// The innermost element refers to the value whose `id` is `target`.
    fn refer(&mut self, grammar: &Grammar, tracker: &Tracker, target: Box<str>, wanted: &[Wanted]) {
        let wanted = wanted.iter().filter(|own| own.content != TypeId::UNCHECKED);
        let Some(&given) = self.encoded.given.get(&target) else {
            let awaited = self.encoded.awaited.entry(target).or_default();
            return wanted.for_each(|own| awaited.extend((!awaited.contains(own)).then_some(*own)));
        };
        // The value has gone by, so only its type can be compared.
        let fits = |&own: &TypeId| {
            given == TypeId::UNCHECKED
                || types::stands_for(grammar, given, own)
                || (types::is_generic(grammar, given) && types::stands_for(grammar, own, given))
        };
        if let Some(other) = wanted.map(|own| own.outermost(grammar)).find(|own| !fits(own)) {
            self.report_other_type(grammar, tracker, other, given);
        }
    }

    fn report_other_type(&mut self, grammar: &Grammar, tracker: &Tracker, wanted: TypeId, found: TypeId) {
        let [wanted, found] = [wanted, found].map(|own| types::describe(grammar, own));
        self.report(tracker, Error::unexpected(format_args!("a value of {wanted}"), format_args!("one of {found}")));
    }
}
