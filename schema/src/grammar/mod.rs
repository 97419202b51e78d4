//! A read-only view of a schema: the one tree grammar that every schema language is lowered to.
//!
//! [`Schema::grammar`](crate::Schema::grammar) gives a [`Grammar`]. Its parts refer to one another by ids, which index
//! it. Ids are numbered from 0 in the order of the schema, and mean nothing in another grammar.
//!
//! | Part | Is |
//! |---|---|
//! | [`Element`] | the declaration of an element, or a wildcard; it has a type |
//! | [`Type`] | the attributes and content of an element, as one pattern, with all that it inherits |
//! | [`Pattern`] | a sequence, choice, interleave or repetition of elements, attributes, text and values |
//! | [`Attribute`] | the declaration of an attribute, or a wildcard; it has a datatype |
//! | [`Datatype`] | the type of a value, with its [`Facets`] |
//!
//! Patterns are not expanded: `maxOccurs="99999"` is one [`Pattern::Repeat`], and a group that is used twice is one
//! pattern. They nest at most 200 deep, and recursion goes only through an element. In XML Schema, a reference to the
//! head of a substitution group is a choice of its members, and mixed content is an interleave with [`Pattern::Text`].
//!
//! This lists the attributes and children of a root element, as a code generator would:
//!
//! ```
//! use xas_schema::Schema;
//! use xas_schema::grammar::{Grammar, Pattern, PatternId};
//!
//! fn fields(grammar: &Grammar, pattern: PatternId, is_many: bool, found: &mut Vec<String>) {
//!     match &grammar[pattern] {
//!         Pattern::Attribute(id) => {
//!             let attribute = &grammar[*id];
//!             found.push(format!("@{}: {}", attribute.names, grammar[attribute.datatype].built_in));
//!         }
//!         Pattern::Element(id) => found.push(format!("{}{}", grammar[*id].names, if is_many { "*" } else { "" })),
//!         Pattern::Repeat(item, _, most) => fields(grammar, *item, is_many || *most != Some(1), found),
//!         other => other.children().iter().for_each(|&child| fields(grammar, child, is_many, found)),
//!     }
//! }
//!
//! let schema = Schema::parse(
//!     "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='order'><complexType>
//!        <sequence><element name='buyer' type='string'/><element name='item' maxOccurs='99'/></sequence>
//!        <attribute name='id' type='int'/>
//!      </complexType></element></schema>",
//! )?;
//! let grammar = schema.grammar();
//! let order = grammar.global_element(&"order".into()).unwrap();
//! let mut found = Vec::new();
//! fields(grammar, grammar[grammar[order].content].pattern, false, &mut found);
//! assert_eq!(found, ["@id: int", "buyer", "item*"]);
//! # Ok::<(), xas::Error>(())
//! ```

mod fingerprint;
pub(crate) mod identity;
mod name_class;
mod parts;
mod store;

pub use crate::datatype::{Datatype, Facets, Primitive, Variety, Whitespace};
pub(crate) use fingerprint::Survey;
pub use name_class::NameClass;
pub use parts::{Attribute, Derivations, Element, Operation, Pattern, Process, Type, ValueConstraint};

use foldhash::{HashMap, HashSet};
use identity::Identity;
use std::ops::Index;
use xas::Name;

macro_rules! ids {
    ($($id:ident => $table:ident: $item:ty),*) => {$(
        #[doc = concat!("A [`", stringify!($item), "`] of a [`Grammar`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub(crate) u32);

        impl $id {
            /// The id as an index into a table of your own.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Grammar {
            type Output = $item;

            #[inline(always)]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0 as usize]
            }
        }

        impl PartId for $id {
            type Part = $item;

            fn part_in(self, grammar: &mut Grammar) -> &mut $item {
                &mut grammar.$table[self.index()]
            }
        }

        impl Part for $item {
            type Id = $id;

            fn add_to(self, grammar: &mut Grammar) -> $id {
                grammar.$table.push(self);
                $id(grammar.$table.len() as u32 - 1)
            }
        }
    )*};
}

pub(crate) trait Part {
    type Id;

    fn add_to(self, grammar: &mut Grammar) -> Self::Id;
}

pub(crate) trait PartId {
    type Part;

    fn part_in(self, grammar: &mut Grammar) -> &mut Self::Part;
}

ids!(PatternId => patterns: Pattern, ElementId => elements: Element, AttributeId => attributes: Attribute, TypeId => types: Type, DatatypeId => datatypes: Datatype);

/// Where SOAP encoding holds. Only validation looks at it.
#[derive(Debug, Default)]
pub(crate) struct Encoding {
    /// These elements are encoded, with all that is within them.
    pub elements: HashSet<ElementId>,
    /// So are the elements of these types.
    pub types: HashSet<TypeId>,
    /// What stands beside a message to hold a value that it refers to.
    pub independent: Vec<ElementId>,
    /// The accessors of parts that travel as MIME attachments.
    pub attachments: HashSet<ElementId>,
    /// The header entries that are bound as literal, whose members keep their order in any message.
    pub literal_headers: HashSet<ElementId>,
    /// For each struct, the type that its values have in an encoded message.
    pub struct_forms: HashMap<TypeId, TypeId>,
}

/// A schema, in whatever language it was written. Index it with an id to get that part.
#[derive(Debug)]
pub struct Grammar {
    patterns: Vec<Pattern>,
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    types: Vec<Type>,
    pub(crate) datatypes: Vec<Datatype>,
    pub(crate) start: PatternId,
    pub(crate) identities: Vec<Identity>,
    pub(crate) global_elements: HashMap<Name, ElementId>,
    pub(crate) global_attributes: HashMap<Name, AttributeId>,
    pub(crate) named_types: HashMap<Name, TypeId>,
    pub(crate) built_in: HashMap<&'static str, DatatypeId>,
    pub(crate) operations: Vec<Operation>,
    /// The prefixes that a DTD binds, each with its namespace.
    pub(crate) prefixes: Vec<(String, String)>,
    /// Whether `xsi:type` and `xsi:nil` have their meaning, and a declared name outranks a wildcard.
    pub(crate) is_xsd: bool,
    /// Whether IDs must be unique and references to them resolve.
    pub(crate) checks_ids: bool,
    pub(crate) encoding: Option<Box<Encoding>>,
}

impl TypeId {
    /// `xsd:anyType`.
    pub const ANY: TypeId = TypeId(0);
    pub(crate) const UNCHECKED: TypeId = TypeId(1);
}

impl ElementId {
    /// The wildcard within `xsd:anyType`.
    pub(crate) const LAX: ElementId = ElementId(0);
    /// Any element with any content.
    pub(crate) const UNCHECKED: ElementId = ElementId(1);
}

/// Patterns are walked by recursion, so their nesting is bounded.
pub(crate) const MAX_NESTING: usize = 200;

fn in_order<Id: Copy + Ord>(ids: &HashMap<Name, Id>) -> Vec<Id> {
    ids.values().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

impl Grammar {
    pub(crate) fn new() -> Self {
        let (patterns, start) = (vec![Pattern::Empty, Pattern::NotAllowed, Pattern::Text], PatternId::NOT_ALLOWED);
        let mut grammar = Grammar {
            patterns,
            elements: Vec::new(),
            attributes: Vec::new(),
            types: Vec::new(),
            datatypes: Vec::new(),
            start,
            identities: Vec::new(),
            global_elements: HashMap::default(),
            global_attributes: HashMap::default(),
            named_types: HashMap::default(),
            built_in: HashMap::default(),
            operations: Vec::new(),
            prefixes: Vec::new(),
            is_xsd: false,
            checks_ids: false,
            encoding: None,
        };
        grammar.add_built_in_datatypes();
        for (process, content) in [(Process::Lax, TypeId::ANY), (Process::Skip, TypeId::UNCHECKED)] {
            let element = grammar.add(Element { wildcard: Some(process), ..Element::new(NameClass::Any, content) });
            let attribute =
                grammar.add(Attribute { wildcard: Some(process), ..Attribute::new(NameClass::Any, DatatypeId::ANY) });
            let any = [Pattern::Attribute(attribute), Pattern::Element(element)].map(|leaf| {
                let leaf = grammar.add(leaf);
                grammar.repeat(leaf, 0, None)
            });
            let pattern = grammar.interleave(vec![any[0], any[1], PatternId::TEXT]);
            grammar.add(Type::new(pattern));
        }
        grammar.edit(TypeId::ANY).name = Some(Name::new(xas::ns::XSD, "anyType"));
        grammar
    }

    /// What may stand at the root of a document.
    pub fn start(&self) -> PatternId {
        self.start
    }

    /// Every element and wildcard.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = ElementId> + use<> {
        (0..self.elements.len() as u32).map(ElementId)
    }

    /// Every type.
    pub fn types(&self) -> impl ExactSizeIterator<Item = TypeId> + use<> {
        (0..self.types.len() as u32).map(TypeId)
    }

    /// Every attribute and attribute wildcard.
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = AttributeId> + use<> {
        (0..self.attributes.len() as u32).map(AttributeId)
    }

    /// Every datatype, the built-in ones first.
    pub fn datatypes(&self) -> impl ExactSizeIterator<Item = DatatypeId> + use<> {
        (0..self.datatypes.len() as u32).map(DatatypeId)
    }

    /// Every pattern, whether or not a document can reach it.
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The pattern of a type and all those within it, each once.
    pub fn patterns_of(&self, content: TypeId) -> impl Iterator<Item = &Pattern> {
        let (mut waiting, mut seen) = (vec![self[content].pattern], foldhash::HashSet::default());
        std::iter::from_fn(move || {
            let pattern = &self[waiting.pop()?];
            waiting.extend(pattern.children().iter().filter(|&&child| seen.insert(child)));
            Some(pattern)
        })
    }

    /// Whether it comes from XML Schema or WSDL. Only then has it global declarations and named types, do `xsi:type`
    /// and `xsi:nil` have their meaning, and does a declared name outrank a wildcard.
    pub fn is_xml_schema(&self) -> bool {
        self.is_xsd
    }

    /// The global elements, in the order in which they were met.
    pub fn global_elements(&self) -> Vec<ElementId> {
        in_order(&self.global_elements)
    }

    /// The global attributes, in the order in which they were met.
    pub fn global_attributes(&self) -> Vec<AttributeId> {
        in_order(&self.global_attributes)
    }

    /// The types that an `xsi:type` can name, simple and built-in ones too, in the order in which they were met.
    pub fn named_types(&self) -> Vec<TypeId> {
        in_order(&self.named_types)
    }

    /// The global element of this name.
    pub fn global_element(&self, name: &Name) -> Option<ElementId> {
        self.global_elements.get(name).copied()
    }

    /// The global attribute of this name.
    pub fn global_attribute(&self, name: &Name) -> Option<AttributeId> {
        self.global_attributes.get(name).copied()
    }

    /// The type of this name.
    pub fn named_type(&self, name: &Name) -> Option<TypeId> {
        self.named_types.get(name).copied()
    }

    /// The prefix that a DTD uses for `namespace`, which is empty for a default namespace.
    pub fn prefix_of(&self, namespace: &str) -> Option<&str> {
        self.prefixes.iter().find(|(_, own)| own == namespace).map(|(prefix, _)| &**prefix)
    }

    /// The operations, if the schema is a WSDL description.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    pub(crate) fn add<P: Part>(&mut self, part: P) -> P::Id {
        part.add_to(self)
    }

    pub(crate) fn edit<Id: PartId>(&mut self, id: Id) -> &mut Id::Part {
        id.part_in(self)
    }

    /// Whether SOAP encoding has a say about such an element, even if it has none about its parent.
    pub(crate) fn begins_encoding(&self, element: ElementId, content: TypeId) -> bool {
        self.encoding.as_ref().is_some_and(|own| {
            own.elements.contains(&element)
                || own.types.contains(&content)
                || own.independent.contains(&element)
                || own.attachments.contains(&element)
        })
    }

    fn join(&mut self, mut items: Vec<PatternId>, make: fn(Vec<PatternId>) -> Pattern) -> PatternId {
        items.retain(|&item| item != PatternId::EMPTY);
        match items[..] {
            _ if items.contains(&PatternId::NOT_ALLOWED) => PatternId::NOT_ALLOWED,
            [] => PatternId::EMPTY,
            [only] => only,
            _ => self.add(make(items)),
        }
    }

    pub(crate) fn sequence(&mut self, items: Vec<PatternId>) -> PatternId {
        self.join(items, Pattern::Sequence)
    }

    pub(crate) fn interleave(&mut self, items: Vec<PatternId>) -> PatternId {
        self.join(items, Pattern::Interleave)
    }

    pub(crate) fn choice(&mut self, mut items: Vec<PatternId>) -> PatternId {
        items.retain(|&item| item != PatternId::NOT_ALLOWED);
        items.dedup();
        match items[..] {
            [] => PatternId::NOT_ALLOWED,
            [only] => only,
            _ => self.add(Pattern::Choice(items)),
        }
    }

    pub(crate) fn repeat(&mut self, item: PatternId, min: u32, max: Option<u32>) -> PatternId {
        match (item, min, max) {
            (PatternId::EMPTY, ..) | (PatternId::NOT_ALLOWED, 0, _) | (_, _, Some(0)) => PatternId::EMPTY,
            (PatternId::NOT_ALLOWED, ..) | (_, 1, Some(1)) => item,
            _ => self.add(Pattern::Repeat(item, min, max)),
        }
    }

    pub(crate) fn named(&mut self, name: Name, item: PatternId) -> PatternId {
        if matches!(item, PatternId::EMPTY | PatternId::NOT_ALLOWED) {
            item
        } else {
            self.add(Pattern::Named(name, item))
        }
    }

    /// Whether no pattern nests deeper than `MAX_NESTING`. A pattern's children come before it, save for the members of
    /// a substitution group, which are leaves.
    pub(crate) fn is_shallow(&self) -> bool {
        let mut depths = Vec::with_capacity(self.patterns.len());
        self.patterns.iter().all(|pattern| {
            let depth = 1 + pattern
                .children()
                .iter()
                .map(|child| depths.get(child.0 as usize).copied().unwrap_or(1))
                .max()
                .unwrap_or(0);
            depths.push(depth);
            depth <= MAX_NESTING
        })
    }

    /// Whether `derived` may stand in for `base`, when the kinds in `blocked` may not be used.
    pub fn derives(&self, derived: TypeId, base: TypeId, blocked: Derivations) -> bool {
        let mut step = derived;
        while step != base {
            match self[step].base {
                Some((_, how)) if (how.extension && blocked.extension) || (how.restriction && blocked.restriction) => {
                    return false;
                }
                Some((next, _)) => step = next,
                None => return self[base].members.iter().any(|&member| self.derives(derived, member, blocked)),
            }
        }
        true
    }
}
