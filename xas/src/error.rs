//! The one error type: what went wrong, where in the input, and under which elements.

use crate::display::{Printable, Quoted};
use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display, Write};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Any failure of reading, writing or binding. One pointer wide.
///
/// Its `Display` text is a single line with control characters escaped, so it is safe for a terminal or a log.
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    position: Option<Position>,
    path: Vec<Step>,
    attribute: Option<String>,
    mismatch: Option<(String, String)>,
    source_line: Option<(String, usize)>,
    cause: Option<Box<dyn core::error::Error + Send + Sync>>,
}

#[derive(Clone)]
struct Step {
    name: String,
    index: Option<usize>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input, or the event sequence given to a writer, is not a well-formed document.
    Malformed,
    /// The bytes are not in the character encoding they claim.
    Encoding,
    /// The input ends too early.
    Truncated,
    /// A checksum does not match.
    Damaged,
    /// The input was written with another schema, vocabulary or framing.
    Mismatch,
    /// One of the [`Limits`](crate::Limits) was passed.
    Limit,
    /// A media type, character encoding, format version or value type is not known.
    Unsupported,
    /// The document does not have the shape or the values that were asked for.
    Invalid,
    /// The writer gave up on this document. The session goes on with the next one.
    Abandoned,
    /// A [partial input](crate::format::Input::partial) is used up. Call again with more bytes.
    Pending,
    /// The underlying reader or writer failed.
    Io,
}

/// A place in the input: a line and column in text, a byte offset in a binary format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Position {
    /// A place in text.
    #[non_exhaustive]
    Text {
        /// Counted from 1.
        line: u64,
        /// Counted in characters from 1.
        column: u64,
    },
    /// The number of bytes before the place.
    Byte(u64),
}

impl Position {
    /// A place in text.
    pub const fn text(line: u64, column: u64) -> Self {
        Position::Text { line, column }
    }
}

impl Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Position::Text { line, column } => write!(f, "line {line}, column {column}"),
            Position::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

impl Error {
    /// An error with no position yet. Readers add one on its way out.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self::build(kind, &message)
    }

    // Not generic, so that each call site stays a few instructions.
    #[inline(never)]
    fn build(kind: ErrorKind, message: &dyn Display) -> Self {
        Error(Box::new(Details {
            kind,
            message: Printable(message).to_string(),
            position: None,
            path: Vec::new(),
            attribute: None,
            mismatch: None,
            source_line: None,
            cause: None,
        }))
    }

    /// An [`ErrorKind::Invalid`] error that says what was expected and what was found.
    #[cold]
    pub fn unexpected(expected: impl Display, found: impl Display) -> Self {
        let (expected, found) = (expected.to_string(), found.to_string());
        let mut error = Self::new(ErrorKind::Invalid, format_args!("expected {expected}, found {found}"));
        error.0.mismatch = Some((expected, found));
        error
    }

    /// The [`ErrorKind::Invalid`] error for needing the text of an entity that was not read. `name` is that of an
    /// [`Event::EntityReference`](crate::Event::EntityReference), or the text of a
    /// [`Value::Unexpanded`](crate::Value::Unexpanded).
    #[cold]
    pub fn unread_entity(name: &str) -> Self {
        let mut references = name.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
        let name = Quoted(references.find(|&name| name != "amp").unwrap_or(name));
        Self::unexpected(
            "text",
            format_args!(
                "a reference to the entity {name}, which nothing that was read declares; name the file that \
                 does with `Xml::with_dtd` or `--dtd FILE`"
            ),
        )
    }

    #[cold]
    pub(crate) fn malformed(message: impl Display) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    #[cold]
    pub(crate) fn pending() -> Self {
        Self::new(ErrorKind::Pending, "more input is needed")
    }

    /// Records the error that led to this one.
    #[must_use]
    pub fn caused_by(mut self, cause: impl core::error::Error + Send + Sync + 'static) -> Self {
        self.0.cause = Some(Box::new(cause));
        self
    }

    /// Sets the position, unless there is one already.
    #[must_use]
    pub fn at(mut self, position: Position) -> Self {
        self.0.position.get_or_insert(position);
        self
    }

    /// Sets the names of the open elements, outermost first, unless there is a path already.
    #[must_use]
    pub fn within<'a>(mut self, elements: impl IntoIterator<Item = &'a crate::Name>) -> Self {
        if self.0.path.is_empty() {
            self.0.path.extend(elements.into_iter().map(|name| Step { name: name.qualified().into(), index: None }));
        }
        self
    }

    /// Ends the path with an attribute, unless it has one already.
    #[must_use]
    pub fn in_attribute(mut self, name: &crate::Name) -> Self {
        self.0.attribute.get_or_insert_with(|| name.qualified().into());
        self
    }

    /// Sets the line of text that [`source_line`](Self::source_line) gives, unless there is one already.
    #[must_use]
    pub fn with_source_line(mut self, line: &str, offset: usize) -> Self {
        if self.0.source_line.is_none() && line.is_char_boundary(offset) {
            self.0.source_line = Some((line.into(), offset));
        }
        self
    }

    /// Whether a reader has said where the error is.
    pub(crate) fn is_located(&self) -> bool {
        self.0.position.is_some() || !self.0.path.is_empty()
    }

    /// Cuts the path to `depth` elements.
    pub(crate) fn no_deeper_than(mut self, depth: usize) -> Self {
        self.0.path.truncate(depth);
        self
    }

    /// The error for a `&str` whose value is not in the input.
    #[cold]
    pub fn not_borrowable() -> Self {
        Error::new(
            ErrorKind::Unsupported,
            "a `&str` cannot borrow this value: it has a reference or a changed line break in it, its format packs it, or \
             the input is a stream or not UTF-8; use `String` or `Cow`",
        )
    }

    /// Says that the element `depth` levels down (the root is 1) is the `index`-th of its name.
    #[must_use]
    pub fn numbered(mut self, depth: usize, index: usize) -> Self {
        if let Some(step) = self.0.path.get_mut(depth.wrapping_sub(1)) {
            step.index.get_or_insert(index);
        }
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position and the path.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in the input it went wrong. Writers have no position.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// The open elements, as in `/order/item[2]/@count`. A typed read numbers the items of its lists.
    pub fn path(&self) -> Option<String> {
        let mut path = String::new();
        let steps = &self.0.path;
        for (depth, step) in steps.iter().enumerate() {
            // The middle of a very deep path tells nothing and would bury the message.
            if (16..steps.len().saturating_sub(16)).contains(&depth) {
                path.push_str(if depth == 16 { "/…" } else { "" });
                continue;
            }
            let _ = write!(path, "/{}", Printable(&step.name));
            if let Some(index) = step.index {
                let _ = write!(path, "[{index}]");
            }
        }
        if let Some(attribute) = &self.0.attribute {
            let _ = write!(path, "/@{}", Printable(attribute));
        }
        (!path.is_empty()).then_some(path)
    }

    /// What should have been there, if the error is a difference between two things.
    pub fn expected(&self) -> Option<&str> {
        self.0.mismatch.as_ref().map(|(expected, _)| expected.as_str())
    }

    /// What was there instead.
    pub fn found(&self) -> Option<&str> {
        self.0.mismatch.as_ref().map(|(_, found)| found.as_str())
    }

    /// The offending line of text (part of it, if it is long) and the byte offset of the fault within it.
    pub fn source_line(&self) -> Option<(&str, usize)> {
        self.0.source_line.as_ref().map(|(line, offset)| (line.as_str(), *offset))
    }

    /// The failure of the underlying reader or writer, if that is what this is.
    #[cfg(feature = "std")]
    pub fn io_error(&self) -> Option<&std::io::Error> {
        self.0.cause.as_ref()?.downcast_ref()
    }

    /// This error as the outcome of a read that it has stopped half way. What was read is gone, so it must not ask
    /// for more bytes.
    #[cold]
    pub fn interrupted(self) -> Self {
        if self.kind() != ErrorKind::Pending {
            return self;
        }
        let message = "the input ran out within a read that cannot be resumed; give it the whole document, or gather \
                       the events in an `EventList` first";
        Error::new(ErrorKind::Truncated, message)
    }

    /// A copy without the cause, for a decoder that must go on failing.
    #[must_use]
    pub fn duplicate(&self) -> Self {
        let Details { kind, message, position, path, attribute, mismatch, source_line, cause: _ } = &*self.0;
        Error(Box::new(Details {
            kind: *kind,
            message: message.clone(),
            position: *position,
            path: path.clone(),
            attribute: attribute.clone(),
            mismatch: mismatch.clone(),
            source_line: source_line.clone(),
            cause: None,
        }))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        match (self.position(), self.path()) {
            (Some(position), Some(path)) => write!(f, " (at {position}, in {path})"),
            (Some(position), None) => write!(f, " (at {position})"),
            (None, Some(path)) => write!(f, " (in {path})"),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl core::error::Error for Error {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::new(ErrorKind::Io, &error).caused_by(error)
    }
}
