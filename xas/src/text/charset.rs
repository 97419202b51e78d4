//! Character encodings by name, and which one a document is in (XML 1.0, appendix F; RFC 7303, section 3.2).

use crate::format::Charset;
use crate::{Error, ErrorKind, Result};
use alloc::vec::Vec;
use encoding_rs::Encoding;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// The web's encoding standard reads the ISO 8859 parts and ASCII as their Windows supersets. XML does not.
    Iso8859(&'static Encoding),
    Ascii,
    Legacy(&'static Encoding),
}

impl Coding {
    pub fn named(label: &str) -> Result<Coding> {
        if label.eq_ignore_ascii_case("UTF-8") {
            return Ok(Coding::Utf8);
        }
        let lower = label.to_ascii_lowercase();
        let alias = match lower.as_str() {
            "ascii" | "us-ascii" | "ansi_x3.4-1968" | "iso646-us" => return Ok(Coding::Ascii),
            "latin-1" | "latin_1" => "latin1",
            "utf_8" | "utf-8-sig" => "utf-8",
            "utf16" | "iso-10646-ucs-2" => "utf-16",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            other => other,
        };
        let encoding = Encoding::for_label_no_replacement(alias.as_bytes()).ok_or_else(|| Charset::unknown(label))?;
        let windows_superset = matches!(encoding.name(), "windows-1252" | "windows-1254" | "windows-874");
        Ok(match encoding.name() {
            "UTF-8" => Coding::Utf8,
            // Without a byte-order mark, plain UTF-16 is big-endian (RFC 2781).
            "UTF-16LE" | "UTF-16BE" => Coding::Utf16 { big_endian: !alias.ends_with("le") },
            _ if windows_superset && !alias.contains(&encoding.name()["windows-".len()..]) => Coding::Iso8859(encoding),
            _ => Coding::Legacy(encoding),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Coding::Utf8 => "UTF-8",
            Coding::Utf16 { .. } => "UTF-16",
            Coding::Ascii => "US-ASCII",
            Coding::Iso8859(superset) => match superset.name() {
                "windows-1252" => "ISO-8859-1",
                "windows-1254" => "ISO-8859-9",
                _ => "ISO-8859-11",
            },
            Coding::Legacy(encoding) => encoding.name(),
        }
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
                    Coding::Legacy(encoding) => out.extend_from_slice(&encoding.encode(text).0),
                    Coding::Iso8859(superset) => out.extend(text.chars().map(|c| match u8::try_from(c) {
                        Ok(byte @ ..0xa0) => byte,
                        _ => superset.encode(c.encode_utf8(&mut [0; 4])).0[0],
                    })),
                    _ => out.extend_from_slice(text.as_bytes()),
                }
            }
        }
        Ok(())
    }

    /// Whether `c` can be written in this encoding and read back as itself.
    pub fn has(self, c: char) -> bool {
        let (Coding::Iso8859(encoding) | Coding::Legacy(encoding)) = self else {
            return c.is_ascii() || self != Coding::Ascii;
        };
        let is_iso = matches!(self, Coding::Iso8859(_));
        if c.is_ascii() || (is_iso && c < '\u{a0}') {
            return true;
        }
        let mut buffer = [0; 4];
        let text = c.encode_utf8(&mut buffer);
        let (bytes, _, unmappable) = encoding.encode(text);
        let is_windows_only = is_iso && bytes[0] < 0xa0;
        !unmappable && !is_windows_only && encoding.decode_without_bom_handling(&bytes).0 == *text
    }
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
