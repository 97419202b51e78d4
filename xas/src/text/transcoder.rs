//! Bytes to UTF-8 text, a piece at a time.

use super::charset::Coding;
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
            Coding::Utf8 | Coding::Ascii => None,
            Coding::Utf16 { big_endian: true } => Some(encoding_rs::UTF_16BE),
            Coding::Utf16 { big_endian: false } => Some(encoding_rs::UTF_16LE),
            Coding::Iso8859(encoding) | Coding::Legacy(encoding) => Some(encoding),
        };
        let decoder = encoding.map(|encoding| Box::new(encoding.new_decoder_without_bom_handling()));
        Transcoder { coding, evidence, decoder, decoded: String::new() }
    }

    /// Decodes what it can of `bytes`. `last` says that no more follow.
    pub fn decode<'a>(&'a mut self, bytes: &'a [u8], last: bool) -> Piece<'a> {
        let (coding, evidence) = (self.coding, self.evidence);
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
        self.decoded.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        let mut bad = false;
        // In the ISO parts, 0x80 to 0x9f are the C1 controls, where the Windows supersets have signs and letters.
        let is_control = |byte: &u8| matches!(coding, Coding::Iso8859(_)) && (0x80..0xa0).contains(byte);
        for run in bytes.split_inclusive(is_control).chain(last.then_some(&[][..])) {
            let control = run.last().copied().filter(is_control);
            let plain = &run[..run.len() - usize::from(control.is_some())];
            let (result, _) = decoder.decode_to_string_without_replacement(plain, &mut self.decoded, run.is_empty());
            bad = result != DecoderResult::InputEmpty;
            if bad {
                break;
            }
            self.decoded.extend(control.map(char::from));
        }
        Piece { text: &self.decoded, bytes_used: bytes.len(), fault: bad.then(|| misfit(coding, evidence)) }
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
