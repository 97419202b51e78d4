//! Reading one value from the content of an element.

use super::context::{Context, XSI_NIL, deny_attribute};
use crate::format::Tracker;
use crate::value::lexical::invalid;
use crate::{Error, Event, Limit, Name, Result, SimpleType, Value, XmlReader, syntax};
use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;

/// The prefixes in scope at one element.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    tracker: Option<&'a Tracker>,
    depth: usize,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(tracker: Option<&'a Tracker>, depth: usize) -> Self {
        Scope { tracker, depth }
    }

    /// Converts `value` with `from`, first resolving the QNames in its text if the target `has_prefixes`.
    #[inline(always)]
    pub fn convert<T>(
        &self,
        value: &Value<'_>,
        has_prefixes: bool,
        from: impl FnOnce(&Value<'_>) -> Result<T>,
    ) -> Result<T> {
        match value {
            Value::String(text) if has_prefixes => from(&self.resolve_all(text)?),
            _ => from(value),
        }
    }

    fn resolve_all(&self, text: &str) -> Result<Value<'static>> {
        let names = text.split_ascii_whitespace().map(|word| self.resolve(word).map(Value::QName));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        Ok(if names.len() == 1 { names.remove(0) } else { names.into() })
    }

    fn resolve(&self, word: &str) -> Result<Name> {
        let (prefix, local) = word.split_once(':').unwrap_or(("", word));
        match self.namespace_of(prefix) {
            Some(namespace) if syntax::is_ncname(local) && !word.starts_with(':') => {
                Ok(Name::prefixed(namespace, prefix, local))
            }
            _ => Err(invalid("a name whose prefix is declared", word)),
        }
    }

    pub(super) fn namespace_of(&self, prefix: &str) -> Option<&'a str> {
        self.tracker?.namespace_at(prefix, self.depth)
    }

    pub(super) fn declarations(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.tracker.into_iter().flat_map(|tracker| tracker.declared_at(self.depth))
    }
}

/// The content of an element so far. One typed value stays typed; several pieces are joined as text.
#[derive(Default)]
#[doc(hidden)]
pub struct TextSlot(Option<Value<'static>>);

impl TextSlot {
    #[inline]
    pub fn push(&mut self, piece: &Value<'_>, context: &Context<'_>) -> Result<()> {
        let earlier = match self.0.take() {
            None => {
                self.0 = Some(piece.copied());
                return Ok(());
            }
            Some(Value::String(text)) => text.into_owned(),
            Some(typed) => String::from_value(&typed)?,
        };
        let piece = text_of(piece)?;
        context.check_value_size(earlier.len() + piece.len())?;
        self.0 = Some((earlier + &piece).into());
        Ok(())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_blank(&self) -> bool {
        self.0.as_ref().is_none_or(|value| value.as_str().is_some_and(syntax::is_blank))
    }

    #[inline]
    pub fn into_value(self) -> Value<'static> {
        self.0.unwrap_or(Value::String("".into()))
    }
}

#[doc(hidden)]
#[inline]
pub fn text_of<'v>(value: &'v Value<'_>) -> Result<Cow<'v, str>> {
    value.as_str().map_or_else(|| String::from_value(value).map(Cow::Owned), |text| Ok(Cow::Borrowed(text)))
}

#[inline]
pub(super) fn is_nil(name: &Name, value: &Value<'_>) -> bool {
    *name == XSI_NIL && bool::from_value(value).unwrap_or(false)
}

impl XmlReader<'_> {
    /// Reads the rest of the element, and its end, as one value.
    #[doc(hidden)]
    #[inline]
    pub fn __value_to_end<T>(&mut self, has_prefixes: bool, from: impl Fn(&Value<'_>) -> Result<T>) -> Result<T> {
        // Content is nearly always one event. That is converted where it lies, and copied only in case more follows.
        let mut text = core::mem::take(&mut self.stream.scratch);
        text.clear();
        let mut typed = None;
        let first = loop {
            match self.stream.next_within_element()? {
                Event::Text(piece) if !has_prefixes => {
                    text.push_str(piece);
                    break Some(from(&ManuallyDrop::new(Value::from(&**piece))));
                }
                Event::Typed(value) if !matches!(value, Value::String(_)) => {
                    typed = Some(value.copied());
                    break Some(from(value));
                }
                Event::Attribute { name, value } if !is_nil(name, value) => {
                    if self.strict_at == self.depth {
                        deny_attribute(name)?;
                    }
                }
                Event::Comment(_) | Event::ProcessingInstruction { .. } => {}
                other => {
                    let other = other.into_owned();
                    self.stream.ahead.events.push_front(other);
                    break None;
                }
            }
        };
        let first = first.map(|converted| converted.map_err(|error| self.locate(error)));
        let outcome = match (self.stream.next_within_element()?, first) {
            (Event::EndElement(_), Some(first)) => first,
            (other, first) => {
                let joined = join(other, &mut text, &mut typed)?;
                match (self.join_rest(joined, &mut text, &mut typed)?, first) {
                    (false, Some(first)) => first,
                    _ => self.scope().convert(&Value::from(&text), has_prefixes, &from),
                }
            }
        };
        self.stream.scratch = text;
        if typed.as_ref().is_none_or(Value::owns_nothing) {
            core::mem::forget(typed);
        }
        outcome
    }

    /// Adds the rest of the element's content to `text`, and returns whether there was any.
    #[inline(never)]
    fn join_rest(&mut self, mut latest: Joined, text: &mut String, typed: &mut Option<Value<'static>>) -> Result<bool> {
        let mut has_grown = false;
        loop {
            match latest {
                Joined::End => return Ok(has_grown),
                Joined::Nil => return Err(self.skip_nil()),
                Joined::Content => {
                    has_grown = self.stream.limits().check(Limit::ValueSize, text.len()).map(|()| true)?
                }
                Joined::Other => {}
            }
            latest = join(self.stream.next_within_element()?, text, typed)?;
        }
    }

    /// Skips a nil element and gives the error for it, which an optional field takes back.
    #[cold]
    pub(super) fn skip_nil(&mut self) -> Error {
        let error = self.locate(Error::unexpected("a value (an `Option` can be nil)", "`xsi:nil`"));
        match self.stream.skip_levels(1) {
            Ok(()) => self.nil_at = Some(self.depth),
            Err(worse) => return worse,
        }
        error
    }

    /// Reads an element for an optional field, where nil counts as absent.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __unless_nil<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let depth = self.depth;
        // An earlier nil, whose error nothing took back, must not excuse an error in this element.
        self.nil_at = None;
        match read(self) {
            Ok(value) => Ok(Some(value)),
            Err(_) if self.nil_at.take() == Some(depth) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Reads a nillable element.
    #[doc(hidden)]
    pub fn __nillable<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if self.attribute(&XSI_NIL)? == Some(true) {
            self.stream.skip_levels(1).map(|()| None)
        } else {
            read(self).map(Some)
        }
    }
}

enum Joined {
    Content,
    Nil,
    End,
    Other,
}

#[inline(never)]
fn join(event: &Event<'_>, text: &mut String, typed: &mut Option<Value<'static>>) -> Result<Joined> {
    let piece = match event {
        Event::Text(piece) => Value::from(&**piece),
        Event::Typed(value) => value.borrowed(),
        Event::Attribute { name, value } if is_nil(name, value) => return Ok(Joined::Nil),
        Event::StartElement(name) => return Err(Error::unexpected("text", format_args!("the element `{name}`"))),
        Event::EntityReference(name) => return Err(Error::unread_entity(name)),
        Event::EndElement(_) => return Ok(Joined::End),
        _ => return Ok(Joined::Other),
    };
    for piece in typed.take().iter().chain([&piece]) {
        match piece {
            Value::String(piece) => text.push_str(piece),
            other => text.push_str(&String::from_value(other)?),
        }
    }
    Ok(Joined::Content)
}
