//! Allocations, counted. A program of its own, since counting replaces the allocator.

use allocation_counter::measure;
use std::io::Read;
use xas::{Event, EventReader, EventSink, EventStream, Format, XasCodec, Xml};
use xas_tests::{formats, parse};

/// `count` lines made by `line`, within a root, generated as they are read.
fn generated(count: usize, line: fn(usize) -> String) -> impl Read {
    struct Lines<I>(I, std::io::Cursor<String>);
    impl<I: Iterator<Item = String>> Read for Lines<I> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            if self.1.position() as usize == self.1.get_ref().len() {
                self.1 = std::io::Cursor::new(self.0.by_ref().take(500).collect());
            }
            self.1.read(buffer)
        }
    }
    b"<all xmlns='urn:a'>".chain(Lines((0..count).map(line), Default::default())).chain(&b"</all>"[..])
}

fn encoded(format: &dyn Format, text: impl Read) -> Vec<u8> {
    let mut sink = EventSink::new(format).unwrap();
    EventStream::from_reader(&Xml::new(), text).unwrap().copy_to(&mut sink).unwrap();
    sink.into_bytes().unwrap()
}

#[test]
fn nothing_is_allocated_for_an_event_once_warm() {
    let line = |n: usize| {
        format!(
            "\n <p:e xmlns:p='urn:p' p:id='{n:06}' k='&lt;{}'><!--c--><n{}>t&amp;{:03}</n{1}><same k='v'>w</same></p:e>",
            n % 9,
            n % 300,
            n % 500
        )
    };
    let mut text = Vec::new();
    generated(30_000, line).read_to_end(&mut text).unwrap();
    let events = parse(&text).unwrap();
    // An archive allocates for each block, so it gets one that lasts until the document's end, which is left out.
    // So is the end of the root: nothing has warmed the state that follows it.
    let (warm_up, rest) = events[..events.len() - 2].split_at(events.len() * 2 / 3);
    let mut formats = formats();
    formats.retain(|(_, format)| format.name() != "archive");
    formats.push(("archive", Box::new(xas_archive::Archive::new())));
    for (label, format) in formats {
        let mut sink = EventSink::to_writer(&*format, std::io::sink()).unwrap();
        warm_up.iter().for_each(|event| sink.write_event(event).unwrap());
        // A buffer may still find a new high-water mark now and then.
        let writing = measure(|| rest.iter().for_each(|event| sink.write_event(event).unwrap())).count_total;

        let bytes = encoded(&*format, &text[..]);
        let mut stream = EventStream::from_reader(&*format, &bytes[..]).unwrap();
        warm_up.iter().for_each(|_| assert!(stream.next_event().unwrap().is_some()));
        let reading = measure(|| rest.iter().for_each(|_| assert!(stream.next_event().unwrap().is_some()))).count_total;
        assert!(writing <= 4 && reading <= 4, "{label}: {writing} and {reading} allocations for {} events", rest.len());
    }
}

#[test]
fn memory_does_not_follow_the_number_of_distinct_names() {
    let line = |n| format!("<p{n}:name{n} xmlns:p{n}='urn:{n}' a{n}='{n}'/>");
    for (label, format) in formats().into_iter().take(2) {
        let peak = |count| {
            let bytes = encoded(&*format, generated(count, line));
            let convert = || {
                EventStream::from_reader(&*format, &bytes[..])
                    .unwrap()
                    .copy_to(&mut EventSink::to_writer(&*format, std::io::sink()).unwrap())
                    .unwrap()
            };
            measure(convert).bytes_max
        };
        let (short, long) = (peak(30_000), peak(120_000));
        assert!(long < short * 3 / 2 && long < 16 << 20, "{label}: {short} and {long} bytes");
    }
}

#[test]
fn records_are_read_in_constant_memory() {
    #[derive(XasCodec)]
    #[xas(name = "e", namespace = "urn:a")]
    struct E {
        #[xas(attribute)]
        n: usize,
    }
    // Thousands of tiny blocks would only make it slow.
    for (label, format) in formats().into_iter().filter(|(label, _)| *label != "archive fast") {
        let peak = |count| {
            let bytes = encoded(&*format, generated(count, |_| "<e n='1'/>".into()));
            let sum = || {
                EventStream::from_reader(&*format, &bytes[..])
                    .unwrap()
                    .records::<E>()
                    .map(|record| record.unwrap().n)
                    .sum::<usize>()
            };
            // A new thread has no decoder to reuse, so both sizes pay for one.
            std::thread::scope(|scope| scope.spawn(|| measure(|| assert_eq!(sum(), count)).bytes_max).join().unwrap())
        };
        // What a format's readers share is built by the first of them.
        peak(1000);
        let (long, short) = (peak(200_000), peak(100_000));
        assert!(long <= short + 4096, "{label}: {long} against {short}");
    }
}

#[test]
fn a_slot_drops_what_it_owns() {
    let kept = measure(|| {
        let mut slot = xas::format::EventSlot::new();
        for _ in 0..10 {
            slot.hold(Event::attribute("k", String::from("v")));
            slot.hold(Event::text("borrowed"));
        }
    });
    assert_eq!(kept.count_current, 0);
}

#[test]
fn what_stands_before_a_child_is_not_held() {
    #[derive(XasCodec)]
    struct Root;
    let comments = "<!----> ".repeat(100_000);
    let (before, within) = (format!("{comments}<Root/>"), format!("<r>{comments}<n>1</n></r>"));
    let peak = measure(|| {
        xas::from_str::<Root>(&before).unwrap();
        let mut reader = xas::XmlReader::new(EventStream::from_text(&within).unwrap());
        reader.enter("r").unwrap();
        assert_eq!(reader.optional("n").unwrap(), Some(1));
    });
    assert!(peak.bytes_max < 1 << 20, "{} bytes", peak.bytes_max);
}

#[test]
fn a_key_a_unique_and_a_keyref_take_under_250_bytes_a_row() {
    let constraint = |kind: &str, field: &str, more: &str| {
        format!("<xs:{kind} name='{field}' {more}><xs:selector xpath='a:e'/><xs:field xpath='@{field}'/></xs:{kind}>")
    };
    let schema = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:a='urn:a' targetNamespace='urn:a'>
        <xs:element name='all'><xs:complexType><xs:sequence><xs:element ref='a:e' maxOccurs='unbounded'/></xs:sequence>
        </xs:complexType>{}{}{}</xs:element>
        <xs:element name='e'><xs:complexType><xs:attribute name='id' type='xs:int'/><xs:attribute name='mail'/>
        <xs:attribute name='boss' type='xs:int'/></xs:complexType></xs:element></xs:schema>",
        constraint("key", "id", ""),
        constraint("unique", "mail", ""),
        constraint("keyref", "boss", "refer='a:id'"),
    );
    let schema = xas_schema::Schema::parse(schema).unwrap();
    let text = generated(30_000, |n| format!("<e id='{n}' mail='user{n}@example.org' boss='{}'/>", n + 1));
    let counted = measure(|| {
        let errors: Vec<_> = schema.errors(EventStream::from_reader(&Xml::new(), text).unwrap()).collect();
        assert!(matches!(&errors[..], [only] if only.message().ends_with("a reference to `30000`")), "{errors:?}");
    });
    assert!(counted.bytes_max < 30_000 * 250, "{}", counted.bytes_max);
}

#[test]
fn one_small_message_takes_few_allocations_and_the_next_only_its_own() {
    #[derive(XasCodec, PartialEq, Debug)]
    #[xas(name = "reading", namespace = "urn:meter")]
    struct Reading {
        #[xas(attribute)]
        id: u32,
        place: Location,
        watts: u16,
    }
    #[derive(XasCodec, PartialEq, Debug)]
    struct Location {
        floor: u8,
        room: u8,
    }
    let reading = Reading { id: 7, place: Location { floor: 2, room: 14 }, watts: 950 };
    for format in [&Xml::new() as &dyn Format, &xebu::Xebu::new()] {
        let count_on_a_new_thread = || {
            let mut bytes = Vec::new();
            let written = [(); 3].map(|()| measure(|| bytes = xas::to_vec(format, &reading).unwrap()).count_total);
            let read = [(); 3].map(|()| {
                measure(|| assert_eq!(xas::from_slice::<Reading>(format, &bytes).unwrap(), reading)).count_total
            });
            (written, read)
        };
        let (written, read) = std::thread::scope(|scope| scope.spawn(count_on_a_new_thread).join().unwrap());
        // The one that writing keeps making is its result.
        assert!(
            written[0] <= 56 && read[0] <= 40 && (written[2], read[2]) == (1, 0),
            "{}: {written:?} {read:?}",
            format.name()
        );
    }
}

#[test]
fn what_a_thread_keeps_is_bounded() {
    let names: String = (0..30_000).map(|n| format!("<n{n} k='{n:0200}'>{n:0200}</n{n}>")).collect();
    for text in [format!("<r>{names}</r>"), format!("<r>{}</r>", "long ".repeat(1 << 20))] {
        let events = parse(text).unwrap();
        for format in [&Xml::new() as &dyn Format, &xebu::Xebu::new()] {
            let kept =
                measure(|| drop(xas::EventList::from_slice(format, &events.to_vec(format).unwrap()))).bytes_current;
            assert!(kept < 100 << 10, "{}: {kept}", format.name());
        }
    }
}

#[test]
fn asynchronous_reading_holds_one_record_at_a_time() {
    #[derive(XasCodec)]
    #[xas(name = "e", namespace = "urn:a")]
    struct Record(#[allow(dead_code)] String); // The text is there only to take memory.
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    // The allocations of other threads are not counted.
    for format in [&Xml::new() as &dyn Format, &xebu::Xebu::new()] {
        let [short, long] = [20_000, 200_000].map(|count| {
            let bytes = encoded(format, generated(count, |n| format!("<e>{n:08}</e><other>text</other>")));
            let read = async {
                let (mut stream, mut found) = (xas::AsyncEventStream::new(format, &bytes[..]).unwrap(), 0);
                while stream.next_record::<Record>().await.unwrap().is_some() {
                    found += 1;
                }
                assert_eq!(found, count);
            };
            measure(|| runtime.block_on(read)).bytes_max
        });
        assert!(long < short * 3 / 2 && long < 1 << 20, "{}: {short} and {long} bytes", format.name());
    }
}
