//! `xas generate`: Rust types from an ORL file.

use crate::args::GenerateArgs;
use crate::failure::{Failure, Outcome};
use crate::output::Output;
use orl_compiler::Diagnostic;
use std::io::Write;
use xas::{Error, ErrorKind, Position};

pub fn run(args: &GenerateArgs) -> Outcome {
    let generated = orl_compiler::compile(&args.schema).map_err(report)?;
    if let Some(Ok(target)) = args.output.as_ref().map(std::fs::canonicalize)
        && let Some(source) = generated.files().iter().find(|file| file.canonicalize().is_ok_and(|file| file == target))
    {
        return Err(Failure::usage(format_args!("the output would replace its own input, {}", source.display())));
    }
    let mut output = args.output.as_deref().map_or_else(|| Ok(Output::stdout()), Output::file)?;
    output.write_all(generated.code().as_bytes()).map_err(|error| output.failure(&error))?;
    output.commit()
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
    let position = Position::Text { line: line as u64, column: column as u64 };
    let error = Error::new(ErrorKind::Invalid, mistake.message()).at(position).with_source_line(text, span.start);
    Failure::reading(&file.display().to_string(), error)
}
