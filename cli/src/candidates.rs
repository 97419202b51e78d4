//! The binary formats at each of their levels: what `xas stats` compares and `--to auto` chooses from.

use crate::args::Level;
use clap::ValueEnum;
use xas::format::Settings;
use xas::{Format, Wire};
use xas_archive::Archive;
use xas_pda::Pda;
use xebu::Xebu;

pub struct Candidate {
    pub format: Box<dyn Format>,
    /// `None` if the format has no levels.
    pub level: Option<Level>,
}

impl Candidate {
    pub fn wire(&self, settings: &Settings) -> Wire<'_> {
        let wire = Wire::new(&*self.format).with_limits(settings.limits);
        if settings.is_single_document { wire.for_single_document() } else { wire }
    }
}

/// The formats as the options have set them up, but for level and framing.
pub struct Writers {
    pub xebu: Xebu,
    pub pda: Pda,
    /// With a profile, PDA has no levels.
    pub has_profile: bool,
    pub archive: Archive,
}

impl Writers {
    /// From the format for the smallest documents to that for the largest, each from quick to thorough.
    pub fn candidates(&self, bare: bool) -> Vec<Candidate> {
        let (mut xebu, mut pda, mut archive) = (self.xebu.clone(), self.pda.clone(), self.archive.clone());
        if bare {
            (xebu, pda, archive) = (xebu.bare(), pda.bare(), archive.bare());
        }
        let mut all = vec![Candidate { format: Box::new(xebu), level: None }];
        let levels = || Level::value_variants().iter().copied();
        let at = |level, format| Candidate { format, level: Some(level) };
        if self.has_profile {
            all.push(Candidate { format: Box::new(pda), level: None });
        } else {
            all.extend(levels().map(|level| at(level, Box::new(pda.clone().with_level(level.into())))));
        }
        all.extend(levels().map(|level| at(level, Box::new(archive.clone().with_level(level.into())))));
        all
    }
}

impl From<Level> for xas::Level {
    fn from(level: Level) -> Self {
        match level {
            Level::Fast => Self::Fast,
            Level::Default => Self::Default,
            Level::Max => Self::Max,
        }
    }
}
