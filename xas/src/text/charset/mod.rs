//! Character encodings by name, and which one a document is in (XML 1.0, appendix F; RFC 7303, section 3.2).

mod labels;
mod standards;

pub(super) use standards::Standard;

use crate::format::Charset;
use crate::{Error, ErrorKind, Result};
use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use encoding_rs::Encoding;
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// The web's encoding standard reads the ISO 8859 parts and ASCII as their Windows supersets. XML does not.
    Iso8859(&'static Encoding),
    Ascii,
    /// One that is what the web's encoding standard says.
    Web(&'static Encoding),
    Standard(Standard),
    /// A code page of DOS, by its number.
    Dos(u16),
}

impl Coding {
    pub fn name(self) -> Cow<'static, str> {
        Cow::Borrowed(match self {
            Coding::Utf8 => "UTF-8",
            Coding::Utf16 { .. } => "UTF-16",
            Coding::Ascii => "US-ASCII",
            Coding::Iso8859(superset) => match superset.name() {
                "windows-1252" => "ISO-8859-1",
                "windows-1254" => "ISO-8859-9",
                _ => "ISO-8859-11",
            },
            Coding::Web(encoding) => match encoding.name() {
                "Shift_JIS" => "windows-31j",
                "EUC-KR" => "cp949",
                name => name,
            },
            Coding::Standard(standard) => standard.name(),
            Coding::Dos(page) => return alloc::format!("IBM{page}").into(),
        })
    }

    /// What a declaration says when `charset` was asked for: that label, unless a declaration cannot hold it. The four
    /// encodings that every parser knows get the one name by which all know them.
    pub fn declared_name(self, charset: Option<Charset>) -> Cow<'static, str> {
        let name = self.name();
        let is_universal = matches!(&*name, "UTF-8" | "UTF-16" | "US-ASCII" | "ISO-8859-1");
        let asked = charset.as_ref().map(Charset::label).filter(|label| !is_universal && is_encoding_name(label));
        asked.filter(|label| !label.eq_ignore_ascii_case(&name)).map_or(name, |label| String::from(label).into())
    }

    /// Appends `text` in this encoding, or returns the offset of the first character that it lacks.
    pub fn encode(self, text: &str, out: &mut Vec<u8>) -> Result<(), usize> {
        match self {
            Coding::Utf8 => out.extend_from_slice(text.as_bytes()),
            Coding::Utf16 { big_endian: true } => out.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Coding::Utf16 { big_endian: false } => out.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            _ => {
                if let Some((at, _)) = text.char_indices().find(|&(_, c)| !self.has(c)) {
                    return Err(at);
                }
                match self {
                    Coding::Web(encoding) => out.extend_from_slice(&encoding.encode(text).0),
                    Coding::Standard(standard) => {
                        let text: String = text.chars().filter_map(|c| standard.to_superset(c)).collect();
                        out.extend_from_slice(&standard.superset().encode(&text).0);
                    }
                    _ => out.extend(text.chars().filter_map(|c| self.single_byte(c))),
                }
            }
        }
        Ok(())
    }

    fn single_byte(self, c: char) -> Option<u8> {
        match (self, u8::try_from(c)) {
            (_, Ok(byte @ ..0x80)) | (Coding::Iso8859(_), Ok(byte @ ..0xa0)) => Some(byte),
            (Coding::Iso8859(superset), _) => code_of(superset, c).map(|code| code[0]).filter(|&byte| byte >= 0xa0),
            (Coding::Dos(page), _) if !c.is_control() => ENCODING_TABLE_CP_MAP.get(&page)?.get(&c).copied(),
            _ => None,
        }
    }

    /// Whether `c` can be written in this encoding and read back as itself.
    pub fn has(self, c: char) -> bool {
        match self {
            _ if c.is_ascii() => true,
            Coding::Utf8 | Coding::Utf16 { .. } => true,
            Coding::Ascii | Coding::Iso8859(_) | Coding::Dos(_) => self.single_byte(c).is_some(),
            // The web fills the gaps of Windows' code pages with control characters.
            Coding::Web(encoding) if c.is_control() && !encoding.name().starts_with("ISO") => false,
            Coding::Web(encoding) => code_of(encoding, c).is_some(),
            Coding::Standard(standard) => {
                let code = standard.to_superset(c).and_then(|c| code_of(standard.superset(), c));
                !is_private_use(c) && code.is_some_and(|code| standard.has_code(&code))
            }
        }
    }

    /// Whether some readers take the code of `c` for another character, so that a reference is safer where one can stand.
    pub fn is_disputed(self, c: char) -> bool {
        match self {
            // The yen sign and the overline, to iconv.
            Coding::Standard(Standard::ShiftJis) => matches!(c, '\\' | '~'),
            Coding::Web(encoding) => match encoding.name() {
                // iconv joins these marks to the letter before them.
                "windows-1255" => matches!(c, '\u{5b0}'..='\u{5c2}'),
                "windows-1258" => matches!(c, '\u{300}'..='\u{323}'),
                // The editions of 2000, 2005 and 2022 differ in these.
                "gb18030" => {
                    is_private_use(c)
                        || matches!(c, '\u{1e3f}' | '\u{9fb4}'..='\u{9fbb}' | '\u{fe10}'..='\u{fe19}' | '\u{20087}'..='\u{241fe}')
                }
                // This is KOI8-RU, where iconv has quotation marks and other signs in their places.
                "KOI8-U" => "⌠√≈≤≥⌡°²÷".contains(c),
                "macintosh" => matches!(c, '\u{2206}' | '\u{f8ff}'),
                _ => false,
            },
            _ => false,
        }
    }
}

/// The character of a byte in a code page of DOS.
pub(super) fn dos_char(page: u16, byte: u8) -> Option<char> {
    DECODING_TABLE_CP_MAP.get(&page)?.decode_char_checked(byte)
}

/// The bytes for `c`, if they are read back as `c`.
fn code_of(encoding: &'static Encoding, c: char) -> Option<smallvec::SmallVec<[u8; 16]>> {
    let mut buffer = [0; 4];
    let text = c.encode_utf8(&mut buffer);
    let (bytes, _, unmappable) = encoding.encode(text);
    (!unmappable && encoding.decode_without_bom_handling(&bytes).0 == *text).then(|| bytes[..].into())
}

fn is_private_use(c: char) -> bool {
    matches!(c, '\u{e000}'..='\u{f8ff}')
}

/// `EncName ::= [A-Za-z] ([A-Za-z0-9._] | '-')*`
pub(super) fn is_encoding_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// What the first bytes of a document say: its encoding, if they fix it, and the length of its byte-order mark.
pub(super) fn detect(start: &[u8]) -> Result<(Option<Coding>, usize)> {
    let unsupported =
        |name| Error::new(ErrorKind::Unsupported, format_args!("the document is in {name}; save it as UTF-8"));
    let other = |what| Error::new(ErrorKind::Malformed, format_args!("this is not text; it looks {what}"));
    Ok(match start {
        [0, 0, 0xfe, 0xff, ..] | [0xff, 0xfe, 0, 0, ..] | [0, 0, 0, 1..=127, ..] | [1..=127, 0, 0, 0, ..] => {
            return Err(unsupported("UTF-32"));
        }
        [0x4c, 0x6f, 0xa7, 0x94, ..] => return Err(unsupported("EBCDIC")),
        [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(other("compressed, so unpack it first"));
        }
        [0x8e, b'P', b'D', b'P', ..] => return Err(other("like a profile")),
        [0x8e | 0x89, b'A'..=b'Z', ..] => return Err(other("like a binary format of XAS")),
        [0xef, 0xbb, 0xbf, ..] => (Some(Coding::Utf8), 3),
        [0xfe, 0xff, ..] => (Some(Coding::Utf16 { big_endian: true }), 2),
        [0xff, 0xfe, ..] => (Some(Coding::Utf16 { big_endian: false }), 2),
        [0, b'<', ..] | [0, 1..=127, 0, 1..=127, ..] => (Some(Coding::Utf16 { big_endian: true }), 0),
        [b'<', 0, ..] | [1..=127, 0, 1..=127, 0, ..] => (Some(Coding::Utf16 { big_endian: false }), 0),
        _ => (None, 0),
    })
}
