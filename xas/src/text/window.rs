//! The first stage of reading: a sliding window of clean text, which knows its place in the document.

use super::charset::{self, Coding};
use super::structure::Structure;
use super::transcoder::{Evidence, Transcoder};
use crate::display::Quoted;
use crate::format::Input;
use crate::{Error, ErrorKind, Position, Result, syntax};
use alloc::string::String;
use core::cell::Cell;

/// Small enough that the parser finds the text still in the processor's cache.
const CHUNK: usize = 16 << 10;
/// How much of the offending line an error shows on either side of the fault, and so how much is kept behind.
const CONTEXT: usize = 160;

/// Text that is UTF-8, has only legal characters, and has only `\n` for line ends.
pub(super) struct Window {
    pub text: String,
    pub structure: Structure,
    /// Whether the latest text needed cleaning, as the next then probably does.
    was_dirty: bool,
    /// Where the parser stands.
    pub at: usize,
    /// Where the latest event began.
    pub mark: usize,
    /// The offset of the last `<`. No tag holds one, so a tag that starts before it is whole, or else ill-formed.
    pub last_tag: usize,
    /// The place of a mark that has slid out of the window.
    lost_mark: Option<Position>,
    /// The line and column of `text[0]`, from 0.
    origin: (u64, u64),
    /// The offset whose place was last asked for, and that place, so that asking for each event takes linear time.
    counted: Cell<(usize, (u64, u64))>,
    /// Whether a carriage return has been dropped, and if so an offset with the one that it has in the input.
    anchor: Cell<Option<(usize, usize)>>,
    transcoder: Transcoder,
    charset: Option<Coding>,
    /// Set until the declaration has been read, since it may name the encoding of what follows it.
    pub stop_at_declaration_end: bool,
    after_carriage_return: bool,
    ended: bool,
    /// A fault in the bytes, kept until the parser has used up the text before it.
    fault: Option<Error>,
    pub bytes_read: u64,
    /// The offset from which no text may slide out, since the decoder may go back there.
    pub kept_from: Option<usize>,
    /// Whether another document may follow, of which nothing must be decoded with this one.
    pub is_in_session: bool,
}

impl Window {
    pub fn new(charset: Option<Coding>) -> Self {
        Window {
            text: String::new(),
            structure: Structure::default(),
            was_dirty: false,
            at: 0,
            mark: 0,
            last_tag: 0,
            lost_mark: None,
            origin: (0, 0),
            counted: Cell::default(),
            anchor: Cell::new(None),
            transcoder: Transcoder::new(Coding::Utf8, Evidence::None),
            charset,
            stop_at_declaration_end: false,
            after_carriage_return: false,
            ended: false,
            fault: None,
            bytes_read: 0,
            kept_from: None,
            is_in_session: false,
        }
    }

    /// A window on the replacement text of an entity, which is clean already.
    pub fn whole(text: String, mut structure: Structure) -> Self {
        structure.scan(text.as_bytes(), 0);
        Window { text, structure, ended: true, last_tag: usize::MAX, ..Window::new(None) }
    }

    /// Forgets all but its buffers.
    pub fn reset(&mut self, charset: Option<Coding>) {
        self.text.clear();
        self.counted.take();
        self.anchor.take();
        (self.at, self.mark, self.last_tag, self.lost_mark, self.origin) = (0, 0, 0, None, (0, 0));
        (self.was_dirty, self.stop_at_declaration_end, self.after_carriage_return, self.ended) =
            (false, false, false, false);
        (self.charset, self.fault, self.bytes_read) = (charset, None, 0);
        self.kept_from = None;
    }

    /// Starts on a document, from its first bytes.
    pub fn open(&mut self, input: &mut Input<'_>) -> Result<()> {
        fill_start(input)?;
        self.reset(self.charset);
        self.detect_encoding(input)
    }

    /// Starts on a later document of a session. If it has begun in the window, it is in UTF-8 with no declaration.
    pub fn open_next(&mut self, input: &mut Input<'_>) -> Result<()> {
        if !self.rest().is_empty() {
            return Ok(());
        }
        fill_start(input)?;
        (self.fault, self.after_carriage_return) = (None, false);
        self.detect_encoding(input)
    }

    /// Whether a fault stands between the text and `input`. The byte-order mark of UTF-16 is none.
    pub fn has_fault_before(&self, input: &Input<'_>) -> bool {
        let is_mark = self.transcoder.coding == Coding::Utf8 && matches!(input.byte(0), Some(0xfe | 0xff));
        self.fault.as_ref().is_some_and(|fault| !(is_mark && fault.kind() == ErrorKind::Encoding))
    }

    /// Takes one character between two documents, and nothing after it. Returns `false` if it is not whitespace.
    pub fn take_space(&mut self, input: &mut Input<'_>) -> Result<bool> {
        let is_wide = matches!(self.transcoder.coding, Coding::Utf16 { .. }) && input.fill(2)?;
        let (space, width) = match *input.available() {
            [0, space, ..] | [space, 0, ..] if is_wide => (space, 2),
            [space, ..] => (space, 1),
            [] => return Ok(false),
        };
        if syntax::is_space(space) {
            self.slide(input);
            let before = self.text.len();
            append_clean(&mut self.text, char::from(space).encode_utf8(&mut [0]), &mut self.after_carriage_return)?;
            self.structure.scan(self.text.as_bytes(), before);
            input.consume(width);
        }
        Ok(syntax::is_space(space))
    }

    #[inline]
    fn detect_encoding(&mut self, input: &mut Input<'_>) -> Result<()> {
        let (detected, mark_length) = charset::detect(input.available())?;
        let evidence = match (self.charset, detected) {
            (Some(_), _) => Evidence::MediaType,
            (None, Some(_)) => Evidence::FirstBytes,
            (None, None) => Evidence::None,
        };
        self.transcoder = Transcoder::new(detected.or(self.charset).unwrap_or(Coding::Utf8), evidence);
        self.stop_at_declaration_end = evidence == Evidence::None && input.available().starts_with(b"<?xml");
        input.consume(mark_length);
        Ok(())
    }

    /// Takes note of the encoding that the XML declaration names.
    pub fn declare_encoding(&mut self, label: &str) -> Result<()> {
        let Transcoder { coding, evidence, .. } = self.transcoder;
        if evidence == Evidence::MediaType {
            return Ok(());
        }
        let declared = Coding::named(label)?;
        let is_wide = |coding| matches!(coding, Coding::Utf16 { .. });
        if evidence == Evidence::None && !is_wide(declared) {
            self.transcoder = Transcoder::new(declared, Evidence::Declaration);
        } else if declared != coding && !(is_wide(declared) && is_wide(coding)) {
            let (label, actual) = (Quoted(label), coding.name());
            let message =
                format_args!("the document declares {label} but begins in {actual}; write `encoding=\"{actual}\"`");
            return Err(Error::new(ErrorKind::Encoding, message));
        }
        Ok(())
    }

    /// Says that the text is in a language with no declaration of its encoding.
    pub fn forbid_declaration(&mut self) {
        if self.transcoder.evidence == Evidence::None {
            self.transcoder.evidence = Evidence::Undeclarable;
        }
    }

    #[inline(always)]
    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Adds text after what there is, and may drop what lies behind `at`. Returns `false` at the end of the input.
    pub fn extend(&mut self, input: &mut Input<'_>) -> Result<bool> {
        if self.ended && self.fault.is_none() {
            return Ok(false);
        }
        // A short message never needs it.
        if self.text.len() > CHUNK / 2 {
            self.slide(input);
        }
        let before = self.text.len();
        let mut wanted = 1;
        while self.text.len() == before {
            if let Some(fault) = &self.fault {
                return Err(self.locate(fault.duplicate(), before));
            }
            if self.ended {
                return Ok(false);
            }
            let is_wide = self.is_in_session && matches!(self.transcoder.coding, Coding::Utf16 { .. });
            self.ended = !input.fill(if is_wide { 2 } else { wanted })?;
            let mut bytes = &input.available()[..input.available().len().min(CHUNK)];
            if self.stop_at_declaration_end
                && let Some(end) = memchr::memchr(b'>', bytes)
            {
                bytes = &bytes[..=end];
            }
            if self.is_in_session && !self.ended {
                bytes = &bytes[..self.length_in_document(bytes)];
            }
            let piece = self.transcoder.decode(bytes, self.ended);
            let used = piece.bytes_used;
            // Nearly all text is clean as it comes, which the scan shows on its way.
            let is_clean = !self.was_dirty && !self.after_carriage_return && {
                self.text.push_str(piece.text);
                !self.structure.scan(self.text.as_bytes(), before)
            };
            self.fault = piece.fault;
            if !is_clean {
                self.text.truncate(before);
                let cleaned = append_clean(&mut self.text, piece.text, &mut self.after_carriage_return);
                self.fault = cleaned.err().or(self.fault.take());
                self.was_dirty = self.structure.scan(self.text.as_bytes(), before) || self.text.len() - before < used;
            }
            // What is left over is the start of a character.
            wanted = bytes.len() - used + 1;
            input.consume(used);
            self.bytes_read += used as u64;
            if self.text.len() - before != used || self.anchor.get().is_some() {
                self.anchor.set(Some((self.text.len(), input.offset() as usize)));
            }
        }
        self.last_tag = memchr::memrchr(b'<', &self.text.as_bytes()[before..]).map_or(self.last_tag, |at| before + at);
        Ok(true)
    }

    /// How many of `bytes` can be decoded without the risk that some belong to a document in another encoding.
    fn length_in_document(&self, bytes: &[u8]) -> usize {
        match self.transcoder.coding {
            // Only a declaration or a byte-order mark starts one, and that of UTF-16 stops the transcoder by itself.
            Coding::Utf8 if self.charset.is_none_or(|charset| charset == Coding::Utf8) => {
                let mut starts =
                    memchr::memchr2_iter(b'?', 0xbb, bytes).chain([bytes.len()]).map(|at| at.saturating_sub(1));
                let may_start = |&at: &usize| match bytes[at.saturating_sub(1)..] {
                    [before, b'<'] | [before, b'<', b'?', ..] | [before, 0xef, 0xbb, ..] => {
                        at > 0 && (before == b'>' || syntax::is_space(before))
                    }
                    _ => false,
                };
                starts.find(may_start).unwrap_or(bytes.len())
            }
            // Any tag may be the last, and a document that says nothing is in UTF-8.
            Coding::Utf16 { big_endian } => {
                let (units, end) = (bytes.as_chunks().0, if big_endian { [0, b'>'] } else { [b'>', 0] });
                2 * units.iter().position(|unit| *unit == end).map_or(units.len(), |at| at + 1)
            }
            _ => memchr::memchr(b'>', bytes).map_or(bytes.len(), |at| at + 1),
        }
    }

    fn slide(&mut self, input: &Input<'_>) {
        let cut = floor_boundary(&self.text, self.kept_from.unwrap_or(self.at).saturating_sub(CONTEXT));
        // Moving a long unfinished token for each small step would take quadratic time.
        if cut < CONTEXT || cut < (self.text.len() - cut) / 4 {
            return;
        }
        if self.mark < cut {
            self.lost_mark = Some(self.position(self.mark));
        }
        self.mark = self.mark.checked_sub(cut).filter(|_| self.mark != usize::MAX).unwrap_or(usize::MAX);
        self.origin = advance(self.origin, &self.text[..cut]);
        self.counted.set((0, self.origin));
        self.text.drain(..cut);
        self.anchor.set(self.anchor.get().map(|_| (self.text.len(), input.offset() as usize)));
        self.kept_from = self.kept_from.map(|start| start - cut);
        self.structure.scan(self.text.as_bytes(), 0);
        (self.at, self.last_tag) = (self.at - cut, self.last_tag.saturating_sub(cut));
    }

    /// Where an offset into `text` is in an input that is one slice. If that is not UTF-8, nowhere: `usize::MAX`.
    #[inline]
    pub fn input_offset(&self, offset: usize, input: &Input<'_>) -> usize {
        match self.anchor.get() {
            _ if !matches!(self.transcoder.coding, Coding::Utf8 | Coding::Ascii) => usize::MAX,
            None => (input.offset() as usize).wrapping_sub(self.text.len() - offset),
            Some(anchor) => self.move_anchor(anchor, offset, input.held()),
        }
    }

    /// Goes line by line, since each line end may be one byte or two in the input.
    #[inline(never)]
    fn move_anchor(&self, (from, mut place): (usize, usize), to: usize, input: &[u8]) -> usize {
        let is_pair = |at: usize| usize::from(input.get(at..).is_some_and(|rest| rest.starts_with(b"\r\n")));
        if from <= to {
            for line_end in memchr::memchr_iter(b'\n', &self.text.as_bytes()[from..to]) {
                place += is_pair(place + line_end);
            }
            place += to - from;
        } else {
            for line_end in memchr::memrchr_iter(b'\n', &self.text.as_bytes()[to..from]) {
                place -= is_pair(place.wrapping_sub(from - to - line_end + 1));
            }
            place = place.saturating_sub(from - to);
        }
        self.anchor.set(Some((to, place)));
        place
    }

    /// The line and column of an offset into `text`, or of the mark. Worked out only when asked for.
    pub fn position(&self, offset: usize) -> Position {
        let (line, column) = match (self.text.get(..offset), self.lost_mark) {
            (Some(before), _) => {
                let (start, place) =
                    Some(self.counted.get()).filter(|counted| counted.0 <= offset).unwrap_or((0, self.origin));
                self.counted.set((offset, advance(place, &before[start..])));
                self.counted.get().1
            }
            (None, Some(position)) => return position,
            (None, None) => self.origin,
        };
        Position::Text { line: line + 1, column: column + 1 }
    }

    #[cold]
    pub fn locate(&self, error: Error, offset: usize) -> Error {
        if error.position().is_some() {
            return error;
        }
        let error = error.at(self.position(offset));
        let Some((before, after)) = self.text.split_at_checked(offset) else { return error };
        let before = &before[floor_boundary(before, before.len().saturating_sub(CONTEXT))..];
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after[..floor_boundary(after, CONTEXT)].split('\n').next().unwrap_or_default();
        error.with_source_line(&[before, after].concat(), before.len())
    }
}

/// Makes the bytes available that tell a document's encoding, and no more than the shortest document has.
#[inline]
fn fill_start(input: &mut Input<'_>) -> Result<()> {
    if input.available().len() < 5 && input.fill(4)? && input.available().starts_with(b"<?xm") {
        input.fill(5)?;
    }
    Ok(())
}

fn floor_boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

fn advance((line, column): (u64, u64), text: &str) -> (u64, u64) {
    match memchr::memrchr(b'\n', text.as_bytes()) {
        Some(last) => {
            (line + memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64, text[last + 1..].chars().count() as u64)
        }
        None => (line, column + text.chars().count() as u64),
    }
}

/// Appends `text` with its line ends normalised (XML 1.0, section 2.11), up to the first illegal character.
fn append_clean(out: &mut String, mut text: &str, after_carriage_return: &mut bool) -> Result<()> {
    out.reserve(text.len());
    while !text.is_empty() {
        if core::mem::take(after_carriage_return) {
            text = text.strip_prefix('\n').unwrap_or(text);
        }
        let (clean, rest) = text.split_at(syntax::find_cr_or_illegal(text.as_bytes()).unwrap_or(text.len()));
        out.push_str(clean);
        match rest.chars().next() {
            None => break,
            Some('\r') => out.push('\n'),
            Some(illegal) => return Err(syntax::illegal_char(illegal)),
        }
        (text, *after_carriage_return) = (&rest[1..], true);
    }
    Ok(())
}
