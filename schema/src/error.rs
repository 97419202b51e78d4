//! Why a schema could not be loaded, and what was left out of one that was.

use std::fmt;
use xas::display::Printable;
use xas::{Error, ErrorKind, Position};

/// A schema that cannot be read or makes no sense: the file, and an [`xas::Error`] with the place in it.
pub struct SchemaError(Box<(String, Error)>);

pub(crate) type Loaded<T> = Result<T, SchemaError>;

impl SchemaError {
    /// `error`, found in `file`.
    pub fn new(file: impl Into<String>, error: Error) -> Self {
        SchemaError(Box::new((file.into(), error)))
    }

    pub(crate) fn whole(file: impl Into<String>, message: impl fmt::Display) -> Self {
        Self::new(file, Error::new(ErrorKind::Malformed, message))
    }

    pub(crate) fn duplicate(&self) -> Self {
        Self::new(self.file(), self.error().duplicate())
    }

    /// The file that has the fault. It may be one that the schema includes.
    pub fn file(&self) -> &str {
        &self.0.0
    }

    /// The fault, with its position and source line.
    pub fn error(&self) -> &Error {
        &self.0.1
    }
}

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", Printable(self.file()), self.error())
    }
}

impl fmt::Debug for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for SchemaError {}

impl From<SchemaError> for Error {
    fn from(error: SchemaError) -> Self {
        Error::new(error.error().kind(), &error).caused_by(error)
    }
}

/// `file:line:column`, as far as that is known.
pub(crate) fn place(file: &str, position: Option<Position>) -> String {
    match position {
        Some(Position::Text { line, column, .. }) => format!("{file}:{line}:{column}"),
        _ => file.into(),
    }
}

/// Something that did not stop a schema from loading: an import or an operation that is left out, or a mapping that is
/// never used. It is displayed on one line, with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaWarning {
    file: String,
    position: Option<Position>,
    message: String,
}

impl SchemaWarning {
    /// `fault`, for a program that goes on in spite of it.
    pub fn of(fault: &SchemaError) -> Self {
        let error = fault.error();
        SchemaWarning { file: fault.file().into(), position: error.position(), message: error.message().into() }
    }

    /// `what` has come of `cause`.
    pub(crate) fn because(what: impl fmt::Display, cause: &SchemaError) -> Self {
        SchemaWarning { message: format!("{what}: {}", cause.error().message()), ..Self::of(cause) }
    }

    /// The file that has the cause. It may be one that the schema includes.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The place of the cause in that file, if it has one.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// What is left out or unused, why, and the way on.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for SchemaWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", Printable(place(&self.file, self.position)), Printable(&self.message))
    }
}
