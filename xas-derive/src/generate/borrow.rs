//! The second way to read a type that has a lifetime, which borrows from `__source`.

use super::Generator;
use super::converter::converter;
use crate::model::{Container, Conversion};
use crate::types;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{Generics, Type, WherePredicate, parse_quote};

/// Which of the two ways code is written for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Copy,
    Borrow,
}

/// `generics` and `'__de`, which outlives their lifetimes.
pub(super) fn with_input_lifetime(generics: &Generics) -> Generics {
    let (mut all, lifetimes) = (generics.clone(), generics.lifetimes().map(|parameter| &parameter.lifetime));
    all.params.insert(0, parse_quote!('__de: #(#lifetimes)+*));
    all
}

/// The generics of the implementations that borrow, if the type has any.
pub(super) fn generics(container: &Container<'_>, bounded: &Generics) -> Option<Generics> {
    if !container.borrow && bounded.lifetimes().next().is_none() {
        return None;
    }
    let mut generics = with_input_lifetime(bounded);
    for predicate in bounded.where_clause.iter().flat_map(|clause| &clause.predicates).filter(|_| container.borrow) {
        let WherePredicate::Type(syn::PredicateType { bounded_ty: ty, bounds, .. }) = predicate else { continue };
        let asks_for = |name: &str| types::mentions(bounds.to_token_stream(), &format_ident!("{name}"));
        if asks_for("XasCodec") {
            generics.make_where_clause().predicates.push(parse_quote!(#ty: __xas::XasBorrow<'__de>));
        } else if asks_for("Flatten") {
            generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(<#ty as __p::Flatten>::Builder: __p::BorrowBuilder<'__de>));
        }
    }
    Some(generics)
}

impl Generator<'_> {
    /// What `generate` gives, if the type borrows.
    pub(super) fn if_borrowing(&self, generate: impl FnOnce() -> TokenStream) -> Option<TokenStream> {
        self.borrowing.is_some().then(generate)
    }

    /// Whether a value of `ty` may borrow. One that names `'static` is copied, since the input need not live so long.
    pub(super) fn borrows(&self, ty: &Type, mode: Mode) -> bool {
        let generics = &self.container.input.generics;
        let names = |ident| types::mentions(ty.to_token_stream(), ident);
        mode == Mode::Borrow
            && (generics.lifetimes().any(|parameter| names(&parameter.lifetime.ident))
                || (self.container.borrow && generics.type_params().any(|parameter| names(&parameter.ident))))
            && !types::mentions(ty.to_token_stream(), &format_ident!("static"))
    }

    pub(super) fn implement_borrowing(
        &self,
        what: TokenStream,
        target: &TokenStream,
        items: TokenStream,
    ) -> TokenStream {
        let (parameters, _, bounds) = self.borrowing.as_ref().unwrap_or(&self.generics).split_for_impl();
        quote! {
            #[automatically_derived]
            impl #parameters #what<'__de> for #target #bounds { #items }
        }
    }

    /// Implements `XasBorrow`. `read` consumes the end of the element.
    pub(super) fn borrow_codec(&self, read: TokenStream, more: TokenStream) -> TokenStream {
        let items = quote! {
            #[inline]
            fn __borrow_to_end(__reader: &mut __xas::XmlReader<'_>, __source: __p::Source<'__de>) -> __xas::Result<Self> {
                #read
            }

            #more
        };
        self.implement_borrowing(quote!(__xas::XasBorrow), &self.own, items)
    }

    /// Implements `BorrowValue` and `XasBorrow` for a type that `from_value` makes of `__value`.
    pub(super) fn borrow_simple(&self, from_value: TokenStream) -> TokenStream {
        let value = self.implement_borrowing(quote!(__p::BorrowValue), &self.own, from_source(from_value));
        let read = quote!(__p::borrow_value(
            __reader,
            __source,
            <Self as __xas::SimpleType>::HAS_PREFIXES,
            <Self as __p::BorrowValue<'__de>>::from_source
        ));
        let codec = self.borrow_codec(read, quote!());
        quote!(#value #codec)
    }

    /// Implements `BorrowBuilder` with the bodies of its methods.
    pub(super) fn borrow_builder(&self, ty: &TokenStream, [attribute, child, text, finish]: [TokenStream; 4]) {
        let items = quote! {
            #[inline]
            fn borrow_attribute(&mut self, __name: &__xas::Name, __value: &__xas::Value<'_>, __scope: __p::Scope<'_>, __source: __p::Source<'__de>) -> __xas::Result<bool> {
                #attribute
                __p::Ok(false)
            }

            #[inline]
            fn borrow_child(&mut self, __child: usize, __reader: &mut __xas::XmlReader<'_>, __context: &__p::Context<'_>, __source: __p::Source<'__de>) -> __xas::Result<()> {
                #child
            }

            #[inline]
            fn borrow_text(&mut self, __piece: &__xas::Value<'_>, __scope: __p::Scope<'_>, __context: &__p::Context<'_>, __source: __p::Source<'__de>) -> __xas::Result<()> {
                #text
            }

            #[inline]
            fn borrow_finish(self, __scope: __p::Scope<'_>, __context: &__p::Context<'_>, __source: __p::Source<'__de>) -> __xas::Result<Self::Value> {
                #finish
            }
        };
        let implementation = self.implement_borrowing(quote!(__p::BorrowBuilder), ty, items);
        self.helpers.borrow_mut().push(implementation);
    }

    /// An expression that makes a `ty` of the reference `value`.
    pub(super) fn convert(&self, ty: &Type, conversion: &Conversion, value: TokenStream, mode: Mode) -> TokenStream {
        match conversion {
            Conversion::Simple if self.borrows(ty, mode) => {
                let probe = probe(ty);
                quote!(#probe.convert(#value, __source))
            }
            Conversion::List(item) if self.borrows(item, mode) => {
                let probe = probe(item);
                quote!(__p::borrow_list(#value, __source, |__word| #probe.convert(__word, __source)))
            }
            _ => {
                let from = converter(ty, conversion).from;
                quote!(#from(#value))
            }
        }
    }
}

/// The one method of `BorrowValue`.
pub(super) fn from_source(body: TokenStream) -> TokenStream {
    quote! {
        #[inline]
        fn from_source(__value: &__xas::Value<'_>, __source: __p::Source<'__de>) -> __xas::Result<Self> {
            #body
        }
    }
}

/// A receiver whose methods borrow if `ty` can, and otherwise copy.
pub(super) fn probe(ty: impl ToTokens) -> TokenStream {
    quote!((&__p::Probe::<#ty>::NEW))
}

/// Brings those methods into scope.
pub(super) fn imports() -> TokenStream {
    quote! {
        use __p::{BuildBorrowing as _, BuildCopying as _, ConvertBorrowing as _, ConvertCopying as _, ReadBorrowing as _, ReadCopying as _};
    }
}

impl Mode {
    /// An expression that reads the rest of the element with `builder`.
    pub(super) fn read_group(self, builder: &TokenStream) -> TokenStream {
        match self {
            Mode::Copy => quote!(__p::read_group::<#builder>(__reader)),
            Mode::Borrow => quote!(__p::borrow_group::<#builder>(__reader, __source)),
        }
    }

    /// `read`, which looks ahead. The place in the input must be noted before that.
    pub(super) fn looking_ahead(self, read: TokenStream) -> TokenStream {
        match self {
            Mode::Copy => read,
            Mode::Borrow => quote!({ let __source = __reader.__advance(__source); #read }),
        }
    }
}
