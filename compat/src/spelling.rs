//! Names as text spells them: `prefix:local`, and `xmlns` attributes.

use xas::{Error, ErrorKind};

/// The prefix that the attribute `key` declares, if it is a declaration.
#[inline]
pub fn declared_prefix(key: &str) -> Option<&str> {
    if key == "xmlns" { Some("") } else { key.strip_prefix("xmlns:").filter(|prefix| !prefix.is_empty()) }
}

/// The prefix, which is empty if there is none, and the local part.
pub fn split_prefix(qualified: &str) -> (&str, &str) {
    qualified.split_once(':').filter(|(prefix, _)| !prefix.is_empty()).unwrap_or(("", qualified))
}

#[cold]
pub fn undeclared_prefix(qualified: &str, prefix: &str) -> Error {
    let message = format!("the prefix of `{qualified}` is not declared; it needs an `xmlns:{prefix}` attribute");
    Error::new(ErrorKind::Malformed, message)
}
