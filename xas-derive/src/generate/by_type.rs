//! Enums whose variant is named by `xsi:type`.

use super::borrow::Mode;
use super::write::Parts;
use super::{Generator, constant, declare_prefixes, shape, written};
use crate::model::Subtype;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

impl Generator<'_> {
    pub(super) fn by_type(&self, subtypes: &[Subtype]) -> TokenStream {
        let owner = &self.container.input.ident;
        let (mut declare, mut write) = (quote!(), quote!());
        for Subtype { ident, type_name, is_default, content } in subtypes {
            let path = quote!(#owner::#ident);
            let (pattern, declare_content, write_content) = match content {
                Ok(ty) => {
                    let codec = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
                    let (declare, write) =
                        (quote!(#codec::__declare(__value, __writer)?;), quote!(#codec::encode(__value, __writer)));
                    (quote!(#path(__value)), declare, write)
                }
                Err(fields) => {
                    let parts = Parts::of(fields, &path);
                    (parts.pattern.clone(), parts.declare.clone(), parts.all())
                }
            };
            let (prefix, name) = (declare_prefixes([type_name]), written(type_name));
            let declare_type = (!is_default).then(|| quote!(__writer.declare("xsi", __xas::ns::XSI)?; #prefix));
            let write_type = (!is_default).then(|| quote!(let __name = #name; __p::write_type(__writer, __name)?;));
            declare.extend(quote!(#pattern => { #declare_content #declare_type }));
            write.extend(quote!(#pattern => { #write_type #write_content }));
        }
        let shape = shape::method(quote!(__shape), shape::of_subtypes(subtypes));
        let read = self.read_subtype(subtypes, Mode::Copy);
        let codec = self.complex_codec(quote!(match self { #declare }), quote!(match self { #write }), read, shape);
        let borrow = self.if_borrowing(|| self.borrow_codec(self.read_subtype(subtypes, Mode::Borrow), quote!()));
        quote!(#codec #borrow)
    }

    fn read_subtype(&self, subtypes: &[Subtype], mode: Mode) -> TokenStream {
        let owner = &self.container.input.ident;
        let arms = subtypes.iter().enumerate().map(|(index, Subtype { ident, content, .. })| match content {
            Ok(ty) => {
                let read = self.read_own(ty, mode);
                quote!(#index => #read.map(#owner::#ident),)
            }
            Err(fields) => {
                let read = mode.read_group(&self.builder(fields, &quote!(#owner::#ident), false));
                quote!(#index => #read,)
            }
        });
        let (names, inherit): (Vec<_>, Vec<_>) = subtypes
            .iter()
            .map(|subtype| (constant(&subtype.type_name), subtype.type_name.namespace.is_none()))
            .unzip();
        let default = subtypes
            .iter()
            .position(|subtype| subtype.is_default)
            .map_or(quote!(__p::None), |index| quote!(__p::Some(#index)));
        let read = quote! {
            match __p::read_type(__reader, &[#((#names, #inherit)),*], #default)? {
                #(#arms)*
                _ => ::core::unreachable!(),
            }
        };
        mode.looking_ahead(if self.container.deny_unknown {
            quote!(__reader.__strictly(0, |__reader| #read))
        } else {
            read
        })
    }
}
