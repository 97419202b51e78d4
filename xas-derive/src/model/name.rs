//! The names of elements and attributes, and what they take from the type around them.

use crate::attributes::{Attributes, Errors, literal, literal_of, string_literal};
use crate::case::{self, Case};
use quote::ToTokens;
use syn::{Expr, Ident, LitStr};

#[derive(Clone)]
pub struct Name {
    pub local: LitStr,
    /// `None` takes the namespace of the enclosing element.
    pub namespace: Option<Expr>,
    pub prefix: Option<LitStr>,
}

impl Name {
    /// Whether the two are sure to be the same name.
    pub fn collides_with(&self, other: &Name) -> bool {
        let spelled = |name: &Name| name.namespace.to_token_stream().to_string();
        self.local.value() == other.local.value() && spelled(self) == spelled(other)
    }
}

/// The defaults for the names within a type or variant.
#[derive(Clone, Default)]
pub(super) struct Naming {
    namespace: Option<Expr>,
    prefix: Option<LitStr>,
    unqualified: bool,
    case: Option<Case>,
}

fn no_namespace() -> Expr {
    syn::parse_quote!("")
}

/// Reports `name` unless it is an `NCName`. Beyond ASCII, the writer has the last word.
pub(super) fn check(name: &LitStr, errors: &Errors) {
    let text = name.value();
    let starts = |c: char| c.is_ascii_alphabetic() || c == '_' || !c.is_ascii();
    if text.contains(':') {
        errors.add(name, "a name has no prefix in it; give `namespace` and `prefix` beside it");
    } else if text.starts_with(['@', '$']) {
        errors.add(name, "use `#[xas(attribute)]` or `#[xas(text)]` rather than a mark in the name");
    } else if !text.starts_with(starts)
        || !text.chars().all(|c| starts(c) || c.is_ascii_digit() || c == '-' || c == '.')
    {
        errors.add(name, format_args!("{text:?} is not a valid XML name"));
    }
}

impl Naming {
    /// These defaults under an item's own `namespace` and `prefix`.
    pub fn overridden(&self, attributes: &mut Attributes<'_>) -> Naming {
        let mut naming = self.clone();
        if let Some(namespace) = attributes.expression("namespace") {
            (naming.namespace, naming.prefix, naming.unqualified) = (Some(namespace), None, false);
        }
        if let Some(prefix) = attributes.string("prefix") {
            check(&prefix, attributes.errors);
            if !naming.has_namespace() {
                attributes.errors.add(&prefix, "`prefix` has no effect without a `namespace`");
            } else if matches!(&*prefix.value(), "xml" | "xmlns") {
                attributes.errors.add(&prefix, "this prefix is reserved; for `xml:lang`, write `name = \"xml:lang\"`");
            }
            (naming.prefix, naming.unqualified) = (Some(prefix), false);
        }
        naming
    }

    fn has_namespace(&self) -> bool {
        self.namespace
            .as_ref()
            .is_some_and(|namespace| string_literal(namespace).is_none_or(|text| !text.value().is_empty()))
    }

    /// These defaults under an item's `unqualified` and `rename_all`.
    pub fn for_children(&self, attributes: &mut Attributes<'_>, has_named_parts: bool) -> Naming {
        let naming = if has_named_parts { self.renamed(attributes) } else { self.clone() };
        Naming { unqualified: attributes.flag("unqualified").is_some() || self.unqualified, ..naming }
    }

    pub fn renamed(&self, attributes: &mut Attributes<'_>) -> Naming {
        let Some(rule) = attributes.string("rename_all") else { return self.clone() };
        let case = case::RULES.iter().find(|(name, _)| *name == rule.value()).map(|(_, case)| *case);
        if case.is_none() {
            attributes.errors.add(rule, format_args!("the rules are {}", case::RULES.map(|(name, _)| name).join(", ")));
        }
        Naming { case, ..self.clone() }
    }

    /// The item's `name`, or else its identifier under the renaming rule.
    pub fn spelling(&self, attributes: &mut Attributes<'_>, ident: Option<&Ident>) -> Option<LitStr> {
        attributes.string("name").or_else(|| {
            let plain = literal_of(ident?);
            Some(self.case.map_or(plain.clone(), |case| literal(&case.apply(&plain.value()), plain.span())))
        })
    }

    /// `local` in this namespace.
    pub fn name(&self, local: LitStr, errors: &Errors) -> Name {
        check(&local, errors);
        Name { local, namespace: self.namespace.clone(), prefix: self.prefix.clone() }
    }

    pub fn element(&self, local: LitStr, errors: &Errors) -> Name {
        if self.unqualified { Naming::plain(local, errors) } else { self.name(local, errors) }
    }

    pub fn plain(local: LitStr, errors: &Errors) -> Name {
        Naming { namespace: Some(no_namespace()), ..Naming::default() }.name(local, errors)
    }

    /// An attribute is in no namespace unless it asks for one.
    pub fn attribute(&self, local: LitStr, attributes: &mut Attributes<'_>) -> Name {
        let errors = attributes.errors;
        if let Some(rest) = local.value().strip_prefix("xml:") {
            let namespace = Some(syn::parse_quote!("http://www.w3.org/XML/1998/namespace"));
            let prefix = Some(literal("xml", local.span()));
            return Naming { namespace, prefix, ..Naming::default() }.name(literal(rest, local.span()), errors);
        }
        if local.value() == "xmlns" {
            errors.add(&local, "a namespace declaration is not an attribute; put `namespace = \"…\"` on the type");
        }
        if attributes.has_any(&["namespace", "prefix"]) {
            return self.overridden(attributes).name(local, errors);
        }
        let Some(qualified) = attributes.flag("qualified") else { return Naming::plain(local, errors) };
        if !self.has_namespace() {
            errors.add(qualified, "`qualified` needs a `namespace` on the type");
        }
        self.name(local, errors)
    }
}
