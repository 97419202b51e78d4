//! The constant that says what a builder takes, and the checks that need to see into flattened types.

use super::Generator;
use crate::model::{Field, FieldKind, Name, Occurs};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Type};

fn optional(namespace: Option<&Expr>) -> TokenStream {
    namespace.map_or(quote!(__p::None), |namespace| quote!(__p::Some(#namespace)))
}

fn claim(name: &Name) -> TokenStream {
    let (local, namespace) = (&name.local, optional(name.namespace.as_ref()));
    quote!((#local, #namespace))
}

fn builder_of(ty: &Type) -> TokenStream {
    quote_spanned!(ty.span()=> <<#ty as __p::Flatten>::Builder as __p::Builder>)
}

/// Whether `builder` must leave `__name` alone, since it would take it as a wildcard and another field is called so.
pub(super) fn yields(builder: &TokenStream) -> TokenStream {
    quote! {
        (#builder::HAS_WILDCARD
            && <Self as __p::Builder>::CLAIMS.names_element(__name, __outer)
            && !#builder::CLAIMS.names_element(__name, __outer))
    }
}

impl Generator<'_> {
    /// The constants `CLAIMS` and `CHECKED` of a builder of `fields`.
    pub(super) fn claims(&self, fields: &[Field]) -> TokenStream {
        let (mut elements, mut attributes, mut parts, mut checks) = (Vec::new(), Vec::new(), Vec::new(), quote!());
        let (mut text, mut unknown) = (false, false);
        let outer = optional(self.container.type_name.namespace.as_ref());
        let own = quote!(<Self as __p::Builder>);
        for field in fields {
            match &field.place {
                FieldKind::Value { attribute: Some(name), .. } => attributes.push(claim(name)),
                FieldKind::Value { attribute: None, .. } => text = true,
                FieldKind::Element { name, .. } => elements.push(claim(name)),
                FieldKind::Unknown => unknown = true,
                FieldKind::Skip => {}
                FieldKind::Flatten { occurs, ty, .. } => {
                    let (inner, index) = (builder_of(ty), parts.len());
                    let refuse = |condition: TokenStream, message: &str| quote_spanned!(ty.span()=> ::core::assert!(!(#condition), #message););
                    checks
                        .extend(quote_spanned!(ty.span()=> <Self as __p::Builder>::CLAIMS.check_part(#index, #outer);));
                    checks.extend(refuse(
                        quote!(#own::CAPTURES && #own::DENIES_UNKNOWN && (#inner::CAPTURES || #inner::DENIES_UNKNOWN)),
                        "`deny_unknown` has no effect on an element whose `unknown` content a field takes",
                    ));
                    checks.extend(match occurs {
                        Occurs::Once => quote!(),
                        Occurs::Optional => refuse(
                            quote!(#inner::CAPTURES),
                            "`unknown` has no effect within a flattened `Option`; move that field to this type",
                        ),
                        Occurs::Many(_) => refuse(
                            quote!(#inner::CAPTURES || #inner::HAS_ATTRIBUTES),
                            "a repeated flattened type cannot have attributes or capture unknown content",
                        ),
                    });
                    parts.push(inner);
                }
            }
        }
        quote! {
            const CLAIMS: __p::Claims = __p::Claims {
                elements: &[#(#elements),*],
                attributes: &[#(#attributes),*],
                text: #text,
                unknown: #unknown,
                any_element: false,
                parts: &[#(#parts::CLAIMS),*],
            };
            const CHECKED: () = { #checks };
        }
    }
}
