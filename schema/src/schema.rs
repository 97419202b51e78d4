//! A loaded schema. Loading, validation and omission add their methods in their own modules.

use crate::automaton::{Automaton, Walker};
use crate::error::{SchemaError, SchemaWarning};
use crate::grammar::Grammar;
use crate::relaxng;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// A loaded schema. Clones share it, and any number of threads can use it at once.
#[derive(Clone)]
pub struct Schema {
    automaton: Arc<Automaton>,
    outcome: Arc<Outcome>,
    cache_size: usize,
}

/// What loading gave beside the grammar.
#[derive(Default)]
struct Outcome {
    /// The grammar that the formats follow, where that is another.
    for_formats: Option<Arc<Automaton>>,
    warnings: Vec<SchemaWarning>,
    /// It is never changed, so no panic can leave it half made.
    error: Option<AssertUnwindSafe<SchemaError>>,
}

impl Schema {
    pub(crate) fn new(grammar: Grammar, file: &str) -> Result<Self, SchemaError> {
        if !grammar.is_shallow() {
            return Err(SchemaError::whole(file, "the schema nests too deep"));
        }
        Ok(Schema { automaton: Arc::new(Automaton::new(grammar)), outcome: Arc::default(), cache_size: 16 << 20 })
    }

    pub(crate) fn with_outcome(
        self,
        for_formats: Option<Schema>,
        warnings: Vec<SchemaWarning>,
        error: Option<SchemaError>,
    ) -> Self {
        let (for_formats, error) = (for_formats.map(|schema| schema.automaton), error.map(AssertUnwindSafe));
        Schema { outcome: Arc::new(Outcome { for_formats, warnings, error }), ..self }
    }

    /// What loading left out or did not use: imports that cannot be found, operations that refer to something
    /// undefined, and mappings.
    ///
    /// ```
    /// let schema = xas_schema::Schema::parse(
    ///     "<schema xmlns='http://www.w3.org/2001/XMLSchema'>
    ///        <import namespace='urn:unused' schemaLocation='gone.xsd'/><element name='a'/>
    ///      </schema>",
    /// )?;
    /// assert!(schema.warnings()[0].message().contains("`gone.xsd` is not there"));
    /// # Ok::<(), xas::Error>(())
    /// ```
    pub fn warnings(&self) -> &[SchemaWarning] {
        &self.outcome.warnings
    }

    /// The fault of a schema that loads only so that data stored under it still opens, such as one with two different
    /// definitions of a name. Xebu and PDA keep every document under such a schema. Validating any document
    /// with it fails with this error.
    pub fn load_error(&self) -> Option<&SchemaError> {
        self.outcome.error.as_deref()
    }

    /// The [`load_error`](Self::load_error), as validation gives it.
    pub(crate) fn refusal(&self) -> Option<xas::Error> {
        self.load_error().map(|error| error.duplicate().into())
    }

    /// Sets roughly how many bytes of states each validator, reader or writer may cache. The default is 16 MiB. Types
    /// with thousands of names get up to eight times as much. No result depends on it.
    #[must_use]
    pub fn with_cache_size(self, cache_size: usize) -> Self {
        Schema { cache_size, ..self }
    }

    /// What the schema declares, to read.
    #[inline(always)]
    pub fn grammar(&self) -> &Grammar {
        self.automaton.grammar()
    }

    /// What identifies the grammar that the formats follow. Comments, annotations, formatting, prefixes and file names do not change it.
    pub fn fingerprint(&self) -> u64 {
        self.for_formats().survey().fingerprint
    }

    /// The schema in the compact syntax of RELAX NG. It fails for XML Schema and WSDL, which say more than that can.
    pub fn to_relax_ng(&self) -> xas::Result<String> {
        relaxng::to_compact(self.grammar())
    }

    /// A [`Walker`] over the automaton, at the start of a document.
    pub fn walker(&self) -> Walker {
        Walker::new(&self.automaton, self.cache_size)
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is_same_object(&self, other: &Schema) -> bool {
        Arc::ptr_eq(&self.outcome, &other.outcome) && self.cache_size == other.cache_size
    }

    /// The automaton that the formats follow.
    pub(crate) fn for_formats(&self) -> &Arc<Automaton> {
        self.outcome.for_formats.as_ref().unwrap_or(&self.automaton)
    }

    /// A [`Walker`] over that.
    pub(crate) fn walker_for_formats(&self) -> Walker {
        Walker::new(self.for_formats(), self.cache_size)
    }
}

impl std::fmt::Debug for Schema {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Schema({:016x})", self.fingerprint())
    }
}
