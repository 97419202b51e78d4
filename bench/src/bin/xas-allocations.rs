//! Counts allocations on a corpus. It is a program of its own so that counting does not slow the timed peers.

use xas::format::Input;
use xas::{EventStream, Registry, Wire};
use xas_bench::Result;
use xas_bench::corpus::{self, Set};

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
    Ok(())
}
