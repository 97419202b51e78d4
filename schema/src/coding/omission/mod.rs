//! Event omission: what the schema and regular indentation make certain is left out, and put back.
//!
//! At each place the *options* are the attributes and children that the schema lists, then the end. A *step* takes one.
//! A step that takes the first option is not sent: the item after it says how far to go.
//!
//! [`Omitting`] turns events into [`Item`]s, for a format to write, and [`Restoring`] turns them back.

mod omitter;
mod restorer;
pub(crate) mod transforms;

pub use omitter::{ItemWriter, Omitting};
pub use restorer::{Due, Goal, Restoring};

use crate::coding::{Guide, Indentation, Line, Model};
use xas::format::{MappingId, NameId};
use xas::{Event, Value};

/// The most steps that one item can omit, so that a short input cannot decode to a long document.
pub const MAX_STEPS: usize = 32;

/// The most values in one [`Item::MultiContent`].
pub const MAX_RUN: usize = 255;

/// A value.
#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    /// Text.
    Text(&'a str),
    /// A typed value.
    Typed(&'a Value<'a>),
    /// The text that the value's type lists under this number.
    Listed(usize),
    /// The text of this integer.
    Number(i64),
}

/// What remains of a document.
#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    /// Take the first option so many times.
    Advance(usize),
    /// Step on while there is only one option, then take this one. It is never the first.
    Choice(usize),
    /// The next tag has this before it, and not what indentation predicts.
    Space(Line),
    /// The thesis' coalesce flag: the content that follows stands right here.
    Coalesce,
    /// Take first options until an attribute or a value is due; this is it.
    Content(Content<'a>),
    /// The thesis' TYPED MULTICONTENT: several of those, all typed.
    MultiContent(&'a [Value<'static>]),
    /// A prefix mapping.
    Mapping(MappingId),
    /// A start that is no option, or has an unexpected prefix.
    Start(NameId),
    /// Such an attribute.
    Attribute(NameId, &'a Value<'a>),
    /// An end that is no option.
    End(NameId),
    /// Any other event. The end of the document takes first options until the root has ended.
    Other(&'a Event<'a>),
}

/// How far the document has got, which both sides keep alike.
struct Progress {
    guide: Guide,
    indentation: Indentation,
}

impl Progress {
    fn new(model: &Model) -> Self {
        Progress { guide: Guide::new(model), indentation: Indentation::default() }
    }

    fn reset(&mut self) {
        self.guide.reset();
        self.indentation.reset();
    }

    /// How many options there are.
    #[inline(always)]
    fn count(&mut self) -> usize {
        let options = self.guide.options();
        options.listed + usize::from(options.has_end)
    }

    #[inline(always)]
    fn is_value_due(&mut self) -> bool {
        !self.guide.is_after_content() && self.guide.options().has_value
    }

    #[inline(always)]
    fn expected_space(&self, is_end: bool) -> Line {
        if self.guide.is_after_content() { Line::NONE } else { self.indentation.expected(is_end) }
    }
}
