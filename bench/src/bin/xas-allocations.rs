//! Counts allocations on a corpus. It is a program of its own so that counting does not slow the timed peers.

use std::path::Path;
use xas::format::Input;
use xas::{EventReader, EventSink, EventStream, Format, Level, Registry, Wire};
use xas_bench::Result;
use xas_bench::corpus::{self, Set};
use xas_pda::Pda;

const WARM_PASSES: usize = 3;

/// The allocations of one pass over `set` after earlier ones: for writing, and for reading.
fn count(set: &Set, format: Wire<'_>) -> Result<[u64; 2]> {
    let (mut encoder, mut decoder) = (format.encoder()?, format.decoder()?);
    let (mut bytes, mut counts) = (Vec::with_capacity(2 * set.size()), [0; 2]);
    for _ in 0..=WARM_PASSES {
        counts = [0; 2];
        for events in &set.events {
            bytes.clear();
            let mut outcome = Ok(());
            counts[0] += allocation_counter::measure(|| {
                outcome = events.iter().try_for_each(|event| encoder.encode(event, &mut bytes))
            })
            .count_total;
            let input = if format.is_binary() { Input::partial(&bytes) } else { Input::from_slice(&bytes) };
            let mut stream = EventStream::from_decoder(&mut *decoder, input);
            let mut read = || (0..events.len()).try_for_each(|_| stream.next_event().map(drop));
            counts[1] +=
                allocation_counter::measure(|| outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| read()))
                    .count_total;
            outcome?;
        }
    }
    Ok(counts)
}

fn main() -> Result {
    let corpus = std::path::PathBuf::from(std::env::args_os().nth(1).ok_or("usage: xas-allocations CORPUS_DIR")?);
    let formats = Registry::new().with(xebu::Xebu::new());
    println!(
        "{:<12}{:>10}{:>12}{:>12}{:>12}{:>12}",
        "warm", "events", "write text", "read text", "write Xebu", "read Xebu"
    );
    for set in corpus::load(&corpus, "messages")?.into_iter().chain(corpus::load(&corpus, "documents")?) {
        let counts = [count(&set, formats.get("xml")?)?, count(&set, formats.get("xebu")?)?].concat();
        let events: usize = set.events.iter().map(|events| events.len()).sum();
        println!(
            "{:<12}{events:>10}{}",
            set.name,
            counts.iter().map(|count| format!("{count:>12}")).collect::<String>()
        );
    }
    sessions(&corpus)?;
    growth(&corpus)
}

/// The most heap in use at once during `job`, in kilobytes.
fn peak(job: impl FnOnce() -> Result) -> Result<u64> {
    let mut outcome = Ok(());
    let bytes = allocation_counter::measure(|| outcome = job()).bytes_max;
    outcome.map(|()| bytes / 1000)
}

/// Writes the set as one session, and drops the bytes.
fn write(set: &Set, format: &dyn Format) -> Result {
    let mut sink = EventSink::to_writer(format, std::io::sink())?;
    Ok(set.events.iter().try_for_each(|events| events.write_to(&mut sink))?)
}

/// What one side of a PDA session holds, beside the automaton and the primed model that all sessions share.
fn sessions(corpus: &Path) -> Result {
    println!("\n{:<12}{:>10}{:>10}{:>10}", "session, kB", "fast", "default", "max");
    for set in corpus::load(corpus, "messages")?.into_iter().chain(corpus::load(corpus, "documents")?) {
        let pda = set.schema()?.map_or_else(Pda::new, |schema| Pda::new().with_schema(&schema));
        print!("{:<12}", set.name);
        for level in [Level::Fast, Level::Default, Level::Max] {
            let format = pda.clone().with_level(level);
            write(&set, &format)?;
            print!("{:>10}", peak(|| write(&set, &format))?);
        }
        println!();
    }
    Ok(())
}

/// The peak for each document as it is, and with its content ten times over.
fn growth(corpus: &Path) -> Result {
    println!("\n{:<12}{:>12}{:>12}{:>12}{:>12}", "peak, kB", "validate", "x10", "omit", "x10");
    for set in corpus::load(corpus, "documents")? {
        let Some(schema) = set.schema()? else { continue };
        let (xebu, texts) = (xebu::Xebu::new().with_schema(&schema), [set.stretched(1)?, set.stretched(10)?]);
        let validate = |text: &str| -> Result {
            schema.errors(EventStream::from_text(text)?).for_each(drop);
            Ok(())
        };
        let omit = |text: &str| -> Result {
            Ok(EventStream::from_text(text)?.copy_to(&mut EventSink::to_writer(&xebu, std::io::sink())?)?)
        };
        print!("{:<12}", set.name);
        for job in [&validate as &dyn Fn(&str) -> Result, &omit] {
            job(&texts[0])?;
            texts.iter().try_for_each(|text| peak(|| job(text)).map(|peak| print!("{peak:>12}")))?;
        }
        println!();
    }
    Ok(())
}
