//! `xas infer`, judged by our validator and by those of others.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const XSI: &str = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns:x='http://www.w3.org/2001/XMLSchema'";

fn run(folder: &Path, program: &str, args: &[&str], files: &[PathBuf]) -> (Option<i32>, String) {
    let output = Command::new(program).current_dir(folder).args(args).args(files).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

fn xas(folder: &Path, args: &[&str], files: &[PathBuf]) -> (Option<i32>, String) {
    run(folder, env!("CARGO_BIN_EXE_xas"), args, files)
}

fn save(folder: &Path, stem: &str, texts: &[impl AsRef<str>]) -> Vec<PathBuf> {
    let paths: Vec<_> = (0..texts.len()).map(|index| folder.join(format!("{stem}{index}.xml"))).collect();
    paths.iter().zip(texts).for_each(|(path, text)| fs::write(path, text.as_ref()).unwrap());
    paths
}

/// Infers a schema in each language. Each accepts the samples and gives Rust types.
fn check_samples(folder: &Path, files: &[PathBuf], with_peers: bool) {
    for (schema, peer, peer_args) in
        [("my schema.rng", "jing", &[][..]), ("my schema.xsd", "xmllint", &["--noout", "--nonet", "--schema"])]
    {
        let mut outcomes = vec![
            xas(folder, &["infer", "-o", schema], files),
            xas(folder, &["check", "--schema", schema], files),
            xas(folder, &["generate", schema, "-o", "types.rs"], &[]),
        ];
        outcomes.extend(with_peers.then(|| run(folder, peer, &[peer_args, &[schema]].concat(), files)));
        for (step, (status, said)) in outcomes.iter().enumerate() {
            assert_eq!(*status, Some(0), "step {step} for {schema} of {}: {said:.2000}", files[0].display());
        }
    }
}

fn awkward_samples() -> Vec<Vec<String>> {
    let sets: [&[&str]; 8] = [
        &["<r XSI><p><v i:type='x:int'>one</v></p><q><v i:nil='true'><v/></v></q><s><v i:other=''/></s></r>"],
        &["<a><b/><c/><d/></a>", "<a><c/><b/><d/><d/></a>", "<a/>", "<e><a> </a></e>"],
        &["<p>one <b>two</b></p>", "<p><i><p>again</p></i><b/></p>", "<p>1<!-- -->2</p>"],
        &["<a><a><b/></a><b/><a/><b/></a>", "<a><b/></a>"],
        &[
            "<xs:a xmlns:xs='urn:&quot;1' xml:lang='en'><b xs:c='1'/><B xmlns='urn:2'><b xmlns='' c='x'/></B></xs:a>",
            "<p:a xmlns:p='urn:2' xmlns:P='urn:3' P:c='2' xml:space='preserve'><p:B/></p:a>",
        ],
        &[
            "<r XSI><n i:nil='true'/><v i:type='x:int'>1</v><v k='1' i:type='t:T' xmlns:t='urn:t'><n>2</n></v></r>",
            "<r XSI i:noNamespaceSchemaLocation='gone.xsd'><v>plain</v><m i:nil='1' k='2'/><m k='3'><n>4</n></m></r>",
        ],
        &["<!DOCTYPE a [<!ATTLIST a weight CDATA '50'>]><a/>"],
        &["<v d='2024-02-29' t='23:59:59Z' p='-P1DT2.5S' e='1.5E-7'>2024-01-01T00:00:00.123+14:00</v>"],
    ];
    sets.iter().map(|set| set.iter().map(|text| text.replace("XSI", XSI)).collect()).collect()
}

#[test]
fn the_samples_are_valid() {
    for set in awkward_samples() {
        let folder = tempfile::tempdir().unwrap();
        check_samples(folder.path(), &save(folder.path(), "sample", &set), false);
    }
}

#[test]
#[ignore = "needs jing and xmllint"]
fn other_validators_agree() {
    for set in awkward_samples() {
        let folder = tempfile::tempdir().unwrap();
        check_samples(folder.path(), &save(folder.path(), "sample", &set), true);
    }
}

#[test]
#[ignore = "needs the corpus in XAS_CORPUS, jing and xmllint"]
fn every_set_of_the_corpus_is_valid() {
    let corpus = PathBuf::from(std::env::var_os("XAS_CORPUS").unwrap());
    let within = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for set in within(corpus.join("messages")).map(|set| set.join("xml")).chain(within(corpus.join("documents"))) {
        let files = within(set).filter(|path| path.extension().is_some_and(|own| own == "xml"));
        let folder = tempfile::tempdir().unwrap();
        let copy = |path: PathBuf| {
            let copy = folder.path().join(path.file_name().unwrap());
            fs::write(&copy, without_external_dtd(fs::read(path).unwrap())).unwrap();
            copy
        };
        check_samples(folder.path(), &files.map(copy).collect::<Vec<_>>(), true);
    }
}

/// jing would fetch it.
fn without_external_dtd(mut document: Vec<u8>) -> Vec<u8> {
    if let Some(start) = document.windows(9).take(4096).position(|own| own == b"<!DOCTYPE") {
        let length = document[start..].iter().position(|byte| b">[".contains(byte)).unwrap();
        document.splice(start..start + length, *b"<!DOCTYPE root ");
    }
    document
}

#[test]
fn what_no_sample_did_is_invalid() {
    let folder = tempfile::tempdir().unwrap();
    let samples = ["<o id='1'><who/><n>1</n><n>2</n></o>", "<o id='2' x=''><who/><note>a</note><n>3</n></o>"];
    let samples = save(folder.path(), "sample", &samples);
    let others = [
        (0, "<o id='9' x='y'><who/><n>7</n><n>8</n><n>9</n></o>"),
        (1, "<o><who/><n>1</n></o>"),
        (1, "<o id='1'><n>1</n></o>"),
        (1, "<o id='1'><who/></o>"),
        (1, "<o id='1'><n>1</n><who/></o>"),
        (1, "<o id='1'><who/><note/><note/><n>1</n></o>"),
        (1, "<o id='1'><who/><n>one</n></o>"),
    ];
    for schema in ["o.rng", "o.xsd"] {
        assert_eq!(xas(folder.path(), &["infer", "-o", schema], &samples).0, Some(0));
        for (status, text) in others {
            let files = save(folder.path(), "other", &[text]);
            assert_eq!(xas(folder.path(), &["check", "--schema", schema], &files).0, Some(status), "{schema}: {text}");
        }
    }
}

#[test]
fn no_type_would_change_a_value() {
    let folder = tempfile::tempdir().unwrap();
    let cases: [(&[&str], &str); 14] = [
        (&["true", "false"], "boolean"),
        (&["0", "-12"], "long"),
        (&["1", "1.10"], "decimal"),
        (&["1", "2.5e3"], "double"),
        (&["2024-02-29"], "date"),
        (&["2024-02-29T10:00:00Z"], "dateTime"),
        (&["PT5M"], "duration"),
        (&["1", "007"], "string"),
        (&["+4930123"], "string"),
        (&["12345678901234567890"], "string"),
        (&["12e4"], "string"),
        (&["1", ""], "string"),
        (&[" 1"], "string"),
        (&["2023-02-29"], "string"),
    ];
    for (values, expected) in cases {
        let texts: Vec<_> = values.iter().map(|value| format!("<v>{value}</v>")).collect();
        let (_, schema) = xas(folder.path(), &["infer", "--language", "xsd"], &save(folder.path(), "v", &texts));
        assert!(schema.contains(&format!("type=\"xs:{expected}\"")), "{values:?}: {schema}");
    }
}

#[test]
fn a_failure_says_why_and_writes_nothing() {
    let cases: [(&str, &[&str], i32, &str); 6] = [
        ("<a><b></a>", &["-o", "a.rng"], 1, "s0.xml:1:"),
        ("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>", &["-o", "a.rng"], 1, "&e;"),
        ("<a XSI i:type='x:int'>one</a>", &["-o", "a.xsd"], 1, "infer RELAX NG instead"),
        ("<a><b xmlns='urn:b'/></a>", &["--language", "xsd"], 2, "-o FILE.xsd"),
        ("<a/>", &["-o", "a.rnc"], 2, ".rng"),
        ("<a/>", &["-o", "first.xml"], 2, ".rng"),
    ];
    for (text, args, status, words) in cases {
        let folder = tempfile::tempdir().unwrap();
        let files = save(folder.path(), "s", &[text.replace("XSI", XSI)]);
        let (found, said) = xas(folder.path(), &[&["infer"], args].concat(), &files);
        assert!(found == Some(status) && said.contains(words), "{text}: {found:?} {said}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
