//! A format together with the settings to use it under.

use super::{Charset, Decoder, Encoder, Format};
use crate::{Limits, Result};
use alloc::boxed::Box;
use core::{fmt, ops};

/// The settings that every format understands.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// What a document may ask for.
    pub limits: Limits,
    /// The `charset` parameter of the media type. Binary formats ignore it.
    pub charset: Option<Charset>,
    /// Whether the writer promises that the stream holds one document. A format may then do without an end mark, and
    /// refuse a second.
    pub is_single_document: bool,
    /// Whether the reader of text takes several documents, and where each then ends. Binary formats ignore it.
    pub text_session: Option<DocumentEnd>,
}

/// Where a text document ends when another may follow; see [`Wire::with_text_session`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DocumentEnd {
    /// Where the next starts, or the input ends. It keeps the comments and instructions after its root, as a file does.
    NextDocument,
    /// With its root, so that `EndDocument` waits for no more bytes. A comment or instruction after that starts the next.
    Root,
}

/// A [`Format`] with its [`Settings`]: what a [`Registry`](super::Registry) hands out. It is `Copy`.
///
/// Functions that take `impl Into<Wire>` also take a reference to a format, which gets the default settings.
#[derive(Clone, Copy)]
pub struct Wire<'f> {
    format: &'f dyn Format,
    settings: Settings,
}

impl<'f> Wire<'f> {
    /// `format` with the default settings.
    pub fn new(format: &'f dyn Format) -> Self {
        Wire { format, settings: Settings::default() }
    }

    /// Replaces the limits.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Sets the character encoding of text. On reading, only a byte-order mark overrides it.
    #[must_use]
    pub fn with_charset(mut self, charset: Charset) -> Self {
        self.settings.charset = Some(charset);
        self
    }

    /// Promises that a stream that is written holds just one document, which can save a byte.
    #[must_use]
    pub fn for_single_document(mut self) -> Self {
        self.settings.is_single_document = true;
        self
    }

    /// Reads text documents that follow one another, as on a connection. Each may begin with a byte-order mark or a
    /// declaration, and so have an encoding of its own. Lines are counted through all of them.
    ///
    /// ```
    /// use xas::format::DocumentEnd;
    /// use xas::{AnyElement, EventStream, Wire, Xml};
    ///
    /// let format = Wire::new(&const { Xml::new() }).with_text_session(DocumentEnd::Root);
    /// let mut events = EventStream::from_slice(format, b"<a/>\n<?xml version='1.0'?><b/>")?;
    /// for root in ["a", "b"] {
    ///     assert_eq!(events.read_document::<AnyElement>()?.unwrap().name().local(), root);
    /// }
    /// # Ok::<(), xas::Error>(())
    /// ```
    #[must_use]
    pub fn with_text_session(mut self, end: DocumentEnd) -> Self {
        self.settings.text_session = Some(end);
        self
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// A decoder for one stream.
    pub fn decoder(&self) -> Result<Box<dyn Decoder + Send>> {
        self.format.decoder(&self.settings)
    }

    /// An encoder for one stream.
    pub fn encoder(&self) -> Result<Box<dyn Encoder + Send>> {
        self.format.encoder(&self.settings)
    }
}

impl<'f> ops::Deref for Wire<'f> {
    type Target = dyn Format + 'f;

    fn deref(&self) -> &Self::Target {
        self.format
    }
}

impl<'f, F: Format> From<&'f F> for Wire<'f> {
    fn from(format: &'f F) -> Self {
        Wire::new(format)
    }
}

impl<'f> From<&'f (dyn Format + '_)> for Wire<'f> {
    fn from(format: &'f (dyn Format + '_)) -> Self {
        Wire::new(format)
    }
}

impl<'f> From<&Wire<'f>> for Wire<'f> {
    fn from(wire: &Wire<'f>) -> Self {
        *wire
    }
}

impl fmt::Debug for Wire<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wire").field("format", &self.media_type()).field("settings", &self.settings).finish()
    }
}
