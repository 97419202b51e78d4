//! What can be asked of the formats.

use std::fmt;
use std::sync::Arc;
use xas::{Dtd, Error, Fidelity, Level, Limits};
use xas_pda::Profile;
use xas_schema::Schema;

type Report = Arc<dyn Fn(&Error) + Send + Sync>;

/// Settings for all the [`Formats`](crate::Formats) at once. Each format takes those that mean something to it.
///
/// ```
/// use xas_files::{Formats, Options};
///
/// let schema = xas_schema::Schema::parse("element order { xsd:int }")?;
/// let formats = Formats::with_options(Options::new().with_schema(&schema).with_level(xas::Level::Max));
/// assert!(formats.get("pda")?.media_type().contains("fingerprint="));
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) schema: Option<Schema>,
    pub(crate) profile: Option<Profile>,
    pub(crate) dtd: Option<Dtd>,
    pub(crate) level: Option<Level>,
    pub(crate) fidelity: Fidelity,
    pub(crate) indent: Option<usize>,
    pub(crate) block_size: Option<usize>,
    pub(crate) limits: Limits,
    pub(crate) is_bare: bool,
    pub(crate) recovery: Option<Report>,
}

impl Options {
    /// Each format's own defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes Xebu and PDA smaller. What is written with a schema needs the same one to be read.
    #[must_use]
    pub fn with_schema(self, schema: &Schema) -> Self {
        Options { schema: Some(schema.clone()), ..self }
    }

    /// Makes PDA use a trained profile, in place of any schema or level.
    #[must_use]
    pub fn with_profile(self, profile: &Profile) -> Self {
        Options { profile: Some(profile.clone()), ..self }
    }

    /// Reads documents as if `dtd` were their external subset.
    #[must_use]
    pub fn with_dtd(self, dtd: &Dtd) -> Self {
        Options { dtd: Some(dtd.clone()), ..self }
    }

    /// Sets how hard PDA and the archive work, and keeps `auto` to that level.
    #[must_use]
    pub fn with_level(self, level: Level) -> Self {
        Options { level: Some(level), ..self }
    }

    /// Sets how much of a document the binary formats keep.
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        Options { fidelity, ..self }
    }

    /// Indents text XML by `spaces` a level.
    #[must_use]
    pub fn with_indent(self, spaces: usize) -> Self {
        Options { indent: Some(spaces), ..self }
    }

    /// Sets about how many bytes of XML go in a block of an archive.
    #[must_use]
    pub fn with_block_size(self, bytes: usize) -> Self {
        Options { block_size: Some(bytes), ..self }
    }

    /// Sets the limits of every reader and writer.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Options { limits, ..self }
    }

    /// Makes a short name such as `xebu` mean the format without its magic and checksums.
    #[must_use]
    pub fn bare(self) -> Self {
        Options { is_bare: true, ..self }
    }

    /// Reads the intact blocks of a damaged archive, and calls `report` with each error that is passed over.
    #[must_use]
    pub fn with_recovery(self, report: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Options { recovery: Some(Arc::new(report)), ..self }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options { level, fidelity, is_bare, .. } = self;
        f.debug_struct("Options")
            .field("level", level)
            .field("fidelity", fidelity)
            .field("bare", is_bare)
            .finish_non_exhaustive()
    }
}
