//! `xas query`.

use crate::args::{PathArgs, QueryArgs};
use crate::failure::{self, Failure, Outcome};
use crate::input::{self, Source};
use crate::setup::Setup;
use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Read, Stdout, Write};
use xas::display::Printable;
use xas::{ErrorKind, Limits};
use xas_archive::{Query, Summary};
use xas_files::Options;

pub fn run(args: &QueryArgs) -> Outcome {
    let query = parse(&args.xpath, &args.path, args.read.limits())?;
    let (setup, _bar) = (Setup::new(&args.read, Options::new())?, input::show_progress(&args.read, true));
    input::refuse_output_into_them(&setup, None)?;
    let on_terminal = io::stdout().is_terminal();
    let Source { name, format, reader } = Source::open(input::paths(&args.read)[0], &setup)?;
    let printer = RefCell::new(Printer { out: BufWriter::with_capacity(64 << 10, io::stdout()), failure: None });
    let end = [if args.null { 0 } else { b'\n' }];
    let found = |result: &str| {
        Ok(printer.borrow_mut().attempt(|out| {
            if on_terminal { write!(out, "{}", Printable(result)) } else { out.write_all(result.as_bytes()) }?;
            out.write_all(&end)
        })?)
    };
    let reader = FlushingReader { reader, printer: &printer };
    let outcome = setup.formats.query(&query, format, reader, found);
    let Printer { mut out, failure } = printer.into_inner();
    failure.map_or_else(|| out.flush(), Err).map_err(|error| Failure::io("write", "standard output", &error))?;
    explain(&outcome.map_err(|error| refusal(&name, error))?);
    setup.warn_if_all_was_text(false);
    Ok(())
}

pub fn parse(xpath: &str, args: &PathArgs, limits: Limits) -> Outcome<Query> {
    let query = Query::new(xpath).map_err(|error| Failure::reading("<xpath>", error).into_usage())?;
    Ok(args.namespaces.iter().fold(query.with_limits(limits), |query, (prefix, uri)| query.with_namespace(prefix, uri)))
}

/// A prefix that nothing binds is the command's fault rather than the input's.
pub fn refusal(input: &str, error: xas::Error) -> Failure {
    match (error.kind(), error.position()) {
        (ErrorKind::Mismatch, None) => Failure::usage(format_args!("{input}: {}", error.message())),
        _ => Failure::reading(input, error),
    }
}

/// Says why there may be fewer matches than the user expects.
pub fn explain(summary: &Summary) {
    if summary.has_unread_entities() {
        failure::warn(
            "the input refers to entities that are declared outside it, and any elements in those were not searched; name \
             its DTD with `--dtd FILE`",
        );
    }
    if let Some(name) = summary.missed_by_namespace() {
        let (local, namespace) = (name.local(), name.namespace());
        failure::warn(format_args!(
            "nothing matched, but `{local}` is in the namespace `{namespace}`; make that the default with \
             `--ns ={namespace}`, or bind a prefix with `--ns p={namespace}` and write `p:{local}`"
        ));
    }
}

struct Printer {
    out: BufWriter<Stdout>,
    /// Kept here, since the library would pass it on as an error of the input.
    failure: Option<io::Error>,
}

impl Printer {
    #[inline]
    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) -> io::Result<()> {
        write(&mut self.out).map_err(|error| self.failure.insert(error).kind().into())
    }
}

/// Passes on the results so far before it waits for more input.
struct FlushingReader<'a, R> {
    reader: R,
    printer: &'a RefCell<Printer>,
}

impl<R: Read> Read for FlushingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.printer.borrow_mut().attempt(Write::flush)?;
        self.reader.read(buffer)
    }
}
