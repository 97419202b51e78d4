//! A large document: a web server's log, with counters, timestamps, skewed choices, random keys and some prose.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use xas_bench::Result;

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// The first items come far more often than the last.
    fn skewed<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        let bound = (0..3).fold(items.len(), |bound, _| self.below(bound) + 1);
        &items[self.below(bound)]
    }

    fn word(&mut self) -> String {
        let syllable = |_| [b"tnsrlkmdhpvgbf"[self.below(14)], b"eaiouy"[self.below(6)]].map(char::from);
        (0..3).flat_map(syllable).collect()
    }
}

pub fn write(path: &Path, size: u64) -> Result {
    let (mut out, mut dice) = (BufWriter::new(File::create(path)?), Dice(1));
    let words: Vec<_> = (0..20_000).map(|_| dice.word()).collect();
    let page = |_| format!("/{}/{}.html", dice.skewed(&words[..40]), dice.skewed(&words));
    let pages: Vec<_> = (0..30_000).map(page).collect();
    let client = |_| format!("10.{}.{}.{}", dice.below(256), dice.below(256), dice.below(256));
    let clients: Vec<_> = (0..50_000).map(client).collect();
    let (mut written, mut milliseconds) = (0, 1_700_000_000_000);
    out.write_all(b"<log xmlns=\"urn:example:log\">\n")?;
    for id in 1.. {
        milliseconds += dice.below(400) as i64;
        let time = chrono::DateTime::from_timestamp_millis(milliseconds).ok_or("the time is out of range")?;
        let mut record = format!(
            "  <request id=\"{id}\" method=\"{}\" status=\"{}\">\n    <time>{time:?}</time>\n    <client>{}</client>\n    \
             <page>{}</page>\n    <bytes>{}</bytes>\n    <took unit=\"s\">{}.{:03}</took>\n",
            dice.skewed(&["GET", "POST", "PUT", "HEAD", "DELETE"]),
            dice.skewed(&[200, 304, 302, 404, 403, 500]),
            dice.skewed(&clients),
            dice.skewed(&pages),
            200 + dice.below(60_000),
            dice.skewed(&[0, 1, 2, 3]),
            dice.below(1000),
        );
        if dice.below(8) == 0 {
            record += &format!("    <session key=\"{:07x}{:07x}\"/>\n", dice.below(1 << 28), dice.below(1 << 28));
        }
        if dice.below(4) == 0 {
            let note: Vec<_> = (0..4 + dice.below(20)).map(|_| &**dice.skewed(&words)).collect();
            record += &format!("    <note>{}.</note>\n", note.join(" "));
        }
        record += "  </request>\n";
        out.write_all(record.as_bytes())?;
        written += record.len() as u64;
        if written >= size {
            break;
        }
    }
    out.write_all(b"</log>\n")?;
    Ok(out.flush()?)
}
