//! Text documents that follow one another in one stream.
//!
//! Each may have an encoding of its own, so the window must not have decoded the start of one as part of the one before.
//! It stops wherever that could happen, and between documents the bytes are looked at before the window takes them.

use super::decoder::{Stage, TextDecoder};
use super::reference::Budget;
use crate::format::{Decoder, DocumentEnd, Input, Rewind, Tracker};
use crate::{Error, Event, Position, Result, syntax};
use alloc::boxed::Box;

pub(super) struct TextSession {
    decoder: Box<TextDecoder>,
    end: DocumentEnd,
}

/// What comes after a root element.
#[derive(Clone, Copy, PartialEq)]
enum Sequel {
    Document,
    Space,
    /// A comment, an instruction or a fault.
    Other,
    EndOfInput,
}

impl TextSession {
    pub fn new(mut decoder: Box<TextDecoder>, end: DocumentEnd) -> Self {
        decoder.window.is_in_session = true;
        TextSession { decoder, end }
    }

    /// Ends the document or starts the next, if it is time. Returns the answer, unless it is the decoder's to give.
    #[inline(never)]
    fn after_root(&mut self, input: &mut Input<'_>) -> Result<Option<Option<&'static Event<'static>>>> {
        if self.decoder.stage == Stage::Ended {
            if self.skip_space(input)? == Sequel::EndOfInput {
                return Ok(Some(None));
            }
            self.decoder.window.open_next(input)?;
            // Each document has its own allowance for expansion, so that none can spend what others have earned.
            self.decoder.window.bytes_read = self.decoder.window.rest().len() as u64;
            self.decoder.budget = Budget::new(self.decoder.budget.limits);
            self.decoder.budget.bytes_read = self.decoder.window.bytes_read;
            self.decoder.begin_document();
        } else if self.end == DocumentEnd::Root || self.skip_space(input)? == Sequel::Document {
            self.decoder.tracker.end_document()?;
            self.decoder.stage = Stage::Ended;
            return Ok(Some(Some(&Event::EndDocument)));
        }
        Ok(None)
    }

    fn skip_space(&mut self, input: &mut Input<'_>) -> Result<Sequel> {
        loop {
            let window = &mut self.decoder.window;
            window.at += window.rest().bytes().take_while(|&byte| syntax::is_space(byte)).count();
            window.mark = window.at;
            if !window.rest().is_empty() || window.has_fault_before(input) {
                match classify(window.rest().as_bytes()) {
                    Some(sequel) => return Ok(sequel),
                    None if self.decoder.extend(input)? => continue,
                    None => return Ok(Sequel::Other),
                }
            }
            match classify(input.available()) {
                Some(Sequel::Space) if window.take_space(input)? => {}
                Some(sequel) => return Ok(sequel),
                None if input.fill(input.available().len() + 1)? => {}
                None => return Ok(if input.available().is_empty() { Sequel::EndOfInput } else { Sequel::Other }),
            }
        }
    }
}

/// What begins with these bytes in any encoding, or `None` if they are too few to tell.
fn classify(bytes: &[u8]) -> Option<Sequel> {
    const ENOUGH: usize = 2 * "<?xml ".len();
    // Without its zeros, ASCII in UTF-16 is ASCII.
    let (mut start, mut length) = ([0; ENOUGH], 0);
    for &byte in bytes.iter().take(ENOUGH).filter(|&&byte| byte != 0) {
        (start[length], length) = (byte, length + 1);
    }
    Some(match start[..length] {
        [] | [b'<'] | [b'<', b'!'] | [0xef] | [0xef, 0xbb] | [0xfe | 0xff] if bytes.len() < ENOUGH => return None,
        [b'<', b'?', ..] if bytes.len() < ENOUGH && b"<?xml".starts_with(&start[..length]) => return None,
        [0xef, 0xbb, 0xbf, ..] | [0xfe, 0xff, ..] | [0xff, 0xfe, ..] | [b'<', b'!', b'D', ..] => Sequel::Document,
        [b'<', b'?', b'x', b'm', b'l', next, ..] if syntax::is_space(next) => Sequel::Document,
        [b'<', b'?' | b'!' | b'/', ..] => Sequel::Other,
        [b'<', ..] => Sequel::Document,
        [first, ..] if syntax::is_space(first) => Sequel::Space,
        _ => Sequel::Other,
    })
}

impl Decoder for TextSession {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        if self.decoder.tracker.depth() == 0
            && self.decoder.has_root
            && matches!(self.decoder.stage, Stage::Content | Stage::Between | Stage::Ended)
            && let Some(answer) = self.after_root(input).map_err(|error| self.decoder.fail(error))?
        {
            return Ok(answer);
        }
        self.decoder.decode(input)
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        self.decoder.position(input)
    }

    fn locate(&self, input: &Input<'_>, error: Error) -> Error {
        self.decoder.locate(input, error)
    }

    fn as_rewind(&mut self) -> Option<&mut dyn Rewind> {
        self.decoder.as_rewind()
    }

    fn later_version(&self) -> Option<&str> {
        self.decoder.later_version()
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.decoder.tracker)
    }
}
