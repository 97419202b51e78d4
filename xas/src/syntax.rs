//! The characters and names of XML 1.0 (fifth edition) and of Namespaces in XML, for those who write a format or a tool.
//!
//! ```
//! use xas::syntax;
//!
//! assert!(syntax::is_ncname("größe") && !syntax::is_ncname("p:a") && !syntax::is_name("1st"));
//! assert!(syntax::check_chars("\u{1b}").is_err());
//! ```

#[cfg(feature = "text")]
pub use crate::text::{decode_text, escape_attribute};
pub use crate::value::time_fields::{DateFields, DurationFields};

use crate::display::Quoted;
use crate::{Error, Result};

/// `S ::= (#x20 | #x9 | #xD | #xA)+`
#[inline]
pub const fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Whether `text` is empty or all XML whitespace.
#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(is_space)
}

/// `text` without XML whitespace at its ends.
#[inline]
pub fn trim(text: &str) -> &str {
    let bytes = text.as_bytes();
    let start = bytes.iter().position(|&byte| !is_space(byte)).unwrap_or(0);
    let end = bytes.iter().rposition(|&byte| !is_space(byte)).map_or(0, |last| last + 1);
    &text[start..end]
}

/// `Char ::= #x9 | #xA | #xD | [#x20-#xD7FF] | [#xE000-#xFFFD] | [#x10000-#x10FFFF]`
#[inline]
pub const fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// `NameStartChar`, which includes the colon.
pub const fn is_name_start(c: char) -> bool {
    matches!(c, ':' | 'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
        | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}'
        | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

/// `NameChar`, which includes the colon.
pub const fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// `Name ::= NameStartChar (NameChar)*`
pub fn is_name(text: &str) -> bool {
    let mut chars = text.chars();
    chars.next().is_some_and(is_name_start) && chars.all(is_name_char)
}

/// `NCName`: a name without a colon.
pub fn is_ncname(text: &str) -> bool {
    static IN_ASCII_NCNAME: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 128 {
            table[byte as usize] = byte != b':' && is_name_char(byte as char);
            byte += 1;
        }
        table
    };
    if text.bytes().all(|byte| IN_ASCII_NCNAME[usize::from(byte)]) {
        // Digits, `-` and `.` all sort before the letters and `_`.
        return text.bytes().next().is_some_and(|first| first >= b'A');
    }
    is_name(text) && !text.contains(':')
}

/// `QName`: one `NCName`, or two with a colon between.
pub fn is_qname(text: &str) -> bool {
    text.splitn(2, ':').all(is_ncname)
}

/// Fails if markup in which references mean nothing holds a carriage return, which text XML could not keep.
pub(crate) fn check_verbatim(text: &str) -> Result<()> {
    if text.contains('\r') {
        return Err(Error::malformed(
            "a carriage return in a comment, instruction or DOCTYPE would be read back as a line feed",
        ));
    }
    Ok(())
}

/// `PubidChar`
pub(crate) const fn is_public_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, ' ' | '\r' | '\n' | '!' | '#'..='%' | '\''..='/' | ':' | ';' | '=' | '?' | '@' | '_')
}

/// Fails unless `text` is an `NCName`. `what` is its role, for the message.
pub(crate) fn check_ncname(text: &str, what: &str) -> Result<()> {
    if is_ncname(text) { Ok(()) } else { Err(Error::malformed(format_args!("{} is not a valid {what}", Quoted(text)))) }
}

/// Whether every byte is a line feed, or ASCII from the space up, so that they are UTF-8 and legal XML as they stand.
#[cfg_attr(feature = "std", inline(always))]
pub(crate) fn is_plain_ascii(bytes: &[u8]) -> bool {
    // No branches within a block, so that the compiler tests it at once. Blocks overlap rather than leave a tail.
    let odd = |block: &[u8; 16]| block.iter().fold(false, |odd, &byte| odd | ((byte as i8) < 0x20) & (byte != b'\n'));
    if let Some(last) = bytes.last_chunk() {
        for block in bytes.as_chunks().0 {
            if odd(block) {
                return false;
            }
        }
        return !odd(last);
    }
    const ONES: u64 = u64::MAX / 255;
    // For ASCII, neither sum carries into the next byte; anything else shows in `word` itself.
    let flags = |word: u64| word | !word.wrapping_add(ONES * 0x60) & (word ^ (ONES * 0x0a)).wrapping_add(ONES * 0x7f);
    let found = if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        flags(u64::from_le_bytes(*first)) | flags(u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        flags(u64::from(u32::from_le_bytes(*first)) | u64::from(u32::from_le_bytes(*last)) << 32)
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        flags(u64::from_le_bytes([first, bytes[bytes.len() / 2], last, b' ', b' ', b' ', b' ', b' ']))
    } else {
        0
    };
    found & (ONES * 0x80) == 0
}

/// `bytes` as text, if each is a line feed or ASCII from the space up, so that they are UTF-8 and legal XML as they stand.
// To check them again as UTF-8 would take a fifth of the time of decoding Xebu.
#[inline(always)]
#[allow(unsafe_code)]
pub fn plain_ascii(bytes: &[u8]) -> Option<&str> {
    // SAFETY: `is_plain_ascii` accepts no byte above 0x7f, and ASCII is UTF-8.
    is_plain_ascii(bytes).then(|| unsafe { str::from_utf8_unchecked(bytes) })
}

/// The offset of the first carriage return, or character that XML does not allow, in UTF-8 text.
pub(crate) fn find_cr_or_illegal(bytes: &[u8]) -> Option<usize> {
    // No branches, so that the compiler tests a block at once. 0xef starts U+FFFE and U+FFFF, among others.
    let suspect = |byte: u8| (byte < 0x20) & (byte != b'\t') & (byte != b'\n') | (byte == 0xef);
    let confirmed = |&at: &usize| match bytes[at] {
        0xef => matches!(bytes.get(at + 1..at + 3), Some([0xbf, 0xbe | 0xbf])),
        byte => suspect(byte),
    };
    let any = |block: &[u8; 32]| block.iter().fold(false, |any, &byte| any | suspect(byte));
    // Printable ASCII and line feeds take half the work to rule out.
    let odd = |block: &[u8; 32]| block.iter().fold(false, |odd, &byte| odd | ((byte as i8) < 0x20) & (byte != b'\n'));
    let (blocks, tail) = bytes.as_chunks::<32>();
    for (index, block) in blocks.iter().enumerate() {
        if odd(block)
            && any(block)
            && let Some(at) = (index * 32..index * 32 + 32).find(confirmed)
        {
            return Some(at);
        }
    }
    if is_plain_ascii(tail) { None } else { (bytes.len() - tail.len()..bytes.len()).find(confirmed) }
}

/// Fails if `text` holds a character that XML does not allow.
#[cfg_attr(feature = "std", inline(always))]
pub fn check_chars(text: &str) -> Result<()> {
    if is_plain_ascii(text.as_bytes()) { Ok(()) } else { check_each_char(text) }
}

#[inline(never)]
fn check_each_char(mut text: &str) -> Result<()> {
    while let Some(at) = find_cr_or_illegal(text.as_bytes()) {
        match text[at..].chars().next() {
            Some(c) if c != '\r' => return Err(illegal_char(c)),
            _ => text = &text[at + 1..],
        }
    }
    Ok(())
}

#[cold]
pub(crate) fn illegal_char(c: char) -> Error {
    Error::malformed(format_args!("the character U+{:04X} is not allowed in XML", c as u32))
}

/// The prefixes that a text, or the value of `attribute`, seems to use, as `tns:Video/Motion` does `tns`. An `xsi:type`
/// without a prefix uses the default namespace, which is given as `""`.
pub fn mentioned_prefixes<'t>(
    attribute: Option<&crate::Name>,
    text: &'t str,
) -> impl Iterator<Item = &'t str> + use<'t> {
    let is_type = attribute.is_some_and(|name| name.local() == "type" && name.namespace() == crate::ns::XSI);
    let before_colons = text.split(':').rev().skip(1);
    before_colons
        .filter_map(|part| part.rsplit(|c| !is_name_char(c)).next())
        .filter(|prefix| !matches!(*prefix, "" | "xml"))
        .chain((is_type && !text.contains(':')).then_some(""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn block_scans_agree_with_the_grammar_at_every_offset() {
        for c in ['\0', '\u{1f}', '\t', '\n', '\r', ' ', '\u{7f}', 'é', '\u{fffd}', '\u{fffe}', '\u{ffff}', '😀'] {
            for before in 0..140 {
                for after in [0, 1, 2, 5, 40] {
                    let text = alloc::format!("{}{c}{}", "a".repeat(before), "b".repeat(after));
                    assert_eq!(check_chars(&text).is_ok(), is_char(c), "{text:?}");
                    assert_eq!(is_plain_ascii(text.as_bytes()), matches!(c, '\n' | ' '..='\u{7f}'), "{text:?}");
                }
            }
        }
    }
}
