//! Names, prefixes and namespace declarations.

use super::{Coded, Coder, INVALID, Kin, Walk, forms};
use crate::level::{Escape, Level, Menu, Odds, Place, Topic};
use xas::format::{MappingId, NameId};
use xas::{Name, ns};
use xas_schema::__private::{Line, key_of, mix};

/// An element that is about to start.
#[derive(Clone, Copy)]
pub struct Tag {
    /// Under the prefix that is expected, if there is one.
    pub name: NameId,
    option: Option<usize>,
    pub key: u32,
    pub line: Line,
    /// Whether some prefix stands for its namespace.
    is_bound: bool,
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
    fn unlisted(&mut self, is_attribute: bool, given: Option<&Name>) -> Coded<(NameId, u32)> {
        let Walk { coder, tracker, known, namespace, .. } = self;
        let (open, given_namespace) = (coder.history.open, given.map_or("", Name::namespace));
        let (field, kind) = (mix(mix(open.name, open.steps[0]), is_attribute.into()), u32::from(is_attribute));
        let usual =
            tracker.current().filter(|_| !is_attribute).map_or("", |parent| tracker.names().name(parent).namespace());
        let place = Place { kin: mix(Kin::SameNamespace as u32, kind), ..Kin::SameNamespace.at(Topic::Check, field) };
        namespace.clear();
        if coder.differs(place, Escape::Even, given_namespace != usual)? {
            let span = forms::namespace(coder, Kin::Namespace.at(Topic::Name, field), known, given_namespace)?;
            namespace.push_str(coder.get(span, given_namespace)?);
        } else {
            namespace.push_str(usual);
        }
        let (namespace_key, given_local) = (key_of(namespace.as_bytes()), given.map_or("", Name::local));
        let place = Place {
            kin: mix(Kin::Local as u32, mix(open.name, kind)),
            ..Kin::Local.at(Topic::Name, mix(field, namespace_key))
        };
        let globals = known.of(namespace).map(|own| &own.locals[usize::from(is_attribute)]);
        let span = forms::local(coder, place, globals, known, given_local)?;
        let name = match given {
            Some(name) => tracker.names_mut().intern_name(name)?,
            None => tracker.names_mut().intern_in_scope(namespace, coder.get(span, "")?)?,
        };
        Ok((name, mix(namespace_key, key_of(coder.bytes(span, given_local))) ^ kind))
    }

    /// The name of an attribute or a child, its key, and whether a prefix in scope serves it. It has that prefix.
    #[inline(always)]
    fn name(&mut self, is_attribute: bool, option: Option<usize>, given: Option<&Name>) -> Coded<(NameId, u32, bool)> {
        let Some(option) = option else {
            let (name, key) = self.unlisted(is_attribute, given)?;
            let spelled = self.tracker.respell(name, is_attribute)?;
            return Ok((spelled.unwrap_or(name), key, spelled.is_some()));
        };
        let spelled = self.guide.name(option, &mut self.tracker)?;
        Ok((spelled.unwrap_or_else(|name| name), self.guide.key(option), spelled.is_ok()))
    }

    /// The same name under a prefix in scope that is spelled out.
    #[inline(never)]
    fn under_prefix(&mut self, name: NameId, given: &str) -> Coded<NameId> {
        let span = forms::prose(&mut self.coder, Kin::Prefix.at(Topic::Name, 0), given)?;
        let mapping = self.tracker.resolve(self.coder.get(span, given)?).ok_or(INVALID)?;
        Ok(self.tracker.under(mapping, name)?)
    }

    /// The name of an attribute, and its key.
    #[inline(always)]
    pub fn attribute_name(&mut self, option: Option<usize>, given: Option<&Name>) -> Coded<(NameId, u32)> {
        let (name, key, is_bound) = self.name(true, option, given)?;
        if matches!(self.tracker.names().mapping_of(name), MappingId::NONE | MappingId::XML) {
            return Ok((name, key));
        }
        let prefix = given.map_or("", Name::prefix);
        let is_odd = Coder::<L>::WRITES && self.tracker.names().name(name).prefix() != prefix;
        if !is_bound
            || (self.is_exact && self.coder.differs(Kin::Prefix.at(Topic::Check, key), Escape::Rare, is_odd)?)
        {
            return Ok((self.under_prefix(name, prefix)?, key));
        }
        Ok((name, key))
    }

    /// The name of a child and the whitespace before it. Its [parts](Self::tag_part) follow.
    #[inline(always)]
    pub fn tag(&mut self, option: Option<usize>, given: Option<&Name>, line: Line) -> Coded<Tag> {
        let (name, key, is_bound) = self.name(false, option, given)?;
        Ok(Tag { name, option, key, line: self.space(false, key, line)?, is_bound, latest: None, is_complete: false })
    }

    /// A declaration on the element, or its start. A writer gives the one, or else the prefix for the other.
    #[inline(always)]
    pub fn tag_part(&mut self, tag: &mut Tag, mapping: Option<(&str, &str)>, prefix: &str) -> Coded<TagPart> {
        if self.is_ready(tag, mapping, prefix)? {
            self.start(tag, tag.name)
        } else {
            self.other_part(tag, mapping, prefix)
        }
    }

    /// Whether the tag's next part is to [start](Self::start) under its name. If not, [`other_part`](Self::other_part)
    /// follows.
    #[inline(always)]
    pub fn is_ready(&mut self, tag: &Tag, mapping: Option<(&str, &str)>, prefix: &str) -> Coded<bool> {
        let is_plain = tag.is_bound && tag.latest.is_none();
        let is_odd = Coder::<L>::WRITES
            && (mapping.is_some() || (self.is_exact && self.tracker.names().name(tag.name).prefix() != prefix));
        Ok(tag.is_complete
            || (is_plain && !self.coder.differs(Kin::Tag.at(Topic::Check, tag.key), Escape::Rare, is_odd)?))
    }

    #[inline(always)]
    pub fn start(&mut self, tag: &Tag, name: NameId) -> Coded<TagPart> {
        self.tracker.start_element(name)?;
        match tag.option {
            Some(option) => self.guide.enter(option),
            None => self.guide.start_element(self.tracker.names().name(name)),
        }
        self.indentation.start(tag.line);
        self.coder.history.start::<L>(tag.key);
        Ok(TagPart::Start(name))
    }

    #[inline(never)]
    pub fn other_part(&mut self, tag: &mut Tag, mapping: Option<(&str, &str)>, prefix: &str) -> Coded<TagPart> {
        let given = match mapping {
            _ if !Coder::<L>::WRITES => Part::Done,
            Some((_, namespace)) if namespace == self.tracker.names().name(tag.name).namespace() => Part::OwnNamespace,
            Some(_) => Part::OtherNamespace,
            None if !self.is_exact => Part::Done,
            None => match self.tracker.respell(tag.name, false)? {
                Some(nearest) if self.tracker.names().name(nearest).prefix() == prefix => Part::Done,
                _ => Part::Prefix,
            },
        };
        let order = match (tag.is_bound, tag.latest) {
            (true, None) => [Part::OtherNamespace, Part::OwnNamespace, Part::Prefix, Part::Done],
            (false, _) if self.is_exact => [Part::OwnNamespace, Part::OtherNamespace, Part::Prefix, Part::Done],
            _ => [Part::Done, Part::OtherNamespace, Part::OwnNamespace, Part::Prefix],
        };
        let field = mix(tag.key, tag.latest.unwrap_or(0));
        let menu = Menu { keys: &order.map(|part| 16 + part as u32), escape: Escape::Never, odds: Odds::Falling };
        let choice = order.iter().position(|&own| own == given).unwrap_or(0);
        match order[self.coder.choose(Kin::TagPart.at(Topic::Other, field), menu, choice)?] {
            Part::Prefix => self.under_prefix(tag.name, prefix).and_then(|name| self.start(tag, name)),
            Part::Done => match self.tracker.respell(tag.name, false)? {
                Some(name) => self.start(tag, name),
                None => Ok(TagPart::Mapping(self.make_up_prefix(tag)?)),
            },
            part => {
                self.declaration(tag, part == Part::OwnNamespace, mapping.unwrap_or_default()).map(TagPart::Mapping)
            }
        }
    }

    fn declaration(
        &mut self,
        tag: &mut Tag,
        is_own: bool,
        (given_prefix, given_namespace): (&str, &str),
    ) -> Coded<MappingId> {
        let Walk { coder, tracker, known, namespace, .. } = self;
        namespace.clear();
        if is_own {
            namespace.push_str(tracker.names().name(tag.name).namespace());
        } else {
            let span = forms::namespace(
                coder,
                Kin::Namespace.at(Topic::Name, tag.latest.unwrap_or(tag.key)),
                known,
                given_namespace,
            )?;
            namespace.push_str(coder.get(span, given_namespace)?);
        }
        let key = key_of(namespace.as_bytes());
        let span = forms::prefix(coder, Kin::Prefix.at(Topic::Name, key), known, namespace, given_prefix)?;
        let mapping = tracker.names_mut().intern_mapping(coder.get(span, given_prefix)?, namespace)?;
        tracker.prefix_mapping(mapping)?;
        if L::PREDICTS {
            coder.history.remark(mix(key, key_of(coder.bytes(span, given_prefix))));
        }
        (tag.is_bound, tag.latest) = (tag.is_bound || is_own, Some(key));
        Ok(mapping)
    }

    /// Declares the first free prefix of `ns1`, `ns2` and so on, counted from the element's depth.
    fn make_up_prefix(&mut self, tag: &mut Tag) -> xas::Result<MappingId> {
        let name = self.tracker.names().name(tag.name).clone();
        let mut prefixes = (self.tracker.depth() + 1..).map(|number| format!("ns{number}"));
        let prefix = match name.namespace() {
            "" | ns::XML => None,
            _ => prefixes.find(|prefix| self.tracker.resolve(prefix).is_none()),
        };
        let mapping = self.tracker.names_mut().intern_mapping(&prefix.unwrap_or_default(), name.namespace())?;
        self.tracker.prefix_mapping(mapping)?;
        (tag.name, tag.is_complete) = (self.tracker.under(mapping, tag.name)?, true);
        Ok(mapping)
    }
}
