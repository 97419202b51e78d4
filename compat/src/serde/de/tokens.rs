//! One element of a stream as serde needs it: whole start tags, joined text, and ends, with lookahead.

use crate::serde::failure::{Failure, Outcome};
use std::collections::VecDeque;
use xas::StackGuard;
use xas::{Error, ErrorKind, Event, EventStream, Limit, Name, Value, ns, syntax};

pub enum Token {
    Start(Tag),
    Text(Value<'static>),
    End,
}

pub struct Tag {
    pub name: Name,
    /// Declarations come first, as attributes called `xmlns` and `xmlns:p`.
    pub attributes: Vec<(Name, Value<'static>)>,
}

impl Tag {
    pub fn is_nil(&self) -> bool {
        self.attributes.iter().any(|(name, value)| name.is(ns::XSI, "nil") && value.parse().unwrap_or(false))
    }
}

/// serde buffers content of unknown type, as for `flatten`, and then recurses through it beyond our sight. This much
/// stack is set aside for each level.
const STACK_PER_BUFFERED_LEVEL: usize = 8 << 10;

pub struct Tokens<'s, 'a> {
    stream: &'s mut EventStream<'a>,
    /// The last token may still grow, unless it is an end.
    ahead: VecDeque<Token>,
    declarations: Vec<(Name, Value<'static>)>,
    /// How many elements are open after the tokens taken. Those beyond `path` are done with, and get skipped.
    depth: usize,
    /// The elements being read.
    path: Vec<Name>,
    /// The elements around the outermost one being read.
    outer: Vec<Name>,
    has_root: bool,
    /// How many tokens have been taken.
    pub taken: u64,
    stack: StackGuard,
    pub buffered_levels: usize,
    pub overlapped_lists: bool,
}

fn declaration(prefix: &str, namespace: &str) -> (Name, Value<'static>) {
    let name = if prefix.is_empty() { Name::new("", "xmlns") } else { Name::prefixed(ns::XMLNS, "xmlns", prefix) };
    (name, namespace.to_owned().into())
}

impl<'s, 'a> Tokens<'s, 'a> {
    /// Those of the element that starts next.
    pub fn new(stream: &'s mut EventStream<'a>, overlapped_lists: bool) -> Self {
        let stack = StackGuard::new(&stream.limits());
        Tokens {
            stream,
            ahead: Default::default(),
            declarations: Default::default(),
            depth: 0,
            path: Default::default(),
            outer: Default::default(),
            has_root: false,
            taken: 0,
            stack,
            buffered_levels: 0,
            overlapped_lists,
        }
    }

    /// Those of the element that has just started.
    pub fn in_element(stream: &'s mut EventStream<'a>, overlapped_lists: bool) -> xas::Result<Self> {
        let Some(name) = stream.name_at(stream.depth()).cloned() else {
            return Err(stream.locate(Error::new(ErrorKind::Invalid, "no element has started, so none can be read")));
        };
        let declared = stream.declarations_at(stream.depth()).map(|(prefix, namespace)| declaration(prefix, namespace));
        let tag = Tag { name, attributes: declared.collect() };
        let outer = (1..stream.depth()).filter_map(|depth| stream.name_at(depth).cloned()).collect();
        let mut tokens = Tokens { outer, ..Self::new(stream, overlapped_lists) };
        tokens.ahead.push_back(Token::Start(tag));
        Ok(tokens)
    }

    fn read_event(&mut self) -> xas::Result<()> {
        let ends_early = || Error::new(ErrorKind::Truncated, "the events end within an element");
        let value = match self.stream.next_event().map_err(Error::interrupted)?.ok_or_else(ends_early)? {
            Event::PrefixMapping { prefix, namespace } => {
                self.declarations.push(declaration(prefix, namespace));
                return Ok(());
            }
            Event::StartElement(name) => {
                let tag = Tag { name: Name::clone(name), attributes: std::mem::take(&mut self.declarations) };
                self.ahead.push_back(Token::Start(tag));
                return Ok(());
            }
            Event::Attribute { name, value } => {
                if let Some(Token::Start(tag)) = self.ahead.back_mut() {
                    tag.attributes.push((Name::clone(name), value.borrowed().into_owned()));
                }
                return Ok(());
            }
            Event::EndElement(_) => {
                self.ahead.push_back(Token::End);
                return Ok(());
            }
            Event::Text(text) => Value::from(&**text),
            Event::Typed(value) => value.borrowed(),
            // It is an error only if the text is asked for.
            Event::EntityReference(name) => Value::Unexpanded(format!("&{name};").into()),
            Event::EndDocument => return Err(ends_early()),
            _ => return Ok(()),
        };
        match (self.ahead.back_mut(), &value) {
            (_, Value::String(text)) if text.is_empty() => {}
            (Some(Token::Text(Value::Unexpanded(_))), _) => {}
            (Some(Token::Text(earlier)), Value::Unexpanded(_)) => *earlier = value.into_owned(),
            (Some(Token::Text(Value::String(earlier))), _) => earlier.to_mut().push_str(&value.parse::<String>()?),
            (Some(Token::Text(earlier)), _) => {
                *earlier = (earlier.parse::<String>()? + &value.parse::<String>()?).into()
            }
            _ => {
                self.ahead.push_back(Token::Text(value.into_owned()));
                return Ok(());
            }
        }
        // Each piece was within the limit, but their sum may not be.
        if let Some(Token::Text(Value::String(joined))) = self.ahead.back() {
            self.stream.limits().check(Limit::ValueSize, joined.len())?;
        }
        Ok(())
    }

    /// Reads until the first token is whole.
    fn fill(&mut self) -> Outcome {
        while self.ahead.len() < 2 && !matches!(self.ahead.front(), Some(Token::End)) {
            self.read_event()?;
        }
        Ok(())
    }

    fn pop(&mut self) -> Outcome<Token> {
        self.fill()?;
        let token = self.ahead.pop_front().unwrap_or(Token::End);
        self.taken += 1;
        match token {
            Token::Start(_) => (self.depth, self.has_root) = (self.depth + 1, true),
            Token::End => self.depth = self.depth.saturating_sub(1),
            Token::Text(_) => {}
        }
        Ok(token)
    }

    /// The next token in the element being read. Its end is never passed.
    pub fn peek(&mut self) -> Outcome<&Token> {
        while self.depth > self.path.len() {
            self.pop()?;
        }
        if self.depth == 0 && self.has_root {
            return Ok(&Token::End);
        }
        self.fill()?;
        Ok(self.ahead.front().unwrap_or(&Token::End))
    }

    /// Like `peek`, past text that is only whitespace.
    pub fn peek_content(&mut self) -> Outcome<&Token> {
        while matches!(self.peek()?, Token::Text(Value::String(text)) if syntax::is_blank(text)) {
            self.pop()?;
        }
        self.peek()
    }

    /// Whether the element that is next begins with text that is one of `words`.
    pub fn next_holds_one_of(&mut self, words: &[&str]) -> Outcome<bool> {
        while self.ahead.len() < 3 && matches!(self.ahead.back(), Some(Token::Text(_))) {
            self.read_event()?;
        }
        Ok(matches!(self.ahead.get(1), Some(Token::Text(value)) if words.contains(&syntax::trim(&value.to_text()))))
    }

    /// Takes the next token if it is text.
    pub fn text(&mut self) -> Outcome<Option<Value<'static>>> {
        if !matches!(self.peek()?, Token::Text(_)) {
            return Ok(None);
        }
        Ok(if let Token::Text(value) = self.pop()? { Some(value) } else { None })
    }

    /// Lets `read` see the element that is next. What it leaves is skipped, even after an error, which a
    /// `Deserialize` type is free to swallow.
    pub fn element<T>(&mut self, read: impl FnOnce(&mut Self, Tag) -> Outcome<T>) -> Outcome<T> {
        let tag = self.enter()?;
        let outcome = read(self, tag).map_err(|failure| self.locate(failure));
        self.path.pop();
        outcome
    }

    fn enter(&mut self) -> Outcome<Tag> {
        self.check_stack()?;
        if matches!(self.peek()?, Token::Start(_))
            && let Token::Start(tag) = self.pop()?
        {
            self.path.push(tag.name.clone());
            return Ok(tag);
        }
        Err(Error::unexpected("an element", "none").into())
    }

    /// Skips what is next if nothing was taken since `before`. A type that reads nothing would be offered it forever.
    pub fn skip_unless_moved(&mut self, before: u64) -> Outcome {
        if self.taken == before && !matches!(self.peek()?, Token::End) {
            self.pop()?;
        }
        Ok(())
    }

    /// Moves the text or the whole element that is next to `aside`.
    pub fn set_aside(&mut self, aside: &mut Vec<Token>) -> Outcome {
        loop {
            aside.push(self.pop()?);
            if self.depth <= self.path.len() {
                return Ok(());
            }
        }
    }

    /// Makes what was set aside come next.
    pub fn replay(&mut self, aside: Vec<Token>) -> Outcome {
        self.peek()?;
        aside.into_iter().rev().for_each(|token| self.ahead.push_front(token));
        Ok(())
    }

    /// Consumes what is left of the outermost element.
    pub fn finish(&mut self) -> Outcome {
        while !self.has_root || self.depth > 0 {
            self.pop()?;
        }
        Ok(())
    }

    pub fn check_stack(&self) -> Outcome {
        Ok(self.stack.check(self.buffered_levels * STACK_PER_BUFFERED_LEVEL)?)
    }

    /// The stream is ahead of what is being read, so the path is our own.
    #[cold]
    pub fn locate(&self, Failure(error): Failure) -> Failure {
        Failure(if error.position().is_some() {
            error
        } else {
            self.stream.locate(error.within(self.outer.iter().chain(&self.path)))
        })
    }
}
