//! Measures XAS beside its peers, in one run. `docs/performance.md` gives the method.

mod asynchronous;
mod binding;
mod chart;
mod dom;
mod events;
mod messaging;
mod pda;
mod peers;
mod records;
mod schemas;
mod small;
mod width;

use std::path::PathBuf;
use std::process::ExitCode;
use xas_bench::Result;

type Part = fn(&std::path::Path) -> Result;

const PARTS: &[(&str, Part)] = &[
    ("keys", width::keys),
    ("read", events::read),
    ("write", events::write),
    ("alone", events::alone),
    ("small", small::run),
    ("binding", binding::run),
    ("async", asynchronous::run),
    ("dom", dom::run),
    ("messaging", messaging::bytes_and_latency),
    ("connections", messaging::load::run),
    ("loading", schemas::loading),
    ("schemas", schemas::walking),
    ("growth", schemas::growth),
    ("width", width::records),
    ("pda", pda::run),
    ("chart", chart::run),
];

fn main() -> ExitCode {
    if let Some(outcome) = messaging::load::serve_if_asked() {
        return exit_code(outcome);
    }
    let mut args = std::env::args_os().skip(1);
    let (corpus, wanted): (_, Vec<_>) = (args.next().map(PathBuf::from), args.collect());
    let Some(corpus) = corpus.filter(|_| wanted.iter().all(|wanted| PARTS.iter().any(|(name, _)| wanted == name)))
    else {
        eprintln!(
            "usage: xas-bench CORPUS_DIR [{}]...",
            PARTS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join("|")
        );
        return ExitCode::from(2);
    };
    let mut chosen = PARTS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name));
    exit_code(chosen.try_for_each(|(_, run)| run(&corpus)))
}

fn exit_code(outcome: Result) -> ExitCode {
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
