//! The text of the files that were read, and the mistakes found in it.

use crate::error::{Diagnostic, Error, Excerpt};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::fmt::Display;
use std::path::PathBuf;
use xas::display::Printable;

/// Bytes of one file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

#[derive(Default)]
pub struct Mistakes(Vec<(Span, String)>);

impl Mistakes {
    pub fn add(&mut self, span: Span, message: impl Display) {
        self.0.push((span, Printable(message).to_string()));
    }

    pub fn check(&mut self, sources: &[Source]) -> Result<(), Error> {
        self.0.sort();
        let describe = |(span, message): (Span, _)| Diagnostic { message, place: Some(sources[span.file].place(span)) };
        if self.0.is_empty() { Ok(()) } else { Err(Error(self.0.drain(..).take(100).map(describe).collect())) }
    }
}

pub struct Source {
    pub path: PathBuf,
    /// With no byte-order mark, and every line ending in a line feed.
    pub text: String,
}

impl Source {
    /// Decodes UTF-8 or UTF-16, as the file numbered `file`. One that is neither gives its text up to the fault.
    pub fn decode(path: PathBuf, bytes: &[u8], file: usize, mistakes: &mut Mistakes) -> (Self, bool) {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
            [0, 1..=255, ..] => (UTF_16BE, 0),
            [1..=255, 0, ..] => (UTF_16LE, 0),
            _ => (UTF_8, 0),
        });
        let mut text = String::with_capacity(bytes.len() * 3 + 16);
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (outcome, _) = decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true);
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        // UTF-32 passes for UTF-16 in which every other character is zero.
        let is_wider =
            bytes.get(mark..).is_some_and(|rest| rest.starts_with(&[0, 0]) || rest.get(1..4) == Some(&[0; 3]));
        let text = if is_wider { String::new() } else { text };
        let is_whole = outcome == DecoderResult::InputEmpty && !is_wider;
        if !is_whole {
            let span = Span { file, start: text.len(), end: text.len() };
            let (verb, name) = if is_wider { ("are", "UTF-32") } else { ("are not", encoding.name()) };
            mistakes.add(span, format_args!("the bytes here {verb} {name}; save the file as UTF-8"));
        }
        (Source { path, text }, is_whole)
    }

    fn place(&self, span: Span) -> Excerpt {
        const CONTEXT: usize = 100;
        let (earlier, later) = self.text.split_at(span.start);
        let (before, after) = (earlier.rsplit('\n').next().unwrap_or(""), later.split('\n').next().unwrap_or(""));
        let column = before.chars().count() + 1;
        let before: String = before.chars().skip(column.saturating_sub(CONTEXT)).collect();
        let after: String = after.chars().take(CONTEXT).collect();
        Excerpt {
            file: self.path.clone(),
            line: earlier.matches('\n').count() + 1,
            column,
            span: before.len()..before.len() + after.len().min(span.end - span.start),
            text: before + &after,
        }
    }
}
