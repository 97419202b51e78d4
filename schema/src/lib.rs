//! RELAX NG, XML Schema, WSDL, DTDs and derived Rust types as one grammar and one automaton, for validation and for
//! smaller messages.
//!
//! ```
//! use xas::EventStream;
//! use xas_schema::Schema;
//!
//! let schema = Schema::parse("element order { element count { xsd:positiveInteger }+ }")?;
//! let events = EventStream::from_text("<order><count>0</count><count>2</count><note/></order>")?;
//! let paths: Vec<_> = schema.errors(events).filter_map(|error| error.path()).collect();
//! assert_eq!(paths, ["/order/count", "/order/note"]);
//! # Ok::<(), xas::Error>(())
//! ```

mod automaton;
mod data_fidelity;
mod datatype;
mod derived;
mod dtd;
mod error;
#[doc(hidden)]
pub mod grammar;
mod guide;
mod omission;
mod relaxng;
mod source;
mod validate;
mod wsdl;
mod xsd;

#[doc(hidden)]
pub use automaton::{Expected, Fit, Walker};
pub use error::{SchemaError, SchemaWarning};
pub use omission::{Omitter, Restorer};
pub use source::Loader;
pub use validate::{Errors, Validator};

/// What the formats of this project call. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::guide::{Guide, Hint, Indentation, Line, Next, Options, Slot, Words, integer, key_of, mix};
    pub use crate::omission::{Content, Due, Goal, Item, Omitting, Restoring};
    pub use crate::source::path_of_file_uri;
}

use automaton::Cache;
use grammar::{Grammar, Survey, Type, TypeId};
use source::{Purpose, Resolver};
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use validate::Validating;
use xas::EventStream;
use xas::format::Encoder;

/// A loaded schema. Clones share it, and any number of threads can use it at once.
#[derive(Clone)]
pub struct Schema {
    shared: Arc<Shared>,
    outcome: Arc<Outcome>,
    cache_size: usize,
}

/// What loading gave beside the grammar.
#[derive(Default)]
struct Outcome {
    /// The grammar that the formats follow, where that is another.
    for_formats: Option<Arc<Shared>>,
    warnings: Vec<SchemaWarning>,
    /// It is never changed, so no panic can leave it half made.
    error: Option<AssertUnwindSafe<SchemaError>>,
}

struct Shared {
    grammar: Grammar,
    /// The type of the document itself, whose content is the start.
    document: TypeId,
    survey: OnceLock<Survey>,
    /// The caches that no walker is using.
    caches: Mutex<Vec<Cache>>,
}

impl Shared {
    fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| self.grammar.survey())
    }
}

impl Schema {
    pub(crate) fn new(mut grammar: Grammar, file: &str) -> Result<Self, SchemaError> {
        if !grammar.is_shallow() {
            return Err(SchemaError::whole(file, "the schema nests too deep"));
        }
        let document = grammar.add(Type::new(grammar.start));
        Ok(Schema {
            shared: Arc::new(Shared { grammar, document, survey: OnceLock::new(), caches: Mutex::default() }),
            outcome: Arc::default(),
            cache_size: 16 << 20,
        })
    }

    fn with_outcome(
        self,
        for_formats: Option<Schema>,
        warnings: Vec<SchemaWarning>,
        error: Option<SchemaError>,
    ) -> Self {
        let (for_formats, error) = (for_formats.map(|schema| schema.shared), error.map(AssertUnwindSafe));
        Schema { outcome: Arc::new(Outcome { for_formats, warnings, error }), ..self }
    }

    /// Loads a file in RELAX NG (either syntax), XML Schema, WSDL or DTD, and the files that it refers to.
    /// See also [`warnings`](Self::warnings) and [`load_error`](Self::load_error).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, SchemaError> {
        Loader::new().load(path)
    }

    /// Reads a schema in any of those languages that refers to no other file. [`Loader`] takes several from memory.
    pub fn parse(text: impl Into<Vec<u8>>) -> Result<Self, SchemaError> {
        Loader::in_memory().with_file("<schema>", text).load("<schema>")
    }

    /// The envelopes of SOAP 1.1 and 1.2, with any header and any body.
    pub fn soap_envelope() -> Self {
        static SCHEMA: OnceLock<Schema> = OnceLock::new();
        let load = || Schema::new(wsdl::envelopes(&Resolver::new(&Loader::in_memory(), Purpose::Version1))?, "");
        SCHEMA.get_or_init(|| load().expect("the built-in schemas are valid")).clone()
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
    fn refusal(&self) -> Option<xas::Error> {
        self.load_error().map(|error| error.duplicate().into())
    }

    /// Sets roughly how many bytes of states each walk may keep before it starts afresh. The default is 16 MiB. Types
    /// with thousands of names get up to eight times as much. No result depends on it.
    #[must_use]
    pub fn with_cache_size(self, cache_size: usize) -> Self {
        Schema { cache_size, ..self }
    }

    /// The grammar.
    #[inline(always)]
    #[doc(hidden)]
    pub fn grammar(&self) -> &Grammar {
        &self.shared.grammar
    }

    /// What identifies the grammar that the formats follow. Comments, annotations, formatting, prefixes and file names do not change it.
    pub fn fingerprint(&self) -> u64 {
        self.for_formats().survey().fingerprint
    }

    /// The namespaces, local names and enumerated values, for a format to pre-cache. Some come more than once. The order
    /// is the same for any schema of the same fingerprint.
    #[doc(hidden)]
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.for_formats().survey().words.iter().map(|word| &**word)
    }

    /// The schema in the compact syntax of RELAX NG. It fails for XML Schema and WSDL, which say more than that can.
    pub fn to_relax_ng(&self) -> xas::Result<String> {
        relaxng::to_compact(self.grammar())
    }

    /// A walk over the automaton, at the start of a document.
    #[doc(hidden)]
    pub fn walker(&self) -> Walker {
        Walker::new(self)
    }

    /// Every error in the documents of `events`, as it is found. One that is not about validity ends them.
    pub fn errors<'a>(&self, events: EventStream<'a>) -> Errors<'a> {
        Errors(Some(Validating::new(self, events)))
    }

    /// The first error in the documents of `events`, if there is one.
    pub fn validate(&self, events: EventStream<'_>) -> xas::Result<()> {
        self.errors(events).next().map_or(Ok(()), Err)
    }

    /// The same events, with an [`Invalid`](xas::ErrorKind::Invalid) error after each that the schema does not allow.
    /// Reading may go on after one.
    pub fn validating<'a>(&self, events: EventStream<'a>) -> EventStream<'a> {
        let limits = events.limits();
        EventStream::new_with_limits(Validating::new(self, events), limits)
    }

    /// Validation as a transform, for the writing side or to type content.
    pub fn validator(&self) -> Validator {
        Validator::new(self)
    }

    /// The transform that leaves out the events that the schema makes certain.
    pub fn omitter(&self) -> Omitter {
        self.omitter_with_limits(xas::Limits::new())
    }

    /// Like [`omitter`](Self::omitter), under other limits than the default.
    pub fn omitter_with_limits(&self, limits: xas::Limits) -> Omitter {
        Omitter::new(self, limits)
    }

    /// The transform that puts back what the omitter has left out.
    pub fn restorer(&self) -> Restorer {
        self.restorer_with_limits(xas::Limits::new())
    }

    /// Like [`restorer`](Self::restorer), under other limits than the default.
    pub fn restorer_with_limits(&self, limits: xas::Limits) -> Restorer {
        Restorer::new(self, limits)
    }

    /// An encoder that applies [`Fidelity::Data`](xas::Fidelity::Data) in front of `inner`, and keeps the whitespace of
    /// the elements that the schema says are mixed.
    #[doc(hidden)]
    pub fn data_fidelity<E: Encoder>(&self, inner: E) -> impl Encoder + use<E> {
        data_fidelity::KnowingMixed::new(self, inner)
    }

    /// The schema of every document.
    #[doc(hidden)]
    pub fn anything() -> Self {
        let mut grammar = Grammar::new();
        grammar.start = grammar.add(grammar::Pattern::Element(grammar::ElementId::UNCHECKED));
        Schema::new(grammar, "").expect("it is shallow")
    }

    /// The namespaces, which are the first of the [`words`](Self::words).
    #[doc(hidden)]
    pub fn namespaces(&self) -> impl Iterator<Item = &str> {
        self.words().take(self.for_formats().survey().namespaces)
    }

    /// The names of the global elements, of the global attributes and of the types, each sorted.
    #[doc(hidden)]
    pub fn globals(&self) -> [Vec<&xas::Name>; 3] {
        let Grammar { global_elements, global_attributes, named_types, .. } = &self.for_formats().grammar;
        let mut all: [Vec<_>; 3] =
            [global_elements.keys().collect(), global_attributes.keys().collect(), named_types.keys().collect()];
        all.iter_mut().for_each(|names| names.sort_unstable());
        all
    }

    /// Appends the grammar, as far as a [guide](__private::Guide) needs it.
    #[doc(hidden)]
    pub fn store(&self, out: &mut Vec<u8>) {
        self.for_formats().grammar.store(out);
    }

    /// What [`store`](Self::store) has written. It is no use for validation.
    #[doc(hidden)]
    pub fn restore(bytes: &[u8]) -> Option<Self> {
        Schema::new(Grammar::restore(bytes)?, "").ok()
    }

    fn survey(&self) -> &Survey {
        self.shared.survey()
    }

    fn for_formats(&self) -> &Arc<Shared> {
        self.outcome.for_formats.as_ref().unwrap_or(&self.shared)
    }

    /// A walk over the automaton that the formats follow.
    fn walker_for_formats(&self) -> Walker {
        Schema { shared: self.for_formats().clone(), ..self.clone() }.walker()
    }

    fn document_type(&self) -> TypeId {
        self.shared.document
    }

    fn cache_size(&self) -> usize {
        self.cache_size
    }

    fn take_cache(&self) -> Cache {
        self.shared.caches.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_else(Cache::new)
    }

    fn return_cache(&self, cache: Cache) {
        let mut caches = self.shared.caches.lock().unwrap_or_else(PoisonError::into_inner);
        if caches.len() < 64 && !std::thread::panicking() {
            caches.push(cache);
        }
    }
}

impl std::fmt::Debug for Schema {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Schema({:016x})", self.fingerprint())
    }
}
