//! Our error in the shape that serde asks for.

use serde::de::{Expected, Unexpected};
use std::fmt::{self, Display};
use xas::display::Quoted;
use xas::{Error, ErrorKind};

pub type Outcome<T = ()> = Result<T, Failure>;

const DUPLICATE_HINT: &str = "an element with a prefix can have a field `prefix:name` of its own; only a list may repeat \
                              and, in a stream, one with other elements among its items needs \
                              `Reader::with_overlapped_lists`";

pub fn is_duplicate_field(error: &Error) -> bool {
    error.message().ends_with(DUPLICATE_HINT)
}

#[derive(Debug)]
pub struct Failure(pub Error);

impl Failure {
    pub fn unsupported(message: impl Display) -> Self {
        Failure(Error::new(ErrorKind::Unsupported, message))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure(error)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Failure {}

impl serde::ser::Error for Failure {
    fn custom<T: Display>(message: T) -> Self {
        Failure(Error::new(ErrorKind::Invalid, message))
    }
}

impl serde::de::Error for Failure {
    fn custom<T: Display>(message: T) -> Self {
        Failure(Error::new(ErrorKind::Invalid, message))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Failure(match found {
            Unexpected::Str(_) if expected.to_string().starts_with("a borrowed") => xas::Error::not_borrowable(),
            Unexpected::Str(text) => Error::unexpected(expected, Quoted(text)),
            other => Error::unexpected(expected, other),
        })
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::custom(format_args!("duplicate field `{field}`; {DUPLICATE_HINT}"))
    }
}
