//! A schema from sample documents.

mod content;
mod relaxng;
mod samples;
mod values;
mod writer;
mod xsd;

use samples::Samples;
use xas::{Error, ErrorKind, EventStream, Result};

/// The language that an [`Inferrer`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// RELAX NG in its XML syntax: one file, for any samples.
    RelaxNg,
    /// XML Schema 1.0, which takes one file for each namespace.
    XmlSchema,
}

/// One file of an inferred schema.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SchemaFile {
    /// The name by which the other files refer to it. All belong in one folder.
    pub name: String,
    /// Its content.
    pub text: String,
}

/// Writes a schema that accepts all the samples that it was shown.
///
/// Elements of one name share one declaration. Memory grows with the number of different names, not with the size of
/// the samples.
///
/// ```
/// use xas::EventStream;
/// use xas_schema::{Inferrer, Language, Schema};
///
/// let mut inferrer = Inferrer::new(Language::RelaxNg);
/// inferrer.read(EventStream::from_text("<order><count>1</count><count>2</count></order>")?)?;
/// inferrer.read(EventStream::from_text("<order id='a7'><count>3</count></order>")?)?;
/// let schema = Schema::parse(inferrer.to_files("order.rng")?.remove(0).text)?;
///
/// assert!(schema.validate(EventStream::from_text("<order><count>40</count></order>")?).is_ok());
/// assert!(schema.validate(EventStream::from_text("<order><count>many</count></order>")?).is_err());
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Inferrer(Samples);

impl Inferrer {
    /// One that has seen no sample.
    pub fn new(language: Language) -> Self {
        Inferrer(Samples::new(language))
    }

    /// Takes every document of a stream as a sample.
    ///
    /// It fails on an entity that was not read. For XML Schema it also fails on a root that contradicts its `xsi:type` or
    /// `xsi:nil`. Where another element does so, the schema leaves the children of its parent unchecked.
    pub fn read(&mut self, mut events: EventStream<'_>) -> Result<()> {
        self.0.read(&mut events)
    }

    /// The schema. The first file is the one to load and has the given name, from which the others take theirs.
    pub fn to_files(&self, name: &str) -> Result<Vec<SchemaFile>> {
        if self.0.roots.is_empty() {
            return Err(Error::new(ErrorKind::Invalid, "a schema cannot be inferred without a sample"));
        }
        match self.0.language {
            Language::RelaxNg => Ok(vec![SchemaFile { name: name.into(), text: relaxng::write(&self.0)? }]),
            Language::XmlSchema => xsd::write(&self.0, name),
        }
    }
}

impl std::fmt::Debug for Inferrer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Inferrer").field("language", &self.0.language).finish_non_exhaustive()
    }
}
