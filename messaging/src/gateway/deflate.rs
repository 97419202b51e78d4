//! DEFLATE, for the bodies that do not travel as events. With it no body is much larger than under HTTP's gzip.

use crate::tasks::compute;
use crate::{Error, Result};
use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use std::io::Read;

/// A shorter body seldom repays the work.
const SHORTEST: usize = 100;

/// `None` if that would not make the body smaller.
pub(super) fn shrink(body: &[u8]) -> Option<Vec<u8>> {
    if body.len() < SHORTEST {
        return None;
    }
    let mut shrunk = Vec::new();
    compute(body.len(), || DeflateEncoder::new(body, Compression::default()).read_to_end(&mut shrunk)).ok()?;
    (shrunk.len() + 1 < body.len()).then_some(shrunk)
}

pub(super) fn expand(shrunk: &[u8], limit: usize) -> Result<Vec<u8>> {
    let (mut body, mut decoder) = (Vec::new(), DeflateDecoder::new(shrunk).take(limit as u64 + 1));
    match compute(4 * shrunk.len(), || decoder.read_to_end(&mut body)) {
        Ok(size) if size <= limit => Ok(body),
        Ok(_) => Err(Error::protocol(format_args!("a deflated body expands beyond the limit of {limit} bytes"))),
        Err(error) => Err(Error::protocol(format_args!("a deflated body cannot be read: {error}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_body_comes_back_whole_and_within_the_limit_or_not_at_all() {
        let body = b"<a>1</a>".repeat(1000);
        let shrunk = shrink(&body).unwrap();
        assert_eq!(expand(&shrunk, body.len()).unwrap(), body);
        assert!(expand(&shrunk, body.len() - 1).unwrap_err().to_string().contains("limit of 7999"));
        assert!(expand(&shrunk[..shrunk.len() - 2], body.len()).is_err());
        assert_eq!(shrink(&(0..=255).collect::<Vec<u8>>()), None);
    }
}
