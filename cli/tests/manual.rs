//! Every command in the README, the manual and `--help`.

#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

fn shell(script: &str, folder: &Path) -> Output {
    let program = Path::new(env!("CARGO_BIN_EXE_xas")).parent().unwrap();
    let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    Command::new("sh").args(["-c", script]).env("PATH", path).current_dir(folder).output().unwrap()
}

#[track_caller]
fn assert_runs(script: &str, folder: &Path) -> String {
    let run = shell(script, folder);
    assert!(run.status.success(), "{script}\n{}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8_lossy(&run.stdout).into()
}

/// For a command that would listen, or needs files that only its reader has: its options must exist.
#[track_caller]
fn assert_parses(command: &str, folder: &Path) {
    assert_runs(&format!("{} --help", command.split(['|', '#']).next().unwrap().split(" > ~").next().unwrap()), folder);
}

#[test]
fn the_commands_of_the_manual_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let pages =
        fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    let mut count = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let (text, folder) = (fs::read_to_string(page).unwrap().replace("\\\n", ""), tempfile::tempdir().unwrap());
        for name in ["samples", "orl-compiler"] {
            std::os::unix::fs::symlink(root.join(name), folder.path().join(name)).unwrap();
        }
        for line in text.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines()) {
            let line = line.replace("cargo run --release -p xas-cli --", "xas");
            match line.split(' ').next().unwrap() {
                // Builds and tools take minutes, and `gateway.rs` has a running gateway.
                first if first == "cargo" || first.contains('/') => continue,
                _ if line.contains("gateway") || line.contains("curl") => assert_parses(&line, folder.path()),
                _ => drop(assert_runs(&line, folder.path())),
            }
            count += 1;
        }
    }
    assert!(count > 15);
}

#[test]
fn each_command_has_examples_that_parse() {
    let folder = tempfile::tempdir().unwrap();
    let help = assert_runs("xas --help", folder.path());
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    for name in names.chain(["gateway server", "gateway client"]) {
        let help = assert_runs(&format!("xas {name} --help"), folder.path()).replace("\\\n", "");
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  xas ")).collect();
        assert!(!examples.is_empty(), "{name}");
        examples.iter().for_each(|line| assert_parses(line.trim().split("  ").next().unwrap(), folder.path()));
    }
    assert!(!shell("xas convert --no-such-option --help", folder.path()).status.success());
    assert!(assert_runs("xas completions bash", folder.path()).contains("--fidelity"));
}

#[test]
fn a_descriptor_or_a_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.xml"), "<a/>").unwrap();
    for script in [
        "(echo first; xas convert a.xml -o /dev/stdout; echo last) > log",
        "echo first > log; xas convert a.xml -o /dev/fd/3 3>> log; echo last >> log",
        "ln -s new link; xas convert a.xml -o link; (echo first; cat new; echo last) > log",
    ] {
        assert_eq!(assert_runs(&format!("{script}; cat log"), folder.path()), "first\n<a/>\nlast\n", "{script}");
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let records: String = (0..3000u64).map(|n| format!("<e>{}</e>", n.wrapping_mul(0x9e37_79b9_7f4a_7c15))).collect();
    fs::write(folder.path().join("in.xml"), format!("<r>{records}</r>")).unwrap();
    assert_runs("xas convert in.xml --level fast -o old.archive", folder.path());
    let old = fs::read(folder.path().join("old.archive")).unwrap();
    let converting =
        ["xml", "xebu", "pda", "archive"].map(|format| format!("convert in.xml --to {format} -o old.archive"));
    for command in converting.into_iter().chain(["update old.archive --delete '/r/e[1]'".into()]) {
        // Past this size a write fails as on a full disk or, without the trap, the signal kills the program.
        for trap in ["trap '' XFSZ;", ""] {
            let run = shell(&format!("{trap} ulimit -c 0; ulimit -f 8; exec xas {command}"), folder.path());
            assert_eq!(run.status.code(), Some(2).filter(|_| !trap.is_empty()), "{command}");
            assert!(fs::read(folder.path().join("old.archive")).unwrap() == old, "{command}");
        }
    }
}
