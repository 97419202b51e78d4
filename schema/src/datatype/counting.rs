//! Matching for a pattern whose counts are too large to write out as an automaton, such as `(.{1,1000}\n?){1,5000}`.
//!
//! Each part of the pattern maps the places where it may start to those where it may end. Counts are only loop bounds, so
//! memory follows the length of the text.

use regex_syntax::hir::{Class, ClassUnicodeRange, Hir, HirKind};
use std::ops::Range;

/// The characters from the first to the last of each range. They are sorted.
#[derive(Debug)]
pub(super) struct Characters(Vec<(char, char)>);

impl Characters {
    pub fn of(class: &Class) -> Self {
        let bounds = |range: &ClassUnicodeRange| (range.start(), range.end());
        Characters(match class {
            Class::Unicode(class) => class.iter().map(bounds).collect(),
            Class::Bytes(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
        })
    }

    #[inline]
    pub fn contains(&self, c: char) -> bool {
        self.0.get(self.0.partition_point(|&(_, last)| last < c)).is_some_and(|&(first, _)| first <= c)
    }
}

/// Positions between characters, as ranges that are sorted and do not touch.
#[derive(Clone, Default)]
struct Positions(Vec<Range<usize>>);

impl Positions {
    /// `on_new` gets the parts of `range` that were not there.
    fn add(&mut self, range: Range<usize>, mut on_new: impl FnMut(Range<usize>)) {
        let first = self.0.partition_point(|own| own.end < range.start);
        let end = first + self.0[first..].partition_point(|own| own.start <= range.end);
        let (mut merged, mut at) = (range.clone(), range.start);
        for own in &self.0[first..end] {
            if at < own.start {
                on_new(at..own.start);
            }
            (merged, at) = (merged.start.min(own.start)..merged.end.max(own.end), at.max(own.end));
        }
        if at < range.end {
            on_new(at..range.end);
        }
        self.0.splice(first..end, [merged]);
    }

    fn union(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_by_key(|range| range.start);
        let mut all = Positions::default();
        ranges.into_iter().for_each(|range| all.push(range));
        all
    }

    /// Adds a range that starts no earlier than the last.
    fn push(&mut self, range: Range<usize>) {
        match self.0.last_mut() {
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => self.0.push(range),
        }
    }
}

#[derive(Debug)]
pub(super) enum Counting {
    /// At least and at most so many of these characters.
    Run(Characters, usize, usize),
    Sequence(Vec<Counting>),
    Choice(Vec<Counting>),
    /// If the least count is above 0, the part cannot be empty.
    Repeat(Box<Counting>, usize, usize),
}

impl Counting {
    /// The only assertions in `pattern` are those of its two ends.
    pub fn new(pattern: &Hir) -> Self {
        match pattern.kind() {
            HirKind::Empty | HirKind::Look(_) => Counting::Sequence(Vec::new()),
            HirKind::Literal(bytes) => {
                let each = |c| Counting::Run(Characters(vec![(c, c)]), 1, 1);
                Counting::Sequence(String::from_utf8_lossy(&bytes.0).chars().map(each).collect())
            }
            HirKind::Class(class) => Counting::Run(Characters::of(class), 1, 1),
            HirKind::Capture(group) => Counting::new(&group.sub),
            HirKind::Concat(parts) => Counting::Sequence(parts.iter().map(Counting::new).collect()),
            HirKind::Alternation(parts) => Counting::Choice(parts.iter().map(Counting::new).collect()),
            HirKind::Repetition(repeat) => {
                let (min, max) = (repeat.min as usize, repeat.max.map_or(usize::MAX, |max| max as usize));
                match Counting::new(&repeat.sub) {
                    Counting::Run(characters, 1, 1) => Counting::Run(characters, min, max),
                    part if part.can_be_empty() => Counting::Repeat(Box::new(part), 0, max),
                    part => Counting::Repeat(Box::new(part), min, max),
                }
            }
        }
    }

    fn can_be_empty(&self) -> bool {
        match self {
            Counting::Run(_, min, _) | Counting::Repeat(_, min, _) => *min == 0,
            Counting::Sequence(parts) => parts.iter().all(Counting::can_be_empty),
            Counting::Choice(parts) => parts.iter().any(Counting::can_be_empty),
        }
    }

    pub fn matches(&self, text: &str) -> bool {
        if text.is_ascii() {
            self.matches_all(text.as_bytes())
        } else {
            self.matches_all(&text.chars().collect::<Vec<_>>())
        }
    }

    fn matches_all<C: Copy + Into<char>>(&self, text: &[C]) -> bool {
        let mut start = Positions::default();
        start.push(0..1);
        self.ends(&start, text).0.last().is_some_and(|last| last.end > text.len())
    }

    /// Where a match can end, if it starts at one of `starts`.
    fn ends<C: Copy + Into<char>>(&self, starts: &Positions, text: &[C]) -> Positions {
        match self {
            _ if starts.0.is_empty() => Positions::default(),
            Counting::Run(characters, min, max) => {
                let (mut ends, mut reach) = (Positions::default(), 0);
                for start in starts.0.iter().cloned().flatten() {
                    let furthest = start.saturating_add(*max).min(text.len());
                    reach = reach.max(start);
                    reach += text[reach..furthest].iter().take_while(|&&c| characters.contains(c.into())).count();
                    if reach - start >= *min {
                        ends.push(start + min..reach + 1);
                    }
                }
                ends
            }
            Counting::Sequence(parts) => parts.iter().fold(starts.clone(), |starts, part| part.ends(&starts, text)),
            Counting::Choice(parts) => {
                Positions::union(parts.iter().flat_map(|part| part.ends(starts, text).0).collect())
            }
            Counting::Repeat(part, min, max) => {
                let (mut frontier, mut count) = (starts.clone(), 0);
                while count < *min && !frontier.0.is_empty() {
                    (frontier, count) = (part.ends(&frontier, text), count + 1);
                }
                // From here on, a place that was reached with a lower count has all the more room.
                let mut reached = frontier.clone();
                while count < *max && !frontier.0.is_empty() {
                    let ends = part.ends(&std::mem::take(&mut frontier), text);
                    ends.0.into_iter().for_each(|range| reached.add(range, |new| frontier.push(new)));
                    count += 1;
                }
                reached
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Counting;
    use regex_automata::meta::Regex;

    #[test]
    fn it_agrees_with_an_automaton_on_every_short_text() {
        let parts = ["a", "é", "[aé]", "(?:a|éb)", "(?:a?b?)", "(?:a{1,2}é?)", "(?:b|a{2})", "[a&&b]", "(?:|ab)"];
        let counts = ["", "*", "{2}", "{0,2}", "{2,3}", "{2,}"];
        let repeats: Vec<_> = parts.iter().flat_map(|part| counts.map(|count| format!("{part}{count}"))).collect();
        let text = |length: u32, number: usize| -> String {
            (0..length).map(|place| ['a', 'b', 'é'][number / 3usize.pow(place) % 3]).collect()
        };
        let texts: Vec<_> =
            (0..6).flat_map(|length| (0..3usize.pow(length)).map(move |number| text(length, number))).collect();
        for (number, first) in repeats.iter().enumerate() {
            for (offset, count) in counts.iter().enumerate() {
                let pattern = format!("^(?:{first}{}){count}$", repeats[(7 * number + 11 * offset) % repeats.len()]);
                let (ours, theirs) =
                    (Counting::new(&regex_syntax::parse(&pattern).unwrap()), Regex::new(&pattern).unwrap());
                texts.iter().for_each(|text| assert_eq!(ours.matches(text), theirs.is_match(text), "{pattern} {text}"));
            }
        }
    }
}
