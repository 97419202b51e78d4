//! Any names to distinct Rust identifiers in Rust's casing.
//!
//! They are spelled in ASCII, because the lints on other identifiers can be allowed only for a whole crate.

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Snake,
    Camel,
}

/// The identifiers for `names`, which share a scope. Of those that collide, the later ones get a number.
pub fn identifiers<'a>(names: impl Iterator<Item = &'a String>, case: Case) -> Vec<Ident> {
    let wanted: Vec<_> = names.map(|name| spell(name, case)).collect();
    // A numbered name never takes the spelling that another has by right.
    let mut taken: HashSet<_> = wanted.iter().cloned().collect();
    let mut numbers = HashMap::new();
    let distinct = wanted.iter().map(|name| {
        let number = numbers.entry(name).or_insert(0);
        loop {
            *number += 1;
            let gap = if case == Case::Snake || name.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
            let numbered = format!("{}{gap}{number}", name.trim_end_matches('_'));
            if *number == 1 {
                return identifier(name);
            } else if taken.insert(numbered.clone()) {
                return identifier(&numbered);
            }
        }
    });
    distinct.collect()
}

/// How `name` is spelled as a type, unless another has that spelling.
pub fn type_name(name: &str) -> String {
    spell(name, Case::Camel)
}

pub fn same_type_name(a: &str, b: &str) -> bool {
    type_name(a) == type_name(b)
}

/// How `name` is spelled as a module. That is a valid prefix too.
pub fn module_name(name: &str) -> String {
    spell(name, Case::Snake)
}

fn spell(name: &str, case: Case) -> String {
    let ascii = deunicode::deunicode(name);
    let (cased, filler) = match case {
        Case::Snake => (ascii.to_snake_case(), "value"),
        Case::Camel => (ascii.to_upper_camel_case(), "Value"),
    };
    match &*cased {
        // These cannot be raw identifiers.
        "self" | "Self" | "super" | "crate" => cased + "_",
        _ if cased.starts_with(|c: char| c.is_ascii_alphabetic()) => cased,
        _ => format!("{filler}{cased}"),
    }
}

fn identifier(name: &str) -> Ident {
    // syn does not know the keyword of the 2024 edition.
    if name == "gen" || syn::parse_str::<Ident>(name).is_err() {
        Ident::new_raw(name, Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}
