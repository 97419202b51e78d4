//! Schema-annotated documents.

#![cfg(feature = "sxml")]

use proptest::prelude::*;
use xas::{EventList, EventStream, Name, Xml};
use xas_compat::sax::{self, Attributes};
use xas_compat::sxml::{self, Kind, Node, Operator, Tree};
use xas_schema::Schema;

fn stream(text: &str) -> EventStream<'_> {
    EventStream::from_text(text).unwrap()
}

fn text_of(events: &EventList) -> String {
    String::from_utf8(events.to_vec(&Xml::new()).unwrap()).unwrap()
}

/// The SXML of `text`, which must be valid itself and must strip to `text`.
fn annotated(schema: &Schema, text: &str) -> String {
    let sxml = text_of(&sxml::annotate(schema, stream(text)).unwrap());
    schema.validate(stream(&sxml)).unwrap();
    assert_eq!(text_of(&sxml::strip(stream(&sxml)).into_iter().collect::<xas::Result<_>>().unwrap()), text);
    sxml
}

fn label(kind: &Kind) -> String {
    match kind {
        Kind::Element(name) => name.local().into(),
        Kind::Operator(Operator::ZeroOrMore(count)) => format!("*{count}"),
        Kind::Operator(Operator::OneOrMore(count)) => format!("+{count}"),
        Kind::Operator(Operator::Optional) => "?".into(),
        Kind::Operator(Operator::Choice) => "|".into(),
        Kind::Operator(_) => "&".into(),
        Kind::Cluster(count) => format!(",{count}"),
        _ => unreachable!(),
    }
}

fn outline(node: Node<'_>) -> String {
    format!("{}({})", label(node.kind()), node.children().map(outline).collect::<String>())
}

/// The same outline, from the events of SAS.
#[derive(Default)]
struct Outline(String);

impl Outline {
    fn start(&mut self, kind: Kind) -> xas::Result<()> {
        self.0 += &(label(&kind) + "(");
        Ok(())
    }

    fn end(&mut self) -> xas::Result<()> {
        self.0.push(')');
        Ok(())
    }
}

impl sax::Handler for Outline {
    fn start_element(&mut self, name: &Name, _: &Attributes) -> xas::Result<()> {
        self.start(Kind::Element(name.clone()))
    }

    fn end_element(&mut self, _: &Name) -> xas::Result<()> {
        self.end()
    }
}

impl sxml::Handler for Outline {
    fn start_operator(&mut self, operator: Operator) -> xas::Result<()> {
        self.start(Kind::Operator(operator))
    }

    fn end_operator(&mut self) -> xas::Result<()> {
        self.end()
    }

    fn start_cluster(&mut self, count: usize) -> xas::Result<()> {
        self.start(Kind::Cluster(count))
    }

    fn end_cluster(&mut self) -> xas::Result<()> {
        self.end()
    }
}

/// The outline that the tree and the handler agree on.
fn structure(schema: &Schema, text: &str) -> String {
    let (sxml, mut handler) = (annotated(schema, text), Outline::default());
    sxml::drive(&mut stream(&sxml), &mut handler).unwrap();
    assert_eq!(outline(Tree::read(stream(&sxml)).unwrap().root()), handler.0);
    handler.0.replace("()", " ")
}

fn dtd(model: &str) -> Schema {
    Schema::parse(format!("<!ELEMENT r {model}> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY>")).unwrap()
}

fn document(children: &str) -> String {
    format!("<r>\n{}</r>", children.chars().map(|name| format!("<{name}/>\n")).collect::<String>())
}

#[test]
fn the_authors_of_the_paper() {
    let schema = Schema::parse(
        "<!ELEMENT authors (author*)> <!ELEMENT author (firstName, lastName)>
         <!ELEMENT firstName (#PCDATA)> <!ELEMENT lastName (#PCDATA)> <!ATTLIST author n CDATA #IMPLIED>",
    )
    .unwrap();
    let three = r#"<author n="1"><firstName>Alfred</firstName><lastName>Aho</lastName></author>"#.repeat(3);
    let text = format!("<authors>{three}</authors>");
    assert_eq!(
        annotated(&schema, &text),
        format!(r#"<authors><?SXML "start-operator" "*" "3"?>{three}<?SXML "end-operator"?></authors>"#)
    );
    let tree = Tree::new(&schema, stream(&text)).unwrap();
    let star = tree.root().children().next().unwrap();
    assert_eq!((star.kind(), star.children().count()), (&Kind::Operator(Operator::ZeroOrMore(3)), 3));
    let author = star.children().last().unwrap();
    assert_eq!((author.text(), author.attribute("n")), ("AlfredAho".into(), Some(&"1".into())));
    assert_eq!(text_of(tree.events()), annotated(&schema, &text));
}

#[test]
fn operators_and_clusters() {
    for (model, children, expected) in [
        ("(a, b)", "ab", "r(a b )"),
        ("(a?, b*, c+)", "c", "r(? *0 +1(c ))"),
        ("(a, b?)+", "aab", "r(+2(,1(a ? ),2(a ?(b ))))"),
        ("((a, b) | (a, c))", "ac", "r(|(,2(a c )))"),
        ("(a*, a)", "aaa", "r(*2(a a )a )"),
        ("(a*, b*)*", "ba", "r(*2(,1(*0 *1(b )),1(*1(a )*0 )))"),
        ("(a?)+", "", "r(+1(? ))"),
        ("(#PCDATA | a | b)*", "ba", "r(*2(|(b )|(a )))"),
    ] {
        assert_eq!(structure(&dtd(model), &document(children)), expected, "{model}");
    }
}

#[test]
fn other_schema_languages() {
    let relax_ng =
        "namespace p = 'u' element r { (element a { empty } & element p:b { xsd:int }?), attribute k { text }? }";
    let text = r#"<r><p:b xmlns:p="u">1</p:b><!--x--><a/></r>"#;
    assert_eq!(structure(&Schema::parse(relax_ng).unwrap(), text), "r(&(b a ))");

    let xsd = r#"<s:schema xmlns:s="http://www.w3.org/2001/XMLSchema"><s:element name="r" type="B"/><s:complexType name="B"/>
        <s:complexType name="D"><s:complexContent><s:extension base="B"><s:sequence>
        <s:element name="a" type="s:int" maxOccurs="9"/></s:sequence></s:extension></s:complexContent></s:complexType></s:schema>"#;
    let text = format!(r#"<r xmlns:i="{}" i:type="D"><a>1</a><a>2</a></r>"#, xas::ns::XSI);
    assert_eq!(structure(&Schema::parse(xsd).unwrap(), &text), "r(+2(a a ))");
}

#[test]
fn a_long_list_costs_no_stack() {
    let tree = Tree::new(&dtd("((a*, b*)*, c)"), stream(&document(&("ab".repeat(20_000) + "c")))).unwrap();
    assert_eq!(tree.root().children().next().unwrap().kind(), &Kind::Operator(Operator::ZeroOrMore(20_000)));
}

#[test]
fn bad_input_is_placed() {
    let error = sxml::annotate(&dtd("(a)"), stream("<r><b/></r>")).unwrap_err();
    assert!(error.kind() == xas::ErrorKind::Invalid && error.position().is_some(), "{error}");
    let twice = sxml::annotate(&dtd("(a*)"), stream(&annotated(&dtd("(a*)"), "<r/>"))).unwrap_err();
    assert!(twice.message().contains("already"), "{twice}");
    for (text, said) in [
        (r#"<r><?SXML "start-cluster" "1"?></r>"#, "still open"),
        (r#"<r><?SXML "start-cluster" "1"?><a><?SXML "end-cluster"?></a></r>"#, "other than what is open"),
        (r#"<r><?SXML "start-cluster" "1"?><?SXML "end-operator"?></r>"#, "other than what is open"),
        (r#"<r><?SXML "start-operator" "%"?></r>"#, "expected the start or end"),
        (r#"<?SXML "start-operator" "?"?><r/>"#, "outside the root"),
    ] {
        let errors = [
            Tree::read(stream(text)).unwrap_err(),
            sxml::drive(&mut stream(text), &mut Outline::default()).unwrap_err(),
        ];
        assert!(errors.iter().all(|error| error.message().contains(said) && error.position().is_some()), "{errors:?}");
    }
}

fn model() -> impl Strategy<Value = String> {
    "[abc][?*+]?".prop_recursive(3, 12, 3, |inner| {
        (prop::collection::vec(inner, 1..4), "[,|]", "[?*+]?")
            .prop_map(|(parts, joint, sign)| format!("({}){sign}", parts.join(&joint)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_valid_document_is_matched(model in model(), texts in prop::collection::vec("[abc]{0,4}", 8)) {
        let schema = dtd(&format!("({model})?"));
        for text in texts.iter().map(|children| document(children)).filter(|text| schema.validate(stream(text)).is_ok()) {
            prop_assert!(structure(&schema, &text).starts_with("r(?"), "{model} {text}");
        }
    }
}
