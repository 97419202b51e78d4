//! The gateway pair between programs that know nothing of it: curl, and Python's HTTP and XML-RPC libraries. The
//! cases are in `gateway.py` and `gateway_proxy.py`.
#![cfg(unix)]

use std::io::Write;
use std::process::Command;

fn python(file: &str, case: &str) {
    let folder = tempfile::tempdir().unwrap();
    for name in ["server", "client"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        std::fs::write(folder.path().join(format!("{name}.pem")), made.cert.pem()).unwrap();
        std::fs::write(folder.path().join(format!("{name}.key")), made.signing_key.serialize_pem()).unwrap();
    }
    let output = Command::new("python3")
        .args(["-B", &format!("{}/tests/{file}", env!("CARGO_MANIFEST_DIR")), case])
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
    python("gateway.py", "Messages");
}

#[test]
#[ignore = "needs python3 and curl"]
fn ordinary_programs_talk_through_it() {
    python("gateway.py", "Programs");
}

#[test]
#[ignore = "needs python3 and curl"]
fn failures_have_reasons() {
    python("gateway.py", "Failures");
}

#[test]
#[ignore = "needs python3 and curl"]
fn it_keeps_strangers_out() {
    python("gateway.py", "Guards");
}

#[test]
#[ignore = "needs python3 and curl"]
fn a_login_is_never_shared() {
    python("gateway_proxy.py", "Logins");
}

#[test]
#[ignore = "needs python3 and curl"]
fn addresses_lead_through_it() {
    python("gateway_proxy.py", "Addresses");
}

#[test]
#[ignore = "needs python3 and curl"]
fn headers_are_true_of_their_bodies() {
    python("gateway_proxy.py", "Bodies");
}

#[test]
#[ignore = "needs python3, curl and openssl"]
fn the_edges_of_http_and_tls_hold() {
    python("gateway_proxy.py", "Edges");
}

#[test]
#[ignore = "needs python3"]
fn it_bears_load() {
    python("gateway_proxy.py", "Load");
}

#[test]
#[ignore = "needs python3, and the last release of the program in XAS_RELEASED"]
fn it_works_with_an_end_of_the_last_release() {
    match std::env::var_os("XAS_RELEASED") {
        Some(_) => python("gateway_proxy.py", "Released"),
        // Past the harness, which would hide it.
        None => writeln!(std::io::stderr(), "SKIPPED: XAS_RELEASED does not name the released program").unwrap(),
    }
}

#[test]
#[ignore = "needs a corpus in XAS_CORPUS"]
fn the_corpus_arrives_intact() {
    python("gateway.py", "Corpus");
}
