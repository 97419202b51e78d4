//! Text XML: XML 1.0 (fifth edition) with Namespaces.
//!
//! Reading has two stages. `window` turns bytes into clean text in bulk: decoded, line ends normalised, every character
//! legal. `decoder` and its parts then parse that text, with no further thought for encodings.

mod charset;
mod content;
mod cursor;
mod cutter;
mod decoder;
mod dtd;
mod emitter;
mod fragment;
mod markup;
mod quick;
mod recent_names;
mod reference;
mod rewind;
mod session;
mod state;
mod structure;
mod tag;
mod transcoder;
mod window;

pub use dtd::Dtd;
pub(crate) use dtd::check_subset;
pub use emitter::escape_attribute;
pub use fragment::FragmentWriter;

use crate::Result;
use crate::format::{Decoder, Encoder, Format, Layout, MediaType, Settings};
use alloc::boxed::Box;

/// Text XML: `application/xml`, `text/xml` and any `+xml` type.
///
/// The reader takes any encoding that the document, its byte-order mark or the media type names. It reads the internal
/// DTD subset, and an external one only if [given](Self::with_dtd) it. The writer writes UTF-8 unless the media type names a `charset`.
///
/// ```
/// use xas::{EventList, Xml};
///
/// let events = EventList::from_slice(&Xml::new(), b"<a><b>1</b></a>")?;
/// assert_eq!(events.to_vec(&Xml::new().with_indent(2))?, b"<a>\n  <b>1</b>\n</a>\n");
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Xml {
    indent: Option<usize>,
    always_declare: bool,
    final_newline: bool,
}

impl Xml {
    /// Writes exactly the events given, with nothing added.
    pub const fn new() -> Self {
        Xml { indent: None, always_declare: false, final_newline: false }
    }

    /// Puts each element on its own line, indented by `spaces` a level, in place of any indentation it had.
    ///
    /// Nothing is added within an element that holds text or is under `xml:space="preserve"`. To find such text the
    /// writer holds back some megabytes of events (see "Indentation" in `docs/events.md`). If the text comes later, or
    /// after a flush among its element's children, writing fails rather than change the content.
    #[must_use]
    pub const fn with_indent(mut self, spaces: usize) -> Self {
        self.indent = Some(spaces);
        self.with_final_newline()
    }

    /// Writes an XML declaration even for a document that has none.
    #[must_use]
    pub const fn with_declaration(mut self) -> Self {
        self.always_declare = true;
        self
    }

    /// Ends each document with a line break, as a text file should.
    #[must_use]
    pub const fn with_final_newline(mut self) -> Self {
        self.final_newline = true;
        self
    }

    /// Reads every document as if `dtd` were its external subset, whatever its DOCTYPE names: entities are expanded and
    /// attribute defaults added.
    #[must_use]
    pub fn with_dtd(self, dtd: &Dtd) -> XmlWithDtd {
        XmlWithDtd { xml: self, dtd: dtd.clone() }
    }
}

/// Text XML that is read with an external DTD; see [`Xml::with_dtd`].
// A type of its own, so that `Xml` has nothing to drop and a reference to a constant one stays `'static`.
#[derive(Clone, Debug)]
pub struct XmlWithDtd {
    xml: Xml,
    dtd: Dtd,
}

impl Format for XmlWithDtd {
    fn name(&self) -> &str {
        self.xml.name()
    }

    fn media_type(&self) -> &str {
        self.xml.media_type()
    }

    fn accepts(&self, media_type: &MediaType<'_>) -> bool {
        self.xml.accepts(media_type)
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        self.xml.recognizes(start)
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        text_decoder(settings, Some(self.dtd.clone()))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        self.xml.encoder(settings)
    }
}

impl Format for Xml {
    fn name(&self) -> &str {
        "xml"
    }

    fn media_type(&self) -> &str {
        "application/xml"
    }

    fn accepts(&self, media_type: &MediaType<'_>) -> bool {
        media_type.is("application/xml") || media_type.is("text/xml") || media_type.has_suffix("xml")
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        let begins = |byte: &u8| *byte == b'<' || crate::syntax::is_space(*byte);
        matches!(start, [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, b'<', ..])
            || start.first().is_some_and(begins)
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        text_decoder(settings, None)
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        let encoder = emitter::TextEmitter::boxed(self, settings)?;
        Ok(match self.indent {
            Some(spaces) => Box::new(Layout::indenting(encoder, spaces)),
            None => encoder,
        })
    }
}

#[inline]
fn text_decoder(settings: &Settings, external: Option<Dtd>) -> Result<Box<dyn Decoder + Send>> {
    let decoder = decoder::TextDecoder::boxed(settings, external)?;
    Ok(match settings.text_session {
        None => decoder,
        Some(end) => Box::new(session::TextSession::new(decoder, end)),
    })
}

/// The text of a file that is not a document, such as a DTD, in the encoding that its byte-order mark or its declaration
/// names, and with its line ends normalised. `is_markup` says whether an error may advise adding a declaration.
pub fn decode_text(bytes: &[u8], is_markup: bool) -> Result<alloc::string::String> {
    let (mut window, mut input) = (window::Window::new(None), crate::format::Input::from_slice(bytes));
    window.open(&mut input)?;
    if core::mem::take(&mut window.stop_at_declaration_end) {
        let declaration =
            alloc::string::String::from_utf8_lossy(bytes.split(|&byte| byte == b'>').next().unwrap_or_default());
        if let Some(label) = declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)) {
            window.declare_encoding(label)?;
        }
    }
    if !is_markup {
        window.forbid_declaration();
    }
    while window.extend(&mut input)? {}
    Ok(window.text)
}
