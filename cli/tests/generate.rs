//! `xas generate`, run as a user would.

use std::fs;
use std::process::Command;

#[test]
fn a_bad_file_is_shown_and_leaves_the_output_alone() {
    let folder = tempfile::tempdir().unwrap();
    let run = |source: &str, args: &[&str]| {
        fs::write(folder.path().join("a.orl"), source).unwrap();
        Command::new(env!("CARGO_BIN_EXE_xas")).current_dir(&folder).arg("generate").args(args).output().unwrap()
    };
    let code = run("type a { int n }", &["a.orl"]).stdout;
    assert!(String::from_utf8_lossy(&code).contains("pub n: i32"));
    assert!(run("type a { int n }", &["a.orl", "-o", "a.rs"]).status.success());

    let failed = run("type a {\n  nope n\n}", &["a.orl", "-o", "a.rs"]);
    let said = String::from_utf8_lossy(&failed.stderr);
    assert_eq!(failed.status.code(), Some(2));
    assert!(said.contains("a.orl:2:3: there is no type `nope`") && said.contains("2 |   nope n"), "{said}");
    assert_eq!(fs::read(folder.path().join("a.rs")).unwrap(), code);

    assert_eq!(run("", &["gone.orl"]).status.code(), Some(2));
    assert_eq!(run("", &["a.orl", "-o", "./a.orl"]).status.code(), Some(2));
}

#[test]
fn an_orl_file_is_a_schema() {
    let folder = tempfile::tempdir().unwrap();
    let check = |source: &str, document: &str| {
        fs::write(folder.path().join("a.orl"), source).unwrap();
        fs::write(folder.path().join("a.xml"), document).unwrap();
        let mut xas = Command::new(env!("CARGO_BIN_EXE_xas"));
        xas.current_dir(&folder).args(["check", "--schema", "a.orl", "a.xml"]).output().unwrap().status.code()
    };
    assert_eq!(check("type a { int n }", "<a><n>1</n></a>"), Some(0));
    assert_eq!(check("type a { int n }", "<a><n>x</n></a>"), Some(1));
    assert_eq!(check("type a { nope n }", "<a/>"), Some(2));
}

#[test]
fn roots_mappings_and_the_list() {
    let folder = tempfile::tempdir().unwrap();
    let schema = "start = element a { external 'urn:more' } | element b { empty }";
    fs::write(folder.path().join("a.rnc"), schema).unwrap();
    fs::write(folder.path().join("other.rnc"), "attribute n { xsd:int }").unwrap();
    let run = |args: &[&str]| {
        let mut xas = Command::new(env!("CARGO_BIN_EXE_xas"));
        let output = xas.current_dir(&folder).args(["generate", "a.rnc"]).args(args).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (status, said) = run(&[]);
    assert!(status == Some(2) && said.contains("a.rnc:1:") && said.contains("--map"), "{said}");
    let map = "--map=urn:more=other.rnc";
    assert_eq!(run(&[map, "--list"]), (Some(0), "element\ta\tA\nelement\tb\tB\n".into()));
    let code = run(&[map, "--root", "a"]).1;
    assert!(code.contains("pub n: i32") && !code.contains("struct B"), "{code}");
    assert_eq!(run(&[map, "--root", "c"]).0, Some(2));
    assert_eq!(run(&[map, "-o", "other.rnc"]).0, Some(2));
}
