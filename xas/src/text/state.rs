//! What the decoder holds between events: the latest start tag, and the entities that it is within.

use super::window::Window;
use crate::format::NameId;
use alloc::vec::Vec;

/// A range of the window's text or of `scratch`.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
    pub in_scratch: bool,
}

impl Span {
    #[inline(always)]
    pub fn window(start: usize, end: usize) -> Self {
        Span { start, end, in_scratch: false }
    }

    #[inline(always)]
    pub fn scratch(start: usize, end: usize) -> Self {
        Span { start, end, in_scratch: true }
    }

    #[inline(always)]
    pub fn of<'a>(self, window: &'a Window, scratch: &'a str) -> &'a str {
        &(if self.in_scratch { scratch } else { &window.text })[self.start..self.end]
    }
}

pub(super) const NO_NAME: NameId = NameId(u32::MAX);

#[derive(Clone, Copy)]
pub(super) struct Attribute {
    pub name: Span,
    pub id: NameId,
    pub value: Span,
    pub unexpanded: bool,
}

/// The latest start tag, while its events are handed out.
pub(super) struct StartTag {
    pub start: usize,
    pub name: Span,
    pub attributes: Vec<Attribute>,
    pub declarations: Vec<Attribute>,
    pub next: usize,
    pub is_empty: bool,
}

impl StartTag {
    pub fn new() -> Self {
        StartTag {
            start: 0,
            name: Span::window(0, 0),
            attributes: Vec::new(),
            declarations: Vec::new(),
            next: 0,
            is_empty: false,
        }
    }

    pub fn is_small(&self) -> bool {
        self.attributes.capacity() + self.declarations.capacity() <= 512
    }

    #[inline(always)]
    pub fn push(&mut self, name: &str, attribute: Attribute) {
        let declares = matches!(name.as_bytes(), b"xmlns" | [b'x', b'm', b'l', b'n', b's', b':', ..]);
        if declares { self.declarations.push(attribute) } else { self.attributes.push(attribute) }
    }
}

/// An entity whose replacement text is being read.
pub(super) struct EntityFrame {
    /// The window that holds the reference, positioned after it.
    pub outer: Window,
    pub name: Span,
    /// The address of the entity's text, which identifies it.
    pub identity: usize,
    /// How many elements were open at the reference.
    pub depth: usize,
}

impl EntityFrame {
    pub fn name(&self) -> &str {
        self.name.of(&self.outer, "")
    }
}
