//! Takes the sample from text XML to each format and back, beside gzip and zstd.

use super::sample::Sample;
use indicatif::{ProgressBar, ProgressFinish};
use std::io::{self, Read};
use std::time::{Duration, Instant};
use xas::{EventReader, EventSink, EventStream, Result, Wire};
use xas_files::Candidate;

const GZIP_LEVEL: u32 = 6;
const ZSTD_LEVELS: [i32; 2] = [3, 19];

/// Each document is coded alone, and the figures are summed.
#[derive(Default)]
pub struct Row {
    pub format: String,
    pub level: Option<String>,
    pub bytes: u64,
    pub writing: Duration,
    pub reading: Duration,
}

pub fn run(sample: &Sample<'_>, candidates: &[Candidate]) -> Result<Vec<Row>> {
    // Only a large sample takes long enough for a bar, which stays hidden unless standard error is a terminal.
    let rows = (1 + ZSTD_LEVELS.len() + candidates.len()) as u64;
    let bar = if sample.size() > 100_000 { ProgressBar::new(rows) } else { ProgressBar::hidden() };
    let (bar, mut rows) = (bar.with_finish(ProgressFinish::AndClear), Vec::new());
    let mut enter = |format: &str, level, write: Write<'_>, read: &dyn Fn(&[u8]) -> Result<()>| {
        rows.push(Row { format: format.into(), level, ..time(sample, write, read)? });
        bar.inc(1);
        Result::<()>::Ok(())
    };
    let gzip = |_: Wire<'_>, text: &[u8]| {
        let mut packed = Vec::new();
        flate2::bufread::GzEncoder::new(text, flate2::Compression::new(GZIP_LEVEL)).read_to_end(&mut packed)?;
        Ok(packed)
    };
    enter("gzip", Some(GZIP_LEVEL.to_string()), &gzip, &|packed| drain(flate2::bufread::GzDecoder::new(packed)))?;
    for level in ZSTD_LEVELS {
        let write = |_: Wire<'_>, text: &[u8]| Ok(zstd::bulk::compress(text, level)?);
        enter("zstd", Some(level.to_string()), &write, &|packed| drain(zstd::Decoder::with_buffer(packed)?))?;
    }
    for candidate in candidates {
        let wire = candidate.wire(sample.xml.for_single_document().settings());
        let write = |xml: Wire<'_>, text: &[u8]| {
            let mut sink = EventSink::new(wire)?;
            EventStream::from_slice(xml, text)?.copy_to(&mut sink)?;
            sink.into_bytes()
        };
        let read = |packed: &[u8]| {
            let mut sink = EventSink::to_writer(sample.xml, io::sink())?;
            EventStream::from_slice(wire, packed)?.copy_to(&mut sink)?;
            sink.finish()
        };
        let level = candidate.level().map(|level| format!("{level:?}").to_lowercase());
        enter(wire.name(), level, &write, &read)?;
    }
    Ok(rows)
}

/// Packs text that the given format reads.
type Write<'a> = &'a dyn Fn(Wire<'_>, &[u8]) -> Result<Vec<u8>>;

fn time(sample: &Sample<'_>, write: Write<'_>, read: &dyn Fn(&[u8]) -> Result<()>) -> Result<Row> {
    let mut row = Row::default();
    for (xml, text) in &sample.documents {
        let start = Instant::now();
        let packed = write(*xml, text)?;
        let middle = Instant::now();
        read(&packed)?;
        row.bytes += packed.len() as u64;
        row.writing += middle - start;
        row.reading += middle.elapsed();
    }
    Ok(row)
}

fn drain(mut reader: impl Read) -> Result<()> {
    Ok(io::copy(&mut reader, &mut io::sink()).map(drop)?)
}
