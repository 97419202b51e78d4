//! The formats that a program speaks, found by name, media type, `Accept` header or first bytes.

use super::media_type::split_unquoted;
use super::{Charset, Format, MediaType, Wire};
use crate::display::Quoted;
use crate::{Error, ErrorKind, Limits, Result};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

/// The formats that a program speaks. With the `text` feature, text XML is always among them.
///
/// ```
/// let formats = xas::Registry::new();
/// assert_eq!(formats.get("Application/SOAP+XML; charset=utf-8")?.name(), "xml");
/// assert!(formats.negotiate("application/json").is_none());
/// # Ok::<(), xas::Error>(())
/// ```
#[derive(Clone)]
pub struct Registry {
    formats: Vec<Arc<dyn Format>>,
    limits: Limits,
}

impl Registry {
    /// How many bytes [`recognize`](Self::recognize) needs.
    pub const RECOGNITION_BYTES: usize = 4;

    /// A registry with text XML alone.
    pub fn new() -> Self {
        let registry = Registry { formats: Vec::new(), limits: Limits::new() };
        #[cfg(feature = "text")]
        let registry = registry.with(crate::Xml::new());
        registry
    }

    /// Adds a format. Where two answer to the same name or type, the later one is used.
    #[must_use]
    pub fn with(mut self, format: impl Format + 'static) -> Self {
        self.formats.push(Arc::new(format));
        self
    }

    /// Sets the limits of every format that is handed out.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The formats, latest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Wire<'_>> {
        self.formats.iter().rev().map(|format| Wire::new(&**format).with_limits(self.limits))
    }

    /// The format for a short name or a media type, in any case. A `charset` parameter is honoured.
    pub fn get(&self, name_or_type: &str) -> Result<Wire<'_>> {
        let found = match MediaType::parse(name_or_type) {
            Some(wanted) => {
                self.iter().find(|format| format.accepts(&wanted)).map(|format| with_charset(format, &wanted))
            }
            None => self.iter().find(|format| format.name().eq_ignore_ascii_case(name_or_type.trim())).map(Ok),
        };
        found.unwrap_or_else(|| {
            let is_near = |wanted: MediaType<'_>| {
                self.iter()
                    .any(|format| MediaType::parse(format.media_type()).is_some_and(|own| wanted.is(own.essence())))
            };
            let why = if MediaType::parse(name_or_type).is_some_and(is_near) {
                "differs in its framing, fingerprint or version"
            } else {
                "is not a known format"
            };
            let message = format_args!("{} {why}; there are {self:?}", Quoted(name_or_type));
            Err(Error::new(ErrorKind::Unsupported, message))
        })
    }

    /// The format of input that begins with `start`: [`RECOGNITION_BYTES`](Self::RECOGNITION_BYTES) or more.
    pub fn recognize(&self, start: &[u8]) -> Option<Wire<'_>> {
        self.iter().find(|format| format.recognizes(start))
    }

    /// The format that an HTTP `Accept` header likes best, or `None` if it allows none.
    ///
    /// The most specific range gives a format its weight. On equal weights a format that is named beats one under a
    /// wildcard, and then the one named first wins. Under wildcards alone the earliest registered wins, so a client
    /// that accepts anything gets text XML.
    pub fn negotiate(&self, accept: &str) -> Option<Wire<'_>> {
        self.best_match(accept).map(|(format, _)| format)
    }

    /// Like [`negotiate`](Self::negotiate), and gives the `Content-Type` for the answer too: one that the client accepts.
    ///
    /// ```
    /// let formats = xas::Registry::new();
    /// let (format, content_type) = formats.negotiate_content_type("application/soap+xml").unwrap();
    /// assert_eq!((format.name(), &*content_type), ("xml", "application/soap+xml; charset=utf-8"));
    /// ```
    pub fn negotiate_content_type(&self, accept: &str) -> Option<(Wire<'_>, String)> {
        let (format, range) = self.best_match(accept)?;
        let own = MediaType::parse(format.media_type())?;
        let (kind, subtype) = range.essence().split_once('/')?;
        let (own_kind, own_subtype) = own.essence().split_once('/')?;
        let either = |asked: &str, own: &str| if asked.contains('*') { own } else { asked }.to_ascii_lowercase();
        let mut label = [either(kind, own_kind), either(subtype, own_subtype)].join("/");
        label.extend(format.media_type().find(';').map(|parameters| &format.media_type()[parameters..]));
        if !format.is_binary() && own.parameter("charset").is_none() {
            // Without it, many clients take `text/xml` for Latin-1.
            let charset = format.settings().charset.as_ref().map_or("utf-8", Charset::label);
            let quote = if charset.contains(':') { "\"" } else { "" };
            label.extend(["; charset=", quote, charset, quote]);
        }
        Some((format, label))
    }

    /// The best format, with the range that gave it its weight.
    fn best_match<'h>(&self, accept: &'h str) -> Option<(Wire<'_>, MediaType<'h>)> {
        let accept = if accept.trim().is_empty() { "*/*" } else { accept };
        let ranges: Vec<_> = split_unquoted(accept, ',').filter_map(MediaType::parse).collect();
        // A format that a later one hides would answer with other settings than `get` gives for its type.
        let latest = |format: Wire<'_>| self.iter().find(|other| other.media_type() == format.media_type());
        let rated = self.iter().filter_map(latest).filter_map(|format| {
            let matches = ranges.iter().enumerate().filter_map(|(order, range)| {
                let rank = (specificity(&format, range)?, weight(range)?, usize::MAX - order);
                let wire = with_charset(format, range).ok()?;
                (wire.settings().charset.is_none() || wire.encoder().is_ok()).then_some((rank, (wire, *range)))
            });
            let ((specificity, weight, order), wire) = matches.max_by_key(|(rank, _)| *rank)?;
            (weight > 0).then_some(((weight, specificity, order), wire))
        });
        rated.max_by_key(|(rank, _)| *rank).map(|(_, wire)| wire)
    }
}

fn with_charset<'f>(format: Wire<'f>, media_type: &MediaType<'_>) -> Result<Wire<'f>> {
    match media_type.parameter("charset") {
        Some(label) if !format.is_binary() && !label.is_empty() => Ok(format.with_charset(Charset::new(&label)?)),
        _ => Ok(format),
    }
}

/// How closely `range` names `format`, or `None` if it does not cover it.
fn specificity(format: &Wire<'_>, range: &MediaType<'_>) -> Option<u8> {
    match range.essence().split_once('/')? {
        ("*", "*") => Some(0),
        (kind, "*") => {
            let (_, subtype) = MediaType::parse(format.media_type())?.essence().split_once('/')?;
            format.accepts(&MediaType::parse(&[kind, "/", subtype].concat())?).then_some(1)
        }
        _ => format.accepts(range).then_some(2),
    }
}

/// The q-value in thousandths, or `None` if it is not one.
fn weight(range: &MediaType<'_>) -> Option<u16> {
    let Some(q) = range.parameter("q") else { return Some(1000) };
    let (whole, fraction) = q.split_once('.').unwrap_or((&q, ""));
    let mut digits = fraction.chars().chain("000".chars()).take(3);
    let thousandths = digits.try_fold(0, |sum, digit| Some(sum * 10 + digit.to_digit(10)? as u16))?;
    match whole {
        "" | "0" => Some(thousandths),
        "1" => Some(1000),
        _ => None,
    }
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_first = |&(index, format): &(usize, &Arc<dyn Format>)| {
            self.formats[..index].iter().all(|earlier| earlier.media_type() != format.media_type())
        };
        self.formats.iter().enumerate().filter(is_first).try_for_each(|(index, format)| {
            write!(f, "{}{} ({})", if index > 0 { ", " } else { "" }, format.name(), format.media_type())
        })
    }
}
