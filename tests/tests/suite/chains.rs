//! Codec chains, with the examples in chapter 4 of the thesis that describes XAS.

use chrono::NaiveDate;
use xas::{
    CodecChain, ContentDecoder, ContentEncoder, Error, ErrorKind, Event, EventList, EventReader, EventSink, EventStream,
};
use xas::{Name, Object, Primitive, Value, XasCodec, XmlReader, XmlWriter, ns};
use xas_tests::{binary_formats, document, formats, parse, to_text};

fn date(year: i32, month: u32, day: u32) -> NaiveDate {
    NaiveDate::from_ymd_opt(year, month, day).unwrap()
}

#[test]
fn figure_4_1_an_event_sequence_and_its_document() {
    let p = |local| Name::new("http://example.org/people", local);
    let leaf = |local, content| [Event::start(p(local)), content, Event::end(p(local))];
    let events = document(
        [Event::prefix_mapping("p", "http://example.org/people"), Event::start("composers"), Event::start(p("person"))]
            .into_iter()
            .chain([Event::attribute(p("nationality"), "DE"), Event::start(p("name"))])
            .chain([leaf("first", Event::typed("Richard")), leaf("last", Event::typed("Wagner"))].concat())
            .chain([Event::end(p("name"))])
            .chain(
                [
                    leaf("occupation", Event::text("Composer")),
                    leaf("born", Event::typed(date(1813, 5, 22))),
                    leaf("died", Event::typed(date(1883, 2, 13))),
                ]
                .concat(),
            )
            .chain([Event::end(p("person")), Event::end("composers")]),
    );
    let text = "<composers xmlns:p=\"http://example.org/people\"><p:person p:nationality=\"DE\"><p:name><p:first>Richard</p:first>\
                <p:last>Wagner</p:last></p:name><p:occupation>Composer</p:occupation><p:born>1813-05-22</p:born>\
                <p:died>1883-02-13</p:died></p:person></composers>";
    assert_eq!(to_text(&events).unwrap(), text);
    for (label, format) in binary_formats() {
        assert_eq!(EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap(), events, "{label}");
    }
}

#[derive(XasCodec, Clone, Debug, PartialEq)]
#[xas(name = "person")]
struct Person {
    #[xas(attribute)]
    nation: String,
    name: FullName,
    work: String,
    born: NaiveDate,
    died: NaiveDate,
}

#[derive(XasCodec, Clone, Debug, PartialEq)]
#[xas(type_name = "name")]
struct FullName {
    first: String,
    last: String,
}

const FIGURE_4_2: &str = "<person nation=\"DE\"><name><first>Richard</first><last>Wagner</last></name><work>Composer</work>\
                          <born>1813-05-22</born><died>1883-02-13</died></person>";

fn wagner() -> Person {
    let name = FullName { first: "Richard".into(), last: "Wagner".into() };
    Person { nation: "DE".into(), name, work: "Composer".into(), born: date(1813, 5, 22), died: date(1883, 2, 13) }
}

/// Figures 4.3 and 4.4: it leaves the name to another link.
struct PersonCodec;

impl ContentEncoder for PersonCodec {
    fn encode(&self, object: &Object, writer: &mut XmlWriter<'_>) -> xas::Result<bool> {
        let Some(person) = object.downcast_ref::<Person>() else { return Ok(false) };
        writer.attribute("nation", &person.nation)?;
        writer.typed_element("name", Object::new("name", person.name.clone()))?;
        writer.typed_element("work", &person.work)?;
        writer.typed_element("born", person.born)?;
        writer.typed_element("died", person.died).map(|()| true)
    }
}

impl ContentDecoder for PersonCodec {
    fn knows(&self, type_name: &Name) -> bool {
        type_name.is("", "person")
    }

    fn decode(&self, type_name: &Name, reader: &mut XmlReader<'_>) -> xas::Result<Value<'static>> {
        let nation = reader.attribute("nation")?.unwrap_or_default();
        let mut part = |name: &str, type_name: Name| {
            reader.expect_as(name, type_name)?.ok_or_else(|| Error::unexpected(name, "none"))
        };
        let name = held::<FullName>(&part("name", "name".into())?);
        let work = part("work", Name::new(ns::XSD, "string"))?.parse()?;
        let (born, died) =
            (part("born", Name::new(ns::XSD, "date"))?.parse()?, part("died", Name::new(ns::XSD, "date"))?.parse()?);
        Ok(Object::new(type_name, Person { nation, name, work, born, died }).into())
    }
}

fn held<T: Clone + 'static>(value: &Value<'_>) -> T {
    let Value::Object(object) = value else { panic!("{value:?} is no object") };
    object.downcast_ref::<T>().unwrap().clone()
}

fn by_hand() -> CodecChain {
    CodecChain::new()
        .with::<FullName>()
        .with_type::<Person>("person")
        .with_encoder(PersonCodec)
        .with_decoder(PersonCodec)
}

fn written(
    format: &dyn xas::Format,
    chain: &CodecChain,
    content: impl FnOnce(&mut XmlWriter<'_>) -> xas::Result<()>,
) -> xas::Result<Vec<u8>> {
    let mut sink = EventSink::new(format)?;
    let mut writer = XmlWriter::new(&mut sink).with_codecs(chain);
    writer.start_document().and_then(|()| content(&mut writer)).and_then(|()| writer.end_document())?;
    sink.into_bytes()
}

#[test]
fn figure_4_2_a_class_and_its_document() {
    xas_tests::both_ways(FIGURE_4_2, wagner());
    for chain in [by_hand(), CodecChain::new().with::<Person>()] {
        let mut reader = XmlReader::new(EventStream::from_text(FIGURE_4_2).unwrap()).with_codecs(&chain);
        reader.enter("person").unwrap();
        assert_eq!(held::<Person>(&reader.decode(&"person".into()).unwrap()), wagner());
        assert_eq!(reader.next_event().unwrap(), Some(&Event::end("person")));
    }
}

#[test]
fn figures_4_3_and_4_4_chained_codecs_work_in_every_format() {
    let chain = by_hand();
    for (label, format) in formats() {
        let bytes = written(&*format, &chain, |writer| writer.typed_element("who", chain.object(wagner())?)).unwrap();
        let mut reader = XmlReader::new(EventStream::from_slice(&*format, &bytes).unwrap()).with_codecs(&chain);
        assert_eq!(held::<Person>(&reader.expect("who").unwrap().unwrap()), wagner(), "{label}");
    }
}

#[test]
fn only_the_end_of_the_chain_is_an_error() {
    let chain = CodecChain::new().with_encoder(PersonCodec).with_decoder(PersonCodec);
    let error =
        written(&xas::Xml::new(), &chain, |writer| writer.typed_element("who", Object::new("person", wagner())))
            .unwrap_err();
    assert_eq!((error.kind(), error.path().as_deref()), (ErrorKind::Unsupported, Some("/who/name")));
    assert_eq!(chain.object(1u8).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(by_hand().type_id_of(&"name".into()), Some(std::any::TypeId::of::<FullName>()));
}

#[test]
fn expect_does_not_move_on_a_miss() {
    let events = parse(format!(
        "<r xmlns:i='{}' xmlns:x='{}'> <a xmlns:x='urn:x' i:type='x:int'/><b i:type='x:int'> 7 </b></r>",
        ns::XSI,
        ns::XSD
    ))
    .unwrap();
    let mut reader = XmlReader::new(events.stream());
    reader.enter("r").unwrap();
    assert_eq!((reader.expect("b").unwrap(), reader.expect("a").unwrap()), (None, None));
    assert_eq!(reader.next_event().unwrap(), Some(&Event::text(" ")));
    reader.element::<()>("a").unwrap();
    assert_eq!((reader.expect("b").unwrap(), reader.expect("b").unwrap()), (Some(7.into()), None));
}

#[test]
fn the_typed_sequence_turns_known_elements_into_content_and_back() {
    let chain = CodecChain::new().with::<Person>();
    for (label, format) in formats() {
        let content = |writer: &mut XmlWriter<'_>| {
            writer.start("all")?;
            writer.typed_element("who", chain.object(wagner())?)?;
            writer.typed_element("count", 1)?;
            writer.element_with("other", |writer| {
                writer.attribute(Name::new(ns::XSI, "type"), "unknown").and_then(|()| writer.value("text"))
            })
        };
        let bytes = written(&*format, &chain, content).unwrap();
        let typed: EventList =
            EventStream::from_slice(&*format, &bytes).unwrap().typed(&chain).into_iter().map(Result::unwrap).collect();
        let contents: Vec<_> =
            typed.iter().filter(|event| matches!(event, Event::Typed(_) | Event::Text(_))).cloned().collect();
        assert_eq!(
            contents,
            [Event::typed(chain.object(wagner()).unwrap()), Event::typed(1), Event::text("text")],
            "{label}"
        );

        let mut back = EventList::new();
        typed.stream().copy_to(&mut XmlWriter::new(&mut back).with_codecs(&chain)).unwrap();
        assert_eq!(
            parse(to_text(&back).unwrap()).unwrap(),
            parse(written(&xas::Xml::new(), &chain, content).unwrap()).unwrap(),
            "{label}"
        );
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Colour([u8; 3]);

impl Primitive for Colour {
    fn type_name() -> Name {
        Name::prefixed("urn:paint", "paint", "colour")
    }

    fn to_text(&self) -> String {
        format!("rgb({},{},{})", self.0[0], self.0[1], self.0[2])
    }

    fn from_text(text: &str) -> xas::Result<Self> {
        Self::from_bytes(
            &text.split(|c: char| !c.is_ascii_digit()).filter_map(|part| part.parse().ok()).collect::<Vec<_>>(),
        )
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.into()
    }

    fn from_bytes(bytes: &[u8]) -> xas::Result<Self> {
        bytes.try_into().map(Colour).map_err(|_| Error::unexpected("three parts", bytes.len()))
    }
}

#[test]
fn a_primitive_of_ones_own_is_text_in_text_and_bytes_in_binary() {
    let (chain, colour) = (CodecChain::new().with_primitive::<Colour>(), Colour([250, 128, 114]));
    for (label, format) in formats() {
        let bytes =
            written(&*format, &chain, |writer| writer.typed_element("wall", chain.object(colour.clone())?)).unwrap();
        let is_bytes = |event: &Event<'_>| matches!(event, Event::Typed(Value::Opaque(own)) if own.bytes == colour.0);
        match format.is_binary() {
            true => assert!(EventList::from_slice(&*format, &bytes).unwrap().iter().any(is_bytes), "{label}"),
            false => assert!(String::from_utf8_lossy(&bytes).contains(">rgb(250,128,114)<")),
        }
        let mut reader = XmlReader::new(EventStream::from_slice(&*format, &bytes).unwrap()).with_codecs(&chain);
        assert_eq!(held::<Colour>(&reader.expect("wall").unwrap().unwrap()), colour, "{label}");

        // Only a writer that has the chain can make text of the binary form.
        let (events, mut lowered) = (EventList::from_slice(&*format, &bytes).unwrap(), EventList::new());
        assert_eq!(to_text(&events).is_err(), format.is_binary());
        events.write_to(&mut XmlWriter::new(&mut lowered).with_codecs(&chain)).unwrap();
        assert!(to_text(&lowered).unwrap().contains(">rgb(250,128,114)<"));
    }
}
