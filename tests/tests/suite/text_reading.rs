//! What the text reader makes of its input, and what it refuses.

use xas::{ErrorKind, Event, EventList, EventStream, Name, Position, Registry, Value};
use xas_tests::{formats, parse, to_text};

fn rewritten(text: impl AsRef<[u8]>) -> String {
    let events = parse(text).unwrap().into_iter().filter(|event| !matches!(event, Event::DocType(_)));
    to_text(
        &events
            .map(|event| if let Event::StartDocument(_) = event { Event::StartDocument(None) } else { event })
            .collect(),
    )
    .unwrap()
}

#[test]
fn references_and_cdata_join_into_one_text() {
    assert_eq!(parse("<t>p&amp;q&#33;<![CDATA[<]]></t>").unwrap()[2..4], [Event::text("p&q!<"), Event::end("t")]);
}

#[test]
fn whitespace_references_survive_any_number_of_round_trips() {
    let mut events = parse(r#"<r v="a&#10;b&#9;c">x&#13;y</r>"#).unwrap();
    for (_, format) in formats().iter().chain(&formats()) {
        events = EventList::from_slice(&**format, &events.to_vec(&**format).unwrap()).unwrap();
        assert_eq!(events[2..4], [Event::attribute("v", "a\nb\tc"), Event::text("x\ry")]);
    }
}

#[test]
fn literal_whitespace_is_normalised() {
    assert_eq!(rewritten("<r v='a\r\nb\tc'>x\r\ny\rz</r>"), "<r v=\"a b c\">x\ny\nz</r>");
}

#[test]
fn encodings_need_no_set_up() {
    let wide = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let declared = |name: &str, text: &[u8]| {
        [format!("<?xml version='1.0' encoding='{name}'?><t>").as_bytes(), text, b"</t>"].concat()
    };
    let cases = [
        (wide("\u{feff}<t>é</t>", u16::to_le_bytes), "é"),
        (wide("\u{feff}<t>é</t>", u16::to_be_bytes), "é"),
        (wide("<t>é</t>", u16::to_le_bytes), "é"),
        (wide("<?xml version='1.0' encoding='UTF-16BE'?><t>é</t>", u16::to_be_bytes), "é"),
        ("\u{feff}<t>é</t>".into(), "é"),
        (declared("ISO-8859-1", b"\xe9\x80"), "é\u{80}"),
        (declared("windows-1252", b"\xe9\x80"), "é€"),
        (declared("iso-8859-9", b"\xf0\x80"), "ğ\u{80}"),
        (declared("Shift_JIS", b"\x93\xfa"), "日"),
    ];
    for (bytes, text) in cases {
        assert_eq!(parse(&bytes).unwrap()[2], Event::text(text));
    }
    assert_eq!(parse(declared("US-ASCII", b"\xe9")).unwrap_err().kind(), ErrorKind::Encoding);
    assert_eq!(parse(declared("klingon", b"")).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_charset_parameter_overrides_the_declaration_and_a_string_has_no_encoding() {
    let formats = Registry::new();
    let latin = formats.get("text/xml; charset=\"ISO-8859-1\"").unwrap();
    assert_eq!(
        EventList::from_slice(latin, b"<?xml version='1.0' encoding='UTF-8'?><t>\xe9</t>").unwrap()[2],
        Event::text("é")
    );
    let events: Vec<_> =
        EventStream::from_text("<?xml version='1.0' encoding='UTF-16'?><t>é</t>").unwrap().into_iter().collect();
    assert_eq!(events[2].as_ref().unwrap(), &Event::text("é"));
}

#[test]
fn common_mistakes_are_named_with_their_mend() {
    let cases: [(&[u8], &[&str]); 5] = [
        (b"<t>\xe9</t>", &["not UTF-8", "encoding=\"ISO-8859-1\""]),
        (b"\n<?xml version='1.0'?><t/>", &["must come first", "blank lines"]),
        (b"<?xml version='1.0' encoding='UTF-16'?><t/>", &["declares `UTF-16`", "encoding=\"UTF-8\""]),
        (b"<t>fish & chips</t>", &["`&amp;`"]),
        (b"<t>&nbsp;</t>", &["`nbsp` is not declared", "its number"]),
    ];
    for (bytes, phrases) in cases {
        let error = parse(bytes).unwrap_err();
        assert!(phrases.iter().all(|phrase| error.message().contains(phrase)), "{error}");
    }
}

#[test]
fn a_namespace_is_normalised_like_any_value() {
    assert_eq!(parse(r#"<r xmlns="u&amp;v"/>"#).unwrap()[2], Event::start(Name::new("u&v", "r")));
}

#[test]
fn ill_formed_input_is_an_error_with_line_and_column() {
    let cases = [
        ("", 1, 1),
        ("<!-- no root -->\n", 2, 1),
        ("<a/>\n <b/>", 2, 2),
        ("<a>\n<b/>", 2, 5),
        ("<1a/>", 1, 1),
        ("<a>é\u{1}</a>", 1, 5),
        ("<a>x]]></a>", 1, 5),
        ("<a k='<'/>", 1, 7),
        ("<a>\r\n<p:b/></a>", 2, 1),
        ("<a k='1' k='2'/>", 1, 10),
        ("<a xmlns:p='u' xmlns:q='u' p:k='1' q:k='2'/>", 1, 36),
        ("<a k='1'j='2'/>", 1, 9),
        ("<a><b></a>", 1, 7),
        ("<a>&#0;</a>", 1, 4),
        ("<a><!-- -- --></a>", 1, 9),
        ("<a xmlns:p=''/>", 1, 4),
        ("<a/>text", 1, 5),
        ("<!DOCTYPE a [<!ELEMENT a (b,c|d)>]><a/>", 1, 30),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", 1, 36),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a k='&e;'/>", 1, 39),
    ];
    for (text, line, column) in cases {
        assert_eq!(parse(text).unwrap_err().position(), Some(Position::text(line, column)), "{text}");
    }
}

#[test]
fn an_error_far_into_a_stream_has_its_line_its_path_and_stays() {
    let text = format!("<a>{}<b>é <c k=1/></b></a>", "<b>x</b>\n".repeat(50_000));
    let mut events = EventStream::from_reader(&xas::Xml::new(), text.as_bytes()).unwrap();
    let error = events.owned().find_map(Result::err).unwrap();
    assert_eq!(error.to_string(), "expected a value in quotes, found `1` (at line 50001, column 11, in /a/b)");
    assert_eq!(error.source_line(), Some(("<b>é <c k=1/></b></a>", 11)));
    assert_eq!(events.next_event().unwrap_err().to_string(), error.to_string());
    assert_eq!(size_of::<xas::Error>(), size_of::<usize>());
}

#[test]
fn the_internal_subset_gives_entities_defaults_and_normalisation() {
    let subset = r#"<!ENTITY e "<b>&f;</b>"><!ENTITY f "x&#38;#38;y"><!ENTITY f "ignored">
        <!ATTLIST r list NMTOKENS #IMPLIED text CDATA " &f; " xmlns CDATA "urn:d">"#;
    assert_eq!(
        rewritten(format!("<!DOCTYPE r [{subset}]><r list=' a  b '>1&e;2</r>")),
        r#"<r xmlns="urn:d" list="a b" text=" x&amp;y ">1<b>x&amp;y</b>2</r>"#
    );
    // What follows a parameter entity that was not read may have been overridden there.
    assert_eq!(rewritten(r#"<!DOCTYPE r [<!ENTITY % x SYSTEM "x"> %x; <!ATTLIST r k CDATA "v">]><r/>"#), "<r/>");
}

#[test]
fn an_entity_from_an_external_dtd_stays_a_reference() {
    let text = "<!DOCTYPE r SYSTEM \"r.dtd\">\n<r k=\"&amp;&nbsp;&lt;\">a&nbsp;b</r>";
    let events = parse(text).unwrap();
    assert_eq!(events[3], Event::attribute("k", Value::Unexpanded("&amp;&nbsp;<".into())));
    assert_eq!(events[5], Event::EntityReference("nbsp".into()));
    for (label, format) in formats() {
        assert_eq!(
            to_text(&EventList::from_slice(&*format, &events.to_vec(&*format).unwrap()).unwrap()).unwrap(),
            text,
            "{label}"
        );
    }
}

#[test]
fn values_keep_their_spelling_in_every_format() {
    let text = r#"<r p="1.50" n="007" b="1" z="-0" t="2024-01-01T00:00:00+00:00"/>"#;
    for (label, format) in formats() {
        assert_eq!(
            to_text(&EventList::from_slice(&*format, &parse(text).unwrap().to_vec(&*format).unwrap()).unwrap())
                .unwrap(),
            text,
            "{label}"
        );
    }
}

#[test]
fn a_default_cannot_refer_to_an_entity_declared_later() {
    let (list, entity) = (r#"<!ATTLIST a b CDATA "&e;">"#, r#"<!ENTITY e "v">"#);
    let with = |subset: String| parse(format!(r#"<!DOCTYPE a SYSTEM "x" [{subset}]><a/>"#));
    assert_eq!(with(format!("{entity}{list}")).unwrap()[3], xas::Event::attribute("b", "v"));
    for subset in [format!("{list}{entity}"), format!(r#"<!ENTITY e "&f;">{list}<!ENTITY f "v">"#)] {
        assert!(with(subset).unwrap_err().message().contains("must be declared before"));
    }
}

#[test]
fn the_names_in_a_doctype_are_qualified_names() {
    for doctype in [
        "NAME",
        "a [<!ELEMENT NAME ANY>]",
        "a [<!ELEMENT a (b, NAME)>]",
        "a [<!ELEMENT a (#PCDATA | NAME)*>]",
        "a [<!ATTLIST NAME b CDATA #IMPLIED>]",
        "a [<!ATTLIST a NAME CDATA #IMPLIED>]",
    ] {
        for (name, is_qualified) in [("p:b", true), ("a:b:c", false), (":a", false), ("a:", false)] {
            let text = format!("<!DOCTYPE {}><a/>", doctype.replace("NAME", name));
            assert_eq!(parse(&text).is_ok(), is_qualified, "{text}");
        }
    }
}

#[test]
fn an_entity_brings_no_carriage_return_into_a_comment_or_an_instruction() {
    let events = parse("<!DOCTYPE a [<!ENTITY e 'v<!--x&#13;y--><?p a&#13;&#10;b?>&#13;'>]><a>&e;</a>").unwrap();
    assert_eq!(
        events[3..7],
        [Event::text("v"), Event::comment("x\ny"), Event::instruction("p", "a\nb"), Event::text("\r")]
    );
}
