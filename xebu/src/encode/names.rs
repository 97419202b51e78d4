//! The writer's side of the name and namespace tables.

use super::definitions::Definitions;
use super::eviction::{Eviction, Tokens};
use crate::vocabulary::{BUILT_IN_NAMESPACES, Vocabulary};
use crate::wire::{code, word};
use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use xas::format::bytes::put_varint;
use xas::format::{MappingId, NameId, NameTable};

/// Tokens for things that have dense ids.
struct IdTable<Id> {
    /// One more than the token of each id, or 0.
    token_of: Vec<u16>,
    owners: Vec<Id>,
    tokens: Tokens,
}

trait DenseId: Copy {
    fn index(self) -> usize;
}

impl DenseId for NameId {
    fn index(self) -> usize {
        NameId::index(self)
    }
}

impl DenseId for MappingId {
    fn index(self) -> usize {
        MappingId::index(self)
    }
}

impl<Id: DenseId> IdTable<Id> {
    fn new(capacity: usize, policy: Eviction) -> Self {
        IdTable { token_of: Vec::new(), owners: Vec::with_capacity(32), tokens: Tokens::new(capacity, policy) }
    }

    fn clear(&mut self) {
        self.owners.drain(..).for_each(|owner| self.token_of[owner.index()] = 0);
        self.tokens.clear();
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn find(&mut self, index: usize) -> Option<usize> {
        let token = usize::from(self.token_of.get(index)?.checked_sub(1)?);
        self.tokens.touch(token);
        Some(token)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn define(&mut self, id: Id) -> usize {
        let (token, index) = (self.tokens.claim(), id.index());
        match self.owners.get_mut(token) {
            Some(owner) => self.token_of[core::mem::replace(owner, id).index()] = 0,
            None => self.owners.push(id),
        }
        if self.token_of.len() <= index {
            self.token_of.resize(index + 128, 0);
        }
        self.token_of[index] = token as u16 + 1;
        token
    }
}

pub(super) struct Names {
    names: IdTable<NameId>,
    namespaces: IdTable<MappingId>,
    definitions: Definitions,
    /// The mapping that last got the token 0, and the bytes that defined it.
    first_namespace: (Option<MappingId>, Vec<u8>),
    pub vocabulary: Vocabulary,
}

#[cfg_attr(feature = "std", inline(always))]
pub(super) fn put_token(token: usize, out: &mut Vec<u8>) {
    match token.checked_sub(code::NAME_PAGE.into()) {
        None => out.push(token as u8),
        Some(beyond) => out.extend([code::NAME_PAGE + (beyond >> 8) as u8, beyond as u8]),
    }
}

impl Names {
    pub fn new(policy: Eviction, vocabulary: Vocabulary) -> Self {
        let names = IdTable::new(code::NAME_TOKENS, policy);
        Names {
            names,
            namespaces: IdTable::new(code::NAMESPACE_TOKENS, policy),
            definitions: Definitions::default(),
            first_namespace: (None, Vec::new()),
            vocabulary,
        }
    }

    pub fn clear(&mut self) {
        self.names.clear();
        self.namespaces.clear();
        self.definitions.clear();
        self.first_namespace.0 = None;
    }

    /// Begins another stream. `ids_hold` says whether the tracker's ids mean what they did.
    pub fn restart(&mut self, vocabulary: Vocabulary, ids_hold: bool) {
        self.names.clear();
        self.namespaces.clear();
        if !ids_hold || !vocabulary.is_same_object(&self.vocabulary) {
            self.definitions.clear();
            self.first_namespace.0 = None;
            self.vocabulary = vocabulary;
        }
    }

    pub fn memory(&self) -> usize {
        2 * self.names.token_of.capacity() + 12 * self.names.owners.capacity() + self.definitions.memory()
    }

    #[inline(always)]
    pub fn find(&mut self, name: NameId) -> Option<usize> {
        self.names.find(name.index())
    }

    /// Writes the start of an element whose name has no token yet. `inherited` is the namespace of its parent.
    #[inline(never)]
    pub fn define_element(&mut self, table: &NameTable, name: NameId, inherited: Option<MappingId>, out: &mut Vec<u8>) {
        let token = self.names.define(name);
        match self
            .definitions
            .short(table, name, &self.vocabulary)
            .filter(|_| Some(table.mapping_of(name)) == inherited)
        {
            Some((code, packed)) => {
                out.push(code);
                put_token(token, out);
                out.extend_from_slice(packed);
            }
            None => {
                out.push(code::START);
                self.write_definition(table, name, token, out);
            }
        }
    }

    /// Gives a name its token. The caller goes on to write the definition.
    #[inline(never)]
    pub fn define(&mut self, name: NameId) -> usize {
        self.names.define(name)
    }

    #[inline(never)]
    pub fn write_definition(&mut self, table: &NameTable, name: NameId, token: usize, out: &mut Vec<u8>) {
        let mapping = table.mapping_of(name);
        out.push(if mapping == MappingId::NONE { code::NAME_DEFINE_PLAIN } else { code::NAME_DEFINE });
        put_token(token, out);
        if mapping != MappingId::NONE {
            self.write_namespace(table, mapping, out);
        }
        out.extend_from_slice(self.definitions.word(table, name, &self.vocabulary));
    }

    /// Writes a prefix and namespace, and returns whether that took a definition.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn write_namespace(&mut self, table: &NameTable, mapping: MappingId, out: &mut Vec<u8>) -> bool {
        let known = match mapping {
            MappingId::NONE => Some(code::NAMESPACE_NONE),
            MappingId::XML => Some(code::NAMESPACE_XML),
            _ => self.namespaces.find(mapping.index()).map(|token| token as u8),
        };
        match known {
            Some(token) => out.push(token),
            None => self.define_namespace(table, mapping, out),
        }
        known.is_none()
    }

    #[inline(never)]
    fn define_namespace(&mut self, table: &NameTable, mapping: MappingId, out: &mut Vec<u8>) {
        let (prefix, namespace) = table.mapping(mapping);
        let token = self.namespaces.define(mapping);
        // A stream's first namespace depends on no other, and is mostly that of the last stream too.
        if token == 0 && self.first_namespace.0 == Some(mapping) {
            return out.extend_from_slice(&self.first_namespace.1);
        }
        let (start, is_preset) = (out.len(), word::find_preset(namespace.as_bytes(), &self.vocabulary).is_some());
        let closest = if is_preset { None } else { self.closest(table, namespace, token) };
        out.extend([code::NAMESPACE_DEFINE, token as u8]);
        word::write(prefix, &self.vocabulary, out);
        if let Some((shared, base)) = closest {
            word::put_header(word::CONTINUED, shared, out);
            put_varint(base as u64, out);
        }
        word::write(&namespace[closest.map_or(0, |(shared, _)| shared)..], &self.vocabulary, out);
        if token == 0 && cfg!(feature = "std") {
            self.first_namespace.0 = Some(mapping);
            out[start..].clone_into(&mut self.first_namespace.1);
        }
    }

    /// The known namespace that begins most like `namespace`: how many bytes they share, and how to refer to it.
    fn closest(&self, table: &NameTable, namespace: &str, own_token: usize) -> Option<(usize, usize)> {
        let owners = &self.namespaces.owners;
        let (mut shared, mut base) = (0, 0);
        let mut consider = |other: &str, reference: usize| {
            let (a, b) = (namespace.as_bytes(), other.as_bytes());
            // One byte tells whether it can do better than the best so far.
            if a.get(shared).is_some() && a.get(shared) == b.get(shared) {
                let words =
                    8 * a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0).take_while(|(a, b)| a == b).count();
                let same = words + a[words..].iter().zip(&b[words..]).take_while(|(a, b)| a == b).count();
                (shared, base) = (shared, base).max((same, reference));
            }
        };
        (own_token.saturating_sub(16)..own_token)
            .rev()
            .for_each(|token| consider(table.mapping(owners[token]).1, token * 2));
        (0..BUILT_IN_NAMESPACES)
            .for_each(|index| consider(self.vocabulary.get(index).unwrap_or_default(), index * 2 + 1));
        Some(((4..=shared).rfind(|&at| namespace.is_char_boundary(at))?, base))
    }
}
