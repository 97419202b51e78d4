//! Two definitions of one name: an error if they differ, and one definition if they do not.

use crate::schema_imports::fault;
use crate::validation::{errors, verdicts};
use crate::wsdl::{LITERAL, service, wsdl};
use xas::{ErrorKind, EventList, EventStream, Fidelity};
use xas_schema::{Loader, Schema, SchemaError};
use xas_tests::{parse, to_text};

fn document(attributes: &str, content: &str) -> String {
    format!(
        "<schema xmlns='{}' xmlns:t='urn:t' targetNamespace='urn:t' {attributes}>\n{content}</schema>",
        xas::ns::XSD
    )
}

fn including(a: String, b: String) -> Result<Schema, SchemaError> {
    let main = document("", "<include schemaLocation='a.xsd'/><include schemaLocation='b.xsd'/><element name='ok'/>");
    Loader::in_memory().with_file("main.xsd", main).with_file("a.xsd", a).with_file("b.xsd", b).load("main.xsd")
}

#[test]
fn different_definitions_are_an_error_with_both_places() {
    for definition in [
        "<element name='r'><complexType><all><element name='?'/></all></complexType></element>",
        "<complexType name='r'><attribute name='?'/></complexType>",
        "<simpleType name='r'><restriction base='string'><enumeration value='?'/></restriction></simpleType>",
        "<attribute name='r' fixed='?'/>",
        "<group name='r'><sequence><element name='?'/></sequence></group>",
        "<attributeGroup name='r'><attribute name='?'/></attributeGroup>",
        "<notation name='r' public='?'/>",
        "<element name='?'><key name='r'><selector xpath='?'/><field xpath='.'/></key></element>",
    ] {
        let [a, b] = ["one", "two"].map(|word| document("", &definition.replace('?', word)));
        let inline = fault(Schema::parse(wsdl(&format!("<types>{a}{b}</types>"))));
        assert!(inline.contains("`{urn:t}r` is defined twice"), "{inline}");
        let error = fault(including(a, b));
        assert!(
            error.starts_with("b.xsd: ") && error.contains("defined twice") && error.contains("a.xsd:2:"),
            "{error}"
        );
    }
    // The same words mean something else under other defaults or prefixes.
    let local = "<group name='r'><sequence><element name='e'/></sequence></group>";
    assert!(fault(including(document("", local), document("elementFormDefault='qualified'", local))).contains("twice"));
    let [a, b] = ["urn:a", "urn:b"]
        .map(|own| document(&format!("xmlns:p='{own}'"), "<attribute name='r' type='QName' fixed='p:x'/>"));
    assert!(fault(including(a, b)).contains("twice"));
    let [a, b] = [["x", "y"], ["y", "x"]].map(|[first, second]| {
        document(
            "",
            &format!(
                "<group name='r'><sequence><element name='{first}'/><element name='{second}'/></sequence></group>"
            ),
        )
    });
    assert!(fault(including(a, b)).contains("twice"));
}

#[test]
fn a_member_of_a_substitution_group_has_no_default_type() {
    let pair = |attributes: &str| {
        let [a, b] = ["", "type='anyType'"].map(|own| {
            document("", &format!("<element name='head' type='int'/><element name='r' {attributes} {own}/>"))
        });
        including(a, b)
    };
    assert!(fault(pair("substitutionGroup='t:head'")).contains("`{urn:t}r` is defined twice"));
    assert!(pair("").unwrap().load_error().is_none());
}

#[test]
fn equal_definitions_are_one_wherever_they_stand() {
    let plain = "<element name='r'><complexType><sequence><element name='e' type='int' form='qualified'/></sequence>
        <attribute name='a' type='QName' fixed='t:x'/><attribute name='b'/></complexType>
        <key name='k'><selector xpath='t:e'/><field xpath='.'/></key></element>";
    let respelled = "<x:element xmlns:x='http://www.w3.org/2001/XMLSchema' xmlns:u='urn:t' u:note='n' id='i' name='r'>
        <x:annotation><x:documentation>Words.</x:documentation></x:annotation>
        <x:complexType mixed='0'><x:sequence minOccurs='1'><x:element form='qualified' type='x:int' name='e'/></x:sequence>
        <x:attribute name='b' use='optional'/><x:attribute fixed='u:x' type='x:QName' name='a'/></x:complexType>
        <x:key name='k'><x:selector xpath=' u:e '/><x:field xpath='.'/></x:key></x:element>";
    let by_default = document("elementFormDefault='qualified'", &plain.replace("form='qualified'", ""));
    for schema in [
        including(document("", plain), document("", respelled)),
        including(document("", respelled), by_default),
        Schema::parse(document("", &[plain, respelled].concat())),
    ] {
        verdicts(&schema.unwrap(), &["<r xmlns='urn:t'><e>1</e></r>"], &["<r xmlns='urn:t'><e>x</e></r>"]);
    }
}

#[test]
fn messages_and_port_types_have_one_definition() {
    let with = |more: &str| {
        let message = "<message name='M'><part name='p' type='xs:int'/></message>";
        Schema::parse(wsdl(&format!("{message}{more}{}", service(&[("Set", "t:M", LITERAL)]))))
    };
    let equal = "<message name='M' xmlns:y='http://www.w3.org/2001/XMLSchema'><documentation/><part type='y:int' name='p'/></message>";
    assert!(with(equal).unwrap().load_error().is_none());
    assert!(fault(with(&equal.replace("int", "date"))).contains("message `{urn:t}M` is defined twice"));
    assert!(fault(with("<portType name='P'/>")).contains("portType `{urn:t}P` is defined twice"));
}

#[test]
fn a_schema_with_a_conflict_judges_no_document_and_loses_none() {
    let [a, b] = ["false", "true"].map(|mixed| {
        let content = "<sequence><element name='e' maxOccurs='2'/></sequence>";
        document("", &format!("<element name='r'><complexType mixed='{mixed}'>{content}</complexType></element>"))
    });
    let (schema, text) = (including(a, b).unwrap(), "<t:r xmlns:t=\"urn:t\">\n<e/>\n<e/>\n</t:r>");
    let [error] = &errors(&schema, text)[..] else { panic!("one error") };
    assert!(error.kind() == ErrorKind::Malformed && error.message().contains("defined twice"), "{error}");
    assert!(EventStream::from_text(text).unwrap().transform(schema.validator()).owned().any(|event| event.is_err()));

    let format = xebu::Xebu::new().with_schema(&schema).with_fidelity(Fidelity::Data);
    let stored = parse(text).unwrap().to_vec(&format).unwrap();
    assert_eq!(to_text(&EventList::from_slice(&format, &stored).unwrap()).unwrap(), text);
}
