//! CRC-32, as in gzip.

/// The checksum of the bytes that had `crc`, and then `parts`.
#[cfg(feature = "std")]
pub fn extend(crc: u32, parts: &[&[u8]]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    parts.iter().filter(|part| !part.is_empty()).for_each(|part| hasher.update(part));
    hasher.finalize()
}

#[cfg(not(feature = "std"))]
pub use by_nibbles as extend;

/// For small devices: its table takes 64 bytes, where that of `crc32fast` takes 16 KiB.
#[cfg(any(test, not(feature = "std")))]
pub fn by_nibbles(crc: u32, parts: &[&[u8]]) -> u32 {
    static TABLE: [u32; 16] = {
        let (mut table, mut step) = ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], 0);
        while step < 16 * 4 {
            table[step / 4] = (table[step / 4] >> 1) ^ ((table[step / 4] & 1) * 0xedb8_8320);
            step += 1;
        }
        table
    };
    let shift = |crc: u32| (crc >> 4) ^ TABLE[crc as usize % 16];
    !parts.iter().copied().flatten().fold(!crc, |crc, &byte| shift(shift(crc ^ u32::from(byte))))
}

#[test]
fn both_ways_give_the_standard_check_value() {
    for way in [extend, by_nibbles] {
        assert_eq!(way(way(0, &[b"1234"]), &[b"56", b"789"]), 0xcbf4_3926);
    }
}
