//! The program, run as a user would.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};
use tempfile::TempDir;

struct Run {
    status: i32,
    out: Vec<u8>,
    errors: String,
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn command(folder: &TempDir, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xas"));
    command
        .args(args.split(' '))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn piped(folder: &TempDir, args: &str, input: &[u8]) -> Run {
    let mut child = command(folder, args).spawn().unwrap();
    // The program may have its answer without reading anything.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    Run { status: output.status.code().unwrap(), out: output.stdout, errors: String::from_utf8(output.stderr).unwrap() }
}

fn run(folder: &TempDir, args: &str) -> Run {
    piped(folder, args, b"")
}

#[track_caller]
fn printed(folder: &TempDir, args: &str) -> String {
    let run = run(folder, args);
    assert_eq!((run.status, &*run.errors), (0, ""));
    String::from_utf8(run.out).unwrap()
}

fn listing(folder: impl AsRef<std::path::Path>) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn formats_come_from_extensions_first_bytes_and_options() {
    let dir = folder(&[("é.xml", "<a><b>1</b></a>")]);
    printed(&dir, "convert é.xml -o a.xebu");
    fs::rename(dir.path().join("a.xebu"), dir.path().join("blob")).unwrap();
    assert_eq!(printed(&dir, "convert blob --indent 1"), "<a>\n <b>1</b>\n</a>\n");

    let bare = piped(&dir, "convert --to application/x-ebu --bare", b"<a/>").out;
    assert_eq!(piped(&dir, "convert - --from xebu --bare", &bare).out, b"<a/>\n");
    assert_eq!(piped(&dir, "convert --bare", &bare).status, 2);
    assert_eq!(piped(&dir, "convert --from xebu", &bare).status, 1);
}

#[test]
fn several_inputs_make_a_session_that_comes_apart_in_order() {
    let dir = folder(&[("b.xml", "<b/>"), ("a.xml", "<a/>"), ("other/a.xml", "<c/>")]);
    printed(&dir, &format!("convert {}a.xml -o all.xebu", "b.xml ".repeat(10)));
    printed(&dir, "convert all.xebu b.xml --out-dir new/out");
    let names = listing(dir.path().join("new/out"));
    assert_eq!((names.len(), &*names[10], &*names[11]), (12, "all-000011.xml", "b.xml"));
    assert_eq!(fs::read(dir.path().join("new/out").join(&names[10])).unwrap(), b"<a/>\n");

    assert_eq!(run(&dir, "convert all.xebu -o all.xml").status, 2);
    assert_eq!(run(&dir, "convert a.xml other/a.xml --out-dir clash").status, 2);
}

#[test]
fn an_error_shows_file_line_column_and_source_and_leaves_the_old_output() {
    let dir = folder(&[("bad.xml", "<a>\n  <b>\u{9b}é</c>\n</a>"), ("out.xebu", "old")]);
    let run = run(&dir, "convert bad.xml -o out.xebu");
    let expected = "error: bad.xml:2:8: expected the end of `b`, found that of `c`\n  |\n2 |   <b>\\u{9b}é</c> \n  |             ^\n  |\n  = note: in /a/b\n";
    assert_eq!((run.status, &*run.errors), (1, expected));
    assert_eq!(listing(&dir), ["bad.xml", "out.xebu"]);
    assert_eq!(fs::read(dir.path().join("out.xebu")).unwrap(), b"old");
}

#[test]
fn check_reports_every_input_and_gives_the_worst_status() {
    let dir = folder(&[("good.xml", "<a><b/></a>"), ("bad.xml", "<a>"), ("empty.xml", "")]);
    assert_eq!(printed(&dir, "check good.xml"), "");
    let both = run(&dir, "check bad.xml good.xml empty.xml");
    assert_eq!((both.status, both.errors.matches("error:").count()), (1, 2));
    assert!(run(&dir, "check good.xml --limit depth=1").errors.contains("--limit depth=N"));
    for unusable in [
        "check bad.xml missing.xml",
        "check .",
        "check good.xml --from json",
        "check --limit size=1",
        "convert good.xml -o no/such/folder.xml",
    ] {
        assert_eq!(run(&dir, unusable).status, 2, "{unusable}");
    }
}

#[test]
fn events_are_the_same_from_any_format() {
    let dir = folder(&[("a.xml", "<p:a xmlns:p='u' k='1'>x\n</p:a>")]);
    printed(&dir, "convert a.xml -o a.xebu");
    let expected = "start-document\nprefix \"p\" = \"u\"\nstart {u}p:a\n  attribute k = \"1\"\n  text \"x\\n\"\nend {u}p:a\nend-document\n";
    assert_eq!([printed(&dir, "events a.xml"), printed(&dir, "events a.xebu")], [expected; 2]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let dir = folder(&[("big.xml", &format!("<a>{}</a>", "<b/>".repeat(100_000)))]);
    for args in ["convert big.xml", "events big.xml"] {
        let mut child = command(&dir, args).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{args}");
    }
}

#[test]
fn a_file_can_be_converted_in_place() {
    let dir = folder(&[("a.xml", "<a><b/></a>")]);
    assert_eq!(
        run(&dir, "convert a.xml -o a.xml --indent 0 -v").errors,
        "1 document: 11 bytes in, 14 bytes of xml out (127%)\n"
    );
    assert_eq!(fs::read(dir.path().join("a.xml")).unwrap(), b"<a>\n<b/>\n</a>\n");
}

#[test]
fn a_sample_or_a_schema_is_never_replaced() {
    let files = [
        ("a.xml", "<a/>"),
        ("b.xml", "<a/>"),
        ("main.rnc", "external 'part.rnc'"),
        ("part.rnc", "element a { empty }"),
    ];
    let folder = folder(&files);
    for args in [
        "train -o a.xml b.xml",
        "train --schema main.rnc -o main.rnc a.xml",
        "convert a.xml --schema main.rnc --to pda -o part.rnc",
    ] {
        assert_eq!(command(&folder, args).output().unwrap().status.code(), Some(2), "{args}");
    }
    for (name, text) in files {
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), text);
    }
    for args in ["train -o p a.xml", "train -o p b.xml", "train -o - a.xml", "generate main.rnc -o -"] {
        let run = command(&folder, args).output().unwrap();
        assert_eq!((run.status.code(), run.stdout.is_empty()), (Some(0), args.contains("-o p")), "{args}");
    }
}

#[test]
fn what_could_not_be_got_back_is_not_replaced() {
    let folder = folder(&[("a.xml", "<a><!--c--></a>"), ("b.xml", "<a/>"), ("s/a.xml", "element a { empty }")]);
    printed(&folder, "convert a.xml -o a.archive");
    for (args, file) in [
        ("convert a.archive --recover -o a.archive", "a.archive"),
        ("convert a.archive --fidelity data -o ./a.archive", "a.archive"),
        ("convert a.archive --fidelity data --to archive --out-dir .", "a.archive"),
        ("convert --to xebu -o a.xml b.xml", "a.xml"),
        ("convert a.archive --schema s/a.xml --out-dir s", "s/a.xml"),
    ] {
        let before = fs::read(folder.path().join(file)).unwrap();
        let run = run(&folder, args);
        assert!(run.status == 2 && run.errors.contains("would replace"), "{args}: {}", run.errors);
        assert_eq!(fs::read(folder.path().join(file)).unwrap(), before, "{args}");
    }
    printed(&folder, "convert a.archive --level max -o a.archive");
}

#[test]
fn what_has_no_effect_or_is_not_text_is_named() {
    let folder = folder(&[("a.xml", "<a/>"), ("a.rnc", "element a { empty }")]);
    let wide = |width: usize, text: &str| {
        text.bytes().flat_map(|byte| u32::from(byte).to_le_bytes().into_iter().take(width)).collect::<Vec<_>>()
    };
    let files = [
        ("old.rnc", b"element caf\xe9 { empty }".to_vec()),
        ("a.gz", vec![0x1f, 0x8b, 8, 0]),
        ("wide.rnc", wide(2, "element b { empty }")),
        ("wide.orl", wide(4, "type a {}")),
    ];
    files.into_iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let cases = [
        ("convert a.xml --level max", "--level has no effect"),
        ("convert a.xml --level max --to xebu", "--level has no effect"),
        ("convert a.xml --schema a.rnc", "`xas check` validates"),
        ("convert a.xml --bare", "--bare has no effect"),
        ("convert a.xml --to application/x-ebu+item", "with `--schema FILE`"),
        ("convert a.xml --to application/x-ebu;version=2", "or version"),
        ("check a.gz", "compressed"),
        ("check --schema old.rnc", "legacy code page"),
        ("check --schema wide.rnc a.xml", "expected `b`"),
        ("generate wide.orl", "UTF-32"),
        #[cfg(unix)]
        ("check --schema a.rnc", "only the schema was checked"),
    ];
    for (args, expected) in cases {
        let errors = String::from_utf8(command(&folder, args).output().unwrap().stderr).unwrap();
        assert!(errors.contains(expected), "{args}: {errors}");
    }
}
