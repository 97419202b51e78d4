//! What validation says was expected and found.

use crate::automaton::{Expected, Leaf, StateId, Walker, datatype_of};
use crate::datatype::one_of;
use crate::grammar::{DatatypeId, Grammar, NameClass, ValueConstraint};
use xas::display::Quoted;
use xas::{Error, Name};

/// Each kind of name in words. The namespace is left out where it is that of `near`.
fn shown(names: &NameClass, noun: &str, near: Option<&Name>) -> Vec<String> {
    let each = |names: &NameClass| match names.single() {
        Some(name) if near.is_some_and(|near| near.namespace() == name.namespace()) => format!("`{}`", name.local()),
        _ => names.describe(noun),
    };
    names.alternatives().iter().map(each).collect()
}

/// The words once each, since a wildcard may have names that are listed too.
fn distinct(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = foldhash::HashSet::default();
    words.filter(|own| seen.insert(own.clone())).collect()
}

/// "the attribute `a` or `b`", "any attribute".
fn one_attribute_of(classes: impl Iterator<Item = NameClass>) -> String {
    let all = distinct(classes.flat_map(|names| shown(&names, "attribute", None)));
    match all.first() {
        None => "no more attributes".into(),
        Some(first) if first.starts_with('`') => format!("the attribute {}", one_of(all)),
        Some(_) => one_of(all),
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
    let value = |&id: &DatatypeId| if id == DatatypeId::ANY { "text".into() } else { walker.grammar().describe(id) };
    let each = |expected: &Expected| match expected {
        Expected::Attribute(..) => Vec::new(),
        Expected::Element(names) => shown(names, "element", near),
        Expected::Value(datatypes) => vec![one_of(datatypes.iter().map(value))],
        Expected::End => vec!["the end of the element".into()],
    };
    Error::unexpected(one_of(distinct(expected.iter().flat_map(each))), found)
}

fn attributes(walker: &mut Walker, state: StateId) -> impl Iterator<Item = NameClass> + use<> {
    walker
        .expected_in(state)
        .into_iter()
        .filter_map(|expected| if let Expected::Attribute(names, _) = expected { Some(names) } else { None })
}

#[cold]
pub(super) fn stray_attribute(walker: &mut Walker, name: &Name) -> Error {
    Error::unexpected(one_attribute_of(attributes(walker, walker.state)), format_args!("`{name}`"))
}

/// The error for a start tag that cannot close in `state`.
#[cold]
pub(super) fn missing_attribute(walker: &mut Walker, state: StateId) -> Error {
    let required = walker.required_attributes(state);
    let names: Vec<_> = if required.is_empty() { attributes(walker, state).collect() } else { required };
    Error::unexpected(one_attribute_of(names.into_iter()), "none")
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
        one_of(targets.filter_map(describe).collect::<Vec<_>>()),
        if text.is_empty() { "no text".into() } else { Quoted(text).to_string() },
    )
}
