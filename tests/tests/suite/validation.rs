//! Verdicts and their messages, in each schema language.

use xas::{ErrorKind, Event, EventList, EventStream};
use xas_schema::Schema;
use xas_tests::{ORDERS, formats, parse};

pub fn errors(schema: &Schema, text: &str) -> Vec<xas::Error> {
    schema.errors(EventStream::from_text(text).unwrap()).collect()
}

#[track_caller]
pub fn verdicts(schema: &Schema, valid: &[&str], invalid: &[&str]) {
    valid.iter().for_each(|text| assert!(errors(schema, text).is_empty(), "{text}: {:?}", errors(schema, text)));
    invalid.iter().for_each(|text| {
        assert_eq!(errors(schema, text).first().map(xas::Error::kind), Some(ErrorKind::Invalid), "{text}")
    });
}

pub fn xsd(content: &str) -> String {
    format!(r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{content}</xs:schema>"#)
}

const ORDER: &str = include_str!("../../documents/order.xml");

#[test]
fn each_error_has_its_place_and_validation_goes_on() {
    let text = ORDER.replace("FI0042", "42").replace("<count>3", "<count>300").replace("<note", "<stray/><note");
    let found = errors(&ORDERS, &text);
    let paths: Vec<_> = found.iter().map(|error| error.path().unwrap()).collect();
    assert_eq!(paths, ["/order/@id", "/order/item/count", "/order/stray"]);
    let lines =
        found.iter().map(|error| if let Some(xas::Position::Text { line, .. }) = error.position() { line } else { 0 });
    assert_eq!(lines.collect::<Vec<_>>(), [1, 3, 5]);
    assert!(["unsignedByte", "300"].iter().all(|part| found[1].message().contains(part)), "{}", found[1]);
    assert!(["`item`", "`note`", "stray"].iter().all(|part| found[2].message().contains(part)), "{}", found[2]);
    for (label, format) in formats() {
        let bytes = parse(&text).unwrap().to_vec(&*format).unwrap();
        let others: Vec<_> = ORDERS
            .errors(EventStream::from_slice(&*format, &bytes).unwrap())
            .map(|error| error.path().unwrap())
            .collect();
        assert_eq!(others, paths, "{label}");
    }
}

#[test]
fn xml_schema_knows_types_nil_groups_wildcards_and_keys() {
    let changed = |from: &str, to: &str| ORDER.replace(from, to);
    verdicts(
        &ORDERS,
        &[ORDER, &changed("</order>", "<x xmlns='urn:other'/></order>")],
        &[
            &changed(r#" xsi:type="Marked""#, ""),
            &changed(r#""Marked""#, r#""Unknown""#),
            &changed(r#"line="2""#, r#"line="01""#),
            &changed(r#"nil="true"/>"#, r#"nil="true">text</note>"#),
            &changed("<placed>", r#"<placed xsi:nil="true">"#),
            &changed("<price>0</price>", "<price>0</price><price>0</price>"),
            &changed("</order>", "<x/></order>"),
        ],
    );
}

#[test]
fn typing_turns_text_into_typed_content() {
    let events = EventStream::from_text(ORDER).unwrap().transform(ORDERS.validator().with_typing());
    let events: EventList = events.into_iter().collect::<xas::Result<_>>().unwrap();
    for wanted in [
        Event::attribute("line", 1),
        Event::typed(3),
        Event::typed(xas::Decimal::new(150, 2)),
        Event::attribute("id", "FI0042"),
    ] {
        assert!(events.contains(&wanted), "{wanted:?}");
    }
}

#[test]
fn large_bounds_cost_only_what_a_document_reaches() {
    let inner = r#"<xs:sequence maxOccurs="99999"><xs:element name="a" minOccurs="2" maxOccurs="99999"/><xs:element name="b"/></xs:sequence>"#;
    let text = xsd(&format!(r#"<xs:element name="r"><xs:complexType>{inner}</xs:complexType></xs:element>"#));
    let schema = Schema::parse(text).unwrap().with_cache_size(100_000);
    let document = |count: usize| format!("<r>{}<b/></r>", "<a/>".repeat(count));
    verdicts(&schema, &[&document(2), &document(99_999)], &[&document(1), &document(100_000)]);
}

#[test]
fn a_wide_interleave_takes_any_order() {
    let parts: Vec<_> = (0..40).map(|n| format!("element e{n} {{ empty }}?")).collect();
    let schema = Schema::parse(format!("element r {{ {} }}", parts.join(" & "))).unwrap();
    let content: String = (0..40).map(|n| format!("<e{}/>", n * 17 % 40)).collect();
    verdicts(&schema, &["<r/>", &format!("<r>{content}</r>")], &[&format!("<r>{content}<e3/></r>")]);
}

#[test]
fn a_repeat_of_repeats_round_trips() {
    let schema =
        Schema::parse("element r { (element a { empty }*, element b { attribute k { xsd:int }, text }*)* }").unwrap();
    let text = r#"<r><b k="1"/><a/><b k="2">x</b></r>"#;
    verdicts(&schema, &[text], &["<r><b/></r>"]);
    let formats: [&dyn xas::Format; 2] =
        [&xebu::Xebu::new().with_schema(&schema), &xas_pda::Pda::new().with_schema(&schema)];
    for format in formats {
        assert_eq!(
            EventList::from_slice(format, &parse(text).unwrap().to_vec(format).unwrap()).unwrap(),
            parse(text).unwrap()
        );
    }
}

#[test]
fn a_content_model_may_be_ambiguous() {
    let inner = r#"<xs:sequence><xs:element name="a" type="xs:int" minOccurs="0"/><xs:any processContents="lax" minOccurs="0"/></xs:sequence>"#;
    let schema =
        Schema::parse(xsd(&format!(r#"<xs:element name="r"><xs:complexType>{inner}</xs:complexType></xs:element>"#)))
            .unwrap();
    verdicts(&schema, &["<r><a>1</a><a>x</a></r>", "<r><z/></r>"], &["<r><a>x</a></r>", "<r><z/><z/></r>"]);
}

#[test]
fn relax_ng_tells_elements_of_one_name_apart_by_their_content() {
    let schema = Schema::parse(
        "element r { (element d { attribute kind { 'n' }, xsd:int }, element n { empty })
                   | (element d { attribute kind { 'l' }, list { xsd:date+ } }, element l { empty }) }",
    )
    .unwrap();
    verdicts(
        &schema,
        &["<r><d kind='n'>1</d><n/></r>", "<r><d kind='l'>2024-01-01 2024-01-02</d><l/></r>"],
        &["<r><d kind='n'>1</d><l/></r>", "<r><d kind='l'>1</d><l/></r>"],
    );
}

#[test]
fn a_dtd_has_parameter_entities_conditional_sections_and_ids() {
    let schema = Schema::parse(
        r#"<!ENTITY % inline "b | i"> <!ENTITY % draft "IGNORE">
           <![%draft;[ <!ELEMENT p ANY> ]]>
           <!ELEMENT p (#PCDATA | %inline;)*> <!ELEMENT b EMPTY> <!ELEMENT i (b+)>
           <!ATTLIST b id ID #IMPLIED see IDREF #IMPLIED>"#,
    )
    .unwrap();
    verdicts(
        &schema,
        &["<p>a<b see='x'/><i><b id='x'/></i></p>"],
        &["<p><p/></p>", "<p><i/></p>", "<p><b see='y'/></p>", "<p><b id='x'/><b id='x'/></p>"],
    );
}

#[test]
fn a_wsdl_gives_the_grammar_of_the_envelope() {
    let service = |soap: &str, style: &str, part: &str| {
        let text = format!(
            r#"<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/{soap}/"
                 xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t">
               <types><xs:schema targetNamespace="urn:t"><xs:element name="count" type="xs:int"/></xs:schema></types>
               <message name="In"><part name="n" {part}/></message>
               <portType name="Port"><operation name="Set"><input message="t:In"/></operation></portType>
               <binding name="Bound" type="t:Port"><soap:binding style="{style}"/>
                 <operation name="Set"><input><soap:body use="literal" namespace="urn:t"/></input></operation></binding>
               </definitions>"#
        );
        Schema::parse(text).unwrap()
    };
    let (old, new) = ("http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope");
    let message = |version: &str, body: &str| {
        format!("<s:Envelope xmlns:s='{version}' xmlns:t='urn:t'><s:Body>{body}</s:Body></s:Envelope>")
    };
    let (document, call) = ("<t:count>1</t:count>", "<t:Set><n>1</n></t:Set>");
    verdicts(
        &service("soap12", "document", r#"element="t:count""#),
        &[&message(new, document)],
        &[&message(new, call), &message(new, "<t:count>x</t:count>"), &message(old, document)],
    );
    let fault = "<s:Fault><faultcode>s:Client</faultcode><faultstring>no</faultstring></s:Fault>";
    verdicts(
        &service("soap", "rpc", r#"type="xs:int""#),
        &[&message(old, call), &message(old, fault)],
        &[&message(old, document)],
    );
}

#[test]
fn attributes_before_an_xsi_type_count_for_ids_and_keys() {
    let schema = Schema::parse(xsd(r#"<xs:complexType name="B"><xs:attribute name="id" type="xs:ID"/></xs:complexType>
        <xs:complexType name="D"><xs:complexContent><xs:extension base="B"><xs:attribute name="k" type="xs:int"/></xs:extension></xs:complexContent></xs:complexType>
        <xs:element name="r"><xs:complexType><xs:sequence><xs:element name="a" type="B" maxOccurs="2"/></xs:sequence></xs:complexType>
        <xs:key name="key"><xs:selector xpath="a"/><xs:field xpath="@k"/></xs:key></xs:element>"#)).unwrap();
    let pair = |id: &str, key: &str| {
        format!("<r xmlns:i='{}'><a id='x' k='1' i:type='D'/><a id='{id}' k='{key}' i:type='D'/></r>", xas::ns::XSI)
    };
    verdicts(&schema, &[&pair("y", "2")], &[&pair("x", "2"), &pair("y", "01")]);
}

#[test]
fn a_class_with_a_large_count_needs_no_automaton() {
    let schema = Schema::parse(r"element r { xsd:string { pattern = '[\p{L}\p{N} ]{2,32767}' } }").unwrap();
    verdicts(&schema, &["<r>é 1</r>"], &["<r>é</r>", "<r>é!</r>"]);
}

#[test]
fn a_dtd_goes_by_spelling_whatever_the_namespace() {
    let schema = Schema::parse(
        "<!ELEMENT r (s)> <!ELEMENT s EMPTY> <!ATTLIST s xmlns CDATA #FIXED 'urn:s' k CDATA #FIXED 'a\nb'>",
    )
    .unwrap();
    verdicts(&schema, &["<r><s xmlns='urn:s' k='a b'/></r>", "<r><s/></r>"], &["<r><r/></r>"]);
}

#[test]
fn a_key_on_a_recursive_element_has_a_limit() {
    let schema = Schema::parse(xsd(r#"<xs:element name="s"><xs:complexType><xs:sequence><xs:element ref="s" minOccurs="0"/></xs:sequence></xs:complexType>
        <xs:unique name="u"><xs:selector xpath=".//s"/><xs:field xpath="@k"/></xs:unique></xs:element>"#)).unwrap();
    let kinds = |depth| {
        errors(&schema, &("<s>".repeat(depth) + &"</s>".repeat(depth))).iter().map(xas::Error::kind).collect::<Vec<_>>()
    };
    assert_eq!((kinds(100), kinds(5000)), (vec![], vec![ErrorKind::Limit]));
}

#[test]
fn an_unread_entity_is_an_error_just_where_its_text_matters() {
    let schema = Schema::parse(xsd(r#"
        <xs:element name="r">
          <xs:complexType>
            <xs:choice maxOccurs="unbounded">
              <xs:element name="free" type="xs:string" default="x"/>
              <xs:element name="number" type="xs:int"/>
              <xs:element name="short"><xs:simpleType>
                <xs:restriction base="xs:string"><xs:maxLength value="9"/></xs:restriction>
              </xs:simpleType></xs:element>
              <xs:element name="fixed" type="xs:string" fixed="x"/>
              <xs:element name="key" type="xs:string"/>
              <xs:element name="reference" type="xs:string"/>
              <xs:element name="parent"><xs:complexType><xs:sequence><xs:element name="a"/></xs:sequence></xs:complexType></xs:element>
            </xs:choice>
            <xs:attribute name="free" type="xs:string" default="x"/>
            <xs:attribute name="number" type="xs:int"/>
            <xs:attribute name="fixed" type="xs:string" fixed="x"/>
            <xs:attribute name="key" type="xs:string"/>
          </xs:complexType>
          <xs:key name="k"><xs:selector xpath="key"/><xs:field xpath="."/></xs:key>
          <xs:keyref name="to" refer="k"><xs:selector xpath="reference"/><xs:field xpath="."/></xs:keyref>
          <xs:unique name="u"><xs:selector xpath="."/><xs:field xpath="@key"/></xs:unique>
        </xs:element>"#))
    .unwrap();
    let found = |attributes: &str, content: &str| {
        let text = format!("<!DOCTYPE r SYSTEM 'r.dtd'><r xmlns:xsi='{}' {attributes}>{content}</r>", xas::ns::XSI);
        errors(&schema, &text).iter().map(|error| (error.path().unwrap(), error.message().into())).collect::<Vec<_>>()
    };
    let unread = |path: &str| [(path.to_string(), xas::Error::unread_entity("e").message().to_string())];
    assert_eq!(found("free='&e;'", "<free>a &e;</free>"), []);
    for name in ["number", "short", "fixed", "key", "parent"] {
        assert_eq!(found("", &format!("<{name}>&e;</{name}>")), unread(&format!("/r/{name}")));
    }
    for name in ["number", "fixed", "key"] {
        assert_eq!(found(&format!("{name}='1&e;'"), "<free/>"), unread(&format!("/r/@{name}")));
    }
    assert_eq!(found("", "<number xsi:type='&e;'>x</number>"), unread("/r/number/@xsi:type"));
    assert_eq!(found("", "<key>&e;</key><reference>1</reference>"), unread("/r/key"), "the key may be there");
    assert_eq!(found("", "<number>&e;</number><number>x</number>").len(), 2, "the next element is checked");
}

#[test]
fn a_stream_that_has_been_peeked_at_is_validated_alike() {
    let text = ORDER.replace("<count>3", "<count>300");
    let mut events = EventStream::from_text(&text).unwrap();
    events.next_event().unwrap();
    events.peek().unwrap();
    let mut checked = ORDERS.validating(events);
    let error = checked.owned().find_map(Result::err).unwrap();
    assert_eq!((error.path().unwrap(), checked.depth()), ("/order/item/count".into(), 2));
}
