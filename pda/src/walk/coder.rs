//! The operations of a level, made so that a reader can stop within a move and take it up again.
//!
//! A reader notes the result of each operation until the move is whole. After a halt it makes the move again from its
//! start, and is given the noted results. So the walk must change nothing of its own before a move's last operation.
//! A level that can go back to the start of the move does that instead, which is quicker.

use crate::level::{Escape, History, Level, MOST_KEPT, Menu, Odds, Subject};
use xas::{Error, ErrorKind, syntax};
use xas_entropy::{Code, Halt, Shape, Text};

/// Why a move has stopped.
pub enum Stop {
    Halt(Halt),
    Error(Error),
}

pub type Coded<T> = Result<T, Stop>;

impl From<Error> for Stop {
    #[inline]
    fn from(error: Error) -> Self {
        Stop::Error(error)
    }
}

/// What no writer writes.
pub const INVALID: Stop = Stop::Halt(Halt::Invalid);

/// A string that a reader has read in this move. It means nothing to a writer.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: usize,
    end: usize,
}

/// Keys for options that have no names.
pub static NUMBERS: [u32; 24] =
    [16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39];

pub struct Coder<L> {
    pub level: L,
    pub history: History,
    noted: Vec<u64>,
    /// How many of those have been given since the move was last begun.
    given: usize,
    /// The strings of the move, and how far the operations so far have got in them.
    room: Vec<u8>,
    end: usize,
    /// The length at which a string halts, to be checked against the limits.
    pub most: usize,
    /// The limit on a value, and whether the string at hand spells a typed one.
    pub value_size: usize,
    pub is_typed: bool,
}

impl<L: Level> Coder<L> {
    pub const WRITES: bool = L::Code::WRITES;

    pub fn new(level: L) -> Self {
        Coder {
            level,
            history: History::default(),
            noted: Vec::new(),
            given: 0,
            room: Vec::new(),
            end: 0,
            most: 0,
            value_size: usize::MAX,
            is_typed: false,
        }
    }

    /// As [`Level::restart`].
    pub fn restart(&mut self) -> bool {
        self.history.reset();
        self.noted.clear();
        self.forget_strings();
        (self.given, self.most, self.value_size, self.is_typed) = (0, 0, usize::MAX, false);
        self.level.restart() && self.room.capacity().max(self.history.capacity()) <= MOST_KEPT
    }

    /// How many characters may stand for one byte of the value at hand. Binary data takes up to two.
    #[inline(always)]
    pub fn width(&self) -> usize {
        1 + usize::from(self.is_typed)
    }

    /// Begins another move.
    #[inline(always)]
    pub fn begin(&mut self) {
        self.level.mark();
        self.forget_strings();
        if !L::REWINDS {
            self.noted.clear();
            self.given = 0;
        }
    }

    /// Begins a move that takes no bits.
    #[inline(always)]
    pub fn forget_strings(&mut self) {
        self.room.clear();
        self.end = 0;
    }

    /// Begins the same move again.
    #[inline(always)]
    pub fn again(&mut self) {
        if L::REWINDS {
            self.level.rewind();
            self.room.clear();
        }
        (self.given, self.end) = (0, 0);
    }

    #[inline(always)]
    fn once(&mut self, operation: impl FnOnce(&mut Self) -> Result<u64, Halt>) -> Coded<u64> {
        if Self::WRITES || L::REWINDS {
            return operation(self).map_err(Stop::Halt);
        }
        if self.given == self.noted.len() {
            let result = operation(self).map_err(Stop::Halt)?;
            self.level.code().commit();
            self.noted.push(result);
            self.given += 1;
            return Ok(result);
        }
        self.given += 1;
        Ok(self.noted[self.given - 1])
    }

    /// An operation that appends to the strings.
    #[inline(always)]
    fn extend(&mut self, operation: impl FnOnce(&mut Self) -> Result<bool, Halt>) -> Coded<bool> {
        let result = self.once(
            #[inline(always)]
            |this| Ok(u64::from(operation(this)?) | (this.room.len() as u64) << 1),
        )?;
        self.end = (result >> 1) as usize;
        Ok(result & 1 == 1)
    }

    #[inline(always)]
    pub fn choose(&mut self, subject: Subject, menu: Menu<'_>, choice: usize) -> Coded<usize> {
        Ok(self.once(
            #[inline(always)]
            |this| Ok(this.level.choose(subject, &this.history, menu, choice)? as u64),
        )? as usize)
    }

    /// One of `count` options, the first of which are the likelier.
    #[inline(always)]
    pub fn falling(&mut self, subject: Subject, count: usize, choice: usize) -> Coded<usize> {
        self.choose(subject, Menu { keys: &NUMBERS[..count], escape: Escape::Never, odds: Odds::Falling }, choice)
    }

    /// Whether something is other than expected.
    #[inline(always)]
    pub fn differs(&mut self, subject: Subject, escape: Escape, differs: bool) -> Coded<bool> {
        Ok(self.choose(subject, Menu { keys: &NUMBERS[..1], escape, odds: Odds::Alike }, differs.into())? == 1)
    }

    #[inline(always)]
    pub fn number(&mut self, value: u64, most: u64) -> Coded<u64> {
        self.once(|this| this.level.code().number(value, most))
    }

    /// One of `count` things, all alike.
    #[inline(always)]
    pub fn index(&mut self, index: usize, count: usize) -> Coded<usize> {
        Ok(self.number(index as u64, count.checked_sub(1).ok_or(INVALID)? as u64)? as usize)
    }

    pub fn unlikely(&mut self, bit: bool) -> Coded<bool> {
        Ok(self.once(|this| this.level.code().unlikely(bit).map(u64::from))? == 1)
    }

    pub fn end_code(&mut self) -> Coded<()> {
        self.once(|this| this.level.code().end().map(|()| 0)).map(drop)
    }

    /// Has the level do something that takes no bits.
    pub fn tell(&mut self, tell: impl FnOnce(&mut L)) -> Coded<()> {
        let operation = |this: &mut Self| {
            tell(&mut this.level);
            Ok(0)
        };
        self.once(operation).map(drop)
    }

    /// An empty string, to be added to.
    #[inline(always)]
    pub fn open(&self) -> Span {
        Span { start: self.end, end: self.end }
    }

    /// That string with all that has been added.
    #[inline(always)]
    pub fn close(&self, open: Span) -> Span {
        Span { end: self.end, ..open }
    }

    /// Adds text that a reader has worked out.
    #[inline(always)]
    pub fn put(&mut self, text: &str) {
        if !Self::WRITES {
            // In a move that is made again it is there already.
            if L::REWINDS || (self.given == self.noted.len() && self.room.len() == self.end) {
                self.room.extend_from_slice(text.as_bytes());
            }
            self.end += text.len();
        }
    }

    #[inline(always)]
    pub fn recall(&mut self, subject: Subject, given: &str) -> Coded<bool> {
        self.extend(
            #[inline(always)]
            |this| this.level.recall(subject, &this.history, given.as_bytes(), &mut this.room),
        )
    }

    #[inline(always)]
    pub fn spell(&mut self, subject: Subject, shape: &Shape, given: &str) -> Coded<()> {
        self.extend(
            #[inline(always)]
            |this| {
                let longest = this.value_size.saturating_add(1).saturating_mul(this.width()) - 1;
                let text =
                    Text { given: given.as_bytes(), room: &mut this.room, start: this.end, most: this.most, longest };
                this.level.spell(subject, shape, text).map(|()| true)
            },
        )
        .map(drop)
    }

    #[inline(always)]
    pub fn learn(&mut self, subject: Subject, span: Span, given: &str) -> Coded<()> {
        self.once(
            #[inline(always)]
            |this| {
                let text = if Self::WRITES { given.as_bytes() } else { &this.room[span.start..span.end] };
                this.level.learn(subject, &this.history, text);
                Ok(0)
            },
        )
        .map(drop)
    }

    /// The bytes of a string on either side.
    #[inline(always)]
    pub fn bytes<'a>(&'a self, span: Span, given: &'a str) -> &'a [u8] {
        if Self::WRITES { given.as_bytes() } else { &self.room[span.start..span.end] }
    }

    /// A string on either side. A reader's is checked here.
    #[inline(always)]
    pub fn get<'a>(&'a self, span: Span, given: &'a str) -> xas::Result<&'a str> {
        if Self::WRITES {
            return Ok(given);
        }
        let bytes = self.bytes(span, given);
        syntax::plain_ascii(bytes).map_or_else(|| wider_text(bytes), Ok)
    }

    /// How many bytes the strings of the move have.
    #[inline(always)]
    pub fn text_size(&self) -> usize {
        self.room.len()
    }
}

#[inline(never)]
fn wider_text(bytes: &[u8]) -> xas::Result<&str> {
    let text = str::from_utf8(bytes)
        .map_err(|_| Error::new(ErrorKind::Encoding, "this is not valid PDA: a string is not UTF-8"))?;
    syntax::check_chars(text).map(|()| text)
}

impl Span {
    pub fn len(self) -> usize {
        self.end - self.start
    }
}
