//! The quick-xml and xml-rs adapters, against those libraries' own parsers and ours.
#![cfg(all(feature = "quick-xml", feature = "xml-rs"))]

use xas::{Event, EventList, EventReader, EventWriter, Name, Result, Xml};
use xas_compat::{quick_xml as quick, xml_rs};

const SAMPLE: &str = "<?xml version='1.0' standalone='yes'?><!DOCTYPE r [<!ELEMENT r ANY>]><!-- c --><?p d?>\
    <r xmlns='urn:d' xmlns:a='urn:a' a:k='&lt;&#10;&quot;\n' xml:lang='fi'>x &amp; <![CDATA[<y>]]>&#13;é\r\n\
    <a:e/> <n xmlns=''><m/></n></r>";

fn ours(text: &[u8]) -> String {
    rewritten(&EventList::from_slice(&Xml::new(), text).unwrap())
}

/// As text, in which prefixes count.
fn rewritten(events: &EventList) -> String {
    String::from_utf8(events.to_vec(&Xml::new()).unwrap()).unwrap()
}

fn gather(mut reader: impl EventReader) -> Result<EventList> {
    let mut events = EventList::new();
    reader.copy_to(&mut events).map(|()| events)
}

fn xml_rs_parser(text: &str) -> xml::EventReader<&[u8]> {
    xml::ParserConfig::new().ignore_comments(false).create_reader(text.as_bytes())
}

#[test]
fn quick_xml_both_ways() -> Result<()> {
    for text in [SAMPLE, "<!DOCTYPE r SYSTEM 's'><r k='a&e;&amp;&#9;'>&e;</r>"] {
        let events = gather(quick::Reader::new(quick_xml::Reader::from_str(text)))?;
        assert_eq!(rewritten(&events), ours(text.as_bytes()));
        let (mut out, mut tokens) = (quick_xml::Writer::new(Vec::new()), Vec::new());
        events.write_to(&mut quick::Writer::new(&mut out))?;
        assert_eq!(ours(&out.into_inner()), ours(text.as_bytes()));
        events.write_to(&mut quick::Writer::from_fn(|token| {
            tokens.push(token.into_owned());
            Ok(())
        }))?;
        assert_eq!(gather(quick::Reader::from_events(tokens))?, events);
    }
    Ok(())
}

#[test]
fn xml_rs_both_ways() -> Result<()> {
    let text = SAMPLE;
    let events = gather(xml_rs::Reader::new(xml_rs_parser(text)))?;
    assert_eq!(rewritten(&events), ours(text.as_bytes()));
    let mut out = xml::EventWriter::new(Vec::new());
    events.write_to(&mut xml_rs::Writer::new(&mut out))?;
    assert_eq!(ours(&out.into_inner()), ours(text.as_bytes()));
    Ok(())
}

#[test]
fn xml_rs_events_are_those_of_its_own_reader() -> Result<()> {
    let text = "<r xmlns:a='urn:a' a:k='v'>x<a:e xmlns='urn:d'> </a:e><!--c--><?p d?></r>";
    let (events, mut made) = (EventList::from_slice(&Xml::new(), text.as_bytes())?, Vec::new());
    events.write_to(&mut xml_rs::Writer::from_fn(|event| {
        made.push(event);
        Ok(())
    }))?;
    assert_eq!(made, xml_rs_parser(text).into_iter().map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(gather(xml_rs::Reader::from_events(made))?, events);
    Ok(())
}

#[test]
fn what_is_not_a_document_is_refused_with_a_position() {
    for text in ["", "<a>", "<p:a/>", "<a/><b/>", "<a/>x", "<a>&e;</a>", "<a k='1' k='2'/>", "<a>\u{1}</a>", "<1/>"] {
        let error = gather(quick::Reader::new(quick_xml::Reader::from_str(text))).expect_err(text);
        assert!(error.position().is_some(), "{text}: {error}");
        let error = gather(xml_rs::Reader::new(xml_rs_parser(text))).expect_err(text);
        assert!(error.position().is_some(), "{text}: {error}");
    }
}

#[test]
fn writers_declare_prefixes_and_spell_values() -> Result<()> {
    let (name, mut out) = (Name::prefixed("urn:p", "p", "a"), quick_xml::Writer::new(Vec::new()));
    let mut writer = quick::Writer::new(&mut out);
    for event in [Event::StartDocument(None), Event::start(&name), Event::attribute("n", 7), Event::typed(true)] {
        writer.write_event(&event)?;
    }
    writer.write_event(&Event::end(&name))?;
    drop(writer);
    assert_eq!(out.into_inner(), br#"<p:a xmlns:p="urn:p" n="7">true</p:a>"#);
    Ok(())
}

#[test]
fn a_tab_that_xml_rs_would_lose_is_refused() -> Result<()> {
    let events = EventList::from_slice(&Xml::new(), b"<a k='&#9;'/>")?;
    let error = events.write_to(&mut xml_rs::Writer::new(&mut xml::EventWriter::new(Vec::new()))).unwrap_err();
    assert_eq!(error.kind(), xas::ErrorKind::Unsupported);
    Ok(())
}
