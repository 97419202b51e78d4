//! A column: the values of one path, coded as text, as numbers or through a dictionary, whichever packs best.

mod estimator;
pub mod integers;
pub mod numbers;
mod spelling;

pub use estimator::{Parts, SizeEstimator};

use crate::wire::{Reader, ends_early, malformed, not_utf8, put_string};
use foldhash::HashMap;
use numbers::{Numbers, Scheme};
use xas::Result;
use xas::format::bytes::put_varint;

#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    Text,
    Numbers,
    Dictionary,
}

/// The values of a column, as ranges of one string. What lies between them is legal in XML.
#[derive(Default)]
pub struct Values {
    pub text: String,
    pub spans: Vec<[u32; 2]>,
}

impl Values {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&str> {
        let &[start, end] = self.spans.get(index)?;
        self.text.get(start as usize..end as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.spans.iter().map(|&[start, end]| &self.text[start as usize..end as usize])
    }

    /// Adds `text`, and returns its span.
    #[inline]
    pub fn append(&mut self, text: &str) -> [u32; 2] {
        let start = self.text.len() as u32;
        self.text.push_str(text);
        [start, self.text.len() as u32]
    }

    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.spans.iter().map(|[start, end]| (end - start) as usize)
    }
}

/// The best of `codings` for a sample, with its parts if the sample was all of the values.
pub fn choose(values: &[&str], codings: &[Coding], estimator: &mut SizeEstimator) -> (Coding, Option<Parts>) {
    if values.len() < 8 {
        return (Coding::Text, None);
    }
    let width = values.iter().map(|value| value.len()).sum::<usize>() / values.len();
    let sample = &values[estimator.sample(values.len(), width)];
    let mut tried: Vec<_> =
        codings.iter().filter_map(|&coding| Some((coding, code(sample, coding, estimator)?))).collect();
    if tried.len() > 1 {
        tried.sort_by_cached_key(|(_, parts)| estimator.cost(parts));
    }
    let best = tried.into_iter().next();
    best.map_or((Coding::Text, None), |(coding, parts)| (coding, (sample.len() == values.len()).then_some(parts)))
}

pub fn write(values: &[&str], codings: &[Coding], estimator: &mut SizeEstimator) -> Parts {
    let (coding, parts) = choose(values, codings, estimator);
    parts.or_else(|| code(values, coding, estimator)).unwrap_or_else(|| as_text(values))
}

fn as_text(values: &[&str]) -> Parts {
    let mut text = Vec::with_capacity(values.iter().map(|value| value.len() + 1).sum::<usize>() + 1);
    text.push(Coding::Text as u8);
    values.iter().for_each(|value| put_string(&mut text, value));
    vec![text]
}

/// `None` if the coding does not suit the values at all.
fn code(values: &[&str], coding: Coding, estimator: &mut SizeEstimator) -> Option<Parts> {
    let mut parts = vec![vec![coding as u8]];
    match coding {
        Coding::Text => return Some(as_text(values)),
        Coding::Numbers => {
            let numbers = Numbers::new(values)?;
            numbers.scheme.write(&mut parts[0]);
            integers::write(&numbers.forms, 0, estimator, &mut parts);
            integers::write(&numbers.integers, 2, estimator, &mut parts);
            let mut others = Vec::new();
            let formless = values.iter().zip(&numbers.forms).filter(|(_, form)| **form == 0);
            formless.for_each(|(value, _)| put_string(&mut others, value));
            parts.push(others);
        }
        Coding::Dictionary => {
            let (mut known, mut entries) = (HashMap::<&str, i64>::default(), Vec::new());
            let reference = |&value| {
                let (count, mut is_new) = (entries.len() as i64, false);
                let number = *known.entry(value).or_insert_with(|| {
                    entries.push(value);
                    is_new = true;
                    count + 1
                });
                if is_new { 0 } else { number }
            };
            let references: Vec<_> = values.iter().map(reference).collect();
            if entries.len() * 8 > values.len() * 7 {
                return None;
            }
            put_varint(entries.len() as u64, &mut parts[0]);
            integers::write(&references, 1, estimator, &mut parts);
            parts.extend(write(&entries, &[Coding::Text, Coding::Numbers], estimator));
        }
    }
    Some(parts)
}

/// Reads `count` values that have at most `size` bytes together.
pub fn read(bytes: &[u8], count: usize, size: usize) -> Result<Values> {
    let mut reader = Reader(bytes);
    let values = if bytes.first() == Some(&(Coding::Dictionary as u8)) {
        reader.byte()?;
        let entries = reader.below(count + 1, "the size of a dictionary")?;
        let references = integers::read(&mut reader, count)?;
        let (Values { text, spans: entries }, mut known) = (read_plain(&mut reader, entries, size)?, 0);
        let mut spans = Vec::with_capacity(count);
        for reference in references {
            known += usize::from(reference == 0);
            let number = if reference == 0 { known } else { usize::try_from(reference).unwrap_or(0) };
            let entry = entries.get(..known).and_then(|known| known.get(number.wrapping_sub(1)));
            spans.push(*entry.ok_or_else(|| malformed("a value is not in its dictionary"))?);
        }
        Values { text, spans }
    } else {
        read_plain(&mut reader, count, size)?
    };
    reader.finish()?;
    if values.lengths().map(|length| length as u64).sum::<u64>() > size as u64 { Err(too_long()) } else { Ok(values) }
}

fn read_plain(reader: &mut Reader<'_>, count: usize, size: usize) -> Result<Values> {
    let (mut text, mut spans) = (Vec::new(), Vec::with_capacity(count.min(reader.0.len())));
    if reader.below(2, "a coding")? == Coding::Text as usize {
        let mut start = 0;
        for end in memchr::memchr_iter(0, reader.0).take(count) {
            spans.push([start as u32, end as u32]);
            start = end + 1;
        }
        if spans.len() < count {
            return Err(ends_early());
        }
        text = reader.bytes(start)?.to_vec();
        spans.iter().for_each(|&[_, end]| text[end as usize] = b'\n');
    } else {
        let (scheme, forms) = (Scheme::read(reader)?, integers::read(reader, count)?);
        let mut integers = integers::read(reader, forms.iter().filter(|&&form| form != 0).count())?.into_iter();
        text.reserve(size.min(count * 32) + 32);
        for form in forms {
            let start = text.len();
            match form {
                0 => text.extend_from_slice(reader.string()?.as_bytes()),
                _ => scheme.spell(form, integers.next().unwrap_or(0), &mut text)?,
            }
            if text.len() > size {
                return Err(too_long());
            }
            spans.push([start as u32, text.len() as u32]);
        }
    }
    Ok(Values { text: String::from_utf8(text).map_err(|_| not_utf8())?, spans })
}

#[cold]
pub fn too_long() -> xas::Error {
    malformed("a column is longer than the directory says")
}

#[cfg(test)]
mod tests {
    use super::*;
    use xas::Level;

    const ALL: [Coding; 3] = [Coding::Text, Coding::Numbers, Coding::Dictionary];

    fn round_trip(values: &[String]) -> (u8, Vec<u8>) {
        let values: Vec<_> = values.iter().map(String::as_str).collect();
        let bytes = write(&values, &ALL, &mut SizeEstimator::new(Level::Default).unwrap()).concat();
        let back = read(&bytes, values.len(), values.concat().len()).unwrap();
        assert_eq!(back.iter().collect::<Vec<_>>(), values);
        (bytes[0], bytes)
    }

    fn column(value: impl Fn(usize) -> String) -> Vec<String> {
        (0..2000).map(value).collect()
    }

    #[test]
    fn each_kind_of_column_gets_its_coding() {
        let noise = |n: usize| (n * n * 2_654_435_761) >> 13 & 0xffff;
        for (coding, values) in [
            (Coding::Numbers, column(|n| format!("{:06}", n * 7 + noise(n) % 3))),
            (Coding::Numbers, column(|n| format!("{}", (n as f64 - 900.0) / 8.0))),
            (Coding::Numbers, column(|n| format!("2024-02-29T10:{:02}:{:02}+01:00", n / 60, n % 60))),
            (Coding::Numbers, column(|n| if n % 99 == 0 { "n/a".into() } else { format!(" id-{n}\n") })),
            (Coding::Dictionary, column(|n| ["north", "east", "south", "west", ""][noise(n) % 5].into())),
            (Coding::Text, column(|n| format!("{:x}é", noise(n) << 16 | noise(n + 9)))),
        ] {
            assert_eq!(round_trip(&values).0, coding as u8, "{}", values[1]);
        }
    }

    #[test]
    fn extremes_keep_their_spelling() {
        let odd = ["-0", "+1", "007", "1.50", ".5", "5.", "999999999999999999", "-999999999999999999", "1e9", "0.000"];
        round_trip(&column(|n| odd.get(n % 40).map_or_else(|| n.to_string(), |&text| text.into())));
    }

    #[test]
    fn no_change_to_a_column_causes_a_panic() {
        for values in [column(|n| format!("{}.5", n * n)), column(|n| format!("200{}-01-01", n * n % 7))] {
            let (_, bytes) = round_trip(&values[..60]);
            for (at, bit) in (0..bytes.len()).flat_map(|at| (0..8).map(move |bit| (at, bit))) {
                let mut changed = bytes.clone();
                changed[at] ^= 1 << bit;
                assert!(read(&changed, 60, 1000).map_or(true, |values| values.iter().count() == 60));
            }
        }
    }
}
