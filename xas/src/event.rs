//! The events that every format reads and writes.

use crate::display::Printable;
use crate::{Error, Limit, Limits, Name, Result, Value, syntax};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::String;
use core::fmt;

/// One step through a document.
///
/// A document is `StartDocument`, at most one `DocType`, one element and `EndDocument`. An element is any
/// `PrefixMapping`s, `StartElement`, any `Attribute`s, its content and `EndElement`. Comments and processing
/// instructions may stand anywhere but within a start tag.
///
/// An event from a reader is borrowed until the next is asked for; [`into_owned`](Self::into_owned) keeps one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)] // A plain tag is cheaper to match on than one hidden in a field's spare values.
pub enum Event<'a> {
    /// The start of a document, with its XML declaration if it has one.
    StartDocument(Option<Declaration>),
    /// The end of a document. In a session, another may follow.
    EndDocument,
    /// The document type declaration.
    DocType(Box<DocType>),
    /// A namespace declaration on the element that starts next.
    PrefixMapping {
        /// The prefix, or `""` for the default namespace.
        prefix: Cow<'a, str>,
        /// The namespace, or `""` to undeclare the default one.
        namespace: Cow<'a, str>,
    },
    /// The start of an element.
    StartElement(Cow<'a, Name>),
    /// An attribute of the element that has just started.
    Attribute {
        /// Its name.
        name: Cow<'a, Name>,
        /// Its value: a [`Value::String`] unless it was written as a typed value.
        value: Value<'a>,
    },
    /// The end of an element.
    EndElement(Cow<'a, Name>),
    /// Character content, with references expanded and CDATA sections merged in.
    Text(Cow<'a, str>),
    /// Content that is a typed value. It stays typed until a format needs its text.
    Typed(Value<'a>),
    /// A comment.
    Comment(Cow<'a, str>),
    /// A processing instruction.
    ProcessingInstruction {
        /// The application that it addresses.
        target: Cow<'a, str>,
        /// What follows the target and the whitespace after it.
        data: Cow<'a, str>,
    },
    /// A reference to an entity whose text is outside the document, and so was not read.
    EntityReference(Cow<'a, str>),
}

/// The XML declaration. Text is always written as version 1.0, under the name of the encoding in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Declaration {
    /// The value of `standalone`, if it is given.
    pub standalone: Option<bool>,
}

impl Declaration {
    /// A declaration with this value of `standalone`.
    pub const fn new(standalone: Option<bool>) -> Self {
        Declaration { standalone }
    }
}

/// A document type declaration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct DocType {
    /// The name it gives for the root element.
    pub name: String,
    /// The public identifier of the external subset. It needs a system identifier too.
    pub public_id: Option<String>,
    /// The system identifier of the external subset, which is never opened.
    pub system_id: Option<String>,
    /// The text between `[` and `]`, as written.
    pub internal_subset: Option<String>,
}

impl DocType {
    /// `<!DOCTYPE name>`.
    pub fn new(name: impl Into<String>) -> Self {
        DocType { name: name.into(), public_id: None, system_id: None, internal_subset: None }
    }

    /// Fails unless the name and identifiers can be written. The internal subset is checked for legal characters.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        limits.check(Limit::NameSize, self.name.len())?;
        for text in [&self.public_id, &self.system_id, &self.internal_subset].into_iter().flatten() {
            limits.check(Limit::ValueSize, text.len())?;
            syntax::check_chars(text)?;
            syntax::check_verbatim(text)?;
        }
        let problem = match (&self.public_id, &self.system_id) {
            _ if !syntax::is_qname(&self.name) => "does not have a valid name",
            (Some(_), None) => "has a public identifier but no system identifier",
            (Some(id), _) if !id.chars().all(syntax::is_public_id_char) => {
                "has an illegal character in its public identifier"
            }
            (_, Some(id)) if id.contains('"') && id.contains('\'') => {
                "has both kinds of quote in its system identifier"
            }
            #[cfg(feature = "text")]
            _ if self.internal_subset.is_some() => return crate::text::check_subset(self, limits),
            _ => return Ok(()),
        };
        Err(Error::malformed(format_args!("the DOCTYPE {problem}")))
    }
}

/// The markup, from `<!DOCTYPE` to `>`.
impl fmt::Display for DocType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<!DOCTYPE {}", self.name)?;
        match (&self.public_id, &self.system_id) {
            (Some(public), _) => write!(f, " PUBLIC \"{public}\"")?,
            (None, Some(_)) => f.write_str(" SYSTEM")?,
            (None, None) => {}
        }
        if let Some(system) = &self.system_id {
            let quote = if system.contains('"') { '\'' } else { '"' };
            write!(f, " {quote}{system}{quote}")?;
        }
        if let Some(subset) = &self.internal_subset {
            write!(f, " [{subset}]")?;
        }
        f.write_str(">")
    }
}

impl<'a> Event<'a> {
    /// A [`StartElement`](Self::StartElement).
    pub fn start(name: impl Into<Name>) -> Self {
        Event::StartElement(Cow::Owned(name.into()))
    }

    /// An [`EndElement`](Self::EndElement).
    pub fn end(name: impl Into<Name>) -> Self {
        Event::EndElement(Cow::Owned(name.into()))
    }

    /// An [`Attribute`](Self::Attribute).
    pub fn attribute(name: impl Into<Name>, value: impl Into<Value<'a>>) -> Self {
        Event::Attribute { name: Cow::Owned(name.into()), value: value.into() }
    }

    /// A [`Text`](Self::Text).
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Event::Text(text.into())
    }

    /// A [`Typed`](Self::Typed).
    pub fn typed(value: impl Into<Value<'a>>) -> Self {
        Event::Typed(value.into())
    }

    /// A [`PrefixMapping`](Self::PrefixMapping).
    pub fn prefix_mapping(prefix: impl Into<Cow<'a, str>>, namespace: impl Into<Cow<'a, str>>) -> Self {
        Event::PrefixMapping { prefix: prefix.into(), namespace: namespace.into() }
    }

    /// A [`Comment`](Self::Comment).
    pub fn comment(text: impl Into<Cow<'a, str>>) -> Self {
        Event::Comment(text.into())
    }

    /// A [`ProcessingInstruction`](Self::ProcessingInstruction).
    pub fn instruction(target: impl Into<Cow<'a, str>>, data: impl Into<Cow<'a, str>>) -> Self {
        Event::ProcessingInstruction { target: target.into(), data: data.into() }
    }

    /// A copy that borrows nothing.
    #[allow(clippy::wrong_self_convention)] // Events are lent by reference; the name is the one that `Cow` has taught.
    pub fn into_owned(&self) -> Event<'static> {
        self.own_with(|text| text.into())
    }

    /// Like `into_owned`, with the caller making the strings.
    pub(crate) fn own_with(&self, mut own: impl FnMut(&str) -> String) -> Event<'static> {
        let mut value = |value: &Value<'_>| match value {
            Value::String(text) => Value::from(own(text)),
            other => other.borrowed().into_owned(),
        };
        match self {
            Event::StartDocument(declaration) => Event::StartDocument(*declaration),
            Event::EndDocument => Event::EndDocument,
            Event::DocType(doctype) => Event::DocType(doctype.clone()),
            Event::StartElement(name) => Event::start(&**name),
            Event::Attribute { name, value: given } => Event::attribute(&**name, value(given)),
            Event::EndElement(name) => Event::end(&**name),
            Event::Typed(given) => Event::Typed(value(given)),
            Event::PrefixMapping { prefix, namespace } => Event::prefix_mapping(own(prefix), own(namespace)),
            Event::Text(text) => Event::text(own(text)),
            Event::Comment(text) => Event::comment(own(text)),
            Event::ProcessingInstruction { target, data } => Event::instruction(own(target), own(data)),
            Event::EntityReference(name) => Event::EntityReference(own(name).into()),
        }
    }
}

/// One readable line, with control characters escaped. It is for people, and may change.
impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::StartDocument(None) => f.write_str("start-document"),
            Event::StartDocument(Some(declaration)) => match declaration.standalone {
                None => f.write_str("start-document declared"),
                Some(standalone) => write!(f, "start-document declared standalone={standalone}"),
            },
            Event::EndDocument => f.write_str("end-document"),
            Event::DocType(doctype) => write!(f, "doctype {}", Printable(doctype)),
            Event::PrefixMapping { prefix, namespace } => write!(f, "prefix {prefix:?} = {namespace:?}"),
            Event::StartElement(name) => write!(f, "start {name:?}"),
            Event::Attribute { name, value } => write!(f, "attribute {name:?} = {}", Shown(value)),
            Event::EndElement(name) => write!(f, "end {name:?}"),
            Event::Text(text) => write!(f, "text {text:?}"),
            Event::Typed(value) => write!(f, "typed {}", Shown(value)),
            Event::Comment(text) => write!(f, "comment {text:?}"),
            Event::ProcessingInstruction { target, data } => write!(f, "instruction {} {data:?}", Printable(target)),
            Event::EntityReference(name) => write!(f, "entity {}", Printable(name)),
        }
    }
}

struct Shown<'a>(&'a Value<'a>);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Value::String(text) => write!(f, "{text:?}"),
            Value::Unexpanded(text) => write!(f, "unexpanded {text:?}"),
            Value::QName(name) => write!(f, "QName({name:?})"),
            Value::List(_) => write!(f, "list({})", Printable(self.0)),
            value => write!(f, "{}({})", Printable(value.type_name().local()), Printable(value)),
        }
    }
}
