//! The parts of declarations that are only checked for syntax.

use crate::syntax;
use crate::text::cursor::{Cursor, Fault, Parsed};
use alloc::vec;

/// `ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral`
///
/// A notation may leave out the system literal.
pub(super) fn external_id<'a>(
    cursor: &mut Cursor<'a>,
    for_notation: bool,
) -> Parsed<(Option<&'a str>, Option<&'a str>)> {
    let mut public_id = None;
    if cursor.eat("PUBLIC") {
        cursor.space()?;
        let (start, id) = cursor.literal()?;
        if let Some((at, c)) = id.char_indices().find(|&(_, c)| !syntax::is_public_id_char(c)) {
            return Err(Fault::new(start + at, format_args!("`{c}` cannot stand in a public identifier")));
        }
        public_id = Some(id);
        if for_notation && cursor.rest().trim_ascii_start().starts_with(b">") {
            return Ok((public_id, None));
        }
    } else if !cursor.eat("SYSTEM") {
        return Err(cursor.expected("`SYSTEM` or `PUBLIC`"));
    }
    cursor.space()?;
    Ok((public_id, Some(cursor.literal()?.1)))
}

/// `contentspec ::= 'EMPTY' | 'ANY' | Mixed | children`
pub(super) fn content_spec(cursor: &mut Cursor<'_>) -> Parsed<()> {
    if cursor.eat("EMPTY") || cursor.eat("ANY") {
        return Ok(());
    }
    if !cursor.eat("(") {
        return Err(cursor.expected("`EMPTY`, `ANY` or `(`"));
    }
    cursor.skip_space();
    if cursor.eat("#PCDATA") { mixed(cursor) } else { children(cursor) }
}

/// `Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`, after `#PCDATA`.
fn mixed(cursor: &mut Cursor<'_>) -> Parsed<()> {
    cursor.skip_space();
    if cursor.eat(")") {
        cursor.eat("*");
        return Ok(());
    }
    while cursor.eat("|") {
        cursor.skip_space();
        cursor.qname()?;
        cursor.skip_space();
    }
    cursor.expect(")*")
}

/// `cp ::= (Name | '(' S? cp (S? '|' S? cp)+ S? ')' | '(' S? cp (S? ',' S? cp)* S? ')') ('?' | '*' | '+')?`, after the
/// first parenthesis. A loop rather than recursion, so that nesting cannot exhaust the stack.
fn children(cursor: &mut Cursor<'_>) -> Parsed<()> {
    let mut separators: vec::Vec<Option<u8>> = vec![None];
    loop {
        cursor.skip_space();
        if cursor.eat("(") {
            separators.push(None);
            continue;
        }
        cursor.qname()?;
        loop {
            let _ = cursor.eat("?") || cursor.eat("*") || cursor.eat("+");
            let Some(separator) = separators.last_mut() else { return Ok(()) };
            cursor.skip_space();
            match cursor.peek() {
                Some(b')') => {
                    cursor.at += 1;
                    separators.pop();
                }
                Some(next @ (b'|' | b',')) if *separator.get_or_insert(next) == next => {
                    cursor.at += 1;
                    break;
                }
                Some(b'|' | b',') => return Err(Fault::new(cursor.at, "one group cannot have both `,` and `|`")),
                _ => return Err(cursor.expected("`,`, `|` or `)`")),
            }
        }
    }
}

/// `AttType ::= StringType | TokenizedType | EnumeratedType`; returns whether it is other than CDATA.
pub(super) fn attribute_type(cursor: &mut Cursor<'_>) -> Parsed<bool> {
    const TYPES: [&str; 9] =
        ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION"];
    let mut is_item: fn(&str) -> bool = |word| word.chars().all(syntax::is_name_char);
    if cursor.peek() != Some(b'(') {
        match cursor.checked_word("an attribute type", |word| TYPES.contains(&word))? {
            "NOTATION" => cursor.space()?,
            keyword => return Ok(keyword != "CDATA"),
        }
        is_item = syntax::is_name;
    }
    cursor.expect("(")?;
    loop {
        cursor.skip_space();
        cursor.checked_word("a name", is_item)?;
        cursor.skip_space();
        if !cursor.eat("|") {
            return cursor.expect(")").map(|()| true);
        }
    }
}
