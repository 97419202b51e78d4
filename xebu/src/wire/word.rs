//! Words: local names, prefixes and namespaces, where they are defined.

use super::bytes::{Read, Reader, malformed};
use crate::Vocabulary;
use alloc::string::String;
use alloc::vec::Vec;
use xas::format::bytes::put_varint;
use xas::{Limit, Limits};

const LITERAL: usize = 0;
pub const PACKED: usize = 1;
const PRESET: usize = 2;
/// Only for a namespace: it begins like another.
pub const CONTINUED: usize = 3;

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

static SIX_BITS: [u8; 256] = super::bytes::inverse(ALPHABET);

pub fn put_header(kind: usize, number: usize, out: &mut Vec<u8>) {
    put_varint((number as u64) << 2 | kind as u64, out);
}

pub fn can_pack(word: &[u8]) -> bool {
    word.iter().all(|&byte| SIX_BITS[usize::from(byte)] < 64)
}

/// Six bits a character, the first one highest.
pub fn pack(word: &[u8], out: &mut Vec<u8>) {
    for group in word.chunks(4) {
        let bits = group.iter().fold(0, |bits, &byte| bits << 6 | u32::from(SIX_BITS[usize::from(byte)]));
        out.extend_from_slice(&(bits << (32 - 6 * group.len())).to_be_bytes()[..group.len().min(3)]);
    }
}

/// The bytes that `length` characters are packed in.
#[inline(always)]
pub fn packed_size(length: usize) -> usize {
    length - length / 4
}

pub fn unpack(bytes: &[u8], length: usize, out: &mut String) {
    let (groups, rest) = bytes.as_chunks();
    // The mask tells the compiler that each letter is one byte.
    let letters = |[a, b, c]: [u8; 3]| {
        [a >> 2, a << 4 | b >> 4, b << 2 | c >> 6, c].map(|bits| char::from(ALPHABET[usize::from(bits & 63)] & 127))
    };
    let end = out.len() + length;
    out.reserve(length + 4);
    for &group in groups {
        letters(group).into_iter().for_each(|letter| out.push(letter));
    }
    if let [first, second @ ..] = rest {
        out.extend(&letters([*first, second.first().copied().unwrap_or(0), 0])[..2]);
    }
    out.truncate(end);
}

pub fn find_preset(word: &[u8], vocabulary: &Vocabulary) -> Option<usize> {
    vocabulary.find(word, crate::vocabulary::hash(word))
}

pub fn write(word: &str, vocabulary: &Vocabulary, out: &mut Vec<u8>) {
    let word = word.as_bytes();
    if let Some(index) = find_preset(word, vocabulary) {
        put_header(PRESET, index, out);
    } else if can_pack(word) {
        put_header(PACKED, word.len(), out);
        pack(word, out);
    } else {
        put_header(LITERAL, word.len(), out);
        out.extend_from_slice(word);
    }
}

/// Appends a word to `out`.
pub fn read(reader: &mut Reader<'_>, vocabulary: &Vocabulary, limits: &Limits, out: &mut String) -> Read<()> {
    let header = reader.index()?;
    read_after_header(header, reader, vocabulary, limits, out)
}

pub fn read_after_header(
    header: usize,
    reader: &mut Reader<'_>,
    vocabulary: &Vocabulary,
    limits: &Limits,
    out: &mut String,
) -> Read<()> {
    let (kind, number) = (header & 3, header >> 2);
    if kind != PRESET {
        limits.check(Limit::NameSize, number)?;
    }
    match kind {
        LITERAL => out.push_str(super::bytes::as_text(reader.take(number)?)?),
        PACKED => unpack(reader.take(packed_size(number))?, number, out),
        PRESET => out.push_str(preset(number, vocabulary)?),
        _ => return Err(malformed("only a namespace can continue another").into()),
    }
    Ok(())
}

pub fn preset(index: usize, vocabulary: &Vocabulary) -> xas::Result<&str> {
    vocabulary.get(index).ok_or_else(|| malformed(format_args!("the vocabulary has no string {index}")))
}
