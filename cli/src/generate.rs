//! `xas generate`: Rust types from a schema.

use crate::args::GenerateArgs;
use crate::failure::{Failure, Outcome};
use crate::output::{Output, ProtectedFiles};
use orl_compiler::{Compiler, Diagnostic, Generated};
use std::io::Write;
use xas::{Error, ErrorKind, Position};

pub fn run(args: &GenerateArgs) -> Outcome {
    let compiler = args.roots.iter().fold(Compiler::new(), Compiler::with_root);
    let compiler =
        args.mappings.iter().fold(compiler, |compiler, (location, file)| compiler.with_mapping(location, file));
    let generated = compiler.compile(&args.schema).map_err(report)?;
    generated.warnings().iter().for_each(crate::failure::warn);
    let mut output = Output::chosen(args.output.as_deref(), &ProtectedFiles::new(generated.files()), false)?;
    let text = if args.list { &list(&generated) } else { generated.code() };
    output.write_all(text.as_bytes()).map_err(|error| output.failure(&error))?;
    output.commit(if args.list { "a list of roots" } else { "Rust source" })
}

/// A line for each root: its kind, its element and its type, with tabs between.
fn list(generated: &Generated) -> String {
    let line = |(kind, element, path): (_, Option<&xas::Name>, _)| {
        let element = element.map_or("-".into(), |name| xas::display::Printable(name).to_string());
        format!("{}\t{element}\t{path}\n", format!("{kind:?}").to_lowercase())
    };
    generated.roots().map(line).collect()
}

/// Shows every mistake.
pub fn report(error: orl_compiler::Error) -> Failure {
    error.diagnostics().iter().for_each(|mistake| _ = failure(mistake).report());
    Failure::Quiet(2)
}

/// The mistake in the shape of a rejected document, so that both are shown alike.
fn failure(mistake: &Diagnostic) -> Failure {
    let (Some((file, line, column)), Some((text, span))) = (mistake.location(), mistake.source_line()) else {
        return Failure::usage(mistake.message());
    };
    let position = Position::text(line as u64, column as u64);
    let error = Error::new(ErrorKind::Invalid, mistake.message()).at(position).with_source_line(text, span.start);
    Failure::reading(&file.display().to_string(), error)
}
