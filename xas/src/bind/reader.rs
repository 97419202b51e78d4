//! The element-level cursor.

use super::context::Context;
use super::text::{Scope, TextSlot};
use crate::format::TextSize;
use crate::sequence::ends_early;
use crate::{CodecChain, Error, ErrorKind, Event, EventReader, EventStream, Limit, Name, Position, Result};
use crate::{SimpleType, StackGuard, Value, XasCodec};

/// How many events a look for the next child keeps as they came.
const EXACT_LOOKAHEAD: usize = 1000;

/// A cursor that reads element by element. It never leaves the element it was given.
///
/// If a child does not fit the type that it is read as, the cursor moves past that child, and reading can go on.
///
/// ```
/// use xas::{EventStream, XmlReader};
///
/// let mut reader = XmlReader::new(EventStream::from_text(r#"<cart id="7"><n>2</n><note/><n>3</n></cart>"#)?);
/// reader.enter("cart")?;
/// assert_eq!(reader.attribute("id")?, Some(7));
/// let mut items = 0;
/// while let Some(name) = reader.enter_next()? {
///     if name.local() == "n" {
///         items += reader.value::<u32>()?;
///     }
///     reader.leave()?;
/// }
/// assert_eq!(items, 5);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct XmlReader<'a> {
    pub(crate) stream: EventStream<'a>,
    /// The depth of the element being read. It counts until the read is over, even if its end has been consumed.
    pub(crate) depth: usize,
    /// The depth of the element that may not be left.
    floor: usize,
    /// Made where reading began.
    stack: Option<StackGuard>,
    pub(super) value_size: usize,
    /// The depth of an element that has no type of its own to deny unknown content, where its parent does.
    pub(super) strict_at: usize,
    /// The depth of an element that failed to be read only because it is nil. It has been skipped.
    pub(super) nil_at: Option<usize>,
    pub(crate) codecs: CodecChain,
}

impl<'a> XmlReader<'a> {
    /// A cursor on the rest of the stream's innermost open element, or on all of the stream if none is open.
    pub fn new(stream: EventStream<'a>) -> Self {
        let (depth, limits) = (stream.depth(), stream.limits());
        XmlReader {
            stream,
            depth,
            floor: depth,
            stack: None,
            value_size: limits.get(Limit::ValueSize),
            strict_at: usize::MAX,
            nil_at: None,
            codecs: CodecChain::new(),
        }
    }

    /// The stream, where the cursor left it.
    pub fn into_inner(self) -> EventStream<'a> {
        self.stream
    }

    /// The name of the element that the cursor is in.
    pub fn name(&self) -> Option<&Name> {
        self.stream.tracker()?.name_at(self.depth)
    }

    /// The namespace that `prefix` is bound to in the current element.
    pub fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.stream.tracker()?.namespace_at(prefix, self.depth)
    }

    /// Adds the position and path of the cursor to `error`, unless it has its own.
    pub fn locate(&self, error: Error) -> Error {
        self.stream.locate_at(error, self.depth)
    }

    /// The next event without moving past it, or `None` where the cursor may go no further.
    pub fn peek(&mut self) -> Result<Option<&Event<'static>>> {
        let at_floor = self.depth <= self.floor;
        Ok(self.stream.peek()?.filter(|event| !(at_floor && matches!(event, Event::EndElement(_)))))
    }

    /// The next event, or `None` where the cursor may go no further.
    pub fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        if self.depth <= self.floor && self.peek()?.is_none() {
            return Ok(None);
        }
        let event = self.stream.next_event()?;
        match event {
            Some(Event::StartElement(_)) => self.depth += 1,
            Some(Event::EndElement(_)) => self.depth -= 1,
            _ => {}
        }
        Ok(event)
    }

    /// The name of the next child, without moving. `None` if the current element has no more.
    ///
    /// What stands before the child is held in memory. Past a thousand events, its comments and instructions are
    /// dropped and its text is joined.
    pub fn peek_child(&mut self) -> Result<Option<Name>> {
        let index = self.find_child()?;
        Ok(index.and_then(|index| match &self.stream.ahead.events[index] {
            Event::StartElement(name) => Some(Name::clone(name)),
            _ => None,
        }))
    }

    /// How many events lie before the start of the next child.
    pub(crate) fn find_child(&mut self) -> Result<Option<usize>> {
        let (mut index, mut held) = (0, 0);
        loop {
            match self.stream.peek_nth(index)? {
                Some(Event::StartElement(_)) => return Ok(Some(index)),
                Some(Event::EndElement(_) | Event::EndDocument) | None => return Ok(None),
                Some(event) if index < EXACT_LOOKAHEAD => held += TextSize::of(event).total() as usize,
                Some(Event::Comment(_) | Event::ProcessingInstruction { .. }) => {
                    self.stream.ahead.events.remove(index);
                    continue;
                }
                Some(event) => {
                    held += TextSize::of(event).total() as usize;
                    if self.stream.ahead.join_text(index) {
                        index -= 1;
                    } else {
                        held += size_of::<Event<'_>>();
                    }
                }
            }
            if index >= EXACT_LOOKAHEAD - 1 {
                self.stream.limits().check(Limit::ValueSize, held).map_err(|error| self.locate(error))?;
            }
            index += 1;
        }
    }

    /// Moves past what stands before the next child, and returns that child's name.
    fn approach_child(&mut self) -> Result<Option<Name>> {
        while !matches!(
            self.stream.peek()?,
            Some(Event::PrefixMapping { .. } | Event::StartElement(_) | Event::EndElement(_) | Event::EndDocument)
                | None
        ) {
            self.stream.next_event()?;
        }
        self.peek_child()
    }

    /// Moves into the next child, past any attributes and text, and returns its name. If the current element has no
    /// more, it stops before the end.
    pub fn enter_next(&mut self) -> Result<Option<Name>> {
        loop {
            if let Some(Event::EndElement(_) | Event::EndDocument) | None = self.stream.peek()? {
                return Ok(None);
            }
            if let Some(Event::StartElement(name)) = self.next_event()? {
                return Ok(Some(Name::clone(name)));
            }
        }
    }

    /// Moves into the next child, which must be called `name`. If it is not, the cursor stops just before it.
    pub fn enter(&mut self, name: impl Into<Name>) -> Result<()> {
        let name = name.into();
        match self.approach_child()? {
            Some(found) if found == name => self.enter_next().map(drop),
            found => Err(self.locate(wrong_child(format_args!("the element `{name}`"), found.as_ref()))),
        }
    }

    /// Moves past the rest of the element that was entered last, and its end.
    pub fn leave(&mut self) -> Result<()> {
        if self.depth <= self.floor {
            return Err(
                self.locate(Error::new(ErrorKind::Invalid, "the cursor cannot leave an element that it did not enter"))
            );
        }
        self.stream.skip_to_depth(self.depth - 1)?;
        self.depth -= 1;
        Ok(())
    }

    /// Takes an attribute of the element that has just started. They can be taken in any order, before its content.
    pub fn attribute<T: SimpleType>(&mut self, name: impl Into<Name>) -> Result<Option<T>> {
        self.attribute_with(&name.into(), T::HAS_PREFIXES, T::from_value)
    }

    pub(super) fn attribute_with<T>(
        &mut self,
        name: &Name,
        has_prefixes: bool,
        from: impl FnOnce(&Value<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let index = self.find_attribute(name, 0)?;
        let Some(event) = index.and_then(|index| self.stream.ahead.events.remove(index)) else { return Ok(None) };
        let Event::Attribute { value, .. } = &event else { return Ok(None) };
        let converted = self.scope().convert(value, has_prefixes, from);
        self.stream.ahead.recycle(event);
        converted.map(Some).map_err(|error| self.locate(error.in_attribute(name)))
    }

    /// Where the attribute `name` is, among those that start `first` events ahead.
    pub(crate) fn find_attribute(&mut self, name: &Name, first: usize) -> Result<Option<usize>> {
        for index in first.. {
            match self.stream.peek_nth(index)? {
                Some(Event::Attribute { name: found, .. }) if **found == *name => return Ok(Some(index)),
                Some(Event::Attribute { .. }) => {}
                _ => break,
            }
        }
        Ok(None)
    }

    /// Reads the text or typed content up to the next child or the end of the current element.
    pub fn value<T: SimpleType>(&mut self) -> Result<T> {
        let (mut slot, context) = (TextSlot::default(), Context::new("", self.value_size));
        while !matches!(
            self.stream.peek()?,
            Some(Event::StartElement(_) | Event::PrefixMapping { .. } | Event::EndElement(_)) | None
        ) {
            let taken = match self.stream.next_within_element()? {
                Event::Text(text) => slot.push(&Value::from(&**text), &context),
                Event::Typed(value) => slot.push(value, &context),
                Event::EntityReference(name) => Err(Error::unread_entity(name)),
                _ => Ok(()),
            };
            taken.map_err(|error| self.locate(error))?;
        }
        self.scope().convert(&slot.into_value(), T::HAS_PREFIXES, T::from_value).map_err(|error| self.locate(error))
    }

    /// Reads the next child, which must be called `name`, as a `T`.
    pub fn element<T: XasCodec>(&mut self, name: impl Into<Name>) -> Result<T> {
        self.enter(name)?;
        self.finish_with(None, T::__decode_to_end)
    }

    /// Reads the next child as a `T` if it is called `name`, and otherwise does not move.
    pub fn optional<T: XasCodec>(&mut self, name: impl Into<Name>) -> Result<Option<T>> {
        let name = name.into();
        if self.peek_child()?.as_ref() == Some(&name) { self.element(name).map(Some) } else { Ok(None) }
    }

    /// Reads the next child as a `T`, whose name it must have.
    pub fn read<T: XasCodec>(&mut self) -> Result<T> {
        self.enter_as::<T>()?;
        self.finish_with(None, T::__read_element)
    }

    /// Moves into the next child, which must have the name of `T`.
    pub(super) fn enter_as<T: XasCodec>(&mut self) -> Result<()> {
        let found = self.approach_child()?;
        let outer = self.name().map_or("", Name::namespace);
        if !found.as_ref().is_some_and(|name| T::__is_element(name, outer)) {
            return Err(self.locate(wrong_child(T::__expected(outer)?, found.as_ref())));
        }
        self.enter_next().map(drop)
    }

    /// Enters the root of the first document, if it `is_expected`.
    pub(super) fn enter_root(
        &mut self,
        is_expected: fn(&Name, &str) -> bool,
        expected: fn(&str) -> Result<alloc::string::String>,
    ) -> Result<()> {
        let found = loop {
            match self.stream.next_event()? {
                Some(Event::StartElement(name)) if is_expected(name, "") => {
                    self.depth += 1;
                    return Ok(());
                }
                Some(Event::StartElement(name)) => break Name::clone(name),
                Some(_) => {}
                None => return Err(Error::unexpected("a document", "none")),
            }
        };
        Err(self.locate(wrong_child(expected("")?, Some(&found))))
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::new(self.stream.tracker(), self.depth)
    }

    pub(super) fn outer_namespace(&self) -> &str {
        let parent = self.stream.tracker().and_then(|tracker| tracker.name_at(self.depth.saturating_sub(1)));
        parent.map_or("", Name::namespace)
    }

    /// Lets `read` consume the rest of the current element and its end, and leaves that element even if it fails.
    pub(crate) fn finish_with<T>(
        &mut self,
        index: Option<usize>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.finish_or_stop(index, read).map_err(|error| self.recover(error, self.depth))
    }

    /// Moves the stream out to `depth` after a read has failed deeper down. Where it cannot, it makes the stream fail
    /// from now on, so that the rest of the element is never taken for its siblings.
    #[cold]
    fn recover(&mut self, error: Error, depth: usize) -> Error {
        let can_go_on = matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Unsupported | ErrorKind::Limit);
        let obstacle = if can_go_on { self.stream.skip_to_depth(depth).err() } else { Some(error.duplicate()) };
        match obstacle.map(|obstacle| self.stream.interrupted_by(obstacle)) {
            Some(obstacle) if obstacle.kind() == ErrorKind::Abandoned => obstacle,
            Some(obstacle) => {
                self.stream.fail(obstacle.duplicate());
                if can_go_on { error } else { obstacle }
            }
            None => error,
        }
    }

    /// Like `finish_with`, but a failure leaves the stream where it happened.
    pub(super) fn finish_or_stop<T>(
        &mut self,
        index: Option<usize>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outermost = self.stack.is_none();
        self.stack.get_or_insert_with(|| StackGuard::new(&self.stream.limits()));
        self.depth -= 1;
        let outcome = self.__child(index, read);
        self.stack.take_if(|_| outermost);
        outcome
    }

    /// Lets `read` consume a child whose start has just been taken from the stream. `index` numbers it in errors.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __child<T>(&mut self, index: Option<usize>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth + 1;
        self.depth = depth;
        let outcome = read(self).map_err(|error| self.place(error, depth, index));
        self.depth = depth - 1;
        outcome
    }

    /// Lets `read` run with unknown content denied in the element that is `levels` below the current one.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __strictly<T>(&mut self, levels: usize, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = core::mem::replace(&mut self.strict_at, self.depth + levels);
        let outcome = read(self);
        self.strict_at = outer;
        outcome
    }

    #[cold]
    fn place(&self, error: Error, depth: usize, index: Option<usize>) -> Error {
        let error = if error.is_located() { error } else { self.stream.locate_at(error, depth) };
        match index {
            Some(index) => error.numbered(depth, index),
            None => error,
        }
    }

    /// Lets `decode` read within the current element only, then consumes what is left of it and its end.
    #[doc(hidden)]
    pub fn __confined<T>(&mut self, decode: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_stack()?;
        let depth = self.depth;
        let outer_floor = core::mem::replace(&mut self.floor, depth);
        let outcome = decode(self).map_err(|error| self.place(error, self.depth, None));
        self.floor = outer_floor;
        let value = outcome?;
        // The stream's own count, since `decode` may have gone on after an error from deeper down.
        self.stream.skip_to_depth(depth.saturating_sub(1))?;
        self.depth = depth;
        Ok(value)
    }

    /// Turns a read that consumes the element's end into one that leaves it, as `XasCodec::decode` must.
    #[doc(hidden)]
    pub fn __before_end<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let name = self.name().cloned().ok_or_else(ends_early)?;
        let depth = self.depth;
        let outcome = read(self).map_err(|error| self.recover(self.place(error, self.depth, None), depth - 1));
        self.depth = depth;
        if self.stream.depth() < depth && outcome.as_ref().err().is_none_or(|error| self.stream.can_go_on(error)) {
            self.stream.ahead.events.push_front(Event::end(name));
        }
        self.nil_at = None;
        outcome
    }

    /// Recursion is bounded by the stack it uses, since the frame of one level can have any size.
    #[inline(always)]
    pub(crate) fn check_stack(&mut self) -> Result<()> {
        self.stack.get_or_insert_with(|| StackGuard::new(&self.stream.limits())).check(0)
    }
}

#[cold]
fn wrong_child(expected: impl core::fmt::Display, found: Option<&Name>) -> Error {
    match found {
        Some(found) => Error::unexpected(expected, format_args!("`{found}`")),
        None => Error::unexpected(expected, "no more elements"),
    }
}

impl EventReader for XmlReader<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        XmlReader::next_event(self)
    }

    fn position(&self) -> Option<Position> {
        self.stream.position()
    }

    fn locate(&self, error: Error) -> Error {
        XmlReader::locate(self, error)
    }
}
