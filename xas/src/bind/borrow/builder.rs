//! Feeds a builder by the usual loop, and gives it the input to borrow from.

use super::Source;
use crate::bind::claims::Claims;
use crate::bind::context::Context;
use crate::bind::flattened::{Boxed, Optional, Repeated};
use crate::bind::group::{Builder, read_choice_with, read_group_with};
use crate::bind::text::{Scope, TextSlot};
use crate::bind::unknown::Capture;
use crate::{EventStream, Name, Result, Value, XmlReader, syntax};
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

/// The methods of a [`Builder`] that make values, in the form that borrows.
#[doc(hidden)]
pub trait BorrowBuilder<'de>: Builder {
    fn borrow_attribute(
        &mut self,
        _name: &Name,
        _value: &Value<'_>,
        _scope: Scope<'_>,
        _source: Source<'de>,
    ) -> Result<bool> {
        Ok(false)
    }

    fn borrow_child(
        &mut self,
        child: usize,
        reader: &mut XmlReader<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()>;

    fn borrow_text(
        &mut self,
        piece: &Value<'_>,
        scope: Scope<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()>;

    fn borrow_finish(self, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<Self::Value>;
}

/// Reads the rest of the current element, and its end.
#[doc(hidden)]
#[inline]
pub fn borrow_group<'de, B: BorrowBuilder<'de>>(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<B::Value> {
    read_group_with(reader, || Borrowing { builder: B::default(), source })
}

/// Reads the current element as the choice `B`, whose alternatives are elements.
#[doc(hidden)]
pub fn borrow_choice<'de, B: BorrowBuilder<'de>>(reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<B::Value> {
    read_choice_with(reader, Borrowing { builder: B::default(), source })
}

#[derive(Default)]
struct Borrowing<'de, B> {
    builder: B,
    source: Source<'de>,
}

impl<'de, B: BorrowBuilder<'de>> Builder for Borrowing<'de, B> {
    type Value = B::Value;
    const CHILDREN: usize = B::CHILDREN;
    const INHERITS_NAMESPACE: bool = B::INHERITS_NAMESPACE;
    const HAS_PREFIXES: bool = B::HAS_PREFIXES;
    const HAS_ATTRIBUTES: bool = B::HAS_ATTRIBUTES;
    const HAS_TEXT: bool = B::HAS_TEXT;
    const CAPTURES: bool = B::CAPTURES;
    const DENIES_UNKNOWN: bool = B::DENIES_UNKNOWN;
    const HAS_WILDCARD: bool = B::HAS_WILDCARD;
    const CLAIMS: Claims = B::CLAIMS;
    const CHECKED: () = B::CHECKED;
    const FOLLOWS_INPUT: bool = B::HAS_ATTRIBUTES || B::HAS_TEXT;

    #[inline]
    fn before_event(&mut self, stream: &EventStream<'_>) {
        self.source = self.source.advanced(stream);
    }

    #[inline]
    fn attribute(&mut self, name: &Name, value: &Value<'_>, scope: Scope<'_>) -> Result<bool> {
        self.builder.borrow_attribute(name, value, scope, self.source)
    }

    #[inline]
    fn find_child(&self, name: &Name, outer: &str, in_order: bool) -> Option<usize> {
        self.builder.find_child(name, outer, in_order)
    }

    #[inline]
    fn read_child(&mut self, child: usize, reader: &mut XmlReader<'_>, context: &Context<'_>) -> Result<()> {
        self.builder.borrow_child(child, reader, context, self.source)
    }

    #[inline]
    fn wants_text(&self) -> bool {
        self.builder.wants_text()
    }

    #[inline]
    fn text(&mut self, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>) -> Result<()> {
        self.builder.borrow_text(piece, scope, context, self.source)
    }

    fn capture(&mut self) -> Option<&mut Capture> {
        self.builder.capture()
    }

    fn is_empty(&self) -> bool {
        self.builder.is_empty()
    }

    fn is_complete(&self) -> bool {
        self.builder.is_complete()
    }

    #[inline]
    fn finish(self, scope: Scope<'_>, context: &Context<'_>) -> Result<Self::Value> {
        self.builder.borrow_finish(scope, context, self.source)
    }

    fn list_children(outer: &str, names: &mut Vec<String>) {
        B::list_children(outer, names);
    }
}

impl<B: Builder> Repeated<B> {
    fn borrow_item<'de>(&mut self, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<()>
    where
        B: BorrowBuilder<'de>,
    {
        self.close_item(|item| item.borrow_finish(scope, context, source))
    }
}

impl<'de, B: BorrowBuilder<'de>> BorrowBuilder<'de> for Repeated<B> {
    fn borrow_child(
        &mut self,
        child: usize,
        reader: &mut XmlReader<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()> {
        if child >= B::CHILDREN {
            self.borrow_item(reader.scope(), context, source)?;
        }
        self.current.borrow_child(child.checked_sub(B::CHILDREN).unwrap_or(child), reader, context, source)
    }

    fn borrow_text(
        &mut self,
        piece: &Value<'_>,
        scope: Scope<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()> {
        if !self.current.wants_text() {
            self.borrow_item(scope, context, source)?;
        }
        self.current.borrow_text(piece, scope, context, source)
    }

    fn borrow_finish(mut self, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<Self::Value> {
        self.borrow_item(scope, context, source).map(|()| self.done)
    }
}

macro_rules! wrapping_builder {
    ($name:ident, $($finish:tt)*) => {
        impl<'de, B: BorrowBuilder<'de>> BorrowBuilder<'de> for $name<B> {
            fn borrow_attribute(&mut self, name: &Name, value: &Value<'_>, scope: Scope<'_>, source: Source<'de>) -> Result<bool> {
                self.0.borrow_attribute(name, value, scope, source)
            }

            fn borrow_child(&mut self, child: usize, reader: &mut XmlReader<'_>, context: &Context<'_>, source: Source<'de>) -> Result<()> {
                self.0.borrow_child(child, reader, context, source)
            }

            fn borrow_text(&mut self, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<()> {
                self.0.borrow_text(piece, scope, context, source)
            }

            $($finish)*
        }
    };
}

wrapping_builder! {
    Optional,
    fn borrow_finish(self, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<Self::Value> {
        if self.0.is_empty() { Ok(None) } else { self.0.borrow_finish(scope, context, source).map(Some) }
    }
}

wrapping_builder! {
    Boxed,
    fn borrow_finish(self, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<Self::Value> {
        self.0.borrow_finish(scope, context, source).map(Box::new)
    }
}

/// A [`TextSlot`] that copies nothing while its text is one piece of the input.
#[derive(Default)]
#[doc(hidden)]
pub struct BorrowedTextSlot {
    /// The offset and the length of that piece.
    piece: Option<(usize, usize)>,
    is_blank: bool,
    copied: TextSlot,
}

impl BorrowedTextSlot {
    #[inline]
    pub fn push(&mut self, piece: &Value<'_>, context: &Context<'_>) -> Result<()> {
        self.copied.push(piece, context)
    }

    #[inline]
    pub fn borrow(&mut self, piece: &Value<'_>, context: &Context<'_>, source: Source<'_>) -> Result<()> {
        if self.is_empty()
            && let Some(text) = piece.as_str().and_then(|text| source.find(text))
            && let Some(offset) = source.offset_of(text)
        {
            (self.piece, self.is_blank) = (Some((offset, text.len())), syntax::is_blank(text));
            return Ok(());
        }
        if let Some(earlier) = self.piece.take().and_then(|(offset, length)| source.slice(offset, length)) {
            self.copied.push(&earlier.into(), context)?;
        }
        self.copied.push(piece, context)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.piece.is_none() && self.copied.is_empty()
    }

    pub fn is_blank(&self) -> bool {
        if self.piece.is_some() { self.is_blank } else { self.copied.is_blank() }
    }

    #[inline]
    pub fn into_value(self) -> Value<'static> {
        self.copied.into_value()
    }

    #[inline]
    pub fn into_value_of(self, source: Source<'_>) -> Value<'_> {
        self.piece
            .and_then(|(offset, length)| source.slice(offset, length))
            .map_or_else(|| self.into_value(), Value::from)
    }
}
