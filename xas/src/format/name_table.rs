//! Interned names and prefix mappings. Each is checked once, when it is first seen.

use super::index::{Index, Key};
use crate::display::Quoted;
use crate::format::bytes::{hash_bytes, same_bytes};
use crate::name::hash_namespace;
use crate::{Error, Limit, Limits, Name, Result, ns, syntax};
use alloc::sync::Arc;
use alloc::vec::Vec;

/// A name and its prefix, in one [`NameTable`]. Ids are dense, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NameId(pub(crate) u32);

/// A prefix and a namespace, in one [`NameTable`]. Ids are dense, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappingId(u32);

impl NameId {
    /// The id as an index into a table of your own.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl MappingId {
    /// No prefix and no namespace.
    pub const NONE: MappingId = MappingId(0);
    /// The `xml` prefix, which is always bound.
    pub const XML: MappingId = MappingId(1);
    pub(super) const UNBOUND: MappingId = MappingId(u32::MAX);

    /// The id as an index into a table of your own.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct NameEntry {
    pub name: Name,
    pub mapping: MappingId,
    pub prefix: u32,
    /// The first entry that is the same name, whatever its prefix.
    pub identity: u32,
    /// Whether an attribute may be called this: unprefixed ones have no namespace, and none is `xmlns`.
    pub fits_attribute: bool,
    /// The number, in the stream, of the latest attribute of this name.
    pub last_attribute: u64,
    /// The latest stream that has counted it.
    stream: u32,
}

pub(super) struct MappingEntry {
    pub prefix: u32,
    namespace: Arc<str>,
    pub namespace_hash: u64,
    /// The key of the namespace, and that of the namespace and the prefix.
    keys: [Key; 2],
    /// The mapping that was asked for after this one last time. Messages declare the same ones in the same order.
    successor: MappingId,
    /// The scope in which it was last declared, and the scope that this made.
    pub scopes: (u64, u64),
    /// The latest stream that has counted it.
    stream: u32,
}

pub(super) struct PrefixEntry {
    text: Arc<str>,
    /// What the prefix is bound to now, or `UNBOUND`.
    pub bound: MappingId,
    /// The declaration that says so, as an index into the tracker's stack.
    pub declaration: Option<u32>,
}

/// The names and prefix mappings of a stream. It lives in a [`Tracker`](super::Tracker).
pub struct NameTable {
    pub(super) names: Vec<NameEntry>,
    pub(super) mappings: Vec<MappingEntry>,
    pub(super) prefixes: Vec<PrefixEntry>,
    secret: Key,
    /// The first spelling of each name by its namespace and local part; later ones by those and the prefix.
    name_index: Index,
    mapping_index: Index,
    prefix_index: Index,
    /// Two ids by the low bits of a name's hash: a quicker way than the index to a name that was seen lately. It is
    /// made at its first use, since most readers have none for it.
    recent: Vec<[u16; 2]>,
    latest_mapping: MappingId,
    /// Roughly the bytes of the entries that this stream has interned. Those that an earlier stream left are counted when
    /// they are asked for, so that the table fills at the same event as a new one would.
    pub(super) weight: usize,
    /// Roughly the bytes of all the entries.
    pub(super) memory: usize,
    stream: u32,
    pub(super) limits: Limits,
}

/// Where a name that is not in the table would go.
struct Vacancy {
    key: Key,
    /// The first entry that is the same name under another prefix.
    twin: Option<u32>,
}

const ENTRY_WEIGHT: usize = 160;
const RECENT_SLOTS: usize = 1024;

impl NameTable {
    pub(super) fn new(limits: Limits) -> Self {
        let mut table = NameTable {
            names: Vec::with_capacity(25),
            mappings: Vec::with_capacity(8),
            prefixes: Vec::with_capacity(8),
            secret: Key::secret(),
            name_index: Index::with_capacity(112),
            mapping_index: Index::with_capacity(56),
            prefix_index: Index::with_capacity(56),
            recent: Vec::new(),
            latest_mapping: MappingId::NONE,
            weight: 0,
            memory: 0,
            stream: 0,
            limits,
        };
        for (prefix, namespace) in [("", ""), ("xml", ns::XML)] {
            let id = table.add_mapping(prefix, namespace, table.keys(prefix, namespace));
            table.prefixes[id.index()].bound = id;
        }
        table
    }

    /// Begins another stream with the entries that it has, unless they were checked against another limit.
    pub(super) fn restart(&mut self, limits: Limits) -> bool {
        if limits.get(Limit::NameSize) != self.limits.get(Limit::NameSize) || self.stream == u32::MAX {
            return false;
        }
        (self.limits, self.stream, self.weight) = (limits, self.stream + 1, 0);
        self.count_mapping(MappingId::NONE);
        self.count_mapping(MappingId::XML);
        true
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn count_mapping(&mut self, id: MappingId) -> MappingId {
        let entry = &mut self.mappings[id.index()];
        if core::mem::replace(&mut entry.stream, self.stream) != self.stream {
            self.weight += ENTRY_WEIGHT + self.prefixes[entry.prefix as usize].text.len() + entry.namespace.len();
        }
        id
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn count_name(&mut self, id: NameId) -> NameId {
        let entry = &mut self.names[id.index()];
        if cfg!(feature = "std") && entry.stream != self.stream {
            entry.stream = self.stream;
            self.weight += ENTRY_WEIGHT + entry.name.qualified().len();
            let mapping = entry.mapping;
            self.count_mapping(mapping);
        }
        id
    }

    /// The name with this id.
    #[inline(always)]
    pub fn name(&self, id: NameId) -> &Name {
        &self.names[id.index()].name
    }

    /// The prefix and namespace of a name.
    #[inline]
    pub fn mapping_of(&self, id: NameId) -> MappingId {
        self.names[id.index()].mapping
    }

    /// The prefix and the namespace with this id.
    #[inline]
    pub fn mapping(&self, id: MappingId) -> (&str, &str) {
        let entry = &self.mappings[id.index()];
        (&self.prefixes[entry.prefix as usize].text, &entry.namespace)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn is_mapping(&self, id: MappingId, prefix: &str, namespace: &str) -> bool {
        let own = self.mapping(id);
        same_bytes(own.0.as_bytes(), prefix.as_bytes()) && same_bytes(own.1.as_bytes(), namespace.as_bytes())
    }

    /// Interns a prefix and a namespace, if Namespaces in XML lets one be bound to the other.
    #[inline]
    pub fn intern_mapping(&mut self, prefix: &str, namespace: &str) -> Result<MappingId> {
        let mut id = self.mappings[self.latest_mapping.index()].successor;
        if !self.is_mapping(id, prefix, namespace) {
            id = self.intern_mapping_by_hash(prefix, namespace)?;
            self.mappings[self.latest_mapping.index()].successor = id;
        }
        self.latest_mapping = id;
        Ok(self.count_mapping(id))
    }

    #[inline]
    fn keys(&self, prefix: &str, namespace: &str) -> [Key; 2] {
        let key = self.secret.and(namespace);
        [key, key.and(prefix)]
    }

    #[inline(never)]
    fn intern_mapping_by_hash(&mut self, prefix: &str, namespace: &str) -> Result<MappingId> {
        let keys = self.keys(prefix, namespace);
        if let Some(id) = self.mapping_index.find(keys[1], |id| self.is_mapping(MappingId(id), prefix, namespace)) {
            return Ok(self.count_mapping(MappingId(id)));
        }
        self.limits.check(Limit::NameSize, prefix.len().max(namespace.len()))?;
        check_mapping(prefix, namespace)?;
        Ok(self.add_mapping(prefix, namespace, keys))
    }

    /// Interns the name `local` under a prefix and namespace, if it is a valid one.
    pub fn intern(&mut self, mapping: MappingId, local: &str) -> Result<NameId> {
        let vacancy = match self.find(mapping, local) {
            Ok(id) => return Ok(self.count_name(id)),
            Err(vacancy) => vacancy,
        };
        let entry = &self.mappings[mapping.index()];
        let hash = hash_bytes(entry.namespace_hash, local.as_bytes());
        self.add_name(mapping, Name::sharing(&entry.namespace, hash, self.mapping(mapping).0, local), vacancy)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn find(&self, mapping: MappingId, local: &str) -> Result<NameId, Vacancy> {
        let entry = &self.mappings[mapping.index()];
        let key = entry.keys[0].and(local);
        let is_first = |id: u32| {
            let known = &self.names[id as usize];
            known.identity == id
                && same_bytes(known.name.local().as_bytes(), local.as_bytes())
                && (known.mapping == mapping || *known.name.namespace() == *entry.namespace)
        };
        match self.name_index.find(key, is_first) {
            Some(id) if self.names[id as usize].mapping == mapping => Ok(NameId(id)),
            Some(twin) => self.find_twin(mapping, local, twin),
            None => Err(Vacancy { key, twin: None }),
        }
    }

    /// The entry that is the name `twin` under another prefix.
    #[inline(never)]
    fn find_twin(&self, mapping: MappingId, local: &str, twin: u32) -> Result<NameId, Vacancy> {
        let key = self.mappings[mapping.index()].keys[1].and(local);
        let is_it = |id: u32| self.names[id as usize].mapping == mapping && self.names[id as usize].identity == twin;
        self.name_index.find(key, is_it).map(NameId).ok_or(Vacancy { key, twin: Some(twin) })
    }

    /// Interns `name`. A prefix that cannot go with its namespace is corrected.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn intern_name(&mut self, name: &Name) -> Result<NameId> {
        let slot = name.hash_code() as usize % RECENT_SLOTS;
        if let Some(&[id, _]) = self.recent.get(slot)
            && self.names.get(usize::from(id)).is_some_and(|known| known.name.is_same_object(name))
        {
            return Ok(self.count_name(NameId(id.into())));
        }
        self.intern_by_spelling(name, slot).map(|id| self.count_name(id))
    }

    #[inline(never)]
    fn intern_by_spelling(&mut self, name: &Name, slot: usize) -> Result<NameId> {
        let is_it = |known: &Name| {
            known.is_same_object(name) || (known.hash_code() == name.hash_code() && known.is_spelled_like(name))
        };
        if self.recent.is_empty() {
            self.recent = alloc::vec![[0; 2]; RECENT_SLOTS];
        }
        for id in self.recent[slot] {
            if let Some(known) = self.names.get_mut(usize::from(id)).filter(|known| is_it(&known.name)) {
                // An earlier stream's copy gives way to the one that this stream is likely to bring again.
                if known.stream != self.stream {
                    known.name = name.clone();
                }
                return Ok(NameId(id.into()));
            }
        }
        self.intern_by_key(name).inspect(|id| self.recent[slot] = [id.0 as u16, self.recent[slot][0]])
    }

    #[inline(never)]
    fn intern_by_key(&mut self, name: &Name) -> Result<NameId> {
        let mapping = match name.namespace() {
            "" => MappingId::NONE,
            ns::XML => MappingId::XML,
            namespace => self.intern_mapping_of(name.prefix(), namespace)?,
        };
        if same_bytes(self.mapping(mapping).0.as_bytes(), name.prefix().as_bytes()) {
            self.find(mapping, name.local()).or_else(|vacancy| self.add_name(mapping, name.clone(), vacancy))
        } else {
            self.intern(mapping, name.local())
        }
    }

    /// Interns a name under any prefix. One that is in scope is preferred, since the name is likely to need it.
    pub fn intern_in_scope(&mut self, namespace: &str, local: &str) -> Result<NameId> {
        let mut bound =
            self.prefixes.iter().take(64).map(|prefix| prefix.bound).filter(|&bound| bound != MappingId::UNBOUND);
        match bound.find(|&bound| same_bytes(self.mapping(bound).1.as_bytes(), namespace.as_bytes())) {
            Some(mapping) => self.intern(mapping, local),
            None => self.intern_mapping_by_hash("", namespace).and_then(|mapping| self.intern(mapping, local)),
        }
    }

    /// Like `intern_mapping`, for a prefix that is likely to be in scope.
    fn intern_mapping_of(&mut self, prefix: &str, namespace: &str) -> Result<MappingId> {
        let bound = self.find_prefix(prefix).map(|prefix| self.prefixes[prefix as usize].bound);
        match bound.filter(|&bound| bound != MappingId::UNBOUND && self.is_mapping(bound, prefix, namespace)) {
            Some(bound) => Ok(bound),
            None => self.intern_mapping_by_hash(prefix, namespace),
        }
    }

    #[inline]
    pub(super) fn find_prefix(&self, prefix: &str) -> Option<u32> {
        if prefix.is_empty() && !self.prefixes.is_empty() {
            return Some(0);
        }
        let same = |id: u32| same_bytes(self.prefixes[id as usize].text.as_bytes(), prefix.as_bytes());
        self.prefix_index.find(self.secret.and(prefix), same)
    }

    fn add_weight(&mut self, length: usize) {
        self.weight += ENTRY_WEIGHT + length;
        self.memory += ENTRY_WEIGHT + length;
    }

    fn add_name(&mut self, mapping: MappingId, name: Name, Vacancy { key, twin }: Vacancy) -> Result<NameId> {
        self.limits.check(Limit::NameSize, name.qualified().len())?;
        syntax::check_ncname(name.local(), "name")?;
        let id = self.names.len() as u32;
        let identity = twin.unwrap_or(id);
        let prefix = self.mappings[mapping.index()].prefix;
        let fits_attribute = prefix != 0 || (mapping == MappingId::NONE && name.local() != "xmlns");
        self.add_weight(name.qualified().len());
        self.count_mapping(mapping);
        self.names.push(NameEntry {
            name,
            mapping,
            prefix,
            identity,
            fits_attribute,
            last_attribute: 0,
            stream: self.stream,
        });
        self.name_index.insert(key, id);
        Ok(NameId(id))
    }

    fn add_mapping(&mut self, prefix: &str, namespace: &str, keys: [Key; 2]) -> MappingId {
        self.add_weight(prefix.len() + namespace.len());
        let prefix = self.find_prefix(prefix).unwrap_or_else(|| {
            let id = self.prefixes.len() as u32;
            self.prefixes.push(PrefixEntry { text: prefix.into(), bound: MappingId::UNBOUND, declaration: None });
            self.prefix_index.insert(self.secret.and(prefix), id);
            id
        });
        let id = self.mappings.len() as u32;
        self.mappings.push(MappingEntry {
            prefix,
            namespace: namespace.into(),
            namespace_hash: hash_namespace(namespace),
            keys,
            successor: MappingId::NONE,
            scopes: (0, 0),
            stream: self.stream,
        });
        self.mapping_index.insert(keys[1], id);
        MappingId(id)
    }

    /// Copies a mapping of `old` into this table.
    pub(super) fn adopt_mapping(&mut self, old: &NameTable, id: MappingId) -> Result<MappingId> {
        let (prefix, namespace) = old.mapping(id);
        self.intern_mapping(prefix, namespace)
    }
}

/// The constraints of Namespaces in XML, section 3. The legal binding of `xml` is interned from the start.
fn check_mapping(prefix: &str, namespace: &str) -> Result<()> {
    if !prefix.is_empty() {
        syntax::check_ncname(prefix, "prefix")?;
    }
    syntax::check_chars(namespace)?;
    let problem = match (prefix, namespace) {
        ("xmlns", _) | (_, ns::XMLNS) => "`xmlns` and its namespace are reserved for declarations",
        ("xml", _) | (_, ns::XML) => "`xml` and its namespace go only with each other",
        (_, "") => "XML 1.0 cannot undeclare a prefix",
        _ => return Ok(()),
    };
    Err(Error::malformed(format_args!(
        "the prefix {} cannot be bound to {}: {problem}",
        Quoted(prefix),
        Quoted(namespace)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::format;

    #[test]
    fn a_name_under_many_prefixes_has_one_identity_and_keys_apart() {
        let mut table = NameTable::new(Limits::new());
        let mut keys = Index::with_capacity(0);
        let mut collisions = 0;
        for number in 0..1000 {
            let mapping = table.intern_mapping(&format!("p{number}"), "urn:one").unwrap();
            let key = table.find(mapping, "a").unwrap_err().key;
            collisions += usize::from(keys.find(key, |_| true).is_some());
            keys.insert(key, number);
            let id = table.intern(mapping, "a").unwrap();
            assert_eq!((id.0, table.names[id.index()].identity), (number, 0));
            assert_eq!(table.intern_name(&Name::prefixed("urn:one", &format!("p{number}"), "a")).unwrap(), id);
        }
        // Two halves of keys may be the same by chance.
        assert!(collisions < 10, "{collisions}");
    }
}
