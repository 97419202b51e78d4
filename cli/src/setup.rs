//! The formats as the flags set them up, and warnings about flags that turn out to have no effect.

use crate::args::{DtdArgs, ReadArgs};
use crate::failure::{self, Failure, Outcome};
use std::cell::Cell;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use xas::{Dtd, Limits, Wire};
use xas_files::{Capability, Formats, Options};
use xas_schema::Schema;

pub struct Setup<'a> {
    pub args: &'a ReadArgs,
    pub formats: Formats,
    pub schema: Option<Schema>,
    /// Those of the schema, the profile and the DTD.
    pub files: Vec<PathBuf>,
    has_recovered: Arc<AtomicBool>,
    has_warned_of_recovery: Cell<bool>,
    has_binary_side: Cell<bool>,
}

impl<'a> Setup<'a> {
    /// `options` has what concerns writing.
    pub fn new(args: &'a ReadArgs, options: Options) -> Outcome<Self> {
        Self::load(args, options, false)
    }

    /// For a command that needs a schema with no fault.
    pub fn for_validation(args: &'a ReadArgs) -> Outcome<Self> {
        Self::load(args, Options::new(), true)
    }

    fn load(args: &'a ReadArgs, options: Options, validates: bool) -> Outcome<Self> {
        let (schema, files) = crate::schema::load(&args.schema, validates)?.unzip();
        let files = files.into_iter().flatten().chain(args.profile.clone()).chain(args.dtd.files.clone()).collect();
        let profile = args.profile.as_deref().map(crate::schema::load_profile).transpose()?;
        let mut options = schema.iter().fold(options.with_limits(args.limits()), Options::with_schema);
        options = profile.iter().fold(options, Options::with_profile);
        options = load_dtd(&args.dtd, args.limits())?.iter().fold(options, Options::with_dtd);
        if args.bare {
            options = options.bare();
        }
        let has_recovered = Arc::new(AtomicBool::new(false));
        if args.recover {
            let noted = has_recovered.clone();
            options = options.with_recovery(move |error| {
                noted.store(true, Relaxed);
                failure::warn(error);
            });
        }
        if args.limits.names(xas::Limit::Stack) {
            failure::warn("--limit stack has no effect, since it is for programs that read into Rust types");
        }
        Ok(Setup {
            args,
            formats: Formats::with_options(options),
            schema,
            files,
            has_recovered,
            has_warned_of_recovery: Cell::new(false),
            has_binary_side: Cell::new(false),
        })
    }

    /// Whether `--recover` has met any damage.
    pub fn has_recovered(&self) -> bool {
        self.has_recovered.load(Relaxed)
    }

    /// The format that `--from` or `--to` names.
    pub fn named(&self, name: &str) -> Outcome<Wire<'_>> {
        self.formats.get(name).map_err(Failure::usage)
    }

    /// Takes note of the format of an input.
    pub fn note_input(&self, name: &str, format: Wire<'_>) {
        self.has_binary_side.set(self.has_binary_side.get() || format.is_binary());
        if self.args.recover
            && !self.formats.has(format, Capability::Blocks)
            && !self.has_warned_of_recovery.replace(true)
        {
            failure::warn(format_args!(
                "--recover has no effect on {name}, which is {}; only an archive can be recovered",
                describe(format)
            ));
        }
    }

    /// For when the inputs have been read, and nothing binary was written. `uses_schema` is for a command that has a use
    /// of its own for it.
    pub fn warn_if_all_was_text(&self, uses_schema: bool) {
        if self.has_binary_side.get() {
            return;
        }
        if self.args.bare {
            failure::warn("--bare has no effect, since only text XML is read or written");
        }
        if self.args.profile.is_some() {
            failure::warn("--profile has no effect, since only text XML is read or written");
        }
        if self.schema.is_some() && !uses_schema {
            failure::warn("--schema has no effect, since only text XML is read or written; `xas check` validates");
        }
    }
}

/// A format's name for a sentence.
pub fn describe(format: Wire<'_>) -> String {
    if format.is_binary() { format!("in the format {}", format.name()) } else { "text XML".into() }
}

pub fn load_dtd(args: &DtdArgs, limits: Limits) -> Outcome<Option<Dtd>> {
    let mut dtd: Option<Dtd> = None;
    for path in &args.files {
        let name = path.display().to_string();
        let bytes = fs::read(path).map_err(|error| Failure::io("read", &name, &error))?;
        let added = dtd.map_or_else(|| Dtd::new(&name, &bytes), |dtd| dtd.with_entity(&name, &bytes));
        dtd = Some(added.map_err(|error| Failure::reading(&name, error).into_usage())?);
    }
    dtd.iter().try_for_each(|dtd| dtd.check(limits)).map_err(Failure::usage)?;
    Ok(dtd)
}
