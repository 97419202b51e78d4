//! `fast` and `default`: the same decisions, over a prefix code or an arithmetic one.

use super::table::Table;
use super::{Escape, History, Level, MOST_KEPT, Menu, Odds, Subject};
use xas_entropy::{Halt, PlainCode, Shape, Text};

#[derive(Default)]
pub struct Plain<C> {
    code: C,
    table: Table,
}

impl<C: PlainCode> Plain<C> {
    const UNDOES: bool = C::REWINDS && !C::WRITES;

    #[inline(always)]
    fn flag(&mut self, flag: bool) -> Result<bool, Halt> {
        Ok(self.code.number(flag.into(), 1)? == 1)
    }
}

impl<C: PlainCode> Level for Plain<C> {
    type Code = C;
    const PREDICTS: bool = false;
    const HOLDS_BACK: bool = C::HOLDS_BACK;
    const REWINDS: bool = C::REWINDS;

    #[inline(always)]
    fn code(&mut self) -> &mut C {
        &mut self.code
    }

    #[inline(always)]
    fn used(&self) -> u64 {
        self.code.used()
    }

    #[inline(always)]
    fn choose(&mut self, _: Subject, _: &History, menu: Menu<'_>, choice: usize) -> Result<usize, Halt> {
        let count = menu.keys.len();
        let escapes = match menu.escape {
            _ if count == 0 => true,
            Escape::Never => false,
            Escape::Rare => self.code.rare(choice == count)?,
            Escape::Even => self.flag(choice == count)?,
        };
        if escapes {
            return Ok(count);
        } else if menu.odds != Odds::Falling {
            return Ok(self.code.number(choice as u64, count as u64 - 1)? as usize);
        }
        let mut option = 0;
        while option + 1 < count && self.flag(choice > option)? {
            option += 1;
        }
        Ok(option)
    }

    #[inline(always)]
    fn recall(&mut self, subject: Subject, _: &History, given: &[u8], room: &mut Vec<u8>) -> Result<bool, Halt> {
        let (count, found) = (self.table.len(), C::WRITES.then(|| self.table.find(subject.field, given)).flatten());
        if count == 0 || !self.flag(found.is_some())? {
            return Ok(false);
        }
        let entry = match self.table.latest_of(subject.field) {
            Some(latest) if self.flag(found == Some(latest))? => latest,
            _ => self.code.number(found.unwrap_or(0) as u64, count as u64 - 1)? as usize,
        };
        self.table.note(subject.field, entry, Self::UNDOES);
        if !C::WRITES {
            room.extend_from_slice(self.table.get(entry));
        }
        Ok(true)
    }

    #[inline]
    fn spell(&mut self, _: Subject, shape: &Shape, text: Text<'_>) -> Result<(), Halt> {
        self.code.spell(shape, text)
    }

    #[inline]
    fn learn(&mut self, subject: Subject, _: &History, text: &[u8]) {
        self.table.add(subject.field, text, C::WRITES, Self::UNDOES);
    }

    #[inline(always)]
    fn mark(&mut self) {
        if Self::UNDOES {
            self.code.commit();
            self.table.mark();
        }
    }

    fn rewind(&mut self) {
        self.table.rewind();
    }

    fn reset(&mut self) {
        // It comes first in its move, so doing it again after a rewind does no harm.
        self.code.reset();
        self.table.mark();
        self.table.clear();
    }

    fn restart(&mut self) -> bool {
        self.code.restart();
        self.table.restart();
        self.code.queue().capacity() <= MOST_KEPT
    }
}
