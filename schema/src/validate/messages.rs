//! What validation says was expected and found.

use crate::automaton::{Expected, Leaf, StateId, Walker, datatype_of};
use crate::datatype::one_of;
use crate::grammar::{Grammar, NameClass, ValueConstraint};
use xas::__private::Quoted;
use xas::{Error, Name};

/// The namespace is left out where it is that of `near`.
fn shown(names: &NameClass, near: Option<&Name>) -> String {
    match names.single() {
        Some(name) if near.is_some_and(|near| near.namespace() == name.namespace()) => format!("`{}`", name.local()),
        _ => format!("`{names}`"),
    }
}

/// The error for `found` in the content that `state` is in.
#[cold]
pub(super) fn content(
    walker: &mut Walker,
    state: StateId,
    found: impl std::fmt::Display,
    near: Option<&Name>,
) -> Error {
    let expected = walker.expected_in(state);
    let each =
        |expected: &Expected| match expected {
            Expected::Attribute(..) => None,
            Expected::Element(names) => Some(shown(names, near)),
            Expected::Value(datatypes) => Some(one_of(
                datatypes
                    .iter()
                    .map(|&id| {
                        if id == crate::grammar::DatatypeId::ANY {
                            "text".into()
                        } else {
                            walker.grammar().describe(id)
                        }
                    })
                    .collect(),
            )),
            Expected::End => Some("the end of the element".into()),
        };
    Error::unexpected(one_of(expected.iter().filter_map(each).collect()), found)
}

fn attributes(walker: &mut Walker, state: StateId) -> impl Iterator<Item = NameClass> + use<> {
    walker
        .expected_in(state)
        .into_iter()
        .filter_map(|expected| if let Expected::Attribute(names, _) = expected { Some(names) } else { None })
}

#[cold]
pub(super) fn stray_attribute(walker: &mut Walker, name: &Name) -> Error {
    let allowed: Vec<_> = attributes(walker, walker.state).map(|names| shown(&names, None)).collect();
    let expected =
        if allowed.is_empty() { "no more attributes".into() } else { format!("the attribute {}", one_of(allowed)) };
    Error::unexpected(expected, format_args!("`{name}`"))
}

/// The error for a start tag that cannot close in `state`.
#[cold]
pub(super) fn missing_attribute(walker: &mut Walker, state: StateId) -> Error {
    let required = walker.required_attributes(state);
    let names: Vec<_> = if required.is_empty() { attributes(walker, state).collect() } else { required };
    Error::unexpected(
        format_args!("the attribute {}", one_of(names.iter().map(|names| shown(names, None)).collect())),
        "none",
    )
}

/// The error for `text` that none of `targets` takes.
#[cold]
pub(super) fn value(
    grammar: &Grammar,
    targets: impl Iterator<Item = Leaf>,
    own: Option<&ValueConstraint>,
    text: &str,
) -> Error {
    let describe = |target| {
        let constraint = if let Leaf::Attribute(id) = target { grammar[id].constraint.as_ref() } else { own };
        match constraint.filter(|constraint| constraint.is_fixed) {
            Some(fixed) => Some(Quoted(&fixed.text).to_string()),
            None => Some(grammar.describe(datatype_of(grammar, target)?)),
        }
    };
    Error::unexpected(
        one_of(targets.filter_map(describe).collect()),
        if text.is_empty() { "no text".into() } else { Quoted(text).to_string() },
    )
}
