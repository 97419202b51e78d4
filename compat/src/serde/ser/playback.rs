//! Turns a finished tape into events.

use super::names::{Names, Resolved, Scope};
use super::tape::{Key, Piece, Tape};
use crate::serde::held::Held;
use crate::spelling::declared_prefix;
use std::borrow::Cow::Borrowed;
use std::mem::ManuallyDrop;
use xas::{Error, Event, Result};

#[derive(Default)]
pub struct Playback {
    names: Names,
    /// Each open element, and the scope around it.
    open: Vec<(Resolved, Scope)>,
}

/// Takes the events.
pub trait Outlet {
    fn emit(&mut self, event: &Event<'_>) -> Result<()>;

    /// For an event that owns nothing. Not dropping it spares a call.
    #[inline(always)]
    fn lend(&mut self, event: Event<'_>) -> Result<()> {
        self.emit(&ManuallyDrop::new(event))
    }
}

impl Playback {
    /// Empties it but for the names, and returns whether it is small enough to keep.
    pub fn clear(&mut self) -> bool {
        self.open.clear();
        self.names.clear() && self.open.capacity() <= 256
    }

    pub fn play(&mut self, tape: &Tape, out: &mut impl Outlet) -> Result<()> {
        tape.pieces.iter().try_for_each(|&piece| self.piece(piece, tape, out)).map_err(|error| self.locate(error))
    }

    #[inline(always)]
    fn piece(&mut self, piece: Piece, tape: &Tape, out: &mut impl Outlet) -> Result<()> {
        match piece {
            Piece::Start(key, first_attribute) => self.start(key, first_attribute, tape, out),
            Piece::Leaf(key, value) => {
                let resolved = self.names.resolve(key, false, &tape.store)?;
                let name = self.names.get(&resolved);
                out.lend(Event::StartElement(Borrowed(name)))?;
                if !value.is_empty() {
                    content(value, tape, out)?;
                }
                out.lend(Event::EndElement(Borrowed(name)))
            }
            Piece::Content(value) => content(value, tape, out),
            Piece::End => self.open.pop().map_or(Ok(()), |(name, outer)| {
                self.names.scope = outer;
                out.lend(Event::EndElement(Borrowed(self.names.get(&name))))
            }),
        }
    }

    fn start(&mut self, key: Key, first_attribute: usize, tape: &Tape, out: &mut impl Outlet) -> Result<()> {
        let (store, outer) = (&tape.store, self.names.scope);
        for declaration in tape.attributes(first_attribute).filter(|attribute| attribute.is_declaration) {
            let Held::Text(namespace) = declaration.value else { unreachable!("a declaration is stored as text") };
            let prefix = declared_prefix(declaration.key.of(store)).unwrap_or_default();
            self.names.declare(declaration.key, namespace, store);
            out.lend(Event::prefix_mapping(prefix, store.text(namespace)))?;
        }
        let element = self.names.resolve(key, false, store)?;
        out.lend(Event::StartElement(Borrowed(self.names.get(&element))))?;
        self.open.push((element, outer));
        for attribute in tape.attributes(first_attribute).filter(|attribute| !attribute.is_declaration) {
            let resolved = self.names.resolve(attribute.key, true, store)?;
            let name = Borrowed(self.names.get(&resolved));
            match attribute.value {
                Held::Text(text) => out.lend(Event::Attribute { name, value: store.text(text).into() })?,
                typed => out.emit(&Event::Attribute { name, value: store.value(typed) })?,
            }
        }
        Ok(())
    }

    #[cold]
    fn locate(&self, error: Error) -> Error {
        error.within(self.open.iter().map(|(name, _)| self.names.get(name)))
    }
}

#[inline(always)]
fn content(value: Held, tape: &Tape, out: &mut impl Outlet) -> Result<()> {
    match value {
        Held::Text(text) => out.lend(Event::Text(Borrowed(tape.store.text(text)))),
        typed => out.emit(&Event::Typed(tape.store.value(typed))),
    }
}
