//! `xas completions`.

use crate::command::Cli;
use crate::failure::Outcome;
use crate::output::Output;
use clap::CommandFactory;
use std::io::Write;

pub fn run(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if it cannot write, and a closed pipe is no reason to.
    let (mut script, mut output) = (Vec::new(), Output::stdout());
    clap_complete::generate(shell, &mut Cli::command(), "xas", &mut script);
    output.write_all(&script).map_err(|error| output.failure(&error))?;
    output.commit("a shell script")
}
