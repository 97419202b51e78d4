//! The text of a DTD, with parameter entities expanded where they stand.

use crate::error::{Loaded, SchemaError};
use crate::source::{File, Resolver, Span};
use foldhash::HashMap;
use std::rc::Rc;
use xas::syntax;

/// All that entities may add, in bytes.
const MAX_EXPANSION: usize = 64 << 20;

pub(super) enum Entity {
    Internal(Rc<str>),
    /// The public identifier, the location, and where it was declared.
    External(Option<String>, String, Span),
}

struct Frame {
    text: Rc<str>,
    at: usize,
    /// The entity's name; the DTD itself has none.
    name: String,
    /// The file, unless the text is that of an internal entity.
    file: Option<Rc<File>>,
}

pub(super) struct Scanner<'l> {
    resolver: &'l Resolver<'l>,
    /// Never empty.
    frames: Vec<Frame>,
    pub entities: HashMap<String, Entity>,
    expanded: usize,
}

impl<'l> Scanner<'l> {
    pub fn new(resolver: &'l Resolver<'l>, file: &Rc<File>) -> Loaded<Self> {
        let first = Frame { text: file.text()?.into(), at: 0, name: String::new(), file: Some(file.clone()) };
        Ok(Scanner { resolver, frames: vec![first], entities: HashMap::default(), expanded: 0 })
    }

    pub fn rest(&self) -> &str {
        self.frames.last().map_or("", |frame| &frame.text[frame.at..])
    }

    pub fn advance(&mut self, length: usize) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.at += length);
    }

    /// The place in the innermost file.
    pub fn span(&self) -> Span {
        let innermost =
            self.frames.iter().rev().find_map(|frame| Some(Span::in_text(frame.file.as_ref()?, &frame.text, frame.at)));
        innermost.expect("the first frame is a file")
    }

    pub fn expected(&self, what: &str) -> SchemaError {
        match self.rest().chars().next() {
            Some(found) => self.span().error(format_args!("expected {what}, found `{found}`")),
            None => self.span().error(format_args!("expected {what}, but the file ends")),
        }
    }

    /// Moves to the next token: past whitespace, into entities and out of them.
    pub fn skip(&mut self) -> Loaded<()> {
        loop {
            self.advance(self.rest().bytes().take_while(|&byte| syntax::is_space(byte)).count());
            if self.rest().is_empty() && self.frames.len() > 1 {
                self.frames.pop();
            } else if !self.enter_entity()? {
                return Ok(());
            }
        }
    }

    fn enter_entity(&mut self) -> Loaded<bool> {
        let Some(after) = self.rest().strip_prefix('%').filter(|after| after.starts_with(syntax::is_name_start)) else {
            return Ok(false);
        };
        let name = String::from(&after[..after.find(|c| !syntax::is_name_char(c)).unwrap_or(after.len())]);
        let (text, file) = match self.entities.get(&name) {
            _ if !after[name.len()..].starts_with(';') => {
                return Err(self.span().error("this reference does not end in `;`"));
            }
            _ if self.frames.iter().any(|frame| frame.name == name) => {
                return Err(self.span().error(format_args!("the entity `{name}` refers to itself")));
            }
            None => return Err(self.span().error(format_args!("the parameter entity `{name}` is not declared"))),
            Some(Entity::Internal(text)) => (text.clone(), None),
            Some(Entity::External(public, location, at)) => {
                let mapped = public.as_ref().map(|public| self.resolver.mapped(public, at)).transpose()?.flatten();
                let file = mapped.map_or_else(|| self.resolver.open(location, at), Ok)?;
                (Rc::from(file.text()?), Some(file))
            }
        };
        self.expanded += text.len() + 64;
        if self.expanded > MAX_EXPANSION || self.frames.len() > 100 {
            return Err(self.span().error("the parameter entities expand to more than 64 MiB, or nest too deep"));
        }
        self.advance(name.len() + 2);
        let declaration = text
            .strip_prefix("<?xml")
            .filter(|after| file.is_some() && after.starts_with([' ', '\t', '\n']))
            .and_then(|_| text.find("?>"));
        self.frames.push(Frame { at: declaration.map_or(0, |end| end + 2), text, name, file });
        Ok(true)
    }

    /// Takes `text` if it is the next token.
    pub fn eat(&mut self, text: &str) -> Loaded<bool> {
        self.skip()?;
        let found = self.rest().starts_with(text);
        self.advance(if found { text.len() } else { 0 });
        Ok(found)
    }

    pub fn expect(&mut self, text: &str) -> Loaded<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// A name or a name token.
    pub fn word(&mut self) -> Loaded<String> {
        self.skip()?;
        let word: String = self.rest().chars().take_while(|&c| syntax::is_name_char(c)).collect();
        self.advance(word.len());
        if word.is_empty() { Err(self.expected("a name")) } else { Ok(word) }
    }

    /// The text up to `end`, which is passed too.
    pub fn until(&mut self, end: &str) -> Loaded<String> {
        let text = String::from(
            self.rest().split_once(end).ok_or_else(|| self.span().error(format_args!("no `{end}` closes this")))?.0,
        );
        self.advance(text.len() + end.len());
        Ok(text)
    }

    /// Text in quotes, if that comes next, with its character references replaced. In an entity's value, references to
    /// parameter entities are replaced too.
    pub fn literal(&mut self, is_entity_value: bool) -> Loaded<Option<String>> {
        self.skip()?;
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else { return Ok(None) };
        let (depth, mut text) = (self.frames.len(), String::new());
        self.advance(1);
        loop {
            let reference =
                self.rest().strip_prefix("&#").and_then(|after| after.split_once(';')).and_then(|(digits, _)| {
                    let code = digits
                        .strip_prefix('x')
                        .map_or_else(|| digits.parse(), |digits| u32::from_str_radix(digits, 16));
                    Some((char::from_u32(code.ok()?)?, digits.len() + 3))
                });
            let (c, length) = match self.rest().chars().next() {
                None if self.frames.len() == depth => return Err(self.expected("a closing quote")),
                None => {
                    self.frames.pop();
                    continue;
                }
                Some('%') if is_entity_value && self.enter_entity()? => continue,
                Some(c) => reference.unwrap_or((c, c.len_utf8())),
            };
            self.advance(length);
            if c == quote && length == 1 && self.frames.len() == depth {
                return Ok(Some(text));
            }
            text.push(c);
        }
    }
}
