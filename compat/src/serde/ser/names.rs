//! Keys to names: the prefixes in scope, and the names that have been made already.

use super::tape::Key;
use crate::serde::held::{Span, Store};
use crate::spelling::{split_prefix, undeclared_prefix};
use xas::format::bytes::{hash_bytes, same_bytes};
use xas::{Name, Result, ns};

/// How many names are kept. The table has twice as many slots.
const CAPACITY: usize = 512;
const LONGEST_KEPT: usize = 256;

struct Known {
    name: Name,
    /// The key that it was made from, if that is static: its address then stands for its text.
    key: Option<&'static str>,
    is_attribute: bool,
    /// The latest scope in which the name was found to be right.
    scope: u64,
}

/// The declarations in force at one element.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// No two scopes have the same. That with no declarations has 0.
    id: u64,
    prefixes: usize,
    default: Option<Span>,
}

pub enum Resolved {
    Kept(usize),
    Made(Name),
}

pub struct Names {
    known: Vec<Known>,
    /// One more than an index into `known`, or 0, by linear probing.
    slots: [u16; 2 * CAPACITY],
    pub scope: Scope,
    scope_count: u64,
    /// Prefix and namespace. Those beyond the scope's count are stale.
    prefixes: Vec<(Key, Span)>,
}

impl Default for Names {
    fn default() -> Self {
        Names { known: Vec::new(), slots: [0; _], scope: Scope::default(), scope_count: 0, prefixes: Vec::new() }
    }
}

impl Names {
    /// Leaves every scope, and returns whether it is small enough to keep.
    pub fn clear(&mut self) -> bool {
        self.scope = Scope::default();
        self.prefixes.clear();
        self.known.len() < CAPACITY && self.prefixes.capacity() <= 256
    }

    /// Takes note of the attribute `xmlns` or `xmlns:prefix`.
    pub fn declare(&mut self, key: Key, namespace: Span, store: &Store) {
        self.scope_count += 1;
        self.scope.id = self.scope_count;
        if key.of(store) == "xmlns" {
            self.scope.default = Some(namespace);
        } else {
            self.prefixes.truncate(self.scope.prefixes);
            self.prefixes.push((key, namespace));
            self.scope.prefixes += 1;
        }
    }

    #[inline]
    pub fn get<'n>(&'n self, resolved: &'n Resolved) -> &'n Name {
        match resolved {
            Resolved::Kept(index) => &self.known[*index].name,
            Resolved::Made(name) => name,
        }
    }

    #[inline(always)]
    pub fn resolve(&mut self, key: Key, is_attribute: bool, store: &Store) -> Result<Resolved> {
        let hash = match key {
            Key::Static(key) => (key.as_ptr().addr() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40,
            Key::Stored(span) => hash_bytes(0, store.text(span).as_bytes()),
        };
        let slot = hash as usize % self.slots.len();
        let index = usize::from(self.slots[slot]).wrapping_sub(1);
        if let (Key::Static(key), Some(known)) = (key, self.known.get_mut(index))
            && known.key.is_some_and(|known| std::ptr::eq(known, key))
            && known.is_attribute == is_attribute
        {
            let is_in_default = || {
                let default = self.scope.default.filter(|_| !is_attribute).map_or("", |span| store.text(span));
                known.name.prefix().is_empty() && same_bytes(known.name.namespace().as_bytes(), default.as_bytes())
            };
            if known.scope == self.scope.id || is_in_default() {
                known.scope = self.scope.id;
                return Ok(Resolved::Kept(index));
            }
        }
        self.resolve_slow(key, is_attribute, store, slot)
    }

    #[inline(never)]
    fn resolve_slow(&mut self, key: Key, is_attribute: bool, store: &Store, mut slot: usize) -> Result<Resolved> {
        let qualified = key.of(store);
        let (prefix, local) = split_prefix(qualified);
        let namespace = match prefix {
            "" => self.scope.default.filter(|_| !is_attribute).map_or("", |span| store.text(span)),
            _ => self.namespace_of(prefix, store).ok_or_else(|| undeclared_prefix(qualified, prefix))?,
        };
        while let Some(index) = usize::from(self.slots[slot]).checked_sub(1) {
            let known = &mut self.known[index];
            if known.is_attribute == is_attribute
                && same_bytes(known.name.qualified().as_bytes(), qualified.as_bytes())
                && same_bytes(known.name.namespace().as_bytes(), namespace.as_bytes())
            {
                known.scope = self.scope.id;
                return Ok(Resolved::Kept(index));
            }
            slot = (slot + 1) % self.slots.len();
        }
        let name = Name::prefixed(namespace, prefix, local);
        if self.known.len() == CAPACITY || qualified.len() + namespace.len() > LONGEST_KEPT {
            return Ok(Resolved::Made(name));
        }
        let key = if let Key::Static(key) = key { Some(key) } else { None };
        self.known.push(Known { name, key, is_attribute, scope: self.scope.id });
        self.slots[slot] = self.known.len() as u16;
        Ok(Resolved::Kept(self.known.len() - 1))
    }

    fn namespace_of<'s>(&self, prefix: &str, store: &'s Store) -> Option<&'s str> {
        let declared = &self.prefixes[..self.scope.prefixes];
        match declared.iter().rfind(|(key, _)| key.of(store)["xmlns:".len()..] == *prefix) {
            Some(&(_, namespace)) => Some(store.text(namespace)),
            None => (prefix == "xml").then_some(ns::XML),
        }
    }
}
