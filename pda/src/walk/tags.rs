//! Names, prefixes and namespace declarations.

use super::{Coded, Coder, Construct, INVALID, Walk, forms};
use crate::level::{Escape, Level, Menu, Odds, Subject, Topic};
use xas::format::{MappingId, NameId, Tracker};
use xas::{Name, ns};
use xas_schema::coding::{Line, key_of, mix};

/// An element that is about to start.
#[derive(Clone, Copy)]
pub struct Tag {
    /// Under the prefix that is expected, if there is one.
    pub name: NameId,
    /// As a writer's document spells it.
    given: Option<NameId>,
    option: Option<usize>,
    pub key: u32,
    pub line: Line,
    /// Whether some prefix stands for its namespace, by the declarations that have been coded.
    pub is_bound: bool,
    /// The key of its latest declaration.
    latest: Option<u32>,
    /// Whether all that remains is to start.
    pub is_complete: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TagPart {
    Mapping(MappingId),
    Start(NameId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// It starts under the nearest prefix for its namespace. If there is none, one is made up.
    Done,
    OwnNamespace,
    OtherNamespace,
    /// It starts under the prefix that follows.
    Prefix,
}

impl<L: Level> Walk<L> {
    /// A name that the schema does not list here, and its key.
    #[inline(never)]
    fn unlisted(&mut self, tracker: &mut Tracker, is_attribute: bool, given: Option<NameId>) -> Coded<(NameId, u32)> {
        let parent = tracker.name_at(self.guide.depth()).filter(|_| !is_attribute);
        let (Walk { coder, vocabulary, namespace, .. }, name) = (self, given.map(|id| tracker.names().name(id)));
        let (open, given_namespace) = (coder.history.open, name.map_or("", Name::namespace));
        let (field, kind) = (mix(mix(open.name, open.steps[0]), is_attribute.into()), u32::from(is_attribute));
        let usual = parent.map_or("", Name::namespace);
        let subject = Subject {
            key: mix(Construct::SameNamespace as u32, kind),
            ..Construct::SameNamespace.at(Topic::Check, field)
        };
        namespace.clear();
        if coder.differs(subject, Escape::Even, given_namespace != usual)? {
            let span =
                forms::namespace(coder, Construct::Namespace.at(Topic::Name, field), vocabulary, given_namespace)?;
            namespace.push_str(coder.get(span, given_namespace)?);
        } else {
            namespace.push_str(usual);
        }
        let (namespace_key, given_local) = (key_of(namespace.as_bytes()), name.map_or("", Name::local));
        let subject = Subject {
            key: mix(Construct::Local as u32, mix(open.name, kind)),
            ..Construct::Local.at(Topic::Name, mix(field, namespace_key))
        };
        let globals = vocabulary.of(namespace).map(|own| &own.locals[usize::from(is_attribute)]);
        let span = forms::local(coder, subject, globals, vocabulary, given_local)?;
        let key = mix(namespace_key, key_of(coder.bytes(span, given_local))) ^ kind;
        match given {
            Some(name) => Ok((name, key)),
            None => Ok((tracker.names_mut().intern_in_scope(namespace, coder.get(span, "")?)?, key)),
        }
    }

    /// The name of an attribute or a child, its key, and whether a prefix in scope serves it. It has that prefix.
    #[inline(always)]
    fn name(
        &mut self,
        tracker: &mut Tracker,
        is_attribute: bool,
        option: Option<usize>,
        given: Option<NameId>,
    ) -> Coded<(NameId, u32, bool)> {
        let Some(option) = option else {
            let (name, key) = self.unlisted(tracker, is_attribute, given)?;
            let spelled = tracker.respell(name, is_attribute)?;
            return Ok((spelled.unwrap_or(name), key, spelled.is_some()));
        };
        let spelled = self.guide.name(option, tracker)?;
        Ok((spelled.unwrap_or_else(|name| name), self.guide.key(option), spelled.is_ok()))
    }

    /// The same name under a prefix in scope that is spelled out.
    #[inline(never)]
    fn under_prefix(&mut self, tracker: &mut Tracker, name: NameId, given: Option<NameId>) -> Coded<NameId> {
        let given = given.map_or("", |id| tracker.names().name(id).prefix());
        let span = forms::prose(&mut self.coder, Construct::Prefix.at(Topic::Name, 0), given)?;
        let mapping = tracker.resolve(self.coder.get(span, given)?).ok_or(INVALID)?;
        Ok(tracker.under(mapping, name)?)
    }

    /// The name of an attribute, and its key.
    #[inline(always)]
    pub fn attribute_name(
        &mut self,
        tracker: &mut Tracker,
        option: Option<usize>,
        given: Option<NameId>,
    ) -> Coded<(NameId, u32)> {
        let (name, key, is_bound) = self.name(tracker, true, option, given)?;
        if matches!(tracker.names().mapping_of(name), MappingId::NONE | MappingId::XML) {
            return Ok((name, key));
        }
        let is_odd = given.is_some_and(|given| given != name);
        if !is_bound
            || (self.is_exact && self.coder.differs(Construct::Prefix.at(Topic::Check, key), Escape::Rare, is_odd)?)
        {
            return Ok((self.under_prefix(tracker, name, given)?, key));
        }
        Ok((name, key))
    }

    /// The name of a child and the whitespace before it. Its [parts](Self::tag_part) follow.
    #[inline(always)]
    pub fn tag(
        &mut self,
        tracker: &mut Tracker,
        option: Option<usize>,
        given: Option<NameId>,
        line: Line,
    ) -> Coded<Tag> {
        let (name, key, is_bound) = self.name(tracker, false, option, given)?;
        Ok(Tag {
            name,
            given,
            option,
            key,
            line: self.space(false, key, line)?,
            is_bound,
            latest: None,
            is_complete: false,
        })
    }

    /// A declaration on the element, or its start. A writer gives the declaration, if one is left.
    #[inline(always)]
    pub fn tag_part(&mut self, tracker: &mut Tracker, tag: &mut Tag, mapping: Option<MappingId>) -> Coded<TagPart> {
        if self.is_ready(tag, mapping)? {
            self.start(tracker, tag, tag.name)
        } else {
            self.other_part(tracker, tag, mapping)
        }
    }

    /// Whether the tag's next part is to [start](Self::start) under its name. If not, [`other_part`](Self::other_part)
    /// follows.
    #[inline(always)]
    pub fn is_ready(&mut self, tag: &Tag, mapping: Option<MappingId>) -> Coded<bool> {
        let is_plain = tag.is_bound && tag.latest.is_none();
        let is_odd = Coder::<L>::WRITES && (mapping.is_some() || (self.is_exact && tag.given != Some(tag.name)));
        Ok(tag.is_complete
            || (is_plain && !self.coder.differs(Construct::Tag.at(Topic::Check, tag.key), Escape::Rare, is_odd)?))
    }

    #[inline(always)]
    pub fn start(&mut self, tracker: &mut Tracker, tag: &Tag, name: NameId) -> Coded<TagPart> {
        if self.tracks() {
            tracker.start_element(name)?;
        }
        match tag.option {
            Some(option) => self.guide.enter(option),
            None => self.guide.start_element(tracker.names().name(name)),
        }
        self.indentation.start(tag.line);
        self.coder.history.start::<L>(tag.key);
        Ok(TagPart::Start(name))
    }

    #[inline(never)]
    pub fn other_part(&mut self, tracker: &mut Tracker, tag: &mut Tag, mapping: Option<MappingId>) -> Coded<TagPart> {
        let is_own = |id| tracker.names().mapping(id).1 == tracker.names().name(tag.name).namespace();
        let given = match mapping.map(is_own) {
            _ if !Coder::<L>::WRITES => Part::Done,
            Some(true) => Part::OwnNamespace,
            Some(false) => Part::OtherNamespace,
            None if !self.is_exact => Part::Done,
            None if tracker.respell(tag.name, false)? == tag.given => Part::Done,
            None => Part::Prefix,
        };
        let order = match (tag.is_bound, tag.latest) {
            (true, None) => [Part::OtherNamespace, Part::OwnNamespace, Part::Prefix, Part::Done],
            (false, _) if self.is_exact => [Part::OwnNamespace, Part::OtherNamespace, Part::Prefix, Part::Done],
            _ => [Part::Done, Part::OtherNamespace, Part::OwnNamespace, Part::Prefix],
        };
        let (field, key) = (mix(tag.key, tag.latest.unwrap_or(0)), |at: usize| 16 + order[at] as u32);
        let menu = Menu { keys: &[key(0), key(1), key(2), key(3)], escape: Escape::Never, odds: Odds::Falling };
        let choice = order.iter().position(|&own| own == given).unwrap_or(0);
        match order[self.coder.choose(Construct::TagPart.at(Topic::Other, field), menu, choice)?] {
            Part::Prefix => {
                self.under_prefix(tracker, tag.name, tag.given).and_then(|name| self.start(tracker, tag, name))
            }
            Part::Done => match tracker.respell(tag.name, false)? {
                Some(name) => self.start(tracker, tag, name),
                None => Ok(TagPart::Mapping(self.make_up_prefix(tracker, tag)?)),
            },
            part => self.declaration(tracker, tag, part == Part::OwnNamespace, mapping).map(TagPart::Mapping),
        }
    }

    fn declaration(
        &mut self,
        tracker: &mut Tracker,
        tag: &mut Tag,
        is_own: bool,
        given: Option<MappingId>,
    ) -> Coded<MappingId> {
        let (given_prefix, given_namespace) = given.map_or(("", ""), |id| tracker.names().mapping(id));
        let Walk { coder, vocabulary, namespace, .. } = self;
        namespace.clear();
        if is_own {
            namespace.push_str(tracker.names().name(tag.name).namespace());
        } else {
            let span = forms::namespace(
                coder,
                Construct::Namespace.at(Topic::Name, tag.latest.unwrap_or(tag.key)),
                vocabulary,
                given_namespace,
            )?;
            namespace.push_str(coder.get(span, given_namespace)?);
        }
        let key = key_of(namespace.as_bytes());
        let span = forms::prefix(coder, Construct::Prefix.at(Topic::Name, key), vocabulary, namespace, given_prefix)?;
        let remark = if L::PREDICTS { mix(key, key_of(coder.bytes(span, given_prefix))) } else { 0 };
        let mapping = match given {
            Some(mapping) => mapping,
            None => tracker.names_mut().intern_mapping(coder.get(span, "")?, namespace)?,
        };
        if self.tracks() {
            tracker.prefix_mapping(mapping)?;
        }
        if L::PREDICTS {
            self.coder.history.remark(remark);
        }
        (tag.is_bound, tag.latest) = (tag.is_bound || is_own, Some(key));
        Ok(mapping)
    }

    /// Declares the first free prefix of `ns1`, `ns2` and so on, counted from the element's depth.
    fn make_up_prefix(&mut self, tracker: &mut Tracker, tag: &mut Tag) -> xas::Result<MappingId> {
        let name = tracker.names().name(tag.name).clone();
        let mut prefixes = (tracker.depth() + 1..).map(|number| format!("ns{number}"));
        let prefix = match name.namespace() {
            "" | ns::XML => None,
            _ => prefixes.find(|prefix| tracker.resolve(prefix).is_none()),
        };
        let mapping = tracker.names_mut().intern_mapping(&prefix.unwrap_or_default(), name.namespace())?;
        tracker.prefix_mapping(mapping)?;
        (tag.name, tag.is_complete) = (tracker.under(mapping, tag.name)?, true);
        Ok(mapping)
    }
}
