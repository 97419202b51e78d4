//! A cursor on the tokens of one element of a stream, which knows the path to where it stands.

use super::Reading;
use super::blank::Blank;
use super::lookahead::{Located, Lookahead, NOWHERE, Spelled, Token};
use super::simple::Simple;
use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Span, Store};
use crate::serde::is_indentation;
use xas::{Error, ErrorKind, EventStream, Name, StackGuard, syntax};

/// serde buffers content of unknown type, as for `flatten`, and then recurses through it beyond our sight. This much
/// stack is set aside for each level.
const STACK_PER_BUFFERED_LEVEL: usize = 8 << 10;

/// What text that is only whitespace means in an element.
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Nothing, since no field takes text.
    Ignored,
    /// The first content will tell.
    Undecided,
    /// It is content unless it has a line break.
    Indented,
    Kept,
}

/// An element being read.
struct Open {
    /// In `Buffers::names`.
    name: Span,
    /// Which item of a list it is, from 1, or 0.
    index: usize,
    spacing: Spacing,
    /// The latest whitespace that was passed, if it is content.
    blank: Option<Box<Blank>>,
}

#[derive(Default)]
struct Buffers {
    ahead: Lookahead,
    path: Vec<Open>,
    /// A stack of the names of the path, and of the lists on it.
    names: String,
}

xas::spare!(static SPARE: Buffers);

pub struct Tokens<'s, 'a, 'de> {
    stream: &'s mut EventStream<'a>,
    pub reading: &'s mut Reading<'de>,
    buffers: Box<Buffers>,
    /// The index of the next token.
    at: usize,
    /// How many lists have set tokens aside. Until they are done, none is forgotten.
    holds: usize,
    /// How many elements are open after the tokens taken. Those beyond the path are done with, and get skipped.
    depth: usize,
    /// The elements around the outermost one being read.
    outer: Vec<Name>,
    has_root: bool,
    /// How many tokens have been taken.
    pub taken: u64,
    /// The index of the element that is entered next.
    pub item_index: usize,
    stack: StackGuard,
    pub buffered_levels: usize,
}

impl<'s, 'a, 'de> Tokens<'s, 'a, 'de> {
    /// Those of the element that starts next.
    pub fn new(stream: &'s mut EventStream<'a>, reading: &'s mut Reading<'de>) -> Self {
        let (stack, buffers) = (StackGuard::new(&stream.limits()), SPARE.take().unwrap_or_default());
        Tokens {
            stream,
            reading,
            buffers,
            at: 0,
            holds: 0,
            depth: 0,
            outer: Vec::new(),
            has_root: false,
            taken: 0,
            item_index: 0,
            stack,
            buffered_levels: 0,
        }
    }

    /// Those of the element that has just started.
    pub fn in_element(stream: &'s mut EventStream<'a>, reading: &'s mut Reading<'de>) -> xas::Result<Self> {
        let mut tokens = Self::new(stream, reading);
        let (stream, ahead) = (&*tokens.stream, &mut tokens.buffers.ahead);
        let Some(name) = stream.name_at(stream.depth()) else {
            return Err(stream.locate(Error::new(ErrorKind::Invalid, "no element has started, so none can be read")));
        };
        stream.declarations_at(stream.depth()).for_each(|(prefix, namespace)| ahead.declare(prefix, namespace));
        ahead.start(name, NOWHERE);
        tokens.outer = (1..stream.depth()).filter_map(|depth| stream.name_at(depth).cloned()).collect();
        Ok(tokens)
    }

    /// What the tokens refer to. It holds for one that was taken until the next is asked for.
    #[inline]
    pub fn store(&self) -> &Store {
        &self.buffers.ahead.store
    }

    #[inline]
    pub fn simple(&self, value: Located) -> Simple<'_, 'de> {
        Simple::held(value, self.store(), &self.reading.source)
    }

    /// The key of an attribute, without its prefix.
    pub fn unprefixed(&mut self, name: Spelled) -> Span {
        let text = &mut self.buffers.ahead.store.text;
        let start = text.len();
        text.push('@');
        text.extend_from_within(name.qualified.start + 1 + name.prefix..name.qualified.end);
        Span { start, end: text.len() }
    }

    #[inline(never)]
    fn read(&mut self, wants_origin: bool) -> Outcome {
        if self.holds == 0 && self.at == self.buffers.ahead.tokens.len() {
            self.at = 0;
            self.buffers.ahead.clear();
        }
        Ok(self.buffers.ahead.read(self.stream, &self.reading.source, wants_origin)?)
    }

    /// The next token, whatever it is.
    #[inline(always)]
    fn front(&mut self) -> Outcome<&Token> {
        if self.at >= self.buffers.ahead.tokens.len() {
            self.read(true)?;
        }
        Ok(&self.buffers.ahead.tokens[self.at])
    }

    /// Moves past a token that has been seen.
    #[inline(always)]
    fn step(&mut self) {
        (self.at, self.taken) = (self.at + 1, self.taken + 1);
    }

    #[inline]
    fn pop(&mut self) -> Outcome {
        match self.front()? {
            Token::Start(..) => (self.depth, self.has_root) = (self.depth + 1, true),
            Token::End => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.step();
        Ok(())
    }

    /// The next token of the content of the element being read. Its end is never passed.
    #[inline(always)]
    pub fn peek(&mut self) -> Outcome<Token> {
        match self.buffers.ahead.tokens.get(self.at) {
            Some(&token @ (Token::Start(..) | Token::Text(_) | Token::End))
                if self.depth == self.buffers.path.len() =>
            {
                Ok(token)
            }
            _ => self.settle().map(|()| self.buffers.ahead.tokens[self.at]),
        }
    }

    /// Skips what is done with, and reads the next token.
    #[inline(never)]
    fn settle(&mut self) -> Outcome {
        while self.depth > self.buffers.path.len() {
            self.pop()?;
        }
        // What follows the outermost element is not ours to read.
        if self.depth == 0 && self.has_root {
            self.buffers.ahead.tokens.push(Token::End);
        }
        while let Token::Attribute { .. } = self.front()? {
            self.step();
        }
        Ok(())
    }

    /// Takes the next attribute of the element that has just been entered, and says whether it makes that nil.
    #[inline]
    pub fn attribute(&mut self) -> Outcome<Option<(Spelled, Located, bool)>> {
        let &Token::Attribute { name, value, is_nil } = self.front()? else { return Ok(None) };
        self.step();
        Ok(Some((name, value, is_nil)))
    }

    /// Says what whitespace means in the element being read.
    #[inline]
    pub fn set_spacing(&mut self, spacing: Spacing) {
        self.buffers.path.last_mut().into_iter().for_each(|open| open.spacing = spacing);
    }

    /// Like `peek`, past text that is only whitespace. If that is content, `take_blank` gives it.
    #[inline(always)]
    pub fn peek_content(&mut self) -> Outcome<Token> {
        match self.peek()? {
            Token::Text(_) => self.pass_blanks(),
            token => {
                if let Some(Open { spacing: spacing @ Spacing::Undecided, .. }) = self.buffers.path.last_mut() {
                    *spacing = Spacing::Kept;
                }
                Ok(token)
            }
        }
    }

    #[inline(never)]
    fn pass_blanks(&mut self) -> Outcome<Token> {
        loop {
            let token = self.peek()?;
            let Token::Text(Located { held, origin }) = token else { return Ok(token) };
            let Buffers { ahead, path, .. } = &mut *self.buffers;
            let blank = match held {
                Held::Text(span) => Some(ahead.store.text(span)).filter(|text| syntax::is_blank(text)),
                Held::Typed(_) => None,
            };
            if let Some(open) = path.last_mut().filter(|open| open.spacing != Spacing::Ignored) {
                if open.spacing == Spacing::Undecided {
                    let child_follows = matches!(ahead.tokens.get(self.at + 1), Some(Token::Start(..)));
                    open.spacing = if child_follows && blank.is_some_and(is_indentation) {
                        Spacing::Indented
                    } else {
                        Spacing::Kept
                    };
                }
                if let Some(text) = blank.filter(|text| open.spacing == Spacing::Kept || !text.contains('\n')) {
                    open.blank = Some(Box::new(Blank { text: text.into(), origin }));
                }
            }
            if blank.is_none() {
                return Ok(token);
            }
            self.step();
        }
    }

    /// The whitespace that was last passed in the element being read, if it is content.
    #[inline]
    pub fn take_blank(&mut self) -> Option<Box<Blank>> {
        self.buffers.path.last_mut()?.blank.take()
    }

    /// Reads through the tag that is next. Gives whether it is nil, and the first token of its content.
    pub fn look_into_next(&mut self) -> Outcome<(bool, Token)> {
        let (mut index, mut is_nil) = (self.at + 1, false);
        loop {
            match self.buffers.ahead.tokens.get(index) {
                None => self.read(true)?,
                Some(Token::Attribute { is_nil: makes_nil, .. }) => (index, is_nil) = (index + 1, is_nil | makes_nil),
                Some(&token) => return Ok((is_nil, token)),
            }
        }
    }

    /// Takes the next token if it is text.
    #[inline]
    pub fn text(&mut self) -> Outcome<Option<Located>> {
        let Token::Text(value) = self.peek()? else { return Ok(None) };
        self.step();
        Ok(Some(value))
    }

    /// Takes the element that is next, which is called `name`, and gives its text. It is never put on the path, so
    /// `locate_in` must be told of it.
    #[inline(never)]
    pub fn leaf(&mut self, name: Spelled, wants_origin: bool) -> Outcome<Located> {
        let (mut value, mut index) = (Located::EMPTY, self.at + 1);
        self.has_root = true;
        loop {
            match self.buffers.ahead.tokens.get(index) {
                None => {
                    if let Err(failure) = self.read(wants_origin) {
                        return Err(self.locate_in(name, failure));
                    }
                    continue;
                }
                Some(&Token::Text(text)) => value = text,
                Some(Token::Attribute { .. }) => {}
                Some(Token::End) => break,
                Some(&Token::Start(child, _)) => {
                    self.pop()?;
                    return Err(self.locate_in(name, self.not_text(child)));
                }
            }
            index += 1;
        }
        (self.taken, self.at) = (self.taken + (index + 1 - self.at) as u64, index + 1);
        Ok(value)
    }

    #[cold]
    pub fn not_text(&self, element: Spelled) -> Failure {
        Failure(Error::unexpected("text", format_args!("the element `{}`", self.store().text(element.qualified))))
    }

    /// Whether all that was taken since `before` is one element with nothing in it.
    pub fn took_empty_element(&mut self, before: u64) -> bool {
        match (self.taken - before, self.depth - self.buffers.path.len()) {
            (1, 1) => matches!(self.front(), Ok(Token::End)),
            took => took == (2, 0),
        }
    }

    /// Lets `read` see the element that is next. What it leaves is skipped, even after an error, which a
    /// `Deserialize` type is free to swallow.
    #[inline]
    pub fn element<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.enter()?;
        let outcome = read(self).map_err(|failure| self.locate(failure));
        self.leave();
        outcome
    }

    fn enter(&mut self) -> Outcome {
        self.check_stack()?;
        let Token::Start(name, _) = self.peek()? else { return Err(Error::unexpected("an element", "none").into()) };
        self.step();
        (self.depth, self.has_root) = (self.depth + 1, true);
        self.push_open(name);
        Ok(())
    }

    #[inline]
    fn push_open(&mut self, name: Spelled) {
        let (name, index) = (self.keep_name(name.qualified), std::mem::take(&mut self.item_index));
        self.buffers.path.push(Open { name, index, spacing: Spacing::Ignored, blank: None });
    }

    fn leave(&mut self) {
        if let Some(open) = self.buffers.path.pop() {
            self.forget_name(open.name);
        }
    }

    /// Copies a name to where it outlasts its token.
    #[inline]
    pub fn keep_name(&mut self, name: Span) -> Span {
        let Buffers { ahead, names, .. } = &mut *self.buffers;
        let start = names.len();
        names.push_str(ahead.store.text(name));
        Span { start, end: names.len() }
    }

    #[inline]
    pub fn kept_name(&self, name: Span) -> &str {
        &self.buffers.names[name.start..name.end]
    }

    /// Forgets the name that was kept last.
    #[inline]
    pub fn forget_name(&mut self, name: Span) {
        self.buffers.names.truncate(name.start);
    }

    /// Skips what is next if nothing was taken since `before`. A type that reads nothing would be offered it forever.
    #[inline]
    pub fn skip_unless_moved(&mut self, before: u64) -> Outcome {
        if self.taken == before { self.skip_next() } else { Ok(()) }
    }

    #[cold]
    fn skip_next(&mut self) -> Outcome {
        if matches!(self.peek()?, Token::End) { Ok(()) } else { self.pop() }
    }

    /// Moves the text or the whole element that is next to `aside`, which must then be replayed.
    pub fn set_aside(&mut self, aside: &mut Vec<Token>) -> Outcome {
        loop {
            let token = *self.front()?;
            self.holds += usize::from(aside.is_empty());
            aside.push(token);
            self.pop()?;
            if self.depth <= self.buffers.path.len() {
                return Ok(());
            }
        }
    }

    /// Makes what was set aside come next. It takes the place of tokens that have been used since.
    pub fn replay(&mut self, aside: &[Token]) -> Outcome {
        self.peek()?;
        (self.at, self.holds) = (self.at - aside.len(), self.holds - 1);
        self.buffers.ahead.tokens[self.at..][..aside.len()].copy_from_slice(aside);
        Ok(())
    }

    /// Consumes what is left of the outermost element.
    pub fn finish(mut self) -> Outcome {
        while !self.has_root || self.depth > 0 {
            self.pop()?;
        }
        if self.buffers.ahead.reset()
            && self.buffers.path.capacity() <= 256
            && self.buffers.names.capacity() <= 16 << 10
        {
            SPARE.keep(self.buffers);
        }
        Ok(())
    }

    #[inline]
    pub fn check_stack(&self) -> Outcome {
        Ok(self.stack.check(self.buffered_levels * STACK_PER_BUFFERED_LEVEL)?)
    }

    /// Like `locate`, in the leaf that was taken last.
    #[cold]
    pub fn locate_in(&mut self, leaf: Spelled, failure: Failure) -> Failure {
        self.push_open(leaf);
        let failure = self.locate(failure);
        self.leave();
        failure
    }

    /// The stream is ahead of what is being read, so the path is our own.
    #[cold]
    pub fn locate(&self, Failure(error): Failure) -> Failure {
        if error.position().is_some() {
            return Failure(error);
        }
        let path = &self.buffers.path;
        let names: Vec<_> = path.iter().map(|open| Name::from(self.kept_name(open.name))).collect();
        let items = path.iter().zip(self.outer.len() + 1..).filter(|(open, _)| open.index > 0);
        let error = error.within(self.outer.iter().chain(&names));
        Failure(self.stream.locate(items.fold(error, |error, (open, depth)| error.numbered(depth, open.index))))
    }
}
