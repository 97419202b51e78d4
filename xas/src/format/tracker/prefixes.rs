//! The namespace declarations in scope.

use super::{Phase, Tracker};
use crate::display::Quoted;
use crate::format::{MappingId, NameId, NameTable};
use crate::{Error, Limit, Result};

pub(super) struct Declaration {
    mapping: MappingId,
    /// The depth of the element that carries it; that of the root is 1.
    depth: usize,
    shadows: Option<u32>,
    outer_scope: u64,
}

impl Tracker {
    /// The declarations on the element at `depth`, which is open or has just ended.
    pub fn declared_at(&self, depth: usize) -> impl Iterator<Item = (&str, &str)> {
        let made = &self.declarations[..if depth > self.depth() { self.declarations.len() } else { self.in_scope }];
        let first = made.partition_point(|made| made.depth < depth);
        made[first..].iter().take_while(move |made| made.depth == depth).map(|made| self.table.mapping(made.mapping))
    }

    /// What `prefix` is bound to now.
    #[inline]
    pub fn resolve(&self, prefix: &str) -> Option<MappingId> {
        Some(self.table.prefixes[self.table.find_prefix(prefix)? as usize].bound)
            .filter(|&bound| bound != MappingId::UNBOUND)
    }

    /// The namespace of `prefix` in the element at `depth`, which is open or has just ended.
    pub fn namespace_at(&self, prefix: &str, depth: usize) -> Option<&str> {
        let prefix = self.table.find_prefix(prefix)?;
        let ended = self.declarations[self.in_scope..].iter().filter(|_| depth > self.depth());
        let of_prefix = |made: &&Declaration| self.table.mappings[made.mapping.index()].prefix == prefix;
        let stacked = |index: Option<u32>| index.map(|index| &self.declarations[index as usize]);
        let outward = core::iter::successors(stacked(self.table.prefixes[prefix as usize].declaration), |made| {
            stacked(made.shadows)
        });
        let found = ended.filter(of_prefix).chain(outward).find(|made| made.depth <= depth);
        Some(self.table.mapping(found.map(|made| made.mapping).or(built_in(prefix))?).1)
    }

    /// The declarations in scope that no other shadows, innermost first.
    pub fn in_scope(&self) -> impl Iterator<Item = MappingId> {
        let visible = |&(index, made): &(usize, &Declaration)| {
            self.table.prefixes[self.table.mappings[made.mapping.index()].prefix as usize].declaration
                == Some(index as u32)
        };
        self.declarations[..self.in_scope].iter().enumerate().rev().filter(visible).map(|(_, made)| made.mapping)
    }

    /// Those of the innermost 256 declarations that hold now, innermost first. One that is repeated comes twice.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn nearest_mappings(&self) -> impl Iterator<Item = MappingId> {
        let holds = |&mapping: &MappingId| {
            self.table.prefixes[self.table.mappings[mapping.index()].prefix as usize].bound == mapping
        };
        self.innermost().filter(holds)
    }

    #[inline(always)]
    fn innermost(&self) -> impl Iterator<Item = MappingId> {
        self.declarations[..self.in_scope].iter().rev().take(256).map(|made| made.mapping)
    }

    /// A number above 0 that is the same only while ids mean the same and the same declarations are in scope. It mostly
    /// comes again when those do.
    #[inline(always)]
    pub fn scope(&self) -> u64 {
        self.scope
    }

    fn new_scope(&mut self) -> u64 {
        self.latest_scope += 1;
        self.latest_scope
    }

    /// Whether the prefix of `name` is now bound to its namespace.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn is_bound(&self, name: NameId) -> bool {
        self.table.names.get(name.index()).is_some_and(|entry| {
            self.table.prefixes.get(entry.prefix as usize).is_some_and(|prefix| prefix.bound == entry.mapping)
        })
    }

    /// `name` under the prefix of the innermost declaration that serves its namespace, if there is one among the
    /// innermost 256. The default namespace does not serve an attribute.
    #[inline]
    pub fn respell(&mut self, name: NameId, is_attribute: bool) -> Result<Option<NameId>> {
        let (table, own) = (&self.table, self.table.mapping_of(name));
        if own == MappingId::NONE || own == MappingId::XML {
            return Ok((is_attribute || self.is_bound(name)).then_some(name));
        }
        let hash = table.mappings[own.index()].namespace_hash;
        let serves = |&mapping: &MappingId| {
            let entry = &table.mappings[mapping.index()];
            entry.namespace_hash == hash
                && table.prefixes[entry.prefix as usize].bound == mapping
                && (entry.prefix != 0 || !is_attribute)
                && (mapping == own || table.mapping(mapping).1 == table.mapping(own).1)
        };
        let nearest = self.innermost().find(serves);
        match nearest {
            Some(mapping) if mapping != own => self.under(mapping, name).map(Some),
            found => Ok(found.map(|_| name)),
        }
    }

    /// Whether [`respell`](Self::respell) would have found a prefix for an element of this name before the innermost
    /// element made its declarations.
    pub fn has_outer_prefix(&self, name: NameId) -> bool {
        let (own, namespace) = (self.table.mapping_of(name), self.table.name(name).namespace());
        let held = |prefix| self.namespace_at(prefix, self.depth().saturating_sub(1)) == Some(namespace);
        if own == MappingId::NONE || own == MappingId::XML {
            return held(self.table.mapping(own).0);
        }
        let outer = &self.declarations[..self.open.last().map_or(0, |open| open.outer_declarations as usize)];
        let mut innermost = outer.iter().rev().take(256).map(|made| self.table.mapping(made.mapping));
        innermost.any(|(prefix, declared)| declared == namespace && held(prefix))
    }

    /// The local part of `name` under another mapping.
    #[inline(never)]
    pub fn under(&mut self, mapping: MappingId, name: NameId) -> Result<NameId> {
        let name = self.table.name(name).clone();
        self.table.intern(mapping, name.local())
    }

    /// Whether `name` can be an attribute here as it is spelled.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn is_bound_attribute(&self, name: NameId) -> bool {
        self.table
            .names
            .get(name.index())
            .is_some_and(|entry| entry.fits_attribute && (entry.prefix == 0 || self.is_bound(name)))
    }

    /// Whether the element at `depth` declares the prefix of `mapping`.
    #[inline(always)]
    pub(crate) fn declares(&self, mapping: MappingId, depth: usize) -> bool {
        let latest = self.table.prefixes[self.table.mappings[mapping.index()].prefix as usize].declaration;
        latest.is_some_and(|index| self.declarations[index as usize].depth == depth)
    }

    /// A prefix mapping for the element that starts next.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn prefix_mapping(&mut self, mapping: MappingId) -> Result<()> {
        self.expect(self.phase >= Phase::Prolog, "an element")?;
        self.limits().check(Limit::Attributes, self.waiting + 1)?;
        self.declare(mapping, self.depth() + 1)?;
        (self.phase, self.waiting) = (Phase::Mappings, self.waiting + 1);
        Ok(())
    }

    /// A prefix mapping added to the start tag that is still open.
    pub(crate) fn late_prefix_mapping(&mut self, mapping: MappingId) -> Result<()> {
        let outer = self.open.last().map_or(0, |open| open.outer_declarations as usize);
        self.limits().check(Limit::Attributes, self.in_scope - outer + 1)?;
        self.declare(mapping, self.depth())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn declare(&mut self, mapping: MappingId, depth: usize) -> Result<()> {
        if self.declares(mapping, depth) {
            return Err(declared_twice(self.table.mapping(mapping).0));
        }
        let prefix = &mut self.table.prefixes[self.table.mappings[mapping.index()].prefix as usize];
        self.declarations.truncate(self.in_scope);
        self.declarations.push(Declaration { mapping, depth, shadows: prefix.declaration, outer_scope: self.scope });
        (prefix.bound, prefix.declaration) = (mapping, Some(self.in_scope as u32));
        self.in_scope += 1;
        if self.table.mappings[mapping.index()].scopes.0 != self.scope {
            self.table.mappings[mapping.index()].scopes = (self.scope, self.new_scope());
        }
        self.scope = self.table.mappings[mapping.index()].scopes.1;
        Ok(())
    }

    pub(super) fn undeclare_to(&mut self, count: usize) {
        self.declarations.truncate(self.in_scope);
        for made in self.declarations[count..].iter().rev() {
            let index = self.table.mappings[made.mapping.index()].prefix;
            let prefix = &mut self.table.prefixes[index as usize];
            (prefix.declaration, self.scope) = (made.shadows, made.outer_scope);
            prefix.bound = made
                .shadows
                .map(|shadowed| self.declarations[shadowed as usize].mapping)
                .or(built_in(index))
                .unwrap_or(MappingId::UNBOUND);
        }
        self.in_scope = count;
    }

    #[cold]
    pub(super) fn unbound(&self, name: NameId) -> Error {
        let name = self.table.name(name);
        let (spelled, namespace) = (Quoted(name.qualified()), Quoted(name.namespace()));
        Error::malformed(format_args!("the name {spelled} cannot stand here for one in the namespace {namespace}"))
    }

    /// Moves the declarations in scope from `old` to the table that has replaced it.
    pub(super) fn adopt_declarations(&mut self, old: &NameTable) -> Result<()> {
        self.scope = self.new_scope();
        self.declarations.truncate(self.in_scope);
        for (index, made) in self.declarations.iter_mut().enumerate() {
            self.latest_scope += 1;
            (made.mapping, made.outer_scope) = (self.table.adopt_mapping(old, made.mapping)?, self.latest_scope);
            let prefix = &mut self.table.prefixes[self.table.mappings[made.mapping.index()].prefix as usize];
            (prefix.bound, prefix.declaration) = (made.mapping, Some(index as u32));
        }
        Ok(())
    }
}

#[cold]
fn declared_twice(prefix: &str) -> Error {
    Error::malformed(format_args!("the prefix {} is declared twice on one element", Quoted(prefix)))
}

/// What the prefix with this index is bound to with no declaration.
fn built_in(prefix: u32) -> Option<MappingId> {
    [MappingId::NONE, MappingId::XML].get(prefix as usize).copied()
}
