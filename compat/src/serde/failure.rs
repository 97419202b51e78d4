//! Our error in the shape that serde asks for.

use serde::de::{Expected, Unexpected};
use std::fmt::{self, Display};
use xas::__private::Quoted;
use xas::{Error, ErrorKind};

pub type Outcome<T = ()> = Result<T, Failure>;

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
            Unexpected::Str(text) => Error::unexpected(expected, Quoted(text)),
            other => Error::unexpected(expected, other),
        })
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn duplicate_field(field: &'static str) -> Self {
        let hint = "if it is a list with other elements among its items, use `Reader::overlapped_lists`";
        Self::custom(format_args!("duplicate field `{field}`; {hint}"))
    }
}
