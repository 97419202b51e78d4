//! What can be told of a field's type from how it is written.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{GenericArgument, Ident, PathArguments, Type};

const COLLECTIONS: [&str; 8] =
    ["Vec", "VecDeque", "LinkedList", "BTreeSet", "HashSet", "IndexSet", "SmallVec", "ThinVec"];

const MAPS: [&str; 3] = ["IndexMap", "BTreeMap", "HashMap"];

/// `ty` without the parentheses or the invisible group that a macro may have put around it.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        other => other,
    }
}

/// The type argument at `index`, if `ty` is called one of `names`.
fn argument<'t>(ty: &'t Type, names: &[&str], index: usize) -> Option<&'t Type> {
    let Type::Path(path) = bare(ty) else { return None };
    let last = path.path.segments.last().filter(|last| names.iter().any(|name| last.ident == name))?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    match arguments.args.iter().nth(index)? {
        GenericArgument::Type(ty) => Some(bare(ty)),
        _ => None,
    }
}

pub fn in_option(ty: &Type) -> Option<&Type> {
    argument(ty, &["Option"], 0)
}

pub fn in_collection(ty: &Type) -> Option<&Type> {
    match argument(ty, &["SmallVec"], 0) {
        Some(Type::Array(array)) => Some(&array.elem),
        _ => argument(ty, &COLLECTIONS, 0),
    }
}

/// The key and the value.
pub fn in_map(ty: &Type) -> Option<(&Type, &Type)> {
    argument(ty, &MAPS, 0).zip(argument(ty, &MAPS, 1))
}

pub fn without_box(ty: &Type) -> &Type {
    argument(ty, &["Box"], 0).map_or(bare(ty), without_box)
}

/// Whether a pointer or a collection stands anywhere in `ty`.
pub fn has_indirection(ty: &Type) -> bool {
    let mut names = ["Box", "Rc", "Arc"].iter().chain(&COLLECTIONS).chain(&MAPS);
    names.any(|name| mentions(ty.to_token_stream(), &Ident::new(name, Span::call_site())))
}

pub fn mentions(tokens: TokenStream, wanted: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *wanted,
        TokenTree::Group(group) => mentions(group.stream(), wanted),
        _ => false,
    })
}

/// `ty` with `Self` spelled out, for use in the helper types.
pub fn replace_self(ty: &Type, own: &TokenStream) -> Type {
    fn replace(tokens: TokenStream, own: &TokenStream) -> TokenStream {
        let each = |token| match token {
            TokenTree::Ident(ident) if ident == "Self" => own.clone(),
            TokenTree::Group(group) => {
                let mut replaced = Group::new(group.delimiter(), replace(group.stream(), own));
                replaced.set_span(group.span());
                replaced.into_token_stream()
            }
            other => other.into(),
        };
        tokens.into_iter().map(each).collect()
    }
    syn::parse2(replace(ty.to_token_stream(), own)).unwrap_or_else(|_| ty.clone())
}
