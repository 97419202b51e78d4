//! The type bytes, and the sizes of the tables.

/// Four codes: no declaration, a declaration, one with `standalone="yes"`, one with `standalone="no"`.
pub const START_DOCUMENT: u8 = 0x01;
pub const START_DOCUMENT_LAST: u8 = 0x04;
pub const END_DOCUMENT: u8 = 0x05;
pub const END_STREAM: u8 = 0x06;
pub const ABANDON: u8 = 0x07;
pub const DOCTYPE: u8 = 0x08;
pub const COMMENT: u8 = 0x09;
pub const INSTRUCTION: u8 = 0x0a;
pub const ENTITY: u8 = 0x0b;
pub const MAPPING: u8 = 0x0c;
pub const MAPPING_LITERAL: u8 = 0x0d;
pub const START: u8 = 0x0e;
pub const END: u8 = 0x0f;
pub const TEXT_TOKEN: u8 = 0x10;
pub const TEXT_DEFINE: u8 = 0x11;
pub const TEXT: u8 = 0x12;
pub const TYPED: u8 = 0x13;
pub const ATTRIBUTE_TOKEN: u8 = 0x14;
pub const ATTRIBUTE_DEFINE: u8 = 0x15;
pub const ATTRIBUTE: u8 = 0x16;
pub const ATTRIBUTE_TYPED: u8 = 0x17;
pub const INDENT_SAME: u8 = 0x18;
pub const INDENT_IN: u8 = 0x19;
pub const INDENT_OUT: u8 = 0x1a;
pub const INDENT_SET: u8 = 0x1b;
/// Four codes each, which hold the high bits of the slot.
pub const ELEMENT_REPEAT: u8 = 0x20;
pub const ELEMENT_REPEAT_LAST: u8 = 0x23;
pub const ELEMENT_STORE: u8 = 0x24;
pub const ELEMENT_STORE_LAST: u8 = 0x27;
/// The short forms hold a length, from 1.
pub const SHORT_ATTRIBUTE_DEFINE: u8 = 0x30;
pub const SHORT_ATTRIBUTE_DEFINE_LAST: u8 = 0x3f;
pub const SHORT_TEXT_DEFINE: u8 = 0x40;
pub const SHORT_TEXT_DEFINE_LAST: u8 = 0x5f;
pub const SHORT_START_DEFINE: u8 = 0x60;
pub const SHORT_START_DEFINE_LAST: u8 = 0x7f;
/// From here up the type byte holds a name token.
pub const SHORT_START: u8 = 0x80;

/// With omission, these take the place of indentation, cached elements and the short starts.
#[cfg(feature = "schema")]
pub mod omission {
    pub const NO_SPACE: u8 = 0x18;
    pub const SPACES: u8 = 0x19;
    pub const SPACE: u8 = 0x1a;
    pub const LONG_CHOICE: u8 = 0x1b;
    pub const COALESCE: u8 = 0x1c;
    pub const MULTICONTENT: u8 = 0x1d;
    pub const NUMBER: u8 = 0x1e;
    pub const SMALL_NUMBER: u8 = 0x20;
    pub const SMALL_NUMBER_LAST: u8 = 0x2f;
    pub const CHOICE: u8 = 0x80;
    pub const CHOICE_LAST: u8 = 0xbf;
    pub const LISTED: u8 = 0xc0;
    pub const LISTED_LAST: u8 = 0xdf;
    pub const ADVANCE: u8 = 0xe0;
}

/// In a name, the first byte that is a page of further tokens rather than a token.
pub const NAME_PAGE: u8 = 0xf0;
pub const NAME_DEFINE_PLAIN: u8 = 0xfe;
pub const NAME_DEFINE: u8 = 0xff;
pub const NAME_TOKENS: usize = NAME_PAGE as usize + (NAME_DEFINE_PLAIN - NAME_PAGE) as usize * 256;

pub const NAMESPACE_XML: u8 = 0xfd;
pub const NAMESPACE_NONE: u8 = 0xfe;
pub const NAMESPACE_DEFINE: u8 = 0xff;
pub const NAMESPACE_TOKENS: usize = NAMESPACE_XML as usize;

pub const VALUE_TOKENS: usize = 256;
/// The longest text or attribute value that can have a token.
pub const MAX_TOKEN_VALUE: usize = 1024;

pub const ELEMENT_SLOTS: usize = 1024;
/// The most bytes in a slot. With the elements nested in it written out, ours stay within this too.
pub const MAX_ELEMENT: usize = 100;
/// How deep repeats may nest.
pub const MAX_REPEAT_DEPTH: usize = 64;

/// The short form for `length`, if the codes from `first` to `last` reach that far.
#[inline(always)]
pub fn short_form(first: u8, last: u8, length: usize) -> Option<u8> {
    (length.wrapping_sub(1) <= usize::from(last - first)).then(|| first + (length - 1) as u8)
}
