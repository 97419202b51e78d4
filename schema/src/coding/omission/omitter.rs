//! Events to items.

use super::{Content, Item, MAX_RUN, MAX_STEPS, Progress};
use crate::coding::Model;
use crate::coding::{Line, Slot, canonical_integer};
use xas::format::{MappingId, NameId, StartTag, Tracker};
use xas::{Event, Result, Value};

/// Takes the items that an [`Omitting`] makes.
pub trait ItemWriter {
    /// Takes one item. Its ids are those of `tracker`, and `within` is the element that it stands in.
    fn write(&mut self, item: Item<'_>, within: Option<NameId>, tracker: &Tracker) -> Result<()>;
}

/// An [`ItemWriter`] and what it is told with each item.
struct Out<'o, W> {
    writer: &'o mut W,
    within: Option<NameId>,
    tracker: &'o Tracker,
}

impl<'o, W: ItemWriter> Out<'o, W> {
    #[inline(always)]
    fn new(writer: &'o mut W, tracker: &'o Tracker) -> Self {
        Out { writer, within: tracker.current(), tracker }
    }

    #[inline(always)]
    fn write(&mut self, item: Item<'_>) -> Result<()> {
        self.writer.write(item, self.within, self.tracker)
    }
}

/// The steps that have taken the first option since the latest item.
#[derive(Default)]
struct Unsent {
    count: usize,
    /// How many there were up to the last that had other options, where a choice would stop.
    uncertain: usize,
    /// How many there were up to the last that passed over a value, where content would stop.
    passing: usize,
}

/// The writer's side of omission.
///
/// It serves a [`TagEncoder`](xas::format::TagEncoder), which passes on its tracker with each part of a tag and each
/// other event.
pub struct Omitting {
    progress: Progress,
    unsent: Unsent,
    /// Whitespace that is indentation if a tag comes next.
    held: Option<Line>,
    /// The line before the tag whose prefix mappings have begun.
    line: Option<Line>,
    run: Vec<Value<'static>>,
}

impl Omitting {
    /// At the start of a stream.
    pub fn new(model: &Model) -> Self {
        Omitting { progress: Progress::new(model), unsent: Unsent::default(), held: None, line: None, run: Vec::new() }
    }

    /// Forgets the current document.
    pub fn abandon(&mut self) {
        self.run.clear();
        (self.unsent, self.held, self.line) = (Unsent::default(), None, None);
    }

    /// Sends all that is known for sure.
    pub fn flush(&mut self, tracker: &Tracker, writer: &mut impl ItemWriter) -> Result<()> {
        let out = &mut Out::new(writer, tracker);
        self.advance(self.unsent.count, out).and_then(|()| self.end_run(out))
    }

    /// A declaration on the element that starts next.
    pub fn mapping(&mut self, mapping: MappingId, tracker: &Tracker, writer: &mut impl ItemWriter) -> Result<()> {
        let out = &mut Out::new(writer, tracker);
        self.line = Some(self.space(false, out)?);
        self.here(Item::Mapping(mapping), out)
    }

    /// The start of an element, after its declarations and before its attributes.
    pub fn start(&mut self, tag: &StartTag, tracker: &mut Tracker, writer: &mut impl ItemWriter) -> Result<()> {
        let (id, listed) = (tag.name(), self.progress.guide.find_element(tracker.names().name(tag.name())));
        let is_expected = listed.is_some() && tracker.respell(id, false)? == Some(id);
        let out = &mut Out { writer, within: tag.parent(), tracker };
        let line = self.space(false, out)?;
        if let Some(option) = listed.filter(|_| is_expected) {
            self.step(option, out)?;
            self.progress.guide.enter(option);
        } else {
            self.here(Item::Start(id), out)?;
            self.progress.guide.start_element(tracker.names().name(id));
        }
        self.progress.indentation.start(line);
        Ok(())
    }

    /// An attribute.
    pub fn attribute(
        &mut self,
        id: NameId,
        value: &Value<'_>,
        tracker: &mut Tracker,
        writer: &mut impl ItemWriter,
    ) -> Result<()> {
        let slot = match self.progress.guide.find_attribute(tracker.names().name(id)) {
            Some(option) if tracker.respell(id, true)? == Some(id) => {
                let out = &mut Out::new(writer, tracker);
                self.step(option, out)?;
                let slot = self.progress.guide.slot_of_option(option);
                self.value(slot, value, true, out).map(|()| slot)?
            }
            _ => {
                self.here(Item::Attribute(id, value), &mut Out::new(writer, tracker))?;
                self.progress.guide.slot_of(tracker.names().name(id))
            }
        };
        self.progress.guide.value(slot, || Some(value.to_text()));
        self.progress.guide.settle(tracker);
        Ok(())
    }

    /// The end of an element.
    pub fn end(&mut self, name: NameId, tracker: &Tracker, writer: &mut impl ItemWriter) -> Result<()> {
        let out = &mut Out { writer, within: Some(name), tracker };
        if !self.progress.indentation.has_children() {
            self.space_as_text(out)?;
        }
        self.space(true, out)?;
        let options = self.progress.guide.options();
        match Some(options.listed).filter(|_| options.has_end) {
            Some(option) => self.step(option, out)?,
            None => self.here(Item::End(name), out)?,
        }
        self.progress.guide.end_element();
        self.progress.indentation.end();
        Ok(())
    }

    /// Any event that is no part of a tag.
    pub fn other(&mut self, event: &Event<'_>, tracker: &Tracker, writer: &mut impl ItemWriter) -> Result<()> {
        let out = &mut Out::new(writer, tracker);
        self.space_as_text(out)?;
        match event {
            Event::Text(text) => {
                self.held = Line::of(text).filter(|_| !self.progress.guide.is_after_content());
                if self.held.is_some() { Ok(()) } else { self.content(&(&**text).into(), true, out) }
            }
            Event::Typed(value) => self.content(value, false, out),
            Event::StartDocument(_) => {
                self.progress.reset();
                self.here(Item::Other(event), out)
            }
            Event::EndDocument => self.send_after(0, Item::Other(event), out),
            _ => {
                self.progress.guide.aside();
                self.here(Item::Other(event), out)
            }
        }
    }

    /// Any whitespace that is held has turned out to be no indentation.
    #[inline(always)]
    fn space_as_text(&mut self, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        self.held.take().map_or(Ok(()), |line| self.content(&line.text(&mut String::new()).into(), true, out))
    }

    fn end_run(&mut self, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        match &self.run[..] {
            run @ [_, _, _, ..] => out.write(Item::MultiContent(run))?,
            few => few.iter().try_for_each(|value| out.write(Item::Content(Content::Typed(value))))?,
        }
        self.run.clear();
        Ok(())
    }

    fn advance(&mut self, count: usize, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        if count > 0 {
            self.end_run(out)?;
            out.write(Item::Advance(count))?;
        }
        self.unsent = Unsent::default();
        Ok(())
    }

    /// Sends an item that accounts for all the unsent steps but the first `count`.
    fn send_after(&mut self, count: usize, item: Item<'_>, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        self.advance(count, out)?;
        self.end_run(out)?;
        out.write(item)
    }

    fn here(&mut self, item: Item<'_>, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        self.send_after(self.unsent.count, item, out)
    }

    fn step(&mut self, option: usize, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        if self.unsent.count == MAX_STEPS {
            self.advance(MAX_STEPS, out)?;
        }
        if option > 0 {
            return self.send_after(self.unsent.uncertain, Item::Choice(option), out);
        }
        self.unsent.count += 1;
        if self.progress.count() > 1 {
            self.unsent.uncertain = self.unsent.count;
        }
        if self.progress.is_value_due() {
            self.unsent.passing = self.unsent.count;
        }
        Ok(())
    }

    /// Settles the whitespace before a tag.
    fn space(&mut self, is_end: bool, out: &mut Out<'_, impl ItemWriter>) -> Result<Line> {
        if let Some(line) = self.line.take() {
            return Ok(line);
        }
        let line = self.held.take().unwrap_or(Line::NONE);
        if line != self.progress.expected_space(is_end) {
            self.here(Item::Space(line), out)?;
        }
        Ok(line)
    }

    fn content(&mut self, value: &Value<'_>, is_text: bool, out: &mut Out<'_, impl ItemWriter>) -> Result<()> {
        if !self.progress.is_value_due() {
            self.here(Item::Coalesce, out)?;
        }
        self.value(Slot::Content, value, is_text, out)?;
        self.progress.guide.value(Slot::Content, || Some(value.to_text()));
        Ok(())
    }

    /// `is_text` tells text from typed content that is a string.
    fn value(
        &mut self,
        slot: Slot,
        value: &Value<'_>,
        is_text: bool,
        out: &mut Out<'_, impl ItemWriter>,
    ) -> Result<()> {
        let content = match value {
            Value::String(text) if is_text => {
                let hint = self.progress.guide.hint(slot);
                let number = || canonical_integer(text).filter(|_| hint.is_numeric()).map(Content::Number);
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
