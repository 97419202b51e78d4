//! Indentation: a line feed and a run of spaces or tabs, coded by how it differs from the one before.

use super::code;
use alloc::vec::Vec;
use xas::format::bytes::put_varint;

const MAX_WIDTH: usize = 255;

const fn line(filler: u8) -> [u8; MAX_WIDTH + 1] {
    let mut line = [filler; _];
    line[0] = b'\n';
    line
}

const fn ascii(bytes: &[u8]) -> &str {
    match str::from_utf8(bytes) {
        Ok(text) => text,
        Err(_) => panic!("not ASCII"),
    }
}

static SPACES: &str = ascii(&line(b' '));
static TABS: &str = ascii(&line(b'\t'));

pub struct Indent {
    line: &'static str,
    width: usize,
    step: usize,
}

impl Indent {
    /// The state at the start of each document.
    pub fn new() -> Self {
        Indent { line: SPACES, width: 0, step: 2 }
    }

    fn set(&mut self, width: usize, tabs: bool) {
        self.step = if width > self.width { width - self.width } else { self.step };
        (self.width, self.line) = (width, if tabs { TABS } else { SPACES });
    }

    /// Writes `text` if it is indentation.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn write(&mut self, text: &[u8], out: &mut Vec<u8>) -> bool {
        if text.first() != Some(&b'\n') || text.len() > MAX_WIDTH + 1 {
            return false;
        }
        let width = text.len() - 1;
        let is_run_of = |line: &str| xas::format::bytes::same_bytes(text, &line.as_bytes()[..text.len()]);
        let code = match is_run_of(self.line) {
            true if width == self.width => code::INDENT_SAME,
            true if width == self.width + self.step => code::INDENT_IN,
            true if width + self.step == self.width => code::INDENT_OUT,
            _ if is_run_of(SPACES) || is_run_of(TABS) => {
                let tabs = text.last() == Some(&b'\t');
                out.push(code::INDENT_SET);
                put_varint(width as u64 * 2 + u64::from(tabs), out);
                self.set(width, tabs);
                return true;
            }
            _ => return false,
        };
        self.width = width;
        out.push(code);
        true
    }

    /// The text for `INDENT_SAME`, `INDENT_IN` or `INDENT_OUT`. Nothing changes if it is out of range.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn relative(&mut self, code: u8) -> Option<&'static str> {
        // 0, 1 and -1 steps.
        let steps = usize::from(code & 1).wrapping_sub(usize::from(code >> 1 & 1));
        let width = self.width.wrapping_add(steps.wrapping_mul(self.step));
        let (text, _) = self.line.split_at_checked(width.checked_add(1)?)?;
        self.width = width;
        Some(text)
    }

    /// The text for `INDENT_SET`.
    pub fn absolute(&mut self, operand: usize) -> Option<&'static str> {
        self.set(operand / 2, operand % 2 == 1);
        self.line.get(..=self.width)
    }
}
