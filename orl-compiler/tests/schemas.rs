//! Code generated from each schema language is compiled and run here. To renew it, for each schema in `schemas/`:
//! `cargo run -p xas-cli -- generate orl-compiler/tests/schemas/shop.xsd -o orl-compiler/tests/schemas/shop.rs`

use orl_compiler::Compiler;
use std::path::{Path, PathBuf};
use xas::{AnyElement, EventStream, XasCodec};
use xas_schema::Schema;
use xebu::Xebu;

/// Public, so that the lints on exported items apply.
pub mod shop {
    include!("schemas/shop.rs");
}

mod machine {
    include!("schemas/machine.rs");
}

mod memo {
    include!("schemas/memo.rs");
}

mod service {
    include!("schemas/thermostat.rs");
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/schemas").join(name)
}

/// Reads `text`, and checks that it is written back as `expected`, which is valid too, and survives Xebu.
#[track_caller]
fn rewritten<T: XasCodec + PartialEq + std::fmt::Debug>(schema: &str, text: &str, expected: &str) -> T {
    let (schema, value) = (Schema::load(path(schema)).unwrap(), xas::from_str::<T>(text).unwrap());
    let written = xas::to_string(&value).unwrap();
    [text, &written].into_iter().for_each(|text| schema.validate(EventStream::from_text(text).unwrap()).unwrap());
    // Equality of these leaves out where prefixes are declared.
    assert_eq!(xas::from_str::<AnyElement>(&written).unwrap(), xas::from_str(expected).unwrap(), "{written}");
    let format = Xebu::new();
    assert_eq!(xas::from_slice::<T>(&format, &xas::to_vec(&format, &value).unwrap()).unwrap(), value);
    value
}

#[track_caller]
fn round_trip<T: XasCodec + PartialEq + std::fmt::Debug>(schema: &str, text: &str) -> T {
    rewritten(schema, text, text)
}

#[track_caller]
fn order(attributes: &str, content: &str) -> shop::Order {
    let namespaces =
        format!("xmlns='urn:example:shop' xmlns:geometry='{}' xmlns:i='{}'", shop::geometry::NAMESPACE, xas::ns::XSI);
    round_trip("shop.xsd", &format!("<order {namespaces} {attributes}><type>by \"post\"</type>{content}</order>"))
}

/// Compiles a schema that is given as text.
fn compiled(name: &str, text: &str) -> Result<String, orl_compiler::Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    orl_compiler::compile(folder.path().join(name)).map(|generated| generated.code().into())
}

#[test]
fn the_included_code_is_what_the_compiler_makes() {
    for name in ["shop.xsd", "thermostat.wsdl", "machine.rnc", "memo.dtd"] {
        let included = std::fs::read_to_string(path(name).with_extension("rs")).unwrap();
        assert_eq!(orl_compiler::compile(path(name)).unwrap().code(), included.replace("\r\n", "\n"), "{name}");
    }
    assert_eq!(orl_compiler::compile(path("shop.xsd")).unwrap().files(), ["geometry.xsd", "shop.xsd"].map(path));
}

#[test]
fn values() {
    assert_eq!(xas::Value::from(" by\n \"post\"").parse::<shop::OrderKind>().unwrap(), shop::OrderKind::ByPost);
    let order = order("type='0012' sizes='1 2' most='7' xml:lang='fi' geometry:more='x'", "<urgent/>");
    assert_eq!((order.r#type, order.type_attribute.as_deref()), (shop::OrderKind::ByPost, Some("0012")));
    assert_eq!((order.sizes.unwrap().0, order.most), (vec![1, 2], Some(shop::Most::Other("7".into()))));
    assert_eq!((order.other.attributes().count(), order.urgent.unwrap().value), (1, None));
}

#[test]
fn nil_is_kept_apart_from_absent_and_keeps_its_attributes() {
    let nil = order("", "<paid i:nil='true'/><price i:nil='true' currency='EUR'/>");
    assert_eq!((nil.paid, order("", "").paid), (Some(None), None));
    assert_eq!(nil.price.map(|price| (price.currency, price.value)), Some(("EUR".into(), None)));
    let root = format!("<count xmlns='urn:example:shop' xmlns:i='{}' i:nil='true'/>", xas::ns::XSI);
    assert_eq!(round_trip::<shop::Count>("shop.xsd", &root).nil, Some(true));
}

#[test]
fn substitution_groups_derived_types_and_choices() {
    use shop::{PaymentGroup, geometry::AnyShape};
    let circle = "<outline i:type='geometry:Circle' geometry:id='1'><r xmlns=''>2.5</r></outline>";
    let order = order("", &format!("<cash currency='EUR'>1.50</cash><card>x</card><outline/>{circle}"));
    assert!(matches!(order.payment_group[..], [PaymentGroup::Cash(_), PaymentGroup::Card(_)]));
    assert!(matches!(&order.outline[..], [AnyShape::Shape(_), AnyShape::Circle(circle)] if circle.r == 2.5));
    let answer: shop::Answer = round_trip("shop.xsd", "<answer xmlns='urn:example:shop'><yes/></answer>");
    assert_eq!(answer, shop::Answer::Yes);
}

#[test]
fn attributes_that_an_xsi_type_adds_to_a_value_are_an_error() {
    let read = |attributes: &str| {
        let namespaces = format!("xmlns='urn:example:shop' xmlns:i='{}' xmlns:x='{}'", xas::ns::XSI, xas::ns::XSD);
        let steps =
            format!("<first {attributes}>1</first><wait>PT1S</wait><go>2</go><wait>PT1S</wait><x>4</x><y>5</y>");
        xas::from_str::<shop::Order>(&format!("<order {namespaces}><type>retail</type><steps>{steps}</steps></order>"))
    };
    let error = read("unit='m' i:type='Length'").unwrap_err().to_string();
    assert!(error.contains("adds the attribute `unit`") && error.contains("/first"), "{error}");
    for attributes in ["", "i:type='x:short'", "vendor='1'"] {
        assert_eq!(read(attributes).unwrap().steps.unwrap().first, 1);
    }
}

#[test]
fn groups_mixed_content_and_wildcards() {
    let pairs = "<key>geometry:a</key><key>geometry:b</key><value k='1'>t<x/></value>";
    let order = order("", &format!("{pairs}<note>a <b>c</b></note><geometry:x/><type>retail</type>"));
    assert_eq!(Vec::from_iter(order.key_groups.iter().map(|pair| pair.value.is_some())), [false, true]);
    assert_eq!((order.note.unwrap().content.len(), order.any.len()), (2, 2));
}

#[test]
fn a_name_in_two_places_falls_back_to_a_list() {
    let start = "<first>1</first><wait>PT1S</wait><go>2</go><wait>PT3S</wait>";
    let steps = order("", &format!("<steps>{start}<again>{start}<x>4</x><y>5</y></again></steps>")).steps.unwrap();
    assert!(matches!(steps.items[..], [shop::StepsItem::Wait(_), shop::StepsItem::Go(2), shop::StepsItem::Wait(_)]));
    assert!(
        matches!(steps.choice, shop::StepsChoice::Again(again) if again.choice == shop::StepsChoice::X { x: 4, y: 5 })
    );
}

#[test]
fn relax_ng_alternatives_of_one_name_are_merged() {
    let network = "<disk type='network'><source port='1'><host>a</host></source></disk>";
    let machine: machine::Machine = rewritten(
        "machine.rnc",
        &format!(
            "<machine><disk type='file'><readonly/><source path='p'/></disk><size/><name>n</name>{network}</machine>"
        ),
        &format!(
            "<machine><name>n</name><size/><disk type='file'><source path='p'/><readonly/></disk>{network}</machine>"
        ),
    );
    assert_eq!((machine.disk[0].readonly, machine.disk[1].source.port), (Some(()), Some(1)));
}

#[test]
fn a_dtd() {
    let text = "<memo urgency='high' refs='a b'><to>x</to><p>a<br/> </p><memo><to/></memo><p/></memo>";
    let memo: memo::Memo = round_trip("memo.dtd", text);
    assert_eq!((memo.urgency, memo.items.len()), (Some(memo::Urgency::High), 3));
}

#[test]
fn the_prefixes_of_a_dtd_are_kept() {
    let dtd = "<!ELEMENT page (m:note)> <!ATTLIST page xmlns CDATA #FIXED 'urn:pages'>
        <!ELEMENT m:note EMPTY> <!ATTLIST m:note xmlns:m CDATA #FIXED 'urn:margin'>";
    let code = compiled("a.dtd", dtd).unwrap();
    assert!(code.contains("prefix = \"m\"") && code.contains("pub mod margin"), "{code}");
    assert_eq!(code.matches("prefix = ").count(), code.matches("prefix = \"m\"").count(), "{code}");
}

#[test]
fn requests_responses_and_faults() {
    use service::operations::{GetTemperatureRequest, GetTemperatureResponse, Operation, SetRequest};
    use service::{soap11, soap12};
    let envelope = |namespace: &str, body: &str| {
        format!(
            "<s:Envelope xmlns:s='{namespace}' xmlns:t='urn:example:thermostat'><s:Body>{body}</s:Body></s:Envelope>"
        )
    };
    assert_eq!(GetTemperatureRequest::ACTION, "urn:example:thermostat:get");
    let set = envelope(soap12::NAMESPACE, "<t:Set><room>hall</room><celsius>19.5</celsius></t:Set>");
    assert_eq!(
        round_trip::<soap12::Envelope<SetRequest>>("thermostat.wsdl", &set).into_result().unwrap().body.celsius,
        19.5
    );

    let fault = "<s:Fault><s:Code><s:Value>s:Sender</s:Value></s:Code>\
        <s:Reason><s:Text xml:lang='en'>no such room</s:Text></s:Reason><s:Detail><t:x/></s:Detail></s:Fault>";
    let text = envelope(soap12::NAMESPACE, fault);
    let answer: soap12::Envelope<GetTemperatureResponse> = round_trip("thermostat.wsdl", &text);
    assert_eq!(answer.into_result().unwrap_err().to_string(), "Sender: no such room");

    let text =
        envelope(soap11::NAMESPACE, "<s:Fault><faultcode>s:Client</faultcode><faultstring>no</faultstring></s:Fault>");
    let fault = xas::from_str::<soap11::Envelope<GetTemperatureResponse>>(&text).unwrap().into_result().unwrap_err();
    let written = xas::to_string(&soap11::Envelope::<SetRequest>::fault(fault)).unwrap();
    Schema::soap_envelope().validate(EventStream::from_text(&written).unwrap()).unwrap();
    assert!(written.contains("<faultstring>no</faultstring>"), "{written}");
}

#[test]
fn roots_limit_what_is_made() {
    let code = |name, root| Compiler::new().with_root(root).compile(path(name)).map(|made| made.code().to_owned());
    let cash = code("shop.xsd", "{urn:example:shop}cash").unwrap();
    assert!(cash.contains("struct Price") && !cash.contains("Order") && !cash.contains("geometry"), "{cash}");
    let set = code("thermostat.wsdl", "Set").unwrap();
    assert!(set.contains("struct SetRequest") && !set.contains("GetTemperature"), "{set}");
    let sizes = code("../library/main.orl", "order").unwrap();
    assert!(sizes.contains("pub first_line: Line") && sizes.contains("struct Book") && !sizes.contains("Sizes"));
    assert!(code("shop.xsd", "Ord").unwrap_err().to_string().contains("did you mean `order`?"));
}

#[test]
fn a_bad_schema_is_shown_at_its_place() {
    let error = compiled("a.rnc", "start = element a {\n  missing\n}").unwrap_err();
    assert_eq!(error.diagnostics()[0].location().map(|(_, line, column)| (line, column)), Some((2, 3)));
    assert!(error.to_string().contains("`missing` is not defined"), "{error}");
}

#[test]
fn groups_that_multiply_are_refused() {
    let group = |level| {
        format!(
            "<group name='g{level}'><sequence>{}</sequence></group>",
            format!("<group ref='t:g{}'/>", level + 1).repeat(2)
        )
    };
    let text = format!(
        "<schema xmlns='{}' xmlns:t='t' targetNamespace='t'><complexType name='T'><group ref='t:g0'/></complexType>{}\
         <group name='g25'><sequence><element name='a'/></sequence></group></schema>",
        xas::ns::XSD,
        (0..25).map(group).collect::<String>()
    );
    assert!(compiled("a.xsd", &text).unwrap_err().to_string().contains("too large"));
}

#[test]
fn types_follow_the_corrected_schema_and_only_what_it_declares() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/golden/1/lowering");
    let compile = |name: &str| orl_compiler::compile(folder.join(name));
    let roots = |name| {
        let generated = compile(name).unwrap();
        generated.roots().filter_map(|(_, element, _)| element.map(ToString::to_string)).collect::<Vec<_>>()
    };
    assert_eq!(roots("encoded/main.wsdl"), ["{urn:t}Set"]);
    assert_eq!(roots("broken-operation/main.wsdl"), ["{http://schemas.xmlsoap.org/soap/encoding/}Array", "{urn:t}Set"]);
    assert_eq!(roots("import-by-namespace/main.wsdl"), ["{urn:t}Get", "{urn:t}Set"]);
    assert_eq!(roots("mime/main.wsdl"), ["{urn:other}Set"]);
    assert!(!compile("mime/main.wsdl").unwrap().code().contains("pub b:"));
    assert!(compile("dataset/main.xsd").unwrap().code().contains("pub schema: xas::AnyElement"));
    assert!(compile("defined-twice/main.xsd").unwrap_err().to_string().contains("defined twice"));
}
