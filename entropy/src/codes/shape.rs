//! Which characters a string has where.

/// A kind of string: a template, and then a tail from an alphabet. No string has the byte 0.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// One byte for each of the first characters: `a` to `i` is a digit up to 1 to 9, `x` is a character of the
    /// alphabet, and any other byte is itself.
    pub template: &'static [u8],
    /// Two or more ASCII characters, by their bits; or 0 for any text.
    pub alphabet: u128,
    /// The least and the greatest length of the tail.
    pub lengths: (u64, u64),
    /// Its usual length.
    pub usual: u8,
}

impl Shape {
    /// Any text.
    pub const TEXT: Shape = Shape::of(b"", 12);

    /// Strings of any length from `alphabet`.
    pub const fn of(mut alphabet: &[u8], usual: u8) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = alphabet {
            (bits, alphabet) = (bits | 1 << *first, rest);
        }
        Shape { template: b"", alphabet: bits, lengths: (0, u64::MAX), usual }
    }

    /// The same after a template.
    pub const fn after(self, template: &'static [u8]) -> Self {
        Shape { template, ..self }
    }

    /// The same with bounds on the tail.
    pub const fn within(self, least: u64, most: u64) -> Self {
        Shape { lengths: (least, most), ..self }
    }

    /// The characters that a byte of the template stands for.
    #[inline]
    pub(crate) fn class(&self, byte: u8) -> u128 {
        match byte {
            b'a'..=b'i' => ((4 << (byte - b'a')) - 1) << b'0',
            b'x' => self.alphabet,
            _ => 1 << byte,
        }
    }

    /// Whether `text` is of this shape.
    #[inline]
    pub fn fits(&self, text: &[u8]) -> bool {
        let Some((head, tail)) = text.split_at_checked(self.template.len()) else { return false };
        let is_in = |class: u128, byte: u8| class.checked_shr(byte.into()).is_some_and(|bits| bits & 1 == 1);
        (self.lengths.0..=self.lengths.1).contains(&(tail.len() as u64))
            && head.iter().zip(self.template).all(|(&byte, &class)| is_in(self.class(class), byte))
            && (self.alphabet == 0 || tail.iter().all(|&byte| is_in(self.alphabet, byte)))
    }
}
