//! Shares the attributes and children of an element among fields, and among the items of sequences.

use super::content::{Content, Names, Place};
use super::simple::Simple;
use super::tokens::{Tag, Token, Tokens};
use crate::serde::failure::{Failure, Outcome};
use crate::serde::{TEXT, VALUE};
use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use xas::{Name, Value};

/// The field of `fields` that is called `name` with its prefix. quick-xml writes such a field but cannot read it.
fn prefixed_field(fields: Names, mark: &str, name: &Name) -> Option<&'static str> {
    let find = |spelled| fields.iter().copied().find(|field| field.strip_prefix(mark) == Some(spelled));
    if name.prefix().is_empty() || find(name.local()).is_some() { None } else { find(name.qualified()) }
}

fn element_key(fields: Names, name: &Name) -> &str {
    prefixed_field(fields, "", name).unwrap_or(name.local())
}

pub struct Fields<'t, 's, 'a> {
    tokens: &'t mut Tokens<'s, 'a>,
    fields: Names,
    attributes: std::vec::IntoIter<(Name, Value<'static>)>,
    is_nil: bool,
    /// What the latest key stands for.
    pending: Option<Pending>,
    key: String,
}

enum Pending {
    Attribute(Name, Value<'static>),
    Text,
    Content(Place),
}

impl<'t, 's, 'a> Fields<'t, 's, 'a> {
    pub fn new(tokens: &'t mut Tokens<'s, 'a>, tag: Tag, fields: Names) -> Self {
        let is_nil = tag.is_nil();
        Fields { tokens, fields, attributes: tag.attributes.into_iter(), is_nil, pending: None, key: String::new() }
    }

    /// Finds the next key. Not generic, so that it is compiled once and its frame is gone before any recursion.
    fn advance(&mut self) -> Outcome<Option<Pending>> {
        let (fields, parent_is_nil) = (self.fields, self.is_nil);
        self.key.clear();
        if let Some((name, value)) = self.attributes.next() {
            let keeps_prefix = matches!(name.prefix(), "xml" | "xmlns") || prefixed_field(fields, "@", &name).is_some();
            self.key.extend(["@", if keeps_prefix { name.qualified() } else { name.local() }]);
            return Ok(Some(Pending::Attribute(name, value)));
        }
        let rest = (VALUE, Pending::Content(Place::Value { fields, parent_is_nil }));
        let (key, pending) = match self.tokens.peek_content()? {
            Token::End => return Ok(None),
            Token::Text(_) if fields.contains(&VALUE) && !fields.contains(&TEXT) => rest,
            Token::Text(_) => (TEXT, Pending::Text),
            Token::Start(tag) => match element_key(fields, &tag.name) {
                key if fields.contains(&VALUE) && !fields.contains(&key) => rest,
                key => (key, Pending::Content(Place::Named { parent_is_nil })),
            },
        };
        self.key.push_str(key);
        Ok(Some(pending))
    }
}

impl<'de> MapAccess<'de> for Fields<'_, '_, '_> {
    type Error = Failure;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Outcome<Option<K::Value>> {
        self.pending = self.advance()?;
        self.pending.as_ref().map(|_| seed.deserialize(Simple::new(&self.key))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Outcome<V::Value> {
        match self.pending.take().ok_or_else(|| Failure::custom("a value was asked for before its key"))? {
            Pending::Attribute(name, value) => {
                seed.deserialize(Simple::new(value)).map_err(|failure| Failure(failure.0.in_attribute(&name)))
            }
            Pending::Text => seed.deserialize(Simple::new(self.tokens.text()?.unwrap_or("".into()))),
            Pending::Content(place) => {
                let before = self.tokens.taken;
                let value = seed.deserialize(Content { tokens: self.tokens, place })?;
                self.tokens.skip_unless_moved(before).map(|()| value)
            }
        }
    }
}

/// Which children are the items of a sequence.
pub enum Filter {
    Only(Name),
    Except(Names),
}

pub struct Items<'t, 's, 'a> {
    tokens: &'t mut Tokens<'s, 'a>,
    filter: Filter,
    /// What stood among the items of an overlapped list.
    aside: Vec<Token>,
}

impl<'t, 's, 'a> Items<'t, 's, 'a> {
    pub fn visit<'de, V: Visitor<'de>>(
        tokens: &'t mut Tokens<'s, 'a>,
        filter: Filter,
        visitor: V,
    ) -> Outcome<V::Value> {
        let mut items = Items { tokens, filter, aside: Vec::new() };
        let outcome = visitor.visit_seq(&mut items);
        if !items.aside.is_empty() {
            items.tokens.replay(items.aside)?;
        }
        outcome
    }

    fn has_next(&mut self) -> Outcome<bool> {
        loop {
            let fits = match (self.tokens.peek_content()?, &self.filter) {
                (Token::End, _) => return Ok(false),
                (Token::Start(tag), Filter::Only(name)) => tag.name.local() == name.local(),
                (Token::Start(tag), Filter::Except(fields)) => !fields.contains(&element_key(fields, &tag.name)),
                (Token::Text(_), Filter::Only(_)) => false,
                (Token::Text(_), Filter::Except(fields)) => !fields.contains(&TEXT),
            };
            if fits || !self.tokens.overlapped_lists {
                return Ok(fits);
            }
            self.tokens.set_aside(&mut self.aside)?;
        }
    }
}

impl<'de> SeqAccess<'de> for Items<'_, '_, '_> {
    type Error = Failure;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if !self.has_next()? {
            return Ok(None);
        }
        let before = self.tokens.taken;
        let item = seed.deserialize(Content { tokens: self.tokens, place: Place::Item })?;
        self.tokens.skip_unless_moved(before).map(|()| Some(item))
    }
}
