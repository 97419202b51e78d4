//! The `xas` program: arguments and printing. The work is the libraries'.

mod args;
mod check;
mod command;
mod completions;
mod convert;
mod events;
mod failure;
mod gateway;
mod generate;
mod infer;
mod input;
mod output;
mod progress;
mod query;
mod schema;
mod setup;
mod stats;
mod train;
mod update;

use clap::Parser;
use command::{Cli, Command};
use std::process::ExitCode;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Convert(args) => convert::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Events(args) => events::run(&args),
        Command::Query(args) => query::run(&args),
        Command::Update(args) => update::run(&args),
        Command::Stats(args) => stats::run(&args),
        Command::Infer(args) => infer::run(&args),
        Command::Train(args) => train::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Gateway(end) => gateway::run(&end),
        Command::Completions { shell } => completions::run(shell),
    };
    ExitCode::from(outcome.map_or_else(|failure| failure.report(), |()| 0))
}
