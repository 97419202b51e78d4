//! Verdicts under wide records, long enumerations, large counts in patterns, and keys of every type.

use crate::validation::{errors, xsd};
use std::process::Command;
use xas_schema::Schema;

/// A schema, and documents with whether each is valid.
struct Case {
    file: &'static str,
    schema: String,
    documents: Vec<(String, bool)>,
}

impl Case {
    fn new(file: &'static str, schema: String, valid: &[&str], invalid: &[&str]) -> Self {
        let documents = valid.iter().map(|text| (text, true)).chain(invalid.iter().map(|text| (text, false)));
        Case { file, schema, documents: documents.map(|(text, is_valid)| (text.to_string(), is_valid)).collect() }
    }

    fn check(&self) {
        let schema = Schema::parse(&*self.schema).unwrap();
        for (text, is_valid) in &self.documents {
            let found = errors(&schema, text);
            assert_eq!(found.is_empty(), *is_valid, "{}: {text:.300}: {found:?}", self.file);
        }
    }
}

fn each(numbers: impl IntoIterator<Item = usize>, template: &str, separator: &str) -> String {
    numbers.into_iter().map(|number| template.replace('#', &number.to_string())).collect::<Vec<_>>().join(separator)
}

fn root(content: &str) -> String {
    format!(r#"<xs:element name="r"><xs:complexType>{content}</xs:complexType></xs:element>"#)
}

fn wild_ids() -> Vec<Case> {
    let globals = r#"<xs:attribute name="a" type="xs:ID"/><xs:attribute name="c" type="xs:NCName"/>
        <xs:attribute name="b"><xs:simpleType><xs:restriction base="xs:ID"/></xs:simpleType></xs:attribute>"#;
    let schema = |own: &str, process: &str| {
        xsd(&(root(&format!(r#"{own}<xs:anyAttribute processContents="{process}"/>"#)) + globals))
    };
    let (declared, both) = (r#"<xs:attribute name="id" type="xs:ID"/>"#, "<r a='x' b='y'/>");
    let beside = ["<r id='x' a='y'/>", "<r a='y' id='x'/>", "<r a='y'/>"];
    vec![
        Case::new("ids-two.xsd", schema("", "strict"), &["<r a='x' c='y'/>", "<r b='y'/>"], &[both]),
        Case::new("ids-beside.xsd", schema(declared, "lax"), &["<r id='x' c='y'/>"], &beside),
        Case::new("ids-skipped.xsd", schema(declared, "skip"), &[both, beside[0]], &[]),
    ]
}

fn wide_records() -> Vec<Case> {
    let record = |numbers: Vec<usize>| format!("<r>{}</r>", each(numbers, "<e#/>", ""));
    let half = || (0..300).step_by(2);
    let (ordered, shuffled) = (record(half().collect()), record(half().map(|number| number * 7 % 300).collect()));
    let (twice, lacking) = (record(half().chain([64]).collect()), record(half().skip(1).collect()));
    let (valid, invalid) = ([&*ordered, &*shuffled, "<r><e2/><e0/></r>"], [&*twice, &*lacking, "<r><e0/></r>", "<r/>"]);
    let elements = r#"<xs:element name="e0"/><xs:element name="e1" minOccurs="0"/><xs:element name="e2"/>"#.to_string()
        + &each(3..300, r#"<xs:element name="e#" minOccurs="0"/>"#, "");
    let compact = |joint: &str| {
        let optional = each(3..300, "element e# { empty }?", joint);
        ["element e0 { empty }", "element e1 { empty }?", "element e2 { empty }", &optional].join(joint)
    };
    let attributes =
        r#"<xs:attribute name="a0" use="required"/>"#.to_string() + &each(1..300, r#"<xs:attribute name="a#"/>"#, "");
    let tag = |numbers: Vec<usize>| format!("<r {}/>", each(numbers, "a#=''", " "));
    vec![
        Case::new("all.xsd", xsd(&root(&format!("<xs:all>{elements}</xs:all>"))), &valid, &invalid),
        Case::new("interleave.rnc", format!("element r {{ {} }}", compact(" & ")), &valid, &invalid),
        Case::new(
            "followed.rnc",
            format!("element r {{ ({}), element e0 {{ empty }} }}", compact(" & ")),
            &["<r><e2/><e9/><e0/><e0/></r>"],
            &["<r><e0/><e0/></r>", "<r><e2/><e0/></r>", "<r><e2/><e0/><e0/><e9/></r>"],
        ),
        Case::new(
            "sequence.xsd",
            xsd(&root(&format!("<xs:sequence>{elements}</xs:sequence>"))),
            &[&ordered],
            &[&shuffled, &twice, &lacking],
        ),
        Case::new(
            "sequence.rnc",
            format!("element r {{ {} }}", compact(", ")),
            &[&ordered],
            &[&shuffled, &twice, &lacking],
        ),
        Case::new(
            "attributes.xsd",
            xsd(&root(&attributes)),
            &[&tag(half().rev().collect())],
            &[&tag(half().skip(1).collect()), &tag(vec![0, 300])],
        ),
    ]
}

fn enumerations() -> Vec<Case> {
    let values = |count| each(0..count, "<xs:enumeration value='#.0'/>", "");
    let types = format!(
        r#"<xs:simpleType name="wide"><xs:restriction base="xs:decimal">{}</xs:restriction></xs:simpleType>
        <xs:element name="r"><xs:simpleType><xs:restriction base="wide">{}</xs:restriction></xs:simpleType></xs:element>"#,
        values(2000),
        values(1000)
    );
    let mixed =
        format!("element r {{ {} | {} | xsd:date }}", each(0..200, "'v#'", " | "), each(0..200, "xsd:int '#'", " | "));
    vec![
        Case::new(
            "restricted.xsd",
            xsd(&types),
            &["<r>0</r>", "<r> +999.00 </r>"],
            &["<r>1000</r>", "<r>0.5</r>", "<r/>"],
        ),
        Case::new(
            "mixed.rnc",
            mixed,
            &["<r> v199 </r>", "<r>+0199</r>", "<r>2024-02-29</r>"],
            &["<r>v200</r>", "<r>200</r>"],
        ),
    ]
}

fn keys() -> Vec<Case> {
    let case = |datatype: &str, [value, same, other]: [&str; 3]| {
        let row =
            format!(r#"<xs:attribute name="a" type="xs:{datatype}"/><xs:attribute name="b" type="xs:{datatype}"/>"#);
        let schema = format!(
            r#"<xs:element name="r"><xs:complexType><xs:sequence><xs:element name="e" maxOccurs="9">
            <xs:complexType>{row}</xs:complexType></xs:element></xs:sequence></xs:complexType>
            <xs:key name="k"><xs:selector xpath="e"/><xs:field xpath="@a"/><xs:field xpath="@b"/></xs:key></xs:element>"#
        );
        let rows = |a, b| format!("<r><e a='{value}' b='{other}'/><e a='{a}' b='{b}'/></r>");
        Case::new("keys.xsd", xsd(&schema), &[&rows(other, value), &rows(value, value)], &[&rows(same, other)])
    };
    let long = "x".repeat(300);
    vec![
        case("string", ["a", "a", "aa"]),
        case("token", [&long, &format!(" {long}"), &format!("{long}y")]),
        case("decimal", ["1.2", "+01.20", "12"]),
        case("int", ["1", "01", "-1"]),
        case("double", ["10", "1e1", "1"]),
        case("boolean", ["1", "true", "0"]),
        case("duration", ["P1D", "PT24H", "P1M"]),
        case("dateTime", ["2024-01-01T12:00:00Z", "2024-01-01T13:00:00+01:00", "2024-01-01T13:00:00Z"]),
        case("hexBinary", ["ff", "FF", "ffff"]),
        case("NMTOKENS", ["a b", "a  b", "a"]),
    ]
}

#[test]
fn an_id_through_a_wildcard_must_be_the_only_one() {
    wild_ids().iter().for_each(Case::check);
}

#[test]
fn wide_records_take_each_member_once_and_need_the_required() {
    wide_records().iter().for_each(Case::check);
}

#[test]
fn long_enumerations_compare_values() {
    enumerations().iter().for_each(Case::check);
}

#[test]
fn keys_are_equal_exactly_when_their_values_are() {
    keys().iter().for_each(Case::check);
}

#[test]
#[ignore = "needs xmllint and jing"]
fn xmllint_and_jing_give_the_same_verdicts() {
    let folder = tempfile::tempdir().unwrap();
    for Case { file, schema, documents } in [wild_ids(), wide_records(), enumerations(), keys()].into_iter().flatten() {
        std::fs::write(folder.path().join(file), schema).unwrap();
        let peer: &[&str] = match file {
            _ if file.ends_with("rnc") => &["jing", "-c"],
            // xmllint does not know the rule on IDs and wildcards. For XML Schema, jing runs Xerces.
            _ if file.starts_with("ids-") => &["jing"],
            _ => &["xmllint", "--noout", "--schema"],
        };
        for (text, is_valid) in documents {
            std::fs::write(folder.path().join("case.xml"), &text).unwrap();
            let run =
                Command::new(peer[0]).args(&peer[1..]).args([file, "case.xml"]).current_dir(&folder).output().unwrap();
            assert_eq!(run.status.success(), is_valid, "{file}: {text:.300}: {run:?}");
        }
    }
}

#[test]
fn a_pattern_may_have_any_counts() {
    let case = |pattern: &str, valid: &[&str], invalid: &[&str]| {
        let facet = format!(r#"<xs:restriction base="xs:string"><xs:pattern value="{pattern}"/></xs:restriction>"#);
        let schema = xsd(&format!(r#"<xs:element name="r"><xs:simpleType>{facet}</xs:simpleType></xs:element>"#));
        let texts = valid.iter().map(|text| (text, true)).chain(invalid.iter().map(|text| (text, false)));
        let documents = texts.map(|(text, is_valid)| (format!("<r>{text}</r>"), is_valid)).collect();
        Case { file: "pattern.xsd", schema, documents }.check();
    };
    let lines = |count| "é\n".repeat(count);
    case(r"(.{1,1000}\n?){1,5000}", &["xabc", &lines(5000), &"x".repeat(2500)], &["", "a\n\nb", &lines(5001)]);
    case("x.{0,9999999}", &["xabc", "x", "xé"], &["abc", "x\n"]);
    case("(ab){100000}c?", &[&"ab".repeat(100_000)], &[&"ab".repeat(99_999), &"ab".repeat(100_001)]);
    case("((a?){4000000000}){4000000000}b", &["b", "aab"], &["a"]);
    case(&format!("{}[a-[b]]{}", "(c|d?".repeat(60), ")*".repeat(60)), &["a", "cda"], &["b"]);
}

#[test]
fn messages_put_wildcards_in_words() {
    let message = |schema: &str, text: &str| errors(&Schema::parse(schema).unwrap(), text)[0].message().to_string();
    let within = |content: &str| xsd(&root(content)).replace("<xs:schema ", "<xs:schema targetNamespace='urn:t' ");
    let any = |namespace: &str| within(&format!("<xs:sequence><xs:any namespace='{namespace}'/></xs:sequence>"));
    let cases = [
        (
            within("<xs:anyAttribute namespace='##other'/>"),
            "<r xmlns='urn:t' a='1'/>",
            "any attribute in a namespace other than `urn:t`",
        ),
        (any("##any"), "<r xmlns='urn:t'/>", "any element"),
        (
            any("##local urn:u"),
            "<r xmlns='urn:t'/>",
            "any element in no namespace or any element in the namespace `urn:u`",
        ),
        ("element r { element a | b { empty } }".into(), "<r/>", "`a` or `b`"),
        (
            "namespace u = 'urn:u' element r { attribute * - (a | u:*) { text }+ }".into(),
            "<r/>",
            "any attribute (but not `a` or one in the namespace `urn:u`)",
        ),
        ("<!ELEMENT r (p:a)><!ELEMENT p:a EMPTY>".into(), "<r/>", "`a` in any namespace"),
    ];
    for (schema, text, words) in cases {
        let message = message(&schema, text);
        assert!(message.starts_with(&format!("expected {words}, ")), "{message}");
    }
    let error = Schema::parse("element r { element * { empty } & element * - a { empty } }").unwrap_err().to_string();
    assert!(error.contains("any element (but not `a`) is in two parts"), "{error}");
}

#[test]
fn a_message_leaves_out_the_members_that_have_come() {
    let schema = format!("element r {{ attribute k {{ text }}, {} }}", each(0..12, "attribute a# { text }?", ", "));
    let found = errors(&Schema::parse(schema).unwrap(), &format!("<r {} z=''/>", each(0..11, "a#=''", " ")));
    assert!(found[0].message().starts_with("expected the attribute `k` or `a11`, "), "{}", found[0]);
    assert!(found[1].message().starts_with("expected the attribute `k`, "), "{}", found[1]);
}
