//! serde, compared with quick-xml on the same types.
#![cfg(feature = "serde")]

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Debug;
use xas::{ErrorKind, Event, EventList, EventStream, Position, Xml};
use xas_compat::serde::{Reader, Writer, from_reader, from_slice, from_str, to_string, to_vec};
use xebu::Xebu;

macro_rules! types {
    ($($item:item)*) => {$(#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)] $item)*};
}

types! {
    struct Field<T> { f: T }
    struct Attribute<T> { #[serde(rename = "@f")] f: T }
    struct Text<T> { #[serde(rename = "$text")] f: T }
    struct Any<T> { #[serde(rename = "$value")] f: T }
    struct Flat<T> { #[serde(flatten)] f: T }
    struct Unit;
    struct Newtype(u8);
    struct Pair(u8, String);
    enum Word { A, B }
    enum Choice { A, N(u8), T(u8, u8), S { #[serde(rename = "@k")] k: u8, f: String }, #[serde(rename = "$text")] Text(String) }
    #[serde(untagged)] enum Untagged { One { f: Text<String> }, Other { #[serde(rename = "@f")] f: String } }
    #[serde(tag = "@kind")] enum Tagged { A { #[serde(rename = "@f")] f: String }, B }
    struct Tree { tree: Option<Box<Tree>> }
    #[serde(untagged)] enum Loose { Deeper { tree: Box<Loose> }, Leaf {} }
    struct Lists { a: Vec<u8>, b: Vec<Field<Vec<u8>>>, c: String }
    #[serde(rename(serialize = "p:root"))]
    struct Spaced {
        #[serde(rename(serialize = "p:child", deserialize = "child"))] child: u8,
        #[serde(rename(serialize = "@p:k", deserialize = "@k"))] k: bool,
        #[serde(rename = "@xml:lang")] lang: String,
        #[serde(rename = "@xmlns")] default: String,
        #[serde(rename = "@xmlns:p")] p: String,
        plain: u8,
    }
}

fn events(text: &str) -> Option<EventList> {
    EventList::from_slice(&Xml::new(), text.as_bytes()).ok()
}

/// Wherever quick-xml reads `text`, we read the same, from text and from Xebu.
fn reads_alike<T: DeserializeOwned + PartialEq + Debug>(text: &str) -> Option<T> {
    let ours = from_str::<T>(text);
    let binary = from_slice::<T>(&Xebu::new(), &events(text).unwrap().to_vec(&Xebu::new()).unwrap());
    assert_eq!(ours.as_ref().ok(), binary.as_ref().ok(), "{text}");
    if let Ok(theirs) = quick_xml::de::from_str::<T>(text) {
        assert_eq!(ours.as_ref().ok(), Some(&theirs), "{text} as {}: {ours:?}", std::any::type_name::<T>());
    }
    ours.ok()
}

/// We write the documents that quick-xml writes. What it refuses we write only if it reads back the same.
fn writes_alike<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    let (ours, theirs) = (to_string(value), quick_xml::se::to_string(value));
    let read = theirs.as_deref().ok().and_then(events);
    match &ours {
        Ok(text) if theirs.is_err() => assert_eq!(from_str::<T>(text).as_ref().ok(), Some(value), "{text}"),
        _ => assert_eq!(ours.as_deref().ok().and_then(events), read, "{value:?}: {ours:?}, not {theirs:?}"),
    }
    if let Ok(text) = ours {
        let binary = to_vec(&Xebu::new(), value).unwrap();
        assert_eq!(from_slice::<T>(&Xebu::new(), &binary).ok(), reads_alike::<T>(&text), "{text}");
    }
}

const DOCUMENTS: &[&str] = &[
    "<r/>",
    "<r> </r>",
    "<r>1</r>",
    "<r> 1 2 </r>",
    "<r>A</r>",
    "<r>a<!--c-->b<![CDATA[<]]></r>",
    "<r f=''/>",
    "<r f='1'/>",
    "<r f=' 1  2 '/>",
    "<r f='A'/>",
    "<r kind='A' f='x'/>",
    "<r><f/></r>",
    "<r><f> </f></r>",
    "<r>\n <f> 1 </f>\n</r>",
    "<r><f>A</f></r>",
    "<r><f>1</f> <f>2</f></r>",
    "<r><f>1 2</f><f>3</f></r>",
    "<r><f f='1'><f>2</f></f></r>",
    "<r><g>x</g><f>1.50</f>t</r>",
    "<r><f><A/></f></r>",
    "<r><A/></r>",
    "<r><N>1</N> t <A>x</A><S k='1'><f>s</f></S></r>",
    "<r><T>1</T><T>2</T></r>",
    "<N>1</N>",
    "<A/>",
    "<p:r xmlns:p='u' p:f='1'><p:f>1</p:f></p:r>",
    "<r><f>true</f></r>",
    "<r><f>-300</f></r>",
    "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'><f i:nil='true'>1</f></r>",
    "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:nil='1' f='2'><f>1</f></r>",
    "<r xmlns:i='urn:other'><f i:nil='true'>1</f></r>",
];

fn everywhere<T: Serialize + DeserializeOwned + PartialEq + Debug + Clone>(values: &[T]) {
    for f in values {
        writes_alike(f);
        writes_alike(&Field { f: f.clone() });
        writes_alike(&Attribute { f: f.clone() });
        writes_alike(&Text { f: f.clone() });
        writes_alike(&Any { f: f.clone() });
    }
    for text in DOCUMENTS {
        reads_alike::<Field<T>>(text);
        reads_alike::<Attribute<T>>(text);
        reads_alike::<Text<T>>(text);
        reads_alike::<Any<T>>(text);
        reads_alike::<T>(text);
    }
}

#[test]
fn single_values() {
    everywhere(&[true, false]);
    everywhere(&[0u8, 255]);
    everywhere(&[i128::MIN, 7]);
    everywhere(&[1.5f64, -2.0]);
    everywhere(&[0.1f32]);
    everywhere(&['<']);
    everywhere(&[String::new(), " a & \"b\" ".into()]);
    everywhere(&[Newtype(1)]);
}

#[test]
fn options_and_units() {
    everywhere(&[None, Some(1u8)]);
    everywhere(&[None, Some("x".to_string())]);
    everywhere(&[None, Some(Field { f: 1u8 })]);
    everywhere(&[()]);
    everywhere(&[Unit]);
}

#[test]
fn sequences() {
    everywhere(&[vec![], vec![1u8], vec![1, 2]]);
    everywhere(&[vec![vec![1u8]]]);
    everywhere(&[Pair(1, "x".into())]);
    everywhere(&[vec![Attribute { f: 1u8 }, Attribute { f: 2 }]]);
}

#[test]
fn enums() {
    everywhere(&[Word::A]);
    everywhere(&[vec![Word::A, Word::B]]);
    let choices =
        [Choice::A, Choice::N(1), Choice::Text("t".into()), Choice::S { k: 1, f: "s".into() }, Choice::T(1, 2)];
    everywhere(&choices);
    everywhere(&[choices[..4].to_vec()]);
    everywhere(&[Untagged::One { f: Text { f: "x".into() } }, Untagged::Other { f: "y".into() }]);
    everywhere(&[Tagged::A { f: "x".into() }, Tagged::B]);
}

#[test]
fn maps_and_flattened_structs() {
    let map = BTreeMap::from([("@k", "1"), ("f", "2"), ("$text", "3")].map(|(k, v)| (k.to_string(), v.to_string())));
    everywhere(std::slice::from_ref(&map));
    everywhere(&[Flat { f: Attribute { f: "x".to_string() } }]);
    everywhere(&[Flat { f: Field { f: Text { f: "x".to_string() } } }]);
    let ours = Writer::new().with_root("m").to_vec(&Xml::new(), &map).unwrap();
    assert_eq!(ours, quick_xml::se::to_string_with_root("m", &map).unwrap().as_bytes());
}

#[test]
fn declarations_may_follow_the_names_that_use_them() {
    let value = Spaced { child: 1, k: true, lang: "fi".into(), default: "urn:d".into(), p: "urn:p".into(), plain: 2 };
    writes_alike(&value);
    assert_eq!(from_str::<Spaced>(&to_string(&value).unwrap()).unwrap(), value);
    let error = Writer::new().with_root("q:a").to_vec(&Xml::new(), &1).unwrap_err();
    assert!(error.message().contains("xmlns:q"), "{error}");
}

#[test]
fn we_also_read_what_quick_xml_only_writes() {
    types! { struct Prefixed { #[serde(rename = "@xmlns:p")] p: String, #[serde(rename = "p:f")] f: Vec<Word> } }
    let value = Prefixed { p: "urn:p".into(), f: vec![Word::B, Word::A] };
    assert_eq!(from_str::<Prefixed>(&quick_xml::se::to_string(&value).unwrap()).unwrap(), value);
}

#[test]
fn numbers_and_booleans_reach_a_binary_format_typed() {
    let bytes = to_vec(&Xebu::new(), &Field { f: (Attribute { f: true }, 1.5, 7) }).unwrap();
    let events = EventList::from_slice(&Xebu::new(), &bytes).unwrap();
    for expected in [Event::attribute("f", true), Event::typed(1.5), Event::typed(7)] {
        assert!(events.contains(&expected), "{expected}");
    }
}

#[test]
fn overlapped_lists_are_read_from_memory_and_from_a_stream_on_request() {
    let text = "<r><a>1</a><b><f>5</f><g/><f>6</f></b><c>x</c><a>2</a><b><f>7</f></b></r>";
    assert!(from_reader::<Lists>(&Xml::new(), text.as_bytes()).unwrap_err().message().contains("overlapped_lists"));
    let read = Reader::new().with_overlapped_lists(true).read_document(&mut EventStream::from_text(text).unwrap());
    let b = vec![Field { f: vec![5, 6] }, Field { f: vec![7] }];
    let expected = Lists { a: vec![1, 2], b, c: "x".into() };
    assert_eq!(read.unwrap().as_ref(), Some(&expected));
    assert_eq!(reads_alike(text), Some(expected));
    assert!(
        from_str::<Field<u8>>("<r><f>1</f><g/><f>2</f></r>").unwrap_err().message().contains("duplicate field `f`")
    );
}

#[test]
fn errors_say_where_and_a_pull_loop_goes_on() {
    let mut events = EventStream::from_text("<r><i f='1'/>\n<i f='x'><in/></i><i/><i f='3'/></r>").unwrap();
    let mut read = Vec::new();
    while let Some(event) = events.next_event().unwrap() {
        if matches!(event, Event::StartElement(name) if name.local() != "r") {
            read.push(Reader::new().read_started::<Attribute<u8>>(&mut events));
        }
    }
    let [Ok(Attribute { f: 1 }), Err(wrong), Err(missing), Ok(Attribute { f: 3 })] = &read[..] else {
        panic!("{read:?}")
    };
    assert_eq!((wrong.path().as_deref(), wrong.found()), (Some("/r/i/@f"), Some("`x`")));
    assert!(matches!(wrong.position(), Some(Position::Text { line: 2, .. })));
    assert_eq!((missing.path().as_deref(), missing.message()), (Some("/r/i"), "missing field `@f`"));
    assert_eq!(from_str::<Field<Field<u8>>>("<r><f><f>x</f></f></r>").unwrap_err().path().unwrap(), "/r/f/f");
    assert!(from_str::<Field<String>>("<!DOCTYPE r SYSTEM 's'><r><f>a&e;b</f></r>").is_err());
}

#[test]
fn deep_input_is_a_limit_error() {
    let work = || {
        let nested = |depth| "<tree>".repeat(depth) + &"</tree>".repeat(depth);
        assert_eq!(from_str::<Tree>(&nested(9_000)).unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(from_str::<Loose>(&nested(9_000)).unwrap_err().kind(), ErrorKind::Limit);
        assert!(from_str::<Tree>(&nested(128)).is_ok() && from_str::<Loose>(&nested(64)).is_ok());
        let deep = (0..9_000).fold(Tree { tree: None }, |tree, _| Tree { tree: Some(Box::new(tree)) });
        assert_eq!(to_string(&deep).unwrap_err().kind(), ErrorKind::Limit);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_field_that_cannot_borrow_is_refused_with_its_mend() {
    let error = from_str::<Field<&str>>("<r><f>&amp;x</f></r>").unwrap_err();
    assert!(error.message().contains("use `String` or `Cow`") && error.path().unwrap() == "/r/f", "{error}");
}

#[test]
fn text_in_pieces_is_limited_as_a_whole() {
    let (format, text) = (Xml::new(), format!("<r>{}</r>", "0123456789<!---->".repeat(20)));
    let under = |size| xas::Wire::new(&format).with_limits(xas::Limits::new().with(xas::Limit::ValueSize, size));
    assert_eq!(from_slice::<String>(under(200), text.as_bytes()).unwrap().len(), 200);
    assert_eq!(from_slice::<String>(under(199), text.as_bytes()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_document_cut_by_a_packet_does_not_ask_for_more() {
    let mut events = EventStream::from_input(&Xml::new(), xas::format::Input::partial(b"<root><f>1</f>")).unwrap();
    assert_eq!(Reader::new().read_document::<Field<u8>>(&mut events).unwrap_err().kind(), ErrorKind::Truncated);
}
