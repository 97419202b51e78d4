//! The formats that the program knows, set up as the options ask.

use crate::args::{ConvertArgs, Fidelity, ReadArgs};
use crate::candidates::Writers;
use crate::failure::{self, Failure, Outcome};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use xas::__private::Printable;
use xas::{Registry, Wire, Xml};
use xas_archive::Archive;
use xas_pda::Pda;
use xas_schema::Schema;
use xebu::Xebu;

pub struct Formats {
    framed: Registry,
    /// The same formats, with the binary ones bare.
    bare: Registry,
    wants_bare: bool,
    pub schema: Option<Schema>,
    /// Those of the schema or the profile.
    pub files: Vec<PathBuf>,
    pub writers: Writers,
    has_recovered: Arc<AtomicBool>,
}

impl Formats {
    pub fn new(read: &ReadArgs, write: Option<&ConvertArgs>) -> Outcome<Self> {
        Self::load(read, write, false)
    }

    /// The same, with a schema that can validate.
    pub fn for_validation(read: &ReadArgs) -> Outcome<Self> {
        Self::load(read, None, true)
    }

    fn load(read: &ReadArgs, write: Option<&ConvertArgs>, validates: bool) -> Outcome<Self> {
        let (schema, files) = crate::schema::load(&read.schema, validates)?.unzip();
        let files = files.into_iter().flatten().chain(read.profile.clone()).collect();
        let mut xml = Xml::new().with_final_newline();
        if let Some(spaces) = write.and_then(|args| args.indent) {
            xml = xml.with_indent(spaces.into());
        }
        let fidelity = match write.map(|args| args.fidelity) {
            Some(Fidelity::Data) => xas::Fidelity::Data,
            _ => xas::Fidelity::Exact,
        };
        let level = write.and_then(|args| args.level).unwrap_or_default();
        let mut xebu = Xebu::new().with_fidelity(fidelity);
        let mut pda = Pda::new().with_fidelity(fidelity).with_level(level.into());
        let mut archive = Archive::new().with_fidelity(fidelity).with_level(level.into());
        if let Some(size) = write.and_then(|args| args.block_size) {
            archive = archive.with_block_size(size);
        }
        let has_recovered = Arc::new(AtomicBool::new(false));
        if read.recover {
            let noted = has_recovered.clone();
            archive = archive.with_recovery(move |error| {
                noted.store(true, Relaxed);
                failure::warn(error);
            });
        }
        let text = Registry::new().with(xml).with_limits(read.limits());
        let mut framed = text.clone().with(xebu.clone()).with(pda.clone());
        let mut bare = text.with(xebu.clone().bare()).with(pda.clone().bare());
        // These come later, and so answer to the short names.
        if let Some(schema) = &schema {
            (xebu, pda, archive) = (xebu.with_schema(schema), pda.with_schema(schema), archive.with_schema(schema));
            framed = framed.with(xebu.clone()).with(pda.clone());
            bare = bare.with(xebu.clone().bare()).with(pda.clone().bare());
        } else if let Some(path) = &read.profile {
            pda = pda.with_profile(&crate::schema::load_profile(path)?);
            (framed, bare) = (framed.with(pda.clone()), bare.with(pda.clone().bare()));
        }
        (framed, bare) = (framed.with(archive.clone()), bare.with(archive.clone().bare()));
        let writers = Writers { xebu, pda, has_profile: read.profile.is_some(), archive };
        Ok(Formats { framed, bare, wants_bare: read.bare, schema, files, writers, has_recovered })
    }

    /// Whether `--recover` has met any damage.
    pub fn has_recovered(&self) -> bool {
        self.has_recovered.load(Relaxed)
    }

    /// The format that `--from` or `--to` names.
    pub fn named(&self, name: &str) -> Outcome<Wire<'_>> {
        // A type without parameters leaves the fingerprint to --schema or --profile.
        let essence = |format: &Wire<'_>| {
            format.media_type().split(';').next().is_some_and(|own| own.eq_ignore_ascii_case(name.trim()))
        };
        let registry = if self.wants_bare { &self.bare } else { &self.framed };
        if let Some(format) = registry.iter().find(essence) {
            return Ok(format);
        }
        let format = match self.framed.get(name) {
            Ok(format) if self.wants_bare && format.is_binary() => self.bare.get(format.name()),
            Ok(format) => Ok(format),
            Err(_) if self.schema.is_none() && name.to_ascii_lowercase().contains("+item") => {
                return Err(Failure::usage(format_args!("{} needs --schema", Printable(name))));
            }
            Err(error) => self.bare.get(name).map_err(|_| error),
        };
        // An unknown `charset` shows only on use, and is the command's fault rather than an input's.
        format.and_then(|format| format.decoder().map(|_| format)).map_err(Failure::usage)
    }

    /// The format that a file name's extension stands for.
    pub fn by_extension(&self, path: &Path) -> Option<Wire<'_>> {
        let extension = path.extension()?;
        let format = self.framed.iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))?;
        self.named(format.name()).ok()
    }

    /// The format of an input that begins with `start`. Bare input has no mark, so it goes by its file name.
    pub fn recognize(&self, start: &[u8], path: &Path) -> Outcome<Wire<'_>> {
        match self.framed.recognize(start).or_else(|| self.by_extension(path)) {
            Some(format) => Ok(format),
            None if self.wants_bare && start.iter().any(u8::is_ascii_control) => {
                Err(Failure::usage("bare input cannot be recognised; name its format with --from"))
            }
            // The text reader says best what is wrong with it.
            None => self.named("xml"),
        }
    }
}
