//! A subset of XPath 1.0, evaluated in one pass over the events of any format.
//!
//! ```
//! use xas::EventStream;
//! use xas_xpath::Query;
//!
//! let log = r#"<log><entry level="info">started</entry><entry level="error">no disk</entry></log>"#;
//! let mut errors = Vec::new();
//! Query::new("//entry[@level='error']")?.run(EventStream::from_text(log)?, |found| Ok(errors.push(found.to_string())))?;
//! assert_eq!(errors, [r#"<entry level="error">no disk</entry>"#]);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! Most programs need only [`Query`]. The rest is for a store that can leave out what a query does not look at, as
//! `xas-archive` does: a [`Projection`] says which nodes those are, and an [`Evaluator`] takes the others.

mod evaluator;
mod held;
mod matcher;
mod parse;
mod projection;
mod query;
mod results;
mod run;
mod syntax;

pub use evaluator::Evaluator;
pub use held::Origin;
pub use projection::{Need, Projection, Steps};
pub use query::{Binding, Query};
pub use results::{Results, Summary};
pub use syntax::Target;
