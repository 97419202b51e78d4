//! Small operations on bytes that formats share: numbers of variable length, a hash, and a quick comparison.

use alloc::vec::Vec;

/// Appends `number` seven bits at a time, lowest first, with the high bit set in all bytes but the last (LEB128).
///
/// ```
/// let mut out = Vec::new();
/// xas::format::bytes::put_varint(300, &mut out);
/// assert_eq!(out, [0xac, 0x02]);
/// assert_eq!(xas::format::bytes::take_varint(&mut &out[..]), Some(300));
/// ```
#[inline]
pub fn put_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes a number that [`put_varint`] wrote from the start of `bytes`. `None` if they end within it, or it is too large.
#[inline]
pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|&byte| byte < 0x80)? + 1;
    let fold = |number: u64, &byte: &u8| Some(number.checked_mul(0x80)? | u64::from(byte & 0x7f));
    bytes.split_off(..length)?.iter().rev().try_fold(0, fold)
}

/// Numbers 0, -1, 1, -2, … as 0, 1, 2, 3, …, so that those near zero make short varints.
#[inline(always)]
pub const fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

/// The inverse of [`zigzag`].
#[inline(always)]
pub const fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// Hashes `bytes`, alike on every platform and in every release. Unless `seed` is secret, only a cache may use it, where a collision costs one miss.
#[cfg_attr(feature = "std", inline(always))]
pub const fn hash_bytes(seed: u64, bytes: &[u8]) -> u64 {
    let mut state = seed ^ (bytes.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut rest = bytes;
    while rest.len() > 16 {
        let Some((first, tail)) = rest.split_first_chunk::<8>() else { break };
        let Some((second, tail)) = tail.split_first_chunk::<8>() else { break };
        state = fold(state ^ u64::from_le_bytes(*first), u64::from_le_bytes(*second));
        rest = tail;
    }
    let (first, last) = ends(rest);
    fold(state ^ first, last)
}

/// The first and last bytes of `bytes`. With its length they determine any string of up to 16 bytes.
#[cfg_attr(feature = "std", inline(always))]
const fn ends(bytes: &[u8]) -> (u64, u64) {
    if let (Some(first), Some(last)) = (bytes.first_chunk::<8>(), bytes.last_chunk::<8>()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) {
        (u32::from_le_bytes(*first) as u64, u32::from_le_bytes(*last) as u64)
    } else if let (Some(first), Some(last)) = (bytes.first(), bytes.last()) {
        (*first as u64 | (bytes[bytes.len() / 2] as u64) << 8, *last as u64)
    } else {
        (0, 0)
    }
}

/// Compares without calling `memcmp` when the strings are short, as names and most values are.
#[cfg_attr(feature = "std", inline(always))]
pub fn same_bytes(a: &[u8], b: &[u8]) -> bool {
    match a.len() {
        length if length != b.len() => false,
        ..=16 => ends(a) == ends(b),
        17..=32 => (a.first_chunk::<16>() == b.first_chunk()) & (a.last_chunk::<16>() == b.last_chunk()),
        _ => a == b,
    }
}

#[inline(always)]
const fn fold(a: u64, b: u64) -> u64 {
    let product = (a ^ 0xa076_1d64_78bd_642f) as u128 * (b ^ 0xe703_7ed1_a0b4_28db) as u128;
    product as u64 ^ (product >> 64) as u64
}
