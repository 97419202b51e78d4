//! What section 5 of SOAP 1.1 allows an encoded value beyond its declared type: references, nil, the attributes of
//! arrays, and the encoding's own names for types.

use super::Checker;
use crate::grammar::{Derivations, Grammar, TypeId};
use crate::namespaces::{SOAP_11, SOAP_12, SOAP_ENCODING};
use xas::display::Quoted;
use xas::format::Tracker;
use xas::{Error, Name, SimpleType, ns, syntax};

/// What the open start tag has said.
#[derive(Default)]
pub(super) struct Accessor {
    has_id: bool,
    is_reference: bool,
}

/// The type of XML Schema that a simple type of the encoding stands for. Any other type stands for itself.
fn plain_type(grammar: &Grammar, id: TypeId) -> TypeId {
    let name = grammar[id].name.as_ref().filter(|name| name.namespace() == SOAP_ENCODING);
    let local = name.map(|name| if name.local() == "base64" { "base64Binary" } else { name.local() });
    local.and_then(|local| grammar.named_types.get(&Name::new(ns::XSD, local))).copied().unwrap_or(id)
}

/// What stands between the brackets of `[2,3]`, which must be numbers. With `may_be_open`, they may be left out.
fn is_coordinate(text: &str, may_be_open: bool) -> bool {
    let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()) && (may_be_open || !text.is_empty());
    let inner = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
    inner.is_some_and(|inner| inner.split(',').map(syntax::trim).all(is_number))
}

/// Whether `kind` is the encoding's `Array` or `Struct`, and `id` is a compound type of that kind.
fn is_of_kind(grammar: &Grammar, id: TypeId, kind: TypeId) -> bool {
    let own = |local| grammar.named_types.get(&Name::new(SOAP_ENCODING, local)).copied();
    let is_array = own("Array").is_some_and(|array| grammar.derives(id, array, Derivations::default()));
    let is_struct = !is_array && id != TypeId::ANY && grammar[id].datatype.is_none();
    (is_array && own("Array") == Some(kind)) || (is_struct && own("Struct") == Some(kind))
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
                self.accessor.has_id = true;
                (is_declared || self.note_as(grammar, tracker, "ID", text, name), "an ID")
            }
            ("", "href") => {
                let target = text.strip_prefix('#');
                self.accessor.is_reference = target.is_some() || !is_declared;
                (target.is_none_or(|id| self.note_as(grammar, tracker, "IDREF", id, name)), "`#` and an ID")
            }
            (SOAP_11 | SOAP_12, "encodingStyle") => (true, ""),
            (SOAP_ENCODING, "root") => (bool::from_text(text).is_ok(), "0 or 1"),
            (SOAP_ENCODING, "offset" | "position") => {
                (is_coordinate(text, false), "a position such as `[2]` or `[1,3]`")
            }
            (SOAP_ENCODING, "arrayType") => {
                let (item, sizes) = text.split_at(text.find('[').unwrap_or(0));
                let (prefix, local) = item.split_once(':').unwrap_or(("", item));
                let is_name = syntax::is_ncname(local)
                    && (prefix.is_empty() || self.values(tracker).namespace_of(prefix).is_some());
                let is_valid = is_name && sizes.split_inclusive(']').all(|size| is_coordinate(size, true));
                (is_valid, "a type with a declared prefix and a size, such as `xsd:int[2]`")
            }
            _ => return false,
        };
        if !is_valid {
            self.report(tracker, Error::unexpected(expected, Quoted(value)).in_attribute(name));
        }
        !is_declared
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
            let plain = (plain_type(grammar, named), plain_type(grammar, frame.content));
            (plain != (named, frame.content) && grammar.derives(plain.0, plain.1, Derivations::default()))
                || (!grammar[named].is_abstract && is_of_kind(grammar, named, frame.content))
        })
    }

    /// Does what needs all the attributes: a reference is empty, and an independent element has an `id`.
    #[inline(never)]
    pub(super) fn close_encoded_tag(&mut self, grammar: &Grammar, tracker: &Tracker) {
        let Accessor { has_id, is_reference } = std::mem::take(&mut self.accessor);
        let name = self.context(tracker).name();
        let (Some(encoding), Some(frame), Some(name)) = (&grammar.encoding, self.frames.last_mut(), name) else {
            return;
        };
        let is_independent = encoding.independent.contains(&frame.element);
        if is_reference {
            frame.is_nil = true;
            self.walker.retype(TypeId::UNCHECKED);
        } else if is_independent
            && frame.content == TypeId::ANY
            && let Some(content) = (grammar.global_elements.get(name).map(|&element| grammar[element].content))
                .or_else(|| grammar.named_types.get(name).copied())
        {
            // Without an `xsi:type`, its name gives its type.
            frame.content = content;
            self.walker.retype(content);
        }
        if is_independent && !has_id {
            let expected = "one message of the service, and beside it only values that have an `id`";
            let error = Error::unexpected(expected, format_args!("`{name}`"));
            self.report(tracker, error);
        }
    }
}
