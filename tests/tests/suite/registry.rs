//! Finding formats, and adding one's own.

use xas::format::{Decoder, Encoder, EventSlot, Input, Settings};
use xas::{ErrorKind, Event, Format, Registry, XasCodec};
use xebu::{Vocabulary, Xebu};

fn formats() -> Registry {
    Registry::new().with(Xebu::new())
}

#[test]
fn a_format_is_found_by_name_or_type_in_any_case() {
    let cases = [
        ("XEBU", "xebu"),
        (" Application/X-EBU ; v=1", "xebu"),
        ("text/xml", "xml"),
        ("application/soap+XML; action=\"a;charset=x\"", "xml"),
    ];
    for (wanted, name) in cases {
        let formats = formats();
        let found = formats.get(wanted).unwrap();
        assert_eq!((found.name(), found.settings().charset), (name, None));
    }
    for unknown in ["application/json", "application/x-ebu; framing=bare", "", "text/xml; charset=a\r\nb"] {
        assert_eq!(formats().get(unknown).unwrap_err().kind(), ErrorKind::Unsupported, "{unknown}");
    }
}

#[test]
fn a_fingerprint_picks_among_formats_of_one_type() {
    let bound = Xebu::new().with_vocabulary(Vocabulary::new(["word"]));
    let formats = formats().with(bound.clone());
    assert_eq!(formats.get(&bound.media_type().to_uppercase()).unwrap().media_type(), bound.media_type());
    assert_eq!(formats.get("application/x-ebu").unwrap().media_type(), "application/x-ebu");
}

#[test]
fn an_accept_header_is_weighed() {
    let cases = [
        ("", Some("xml")),
        ("*/*", Some("xml")),
        ("text/*", Some("xml")),
        ("application/x-ebu, application/xml", Some("xebu")),
        ("application/xml, application/x-ebu", Some("xml")),
        ("application/xml;q=0.5, application/x-ebu;Q=0.501", Some("xebu")),
        ("*/*, application/x-ebu", Some("xebu")),
        ("*/*, application/xml;q=0", Some("xebu")),
        ("application/x-ebu;q=0, */*;q=0.1", Some("xml")),
        ("text/html;x=\"a,application/x-ebu\", nonsense, text/xml;q=.2", Some("xml")),
        ("application/json, application/x-ebu;q=0", None),
    ];
    for (accept, expected) in cases {
        assert_eq!(formats().negotiate(accept).as_ref().map(|format| format.name()), expected, "{accept}");
    }
}

#[test]
fn an_answer_gets_a_label_that_the_client_accepts() {
    for (accept, label) in [
        ("application/soap+xml", "application/soap+xml; charset=utf-8"),
        ("application/xml;q=0, Text/XML;charset=latin1;q=0.5", "text/xml; charset=latin1"),
        ("text/*", "text/xml; charset=utf-8"),
        ("application/*+xml", "application/xml; charset=utf-8"),
        ("*/*", "application/xml; charset=utf-8"),
        ("application/x-ebu;q=0.9, text/xml;q=0.1", "application/x-ebu"),
    ] {
        assert_eq!(formats().negotiate_content_type(accept).unwrap().1, label);
    }
    assert!(formats().negotiate_content_type("application/json").is_none());
}

#[test]
fn input_is_recognised_by_its_first_bytes() {
    let cases: [(&[u8], _); 5] = [
        (b"<a/>", Some("xml")),
        (b"\xff\xfe<\0", Some("xml")),
        (b"\x8eXEB", Some("xebu")),
        (b"{\"a\"", None),
        (b"", None),
    ];
    for (start, expected) in cases {
        assert_eq!(formats().recognize(start).as_ref().map(|format| format.name()), expected);
    }
}

/// A format of one's own, for elements and text: a letter and a word on each line.
struct Lines;

impl Format for Lines {
    fn name(&self) -> &str {
        "lines"
    }

    fn media_type(&self) -> &str {
        "text/x-lines"
    }

    fn decoder(&self, _: &Settings) -> xas::Result<Box<dyn Decoder + Send>> {
        Ok(Box::new(LineDecoder(EventSlot::new())))
    }

    fn encoder(&self, _: &Settings) -> xas::Result<Box<dyn Encoder + Send>> {
        Ok(Box::new(Lines))
    }
}

impl Encoder for Lines {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> xas::Result<()> {
        out.extend(
            match event {
                Event::StartDocument(_) => "[\n".to_string(),
                Event::StartElement(name) => format!("({name}\n"),
                Event::EndElement(name) => format!("){name}\n"),
                Event::Typed(value) => format!("-{value}\n"),
                _ => "]\n".into(),
            }
            .bytes(),
        );
        Ok(())
    }
}

struct LineDecoder(EventSlot);

impl Decoder for LineDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> xas::Result<Option<&'a Event<'a>>> {
        while !input.available().contains(&b'\n') && input.fill(input.available().len() + 1)? {}
        let Some(length) = input.available().iter().position(|&byte| byte == b'\n') else { return Ok(None) };
        input.consume(length + 1);
        let (kind, word) = std::str::from_utf8(input.just_consumed(length + 1)).unwrap().trim_end().split_at(1);
        Ok(Some(self.0.hold(match kind {
            "[" => Event::StartDocument(None),
            "(" => Event::start(word),
            ")" => Event::end(word),
            "-" => Event::text(word),
            _ => Event::EndDocument,
        })))
    }
}

#[test]
fn a_format_of_ones_own_works_with_everything_else() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Sum {
        n: Vec<u8>,
    }
    let formats = formats().with(Lines);
    let format = formats.get("text/x-lines").unwrap();
    let bytes = xas::to_vec(format, &Sum { n: vec![7] }).unwrap();
    assert_eq!(bytes, b"[\n(Sum\n(n\n-7\n)n\n)Sum\n]\n");
    assert_eq!(xas::from_reader::<Sum>(format, &bytes[..]).unwrap(), Sum { n: vec![7] });
    assert_eq!(xas::from_slice::<Sum>(format, b"[\n(Sum\n(n\n-x\n)n\n").unwrap_err().path().unwrap(), "/Sum/n[1]");
}
