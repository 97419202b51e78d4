//! Reading structs and choices in one pass: derived code fills a builder as the events go by.

use super::claims::Claims;
use super::context::{Context, deny_attribute, note_ignored, stray_text};
use super::shape::{Shape, Shapes};
use super::text::{Scope, is_nil};
use super::unknown::{Capture, Unknown};
use crate::{Error, Event, EventStream, Name, Result, Value, XmlReader, XmlWriter, syntax};
use alloc::string::String;
use alloc::vec::Vec;

/// A type whose attributes and children can stand directly in another's element.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be flattened",
    note = "a struct with named fields, an enum of elements or sequences, and `xas::AnyElement` can be"
)]
#[doc(hidden)]
pub trait Flatten: Sized {
    type Builder: Builder<Value = Self>;

    fn shape(shapes: &mut Shapes) -> Shape;

    fn declare(&self, _writer: &mut XmlWriter<'_>) -> Result<()> {
        Ok(())
    }

    fn unknown(&self) -> Option<&Unknown> {
        None
    }

    fn write_attributes(&self, _writer: &mut XmlWriter<'_>) -> Result<()> {
        Ok(())
    }

    fn write_content(&self, writer: &mut XmlWriter<'_>) -> Result<()>;
}

/// A value being put together. `outer` is the namespace of the element that holds it, which names may inherit.
#[doc(hidden)]
pub trait Builder: Default {
    type Value;
    /// `find_child` returns numbers below this.
    const CHILDREN: usize;
    const INHERITS_NAMESPACE: bool = false;
    /// Whether `attribute` needs a real scope.
    const HAS_PREFIXES: bool = false;
    const HAS_ATTRIBUTES: bool = false;
    const HAS_TEXT: bool = false;
    const CAPTURES: bool = false;
    const DENIES_UNKNOWN: bool = false;
    /// Whether it takes elements of any name.
    const HAS_WILDCARD: bool = false;
    const CLAIMS: Claims;
    /// Fails to compile if the fields cannot stand together.
    const CHECKED: () = ();
    /// Whether it needs `before_event`.
    const FOLLOWS_INPUT: bool = false;

    /// Called before each event of the element is read.
    fn before_event(&mut self, _stream: &EventStream<'_>) {}

    /// Takes the attribute if it is one of the value's.
    fn attribute(&mut self, _name: &Name, _value: &Value<'_>, _scope: Scope<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Which child `name` is. With `in_order`, only one that can come next in the order of declaration.
    fn find_child(&self, name: &Name, outer: &str, in_order: bool) -> Option<usize>;

    /// Reads the child that `find_child` found, after its start.
    fn read_child(&mut self, child: usize, reader: &mut XmlReader<'_>, context: &Context<'_>) -> Result<()>;

    /// Whether `text` would take a piece now.
    fn wants_text(&self) -> bool {
        Self::HAS_TEXT
    }

    fn text(&mut self, _piece: &Value<'_>, _scope: Scope<'_>, _context: &Context<'_>) -> Result<()> {
        Ok(())
    }

    /// Whether all that has come is whitespace, which gives way if a choice turns out to be of an element.
    fn is_blank(&self) -> bool {
        false
    }

    fn capture(&mut self) -> Option<&mut Capture> {
        None
    }

    fn is_empty(&self) -> bool;

    /// Whether nothing that is required is missing.
    fn is_complete(&self) -> bool;

    fn finish(self, scope: Scope<'_>, context: &Context<'_>) -> Result<Self::Value>;

    /// Adds the names of the children, for a message.
    fn list_children(outer: &str, names: &mut Vec<String>);
}

impl Context<'_> {
    /// The error for a choice of which nothing came.
    #[cold]
    pub fn no_choice<B: Builder>(&self) -> Error {
        match self.ignored.last() {
            Some(found) => Error::unexpected(one_of::<B>(self.outer), format_args!("`{found}`")),
            None => Error::unexpected(one_of::<B>(self.outer), "none"),
        }
    }

    /// The error for a child that comes after another has settled the choice.
    #[cold]
    pub fn second_choice<B: Builder>(&self, reader: &mut XmlReader<'_>) -> Result<()> {
        reader.__child(None, |_| Err(Error::unexpected(format_args!("only {}", one_of::<B>(self.outer)), "a second")))
    }
}

#[doc(hidden)]
pub fn one_of<B: Builder>(outer: &str) -> String {
    let mut names = Vec::new();
    B::list_children(outer, &mut names);
    match &names[..] {
        [] => "no element".into(),
        [only] => alloc::format!("the element {only}"),
        _ => alloc::format!("one of the elements {}", names.join(", ")),
    }
}

/// The error for a second element where one is allowed.
#[cold]
pub fn repeated(reader: &mut XmlReader<'_>) -> Result<()> {
    reader.__child(Some(2), |_| Err(Error::unexpected("one such element (a `Vec` takes several)", "a second")))
}

/// What is left to do once an event's borrow of the reader has ended.
enum Next {
    Child(usize),
    OtherChild(Name),
    Own(Event<'static>),
    Nil,
}

/// Reads the rest of the current element, and its end.
#[inline(always)]
pub fn read_group<B: Builder>(reader: &mut XmlReader<'_>) -> Result<B::Value> {
    read_group_with(reader, B::default)
}

pub(super) fn read_group_with<B: Builder>(reader: &mut XmlReader<'_>, start: impl FnOnce() -> B) -> Result<B::Value> {
    reader.check_stack()?;
    let () = B::CHECKED;
    let element =
        if B::INHERITS_NAMESPACE { reader.name().filter(|name| !name.namespace().is_empty()).cloned() } else { None };
    let mut context = Context::new(element.as_ref().map_or("", Name::namespace), reader.value_size);
    let mut builder = start();
    if B::CAPTURES
        && let Some(capture) = builder.capture()
    {
        capture.start(reader.scope());
    }
    loop {
        if B::FOLLOWS_INPUT {
            builder.before_event(&reader.stream);
        }
        let next = match reader.stream.next_within_element()? {
            Event::StartElement(name) => match builder.find_child(name, context.outer, false) {
                Some(child) => {
                    if B::CAPTURES {
                        let in_order = builder.find_child(name, context.outer, true).is_some();
                        builder.capture().into_iter().for_each(|capture| capture.count_child(name, in_order));
                    }
                    Next::Child(child)
                }
                None => Next::OtherChild(Name::clone(name)),
            },
            Event::EndElement(_) => break,
            Event::Attribute { name, value } if !B::HAS_PREFIXES && !B::CAPTURES => {
                match builder.attribute(name, value, Scope::default()) {
                    Ok(true) => continue,
                    Ok(false) if is_nil(name, value) => Next::Nil,
                    Ok(false) => {
                        ignore_attribute(name, B::DENIES_UNKNOWN, &mut context)?;
                        continue;
                    }
                    Err(error) => return Err(error.in_attribute(name)),
                }
            }
            Event::Text(_) if !B::HAS_TEXT && !B::CAPTURES && !B::DENIES_UNKNOWN => continue,
            Event::Text(text) if !B::HAS_TEXT && !B::CAPTURES && syntax::is_blank(text) => continue,
            Event::Text(text) if B::HAS_TEXT && !B::HAS_PREFIXES && !B::CAPTURES && builder.wants_text() => {
                builder.text(&Value::from(&**text), Scope::default(), &context)?;
                continue;
            }
            Event::PrefixMapping { .. } => continue,
            other => Next::Own(other.into_owned()),
        };
        match next {
            Next::Child(child) => read_child(&mut builder, child, reader, &context)?,
            Next::OtherChild(name) => other_child(&mut builder, name, reader, &mut context)?,
            Next::Own(event) => other_event(&mut builder, event, reader, &mut context)?,
            Next::Nil => return Err(reader.skip_nil()),
        }
    }
    builder.finish(if B::HAS_PREFIXES { reader.scope() } else { Scope::default() }, &context)
}

#[inline(always)]
fn read_child<B: Builder>(
    builder: &mut B,
    child: usize,
    reader: &mut XmlReader<'_>,
    context: &Context<'_>,
) -> Result<()> {
    if B::DENIES_UNKNOWN {
        reader.__strictly(1, |reader| builder.read_child(child, reader, context))
    } else {
        builder.read_child(child, reader, context)
    }
}

fn ignore_attribute(name: &Name, deny: bool, context: &mut Context<'_>) -> Result<()> {
    if deny {
        deny_attribute(name)?;
    }
    note_ignored(name, context);
    Ok(())
}

#[inline(never)]
fn other_child<B: Builder>(
    builder: &mut B,
    name: Name,
    reader: &mut XmlReader<'_>,
    context: &mut Context<'_>,
) -> Result<()> {
    note_ignored(&name, context);
    match builder.capture() {
        Some(capture) => capture.element(reader),
        None if B::DENIES_UNKNOWN => {
            reader.__child(None, |_| Err(Error::unexpected(one_of::<B>(context.outer), format_args!("`{name}`"))))
        }
        None => reader.stream.skip_levels(1),
    }
}

#[inline(never)]
fn other_event<B: Builder>(
    builder: &mut B,
    event: Event<'static>,
    reader: &mut XmlReader<'_>,
    context: &mut Context<'_>,
) -> Result<()> {
    let scope = reader.scope();
    match &event {
        Event::Attribute { name, value } => {
            if builder.attribute(name, value, scope).map_err(|error| error.in_attribute(name))? {
                builder.capture().into_iter().for_each(|capture| capture.count_attribute(&event, scope));
                return Ok(());
            } else if is_nil(name, value) {
                return Err(reader.skip_nil());
            }
            ignore_attribute(name, B::DENIES_UNKNOWN && !B::CAPTURES, context)?;
        }
        Event::Text(text) if builder.wants_text() => return known_text(builder, &Value::from(&**text), scope, context),
        Event::Typed(value) if builder.wants_text() => return known_text(builder, value, scope, context),
        Event::EntityReference(name) if B::HAS_TEXT => return Err(Error::unread_entity(name)),
        Event::Text(text) if syntax::is_blank(text) => {}
        Event::Text(_) | Event::Typed(_) | Event::EntityReference(_)
            if B::HAS_TEXT || (B::DENIES_UNKNOWN && !B::CAPTURES) =>
        {
            return Err(stray_text(&event));
        }
        _ => {}
    }
    if let Some(capture) = builder.capture() {
        capture.event(event, scope);
    }
    Ok(())
}

fn known_text<B: Builder>(builder: &mut B, piece: &Value<'_>, scope: Scope<'_>, context: &Context<'_>) -> Result<()> {
    builder.capture().into_iter().for_each(|capture| capture.count_text(piece, scope));
    builder.text(piece, scope, context)
}

/// Writes the attributes and content of `value`, with what it captured back in place.
#[inline]
pub fn write_group<T: Flatten>(value: &T, writer: &mut XmlWriter<'_>) -> Result<()> {
    let () = T::Builder::CHECKED;
    writer.__among(value.unknown(), |writer| {
        value.write_attributes(writer)?;
        value.write_content(writer)
    })
}

/// Whether an element is one that the choice `B` can consist of.
pub fn is_choice<B: Builder>(name: &Name, outer: &str) -> bool {
    B::default().find_child(name, outer, false).is_some()
}

/// Reads the current element as the choice `B`, whose alternatives are elements.
pub fn read_choice<B: Builder>(reader: &mut XmlReader<'_>) -> Result<B::Value> {
    read_choice_with(reader, B::default())
}

pub(super) fn read_choice_with<B: Builder>(reader: &mut XmlReader<'_>, mut builder: B) -> Result<B::Value> {
    let outer = String::from(reader.outer_namespace());
    let context = Context::new(&outer, reader.value_size);
    let child = reader.name().and_then(|name| builder.find_child(name, &outer, false));
    // The builder expects to stand in the parent.
    reader.depth -= 1;
    let outcome = child.map_or(Ok(()), |child| read_child(&mut builder, child, reader, &context));
    reader.depth += 1;
    outcome.and_then(|()| builder.finish(reader.scope(), &context))
}
