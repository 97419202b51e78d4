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
