//! One vector pass over the text that finds where names, values and runs of text end.
//!
//! It leaves a bit for each byte in each of three maps, so that the parser finds the end of a token with one load and
//! one count of zeros, whatever its length.

use alloc::vec::Vec;

const BLOCK: usize = 64;

/// The bits of one block, the first byte lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Marks {
    /// Whitespace, `>`, `/` and `=`.
    name: u64,
    /// Quotes, `<`, `&` and control characters.
    value: u64,
    /// `<`, `&` and `>`.
    text: u64,
    /// Whether there is a carriage return, or a byte that may begin an illegal character.
    is_suspect: bool,
}

/// What ends each kind of token. The end of the text does too.
#[derive(Default)]
pub(super) struct Structure {
    pub name: Stops,
    pub value: Stops,
    pub text: Stops,
}

/// A bit for each byte. All are set from the end of the text on, for at least a word.
#[derive(Default)]
pub(super) struct Stops(Vec<[u8; 8]>);

impl Stops {
    /// The first stop at or after `at`.
    #[inline(always)]
    pub fn from(&self, mut at: usize) -> usize {
        // A load at any byte leaves at least 57 bits after the shift, which is more than most tokens have.
        while let Some(word) = self.0.as_flattened().get(at / 8..at / 8 + 8).and_then(<[u8]>::first_chunk) {
            match u64::from_le_bytes(*word) >> (at % 8) {
                0 => at = (at + BLOCK) & !7,
                bits => return at + bits.trailing_zeros() as usize,
            }
        }
        at
    }
}

impl Structure {
    /// The first stop of a value that begins at `at` and is in these quotes, within which the other kind is plain.
    #[inline(always)]
    pub fn value_end(&self, text: &[u8], at: usize, quote: u8) -> usize {
        let mut end = self.value.from(at);
        while text.get(end) == Some(&(quote ^ b'"' ^ b'\'')) {
            end = self.value.from(end + 1);
        }
        end
    }

    /// Maps `text`, of which the first `known` bytes are as they were at the last call. Returns whether the rest, or
    /// something just before it, is [suspect](Marks::is_suspect).
    #[inline]
    pub fn scan(&mut self, text: &[u8], known: usize) -> bool {
        #[cfg(target_arch = "x86_64")]
        if std::is_x86_feature_detected!("avx2") {
            // SAFETY: the function is safe code that needs AVX2, and the processor has just said that it has that.
            #[allow(unsafe_code)]
            return unsafe { self.scan_with_avx2(text, known) };
        }
        self.scan_with(text, known, portable)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn scan_with_avx2(&mut self, text: &[u8], known: usize) -> bool {
        self.scan_with(text, known, |block| avx2(block))
    }

    #[inline(always)]
    fn scan_with(&mut self, text: &[u8], known: usize, mark: impl Fn(&[u8; BLOCK]) -> Marks) -> bool {
        let (first, (blocks, tail)) = (known / BLOCK, text.as_chunks::<BLOCK>());
        let [names, values, texts] = [&mut self.name, &mut self.value, &mut self.text].map(|Stops(words)| {
            words.resize(blocks.len() + 2, [0; 8]);
            words[blocks.len() + 1] = [0xff; 8];
            &mut words[first..=blocks.len()]
        });
        let mut last = [b'a'; BLOCK];
        last[..tail.len()].copy_from_slice(tail);
        let mut is_suspect = false;
        for (index, ((name, value), text)) in names.iter_mut().zip(values).zip(texts).enumerate() {
            let (block, beyond) = blocks.get(first + index).map_or((&last, u64::MAX << tail.len()), |block| (block, 0));
            let marks = mark(block);
            [*name, *value, *text] = [marks.name, marks.value, marks.text].map(|bits| (bits | beyond).to_le_bytes());
            is_suspect |= marks.is_suspect;
        }
        is_suspect
    }
}

/// The compiler does the comparisons with whatever vectors the target has, and a product gathers eight of them.
#[inline(always)]
fn portable(block: &[u8; BLOCK]) -> Marks {
    let mut classes = [0; BLOCK];
    for (class, &byte) in classes.iter_mut().zip(block) {
        let (opens, closes) = ((byte == b'<') | (byte == b'&'), byte == b'>');
        let name = (byte <= b' ') | closes | (byte == b'/') | (byte == b'=');
        let value = (byte < b' ') | opens | (byte == b'"') | (byte == b'\'');
        let suspect = (byte < b' ') & (byte != b'\t') & (byte != b'\n') | (byte == 0xef);
        *class = u8::from(name) | u8::from(value) << 1 | u8::from(opens | closes) << 2 | u8::from(suspect) << 3;
    }
    let gather = |bit: u32| {
        let eight = |word: &[u8; 8]| {
            (u64::from_le_bytes(*word) >> bit & (u64::MAX / 255)).wrapping_mul(0x0102_0408_1020_4080) >> 56
        };
        classes.as_chunks().0.iter().rev().fold(0, |bits, word| bits << 8 | eight(word))
    };
    Marks {
        name: gather(0),
        value: gather(1),
        text: gather(2),
        is_suspect: classes.iter().fold(0, |all, class| all | class) >= 8,
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn avx2(block: &[u8; BLOCK]) -> Marks {
    use core::arch::x86_64::*;
    let mut marks = Marks::default();
    for (index, half) in block.as_chunks::<32>().0.iter().enumerate() {
        // This compiles to one load, and needs no pointer.
        let word = |index: usize| i64::from_le_bytes(half.as_chunks().0[index]);
        let bytes = _mm256_set_epi64x(word(3), word(2), word(1), word(0));
        let is = |byte: u8| _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8));
        let or = |a, b| _mm256_or_si256(a, b);
        let bits = |lanes| u64::from(_mm256_movemask_epi8(lanes) as u32) << (32 * index);
        let control = _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(0x1f)), bytes);
        let (opens, closes) = (or(is(b'<'), is(b'&')), is(b'>'));
        marks.name |= bits(or(or(control, is(b' ')), or(closes, or(is(b'/'), is(b'=')))));
        marks.value |= bits(or(or(control, opens), or(is(b'"'), is(b'\''))));
        marks.text |= bits(or(opens, closes));
        marks.is_suspect |= bits(or(_mm256_andnot_si256(or(is(b'\t'), is(b'\n')), control), is(0xef))) != 0;
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every byte at every place of a block, by the scan that this processor gets and by the portable one.
    #[test]
    fn both_scans_find_what_the_definitions_say() {
        for (byte, at) in (0..=255u8).flat_map(|byte| (0..150).map(move |at| (byte, at))) {
            let mut text = [b'x'; 150];
            text[at] = byte;
            let (mut chosen, mut other) = (Structure::default(), Structure::default());
            chosen.scan(&text[..at / 2], 0);
            let is_suspect = matches!(byte, 0..=8 | 0xb..=0x1f | 0xef);
            assert_eq!([chosen.scan(&text, at / 2), other.scan_with(&text, 0, portable)], [is_suspect; 2]);
            for Structure { name, value, text } in [chosen, other] {
                let ends = [
                    byte <= b' ' || b">/=".contains(&byte),
                    byte < b' ' || b"\"'<&".contains(&byte),
                    b"<&>".contains(&byte),
                ];
                for (stops, ends) in [name, value, text].iter().zip(ends) {
                    assert_eq!(
                        [0, at, at + 1].map(|start| stops.from(start)),
                        if ends { [at, at, 150] } else { [150; 3] }
                    );
                }
            }
        }
    }
}
