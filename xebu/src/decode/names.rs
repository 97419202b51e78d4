//! The reader's side of the name and namespace tables.
//!
//! An event that runs out of bytes is read again from its start, so a definition within it may be made twice. That is
//! harmless, because no definition may depend on the entry that it replaces.

use super::packed_names::PackedNames;
use crate::Vocabulary;
use crate::wire::bytes::{Read, Reader, malformed};
use crate::wire::{code, word};
use alloc::string::String;
use alloc::vec::Vec;
use xas::format::{MappingId, NameId, Tracker};
use xas::{Error, Result};

pub(super) struct Names {
    names: Vec<Option<NameId>>,
    namespaces: Vec<Option<MappingId>>,
    pub vocabulary: Vocabulary,
    /// Room for the words of a definition.
    pub word: String,
    packed: PackedNames,
}

#[cold]
pub(super) fn undefined(table: &str, token: usize) -> Error {
    malformed(format_args!("the {table} token {token} is used before it is defined"))
}

#[cfg_attr(feature = "std", inline(always))]
fn set<T: Copy>(table: &mut Vec<Option<T>>, token: usize, entry: T) {
    // Writers define tokens in order.
    if table.len() == token {
        return table.push(Some(entry));
    } else if table.len() < token {
        table.resize(token + 1, None);
    }
    table[token] = Some(entry);
}

#[cfg_attr(feature = "std", inline(always))]
fn token_from(first: u8, reader: &mut Reader<'_>) -> Read<usize> {
    match first {
        ..code::NAME_PAGE => Ok(first.into()),
        code::NAME_DEFINE_PLAIN.. => Err(malformed("a definition stands where its token should").into()),
        page => {
            Ok(usize::from(code::NAME_PAGE) + (usize::from(page - code::NAME_PAGE) << 8 | usize::from(reader.byte()?)))
        }
    }
}

impl Names {
    pub fn new(vocabulary: Vocabulary) -> Self {
        Names {
            names: Vec::new(),
            namespaces: Vec::new(),
            vocabulary,
            word: String::new(),
            packed: PackedNames::default(),
        }
    }

    /// Begins another stream. `ids_hold` says whether the tracker's ids mean what they did.
    pub fn restart(&mut self, vocabulary: Vocabulary, ids_hold: bool) {
        self.names.clear();
        self.namespaces.clear();
        self.vocabulary = vocabulary;
        self.packed.restart(ids_hold);
    }

    /// Lets the tracker forget the names that no token holds, once there are many.
    #[inline(always)]
    pub fn compact(&mut self, tracker: &mut Tracker) -> Result<()> {
        if tracker.is_crowded() { self.compact_now(tracker) } else { Ok(()) }
    }

    #[cold]
    fn compact_now(&mut self, tracker: &mut Tracker) -> Result<()> {
        self.packed.restart(false);
        tracker.compact(self.names.iter_mut().flatten(), self.namespaces.iter_mut().flatten())
    }

    #[inline(always)]
    pub fn find(&self, token: usize) -> Option<NameId> {
        *self.names.get(token)?
    }

    #[inline(always)]
    pub fn get(&self, token: usize) -> Result<NameId> {
        self.find(token).ok_or_else(|| undefined("name", token))
    }

    /// A name, with its token.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn read(&mut self, reader: &mut Reader<'_>, tracker: &mut Tracker) -> Read<(usize, NameId)> {
        let token = match reader.byte()? {
            kind @ code::NAME_DEFINE_PLAIN.. => return self.define(kind, reader, tracker),
            first => token_from(first, reader)?,
        };
        Ok((token, self.get(token)?))
    }

    #[inline(never)]
    fn define(&mut self, kind: u8, reader: &mut Reader<'_>, tracker: &mut Tracker) -> Read<(usize, NameId)> {
        let token = token_from(reader.byte()?, reader)?;
        let mapping = if kind == code::NAME_DEFINE { self.read_namespace(reader, tracker)? } else { MappingId::NONE };
        let header = reader.index()?;
        if header & 3 == word::PACKED {
            tracker.limits().check(xas::Limit::NameSize, header >> 2)?;
            return Ok((token, self.enter_packed(token, mapping, header >> 2, reader, tracker)?));
        }
        self.word.clear();
        word::read_after_header(header, reader, &self.vocabulary, tracker.limits(), &mut self.word)?;
        Ok((token, self.enter(token, mapping, tracker)?))
    }

    /// The short definition of an element's name: `length` packed characters, in its parent's namespace.
    #[inline(never)]
    pub fn define_short(&mut self, length: usize, reader: &mut Reader<'_>, tracker: &mut Tracker) -> Read<NameId> {
        let token = token_from(reader.byte()?, reader)?;
        let mapping = tracker.current().map_or(MappingId::NONE, |parent| tracker.names().mapping_of(parent));
        self.enter_packed(token, mapping, length, reader, tracker)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn enter_packed(
        &mut self,
        token: usize,
        mapping: MappingId,
        length: usize,
        reader: &mut Reader<'_>,
        tracker: &mut Tracker,
    ) -> Read<NameId> {
        let bytes = reader.take(word::packed_size(length))?;
        if let Some(name) = self.packed.find(mapping, length, bytes) {
            set(&mut self.names, token, name);
            return Ok(name);
        }
        self.word.clear();
        word::unpack(bytes, length, &mut self.word);
        self.enter(token, mapping, tracker).inspect(|&name| self.packed.note(mapping, length, bytes, name))
    }

    fn enter(&mut self, token: usize, mapping: MappingId, tracker: &mut Tracker) -> Read<NameId> {
        let name = tracker.names_mut().intern(mapping, &self.word)?;
        set(&mut self.names, token, name);
        Ok(name)
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub fn read_namespace(&mut self, reader: &mut Reader<'_>, tracker: &mut Tracker) -> Read<MappingId> {
        match reader.byte()? {
            code::NAMESPACE_XML => Ok(MappingId::XML),
            code::NAMESPACE_NONE => Ok(MappingId::NONE),
            code::NAMESPACE_DEFINE => self.define_namespace(reader, tracker),
            token => Ok(self.namespace(token.into())?),
        }
    }

    #[inline(always)]
    pub fn find_namespace(&self, token: usize) -> Option<MappingId> {
        *self.namespaces.get(token)?
    }

    fn namespace(&self, token: usize) -> Result<MappingId> {
        self.find_namespace(token).ok_or_else(|| undefined("namespace", token))
    }

    #[inline(never)]
    fn define_namespace(&mut self, reader: &mut Reader<'_>, tracker: &mut Tracker) -> Read<MappingId> {
        let token = usize::from(reader.byte()?);
        if token >= code::NAMESPACE_TOKENS {
            return Err(malformed("a namespace token is out of range").into());
        }
        let mapping = self.read_mapping(reader, tracker, Some(token))?;
        set(&mut self.namespaces, token, mapping);
        Ok(mapping)
    }

    /// A prefix and a namespace, which are about to get the token `defining`, if any.
    pub fn read_mapping(
        &mut self,
        reader: &mut Reader<'_>,
        tracker: &mut Tracker,
        defining: Option<usize>,
    ) -> Read<MappingId> {
        self.word.clear();
        word::read(reader, &self.vocabulary, tracker.limits(), &mut self.word)?;
        let prefix_length = self.word.len();
        let mut header = reader.index()?;
        if header & 3 == word::CONTINUED {
            let base = match reader.index()? {
                preset if preset % 2 == 1 => word::preset(preset / 2, &self.vocabulary)?,
                token if Some(token / 2) == defining => {
                    return Err(malformed("a namespace continues the one it replaces").into());
                }
                token => tracker.names().mapping(self.namespace(token / 2)?).1,
            };
            self.word
                .push_str(base.get(..header >> 2).ok_or_else(|| malformed("a namespace shares more than there is"))?);
            header = reader.index()?;
        }
        word::read_after_header(header, reader, &self.vocabulary, tracker.limits(), &mut self.word)?;
        let (prefix, namespace) = self.word.split_at(prefix_length);
        Ok(tracker.names_mut().intern_mapping(prefix, namespace)?)
    }
}
