//! Inputs on which other XML binders fail their users, each through every format.

use xas::{ErrorKind, Position, Unknown, XasCodec, XmlReader, XmlWriter};
use xas_tests::{both_ways, read, refusal, write};

const XSI: &str = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;

#[test]
fn names_match_by_namespace_and_not_by_prefix() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r", namespace = "urn:a")]
    struct R {
        n: u8,
    }
    assert_eq!(read::<R>(r#"<p:r xmlns:p="urn:a"><p:n>1</p:n></p:r>"#), R { n: 1 });
    both_ways(r#"<r xmlns="urn:a"><n>1</n></r>"#, R { n: 1 });
    assert_eq!(
        refusal::<R>(r#"<r xmlns="urn:b"><n>1</n></r>"#).message(),
        "expected the element `{urn:a}r`, found `{urn:b}r`"
    );
    assert_eq!(
        refusal::<R>(r#"<r xmlns="urn:a"><n xmlns="urn:b">1</n></r>"#).message(),
        "expected the element `{urn:a}n`, found only `{urn:b}n`"
    );
}

#[test]
fn one_local_name_in_two_namespaces_is_two_fields() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "c")]
    struct Channel {
        link: String,
        #[xas(name = "link", namespace = "urn:a", prefix = "a")]
        atom: Link,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Link {
        #[xas(attribute)]
        href: String,
    }
    both_ways(
        r#"<c xmlns:a="urn:a"><link>x</link><a:link href="y"/></c>"#,
        Channel { link: "x".into(), atom: Link { href: "y".into() } },
    );
}

#[test]
fn lists_may_be_interleaved() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        a: Vec<u8>,
        b: u8,
    }
    assert_eq!(read::<R>("<r><a>1</a><b>2</b><a>3</a></r>"), R { a: vec![1, 3], b: 2 });
    assert_eq!(refusal::<R>("<r><b>1</b><b>2</b></r>").path().unwrap(), "/r/b[2]");
}

#[test]
fn a_flattened_struct_takes_attributes_and_elements() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        #[xas(flatten)]
        style: Style,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Style {
        #[xas(attribute)]
        w: u8,
        #[xas(attribute)]
        on: bool,
        s: String,
    }
    both_ways(r#"<r w="3" on="true"><s>b</s></r>"#, R { style: Style { w: 3, on: true, s: "b".into() } });
}

#[test]
fn xsi_type_works_under_any_prefix() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "s", xsi_type)]
    enum Shape {
        #[xas(namespace = "urn:g", prefix = "g", unqualified)]
        Circle { r: u8 },
        #[xas(default)]
        Point,
    }
    let other =
        r#"<s xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:h="urn:g" i:type=" h:Circle "><r>2</r></s>"#;
    assert_eq!(read::<Shape>(other), Shape::Circle { r: 2 });
    both_ways(&format!(r#"<s {XSI} xmlns:g="urn:g" xsi:type="g:Circle"><r>2</r></s>"#), Shape::Circle { r: 2 });
    both_ways("<s/>", Shape::Point);
    let error = refusal::<Shape>(&other.replace("urn:g", "urn:x"));
    assert_eq!((error.found(), error.path().as_deref()), (Some("`{urn:x}Circle`"), Some("/s/@xsi:type")));
}

#[test]
fn nil_absent_and_empty_can_be_kept_apart() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        #[xas(nillable)]
        n: Option<Option<String>>,
    }
    assert_eq!(read::<R>(&format!(r#"<r><n {XSI} xsi:nil="1"/></r>"#)), R { n: Some(None) });
    both_ways(&format!(r#"<r><n {XSI} xsi:nil="true"/></r>"#), R { n: Some(None) });
    both_ways("<r/>", R { n: None });
    both_ways("<r><n/></r>", R { n: Some(Some("".into())) });
}

#[test]
fn nil_is_none_for_an_option_and_an_error_otherwise() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct R {
        n: Option<u8>,
        inner: Option<Box<R>>,
        s: String,
    }
    assert_eq!(
        read::<R>(&format!(r#"<R {XSI}><n xsi:nil="1"/><inner xsi:nil="1"/><s/></R>"#)),
        R { n: None, inner: None, s: "".into() }
    );
    assert_eq!(
        refusal::<R>(&format!(r#"<R {XSI}><inner><s xsi:nil="1"/></inner><s/></R>"#)).path().unwrap(),
        "/R/inner/s"
    );
}

#[test]
fn a_choice_of_sequences() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "p", flatten)]
    enum Point {
        Cartesian { x: u8, y: u8 },
        Polar { r: u8, t: u8 },
    }
    both_ways("<p><x>1</x><y>2</y></p>", Point::Cartesian { x: 1, y: 2 });
    assert_eq!(read::<Point>("<p> <t>1</t> <r>2</r> </p>"), Point::Polar { r: 2, t: 1 });
    assert_eq!(refusal::<Point>("<p><x>1</x><t>2</t></p>").path().unwrap(), "/p/t");
    assert_eq!(refusal::<Point>("<p><z/></p>").message(), "expected one of the elements `x`, `y`, `r`, `t`, found `z`");
}

#[test]
fn mixed_content_keeps_every_space() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "p")]
    struct Paragraph(#[xas(mixed)] Vec<Inline>);
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(rename_all = "lowercase")]
    enum Inline {
        #[xas(text)]
        Text(String),
        B(String),
        I(String),
    }
    let text = |text: &str| Inline::Text(text.into());
    both_ways(
        "<p>a <b>c</b> <i>d</i>.</p>",
        Paragraph(vec![text("a "), Inline::B("c".into()), text(" "), Inline::I("d".into()), text(".")]),
    );
    assert_eq!(read::<Paragraph>("<p>a<!---->b</p>").0, [text("ab")]);
}

#[test]
fn captured_content_is_written_back_in_its_place() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        #[xas(attribute)]
        id: Option<u8>,
        n: u8,
        m: Vec<u8>,
        #[xas(unknown)]
        rest: Unknown,
    }
    let texts = [
        r#"<r xmlns:e="urn:e" e:k="v"><n>1</n><e:x>t<e:y/></e:x></r>"#,
        "<r xmlns:e=\"urn:e\" a=\"e:b\" id=\"7\" z=\"\">\n <!--c-->\n <x xmlns=\"urn:x\" t=\"e:T\"/>\n <n>1</n><m>5</m>text<e:y/><m>6</m><?pi?>\n</r>",
    ];
    for text in texts {
        let changed = R { n: 2, ..read(text) };
        assert_eq!(write(&changed), text.replace("<n>1", "<n>2"));
    }
}

#[test]
fn whitespace_is_kept_in_strings_and_trimmed_from_numbers() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct R {
        s: Vec<String>,
        n: u8,
    }
    assert_eq!(
        read::<R>("<R><s> </s><s> a &lt; b </s><n> 7 </n></R>"),
        R { s: vec![" ".into(), " a < b ".into()], n: 7 }
    );
}

#[test]
fn an_error_has_path_position_expected_and_found() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R {
        i: Vec<Item>,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Item {
        #[xas(attribute)]
        n: u8,
        v: Option<bool>,
    }
    let error = refusal::<R>(r#"<r><i n="1"/><i n="x"/></r>"#);
    assert_eq!((error.kind(), error.path().as_deref()), (ErrorKind::Invalid, Some("/r/i[2]/@n")));
    assert_eq!((error.expected(), error.found()), (Some("an integer from 0 to 255"), Some("`x`")));
    assert_eq!(error.position(), Some(Position::text(1, 17)));
    assert_eq!(
        refusal::<R>("<r><i n='1'><v>yes</v></i></r>").to_string(),
        "expected `true`, `false`, `1` or `0`, found `yes` (at line 1, column 16, in /r/i[1]/v)"
    );
    assert_eq!(
        refusal::<R>("<r><i/></r>").to_string(),
        "expected the attribute `n`, found none (at line 1, column 4, in /r/i[1])"
    );
    assert_eq!(refusal::<R>("<r><i n='1'><v><b/></v></i></r>").found(), Some("the element `b`"));
}

#[test]
fn a_hand_written_decoder_sees_only_its_element() {
    #[derive(Debug, PartialEq)]
    struct Reads<const LIMIT: usize>(usize);
    impl<const LIMIT: usize> XasCodec for Reads<LIMIT> {
        fn encode(&self, _: &mut XmlWriter<'_>) -> xas::Result<()> {
            Ok(())
        }

        fn decode(reader: &mut XmlReader<'_>) -> xas::Result<Self> {
            let count = (0..LIMIT).filter(|_| reader.next_event().unwrap().is_some()).count();
            assert!(count == LIMIT || reader.leave().is_err());
            Ok(Reads(count))
        }
    }
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "r")]
    struct R<T> {
        a: T,
        b: u8,
    }
    let text = "<r><a><x/></a><b>1</b></r>";
    assert_eq!(read::<R<Reads<0>>>(text), R { a: Reads(0), b: 1 });
    assert_eq!(read::<R<Reads<1>>>(text), R { a: Reads(1), b: 1 });
    assert_eq!(read::<R<Reads<99>>>(text), R { a: Reads(2), b: 1 });
}

#[test]
fn deep_recursion_is_a_limit_error_on_a_small_stack() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "n")]
    struct Node {
        n: Option<Box<Node>>,
        #[xas(skip)]
        ballast: [[u64; 32]; 4],
    }
    let nested = |depth: usize| "<n>".repeat(depth) + &"</n>".repeat(depth);
    let work = move || (xas::from_str::<Node>(&nested(30)).is_ok(), refusal_kinds::<Node>(&nested(9000)));
    let (shallow_is_read, kinds) = std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
    assert!(shallow_is_read && kinds.iter().all(|kind| *kind == Some(ErrorKind::Limit)), "{kinds:?}");
}

fn refusal_kinds<T: XasCodec>(text: &str) -> Vec<Option<ErrorKind>> {
    let events = xas_tests::parse(text).unwrap();
    let kind = |format: &dyn xas::Format| {
        xas::from_slice::<T>(format, &events.to_vec(format).unwrap()).err().map(|error| error.kind())
    };
    xas_tests::formats().iter().map(|(_, format)| kind(&**format)).collect()
}
