//! What may come next in a state, numbered. The formats work it out, and the state keeps it for them.

use super::StateId;

/// One thing that may come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// The attribute with this number among the options.
    Attribute(usize),
    /// The child with this number among the options.
    Element(usize),
    /// An attribute that a wildcard takes.
    AnyAttribute,
    /// A child that a wildcard takes.
    AnyElement,
    /// The end of the element.
    End,
    /// Text.
    Value,
}

/// What may come next in one state, in the order of [`Next`].
pub struct Options {
    /// How many attributes are listed.
    pub attributes: usize,
    /// How many attributes and children are listed.
    pub listed: usize,
    /// How many options there are.
    pub count: usize,
    /// The options after those.
    pub(crate) rest: smallvec::SmallVec<[Next; 4]>,
    /// For each option, a number that identifies it in any state. There are at least `count`, but only
    /// [`Guide::keyed_options`](crate::coding::Guide::keyed_options) is sure to give them their values.
    pub keys: Vec<u32>,
    /// Whether the end is an option.
    pub has_end: bool,
    /// Whether text is.
    pub has_value: bool,
    /// The state after the start tag.
    pub(crate) closed: StateId,
    /// Whether that state or this one is wide, so that an option's number is not that of its edge.
    pub(crate) is_wide: bool,
    /// For each listed option, where its spelling is kept, unless it is wide.
    pub(crate) spelling_slots: Vec<u32>,
}

impl Options {
    /// The option with this number.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Next> {
        match index.checked_sub(self.listed) {
            Some(beyond) => self.rest.get(beyond).copied(),
            None if index < self.attributes => Some(Next::Attribute(index)),
            None => Some(Next::Element(index)),
        }
    }

    /// The number of `next`, if it is an option.
    #[inline(always)]
    pub fn position(&self, next: Next) -> Option<usize> {
        match next {
            Next::Attribute(index) | Next::Element(index) => Some(index),
            other => Some(self.listed + self.rest.iter().position(|&own| own == other)?),
        }
    }
}
