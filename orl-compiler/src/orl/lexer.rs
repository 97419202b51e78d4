//! Text to tokens, each with the comments that belong to it.

use crate::source::Span;
use xas::syntax::{is_name_char, is_name_start};

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// An XML name. It may hold colons, as in `xml:lang` and `module::type`.
    Name(String),
    Quoted(String),
    Mark(char),
    /// What is wrong with text that is no token.
    Broken(&'static str),
    End,
}

pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// The comments just above or before it, and those that end its line.
    pub comment: String,
}

/// The last token is [`Kind::End`].
pub fn tokens(text: &str, file: usize) -> Vec<Token> {
    let (mut tokens, mut comment, mut at) = (Vec::<Token>::new(), String::new(), 0);
    let mut line_has_token = false;
    loop {
        let rest = text[at..].trim_start();
        let start = text.len() - rest.len();
        let line_ends = text[at..start].matches('\n').count();
        line_has_token &= line_ends == 0;
        if line_ends > 1 {
            comment.clear();
        }
        if let Some((words, length)) = comment_at(rest) {
            at = start + length;
            let ends_line = text[at..].trim_start_matches([' ', '\t']).chars().next().is_none_or(|c| c == '\n');
            let owner = tokens.last_mut().filter(|_| line_has_token && ends_line);
            *owner.map_or(&mut comment, |token| &mut token.comment) += &words;
            continue;
        }
        let (kind, length) = token_at(rest);
        (at, line_has_token) = (start + length, true);
        // The end of the file is reported where its text stops.
        let place = if kind == Kind::End { text.trim_end().len() } else { start };
        let span = Span { file, start: place, end: place + length };
        tokens.push(Token { kind, span, comment: std::mem::take(&mut comment) });
        if rest.is_empty() {
            return tokens;
        }
    }
}

/// `comment ::= '//' [^\n]* | '/*' .*? '*/'`. Gives its lines, and its length.
fn comment_at(text: &str) -> Option<(String, usize)> {
    if text.starts_with("//") {
        let line = &text[..text.find('\n').unwrap_or(text.len())];
        return Some((format!("{}\n", line.trim_start_matches('/').trim()), line.len()));
    }
    let (body, _) = text.strip_prefix("/*")?.split_once("*/")?;
    let lines = body.lines().map(|line| line.trim().trim_start_matches('*').trim().to_owned() + "\n");
    Some((lines.collect(), body.len() + 4))
}

fn token_at(text: &str) -> (Kind, usize) {
    match text.chars().next() {
        None => (Kind::End, 0),
        Some('"') => quoted(text),
        Some('/') if text.starts_with("/*") => (Kind::Broken("this comment has no `*/`"), text.len()),
        Some(first) if is_name_start(first) => {
            let length = text.find(|c| !is_name_char(c) && c != ':').unwrap_or(text.len());
            (Kind::Name(text[..length].into()), length)
        }
        Some(mark) => (Kind::Mark(mark), mark.len_utf8()),
    }
}

/// `quoted ::= '"' ([^"\\\n] | '\"' | '\\')* '"'`
fn quoted(text: &str) -> (Kind, usize) {
    let (mut value, mut problem) = (String::new(), None);
    let mut characters = text.char_indices().skip(1).take_while(|&(_, c)| c != '\n');
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return (problem.map_or(Kind::Quoted(value), Kind::Broken), at + 1),
            '\\' => match characters.next() {
                Some((_, escaped @ ('"' | '\\'))) => value.push(escaped),
                _ => problem = Some(r#"the only escapes in a string are `\"` and `\\`"#),
            },
            other if xas::syntax::is_char(other) => value.push(other),
            _ => problem = Some("this string holds a character that XML does not allow"),
        }
    }
    (Kind::Broken("this string has no closing quote on its line"), text.find('\n').unwrap_or(text.len()))
}
