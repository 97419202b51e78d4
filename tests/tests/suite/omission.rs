//! What omission leaves out, and that it all comes back.

use xas::{ErrorKind, Event, EventList, Fidelity, Format, Value};
use xas_pda::Pda;
use xas_schema::Schema;
use xas_tests::{parse, spelled, to_text};
use xebu::Xebu;

fn through(events: &EventList, transform: impl xas::Transform) -> EventList {
    events.stream().transform(transform).into_iter().collect::<xas::Result<_>>().unwrap()
}

/// What remains between the start and the end of the document, once it has been seen to come back.
#[track_caller]
fn remains(schema: &Schema, events: &EventList) -> Vec<Event<'static>> {
    let rest = through(events, schema.omitter());
    assert_eq!(spelled(&through(&rest, schema.restorer())), spelled(events));
    let xebu = Xebu::new().with_schema(schema);
    assert_eq!(spelled(&EventList::from_slice(&xebu, &events.to_vec(&xebu).unwrap()).unwrap()), spelled(events));
    rest[1..rest.len() - 1].to_vec()
}

fn typed(schema: &Schema, text: &str) -> EventList {
    through(&parse(text).unwrap(), schema.validator().with_typing())
}

fn marker(data: &str) -> Event<'_> {
    Event::instruction("xml", data)
}

const PERSON: &str = "element person { element name { xsd:string }, element age { xsd:int } }";

#[test]
fn of_a_fixed_sequence_only_the_values_remain() {
    let schema = Schema::parse(PERSON).unwrap();
    let events = typed(&schema, "<person><name>Ada</name><age>36</age></person>");
    assert_eq!(remains(&schema, &events), [Event::text("Ada"), Event::typed(36)]);
}

#[test]
fn a_choice_is_told_only_where_there_is_one() {
    let parts = "name = element name { xsd:string }  age = element age { xsd:int }";
    let schema = Schema::parse(format!("start = element data {{ name | age }} {parts}")).unwrap();
    assert_eq!(remains(&schema, &parse("<data><name>Ada</name></data>").unwrap()), [Event::text("Ada")]);
    assert_eq!(remains(&schema, &typed(&schema, "<data><age>36</age></data>")), [marker("choice 1"), Event::typed(36)]);
}

#[test]
fn two_lists_keep_their_boundary() {
    let schema =
        Schema::parse("start = element pair { seq, seq }  seq = element seq { element item { xsd:int }* }").unwrap();
    let items = |count: usize| "<item>7</item>".repeat(count);
    let each = |first| {
        remains(
            &schema,
            &typed(&schema, &format!("<pair><seq>{}</seq><seq>{}</seq></pair>", items(first), items(3 - first))),
        )
    };
    let all: Vec<_> = (0..=3).map(each).collect();
    assert!((1..=3).all(|at| !all[..at].contains(&all[at])));
    assert!(all.iter().flatten().all(|event| !matches!(event, Event::StartElement(_) | Event::EndElement(_))));
    assert_eq!(all[3][..2], [marker("multicontent"), Event::typed(vec![Value::from(7); 3])]);
}

#[test]
fn text_that_follows_text_has_the_coalesce_flag() {
    let schema = Schema::parse("element a { element b { text }, element c { text } }").unwrap();
    let mut events = parse("<a><b>one</b><c>three</c></a>").unwrap();
    events.insert(4, Event::text("two"));
    assert_eq!(
        remains(&schema, &events),
        [Event::text("one"), marker("coalesce"), Event::text("two"), Event::text("three")]
    );
}

#[test]
fn recursion_and_interleave_are_omitted() {
    let schema = Schema::parse("start = t  t = element t { t? & element n { text } & element m { text }? }").unwrap();
    let rest = remains(&schema, &parse("<t><n>1</n><t><m>2</m><t><n>3</n></t><n>4</n></t></t>").unwrap());
    assert!(rest.iter().all(|event| matches!(event, Event::Text(_) | Event::ProcessingInstruction { .. })), "{rest:?}");
}

#[test]
fn a_document_may_leave_the_schema_anywhere() {
    let schema = Schema::parse(PERSON).unwrap();
    for content in [
        "<name>Ada</name><extra k='v'><age>1</age></extra><age>36</age>",
        "<age>36</age>",
        "<age>36</age><name>Ada</name>",
        "<name>Ada</name><age>old</age>",
        "<name>A<!-- d -->a</name><?t?><age>036</age>",
        "\n  <name>Ada</name>\n\t<age/>\n",
        "stray<name xmlns:p='urn:p' p:k=''><name/></name>",
        "",
    ] {
        remains(&schema, &parse(format!("<person>{content}</person>")).unwrap());
    }
    // Coding resumes after the spot.
    let rest = remains(&schema, &parse("<person><name>Ada</name><x/><age>old</age></person>").unwrap());
    assert_eq!(rest.iter().filter(|event| matches!(event, Event::StartElement(_))).count(), 1);
}

#[test]
fn the_envelope_and_the_body_of_soap_are_omitted() {
    for namespace in ["http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope"] {
        let events = parse(format!("<s:Envelope xmlns:s='{namespace}'><s:Body><ping/></s:Body></s:Envelope>")).unwrap();
        let starts = |event: &&Event<'_>| matches!(event, Event::StartElement(_));
        assert_eq!(
            remains(&Schema::soap_envelope(), &events).iter().filter(starts).collect::<Vec<_>>(),
            [&Event::start("ping")]
        );
    }
}

#[test]
fn another_schema_is_a_mismatch_before_any_event() {
    let [first, second] = ["element a { empty }", "element z { empty }?, element a { empty }"]
        .map(|content| Schema::parse(format!("element r {{ {content} }}")).unwrap());
    type Binding = fn(&Schema) -> Box<dyn Format>;
    let bound: [Binding; 2] =
        [|schema| Box::new(Xebu::new().with_schema(schema)), |schema| Box::new(Pda::new().with_schema(schema))];
    for format in bound {
        let bytes = parse("<r><a/></r>").unwrap().to_vec(&*format(&first)).unwrap();
        let other = format(&second);
        let error = xas::EventStream::from_slice(&*other, &bytes).unwrap().next_event().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Mismatch);
        assert!(
            [&first, &second].iter().all(|schema| error.message().contains(&format!("{:016x}", schema.fingerprint()))),
            "{error}"
        );
    }
}

#[test]
fn at_data_the_schema_says_which_whitespace_is_content() {
    let schema = Schema::parse("element r { element p { mixed { element b { text }* } } }").unwrap();
    let formats: [&dyn Format; 2] = [
        &Xebu::new().with_schema(&schema).with_fidelity(Fidelity::Data),
        &Pda::new().with_schema(&schema).with_fidelity(Fidelity::Data),
    ];
    for format in formats {
        let bytes = parse("<r>\n <p><b>a</b> <b>b</b></p>\n</r>").unwrap().to_vec(format).unwrap();
        assert_eq!(
            to_text(&EventList::from_slice(format, &bytes).unwrap()).unwrap(),
            "<r><p><b>a</b> <b>b</b></p></r>"
        );
    }
}

#[test]
fn so_does_the_type_that_an_element_names() {
    let mixed = r#"<xs:element name="r"/><xs:complexType name="M" mixed="true"><xs:sequence><xs:element name="b" maxOccurs="2"/></xs:sequence></xs:complexType>"#;
    let format =
        Xebu::new().with_schema(&Schema::parse(crate::validation::xsd(mixed)).unwrap()).with_fidelity(Fidelity::Data);
    let events = parse(format!("<r xmlns:i='{}' i:type='M'><b>one</b>\n<b>two</b></r>", xas::ns::XSI)).unwrap();
    assert_eq!(EventList::from_slice(&format, &events.to_vec(&format).unwrap()).unwrap(), events);
}

#[test]
fn a_format_behind_the_omitter_is_told_of_the_right_way() {
    use xas::EventWriter;
    let schema = Schema::parse("element a { element b { xsd:int } }").unwrap();
    for format in [&xas::Xml::new() as &dyn xas::Format, &xebu::Xebu::new()] {
        let mut sink = xas::EventSink::new(format).unwrap().transformed(schema.omitter());
        let error = xas::EventList::from_slice(&xas::Xml::new(), b"<a><b>1</b></a>").unwrap().write_to(&mut sink);
        assert!(error.unwrap_err().message().contains("`Xebu::with_schema`"));
    }
}
