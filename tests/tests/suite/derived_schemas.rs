//! A derived type is its own schema.

use indexmap::IndexMap;
use xas::{AnyElement, EventStream, Name, Unknown, XasCodec};
use xas_schema::Schema;
use xebu::Xebu;

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "person", namespace = "urn:p")]
struct Person {
    #[xas(attribute)]
    nation: Nation,
    #[xas(attribute, list, default)]
    lucky: Vec<u8>,
    born: chrono::NaiveDate,
    #[xas(nillable)]
    work: Option<Option<String>>,
    home: Option<Position>,
    #[xas(wrapper = "keys", name = "key", base64)]
    keys: Vec<Vec<u8>>,
    #[xas(key = "of")]
    score: IndexMap<String, f32>,
    shape: Vec<Figure>,
    note: Option<Note>,
    counts: Option<IndexMap<String, u8>>,
    tags: Option<IndexMap<Name, ()>>,
    open: Option<Open>,
    #[xas(name = "child")]
    children: Vec<Person>,
    #[xas(flatten)]
    extras: Vec<AnyElement>,
}

#[derive(XasCodec, Debug, PartialEq)]
enum Nation {
    Fi,
    #[xas(name = "S\"e")]
    Se,
}

#[derive(XasCodec, Debug, PartialEq)]
struct Position(f64, f64);

#[derive(XasCodec, Debug, PartialEq)]
#[xas(xsi_type)]
enum Figure {
    #[xas(default)]
    Size(u8),
    Circle {
        r: u8,
    },
    #[xas(namespace = "urn:g", prefix = "g")]
    Open(Open),
}

#[derive(XasCodec, Debug, PartialEq)]
struct Note(#[xas(mixed)] Vec<Inline>);

#[derive(XasCodec, Debug, PartialEq)]
enum Inline {
    #[xas(text)]
    Text(String),
    #[xas(name = "b")]
    Bold(Note),
}

#[derive(XasCodec, Debug, PartialEq)]
struct Open {
    #[xas(attribute)]
    id: u8,
    n: Option<u8>,
    #[xas(unknown)]
    rest: Unknown,
}

fn person(attributes: &str, content: &str) -> String {
    let namespaces = format!("xmlns='urn:p' xmlns:g='urn:g' xmlns:xsi='{}'", xas::ns::XSI);
    format!("<person {namespaces} nation='Fi' {attributes}><born>1865-12-08</born>{content}</person>")
}

/// Documents, each with whether it is valid.
fn cases() -> Vec<(String, bool)> {
    let valid = [
        "",
        "<work xsi:nil='true'/><home>1 2.5</home><keys><key>AQI=</key></keys><score of='a'>1.5</score>",
        "<shape>1</shape><shape xsi:type='Circle'><r>1</r></shape><shape xsi:type='g:Open' id='1' k=''>t<x/></shape>",
        "<note>a <b>c<b/></b></note><counts><a>1</a></counts><tags><g:a/></tags><open id='1'><x/><n>1</n>t</open>",
        "<child nation='S\"e'><born>1900-01-01</born></child><g:x k='1'>t<y/></g:x>",
    ];
    let invalid = [
        "<home>1</home>",
        "<keys><key>?</key></keys>",
        "<score>1</score>",
        "<shape>256</shape>",
        "<shape xsi:type='g:Circle'><r>1</r></shape>",
        "<note><i/></note>",
        "<counts><g:a>1</g:a></counts>",
        "<open id='x'/>",
        "<open id='1'><n>x</n></open>",
        "<child nation='No'><born>1900-01-01</born></child>",
        "<child nation='Fi'/>",
    ];
    let contents = valid.map(|content| (person("", content), true));
    let attributes = [("lucky='1 2'", true), ("lucky='1 x'", false), ("other=''", false)];
    (contents.into_iter().chain(invalid.map(|content| (person("", content), false))))
        .chain(attributes.map(|(attributes, is_valid)| (person(attributes, ""), is_valid)))
        .collect()
}

fn is_valid(schema: &Schema, text: &str) -> bool {
    schema.validate(EventStream::from_text(text).unwrap()).is_ok()
}

#[test]
fn it_allows_what_the_type_writes() {
    let schema = Schema::of::<Person>().unwrap();
    for (text, verdict) in cases() {
        assert_eq!(is_valid(&schema, &text), verdict, "{text}");
        if verdict {
            let written = xas::to_string(&xas::from_str::<Person>(&text).unwrap()).unwrap();
            assert!(is_valid(&schema, &written), "{written}");
        }
    }
}

#[test]
fn the_export_reads_what_the_type_sends() {
    let schema = Schema::of::<Person>().unwrap();
    let exported = Schema::parse(schema.to_relax_ng().unwrap()).unwrap();
    let value: Person = xas::from_str(&cases()[1].0).unwrap();
    let bytes = xas::to_vec(&Xebu::new().with_schema(&schema), &value).unwrap();
    assert_eq!(xas::from_slice::<Person>(&Xebu::new().with_schema(&exported), &bytes).unwrap(), value);
    assert!(bytes.len() < xas::to_vec(&Xebu::new(), &value).unwrap().len());
}

#[test]
fn roots() {
    #[derive(XasCodec)]
    enum Message<T> {
        Ping,
        Data(Box<T>),
    }
    let schema = Schema::of::<Message<u8>>().unwrap();
    assert_eq!(["<Ping/>", "<Data>1</Data>", "<Data/>"].map(|text| is_valid(&schema, text)), [true, true, false]);
    assert!(is_valid(&Schema::of::<AnyElement>().unwrap(), "<a b=''>c<d/></a>"));
    assert!(Schema::of::<u8>().unwrap_err().to_string().contains("no element name"));
}

#[test]
#[ignore = "needs jing"]
fn jing_accepts_the_export_and_gives_the_same_verdicts() {
    let (folder, cases) = (tempfile::tempdir().unwrap(), cases());
    std::fs::write(folder.path().join("person.rnc"), Schema::of::<Person>().unwrap().to_relax_ng().unwrap()).unwrap();
    let names: Vec<_> = (0..cases.len()).map(|number| format!("case{number}.xml")).collect();
    names.iter().zip(&cases).for_each(|(name, (text, _))| std::fs::write(folder.path().join(name), text).unwrap());
    let run = std::process::Command::new("jing").args(["-c", "person.rnc"]).args(&names).current_dir(&folder).output();
    let report = String::from_utf8(run.unwrap().stdout).unwrap();
    assert!(!report.contains("person.rnc"), "{report}");
    for (name, (text, verdict)) in names.iter().zip(&cases) {
        assert_eq!(!report.contains(name), *verdict, "{text}\n{report}");
    }
}
