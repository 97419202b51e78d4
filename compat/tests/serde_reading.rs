//! serde: what is written reads back, strings borrow, and nothing carries over from one call to the next.
#![cfg(feature = "serde")]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;
use xas::{EventList, Xml};
use xas_compat::serde::{Writer, from_reader, from_slice, from_str, to_string, to_vec};
use xebu::Xebu;

macro_rules! types {
    ($($item:item)*) => {$(#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)] $item)*};
}

types! {
    struct Field<T> { f: T }
    struct Attribute<T> { #[serde(rename = "@f")] f: T }
    struct Text<T> { #[serde(rename = "$text")] f: T }
    struct Any<T> { #[serde(rename = "$value")] f: T }
    enum Inline { B(String), N(Option<u8>), #[serde(rename = "$text")] Text(String) }
    enum Block { P, Q }
    struct Node {
        #[serde(default)] a: Vec<u8>,
        s: Option<String>,
        #[serde(default)] node: Vec<Node>,
        #[serde(rename = "@k")] k: Option<String>,
        #[serde(rename = "@xmlns", skip_serializing_if = "Option::is_none")] namespace: Option<String>,
    }
}

fn reads_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    let text = to_string(&value).unwrap();
    assert_eq!(from_str::<T>(&text).unwrap(), value, "{text}");
    assert_eq!(from_reader::<T>(&Xml::new(), text.as_bytes()).unwrap(), value, "{text}");
    assert_eq!(from_slice::<T>(&Xebu::new(), &to_vec(&Xebu::new(), &value).unwrap()).unwrap(), value, "{text}");
}

#[test]
fn whitespace_reads_back_wherever_it_is_text() {
    types! {
        struct Before { #[serde(rename = "$text")] text: String, c: Vec<u8> }
        struct After { c: Vec<u8>, #[serde(rename = "$text")] text: String }
    }
    for blank in [" ", "\n", "\t\n  "] {
        let (b, t) = (|| Inline::B("c".into()), || Inline::Text(blank.into()));
        for f in [vec![b(), t(), b()], vec![t(), b(), t(), b(), t()], vec![b(), t()], vec![t()]] {
            reads_back(Any { f });
        }
        reads_back(Any { f: t() });
        reads_back(Any { f: Some(vec![t()]) });
        reads_back(Any { f: blank.to_string() });
        reads_back(Text { f: blank.to_string() });
        reads_back(Text { f: Some(blank.to_string()) });
        reads_back(Before { text: blank.into(), c: vec![1] });
        reads_back(After { text: blank.into(), c: vec![1] });
    }
}

#[test]
fn whitespace_that_is_not_text_is_passed_over() {
    types! { struct Defaulted { #[serde(rename = "$text", default)] n: u8 } }
    let b = Inline::B("c".into());
    assert_eq!(from_str::<Any<Vec<Inline>>>("<r>\n <B>c</B>\n <B>c</B>\n</r>").unwrap().f, [b.clone(), b]);
    assert_eq!(from_str::<Any<Vec<Block>>>("<r> <P/> <Q/> </r>").unwrap().f, [Block::P, Block::Q]);
    assert_eq!(from_str::<Any<Vec<Block>>>("<r>\n</r>").unwrap().f, []);
    assert_eq!(from_str::<Any<Option<Block>>>("<r> </r>").unwrap().f, None);
    assert_eq!(from_str::<Text<Option<u8>>>("<r> </r>").unwrap().f, None);
    assert_eq!(from_str::<Text<Option<String>>>("<r>\n <c/>\n</r>").unwrap().f, None);
    assert_eq!(from_str::<Defaulted>("<r> </r>").unwrap().n, 0);
}

#[test]
fn none_reads_back_where_nothing_is_no_value() {
    reads_back(Field { f: None::<u8> });
    reads_back(Field { f: None::<Block> });
    reads_back(Field { f: None::<Field<u8>> });
    reads_back(Attribute { f: None::<bool> });
    reads_back(Field { f: vec![Some(1.5), None, Some(2.0)] });
    reads_back(Field { f: BTreeMap::from([("a".to_string(), None), ("b".to_string(), Some(1))]) });
    reads_back(Any { f: vec![Inline::N(None), Inline::N(Some(1))] });
    for wrong in ["<r><f>x</f></r>", "<r><f><g/></f></r>", "<r><f>256</f></r>"] {
        assert!(from_str::<Field<Option<u8>>>(wrong).is_err(), "{wrong}");
    }
    assert!(from_str::<Field<Option<Field<u8>>>>("<r><f><f/></f></r>").is_err());
    assert!(from_str::<Field<Option<Vec<u8>>>>("<r><f>1</f><f/></r>").is_err());
    assert!(from_str::<Field<u8>>("<r><f/></r>").is_err());
}

#[test]
fn a_prefix_tells_two_fields_apart() {
    types! {
        struct Channel {
            #[serde(rename = "@xmlns:a")] a: String,
            #[serde(rename = "@href")] href: u8,
            #[serde(rename = "@a:href")] other_href: u8,
            link: Vec<u8>,
            #[serde(rename = "a:link")] other_link: Vec<u8>,
        }
    }
    reads_back(Channel { a: "urn:a".into(), href: 1, other_href: 2, link: vec![3, 4], other_link: vec![5] });
}

#[test]
fn paths_number_the_items_of_lists() {
    let error = from_str::<Node>("<r><node/><node><a>1</a><a>2</a><a>x</a></node></r>").unwrap_err();
    assert_eq!(error.path().unwrap(), "/r/node[2]/a[3]");
    let error = from_str::<Any<Vec<Inline>>>("<r><N>1</N><B/><N>x</N></r>").unwrap_err();
    assert_eq!(error.path().unwrap(), "/r/N[2]");
}

#[test]
fn strings_borrow_from_the_input() {
    #[derive(Deserialize, Debug, PartialEq)]
    struct Borrowing<'a> {
        #[serde(rename = "@id")]
        id: &'a str,
        #[serde(rename = "@words", borrow)]
        words: Vec<&'a str>,
        #[serde(borrow)]
        item: Vec<&'a str>,
        maybe: Option<&'a str>,
        #[serde(borrow)]
        map: BTreeMap<&'a str, &'a str>,
        #[serde(borrow)]
        note: Text<&'a str>,
        #[serde(borrow)]
        plain: Cow<'a, str>,
        #[serde(borrow)]
        escaped: Cow<'a, str>,
        #[serde(flatten, borrow)]
        flat: Attribute<&'a str>,
    }
    let text = "\u{feff}<r id='i>' words='v w' f='f'>\n<item>a</item>\n<maybe x=''>é</maybe>\n<item><![CDATA[<b>]]></item>\n\
                <map><k>m</k></map><note><!---->n</note>\n<plain>p</plain><escaped>&lt;e</escaped></r>";
    for text in [text.to_string(), text.replace('\n', "\r\n")] {
        let read: Borrowing = from_str(&text).unwrap();
        assert_eq!(from_slice::<Borrowing>(&Xml::new(), text.as_bytes()).unwrap(), read);
        let all = [
            read.id,
            read.words[1],
            read.item[0],
            read.item[1],
            read.maybe.unwrap(),
            read.map["k"],
            read.note.f,
            &read.plain,
            read.flat.f,
        ];
        assert_eq!(all, ["i>", "w", "a", "<b>", "é", "m", "n", "p", "f"]);
        assert!(all.iter().all(|value| text.as_bytes().as_ptr_range().contains(&value.as_ptr())));
        assert!(matches!(read.escaped, Cow::Owned(owned) if owned == "<e"));
    }
    let bytes = to_vec(&Xebu::new(), &Field { f: "Väinö & Åke" }).unwrap();
    let read: Field<&str> = from_slice(&Xebu::new(), &bytes).unwrap();
    assert!(read.f == "Väinö & Åke" && bytes.as_ptr_range().contains(&read.f.as_ptr()));
}

#[test]
fn one_call_leaves_nothing_for_the_next() {
    let write = |entries: &[(&str, u8)]| {
        let map: BTreeMap<_, _> = entries.iter().copied().collect();
        Writer::new()
            .with_root("m")
            .to_vec(&Xml::new(), &Field { f: map })
            .map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let keys: Vec<_> = (0..700).map(|n| format!("k{n}")).collect();
    for _ in 0..2 {
        assert_eq!(write(&[("@xmlns:p", 1), ("p:a", 2)]).unwrap(), r#"<m><f xmlns:p="1"><p:a>2</p:a></f></m>"#);
        assert_eq!(write(&[("p:a", 2)]).unwrap_err().path().unwrap(), "/m/f");
        assert_eq!(write(&[("@xmlns", 1), ("a", 2)]).unwrap(), r#"<m><f xmlns="1"><a>2</a></f></m>"#);
        assert_eq!(write(&[("a", 2)]).unwrap(), "<m><f><a>2</a></f></m>");
        assert!(from_str::<Node>("<r xmlns='u'><s>left over<a>").is_err());
        reads_back(Field { f: keys.iter().cloned().zip(0..).collect::<BTreeMap<_, u16>>() });
    }
}

#[test]
fn a_writer_that_checks_nothing_is_still_given_valid_tags() {
    assert!(Writer::new().with_root("a b").write_element(&mut EventList::new(), &1).is_err());
}

fn nodes() -> impl Strategy<Value = Node> {
    let fields =
        || (prop::collection::vec(any::<u8>(), 0..3), "[a <&é]{0,4}", "[a '\"<]{0,3}", prop::option::of("urn:[ab]"));
    let node = |(a, s, k, namespace), node| Node { a, s: Some(s), node, k: Some(k), namespace };
    fields().prop_map(move |fields| node(fields, Vec::new())).prop_recursive(3, 20, 3, move |inner| {
        (fields(), prop::collection::vec(inner, 0..3)).prop_map(move |(fields, nodes)| node(fields, nodes))
    })
}

/// Content with its children in any order, and with what no field takes among them.
fn contents() -> impl Strategy<Value = String> {
    let pieces = [
        "<a>1</a>",
        "<a k=''> 2<!---->3</a>",
        "<s/>",
        "<s>x&amp;<![CDATA[y]]></s>",
        "<u>t<a/></u>",
        "\n ",
        "t",
        "<?p?>",
    ];
    let piece = prop::sample::select(pieces.to_vec()).prop_map(String::from).prop_recursive(3, 30, 5, |inner| {
        (prop::sample::select(&["", " k='v'", " xmlns='u' z=''"][..]), prop::collection::vec(inner, 0..5))
            .prop_map(|(attributes, content)| format!("<node{attributes}>{}</node>", content.concat()))
    });
    prop::collection::vec(piece, 0..6).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(15), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn values_are_written_as_quick_xml_writes_them(node in nodes()) {
        let events = |text: String| EventList::from_slice(&Xml::new(), text.as_bytes()).unwrap();
        assert_eq!(events(to_string(&node).unwrap()), events(quick_xml::se::to_string(&node).unwrap()));
        reads_back(node);
    }

    #[test]
    fn documents_are_read_as_quick_xml_reads_them(content in contents()) {
        let text = format!("<r>{content}</r>");
        let ours = from_str::<Node>(&text);
        if let Ok(theirs) = quick_xml::de::from_str::<Node>(&text) {
            assert_eq!(ours.as_ref().ok(), Some(&theirs), "{text}");
        }
        // Nothing but a second `s` is wrong with any of them.
        assert!(ours.as_ref().err().is_none_or(|error| error.message().contains("duplicate field `s`")), "{text}: {ours:?}");
    }
}
