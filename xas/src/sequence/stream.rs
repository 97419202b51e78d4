//! The lazy sequence of events that applications pull from.

use super::transform::TransformingReader;
use super::{EventQueue, EventReader, Transform};
use crate::format::{Decoder, Input, Tracker, Wire};
use crate::{Error, ErrorKind, Event, Limits, Name, Position, Result};
use alloc::boxed::Box;
use alloc::string::String;

/// Events that are decoded only as they are asked for, from any format.
///
/// ```
/// use xas::{Event, EventStream, Xml};
///
/// let mut events = EventStream::from_slice(&Xml::new(), b"<log><debug>x</debug><warn>y</warn></log>")?;
/// let mut text = String::new();
/// while let Some(event) = events.next_event()? {
///     match event {
///         Event::StartElement(name) if name.local() == "debug" => events.skip_element()?,
///         Event::Text(piece) => text += piece,
///         _ => {}
///     }
/// }
/// assert_eq!(text, "y");
/// # Ok::<(), xas::Error>(())
/// ```
pub struct EventStream<'a> {
    decoder: Box<dyn Decoder + 'a>,
    input: Input<'a>,
    /// Events that have been decoded but not handed out.
    pub(crate) ahead: EventQueue,
    /// Room for the text of one value.
    pub(crate) scratch: String,
}

impl<'a> EventStream<'a> {
    /// Reads `bytes`, which hold a whole document or session.
    pub fn from_slice<'f>(format: impl Into<Wire<'f>>, bytes: &'a [u8]) -> Result<Self> {
        Self::from_input(format, Input::from_slice(bytes))
    }

    /// Reads from `reader`, which needs no buffer of its own, in memory that does not follow its length.
    #[cfg(feature = "std")]
    pub fn from_reader<'f>(format: impl Into<Wire<'f>>, reader: impl std::io::Read + 'a) -> Result<Self> {
        Self::from_input(format, Input::from_reader(reader))
    }

    /// Reads text XML from a string, whatever encoding it declares.
    #[cfg(feature = "text")]
    pub fn from_text(text: &'a str) -> Result<Self> {
        Self::from_slice(Wire::new(&crate::Xml::new()).with_charset(crate::format::Charset::UTF_8), text.as_bytes())
    }

    /// Reads any [`Input`].
    pub fn from_input<'f>(format: impl Into<Wire<'f>>, input: Input<'a>) -> Result<Self> {
        let format = format.into();
        Ok(Self::tracking(format.decoder()?, input, format.settings().limits))
    }

    /// Reads with a decoder of your own. Pass `&mut decoder` to keep a session going from one input to the next.
    pub fn from_decoder(decoder: impl Decoder + 'a, input: Input<'a>) -> Self {
        Self::tracking(Box::new(decoder), input, Limits::new())
    }

    /// Reads from any source of events.
    pub fn new(reader: impl EventReader + 'a) -> Self {
        Self::new_with_limits(reader, Limits::new())
    }

    /// Like [`new`](Self::new), under other limits than the default.
    pub fn new_with_limits(reader: impl EventReader + 'a, limits: Limits) -> Self {
        Self::tracking(Box::new(FromReader(reader)), Input::from_slice(&[]), limits)
    }

    fn tracking(decoder: Box<dyn Decoder + 'a>, input: Input<'a>, limits: Limits) -> Self {
        match decoder.tracker() {
            Some(_) => Self::assemble(decoder, input),
            None => Self::assemble(Box::new(Tracked::new(decoder, limits)), input),
        }
    }

    fn assemble(decoder: Box<dyn Decoder + 'a>, input: Input<'a>) -> Self {
        EventStream { decoder, input, ahead: EventQueue::default(), scratch: String::new() }
    }

    /// A stream with no events, which costs no allocation.
    pub(crate) fn exhausted() -> Self {
        Self::assemble(Box::new(FromReader(Nothing)), Input::from_slice(&[]))
    }

    /// The next event, borrowed until the next call, or `None` after the last.
    #[inline(always)]
    pub fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        if self.ahead.events.is_empty() { self.decoder.decode(&mut self.input) } else { Ok(self.ahead.pop()) }
    }

    /// The next event, without moving past it.
    pub fn peek(&mut self) -> Result<Option<&Event<'static>>> {
        self.peek_nth(0)
    }

    pub(crate) fn peek_nth(&mut self, index: usize) -> Result<Option<&Event<'static>>> {
        while self.ahead.events.len() <= index {
            let Some(event) = self.decoder.decode(&mut self.input)? else { break };
            self.ahead.push(event);
        }
        Ok(self.ahead.events.get(index))
    }

    /// Skips the rest of the innermost element that has started, and its end. Call it after a `StartElement` to skip
    /// that element.
    pub fn skip_element(&mut self) -> Result<()> {
        if self.depth() == 0 {
            return Err(self.locate(Error::new(ErrorKind::Invalid, "no element has started, so none can be skipped")));
        }
        self.skip_levels(1)
    }

    /// Skips until only `depth` elements are open.
    pub(crate) fn skip_to_depth(&mut self, depth: usize) -> Result<()> {
        self.skip_levels(self.depth().saturating_sub(depth))
    }

    /// Makes every later read give `error`.
    #[cold]
    pub(crate) fn fail(&mut self, error: Error) {
        struct Failed(Error);
        impl EventReader for Failed {
            fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
                Err(self.0.duplicate())
            }
        }
        self.decoder = Box::new(FromReader(Failed(error)));
        self.ahead.events.clear();
    }

    /// Whether the stream is still within the document in which `error` came.
    pub(crate) fn can_go_on(&self, error: &Error) -> bool {
        self.tracker().is_some() && error.kind() != ErrorKind::Abandoned
    }

    /// The error for a typed read that `error` has stopped half way.
    #[cold]
    pub(crate) fn interrupted_by(&self, error: Error) -> Error {
        if error.kind() == ErrorKind::Pending { self.locate(error.interrupted()) } else { error }
    }

    pub(crate) fn skip_levels(&mut self, mut levels: usize) -> Result<()> {
        while levels > 0 {
            match self.next_within_element()? {
                Event::StartElement(_) => levels += 1,
                Event::EndElement(_) => levels -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn next_within_element(&mut self) -> Result<&Event<'_>> {
        self.next_event()?.ok_or_else(ends_early)
    }

    /// An iterator of events that can be kept. It ends after the first error.
    pub fn owned(&mut self) -> OwnedEvents<&mut Self> {
        OwnedEvents(Some(self))
    }

    /// The stream that `transform` makes of this one.
    pub fn transform(mut self, transform: impl Transform + 'a) -> Self {
        let limits = self.limits();
        // However many transforms there are, only the source and the last one are tracked.
        self.decoder.release_tracker();
        Self::new_with_limits(TransformingReader::new(self, transform), limits)
    }

    /// How many elements are open after the latest event.
    pub fn depth(&self) -> usize {
        self.ahead.events.iter().rev().fold(self.tracker().map_or(0, Tracker::depth), |depth, event| match event {
            Event::StartElement(_) => depth.saturating_sub(1),
            Event::EndElement(_) => depth + 1,
            _ => depth,
        })
    }

    /// The namespace that `prefix` is bound to in the innermost open element. The default one has the prefix `""`.
    pub fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.tracker()?.namespace_at(prefix, self.depth())
    }

    /// The name of the open element at `depth`. That of the root is 1.
    pub fn name_at(&self, depth: usize) -> Option<&Name> {
        self.tracker().filter(|_| depth <= self.depth())?.name_at(depth)
    }

    /// The declarations, as prefix and namespace, on the open element at `depth`.
    pub fn declarations_at(&self, depth: usize) -> impl Iterator<Item = (&str, &str)> {
        self.tracker().filter(|_| depth <= self.depth()).into_iter().flat_map(move |tracker| tracker.declared_at(depth))
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.tracker().map_or_else(Limits::new, |tracker| *tracker.limits())
    }

    /// Where the latest event stands in the input. An event that was peeked at counts.
    pub fn position(&self) -> Option<Position> {
        self.decoder.position(&self.input)
    }

    /// Adds the position and path of the latest event to `error`, unless it has its own.
    pub fn locate(&self, error: Error) -> Error {
        self.locate_at(error, self.depth())
    }

    #[cold]
    pub(crate) fn locate_at(&self, error: Error, depth: usize) -> Error {
        let path = (1..=depth).filter_map(|depth| self.tracker()?.name_at(depth));
        let keep = if error.is_located() { usize::MAX } else { depth };
        self.decoder.locate(&self.input, error.within(path)).no_deeper_than(keep)
    }

    /// The input, to see how much of it has been consumed.
    pub fn input(&self) -> &Input<'a> {
        &self.input
    }

    /// The version that the current document declares, if it is text of a later version than 1.0, such as `1.1`. It is
    /// read by the rules of 1.0, as XML 1.0 asks, and its events do not keep the version.
    pub fn later_version(&self) -> Option<&str> {
        self.decoder.later_version()
    }

    #[inline]
    pub(crate) fn value_offset(&self) -> usize {
        self.decoder.__value_offset(&self.input)
    }

    pub(crate) fn tracker(&self) -> Option<&Tracker> {
        self.decoder.tracker()
    }
}

/// It has no size, so a box of it allocates nothing.
struct Nothing;

impl EventReader for Nothing {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        Ok(None)
    }
}

impl Drop for EventStream<'_> {
    #[inline]
    fn drop(&mut self) {
        core::mem::replace(&mut self.decoder, Box::new(FromReader(Nothing))).recycle();
    }
}

#[cold]
pub(crate) fn ends_early() -> Error {
    Error::new(ErrorKind::Truncated, "the events end within an element")
}

impl EventReader for EventStream<'_> {
    #[inline(always)]
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        EventStream::next_event(self)
    }

    fn position(&self) -> Option<Position> {
        EventStream::position(self)
    }

    fn locate(&self, error: Error) -> Error {
        EventStream::locate(self, error)
    }

    fn tracker(&self) -> Option<&Tracker> {
        // The tracker has seen what has been peeked at, which is harmless only at the start of a document.
        let is_level = self.ahead.events.iter().all(|event| matches!(event, Event::StartDocument(_)));
        self.decoder.tracker().filter(|_| is_level)
    }
}

impl core::fmt::Debug for EventStream<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("EventStream").field("position", &self.position()).finish_non_exhaustive()
    }
}

impl IntoIterator for EventStream<'_> {
    type Item = Result<Event<'static>>;
    type IntoIter = OwnedEvents<Self>;

    fn into_iter(self) -> OwnedEvents<Self> {
        OwnedEvents(Some(self))
    }
}

/// An iterator of events that can be kept, from [`EventStream::owned`].
pub struct OwnedEvents<R>(Option<R>);

impl<R: EventReader> Iterator for OwnedEvents<R> {
    type Item = Result<Event<'static>>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.0.as_mut()?.next_event().map(|event| event.map(Event::into_owned)).transpose();
        self.0.take_if(|_| !matches!(next, Some(Ok(_))));
        next
    }
}

/// A reader in the place of a decoder.
struct FromReader<R>(R);

impl<R: EventReader> Decoder for FromReader<R> {
    #[inline]
    fn decode<'a>(&'a mut self, _: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        self.0.next_event()
    }

    fn position(&self, _: &Input<'_>) -> Option<Position> {
        self.0.position()
    }

    fn locate(&self, _: &Input<'_>, error: Error) -> Error {
        self.0.locate(error)
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.0.tracker()
    }
}

/// Keeps a tracker for a decoder that has none.
pub(crate) struct Tracked<D> {
    decoder: D,
    tracker: Option<Tracker>,
}

impl<D> Tracked<D> {
    pub fn new(decoder: D, limits: Limits) -> Self {
        Tracked { decoder, tracker: Some(Tracker::new(limits)) }
    }
}

impl<D: Decoder> Decoder for Tracked<D> {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        let next = self.decoder.decode(input);
        if let (Ok(Some(event)), Some(tracker)) = (&next, &mut self.tracker) {
            tracker.follow(event).map_err(|error| error.within(tracker.path()))?;
        }
        next
    }

    fn position(&self, input: &Input<'_>) -> Option<Position> {
        self.decoder.position(input)
    }

    fn locate(&self, input: &Input<'_>, error: Error) -> Error {
        self.decoder.locate(input, error.within(self.tracker.iter().flat_map(Tracker::path)))
    }

    fn is_slow_for(&self, start: &[u8]) -> bool {
        self.decoder.is_slow_for(start)
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.tracker.as_ref()
    }

    fn __value_offset(&self, input: &Input<'_>) -> usize {
        self.decoder.__value_offset(input)
    }

    fn release_tracker(&mut self) {
        self.tracker.take().into_iter().for_each(Tracker::recycle);
    }

    fn recycle(mut self: Box<Self>) {
        self.release_tracker();
    }
}
