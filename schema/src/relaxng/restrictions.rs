//! The restrictions of section 7. They apply to what is left after simplification, so each pattern carries a summary of
//! itself and any fault in it, and the fault is dropped with the pattern if that turns out not to be allowed.

use super::tree::Joint;
use crate::error::Loaded;
use crate::grammar::{AttributeId, ElementId, Grammar, NameClass};
use crate::source::Span;
use foldhash::HashSet;
use std::rc::Rc;
use xas::Name;

/// Kinds of pattern, as bits.
pub(super) mod has {
    pub const ATTRIBUTE: u16 = 1;
    pub const ELEMENT: u16 = 1 << 1;
    pub const TEXT: u16 = 1 << 2;
    pub const LIST: u16 = 1 << 3;
    pub const GROUP: u16 = 1 << 4;
    pub const INTERLEAVE: u16 = 1 << 5;
    pub const REPETITION: u16 = 1 << 6;
    pub const EMPTY: u16 = 1 << 7;
    pub const DATA: u16 = 1 << 8;
    pub const GROUPED_ATTRIBUTE: u16 = 1 << 9;
    /// An attribute of unboundedly many names that is not repeated.
    pub const LONE_WILDCARD: u16 = 1 << 10;

    pub const NAMES: [&str; 10] = [
        "an attribute",
        "an element",
        "text",
        "a list",
        "a group",
        "an interleave",
        "a repetition",
        "`empty`",
        "a value",
        "attributes in a group",
    ];
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Default)]
pub(super) enum Content {
    #[default]
    Empty,
    Complex,
    Simple,
    /// A value beside other content, which only a list may hold.
    Clashing,
}

impl Content {
    fn grouped_with(self, other: Content) -> Content {
        match (self, other) {
            (Content::Empty, only) | (only, Content::Empty) => only,
            (Content::Complex, Content::Complex) => Content::Complex,
            _ => Content::Clashing,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Summary {
    pub kinds: u16,
    pub content: Content,
    pub attributes: Vec<AttributeId>,
    pub elements: Vec<ElementId>,
    pub fault: Option<Rc<(Span, String)>>,
}

/// The names that the parts of a group or an interleave have had so far.
#[derive(Default)]
struct Taken<'g> {
    single: HashSet<&'g Name>,
    others: Vec<&'g NameClass>,
}

impl<'g> Taken<'g> {
    /// Adds those of another part. Returns the first that an earlier part has too.
    fn add(&mut self, part: impl Iterator<Item = &'g NameClass> + Clone) -> Option<&'g NameClass> {
        let clash = part.clone().find(|names| {
            self.others.iter().any(|other| other.overlaps(names))
                || match names.single() {
                    Some(name) => self.single.contains(name),
                    None => self.single.iter().any(|name| names.contains(name)),
                }
        });
        for names in part {
            match names.single() {
                Some(name) => _ = self.single.insert(name),
                None => self.others.push(names),
            }
        }
        clash
    }
}

impl Summary {
    pub fn leaf(kinds: u16, content: Content) -> Self {
        Summary { kinds, content, ..Summary::default() }
    }

    fn refuse(&mut self, at: &Span, message: String) {
        self.fault.get_or_insert_with(|| Rc::new((at.clone(), message)));
    }

    /// Section 7.1: `place` cannot hold any of `kinds`.
    pub fn forbid(&mut self, kinds: u16, place: &str, at: &Span) {
        if let Some(found) = has::NAMES.get((self.kinds & kinds).trailing_zeros() as usize) {
            self.refuse(at, format!("{place} cannot hold {found}"));
        }
    }

    /// Section 7.2, for the content of an element or attribute.
    pub fn forbid_clash(&mut self, at: &Span) {
        if self.content == Content::Clashing {
            self.refuse(
                at,
                "a value cannot stand beside other values, text or elements, nor be repeated; use `list` or `text`"
                    .into(),
            );
        }
    }

    pub fn repeat(&mut self, at: &Span) {
        self.forbid(has::GROUPED_ATTRIBUTE, "a repetition", at);
        (self.kinds, self.content) =
            (self.kinds & !has::LONE_WILDCARD | has::REPETITION, self.content.grouped_with(self.content));
    }

    /// Takes in the parts that follow this one, by sections 7.3 and 7.4.
    pub fn join<'s>(&mut self, joint: Joint, others: impl Iterator<Item = &'s Summary>, grammar: &Grammar, at: &Span) {
        let (mut attributes, mut elements) = (Taken::default(), Taken::default());
        let mut clash = |part: &Summary| {
            let twice =
                (joint != Joint::Choice).then(|| attributes.add(part.attributes.iter().map(|&id| &grammar[id].names)));
            let both =
                (joint == Joint::Interleave).then(|| elements.add(part.elements.iter().map(|&id| &grammar[id].names)));
            (twice.flatten(), both.flatten())
        };
        clash(self);
        for other in others {
            self.fault = self.fault.take().or_else(|| other.fault.clone());
            let (twice, both) = clash(other);
            if let Some(names) = twice {
                self.refuse(at, format!("{} could come twice here", names.describe_in_full("attribute")));
            }
            let has_text_twice = joint == Joint::Interleave && self.kinds & other.kinds & has::TEXT != 0;
            if let Some(what) =
                both.map(|names| names.describe_in_full("element")).or(has_text_twice.then(|| "text".into()))
            {
                self.refuse(at, format!("{what} is in two parts of one interleave"));
            }
            self.absorb(joint, other);
        }
        self.drop_repeats();
    }

    fn absorb(&mut self, joint: Joint, other: &Summary) {
        self.kinds |= other.kinds;
        if joint == Joint::Choice {
            self.content = if other.content > self.content { other.content } else { self.content };
        } else {
            self.content = self.content.grouped_with(other.content);
            self.kinds |= if joint == Joint::Group { has::GROUP } else { has::INTERLEAVE };
            self.kinds |= if self.kinds & has::ATTRIBUTE != 0 { has::GROUPED_ATTRIBUTE } else { 0 };
        }
        self.attributes.extend(&other.attributes);
        self.elements.extend(&other.elements);
    }

    /// Shared definitions would otherwise make the lists grow exponentially.
    fn drop_repeats(&mut self) {
        self.attributes.sort_unstable();
        self.attributes.dedup();
        self.elements.sort_unstable();
        self.elements.dedup();
    }

    pub fn check_as_element(&mut self, at: &Span) {
        self.forbid_clash(at);
        if self.kinds & has::LONE_WILDCARD != 0 {
            self.refuse(at, "an attribute with `*` in its name must be repeated".into());
        }
    }

    pub fn verdict(&self) -> Loaded<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(fault.0.error(&fault.1)))
    }
}

/// Section 4.16.
pub(super) fn check_names(class: &NameClass, is_attribute: bool, within: Option<&NameClass>, at: &Span) -> Loaded<()> {
    let is_xmlns = |namespace: &str| is_attribute && namespace.trim_end_matches('/') == "http://www.w3.org/2000/xmlns";
    match (class, within) {
        (NameClass::Any, Some(_)) | (NameClass::Namespace(_), Some(NameClass::Namespace(_))) => {
            Err(at.error("an exception must be narrower than the name class it is taken from"))
        }
        (NameClass::Name(name), _) if is_xmlns(name.namespace()) || (is_attribute && name.is("", "xmlns")) => {
            Err(at.error("a namespace declaration is not an attribute"))
        }
        (NameClass::Namespace(namespace), _) if is_xmlns(namespace) => {
            Err(at.error("a namespace declaration is not an attribute"))
        }
        (NameClass::Choice(classes), _) => {
            classes.iter().try_for_each(|class| check_names(class, is_attribute, within, at))
        }
        (NameClass::Except(pair), _) => check_names(&pair[0], is_attribute, within, at)
            .and_then(|()| check_names(&pair[1], is_attribute, Some(&pair[0]), at)),
        _ => Ok(()),
    }
}
