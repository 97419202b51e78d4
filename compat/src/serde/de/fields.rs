//! Shares the attributes and children of an element among fields, and among the items of sequences.

use super::blank::{Blank, BlankValue, none, none_instead};
use super::content::{Content, Role};
use super::lookahead::{Located, NOWHERE, Names, Spelled, Token};
use super::simple::Simple;
use super::tokens::{Spacing, Tokens};
use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Span, Store};
use crate::serde::{TEXT, VALUE};
use serde::de::{Deserialize, DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use std::marker::PhantomData;
use xas::Name;
use xas::format::bytes::{hash_bytes, same_bytes};

/// The local name, unless a field is called `name` with its prefix. quick-xml writes such a field but cannot read it.
#[inline]
fn element_key(fields: Names, name: Spelled, store: &Store) -> Span {
    if name.prefix > 0 && fields.contains(&store.text(name.qualified)) { name.qualified } else { name.local() }
}

pub struct Fields<'t, 's, 'a, 'de> {
    tokens: &'t mut Tokens<'s, 'a, 'de>,
    fields: Names,
    has_text: bool,
    has_value: bool,
    in_tag: bool,
    is_nil: bool,
    /// Whether the element has `xml:space="preserve"`.
    preserves_space: bool,
    /// Whether the field that takes text is still without any.
    awaits_text: bool,
    /// What the latest key stands for.
    pending: Pending,
    blank: Option<Box<Blank>>,
}

#[derive(Clone, Copy)]
enum Pending {
    Nothing,
    Attribute(Spelled, Located),
    Text,
    Blank,
    Named,
    Value,
}

enum Key {
    Static(&'static str),
    Spelled(Span, usize),
}

impl<'t, 's, 'a, 'de> Fields<'t, 's, 'a, 'de> {
    #[inline]
    pub fn new(tokens: &'t mut Tokens<'s, 'a, 'de>, fields: Names) -> Self {
        let (has_text, has_value) = (fields.contains(&TEXT), fields.contains(&VALUE));
        let awaits_text = (has_text || has_value) && !tokens.reading.drops_blanks;
        if awaits_text {
            tokens.set_spacing(Spacing::Undecided);
        }
        Fields {
            tokens,
            fields,
            has_text,
            has_value,
            in_tag: true,
            is_nil: false,
            preserves_space: false,
            awaits_text,
            pending: Pending::Nothing,
            blank: None,
        }
    }

    /// Finds the next key. Not generic, so that it is compiled once and its frame is gone before any recursion.
    fn advance(&mut self) -> Outcome<Option<Simple<'_, 'de>>> {
        let key = match if self.in_tag { self.next_attribute()? } else { None } {
            None => self.next_content()?,
            key => key,
        };
        Ok(key.map(|key| match key {
            Key::Static(key) => Simple::text(key, NOWHERE, &self.tokens.reading.source),
            Key::Spelled(span, origin) => self.tokens.simple(Located { held: Held::Text(span), origin }),
        }))
    }

    #[inline(always)]
    fn next_attribute(&mut self) -> Outcome<Option<Key>> {
        let Some((name, value, is_nil)) = self.tokens.attribute()? else {
            self.in_tag = false;
            return Ok(None);
        };
        self.is_nil |= is_nil;
        self.pending = Pending::Attribute(name, value);
        Ok(Some(Key::Spelled(if name.prefix == 0 { name.qualified } else { self.prefixed_key(name, value) }, NOWHERE)))
    }

    fn prefixed_key(&mut self, name: Spelled, value: Located) -> Span {
        let store = self.tokens.store();
        let key = store.text(name.qualified);
        let keeps_prefix = key.starts_with("@xml:") || key.starts_with("@xmlns:") || self.fields.contains(&key);
        if self.awaits_text && key == "@xml:space" && store.value(value.held).as_str() == Some("preserve") {
            self.preserves_space = true;
            self.tokens.set_spacing(Spacing::Kept);
        }
        if keeps_prefix { name.qualified } else { self.tokens.unprefixed(name) }
    }

    #[inline(always)]
    fn next_content(&mut self) -> Outcome<Option<Key>> {
        let (key, pending) = match self.tokens.peek_content()? {
            Token::Start(name, origin) => {
                let key = element_key(self.fields, name, self.tokens.store());
                if !self.has_value || self.fields.contains(&self.tokens.store().text(key)) {
                    self.pending = Pending::Named;
                    return Ok(Some(Key::Spelled(
                        key,
                        origin.saturating_add("<".len() + key.start - name.qualified.start),
                    )));
                }
                (VALUE, Pending::Value)
            }
            Token::Text(_) if self.has_value && !self.has_text => (VALUE, Pending::Value),
            Token::Text(_) => (TEXT, Pending::Text),
            _ => {
                self.blank = if self.awaits_text { self.tokens.take_blank() } else { None };
                if self.blank.is_none() {
                    self.pending = Pending::Nothing;
                    return Ok(None);
                }
                (if self.has_text { TEXT } else { VALUE }, Pending::Blank)
            }
        };
        self.awaits_text &= self.has_text && matches!(pending, Pending::Value);
        self.pending = pending;
        Ok(Some(Key::Static(key)))
    }

    #[cold]
    fn in_attribute(&self, name: Spelled, failure: Failure) -> Failure {
        Failure(failure.0.in_attribute(&Name::from(&self.tokens.store().text(name.qualified)[1..])))
    }

    #[cold]
    fn read_blank<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Outcome<V::Value> {
        let (text, origin) = self.blank.as_ref().map_or(("", NOWHERE), |blank| (&*blank.text, blank.origin));
        let text = Simple::text(text, origin, &self.tokens.reading.source);
        if self.has_text { seed.deserialize(text) } else { seed.deserialize(BlankValue::new(text, false)) }
    }

    /// Takes a value that has failed for `None`, if it is empty.
    #[cold]
    fn recover<V: Deserialize<'de>>(&mut self, pending: Pending, before: u64, failure: Failure) -> Outcome<V> {
        match pending {
            Pending::Attribute(_, value) if value.held.is_empty() => none_instead(failure, false),
            Pending::Named if self.tokens.took_empty_element(before) => none_instead(failure, false),
            Pending::Blank => none_instead(failure, true).inspect_err(|_| self.tokens.reading.refused_blank = true),
            _ => Err(failure),
        }
    }
}

impl<'de> MapAccess<'de> for Fields<'_, '_, '_, 'de> {
    type Error = Failure;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Outcome<Option<K::Value>> {
        self.advance()?.map(|key| seed.deserialize(key)).transpose()
    }

    #[inline]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Outcome<V::Value> {
        let (fields, parent_is_nil) = (self.fields, self.is_nil);
        let place = match std::mem::replace(&mut self.pending, Pending::Nothing) {
            Pending::Named => Role::Named { fields, parent_is_nil },
            Pending::Value => Role::Value { fields, parent_is_nil },
            Pending::Attribute(name, value) => {
                return seed.deserialize(self.tokens.simple(value)).map_err(|failure| self.in_attribute(name, failure));
            }
            Pending::Text => {
                let text = self.tokens.text()?.unwrap_or(Located::EMPTY);
                return seed.deserialize(self.tokens.simple(text));
            }
            Pending::Blank => return self.read_blank(seed),
            Pending::Nothing => return Err(Failure::custom("a value was asked for before its key")),
        };
        let before = self.tokens.taken;
        let value = seed.deserialize(Content { tokens: self.tokens, place })?;
        self.tokens.skip_unless_moved(before).map(|()| value)
    }

    fn next_value<V: Deserialize<'de>>(&mut self) -> Outcome<V> {
        let (pending, before) = (self.pending, self.tokens.taken);
        // As in quick-xml, whitespace alone does not fill an `Option`.
        if matches!(pending, Pending::Blank)
            && !self.preserves_space
            && let Some(none) = none()
        {
            return Ok(none);
        }
        self.next_value_seed(PhantomData).or_else(|failure| self.recover(pending, before, failure))
    }

    fn next_entry<K: Deserialize<'de>, V: Deserialize<'de>>(&mut self) -> Outcome<Option<(K, V)>> {
        self.next_key()?.map(|key| Ok((key, self.next_value()?))).transpose()
    }
}

/// Which children are the items of a sequence.
#[derive(Clone, Copy)]
pub enum Filter {
    /// Those that have this key, which is a kept name.
    Only(Span),
    /// Those that no field takes, with whitespace if the sequence can have any length.
    Rest { takes_blanks: bool },
}

/// So many different names of the items of a `$value` field are counted, for the paths of errors.
const COUNTED_NAMES: usize = 64;

pub struct Items<'t, 's, 'a, 'de> {
    tokens: &'t mut Tokens<'s, 'a, 'de>,
    /// Those of the parent.
    fields: Names,
    filter: Filter,
    count: usize,
    /// By the hash of the name.
    counts: Vec<(u64, usize)>,
    /// What stood among the items of an overlapped list.
    aside: Vec<Token>,
}

impl<'t, 's, 'a, 'de> Items<'t, 's, 'a, 'de> {
    /// Visits the elements that are called like `first`, which is next.
    pub fn visit_like<V: Visitor<'de>>(
        tokens: &mut Tokens<'s, 'a, 'de>,
        fields: Names,
        first: Spelled,
        visitor: V,
    ) -> Outcome<V::Value> {
        let key = tokens.keep_name(element_key(fields, first, tokens.store()));
        let outcome = Items::visit(tokens, fields, Filter::Only(key), visitor);
        tokens.forget_name(key);
        outcome
    }

    pub fn visit<V: Visitor<'de>>(
        tokens: &'t mut Tokens<'s, 'a, 'de>,
        fields: Names,
        filter: Filter,
        visitor: V,
    ) -> Outcome<V::Value> {
        let mut items = Items { tokens, fields, filter, count: 0, counts: Vec::new(), aside: Vec::new() };
        let outcome = visitor.visit_seq(&mut items);
        if !items.aside.is_empty() {
            items.tokens.replay(&items.aside)?;
        }
        outcome
    }

    /// The first token of the next item.
    fn find_next(&mut self) -> Outcome<Option<Token>> {
        loop {
            let token = self.tokens.peek_content()?;
            let key = |name| self.tokens.store().text(element_key(self.fields, name, self.tokens.store()));
            let fits = match (token, self.filter) {
                (Token::Start(name, _), Filter::Only(own)) => {
                    same_bytes(key(name).as_bytes(), self.tokens.kept_name(own).as_bytes())
                }
                (Token::Start(name, _), Filter::Rest { .. }) => !self.fields.contains(&key(name)),
                (Token::Text(_), Filter::Only(_)) => false,
                (Token::Text(_), Filter::Rest { .. }) => !self.fields.contains(&TEXT),
                _ => return Ok(None),
            };
            if fits || !self.tokens.reading.overlapped_lists {
                return Ok(fits.then_some(token));
            }
            self.tokens.set_aside(&mut self.aside)?;
        }
    }

    /// Which of the items of its name the next one is, or 0.
    fn number(&mut self, first: Token) -> usize {
        let (Token::Start(name, _), Filter::Rest { .. }) = (first, self.filter) else {
            self.count += 1;
            return self.count;
        };
        let hash = hash_bytes(0, self.tokens.store().text(name.qualified).as_bytes());
        if let Some((_, count)) = self.counts.iter_mut().find(|(known, _)| *known == hash) {
            *count += 1;
            return *count;
        }
        let has_room = self.counts.len() < COUNTED_NAMES;
        self.counts.extend(has_room.then_some((hash, 1)));
        usize::from(has_room)
    }

    fn read<T: DeserializeSeed<'de>>(&mut self, first: Token, seed: T) -> Outcome<T::Value> {
        let before = self.tokens.taken;
        self.tokens.item_index = self.number(first);
        let item = seed.deserialize(Content { tokens: self.tokens, place: Role::Item });
        self.tokens.item_index = 0;
        item.and_then(|item| self.tokens.skip_unless_moved(before).map(|()| item))
    }
}

impl<'de> SeqAccess<'de> for Items<'_, '_, '_, 'de> {
    type Error = Failure;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        self.find_next()?.map(|first| self.read(first, seed)).transpose()
    }

    fn next_element<T: Deserialize<'de>>(&mut self) -> Outcome<Option<T>> {
        let first = self.find_next()?;
        if let Filter::Rest { takes_blanks: true } = self.filter
            && let Some(blank) = self.tokens.take_blank()
            && let text = Simple::text(&blank.text, blank.origin, &self.tokens.reading.source)
            && let Ok(item) = T::deserialize(BlankValue::new(text, true))
        {
            return Ok(Some(item));
        }
        let (Some(first), before) = (first, self.tokens.taken) else { return Ok(None) };
        match self.read(first, PhantomData) {
            Err(failure) if matches!(self.filter, Filter::Only(_)) && self.tokens.took_empty_element(before) => {
                none_instead(failure, false).map(Some)
            }
            item => item.map(Some),
        }
    }
}
