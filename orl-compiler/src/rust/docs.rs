//! Plain text to doc comments that Markdown reads as the same plain text: never code, a doctest, a link or HTML.

use proc_macro2::TokenStream;
use quote::quote;

pub fn attributes(text: &str) -> TokenStream {
    let lines = text.lines().map(escape);
    quote!(#(#[doc = #lines])*)
}

fn escape(line: &str) -> String {
    // rustc refuses the characters that change the direction of text.
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let line = line.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let digits = line.bytes().take_while(u8::is_ascii_digit).count();
    let mut escaped = String::from(if line.is_empty() { "" } else { " " });
    for (at, character) in line.char_indices() {
        let is_markup = match character {
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '#' | '~' | '|' | '&' => true,
            '-' | '+' | '=' => at == 0,
            '.' | ')' => at == digits && digits > 0,
            ':' => line[at..].starts_with("://"),
            _ => false,
        };
        escaped.extend(is_markup.then_some('\\').into_iter().chain([character]));
    }
    escaped
}
