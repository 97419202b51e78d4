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
    let ascii = with_signs_spelled(&deunicode::deunicode(name));
    let (cased, filler) = match case {
        Case::Snake => (ascii.to_snake_case(), "value"),
        Case::Camel => (camel(&ascii), "Value"),
    };
    match &*cased {
        // These cannot be raw identifiers.
        "self" | "Self" | "super" | "crate" => cased + "_",
        _ if cased.starts_with(|c: char| c.is_ascii_alphabetic()) => cased,
        _ => format!("{filler}{cased}"),
    }
}

/// Numbers stay apart, so that `1.0` is not spelled like `10`.
fn camel(text: &str) -> String {
    text.to_snake_case().split('_').fold(String::new(), |mut joined, word| {
        let is_digit = |c: char| c.is_ascii_digit();
        joined.extend((joined.ends_with(is_digit) && word.starts_with(is_digit)).then_some('_'));
        joined + &word.to_upper_camel_case()
    })
}

#[rustfmt::skip]
const SIGNS: [(char, &str); 18] = [
    ('+', "plus"), ('<', "less"), ('>', "greater"), ('=', "equal"), ('!', "not"), ('*', "star"), ('%', "percent"),
    ('&', "and"), ('?', "question"),
    // These also part words, so they count only in a few places.
    ('-', "minus"), ('#', "hash"), ('/', "slash"), ('.', "dot"), (',', "comma"), (':', "colon"), (';', "semicolon"),
    ('|', "bar"), ('$', "dollar"),
];

/// Enumerations have values such as `+1`, `-1`, `<=` and `C#`, which differ only in their signs.
fn with_signs_spelled(text: &str) -> String {
    let is_wordless = !text.contains(|c: char| c.is_ascii_alphanumeric());
    let is_address = text.contains("://") || text.starts_with("urn:");
    let is_number = |text: &str| text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
    let mut spelled = String::new();
    for (at, c) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
        let counts = |rank: usize| match c {
            _ if is_wordless || is_address => is_wordless,
            // A sign stands at either end, or in a zone such as `UTC-1`.
            '-' => {
                after.is_empty()
                    || (is_number(after) && (at == 0 || ["UTC", "GMT"].iter().any(|zone| before.ends_with(zone))))
            }
            '.' => is_number(after) && !before.ends_with(|c: char| c.is_ascii_alphanumeric()),
            '!' => after.starts_with('='),
            '#' => after.is_empty(),
            _ => rank < 9,
        };
        match SIGNS.iter().position(|&(sign, _)| sign == c).filter(|&rank| counts(rank)) {
            Some(rank) => spelled.extend([" ", SIGNS[rank].1, " "]),
            None => spelled.push(c),
        }
    }
    spelled
}

fn identifier(name: &str) -> Ident {
    // syn does not know the keyword of the 2024 edition.
    if name == "gen" || syn::parse_str::<Ident>(name).is_err() {
        Ident::new_raw(name, Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_differ_in_signs_get_telling_names() {
        let values = [
            "+1",
            "-1",
            "1",
            "1.0",
            "10",
            "<",
            "<=",
            "C",
            "C++",
            "C#",
            "-",
            "x-ray",
            "#top",
            "A-",
            "-.5",
            "UTC-1",
            "Hi!",
            "!=",
            "http://a.org/b?c=d#",
        ];
        let names: Vec<_> =
            identifiers(values.map(String::from).iter(), Case::Camel).iter().map(Ident::to_string).collect();
        let expected = "Plus1 Minus1 Value1 Value1_0 Value10 Less LessEqual C CPlusPlus CHash Minus XRay Top AMinus \
                        MinusDot5 UtcMinus1 Hi NotEqual HttpAOrgBCD";
        assert_eq!(names.join(" "), expected);
    }
}
