//! Strings: text and attribute values. One that looks like a number, a time or binary data is sent in binary, in a form
//! from which its exact spelling comes back.

use super::bytes::{Read, Reader, as_text, inverse, malformed, put_run};
use crate::Vocabulary;
use alloc::vec::Vec;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use xas::format::bytes::put_varint;
use xas::{Limit, Limits};

/// A first byte below this is the length of a literal.
const NUMERIC: u8 = 0x80;
const NUMERIC_LAST: u8 = 0x9f;
const LONG: u8 = 0xa0;
const PRESET: u8 = 0xa1;
const HEX_LOWER: u8 = 0xa2;
const HEX_UPPER: u8 = 0xa3;
const BASE64: u8 = 0xa4;
const UUID: u8 = 0xa5;
const TIMESTAMP: u8 = 0xa6;

/// Sixteen characters, coded two to a byte.
struct Digits {
    values: [u8; 256],
    pairs: [[u8; 2]; 256],
}

impl Digits {
    const fn new(alphabet: &[u8; 16]) -> Self {
        let mut pairs = [[0; 2]; 256];
        let mut byte = 0;
        while byte < 256 {
            pairs[byte] = [alphabet[byte >> 4], alphabet[byte & 15]];
            byte += 1;
        }
        Digits { values: inverse(alphabet), pairs }
    }

    #[inline(always)]
    fn spell(&self, text: &[u8]) -> bool {
        text.iter().all(|&byte| self.values[usize::from(byte)] < 16)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn pack(&self, text: &[u8], out: &mut Vec<u8>) {
        let (pairs, odd) = text.as_chunks::<2>();
        out.extend(
            pairs.iter().map(|&[high, low]| self.values[usize::from(high)] << 4 | self.values[usize::from(low)]),
        );
        out.extend(odd.iter().map(|&last| self.values[usize::from(last)] << 4));
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn unpack(&self, bytes: &[u8], out: &mut [u8]) {
        for (pair, &byte) in out.as_chunks_mut().0.iter_mut().zip(bytes) {
            *pair = self.pairs[usize::from(byte)];
        }
    }
}

/// Enough for integers, decimals, dates and times in any spelling.
static NUMBERS: Digits = Digits::new(b"0123456789.-:TZ+");
static LOWER: Digits = Digits::new(b"0123456789abcdef");
static UPPER: Digits = Digits::new(b"0123456789ABCDEF");
static BASE64_VALUES: [u8; 256] = inverse(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=");

/// Where the hyphens of a UUID stand.
const UUID_GROUPS: [core::ops::Range<usize>; 5] = [0..8, 9..13, 14..18, 19..23, 24..36];

const TIMESTAMP_SHAPE: &[u8; 20] = b"0000-00-00T00:00:00Z";
/// The offset of each pair of digits after the year, and its width in bits.
const TIMESTAMP_FIELDS: [(usize, u32); 5] = [(5, 4), (8, 5), (11, 5), (14, 6), (17, 6)];

/// How a string is sent.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Literal,
    Numeric,
    Preset(usize),
    HexLower,
    HexUpper,
    Base64,
    Uuid,
    Timestamp(u64),
}

impl Form {
    #[cfg_attr(feature = "std", inline(always))]
    pub fn of(text: &[u8]) -> Form {
        // Most text is ruled out by its length or its ends. Below four bytes there is too little to gain.
        let [first, _, .., last] = *text else { return Form::Literal };
        let is_numeric = |byte: u8| NUMBERS.values[usize::from(byte)] < 16;
        if (4..=32).contains(&text.len()) && is_numeric(first) && NUMBERS.spell(text) {
            return text.try_into().ok().and_then(pack_timestamp).map_or(Form::Numeric, Form::Timestamp);
        }
        let may_be_hex = text.len() >= 8 && first.is_ascii_hexdigit() && last.is_ascii_hexdigit();
        let may_be_base64 = text.len() >= 32 && text.len().is_multiple_of(4);
        if may_be_hex || may_be_base64 { Form::of_binary(text) } else { Form::Literal }
    }

    fn of_binary(text: &[u8]) -> Form {
        let is_uuid_group = |group: &core::ops::Range<usize>| {
            LOWER.spell(&text[group.clone()]) && text.get(group.end).is_none_or(|&next| next == b'-')
        };
        match text.len() {
            length if length % 2 == 1 => Form::Literal,
            36 if UUID_GROUPS.iter().all(is_uuid_group) => Form::Uuid,
            _ if LOWER.spell(text) => Form::HexLower,
            _ if UPPER.spell(text) => Form::HexUpper,
            length @ 32.. if length % 4 == 0 && is_canonical_base64(text) => Form::Base64,
            _ => Form::Literal,
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn write(self, text: &[u8], out: &mut Vec<u8>) {
        match self {
            Form::Literal if text.len() < usize::from(NUMERIC) => {
                out.push(text.len() as u8);
                out.extend_from_slice(text);
            }
            Form::Numeric => {
                out.push(NUMERIC + (text.len() - 1) as u8);
                NUMBERS.pack(text, out);
            }
            rare => rare.write_rare(text, out),
        }
    }

    fn write_rare(self, text: &[u8], out: &mut Vec<u8>) {
        let mut begin = |form, number: usize| {
            out.push(form);
            put_varint(number as u64, out);
        };
        match self {
            Form::Preset(index) => begin(PRESET, index),
            Form::HexLower => {
                begin(HEX_LOWER, text.len() / 2);
                LOWER.pack(text, out);
            }
            Form::HexUpper => {
                begin(HEX_UPPER, text.len() / 2);
                UPPER.pack(text, out);
            }
            Form::Base64 => {
                begin(BASE64, text.len() / 4 * 3 - padding(text));
                let decoded = STANDARD.decode_vec(text, out);
                debug_assert!(decoded.is_ok(), "`is_canonical_base64` has vouched for it");
            }
            Form::Uuid => {
                out.push(UUID);
                UUID_GROUPS.into_iter().for_each(|group| LOWER.pack(&text[group], out));
            }
            Form::Timestamp(bits) => {
                out.push(TIMESTAMP);
                out.extend_from_slice(&bits.to_be_bytes()[3..]);
            }
            Form::Literal | Form::Numeric => {
                out.push(LONG);
                put_run(text, out);
            }
        }
    }
}

fn padding(text: &[u8]) -> usize {
    text.iter().rev().take(2).take_while(|&&byte| byte == b'=').count()
}

/// Whether decoding and encoding give `text` back: no whitespace, and no stray bits before the padding.
fn is_canonical_base64(text: &[u8]) -> bool {
    let (body, padding) = text.split_at(text.len() - padding(text));
    let value = |byte: &u8| BASE64_VALUES[usize::from(*byte)];
    body.iter().all(|byte| value(byte) < 64)
        && body.last().is_some_and(|last| value(last).trailing_zeros() as usize >= 2 * padding.len())
}

fn pack_timestamp(text: &[u8; 20]) -> Option<u64> {
    let fits = |(&byte, &shape): (&u8, &u8)| if shape == b'0' { byte.is_ascii_digit() } else { byte == shape };
    if !text.iter().zip(TIMESTAMP_SHAPE).all(fits) {
        return None;
    }
    let pair = |at: usize| u64::from((text[at] - b'0') * 10 + (text[at + 1] - b'0'));
    TIMESTAMP_FIELDS.iter().try_fold(pair(0) * 100 + pair(2), |bits, &(at, width)| {
        (pair(at) >> width == 0).then(|| bits << width | pair(at))
    })
}

#[inline]
fn unpack_timestamp(bytes: [u8; 5], out: &mut [u8]) -> Read<()> {
    let mut bits = bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let mut text = *TIMESTAMP_SHAPE;
    let mut put =
        |at: usize, pair: u64| text[at..at + 2].copy_from_slice(&[b'0' + pair as u8 / 10, b'0' + pair as u8 % 10]);
    for &(at, width) in TIMESTAMP_FIELDS.iter().rev() {
        put(at, bits & ((1 << width) - 1));
        bits >>= width;
    }
    if bits > 9999 {
        return Err(malformed("a timestamp's year has more than four digits").into());
    }
    put(0, bits / 100);
    put(2, bits % 100);
    out[..20].copy_from_slice(&text);
    Ok(())
}

/// Where the bytes of a string that has been read are. They have not been checked yet.
#[derive(Clone, Copy)]
pub enum Found {
    /// The last so many bytes that were read.
    Tail(usize),
    /// The first so many bytes of the [`Rebuilt`].
    Rebuilt(usize),
    /// A string of the vocabulary.
    Preset(usize),
}

impl Found {
    /// The string, if it is legal. `tail` gives the last bytes read.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn text<'a>(
        self,
        tail: impl FnOnce(usize) -> &'a [u8],
        rebuilt: &'a Rebuilt,
        vocabulary: &'a Vocabulary,
    ) -> xas::Result<&'a str> {
        match self {
            Found::Tail(length) => as_text(tail(length)),
            Found::Rebuilt(length) => Ok(rebuilt.text(length)),
            Found::Preset(index) => {
                super::word::preset(index, vocabulary).and_then(|text| xas::syntax::check_chars(text).map(|()| text))
            }
        }
    }
}

/// Room for the spelling of a string that was sent in binary. It never shrinks below the forms of fixed size.
/// It must only ever hold ASCII: `text` rests on that.
pub struct Rebuilt(Vec<u8>);

impl Rebuilt {
    pub fn new() -> Self {
        Rebuilt(alloc::vec![0; 64])
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[allow(unsafe_code)]
    fn text(&self, length: usize) -> &str {
        debug_assert!(self.0[..length].is_ascii());
        // SAFETY: ASCII is UTF-8. The bytes start as zeros and are written only in this file: from ASCII alphabets, with
        // digits, and by the base64 encoder.
        unsafe { str::from_utf8_unchecked(&self.0[..length]) }
    }

    pub fn memory(&self) -> usize {
        self.0.capacity()
    }

    fn room(&mut self, length: usize) -> &mut [u8] {
        if self.0.len() < length {
            self.0.resize(length, 0);
        }
        &mut self.0[..length]
    }
}

#[cfg_attr(feature = "std", inline(always))]
pub fn read(reader: &mut Reader<'_>, rebuilt: &mut Rebuilt, limits: &Limits) -> Read<Found> {
    match reader.byte()? {
        length @ ..NUMERIC => {
            limits.check(Limit::ValueSize, length.into())?;
            Ok(Found::Tail(reader.take(length.into())?.len()))
        }
        form @ NUMERIC..=NUMERIC_LAST => {
            let length = usize::from(form - NUMERIC) + 1;
            NUMBERS.unpack(reader.take(length.div_ceil(2))?, &mut rebuilt.0);
            Ok(Found::Rebuilt(length))
        }
        form => read_rare(form, reader, rebuilt, limits),
    }
}

fn read_rare(form: u8, reader: &mut Reader<'_>, rebuilt: &mut Rebuilt, limits: &Limits) -> Read<Found> {
    let length = match form {
        LONG => return Ok(Found::Tail(reader.run(limits)?.len())),
        TIMESTAMP => unpack_timestamp(reader.array()?, &mut rebuilt.0).map(|()| TIMESTAMP_SHAPE.len())?,
        PRESET => return Ok(Found::Preset(reader.index()?)),
        HEX_LOWER | HEX_UPPER => {
            let bytes = reader.run(limits)?;
            limits.check(Limit::ValueSize, bytes.len() * 2)?;
            (if form == HEX_LOWER { &LOWER } else { &UPPER }).unpack(bytes, rebuilt.room(bytes.len() * 2));
            bytes.len() * 2
        }
        BASE64 => {
            let bytes = reader.run(limits)?;
            let length = bytes.len().div_ceil(3) * 4;
            limits.check(Limit::ValueSize, length)?;
            STANDARD.encode_slice(bytes, rebuilt.room(length)).map_err(malformed)?
        }
        UUID => {
            rebuilt.room(36).fill(b'-');
            for group in UUID_GROUPS {
                LOWER.unpack(reader.take(group.len() / 2)?, &mut rebuilt.0[group]);
            }
            36
        }
        _ => return Err(malformed(format_args!("{form:#04x} does not start a string")).into()),
    };
    Ok(Found::Rebuilt(length))
}
