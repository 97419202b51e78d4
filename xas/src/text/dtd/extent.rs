//! Finds where a document type declaration ends, in text that arrives in pieces.

/// What the scan is inside of.
#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Markup,
    Quotes(u8),
    Comment,
    Instruction,
}

#[derive(Clone, Copy, Default)]
pub(in crate::text) struct DocTypeExtent {
    within: Within,
    in_subset: bool,
    /// The latest bytes, the last one lowest.
    recent: u32,
}

impl DocTypeExtent {
    /// Whether the declaration ends within `bytes`, which follow those given before.
    pub fn ends_in(&mut self, bytes: &[u8]) -> bool {
        for &byte in bytes {
            self.recent = self.recent << 8 | u32::from(byte);
            let within = match (self.within, self.recent.to_be_bytes()) {
                (Within::Markup, [.., b'>']) if !self.in_subset => return true,
                (Within::Markup, [.., b'[' | b']']) => {
                    self.in_subset = byte == b'[';
                    continue;
                }
                (Within::Markup, [.., b'"' | b'\'']) => Within::Quotes(byte),
                (Within::Markup, [b'<', b'!', b'-', b'-']) => Within::Comment,
                (Within::Markup, [.., b'<', b'?']) => Within::Instruction,
                (Within::Quotes(quote), _) if quote == byte => Within::Markup,
                (Within::Comment, [.., b'-', b'-', b'>']) | (Within::Instruction, [.., b'?', b'>']) => Within::Markup,
                _ => continue,
            };
            (self.within, self.recent) = (within, 0);
        }
        false
    }
}
