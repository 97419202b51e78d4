//! CRC-32, as in gzip.

/// The checksum of the bytes that had `crc`, and then `bytes`.
#[cfg(feature = "std")]
pub fn extend(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

#[cfg(not(feature = "std"))]
pub use by_nibbles as extend;

/// For small devices: its table takes 64 bytes, where that of `crc32fast` takes 16 KiB.
#[cfg(any(test, not(feature = "std")))]
pub fn by_nibbles(crc: u32, bytes: &[u8]) -> u32 {
    static TABLE: [u32; 16] = {
        let (mut table, mut step) = ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], 0);
        while step < 16 * 4 {
            table[step / 4] = (table[step / 4] >> 1) ^ ((table[step / 4] & 1) * 0xedb8_8320);
            step += 1;
        }
        table
    };
    let shift = |crc: u32| (crc >> 4) ^ TABLE[crc as usize % 16];
    !bytes.iter().fold(!crc, |crc, &byte| shift(shift(crc ^ u32::from(byte))))
}

#[test]
fn both_ways_give_the_standard_check_value() {
    for way in [extend, by_nibbles] {
        assert_eq!(way(way(0, b"1234"), b"56789"), 0xcbf4_3926);
    }
}
