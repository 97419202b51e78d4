//! Enums whose variant is named by `xsi:type`.

use super::write::Parts;
use super::{Generator, constant, declare_prefixes, shape, written};
use crate::model::Subtype;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

impl Generator<'_> {
    pub(super) fn by_type(&self, subtypes: &[Subtype]) -> TokenStream {
        let owner = &self.container.input.ident;
        let (mut declare, mut write, mut read) = (quote!(), quote!(), quote!());
        for (index, Subtype { ident, type_name, is_default, content }) in subtypes.iter().enumerate() {
            let path = quote!(#owner::#ident);
            let (pattern, declare_content, write_content, read_content) = match content {
                Ok(ty) => {
                    let codec = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
                    let (declare, write) =
                        (quote!(#codec::__declare(__value, __writer)?;), quote!(#codec::encode(__value, __writer)));
                    (quote!(#path(__value)), declare, write, quote!(#codec::__decode_to_end(__reader).map(#path)))
                }
                Err(fields) => {
                    let (parts, builder) = (Parts::of(fields, &path), self.builder(fields, &path, false));
                    (
                        parts.pattern.clone(),
                        parts.declare.clone(),
                        parts.all(),
                        quote!(__p::read_group::<#builder>(__reader)),
                    )
                }
            };
            let (prefix, name) = (declare_prefixes([type_name]), written(type_name));
            let declare_type = (!is_default).then(|| quote!(__writer.declare("xsi", __xas::ns::XSI)?; #prefix));
            let write_type = (!is_default).then(|| quote!(let __name = #name; __p::write_type(__writer, __name)?;));
            declare.extend(quote!(#pattern => { #declare_content #declare_type }));
            write.extend(quote!(#pattern => { #write_type #write_content }));
            read.extend(quote!(#index => #read_content,));
        }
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
                #read
                _ => ::core::unreachable!(),
            }
        };
        let read = if self.container.deny_unknown { quote!(__reader.__strictly(0, |__reader| #read)) } else { read };
        let shape = shape::method(quote!(__shape), shape::of_subtypes(subtypes));
        self.complex_codec(quote!(match self { #declare }), quote!(match self { #write }), read, shape)
    }
}
