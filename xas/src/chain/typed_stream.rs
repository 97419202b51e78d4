//! The typed event sequence: elements of known type become typed content.

use super::CodecChain;
use crate::bind::context::XSI_TYPE;
use crate::format::EventQueue;
use crate::{Error, Event, EventReader, EventStream, Name, Position, Result, XmlReader, ns};

impl<'a> EventStream<'a> {
    /// The same events, save that an element whose `xsi:type` the chain knows has one [`Event::Typed`] for content.
    ///
    /// The attributes of an element of one of the application's complex types are that object's, and are not given
    /// as events. An [`XmlWriter`](crate::XmlWriter) with the same chain turns the objects back.
    pub fn typed(self, chain: &CodecChain) -> Self {
        let limits = self.limits();
        let reader = XmlReader::new(self).with_codecs(chain);
        EventStream::new_with_limits(Typed { reader, output: EventQueue::default(), after_start: false }, limits)
    }
}

struct Typed<'a> {
    reader: XmlReader<'a>,
    output: EventQueue,
    after_start: bool,
}

impl Typed<'_> {
    fn type_content(&mut self) -> Result<()> {
        let reader = &mut self.reader;
        reader.depth = reader.stream.depth();
        let Some(type_name) = reader.known_type(0, reader.depth, None)? else { return Ok(()) };
        if type_name.namespace() == ns::XSD || reader.codecs.primitive(&type_name).is_some() {
            while let Some(Event::Attribute { .. }) = reader.stream.peek()? {
                self.output.events.extend(reader.stream.ahead.events.pop_front());
            }
        } else {
            reader.attribute::<Name>(&XSI_TYPE)?;
            self.output.events.push_back(Event::attribute(&XSI_TYPE, type_name.clone()));
        }
        self.output.events.push_back(Event::Typed(reader.decode(&type_name)?));
        Ok(())
    }
}

impl EventReader for Typed<'_> {
    fn next_event(&mut self) -> Result<Option<&Event<'_>>> {
        if core::mem::take(&mut self.after_start) {
            self.type_content()?;
        }
        if !self.output.events.is_empty() {
            return Ok(self.output.pop());
        }
        let event = self.reader.stream.next_event()?;
        self.after_start = matches!(event, Some(Event::StartElement(_)));
        Ok(event)
    }

    fn position(&self) -> Option<Position> {
        self.reader.stream.position()
    }

    fn locate(&self, error: Error) -> Error {
        self.reader.stream.locate(error)
    }
}
