//! What is known of the element being read, and the errors for content that is missing or not wanted.

use crate::display::Quoted;
use crate::{Error, Event, Limit, Limits, Name, Result, name, ns};
use alloc::string::String;
use alloc::vec::Vec;

pub(crate) static XSI_NIL: Name = name!(ns::XSI, "xsi:nil");
pub(crate) static XSI_TYPE: Name = name!(ns::XSI, "xsi:type");

/// What is known of the element being read.
#[derive(Default)]
#[doc(hidden)]
pub struct Context<'a> {
    pub outer: &'a str,
    /// Some of the names that were not recognised, since one may be a missing one in another namespace.
    pub(super) ignored: Vec<Name>,
    /// The limit on the size of a value.
    value_size: usize,
}

impl<'a> Context<'a> {
    pub(super) fn new(outer: &'a str, value_size: usize) -> Self {
        Context { outer, ignored: Vec::new(), value_size }
    }

    pub(super) fn check_value_size(&self, size: usize) -> Result<()> {
        Limits::new().with(Limit::ValueSize, self.value_size).check(Limit::ValueSize, size)
    }

    /// The error for a required `element` or `attribute` that did not come.
    #[cold]
    pub fn missing(&self, kind: &str, name: &Name, inherits: bool) -> Error {
        let expected = alloc::format!("the {kind} {}", shown(name, inherits, self.outer));
        match self.ignored.iter().find(|ignored| ignored.local().eq_ignore_ascii_case(name.local())) {
            Some(near) => Error::unexpected(expected, format_args!("only `{near}`")),
            None => Error::unexpected(expected, "none"),
        }
    }
}

#[doc(hidden)]
pub fn shown(name: &Name, inherits: bool, outer: &str) -> String {
    if inherits { alloc::format!("`{}`", Name::new(outer, name.local())) } else { alloc::format!("`{name}`") }
}

/// Fails for an attribute that no field takes, where unknown content is denied.
pub(super) fn deny_attribute(name: &Name) -> Result<()> {
    if name.namespace() == ns::XSI {
        return Ok(());
    }
    Err(Error::unexpected("only known attributes", format_args!("`{name}`")).in_attribute(name))
}

#[cold]
pub(super) fn stray_text(event: &Event<'_>) -> Error {
    Error::unexpected("no text here", Quoted(&alloc::format!("{event}")))
}

pub(super) fn note_ignored(name: &Name, context: &mut Context<'_>) {
    if context.ignored.len() < 16 && !context.ignored.contains(name) {
        context.ignored.push(name.clone());
    }
}
