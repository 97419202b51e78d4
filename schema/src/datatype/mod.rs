//! Datatypes: the built-in ones of XML Schema, and what facets, lists and unions make of them.

mod atom;
mod blocks;
mod built_in;
mod byte_classes;
mod check;
mod compose;
mod counting;
mod enumeration;
mod facets;
mod moment;
mod regex;
mod shortcut;

pub(crate) use atom::{Atom, is_uri};
pub(crate) use byte_classes::all_within;
pub(crate) use check::{Checked, Prefixes};
pub(crate) use facets::Bound;
pub use facets::{Facets, Whitespace};
pub(crate) use regex::{Pattern as Regex, is_letter};

use crate::grammar::{DatatypeId, Grammar, PatternId};
use crate::words::Words;
pub(crate) use built_in::PRIMITIVES;
use std::sync::{Arc, OnceLock};
use xas::Name;

/// A primitive type of XML Schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// `xsd:string`.
    String,
    /// `xsd:boolean`.
    Boolean,
    /// `xsd:decimal`.
    Decimal,
    /// `xsd:float`.
    Float,
    /// `xsd:double`.
    Double,
    /// `xsd:duration`.
    Duration,
    /// `xsd:dateTime`.
    DateTime,
    /// `xsd:time`.
    Time,
    /// `xsd:date`.
    Date,
    /// `xsd:gYearMonth`.
    GYearMonth,
    /// `xsd:gYear`.
    GYear,
    /// `xsd:gMonthDay`.
    GMonthDay,
    /// `xsd:gDay`.
    GDay,
    /// `xsd:gMonth`.
    GMonth,
    /// `xsd:hexBinary`.
    HexBinary,
    /// `xsd:base64Binary`.
    Base64Binary,
    /// `xsd:anyURI`.
    AnyUri,
    /// `xsd:QName` and `xsd:NOTATION`.
    QName,
}

/// How a datatype's values are made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Variety {
    /// One value of a primitive type.
    Atomic(Primitive),
    /// Values of one type, separated by whitespace.
    List(DatatypeId),
    /// A value of the first of these that takes it.
    Union(Vec<DatatypeId>),
    /// A value of the first that is not one of the second.
    Except([DatatypeId; 2]),
    /// Words that match a pattern of values, as in a `list` of RELAX NG.
    Tokens(PatternId),
}

/// What a built-in type asks of the spelling, beyond its primitive type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spelling {
    Any,
    Integer,
    Language,
    NmToken,
    Name,
    NcName,
}

/// The type of an attribute's value or of an element's text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Datatype {
    /// Its name, if it has one.
    pub name: Option<Name>,
    /// The type that it restricts.
    pub base: Option<DatatypeId>,
    /// The local name of the nearest built-in type that it is or restricts.
    pub built_in: &'static str,
    /// How its values are made.
    pub variety: Variety,
    /// Its facets, with those it inherits.
    pub facets: Facets,
    /// What the schema says of it.
    pub documentation: Option<String>,
    pub(crate) spelling: Spelling,
    literals: OnceLock<Literals>,
    shortcut: OnceLock<shortcut::Shortcut>,
    member_index: OnceLock<Box<enumeration::MemberIndex>>,
}

/// The spellings that a datatype lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Literals {
    pub texts: Vec<Box<str>>,
    /// Whether it has no other values.
    pub is_closed: bool,
    words: OnceLock<Arc<Words>>,
}

impl Literals {
    fn new(texts: Vec<Box<str>>, is_closed: bool) -> Self {
        Literals { texts, is_closed, words: OnceLock::new() }
    }

    pub fn contains(&self, text: &str) -> bool {
        self.words.get_or_init(|| Arc::new(self.texts.iter().map(|own| &**own).collect())).find(text).is_some()
    }
}

impl DatatypeId {
    /// `xsd:anySimpleType`.
    pub const ANY: DatatypeId = DatatypeId(0);
}

impl Datatype {
    pub(crate) fn new(variety: Variety) -> Self {
        let whitespace = if matches!(variety, Variety::List(_) | Variety::Tokens(_)) {
            Whitespace::Collapse
        } else {
            Whitespace::Preserve
        };
        Datatype {
            name: None,
            base: None,
            built_in: "anySimpleType",
            variety,
            facets: Facets::new(whitespace),
            documentation: None,
            spelling: Spelling::Any,
            literals: OnceLock::new(),
            shortcut: OnceLock::new(),
            member_index: OnceLock::new(),
        }
    }

    /// Whether it is `xsd:integer` or restricts it.
    pub fn is_integer(&self) -> bool {
        self.spelling == Spelling::Integer
    }
}

impl Grammar {
    /// A type like `base`, to be given more facets.
    pub(crate) fn restriction_of(&self, base: DatatypeId) -> Datatype {
        Datatype {
            name: None,
            base: Some(base),
            documentation: None,
            literals: OnceLock::new(),
            shortcut: OnceLock::new(),
            ..self[base].clone()
        }
    }

    pub(crate) fn literals(&self, id: DatatypeId) -> &Literals {
        self[id].literals.get_or_init(|| match (self[id].facets.enumeration(), &self[id].variety) {
            (Some(values), _) => Literals::new(values.map(Box::from).collect(), true),
            (_, Variety::Atomic(Primitive::Boolean)) => {
                Literals::new(["false", "true", "0", "1"].map(Box::from).into(), true)
            }
            (_, Variety::Union(members)) => {
                let mut seen = foldhash::HashSet::default();
                let texts =
                    members.iter().flat_map(|&member| &self.literals(member).texts).filter(|&text| seen.insert(text));
                Literals::new(texts.cloned().collect(), members.iter().all(|&member| self.literals(member).is_closed))
            }
            _ => Literals::default(),
        })
    }

    /// What the type's values are, for a message.
    pub(crate) fn describe(&self, id: DatatypeId) -> String {
        let (datatype, literals) = (&self[id], self.literals(id));
        if literals.is_closed && !literals.texts.is_empty() {
            return one_of(literals.texts.iter().map(|text| format!("`{text}`")));
        }
        let kind = match &datatype.variety {
            Variety::Atomic(_) => format!("an xsd:{}", datatype.built_in),
            Variety::List(item) => format!("a list, each item {}", self.describe(*item)),
            Variety::Union(members) => one_of(members.iter().map(|&member| self.describe(member))),
            Variety::Except([base, other]) => format!("{} other than {}", self.describe(*base), self.describe(*other)),
            Variety::Tokens(_) => "a list of the values that the schema gives".into(),
        };
        kind + &datatype.facets.describe()
    }
}

/// `a`, `a or b`, `a, b or c`; a long list is cut.
pub(crate) fn one_of(items: impl IntoIterator<Item = String, IntoIter: ExactSizeIterator>) -> String {
    const MOST: usize = 12;
    let all = items.into_iter();
    let (count, mut items) = (all.len(), all.take(MOST).collect::<Vec<_>>());
    let last = items.pop().map(|last| if count > MOST { format!("{} more", count - items.len()) } else { last });
    match last {
        None => "nothing".into(),
        Some(only) if items.is_empty() => only,
        Some(last) => format!("{} or {last}", items.join(", ")),
    }
}
