//! The walk that validates: one event in, any number of errors out.
//!
//! [`Checker::try_event`] takes the events that are valid and need no context. [`Checker::event`] takes any.

mod attributes;
mod encoding;
mod frequent;

use super::context::Context;
use super::identity::Identities;
use super::messages;
use super::values::{Ids, Undeclared, Values};
use crate::Schema;
use crate::automaton::{Fit, Leaf, StateId, Walker, datatype_of};
use crate::datatype::{Atom, Checked};
use crate::grammar::{DatatypeId, ElementId, Grammar, TypeId};
use attributes::HeldTag;
use xas::display::Quoted;
use xas::format::Tracker;
use xas::{Error, Event, Name, Value, syntax};

#[derive(Clone, Copy)]
struct Frame {
    element: ElementId,
    content: TypeId,
    is_nil: bool,
    /// Whether its text is needed whatever its type: it has a fixed or default value, or is part of a key.
    needs_text: bool,
    /// Whether an element around it [is special](Self::is_special).
    is_within_special: bool,
}

impl Frame {
    #[inline(always)]
    fn new((element, content): (ElementId, TypeId)) -> Self {
        Frame { element, content, is_nil: false, needs_text: false, is_within_special: false }
    }

    /// Whether the states do not say all there is to check.
    fn is_special(&self, grammar: &Grammar) -> bool {
        self.is_nil || self.needs_text || self.is_within_special || grammar.begins_encoding(self.element, self.content)
    }
}

pub(super) struct Checker {
    walker: Walker,
    frames: Vec<Frame>,
    undeclared: Undeclared,
    /// From this depth on, nothing is going on that [`try_event`](Self::try_event) does not look for.
    plain_from: usize,
    /// Whether attributes may still come.
    in_tag: bool,
    /// Whether the innermost element has had a child.
    has_children: bool,
    tag: HeldTag,
    /// The types that `xsi:type` has named lately, which saves making a name to look each up.
    recent_types: Vec<(Name, TypeId)>,
    /// The text since the last child.
    text: String,
    /// Whether there has been any such text, which is kept only where its value matters.
    has_text: bool,
    /// Whether there has been any that is not whitespace.
    has_words: bool,
    /// The depth of an element that is out of place. What is wrong within it is not reported.
    muted_from: Option<usize>,
    /// Whether text that matters has not been read, so that keys and IDs may be missing.
    has_gaps: bool,
    ids: Ids,
    encoded: encoding::Encoded,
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
        Checker {
            walker: schema.walker(),
            frames: Vec::new(),
            undeclared: Vec::new(),
            plain_from: usize::MAX,
            in_tag: false,
            has_children: false,
            tag: HeldTag::default(),
            recent_types: Vec::new(),
            text: String::new(),
            has_text: false,
            has_words: false,
            muted_from: None,
            has_gaps: false,
            ids: Ids::default(),
            encoded: encoding::Encoded::default(),
            identities: Identities::default(),
            errors: Vec::new(),
            refusal: schema.refusal(),
            provisional: Vec::new(),
            typed: None,
        }
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    pub fn open_types(&self) -> Vec<TypeId> {
        self.walker.declarations().map(|(_, content)| content).collect()
    }

    /// Whether the text so far may turn out to be one typed value.
    pub fn is_in_value(&self) -> bool {
        self.walker.current().has_data
    }

    /// Takes any event, which `tracker` has just taken.
    #[inline(never)]
    pub fn event(&mut self, grammar: &Grammar, tracker: &Tracker, event: &Event<'_>) {
        match event {
            Event::StartElement(name) => self.start(grammar, tracker, name),
            Event::Attribute { name, value } => {
                self.note_names(tracker, value);
                self.attribute(grammar, tracker, name, &value.to_text(), matches!(value, Value::Unexpanded(_)));
            }
            Event::Text(text) => {
                self.close_tag(grammar, tracker);
                self.add_text(text);
            }
            Event::Typed(value) => {
                self.note_names(tracker, value);
                self.close_tag(grammar, tracker);
                self.add_text(&value.to_text());
            }
            Event::EndElement(_) => self.end(grammar, tracker),
            Event::PrefixMapping { .. } => self.before_child(grammar, tracker),
            Event::StartDocument(_) => {
                self.reset(true);
                self.errors.extend(self.refusal.as_ref().map(Error::duplicate));
            }
            Event::DocType(doctype) => self.ids = Ids::new(doctype),
            Event::EndDocument if !self.has_gaps => self.ids.finish(&mut self.errors),
            Event::EntityReference(name) => self.unread_text(grammar, tracker, name),
            _ => {}
        }
        let is_plain = self.may_be_plain()
            && self.muted_from.is_none()
            && self.provisional.is_empty()
            && (grammar.encoding.is_none() || !(self.in_tag || self.encoded.is_in_array()))
            && self.undeclared.is_empty()
            && !self.frames.last().is_some_and(|frame| frame.is_special(grammar));
        self.plain_from = if is_plain { self.identities.horizon() } else { usize::MAX };
    }

    fn may_be_plain(&self) -> bool {
        self.typed.is_none() && self.refusal.is_none()
    }

    /// Whether a thread may keep it for its next stream, once it is [reset](Self::reset).
    pub fn is_worth_keeping(&self) -> bool {
        let lists = self.undeclared.capacity() + self.errors.capacity() + self.provisional.capacity();
        self.walker.is_worth_keeping() && self.text.capacity() + self.tag.capacity() <= 64 << 10 && lists <= 1024
    }

    /// Forgets the document, since another `is_starting` or the stream is over.
    pub fn reset(&mut self, is_starting: bool) {
        self.walker.reset();
        self.frames.clear();
        self.tag.clear();
        self.text.clear();
        self.provisional.clear();
        self.undeclared.clear();
        self.encoded = encoding::Encoded::default();
        (self.in_tag, self.has_text, self.has_words, self.has_gaps) = (false, false, false, false);
        self.ids.reset(is_starting);
        (self.identities, self.muted_from) = (Identities::default(), None);
        self.plain_from = if self.may_be_plain() { 0 } else { usize::MAX };
    }

    #[inline(always)]
    fn context<'t>(&self, tracker: &'t Tracker) -> Context<'t> {
        Context { tracker, depth: self.frames.len() }
    }

    #[inline(always)]
    fn values<'a>(&'a self, tracker: &'a Tracker) -> Values<'a> {
        Values(self.context(tracker), &self.undeclared)
    }

    /// A typed QName carries its namespace, and may not have been declared yet.
    fn note_names(&mut self, tracker: &Tracker, value: &Value<'_>) {
        for item in if let Value::List(items) = value { items } else { std::slice::from_ref(value) } {
            if let Value::QName(name) = item
                && self.values(tracker).namespace_of(name.prefix()) != Some(name.namespace())
            {
                self.undeclared.push((self.frames.len(), name.clone()));
            }
        }
    }

    #[cold]
    fn report(&mut self, tracker: &Tracker, error: Error) {
        if self.muted_from.is_none() {
            let error = self.context(tracker).locate(error);
            (if self.in_tag { &mut self.provisional } else { &mut self.errors }).push(error);
        }
    }

    /// A reference to an entity that was not read. Where any text will do, it is taken for text. Anywhere else it could
    /// be what the element needs or not, so nothing more is said about that element.
    #[cold]
    fn unread_text(&mut self, grammar: &Grammar, tracker: &Tracker, name: &str) {
        self.close_tag(grammar, tracker);
        let context = self.context(tracker);
        let is_fixed = |frame: &Frame| grammar[frame.element].constraint.as_ref().is_some_and(|own| own.is_fixed);
        if !self.walker.current().value.as_ref().is_some_and(|edge| edge.is_free)
            || self.frames.last().is_some_and(is_fixed)
            || self.identities.wants(&grammar.identities, context, None)
        {
            self.report(tracker, Error::unread_entity(name));
            self.muted_from.get_or_insert(context.depth);
            self.has_gaps = true;
        }
        (self.has_text, self.has_words) = (true, true);
    }

    fn start(&mut self, grammar: &Grammar, tracker: &Tracker, name: &Name) {
        self.before_child(grammar, tracker);
        let (state, fit) = (self.walker.state, self.walker.start_element(name));
        let is_within_special = self.frames.last().is_some_and(|frame| frame.is_special(grammar));
        let mut frame = Frame { is_within_special, ..Frame::new(self.walker.current().declaration) };
        let (declaration, context) = (&grammar[frame.element], Context { tracker, depth: self.frames.len() + 1 });
        frame.needs_text = declaration.constraint.is_some();
        if self.identities.is_active() || !declaration.identities.is_empty() {
            self.errors.extend(self.identities.start(&grammar.identities, &declaration.identities, context).err());
            frame.needs_text |= self.identities.wants(&grammar.identities, context, None);
        }
        self.frames.push(frame);
        if fit != Fit::Expected || declaration.needs_stand_in(&grammar[frame.content]) {
            self.check_start(grammar, tracker, name, state, fit);
        }
        if grammar.encoding.is_some() {
            self.start_encoded(grammar, tracker);
        }
        self.open_tag();
    }

    #[inline(always)]
    fn open_tag(&mut self) {
        if self.tag.clear() {
            self.ids.start_tag();
        }
        (self.in_tag, self.has_children) = (true, false);
    }

    #[cold]
    fn check_start(&mut self, grammar: &Grammar, tracker: &Tracker, name: &Name, state: StateId, fit: Fit) {
        let Frame { element, content, .. } = &self.frames[self.frames.len() - 1];
        let (declaration, is_root) = (&grammar[*element], self.frames.len() == 1);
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
        self.report(tracker, error);
        if fit == Fit::Foreign && !is_undeclared_root {
            self.muted_from.get_or_insert(self.frames.len());
        }
    }

    #[inline(always)]
    fn close_tag(&mut self, grammar: &Grammar, tracker: &Tracker) {
        if !std::mem::take(&mut self.in_tag) {
            return;
        }
        if grammar.encoding.is_some() {
            self.close_encoded_tag(grammar, tracker);
        }
        if self.identities.is_active() {
            self.give_default_attributes(grammar, tracker);
        }
        let state = self.walker.state;
        if !self.provisional.is_empty() {
            self.errors.append(&mut self.provisional);
        }
        if !self.walker.close_tag() {
            let error = messages::missing_attribute(&mut self.walker, state);
            self.report(tracker, error);
        }
        if self.frames.last().is_some_and(|frame| frame.is_nil) {
            self.walker.make_nil();
        }
    }

    /// The attributes that can still come did not, so those with a default have that value in a key.
    fn give_default_attributes(&mut self, grammar: &Grammar, tracker: &Tracker) {
        if !self.walker.current().in_tag {
            return;
        }
        let context = self.context(tracker);
        self.walker.each_listed(self.walker.state, |name, declaration| {
            if let Leaf::Attribute(id) = declaration
                && let Some(default) = &grammar[id].constraint
            {
                let value = default.value.as_ref().map(|value| (value, &*default.text));
                self.identities.give(&grammar.identities, context, Some(name), value);
            }
        });
    }

    /// The start tag has been closed.
    fn add_text(&mut self, text: &str) {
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
    fn before_child(&mut self, grammar: &Grammar, tracker: &Tracker) {
        self.close_tag(grammar, tracker);
        self.has_children = true;
        self.check_text(grammar, tracker, false);
    }

    /// Deals with the text since the last child. If it `is_all` the element holds, it is a value even if it is blank.
    #[inline(always)]
    fn check_text(&mut self, grammar: &Grammar, tracker: &Tracker, is_all: bool) {
        if self.has_words || (is_all && (self.has_text || self.walker.current().has_data)) {
            self.check_value(grammar, tracker, is_all);
        }
        self.text.clear();
        (self.has_text, self.has_words) = (false, false);
    }

    fn check_value(&mut self, grammar: &Grammar, tracker: &Tracker, is_all: bool) {
        let (Some(&frame), state) = (self.frames.last(), self.walker.state) else { return };
        let context = self.context(tracker);
        let (is_nil, is_key) = (frame.is_nil, frame.needs_text && is_all);
        match &self.walker.current().value {
            None if !self.has_words && !is_nil && !grammar[frame.content].rejects_space => return,
            None => {
                let found = if self.has_words {
                    format!("the text {}", Quoted(syntax::trim(&self.text)))
                } else {
                    "whitespace".into()
                };
                let error = messages::content(&mut self.walker, state, found, context.name());
                return self.report(tracker, error);
            }
            Some(_) => {}
        }
        if !is_key && self.try_content() {
            return;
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
                .or_else(|| Values(context, &self.undeclared).check(grammar, datatype, text, constraint))
                .map(|checked| found.get_or_insert(checked))
                .is_some()
        });
        if is_key && grammar[frame.content].datatype.is_some() {
            self.identities.give(&grammar.identities, context, None, found.as_ref().map(|found| (&found.value, text)));
        }
        let may_be_nothing = !self.has_words && constraint.is_none();
        match found {
            Some(checked) if is_valid => {
                if may_be_nothing {
                    self.walker.or_stay(state);
                }
                self.accept(grammar, tracker, &checked, text, None);
            }
            _ if may_be_nothing && self.walker.cache[state].is_nullable => self.walker.state = state,
            _ => self.report(
                tracker,
                messages::value(grammar, self.walker.cache.edge(state, None).targets(), constraint, text),
            ),
        }
        self.text = own;
    }

    #[inline(always)]
    fn accept(
        &mut self,
        grammar: &Grammar,
        tracker: &Tracker,
        checked: &Checked<'_>,
        text: &str,
        attribute: Option<&Name>,
    ) {
        self.tag.is_noted = true;
        if self.typed.is_some() {
            self.typed = Some(self.values(tracker).typed(grammar, checked.datatype, text));
        }
        if grammar.checks_ids && matches!(checked.value, Atom::Text(_) | Atom::List(_)) {
            let mut errors = Vec::new();
            self.ids.note(grammar, checked.datatype, &checked.value, &mut errors);
            errors
                .into_iter()
                .for_each(|error| self.report(tracker, attribute.into_iter().fold(error, Error::in_attribute)));
        }
    }

    fn end(&mut self, grammar: &Grammar, tracker: &Tracker) {
        self.close_tag(grammar, tracker);
        let Some(&Frame { needs_text, .. }) = self.frames.last() else { return };
        let context = self.context(tracker);
        self.check_text(grammar, tracker, !self.has_children);
        if needs_text {
            self.check_end_of_special(grammar, tracker);
        }
        if !self.walker.current().is_nullable {
            let (state, near) = (self.walker.state, context.name());
            let error = messages::content(&mut self.walker, state, "the end of the element", near);
            self.report(tracker, error);
        }
        self.walker.end_element();
        if self.identities.is_active() {
            let mut errors = Vec::new();
            self.identities.end(&grammar.identities, self.frames.len(), &mut errors);
            if !self.has_gaps {
                errors.into_iter().for_each(|error| self.report(tracker, error));
            }
        }
        self.muted_from.take_if(|depth| *depth == self.frames.len());
        self.frames.pop();
        self.encoded.end(context.depth);
        self.has_children = true;
        while self.undeclared.pop_if(|(depth, _)| *depth == context.depth).is_some() {}
    }

    /// An element that has a fixed value or is part of a key must be one value.
    #[inline(never)]
    fn check_end_of_special(&mut self, grammar: &Grammar, tracker: &Tracker) {
        let Some(frame) = self.frames.last() else { return };
        let context = self.context(tracker);
        let is_key = self.identities.wants(&grammar.identities, context, None);
        let is_fixed = grammar[frame.element].constraint.as_ref().is_some_and(|constraint| constraint.is_fixed);
        if is_key && frame.is_nil {
            self.identities.give(&grammar.identities, context, None, None);
        } else if (is_fixed && self.has_children) || (is_key && grammar[frame.content].datatype.is_none()) {
            self.report(
                tracker,
                Error::unexpected("one value, since it is fixed or part of a key", "an element that can have children"),
            );
        }
    }
}
