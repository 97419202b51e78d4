//! Encodings, and the place and wording of each mistake.

use orl_compiler::{Error, compile, compile_str};
use proptest::prelude::*;

fn lines(error: &Error) -> Vec<String> {
    let line = |mistake: &orl_compiler::Diagnostic| {
        let (_, line, column) = mistake.location().unwrap();
        format!("{line}:{column} {}", mistake.message())
    };
    error.diagnostics().iter().map(line).collect()
}

fn compile_bytes(bytes: &[u8]) -> Result<String, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.orl"), bytes).unwrap();
    compile(folder.path().join("a.orl")).map(|generated| generated.code().into())
}

#[test]
fn each_mistake_has_its_place() {
    for (text, expected) in [
        ("type é { String s }", "1:10 there is no type `String`; did you mean `string`?"),
        ("module m { type a {} } type b { a a }", "1:33 there is no type `a`; did you mean `m::a`?"),
        ("type a { int }", "1:14 expected the field's name, found `}`"),
        ("type a {\n", "1:9 expected a field's type or `}`, found the end of the file"),
        ("type a {}\ntype a {}", "2:6 the type `a` is defined twice"),
        ("type a { int b int b }", "1:20 this element is given twice; to repeat it, use `*`"),
        ("type a { b b } type b { a a }", "1:27 `a` would hold itself without end; add `?` or `*`"),
        ("type a { a @b }", "1:13 an attribute or text needs a predefined type or an enum"),
        ("type a { int $b int c }", "1:15 a type with text can have attributes, but no elements"),
        ("type a { int p:b }", "1:14 this must be an XML name with no prefix; a `namespace` line gives it one"),
        ("enum a {}", "1:6 an enum needs a value"),
        ("enum a { x \"x\" }", "1:12 the value `x` is given twice"),
        ("namespace xml = \"u\"", "1:11 this prefix is reserved"),
        ("namespace \"u", "1:11 this string has no closing quote on its line"),
        ("/* open", "1:1 this comment has no `*/`"),
        ("import \"b.orl\"", "1:8 only a file can import another"),
    ] {
        assert_eq!(lines(&compile_str(text).unwrap_err()), [expected]);
    }
}

#[test]
fn mistakes_are_reported_together_with_their_lines() {
    let error = compile_str("type a { ? }\r\ntype b { int+ c }").unwrap_err();
    assert_eq!(error.diagnostics().len(), 2);
    assert!(error.to_string().contains("input:2:13") && error.to_string().contains("2 | type b { int+ c }"), "{error}");
    assert!(lines(&compile_bytes(b"\nimport \"gone.orl\"").unwrap_err())[0].starts_with("2:8 cannot read"));
    assert!(lines(&compile_str(&"module m {".repeat(50_000)).unwrap_err())[0].contains("nested only 32 deep"));
}

#[test]
fn every_encoding_gives_the_same_code() {
    let (text, expected) = ("// Väri\r\ntype väri { int é }\r\n", compile_str("// Väri\ntype väri { int é }").unwrap());
    for text in [text.into(), format!("\u{feff}{text}")] {
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(compile_bytes(&bytes).unwrap(), expected);
        }
    }
    let error = compile_bytes(b"\ntype v\xe4ri {}").unwrap_err();
    assert_eq!(lines(&error), ["2:7 the bytes here are not UTF-8; save the file as UTF-8"]);
}

#[test]
fn the_manuals_example_compiles() {
    let manual = include_str!("../../docs/orl.md");
    let example = manual.split("```orl").nth(1).unwrap().split("```").next().unwrap();
    assert!(compile_str(example).unwrap().contains("pub alias: Vec<String>,"));
}

proptest! {
    #[test]
    fn any_text_gives_code_or_a_located_error(
        text in r#"(type |enum |module |namespace |int |a |é|::|[{}?*@$=;"\\\n\t]|//|/\*|\*/|\PC){0,20}"#
    ) {
        if let Err(error) = compile_str(&text) {
            prop_assert!(!lines(&error).is_empty() && error.to_string().contains("input:"));
        }
    }

    #[test]
    fn any_values_become_variants(values in prop::collection::btree_set(r#"[^\s"\\\pC]{0,4}"#, 1..6)) {
        let text = format!("enum e {{ {} }}", values.iter().map(|value| format!("\"{value}\" ")).collect::<String>());
        prop_assert_eq!(compile_str(&text).unwrap().matches("/// The value").count(), values.len());
    }
}
