//! Fields: where each stands, how often, and how it is written.

use super::Parser;
use super::name::{Name, Naming};
use crate::attributes::{Attributes, literal, string_literal};
use crate::types::{self, in_collection, in_option};
use syn::spanned::Spanned;
use syn::{Expr, LitStr, Member, Path, Type};

pub struct Field {
    pub member: Member,
    pub ty: Type,
    pub place: FieldKind,
    /// The value if it is absent.
    pub default: Option<Default>,
}

pub enum FieldKind {
    /// An attribute or, with no name, the text. `ty` is the field's type without any `Option`.
    Value {
        attribute: Option<Name>,
        optional: bool,
        ty: Box<Type>,
        conversion: Conversion,
    },
    Element {
        name: Name,
        occurs: Occurs,
        content: Box<Content>,
    },
    Flatten {
        occurs: Occurs,
        ty: Box<Type>,
        mixed: bool,
    },
    Unknown,
    Skip,
}

pub enum Occurs {
    Once,
    Optional,
    Many(Repetition),
}

pub enum Repetition {
    Collection,
    /// A map, with the attribute that holds the key, and the key's type.
    Keyed(Box<(Name, Type)>),
}

/// What one element holds.
pub enum Content {
    Leaf(Type, Codec),
    Nillable(Box<Content>),
    /// The same, where an `xsi:type` may not bring attributes.
    Unextended(Box<Content>),
    Wrapper {
        collection: Type,
        item: Name,
        repetition: Repetition,
        content: Box<Content>,
    },
}

impl Content {
    /// Without any `Unextended` around it.
    pub fn plain(&self) -> &Content {
        if let Content::Unextended(content) = self { content } else { self }
    }
}

pub enum Codec {
    Own,
    With(Path),
    Value(Conversion),
    /// The fields of a variant.
    Fields(Vec<Field>),
}

pub enum Conversion {
    Simple,
    /// With the type of the items.
    List(Box<Type>),
    Base64,
    Hex,
    FromStr,
    Module(Path),
}

pub enum Default {
    Trait,
    /// Read as the field's text would be.
    Text(LitStr),
    Expression(Expr),
}

impl Parser<'_> {
    pub(super) fn fields(&self, fields: &syn::Fields, naming: &Naming) -> Vec<Field> {
        let parsed: Vec<_> =
            fields.iter().zip(fields.members()).map(|(field, member)| self.field(field, member, naming)).collect();
        for (index, (field, source)) in parsed.iter().zip(fields).enumerate() {
            if let Some(problem) = parsed[..index].iter().find_map(|earlier| conflict(&earlier.place, &field.place)) {
                match &source.ident {
                    Some(ident) => self.errors.add(ident, problem),
                    None => self.errors.add(&source.ty, problem),
                }
            }
        }
        parsed
    }

    fn field(&self, field: &syn::Field, member: Member, naming: &Naming) -> Field {
        let mut attributes = Attributes::parse(&field.attrs, self.errors);
        let ty = types::replace_self(&field.ty, &self.own);
        let spelling = |attributes: &mut Attributes<'_>| {
            naming.spelling(attributes, field.ident.as_ref()).unwrap_or_else(|| {
                self.errors.add(
                    &field.ty,
                    "a field without a name needs `#[xas(name = \"…\")]`, or to be `text` or `flatten`",
                );
                literal(&format!("_{}", quote::quote!(#member)), field.span())
            })
        };
        let key = attributes
            .first_flag(&["attribute", "text", "flatten", "mixed", "unknown", "skip"])
            .map(|key| key.to_string());
        let (place, what) = match key.as_deref() {
            Some("attribute") => {
                let name = naming.attribute(spelling(&mut attributes), &mut attributes);
                (self.value(Some(name), &ty, &mut attributes), "this attribute")
            }
            Some("text") => (self.value(None, &ty, &mut attributes), "this text"),
            Some("unknown") => (FieldKind::Unknown, "unknown content"),
            Some("skip") => (FieldKind::Skip, "a skipped field"),
            Some(key) => (flatten(&ty, key == "mixed"), "a flattened field"),
            None => {
                let local = spelling(&mut attributes);
                (self.element(local, &naming.overridden(&mut attributes), &ty, &mut attributes), "this element")
            }
        };
        let default = self.default(&place, &mut attributes);
        attributes.finish(what);
        Field { member, ty, place, default }
    }

    fn default(&self, place: &FieldKind, attributes: &mut Attributes<'_>) -> Option<Default> {
        let has_text = match place {
            FieldKind::Value { optional: false, .. } => true,
            FieldKind::Element { occurs: Occurs::Once, content, .. } => match content.plain() {
                Content::Leaf(_, codec) => !matches!(codec, Codec::With(_)),
                // A missing wrapper holds no items, and a missing nillable element is `None`.
                _ => return Some(Default::Trait),
            },
            FieldKind::Skip => false,
            _ => return None,
        };
        Some(match attributes.optional_expression("default")?.1 {
            None => Default::Trait,
            Some(value) => match string_literal(&value) {
                Some(text) if has_text => Default::Text(text.clone()),
                _ => Default::Expression(value),
            },
        })
    }

    pub(super) fn value(&self, attribute: Option<Name>, field: &Type, attributes: &mut Attributes<'_>) -> FieldKind {
        let ty = in_option(field).unwrap_or(field);
        let conversion = self.conversion(attributes, ty).unwrap_or_else(|| {
            if in_collection(ty).is_some() {
                self.errors.add(
                    ty,
                    "this is one value; add `list` for items separated by whitespace, or `base64` or `hex` for bytes",
                );
            }
            Conversion::Simple
        });
        FieldKind::Value { attribute, optional: in_option(field).is_some(), ty: Box::new(ty.clone()), conversion }
    }

    pub(super) fn conversion(&self, attributes: &mut Attributes<'_>, ty: &Type) -> Option<Conversion> {
        let Some(key) = attributes.first_flag(&["list", "base64", "hex", "from_str"]) else {
            return attributes.path("convert").map(Conversion::Module);
        };
        Some(match (&*key.to_string(), in_collection(ty)) {
            ("list", Some(item)) => Conversion::List(Box::new(item.clone())),
            ("list", None) => {
                self.errors.add(key, "`list` needs a `Vec` or another collection");
                Conversion::Simple
            }
            ("base64", _) => Conversion::Base64,
            ("hex", _) => Conversion::Hex,
            _ => Conversion::FromStr,
        })
    }

    pub(super) fn element(
        &self,
        local: LitStr,
        naming: &Naming,
        ty: &Type,
        attributes: &mut Attributes<'_>,
    ) -> FieldKind {
        let name = naming.element(local, self.errors);
        let nillable = attributes.has_any(&["nillable"]);
        if let Some(wrapper) = attributes.string("wrapper") {
            let collection = in_option(ty).unwrap_or(ty);
            let (repetition, item) = self.repetition(collection, attributes).unwrap_or_else(|| {
                self.errors.add(&wrapper, "`wrapper` needs a collection, or a map with a `key`");
                (Repetition::Collection, collection)
            });
            let content = Content::Wrapper {
                collection: collection.clone(),
                item: name,
                repetition,
                content: self.content(item, attributes),
            };
            let occurs = if in_option(ty).is_some() { Occurs::Optional } else { Occurs::Once };
            return FieldKind::Element {
                name: naming.element(wrapper, self.errors),
                occurs,
                content: Box::new(content),
            };
        }
        let (occurs, item) = match (in_option(ty), self.repetition(ty, attributes)) {
            (Some(inner), _) if !nillable || in_option(inner).is_some() => (Occurs::Optional, inner),
            (_, Some((repetition, item))) => (Occurs::Many(repetition), item),
            _ => (Occurs::Once, ty),
        };
        if nillable && matches!(occurs, Occurs::Many(Repetition::Keyed(_))) {
            self.errors.add(ty, "the entries of a map cannot be `nillable`");
        }
        FieldKind::Element { name, occurs, content: self.content(item, attributes) }
    }

    /// How `ty` repeats and what its items are, unless it is all one value.
    fn repetition<'t>(&self, ty: &'t Type, attributes: &mut Attributes<'_>) -> Option<(Repetition, &'t Type)> {
        if let Some((key_type, value)) = types::in_map(ty) {
            let key = Naming::plain(attributes.string("key")?, self.errors);
            return Some((Repetition::Keyed(Box::new((key, key_type.clone()))), value));
        }
        let item = in_collection(ty)?;
        let inner = in_option(item).unwrap_or(item);
        let is_one_value = attributes.has_any(&["list", "base64", "hex"])
            && in_collection(inner).is_none()
            && !matches!(inner, Type::Array(_));
        (!is_one_value).then_some((Repetition::Collection, item))
    }

    fn content(&self, ty: &Type, attributes: &mut Attributes<'_>) -> Box<Content> {
        if attributes.flag("deny_extension").is_some() {
            return Box::new(Content::Unextended(self.content(ty, attributes)));
        }
        if let Some(key) = attributes.flag("nillable") {
            match in_option(ty) {
                Some(inner) => return Box::new(Content::Nillable(self.content(inner, attributes))),
                None => self.errors.add(key, "`nillable` needs an `Option`"),
            }
        }
        let codec =
            self.conversion(attributes, ty).map(Codec::Value).or_else(|| attributes.path("with").map(Codec::With));
        if codec.is_none() && in_collection(ty).is_some() {
            self.errors.add(ty, "a collection is absent when it is empty; use it directly, or add `wrapper` or `list`");
        } else if codec.is_none() && in_option(ty).is_some() {
            self.errors.add(ty, "this `Option` needs `#[xas(nillable)]`");
        }
        Box::new(Content::Leaf(ty.clone(), codec.unwrap_or(Codec::Own)))
    }
}

pub(super) fn flatten(ty: &Type, mixed: bool) -> FieldKind {
    let (occurs, ty) = match (in_option(ty), in_collection(ty)) {
        (Some(inner), _) => (Occurs::Optional, inner),
        (_, Some(item)) => (Occurs::Many(Repetition::Collection), item),
        _ => (Occurs::Once, ty),
    };
    FieldKind::Flatten { occurs, ty: Box::new(ty.clone()), mixed }
}

pub(super) fn conflict(earlier: &FieldKind, later: &FieldKind) -> Option<&'static str> {
    let takes_text = |place: &FieldKind| {
        matches!(place, FieldKind::Value { attribute: None, .. } | FieldKind::Flatten { mixed: true, .. })
    };
    match (earlier, later) {
        (FieldKind::Value { attribute: Some(a), .. }, FieldKind::Value { attribute: Some(b), .. })
            if a.collides_with(b) =>
        {
            Some("an earlier attribute has this name already")
        }
        (FieldKind::Element { name: a, .. }, FieldKind::Element { name: b, .. }) if a.collides_with(b) => {
            Some("an earlier element has this name already")
        }
        (FieldKind::Unknown, FieldKind::Unknown) => Some("an earlier field takes the unknown content already"),
        _ => (takes_text(earlier) && takes_text(later)).then_some("the text is taken already"),
    }
}
