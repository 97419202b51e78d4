//! The encoding in section 5 of SOAP 1.1.

use crate::validation::{verdicts, xsd};
use crate::wsdl::{LITERAL, bodies, service, wsdl};
use xas_schema::Schema;

const ENCODED: &str =
    "<soap:body use='encoded' namespace='urn:t' encodingStyle='http://schemas.xmlsoap.org/soap/encoding/'/>";

const TYPES: &str = "<types><xs:schema targetNamespace='urn:t'>
    <xs:complexType name='K'><xs:sequence><xs:element name='x' type='xs:int'/></xs:sequence></xs:complexType>
    <xs:complexType name='Ks'><xs:complexContent><xs:restriction base='enc:Array'>
      <xs:attribute ref='enc:arrayType' w:arrayType='t:K[]'/></xs:restriction></xs:complexContent></xs:complexType>
    <xs:complexType name='Any'><xs:complexContent><xs:restriction base='enc:Array'>
      <xs:attributeGroup ref='enc:arrayAttributes'/></xs:restriction></xs:complexContent></xs:complexType>
    <xs:complexType name='Items'><xs:complexContent><xs:restriction base='enc:Array'><xs:sequence>
      <xs:element name='item' type='xs:int' maxOccurs='2'/></xs:sequence></xs:restriction></xs:complexContent></xs:complexType>
    <xs:complexType name='Named'><xs:sequence><xs:element ref='enc:string'/></xs:sequence></xs:complexType>
    </xs:schema></types>";

/// The verdicts on the content of a call `Set` whose one part `v` is of this type.
#[track_caller]
fn calls(part: &str, valid: &[&str], invalid: &[&str]) {
    let (schema, call) = (schema(part, &[]), |content| format!("<t:Set>{content}</t:Set>"));
    valid.iter().for_each(|content| bodies(&schema, &[&call(content)], &[]));
    invalid.iter().for_each(|content| bodies(&schema, &[], &[&call(content)]));
}

fn schema(part: &str, others: &[(&str, &str, &str)]) -> Schema {
    let operations = service(&[&[("Set", "t:M", ENCODED)], others].concat());
    let types = if part.starts_with("t:") { TYPES } else { "" };
    Schema::parse(wsdl(&format!("{types}<message name='M'><part name='v' type='{part}'/></message>{operations}")))
        .unwrap()
}

#[test]
fn each_simple_type_has_a_second_name() {
    for (name, value) in [("string", "a"), ("unsignedInt", "7"), ("gYear", "2024"), ("NMTOKENS", "a b"), ("token", "a")]
    {
        let values = ["xs", "enc"].map(|prefix| format!("<v xsi:type='{prefix}:{name}'>{value}</v>"));
        for prefix in ["xs", "enc"] {
            calls(&format!("{prefix}:{name}"), &[&values[0], &values[1]], &["<v xsi:type='enc:boolean'>1</v>"]);
        }
    }
    calls("xs:base64Binary", &["<v xsi:type='enc:base64'>AA==</v>"], &["<v xsi:type='enc:base64'>A</v>"]);
    calls("xs:long", &["<v xsi:type='enc:byte'>1</v>"], &["<v xsi:type='enc:byte'>300</v>"]);
    calls("t:Named", &["<v><enc:string id='a'>a</enc:string></v>"], &["<v><enc:int>1</enc:int></v>"]);
}

#[test]
fn arrays_may_be_partial_sparse_and_nested() {
    calls(
        "t:Ks",
        &[
            "<v xsi:type='enc:Array' enc:arrayType='t:K[2]'><item xsi:type='t:K'><x>1</x></item><k xsi:nil='1'/></v>",
            "<v enc:arrayType='t:K[5]' enc:offset='[2]' xsi:type='t:Ks'><item><x>1</x></item></v>",
            "<v enc:arrayType='t:K[9,9]'><item enc:position='[2,7]'><x>1</x></item></v>",
        ],
        &[
            "<v xsi:type='enc:Array'><item><x>one</x></item></v>",
            "<v xsi:type='enc:Struct'/>",
            "<v enc:arrayType='t:K'/>",
            "<v enc:arrayType='q:K[1]'/>",
            "<v enc:offset='2'/>",
        ],
    );
    let nested =
        "<v enc:arrayType='xs:int[][1]'><enc:Array enc:arrayType='xs:int[]'><enc:int>1</enc:int></enc:Array></v>";
    for part in ["t:Any", "enc:Array"] {
        calls(part, &[nested], &[&nested.replace(">1<", ">one<")]);
    }
    calls("t:Any", &["<v><i xsi:type='xs:int' xsi:nil='true'/></v>"], &["<v><i xsi:type='xs:int'/></v>"]);
    calls("t:Items", &["<v><item>1</item><enc:int>2</enc:int></v>"], &["<v><i>one</i></v>", "<v/>"]);
    calls("t:K", &["<v xsi:type='enc:Struct'><x>1</x></v>"], &["<v xsi:type='enc:Array'><x>1</x></v>"]);
}

#[test]
fn any_struct_may_stand_for_the_struct_of_the_encoding() {
    let message = "<message name='M'><part name='v' type='enc:Struct'/></message>";
    let schema = Schema::parse(wsdl(&format!("{TYPES}{message}{}", service(&[("Set", "t:M", ENCODED)])))).unwrap();
    let call = |kind: &str, content: &str| format!("<t:Set><v xsi:type='{kind}'>{content}</v></t:Set>");
    bodies(
        &schema,
        &[&call("t:K", "<x>1</x>")],
        &[&call("t:K", "<x>one</x>"), &call("t:Ks", ""), &call("xs:int", "1")],
    );
}

#[test]
fn any_accessor_may_be_nil_or_name_its_encoding() {
    let style = "s:encodingStyle='http://schemas.xmlsoap.org/soap/encoding/'";
    calls(
        "t:K",
        &[&format!("<v {style}><x {style}>1</x></v>"), "<v><x xsi:nil='true'/></v>", "<v href='cid:part'/>"],
        &["<v other='1'><x>1</x></v>", "<v><x xsi:nil='true'>1</x></v>", "<v enc:root='maybe'><x>1</x></v>"],
    );
}

#[test]
fn a_value_may_stand_beside_the_message() {
    let call = "<t:Set><v href='#a'/></t:Set>";
    let with = |values: &str| format!("{call}{values}");
    for others in [&[][..], &[("Plain", "t:M", LITERAL)]] {
        bodies(
            &schema("t:K", others),
            &[
                &with(
                    "<multiRef id='a' enc:root='0' xsi:type='t:K'><x href='#b'/></multiRef><enc:int id='b'>1</enc:int>",
                ),
                &format!("<t:K id='a' enc:root='0'><x>1</x></t:K>{call}"),
                "<t:Set><v id='a'><x>1</x></v></t:Set>",
            ],
            &[
                call,
                &with("<multiRef xsi:type='t:K' id='a'><x>one</x></multiRef>"),
                &with("<t:K id='a'><x>one</x></t:K>"),
                &with("<a id='a'/><b id='a'/>"),
                &with("<a id='a'/><stray/>"),
                "<t:Set><v href='#a'><x>1</x></v></t:Set><a id='a'/>",
                "<a id='a'/>",
                "<t:Unknown/>",
            ],
        );
    }
}

#[test]
fn a_literal_message_gets_none_of_this() {
    bodies(
        &schema("t:K", &[("Plain", "t:M", LITERAL)]),
        &["<t:Plain><v><x>1</x></v></t:Plain>"],
        &[
            "<t:Plain><v id='a'><x>1</x></v></t:Plain>",
            "<t:Plain><v><x xsi:nil='true'/></v></t:Plain>",
            "<t:Plain><v><x>1</x></v></t:Plain><a id='a'/>",
        ],
    );
}

#[test]
fn an_xml_schema_may_use_the_types_of_the_encoding() {
    let enc = "xmlns:enc='http://schemas.xmlsoap.org/soap/encoding/'";
    let schema =
        xsd(&format!("<xs:element {enc} name='a' type='enc:unsignedByte'/><xs:element name='b' type='xs:int'/>"));
    verdicts(&Schema::parse(schema).unwrap(), &["<a id='i'>1</a>"], &["<a>256</a>", "<b id='i'>1</b>"]);
}
