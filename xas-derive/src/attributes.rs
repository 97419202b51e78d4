//! The `#[xas(...)]` attributes of one item. Whoever gives a key a meaning takes it; any left over is a mistake.

use proc_macro2::Span;
use quote::ToTokens;
use std::cell::RefCell;
use std::fmt::Display;
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Ident, LitStr, Path, Token, WherePredicate};

#[rustfmt::skip]
const KEYS: [&str; 33] = [
    "attribute", "base64", "borrow", "bound", "choice", "convert", "crate", "declare", "default", "deny_extension",
    "deny_unknown", "flatten", "from_str", "hex", "key", "list", "mixed", "name", "namespace", "nillable", "other",
    "prefix", "qualified", "rename_all", "simple", "skip", "text", "type_name", "unknown", "unqualified", "with",
    "wrapper", "xsi_type",
];

/// Gathers mistakes, so that all are reported at once.
#[derive(Default)]
pub struct Errors(RefCell<Vec<syn::Error>>);

impl Errors {
    pub fn add(&self, at: impl ToTokens, message: impl Display) {
        self.0.borrow_mut().push(syn::Error::new_spanned(at, message));
    }

    pub fn into_result(self) -> syn::Result<()> {
        let combined = self.0.into_inner().into_iter().reduce(|mut all, next| {
            all.combine(next);
            all
        });
        combined.map_or(Ok(()), Err)
    }
}

enum Argument {
    None,
    Value(Box<Expr>),
    Pairs(Vec<(LitStr, Expr)>),
}

pub struct Attributes<'e> {
    entries: Vec<(Ident, Argument)>,
    pub errors: &'e Errors,
}

impl<'e> Attributes<'e> {
    pub fn parse(attributes: &[Attribute], errors: &'e Errors) -> Self {
        let mut entries: Vec<(Ident, Argument)> = Vec::new();
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("xas")) {
            let parsed = attribute.parse_nested_meta(|meta| {
                let key = meta.path.require_ident()?.clone();
                let argument = if meta.input.peek(Token![=]) {
                    Argument::Value(meta.value()?.parse()?)
                } else if meta.input.peek(syn::token::Paren) {
                    let pairs;
                    syn::parenthesized!(pairs in meta.input);
                    Argument::Pairs(pairs.parse_terminated(parse_pair, Token![,])?.into_iter().collect())
                } else {
                    Argument::None
                };
                if !KEYS.iter().any(|known| key == known) {
                    errors.add(&key, format_args!("unknown attribute `{key}`{}", suggestion(&key.to_string())));
                } else if entries.iter().any(|(earlier, _)| *earlier == key) {
                    errors.add(&key, format_args!("`{key}` is given twice"));
                } else {
                    entries.push((key, argument));
                }
                Ok(())
            });
            errors.0.borrow_mut().extend(parsed.err());
        }
        Attributes { entries, errors }
    }

    pub fn has_any(&self, keys: &[&str]) -> bool {
        self.entries.iter().any(|(key, _)| keys.iter().any(|wanted| key == wanted))
    }

    fn take(&mut self, wanted: &str) -> Option<(Ident, Argument)> {
        Some(self.entries.remove(self.entries.iter().position(|(key, _)| key == wanted)?))
    }

    pub fn flag(&mut self, key: &str) -> Option<Ident> {
        let (key, argument) = self.take(key)?;
        if !matches!(argument, Argument::None) {
            self.errors.add(&key, format_args!("`{key}` takes no value"));
        }
        Some(key)
    }

    /// The first of `keys` that is present. The others stay, and are reported as having no effect.
    pub fn first_flag(&mut self, keys: &[&str]) -> Option<Ident> {
        let first = self.entries.iter().find(|(key, _)| keys.iter().any(|wanted| key == wanted))?.0.to_string();
        self.flag(&first)
    }

    /// A key that may or may not have a value.
    pub fn optional_expression(&mut self, key: &str) -> Option<(Ident, Option<Expr>)> {
        match self.take(key)? {
            (key, Argument::None) => Some((key, None)),
            (key, Argument::Value(value)) => Some((key, Some(*value))),
            (key, Argument::Pairs(_)) => self.wrong(&key, "…"),
        }
    }

    pub fn expression(&mut self, key: &str) -> Option<Expr> {
        match self.take(key)? {
            (_, Argument::Value(value)) => Some(*value),
            (key, _) => self.wrong(&key, "\"…\""),
        }
    }

    pub fn string(&mut self, key: &str) -> Option<LitStr> {
        let value = self.expression(key)?;
        string_literal(&value).cloned().or_else(|| {
            self.errors.add(value, format_args!("`{key}` takes a string in quotes"));
            None
        })
    }

    /// A path, with or without quotes.
    pub fn path(&mut self, key: &str) -> Option<Path> {
        let value = self.expression(key)?;
        let path = string_literal(&value).map_or_else(|| syn::parse2(value.to_token_stream()), LitStr::parse);
        path.map_err(|_| self.errors.add(value, format_args!("`{key}` takes the path of a module"))).ok()
    }

    /// The predicates of a `where` clause, in quotes.
    pub fn predicates(&mut self, key: &str) -> Option<Vec<WherePredicate>> {
        let parsed = self.string(key)?.parse_with(Punctuated::<_, Token![,]>::parse_terminated);
        parsed.map(Vec::from_iter).map_err(|error| self.errors.0.borrow_mut().push(error)).ok()
    }

    pub fn pairs(&mut self, key: &str) -> Vec<(LitStr, Expr)> {
        match self.take(key) {
            Some((_, Argument::Pairs(pairs))) => return pairs,
            Some((key, _)) => self.errors.add(&key, format_args!("write `{key}(prefix = \"namespace\")`")),
            None => {}
        }
        Vec::new()
    }

    fn wrong<T>(&self, key: &Ident, value: &str) -> Option<T> {
        self.errors.add(key, format_args!("write `{key} = {value}`"));
        None
    }

    /// Reports the keys that nothing took. `item` says what they stand on.
    pub fn finish(self, item: &str) {
        for (key, _) in &self.entries {
            self.errors.add(key, format_args!("`{key}` has no effect on {item}"));
        }
    }
}

/// `prefix = namespace`, where the prefix is in quotes if it is not an identifier.
fn parse_pair(input: syn::parse::ParseStream<'_>) -> syn::Result<(LitStr, Expr)> {
    let prefix = if input.peek(LitStr) { input.parse()? } else { literal_of(&Ident::parse_any(input)?) };
    input.parse::<Token![=]>()?;
    Ok((prefix, input.parse()?))
}

pub fn literal_of(ident: &Ident) -> LitStr {
    literal(&ident.unraw().to_string(), ident.span())
}

pub fn literal(text: &str, span: Span) -> LitStr {
    LitStr::new(text, span)
}

pub fn string_literal(expression: &Expr) -> Option<&LitStr> {
    match expression {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => Some(text),
        Expr::Group(group) => string_literal(&group.expr),
        _ => None,
    }
}

/// What people write who come from serde and other binders.
fn suggestion(key: &str) -> &'static str {
    match key {
        "rename" | "tag" => "; use `name`",
        "attr" => "; use `attribute`",
        "ns" | "xmlns" => "; use `namespace`",
        "deny_unknown_fields" => "; use `deny_unknown`",
        "element" | "child" => "; a field is an element unless it says otherwise",
        _ => "",
    }
}
