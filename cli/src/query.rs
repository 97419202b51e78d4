//! `xas query`.

use crate::args::{PathArgs, QueryArgs};
use crate::failure::{self, Failure, Outcome};
use crate::formats::Formats;
use crate::input::{self, Source};
use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Read, Stdout, Write};
use xas::__private::Printable;
use xas::{ErrorKind, EventStream, Limits};
use xas_archive::{Query, Summary};

pub fn run(args: &QueryArgs) -> Outcome {
    let query = parse(&args.xpath, &args.path, args.read.limits())?;
    let formats = Formats::new(&args.read, None)?;
    let on_terminal = io::stdout().is_terminal();
    let Source { name, format, reader } =
        Source::open(input::paths(&args.read)[0], &args.read, &formats, !on_terminal)?;
    let printer = RefCell::new(Printer { out: BufWriter::with_capacity(64 << 10, io::stdout()), failure: None });
    let end = [if args.null { 0 } else { b'\n' }];
    let found = |result: &str| {
        Ok(printer.borrow_mut().attempt(|out| {
            if on_terminal { write!(out, "{}", Printable(result)) } else { out.write_all(result.as_bytes()) }?;
            out.write_all(&end)
        })?)
    };
    let reader = Prompt { reader, printer: &printer };
    let outcome = if format.media_type() == "application/x-xas-archive" && !args.read.recover {
        query.run_archive(reader, found)
    } else {
        query.run(EventStream::from_reader(format, reader).map_err(Failure::usage)?, found)
    };
    let Printer { mut out, failure } = printer.into_inner();
    failure.map_or_else(|| out.flush(), Err).map_err(|error| Failure::io("write", "standard output", &error))?;
    explain(&outcome.map_err(|error| refusal(&name, error))?);
    Ok(())
}

pub fn parse(xpath: &str, args: &PathArgs, limits: Limits) -> Outcome<Query> {
    let query = Query::new(xpath).map_err(|error| {
        Failure::reading("<xpath>", error).report();
        Failure::Quiet(2)
    })?;
    Ok(args.namespaces.iter().fold(query.with_limits(limits), |query, (prefix, uri)| query.with_namespace(prefix, uri)))
}

/// A prefix that nothing binds is the command's fault rather than the input's.
pub fn refusal(input: &str, error: xas::Error) -> Failure {
    match (error.kind(), error.position()) {
        (ErrorKind::Mismatch, None) => Failure::usage(format_args!("{input}: {}", error.message())),
        _ => Failure::reading(input, error),
    }
}

/// Says why nothing matched, if a namespace is the likely reason.
pub fn explain(summary: &Summary) {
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
struct Prompt<'a, R> {
    reader: R,
    printer: &'a RefCell<Printer>,
}

impl<R: Read> Read for Prompt<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.printer.borrow_mut().attempt(Write::flush)?;
        self.reader.read(buffer)
    }
}
