//! The first documents of the input as text XML, up to a size. The formats are compared on these.

use std::io::{self, Cursor, Read};
use xas::format::TextSize;
use xas::{Event, EventSink, Name, Result, Wire};

pub struct Sample<'f> {
    /// Each with the format that reads it, which knows its character encoding.
    pub documents: Vec<(Wire<'f>, Vec<u8>)>,
    /// Whether all of the input is here.
    pub is_whole: bool,
    pub xml: Wire<'f>,
    room: u64,
    /// Whether the current input has been taken as it is.
    is_taken: bool,
    /// Else its document is written anew, so that it can be ended early.
    sink: Option<EventSink>,
    open: Vec<Name>,
}

impl<'f> Sample<'f> {
    pub fn new(xml: Wire<'f>, size: usize) -> Self {
        let room = size.max(1) as u64;
        Sample { documents: Vec::new(), is_whole: true, xml, room, is_taken: false, sink: None, open: Vec::new() }
    }

    pub fn size(&self) -> u64 {
        self.documents.iter().map(|(_, text)| text.len() as u64).sum()
    }

    /// Takes text that fits byte for byte, so that gzip and zstd get the user's own file. Returns what it has read.
    pub fn begin(&mut self, format: Wire<'f>, reader: impl Read) -> io::Result<Cursor<Vec<u8>>> {
        let mut start = Vec::new();
        self.is_taken = !format.is_binary()
            && reader.take(self.room.saturating_add(1)).read_to_end(&mut start)? as u64 <= self.room;
        if self.is_taken {
            self.room -= start.len() as u64;
            self.documents.push((format, start.clone()));
        }
        Ok(Cursor::new(start))
    }

    pub fn event(&mut self, event: &Event<'_>) -> Result<()> {
        if matches!(event, Event::StartDocument(_)) && !self.is_taken {
            self.sink = (self.room > 0).then(|| EventSink::new(self.xml)).transpose()?;
            self.is_whole &= self.room > 0;
        }
        let Some(sink) = &mut self.sink else { return Ok(()) };
        sink.write_event(event)?;
        self.room = self.room.saturating_sub(TextSize::of(event).total());
        match event {
            Event::StartElement(name) => self.open.push(name.as_ref().clone()),
            Event::EndElement(_) => _ = self.open.pop(),
            _ => {}
        }
        let is_in_tag = matches!(event, Event::PrefixMapping { .. } | Event::StartElement(_) | Event::Attribute { .. });
        if self.room == 0 && !is_in_tag && !self.open.is_empty() {
            self.is_whole = false;
            self.open.drain(..).rev().try_for_each(|name| sink.write_event(&Event::end(name)))?;
            sink.write_event(&Event::EndDocument)?;
        } else if !matches!(event, Event::EndDocument) {
            return Ok(());
        }
        self.documents.push((self.xml, sink.take_bytes()));
        self.sink = None;
        Ok(())
    }
}
