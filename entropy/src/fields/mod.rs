//! A context-mixing model for a long sequence of fields, each of which belongs to a column.

mod choice;
mod history;
mod matcher;
mod network;
mod number;
mod table;
mod text;

use crate::{BitCoder, RangeDecoder, RangeEncoder};
use alloc::vec;
use alloc::vec::Vec;
use table::{Table, combine};

/// Columns whose keys agree in this many bits share their [`Column`].
const COLUMN_BITS: u32 = 11;

/// What a column held last.
#[derive(Clone, Copy, Default)]
struct Column {
    /// A hash of its latest field.
    hash: u32,
    /// Where its latest text starts among all the text.
    start: u32,
    /// Its latest choices, or the first bytes of its latest numbers.
    recent: u32,
    /// Hashes of how far its latest two numbers were from what was expected.
    errors: [u32; 2],
}

/// What the three kinds of field know of one another.
struct Shared {
    table: Table,
    columns: Vec<Column>,
    /// Hashes of the latest texts and numbers, the latest first.
    fields: [u32; 2],
    /// A hash of the latest few choices.
    choices: u32,
}

impl Shared {
    fn column(&mut self, key: u32) -> &mut Column {
        &mut self.columns[(combine(0, key) >> (32 - COLUMN_BITS)) as usize]
    }

    fn field_ends(&mut self, key: u32, hash: u32) {
        self.column(key).hash = hash;
        self.fields = [hash, self.fields[0]];
    }
}

/// Codes texts, numbers and choices in the order in which they come, so that each is predicted both by its own column
/// and by the fields before it. A column is named by any 32-bit key.
///
/// The decoder must ask for the same kinds and keys in the same order, from a model of the same size.
///
/// ```
/// use xas_entropy::{FieldModel, RangeDecoder, RangeEncoder};
///
/// let (mut bytes, mut model) = (Vec::new(), FieldModel::new(16));
/// let mut encoder = RangeEncoder::new(&mut bytes);
/// model.encode_text(&mut encoder, 1, b"Tampere");
/// model.encode_number(&mut encoder, 2, 1700, 1779);
/// encoder.finish();
///
/// let (mut decoder, mut model, mut text) = (RangeDecoder::new(&bytes), FieldModel::new(16), Vec::new());
/// assert!(model.decode_text(&mut decoder, 1, 100, &mut text));
/// assert_eq!((&text[..], model.decode_number(&mut decoder, 2, 1700)), (&b"Tampere"[..], 1779));
/// ```
pub struct FieldModel {
    shared: Shared,
    text: text::TextModel,
    number: number::NumberModel,
    choice: choice::ChoiceModel,
}

impl FieldModel {
    /// The sizes that a model can have.
    pub const SIZES: core::ops::RangeInclusive<u8> = 12..=22;

    /// A model that has seen nothing. `size` is brought within [`SIZES`](Self::SIZES); the model takes about
    /// `20 << size` bytes, and keeps all the text that it codes.
    pub fn new(size: u8) -> Self {
        let bits = u32::from(size.clamp(*Self::SIZES.start(), *Self::SIZES.end()));
        let columns = vec![Column::default(); 1 << COLUMN_BITS];
        FieldModel {
            shared: Shared { table: Table::new(bits), columns, fields: [0; 2], choices: 0 },
            text: text::TextModel::new(bits - 2),
            number: number::NumberModel::new(bits - 6),
            choice: choice::ChoiceModel::new(bits - 4),
        }
    }

    /// Writes `text` up to its first zero byte, if it has one.
    pub fn encode_text(&mut self, encoder: &mut RangeEncoder<'_>, key: u32, text: &[u8]) {
        self.text.code(encoder, &mut self.shared, key, text, usize::MAX);
    }

    /// Appends a text to `out`. Returns `false` if it is longer than `limit`, or the decoder ran out of bytes.
    #[must_use]
    pub fn decode_text(&mut self, decoder: &mut RangeDecoder<'_>, key: u32, limit: usize, out: &mut Vec<u8>) -> bool {
        let text = self.text.code(decoder, &mut self.shared, key, &[], limit);
        text.map(|text| out.extend_from_slice(text)).is_some() && !decoder.overran()
    }

    /// Writes `number`, which costs less the nearer it is to `expected`.
    pub fn encode_number(&mut self, encoder: &mut RangeEncoder<'_>, key: u32, expected: i64, number: i64) {
        self.number.code(encoder, &mut self.shared, key, expected, number);
    }

    /// Reads a number.
    pub fn decode_number(&mut self, decoder: &mut RangeDecoder<'_>, key: u32, expected: i64) -> i64 {
        self.number.code(decoder, &mut self.shared, key, expected, 0)
    }

    /// Writes which of several alternatives comes. It is quickest if the frequent ones have the low numbers.
    pub fn encode_choice(&mut self, encoder: &mut RangeEncoder<'_>, key: u32, choice: u32) {
        self.choice.code(encoder, &mut self.shared, key, choice);
    }

    /// Reads a choice.
    pub fn decode_choice(&mut self, decoder: &mut RangeDecoder<'_>, key: u32) -> u32 {
        self.choice.code(decoder, &mut self.shared, key, 0)
    }
}

impl core::fmt::Debug for FieldModel {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("FieldModel").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::format;

    #[test]
    fn fields_of_every_kind_come_back() {
        let numbers = [0, 1, -1, 15, -16, 4095, 1 << 40, i64::MAX, i64::MIN];
        let choices = [0, 1, 14, 15, 16, 142, 143, 70_000, u32::MAX];
        let record = |n: usize| (format!("{}é", "ab ".repeat(n % 7)), numbers[n % 9], numbers[n / 9], choices[n % 9]);
        let (mut bytes, mut model) = (Vec::new(), FieldModel::new(0));
        let mut encoder = RangeEncoder::new(&mut bytes);
        for (text, expected, number, choice) in (0..81).map(record) {
            model.encode_text(&mut encoder, 1, text.as_bytes());
            model.encode_number(&mut encoder, 2, expected, number);
            model.encode_choice(&mut encoder, 3, choice);
        }
        encoder.finish();
        let (mut decoder, mut model) = (RangeDecoder::new(&bytes), FieldModel::new(0));
        for (text, expected, number, choice) in (0..81).map(record) {
            let mut read = Vec::new();
            assert!(model.decode_text(&mut decoder, 1, text.len(), &mut read));
            assert_eq!(read, text.as_bytes());
            assert_eq!(model.decode_number(&mut decoder, 2, expected), number);
            assert_eq!(model.decode_choice(&mut decoder, 3), choice);
        }
        assert_eq!(decoder.finish(), Some(bytes.len()));
    }

    #[test]
    fn a_field_that_follows_from_the_one_before_is_nearly_free() {
        let size = |with_dependents: bool| {
            // In a small model some of the 48 causes share a slot, and those numbers are not remembered.
            let (mut bytes, mut model, mut state) = (Vec::new(), FieldModel::new(20), 1u32);
            let mut encoder = RangeEncoder::new(&mut bytes);
            for _ in 0..5000 {
                state = combine(state, 7);
                model.encode_text(&mut encoder, 1, format!("user{}", state >> 28).as_bytes());
                if with_dependents {
                    model.encode_number(&mut encoder, 2, i64::from(state & 0xfff), combine(state >> 28, 1).into());
                }
            }
            encoder.finish();
            bytes.len()
        };
        assert!(size(true) < size(false) * 5 / 4, "{} and {}", size(true), size(false));
    }

    #[test]
    fn decoding_stops_at_the_limit_and_at_the_end_of_the_bytes() {
        for (bytes, limit) in [(&[0x55; 64][..], 3), (&[], usize::MAX)] {
            assert!(!FieldModel::new(0).decode_text(&mut RangeDecoder::new(bytes), 1, limit, &mut Vec::new()));
        }
    }
}
