//! Finding a format by its name, a file's extension or the first bytes, and reading with it.

use crate::auto::Auto;
use crate::candidates::{BinaryFormats, Candidate};
use crate::options::Options;
use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;
use xas::format::MediaType;
use xas::{Error, ErrorKind, EventStream, Format, Registry, Result, Wire, Xml};
use xas_archive::{Archive, Query, Summary};

/// Text XML, Xebu, PDA, the archive and `auto`, set up alike.
pub struct Formats {
    framed: Registry,
    /// The same formats, with the binary ones bare.
    bare: Registry,
    candidates: Vec<Candidate>,
    auto: Auto,
    options: Options,
}

/// Something that only some formats have; see [`Formats::has`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capability {
    /// It can work more or less hard.
    Levels,
    /// It can use a trained profile.
    Profiles,
    /// It is made of blocks, so it has a block size, and can be recovered and updated.
    Blocks,
    /// It stands for whichever format is the smallest.
    Choice,
}

impl Formats {
    /// Every format with its defaults. Text ends in a line break, as a file should.
    pub fn new() -> Self {
        Self::with_options(Options::new())
    }

    /// Every format, set up as `options` say.
    pub fn with_options(options: Options) -> Self {
        let xml = options.indent.into_iter().fold(Xml::new().with_final_newline(), Xml::with_indent);
        let text = match &options.dtd {
            Some(dtd) => Registry::new().with(xml.with_dtd(dtd)),
            None => Registry::new().with(xml),
        };
        let text = text.with_limits(options.limits);
        let [framed, bare] = [false, true].map(|is_bare| BinaryFormats::new(&options, is_bare));
        let candidates = if options.is_bare { &bare } else { &framed }.candidates();
        let is_allowed = |level| options.level.is_none_or(|wanted| wanted == level);
        let auto = Auto::new(candidates.iter().filter(|each| each.level().is_none_or(is_allowed)).cloned().collect());
        Formats { framed: framed.register(text.clone()), bare: bare.register(text), candidates, auto, options }
    }

    /// The formats for an HTTP server or a connection, which negotiate by media type. `auto` is not among them.
    pub fn registry(&self) -> &Registry {
        if self.options.is_bare { &self.bare } else { &self.framed }
    }

    /// The format for a short name or a media type. A type without parameters gets the schema or profile of the options.
    ///
    /// `auto` only writes. It holds back the first 512 KiB of XML, and writes all in the format that makes those smallest;
    /// from then on its name and media type are those of its latest choice.
    pub fn get(&self, name: &str) -> Result<Wire<'_>> {
        let name = name.trim();
        if name.eq_ignore_ascii_case("auto") {
            return Ok(Wire::new(&self.auto).with_limits(self.options.limits));
        }
        let is_named = |format: &Wire<'_>| MediaType::parse(format.media_type()).is_some_and(|own| own.is(name));
        if let Some(format) = self.registry().iter().find(is_named) {
            return Ok(format);
        }
        let format = match self.framed.get(name) {
            Ok(format) if self.options.is_bare && format.is_binary() => self.bare.get(format.name())?,
            Ok(format) => format,
            Err(_) if self.options.schema.is_none() && name.to_ascii_lowercase().contains("+item") => {
                let message =
                    format_args!("{name} needs a schema; give it with `Options::with_schema` or `--schema FILE`");
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            Err(error) => self.bare.get(name).map_err(|_| error)?,
        };
        // An unknown `charset` would show only on use.
        format.decoder().map(|_| format)
    }

    /// The format that goes with a file name's extension.
    pub fn by_extension(&self, path: impl AsRef<Path>) -> Option<Wire<'_>> {
        let extension = path.as_ref().extension()?;
        self.registry().iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// The format of a file that begins with `start`, which has [`Registry::RECOGNITION_BYTES`] bytes unless the file is
    /// shorter. Bare data has no mark, so it goes by its extension. What is not known is left for the text reader to explain.
    pub fn recognize(&self, start: &[u8], path: impl AsRef<Path>) -> Result<Wire<'_>> {
        match self.framed.recognize(start).or_else(|| self.by_extension(path)) {
            Some(format) => Ok(format),
            None if self.options.is_bare && start.iter().any(u8::is_ascii_control) => Err(Error::new(
                ErrorKind::Unsupported,
                "bare input cannot be recognised; name its format with `Formats::get` or `--from FORMAT`",
            )),
            None => self.framed.get("xml"),
        }
    }

    /// The events of a file in any of the formats.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<EventStream<'static>> {
        let (mut file, mut start) = (File::open(&path)?, Vec::new());
        Read::take(&mut file, Registry::RECOGNITION_BYTES as u64).read_to_end(&mut start)?;
        self.read(self.recognize(&start, path)?, Cursor::new(start).chain(file))
    }

    /// The events of `reader`. Unlike [`EventStream::from_reader`], it applies the options' DTD to a binary format too.
    pub fn read<'r>(&self, format: Wire<'_>, reader: impl Read + 'r) -> Result<EventStream<'r>> {
        let events = EventStream::from_reader(format, reader)?;
        Ok(match &self.options.dtd {
            Some(dtd) if format.is_binary() => dtd.expand(events),
            _ => events,
        })
    }

    /// Runs `query` in the quickest way that the format allows, and calls `found` with each result.
    pub fn query(
        &self,
        query: &Query,
        format: Wire<'_>,
        reader: impl Read,
        found: impl FnMut(&str) -> Result<()>,
    ) -> Result<Summary> {
        let needs_events = self.options.recovery.is_some() || self.options.dtd.is_some();
        if format.media_type() == Archive::new().media_type() && !needs_events {
            query.run_archive(reader, found)
        } else {
            query.run(self.read(format, reader)?, found)
        }
    }

    /// Whether one of these formats has a capability, and so whether the options for that mean anything to it.
    pub fn has(&self, format: Wire<'_>, capability: Capability) -> bool {
        let is_auto = std::ptr::addr_eq(&*format, &self.auto);
        let is = |name| is_auto || format.name() == name;
        match capability {
            Capability::Levels => is("archive") || (is("pda") && self.options.profile.is_none()),
            Capability::Profiles => is("pda"),
            Capability::Blocks => is("archive"),
            Capability::Choice => is_auto,
        }
    }

    /// Each binary format at each of its levels, from the one for the smallest documents to the one for the largest.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }
}

impl Default for Formats {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Formats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.registry().fmt(f)
    }
}
