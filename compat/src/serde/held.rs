//! Values that are held for a while, all in the same two buffers.

use xas::Value;

/// A range of a store's text.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

/// A value in a [`Store`].
#[derive(Clone, Copy)]
pub enum Held {
    Text(Span),
    Typed(usize),
}

impl Held {
    pub const EMPTY: Held = Held::Text(Span { start: 0, end: 0 });

    #[inline]
    pub fn is_empty(self) -> bool {
        matches!(self, Held::Text(span) if span.start == span.end)
    }
}

#[derive(Default)]
pub struct Store {
    pub text: String,
    pub typed: Vec<Value<'static>>,
    /// Set when a value is written out of a `Some`, for the field that has cleared it to see.
    pub saw_some: bool,
}

impl Store {
    #[inline]
    pub fn add_text(&mut self, text: &str) -> Span {
        let start = self.text.len();
        self.text.push_str(text);
        Span { start, end: self.text.len() }
    }

    #[inline]
    pub fn add_typed(&mut self, value: Value<'static>) -> Held {
        self.typed.push(value);
        Held::Typed(self.typed.len() - 1)
    }

    #[inline]
    pub fn add(&mut self, value: &Value<'_>) -> Held {
        match *value {
            Value::String(ref text) => Held::Text(self.add_text(text)),
            Value::Integer(number) => self.add_typed(Value::Integer(number)),
            Value::Double(number) => self.add_typed(Value::Double(number)),
            _ => self.add_typed(value.borrowed().into_owned()),
        }
    }

    /// The text that stands for a value.
    #[inline]
    pub fn spell(&mut self, held: Held) -> Span {
        match held {
            Held::Text(span) => span,
            Held::Typed(index) => self.add_text(&self.typed[index].to_string()),
        }
    }

    #[inline]
    pub fn text(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    #[inline]
    pub fn value(&self, held: Held) -> Value<'_> {
        match held {
            Held::Text(span) => self.text(span).into(),
            Held::Typed(index) => match self.typed[index] {
                Value::Integer(number) => Value::Integer(number),
                Value::Double(number) => Value::Double(number),
                ref other => other.borrowed(),
            },
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        if !self.typed.is_empty() {
            self.typed.clear();
        }
    }

    /// Whether it may be kept for the next call.
    pub fn is_small(&self) -> bool {
        self.text.capacity() <= 64 << 10 && self.typed.capacity() <= 1024
    }
}
