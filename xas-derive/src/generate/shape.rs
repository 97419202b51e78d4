//! The description of what a type writes, from which a schema is made. The methods are `#[inline]`, so that no code is
//! made for them in a program that asks for no schema.

use super::constant;
use super::converter::converter;
use crate::model::{Alternative, Codec, Content, Field, FieldKind, Name, Occurs, Repetition, Subtype};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

/// The method `name`, which describes the type as `shape` the first time that it is asked.
pub(super) fn method(name: TokenStream, shape: TokenStream) -> TokenStream {
    quote! {
        #[inline]
        fn #name(__shapes: &mut __p::Shapes) -> __p::Shape {
            __shapes.define(::core::any::type_name::<Self>(), ::core::line!(), |__shapes| #shape)
        }
    }
}

pub(super) fn of_type(ty: &Type) -> TokenStream {
    let codec = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
    quote!(#codec::__shape(__shapes))
}

pub(super) fn of_fields(fields: &[Field]) -> TokenStream {
    let shapes = fields.iter().filter_map(of_field);
    quote!(__p::Shape::sequence([#(#shapes),*]))
}

pub(super) fn of_choice(alternatives: &[Alternative]) -> TokenStream {
    let shapes = alternatives.iter().map(|alternative| of_fields(&alternative.fields));
    quote!(__p::Shape::choice([#(#shapes),*]))
}

pub(super) fn of_subtypes(subtypes: &[Subtype]) -> TokenStream {
    let shapes = subtypes.iter().map(|Subtype { type_name, is_default, content, .. }| {
        let (shape, name) = (content.as_ref().map_or_else(|fields| of_fields(fields), of_type), arguments(type_name));
        quote!(#shape.with_type(#name, #is_default))
    });
    quote!(__p::Shape::choice([#(#shapes),*]))
}

/// A name, and whether it inherits its namespace.
fn arguments(name: &Name) -> TokenStream {
    let (inherits, name) = (name.namespace.is_none(), constant(name));
    quote!(#name, #inherits)
}

fn of_field(field: &Field) -> Option<TokenStream> {
    let (shape, is_optional) = match &field.place {
        FieldKind::Value { attribute, optional, ty, conversion } => {
            let value = converter(ty, conversion).shape;
            let shape = match attribute.as_ref().map(constant) {
                Some(name) => quote!(__p::Shape::Attribute(#name, #value)),
                None => quote!(__p::Shape::Text(#value)),
            };
            (shape, *optional)
        }
        FieldKind::Element { name, occurs: Occurs::Many(repetition), content } => {
            (of_items(name, repetition, content), false)
        }
        FieldKind::Element { name, occurs, content } => {
            let (shape, name) = (of_content(content), arguments(name));
            (quote!(#shape.in_element(#name)), matches!(occurs, Occurs::Optional))
        }
        FieldKind::Flatten { occurs, ty, .. } => {
            let flatten = quote_spanned!(ty.span()=> <#ty as __p::Flatten>);
            let many = matches!(occurs, Occurs::Many(_)).then(|| quote!(.many()));
            (quote!(#flatten::shape(__shapes) #many), matches!(occurs, Occurs::Optional))
        }
        FieldKind::Unknown => (quote!(__p::Shape::Unknown), false),
        FieldKind::Skip => return None,
    };
    Some(if is_optional || field.default.is_some() { quote!(#shape.optional()) } else { shape })
}

fn of_items(name: &Name, repetition: &Repetition, content: &Content) -> TokenStream {
    let (shape, name) = (of_content(content), arguments(name));
    let key = match repetition {
        Repetition::Collection => quote!(),
        Repetition::Keyed(key) => {
            let (name, ty) = (constant(&key.0), &key.1);
            quote!(.with_attribute(#name, <#ty as __xas::SimpleType>::__value_shape()))
        }
    };
    quote!(#shape #key.in_element(#name).many())
}

fn of_content(content: &Content) -> TokenStream {
    match content {
        Content::Leaf(ty, Codec::Own) => of_type(ty),
        Content::Leaf(_, Codec::With(_)) => quote!(__p::Shape::Unknown),
        Content::Leaf(ty, Codec::Value(conversion)) => {
            let value = converter(ty, conversion).shape;
            quote!(__p::Shape::Text(#value))
        }
        Content::Leaf(_, Codec::Fields(fields)) => of_fields(fields),
        Content::Nillable(content) => {
            let shape = of_content(content);
            quote!(#shape.or_nil())
        }
        Content::Unextended(content) => of_content(content),
        Content::Wrapper { item, repetition, content, .. } => of_items(item, repetition, content),
    }
}
