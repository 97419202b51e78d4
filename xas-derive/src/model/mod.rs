//! What a type's attributes mean, with every mistake found.

mod field;
mod name;
mod variant;

pub use field::{Codec, Content, Conversion, Default, Field, FieldKind, Occurs, Repetition};
pub use name::Name;
pub use variant::{Alternative, Subtype};

use crate::attributes::{Attributes, Errors, literal_of};
use crate::types;
use name::Naming;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Expr, Ident, LitStr, Path, Type};

pub struct Container<'a> {
    pub input: &'a DeriveInput,
    /// The path of the `xas` crate.
    pub xas: Path,
    /// `None` for a choice whose alternatives stand at the root themselves.
    pub name: Option<Name>,
    pub type_name: Name,
    pub declarations: Vec<(LitStr, Expr)>,
    pub deny_unknown: bool,
    /// Whether it implements `XasBorrow` even with no lifetime, and lets its type parameters borrow.
    pub borrow: bool,
    /// The bounds to use in place of those that would be guessed.
    pub bound: Option<Vec<syn::WherePredicate>>,
    pub shape: Shape,
}

pub enum Shape {
    Struct(Vec<Field>),
    /// A newtype, which is its field.
    Transparent(Type),
    /// A newtype whose field is one value.
    Converted(Type, Conversion),
    /// A tuple struct that is a list of values.
    Tuple(Vec<Type>),
    /// The type implements `SimpleType` itself.
    Simple,
    FromStr,
    Enumeration {
        values: Vec<(Ident, LitStr)>,
        other: Option<(Ident, Box<Type>)>,
    },
    Choice(Vec<Alternative>),
    ByType(Vec<Subtype>),
}

/// What the parts of a type are parsed with.
pub struct Parser<'e> {
    errors: &'e Errors,
    /// The type itself, with its parameters.
    own: TokenStream,
}

impl<'a> Container<'a> {
    pub fn parse(input: &'a DeriveInput) -> syn::Result<Self> {
        let errors = Errors::default();
        let (ident, parameters) = (&input.ident, input.generics.split_for_impl().1);
        let parser = Parser { errors: &errors, own: quote!(#ident #parameters) };
        let mut attributes = Attributes::parse(&input.attrs, &errors);
        let xas = attributes.path("crate").unwrap_or_else(|| syn::parse_quote!(::xas));
        let own_naming = Naming::default().overridden(&mut attributes);
        let (shape, what) = parser.shape(input, &mut attributes, &own_naming);

        let has_children = matches!(shape, Shape::Struct(_) | Shape::Choice(_) | Shape::ByType(_));
        let deny_unknown = if has_children { attributes.flag("deny_unknown") } else { None };
        if let (Some(key), Shape::Struct(fields)) = (&deny_unknown, &shape)
            && fields.iter().any(|field| matches!(field.place, FieldKind::Unknown))
        {
            errors.add(key, "`deny_unknown` has no effect beside a field that takes `unknown` content");
        }
        let bound = if input.generics.params.is_empty() { None } else { attributes.predicates("bound") };
        let borrow = attributes.flag("borrow").is_some();
        let declarations = attributes.pairs("declare");
        declarations.iter().for_each(|(prefix, _)| name::check(prefix, &errors));

        let given = attributes.string("name");
        let stands_alone =
            given.is_some() || !matches!(&shape, Shape::Choice(all) if all.iter().all(Alternative::is_element));
        let name = own_naming.name(given.unwrap_or_else(|| literal_of(ident)), &errors);
        let type_name =
            attributes.string("type_name").map_or_else(|| name.clone(), |local| own_naming.name(local, &errors));
        attributes.finish(what);
        errors.into_result()?;
        Ok(Container {
            input,
            xas,
            name: stands_alone.then_some(name),
            type_name,
            declarations,
            deny_unknown: deny_unknown.is_some(),
            borrow,
            bound,
            shape,
        })
    }
}

impl Parser<'_> {
    /// The shape, and what to call it in a message.
    fn shape(&self, input: &DeriveInput, attributes: &mut Attributes<'_>, naming: &Naming) -> (Shape, &'static str) {
        if let Some(key) = attributes.first_flag(&["simple", "from_str"]) {
            let what = "a type that is one value";
            let fields = match &input.data {
                Data::Struct(data) => data.fields.iter().map(|field| &field.attrs).collect(),
                Data::Enum(data) => data
                    .variants
                    .iter()
                    .flat_map(|variant| variant.fields.iter().map(|field| &field.attrs).chain([&variant.attrs]))
                    .collect(),
                Data::Union(_) => Vec::new(),
            };
            fields
                .into_iter()
                .for_each(|attrs| Attributes::parse(attrs, self.errors).finish("part of a type that is one value"));
            return (if key == "simple" { Shape::Simple } else { Shape::FromStr }, what);
        }
        match &input.data {
            Data::Struct(data) => self.struct_shape(&data.fields, attributes, naming),
            Data::Enum(data) => self.enum_shape(input, data, attributes, naming),
            Data::Union(data) => {
                self.errors.add(data.union_token, "a union cannot derive `XasCodec`");
                (Shape::Simple, "a union")
            }
        }
    }

    fn struct_shape(
        &self,
        fields: &syn::Fields,
        attributes: &mut Attributes<'_>,
        naming: &Naming,
    ) -> (Shape, &'static str) {
        if let syn::Fields::Unnamed(unnamed) = fields {
            // Mistakes are reported by the parse that counts, below.
            let ignored = Errors::default();
            let probes: Vec<_> = fields.iter().map(|field| Attributes::parse(&field.attrs, &ignored)).collect();
            let places = ["name", "attribute", "text", "flatten", "mixed", "wrapper", "unknown", "skip"];
            if fields.len() == 1 && !probes[0].has_any(&places) {
                return (self.newtype(&unnamed.unnamed[0]), "a newtype");
            }
            if fields.len() > 1
                && fields.iter().all(|field| !field.attrs.iter().any(|attribute| attribute.path().is_ident("xas")))
            {
                return (Shape::Tuple(fields.iter().map(|field| field.ty.clone()).collect()), "a tuple of values");
            }
        }
        let naming = naming.for_children(attributes, matches!(fields, syn::Fields::Named(_)) && !fields.is_empty());
        (Shape::Struct(self.fields(fields, &naming)), "this struct")
    }

    fn newtype(&self, field: &syn::Field) -> Shape {
        let mut attributes = Attributes::parse(&field.attrs, self.errors);
        let ty = types::replace_self(&field.ty, &self.own);
        let conversion = self.conversion(&mut attributes, &ty);
        attributes.finish("the field of a newtype");
        if conversion.is_none() && types::in_option(&ty).or(types::in_collection(&ty)).is_some() {
            self.errors.add(&ty, "say how this is written: `#[xas(name = \"item\")]` for elements, or `list`, `base64` or `hex` for one value");
        }
        match conversion {
            Some(conversion) => Shape::Converted(ty, conversion),
            None => Shape::Transparent(ty),
        }
    }
}
