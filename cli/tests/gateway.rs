//! The gateway pair between programs that know nothing of it: curl, and Python's HTTP and XML-RPC libraries. The
//! cases are in `gateway.py`.
#![cfg(unix)]

use std::process::Command;

fn python(case: &str) {
    let folder = tempfile::tempdir().unwrap();
    for name in ["server", "client"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        std::fs::write(folder.path().join(format!("{name}.pem")), made.cert.pem()).unwrap();
        std::fs::write(folder.path().join(format!("{name}.key")), made.signing_key.serialize_pem()).unwrap();
    }
    let output = Command::new("python3")
        .args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gateway.py"), case])
        .env("XAS", env!("CARGO_BIN_EXE_xas"))
        .env("no_proxy", "*")
        .current_dir(&folder)
        .output()
        .expect("these tests need python3 and curl");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs python3 and curl"]
fn messages_survive() {
    python("Messages");
}

#[test]
#[ignore = "needs python3 and curl"]
fn ordinary_programs_talk_through_it() {
    python("Programs");
}

#[test]
#[ignore = "needs python3 and curl"]
fn failures_have_reasons() {
    python("Failures");
}

#[test]
#[ignore = "needs python3 and curl"]
fn it_keeps_strangers_out() {
    python("Guards");
}

#[test]
#[ignore = "needs a corpus in XAS_CORPUS"]
fn the_corpus_arrives_intact() {
    python("Corpus");
}
