//! External DTDs, which are read only when the user gives them.

use xas::{Dtd, ErrorKind, EventList, EventStream, Limit, Limits, Wire, XasCodec, Xml};
use xas_tests::{binary_formats, parse, to_text};

const LIST: &str =
    r#"<!DOCTYPE list SYSTEM "list.dtd"><list><author aff="K&uuml;ste">Gr&uuml;ne T&uuml;r</author></list>"#;

/// Each has a DTD, a document, and the root element that they make.
#[rustfmt::skip]
const CASES: [(&str, &str, &str); 8] = [
    ("<!ENTITY uuml '&#252;'>", LIST, r#"<list><author aff="Küste">Grüne Tür</author></list>"#),
    ("<?xml encoding='UTF-8'?><!-- > --><?p > ?><!ATTLIST r a CDATA 'x>y' t NMTOKENS #IMPLIED>", "<!DOCTYPE r SYSTEM 'list.dtd'><r t=' 1  2'/>", r#"<r t="1 2" a="x>y"/>"#),
    ("<!ENTITY e 'outer'><!ENTITY f '<b>&e;</b>'>", "<!DOCTYPE r SYSTEM 'list.dtd' [<!ENTITY e 'own'>]><r>&f;</r>", "<r><b>own</b></r>"),
    ("<!ENTITY % n 'r'><!ENTITY % a 'k CDATA \"1\"'><!ATTLIST %n; %a;><!ELEMENT %n; (#PCDATA|%n;)*>", "<!DOCTYPE r SYSTEM 'list.dtd'><r/>", r#"<r k="1"/>"#),
    ("<!ENTITY % v '\"Oy\"'><!ENTITY e 'Acme %v; &#38;#60;'>", "<!DOCTYPE r SYSTEM 'list.dtd'><r>&e;</r>", r#"<r>Acme "Oy" &lt;</r>"#),
    ("<!ENTITY % on 'IGNORE'><![%on;[<!ENTITY e 'on'><![IGNORE[ <![ ]]> ' ]]>]]><!ENTITY e 'off'>", "<!DOCTYPE r SYSTEM 'list.dtd' [<!ENTITY % on 'INCLUDE'>]><r>&e;</r>", "<r>on</r>"),
    ("<!ENTITY % on 'IGNORE'><![ %on; [<!ENTITY e 'on'>]]><!ENTITY e 'off'>", "<!DOCTYPE r SYSTEM 'list.dtd'><r>&e;</r>", "<r>off</r>"),
    ("<!ATTLIST r xmlns CDATA #FIXED 'urn:r'>", "<!DOCTYPE r SYSTEM 'list.dtd'><r/>", r#"<r xmlns="urn:r"/>"#),
];

fn dtd(text: &str) -> Dtd {
    Dtd::new("list.dtd", text.as_bytes()).unwrap()
}

fn root_of(events: &EventList) -> String {
    to_text(events).unwrap().rsplit('\n').next().unwrap().into()
}

fn read(dtd: &Dtd, text: &str) -> xas::Result<String> {
    EventList::from_slice(&Xml::new().with_dtd(dtd), text.as_bytes()).map(|events| root_of(&events))
}

#[test]
fn entities_and_defaults_are_taken_from_it_in_every_format() {
    for (declarations, text, expected) in CASES {
        assert_eq!(read(&dtd(declarations), text).unwrap(), expected);
        for (label, format) in binary_formats() {
            let stored = parse(text).unwrap().to_vec(&*format).unwrap();
            let events = dtd(declarations).expand(EventStream::from_slice(&*format, &stored).unwrap());
            assert_eq!(root_of(&events.into_iter().map(Result::unwrap).collect()), expected, "{label}");
        }
    }
    assert_eq!(read(&dtd("<!ENTITY e 'x'>"), "<r>&e;</r>").unwrap(), "<r>x</r>");
}

#[test]
fn a_long_stored_document_is_expanded_piece_by_piece() {
    let text = format!("<!DOCTYPE r SYSTEM 'x'><r>{}</r>", "<a>é&e;</a>".repeat(20_000));
    let stored = parse(&text).unwrap().to_vec(&xebu::Xebu::new()).unwrap();
    let events = dtd("<!ENTITY e 'x'>").expand(EventStream::from_slice(&xebu::Xebu::new(), &stored).unwrap());
    assert!(
        root_of(&events.into_iter().map(Result::unwrap).collect()) == format!("<r>{}</r>", "<a>éx</a>".repeat(20_000))
    );
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_agrees() {
    let folder = tempfile::tempdir().unwrap();
    for (declarations, text, expected) in CASES {
        std::fs::write(folder.path().join("list.dtd"), declarations).unwrap();
        std::fs::write(folder.path().join("in.xml"), text).unwrap();
        let args = ["--nonet", "--noent", "--dtdattr", "--dropdtd", "in.xml"];
        let run = std::process::Command::new("xmllint").args(args).current_dir(&folder).output().unwrap();
        assert_eq!(root_of(&parse(run.stdout).unwrap()), expected);
    }
}

#[test]
fn typed_reading_needs_it_and_says_so() {
    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(name = "list")]
    struct List {
        author: Author,
    }
    #[derive(XasCodec, Debug, PartialEq)]
    struct Author {
        #[xas(attribute)]
        aff: String,
        #[xas(text)]
        name: String,
    }
    let list: List = xas::from_slice(&Xml::new().with_dtd(&dtd(CASES[0].0)), LIST.as_bytes()).unwrap();
    assert_eq!((&*list.author.aff, &*list.author.name), ("Küste", "Grüne Tür"));
    for text in [LIST, &LIST.replace("K&uuml;", "K")] {
        let error = xas::from_str::<List>(text).unwrap_err();
        assert!(error.message().contains("`uuml`") && error.message().contains("--dtd"), "{error}");
    }
}

#[test]
fn only_the_files_that_are_given_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let secret = folder.path().join("secret.ent");
    std::fs::write(&secret, "<!ENTITY e 'secret'>").unwrap();
    let inclusion = format!("<!ENTITY % s SYSTEM '{}'>%s;", secret.display());
    for (declarations, own) in [(&*inclusion, ""), ("", &*inclusion)] {
        let text = format!("<!DOCTYPE r SYSTEM 'x' [{own}]><r>&e;</r>");
        let error = read(&dtd(declarations), &text).unwrap_err();
        assert!(error.message().contains("secret.ent") && error.message().contains("--dtd"), "{error}");
        let given = dtd(declarations).with_entity("sets/secret.ent", b"<?xml encoding='latin1'?><!ENTITY e '\xe9'>");
        assert_eq!(read(&given.unwrap(), &text).unwrap(), "<r>é</r>");
    }
    let general = dtd(&format!("<!ENTITY e SYSTEM '{}'>", secret.display()));
    let text = "<!DOCTYPE r SYSTEM 'x'><r>&e;</r>";
    assert_eq!(read(&general, text).unwrap(), "<r>&e;</r>");
    assert_eq!(read(&general.with_entity("secret.ent", b"<b>1</b>").unwrap(), text).unwrap(), "<r><b>1</b></r>");
}

#[test]
fn the_limits_apply() {
    let tower = |sign: &str, mark: &str| -> String {
        let level = |n: u8| format!("<!ENTITY {mark} e{n} '{}'>", format!("{sign}e{};", n - 1).repeat(10));
        format!("<!ENTITY {mark} e0 'ha'>{}", (1..10).map(level).collect::<String>())
    };
    let limits = Limits::new().with(Limit::Expansion, 10_000);
    for declarations in [tower("&", ""), tower("%", "%"), tower("&#37;", "%").replace("'ha'", "''") + "%e9;"] {
        let xml = Xml::new().with_dtd(&dtd(&declarations));
        let error = EventList::from_slice(Wire::new(&xml).with_limits(limits), b"<r>&e9;</r>").unwrap_err();
        assert!(error.message().contains("the expansion limit"), "{error}");
    }
}

#[test]
fn a_fault_is_shown_at_its_place_in_the_dtd() {
    for (declarations, message) in [
        ("\n <!ENTITY e>", "list.dtd:2:2: expected whitespace"),
        ("<!ENTITY e 'x'", "list.dtd:1:1: expected `>`"),
        ("<![INCLUDE[", "no `]]>`"),
        ("<![MAYBE[]]>", "`INCLUDE` or `IGNORE`"),
        ("<!ENTITY % a '&#37;a;'>%a;", "refers to itself"),
        ("<!ENTITY % a '&#37;a;'><!ENTITY b '%a;'>", "refers to itself"),
        ("<r/>", "a declaration of a DTD"),
    ] {
        let error = dtd(declarations).check(Limits::new()).unwrap_err();
        assert!(error.kind() == ErrorKind::Malformed && error.message().contains(message), "{error}");
    }
    let awaiting = dtd("<!ENTITY e '%own;'>");
    awaiting.check(Limits::new()).unwrap();
    assert_eq!(read(&awaiting, "<!DOCTYPE r [<!ENTITY % own '1'>]><r>&e;</r>").unwrap(), "<r>1</r>");
    assert!(read(&awaiting, "<r/>").unwrap_err().message().contains("`own` is not declared"));
}
