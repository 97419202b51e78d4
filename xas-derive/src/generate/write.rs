//! Writing the fields of a struct or variant.

use super::converter::converter;
use super::element::write_element;
use super::{constant, declare_prefixes};
use crate::model::{Content, Field, FieldKind, Name, Occurs, Repetition};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

/// The statements that write a set of fields, once `pattern` has bound them.
pub(super) struct Parts {
    pub pattern: TokenStream,
    pub declare: TokenStream,
    /// An expression for the captured content.
    pub unknown: TokenStream,
    pub attributes: TokenStream,
    pub content: TokenStream,
}

impl Parts {
    /// `path` is that of the struct or variant.
    pub fn of(fields: &[Field], path: &TokenStream) -> Self {
        let bindings: Vec<_> = (0..fields.len()).map(|index| format_ident!("__field{index}")).collect();
        let members = fields.iter().map(|field| &field.member);
        let (mut declare, mut unknown, mut attributes, mut content) = (quote!(), quote!(__p::None), quote!(), quote!());
        let mut names = Vec::new();
        for (field, binding) in fields.iter().zip(&bindings) {
            let each = |occurs: &Occurs, body: TokenStream| match occurs {
                Occurs::Once => quote!({ let __value = #binding; #body }),
                Occurs::Optional => quote!(if let __p::Some(__value) = #binding { #body }),
                Occurs::Many(_) => quote!(for __value in #binding { #body }),
            };
            match &field.place {
                FieldKind::Value { attribute, optional, ty, conversion } => {
                    let (to, occurs) =
                        (converter(ty, conversion).to, if *optional { Occurs::Optional } else { Occurs::Once });
                    names.extend(attribute);
                    match attribute.as_ref().map(constant) {
                        Some(name) => {
                            attributes.extend(each(&occurs, quote!(__writer.__attribute(&#name, #to(__value))?;)))
                        }
                        None => content.extend(each(&occurs, quote!(__writer.value(#to(__value))?;))),
                    }
                }
                FieldKind::Element { name, occurs, content: held } => {
                    names.push(name);
                    content.extend(match occurs {
                        Occurs::Many(repetition) => each(&Occurs::Once, each_item(name, repetition, held)),
                        _ => each(occurs, write_element(name, held, &quote!(), path)),
                    });
                }
                FieldKind::Flatten { occurs, ty, .. } => {
                    let flatten = quote_spanned!(ty.span()=> <#ty as __p::Flatten>);
                    if !matches!(occurs, Occurs::Many(_)) {
                        declare.extend(each(occurs, quote!(#flatten::declare(__value, __writer)?;)));
                        attributes.extend(each(occurs, quote!(#flatten::write_attributes(__value, __writer)?;)));
                    }
                    if matches!(occurs, Occurs::Once) {
                        unknown = quote!(#unknown.or(#flatten::unknown(#binding)));
                    }
                    content.extend(each(occurs, quote!(#flatten::write_content(__value, __writer)?;)));
                }
                FieldKind::Unknown => {
                    declare = quote!(__xas::Unknown::__declare(#binding, __writer)?; #declare);
                    unknown = quote!(__p::Some(#binding).or(#unknown));
                }
                FieldKind::Skip => {}
            }
        }
        declare.extend(declare_prefixes(names));
        Parts { pattern: quote!(#path { #(#members: #bindings),* }), declare, unknown, attributes, content }
    }

    /// An expression that writes the attributes and the content.
    pub fn all(&self) -> TokenStream {
        let Parts { unknown, attributes, content, .. } = self;
        quote!(__writer.__among(#unknown, |__writer| { #attributes #content __p::Ok(()) }))
    }
}

/// A statement that writes each item of the collection or map `__value`.
pub(super) fn each_item(name: &Name, repetition: &Repetition, content: &Content) -> TokenStream {
    match repetition {
        Repetition::Collection => {
            let element = write_element(name, content, &quote!(), &quote!());
            quote!(for __value in __value { #element })
        }
        Repetition::Keyed(key) => {
            let key = constant(&key.0);
            let element = write_element(
                name,
                content,
                &quote!(__writer.__attribute(&#key, __xas::SimpleType::to_value(__key))?;),
                &quote!(),
            );
            quote!(for (__key, __value) in __p::Map::entries(__value) { #element })
        }
    }
}
