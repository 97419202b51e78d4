//! The bounds that a generic type's parameters need.

use crate::model::{Codec, Container, Content, Conversion, Default, Field, FieldKind, Occurs, Repetition, Shape};
use crate::types;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, Ident, Type, parse_quote};

struct Bounds<'a> {
    container: &'a Container<'a>,
    parameters: Vec<&'a Ident>,
    generics: Generics,
}

pub(super) fn with_bounds(container: &Container<'_>) -> Generics {
    let generics = &container.input.generics;
    let mut bounds = Bounds {
        container,
        parameters: generics.type_params().map(|parameter| &parameter.ident).collect(),
        generics: generics.clone(),
    };
    let (ident, parameters) = (&container.input.ident, generics.split_for_impl().1);
    match &container.shape {
        Shape::Struct(fields) => bounds.fields(fields),
        Shape::Transparent(ty) => bounds.nested(ty, quote!(__xas::XasCodec), false),
        Shape::Converted(ty, conversion) => bounds.value(ty, conversion),
        Shape::Tuple(types) => types.iter().for_each(|ty| bounds.value(ty, &Conversion::Simple)),
        Shape::Simple => bounds.value(&parse_quote!(#ident #parameters), &Conversion::Simple),
        Shape::FromStr => bounds.value(&parse_quote!(#ident #parameters), &Conversion::FromStr),
        Shape::Enumeration { other, .. } => other.iter().for_each(|(_, ty)| bounds.value(ty, &Conversion::Simple)),
        Shape::Choice(alternatives) => alternatives.iter().for_each(|alternative| bounds.fields(&alternative.fields)),
        Shape::ByType(subtypes) => subtypes.iter().for_each(|subtype| match &subtype.content {
            Ok(ty) => bounds.nested(ty, quote!(__xas::XasCodec), false),
            Err(fields) => bounds.fields(fields),
        }),
    }
    bounds.generics.make_where_clause().predicates.extend(container.bound.iter().flatten().cloned());
    bounds.generics
}

impl Bounds<'_> {
    fn whole(&mut self, ty: &Type, bound: TokenStream) {
        if self.parameters.iter().any(|parameter| types::mentions(ty.to_token_stream(), parameter)) {
            self.generics.make_where_clause().predicates.push(parse_quote!(#ty: #bound));
        }
    }

    /// A bound on a whole type is exact, but circular if that type leads back to this one. That takes indirection, so
    /// there the parameters are taken for elements, unless the type gives its own `bound`.
    fn nested(&mut self, ty: &Type, bound: TokenStream, in_collection: bool) {
        let may_recur = in_collection
            || types::has_indirection(ty)
            || types::mentions(ty.to_token_stream(), &self.container.input.ident);
        let ty = types::without_box(ty);
        let is_parameter =
            |path: &syn::TypePath| path.qself.is_some() || self.parameters.contains(&&path.path.segments[0].ident);
        if !may_recur || matches!(ty, Type::Path(path) if is_parameter(path)) {
            return self.whole(ty, bound);
        }
        if self.container.bound.is_some() {
            return;
        }
        for parameter in self.parameters.iter().filter(|parameter| types::mentions(ty.to_token_stream(), parameter)) {
            self.generics.make_where_clause().predicates.push(parse_quote!(#parameter: __xas::XasCodec));
        }
    }

    fn value(&mut self, ty: &Type, conversion: &Conversion) {
        match conversion {
            Conversion::Simple => self.whole(ty, quote!(__xas::SimpleType)),
            Conversion::List(item) => self.whole(item, quote!(__xas::SimpleType)),
            Conversion::FromStr => {
                self.whole(ty, quote!(::core::fmt::Display + ::core::str::FromStr<Err: ::core::fmt::Display>))
            }
            Conversion::Base64 | Conversion::Hex | Conversion::Module(_) => {}
        }
    }

    fn repetition(&mut self, repetition: &Repetition) {
        if let Repetition::Keyed(key) = repetition {
            self.value(&key.1, &Conversion::Simple);
        }
    }

    fn content(&mut self, content: &Content, in_collection: bool) {
        match content {
            Content::Leaf(ty, Codec::Own) => self.nested(ty, quote!(__xas::XasCodec), in_collection),
            Content::Leaf(ty, Codec::Value(conversion)) => self.value(ty, conversion),
            Content::Leaf(_, Codec::Fields(fields)) => self.fields(fields),
            Content::Leaf(_, Codec::With(_)) => {}
            Content::Nillable(content) | Content::Unextended(content) => self.content(content, in_collection),
            Content::Wrapper { repetition, content, .. } => {
                self.repetition(repetition);
                self.content(content, true);
            }
        }
    }

    fn fields(&mut self, fields: &[Field]) {
        for field in fields {
            match &field.place {
                FieldKind::Value { ty, conversion, .. } => self.value(ty, conversion),
                FieldKind::Element { occurs, content, .. } => {
                    if let Occurs::Many(repetition) = occurs {
                        self.repetition(repetition);
                    }
                    self.content(content, matches!(occurs, Occurs::Many(_)));
                }
                FieldKind::Flatten { ty, occurs, .. } => {
                    self.nested(ty, quote!(__p::Flatten), matches!(occurs, Occurs::Many(_)))
                }
                FieldKind::Unknown | FieldKind::Skip => {}
            }
            if matches!((&field.default, &field.place), (Some(Default::Trait), _) | (None, FieldKind::Skip)) {
                self.whole(&field.ty, quote!(__p::Default));
            }
        }
    }
}
