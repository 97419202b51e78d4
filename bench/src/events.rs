//! Bytes to events and events to bytes.

use crate::peers;
use std::path::Path;
use xas::format::Input;
use xas::{Event, EventStream, Wire, Xml};
use xas_bench::Result;
use xas_bench::corpus::{self, Set};
use xas_bench::table::Table;
use xebu::Xebu;

const KINDS: [(&str, &str); 2] = [("messages", "message sets, as sessions"), ("documents", "documents")];

/// Looks at what the peers look at: each name's parts and each value.
pub fn drain(mut events: EventStream<'_>) -> Result<usize> {
    let mut sum = 0;
    while let Some(event) = events.next_event()? {
        sum += match event {
            Event::StartElement(name) => name.namespace().len() + name.local().len(),
            Event::Attribute { name, value } => {
                name.namespace().len() + name.local().len() + value.as_str().map_or(0, str::len)
            }
            Event::Text(text) => text.len(),
            _ => 1,
        };
    }
    Ok(sum)
}

pub fn each_text(set: &Set, mut read: impl FnMut(&str) -> Result<usize>) -> Result<usize> {
    set.texts.iter().map(|text| read(text)).sum()
}

pub fn read(corpus: &Path) -> Result {
    for (kind, title) in KINDS {
        let mut table = Table::new(
            &format!("Reading: {title}"),
            &["quick-xml", "XAS Xebu", "XAS text", "simdxml", "roxmltree", "xml-rs"],
        );
        for set in corpus::load(corpus, kind)? {
            let (xebu, session) = (Xebu::new(), set.session(&Xebu::new())?);
            let mut text = || {
                let mut decoder = Wire::new(&Xml::new()).decoder()?;
                each_text(&set, |text| {
                    drain(EventStream::from_decoder(&mut *decoder, Input::from_slice(text.as_bytes())))
                })
            };
            table.row(
                &set.name,
                set.size(),
                &mut [
                    &mut || each_text(&set, peers::quick_xml_read),
                    &mut || drain(EventStream::from_slice(&xebu, &session)?),
                    &mut text,
                    &mut || each_text(&set, peers::simdxml_index),
                    &mut || each_text(&set, peers::roxmltree_read),
                    &mut || each_text(&set, peers::xml_rs_read),
                ],
            )?;
        }
        table.finish();
    }
    Ok(())
}

pub fn write(corpus: &Path) -> Result {
    for (kind, title) in KINDS {
        let mut table = Table::new(&format!("Writing: {title}"), &["quick-xml", "XAS text", "XAS Xebu"]);
        for set in corpus::load(corpus, kind)? {
            table.row(
                &set.name,
                set.size(),
                &mut [
                    &mut || peers::quick_xml_write(&set.events),
                    &mut || Ok(set.session(&Xml::new())?.len()),
                    &mut || Ok(set.session(&Xebu::new())?.len()),
                ],
            )?;
        }
        table.finish();
    }
    Ok(())
}

/// With a new stream for each message.
pub fn alone(corpus: &Path) -> Result {
    let mut table = Table::new("Reading: each message alone", &["quick-xml", "XAS text", "XAS Xebu", "simdxml"]);
    for set in corpus::load(corpus, "messages")? {
        let xebu = Xebu::new();
        let messages = set.events.iter().map(|events| events.to_vec(&xebu)).collect::<xas::Result<Vec<_>>>()?;
        table.row(
            &set.name,
            set.size(),
            &mut [
                &mut || each_text(&set, peers::quick_xml_read),
                &mut || each_text(&set, |text| drain(EventStream::from_slice(&Xml::new(), text.as_bytes())?)),
                &mut || messages.iter().map(|bytes| drain(EventStream::from_slice(&xebu, bytes)?)).sum(),
                &mut || each_text(&set, peers::simdxml_index),
            ],
        )?;
    }
    table.finish();
    Ok(())
}
