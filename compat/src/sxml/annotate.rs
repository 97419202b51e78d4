//! Adding the marks to a document, and taking them out.

use super::mark::{Mark, TARGET};
use super::matcher::Matcher;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;
use xas::{Error, ErrorKind, Event, EventList, EventStream, Name, Result, Transform, transform_fn};
use xas_schema::grammar::TypeId;
use xas_schema::{Schema, Validator};

/// The documents of `events` as SXML. It fails if one is not valid, or has SXML instructions already.
pub fn annotate(schema: &Schema, mut events: EventStream<'_>) -> Result<EventList> {
    let validator = schema.validator();
    let mut annotator = Annotator {
        schema,
        validator,
        events: EventList::new(),
        open: Vec::new(),
        marks: Default::default(),
        matchers: Default::default(),
    };
    while let Some(event) = events.next_event()? {
        annotator.take(event).map_err(|error| events.locate(error))?;
    }
    annotator.marks.sort_by_key(|&(index, _)| index);
    let (mut marks, mut annotated) = (annotator.marks.into_iter().peekable(), EventList::new());
    for (index, event) in annotator.events.into_iter().enumerate() {
        while let Some((_, mark)) = marks.next_if(|&(before, _)| before == index) {
            annotated.push(mark.to_event());
        }
        annotated.push(event);
    }
    Ok(annotated)
}

/// The same events without the SXML instructions.
pub fn strip(events: EventStream<'_>) -> EventStream<'_> {
    events.transform(transform_fn(|event, out| if is_mark(event) { Ok(()) } else { out.write_event(event) }))
}

fn is_mark(event: &Event<'_>) -> bool {
    matches!(event, Event::ProcessingInstruction { target, .. } if target == TARGET)
}

/// An element's name and its events, its declarations included.
type Child = (Name, Range<usize>);

struct Annotator<'s> {
    schema: &'s Schema,
    validator: Validator,
    events: EventList,
    /// For each open element, its first event and its children so far.
    open: Vec<(usize, Vec<Child>)>,
    /// Each with the event that it goes before.
    marks: Vec<(usize, Mark)>,
    matchers: HashMap<TypeId, Matcher>,
}

impl Annotator<'_> {
    fn take(&mut self, event: &Event<'_>) -> Result<()> {
        let index = self.events.len();
        match event {
            Event::StartElement(_) => {
                let declarations =
                    self.events.iter().rev().take_while(|own| matches!(own, Event::PrefixMapping { .. }));
                self.open.push((index - declarations.count(), Vec::new()));
            }
            Event::EndElement(name) => {
                let (start, children) = self.open.pop().unwrap_or_default();
                self.mark(&children, index)?;
                if let Some((_, siblings)) = self.open.last_mut() {
                    siblings.push((Name::clone(name), start..index + 1));
                }
            }
            _ if is_mark(event) => {
                return Err(Error::new(
                    ErrorKind::Unsupported,
                    "the document has SXML instructions already; strip it first",
                ));
            }
            _ => {}
        }
        self.validator.transform(event, &mut self.events)
    }

    /// Marks the children of the element whose end is the event at `end`. A nil one matches no type, and gets no marks.
    fn mark(&mut self, children: &[Child], end: usize) -> Result<()> {
        let (grammar, names) = (self.schema.grammar(), Vec::from_iter(children.iter().map(|(name, _)| name)));
        for content in self.validator.open_types() {
            let matcher = match self.matchers.entry(content) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => place.insert(Matcher::new(grammar, grammar[content].pattern)?),
            };
            let Some(marks) = matcher.marks(grammar, &names) else { continue };
            // An end follows its last child closely, and a start stands just before its first.
            let mut last_start = None;
            for (taken, mark) in marks {
                last_start = if mark.is_start() { Some(taken) } else { last_start };
                let index = match last_start == Some(taken) {
                    true => children.get(taken).map_or(end, |(_, events)| events.start),
                    false => children[taken - 1].1.end,
                };
                self.marks.push((index, mark));
            }
            break;
        }
        Ok(())
    }
}
