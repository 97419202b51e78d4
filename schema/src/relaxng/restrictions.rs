//! The restrictions of section 7. They apply to what is left after simplification, so each pattern carries a summary of
//! itself and any fault in it, and the fault is dropped with the pattern if that turns out not to be allowed.

use super::tree::Joint;
use crate::error::Loaded;
use crate::grammar::{AttributeId, ElementId, Grammar, NameClass};
use crate::source::Span;
use std::rc::Rc;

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

fn overlap<'g>(a: &'g NameClass, b: &'g NameClass) -> bool {
    if let (Some(a), Some(b)) = (a.single(), b.single()) { a == b } else { a.overlaps(b) }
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

    /// Sections 7.3 and 7.4.
    pub fn join(&mut self, joint: Joint, other: &Summary, grammar: &Grammar, at: &Span) {
        self.fault = self.fault.take().or_else(|| other.fault.clone());
        let clash = |ours: Vec<&NameClass>, theirs: Vec<&NameClass>, noun| {
            let found = theirs.into_iter().find(|theirs| ours.iter().any(|ours| overlap(ours, theirs)));
            found.map(|names| names.describe_in_full(noun))
        };
        let attributes = |summary: &Summary| summary.attributes.iter().map(|&id| &grammar[id].names).collect();
        let elements = |summary: &Summary| summary.elements.iter().map(|&id| &grammar[id].names).collect();
        if let Some(name) =
            (joint != Joint::Choice).then(|| clash(attributes(self), attributes(other), "attribute")).flatten()
        {
            self.refuse(at, format!("{name} could come twice here"));
        }
        if joint == Joint::Interleave {
            let both = clash(elements(self), elements(other), "element");
            if let Some(what) = both.or((self.kinds & other.kinds & has::TEXT != 0).then(|| "text".into())) {
                self.refuse(at, format!("{what} is in two parts of one interleave"));
            }
        }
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
    pub fn drop_repeats(&mut self) {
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
