//! The conversion between a field's type and a `Value`.

use crate::model::Conversion;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, Type};

/// The functions between a type and a `Value`, whether the value holds QNames, and its `ValueShape`.
pub(super) struct Converter {
    pub to: TokenStream,
    pub from: TokenStream,
    pub has_prefixes: TokenStream,
    pub shape: TokenStream,
}

pub(super) fn converter(ty: &Type, conversion: &Conversion) -> Converter {
    let span = ty.span();
    let prefixes_of = |ty: &Type| quote_spanned!(span=> <#ty as __xas::SimpleType>::HAS_PREFIXES);
    let shape_of = |ty: &Type| quote_spanned!(span=> <#ty as __xas::SimpleType>::__value_shape());
    let (string, bytes) = (quote!(__p::ValueShape::string()), |ty| shape_of(&Type::Verbatim(ty)));
    let helpers = |to: &str, from: &str, has_prefixes, shape| {
        let (to, from) = (Ident::new(to, span), Ident::new(from, span));
        Converter { to: quote_spanned!(span=> __p::#to), from: quote_spanned!(span=> __p::#from), has_prefixes, shape }
    };
    match conversion {
        Conversion::Simple => Converter {
            to: quote_spanned!(span=> <#ty as __xas::SimpleType>::to_value),
            from: quote_spanned!(span=> <#ty as __xas::SimpleType>::from_value),
            has_prefixes: prefixes_of(ty),
            shape: shape_of(ty),
        },
        Conversion::List(item) => {
            let shape = shape_of(item);
            helpers("list_to_value", "list_from_value", prefixes_of(item), quote!(#shape.list()))
        }
        Conversion::Base64 => {
            helpers("base64_to_value", "base64_from_value", quote!(false), bytes(quote!(__xas::Base64)))
        }
        Conversion::Hex => helpers("hex_to_value", "hex_from_value", quote!(false), bytes(quote!(__xas::Hex))),
        Conversion::FromStr => helpers("display_to_value", "parse_from_value", quote!(false), string),
        Conversion::Module(path) => Converter {
            to: quote!(#path::to_value),
            from: quote!(#path::from_value),
            has_prefixes: quote!(false),
            shape: string,
        },
    }
}
