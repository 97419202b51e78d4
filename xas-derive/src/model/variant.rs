//! Enums: an enumeration of strings, a choice of elements or sequences, or a choice by `xsi:type`.

use super::field::{self, Codec, Content, Field, FieldKind, Occurs};
use super::name::{Name, Naming};
use super::{Parser, Shape};
use crate::attributes::{Attributes, Errors, literal_of};
use crate::types;
use syn::{DataEnum, DeriveInput, Fields, Ident, LitStr, Member, Type, Variant};

/// One way to fill a choice. Each is a sequence of fields: an element is a sequence of one.
pub struct Alternative {
    pub ident: Ident,
    pub fields: Vec<Field>,
    /// Whether its one field is the element that holds the variant's own fields.
    pub nests: bool,
}

impl Alternative {
    /// Whether it is always exactly one element.
    pub fn is_element(&self) -> bool {
        matches!(&self.fields[..], [Field { place: FieldKind::Element { occurs: Occurs::Once, .. }, .. }])
    }
}

pub struct Subtype {
    pub ident: Ident,
    pub type_name: Name,
    pub is_default: bool,
    /// The type of a newtype variant's field, or else the fields.
    pub content: Result<Type, Vec<Field>>,
}

fn only_field(variant: &Variant) -> Option<&syn::Field> {
    variant.fields.iter().next().filter(|field| variant.fields.len() == 1 && field.ident.is_none())
}

impl Parser<'_> {
    pub(super) fn enum_shape(
        &self,
        input: &DeriveInput,
        data: &DataEnum,
        attributes: &mut Attributes<'_>,
        naming: &Naming,
    ) -> (Shape, &'static str) {
        if data.variants.is_empty() {
            self.errors.add(&input.ident, "an enum needs a variant to derive `XasCodec`");
        }
        let kind = attributes.first_flag(&["choice", "flatten", "xsi_type"]).map(|key| key.to_string());
        let is_word = |variant: &Variant| {
            variant.fields.is_empty() || Attributes::parse(&variant.attrs, &Errors::default()).has_any(&["other"])
        };
        if kind.is_none() && data.variants.iter().all(is_word) {
            return (self.enumeration(data, &naming.renamed(attributes)), "an enumeration");
        }
        let naming = naming.for_children(attributes, true);
        if kind.as_deref() == Some("xsi_type") {
            return (Shape::ByType(self.subtypes(data, &naming)), "an enum by `xsi_type`");
        }
        let alternatives: Vec<_> = data
            .variants
            .iter()
            .map(|variant| self.alternative(variant, &naming, kind.as_deref() == Some("flatten")))
            .collect();
        for (index, alternative) in alternatives.iter().enumerate() {
            let first = |alternative: &'_ Alternative| {
                alternative.fields.iter().position(|field| !matches!(field.place, FieldKind::Skip))
            };
            let clash = |earlier: &Alternative| {
                field::conflict(&earlier.fields[first(earlier)?].place, &alternative.fields[first(alternative)?].place)
            };
            if alternatives[..index].iter().any(|earlier| clash(earlier).is_some()) {
                self.errors
                    .add(&alternative.ident, "an earlier variant begins the same way, so this one would never be read");
            }
        }
        (Shape::Choice(alternatives), "a choice")
    }

    fn enumeration(&self, data: &DataEnum, naming: &Naming) -> Shape {
        let (mut values, mut other) = (Vec::<(Ident, LitStr)>::new(), None);
        for variant in &data.variants {
            let mut attributes = Attributes::parse(&variant.attrs, self.errors);
            match (attributes.flag("other"), only_field(variant)) {
                (Some(_), Some(field)) if other.is_none() => {
                    Attributes::parse(&field.attrs, self.errors).finish("the field of `other`");
                    other = Some((variant.ident.clone(), Box::new(field.ty.clone())));
                }
                (Some(key), _) => {
                    self.errors.add(key, "`other` goes on one variant, with a field for the value: `Other(String)`")
                }
                (None, _) => {
                    let text = self.variant_spelling(variant, &mut attributes, naming);
                    if values.iter().any(|(_, earlier)| earlier.value() == text.value()) {
                        self.errors.add(&text, "an earlier variant has this value already");
                    }
                    values.push((variant.ident.clone(), text));
                }
            }
            attributes.finish("a value of an enumeration (`#[xas(choice)]` on the enum makes its variants elements)");
        }
        Shape::Enumeration { values, other }
    }

    fn variant_spelling(&self, variant: &Variant, attributes: &mut Attributes<'_>, naming: &Naming) -> LitStr {
        naming.spelling(attributes, Some(&variant.ident)).unwrap_or_else(|| literal_of(&variant.ident))
    }

    fn variant_fields(&self, variant: &Variant, attributes: &mut Attributes<'_>, naming: &Naming) -> Vec<Field> {
        self.fields(&variant.fields, &naming.for_children(attributes, matches!(variant.fields, Fields::Named(_))))
    }

    fn alternative(&self, variant: &Variant, naming: &Naming, all_flattened: bool) -> Alternative {
        let mut attributes = Attributes::parse(&variant.attrs, self.errors);
        let ident = variant.ident.clone();
        let key = attributes.first_flag(if all_flattened { &["text"] } else { &["text", "flatten"] });
        let is_text = key.as_ref().is_some_and(|key| key == "text");
        let is_flattened = !is_text && (key.is_some() || all_flattened);
        let single = |ty, place| vec![Field { member: Member::Unnamed(0.into()), ty, place, default: None }];
        let is_named = |field: &&syn::Field| {
            Attributes::parse(&field.attrs, &Errors::default()).has_any(&[
                "name",
                "attribute",
                "text",
                "flatten",
                "mixed",
            ])
        };

        let (fields, nests) = if let Some(field) = only_field(variant).filter(|field| !is_named(field)) {
            let mut own = Attributes::parse(&field.attrs, self.errors);
            let ty = types::replace_self(&field.ty, &self.own);
            let place = match (is_text, is_flattened) {
                (true, _) => self.value(None, &ty, &mut own),
                (_, true) => field::flatten(&ty, false),
                _ => self.element(
                    self.variant_spelling(variant, &mut attributes, naming),
                    &naming.overridden(&mut attributes),
                    &ty,
                    &mut own,
                ),
            };
            own.finish("the field of this variant");
            (single(ty, place), false)
        } else if is_flattened {
            let naming = naming.overridden(&mut attributes);
            let fields = self.variant_fields(variant, &mut attributes, &naming);
            for (field, source) in fields.iter().zip(&variant.fields) {
                if matches!(field.place, FieldKind::Value { .. } | FieldKind::Unknown) {
                    self.errors
                        .add(source, "a sequence in a choice holds only elements; put this on the struct around it");
                }
            }
            (fields, false)
        } else {
            if is_text {
                self.errors.add(&key, "a `text` variant has one field: `Text(String)`");
            }
            let local = self.variant_spelling(variant, &mut attributes, naming);
            let naming = naming.overridden(&mut attributes);
            let ty = Type::Verbatim(self.own.clone());
            let content =
                Content::Leaf(ty.clone(), Codec::Fields(self.variant_fields(variant, &mut attributes, &naming)));
            (
                single(
                    ty,
                    FieldKind::Element {
                        name: naming.element(local, self.errors),
                        occurs: Occurs::Once,
                        content: Box::new(content),
                    },
                ),
                true,
            )
        };
        attributes.finish("this variant");
        Alternative { ident, fields, nests }
    }

    fn subtypes(&self, data: &DataEnum, naming: &Naming) -> Vec<Subtype> {
        let mut subtypes: Vec<Subtype> = Vec::new();
        for variant in &data.variants {
            let mut attributes = Attributes::parse(&variant.attrs, self.errors);
            let local = self.variant_spelling(variant, &mut attributes, naming);
            let naming = naming.overridden(&mut attributes);
            let type_name = naming.name(local, self.errors);
            let default = attributes.flag("default");
            if default.is_some() && subtypes.iter().any(|earlier| earlier.is_default) {
                self.errors.add(&default, "an earlier variant is the default already");
            }
            if subtypes.iter().any(|earlier| earlier.type_name.collides_with(&type_name)) {
                self.errors.add(&type_name.local, "an earlier variant has this type name already");
            }
            let content = match only_field(variant)
                .filter(|field| !field.attrs.iter().any(|attribute| attribute.path().is_ident("xas")))
            {
                Some(field) => Ok(types::replace_self(&field.ty, &self.own)),
                None => Err(self.variant_fields(variant, &mut attributes, &naming)),
            };
            attributes.finish("a variant by `xsi_type`");
            subtypes.push(Subtype { ident: variant.ident.clone(), type_name, is_default: default.is_some(), content });
        }
        subtypes
    }
}
