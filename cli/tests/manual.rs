//! Every command in the README, the manual and `--help`, and every link between the pages.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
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

/// The Markdown files in and below `folder`, apart from build output and hidden folders.
fn markdown_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() && name != "target" && !name.starts_with('.') {
            files.extend(markdown_files(&entry.path()));
        } else if name.ends_with(".md") {
            files.push(entry.path());
        }
    }
    files
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("\n```").step_by(2).collect()
}

/// Whether a heading of `page` has this anchor, as GitHub makes them.
fn has_anchor(page: &Path, anchor: &str) -> bool {
    prose(page).lines().filter(|line| line.starts_with('#')).any(|line| {
        let heading = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        heading.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).eq(anchor.chars())
    })
}

#[test]
fn every_relative_link_resolves() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let (mut count, mut broken) = (0, Vec::new());
    for page in markdown_files(root) {
        let outside_code: String = prose(&page).split('`').step_by(2).collect();
        let links = outside_code.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            if !target.exists() || !(anchor.is_empty() || has_anchor(&target, anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
            count += 1;
        }
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
    assert!(count > 100);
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
        // Past this size a write fails as on a full disk, whether or not the caller ignores the signal.
        for trap in ["trap '' XFSZ;", ""] {
            let run = shell(&format!("{trap} ulimit -c 0; ulimit -f 8; exec xas {command}"), folder.path());
            assert_eq!(run.status.code(), Some(2), "{command}");
            assert!(fs::read(folder.path().join("old.archive")).unwrap() == old, "{command}");
        }
    }
}
