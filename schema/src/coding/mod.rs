//! The models by which Xebu and PDA code documents under a schema. Loading and validation use none of this.
//!
//! A [`Model`] is a schema as those formats see it. A [`Guide`] follows a document through it and numbers what may come
//! next, so that a writer need send only the number. [`omission`] goes further, and leaves out what is certain.
//! Any document can be followed, valid or not.
//!
//! Stored data depends on every number, order and hash here, so none of them changes between releases.
//!
//! ```
//! use xas_schema::Schema;
//! use xas_schema::coding::{Guide, Model, Next};
//!
//! let schema = Schema::parse("element light { element on { empty } | element off { empty } }")?;
//! let mut guide = Guide::new(&Model::new(&schema));
//! guide.start_element(&"light".into());
//! assert_eq!(guide.options().count, 2);
//! assert_eq!(guide.find_element(&"off".into()), Some(1));
//! guide.enter(1);
//! assert_eq!(guide.options().get(0), Some(Next::End));
//! # Ok::<(), xas::Error>(())
//! ```

mod guide;
mod indentation;
mod mixed_content;
mod model;
pub mod omission;

pub use crate::automaton::{Hint, Next, Options};
pub use crate::words::{Words, canonical_integer, fingerprint_of, key_of, mix};
pub use guide::{Guide, Slot};
pub use indentation::{Indentation, Line};
pub use model::Model;
