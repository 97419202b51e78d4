//! The storage of a tree: nodes that link to each other by index, and the pools that they point into.

use super::names::Names;
use std::ops::Range;
use xas::{DocType, Error, ErrorKind, Name, Result, Value};

/// The index of the document node.
pub const ROOT: u32 = 0;
/// A link to no node.
pub const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub struct Arena {
    pub slots: Vec<Slot>,
    /// The declarations and attributes of every element, those of each side by side.
    pub entries: Vec<Entry>,
    pub names: Names,
    pub text: String,
    pub values: Vec<Value<'static>>,
    pub doctypes: Vec<DocType>,
    pub instructions: Vec<[Span; 2]>,
}

#[derive(Clone, Copy)]
pub struct Slot {
    pub parent: u32,
    pub first_child: u32,
    pub next: u32,
    /// That of a first child is the last child, which spares a link in every node.
    pub previous: u32,
    pub data: Data,
}

#[derive(Clone, Copy)]
pub enum Data {
    Document,
    DocType(u32),
    Element { name: u32, entries: Span },
    Text(Span),
    Typed(u32),
    Comment(Span),
    Instruction(u32),
    EntityReference(Span),
}

#[derive(Clone, Copy)]
pub enum Entry {
    Declaration { prefix: Span, namespace: Span },
    Text { name: u32, text: Span },
    Typed { name: u32, value: u32 },
}

#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The length of a pool as an index.
#[inline(always)]
pub fn index(length: usize) -> Result<u32> {
    if length < NONE as usize { Ok(length as u32) } else { Err(too_large()) }
}

#[cold]
fn too_large() -> Error {
    Error::new(ErrorKind::Limit, "a tree holds at most 4 GiB of text and 2^32 nodes; build one subtree at a time")
}

#[inline(always)]
pub fn push<T>(pool: &mut Vec<T>, item: T) -> Result<u32> {
    let at = index(pool.len())?;
    pool.push(item);
    Ok(at)
}

impl Arena {
    pub fn new() -> Self {
        let slots = vec![Slot { parent: NONE, first_child: NONE, next: NONE, previous: NONE, data: Data::Document }];
        Arena {
            slots,
            entries: Default::default(),
            names: Names::new(),
            text: Default::default(),
            values: Default::default(),
            doctypes: Default::default(),
            instructions: Default::default(),
        }
    }

    /// Leaves only the document node, and keeps the room.
    #[inline]
    pub fn clear(&mut self) {
        self.slots.truncate(1);
        self.slot_mut(ROOT).first_child = NONE;
        self.entries.clear();
        self.names.release();
        self.text.clear();
        self.instructions.clear();
        if self.values.len() + self.doctypes.len() > 0 {
            self.values.clear();
            self.doctypes.clear();
        }
    }

    pub fn contains(&self, node: u32) -> bool {
        (node as usize) < self.slots.len()
    }

    #[inline(always)]
    pub fn slot(&self, node: u32) -> &Slot {
        &self.slots[node as usize]
    }

    #[inline(always)]
    pub fn slot_mut(&mut self, node: u32) -> &mut Slot {
        &mut self.slots[node as usize]
    }

    #[inline]
    pub fn str(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    #[inline(always)]
    pub fn store(&mut self, text: &str) -> Result<Span> {
        let span = Span { start: self.text.len() as u32, end: index(self.text.len() + text.len())? };
        self.text.push_str(text);
        Ok(span)
    }

    #[inline(always)]
    pub fn store_value(&mut self, value: &Value<'_>) -> Result<u32> {
        // The frequent types own nothing, and are copied without a call.
        let owned = match *value {
            Value::Integer(number) => Value::Integer(number),
            Value::Double(number) => Value::Double(number),
            Value::DateTime(moment) => Value::DateTime(moment),
            _ => value.borrowed().into_owned(),
        };
        push(&mut self.values, owned)
    }

    pub fn store_instruction(&mut self, target: &str, data: &str) -> Result<Data> {
        let parts = [self.store(target)?, self.store(data)?];
        push(&mut self.instructions, parts).map(Data::Instruction)
    }

    #[inline(always)]
    pub fn store_attribute(&mut self, name: &Name, value: &Value<'_>) -> Result<Entry> {
        let name = self.names.intern(name);
        Ok(match value {
            Value::String(text) => Entry::Text { name, text: self.store(text)? },
            typed => Entry::Typed { name, value: self.store_value(typed)? },
        })
    }

    pub fn store_declaration(&mut self, prefix: &str, namespace: &str) -> Result<Entry> {
        Ok(Entry::Declaration { prefix: self.store(prefix)?, namespace: self.store(namespace)? })
    }

    #[inline]
    pub fn attribute(&self, entry: &Entry) -> Option<(&Name, Value<'_>)> {
        match *entry {
            Entry::Text { name, text } => Some((self.names.get(name), self.str(text).into())),
            Entry::Typed { name, value } => Some((self.names.get(name), self.values[value as usize].borrowed())),
            Entry::Declaration { .. } => None,
        }
    }

    #[inline]
    pub fn declaration(&self, entry: &Entry) -> Option<(&str, &str)> {
        let Entry::Declaration { prefix, namespace } = *entry else { return None };
        Some((self.str(prefix), self.str(namespace)))
    }

    #[inline]
    pub fn entries_of(&self, node: u32) -> &[Entry] {
        match self.slot(node).data {
            Data::Element { entries, .. } => &self.entries[entries.range()],
            _ => &[],
        }
    }

    /// Makes a node that has no parent.
    pub fn create(&mut self, data: Data) -> Result<u32> {
        push(&mut self.slots, Slot { parent: NONE, first_child: NONE, next: NONE, previous: NONE, data })
    }

    /// Puts `node`, which has no parent, among the children of `parent`: before `next`, or last if that is `NONE`.
    pub fn link(&mut self, parent: u32, node: u32, next: u32) {
        let first = self.slot(parent).first_child;
        let mut previous = node;
        if first != NONE {
            let follower = if next == NONE { first } else { next };
            previous = std::mem::replace(&mut self.slot_mut(follower).previous, node);
        }
        if next == first {
            self.slot_mut(parent).first_child = node;
        } else {
            self.slot_mut(previous).next = node;
        }
        let slot = self.slot_mut(node);
        (slot.parent, slot.previous, slot.next) = (parent, previous, next);
    }

    /// Takes `node` from its parent, if it has one.
    pub fn unlink(&mut self, node: u32) {
        let Slot { parent, previous, next, .. } = *self.slot(node);
        if parent == NONE {
            return;
        }
        let first = self.slot(parent).first_child;
        self.slot_mut(if next == NONE { first } else { next }).previous = previous;
        if node == first {
            self.slot_mut(parent).first_child = next;
        } else {
            self.slot_mut(previous).next = next;
        }
        let slot = self.slot_mut(node);
        (slot.parent, slot.previous, slot.next) = (NONE, NONE, NONE);
    }
}
