//! An HTTP head as its difference from the one before. One that is the same takes no bytes.

use crate::wire::{Reader, overlap, put_edit};
use crate::{Error, ErrorKind, Result};
use bytes::Bytes;
use std::collections::VecDeque;
use xas::format::bytes::put_varint;

/// What a number of the difference does at its position.
const TRUNCATE: u64 = 0;
const RECALL: u64 = 1;
const EDIT_IN_PLACE: u64 = 2;
const EDIT_RECALLED: u64 = 3;

const MAX_LINES: usize = 1024;
pub(super) const MAX_SIZE: usize = 2 * crate::web::MAX_HEAD;
/// How many lines are remembered, and the longest that is.
const TABLE_LINES: usize = 128;
const TABLE_LINE_SIZE: usize = 1024;
/// The table at first: lines of the HTTP bindings of SOAP and XML-RPC, and starts for others.
const COMMON_LINES: [&str; 14] = [
    "200",
    "POST /",
    "content-length:0",
    "content-type:text/xml; charset=utf-8",
    "content-type:application/soap+xml; charset=utf-8",
    "content-type:application/xml",
    "accept:text/xml",
    "accept:*/*",
    "accept-encoding:gzip, deflate",
    "cache-control:no-cache",
    "date: GMT",
    "server:",
    "soapaction:\"\"",
    "user-agent:",
];

/// What both ends remember of the heads in one direction. Each calls [`apply`](Self::apply) with every difference.
pub(super) struct History {
    previous: Vec<Bytes>,
    /// The latest first.
    table: VecDeque<Bytes>,
}

impl Default for History {
    fn default() -> Self {
        History { previous: Vec::new(), table: COMMON_LINES.map(Bytes::from).into() }
    }
}

/// The size of an edit would tell one client how much of another's credential it has guessed.
fn is_sensitive(line: &[u8]) -> bool {
    let name = line.split(|&byte| byte == b':').next().unwrap_or_default();
    let words: [&[u8]; 5] = [b"auth", b"cookie", b"key", b"secret", b"token"];
    words.iter().any(|word| name.windows(word.len()).any(|part| part == *word))
}

impl History {
    /// Appends the difference that leads to `lines`.
    pub fn describe(&self, lines: &[Bytes], out: &mut Vec<u8>) -> Result<()> {
        if lines.len() > MAX_LINES || lines.iter().map(Bytes::len).sum::<usize>() > MAX_SIZE {
            return Err(Error::new(ErrorKind::TooLarge, "the head is too large"));
        }
        for (position, line) in lines.iter().enumerate() {
            let (here, operation) = (self.previous.get(position), (position as u64) << 2);
            if here == Some(line) {
                continue;
            }
            if let Some(index) = self.table.iter().position(|known| known == line) {
                put_varint(operation | RECALL, out);
                put_varint(index as u64, out);
                continue;
            }
            let may_share = position == 0 || !is_sensitive(line);
            let shared = |base: &Bytes| if may_share { overlap(base, line) } else { (0, 0) };
            let in_place = here.map_or((0, 0), shared);
            let recalled = self.table.iter().map(shared).enumerate().max_by_key(|(_, (start, end))| start + end);
            let kept = match recalled {
                Some((index, (start, end))) if start + end > in_place.0 + in_place.1 + 1 => {
                    put_varint(operation | EDIT_RECALLED, out);
                    put_varint(index as u64, out);
                    (start, end)
                }
                _ => {
                    put_varint(operation | EDIT_IN_PLACE, out);
                    in_place
                }
            };
            put_edit(out, kept, line);
        }
        if lines.len() < self.previous.len() {
            put_varint((lines.len() as u64) << 2 | TRUNCATE, out);
        }
        Ok(())
    }

    /// Moves on to the head that `difference` leads to.
    pub fn apply(&mut self, difference: &[u8]) -> Result<&[Bytes]> {
        let (mut reader, mut changed) = (Reader::new("an HTTP head", difference), Vec::<usize>::new());
        while !reader.rest().is_empty() {
            let number = reader.number()?;
            let (position, operation) = (usize::try_from(number >> 2).unwrap_or(usize::MAX), number & 3);
            if position > self.previous.len().min(MAX_LINES - 1) || changed.last() >= Some(&position) {
                return Err(reader.malformed("changes a line out of order"));
            }
            if operation == TRUNCATE {
                self.previous.truncate(position);
                continue;
            }
            let base = match operation {
                EDIT_IN_PLACE => self.previous.get(position).cloned().unwrap_or_default(),
                _ => self.table.get(reader.size()?).cloned().ok_or_else(|| reader.malformed("recalls no line"))?,
            };
            let line = if operation == RECALL { base } else { reader.edit(&base)?.into() };
            match self.previous.get_mut(position) {
                Some(place) => *place = line,
                None => self.previous.push(line),
            }
            changed.push(position);
        }
        if self.previous.iter().map(Bytes::len).sum::<usize>() > MAX_SIZE {
            return Err(reader.malformed("is too large"));
        }
        for line in changed.into_iter().map(|position| &self.previous[position]) {
            // A date never comes back, and would push out lines that do.
            if line.len() <= TABLE_LINE_SIZE && !line.starts_with(b"date:") {
                self.table.retain(|known| known != line);
                self.table.truncate(TABLE_LINES - 1);
                self.table.push_front(line.clone());
            }
        }
        Ok(&self.previous)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn send(history: &mut History, lines: &[&str]) -> Vec<u8> {
        let lines: Vec<_> = lines.iter().map(|line| Bytes::copy_from_slice(line.as_bytes())).collect();
        let mut difference = Vec::new();
        history.describe(&lines, &mut difference).unwrap();
        assert_eq!(history.apply(&difference).unwrap(), lines);
        difference
    }

    #[test]
    fn differences_have_the_specified_bytes() {
        let history = &mut History::default();
        assert_eq!(send(history, &["GET /a", "x:1"]), b"\x02\0\0\x06GET /a\x06\0\0\x03x:1");
        assert_eq!(send(history, &["GET /a", "x:1"]), b"");
        assert_eq!(send(history, &["GET /b"]), b"\x02\x05\0\x01b\x04");
        assert_eq!(send(history, &["GET /a", "GET /c"]), b"\x01\x02\x07\x02\x05\0\x01c");
        assert_eq!(send(&mut History::default(), &["200", "server:x"]), b"\x01\0\x07\x0b\x07\0\x01x");
    }

    #[test]
    fn the_size_says_nothing_of_a_guess_at_a_credential() {
        let size = |guess| {
            let history = &mut History::default();
            send(history, &["GET /", "cookie:id=4711"]);
            send(history, &["GET /", guess]).len()
        };
        assert_eq!(size("cookie:id=4710"), size("cookie:id=9999"));
    }

    #[test]
    fn any_heads_come_back_and_any_bytes_are_survived() {
        let (mut random, history) = (fastrand::Rng::with_seed(1), &mut History::default());
        let mut refused = 0;
        for _ in 0..2000 {
            let mut line = || (0..random.usize(..7)).map(|_| random.char('a'..='c')).collect::<String>();
            let lines = [line(), line(), line(), line(), line()];
            send(history, &lines.each_ref().map(|line| &**line)[..random.usize(..=5)]);
            let noise: Vec<_> = (0..random.usize(..9)).map(|_| random.u8(..12)).collect();
            refused += usize::from(History::default().apply(&noise).is_err());
        }
        assert!(refused > 1000, "{refused}");
    }
}
