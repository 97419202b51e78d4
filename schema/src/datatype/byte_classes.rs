//! Tests of all the bytes of a short text, eight at a time and with few branches.

const ONES: u64 = u64::MAX / 255;

/// Whether no byte of `bytes` is outside `least..=most`, which are ASCII.
#[inline(always)]
pub(crate) fn all_within(bytes: &[u8], least: u8, most: u8) -> bool {
    // A byte that is outside sets its high bit in one of these. A carry or borrow comes only from such a byte.
    let holds = |word: u64| {
        let (below, above) =
            (word.wrapping_sub(ONES * u64::from(least)), word.wrapping_add(ONES * u64::from(127 - most)));
        (word | below | above) & (ONES << 7) == 0
    };
    if let Some(&last) = bytes.last_chunk() {
        let mut rest = bytes;
        while let Some((&word, later @ [_, ..])) = rest.split_first_chunk() {
            if !holds(u64::from_le_bytes(word)) {
                return false;
            }
            rest = later;
        }
        holds(u64::from_le_bytes(last))
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        holds(u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last)))
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        let is_within = |byte: u8| byte.wrapping_sub(least) <= most - least;
        is_within(first) & is_within(bytes[bytes.len() / 2]) & is_within(last)
    } else {
        true
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_byte_at_any_place_decides() {
        for (least, most) in [(0, b' '), (b'0', b'9'), (b'!', b'~')] {
            for (length, byte) in (1..20).flat_map(|length| (0..=255).map(move |byte| (length, byte))) {
                for (at, filler) in (0..length).flat_map(|at| [(at, least), (at, most)]) {
                    let mut bytes = vec![filler; length];
                    bytes[at] = byte;
                    assert_eq!(super::all_within(&bytes, least, most), (least..=most).contains(&byte), "{bytes:?}");
                }
            }
        }
    }
}
