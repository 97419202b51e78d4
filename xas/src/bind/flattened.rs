//! The builders of an `Option`, a collection or a `Box` that is flattened into another's element.

use super::claims::Claims;
use super::context::Context;
use super::group::{Builder, Flatten};
use super::shape::{Shape, Shapes};
use super::text::Scope;
use super::unknown::{Capture, Unknown};
use crate::{Name, Result, Value, XmlReader, XmlWriter};
use alloc::string::String;
use alloc::vec::Vec;

/// A flattened `Option`: `None` if nothing of it came.
#[derive(Default)]
pub struct Optional<B>(pub(super) B);

/// A flattened collection. An item ends where the next child cannot continue it.
pub struct Repeated<B: Builder> {
    pub(super) done: Vec<B::Value>,
    pub(super) current: B,
}

impl<B: Builder> Default for Repeated<B> {
    fn default() -> Self {
        Repeated { done: Vec::new(), current: B::default() }
    }
}

impl<B: Builder> Repeated<B> {
    pub(super) fn close_item(&mut self, finish: impl FnOnce(B) -> Result<B::Value>) -> Result<()> {
        if !self.current.is_empty() {
            self.done.push(finish(core::mem::take(&mut self.current))?);
        }
        Ok(())
    }
}

impl<B: Builder> Builder for Repeated<B> {
    type Value = Vec<B::Value>;
    // The upper half says that the child starts a new item.
    const CHILDREN: usize = B::CHILDREN * 2;
    const INHERITS_NAMESPACE: bool = B::INHERITS_NAMESPACE;
    const HAS_PREFIXES: bool = B::HAS_PREFIXES;
    const HAS_TEXT: bool = B::HAS_TEXT;
    const DENIES_UNKNOWN: bool = B::DENIES_UNKNOWN;
    const HAS_WILDCARD: bool = B::HAS_WILDCARD;
    const CLAIMS: Claims = B::CLAIMS;

    #[inline]
    fn find_child(&self, name: &Name, outer: &str, in_order: bool) -> Option<usize> {
        let anew = || B::default().find_child(name, outer, in_order).map(|child| child + B::CHILDREN);
        self.current.find_child(name, outer, true).or_else(|| match self.current.is_complete() {
            true => anew(),
            false => self.current.find_child(name, outer, in_order),
        })
    }

    #[inline]
    fn read_child(&mut self, child: usize, reader: &mut XmlReader<'_>, context: &Context<'_>) -> Result<()> {
        if child >= B::CHILDREN {
            let scope = if B::HAS_PREFIXES { reader.scope() } else { Scope::default() };
            self.close_item(|item| item.finish(scope, context))?;
        }
        self.current.read_child(child.checked_sub(B::CHILDREN).unwrap_or(child), reader, context)
    }

    fn text(&mut self, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>) -> Result<()> {
        if !self.current.wants_text() {
            self.close_item(|item| item.finish(scope, context))?;
        }
        self.current.text(piece, scope, context)
    }

    fn is_empty(&self) -> bool {
        self.done.is_empty() && self.current.is_empty()
    }

    fn is_complete(&self) -> bool {
        self.current.is_empty() || self.current.is_complete()
    }

    fn finish(mut self, scope: Scope<'_>, context: &Context<'_>) -> Result<Self::Value> {
        self.close_item(|item| item.finish(scope, context))?;
        Ok(self.done)
    }

    fn list_children(outer: &str, names: &mut Vec<String>) {
        B::list_children(outer, names);
    }
}

/// A flattened `Box`.
#[derive(Default)]
pub struct Boxed<B>(pub(super) B);

macro_rules! wrapping_builder {
    ($name:ident, $value:ty, captures: $captures:expr, $($own:tt)*) => {
        impl<B: Builder> Builder for $name<B> {
            type Value = $value;
            const CHILDREN: usize = B::CHILDREN;
            const INHERITS_NAMESPACE: bool = B::INHERITS_NAMESPACE;
            const HAS_PREFIXES: bool = B::HAS_PREFIXES;
            const HAS_ATTRIBUTES: bool = B::HAS_ATTRIBUTES;
            const HAS_TEXT: bool = B::HAS_TEXT;
            const DENIES_UNKNOWN: bool = B::DENIES_UNKNOWN;
            const HAS_WILDCARD: bool = B::HAS_WILDCARD;
            const CLAIMS: Claims = B::CLAIMS;
            const CAPTURES: bool = $captures;

            fn attribute(&mut self, name: &Name, value: &Value<'_>, scope: Scope<'_>) -> Result<bool> {
                self.0.attribute(name, value, scope)
            }

            fn find_child(&self, name: &Name, outer: &str, in_order: bool) -> Option<usize> {
                self.0.find_child(name, outer, in_order)
            }

            fn read_child(&mut self, child: usize, reader: &mut XmlReader<'_>, context: &Context<'_>) -> Result<()> {
                self.0.read_child(child, reader, context)
            }

            fn wants_text(&self) -> bool {
                self.0.wants_text()
            }

            fn text(&mut self, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>) -> Result<()> {
                self.0.text(piece, scope, context)
            }

            fn is_empty(&self) -> bool {
                self.0.is_empty()
            }

            fn list_children(outer: &str, names: &mut Vec<String>) {
                B::list_children(outer, names);
            }

            $($own)*
        }
    };
}

wrapping_builder! {
    Optional, Option<B::Value>, captures: false,

    fn is_complete(&self) -> bool {
        self.0.is_empty() || self.0.is_complete()
    }

    fn finish(self, scope: Scope<'_>, context: &Context<'_>) -> Result<Self::Value> {
        if self.0.is_empty() { Ok(None) } else { self.0.finish(scope, context).map(Some) }
    }
}

wrapping_builder! {
    Boxed, alloc::boxed::Box<B::Value>, captures: B::CAPTURES,

    fn capture(&mut self) -> Option<&mut Capture> {
        self.0.capture()
    }

    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    fn finish(self, scope: Scope<'_>, context: &Context<'_>) -> Result<Self::Value> {
        self.0.finish(scope, context).map(alloc::boxed::Box::new)
    }
}

impl<T: Flatten> Flatten for alloc::boxed::Box<T> {
    type Builder = Boxed<T::Builder>;

    fn shape(shapes: &mut Shapes) -> Shape {
        T::shape(shapes)
    }

    fn declare(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        (**self).declare(writer)
    }

    fn unknown(&self) -> Option<&Unknown> {
        (**self).unknown()
    }

    fn write_attributes(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        (**self).write_attributes(writer)
    }

    fn write_content(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        (**self).write_content(writer)
    }
}
