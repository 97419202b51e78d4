//! Structs.

use super::borrow::Mode;
use super::write::Parts;
use super::{Generator, shape};
use crate::model::Field;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

impl Generator<'_> {
    pub(super) fn structure(&self, fields: &[Field]) -> TokenStream {
        let path = self.container.input.ident.to_token_stream();
        let Parts { pattern, declare, unknown, attributes, content } = Parts::of(fields, &path);
        let bind = quote!(let #pattern = self;);
        let shape = shape::method(quote!(shape), shape::of_fields(fields));
        let more = quote! {
            #shape

            #[inline]
            fn unknown(&self) -> __p::Option<&__xas::Unknown> {
                #bind
                #unknown
            }

            #[inline]
            fn write_attributes(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                #bind
                #attributes
                __p::Ok(())
            }
        };
        let builder = self.builder(fields, &path, false);
        let codec = self.group(&builder, quote!(#bind #declare), quote!(#bind #content), more, quote!());
        let borrow = self.if_borrowing(|| self.borrow_codec(Mode::Borrow.read_group(&builder), quote!()));
        quote!(#codec #borrow)
    }

    /// Implements `Flatten`, and `XasCodec` on top of it.
    pub(super) fn group(
        &self,
        builder: &TokenStream,
        declare: TokenStream,
        content: TokenStream,
        more_flatten: TokenStream,
        more_codec: TokenStream,
    ) -> TokenStream {
        let items = quote! {
            type Builder = #builder;

            #[inline]
            fn declare(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                #declare
                __p::Ok(())
            }

            fn write_content(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                #content
                __p::Ok(())
            }

            #more_flatten
        };
        let flatten = self.implement(quote!(__p::Flatten), &self.own, items);
        let codec = self.complex_codec(
            quote!(__p::Flatten::declare(self, __writer)?;),
            quote!(__p::write_group(self, __writer)),
            Mode::Copy.read_group(builder),
            quote! {
                #[inline]
                fn __shape(__shapes: &mut __p::Shapes) -> __p::Shape {
                    <Self as __p::Flatten>::shape(__shapes)
                }

                #more_codec
            },
        );
        quote!(#flatten #codec)
    }
}
