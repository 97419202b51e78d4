//! Media types and their parameters (RFC 9110, section 8.3).

use crate::display::Quoted;
use crate::{Error, ErrorKind, Result};
use alloc::borrow::Cow;
use alloc::string::String;
use core::fmt::{self, Write};

/// A parsed media type, such as `application/soap+xml; charset="utf-8"`. Comparisons ignore case.
#[derive(Clone, Copy, Debug)]
pub struct MediaType<'a> {
    essence: &'a str,
    parameters: &'a str,
}

impl<'a> MediaType<'a> {
    /// `None` unless `text` begins with `type/subtype`.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (essence, parameters) = text.split_once(';').unwrap_or((text, ""));
        let essence = essence.trim();
        let (kind, subtype) = essence.split_once('/')?;
        (is_token(kind) && is_token(subtype)).then_some(MediaType { essence, parameters })
    }

    /// `type/subtype`, in the case it came in.
    pub fn essence(&self) -> &'a str {
        self.essence
    }

    /// The media type for a binary format, with the parameters on which the two sides must agree: whether it is `bare`, and
    /// the `fingerprint` of its schema.
    pub fn binary(essence: &str, bare: bool, fingerprint: Option<u64>) -> String {
        let mut text = [essence, if bare { "; framing=bare" } else { "" }].concat();
        if let Some(fingerprint) = fingerprint {
            let _ = write!(text, "; fingerprint={fingerprint:016x}");
        }
        text
    }

    /// Whether this asks for `own`, which [`binary`](Self::binary) has made. A later version of a format will have
    /// a `version`, which must not pass for ours.
    pub fn is_binary_as(&self, own: &str) -> bool {
        let Some(own) = MediaType::parse(own) else { return false };
        let agrees = |name| {
            self.parameter(name).unwrap_or_default().eq_ignore_ascii_case(&own.parameter(name).unwrap_or_default())
        };
        self.is(own.essence())
            && agrees("framing")
            && agrees("fingerprint")
            && self.parameter("version").is_none_or(|version| version == "1")
    }

    /// Whether this is `essence`, whatever the parameters.
    pub fn is(&self, essence: &str) -> bool {
        self.essence.eq_ignore_ascii_case(essence)
    }

    /// Whether the subtype ends in `+` and `suffix`.
    pub fn has_suffix(&self, suffix: &str) -> bool {
        self.essence.rsplit_once('+').is_some_and(|(_, own)| own.eq_ignore_ascii_case(suffix))
    }

    /// The value of a parameter, without its quotes.
    pub fn parameter(&self, name: &str) -> Option<Cow<'a, str>> {
        let mut pairs = split_unquoted(self.parameters, ';').filter_map(|pair| pair.split_once('='));
        let value = pairs.find(|(own, _)| own.trim().eq_ignore_ascii_case(name))?.1.trim();
        let Some(quoted) = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
            return Some(Cow::Borrowed(value));
        };
        let (mut chars, mut plain) = (quoted.chars(), String::new());
        while let Some(c) = chars.next() {
            plain.extend(if c == '\\' { chars.next() } else { Some(c) });
        }
        Some(Cow::Owned(plain))
    }
}

fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
}

/// Splits at each `separator` that is not within a quoted string.
pub(super) fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut quoted, mut escaped) = (false, false);
    text.split(move |c| {
        let plain = !core::mem::take(&mut escaped);
        escaped = plain && quoted && c == '\\';
        quoted ^= plain && c == '"';
        c == separator && !quoted
    })
}

/// The name of a character encoding, such as `ISO-8859-1`. Whether it is known shows when it is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Charset {
    label: [u8; 23],
    length: u8,
}

impl Charset {
    /// UTF-8.
    pub const UTF_8: Charset = Charset { label: *b"UTF-8\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", length: 5 };

    /// Fails if `label` cannot be the name of an encoding.
    pub fn new(label: &str) -> Result<Self> {
        let mut charset = Charset { label: [0; _], length: label.len() as u8 };
        let plain =
            !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte));
        match charset.label.get_mut(..label.len()) {
            Some(room) if plain => room.copy_from_slice(label.as_bytes()),
            _ => return Err(Self::unknown(label)),
        }
        Ok(charset)
    }

    pub(crate) fn unknown(label: &str) -> Error {
        Error::new(ErrorKind::Unsupported, format_args!("the character encoding {} is not known", Quoted(label)))
    }

    /// The name, as it was given.
    pub fn label(&self) -> &str {
        str::from_utf8(&self.label[..self.length.into()]).unwrap_or_default()
    }
}

impl fmt::Debug for Charset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.label())
    }
}
