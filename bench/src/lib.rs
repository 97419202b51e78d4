//! What the benchmark programs share: the corpus, and timing side by side.

pub mod corpus;
pub mod process;
pub mod table;

/// A benchmark stops at its first error.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
