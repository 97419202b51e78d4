//! Omission from events to events, for any carrier.

use super::{Content, Goal, Item, ItemWriter, MAX_STEPS, Omitting, Restoring};
use crate::Schema;
use crate::coding::Line;
use crate::coding::Model;
use std::borrow::Cow::Borrowed;
use xas::display::Quoted;
use xas::format::EventQueue;
use xas::format::{Encoder, InOrder, NameId, StartTag, TagEncoder, Tracker};
use xas::{Error, ErrorKind, Event, EventWriter, Limits, Result, Transform, Value};

/// No document has an instruction with this target, so a marker cannot be mistaken for one.
const MARKER: &str = "xml";

impl Schema {
    /// The transform that leaves out the events that the schema makes certain.
    pub fn omitter(&self) -> Omitter {
        self.omitter_with_limits(Limits::new())
    }

    /// Like [`omitter`](Self::omitter), under other limits than the default.
    pub fn omitter_with_limits(&self, limits: Limits) -> Omitter {
        Omitter::new(&Model::new(self), limits)
    }

    /// The transform that puts back what the omitter has left out.
    pub fn restorer(&self) -> Restorer {
        self.restorer_with_limits(Limits::new())
    }

    /// Like [`restorer`](Self::restorer), under other limits than the default.
    pub fn restorer_with_limits(&self, limits: Limits) -> Restorer {
        Restorer::new(&Model::new(self), limits)
    }
}

/// A [`Transform`] that leaves out the events that a schema makes certain. [`Restorer`] puts them back.
///
/// What remains is values, events that the schema did not foresee, and *markers*: processing instructions with the
/// reserved target `xml`. It is not a document, so keep it in an [`EventList`](xas::EventList) or give it to a writer
/// of your own. The markers are for a `Restorer` of the same release; to store or send, use Xebu, which has this built
/// in.
///
/// ```
/// use xas::{Event, EventList, EventStream};
/// use xas_schema::Schema;
///
/// let schema = Schema::parse("element person { element name { xsd:string }, element age { xsd:int } }")?;
/// let text = "<person><name>Ada</name><age>36</age></person>";
/// let rest = EventStream::from_text(text)?.transform(schema.omitter());
/// let rest = rest.into_iter().collect::<xas::Result<EventList>>()?;
/// assert_eq!(rest[1..3], [Event::text("Ada"), Event::text("36")]);
/// assert_eq!(rest.len(), 4);
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Omitter(InOrder<Marking>);

struct Marking {
    omitting: Omitting,
    events: EventQueue,
}

impl Omitter {
    fn new(model: &Model, limits: Limits) -> Self {
        let marking = Marking { omitting: Omitting::new(model), events: EventQueue::default() };
        Omitter(InOrder::new(marking, limits))
    }
}

impl Transform for Omitter {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        self.0.encode(event, &mut Vec::new())?;
        let events = &mut self.0.get_mut().events;
        while let Some(event) = events.pop() {
            out.write_event(event).map_err(explain_refusal)?;
        }
        Ok(())
    }

    fn abandon(&mut self) {
        self.0.abandon(&mut Vec::new());
    }
}

/// The input was checked, so a writer that finds the rest malformed is one that wants a document.
fn explain_refusal(error: Error) -> Error {
    if error.kind() != ErrorKind::Malformed {
        return error;
    }
    let message = "what an omitter leaves is not a document, so no format can write it; use `Xebu::with_schema`";
    Error::new(error.kind(), message).caused_by(error)
}

impl TagEncoder for Marking {
    fn start_tag(&mut self, tag: &StartTag, tracker: &mut Tracker, _: &mut Vec<u8>) -> Result<()> {
        let Marking { omitting, events } = self;
        tag.mappings().iter().try_for_each(|&mapping| omitting.mapping(mapping, tracker, events))?;
        omitting.start(tag, tracker, events)?;
        tag.attributes().try_for_each(|(name, value)| omitting.attribute(name, &value, tracker, events))
    }

    fn end_tag(&mut self, name: NameId, tracker: &mut Tracker, _: &mut Vec<u8>) -> Result<()> {
        self.omitting.end(name, tracker, &mut self.events)
    }

    fn other(&mut self, event: &Event<'_>, tracker: &mut Tracker, _: &mut Vec<u8>) -> Result<()> {
        self.omitting.other(event, tracker, &mut self.events)
    }

    fn flush(&mut self, tracker: &mut Tracker, _: &mut Vec<u8>) -> Result<()> {
        self.omitting.flush(tracker, &mut self.events)
    }

    fn abandon(&mut self, _: &mut Vec<u8>) {
        self.omitting.abandon();
        self.events.clear();
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }
}

/// Each item as the events that an [`Omitter`] gives for it.
impl ItemWriter for EventQueue {
    fn write(&mut self, item: Item<'_>, _: Option<NameId>, tracker: &Tracker) -> Result<()> {
        let marker = |data: String| Event::instruction(MARKER, data);
        let name = |id| Borrowed(tracker.names().name(id));
        let event = match item {
            Item::Advance(count) => marker(format!("advance {count}")),
            Item::Choice(option) => marker(format!("choice {option}")),
            Item::Space(line) => marker(format!("space {}", line.counts().map(|count| count.to_string()).join(" "))),
            Item::Coalesce => marker("coalesce".into()),
            Item::Content(Content::Text(text)) => Event::text(text),
            Item::Content(Content::Typed(value)) => Event::Typed(value.borrowed()),
            Item::Content(Content::Listed(index)) => marker(format!("listed {index}")),
            Item::Content(Content::Number(number)) => Event::text(number.to_string()),
            Item::MultiContent(values) => {
                self.push(&marker("multicontent".into()));
                Event::typed(values.to_vec())
            }
            Item::Mapping(id) => Event::prefix_mapping(tracker.names().mapping(id).0, tracker.names().mapping(id).1),
            Item::Start(id) => Event::StartElement(name(id)),
            Item::Attribute(id, value) => Event::Attribute { name: name(id), value: value.borrowed() },
            Item::End(id) => Event::EndElement(name(id)),
            Item::Other(event) => event.clone(),
        };
        self.write_event(&event)
    }
}

/// A [`Transform`] that puts back what an [`Omitter`] of the same schema has left out.
pub struct Restorer {
    restoring: Restoring,
    tracker: Tracker,
    /// Whether the next event is a list of several contents.
    is_multiple: bool,
    room: String,
}

impl Restorer {
    fn new(model: &Model, limits: Limits) -> Self {
        Restorer {
            restoring: Restoring::new(model),
            tracker: Tracker::new(limits),
            is_multiple: false,
            room: String::new(),
        }
    }

    /// Writes what is owed, and then what stands before `goal`.
    fn catch_up(&mut self, goal: Option<Goal>, out: &mut dyn EventWriter) -> Result<()> {
        loop {
            let owed = match self.restoring.has_tag_ready() {
                true => Some(self.restoring.ready_tag(&mut self.tracker)?),
                false => self.restoring.owed(&mut self.tracker)?,
            };
            let due = match (owed, goal) {
                (None, Some(goal)) => self.restoring.toward(goal, &mut self.tracker)?,
                (due, _) => due,
            };
            let Some(due) = due else { return Ok(()) };
            out.write_event(&due.event(&self.tracker, &mut self.room))?;
        }
    }

    fn content(&mut self, value: &Value<'_>, is_text: bool, out: &mut dyn EventWriter) -> Result<()> {
        self.catch_up(Some(Goal::Content), out)?;
        let name = self.restoring.begin_content(&mut self.tracker)?;
        self.restoring.end_content(|| value.to_text());
        out.write_event(&match (name, value.as_str()) {
            (Some(name), _) => {
                Event::Attribute { name: Borrowed(self.tracker.names().name(name)), value: value.borrowed() }
            }
            (None, Some(text)) if is_text => Event::text(text),
            (None, _) => Event::Typed(value.borrowed()),
        })
    }

    fn marker(&mut self, data: &str, out: &mut dyn EventWriter) -> Result<()> {
        let mut words = data.split(' ');
        let (kind, numbers) = (words.next(), words.map(|word| word.parse().ok()).collect::<Option<Vec<usize>>>());
        match (kind, numbers.as_deref()) {
            (Some("advance"), Some(&[count @ 1..=MAX_STEPS])) => self.restoring.advance(count),
            (Some("choice"), Some(&[option])) => self.restoring.choose(option),
            (Some("space"), Some(&[breaks @ ..256, tabs @ ..256, spaces @ ..256])) => {
                self.restoring.space(Line::new([breaks as u8, tabs as u8, spaces as u8]));
            }
            (Some("coalesce"), Some([])) => self.restoring.coalesce(),
            (Some("multicontent"), Some([])) => self.is_multiple = true,
            (Some("listed"), Some(&[index])) => {
                self.catch_up(Some(Goal::Content), out)?;
                let text = String::from(self.restoring.listed(index)?);
                self.content(&text.into(), true, out)?;
            }
            _ => {
                return Err(Error::new(
                    ErrorKind::Malformed,
                    format_args!("{} is not a marker of omission", Quoted(data)),
                ));
            }
        }
        self.catch_up(None, out)
    }

    fn as_it_is(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        let goal = match event {
            Event::StartElement(_) | Event::PrefixMapping { .. } => Goal::Start,
            Event::EndElement(_) => Goal::End,
            Event::EndDocument => Goal::EndDocument,
            _ => Goal::Other,
        };
        self.catch_up(Some(goal), out)?;
        self.tracker.follow(event)?;
        match event {
            Event::StartDocument(_) => self.tracker.start_document()?,
            Event::EndDocument => self.tracker.end_document()?,
            _ => {}
        }
        self.restoring.follow(event);
        out.write_event(event)
    }
}

impl Transform for Restorer {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        if self.tracker.is_crowded() && !self.tracker.in_start_tag() {
            self.tracker.compact([].into_iter(), [].into_iter())?;
        }
        match (event, std::mem::take(&mut self.is_multiple)) {
            (Event::Typed(Value::List(values)), true) => {
                values.iter().try_for_each(|value| self.content(value, false, out))
            }
            (Event::Typed(value), _) => self.content(value, false, out),
            (Event::Text(text), _) => self.content(&(&**text).into(), true, out),
            (Event::ProcessingInstruction { target, data }, _) if target == MARKER => self.marker(data, out),
            (other, _) => self.as_it_is(other, out),
        }
    }

    fn abandon(&mut self) {
        self.restoring.abandon();
        self.tracker.abandon();
    }
}
