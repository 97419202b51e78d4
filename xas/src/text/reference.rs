//! Character and entity references, and the budget for expanding them.

use super::cursor::{Cursor, Fault, Parsed};
use crate::display::Quoted;
use crate::{Error, Limits, Result, syntax};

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
    pub expanded: u64,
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
