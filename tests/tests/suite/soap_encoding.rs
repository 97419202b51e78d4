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
    <xs:complexType name='Pair'><xs:sequence><xs:element name='a' type='xs:int'/><xs:element name='b'/></xs:sequence></xs:complexType>
    <xs:complexType name='More'><xs:complexContent><xs:extension base='t:Pair'><xs:sequence><xs:element name='c' maxOccurs='2'/>
      </xs:sequence><xs:attribute name='n' use='required'/></xs:extension></xs:complexContent></xs:complexType>
    <xs:element name='Entry' type='t:Pair'/>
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

#[test]
fn the_members_of_a_struct_come_in_any_order_or_not_at_all() {
    calls(
        "t:Pair",
        &[
            "<v><b>x</b><a>1</a></v>",
            "<v><b>x</b></v>",
            "<v/>",
            "",
            "<v xsi:type='t:More' n='1'><c>1</c><a>1</a><c>2</c></v>",
        ],
        &[
            "<v><a>1</a><b>x</b><a>1</a></v>",
            "<v><z/></v>",
            "<v><b>x</b><a>one</a></v>",
            "<v xsi:type='t:More'/>",
            "<v xsi:type='t:More' n='1'><c>1</c><c>2</c><c>3</c></v>",
            "<v/><v/>",
        ],
    );
    let mixed = schema("t:Pair", &[("Plain", "t:M", LITERAL)]);
    let call = |name: &str, content: &str| format!("<t:{name}><v>{content}</v></t:{name}>");
    let (swapped, short) = ("<b/><a>1</a>", "<a>1</a>");
    bodies(&mixed, &[&call("Set", swapped), &call("Set", short)], &[&call("Plain", swapped), &call("Plain", short)]);
}

#[test]
fn a_literal_header_of_an_encoded_message_keeps_its_order() {
    let messages = "<message name='M'/><message name='H'><part name='h' element='t:Entry'/></message>";
    let envelope = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/' xmlns:t='urn:t'>
        <Header><t:Entry xmlns=''><b/><a>1</a></t:Entry></Header><Body><t:Set/></Body></Envelope>";
    let under = |kind: &str| {
        let bound = format!("{ENCODED}<soap:header message='t:H' part='h' use='{kind}'/>");
        Schema::parse(wsdl(&format!("{TYPES}{messages}{}", service(&[("Set", "t:M", &bound)])))).unwrap()
    };
    verdicts(&under("encoded"), &[envelope], &[]);
    verdicts(&under("literal"), &[], &[envelope]);
}

#[test]
fn items_are_of_the_type_and_within_the_size_that_their_array_gives() {
    let array = |kind: &str, items: &str| format!("<v enc:arrayType={kind}>{items}</v>");
    let valid = [
        array("'xs:int[2]'", "<i>1</i><enc:short>2</enc:short>"),
        array("'xs:int[]'", "<i>1</i><i xsi:type='enc:int'>2</i><i xsi:nil='1'/>"),
        array("'xs:int[2,2]'", &"<i>1</i>".repeat(4)),
        array("'xs:int[3]' enc:offset='[2]'", "<i>1</i>"),
        array("'xs:int[0]' enc:offset='[0]'", ""),
        array("'xs:int[9]'", "<i enc:position='[8]'>1</i><i enc:position='[0]'>1</i>"),
        array("'xs:int[][2]'", "<a enc:arrayType='xs:int[2]'><i>1</i><i>2</i></a><a><i>3</i></a>"),
        array("'xs:anyType[2]'", "<i>any</i><xs:int>1</xs:int>"),
        array("'t:Pair[1]'", "<i><b/><a>1</a></i>"),
    ];
    let invalid = [
        array("'xs:int[1]'", "<i>BAD</i>"),
        array("'xs:int[1]'", "<i xsi:type='xs:string'>1</i>"),
        array("'xs:int[1]'", "<enc:string>1</enc:string>"),
        array("'xs:int[1]'", "<i>1</i><i>2</i>"),
        array("'xs:int[2,2]'", &"<i>1</i>".repeat(5)),
        array("'xs:int[3]' enc:offset='[2]'", "<i>1</i><i>2</i>"),
        array("'xs:int[2,2]'", "<i enc:position='[0,2]'>1</i>"),
        array("'xs:int[1]'", &"<i enc:position='[0]'>1</i>".repeat(2)),
        array("'xs:int[][1]'", "<a><i>BAD</i></a>"),
        array("'xs:int[][1]'", "<a enc:arrayType='xs:string[1]'><i>1</i></a>"),
        array("'xs:int[][1]'", "<a>1</a>"),
        array("'xs:anyType[1]'", "<xs:int>BAD</xs:int>"),
        array("'t:Pair[1]'", "<i other='1'/>"),
        array("'t:Gone[0]'", ""),
    ];
    calls("t:Any", &valid.each_ref().map(String::as_str), &invalid.each_ref().map(String::as_str));
    calls("t:Ks", &[&array("'xs:anyType[1]'", "<i><x>1</x></i>")], &[&array("'xs:int[1]'", "<i><x>1</x></i>")]);
}

#[test]
fn a_value_is_of_the_type_of_what_refers_to_it() {
    let call = "<t:Set><v href='#a'/></t:Set>";
    let with = |values: &str| format!("{call}{values}");
    bodies(
        &schema("t:Ks", &[]),
        &[
            &with("<m id='a' xsi:type='enc:Array'><i href='#k'/></m><m id='k'><x href='#n'/></m><m id='n'>1</m>"),
            &format!("<m id='a' xsi:type='enc:Array'/>{call}"),
        ],
        &[
            &with("<m id='a'><i href='#k'/></m><m id='k'><x href='#n'/></m><m id='n'>BAD</m>"),
            &with("<m id='a' xsi:type='enc:Array'><i><y/></i></m>"),
            &with("<m other='1' id='a'/>"),
            &with("<m id='a' xsi:type='xs:int'>1</m>"),
            &format!("<m id='a' xsi:type='xs:int'>1</m>{call}"),
        ],
    );
    let items = |value| with(&format!("<m id='a' enc:arrayType='xs:int[1]'><i href='#n'/></m><m id='n'>{value}</m>"));
    bodies(&schema("enc:Array", &[]), &[&items("1")], &[&items("BAD")]);
}

#[test]
fn the_drafts_of_xml_schema_load_and_validate() {
    let of_1999 = "<simpleType name='Colour' base='string'><enumeration value='red'/></simpleType>
        <complexType name='S'><element name='c' type='t:Colour' nullable='true'/>
          <element name='at' type='timeInstant' maxOccurs='*'/></complexType>";
    let of_2000 = "<simpleType name='Colour'><restriction base='string'><enumeration value='red'/></restriction></simpleType>
        <complexType name='S'><all><element name='c' type='t:Colour'/><element name='at' type='timeInstant'/></all></complexType>";
    for (year, types) in [("1999", of_1999), ("2000/10", of_2000)] {
        let draft = format!("http://www.w3.org/{year}/XMLSchema");
        let schema = Schema::parse(wsdl(&format!(
            "<types><schema xmlns='{draft}' targetNamespace='urn:t'>{types}</schema></types>
             <message name='M' xmlns:d='{draft}'><part name='s' type='t:S'/><part name='n' type='d:int'/>
             <part name='any' type='d:ur-type'/></message>{}",
            service(&[("Set", "t:M", ENCODED)])
        )))
        .unwrap();
        let call = |content: &str| format!("<t:Set xmlns:d='{draft}' xmlns:i='{draft}-instance'>{content}</t:Set>");
        let valid = [
            "<s i:type='t:S'><c>red</c><at i:type='d:timeInstant'>2000-05-08T00:00:00Z</at></s><n i:type='d:int'>1</n>",
            "<s><c i:null='1'/></s><n i:null='1'/>",
            "<any i:type='enc:Array' enc:arrayType='d:ur-type[2]'><a i:type='d:uriReference'>a:b</a><d:int>1</d:int></any>",
        ];
        let invalid = [
            "<s><c>green</c></s>",
            "<s><at>noon</at></s>",
            "<n i:null='1'>1</n>",
            "<n i:type='d:string'>1</n>",
            "<any i:type='d:int'>BAD</any>",
        ];
        valid.iter().for_each(|content| bodies(&schema, &[&call(content)], &[]));
        invalid.iter().for_each(|content| bodies(&schema, &[], &[&call(content)]));
    }
}

/// A service whose operation `Do` takes `a` and `b`, and gives `b` and `result`.
fn procedure(attributes: &str, body: &str) -> Schema {
    let b = "<part name='b' type='xs:boolean'/>";
    Schema::parse(wsdl(&format!(
        "<message name='In'><part name='a' type='xs:int'/>{b}</message>
         <message name='Out'>{b}<part name='result' type='xs:int'/></message>
         <portType name='P'><operation name='Do' {attributes}><input message='t:In'/><output message='t:Out'/></operation></portType>
         <binding name='B' type='t:P'><soap:binding style='rpc'/>
           <operation name='Do'><input>{body}</input><output>{body}</output></operation></binding>"
    )))
    .unwrap()
}

#[test]
fn the_return_value_comes_first_under_any_name() {
    let response = |content: &str| format!("<t:DoResponse>{content}</t:DoResponse>");
    let [declared, renamed, omitted, wrong, twice] = [
        "<result>7</result><b>1</b>",
        "<return>7</return><b>1</b>",
        "<b>true</b>",
        "<return>BAD</return>",
        "<x>1</x><y>1</y>",
    ]
    .map(response);
    for attributes in ["", "parameterOrder='a b'"] {
        bodies(
            &procedure(attributes, ENCODED),
            &[&declared, &renamed, &omitted],
            &[&wrong, &twice, "<t:Do><x>1</x></t:Do>"],
        );
        bodies(&procedure(attributes, LITERAL), &[], &[&renamed]);
    }
    bodies(&procedure("parameterOrder='a result b'", ENCODED), &[&declared], &[&renamed]);
}

#[test]
fn parameters_follow_their_order() {
    let (as_parts, as_call) = ("<t:Do><a>7</a><b>1</b></t:Do>", "<t:Do><b>1</b><a>7</a></t:Do>");
    bodies(&procedure("parameterOrder='b a'", ENCODED), &[as_call], &[as_parts]);
    bodies(&procedure("parameterOrder='b a'", LITERAL), &[as_call, as_parts], &["<t:Do><b>1</b></t:Do>"]);
    for body in [ENCODED, LITERAL] {
        bodies(&procedure("", body), &[as_parts], &[as_call]);
    }
}

#[test]
fn an_accessor_may_refer_to_an_attachment() {
    let message = "<message name='M'><part name='q' type='m:Handler'/><part name='p' type='xs:int'/></message>";
    let bound = format!(
        "<mime:multipartRelated><mime:part>{ENCODED}</mime:part>
         <mime:part><mime:content part='q' type='image/png'/></mime:part></mime:multipartRelated>"
    );
    let schema = Schema::parse(wsdl(&format!("{message}{}", service(&[("Set", "t:M", &bound)])))).unwrap();
    let call = |accessor: &str| format!("<t:Set>{accessor}<p>1</p></t:Set>");
    bodies(
        &schema,
        &[
            &call("<q href='cid:x'/>"),
            &call("<q xsi:type='m:Handler' href='cid:x'/>"),
            &call("<q xsi:nil='1'/>"),
            &call(""),
        ],
        &[&call("<q>AA==</q>"), &call("<q href='cid:x'>AA==</q>"), &call("<r href='cid:x'/>")],
    );
}

#[test]
fn an_unknown_array_type_is_ignored_outside_an_encoded_message() {
    const ENC: &str = "http://schemas.xmlsoap.org/soap/encoding/";
    let schema = Schema::parse(format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:enc='{ENC}'><xs:import namespace='{ENC}'/>
        <xs:element name='v'><xs:complexType><xs:complexContent><xs:restriction base='enc:Array'>
        <xs:sequence><xs:element name='i' type='xs:int'/></xs:sequence><xs:attribute ref='enc:arrayType'/>
        </xs:restriction></xs:complexContent></xs:complexType></xs:element></xs:schema>"
    ))
    .unwrap();
    for (kind, item, is_valid) in [("int[01]", "1", true), ("unbound:int[1]", "1", true), ("int[1]", "one", false)] {
        let text = format!("<v xmlns:enc='{ENC}' enc:arrayType='{kind}'><i>{item}</i></v>");
        assert_eq!(schema.validate(xas::EventStream::from_text(&text).unwrap()).is_ok(), is_valid, "{text}");
    }
}
