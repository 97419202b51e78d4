//! Sets of names.

use crate::datatype::one_of;
use std::fmt;
use xas::Name;

/// The names that an element or attribute may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NameClass {
    /// One name.
    Name(Name),
    /// Every name.
    Any,
    /// Every name in a namespace.
    Namespace(String),
    /// A local name in any namespace, for a DTD that does not say what its prefix means.
    Local(String),
    /// The names of any of these.
    Choice(Vec<NameClass>),
    /// The names of the first that are not names of the second.
    Except(Box<[NameClass; 2]>),
}

impl NameClass {
    /// Whether `name` is one of the names.
    pub fn contains(&self, name: &Name) -> bool {
        match self {
            NameClass::Name(own) => own == name,
            NameClass::Any => true,
            NameClass::Namespace(namespace) => name.namespace() == namespace,
            NameClass::Local(local) => name.local() == local,
            NameClass::Choice(classes) => classes.iter().any(|class| class.contains(name)),
            NameClass::Except(pair) => pair[0].contains(name) && !pair[1].contains(name),
        }
    }

    /// The name, if there is just one; of an element in a DTD, that under its default namespace.
    pub fn single(&self) -> Option<&Name> {
        match self {
            NameClass::Name(name) => Some(name),
            NameClass::Choice(classes) => match &classes[..] {
                [usual, NameClass::Local(_)] => usual.single(),
                _ => None,
            },
            _ => None,
        }
    }

    /// The names that are listed one by one.
    pub fn listed(&self) -> Vec<&Name> {
        match self {
            NameClass::Name(name) => vec![name],
            NameClass::Choice(classes) => classes.iter().flat_map(NameClass::listed).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether there are more names than those listed.
    pub fn is_open(&self) -> bool {
        match self {
            NameClass::Name(_) => false,
            NameClass::Choice(classes) => classes.iter().any(NameClass::is_open),
            _ => true,
        }
    }

    /// Whether some name is in both. It is enough to try each name that either mentions, one unmentioned name in each
    /// namespace that either mentions, and one in no such namespace.
    pub(crate) fn overlaps(&self, other: &NameClass) -> bool {
        fn samples(class: &NameClass, found: &mut Vec<Name>) {
            match class {
                NameClass::Name(name) => found.push(name.clone()),
                NameClass::Any => found.push(Name::new("\0", "")),
                NameClass::Namespace(namespace) => found.push(Name::new(namespace, "")),
                NameClass::Local(local) => found.push(Name::new("\0", local)),
                NameClass::Choice(classes) => classes.iter().for_each(|class| samples(class, found)),
                NameClass::Except(pair) => pair.iter().for_each(|class| samples(class, found)),
            }
        }
        let mut found = Vec::new();
        [self, other].into_iter().for_each(|class| samples(class, &mut found));
        found.iter().any(|name| self.contains(name) && other.contains(name))
    }
}

impl NameClass {
    /// The names in words, for a message about an element or an attribute, which is the `noun`.
    pub(crate) fn describe(&self, noun: &str) -> String {
        match (self, self.single()) {
            (_, Some(name)) => format!("`{name}`"),
            (NameClass::Local(local), _) => format!("`{local}` in any namespace"),
            (NameClass::Choice(classes), _) if classes.is_empty() => format!("no {noun}"),
            (NameClass::Choice(classes), _) => one_of(classes.iter().map(|class| class.describe(noun))),
            (NameClass::Namespace(namespace), _) => format!("any {noun} {}", within(namespace)),
            (NameClass::Except(pair), _) => match (&pair[0], pair[1].alternatives()) {
                (NameClass::Any, [NameClass::Namespace(none)]) if none.is_empty() => {
                    format!("any {noun} that is in a namespace")
                }
                (NameClass::Any, [NameClass::Namespace(none), NameClass::Namespace(own)]) if none.is_empty() => {
                    format!("any {noun} in a namespace other than `{own}`")
                }
                (all, others) => {
                    let each = |class: &NameClass| match class {
                        NameClass::Namespace(namespace) => format!("one {}", within(namespace)),
                        other => other.describe(noun),
                    };
                    format!("{} (but not {})", all.describe(noun), one_of(others.iter().map(each)))
                }
            },
            _ => format!("any {noun}"),
        }
    }

    /// The same as the subject of a sentence: "the element `a`", "any element".
    pub(crate) fn describe_in_full(&self, noun: &str) -> String {
        let words = self.describe(noun);
        if words.starts_with('`') { format!("the {noun} {words}") } else { words }
    }

    /// The classes that it is a choice of, or itself.
    pub(crate) fn alternatives(&self) -> &[NameClass] {
        match self {
            NameClass::Choice(classes) if self.single().is_none() => classes,
            other => std::slice::from_ref(other),
        }
    }
}

fn within(namespace: &str) -> String {
    if namespace.is_empty() { "in no namespace".into() } else { format!("in the namespace `{namespace}`") }
}

/// `{urn:a}*`, `* - ({urn:a}* | b)`. It is part of the fingerprint of an identity constraint; messages use words.
impl fmt::Display for NameClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NameClass::Name(name) => write!(f, "{name}"),
            NameClass::Any => f.write_str("*"),
            NameClass::Namespace(namespace) => write!(f, "{{{namespace}}}*"),
            NameClass::Local(local) => write!(f, "*:{local}"),
            NameClass::Choice(classes) => {
                write!(f, "({})", classes.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | "))
            }
            NameClass::Except(pair) => write!(f, "{} - {}", pair[0], pair[1]),
        }
    }
}
