//! Notes the events of one block on a tape, finding each one's path and slot.
//!
//! This is all the work that the writing thread does, so the sorting into columns is left for later.

use crate::block::directory::{Ancestor, Directory, Kind, Slot, Stage};
use crate::block::tape::{END, Tape};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use xas::Name;
use xas::format::{NameId, NameTable};

/// Past this many paths in a block, the elements of one name share a path wherever they stand. That keeps the columns
/// of a deep or irregular document few and long.
const EXACT_PATHS: usize = 1024;
/// Longer whitespace goes in a column.
const LONGEST_SPACE: usize = 128;
const UNKNOWN: u32 = u32::MAX;

/// The path that a slot belongs to, its kind, its name and its detail. For an element the detail is 0.
type SlotKey = (u32, Kind, u32, u32);

struct PendingSlot {
    key: SlotKey,
    slot: Slot,
    /// The slots that came next last time, in each of the [`Recorder::latest`] situations.
    successors: [u32; 4],
}

/// How full a block is.
#[derive(Clone, Copy, Default)]
pub struct Fullness {
    pub bytes: usize,
    pub events: usize,
    pub slots: usize,
}

#[derive(Clone, Copy)]
struct OpenElement {
    name: u32,
    path: u32,
    /// The slot that starts it.
    slot: u32,
    outer_mappings: usize,
}

/// Where a start tag begins, with its prefix mappings.
#[derive(Clone, Copy)]
struct TagStart {
    entry: usize,
    /// The entry of the element itself, once it has come.
    element: Option<usize>,
    values: usize,
    text: usize,
    mappings: usize,
    stage: Stage,
}

#[derive(Default)]
pub struct Recorder {
    /// What is known of it from the start: the stage and the ancestors.
    directory: Directory,
    tape: Tape,
    words: IndexSet<Box<str>, RandomState>,
    names: IndexSet<[u32; 3], RandomState>,
    /// The block's name for each of the tracker's.
    known_names: Vec<u32>,
    drafts: Vec<PendingSlot>,
    by_key: HashMap<SlotKey, u32>,
    /// How many paths there are beside the document's, and those that are shared, by name.
    paths: u32,
    shared_paths: HashMap<u32, u32>,
    open: Vec<OpenElement>,
    path: u32,
    mappings: Vec<[u32; 2]>,
    /// The latest slot other than whitespace, which says little about what follows it. Beside it, 1 if whitespace has
    /// come since, plus 2 if it is an element that is still open.
    latest: (u32, u8),
    /// A start tag stays in one block, and takes further mappings until it ends.
    tag: Option<TagStart>,
    bytes: usize,
    after_text: bool,
    has_split_text: bool,
    pub stage: Stage,
    pub has_doctype: bool,
}

impl Recorder {
    #[inline(always)]
    pub fn load(&self) -> Fullness {
        Fullness { bytes: self.bytes, events: self.tape.entries.len(), slots: self.drafts.len() }
    }

    /// Whether there is nothing to send but a start tag that may go on.
    pub fn is_empty(&self) -> bool {
        self.tag.map_or(self.tape.entries.len(), |tag| tag.entry) == 0
    }

    pub fn awaits_element(&self) -> bool {
        self.tag.is_some_and(|tag| tag.element.is_none())
    }

    pub fn follows_end(&self) -> bool {
        self.tape.entries.last() == Some(&END)
    }

    pub fn starts_document(&self) -> bool {
        self.directory.stage == Stage::Outside
    }

    pub fn forget_ids(&mut self) {
        self.known_names.clear();
    }

    fn word(&mut self, word: &str) -> u32 {
        self.words.get_index_of(word).unwrap_or_else(|| self.words.insert_full(word.into()).0) as u32
    }

    fn name_of_words(&mut self, parts: [&str; 3]) -> u32 {
        let words = parts.map(|part| self.word(part));
        let (name, is_new) = self.names.insert_full(words);
        self.bytes += if is_new { parts.iter().map(|part| part.len()).sum() } else { 0 };
        name as u32
    }

    #[inline(always)]
    pub fn name(&mut self, names: &NameTable, id: NameId) -> u32 {
        let name = names.name(id);
        self.bytes += name.qualified().len() + 3;
        match self.known_names.get(id.index()) {
            Some(&known) if known != UNKNOWN => known,
            _ => self.learn_name(name, id),
        }
    }

    #[cold]
    fn learn_name(&mut self, name: &Name, id: NameId) -> u32 {
        self.known_names.resize(self.known_names.len().max(id.index() + 1), UNKNOWN);
        self.known_names[id.index()] = self.name_of_words([name.namespace(), name.prefix(), name.local()]);
        self.known_names[id.index()]
    }

    #[inline(always)]
    fn guess(&self) -> Option<(u32, &PendingSlot)> {
        let slot = self.drafts.get(self.latest.0 as usize)?.successors[usize::from(self.latest.1 & 3)];
        Some((slot, self.drafts.get(slot as usize)?))
    }

    #[inline(always)]
    fn slot(&mut self, key: SlotKey) -> u32 {
        match self.guess() {
            Some((slot, draft)) if draft.key == key => slot,
            _ => self.look_up(key),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, key @ (_, kind, name, detail): SlotKey) -> u32 {
        let slot = self.by_key.get(&key).copied().unwrap_or_else(|| {
            let detail = if kind == Kind::Element { self.new_path(name) } else { detail };
            let slot = Slot { kind, name, detail, count: 0, size: 0 };
            self.drafts.push(PendingSlot { key, slot, successors: [UNKNOWN; 4] });
            self.by_key.insert(key, self.drafts.len() as u32 - 1);
            self.drafts.len() as u32 - 1
        });
        if let Some(draft) = self.drafts.get_mut(self.latest.0 as usize) {
            draft.successors[usize::from(self.latest.1 & 3)] = slot;
        }
        slot
    }

    fn new_path(&mut self, name: u32) -> u32 {
        let fresh = self.paths + 1;
        let path = if fresh as usize <= EXACT_PATHS { fresh } else { *self.shared_paths.entry(name).or_insert(fresh) };
        self.paths = self.paths.max(path);
        path
    }

    #[inline(always)]
    fn push(&mut self, slot: u32, kind: Kind) {
        self.tape.entries.push(slot);
        self.latest = if kind == Kind::Space { (self.latest.0, self.latest.1 | 1) } else { (slot, 0) };
        self.has_split_text |= std::mem::replace(&mut self.after_text, kind.is_text()) && kind.is_text();
    }

    /// Notes an event that has no column and is no part of a start tag.
    pub fn mark(&mut self, kind: Kind, detail: u32) {
        self.tag = None;
        let slot = self.slot((self.path, kind, 0, detail));
        self.push(slot, kind);
    }

    #[inline(always)]
    pub fn value(&mut self, kind: Kind, name: u32, detail: u32, text: &str) {
        if kind != Kind::Attribute {
            self.tag = None;
            self.has_split_text |= text.is_empty() && kind.is_text();
        }
        let slot = self.slot((self.path, kind, name, detail));
        self.push(slot, kind);
        self.tape.text.push_str(text);
        self.tape.lengths.push(text.len() as u32);
        self.bytes += text.len();
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) {
        let slot = match self.guess() {
            Some((slot, &PendingSlot { key: (path, Kind::Space, word, _), .. }))
                if path == self.path
                    && xas::format::bytes::same_bytes(self.words[word as usize].as_bytes(), text.as_bytes()) =>
            {
                slot
            }
            _ if (1..=LONGEST_SPACE).contains(&text.len()) && xas::syntax::is_blank(text) => {
                let word = self.word(text);
                self.look_up((self.path, Kind::Space, word, 0))
            }
            _ => return self.value(Kind::Text, 0, 0, text),
        };
        (self.tag, self.bytes) = (None, self.bytes + text.len());
        self.push(slot, Kind::Space);
    }

    /// Whatever comes next, the start tag is over.
    #[inline(always)]
    pub fn end_tag(&mut self) {
        self.tag = None;
    }

    #[inline(always)]
    fn tag(&mut self) -> &mut TagStart {
        let (entry, values, text) = (self.tape.entries.len(), self.tape.lengths.len(), self.tape.text.len());
        let tag = TagStart { entry, element: None, values, text, mappings: self.mappings.len(), stage: self.stage };
        self.tag.take_if(|tag| tag.element.is_some());
        self.tag.get_or_insert(tag)
    }

    fn mapping_slot(&mut self, path: u32, (prefix, namespace): (&str, &str)) -> u32 {
        let words = [self.word(prefix), self.word(namespace)];
        self.mappings.push(words);
        self.bytes += prefix.len() + namespace.len() + 9;
        self.slot((path, Kind::Mapping, words[0], words[1]))
    }

    pub fn mapping(&mut self, mapping: (&str, &str)) {
        self.tag();
        let slot = self.mapping_slot(self.path, mapping);
        self.push(slot, Kind::Mapping);
    }

    /// A mapping for the element that has started, which goes in before it.
    pub fn late_mapping(&mut self, mapping: (&str, &str)) {
        let slot = self.mapping_slot(self.open.iter().rev().nth(1).map_or(0, |parent| parent.path), mapping);
        if let Some(TagStart { element: Some(element), .. }) = &mut self.tag {
            self.tape.entries.insert(*element, slot);
            *element += 1;
        }
    }

    #[inline(always)]
    pub fn start(&mut self, name: u32) {
        let element = self.tape.entries.len();
        let tag = self.tag();
        tag.element = Some(element);
        let outer_mappings = tag.mappings;
        let slot = self.slot((self.path, Kind::Element, name, 0));
        self.push(slot, Kind::Element);
        (self.path, self.stage) = (self.drafts[slot as usize].slot.detail, Stage::Content);
        self.latest = (slot, 2);
        self.open.push(OpenElement { name, path: self.path, slot, outer_mappings });
    }

    #[inline(always)]
    pub fn end(&mut self, name_length: usize) {
        let Some(ended) = self.open.pop() else { return };
        self.mappings.truncate(ended.outer_mappings);
        self.tape.entries.push(END);
        self.bytes += if self.tag.take().is_some() { 0 } else { name_length + 3 };
        (self.latest, self.after_text) = ((ended.slot, 0), false);
        self.directory.kept = self.directory.kept.min(self.open.len());
        match self.open.last() {
            Some(parent) => self.path = parent.path,
            None => (self.path, self.stage) = (0, Stage::Epilog),
        }
    }

    /// Ends the block here, or before the start tag that is open, and goes on with the next.
    pub fn cut(&mut self) -> Recording {
        let mut old = std::mem::take(self);
        let held = old.tag.map(|tag| {
            old.open.truncate(old.open.len() - usize::from(tag.element.is_some()));
            old.mappings.truncate(tag.mappings);
            old.stage = tag.stage;
            let tape = &mut old.tape;
            let (entries, lengths) = (tape.entries.split_off(tag.entry), tape.lengths.split_off(tag.values));
            Tape { entries, lengths, text: tape.text.split_off(tag.text) }
        });
        if old.stage != Stage::Outside {
            self.resume(&old);
            held.iter().for_each(|tag| self.replay(&old, tag));
        }
        old.seal()
    }

    /// Drops what has been noted, and notes in its place that the document is given up.
    pub fn abandon(&mut self) {
        *self = Recorder { directory: Directory { stage: Stage::Prolog, ..Directory::default() }, ..Self::default() };
        self.mark(Kind::Abandon, 0);
    }

    fn resume(&mut self, old: &Recorder) {
        (self.stage, self.has_doctype) = (old.stage, old.has_doctype);
        let ends = old.open.iter().skip(1).map(|inner| inner.outer_mappings).chain([old.mappings.len()]);
        for (open, end) in old.open.iter().zip(ends) {
            let (name, outer_mappings) = (self.adopt_name(old, open.name), self.mappings.len());
            let own = old.mappings[open.outer_mappings..end].iter();
            let mappings: Vec<_> = own.map(|words| words.map(|word| self.word(&old.words[word as usize]))).collect();
            self.mappings.extend(&mappings);
            let slot = self.look_up((self.path, Kind::Element, name, 0));
            self.path = self.drafts[slot as usize].slot.detail;
            self.open.push(OpenElement { name, path: self.path, slot, outer_mappings });
            self.directory.ancestors.push(Ancestor { name, path: self.path, mappings });
        }
        let directory = &mut self.directory;
        (directory.stage, directory.has_doctype, directory.kept) = (old.stage, old.has_doctype, old.open.len());
    }

    fn adopt_name(&mut self, old: &Recorder, name: u32) -> u32 {
        self.name_of_words(old.names[name as usize].map(|word| &*old.words[word as usize]))
    }

    /// Notes a start tag that `old` had noted.
    fn replay(&mut self, old: &Recorder, tag: &Tape) {
        let (mut text, mut lengths) = (tag.text.as_str(), tag.lengths.iter());
        for &entry in &tag.entries {
            let Slot { kind, name, detail, .. } = old.drafts[entry as usize].slot;
            if kind == Kind::Mapping {
                self.mapping((&old.words[name as usize], &old.words[detail as usize]));
                continue;
            }
            let name = self.adopt_name(old, name);
            if kind == Kind::Element {
                self.start(name);
            } else {
                let value;
                (value, text) = text.split_at(lengths.next().map_or(0, |&length| length as usize));
                self.value(kind, name, detail, value);
            }
        }
    }

    fn seal(mut self) -> Recording {
        let is_text = |entry: Option<&u32>| {
            let draft = entry.and_then(|&entry| self.drafts.get(entry as usize));
            draft.is_some_and(|draft| matches!(draft.slot.kind, Kind::Text | Kind::Typed))
        };
        let has_text_at_an_end = is_text(self.tape.entries.first()) || is_text(self.tape.entries.last());
        self.directory.has_whole_texts = !self.has_split_text && !has_text_at_an_end;
        let open: Vec<_> = self.open.iter().rev().map(|open| open.path).chain([0]).collect();
        for path in open {
            if self.stage != Stage::Outside {
                let cut = self.look_up((path, Kind::Cut, 0, 0));
                self.tape.entries.push(cut);
            }
            self.tape.entries.push(END);
        }
        self.directory.words = self.words.into_iter().collect();
        self.directory.names = self.names.into_iter().collect();
        let slots = self.drafts.into_iter().map(|draft| (draft.key.0, draft.slot)).collect();
        Recording { directory: self.directory, tape: self.tape, slots, paths: self.paths + 1 }
    }
}

/// A block that is whole, but whose slots are still in the order in which they came.
pub struct Recording {
    directory: Directory,
    tape: Tape,
    /// Each with its path.
    slots: Vec<(u32, Slot)>,
    paths: u32,
}

impl Recording {
    /// Ranks the slots of each path by frequency, so that the frequent ones get the shortest codes.
    pub fn rank(self) -> (Directory, Tape) {
        let Recording { mut directory, mut tape, mut slots, paths } = self;
        let mut lengths = tape.lengths.iter();
        for &entry in tape.entries.iter().filter(|&&entry| entry != END) {
            let slot = &mut slots[entry as usize].1;
            slot.count += 1;
            if slot.kind.has_column() {
                slot.size = slot.size.saturating_add(lengths.next().copied().unwrap_or(0));
            }
        }
        let mut order: Vec<_> = (0..slots.len()).filter(|&draft| slots[draft].1.count > 0).collect();
        order.sort_by_key(|&draft| (slots[draft].0, std::cmp::Reverse(slots[draft].1.count)));
        let mut numbers = vec![END; slots.len()];
        order.iter().enumerate().for_each(|(number, &draft)| numbers[draft] = number as u32);
        tape.entries.iter_mut().for_each(|entry| *entry = numbers.get(*entry as usize).copied().unwrap_or(END));
        let first_of = |path| order.partition_point(|&draft| slots[draft].0 < path) as u32;
        directory.paths = (0..paths).map(|path| first_of(path)..first_of(path + 1)).collect();
        directory.slots = order.iter().map(|&draft| slots[draft].1).collect();
        (directory, tape)
    }
}
