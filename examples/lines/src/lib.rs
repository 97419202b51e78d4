//! An example of a format of your own: one event a line, which suits `grep` and `diff`.
//!
//! A line is a letter for the kind of event and then its fields, with tabs between. `<a k="1">hi</a>` is:
//!
//! ```
//! use xas::{EventList, Registry, Xml};
//!
//! let formats = Registry::new().with(xas_lines::Lines);
//! let events = EventList::from_slice(&Xml::new(), br#"<a k="1">hi</a>"#)?;
//! let bytes = events.to_vec(formats.get("text/x-xml-lines")?)?;
//! assert_eq!(bytes, b"[\n(\ta\nA\tk\t1\n-\thi\n)\n]\n");
//! assert_eq!(EventList::from_slice(formats.recognize(&bytes).unwrap(), &bytes)?, events);
//! # Ok::<(), xas::Error>(())
//! ```
//!
//! That is all it takes for derived types, validation, queries and the gateway to work with it.

use std::borrow::Cow;
use xas::display::Quoted;
use xas::format::{Decoder, Encoder, Input, Settings, Tracker};
use xas::{Declaration, DocType, Error, ErrorKind, Event, Format, Limit, Name, Result, Value};

/// The format.
#[derive(Clone, Copy, Debug)]
pub struct Lines;

impl Format for Lines {
    fn name(&self) -> &str {
        "lines"
    }

    fn media_type(&self) -> &str {
        "text/x-xml-lines"
    }

    fn recognizes(&self, start: &[u8]) -> bool {
        matches!(start, [b'[', b'\n' | b'\t', ..])
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn decoder(&self, settings: &Settings) -> Result<Box<dyn Decoder + Send>> {
        Ok(Box::new(LineDecoder { tracker: Tracker::new(settings.limits), searched: 0, event: None, failure: None }))
    }

    fn encoder(&self, settings: &Settings) -> Result<Box<dyn Encoder + Send>> {
        // `checked` refuses what is no document, and declares the prefixes that the caller left out.
        Ok(Box::new(xas::format::checked(LineEncoder, settings.limits)))
    }
}

struct LineEncoder;

impl Encoder for LineEncoder {
    fn encode(&mut self, event: &Event<'_>, out: &mut Vec<u8>) -> Result<()> {
        let mut line = |fields: &[&str]| {
            let escape = |field: &&str| field.replace('\\', r"\b").replace('\t', r"\t").replace('\n', r"\n");
            out.extend((fields.iter().map(escape).collect::<Vec<_>>().join("\t") + "\n").bytes());
        };
        match event {
            Event::StartDocument(None) => line(&["["]),
            Event::StartDocument(Some(declared)) => {
                line(&["[", &declared.standalone.map_or("".into(), |is| is.to_string())])
            }
            Event::EndDocument => line(&["]"]),
            Event::DocType(doctype) => {
                let parts = [&doctype.public_id, &doctype.system_id, &doctype.internal_subset];
                let [public, system, subset] =
                    parts.map(|part| part.as_ref().map_or("".into(), |part| format!("={part}")));
                line(&["!", &doctype.name, &public, &system, &subset]);
            }
            Event::PrefixMapping { prefix, namespace } => line(&["N", prefix, namespace]),
            Event::StartElement(name) => line(&["(", name.qualified()]),
            Event::Attribute { name, value: Value::Unexpanded(text) } => line(&["U", name.qualified(), text]),
            Event::Attribute { name, value } => line(&["A", name.qualified(), &value.parse::<String>()?]),
            Event::EndElement(_) => line(&[")"]),
            Event::Text(text) => line(&["-", text]),
            Event::Typed(value) => line(&["-", &value.parse::<String>()?]),
            Event::Comment(text) => line(&["#", text]),
            Event::ProcessingInstruction { target, data } => line(&["?", target, data]),
            Event::EntityReference(name) => line(&["&", name]),
            other => return Err(Error::new(ErrorKind::Unsupported, format_args!("there is no line for {other}"))),
        }
        Ok(())
    }

    fn abandon(&mut self, out: &mut Vec<u8>) {
        out.extend(b"X\n");
    }
}

struct LineDecoder {
    tracker: Tracker,
    /// How many of the available bytes are known to hold no line end.
    searched: usize,
    event: Option<Event<'static>>,
    failure: Option<Error>,
}

impl Decoder for LineDecoder {
    fn decode<'a>(&'a mut self, input: &'a mut Input<'_>) -> Result<Option<&'a Event<'a>>> {
        if let Some(failure) = &self.failure {
            return Err(failure.duplicate());
        }
        match self.next(input) {
            Ok(event) => self.event = event,
            // After these three the caller may go on.
            Err(error) if matches!(error.kind(), ErrorKind::Pending | ErrorKind::Io | ErrorKind::Abandoned) => {
                return Err(error);
            }
            Err(error) => return Err(self.failure.insert(self.locate(input, error)).duplicate()),
        }
        Ok(self.event.as_ref())
    }

    fn tracker(&self) -> Option<&Tracker> {
        Some(&self.tracker)
    }
}

impl LineDecoder {
    /// Nothing is consumed until a line is whole, so the call can be made again when more bytes have come.
    fn next(&mut self, input: &mut Input<'_>) -> Result<Option<Event<'static>>> {
        let length = loop {
            if let Some(at) = input.available()[self.searched..].iter().position(|&byte| byte == b'\n') {
                break std::mem::take(&mut self.searched) + at;
            }
            self.searched = input.available().len();
            // Escapes may double a value, and a name stands beside it.
            let limits = self.tracker.limits();
            limits.check(Limit::ValueSize, (self.searched / 2).saturating_sub(limits.get(Limit::NameSize)))?;
            match input.fill(self.searched + 1)? {
                true => {}
                false if self.searched == 0 && !self.tracker.in_document() => return Ok(None),
                false => return Err(Error::new(ErrorKind::Truncated, "the lines end within a document")),
            }
        };
        let line =
            str::from_utf8(&input.available()[..length]).map_err(|error| Error::new(ErrorKind::Encoding, error))?;
        if line == "X" {
            input.consume(length + 1);
            self.tracker.abandon();
            return Err(Error::new(ErrorKind::Abandoned, "the writer gave up on this document"));
        }
        let event = self.parse(line)?;
        // The tracker holds every format to the same rules and limits.
        self.tracker.check(&event)?;
        input.consume(length + 1);
        Ok(Some(event))
    }

    fn parse(&self, line: &str) -> Result<Event<'static>> {
        let unescape = |field: &str| field.replace(r"\n", "\n").replace(r"\t", "\t").replace(r"\b", "\\");
        let fields: Vec<_> = line.split('\t').map(unescape).collect();
        let malformed = || Error::new(ErrorKind::Malformed, format_args!("{} is not an event", Quoted(line)));
        Ok(match (&*fields[0], &fields[1..]) {
            ("[", []) => Event::StartDocument(None),
            ("[", [standalone]) => Event::StartDocument(Some(Declaration::new(standalone.parse().ok()))),
            ("]", []) => Event::EndDocument,
            ("!", [name, public, system, subset]) => {
                let mut doctype = DocType::new(name);
                [doctype.public_id, doctype.system_id, doctype.internal_subset] =
                    [public, system, subset].map(|part| part.strip_prefix('=').map(String::from));
                Event::DocType(Box::new(doctype))
            }
            ("N", [prefix, namespace]) => Event::prefix_mapping(prefix.clone(), namespace.clone()),
            ("(", [name]) => Event::start(self.resolve(name, true)?),
            ("A", [name, value]) => Event::attribute(self.resolve(name, false)?, value.clone()),
            ("U", [name, value]) => {
                Event::attribute(self.resolve(name, false)?, Value::Unexpanded(value.clone().into()))
            }
            (")", []) => Event::end(self.tracker.path().next_back().ok_or_else(malformed)?),
            ("-", [text]) => Event::text(text.clone()),
            ("#", [text]) => Event::comment(text.clone()),
            ("?", [target, data]) => Event::instruction(target.clone(), data.clone()),
            ("&", [name]) => Event::EntityReference(Cow::Owned(name.clone())),
            _ => return Err(malformed()),
        })
    }

    fn resolve(&self, qualified: &str, is_element: bool) -> Result<Name> {
        let (prefix, local) = qualified.split_once(':').unwrap_or(("", qualified));
        if prefix.is_empty() && !is_element {
            return Ok(Name::new("", local));
        }
        let undeclared =
            || Error::new(ErrorKind::Malformed, format_args!("the prefix {} is not declared", Quoted(prefix)));
        let mapping = self.tracker.resolve(prefix).ok_or_else(undeclared)?;
        Ok(Name::prefixed(self.tracker.names().mapping(mapping).1, prefix, local))
    }
}
