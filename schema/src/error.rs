//! Why a schema could not be loaded.

use std::fmt;
use xas::__private::Printable;
use xas::{Error, ErrorKind};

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
