//! Applies a DTD to events that were read without it.

use super::Dtd;
use crate::format::{Charset, Decoder, Encoder, Input};
use crate::{Declaration, Error, ErrorKind, Event, EventStream, EventWriter, Result, Transform, Wire, Xml};
use alloc::boxed::Box;
use alloc::vec::Vec;

impl Dtd {
    /// The events that text would have given with this DTD, for documents that were stored in a binary format without it.
    ///
    /// Typed values become their text.
    pub fn expand<'a>(&self, events: EventStream<'a>) -> EventStream<'a> {
        let limits = events.limits();
        events.transform(Expander { dtd: self.clone(), limits, declaration: None, detour: None })
    }
}

struct Expander {
    dtd: Dtd,
    limits: crate::Limits,
    declaration: Option<Declaration>,
    detour: Option<Detour>,
}

/// An entity may hold any markup, so the document is written as text and read again.
struct Detour {
    encoder: Box<dyn Encoder + Send>,
    decoder: Box<dyn Decoder + Send>,
    text: Vec<u8>,
}

impl Transform for Expander {
    fn transform(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        match event {
            Event::StartDocument(declaration) => (self.declaration, self.detour) = (*declaration, None),
            // A document with no DOCTYPE holds no references, but gets the defaults.
            Event::DocType(_) | Event::StartElement(_) if self.detour.is_none() => {
                let xml = Xml::new().with_dtd(&self.dtd);
                let wire = Wire::new(&xml).with_limits(self.limits).with_charset(Charset::UTF_8);
                let mut detour = Detour { encoder: wire.encoder()?, decoder: wire.decoder()?, text: Vec::new() };
                detour.encoder.encode(&Event::StartDocument(self.declaration), &mut detour.text)?;
                self.detour = Some(detour);
            }
            _ => {}
        }
        match &mut self.detour {
            Some(detour) => detour.pass(event, out),
            None => out.write_event(event),
        }
    }

    fn abandon(&mut self) {
        self.detour = None;
    }
}

impl Detour {
    fn pass(&mut self, event: &Event<'_>, out: &mut dyn EventWriter) -> Result<()> {
        let before = self.text.len();
        self.encoder.encode(event, &mut self.text)?;
        let mut input = match event {
            Event::EndDocument => Input::from_slice(&self.text),
            _ if self.text.len() > before => Input::partial(&self.text),
            _ => return Ok(()),
        };
        loop {
            match self.decoder.decode(&mut input) {
                Ok(Some(Event::StartDocument(_))) => {}
                Ok(Some(event)) => out.write_event(event)?,
                // Its place would be in a text that the user never sees.
                Err(error) if error.kind() != ErrorKind::Pending => {
                    return Err(Error::new(error.kind(), error.message()));
                }
                Ok(None) | Err(_) => break,
            }
        }
        let used = input.offset() as usize;
        drop(input);
        self.text.drain(..used);
        Ok(())
    }
}
