//! Generated code is compiled and run here. To renew it:
//! `cargo run -p xas-cli -- generate orl-compiler/tests/library/main.orl -o orl-compiler/tests/library/expected.rs`

use xebu::Xebu;

/// Public, so that the lints on exported items apply.
pub mod library {
    include!("library/expected.rs");
}

fn round_trip<T: xas::XasCodec + PartialEq + std::fmt::Debug>(text: &str) -> T {
    let value: T = xas::from_str(text).unwrap();
    assert_eq!(xas::to_string(&value).unwrap(), text);
    assert_eq!(xas::from_slice::<T>(&Xebu::new(), &xas::to_vec(&Xebu::new(), &value).unwrap()).unwrap(), value);
    value
}

#[test]
fn the_included_code_is_what_the_compiler_makes() {
    let generated = orl_compiler::compile(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/main.orl")).unwrap();
    assert_eq!(generated.code(), include_str!("library/expected.rs").replace("\r\n", "\n"));
}

#[test]
fn namespaces_attributes_and_lists() {
    let book: library::Book = round_trip(concat!(
        r#"<lib:book xmlns:lib="urn:example:library" id="7" xml:lang="fi" formats="hardback e-book">"#,
        "<lib:author><first>Aleksis</first><last>Kivi</last></lib:author><lib:published>1870-02-02</lib:published>",
        r#"<lib:price currency="EUR">9.5</lib:price></lib:book>"#
    ));
    assert_eq!(book.formats, [library::Format::Hardback, library::Format::EBook]);
    assert_eq!((book.id, &*book.author[0].last, &book.author[0].middle), (7, "Kivi", &None));
    assert_eq!(round_trip::<library::Sizes>("<sizes>1 2</sizes>").all, [1, 2]);
}

#[test]
fn keywords_and_colliding_names_keep_their_xml_spelling() {
    let value: library::awkward::Self_ = round_trip(concat!(
        r#"<self foo_bar="7"><type><value>t</value></type><self>1</self><gen>2</gen><crate>3</crate>"#,
        "<fooBar>4</fooBar><foo-bar>5</foo-bar><foo_bar_2>6</foo_bar_2><größe>8</größe><_>9</_></self>"
    ));
    assert_eq!([value.self_, value.r#gen, value.foo_bar, value.foo_bar_2, value.grosse], [1, 2, 4, 6, 8]);
    assert_eq!(
        round_trip::<library::awkward::Result>("<result><ok>1.0</ok></result>").ok,
        library::awkward::Ok::Value1_0
    );
}

#[test]
fn only_circles_are_boxed() {
    let code = include_str!("library/expected.rs");
    for field in ["sequel: Option<Box<Book>>", "volume: Vec<Book>", "first_line: Line", "parent: Option<Box<Order>>"] {
        assert!(code.contains(field), "{field}");
    }
}

const BOOK: &str = concat!(
    r#"<book xmlns="urn:example:library" id="7" xml:lang="fi" formats="hardback e-book">"#,
    r#"<published>1870-02-02</published><price currency="EUR">9.5</price></book>"#
);

#[test]
fn the_file_is_a_schema() {
    let schema = orl_compiler::schema(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/main.orl")).unwrap();
    let is_valid = |text: &str| schema.validate(xas::EventStream::from_text(text).unwrap()).is_ok();
    assert!(is_valid(BOOK) && is_valid("<sizes>1 2</sizes>"));
    for (right, wrong) in [("9.5", "x"), ("e-book", "scroll"), ("id=", "di="), ("-02-02", ""), (":library", "")] {
        assert!(!is_valid(&BOOK.replace(right, wrong)), "{wrong}");
    }
}

#[test]
#[ignore = "needs jing"]
fn jing_accepts_the_export() {
    let schema = orl_compiler::schema(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/main.orl")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("library.rnc"), schema.to_relax_ng().unwrap()).unwrap();
    for (text, verdict) in [(BOOK.into(), true), (BOOK.replace("9.5", "x"), false)] {
        std::fs::write(folder.path().join("book.xml"), text).unwrap();
        let mut jing = std::process::Command::new("jing");
        let run = jing.args(["-c", "library.rnc", "book.xml"]).current_dir(&folder).output().unwrap();
        assert_eq!(run.status.success(), verdict, "{}", String::from_utf8_lossy(&run.stdout));
    }
}
