//! What a value has serialized to, held flat until all of it is known.
//!
//! A struct may give an attribute after its children, and a declaration after the names that use it. A value is never
//! serialized twice, since that may have effects.

use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Span, Store};
use crate::serde::is_indentation;
use crate::spelling::declared_prefix;
use xas::{Error, Limits, Name, StackGuard, syntax};

/// A name as serde gives it, with any prefix.
#[derive(Clone, Copy)]
pub enum Key {
    Static(&'static str),
    Stored(Span),
}

impl Key {
    #[inline]
    pub fn of(self, store: &Store) -> &str {
        match self {
            Key::Static(key) => key,
            Key::Stored(span) => store.text(span),
        }
    }

    /// Without the `@` of an attribute.
    #[inline]
    pub fn unmarked(self) -> Key {
        match self {
            Key::Static(key) => Key::Static(&key[1..]),
            Key::Stored(span) => Key::Stored(Span { start: span.start + 1, ..span }),
        }
    }
}

/// The end of a chain of attributes.
const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
pub enum Piece {
    /// With its first attribute.
    Start(Key, usize),
    /// An element that holds only a value.
    Leaf(Key, Held),
    Content(Held),
    End,
}

pub struct Attribute {
    pub key: Key,
    pub value: Held,
    pub is_declaration: bool,
    next: usize,
}

struct Open {
    start: usize,
    last_attribute: usize,
}

pub struct Tape {
    pub pieces: Vec<Piece>,
    attributes: Vec<Attribute>,
    pub store: Store,
    open: Vec<Open>,
    pub stack: StackGuard,
}

impl Default for Tape {
    fn default() -> Self {
        let stack = StackGuard::new(&Limits::new());
        Tape { pieces: Vec::new(), attributes: Vec::new(), store: Store::default(), open: Vec::new(), stack }
    }
}

impl Tape {
    /// Empties it, and returns whether it is small enough to keep.
    pub fn clear(&mut self) -> bool {
        self.pieces.clear();
        self.attributes.clear();
        self.store.clear();
        self.open.clear();
        self.pieces.capacity() + self.attributes.capacity() + self.open.capacity() <= 4096 && self.store.is_small()
    }

    #[inline]
    pub fn start(&mut self, name: Key) -> Outcome {
        self.stack.check(0)?;
        self.open.push(Open { start: self.pieces.len(), last_attribute: NONE });
        self.pieces.push(Piece::Start(name, NONE));
        Ok(())
    }

    #[inline]
    pub fn leaf(&mut self, name: Key, value: Held) {
        self.pieces.push(Piece::Leaf(name, value));
    }

    pub fn attribute(&mut self, key: Key, mut value: Held) {
        let declared = declared_prefix(key.of(&self.store));
        // XML cannot declare a prefix as empty, so that is what a `None` left behind.
        if value.is_empty() && declared.is_some_and(|prefix| !prefix.is_empty()) {
            return;
        }
        let is_declaration = declared.is_some();
        if is_declaration {
            value = Held::Text(self.store.spell(value));
        }
        let Some(open) = self.open.last_mut() else { return };
        let index = self.attributes.len();
        match (self.attributes.get_mut(open.last_attribute), &mut self.pieces[open.start]) {
            (Some(Attribute { next: link, .. }), _) | (None, Piece::Start(_, link)) => *link = index,
            _ => {}
        }
        open.last_attribute = index;
        self.attributes.push(Attribute { key, value, is_declaration, next: NONE });
    }

    /// The attributes of a tag, from its first.
    #[inline]
    pub fn attributes(&self, first: usize) -> impl Iterator<Item = &Attribute> {
        std::iter::successors(self.attributes.get(first), |attribute| self.attributes.get(attribute.next))
    }

    #[inline]
    pub fn content(&mut self, value: Held) {
        if !value.is_empty() {
            self.pieces.push(Piece::Content(value));
        }
    }

    /// Adds an item of a `$value` field that is text.
    pub fn item(&mut self, value: Held, follows_item: bool) -> Outcome {
        if follows_item && !value.is_empty() && matches!(self.pieces.last(), Some(Piece::Content(_))) {
            return Err(Failure::unsupported("two values in a row in `$value` would read back as one; use `$text`"));
        }
        self.content(value);
        Ok(())
    }

    #[inline]
    pub fn end(&mut self) {
        if let Some(&Open { start, .. }) = self.open.last()
            && let [_, Piece::Content(Held::Text(text)), Piece::Start(..) | Piece::Leaf(..), ..] = self.pieces[start..]
            && is_indentation(self.store.text(text))
        {
            // It would be read back as indentation.
            self.preserve_space();
        }
        self.open.pop();
        self.pieces.push(Piece::End);
    }

    /// Ends a `$text` or `$value` field, before which the tape had `length` pieces.
    pub fn end_text_field(&mut self, length: usize) {
        if self.store.saw_some
            && let [Piece::Content(Held::Text(text))] = self.pieces[length..]
            && syntax::is_blank(self.store.text(text))
        {
            // It would be read back as `None`.
            self.preserve_space();
        }
    }

    #[cold]
    fn preserve_space(&mut self) {
        if let Some(&Piece::Start(_, first)) = self.open.last().map(|open| &self.pieces[open.start])
            && self.attributes(first).all(|attribute| attribute.key.of(&self.store) != "xml:space")
        {
            let value = Held::Text(self.store.add_text("preserve"));
            self.attribute(Key::Static("xml:space"), value);
        }
    }

    /// Adds the path of the open elements to `error`.
    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        let names = self.open.iter().filter_map(|open| match self.pieces[open.start] {
            Piece::Start(name, _) => Some(Name::from(name.of(&self.store))),
            _ => None,
        });
        error.within(&names.collect::<Vec<_>>())
    }
}
