//! Content that no field takes: captured, taken by a wildcard, ignored or denied.

use std::collections::BTreeMap;
use xas::{AnyElement, Name, Unknown, XasCodec};
use xas_tests::{both_ways, read, refusal, write};

const XSI: &str = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;

#[test]
fn captured_nodes_go_back_into_mixed_content() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(rename_all = "lowercase")]
    enum Inline {
        #[xas(text)]
        Text(String),
        B(String),
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "p")]
    struct Paragraph(#[xas(mixed)] Vec<Inline>, #[xas(unknown)] Unknown);

    for text in ["<p>a <u>lost</u> b<b>c</b></p>", "<p><u/>é<!--c--><u/>b<u/><b>c</b><u/>d<u/>e<b/>f<u/></p>"] {
        assert_eq!(write(&read::<Paragraph>(text)), text);
    }
    let mut edited: Paragraph = read("<p>a<u/>b<b>c</b>d<u/>e</p>");
    edited.0[0] = Inline::Text("longer".into());
    assert_eq!(write(&edited), "<p>longer<u/><b>c</b>d<u/>e</p>");
}

#[test]
fn captured_nodes_go_back_into_text_unless_it_has_changed() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct Text<T>(#[xas(text)] T, #[xas(unknown)] Unknown);

    let text = "<r><w/>a<x/>b<y/></r>";
    let Text::<String>(value, rest) = read(text);
    assert_eq!(write(&Text(value, rest.clone())), text);
    assert_eq!(write(&Text("éa".to_string(), rest)), "<r><w/>éa<x/><y/></r>");
    assert_eq!(write(&read::<Text<u8>>("<r> <x/> 7 <y/></r>")), "<r><x/>7<y/></r>");
}

#[test]
fn captured_nodes_keep_their_neighbours_when_children_come_and_go() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        a: Option<u8>,
        b: Vec<u8>,
        c: Option<AnyElement>,
        #[xas(unknown)]
        rest: Unknown,
    }
    let nil: R = read(&format!(r#"<r {XSI}><a xsi:nil="true"/><x/><b>1</b></r>"#));
    assert_eq!(write(&nil), format!("<r {XSI}><x/><b>1</b></r>"));

    let text = r#"<r><b>1</b><x/><b>2</b><y xmlns:p="urn:y"/><c xmlns:p="urn:c"/><z/></r>"#;
    assert_eq!(write(&read::<R>(text)), text);
    assert_eq!(write(&R { a: Some(0), ..read(text) }), text.replace("<r>", "<r><a>0</a>"));
    assert_eq!(write(&R { b: vec![1], ..read(text) }), text.replace("<b>2</b>", ""));
    // Children that are put in order leave the layout between them as it was.
    assert_eq!(write(&read::<R>("<r>\n<b>1</b>\n<a>2</a>\n</r>")), "<r>\n<a>2</a>\n<b>1</b>\n</r>");
}

#[test]
fn a_wildcard_takes_only_what_no_field_names() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Open {
        a: u8,
        #[xas(flatten)]
        extras: Vec<AnyElement>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Later {
        b: u8,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct Direct(#[xas(flatten)] Vec<AnyElement>, #[xas(flatten)] Later);
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct Nested(#[xas(flatten)] Open, #[xas(flatten)] Later);
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(flatten)]
    enum Choice {
        Any(AnyElement),
        Known(Later),
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct Choices(#[xas(flatten)] Vec<Choice>);

    let x = || read::<AnyElement>("<x/>");
    both_ways("<r><x/><b>2</b></r>", Direct(vec![x()], Later { b: 2 }));
    both_ways("<r><a>1</a><x/><b>2</b></r>", Nested(Open { a: 1, extras: vec![x()] }, Later { b: 2 }));
    both_ways("<r><x/><b>2</b></r>", Choices(vec![Choice::Any(x()), Choice::Known(Later { b: 2 })]));
    // Or what its field has no room for.
    both_ways("<Open><a>1</a><a>2</a></Open>", Open { a: 1, extras: vec![read("<a>2</a>")] });
}

#[test]
fn denial_reaches_children_that_have_no_type_to_ask_for_it() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Lax {
        s: String,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r", deny_unknown)]
    struct Strict {
        s: Option<String>,
        #[xas(wrapper = "w", name = "i")]
        items: Vec<u8>,
        m: Option<BTreeMap<String, u8>>,
        lax: Option<Lax>,
    }
    for (content, path) in [
        ("<s k='1'>x</s>", "/r/s/@k"),
        ("<w k='1'/>", "/r/w/@k"),
        ("<w>text</w>", "/r/w"),
        ("<w><i k='1'>1</i></w>", "/r/w/i[1]/@k"),
        ("<m><a k='1'>1</a></m>", "/r/m/a/@k"),
        ("<m><z:a xmlns:z='urn:z'>1</z:a></m>", "/r/m/z:a"),
    ] {
        assert_eq!(refusal::<Strict>(&format!("<r>{content}</r>")).path().unwrap(), path);
    }
    let allowed: Strict = read(&format!("<r {XSI}><s xsi:type='t'>x</s><w> </w><lax k='1'><s k='1'>y</s></lax></r>"));
    assert_eq!((allowed.s.unwrap(), allowed.lax.unwrap().s), ("x".into(), "y".into()));

    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r", xsi_type, deny_unknown)]
    enum Typed {
        #[xas(default)]
        Number(u8),
    }
    assert_eq!(refusal::<Typed>("<r k='1'>1</r>").path().unwrap(), "/r/@k");
}

#[test]
fn a_flattened_type_denies_for_the_element_that_it_stands_in() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(deny_unknown)]
    struct Part {
        a: u8,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct Whole(#[xas(flatten)] Option<Part>, #[xas(name = "b")] u8);
    both_ways("<r><a>1</a><b>2</b></r>", Whole(Some(Part { a: 1 }), 2));
    assert_eq!(refusal::<Whole>("<r><b>2</b><x/></r>").path().unwrap(), "/r/x");
}

#[test]
fn a_map_takes_children_of_another_namespace_only_if_its_keys_are_names() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "m", namespace = "urn:m")]
    struct Local(BTreeMap<String, u8>);
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "m", namespace = "urn:m")]
    struct Whole(indexmap::IndexMap<Name, u8>);

    let text = r#"<m xmlns="urn:m" xmlns:z="urn:z"><z:k>1</z:k><k>2</k></m>"#;
    assert_eq!(read::<Local>(text).0, [("k".into(), 2)].into());
    assert_eq!(Vec::from_iter(read::<Whole>(text).0), [(Name::new("urn:z", "k"), 1), (Name::new("urn:m", "k"), 2)]);
}

#[test]
fn a_prefix_that_a_known_value_mentions_keeps_its_binding() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Topic(#[xas(text)] String, #[xas(unknown)] Unknown);
    #[derive(XasCodec, Debug, PartialEq)]
    struct Filter {
        topic: Topic,
    }
    let filter: Filter = read(r#"<Filter xmlns:t="urn:t"><topic>t:Video/Motion</topic></Filter>"#);
    assert_eq!(write(&filter), r#"<Filter><topic xmlns:t="urn:t">t:Video/Motion</topic></Filter>"#);
}
