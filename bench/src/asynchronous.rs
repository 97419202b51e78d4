//! The asynchronous stream and sink beside the blocking ones, on bytes in memory and one thread of tokio.

use crate::records::{Invoice, Line};
use std::hint::black_box;
use std::path::Path;
use tokio::runtime::{Builder, Runtime};
use xas::format::DocumentEnd;
use xas::{AsyncEventSink, AsyncEventStream, EventList, EventSink, EventStream, Format, Level, Wire, Xml};
use xas_bench::Result;
use xas_bench::table::Table;

const MESSAGES: usize = 1000;

/// One large invoice, or a session of small ones, in one format.
struct Sample<'f> {
    name: &'static str,
    format: Wire<'f>,
    large: Vec<u8>,
    session: Vec<u8>,
}

pub fn run(_: &Path) -> Result {
    let runtime = Builder::new_current_thread().build()?;
    let (large, small) = (Invoice::sample(10_000), Invoice::sample(2));
    let (large_size, session_size) = (xas::to_string(&large)?.len(), xas::to_string(&small)?.len() * MESSAGES);
    let formats: [(_, &dyn Format); 4] = [
        ("text", &Xml::new()),
        ("Xebu", &xebu::Xebu::new()),
        ("PDA", &xas_pda::Pda::new()),
        ("archive", &xas_archive::Archive::new().with_level(Level::Fast)),
    ];
    let mut samples = Vec::new();
    for (name, format) in formats {
        let mut session = EventSink::new(format)?;
        (0..MESSAGES).try_for_each(|_| session.write_document(&small))?;
        samples.push(Sample {
            name,
            format: format.into(),
            large: xas::to_vec(format, &large)?,
            session: session.into_bytes()?,
        });
    }
    let events = EventList::from_slice(&xebu::Xebu::new(), &samples[1].large)?;
    let compare = |title: &str, size, job: &dyn Fn(&Sample<'_>, Option<&Runtime>) -> xas::Result<usize>| -> Result {
        let mut table = Table::new(&format!("Asynchronous: {title}"), &["blocking", "asynchronous"]);
        for sample in &samples {
            if job(sample, None)? != job(sample, Some(&runtime))? {
                return Err(format!("the contestants do not agree on {}", sample.name).into());
            }
            table.row(
                sample.name,
                size,
                &mut [&mut || Ok(job(sample, None)?), &mut || Ok(job(sample, Some(&runtime))?)],
            )?;
        }
        table.finish();
        Ok(())
    };
    compare("events", large_size, &read_events)?;
    compare("records", large_size, &read_records)?;
    compare("small documents", session_size, &|sample, runtime| {
        read_documents(sample.format.with_text_session(DocumentEnd::NextDocument), &sample.session, runtime)
    })?;
    compare("one large document", large_size, &|sample, runtime| {
        read_documents(sample.format, &sample.large, runtime)
    })?;
    compare("writing events", large_size, &|sample, runtime| write_events(sample.format, &events, runtime))?;
    compare("writing small documents", session_size, &|sample, runtime| write_documents(sample.format, &small, runtime))
}

/// Counts what a call gives until its end.
macro_rules! count {
    ($next:expr) => {{
        let mut count = 0;
        while let Some(item) = $next {
            black_box(&item);
            count += 1;
        }
        Ok(count)
    }};
}

fn read_events(sample: &Sample<'_>, runtime: Option<&Runtime>) -> xas::Result<usize> {
    let Some(runtime) = runtime else {
        let mut stream = EventStream::from_reader(sample.format, &sample.large[..])?;
        return count!(stream.next_event()?);
    };
    let mut stream = AsyncEventStream::new(sample.format, &sample.large[..])?;
    runtime.block_on(async { count!(stream.next_event().await?) })
}

fn read_records(sample: &Sample<'_>, runtime: Option<&Runtime>) -> xas::Result<usize> {
    let Some(runtime) = runtime else {
        let mut records = EventStream::from_reader(sample.format, &sample.large[..])?.records::<Line>();
        return count!(records.next().transpose()?);
    };
    let mut stream = AsyncEventStream::new(sample.format, &sample.large[..])?;
    runtime.block_on(async { count!(stream.next_record::<Line>().await?) })
}

fn read_documents(format: Wire<'_>, bytes: &[u8], runtime: Option<&Runtime>) -> xas::Result<usize> {
    let Some(runtime) = runtime else {
        let mut stream = EventStream::from_reader(format, bytes)?;
        return count!(stream.read_document::<Invoice>()?);
    };
    let mut stream = AsyncEventStream::new(format, bytes)?;
    runtime.block_on(async { count!(stream.read_document::<Invoice>().await?) })
}

fn write_events(format: Wire<'_>, events: &EventList, runtime: Option<&Runtime>) -> xas::Result<usize> {
    let Some(runtime) = runtime else {
        let mut sink = EventSink::to_writer(format, Vec::new())?;
        events.iter().try_for_each(|event| sink.write_event(event))?;
        return Ok(sink.into_writer()?.len());
    };
    let mut sink = AsyncEventSink::new(format, Vec::new())?;
    runtime.block_on(async {
        for event in events.iter() {
            sink.write_event(event).await?;
        }
        Ok(sink.into_writer().await?.len())
    })
}

fn write_documents(format: Wire<'_>, document: &Invoice, runtime: Option<&Runtime>) -> xas::Result<usize> {
    let Some(runtime) = runtime else {
        let mut sink = EventSink::to_writer(format, Vec::new())?;
        (0..MESSAGES).try_for_each(|_| sink.write_document(document))?;
        return Ok(sink.into_writer()?.len());
    };
    let mut sink = AsyncEventSink::new(format, Vec::new())?;
    runtime.block_on(async {
        for _ in 0..MESSAGES {
            sink.write_document(document).await?;
        }
        Ok(sink.into_writer().await?.len())
    })
}
