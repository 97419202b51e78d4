//! The value of an attribute, as the declared entities and types make it.

use super::{Declarations, Entity};
use crate::Limit;
use crate::display::Quoted;
use crate::text::cursor::{At, Cursor, Fault, Parsed};
use crate::text::reference::{Budget, Reference, parse, recursive};
use alloc::string::String;
use alloc::vec::Vec;

/// Appends the normalised value (XML 1.0, section 3.3.3) of the attribute literal `raw` to `out`.
///
/// Returns whether references to unread entities remain; the value is then spelled as `Value::Unexpanded` wants.
pub(in crate::text) fn normalize_attribute(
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
pub(in crate::text) fn collapse_spaces(out: &mut String, start: usize) {
    let value = &out[start..];
    if value.starts_with(' ') || value.ends_with(' ') || value.contains("  ") {
        let value = out.split_off(start);
        for word in value.split(' ').filter(|word| !word.is_empty()) {
            out.extend([if out.len() > start { " " } else { "" }, word]);
        }
    }
}
