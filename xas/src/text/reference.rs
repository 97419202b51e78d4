//! Character and entity references, and their expansion in attribute values.

use super::cursor::{At, Cursor, Fault, Parsed};
use super::dtd::{Declarations, Entity};
use crate::display::Quoted;
use crate::{Error, Limit, Limits, Result, syntax};
use alloc::string::String;
use alloc::vec::Vec;

pub(super) enum Reference<'a> {
    /// A character reference.
    Char(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'a str),
}

/// `Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'`, at its ampersand.
#[inline]
pub(super) fn parse<'a>(cursor: &mut Cursor<'a>) -> Parsed<Reference<'a>> {
    let (c, length) = match cursor.rest() {
        [_, b'l', b't', b';', ..] => ('<', 4),
        [_, b'g', b't', b';', ..] => ('>', 4),
        [_, b'a', b'm', b'p', b';', ..] => ('&', 5),
        [_, b'q', b'u', b'o', b't', b';', ..] => ('"', 6),
        [_, b'a', b'p', b'o', b's', b';', ..] => ('\'', 6),
        _ => return parse_uncommon(cursor),
    };
    cursor.at += length;
    Ok(Reference::Predefined(c))
}

fn parse_uncommon<'a>(cursor: &mut Cursor<'a>) -> Parsed<Reference<'a>> {
    let start = cursor.at;
    cursor.at += 1;
    let numeric = cursor.eat("#");
    let word = cursor.word("").unwrap_or_default();
    if cursor.peek().is_none() {
        return Err(cursor.expected("a reference to end in `;`"));
    }
    if !cursor.eat(";") || !(numeric || syntax::is_ncname(word)) {
        return Err(Fault::new(
            start,
            "this `&` does not start a reference such as `&lt;`; write `&amp;` for an ampersand",
        ));
    }
    if !numeric {
        return Ok(Reference::Entity(word));
    }
    let (digits, radix) = word.strip_prefix('x').map_or((word, 10), |digits| (digits, 16));
    match u32::from_str_radix(digits, radix).ok().and_then(char::from_u32) {
        Some(c) if syntax::is_char(c) => Ok(Reference::Char(c)),
        _ => Err(Fault::new(
            start,
            format_args!("{} is not a character that XML allows", Quoted(&cursor.text[start..cursor.at])),
        )),
    }
}

/// Counts what entities and defaults add to a document.
pub(super) struct Budget {
    pub limits: Limits,
    pub bytes_read: u64,
    /// The size of the files of the external DTD, which are input too.
    pub dtd_bytes: u64,
    expanded: u64,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Budget { limits, bytes_read: 0, dtd_bytes: 0, expanded: 0 }
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        // Even an empty entity takes time.
        self.expanded += bytes as u64 + 16;
        self.limits.check_expansion(self.expanded, self.bytes_read + self.dtd_bytes)
    }
}

#[cold]
pub(super) fn recursive(name: &str) -> Error {
    Error::malformed(format_args!("the entity {} refers to itself", Quoted(name)))
}

/// Appends the normalised value (XML 1.0, section 3.3.3) of the attribute literal `raw` to `out`.
///
/// Returns whether references to unread entities remain; the value is then spelled as `Value::Unexpanded` wants.
pub(super) fn normalize_attribute(
    raw: &str,
    dtd: &Declarations,
    budget: &mut Budget,
    out: &mut String,
) -> Parsed<bool> {
    let start = out.len();
    let mut unexpanded = false;
    let mut cursor = Cursor::new(raw, 0);
    let mut outer: Vec<(Cursor<'_>, &str)> = Vec::new();
    let mut active = alloc::collections::BTreeSet::new();
    loop {
        let rest = cursor.rest();
        let plain =
            rest.iter().position(|byte| matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r')).unwrap_or(rest.len());
        out.push_str(&cursor.text[cursor.at..cursor.at + plain]);
        cursor.at += plain;
        // A fault within an entity is shown at the reference in the document.
        let at = outer.first().map_or(cursor.at, |(outermost, name)| outermost.at - name.len() - 2);
        budget.limits.check(Limit::ValueSize, out.len() - start).at(0)?;
        match cursor.peek() {
            None => match outer.pop() {
                Some((parent, name)) => {
                    active.remove(name);
                    cursor = parent;
                }
                None => return Ok(unexpanded),
            },
            Some(b'<') => return Err(Fault::new(at, "`<` cannot stand in an attribute value; write `&lt;`")),
            Some(b'&') => match parse(&mut cursor).map_err(|fault| Fault { at, ..fault })? {
                Reference::Char('&') | Reference::Predefined('&') if unexpanded => out.push_str("&amp;"),
                Reference::Char(c) | Reference::Predefined(c) => out.push(c),
                Reference::Entity(name) => match dtd.entity(name).at(at)? {
                    Some(Entity::Internal(text)) => {
                        if !active.insert(name) {
                            return Err(recursive(name)).at(at);
                        }
                        budget.spend(text.len()).at(at)?;
                        outer.push((core::mem::replace(&mut cursor, Cursor::new(text, 0)), name));
                    }
                    Some(_) => {
                        return Err(Fault::new(
                            at,
                            format_args!("an attribute cannot refer to the external entity {}", Quoted(name)),
                        ));
                    }
                    None => {
                        if !core::mem::replace(&mut unexpanded, true) {
                            let so_far = out.split_off(start);
                            out.push_str(&so_far.replace('&', "&amp;"));
                        }
                        out.extend(["&", name, ";"]);
                    }
                },
            },
            Some(_) => {
                out.push(' ');
                cursor.at += 1;
            }
        }
    }
}

/// Trims `out[start..]` and joins its runs of spaces, as attributes of any declared type but CDATA are.
pub(super) fn collapse_spaces(out: &mut String, start: usize) {
    let value = &out[start..];
    if value.starts_with(' ') || value.ends_with(' ') || value.contains("  ") {
        let value = out.split_off(start);
        for word in value.split(' ').filter(|word| !word.is_empty()) {
            out.extend([if out.len() > start { " " } else { "" }, word]);
        }
    }
}
