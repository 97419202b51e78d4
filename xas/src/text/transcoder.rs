//! Bytes to UTF-8 text, a piece at a time.

use super::charset::{self, Coding};
use crate::{Error, ErrorKind};
use alloc::boxed::Box;
use alloc::string::String;
use encoding_rs::DecoderResult;

/// Where the name of the encoding came from, which decides what to advise when the bytes do not fit it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    None,
    /// None, in a file that has no way to declare one.
    Undeclarable,
    FirstBytes,
    Declaration,
    MediaType,
}

pub(super) struct Transcoder {
    pub coding: Coding,
    pub evidence: Evidence,
    decoder: Option<Box<encoding_rs::Decoder>>,
    decoded: String,
}

/// The outcome of one step.
pub(super) struct Piece<'a> {
    pub text: &'a str,
    pub bytes_used: usize,
    /// Why the text stops short, if it does.
    pub fault: Option<Error>,
}

impl Transcoder {
    pub fn new(coding: Coding, evidence: Evidence) -> Self {
        let encoding = match coding {
            Coding::Utf8 | Coding::Ascii | Coding::Dos(_) => None,
            Coding::Utf16 { big_endian: true } => Some(encoding_rs::UTF_16BE),
            Coding::Utf16 { big_endian: false } => Some(encoding_rs::UTF_16LE),
            Coding::Iso8859(encoding) | Coding::Web(encoding) => Some(encoding),
            Coding::Standard(standard) => Some(standard.superset()),
        };
        let decoder = encoding.map(|encoding| Box::new(encoding.new_decoder_without_bom_handling()));
        Transcoder { coding, evidence, decoder, decoded: String::new() }
    }

    /// Decodes what it can of `bytes`. `last` says that no more follow.
    pub fn decode<'a>(&'a mut self, bytes: &'a [u8], last: bool) -> Piece<'a> {
        let (coding, evidence) = (self.coding, self.evidence);
        if let Coding::Dos(page) = coding {
            self.decoded.clear();
            self.decoded.extend(bytes.iter().map_while(|&byte| charset::dos_char(page, byte)));
            let bad = self.decoded.chars().count() < bytes.len();
            return Piece {
                text: &self.decoded,
                bytes_used: bytes.len(),
                fault: bad.then(|| misfit(coding, evidence)),
            };
        }
        let Some(decoder) = &mut self.decoder else {
            let end =
                if coding == Coding::Ascii { encoding_rs::Encoding::ascii_valid_up_to(bytes) } else { bytes.len() };
            let (text, bad) = match simdutf8::compat::from_utf8(&bytes[..end]) {
                Ok(text) => (text, end < bytes.len()),
                Err(error) => {
                    let valid = simdutf8::basic::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default();
                    (valid, last || error.error_len().is_some())
                }
            };
            return Piece { text, bytes_used: text.len(), fault: bad.then(|| misfit(coding, evidence)) };
        };
        self.decoded.clear();
        let mut bad = false;
        // In the ISO parts, 0x80 to 0x9f are the C1 controls, where the Windows supersets have signs and letters.
        let is_special = |byte: &u8| match coding {
            Coding::Iso8859(_) => (0x80..0xa0).contains(byte),
            Coding::Standard(standard) => standard.ends_second_code(*byte),
            _ => false,
        };
        let mut feed = |bytes: &[u8], last: bool, out: &mut String| {
            out.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
            decoder.decode_to_string_without_replacement(bytes, out, last).0 == DecoderResult::InputEmpty
        };
        for run in bytes.split_inclusive(is_special).chain(last.then_some(&[][..])) {
            let (special, start) = (run.last().copied().filter(is_special), self.decoded.len());
            bad = !feed(&run[..run.len() - usize::from(special.is_some())], run.is_empty(), &mut self.decoded);
            if let Coding::Standard(standard) = coding {
                correct(standard.differences(), &mut self.decoded, start);
                bad = bad || special.is_some_and(|byte| !feed(&[byte], false, &mut self.decoded));
            } else if !bad {
                self.decoded.extend(special.map(char::from));
            }
            if bad {
                break;
            }
        }
        Piece { text: &self.decoded, bytes_used: bytes.len(), fault: bad.then(|| misfit(coding, evidence)) }
    }
}

/// Replaces the first of each pair with the second, from `start` on.
fn correct(pairs: &[(char, char)], text: &mut String, start: usize) {
    let corrected = |c: char| pairs.iter().find(|pair| pair.0 == c).map(|pair| pair.1);
    if let Some(at) = text[start..].find(|c: char| !c.is_ascii() && corrected(c).is_some()) {
        let rest = text.split_off(start + at);
        text.extend(rest.chars().map(|c| corrected(c).unwrap_or(c)));
    }
}

#[cold]
fn misfit(coding: Coding, evidence: Evidence) -> Error {
    let advice = match evidence {
        Evidence::None => {
            "and no other encoding is declared; save the document as UTF-8, or begin it with a declaration such as \
             `<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>`"
        }
        Evidence::Undeclarable => "and may be in a legacy code page; save the file as UTF-8",
        Evidence::FirstBytes => "which the document begins in; it may be damaged or cut short",
        Evidence::Declaration => "which the document declares; correct its `encoding`, or save it in that encoding",
        Evidence::MediaType => "which the `charset` of its media type names",
    };
    Error::new(ErrorKind::Encoding, format_args!("the bytes here are not {}, {advice}", coding.name()))
}
