//! The tokens of the compact syntax.

use super::tree::is_ncname;
use crate::error::Loaded;
use crate::source::{File, Span};
use std::rc::Rc;
use xas::{Position, syntax};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A name that may be a keyword.
    Word(String),
    /// A name after a backslash, which is none.
    Quoted(String),
    Prefixed(String, String),
    /// `prefix:*`
    AnyIn(String),
    Literal(String),
    /// A line that begins with `##`.
    Documentation(String),
    Sign(&'static str),
    End,
}

const SIGNS: [&str; 18] = ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-", "~"];

#[derive(Clone, Copy)]
struct Char {
    c: char,
    /// A line break that was written as one, and not as an escape.
    ends_line: bool,
    position: Position,
}

/// Replaces each `\x{…}` by its character, as happens before anything else.
fn unescape(file: &Rc<File>) -> Loaded<Vec<Char>> {
    let (text, mut chars) = (file.text()?, Vec::new());
    let (mut rest, mut line, mut column) = (text.as_str(), 1, 1);
    while let Some(written) = rest.chars().next() {
        let position = Position::text(line, column);
        let (mut c, mut length) = (written, written.len_utf8());
        if let Some(digits) = rest.strip_prefix("\\x").and_then(|after| after.trim_start_matches('x').strip_prefix('{'))
        {
            let end = digits.find(|c: char| !c.is_ascii_hexdigit()).filter(|&end| digits[end..].starts_with('}'));
            let escaped = end.and_then(|end| {
                Some((
                    char::from_u32(u32::from_str_radix(&digits[..end], 16).ok()?)?,
                    rest.len() - digits.len() + end + 1,
                ))
            });
            (c, length) = escaped.filter(|&(c, _)| syntax::is_char(c)).ok_or_else(|| {
                Span { file: file.clone(), position: Some(position) }.error("this escape is not a character")
            })?;
        }
        chars.push(Char { c, ends_line: written == '\n', position });
        (line, column) = if written == '\n' {
            (line + 1, 1)
        } else {
            (line, column + if written == '\\' { length as u64 } else { 1 })
        };
        rest = &rest[length..];
    }
    chars.push(Char { c: '\0', ends_line: true, position: Position::text(line, column) });
    Ok(chars)
}

fn take_while(rest: &mut &[Char], test: impl Fn(&Char) -> bool) -> String {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|char| char.c != '\0' && test(char)).count());
    taken.iter().map(|char| char.c).collect()
}

fn eat(rest: &mut &[Char], text: &str) -> bool {
    let found = rest.iter().map(|char| char.c).take(text.len()).eq(text.chars());
    *rest = &rest[if found { text.len() } else { 0 }..];
    found
}

pub(super) fn tokenize(file: &Rc<File>) -> Loaded<Vec<(Token, Span)>> {
    let (chars, mut tokens) = (unescape(file)?, Vec::new());
    let mut rest = &chars[..];
    loop {
        take_while(&mut rest, |char| matches!(char.c, ' ' | '\t' | '\n' | '\r'));
        let span = Span { file: file.clone(), position: Some(rest[0].position) };
        let name = |rest: &mut &[Char]| {
            let name = take_while(rest, |char| char.c != ':' && syntax::is_name_char(char.c));
            if is_ncname(&name) {
                Ok(name)
            } else {
                let found = name.chars().next().unwrap_or(rest[0].c);
                // A no-break space looks like any other.
                let shown = if found.is_ascii() { found.to_string() } else { found.escape_debug().to_string() };
                Err(span.error(format_args!("expected a name, found `{shown}`")))
            }
        };
        let token = if rest[0].c == '\0' {
            tokens.push((Token::End, span));
            return Ok(tokens);
        } else if rest[0].c == '#' {
            let (marks, text) =
                (take_while(&mut rest, |char| char.c == '#'), take_while(&mut rest, |char| !char.ends_line));
            if marks.len() == 1 {
                continue;
            }
            Token::Documentation(text.strip_prefix(' ').unwrap_or(&text).into())
        } else if let Some(quotes) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quotes| eat(&mut rest, quotes)) {
            let mut text = String::new();
            while !eat(&mut rest, quotes) {
                if rest[0].c == '\0' || (rest[0].ends_line && quotes.len() == 1) {
                    return Err(span.error("this string is not closed"));
                }
                text.push(rest[0].c);
                rest = &rest[1..];
            }
            Token::Literal(text)
        } else if let Some(sign) = SIGNS.into_iter().find(|sign| eat(&mut rest, sign)) {
            Token::Sign(sign)
        } else if eat(&mut rest, "\\") {
            Token::Quoted(name(&mut rest)?)
        } else {
            match name(&mut rest)? {
                prefix if eat(&mut rest, ":*") => Token::AnyIn(prefix),
                prefix if eat(&mut rest, ":") => Token::Prefixed(prefix, name(&mut rest)?),
                word => Token::Word(word),
            }
        };
        tokens.push((token, span));
    }
}
