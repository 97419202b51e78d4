//! Reading and writing one child element, by what it holds.

use super::borrow::{Mode, probe};
use super::converter::converter;
use super::write::{self, Parts};
use super::{Generator, constant, written};
use crate::model::{Codec, Content, Conversion, Name, Repetition};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

impl Generator<'_> {
    /// An expression that reads the rest of the element from `__reader`. `variant` is what `Codec::Fields` builds.
    pub(super) fn read_content(&self, content: &Content, variant: &TokenStream, mode: Mode) -> TokenStream {
        match content {
            Content::Leaf(ty, Codec::Own) => self.read_own(ty, mode),
            Content::Leaf(_, Codec::With(module)) => quote!(__reader.__confined(#module::decode)),
            Content::Leaf(ty, Codec::Value(conversion)) => {
                let (has_prefixes, from) =
                    (converter(ty, conversion).has_prefixes, self.convert(ty, conversion, quote!(__value), mode));
                if self.borrows(ty, mode) && matches!(conversion, Conversion::Simple | Conversion::List(_)) {
                    return quote!(__p::borrow_value::<#ty>(__reader, __source, #has_prefixes, |__value, __source| #from));
                }
                quote!(__reader.__value_to_end::<#ty>(#has_prefixes, |__value| #from))
            }
            Content::Leaf(_, Codec::Fields(fields)) => mode.read_group(&self.builder(fields, variant, false)),
            Content::Nillable(content) => {
                let read = self.read_content(content, variant, mode);
                mode.looking_ahead(quote!(__reader.__nillable(|__reader| #read)))
            }
            Content::Unextended(content) => {
                let read = self.read_content(content, variant, mode);
                mode.looking_ahead(quote!(__p::deny_extension(__reader).and_then(|()| #read)))
            }
            Content::Wrapper { collection, item, repetition, content } => {
                let (name, inherits) = (constant(item), item.namespace.is_none());
                let add = self.add_item(repetition, content, mode);
                quote!(__p::read_wrapped::<#collection>(__reader, &#name, #inherits, |__items, __reader| #add))
            }
        }
    }

    /// The same, for a type that has its own codec.
    pub(super) fn read_own(&self, ty: &Type, mode: Mode) -> TokenStream {
        if self.borrows(ty, mode) {
            let probe = probe(ty);
            return quote!(#probe.read(__reader, __source));
        }
        // A local must not take the type's span, which may be that of another macro's argument.
        let codec = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
        quote!(#codec::__decode_to_end(__reader))
    }

    /// An expression that reads the rest of the element from `__reader` into `__items`.
    pub(super) fn add_item(&self, repetition: &Repetition, content: &Content, mode: Mode) -> TokenStream {
        let read = self.read_content(content, &quote!(), mode);
        match repetition {
            Repetition::Collection => quote!((#read).map(|__item| ::core::iter::Extend::extend(__items, [__item]))),
            Repetition::Keyed(key) if mode == Mode::Borrow => {
                let (name, from) = (constant(&key.0), self.convert(&key.1, &Conversion::Simple, quote!(__value), mode));
                quote!(__p::borrow_entry(__items, __reader, __source, &#name, |__value, __source| #from, |__reader, __source| #read))
            }
            Repetition::Keyed(key) => {
                let key = constant(&key.0);
                quote!(__p::read_entry(__items, __reader, &#key, |__reader| #read))
            }
        }
    }
}

/// Statements that write `__value` as the element `name`. `key` writes an attribute before the content.
pub(super) fn write_element(name: &Name, content: &Content, key: &TokenStream, variant: &TokenStream) -> TokenStream {
    let name_to_write = written(name);
    let (declare, body) = match content {
        Content::Leaf(ty, Codec::Own) => {
            let codec = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
            (quote!(#codec::__declare(__value, __writer)?;), quote!(#codec::encode(__value, __writer)))
        }
        Content::Leaf(_, Codec::With(module)) => (quote!(), quote!(#module::encode(__value, __writer))),
        Content::Leaf(ty, Codec::Value(conversion)) => {
            let to = converter(ty, conversion).to;
            (quote!(), quote!(__writer.value(#to(__value))))
        }
        Content::Leaf(_, Codec::Fields(fields)) => {
            let parts = Parts::of(fields, variant);
            let (pattern, declare, all) = (&parts.pattern, &parts.declare, parts.all());
            (quote!(let #pattern = __value else { ::core::unreachable!() }; #declare), all)
        }
        Content::Nillable(content) => {
            let present = write_element(name, content, key, variant);
            return quote! {
                match __value {
                    __p::Some(__value) => { #present }
                    __p::None => {
                        let __name = #name_to_write;
                        __writer.__nil(__name)?;
                    }
                }
            };
        }
        Content::Unextended(content) => return write_element(name, content, key, variant),
        Content::Wrapper { item, repetition, content, .. } => {
            let items = write::each_item(item, repetition, content);
            (quote!(), quote!({ #items __p::Ok(()) }))
        }
    };
    quote! {
        #declare
        let __name = #name_to_write;
        __writer.element_with(__name, |__writer| { #key #body })?;
    }
}
