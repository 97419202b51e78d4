//! The walk that validates: one event in, any number of errors out.

mod encoding;

use super::identity::Identities;
use super::messages;
use super::values::{Ids, Scope};
use crate::Schema;
use crate::automaton::{Edge, Fit, Leaf, StateId, Walker, datatype_of};
use crate::datatype::{Atom, Checked};
use crate::grammar::{DatatypeId, ElementId, Grammar, Process, TypeId};
use xas::display::Quoted;
use xas::{Error, Event, Name, SimpleType, Value, ns, syntax};

struct Frame {
    element: ElementId,
    content: TypeId,
    has_children: bool,
    is_nil: bool,
    /// Whether its text is needed whatever its type: it has a fixed or default value, or is part of a key.
    needs_text: bool,
}

/// Names that have been done with. A clone and a drop are two atomic operations, which cost as much as a step of the walk.
struct Spares([Option<Name>; 64]);

impl Spares {
    #[inline(always)]
    fn clone_of(&mut self, name: &Name) -> Name {
        self.0[name.hash_code() as usize % 64].take_if(|own| own.is_same_object(name)).unwrap_or_else(|| name.clone())
    }

    #[inline(always)]
    fn keep(&mut self, name: Name) {
        let slot = name.hash_code() as usize % 64;
        self.0[slot] = Some(name);
    }
}

pub(super) struct Checker {
    walker: Walker,
    path: Vec<Name>,
    spares: Spares,
    frames: Vec<Frame>,
    scope: Scope,
    /// Whether attributes may still come.
    in_tag: bool,
    /// The attributes of the open tag, with where each value ends in `text`. An `xsi:type` has them checked anew.
    attributes: Vec<(Name, usize)>,
    /// Their values; after the tag, the text since the last child.
    text: String,
    /// Whether there has been any such text, which is kept only where its value matters.
    has_text: bool,
    /// Whether there has been any that is not whitespace.
    has_words: bool,
    /// The depth of an element that is out of place. What is wrong within it is not reported.
    muted_from: Option<usize>,
    ids: Ids,
    accessor: encoding::Accessor,
    identities: Identities,
    /// Why the schema can judge no document.
    refusal: Option<Error>,
    pub errors: Vec<Error>,
    /// Errors in the open tag, which an `xsi:type` may yet take back.
    pub provisional: Vec<Error>,
    /// If content is being typed: the typed value of the latest attribute or text, where it has one.
    pub typed: Option<Option<Value<'static>>>,
}

impl Checker {
    pub fn new(schema: &Schema) -> Self {
        let (path, frames, scope, attributes, text, muted_from, ids, identities, provisional, typed) =
            Default::default();
        let walker = schema.walker();
        Checker {
            walker,
            path,
            spares: Spares([const { None }; _]),
            frames,
            scope,
            in_tag: false,
            attributes,
            text,
            has_text: false,
            has_words: false,
            muted_from,
            ids,
            accessor: Default::default(),
            identities,
            errors: Vec::new(),
            refusal: schema.refusal(),
            provisional,
            typed,
        }
    }

    pub fn open_types(&self) -> Vec<TypeId> {
        self.walker.declarations().map(|(_, content)| content).collect()
    }

    /// Whether the text so far may turn out to be one typed value.
    pub fn is_in_value(&self) -> bool {
        self.walker.current().has_data
    }

    #[inline(always)]
    pub fn event(&mut self, grammar: &Grammar, event: &Event<'_>) {
        match event {
            Event::StartElement(name) => self.start(grammar, name),
            Event::Attribute { name, value } => match value {
                Value::String(text) => self.attribute(grammar, name, text),
                other => self.with_text_of(other, |checker, text| checker.attribute(grammar, name, text)),
            },
            Event::Text(text) => self.add_text(grammar, text),
            Event::EndElement(_) => self.end(grammar),
            other => self.rare(grammar, other),
        }
    }

    #[inline(never)]
    fn rare(&mut self, grammar: &Grammar, event: &Event<'_>) {
        match event {
            Event::Typed(value) => self.with_text_of(value, |checker, text| checker.add_text(grammar, text)),
            Event::PrefixMapping { prefix, namespace } => {
                self.before_child(grammar);
                self.scope.declare(self.path.len() + 1, prefix, namespace);
            }
            Event::StartDocument(_) => {
                self.walker.reset();
                self.path.clear();
                self.frames.clear();
                self.text.clear();
                self.provisional.clear();
                self.scope.keep(0);
                self.accessor = Default::default();
                self.errors.extend(self.refusal.as_ref().map(Error::duplicate));
                (self.in_tag, self.has_text, self.has_words, self.muted_from) = (false, false, false, None);
                (self.ids, self.identities) = (Ids::new(None), Identities::default());
            }
            Event::DocType(doctype) => self.ids = Ids::new(Some(doctype)),
            Event::EndDocument => self.ids.finish(&mut self.errors),
            // Its text is not known. It is taken to be a word, as most are.
            Event::EntityReference(name) => self.add_text(grammar, &format!("&{name};")),
            _ => {}
        }
    }

    /// A typed QName carries its namespace, and may not have been declared yet.
    fn with_text_of(&mut self, value: &Value<'_>, take: impl FnOnce(&mut Self, &str)) {
        for item in if let Value::List(items) = value { items } else { std::slice::from_ref(value) } {
            if let Value::QName(name) = item
                && self.scope.namespace_of(name.prefix()) != Some(name.namespace())
            {
                self.scope.declare(self.path.len(), name.prefix(), name.namespace());
            }
        }
        take(self, &value.to_text());
    }

    #[cold]
    fn report(&mut self, error: Error) {
        if self.muted_from.is_none() {
            (if self.in_tag { &mut self.provisional } else { &mut self.errors }).push(error.within(&self.path));
        }
    }

    fn start(&mut self, grammar: &Grammar, name: &Name) {
        self.before_child(grammar);
        let (state, fit) = (self.walker.state, self.walker.start_element(name));
        let (element, content) = self.walker.declarations().next().unwrap_or((ElementId::UNCHECKED, TypeId::UNCHECKED));
        self.path.push(self.spares.clone_of(name));
        let declaration = &grammar[element];
        let mut needs_text = declaration.constraint.is_some();
        if self.identities.is_active() || !declaration.identities.is_empty() {
            self.errors.extend(self.identities.start(&grammar.identities, &declaration.identities, &self.path).err());
            needs_text |= self.identities.wants(&grammar.identities, &self.path, None);
        }
        self.frames.push(Frame { element, content, has_children: false, is_nil: false, needs_text });
        let is_suspect =
            declaration.wildcard == Some(Process::Strict) || declaration.is_abstract || grammar[content].is_abstract;
        if fit != Fit::Expected || is_suspect {
            self.check_start(grammar, name, state, fit);
        }
        self.ids.start_tag();
        while let Some((name, _)) = self.attributes.pop() {
            self.spares.keep(name);
        }
        self.in_tag = true;
    }

    #[cold]
    fn check_start(&mut self, grammar: &Grammar, name: &Name, state: StateId, fit: Fit) {
        let Frame { element, content, .. } = &self.frames[self.frames.len() - 1];
        let (declaration, is_root) = (&grammar[*element], self.path.len() == 1);
        // What `xsi:type` can mend is provisional.
        let is_undeclared_root = is_root && *element == ElementId::LAX;
        let error = if fit != Fit::Expected {
            self.in_tag = is_undeclared_root;
            let state = self.walker.exact(state, self.walker.depth() - 1);
            messages::content(&mut self.walker, state, format_args!("`{name}`"), Some(name))
        } else if declaration.is_abstract {
            Error::unexpected(format_args!("an element in place of the abstract `{name}`"), "that itself")
        } else {
            self.in_tag = true;
            let expected = if grammar[*content].is_abstract {
                "an `xsi:type`, since the declared type is abstract"
            } else {
                "an element that the schema declares"
            };
            Error::unexpected(expected, format_args!("`{name}`"))
        };
        self.report(error);
        if fit == Fit::Foreign && !is_undeclared_root {
            self.muted_from.get_or_insert(self.path.len());
        }
    }

    #[inline]
    fn attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) {
        if grammar.is_xsd {
            if name.namespace() == ns::XSI && self.instance_attribute(grammar, name, value) {
                return;
            }
            self.text.push_str(value);
            self.attributes.push((self.spares.clone_of(name), self.text.len()));
        }
        self.check_attribute(grammar, name, value);
    }

    fn check_attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) {
        if grammar.encoding.is_some() && self.encoding_attribute(grammar, name, value) {
            return;
        }
        let Some(index) = self.walker.current().in_tag.then(|| self.walker.find_edge(name)).flatten() else {
            self.identities.give(&grammar.identities, &self.path, Some(name), None);
            let error = messages::stray_attribute(&mut self.walker, name);
            return self.report(error.in_attribute(name));
        };
        let state = self.walker.state;
        let is_key = self.identities.is_active() && self.identities.wants(&grammar.identities, &self.path, Some(name));
        let edge = &self.walker.current().edges[index];
        if edge.name.is_some() && !is_key && (edge.is_free || self.is_plainly_valid(grammar, edge, value)) {
            return self.walker.follow_all(Some(index));
        }
        let (mut found, mut is_undeclared) = (None, false);
        let is_valid = self.walker.follow(Some(index), |grammar, target| {
            let Leaf::Attribute(id) = target else { return false };
            is_undeclared = grammar[id].wildcard == Some(Process::Strict);
            let checked = self
                .scope
                .check(grammar, grammar[id].datatype, value, grammar[id].constraint.as_ref())
                .filter(|_| !is_undeclared);
            checked.map(|checked| found.get_or_insert(checked)).is_some()
        });
        if is_key {
            self.identities.give(
                &grammar.identities,
                &self.path,
                Some(name),
                found.as_ref().map(|found| (&found.value, value)),
            );
        }
        if grammar.is_xsd && self.walker.cache.edge(state, Some(index)).name.is_none() {
            self.check_wild_id(grammar, state, index, name);
        }
        match found {
            Some(checked) if is_valid => self.accept(grammar, &checked, value, Some(name)),
            _ if is_undeclared => self.report(
                Error::unexpected("an attribute that the schema declares", format_args!("`{name}`")).in_attribute(name),
            ),
            _ => self.report(
                messages::value(grammar, self.walker.cache.edge(state, Some(index)).targets(), None, value)
                    .in_attribute(name),
            ),
        }
    }

    /// `edge` is that of a wildcard, which has taken the attribute `name`.
    fn check_wild_id(&mut self, grammar: &Grammar, state: StateId, edge: usize, name: &Name) {
        let declaration = self.walker.cache[state].edges[edge].targets().next();
        if let (Some(Leaf::Attribute(id)), Some(frame)) = (declaration, self.frames.last())
            && let Err(error) = self.ids.note_wild(grammar, id, frame.content)
        {
            self.report(error.in_attribute(name));
        }
    }

    #[inline(always)]
    fn is_plainly_valid(&self, grammar: &Grammar, edge: &Edge, text: &str) -> bool {
        self.typed.is_none() && edge.sole_datatype.is_some_and(|id| grammar.is_plainly_valid(id, text))
    }

    #[inline(always)]
    fn accept(&mut self, grammar: &Grammar, checked: &Checked<'_>, text: &str, attribute: Option<&Name>) {
        if let Some(typed) = &mut self.typed {
            *typed = self.scope.typed(grammar, checked.datatype, text);
        }
        if grammar.checks_ids && matches!(checked.value, Atom::Text(_) | Atom::List(_)) {
            let mut errors = Vec::new();
            self.ids.note(grammar, checked.datatype, &checked.value, &mut errors);
            errors.into_iter().for_each(|error| self.report(attribute.into_iter().fold(error, Error::in_attribute)));
        }
    }

    /// Returns whether `name` is one of the four attributes that any element may have.
    #[inline(never)]
    fn instance_attribute(&mut self, grammar: &Grammar, name: &Name, value: &str) -> bool {
        let is_encoded = self.is_encoded(grammar);
        let Some(frame) = self.frames.last_mut() else { return false };
        let declaration = &grammar[frame.element];
        let outcome = match name.local() {
            "type" | "nil" if frame.content == TypeId::UNCHECKED => Ok(()),
            "type" => self.retype(grammar, value),
            "nil" => match bool::from_text(value) {
                Ok(_) if declaration.wildcard.is_some() && !is_encoded => Ok(()),
                Ok(_) if !declaration.is_nillable && !is_encoded => {
                    Err(Error::unexpected("no `xsi:nil`, since the element is not nillable", Quoted(value)))
                }
                Ok(true) if declaration.constraint.as_ref().is_some_and(|constraint| constraint.is_fixed) => {
                    Err(Error::unexpected("the element's fixed value", "nil"))
                }
                other => other.map(|is_nil| frame.is_nil = is_nil),
            },
            other => return matches!(other, "schemaLocation" | "noNamespaceSchemaLocation"),
        };
        if let Err(error) = outcome {
            self.in_tag = false;
            self.report(error.in_attribute(name));
            self.in_tag = true;
        }
        true
    }

    fn retype(&mut self, grammar: &Grammar, text: &str) -> xas::Result<()> {
        let (prefix, local) = syntax::trim(text).split_once(':').unwrap_or(("", syntax::trim(text)));
        let named =
            self.scope.namespace_of(prefix).and_then(|namespace| grammar.named_types.get(&Name::new(namespace, local)));
        if named.is_some_and(|&named| self.names_only_the_kind(grammar, named)) {
            return Ok(());
        }
        let encoding_allows = named.is_some_and(|&named| self.encoding_allows(grammar, named));
        let (Some(&content), Some(frame)) = (named, self.frames.last_mut()) else {
            return Err(Error::unexpected("a type that the schema defines", Quoted(text)));
        };
        if content == frame.content && grammar[frame.element].wildcard.is_none() {
            return Ok(());
        }
        let is_allowed = !grammar[content].is_abstract
            && grammar.derives(
                content,
                frame.content,
                grammar[frame.element].blocked.union(grammar[frame.content].blocked),
            );
        frame.content = content;
        self.walker.retype(content);
        self.provisional.clear();
        // What was noted of the attributes so far would count twice.
        self.ids.take_back();
        self.attributes.iter().for_each(|(name, _)| self.identities.take_back(&grammar.identities, &self.path, name));
        let (attributes, values, mut start) = (std::mem::take(&mut self.attributes), std::mem::take(&mut self.text), 0);
        attributes.iter().for_each(|(name, end)| {
            self.check_attribute(grammar, name, &values[std::mem::replace(&mut start, *end)..*end])
        });
        self.typed = self.typed.take().map(|_| None);
        if is_allowed || encoding_allows {
            Ok(())
        } else {
            Err(Error::unexpected("a type that may stand in for the declared one", Quoted(text)))
        }
    }

    #[inline(always)]
    fn close_tag(&mut self, grammar: &Grammar) {
        if !std::mem::take(&mut self.in_tag) {
            return;
        }
        if grammar.encoding.is_some() {
            self.close_encoded_tag(grammar);
        }
        if self.identities.is_active() {
            self.give_default_attributes(grammar);
        }
        self.text.clear();
        let state = self.walker.state;
        if !self.provisional.is_empty() {
            self.errors.append(&mut self.provisional);
        }
        if !self.walker.close_tag() {
            let error = messages::missing_attribute(&mut self.walker, state);
            self.report(error);
        }
        if self.frames.last().is_some_and(|frame| frame.is_nil) {
            self.walker.make_nil();
        }
    }

    /// The attributes that can still come did not, so those with a default have that value in a key.
    fn give_default_attributes(&mut self, grammar: &Grammar) {
        if !self.walker.current().in_tag {
            return;
        }
        self.walker.each_listed(self.walker.state, |name, declaration| {
            if let Leaf::Attribute(id) = declaration
                && let Some(default) = &grammar[id].constraint
            {
                let value = default.value.as_ref().map(|value| (value, &*default.text));
                self.identities.give(&grammar.identities, &self.path, Some(name), value);
            }
        });
    }

    #[inline]
    fn add_text(&mut self, grammar: &Grammar, text: &str) {
        self.close_tag(grammar);
        self.has_text |= !text.is_empty();
        self.has_words = self.has_words || !syntax::is_blank(text);
        let edge = self.walker.current().value.as_ref();
        if edge.map_or(self.has_words, |edge| !edge.is_free)
            || self.typed.is_some()
            || self.frames.last().is_some_and(|frame| frame.needs_text)
        {
            self.text.push_str(text);
        }
    }

    #[inline(always)]
    fn before_child(&mut self, grammar: &Grammar) {
        self.close_tag(grammar);
        if let Some(frame) = self.frames.last_mut() {
            frame.has_children = true;
        }
        self.check_text(grammar, false);
    }

    /// Deals with the text since the last child. If it `is_all` the element holds, it is a value even if it is blank.
    #[inline(always)]
    fn check_text(&mut self, grammar: &Grammar, is_all: bool) {
        if self.has_words || (is_all && (self.has_text || self.walker.current().has_data)) {
            self.check_value(grammar, is_all);
        }
        self.text.clear();
        (self.has_text, self.has_words) = (false, false);
    }

    fn check_value(&mut self, grammar: &Grammar, is_all: bool) {
        let (Some(frame), state) = (self.frames.last(), self.walker.state) else { return };
        let (is_nil, is_key) = (frame.is_nil, frame.needs_text && is_all);
        match &self.walker.current().value {
            None if !self.has_words && !is_nil && !grammar[frame.content].rejects_space => return,
            None => {
                let found = if self.has_words {
                    format!("the text {}", Quoted(syntax::trim(&self.text)))
                } else {
                    "whitespace".into()
                };
                let error = messages::content(&mut self.walker, state, found, self.path.last());
                return self.report(error);
            }
            Some(edge)
                if !is_key
                    && (edge.is_free || (self.has_words && self.is_plainly_valid(grammar, edge, &self.text))) =>
            {
                return self.walker.follow_all(None);
            }
            Some(_) => {}
        }
        let (own, constraint) = (std::mem::take(&mut self.text), grammar[frame.element].constraint.as_ref());
        let default = constraint.filter(|_| !self.has_text);
        let (text, mut found) = (default.map_or(own.as_str(), |default| &default.text), None);
        let is_valid = self.walker.follow(None, |grammar, target| {
            let datatype = datatype_of(grammar, target).unwrap_or(DatatypeId::ANY);
            // A default was checked where it stands, with the prefixes of the schema.
            let known = default
                .and_then(|default| default.value.clone())
                .filter(|value| matches!(value, Atom::Name(..)))
                .map(|value| Checked { value, datatype });
            known
                .or_else(|| self.scope.check(grammar, datatype, text, constraint))
                .map(|checked| found.get_or_insert(checked))
                .is_some()
        });
        if is_key && grammar[frame.content].datatype.is_some() {
            self.identities.give(
                &grammar.identities,
                &self.path,
                None,
                found.as_ref().map(|found| (&found.value, text)),
            );
        }
        let may_be_nothing = !self.has_words && constraint.is_none();
        match found {
            Some(checked) if is_valid => {
                if may_be_nothing {
                    self.walker.or_stay(state);
                }
                self.accept(grammar, &checked, text, None);
            }
            _ if may_be_nothing && self.walker.cache[state].is_nullable => self.walker.state = state,
            _ => self.report(messages::value(grammar, self.walker.cache.edge(state, None).targets(), constraint, text)),
        }
        self.text = own;
    }

    fn end(&mut self, grammar: &Grammar) {
        self.close_tag(grammar);
        let Some(&Frame { has_children, needs_text, .. }) = self.frames.last() else { return };

        self.check_text(grammar, !has_children);
        if needs_text {
            self.check_end_of_special(grammar);
        }
        if !self.walker.current().is_nullable {
            let (state, near) = (self.walker.state, self.path.last());
            let error = messages::content(&mut self.walker, state, "the end of the element", near);
            self.report(error);
        }
        self.walker.end_element();
        if self.identities.is_active() {
            let mut errors = Vec::new();
            self.identities.end(&grammar.identities, self.path.len(), &mut errors);
            errors.into_iter().for_each(|error| self.report(error));
        }
        self.muted_from.take_if(|depth| *depth == self.path.len());
        self.frames.pop();
        self.path.pop().into_iter().for_each(|name| self.spares.keep(name));
        self.scope.keep(self.path.len());
    }

    /// An element that has a fixed value or is part of a key must be one value.
    #[inline(never)]
    fn check_end_of_special(&mut self, grammar: &Grammar) {
        let Some(frame) = self.frames.last() else { return };
        let is_key = self.identities.wants(&grammar.identities, &self.path, None);
        let is_fixed = grammar[frame.element].constraint.as_ref().is_some_and(|constraint| constraint.is_fixed);
        if is_key && frame.is_nil {
            self.identities.give(&grammar.identities, &self.path, None, None);
        } else if (is_fixed && frame.has_children) || (is_key && grammar[frame.content].datatype.is_none()) {
            self.report(Error::unexpected(
                "one value, since it is fixed or part of a key",
                "an element that can have children",
            ));
        }
    }
}
