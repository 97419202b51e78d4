//! Shapes of types and combinations of attributes. `docs/binding.md` has a compiled example of each by itself.

use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};
use xas::{AnyElement, Event, EventList, Name, SimpleType, Value, XasCodec};
use xas_tests::{binary_formats, both_ways, read, refusal, write};

#[test]
fn typed_values_reach_a_binary_format_without_becoming_text() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct R {
        #[xas(attribute)]
        n: u32,
        when: chrono::NaiveDate,
        ratio: ordered_float::OrderedFloat<f64>,
        #[xas(base64)]
        key: Vec<u8>,
        #[xas(list)]
        sizes: smallvec::SmallVec<[i8; 2]>,
    }
    let value =
        R { n: 7, when: chrono::NaiveDate::default(), ratio: 0.1.into(), key: vec![0, 255], sizes: [1, -1].into() };
    assert_eq!(
        write(&value),
        r#"<R n="7"><when>1970-01-01</when><ratio>0.1</ratio><key>AP8=</key><sizes>1 -1</sizes></R>"#
    );
    for (label, format) in binary_formats() {
        let events = EventList::from_slice(&*format, &xas::to_vec(&*format, &value).unwrap()).unwrap();
        let typed = |event: &Event<'static>| match event {
            Event::Typed(value) | Event::Attribute { value, .. } => Some(value.clone()),
            _ => None,
        };
        let expected = [
            7.into(),
            value.when.into(),
            0.1.into(),
            Value::Base64(vec![0, 255].into()),
            vec![1.into(), (-1).into()].into(),
        ];
        assert_eq!(events.iter().filter_map(typed).collect::<Vec<_>>(), expected, "{label}");
    }
}

#[test]
fn a_type_without_a_namespace_takes_that_of_its_element() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(namespace = "urn:a", prefix = "a")]
    struct Outer {
        inherits: Inner,
        #[xas(namespace = "urn:b")]
        other: Inner,
        plain: Plain,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Inner {
        n: u8,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(namespace = "")]
    struct Plain {
        n: u8,
    }
    let text = r#"<a:Outer xmlns:a="urn:a"><a:inherits><a:n>1</a:n></a:inherits><other xmlns="urn:b"><n>2</n></other><a:plain><n>3</n></a:plain></a:Outer>"#;
    both_ways(text, Outer { inherits: Inner { n: 1 }, other: Inner { n: 2 }, plain: Plain { n: 3 } });
}

#[test]
fn generic_and_recursive_types() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Tree<'a, K, V: Clone, const N: usize>
    where
        K: Eq,
    {
        #[xas(attribute)]
        key: K,
        value: Option<V>,
        note: Option<std::borrow::Cow<'a, str>>,
        child: Vec<Self>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(rename_all = "lowercase")]
    enum Sum<T> {
        Term(T),
        Add { left: Box<Sum<T>>, right: Box<Sum<T>> },
        Negate(#[xas(flatten)] Box<Sum<T>>),
        Zero,
    }
    let leaf = Tree::<u8, bool, 0> { key: 2, value: Some(true), note: Some("x".into()), child: vec![] };
    both_ways(
        r#"<Tree key="1"><child key="2"><value>true</value><note>x</note></child></Tree>"#,
        Tree { key: 1, value: None, note: None, child: vec![leaf] },
    );
    let sum = Sum::Add { left: Sum::Term(1).into(), right: Sum::Negate(Sum::Zero.into()).into() };
    both_ways("<add><left><term>1</term></left><right><negate><zero/></negate></right></add>", sum);
    assert_eq!(refusal::<Sum<u8>>("<term>x</term>").path().unwrap(), "/term");
}

#[test]
fn a_newtype_is_whatever_its_field_is() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Id(u8);
    #[derive(XasCodec, Debug, PartialEq)]
    struct Flag;
    #[derive(XasCodec, Debug, PartialEq)]
    struct Holder(Fields);
    #[derive(XasCodec, Debug, PartialEq)]
    struct Fields {
        #[xas(attribute)]
        id: Id,
        r#type: Id,
        flag: Option<Flag>,
        seen: Option<()>,
    }
    both_ways(
        r#"<Holder id="1"><type>2</type><flag/><seen/></Holder>"#,
        Holder(Fields { id: Id(1), r#type: Id(2), flag: Some(Flag), seen: Some(()) }),
    );
}

#[test]
fn repeated_sequences_split_where_the_order_says() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct R {
        #[xas(flatten)]
        pairs: Vec<Pair>,
        #[xas(flatten)]
        tail: Option<Tail>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Pair {
        k: Option<u8>,
        v: u8,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(flatten)]
    enum Tail {
        Both { a: u8, b: u8 },
        Second { b: u8 },
    }
    let pairs = vec![Pair { k: None, v: 1 }, Pair { k: Some(2), v: 3 }, Pair { k: None, v: 4 }];
    both_ways("<R><v>1</v><k>2</k><v>3</v><v>4</v><b>5</b></R>", R { pairs, tail: Some(Tail::Second { b: 5 }) });
    both_ways("<R><a>1</a><b>2</b></R>", R { pairs: vec![], tail: Some(Tail::Both { a: 1, b: 2 }) });
    both_ways("<R/>", R { pairs: vec![], tail: None });
    assert_eq!(refusal::<R>("<R><k>1</k></R>").message(), "expected the element `v`, found none");
}

#[test]
fn text_or_an_element() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "value")]
    enum RpcValue {
        #[xas(text)]
        Untyped(String),
        #[xas(name = "int")]
        Int(i32),
    }
    both_ways("<value> a </value>", RpcValue::Untyped(" a ".into()));
    both_ways("<value/>", RpcValue::Untyped("".into()));
    assert_eq!(read::<RpcValue>("<value>\n <int>1</int>\n</value>"), RpcValue::Int(1));
    assert!(refusal::<RpcValue>("<value><int>1</int>lost</value>").message().contains("lost"));
}

#[test]
fn wrappers_maps_and_nils_combine() {
    #[derive(XasCodec, Debug, PartialEq, Default)]
    #[xas(deny_unknown, declare(xsi = xas::ns::XSI))]
    struct R {
        #[xas(wrapper = "slots", name = "slot", nillable)]
        slots: Vec<Option<u8>>,
        #[xas(wrapper = "tags", name = "tag")]
        tags: Option<BTreeSet<String>>,
        #[xas(wrapper = "rows", name = "row", key = "id", list)]
        rows: BTreeMap<u8, Vec<u8>>,
        named: Option<IndexMap<String, u8>>,
    }
    let value = R {
        slots: vec![None, Some(1)],
        tags: Some([].into()),
        rows: [(1, vec![2, 3])].into(),
        named: Some([("z".into(), 1), ("a".into(), 2)].into()),
    };
    let content = r#"<slots><slot xsi:nil="true"/><slot>1</slot></slots><tags/><rows><row id="1">2 3</row></rows><named><z>1</z><a>2</a></named>"#;
    both_ways(&format!(r#"<R xmlns:xsi="{}">{content}</R>"#, xas::ns::XSI), value);
    assert_eq!(read::<R>("<R/>"), R::default());
    let faults = [
        ("<R><rows><row id='1'/><row id='1'/></rows></R>", "/R/rows/row[2]"),
        ("<R><rows><row/></rows></R>", "/R/rows/row[1]"),
        ("<R><slots><other/></slots></R>", "/R/slots/other"),
        ("<R><other/></R>", "/R/other"),
        ("<R other=''/>", "/R/@other"),
        ("<R>text</R>", "/R"),
    ];
    for (text, path) in faults {
        assert_eq!(refusal::<R>(text).path().unwrap(), path);
    }
}

#[test]
fn qnames_resolve_where_they_stand() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Fault {
        #[xas(attribute, list)]
        related: Vec<Name>,
        code: Code,
        subcode: Name,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Code {
        #[xas(text)]
        value: Name,
    }
    let text = "<Fault xmlns:p='urn:1' related='p:a b'><code xmlns:p='urn:2'> p:c </code><subcode xmlns:p='urn:3'>p<!---->:d</subcode></Fault>";
    let fault: Fault = read(text);
    assert_eq!(
        fault,
        Fault {
            related: vec![Name::new("urn:1", "a"), "b".into()],
            code: Code { value: Name::new("urn:2", "c") },
            subcode: Name::new("urn:3", "d")
        }
    );
    write(&fault);
    assert_eq!(refusal::<Fault>("<Fault related='q:a'/>").found(), Some("`q:a`"));
}

#[test]
fn a_wildcard_keeps_the_prefixes_that_its_values_mention() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct R {
        #[xas(flatten)]
        any: Vec<AnyElement>,
        known: u8,
    }
    let value: R = read("<R xmlns:t='urn:t' xmlns:idle='urn:i'><known>1</known><topic>t:Video/Motion</topic></R>");
    assert_eq!(write(&value), r#"<R><topic xmlns:t="urn:t">t:Video/Motion</topic><known>1</known></R>"#);
}

#[test]
fn enumerations_name_their_values_in_errors() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(rename_all = "kebab-case")]
    enum Mode {
        ReadOnly,
        #[xas(name = "r w")]
        ReadWrite,
    }
    both_ways("<Mode>r w</Mode>", Mode::ReadWrite);
    assert_eq!(Mode::from_text(" read-only\n").unwrap(), Mode::ReadOnly);
    assert_eq!(refusal::<Mode>("<Mode>x</Mode>").message(), "expected one of `read-only`, `r w`, found `x`");
}

/// Generated code must not lean on any name that the user's module may have taken.
#[allow(dead_code)] // These items exist only to take the names.
mod hygiene {
    struct Result;
    struct Ok;
    struct Some;
    struct None;
    struct String;
    struct Default;

    #[derive(xas::XasCodec, Debug, PartialEq)]
    pub struct Public {
        #[xas(flatten)]
        private: Option<Private>,
    }

    #[derive(xas::XasCodec, Debug, PartialEq)]
    enum Private {
        Value(u8),
        Nothing { writer: u8, reader: u8 },
    }

    #[test]
    fn derived_code_is_hygienic() {
        xas_tests::both_ways("<Public><Value>1</Value></Public>", Public { private: Option::Some(Private::Value(1)) });
    }
}

#[test]
fn a_parameter_may_be_flattened_further_down() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Envelope<T> {
        body: Body<T>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Body<T>(#[xas(flatten)] T);
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(bound = "Body<T>: XasCodec")]
    struct Batch<T> {
        body: Vec<Body<T>>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Ping {
        n: u8,
    }
    both_ways("<Envelope><body><n>1</n></body></Envelope>", Envelope { body: Body(Ping { n: 1 }) });
    both_ways("<Batch><body><n>1</n></body></Batch>", Batch { body: vec![Body(Ping { n: 1 })] });
}

#[test]
fn generic_types_may_hold_each_other() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Folder<T> {
        files: Files<T>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Files<T> {
        file: Option<T>,
        folder: Vec<Folder<T>>,
    }
    let inner = Folder { files: Files { file: Some(1), folder: vec![] } };
    both_ways(
        "<Folder><files><folder><files><file>1</file></files></folder></files></Folder>",
        Folder { files: Files { file: None, folder: vec![inner] } },
    );
}

#[test]
fn the_derive_works_within_a_macro() {
    macro_rules! bound {
        ($($item:item)*) => {$(#[derive(XasCodec, Debug, PartialEq)] $item)*};
    }
    macro_rules! with_field {
        ($name:ident, $field:ident: $ty:ty) => {
            #[derive(XasCodec, Debug, PartialEq)]
            struct $name {
                $field: $ty,
            }
        };
    }
    with_field!(Part, p: Vec<u8>);
    bound! {
        struct Id(u8);
        struct Point(u8, u8);
        enum Word { A, #[xas(other)] Other(String) }
        enum Choice { B(u8), C { #[xas(attribute, list)] d: Vec<u8> } }
        #[xas(xsi_type)]
        enum Typed { #[xas(default)] E(u8), F { g: u8 } }
        struct All {
            #[xas(attribute, default = "1")] id: Id,
            at: Point,
            #[xas(wrapper = "words")] word: Vec<Word>,
            #[xas(nillable)] typed: Option<Typed>,
            #[xas(flatten)] choice: Choice,
            #[xas(flatten)] part: Part,
            #[xas(unknown)] rest: xas::Unknown,
            #[xas(skip)] skipped: u8,
        }
    }
    let text = r#"<All id="1"><at>2 3</at><words><word>A</word></words><typed>4</typed><B>5</B><p>6</p></All>"#;
    assert_eq!(xas_tests::write(&read::<All>(text)), text);
}
