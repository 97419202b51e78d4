//! The small productions that tags, declarations and the DTD are made of.

use crate::display::Quoted;
use crate::{Error, syntax};
use core::fmt::Display;

/// An error, and its offset in the text being parsed. One at the very end may only mean that more text is needed.
pub(super) struct Fault {
    pub at: usize,
    pub error: Error,
}

pub(super) type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(at: usize, message: impl Display) -> Self {
        Fault { at, error: Error::malformed(message) }
    }
}

pub(super) trait At<T> {
    /// Places an error at an offset.
    fn at(self, at: usize) -> Parsed<T>;
}

impl<T> At<T> for Result<T, Error> {
    #[inline(always)]
    fn at(self, at: usize) -> Parsed<T> {
        self.map_err(|error| Fault { at, error })
    }
}

/// The bytes that can be part of a name. Those above ASCII all count; the name is checked as a whole later.
static IN_NAME: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = syntax::is_name_char(byte as u8 as char);
        byte += 1;
    }
    table
};

pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(text: &'a str, at: usize) -> Self {
        Cursor { text, at }
    }

    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline(always)]
    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected.as_bytes());
        self.at += if found { expected.len() } else { 0 };
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, expected: &str) -> Parsed<()> {
        if self.eat(expected) { Ok(()) } else { Err(self.expected(format_args!("`{expected}`"))) }
    }

    /// `S?`; returns whether there was any.
    #[inline(always)]
    pub fn skip_space(&mut self) -> bool {
        let start = self.at;
        while self.peek().is_some_and(syntax::is_space) {
            self.at += 1;
        }
        self.at > start
    }

    /// `S`
    pub fn space(&mut self) -> Parsed<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("whitespace")) }
    }

    /// `Eq ::= S? '=' S?`
    #[inline(always)]
    pub fn equals(&mut self) -> Parsed<()> {
        self.skip_space();
        self.expect("=")?;
        self.skip_space();
        Ok(())
    }

    /// What may be a name: not empty, but not checked further.
    #[inline(always)]
    pub fn word(&mut self, what: &str) -> Parsed<&'a str> {
        let (start, rest) = (self.at, self.rest());
        self.at += rest.iter().position(|&byte| !IN_NAME[usize::from(byte)]).unwrap_or(rest.len());
        if self.at > start { Ok(&self.text[start..self.at]) } else { Err(self.expected(what)) }
    }

    /// `QName`, as Namespaces in XML wants of the elements and attributes that a DTD names.
    pub fn qname(&mut self) -> Parsed<&'a str> {
        self.checked_word("a name with at most one prefix", syntax::is_qname)
    }

    /// `NCName`, as Namespaces in XML wants of entities, notations and processing instructions.
    pub fn ncname(&mut self) -> Parsed<&'a str> {
        self.checked_word("a name without a colon", syntax::is_ncname)
    }

    pub fn checked_word(&mut self, what: &str, valid: impl Fn(&str) -> bool) -> Parsed<&'a str> {
        let start = self.at;
        let word = self.word(what)?;
        if valid(word) {
            Ok(word)
        } else {
            Err(Fault::new(start, format_args!("expected {what}, found {}", Quoted(word))))
        }
    }

    /// Text in either kind of quotes; returns its offset too.
    pub fn literal(&mut self) -> Parsed<(usize, &'a str)> {
        let quote = self.opening_quote()?;
        let start = self.at;
        self.at += memchr::memchr(quote, self.rest()).unwrap_or(self.rest().len());
        let text = &self.text[start..self.at];
        self.expect(if quote == b'"' { "\"" } else { "'" })?;
        Ok((start, text))
    }

    #[inline(always)]
    pub fn opening_quote(&mut self) -> Parsed<u8> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else { return Err(self.expected("a value in quotes")) };
        self.at += 1;
        Ok(quote)
    }

    /// The text up to `end`, which is consumed too.
    pub fn until(&mut self, end: &str) -> Parsed<&'a str> {
        let start = self.at;
        self.at += memchr::memmem::find(self.rest(), end.as_bytes()).unwrap_or(self.rest().len());
        let text = &self.text[start..self.at];
        self.expect(end)?;
        Ok(text)
    }

    /// `Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`, after its opening.
    pub fn comment(&mut self) -> Parsed<&'a str> {
        let text = self.until("--")?;
        match self.peek() {
            None | Some(b'>') => self.expect(">").map(|()| text),
            Some(_) => Err(Fault::new(self.at - 2, "a comment cannot hold `--`")),
        }
    }

    /// `PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'`, after its opening.
    pub fn instruction(&mut self) -> Parsed<(&'a str, &'a str)> {
        let start = self.at - 2;
        let target = self.ncname()?;
        if target == "xml" {
            let message =
                "the XML declaration must come first in a document; remove what stands before `<?xml`, blank lines too";
            return Err(Fault::new(start, message));
        }
        if target.eq_ignore_ascii_case("xml") {
            return Err(Fault::new(
                start,
                format_args!("`{target}` is reserved; an XML declaration is spelled `<?xml`"),
            ));
        }
        if self.eat("?>") {
            return Ok((target, ""));
        }
        self.space()?;
        Ok((target, self.until("?>")?))
    }

    #[cold]
    pub fn expected(&self, what: impl Display) -> Fault {
        match self.text[self.at..].chars().next() {
            Some(found) => Fault::new(self.at, format_args!("expected {what}, found `{found}`")),
            None => Fault::new(self.at, format_args!("expected {what}, but the text ends")),
        }
    }
}
