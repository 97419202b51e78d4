//! Events to items.

use super::{Content, Item, MAX_RUN, MAX_STEPS, Place};
use crate::Schema;
use crate::guide::{Line, Slot, integer};
use xas::format::Tracker;
use xas::{Event, Limits, Name, Result, Value};

/// Takes each item, with the tracker whose ids it uses.
type Out<'o> = &'o mut dyn FnMut(Item<'_>, &Tracker) -> Result<()>;

/// The steps that have taken the first option since the latest item.
#[derive(Default)]
struct Unsent {
    count: usize,
    /// How many there were up to the last that had other options, where a choice would stop.
    uncertain: usize,
    /// How many there were up to the last that passed over a value, where content would stop.
    passing: usize,
}

/// The writer's side of omission. It takes documents in which every prefix is declared before its element.
pub struct Omitting {
    place: Place,
    tracker: Tracker,
    unsent: Unsent,
    /// Whitespace that is indentation if a tag comes next.
    held: Option<Line>,
    /// The line before the tag whose prefix mappings have begun.
    line: Option<Line>,
    run: Vec<Value<'static>>,
}

impl Omitting {
    /// At the start of a stream.
    pub fn new(schema: &Schema, limits: Limits) -> Self {
        let (unsent, held, line, run) = Default::default();
        Omitting { place: Place::new(schema), tracker: Tracker::new(limits), unsent, held, line, run }
    }

    /// Forgets the current document.
    pub fn abandon(&mut self) {
        self.tracker.abandon();
        self.run.clear();
        (self.unsent, self.held, self.line) = Default::default();
    }

    /// Sends all that is known for sure.
    pub fn flush(&mut self, out: Out<'_>) -> Result<()> {
        self.advance(self.unsent.count, out).and_then(|()| self.end_run(out))
    }

    /// Takes one event.
    pub fn omit(&mut self, event: &Event<'_>, out: Out<'_>) -> Result<()> {
        let follows_indentation = match event {
            Event::StartElement(_) | Event::PrefixMapping { .. } => true,
            Event::EndElement(_) => self.place.indentation.has_children(),
            _ => false,
        };
        if let Some(line) = self.held.take_if(|_| !follows_indentation) {
            self.content(&line.text(&mut String::new()).into(), true, out)?;
        }
        match event {
            Event::StartElement(name) => self.start(name, out),
            Event::Attribute { name, value } => self.attribute(name, value, out),
            Event::EndElement(_) => self.end(out),
            Event::Text(text) => {
                self.held = Line::of(text).filter(|_| !self.place.guide.is_after_content());
                if self.held.is_some() { Ok(()) } else { self.content(&(&**text).into(), true, out) }
            }
            Event::Typed(value) => self.content(value, false, out),
            Event::PrefixMapping { prefix, namespace } => {
                self.line = Some(self.space(false, out)?);
                let mapping = self.tracker.names_mut().intern_mapping(prefix, namespace)?;
                self.tracker.prefix_mapping(mapping)?;
                self.here(Item::Mapping(mapping), out)
            }
            Event::StartDocument(_) => {
                self.place.reset();
                self.tracker.start_document()?;
                self.here(Item::Other(event), out)
            }
            Event::EndDocument => {
                self.tracker.end_document()?;
                self.send_after(0, Item::Other(event), out)
            }
            _ => {
                self.place.guide.aside();
                self.here(Item::Other(event), out)
            }
        }
    }

    fn end_run(&mut self, out: Out<'_>) -> Result<()> {
        match &self.run[..] {
            run @ [_, _, _, ..] => out(Item::MultiContent(run), &self.tracker)?,
            few => few.iter().try_for_each(|value| out(Item::Content(Content::Typed(value)), &self.tracker))?,
        }
        self.run.clear();
        Ok(())
    }

    fn advance(&mut self, count: usize, out: Out<'_>) -> Result<()> {
        if count > 0 {
            self.end_run(out)?;
            out(Item::Advance(count), &self.tracker)?;
        }
        self.unsent = Unsent::default();
        Ok(())
    }

    /// Sends an item that accounts for all the unsent steps but the first `count`.
    fn send_after(&mut self, count: usize, item: Item<'_>, out: Out<'_>) -> Result<()> {
        self.advance(count, out)?;
        self.end_run(out)?;
        out(item, &self.tracker)
    }

    fn here(&mut self, item: Item<'_>, out: Out<'_>) -> Result<()> {
        self.send_after(self.unsent.count, item, out)
    }

    fn step(&mut self, option: usize, out: Out<'_>) -> Result<()> {
        if self.unsent.count == MAX_STEPS {
            self.advance(MAX_STEPS, out)?;
        }
        if option > 0 {
            return self.send_after(self.unsent.uncertain, Item::Choice(option), out);
        }
        self.unsent.count += 1;
        if self.place.count() > 1 {
            self.unsent.uncertain = self.unsent.count;
        }
        if self.place.is_value_due() {
            self.unsent.passing = self.unsent.count;
        }
        Ok(())
    }

    /// Settles the whitespace before a tag.
    fn space(&mut self, is_end: bool, out: Out<'_>) -> Result<Line> {
        if let Some(line) = self.line.take() {
            return Ok(line);
        }
        let line = self.held.take().unwrap_or(Line::NONE);
        if line != self.place.expected_space(is_end) {
            self.here(Item::Space(line), out)?;
        }
        Ok(line)
    }

    fn start(&mut self, name: &Name, out: Out<'_>) -> Result<()> {
        let (line, id) = (self.space(false, out)?, self.tracker.names_mut().intern_name(name)?);
        match self.place.guide.find_element(name) {
            Some(option) if self.tracker.respell(id, false)? == Some(id) => {
                self.step(option, out)?;
                self.place.guide.enter(option);
            }
            _ => {
                self.here(Item::Start(id), out)?;
                self.place.guide.start_element(name);
            }
        }
        self.place.indentation.start(line);
        self.tracker.start_element(id)
    }

    fn end(&mut self, out: Out<'_>) -> Result<()> {
        self.space(true, out)?;
        if self.tracker.is_crowded() {
            self.tracker.compact([].into_iter(), [].into_iter())?;
        }
        let (name, options) = (self.tracker.end_element()?, self.place.guide.options());
        match Some(options.listed).filter(|_| options.has_end) {
            Some(option) => self.step(option, out)?,
            None => self.here(Item::End(name), out)?,
        }
        self.place.guide.end_element();
        self.place.indentation.end();
        Ok(())
    }

    fn attribute(&mut self, name: &Name, value: &Value<'_>, out: Out<'_>) -> Result<()> {
        let id = self.tracker.names_mut().intern_name(name)?;
        let slot = match self.place.guide.find_attribute(name) {
            Some(option) if self.tracker.respell(id, true)? == Some(id) => {
                self.step(option, out)?;
                let slot = self.place.guide.slot_of_option(option);
                self.value(slot, value, true, out).map(|()| slot)?
            }
            _ => {
                self.here(Item::Attribute(id, value), out)?;
                self.place.guide.slot_of(name)
            }
        };
        self.place.guide.value(slot, || Some(value.to_text()));
        self.place.guide.settle(&self.tracker);
        Ok(())
    }

    fn content(&mut self, value: &Value<'_>, is_text: bool, out: Out<'_>) -> Result<()> {
        if !self.place.is_value_due() {
            self.here(Item::Coalesce, out)?;
        }
        self.value(Slot::Content, value, is_text, out)?;
        self.place.guide.value(Slot::Content, || Some(value.to_text()));
        Ok(())
    }

    /// `is_text` tells text from typed content that is a string.
    fn value(&mut self, slot: Slot, value: &Value<'_>, is_text: bool, out: Out<'_>) -> Result<()> {
        let content = match value {
            Value::String(text) if is_text => {
                let hint = self.place.guide.hint(slot);
                let number = || integer(text).filter(|_| hint.is_numeric()).map(Content::Number);
                hint.literals
                    .find(text)
                    .filter(|&index| index < 32)
                    .map(Content::Listed)
                    .or_else(number)
                    .unwrap_or(Content::Text(text))
            }
            Value::Boolean(_)
            | Value::Integer(_)
            | Value::Float(_)
            | Value::Double(_)
            | Value::DateTime(_)
            | Value::Date(_) => {
                self.advance(self.unsent.passing, out)?;
                self.run.push(value.borrowed().into_owned());
                return if self.run.len() == MAX_RUN { self.end_run(out) } else { Ok(()) };
            }
            other => Content::Typed(other),
        };
        self.send_after(self.unsent.passing, Item::Content(content), out)
    }
}
