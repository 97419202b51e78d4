//! The sink writes what the blocking sink writes, however little the writer takes and whenever a call is cancelled.

use crate::connection::{Entry, Narrow, once};
use tokio::io::AsyncReadExt;
use xas::{AsyncEventSink, ErrorKind, Event, EventSink, EventStream, Name, Xml};
use xas_tests::{documents, formats, parse};

#[tokio::test]
async fn the_bytes_are_the_same_and_each_document_is_flushed() {
    for (label, format) in formats() {
        let (mut blocking, mut expected) = (EventSink::new(&*format).unwrap(), Vec::new());
        let mut sink = AsyncEventSink::new(&*format, Narrow::default()).unwrap();
        for (name, text) in documents() {
            for event in parse(text).unwrap().iter() {
                blocking.write_event(event).unwrap();
                sink.write_event(event).await.unwrap();
            }
            blocking.write_document(&Entry::new(1, 9)).unwrap();
            sink.write_document(&Entry::new(1, 9)).await.unwrap();
            expected.extend(blocking.take_bytes());
            assert!(sink.get_mut().bytes == expected && sink.get_mut().flushed == expected.len(), "{label}, {name}");
        }
        expected.extend(blocking.into_bytes().unwrap());
        assert_eq!(sink.into_writer().await.unwrap().bytes, expected, "{label}");
    }
}

#[tokio::test]
async fn a_call_that_is_cancelled_after_any_number_of_polls_writes_its_document_once() {
    for (label, format) in formats() {
        let mut blocking = EventSink::new(&*format).unwrap();
        let mut sink = AsyncEventSink::new(&*format, Narrow::default()).unwrap();
        for polls in 0..40 {
            blocking.write_document(&Entry::new(polls, 3)).unwrap();
            let mut call = std::pin::pin!(sink.write_document(&Entry::new(polls, 3)));
            (0..polls).find_map(|_| once(call.as_mut())).transpose().unwrap();
        }
        while once(sink.finish()).transpose().unwrap().is_none() {
            tokio::task::yield_now().await;
        }
        assert_eq!(sink.get_mut().bytes, blocking.into_bytes().unwrap(), "{label}");
    }
}

#[tokio::test]
async fn a_document_that_is_refused_leaves_the_session_usable() {
    for (label, format) in formats() {
        let mut sink = AsyncEventSink::new(&*format, Vec::new()).unwrap();
        let unfit = Entry { kind: Some(Name::new("urn:a", "not a name")), ..Entry::new(1, 100_000) };
        assert_eq!(sink.write_document(&unfit).await.unwrap_err().kind(), ErrorKind::Malformed, "{label}");
        sink.write_document(&Entry::new(2, 1)).await.unwrap();
        let bytes = sink.into_writer().await.unwrap();
        let mut stream = EventStream::from_slice(&*format, &bytes).unwrap();
        assert_eq!(stream.read_document().unwrap(), Some(Entry::new(2, 1)), "{label}");
    }
}

#[tokio::test]
async fn a_peer_that_does_not_read_holds_the_writer_back_and_one_that_has_gone_is_an_error() {
    let (near, mut far) = tokio::io::duplex(1000);
    let mut sink = AsyncEventSink::new(&Xml::new(), near).unwrap();
    let mut events = [Event::StartDocument(None), Event::start("a")]
        .into_iter()
        .chain(std::iter::repeat_n(Event::text("0123456789"), 10_000));
    assert!(events.any(|event| once(sink.write_event(&event)).is_none()));
    assert_eq!(far.read(&mut [0; 2000]).await.unwrap(), 1000);
    drop(far);
    assert_eq!(sink.flush().await.unwrap_err().kind(), ErrorKind::Io);
    assert!(sink.flush().await.unwrap_err().message().contains("earlier write"));
}
