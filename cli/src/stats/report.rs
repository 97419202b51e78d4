//! The figures as a page with bars, or as JSON.

use super::contest::Row;
use super::distance::Distance;
use super::measures::{Measures, Population};
use super::sample::Sample;
use serde_json::{Value, json};
use std::fmt::{self, Display, Formatter};
use std::time::Duration;
use xas::display::Printable;

const HEAVIEST: usize = 5;
/// A longer path is shown by its end.
const LONGEST_PATH: usize = 100;

pub struct Report<'a> {
    /// Of the input, as it came.
    pub bytes: u64,
    pub measures: &'a Measures,
    pub distance: Option<&'a Distance>,
    pub sample: &'a Sample<'a>,
    pub rows: &'a [Row],
}

impl Report<'_> {
    fn share(&self, bytes: u64) -> f64 {
        bytes as f64 / self.measures.weight.total().max(1) as f64
    }

    pub fn to_json(&self) -> Value {
        let (measures, weight) = (self.measures, self.measures.weight);
        let population = |all: &Population| json!({ "count": all.count, "names": all.names.len() });
        let paths = measures.heaviest(HEAVIEST).into_iter().map(|(spelled, path)| {
            json!({ "path": spelled, "count": path.count, "bytes": path.bytes, "share": self.share(path.bytes) })
        });
        let rows = self.rows.iter().map(|row| {
            json!({
                "format": row.format,
                "level": row.level,
                "bytes": row.bytes,
                "write_seconds": row.writing.as_secs_f64(),
                "read_seconds": row.reading.as_secs_f64(),
            })
        });
        json!({
            "documents": measures.documents,
            "bytes": self.bytes,
            "elements": population(&measures.elements),
            "attributes": population(&measures.attributes),
            "depth": { "max": measures.max_depth, "mean": measures.mean_depth() },
            "shares": {
                "markup": self.share(weight.markup),
                "text": self.share(weight.text),
                "whitespace": self.share(weight.whitespace),
            },
            "heaviest_paths": paths.collect::<Value>(),
            "distance": self.distance.map(|distance| distance.plain),
            "weighted_distance": self.distance.map(|distance| distance.weighted),
            "sample": { "bytes": self.sample.size(), "is_whole": self.sample.is_whole },
            "formats": rows.collect::<Value>(),
        })
    }

    fn write_measures(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (measures, weight) = (self.measures, self.measures.weight);
        writeln!(f, "Input       {} in {}", counted(self.bytes, "byte"), counted(measures.documents, "document"))?;
        for (title, all) in [("Elements", &measures.elements), ("Attributes", &measures.attributes)] {
            let (names, more) =
                (counted(all.names.len() as u64, "name"), if all.has_more_names() { " or more" } else { "" });
            writeln!(f, "{title:<12}{}, with {names}{more}", grouped(all.count))?;
        }
        writeln!(f, "Depth       {} at most, {:.1} on average", measures.max_depth, measures.mean_depth())?;
        let [markup, text, whitespace] =
            [weight.markup, weight.text, weight.whitespace].map(|bytes| 100.0 * self.share(bytes));
        writeln!(f, "Shares      {markup:.0}% markup, {text:.0}% text, {whitespace:.0}% whitespace")?;
        if let Some(distance) = self.distance {
            writeln!(
                f,
                "Distance    {} from the schema, {} weighted",
                grouped(distance.plain),
                grouped(distance.weighted)
            )?;
        }
        writeln!(f, "\nHeaviest paths")?;
        for (spelled, path) in measures.heaviest(HEAVIEST) {
            let start = spelled.char_indices().rev().nth(LONGEST_PATH).map_or(0, |(at, _)| at);
            let (share, cut) = (self.share(path.bytes), if start > 0 { "…" } else { "" });
            let (spelled, count) = (Printable(&spelled[start..]), grouped(path.count));
            writeln!(f, "{:>4.0}% {} {cut}{spelled} ({count})", 100.0 * share, bar(share, 10))?;
        }
        Ok(())
    }

    fn write_rows(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let size = self.sample.size();
        if !self.sample.is_whole {
            writeln!(f, "On the first {} of XML; --sample takes more", counted(size, "byte"))?;
        }
        let largest = self.rows.iter().map(|row| row.bytes).max().unwrap_or(0).max(1);
        let longest = self.rows.iter().map(|row| row.writing.max(row.reading)).max().unwrap_or_default();
        let timed = |time: Duration| {
            let share = time.div_duration_f64(longest);
            if time.as_secs() > 0 {
                format!("{:>6.1} s  {}", time.as_secs_f64(), bar(share, 6))
            } else {
                format!("{:>6.1} ms {}", time.as_secs_f64() * 1e3, bar(share, 6))
            }
        };
        writeln!(f, "{:<15}{:>11}{:>8}{:>23}{:>16}", "Format", "Bytes", "Share", "Writing", "Reading")?;
        for row in self.rows {
            let (name, share) = (
                format!("{} {}", row.format, row.level.as_deref().unwrap_or("")),
                row.bytes as f64 / size.max(1) as f64,
            );
            let (bytes, bar) = (grouped(row.bytes), bar(row.bytes as f64 / largest as f64, 13));
            let line = format!(
                "{name:<15}{bytes:>11}{:>7.1}% {bar}{}{}",
                100.0 * share,
                timed(row.writing),
                timed(row.reading)
            );
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_measures(f)?;
        writeln!(f)?;
        self.write_rows(f)
    }
}

/// A bar in eighths of a cell, padded to `width`.
fn bar(share: f64, width: usize) -> String {
    let eighths = ((share * (8 * width) as f64).round() as usize).clamp(1, 8 * width);
    let cell = |index: usize| [' ', '▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'][eighths.saturating_sub(8 * index).min(8)];
    (0..width).map(cell).collect()
}

fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}
