//! Events as tokens: text is joined, and declarations become attributes. Tokens own nothing, so they cost no allocation.

use crate::serde::held::{Held, Span, Store};
use xas::__private::Source;
use xas::{Error, ErrorKind, Event, EventStream, Limit, Name, Result, Value, ns};

/// A value, and where in the input it may be found.
#[derive(Clone, Copy)]
pub struct Located {
    pub held: Held,
    pub origin: usize,
}

pub const NOWHERE: usize = usize::MAX;

impl Located {
    pub const EMPTY: Located = Located { held: Held::EMPTY, origin: NOWHERE };
}

/// A name as it is spelled. That of an attribute has an `@` before it.
#[derive(Clone, Copy)]
pub struct Spelled {
    pub qualified: Span,
    /// The length of the prefix with its colon.
    pub prefix: usize,
}

impl Spelled {
    /// Of an element.
    #[inline]
    pub fn local(self) -> Span {
        Span { start: self.qualified.start + self.prefix, ..self.qualified }
    }
}

#[derive(Clone, Copy)]
pub enum Token {
    /// With the place of its `<` in the input.
    Start(Spelled, usize),
    Attribute {
        name: Spelled,
        value: Located,
        is_nil: bool,
    },
    Text(Located),
    End,
}

/// The tokens that have been read. Usually they are one or two.
#[derive(Default)]
pub struct Lookahead {
    pub tokens: Vec<Token>,
    pub store: Store,
    /// Those of the element that starts next.
    declarations: Vec<Token>,
}

#[cold]
fn ends_early() -> Error {
    Error::new(ErrorKind::Truncated, "the events end within an element")
}

impl Lookahead {
    #[inline]
    pub fn clear(&mut self) {
        self.tokens.clear();
        self.store.clear();
    }

    /// Empties it, and returns whether it is small enough to keep.
    pub fn reset(&mut self) -> bool {
        self.clear();
        self.declarations.clear();
        self.tokens.capacity() + self.declarations.capacity() <= 1024 && self.store.is_small()
    }

    /// Adds at least one token. Text is followed by the token that has shown it to be whole.
    #[inline]
    pub fn read(&mut self, stream: &mut EventStream<'_>, source: &Source<'_>, wants_origin: bool) -> Result<()> {
        let mut text = Located::EMPTY;
        loop {
            let hint = if wants_origin && text.held.is_empty() { Source::next_offset(stream) } else { NOWHERE };
            match stream.next_event().map_err(Error::interrupted)?.ok_or_else(ends_early)? {
                Event::StartElement(name) => {
                    self.push_text(text);
                    self.start(name, hint);
                    return Ok(());
                }
                Event::EndElement(_) => {
                    self.push_text(text);
                    self.tokens.push(Token::End);
                    return Ok(());
                }
                Event::Attribute { name, value } => {
                    self.attribute(name, value, value.as_str().and_then(|text| source.offset_of(text)).unwrap_or(hint));
                    return Ok(());
                }
                Event::Text(piece) if text.held.is_empty() => {
                    let origin = source.offset_of(piece).unwrap_or(hint);
                    text = Located { held: Held::Text(self.store.add_text(piece)), origin };
                }
                Event::Typed(value) if text.held.is_empty() => text.held = self.store.add(value),
                other => {
                    if let Some(length) = self.other(other, &mut text.held)? {
                        // Each piece was within the limit, but their sum may not be.
                        stream.limits().check(Limit::ValueSize, length)?;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn push_text(&mut self, text: Located) {
        if !text.held.is_empty() {
            self.tokens.push(Token::Text(text));
        }
    }

    #[inline(always)]
    pub fn start(&mut self, name: &Name, origin: usize) {
        let (qualified, local) = (name.qualified(), name.local());
        let name = Spelled { qualified: self.store.add_text(qualified), prefix: qualified.len() - local.len() };
        self.tokens.push(Token::Start(name, origin));
        if !self.declarations.is_empty() {
            self.tokens.append(&mut self.declarations);
        }
    }

    #[inline(never)]
    fn attribute(&mut self, name: &Name, value: &Value<'_>, origin: usize) {
        let prefix = name.qualified().len() - name.local().len();
        let is_nil = name.local() == "nil" && name.namespace() == ns::XSI && value.parse().unwrap_or(false);
        let start = self.store.text.len();
        self.store.text.push('@');
        let name = Spelled { qualified: Span { start, ..self.store.add_text(name.qualified()) }, prefix };
        self.tokens.push(Token::Attribute { name, value: Located { held: self.store.add(value), origin }, is_nil });
    }

    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        let mut name = Spelled { qualified: self.store.add_text("@xmlns"), prefix: 0 };
        if !prefix.is_empty() {
            self.store.text.push(':');
            (name.qualified.end, name.prefix) = (self.store.add_text(prefix).end, "xmlns:".len());
        }
        let value = Located { held: Held::Text(self.store.add_text(namespace)), origin: NOWHERE };
        self.declarations.push(Token::Attribute { name, value, is_nil: false });
    }

    /// Takes a rare event. If that makes `text` grow, it returns the new length.
    #[inline(never)]
    fn other(&mut self, event: &Event<'_>, text: &mut Held) -> Result<Option<usize>> {
        let is_unread = matches!(self.store.value(*text), Value::Unexpanded(_));
        let piece = match event {
            Event::PrefixMapping { prefix, namespace } => {
                self.declare(prefix, namespace);
                return Ok(None);
            }
            Event::EndDocument => return Err(ends_early()),
            _ if is_unread => return Ok(None),
            // It is an error only if the text is asked for.
            Event::EntityReference(name) => {
                *text = self.store.add_typed(Value::Unexpanded(format!("&{name};").into()));
                return Ok(None);
            }
            Event::Text(piece) => Value::from(&**piece),
            Event::Typed(value) => value.borrowed(),
            _ => return Ok(None),
        };
        if piece.as_str() == Some("") {
            return Ok(None);
        }
        let start = match *text {
            Held::Text(span) if span.end == self.store.text.len() => span.start,
            earlier => self.store.add_text(&self.store.value(earlier).parse::<String>()?).start,
        };
        let joined = Span { start, ..self.store.add_text(&xas::__private::text_of(&piece)?) };
        *text = Held::Text(joined);
        Ok(Some(joined.end - joined.start))
    }
}

/// The fields or variants that serde expects.
pub type Names = &'static [&'static str];
