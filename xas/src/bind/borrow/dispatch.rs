//! Lets derived code borrow a field whose type can, and copy any other, which a macro cannot tell apart.
//!
//! Each job has two traits. A call on `&Probe<T>` finds the one for `Probe<T>` first, and the one for `&Probe<T>` only if
//! `T` does not meet the first one's bound.

use super::{BorrowBuilder, BorrowValue, Source, XasBorrow};
use crate::bind::context::Context;
use crate::bind::group::Builder;
use crate::bind::text::Scope;
use crate::{Name, Result, SimpleType, Value, XasCodec, XmlReader};
use core::marker::PhantomData;

#[doc(hidden)]
pub struct Probe<T>(PhantomData<fn() -> T>);

impl<T> Probe<T> {
    pub const NEW: Self = Probe(PhantomData);
}

#[doc(hidden)]
pub trait ReadBorrowing<'de, T: XasBorrow<'de>> {
    #[inline(always)]
    fn read(&self, reader: &mut XmlReader<'_>, source: Source<'de>) -> Result<T> {
        T::__borrow_to_end(reader, source)
    }
}

#[doc(hidden)]
pub trait ReadCopying<T: XasCodec> {
    #[inline(always)]
    fn read(&self, reader: &mut XmlReader<'_>, _: Source<'_>) -> Result<T> {
        T::__decode_to_end(reader)
    }
}

impl<'de, T: XasBorrow<'de>> ReadBorrowing<'de, T> for Probe<T> {}
impl<T: XasCodec> ReadCopying<T> for &Probe<T> {}

#[doc(hidden)]
pub trait ConvertBorrowing<'de, T: BorrowValue<'de>> {
    #[inline(always)]
    fn convert(&self, value: &Value<'_>, source: Source<'de>) -> Result<T> {
        T::from_source(value, source)
    }
}

#[doc(hidden)]
pub trait ConvertCopying<T: SimpleType> {
    #[inline(always)]
    fn convert(&self, value: &Value<'_>, _: Source<'_>) -> Result<T> {
        T::from_value(value)
    }
}

impl<'de, T: BorrowValue<'de>> ConvertBorrowing<'de, T> for Probe<T> {}
impl<T: SimpleType> ConvertCopying<T> for &Probe<T> {}

#[doc(hidden)]
pub trait BuildBorrowing<'de, B: BorrowBuilder<'de>> {
    #[inline(always)]
    fn attribute(
        &self,
        b: &mut B,
        name: &Name,
        value: &Value<'_>,
        scope: Scope<'_>,
        source: Source<'de>,
    ) -> Result<bool> {
        b.borrow_attribute(name, value, scope, source)
    }

    #[inline(always)]
    fn child(
        &self,
        b: &mut B,
        child: usize,
        reader: &mut XmlReader<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()> {
        b.borrow_child(child, reader, context, source)
    }

    #[inline(always)]
    fn text(
        &self,
        b: &mut B,
        piece: &Value<'_>,
        scope: Scope<'_>,
        context: &Context<'_>,
        source: Source<'de>,
    ) -> Result<()> {
        b.borrow_text(piece, scope, context, source)
    }

    #[inline(always)]
    fn finish(&self, b: B, scope: Scope<'_>, context: &Context<'_>, source: Source<'de>) -> Result<B::Value> {
        b.borrow_finish(scope, context, source)
    }
}

#[doc(hidden)]
pub trait BuildCopying<B: Builder> {
    #[inline(always)]
    fn attribute(&self, b: &mut B, name: &Name, value: &Value<'_>, scope: Scope<'_>, _: Source<'_>) -> Result<bool> {
        b.attribute(name, value, scope)
    }

    #[inline(always)]
    fn child(
        &self,
        b: &mut B,
        child: usize,
        reader: &mut XmlReader<'_>,
        context: &Context<'_>,
        _: Source<'_>,
    ) -> Result<()> {
        b.read_child(child, reader, context)
    }

    #[inline(always)]
    fn text(&self, b: &mut B, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>, _: Source<'_>) -> Result<()> {
        b.text(piece, scope, context)
    }

    #[inline(always)]
    fn finish(&self, b: B, scope: Scope<'_>, context: &Context<'_>, _: Source<'_>) -> Result<B::Value> {
        b.finish(scope, context)
    }
}

impl<'de, B: BorrowBuilder<'de>> BuildBorrowing<'de, B> for Probe<B> {}
impl<B: Builder> BuildCopying<B> for &Probe<B> {}
