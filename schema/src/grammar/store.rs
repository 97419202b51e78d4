//! The grammar as bytes, for a profile: all that a guide looks at, and nothing that only validation needs.
//!
//! `docs/formats/pda.md` gives the layout.

use super::{
    Attribute, AttributeId, Datatype, DatatypeId, Element, ElementId, Grammar, MAX_NESTING, NameClass, Pattern,
    PatternId, Process, Type, TypeId, ValueConstraint, Variety,
};
use crate::datatype::{Atom, Bound, PRIMITIVES, Regex, Spelling};
use foldhash::HashMap;
use std::sync::Arc;
use xas::Name;

const PROCESSES: [Option<Process>; 4] = [None, Some(Process::Strict), Some(Process::Lax), Some(Process::Skip)];

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    texts: HashMap<&'a str, usize>,
}

impl<'a> Writer<'a> {
    fn number(&mut self, number: impl TryInto<u64>) {
        xas::format::bytes::put_varint(number.try_into().unwrap_or(u64::MAX), self.out);
    }

    /// A text that has come before is its number plus one.
    fn text(&mut self, text: &'a str) {
        if let Some(&known) = self.texts.get(text) {
            return self.number(known + 1);
        }
        self.texts.insert(text, self.texts.len());
        [0, text.len()].into_iter().for_each(|number| self.number(number));
        self.out.extend_from_slice(text.as_bytes());
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.number(items.len());
        items.for_each(|item| write(self, item));
    }

    fn name(&mut self, name: &'a Name) {
        [name.namespace(), name.local()].into_iter().for_each(|text| self.text(text));
    }

    fn names(&mut self, class: &'a NameClass) {
        let (tag, parts): (_, &[NameClass]) = match class {
            NameClass::Name(_) => (0, &[]),
            NameClass::Any => (1, &[]),
            NameClass::Namespace(_) => (2, &[]),
            NameClass::Local(_) => (3, &[]),
            NameClass::Choice(classes) => (4, classes),
            NameClass::Except(pair) => (5, &pair[..]),
        };
        self.number(tag);
        match class {
            NameClass::Name(name) => self.name(name),
            NameClass::Any => {}
            NameClass::Namespace(text) | NameClass::Local(text) => self.text(text),
            _ => self.list(parts, Self::names),
        }
    }

    fn wildcard(&mut self, process: Option<Process>) {
        self.number(PROCESSES.iter().position(|&own| own == process).unwrap_or(0));
    }

    fn pattern(&mut self, pattern: &Pattern) {
        let numbers = match *pattern {
            Pattern::Empty => vec![0],
            Pattern::NotAllowed => vec![1],
            Pattern::Text => vec![2],
            Pattern::Data(id) => vec![3, id.0],
            Pattern::Element(id) => vec![4, id.0],
            Pattern::Attribute(id) => vec![5, id.0],
            Pattern::Sequence(_) => vec![6],
            Pattern::Choice(_) => vec![7],
            Pattern::Interleave(_) => vec![8],
            Pattern::Repeat(item, least, most) => vec![9, item.0, least, most.unwrap_or(0)],
            Pattern::Named(_, item) => vec![10, item.0],
        };
        numbers.iter().for_each(|&number| self.number(number));
        if (6..=8).contains(&numbers[0]) {
            self.list(pattern.children(), |this, child| this.number(child.0));
        }
    }

    fn datatype(&mut self, datatype: &'a Datatype) {
        let (tag, members) = match &datatype.variety {
            Variety::Atomic(own) => {
                (3 + PRIMITIVES.iter().position(|(_, primitive)| primitive == own).unwrap_or(0), &[][..])
            }
            Variety::Union(members) => (0, &members[..]),
            Variety::Except(pair) => (1, &pair[..]),
            Variety::List(_) | Variety::Tokens(_) => (2, &[][..]),
        };
        let facets = &datatype.facets;
        self.number(2 * tag + usize::from(datatype.is_integer()));
        self.list(members, |this, member| this.number(member.0));
        [facets.min_length, facets.max_length].into_iter().for_each(|length| self.list(length, Self::number));
        for bound in [facets.minimum(), facets.maximum()] {
            self.list(bound, |this, (text, is_inclusive)| {
                this.text(text);
                this.number(is_inclusive);
            });
        }
        self.list(&facets.patterns, |this, pattern| this.text(pattern.source()));
        self.list(facets.enumeration(), |this, values| this.list(values, Self::text));
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    texts: Vec<&'a str>,
    /// How many patterns, elements, attributes, types and datatypes there are.
    counts: [u32; 5],
    /// How many more bytes the texts that are referred to may come to.
    room: usize,
}

impl<'a> Reader<'a> {
    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        xas::format::bytes::take_varint(&mut self.bytes)?.try_into().ok()
    }

    fn id(&mut self, table: usize) -> Option<u32> {
        self.number().filter(|&id| id < self.counts[table])
    }

    fn text(&mut self) -> Option<&'a str> {
        if let Some(known) = self.number::<usize>()?.checked_sub(1) {
            let text = *self.texts.get(known)?;
            self.room = self.room.checked_sub(text.len())?;
            return Some(text);
        }
        let length = self.number()?;
        str::from_utf8(self.bytes.split_off(..length)?).ok().inspect(|text| self.texts.push(text))
    }

    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number::<usize>()?).map(|_| read(self)).collect()
    }

    fn table<T>(&mut self, table: usize, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.counts[table]).map(|_| read(self)).collect()
    }

    fn name(&mut self) -> Option<Name> {
        Some(Name::new(self.text()?, self.text()?))
    }

    fn names(&mut self, depth: usize) -> Option<NameClass> {
        Some(match self.number::<u8>().filter(|_| depth < MAX_NESTING)? {
            0 => NameClass::Name(self.name()?),
            1 => NameClass::Any,
            2 => NameClass::Namespace(self.text()?.into()),
            3 => NameClass::Local(self.text()?.into()),
            4 => NameClass::Choice(self.list(|this| this.names(depth + 1))?),
            5 => NameClass::Except(self.list(|this| this.names(depth + 1))?.try_into().ok()?),
            _ => return None,
        })
    }

    fn wildcard(&mut self) -> Option<Option<Process>> {
        PROCESSES.get(self.number::<usize>()?).copied()
    }

    fn pattern(&mut self) -> Option<Pattern> {
        let child = |this: &mut Self| this.id(0).map(PatternId);
        Some(match self.number::<u8>()? {
            0 => Pattern::Empty,
            1 => Pattern::NotAllowed,
            2 => Pattern::Text,
            3 => Pattern::Data(DatatypeId(self.id(4)?)),
            4 => Pattern::Element(ElementId(self.id(1)?)),
            5 => Pattern::Attribute(AttributeId(self.id(2)?)),
            6 => Pattern::Sequence(self.list(child)?),
            7 => Pattern::Choice(self.list(child)?),
            8 => Pattern::Interleave(self.list(child)?),
            9 => Pattern::Repeat(child(self)?, self.number()?, Some(self.number()?).filter(|&most| most > 0)),
            10 => Pattern::Named(xas::name!("group"), child(self)?),
            _ => return None,
        })
    }

    fn datatype(&mut self) -> Option<Datatype> {
        let (head, members) = (self.number::<usize>()?, self.list(|this| this.id(4).map(DatatypeId))?);
        let mut datatype = Datatype::new(match head / 2 {
            0 => Variety::Union(members),
            1 => Variety::Except(members.try_into().ok()?),
            2 => Variety::List(DatatypeId::ANY),
            primitive => Variety::Atomic(PRIMITIVES.get(primitive - 3)?.1),
        });
        datatype.spelling = if head % 2 == 1 { Spelling::Integer } else { Spelling::Any };
        let (facets, unused) = (&mut datatype.facets, || Atom::Text("".into()));
        for length in [&mut facets.min_length, &mut facets.max_length] {
            *length = self.list(Self::number)?.pop();
        }
        for bound in [&mut facets.min, &mut facets.max] {
            let read = |this: &mut Self| {
                Some(Bound { text: this.text()?.into(), is_inclusive: this.number::<u8>()? == 1, value: unused() })
            };
            *bound = self.list(read)?.pop();
        }
        facets.patterns = self.list(|this| Regex::new(this.text()?).ok().map(Arc::new))?;
        facets.values =
            self.list(|this| this.list(|this| Some((this.text()?.into(), unused()))))?.pop().map(Into::into);
        Some(datatype)
    }

    fn globals<T>(&mut self, table: usize, id: fn(u32) -> T) -> Option<HashMap<Name, T>> {
        Some(self.list(|this| Some((this.name()?, id(this.id(table)?))))?.into_iter().collect())
    }
}

/// Whether no chain of `children` from any of `count` nodes is longer than `MAX_NESTING`, and so none is a cycle.
fn is_bounded(count: usize, children: impl Fn(usize) -> Vec<u32>) -> bool {
    fn height(
        node: usize,
        depth: usize,
        heights: &mut [usize],
        children: &impl Fn(usize) -> Vec<u32>,
    ) -> Option<usize> {
        if heights[node] == 0 && depth <= MAX_NESTING {
            let mut below =
                children(node).into_iter().map(|child| height(child as usize, depth + 1, heights, children));
            heights[node] = 1 + below.try_fold(0, |most, own| Some(own?.max(most)))?;
        }
        Some(heights[node]).filter(|own| (1..=MAX_NESTING + 1).contains(own))
    }
    let mut heights = vec![0; count];
    (0..count).all(|node| height(node, 0, &mut heights, &children).is_some())
}

impl Grammar {
    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        let mut writer = Writer { out, texts: HashMap::default() };
        let counts =
            [self.patterns.len(), self.elements.len(), self.attributes.len(), self.types.len(), self.datatypes.len()];
        counts.into_iter().chain([self.start.0 as usize, self.is_xsd.into()]).for_each(|number| writer.number(number));
        self.patterns.iter().for_each(|pattern| writer.pattern(pattern));
        for element in &self.elements {
            writer.names(&element.names);
            writer.wildcard(element.wildcard);
            writer.number(element.content.0);
        }
        for attribute in &self.attributes {
            writer.names(&attribute.names);
            writer.wildcard(attribute.wildcard);
            writer.number(attribute.datatype.0);
            writer.list(&attribute.constraint, |writer, constraint| {
                writer.text(&constraint.text);
                writer.number(constraint.is_fixed);
            });
        }
        self.types.iter().for_each(|own| writer.number(own.pattern.0));
        self.datatypes.iter().for_each(|datatype| writer.datatype(datatype));
        let globals: [Vec<_>; 3] = [
            self.global_elements.iter().map(|(name, id)| (name, id.0)).collect(),
            self.global_attributes.iter().map(|(name, id)| (name, id.0)).collect(),
            self.named_types.iter().map(|(name, id)| (name, id.0)).collect(),
        ];
        for mut entries in globals {
            entries.sort_unstable();
            writer.list(entries, |writer, (name, id)| {
                writer.name(name);
                writer.number(id);
            });
        }
    }

    pub(crate) fn restore(bytes: &[u8]) -> Option<Grammar> {
        let mut reader = Reader { bytes, texts: Vec::new(), counts: [0; 5], room: bytes.len().saturating_mul(100) };
        for table in 0..5 {
            // Every grammar begins with the parts that stand for any content.
            reader.counts[table] = reader.number().filter(|&count| count >= 2)?;
        }
        let constraint = |reader: &mut Reader<'_>| {
            Some(ValueConstraint { text: reader.text()?.into(), is_fixed: reader.number::<u8>()? == 1, value: None })
        };
        let grammar = Grammar {
            start: PatternId(reader.id(0)?),
            is_xsd: reader.number::<u8>()? == 1,
            patterns: reader.table(0, Reader::pattern)?,
            elements: reader.table(1, |reader| {
                let (names, wildcard) = (reader.names(0)?, reader.wildcard()?);
                Some(Element { wildcard, ..Element::new(names, TypeId(reader.id(3)?)) })
            })?,
            attributes: reader.table(2, |reader| {
                let (names, wildcard, datatype) = (reader.names(0)?, reader.wildcard()?, DatatypeId(reader.id(4)?));
                Some(Attribute {
                    wildcard,
                    constraint: reader.list(constraint)?.pop(),
                    ..Attribute::new(names, datatype)
                })
            })?,
            types: reader.table(3, |reader| Some(Type::new(PatternId(reader.id(0)?))))?,
            datatypes: reader.table(4, Reader::datatype)?,
            global_elements: reader.globals(1, ElementId)?,
            global_attributes: reader.globals(2, AttributeId)?,
            named_types: reader.globals(3, TypeId)?,
            ..Grammar::new()
        };
        let members = |id: usize| match &grammar.datatypes[id].variety {
            Variety::Union(members) => members.iter().map(|member| member.0).collect(),
            Variety::Except(pair) => pair.map(|member| member.0).into(),
            _ => Vec::new(),
        };
        let is_sound = reader.bytes.is_empty()
            && is_bounded(grammar.patterns.len(), |id| {
                grammar.patterns[id].children().iter().map(|child| child.0).collect()
            })
            && is_bounded(grammar.datatypes.len(), members);
        is_sound.then_some(grammar)
    }
}
