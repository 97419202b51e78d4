//! Xebu with omission to events.

use super::{Lent, Tables, XebuDecoder};

use crate::wire::code::{self, omission};
use crate::wire::expansion;
use crate::wire::typed::{self, ValueContext};
use alloc::borrow::Cow;
use alloc::string::String;
use xas::format::{Decoder, EventSlot, Input, NameId, Tracker};
use xas::{ErrorKind, Event, Result};
use xas_schema::coding::omission::{Due, Goal, Restoring};
use xas_schema::coding::{Line, Model};

pub(crate) struct RestoringDecoder {
    plain: XebuDecoder,
    restoring: Restoring,
    /// How many values of a multicontent are still to come. They have no type byte.
    run: u8,
    room: String,
    /// The size of what has been put back, if that is bounded.
    restored: Option<u64>,
}

impl Decoder for RestoringDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        if self.restoring.has_tag_ready() { self.ready_tag(input) } else { self.next_step(input) }
    }

    fn tracker(&self) -> Option<&Tracker> {
        self.plain.tracker()
    }
}

impl RestoringDecoder {
    pub fn new(plain: XebuDecoder, model: &Model) -> Self {
        let restored = expansion::is_bounded(plain.tables.tracker.limits()).then_some(0);
        RestoringDecoder { plain, restoring: Restoring::new(model), run: 0, room: String::new(), restored }
    }

    #[inline(never)]
    fn ready_tag(&mut self, input: &Input<'_>) -> Lent<'_> {
        let due = self.restoring.ready_tag(&mut self.plain.tables.tracker);
        let due = self.check(input, due)?;
        self.lend(input, due)
    }

    #[inline(never)]
    fn next_step<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let code = loop {
            if self.plain.tables.tracker.is_crowded() {
                self.compact(input)?;
            }
            let owed = self.restoring.owed(&mut self.plain.tables.tracker);
            if let Some(due) = self.check(input, owed)? {
                return self.lend(input, due);
            }
            let Some(code) = self.plain.source.byte::<false>(input, 0).or_else(|| self.plain.source.peek(input)) else {
                let refilled = self.plain.source.refill(input, 1, &mut self.plain.tables);
                if self.check(input, refilled)? {
                    continue;
                }
                return Ok(None);
            };
            if !self.plain.source.framing.omits {
                return self.plain.decode(input);
            } else if self.run > 0 {
                break code::TYPED;
            } else if !self.direct(input, code)? {
                break code;
            }
        };
        let goal = match code {
            code::TEXT_TOKEN..=code::TYPED
            | code::SHORT_TEXT_DEFINE..=code::SHORT_TEXT_DEFINE_LAST
            | omission::NUMBER
            | omission::SMALL_NUMBER..=omission::SMALL_NUMBER_LAST
            | omission::LISTED..=omission::LISTED_LAST => Goal::Content,
            code::MAPPING | code::MAPPING_LITERAL | code::START | code::SHORT_START_DEFINE.. => Goal::Start,
            code::END => Goal::End,
            code::END_DOCUMENT => Goal::EndDocument,
            _ => Goal::Other,
        };
        let due = self.restoring.toward(goal, &mut self.plain.tables.tracker);
        match self.check(input, due)? {
            Some(due) => self.lend(input, due),
            None if goal == Goal::Content => self.content(input, code),
            None => match self.plain.general(input, code) {
                Ok(event) => Ok(event.inspect(|event| self.restoring.follow(event))),
                Err(error) if error.kind() == ErrorKind::Abandoned => {
                    self.restoring.abandon();
                    Err(error)
                }
                Err(error) => Err(error),
            },
        }
    }

    #[cold]
    fn compact(&mut self, input: &Input<'_>) -> Result<()> {
        let Tables { tracker, names, .. } = &mut self.plain.tables;
        let outcome = if tracker.in_start_tag() { Ok(()) } else { names.compact(tracker) };
        self.check(input, outcome)
    }

    #[inline(always)]
    fn check<T>(&mut self, input: &Input<'_>, outcome: Result<T>) -> Result<T> {
        if outcome.is_err() {
            // Nothing more is owed, so the next call finds the failure.
            self.restoring.forget_owed();
        }
        self.plain.check(input, outcome)
    }

    #[inline(always)]
    fn lend(&mut self, input: &Input<'_>, due: Due) -> Lent<'_> {
        if self.restored.is_some() {
            return self.lend_counted(input, due);
        }
        Ok(Some(self.plain.slot.hold(due.event(&self.plain.tables.tracker, &mut self.room))))
    }

    #[cold]
    #[inline(never)]
    fn lend_counted(&mut self, input: &Input<'_>, due: Due) -> Lent<'_> {
        self.charge(input, |this| match due {
            Due::Space(line) => line.size(),
            Due::Start(name) | Due::End(name) => this.size_of_name(name),
        })?;
        Ok(Some(self.plain.slot.hold(due.event(&self.plain.tables.tracker, &mut self.room))))
    }

    fn size_of_name(&self, name: NameId) -> usize {
        expansion::size_of_name(self.plain.tables.tracker.names().name(name))
    }

    /// Counts something that has been put back towards the expansion limit.
    #[inline(always)]
    fn charge(&mut self, input: &Input<'_>, size: impl FnOnce(&Self) -> usize) -> Result<()> {
        match self.restored {
            Some(before) => self.check_restored(input, before + size(self) as u64),
            None => Ok(()),
        }
    }

    #[cold]
    #[inline(never)]
    fn check_restored(&mut self, input: &Input<'_>, restored: u64) -> Result<()> {
        self.restored = Some(restored);
        let outcome = self.plain.tables.tracker.limits().check_expansion(restored, input.offset());
        self.check(input, outcome)
    }

    /// Reads the item if it gives no event of its own, and returns whether it did.
    #[inline(always)]
    fn direct(&mut self, input: &mut Input<'_>, code: u8) -> Result<bool> {
        match code {
            omission::ADVANCE.. => self.restoring.advance(usize::from(code - omission::ADVANCE) + 1),
            omission::CHOICE..=omission::CHOICE_LAST => self.restoring.choose(usize::from(code - omission::CHOICE) + 1),
            omission::NO_SPACE..=omission::MULTICONTENT => return self.direct_rare(input, code).map(|()| true),
            _ => return Ok(false),
        }
        self.plain.source.skip::<false>(input, 1);
        Ok(true)
    }

    #[inline(never)]
    fn direct_rare(&mut self, input: &mut Input<'_>, code: u8) -> Result<()> {
        let (number, counts) = self.plain.attempt(input, |_, reader| {
            Ok(match code {
                omission::LONG_CHOICE => (reader.index()?, [0; 3]),
                omission::SPACES => (0, [1, 0, reader.byte()?]),
                omission::SPACE => (0, reader.array()?),
                omission::MULTICONTENT => (0, [reader.byte()?, 0, 0]),
                _ => (0, [0; 3]),
            })
        })?;
        match code {
            omission::LONG_CHOICE => self.restoring.choose(number),
            omission::COALESCE => self.restoring.coalesce(),
            omission::MULTICONTENT => self.run = counts[0],
            _ => self.restoring.space(Line::new(counts)),
        }
        Ok(())
    }

    /// The value whose turn it is, as content or as an attribute.
    #[inline(never)]
    fn content<'a>(&'a mut self, input: &'a mut Input<'_>, code: u8) -> Lent<'a> {
        match code {
            code::TYPED => self.typed(input),
            code::TEXT => {
                let found = self.plain.attempt(input, |tables, reader| tables.string(reader))?;
                let name = self.begin(input)?;
                let XebuDecoder { source, tables, slot } = &mut self.plain;
                lend_text(source.text(found, input, tables)?, name, tables, &mut self.restoring, slot)
            }
            omission::LISTED.. | omission::NUMBER | omission::SMALL_NUMBER..=omission::SMALL_NUMBER_LAST => {
                let number = self.plain.attempt(input, |_, reader| match code {
                    omission::NUMBER => reader.signed(),
                    _ => Ok(i64::from(code & 15)),
                })?;
                self.room.clear();
                let spelled = match code.checked_sub(omission::LISTED) {
                    Some(index) => self.restoring.listed(index.into()).map(|text| self.room.push_str(text)),
                    None => {
                        self.room.push_str(itoa::Buffer::new().format(number));
                        Ok(())
                    }
                };
                self.check(input, spelled)?;
                self.charge(input, |this| if code >= omission::LISTED { this.room.len() } else { 0 })?;
                let name = self.begin(input)?;
                lend_text(&self.room, name, &self.plain.tables, &mut self.restoring, &mut self.plain.slot)
            }
            _ => {
                let token = self.plain.attempt(input, |tables, reader| tables.text_token(code, reader))?;
                let name = self.begin(input)?;
                let XebuDecoder { tables, slot, .. } = &mut self.plain;
                lend_text(tables.texts.text(token), name, tables, &mut self.restoring, slot)
            }
        }
    }

    #[inline(always)]
    fn begin(&mut self, input: &Input<'_>) -> Result<Option<NameId>> {
        let name = self.restoring.begin_content(&mut self.plain.tables.tracker);
        let name = self.check(input, name)?;
        self.charge(input, |this| name.map_or(0, |name| this.size_of_name(name))).map(|()| name)
    }

    #[inline(never)]
    fn typed<'a>(&'a mut self, input: &'a mut Input<'_>) -> Lent<'a> {
        let (in_attribute, in_run) = (self.restoring.is_in_attribute(), self.run > 0);
        let found = self.plain.attempt(input, |Tables { names, tracker, value, .. }, reader| {
            reader.at -= usize::from(in_run);
            let mut around =
                ValueContext { tracker, vocabulary: &names.vocabulary, word: &mut names.word, other: value };
            typed::read(reader, in_attribute, &mut around)
        })?;
        self.run -= u8::from(in_run);
        let name = self.begin(input)?;
        let XebuDecoder { source, tables: Tables { tracker, value: other, .. }, slot } = &mut self.plain;
        let value = found
            .lend(|length| input.just_consumed(length), other)
            .map_err(|error| source.cursor.fail(error, input, tracker))?;
        self.restoring.end_content(|| value.to_text());
        Ok(Some(slot.hold(match name {
            Some(name) => Event::Attribute { name: Cow::Borrowed(tracker.names().name(name)), value },
            None => Event::Typed(value),
        })))
    }
}

#[inline(always)]
fn lend_text<'a>(
    text: &'a str,
    name: Option<NameId>,
    tables: &'a Tables,
    restoring: &mut Restoring,
    slot: &'a mut EventSlot,
) -> Lent<'a> {
    restoring.end_content(|| text);
    Ok(Some(match name {
        Some(name) => slot.hold(Event::Attribute { name: tables.name(name), value: text.into() }),
        None => slot.hold(Event::text(text)),
    }))
}
