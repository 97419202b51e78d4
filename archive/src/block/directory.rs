//! The head of a block: where in its document it starts, which paths it has, and where their columns lie.

use crate::typed;
use crate::wire::{Reader, malformed, put_string};
use std::ops::Range;
use xas::format::bytes::put_varint;
use xas::{Declaration, Level, Limit, Limits, Name, Result, syntax};

/// The most slots in a block, and the most uses of them. Writers stay far below both.
pub const MOST_SLOTS: usize = 1 << 20;
const MOST_USES: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `name` is a name, and `detail` the path of its content.
    Element,
    /// `name` is a name, and `detail` a type.
    Attribute,
    Text,
    /// `detail` is a type.
    Typed,
    Comment,
    Instruction,
    Entity,
    DocType,
    /// `name` is the word of its whitespace.
    Space,
    /// `name` and `detail` are the words of the prefix and the namespace.
    Mapping,
    /// `detail` indexes [`DECLARATIONS`].
    StartDocument,
    EndDocument,
    Abandon,
    /// The rest is in the next block.
    Cut,
}

pub const DECLARATIONS: [Option<Declaration>; 4] =
    [None, Some(Declaration::new(None)), Some(Declaration::new(Some(true))), Some(Declaration::new(Some(false)))];

impl Kind {
    #[rustfmt::skip]
    const ALL: [Kind; 14] = [
        Kind::Element, Kind::Attribute, Kind::Text, Kind::Typed, Kind::Comment, Kind::Instruction, Kind::Entity,
        Kind::DocType, Kind::Space, Kind::Mapping, Kind::StartDocument, Kind::EndDocument, Kind::Abandon, Kind::Cut,
    ];

    #[inline(always)]
    pub fn has_column(self) -> bool {
        (Kind::Attribute as u8..=Kind::DocType as u8).contains(&(self as u8))
    }

    /// Whether it is part of a text node.
    #[inline(always)]
    pub fn is_text(self) -> bool {
        matches!(self, Kind::Text | Kind::Typed | Kind::Space)
    }
}

/// One kind of thing that occurs directly within the elements of a path.
#[derive(Clone, Copy)]
pub struct Slot {
    pub kind: Kind,
    pub name: u32,
    pub detail: u32,
    pub count: u32,
    /// The bytes of its values.
    pub size: u32,
}

/// How far its document has come where a block starts.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stage {
    #[default]
    Outside,
    Prolog,
    Content,
    Epilog,
}

/// An element that is open where a block starts.
pub struct Ancestor {
    pub name: u32,
    pub path: u32,
    /// The words of each prefix that it declares, and of its namespace.
    pub mappings: Vec<[u32; 2]>,
}

/// Where a coded column lies.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub stream: u32,
    pub length: u32,
}

/// Columns are numbered with the shapes of each path first, and then the values of each slot.
#[derive(Default)]
pub struct Directory {
    pub level: Level,
    pub stage: Stage,
    pub has_doctype: bool,
    /// Whether each text in a column is a whole text node: none is empty, beside other text, or at an end of the block.
    pub has_whole_texts: bool,
    pub words: Vec<Box<str>>,
    /// The words of the namespace, the prefix and the local name.
    pub names: Vec<[u32; 3]>,
    pub ancestors: Vec<Ancestor>,
    /// How many of the ancestors are still open at the end.
    pub kept: usize,
    /// The slots of each path. Path 0 is the document.
    pub paths: Vec<Range<u32>>,
    pub slots: Vec<Slot>,
    /// One for each column; none at the level `max`.
    pub extents: Vec<Extent>,
    /// The packed length of each stream.
    pub streams: Vec<u32>,
}

/// Fails if a block asks for more bytes than one may have: twice the expansion limit, and one value.
pub fn check_size(limits: &Limits, size: u64) -> Result<()> {
    let beyond = size.saturating_sub(limits.get(Limit::ValueSize) as u64) / 2;
    limits.check(Limit::Expansion, usize::try_from(beyond).unwrap_or(usize::MAX))?;
    if size < 1 << 31 { Ok(()) } else { Err(xas::Error::new(xas::ErrorKind::Limit, "a block cannot hold 2 GiB")) }
}

impl Directory {
    pub fn word(&self, word: u32) -> &str {
        &self.words[word as usize]
    }

    pub fn name(&self, name: u32) -> Name {
        let [namespace, prefix, local] = self.names[name as usize].map(|word| self.word(word));
        Name::prefixed(namespace, prefix, local)
    }

    pub fn mappings<'a>(&'a self, ancestor: &'a Ancestor) -> impl Iterator<Item = (&'a str, &'a str)> {
        ancestor.mappings.iter().map(|&[prefix, namespace]| (self.word(prefix), self.word(namespace)))
    }

    pub fn slots_of(&self, path: usize) -> impl Iterator<Item = (usize, &Slot)> {
        let range = self.paths[path].start as usize..self.paths[path].end as usize;
        range.clone().zip(&self.slots[range])
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.slots.iter().any(|slot| slot.kind == kind)
    }

    pub fn column_of(&self, slot: usize) -> usize {
        self.paths.len() + slot
    }

    /// The paths that are open where the block starts, from the document inward.
    pub fn open_paths(&self) -> impl Iterator<Item = u32> {
        [0].into_iter().chain(self.ancestors.iter().map(|ancestor| ancestor.path))
    }

    /// How many values each column has.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.paths.len()];
        self.open_paths().for_each(|path| counts[path as usize] += 1);
        for slot in self.slots.iter().filter(|slot| slot.kind == Kind::Element) {
            counts[slot.detail as usize] += slot.count as usize;
        }
        counts.extend(self.slots.iter().map(|slot| if slot.kind.has_column() { slot.count as usize } else { 0 }));
        counts
    }

    /// The columns that have values, in the order in which they lie within their streams. It puts those of one name
    /// side by side, since they tend to be alike.
    pub fn stream_order(&self) -> Vec<usize> {
        let mut name_of_path = vec![0; self.paths.len()];
        for slot in self.slots.iter().filter(|slot| slot.kind == Kind::Element) {
            name_of_path[slot.detail as usize] = self.names[slot.name as usize][2];
        }
        let mut keys: Vec<_> = name_of_path.iter().map(|&name| (false, name)).collect();
        for (path, &own) in name_of_path.iter().enumerate() {
            let name = |slot: &Slot| if slot.kind == Kind::Attribute { self.names[slot.name as usize][2] } else { own };
            keys.extend(self.slots_of(path).map(|(_, slot)| (true, name(slot))));
        }
        let counts = self.counts();
        let mut order: Vec<_> = (0..keys.len()).filter(|&column| counts[column] > 0).collect();
        order.sort_by_key(|&column| keys[column]);
        order
    }

    /// About how many bytes of XML the block stands for.
    pub fn weight(&self) -> u64 {
        let length = |words: &[u32]| words.iter().map(|&word| self.word(word).len() as u64).sum::<u64>();
        let each = |slot: &Slot| match slot.kind {
            Kind::Element | Kind::Attribute => length(&self.names[slot.name as usize][1..]) + 3,
            Kind::Space => length(&[slot.name]),
            Kind::Mapping => length(&[slot.name, slot.detail]),
            _ => 0,
        };
        let uses = self.slots.iter().map(|slot| u64::from(slot.count).saturating_mul(each(slot)));
        let sizes = self.slots.iter().map(|slot| u64::from(slot.size));
        uses.chain(sizes).chain(self.names.iter().map(|name| length(name))).fold(0, u64::saturating_add)
    }

    /// Bounds the memory and the work that the block can ask for. Writers call it too.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        if self.slots.len() > MOST_SLOTS || self.slots.iter().map(|slot| u64::from(slot.count)).sum::<u64>() > MOST_USES
        {
            return Err(xas::Error::new(xas::ErrorKind::Limit, "a block has more events than the format allows"));
        }
        limits.check(Limit::Depth, self.ancestors.len())?;
        check_size(limits, self.weight())?;
        // A value takes at most a terminator, or a form and a reference, and ten bytes as an integer.
        let slack = self.counts().iter().map(|&count| count as u64 * 32 + 64).sum::<u64>();
        let coded = self.extents.iter().map(|extent| u64::from(extent.length)).sum::<u64>();
        check_size(limits, coded.saturating_sub(slack) / 2)
    }

    pub fn write(&self) -> Vec<u8> {
        let flags = (self.stage as u8) << 2 | u8::from(self.has_doctype) << 4 | u8::from(self.has_whole_texts) << 5;
        let mut out = vec![self.level as u8 | flags];
        put_varint(self.words.len() as u64, &mut out);
        self.words.iter().for_each(|word| put_string(&mut out, word));
        let mut put = |number: u32| put_varint(number.into(), &mut out);
        put(self.names.len() as u32);
        (0..3).for_each(|part| self.names.iter().for_each(|name| put(name[part])));
        put(self.paths.len() as u32);
        self.paths.iter().for_each(|slots| put(slots.end - slots.start));
        // Field by field packs better than slot by slot.
        let fields: [fn(&Slot) -> u32; 4] = [|s| s.kind as u32, |s| s.name, |s| s.detail, |s| s.count];
        fields.iter().for_each(|field| self.slots.iter().for_each(|slot| put(field(slot))));
        self.slots.iter().filter(|slot| slot.kind.has_column()).for_each(|slot| put(slot.size));
        put(self.ancestors.len() as u32);
        for ancestor in &self.ancestors {
            [ancestor.name, ancestor.path, ancestor.mappings.len() as u32].into_iter().for_each(&mut put);
            ancestor.mappings.as_flattened().iter().for_each(|&word| put(word));
        }
        put(self.kept as u32);
        put(self.streams.len() as u32);
        self.streams.iter().for_each(|&length| put(length));
        let present = || self.extents.iter().filter(|extent| extent.length > 0);
        present().for_each(|extent| put(extent.stream));
        present().for_each(|extent| put(extent.length));
        out
    }

    pub fn read(bytes: &[u8], limits: &Limits) -> Result<Self> {
        let mut reader = Reader(bytes);
        let flags = reader.below(64, "the flags of a block")?;
        let mut this = Directory {
            level: *[Level::Fast, Level::Default, Level::Max]
                .get(flags & 3)
                .ok_or_else(|| malformed("unknown level"))?,
            stage: [Stage::Outside, Stage::Prolog, Stage::Content, Stage::Epilog][flags >> 2 & 3],
            has_doctype: flags & 16 != 0,
            has_whole_texts: flags & 32 != 0,
            ..Directory::default()
        };
        for _ in 0..count(&mut reader)? {
            let word = reader.string()?;
            syntax::check_chars(word)?;
            this.words.push(word.into());
        }
        this.names = vec![[0; 3]; count(&mut reader)?];
        for part in 0..3 {
            for name in &mut this.names {
                name[part] = reader.below(this.words.len(), "a word")? as u32;
            }
        }
        this.read_slots(&mut reader, limits)?;
        this.read_ancestors(&mut reader)?;
        this.streams = (0..count(&mut reader)?).map(|_| Ok(reader.length()? as u32)).collect::<Result<_>>()?;
        if this.level != Level::Max {
            let counts = this.counts();
            let present = || (0..counts.len()).filter(|&column| counts[column] > 0);
            this.extents = vec![Extent::default(); counts.len()];
            for column in present() {
                this.extents[column].stream = reader.below(this.streams.len(), "a stream")? as u32;
            }
            for column in present() {
                this.extents[column].length = reader.length()? as u32;
            }
        }
        reader.finish()?;
        this.check(limits)?;
        Ok(this)
    }

    fn read_slots(&mut self, reader: &mut Reader<'_>, limits: &Limits) -> Result<()> {
        let mut total = 0;
        for _ in 0..count(reader)? {
            let slots = reader.below(MOST_SLOTS + 1 - total, "a count of slots")?;
            self.paths.push(total as u32..(total + slots) as u32);
            total += slots;
        }
        if self.paths.is_empty() {
            return Err(malformed("a block has no path for the document"));
        }
        for _ in 0..total {
            let kind = Kind::ALL[reader.below(Kind::ALL.len(), "a kind of slot")?];
            self.slots.push(Slot { kind, name: 0, detail: 0, count: 0, size: 0 });
        }
        let types = typed::LIST as usize + 1;
        let bounds = |kind| match kind {
            Kind::Element => (self.names.len(), self.paths.len()),
            Kind::Attribute => (self.names.len(), types),
            Kind::Typed => (1, types),
            Kind::Space => (self.words.len(), 1),
            Kind::Mapping => (self.words.len(), self.words.len()),
            Kind::StartDocument => (1, DECLARATIONS.len()),
            _ => (1, 1),
        };
        for slot in &mut self.slots {
            slot.name = reader.below(bounds(slot.kind).0, "the name of a slot")? as u32;
            if slot.kind == Kind::Space {
                limits.check(Limit::ValueSize, self.words[slot.name as usize].len())?;
            }
        }
        for slot in &mut self.slots {
            slot.detail = reader.below(bounds(slot.kind).1, "the detail of a slot")? as u32;
        }
        for slot in &mut self.slots {
            slot.count = reader.length()? as u32;
        }
        for slot in self.slots.iter_mut().filter(|slot| slot.kind.has_column()) {
            slot.size = reader.length()? as u32;
        }
        Ok(())
    }

    fn read_ancestors(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        for _ in 0..count(reader)? {
            let name = reader.below(self.names.len(), "a name")? as u32;
            let (path, mut mappings) = (reader.below(self.paths.len(), "a path")? as u32, Vec::new());
            for _ in 0..count(reader)? {
                let mut word = || reader.below(self.words.len(), "a word").map(|word| word as u32);
                mappings.push([word()?, word()?]);
            }
            self.ancestors.push(Ancestor { name, path, mappings });
        }
        self.kept = reader.below(self.ancestors.len() + 1, "a count of ancestors")?;
        match self.ancestors.is_empty() == (self.stage == Stage::Content) {
            true => Err(malformed("the ancestors do not go with the stage")),
            false => Ok(()),
        }
    }
}

/// A count of things that take a byte or more each.
fn count(reader: &mut Reader<'_>) -> Result<usize> {
    reader.below(reader.0.len().min(4 * MOST_SLOTS) + 1, "a count")
}
