//! Why a command stopped, how that is shown, and the exit status it gives.

use crate::progress;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt::Display;
use std::io::{self, IsTerminal};
use xas::Position;
use xas::display::Printable;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// An input was rejected: exit status 1.
    Rejected { input: String, error: xas::Error },
    /// Wrong usage, or a file that cannot be used: exit status 2.
    Unusable(String),
    /// There is nothing (more) to say.
    Quiet(u8),
}

impl Failure {
    pub fn usage(message: impl Display) -> Self {
        Failure::Unusable(message.to_string())
    }

    /// `action` is what could not be done, such as "read".
    pub fn io(action: &str, name: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            // Whoever reads our output has seen enough.
            io::ErrorKind::BrokenPipe => Failure::Quiet(0),
            _ => Failure::usage(format_args!("cannot {action} {name}: {error}")),
        }
    }

    /// An error that came of reading `input`.
    pub fn reading(input: &str, error: xas::Error) -> Self {
        match error.io_error() {
            Some(cause) => Failure::io("read", input, cause),
            None => Failure::Rejected { input: input.into(), error },
        }
    }

    /// Prints the failure, as the fault of the command rather than of an input.
    pub fn into_usage(self) -> Self {
        self.report();
        Failure::Quiet(2)
    }

    /// Prints the failure, and returns the exit status.
    pub fn report(self) -> u8 {
        let (text, status) = match &self {
            Failure::Quiet(status) => return *status,
            Failure::Unusable(message) => {
                (render(Group::with_title(Level::ERROR.primary_title(for_people(message)))), 2)
            }
            Failure::Rejected { input, error } => (describe(&Printable(input).to_string(), error), 1),
        };
        progress::say(text);
        status
    }
}

/// Prints something that does not stop the command.
pub fn warn(message: impl Display) {
    let text = render(Group::with_title(Level::WARNING.primary_title(for_people(message))));
    progress::say(text);
}

/// The libraries advise "`Rust::call` or `--flag`", in either order. Here only the flag is of use.
fn for_people(message: impl Display) -> String {
    let message = Printable(message).to_string();
    let mut pieces: Vec<_> = message.split('`').collect();
    let is_advice = |three: &[&str]| {
        let is_pair = |call: &str, flag: &str| call.contains("::") && flag.starts_with("--");
        three[1] == " or " && (is_pair(three[0], three[2]) || is_pair(three[2], three[0]))
    };
    while let Some(at) = pieces.windows(3).position(is_advice) {
        let call_and_or = at + usize::from(pieces[at].starts_with("--"));
        pieces.drain(call_and_or..call_and_or + 2);
    }
    pieces.join("`")
}

fn render(group: Group<'_>) -> String {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    (if colour { Renderer::styled() } else { Renderer::plain() }).render(&[group])
}

fn describe(input: &str, error: &xas::Error) -> String {
    // The place goes in the title: the snippet may be only part of a long line, and would give a wrong column.
    let place = match error.position() {
        Some(Position::Text { line, column, .. }) => format!("{input}:{line}:{column}"),
        Some(other) => format!("{input}, {other}"),
        None => input.into(),
    };
    let mut group = Group::with_title(Level::ERROR.primary_title(format!("{place}: {}", for_people(error.message()))));
    if let (Some((text, offset)), Some(Position::Text { line, .. })) = (error.source_line(), error.position()) {
        let shown = |text: &str| Printable(text.replace('\t', "    ")).to_string();
        let (before, after) = (shown(&text[..offset]), shown(&text[offset..]));
        let span = before.len()..before.len() + after.chars().next().map_or(1, char::len_utf8);
        let snippet = Snippet::source(before + &after + " ").line_start(line as usize);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(span)));
    }
    if let Some(path) = error.path() {
        group = group.element(Level::NOTE.message(format!("in {path}")));
    }
    render(group)
}
