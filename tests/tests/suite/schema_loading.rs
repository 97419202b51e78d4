//! Where schemas come from, what is said of bad ones, and their fingerprints.

use crate::validation::{verdicts, xsd};
use xas::Position;
use xas_schema::{Loader, Schema};

const IMPORTED: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:b"><element name="b" type="int"/></schema>"#;

fn importing(location: &str) -> String {
    let content = r#"<xs:complexType><xs:sequence><xs:element xmlns:p="urn:b" ref="p:b"/></xs:sequence><xs:attribute ref="xml:lang"/></xs:complexType>"#;
    xsd(&format!(r#"<xs:import namespace="urn:b" {location}/><xs:element name="a">{content}</xs:element>"#))
}

#[track_caller]
fn assert_imported(loader: Loader) {
    verdicts(
        &loader.load("set/main.xsd").unwrap(),
        &["<a xml:lang='fi'><b xmlns='urn:b'>1</b></a>"],
        &["<a><b xmlns='urn:b'>x</b></a>"],
    );
}

#[test]
fn a_remote_location_is_a_file_beside_the_schema_or_a_mapping() {
    let loader =
        Loader::in_memory().with_file("set/main.xsd", importing(r#"schemaLocation="https://example.org/x/b.xsd""#));
    let error = loader.load("set/main.xsd").unwrap_err().to_string();
    assert!(["https://example.org/x/b.xsd", "set/b.xsd", "--map"].iter().all(|part| error.contains(part)), "{error}");
    assert_imported(loader.clone().with_file("set/b.xsd", IMPORTED));
    assert_imported(loader.with_file("other.xsd", IMPORTED).with_mapping("https://example.org/x/b.xsd", "other.xsd"));
}

#[test]
fn an_import_by_namespace_alone_finds_its_file() {
    assert_imported(
        Loader::in_memory().with_file("set/main.xsd", importing("")).with_file("set/any-name.xsd", IMPORTED),
    );
}

#[test]
fn an_error_names_the_file_and_the_place() {
    let cases = [
        ("a.rnc", "start =\n  element a { missing }".to_string(), "missing"),
        ("a.rnc", "start =\n  element a { attribute k { element b { empty } } }".into(), "attribute"),
        ("a.rnc", "start =\n  element\u{a0}a { empty }".into(), "`\\u{a0}`"),
        ("a.rng", "<element name='a' xmlns='http://relaxng.org/ns/structure/1.0'>\n<txet/></element>".into(), "txet"),
        ("a.xsd", xsd("\n<xs:element name='a' type='xs:integr'/>"), "integr"),
        ("a.dtd", "<!ELEMENT a EMPTY>\n<!ELEMENT b (a,|a)>".into(), "expected"),
    ];
    for (file, text, word) in cases {
        let error = Loader::in_memory().with_file(file, text).load(file).unwrap_err();
        assert_eq!(error.file(), file);
        assert!(matches!(error.error().position(), Some(Position::Text { line: 2, .. })), "{error}");
        assert!(error.error().message().contains(word), "{error}");
    }
}

#[test]
fn the_fingerprint_follows_the_grammar_and_nothing_else() {
    let of = |text: &str| Schema::parse(text).unwrap().fingerprint();
    let plain = of("element a { element b { xsd:int }* }");
    assert_eq!(plain, of("## Documented.\nstart = element a {\n  more* # a comment\n}\nmore = element b { xsd:int }"));
    assert_eq!(
        plain,
        of(
            r#"<element name="a" xmlns="http://relaxng.org/ns/structure/1.0" datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes">
             <zeroOrMore><element name="b"><data type="int"/></element></zeroOrMore></element>"#
        )
    );
    for other in [
        "element a { element b { xsd:long }* }",
        "element a { element b { xsd:int }+ }",
        "element a { element c { xsd:int }* }",
    ] {
        assert_ne!(plain, of(other));
    }
}

#[test]
fn files_may_be_saved_in_any_usual_way() {
    for text in [
        "element é { 'ü' }\n".to_string(),
        xsd("<xs:element name='é' fixed='ü'/>\n"),
        "<!ELEMENT é (#PCDATA)>\n".into(),
    ] {
        let (clean, marked) =
            (Schema::parse(&*text).unwrap().fingerprint(), format!("\u{feff}{}", text.replace('\n', "\r\n")));
        let wide = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
        for bytes in [marked.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            assert_eq!(Schema::parse(bytes).unwrap().fingerprint(), clean, "{text}");
        }
    }
}

#[test]
fn cycles_and_deep_nesting_are_errors() {
    let cycle = Loader::in_memory().with_file("a.rnc", "include 'b.rnc'").with_file("b.rnc", "include 'a.rnc'");
    assert!(cycle.load("a.rnc").is_err());
    let deep =
        |open: &str, inner: &str, close: &str| [open.repeat(50_000), inner.into(), close.repeat(50_000)].concat();
    for text in [
        "start = a  a = a".to_string(),
        format!("element a {{ {} }}", deep("(", "text", ")*")),
        format!("<!ELEMENT a {}>", deep("(", "a", ")*")),
        xsd(r#"<xs:group name="g"><xs:sequence><xs:group ref="g"/></xs:sequence></xs:group>"#),
        xsd(&format!("<xs:group name='g'>{}</xs:group>", deep("<xs:sequence>", "", "</xs:sequence>"))),
    ] {
        assert!(Schema::parse(&*text).is_err(), "{text:.60}");
    }
}
