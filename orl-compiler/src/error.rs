//! Mistakes in the input, each with its place.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt::{self, Display};
use std::ops::Range;
use std::path::{Path, PathBuf};
use xas::display::Printable;

/// Why nothing was generated: one mistake or several. Both `Display` and `Debug` show them with their source lines,
/// so that they are readable when a build script fails.
pub struct Error(pub(crate) Vec<Diagnostic>);

/// One mistake.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) message: String,
    pub(crate) place: Option<Excerpt>,
}

#[derive(Clone, Debug)]
pub struct Excerpt {
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
    /// The line, or the part of a long one that is around `span`.
    pub text: String,
    pub span: Range<usize>,
}

impl Error {
    pub(crate) fn plain(message: impl Display) -> Self {
        Error(vec![Diagnostic { message: Printable(message).to_string(), place: None }])
    }

    /// The mistakes, in the order of the source. There are at most 100.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<xas_schema::SchemaError> for Error {
    fn from(error: xas_schema::SchemaError) -> Self {
        let (Some(xas::Position::Text { line, column, .. }), Some((text, at))) =
            (error.error().position(), error.error().source_line())
        else {
            return Error::plain(error);
        };
        let place = Excerpt {
            file: error.file().into(),
            line: line as usize,
            column: column as usize,
            text: text.into(),
            span: at..at,
        };
        Error(vec![Diagnostic { message: Printable(error.error().message()).to_string(), place: Some(place) }])
    }
}

impl Diagnostic {
    /// What is wrong, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file, and the line and column counted from 1. A file that cannot be read or written has none.
    pub fn location(&self) -> Option<(&Path, usize, usize)> {
        self.place.as_ref().map(|place| (&*place.file, place.line, place.column))
    }

    /// The offending line (part of it, if it is long) and the bytes of the mistake within it.
    pub fn source_line(&self) -> Option<(&str, Range<usize>)> {
        self.place.as_ref().map(|place| (&*place.text, place.span.clone()))
    }
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Excerpt { file, line, column, text, span }) = &self.place else { return f.write_str(&self.message) };
        let title = format!("{}:{line}:{column}: {}", Printable(file.display()), self.message);
        let shown = |text: &str| Printable(text.replace('\t', "    ")).to_string();
        let marked = shown(&text[..span.start]).len()..shown(&text[..span.end]).len();
        let snippet = Snippet::source(shown(text) + " ").line_start(*line);
        let group = Group::with_title(Level::ERROR.primary_title(title));
        f.write_str(
            &Renderer::plain().render(&[group.element(snippet.annotation(AnnotationKind::Primary.span(marked)))]),
        )
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
