//! What the program says of a schema that it loads.

use std::fs;
use std::path::Path;
use std::process::Command;

fn xas(folder: &Path, args: &str) -> (Option<i32>, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_xas")).current_dir(folder).args(args.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stdout).into(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn every_command_prints_the_warnings() {
    let folder = tempfile::tempdir().unwrap();
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema'>
        <import namespace='urn:b' schemaLocation='gone.xsd'/><element name='a'/></schema>";
    for (name, text) in [("a.xsd", schema), ("a.orl", "type a { }"), ("a.xml", "<a/>")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let readers = [
        "check a.xml",
        "events a.xml",
        "stats a.xml",
        "query a.xml /a",
        "convert a.xml -o a.pda",
        "train a.xml -o a.profile",
    ];
    for command in readers.map(|own| format!("{own} --schema")).into_iter().chain(["generate".into()]) {
        for (schema, count) in [("a.xsd", 2), ("a.orl", 1)] {
            let (status, _, said) = xas(folder.path(), &format!("{command} {schema} --map urn:typo=a.xsd"));
            // These two also warn that they have no use for a schema on text.
            let own = usize::from(command.starts_with("events") || command.starts_with("query"));
            assert_eq!((status, said.matches("warning: ").count()), (Some(0), count + own), "{command}: {said}");
            assert!(
                said.contains("`urn:typo` is never used") && (count == 1 || said.contains("a.xsd:2:9: ")),
                "{said}"
            );
        }
    }
}

#[test]
fn a_schema_with_a_conflict_opens_stored_data_and_does_nothing_else() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/golden/1/lowering/defined-twice");
    for command in ["check --schema main.xsd", "check --schema main.xsd document.xml", "generate main.xsd"] {
        let (status, _, said) = xas(&folder, command);
        assert!(status == Some(2) && said.contains("b.xsd:2:1") && said.contains("a.xsd:2:1"), "{said}");
    }
    for input in ["framed.xebu", "--bare max-bare.pda"] {
        let (status, text, said) = xas(&folder, &format!("convert --schema main.xsd --to xml {input}"));
        assert_eq!((status, text), (Some(0), fs::read_to_string(folder.join("document.xml")).unwrap()));
        assert!(said.starts_with("warning: b.xsd:2:1"), "{said}");
    }
}
