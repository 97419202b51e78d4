//! The binary formats as the options set them up, and at each of their levels.

use crate::options::Options;
use std::fmt;
use std::sync::Arc;
use xas::format::Settings;
use xas::{Format, Level, Registry, Wire};
use xas_archive::Archive;
use xas_pda::Pda;
use xebu::Xebu;

/// A binary format at one of its levels: one of those that `auto` chooses from.
#[derive(Clone)]
pub struct Candidate {
    pub(crate) format: Arc<dyn Format>,
    level: Option<Level>,
}

impl Candidate {
    /// The format, under the limits of `settings`, and for a single document if they say so.
    pub fn wire(&self, settings: &Settings) -> Wire<'_> {
        let wire = Wire::new(&*self.format).with_limits(settings.limits);
        if settings.is_single_document { wire.for_single_document() } else { wire }
    }

    /// Its level, or `None` if the format has no levels.
    pub fn level(&self) -> Option<Level> {
        self.level
    }
}

impl fmt::Debug for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidate").field("format", &self.format.name()).field("level", &self.level).finish()
    }
}

pub struct BinaryFormats {
    /// With no schema and no profile, for what was written without them.
    plain: (Xebu, Pda),
    xebu: Xebu,
    pda: Pda,
    has_profile: bool,
    archive: Archive,
}

impl BinaryFormats {
    pub fn new(options: &Options, is_bare: bool) -> Self {
        let (fidelity, level) = (options.fidelity, options.level.unwrap_or_default());
        let mut xebu = Xebu::new().with_fidelity(fidelity);
        let mut pda = Pda::new().with_fidelity(fidelity).with_level(level);
        let mut archive = Archive::new().with_fidelity(fidelity).with_level(level);
        if is_bare {
            (xebu, pda, archive) = (xebu.bare(), pda.bare(), archive.bare());
        }
        if let Some(size) = options.block_size {
            archive = archive.with_block_size(size);
        }
        if let Some(report) = options.recovery.clone() {
            archive = archive.with_recovery(move |error| report(error));
        }
        let plain = (xebu.clone(), pda.clone());
        if let Some(schema) = &options.schema {
            (xebu, archive) = (xebu.with_schema(schema), archive.with_schema(schema));
        }
        pda = match (&options.profile, &options.schema) {
            (Some(profile), _) => pda.with_profile(profile),
            (None, Some(schema)) => pda.with_schema(schema),
            (None, None) => pda,
        };
        BinaryFormats { plain, xebu, pda, has_profile: options.profile.is_some(), archive }
    }

    /// The plain formats come first, so that the others answer to the short names.
    pub fn register(&self, registry: Registry) -> Registry {
        let (xebu, pda) = self.plain.clone();
        registry.with(xebu).with(pda).with(self.xebu.clone()).with(self.pda.clone()).with(self.archive.clone())
    }

    /// From the format for the smallest documents to that for the largest, each from quick to thorough.
    pub fn candidates(&self) -> Vec<Candidate> {
        const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Max];
        let mut all = vec![Candidate { format: Arc::new(self.xebu.clone()), level: None }];
        let at = |level, format| Candidate { format, level: Some(level) };
        if self.has_profile {
            all.push(Candidate { format: Arc::new(self.pda.clone()), level: None });
        } else {
            all.extend(LEVELS.map(|level| at(level, Arc::new(self.pda.clone().with_level(level)))));
        }
        all.extend(LEVELS.map(|level| at(level, Arc::new(self.archive.clone().with_level(level)))));
        all
    }
}
