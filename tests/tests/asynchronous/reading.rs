//! The stream gives what the blocking reader gives, wherever the input is cut and the call is cancelled.

use crate::connection::{End, Entry, Packets, all, cancelling, once, shown};
use futures_util::StreamExt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;
use tokio::io::AsyncWriteExt;
use xas::format::{Decoder, Encoder, Input, Settings};
use xas::{
    AnyElement, AsyncEventSink, AsyncEventStream, ErrorKind, Event, EventSink, EventStream, EventWriter, Format, Level,
    Limit, Limits, Name, Wire, XasCodec, Xml,
};
use xas_tests::{documents, parse};

const LOG: &str = "<log xmlns='urn:log' xmlns:k='urn:kinds'>\n <day>\n  <entry id='1' kind='k:a'><n>1</n><x>k:é</x></entry>\n  \
    <entry id='2'><n>1</n>\n<n>300</n><n>2</n></entry><!--c-->\n </day>\n <day xmlns:k='urn:other'><entry id='x'/>\
    <entry id='4' kind='k:b'/><entry/><entry id='6' kind='u:b'/></day>\n</log>";

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "n", namespace = "urn:log")]
struct Number(u8);

fn formats() -> Vec<(&'static str, Box<dyn Format>)> {
    let mut formats = xas_tests::formats();
    formats.push(("lines", Box::new(xas_lines::Lines)));
    formats
}

fn encoded(format: &dyn Format, text: &str) -> Vec<u8> {
    if format.name() == "xml" { text.into() } else { parse(text).unwrap().to_vec(format).unwrap() }
}

fn blocking_records(format: Wire<'_>, bytes: &[u8]) -> Vec<String> {
    let mut records = EventStream::from_slice(format, bytes).unwrap().records::<Entry>();
    all(|| records.next().transpose())
}

fn records(format: Wire<'_>, packets: Packets) -> Vec<String> {
    let mut stream = AsyncEventStream::new(format, packets).unwrap();
    all(|| cancelling!(stream.next_record::<Entry>()))
}

#[test]
fn events_and_their_positions_are_the_same_at_every_cut() {
    for (label, format) in formats() {
        let is_quick = !format.is_slow();
        for (name, text) in documents().into_iter().filter(|(_, text)| text.len() < if is_quick { 700 } else { 130 }) {
            let bytes = if label == "xml" { text } else { parse(text).unwrap().to_vec(&*format).unwrap() };
            let mut blocking = EventStream::from_slice(&*format, &bytes).unwrap();
            let expected =
                all(|| Ok(blocking.next_event()?.map(Event::into_owned).map(|event| (event, blocking.position()))));
            for (cut, packets) in Packets::every_cut(&bytes) {
                let mut stream = AsyncEventStream::new(&*format, packets).unwrap();
                let found = all(|| {
                    let event =
                        cancelling!(async { stream.next_event().await.map(|event| event.map(Event::into_owned)) })?;
                    Ok(event.map(|event| (event, stream.position())))
                });
                assert_eq!(found, expected, "{label}, {name}, {cut}");
            }
        }
    }
}

#[test]
fn records_and_their_errors_are_the_same_at_every_cut() {
    let text = blocking_records(Wire::new(&Xml::new()), LOG.as_bytes());
    assert!(text[0].contains("urn:kinds") && text[3].contains("urn:other"), "{text:?}");
    assert!(text[1].contains("line 5") && text[1].contains("/log/day/entry[2]/n[2]"), "{}", text[1]);
    for (label, format) in formats() {
        let (format, bytes) = (Wire::new(&*format), encoded(&*format, LOG));
        let expected = blocking_records(format, &bytes);
        assert_eq!(expected.len(), 6, "{label}");
        for (cut, packets) in Packets::every_cut(&bytes) {
            assert_eq!(records(format, packets), expected, "{label}, {cut}");
        }
    }
}

#[test]
fn text_is_read_again_from_every_kind_of_start() {
    let text = "<?xml version='1.0' standalone='yes'?><!DOCTYPE entry [<!ENTITY n '<n>3</n>'><!ENTITY d '4'>]>\r\n\
                <entry xmlns='urn:log' id='&d;'><n>1</n><n>2</n>&n;<n>&d;</n><p:n xmlns:p='urn:log'>5</p:n><x>&n;.</x></entry><!--c-->";
    let xml = Xml::new();
    let unfit = text.replace(">2<", ">x<");
    for (text, format) in
        [(text, Wire::new(&xml)), (&unfit, Wire::new(&xml)), (text, Wire::new(&xml).for_single_document())]
    {
        let blocking = || EventStream::from_text(text).unwrap();
        let (mut numbers, mut documents) = (blocking().records::<Number>(), blocking());
        let (numbers, documents) = (all(|| numbers.next().transpose()), all(|| documents.read_document::<Entry>()));
        assert_eq!((numbers.len(), documents.len()), (6, 1));
        let streams = || {
            Packets::every_cut(text.as_bytes())
                .map(|(cut, packets)| (cut, AsyncEventStream::new(format, packets).unwrap()))
        };
        for (cut, mut stream) in streams() {
            assert_eq!(all(|| cancelling!(stream.next_record::<Number>())), numbers, "{cut}");
        }
        for (cut, mut stream) in streams() {
            assert_eq!(all(|| cancelling!(stream.read_document::<Entry>())), documents, "{cut}");
        }
        for (cut, packets) in Packets::every_cut(text.as_bytes()) {
            assert_eq!(records(format, packets), blocking_records(format, text.as_bytes()), "{cut}");
        }
    }
}

#[test]
fn input_that_ends_or_is_damaged_at_any_byte_gives_the_same_error() {
    for (label, format) in formats() {
        let (format, bytes) = (Wire::new(&*format).for_single_document(), encoded(&*format, LOG));
        for at in (0..bytes.len()).step_by(if format.is_slow() { 5 } else { 1 }) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 0x14;
            for (what, bytes) in [("ended", &bytes[..at]), ("damaged", &damaged)] {
                let expected = blocking_records(format, bytes);
                for size in [3, 1000] {
                    assert_eq!(
                        records(format, Packets::new(bytes.chunks(size))),
                        expected,
                        "{label} {what} at {at}, by {size}"
                    );
                }
            }
        }
    }
}

#[test]
fn limits_are_those_of_the_blocking_reader() {
    for (label, format) in formats() {
        let bytes = encoded(&*format, LOG);
        for (limit, value) in [(Limit::Depth, 3), (Limit::Attributes, 1), (Limit::ValueSize, 3), (Limit::NameSize, 8)] {
            let format = Wire::new(&*format).with_limits(Limits::new().with(limit, value));
            let expected = blocking_records(format, &bytes);
            assert!(expected.last().unwrap().starts_with("Limit"), "{label}: {expected:?}");
            for size in [1, 9, 1000] {
                assert_eq!(
                    records(format, Packets::new(bytes.chunks(size))),
                    expected,
                    "{label}, {limit:?}, by {size}"
                );
            }
        }
    }
}

#[test]
fn a_fault_early_in_a_long_record_has_its_line_and_column() {
    let lines = "<n>7</n>\n".repeat(20_000);
    let text = format!(
        "<!DOCTYPE log [<!ENTITY e '<n>-1</n>'>]><log xmlns='urn:log'><entry id='1'>{lines} &e;{lines}</entry>\
                        <entry id='2'>{lines}<n>é</n>{lines}</entry></log>"
    );
    let expected = blocking_records(Wire::new(&Xml::new()), text.as_bytes());
    assert!(expected[0].contains("line 20001, column 2") && expected[1].contains("line 60001"), "{expected:?}");
    assert_eq!(records(Wire::new(&Xml::new()), Packets::new(text.as_bytes().chunks(5000))), expected);
}

#[test]
fn documents_of_a_session_come_one_by_one_past_those_that_are_unfit_or_abandoned() {
    for (label, format) in formats().into_iter().filter(|(_, format)| format.is_binary()) {
        let (mut sink, mut bytes, mut ends) = (EventSink::new(&*format).unwrap(), Vec::new(), Vec::new());
        for text in
            ["<entry xmlns='urn:log' id='1'/>", "<entry xmlns='urn:log' id='2'><n>x</n><n>1</n></entry>", "<other/>"]
        {
            parse(text).unwrap().write_to(&mut sink).unwrap();
            bytes.extend(sink.take_bytes());
            ends.push(bytes.len());
        }
        let abandoned = [
            Event::StartDocument(None),
            Event::start(Name::new("urn:log", "entry")),
            Event::attribute("id", "3"),
            Event::text(" "),
        ];
        abandoned.iter().for_each(|event| sink.write_event(event).unwrap());
        sink.flush().unwrap();
        sink.abandon();
        sink.write_document(&Entry::new(4, 2)).unwrap();
        bytes.extend(sink.into_bytes().unwrap());

        let mut blocking = EventStream::from_slice(&*format, &bytes).unwrap();
        let expected = all(|| blocking.read_document::<Entry>());
        assert!(expected.last().unwrap().contains("id: 4"), "{label}: {expected:?}");
        for (cut, packets) in Packets::every_cut(&bytes) {
            let mut stream = AsyncEventStream::new(&*format, packets).unwrap();
            assert_eq!(all(|| cancelling!(stream.read_document::<Entry>())), expected, "{label}, {cut}");
        }
        let mut first = Packets::new(bytes[..ends[0]].chunks(2));
        first.end = End::Silent;
        let mut stream = AsyncEventStream::new(&*format, first).unwrap();
        assert_eq!(cancelling!(stream.read_document()).unwrap(), Some(Entry::new(1, 0)), "{label}");
    }
}

#[test]
fn after_a_cancelled_read_another_kind_of_call_loses_nothing() {
    let (start, rest) = ("<entry xmlns='urn:log' id='1'><n>1</n><n>2", "</n><n>3</n></entry>");
    let events = parse([start, rest].concat()).unwrap();
    let cancelled = |is_document: bool| {
        let mut stream = AsyncEventStream::new(&Xml::new(), Packets::new([start, rest].map(str::as_bytes))).unwrap();
        for _ in 0..2 {
            assert!(
                if is_document { once(stream.read_document::<Entry>()) } else { once(stream.next_record()) }.is_none()
            );
        }
        stream
    };
    for is_document in [false, true] {
        let mut stream = cancelled(is_document);
        let found = all(|| cancelling!(async { stream.next_event().await.map(|event| event.map(Event::into_owned)) }));
        assert_eq!(found, xas_tests::spelled(&events)[usize::from(!is_document)..]);
        let mut stream = cancelled(is_document);
        assert_eq!(all(|| cancelling!(stream.next_record::<Number>())), ["Number(1)", "Number(2)", "Number(3)"]);
    }
}

#[test]
fn a_record_past_the_limit_is_refused_and_the_next_is_read() {
    let text = format!("<log xmlns='urn:log'><entry id='1'>{}</entry><entry id='2'/></log>", "<n>7</n>".repeat(300));
    for (label, format) in formats() {
        let bytes = encoded(&*format, &text);
        let errors = [1, 50, 10_000].map(|size| {
            let mut stream =
                AsyncEventStream::new(&*format, Packets::new(bytes.chunks(size))).unwrap().with_record_limit(2000);
            let refused = cancelling!(stream.next_record::<Entry>());
            assert_eq!(cancelling!(stream.next_record()).unwrap(), Some(Entry::new(2, 0)), "{label}");
            shown(&refused)
        });
        assert!(
            errors[0].starts_with("Limit: the record limit of 2000 bytes") && errors[0].contains("/log/entry[1]"),
            "{errors:?}"
        );
        assert!(errors.iter().all(|error| *error == errors[0]), "{label}: {errors:?}");
    }
}

#[tokio::test]
async fn a_record_that_never_ends_is_refused() {
    use tokio::io::AsyncReadExt;
    for (start, filler) in [("<a>", b'x'), ("<a><b", b' '), ("<a><!--", b'x')] {
        let endless = start.as_bytes().chain(tokio::io::repeat(filler)).take(1 << 20);
        let mut stream = AsyncEventStream::new(&Xml::new(), endless).unwrap().with_record_limit(1000);
        let error = stream.read_document::<AnyElement>().await.unwrap_err();
        assert!(error.message().contains("record limit"), "{error}");
    }
}

#[test]
fn a_broken_connection_is_an_error_of_its_own_within_its_record() {
    for (label, format) in formats() {
        let bytes = encoded(&*format, LOG);
        let mut packets = Packets::new([&bytes[..bytes.len() / 4]]);
        packets.end = End::Reset;
        let mut stream = AsyncEventStream::new(&*format, packets).unwrap();
        let mut errors = std::iter::repeat_with(|| cancelling!(stream.next_record::<Entry>()).err()).take(8).flatten();
        assert!(errors.any(|error| error.kind() == ErrorKind::Io), "{label}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn records_stream_between_tasks_in_every_format() {
    const COUNT: u32 = 1500;
    for (label, format) in formats() {
        let (near, far) = tokio::io::duplex(512);
        let (mut sink, stream) =
            (AsyncEventSink::new(&*format, near).unwrap(), AsyncEventStream::new(&*format, far).unwrap());
        let sender = tokio::spawn(async move {
            let log = format!(
                "<log xmlns='urn:log'>{}</log>",
                (0..COUNT).map(|id| format!("<entry id='{id}'><n>0</n></entry>")).collect::<String>()
            );
            for event in parse(log)?.iter() {
                sink.write_event(event).await?;
            }
            sink.into_writer().await?.shutdown().await.map_err(xas::Error::from)
        });
        let received = tokio::spawn(stream.records::<Entry>().map(Result::unwrap).collect::<Vec<_>>()).await.unwrap();
        sender.await.unwrap().unwrap();
        assert!(received.into_iter().eq((0..COUNT).map(|id| Entry::new(id, 1))), "{label}");
    }
}

#[tokio::test]
async fn input_that_is_always_ready_leaves_turns_for_other_tasks_and_is_read_only_as_needed() {
    let text = format!("<log xmlns='urn:log'><entry id='1'/>{}</log>", "<other>text</other>".repeat(100_000));
    let turns = Arc::new(AtomicUsize::new(0));
    let counted = turns.clone();
    tokio::spawn(async move {
        loop {
            counted.fetch_add(1, Relaxed);
            tokio::task::yield_now().await;
        }
    });
    let mut stream = AsyncEventStream::new(&Xml::new(), text.as_bytes()).unwrap();
    assert!(stream.next_record::<Entry>().await.unwrap().is_some());
    assert!(text.len() - stream.get_mut().len() <= 64 << 10);
    assert!(stream.next_record::<Entry>().await.unwrap().is_none());
    assert!(turns.load(Relaxed) >= 4);
}

/// A format that notes the threads on which another one codes.
struct Watched<T>(T, Arc<Mutex<Vec<ThreadId>>>);

impl Format for Watched<Box<dyn Format>> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn media_type(&self) -> &str {
        self.0.media_type()
    }

    fn is_slow(&self) -> bool {
        self.0.is_slow()
    }

    fn decoder(&self, settings: &Settings) -> xas::Result<Box<dyn Decoder + Send>> {
        Ok(Box::new(Watched(self.0.decoder(settings)?, self.1.clone())))
    }

    fn encoder(&self, settings: &Settings) -> xas::Result<Box<dyn Encoder + Send>> {
        Ok(Box::new(Watched(self.0.encoder(settings)?, self.1.clone())))
    }
}

impl Decoder for Watched<Box<dyn Decoder + Send>> {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> xas::Result<Option<&'a Event<'a>>> {
        self.0.decode(input).inspect(|_| self.1.lock().unwrap().push(std::thread::current().id()))
    }

    fn is_slow_for(&self, start: &[u8]) -> bool {
        self.0.is_slow_for(start)
    }
}

impl Encoder for Watched<Box<dyn Encoder + Send>> {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> xas::Result<()> {
        self.1.lock().unwrap().push(std::thread::current().id());
        self.0.encode(event, out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> xas::Result<()> {
        self.0.finish(out)
    }
}

#[tokio::test]
async fn slow_coding_stays_off_the_only_thread_of_a_runtime() {
    let pda = xas_pda::Pda::new;
    type Boxed = Box<dyn Format>;
    let cases: [(Boxed, Boxed, bool); 5] = [
        (Box::new(pda()), Box::new(pda()), false),
        // The reader learns the level from the stream.
        (Box::new(pda().with_level(Level::Max)), Box::new(pda()), true),
        (Box::new(pda().with_level(Level::Max).bare()), Box::new(pda().bare()), true),
        (Box::new(pda().with_profile(&xas_tests::PROFILE)), Box::new(pda().with_profile(&xas_tests::PROFILE)), true),
        (Box::new(xas_archive::Archive::new()), Box::new(xas_archive::Archive::new()), true),
    ];
    for (index, (writer, reader, is_slow)) in cases.into_iter().enumerate() {
        let threads = Arc::new(Mutex::new(Vec::new()));
        let mut sink = AsyncEventSink::new(&Watched(writer, threads.clone()), Vec::new()).unwrap();
        sink.write_document(&Entry::new(1, 50)).await.unwrap();
        let bytes = sink.into_writer().await.unwrap();
        let mut stream =
            AsyncEventStream::new(&Watched(reader, threads.clone()), Packets::new(bytes.chunks(3))).unwrap();
        assert_eq!(stream.read_document().await.unwrap(), Some(Entry::new(1, 50)));
        let threads = threads.lock().unwrap();
        assert!(
            threads.len() > 300 && threads.iter().all(|&thread| (thread != std::thread::current().id()) == is_slow),
            "case {index}"
        );
    }
}
