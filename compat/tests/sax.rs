//! SAX in both directions.
#![cfg(feature = "sax")]

use xas::{Error, Event, EventList, EventStream, Name, Position, Result, Xml};
use xas_compat::sax::{self, Attributes, Handler};

#[derive(Default)]
struct Log(Vec<String>, Option<Position>);

impl Log {
    fn note(&mut self, line: String) -> Result<()> {
        self.0.push(line);
        Ok(())
    }
}

impl Handler for Log {
    fn wants_positions(&self) -> bool {
        true
    }

    fn set_position(&mut self, position: Position) {
        self.1 = Some(position);
    }

    fn start_prefix_mapping(&mut self, prefix: &str, _: &str) -> Result<()> {
        self.note(format!("+{prefix}"))
    }

    fn end_prefix_mapping(&mut self, prefix: &str) -> Result<()> {
        self.note(format!("-{prefix}"))
    }

    fn start_element(&mut self, name: &Name, attributes: &Attributes) -> Result<()> {
        if name.local() == "bad" {
            return Err(Error::unexpected("good", "bad"));
        }
        self.note(format!("<{name} {}", attributes.len()))
    }

    fn end_element(&mut self, name: &Name) -> Result<()> {
        self.note(format!(">{name}"))
    }

    fn characters(&mut self, text: &str) -> Result<()> {
        self.note(text.into())
    }
}

#[test]
fn calls_come_in_the_order_of_sax2() -> Result<()> {
    let mut log = Log::default();
    sax::drive(&mut EventStream::from_text("<r><p:a xmlns:p='u' k='1' l='2'>t</p:a><b/></r>")?, &mut log)?;
    assert_eq!(log.0, ["<r 0", "+p", "<{u}a 2", "t", ">{u}a", "-p", "<b 0", ">b", ">r"]);
    Ok(())
}

#[test]
fn a_handlers_error_says_where() -> Result<()> {
    let mut log = Log::default();
    let error = sax::drive(&mut EventStream::from_text("<r>\n<bad><in/></bad></r>")?, &mut log).unwrap_err();
    assert_eq!(error.path().as_deref(), Some("/r/bad"));
    assert!(matches!(
        [error.position(), log.1],
        [Some(Position::Text { line: 2, .. }), Some(Position::Text { line: 2, .. })]
    ));
    Ok(())
}

#[test]
fn every_event_passes_through_a_handler_and_back() -> Result<()> {
    let text = "<?xml version='1.0'?><!DOCTYPE r SYSTEM 's'><r xmlns:p='u' p:k='v'><!--c--><?p d?>t&e;</r>";
    let typed = [Event::start("r"), Event::attribute("n", 7), Event::typed(1.5), Event::end("r")];
    let typed: EventList = typed.into_iter().collect();
    for events in [EventList::from_slice(&Xml::new(), text.as_bytes())?, typed.clone()] {
        let mut writer = sax::Writer::new(EventList::new());
        sax::drive(&mut events.stream(), &mut writer)?;
        assert_eq!(writer.into_inner(), events);
    }
    let mut log = Log::default();
    sax::drive(&mut typed.stream(), &mut log)?;
    assert_eq!(log.0, ["<r 1", "1.5", ">r"]);
    Ok(())
}

#[test]
fn a_document_cut_by_a_packet_does_not_ask_for_more() {
    let mut events = EventStream::from_input(&Xml::new(), xas::format::Input::partial(b"<root><f k='1'>")).unwrap();
    assert_eq!(sax::drive(&mut events, &mut Log::default()).unwrap_err().kind(), xas::ErrorKind::Truncated);
}
