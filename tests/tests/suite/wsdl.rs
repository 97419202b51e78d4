//! WSDL descriptions with operations that are broken, imports that are missing, and attachments.

use crate::schema_imports::{fault, warnings};
use crate::validation::verdicts;
use xas_schema::{Loader, Schema};

pub const LITERAL: &str = "<soap:body use='literal' namespace='urn:t'/>";

const PREFIXES: &str = "xmlns:t='urn:t' xmlns:m='urn:more' xmlns:xs='http://www.w3.org/2001/XMLSchema'
    xmlns:enc='http://schemas.xmlsoap.org/soap/encoding/' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

pub fn wsdl(content: &str) -> String {
    let own = "http://schemas.xmlsoap.org/wsdl/";
    format!(
        "<definitions xmlns='{own}' xmlns:w='{own}' xmlns:soap='{own}soap/' xmlns:mime='{own}mime/' {PREFIXES}
         targetNamespace='urn:t'>{content}</definitions>"
    )
}

/// One-way operations in rpc style: the name of each, its message, and how that is bound.
pub fn service(operations: &[(&str, &str, &str)]) -> String {
    let (mut port, mut binding) = (String::new(), String::new());
    for (name, message, bound) in operations {
        port += &format!("<operation name='{name}'><input message='{message}'/></operation>");
        binding += &format!("<operation name='{name}'><input>{bound}</input></operation>");
    }
    format!(
        "<portType name='P'>{port}</portType><binding name='B' type='t:P'><soap:binding style='rpc'/>{binding}</binding>"
    )
}

/// The verdicts on envelopes with these contents of the `Body`.
#[track_caller]
pub fn bodies(schema: &Schema, valid: &[&str], invalid: &[&str]) {
    let envelope = |body: &str| {
        format!(
            "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' {PREFIXES}><s:Body>{body}</s:Body></s:Envelope>"
        )
    };
    valid.iter().for_each(|body| verdicts(schema, &[&envelope(body)], &[]));
    invalid.iter().for_each(|body| verdicts(schema, &[], &[&envelope(body)]));
}

const SOUND: &str = "<message name='M'><part name='p' type='xs:int'/></message>";

#[test]
fn a_broken_operation_is_named_and_the_others_load() {
    let types = |content: &str| format!("<types><xs:schema targetNamespace='urn:t'>{content}</xs:schema></types>");
    let part = |attribute: &str| format!("<message name='X'><part name='p' {attribute}/></message>");
    let indirect = "<xs:element name='E' type='t:T'/><xs:complexType name='T'><xs:attribute name='a' type='m:Gone'/></xs:complexType>";
    for (definitions, cause) in [
        (String::new(), "the message `{urn:t}X` is not defined"),
        (part("element='t:Gone'"), "the element `{urn:t}Gone` is not defined"),
        (part("type='xs:gone'"), "gone` is not defined"),
        (part("type='q:T'"), "the prefix `q`"),
        (part(""), "needs the attribute `type`"),
        (types(indirect) + &part("element='t:E'"), "--map urn:more=FILE"),
    ] {
        let description = |operations| wsdl(&format!("{definitions}{SOUND}{}", service(operations)));
        let schema = Schema::parse(description(&[("Bad", "t:X", LITERAL), ("Set", "t:M", LITERAL)])).unwrap();
        bodies(&schema, &["<t:Set><p>1</p></t:Set>"], &["<t:Set><p>x</p></t:Set>", "<t:Bad/>"]);
        let said = warnings(&schema);
        assert!(said.iter().any(|own| own.contains("`Bad` is left out") && own.contains(cause)), "{said:?}");
        assert!(fault(Schema::parse(description(&[("Bad", "t:X", LITERAL)]))).contains(cause));
    }
    let sound = service(&[("Set", "t:M", LITERAL)]);
    for binding in ["type='t:Gone'", "type='t:P'"] {
        let other = format!("<binding name='C' {binding}><soap:binding/><operation name='Bad'/></binding>");
        let said = warnings(&Schema::parse(wsdl(&format!("{SOUND}{sound}{other}"))).unwrap());
        assert!(said.len() == 1 && said[0].contains("`Bad` is left out"), "{said:?}");
    }
    // A schema that makes no sense is not the fault of one operation.
    let bad = types(
        "<xs:simpleType name='T'><xs:restriction base='xs:int'><xs:length value='x'/></xs:restriction></xs:simpleType>",
    );
    let operations = service(&[("Bad", "t:X", LITERAL), ("Set", "t:M", LITERAL)]);
    assert!(Schema::parse(wsdl(&format!("{bad}{}{SOUND}{operations}", part("type='t:T'")))).is_err());
}

#[test]
fn a_missing_import_names_its_operations_or_is_found_by_namespace() {
    let import = "<import namespace='urn:more' location='http://example.org/S.svc?wsdl=wsdl0'/>";
    let operations = service(&[("Get", "m:M", LITERAL), ("Put", "m:M", LITERAL), ("Set", "t:M", LITERAL)]);
    let loader = Loader::in_memory().with_file("main.wsdl", wsdl(&format!("{import}{SOUND}{operations}")));
    let schema = loader.load("main.wsdl").unwrap();
    bodies(&schema, &["<t:Set><p>1</p></t:Set>"], &["<t:Get><p>1</p></t:Get>"]);
    let said = warnings(&schema).join("\n");
    assert!(said.contains("`Get`, `Put` are left out") && said.contains("--map") && !said.contains("Set"), "{said}");

    let more = wsdl(SOUND).replace("targetNamespace='urn:t'", "targetNamespace='urn:more'");
    let mapped = loader.clone().with_file("x/more", &*more).with_mapping("urn:more", "x/more");
    for loader in [loader.clone().with_file("any-name.xml", &*more), mapped] {
        let found = loader.load("main.wsdl").unwrap();
        bodies(&found, &["<t:Get><p>1</p></t:Get>"], &["<t:Get/>"]);
        assert_eq!((warnings(&found), found.fingerprint()), (Vec::new(), schema.fingerprint()));
    }
    let ambiguous = loader.with_file("a.wsdl", &*more).with_file("b.wsdl", more);
    assert_eq!(ambiguous.load("main.wsdl").unwrap().warnings(), schema.warnings());
}

#[test]
fn an_inline_schema_may_import_the_rest_of_its_own_namespace() {
    for (target, namespace, element) in [("targetNamespace='urn:t'", "namespace='urn:t'", "t:e"), ("", "", "e")] {
        let types =
            format!("<types><xs:schema {target}><xs:import {namespace} schemaLocation='S?xsd=1'/></xs:schema></types>");
        let message = format!("<w:message xmlns='' name='M'><w:part name='p' element='{element}'/></w:message>");
        let main = wsdl(&format!("{types}{message}{}", service(&[("Set", "t:M", LITERAL)])));
        let loader = Loader::in_memory().with_file("main.wsdl", main);
        assert!(fault(loader.load("main.wsdl")).contains("`--map 'S?xsd=1=FILE'`"));
        let rest = format!("<schema xmlns='{}' {target}><element name='e'/></schema>", xas::ns::XSD);
        let schema = loader.with_file("1.xsd", rest).load("main.wsdl").unwrap();
        bodies(&schema, &[&format!("<t:Set><{element}/></t:Set>")], &["<t:Set/>"]);
    }
}

#[test]
fn an_attachment_is_not_in_the_body() {
    let message = "<message name='M'><part name='p' type='xs:int'/><part name='h' type='xs:int'/>
        <part name='file' type='xs:base64Binary'/></message>";
    let header = "<soap:header message='t:M' part='h' use='literal'/>";
    for (parts, header) in [("parts='p'", ""), ("", header)] {
        let bound = format!(
            "<mime:multipartRelated><mime:part><soap:body {parts} use='literal' namespace='urn:more'/>{header}</mime:part>
             <mime:part><mime:content part='file' type='image/png'/></mime:part></mime:multipartRelated>"
        );
        let schema = Schema::parse(wsdl(&format!("{message}{}", service(&[("Set", "t:M", &bound)])))).unwrap();
        bodies(&schema, &["<m:Set><p>1</p></m:Set>"], &["<t:Set><p>1</p></t:Set>", "<m:Set><p>1</p><file/></m:Set>"]);
    }
}

#[test]
fn a_listed_part_that_the_message_lacks_is_a_warning() {
    let bound = "<soap:body parts='p nope' use='literal' namespace='urn:t'/>";
    let schema = Schema::parse(wsdl(&format!("{SOUND}{}", service(&[("Set", "t:M", bound)])))).unwrap();
    let found = warnings(&schema);
    assert!(matches!(&found[..], [only] if only.contains("the message `M` has no part `nope`")), "{found:?}");
    bodies(&schema, &["<t:Set><p>1</p></t:Set>"], &["<t:Set/>"]);
}
