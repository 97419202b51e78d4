//! What the program does to files, and says about them, as seen from a shell.

#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

const FILES: [(&str, &str); 5] = [
    ("a.xml", "<a><!--c--><b>1</b></a>"),
    ("bad.xml", "<a>"),
    (
        "list.dtd",
        "<!ELEMENT list (author*)><!ELEMENT author (#PCDATA)><!ATTLIST author aff CDATA #IMPLIED><!ENTITY uuml '&#252;'>",
    ),
    ("list.xml", "<!DOCTYPE list SYSTEM 'list.dtd'><list><author aff='K&uuml;ste'>Gr&uuml;ne T&uuml;r</author></list>"),
    (
        "typed.xml",
        "<r xmlns='urn:d' xmlns:t='urn:t' xmlns:u='urn:u' xmlns:p='urn:p' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'><p:g xmlns:u='urn:u2'><p:v i:type='t:M'><p:w>u:N</p:w></p:v><p:v i:type='M'/></p:g></r>",
    ),
];

struct Shell(TempDir);

impl Shell {
    fn new() -> Self {
        let shell = Shell(TempDir::new().unwrap());
        FILES.iter().for_each(|(name, text)| fs::write(shell.0.path().join(name), text).unwrap());
        shell
    }

    fn command(&self, script: &str) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_xas")).parent().unwrap();
        let mut command = Command::new("sh");
        let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
        command.args(["-ec", script]).env("PATH", path).current_dir(&self.0);
        command
    }

    /// Checks the exit status and that the messages have `said`, or that there are none if that is empty. Returns the output.
    #[track_caller]
    fn run(&self, script: &str, status: i32, said: &str) -> String {
        let run = self.command(script).output().unwrap();
        let errors = String::from_utf8_lossy(&run.stderr);
        let is_said = if said.is_empty() { errors.is_empty() } else { errors.contains(said) };
        assert!(run.status.code() == Some(status) && is_said, "{script}: {}\n{errors}", run.status);
        String::from_utf8_lossy(&run.stdout).into()
    }

    #[track_caller]
    fn printed(&self, script: &str) -> String {
        self.run(script, 0, "")
    }

    fn temporary_files(&self) -> usize {
        let names = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with(".xas-")).count()
    }
}

/// Each replaces the file `f.archive`.
const REPLACING: [&str; 4] = [
    "xas update f.archive --set //b 2",
    "xas convert a.xml -o f.archive",
    "cp a.xml f.xml; xas convert f.xml --to archive --out-dir .",
    "ln -sf f.archive l1; ln -sf l1 l2; xas convert a.xml --to archive -o l2",
];

#[test]
fn a_mode_is_kept_a_read_only_file_is_refused_and_hard_links_are_named() {
    for command in REPLACING {
        let shell = Shell::new();
        shell.printed(&format!("xas convert a.xml -o f.archive; chmod 604 f.archive; {command}"));
        assert!(shell.printed("ls -l f.archive").starts_with("-rw----r--"), "{command}");
        shell.run(&format!("chmod 444 f.archive; {command}"), 2, "read-only");
        shell.run(&format!("chmod 644 f.archive; ln f.archive twin; {command}"), 0, "other hard link keeps the old");
        assert_eq!(shell.temporary_files(), 0);
    }
}

#[test]
#[ignore = "needs the superuser, setfacl, getfattr and setpriv"]
fn the_owner_the_access_list_and_the_attributes_are_kept_or_the_command_refuses() {
    let describe = "stat -c '%u %g %a' f.archive; getfacl -n f.archive; getfattr -d f.archive";
    for command in REPLACING {
        for access in
            ["setfacl -m u:1500:rw f.archive; setfattr -n user.origin -v bank f.archive", "setfacl -dm u:1600:rw ."]
        {
            let shell = Shell::new();
            shell.printed(&format!(
                "xas convert a.xml -o f.archive; chown 1234:2345 f.archive; chmod 600 f.archive; {access}"
            ));
            let before = shell.printed(describe);
            assert_eq!(shell.printed(&format!("{command}; {describe}")), before, "{command}");
        }
    }
    let shell = Shell::new();
    shell.printed(
        "xas convert a.xml -o f.archive; cp f.archive old; cp $(command -v xas) .; chmod 777 .; chmod 666 f.archive",
    );
    shell.run(
        "setpriv --reuid 1234 --regid 1234 --clear-groups ./xas update f.archive --set //b 2",
        2,
        "owner and group",
    );
    shell.printed("cmp old f.archive");
}

#[test]
fn an_input_is_known_by_its_file_and_not_its_name() {
    let shell = Shell::new();
    shell.printed(
        "xas convert a.xml -o d.archive; cp d.archive old; ln d.archive hard.archive; ln -s d.archive soft.archive",
    );
    for lossy in ["--recover", "--fidelity data"] {
        for rest in [
            "-o d.archive < d.archive",
            "/dev/stdin -o d.archive < d.archive",
            "d.archive -o hard.archive",
            "d.archive -o soft.archive",
        ] {
            shell.run(&format!("xas convert {lossy} {rest}"), 2, "would replace its own input");
        }
    }
    shell.run("cat d.archive | xas convert --recover -o d.archive", 2, "looks like its own input");
    for command in ["convert d.archive --to archive", "query d.archive //b", "events d.archive", "stats d.archive"] {
        shell.run(&format!("xas {command} >> d.archive"), 2, "redirected into one of the inputs");
    }
    shell.run(
        "mkdir out; ln -s ../d.archive out/a.archive; xas convert a.xml d.archive --to archive --out-dir out",
        2,
        "another input",
    );
    shell.run("ln list.dtd same; xas convert list.xml --dtd list.dtd -o same", 2, "would replace");
    shell.printed("cmp old d.archive");
}

#[test]
fn a_signal_leaves_nothing_unless_it_is_ignored() {
    let shell = Shell::new();
    for (before, name, number) in
        [("", "INT", 2), ("", "TERM", 15), ("", "HUP", 1), ("", "ALRM", 14), ("trap '' HUP;", "HUP", 0)]
    {
        // Whoever runs the tests may be ignoring the signal, and then so must the program.
        let is_ignored = shell.command(&format!("kill -{name} $$")).status().unwrap().success();
        let mut child =
            shell.command(&format!("{before} exec xas convert -o out.xebu")).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(b"<a>begun").unwrap();
        while shell.temporary_files() == 0 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        shell.printed(&format!("kill -{name} {}", child.id()));
        if number == 0 || is_ignored {
            input.write_all(b"</a>").unwrap();
            drop(input);
            assert!(child.wait().unwrap().success());
            shell.printed("rm out.xebu");
        } else {
            assert_eq!(child.wait().unwrap().signal(), Some(number));
        }
        assert!(shell.temporary_files() == 0 && !shell.0.path().join("out.xebu").exists(), "{name}");
    }
}

#[test]
fn a_limit_on_the_size_of_files_leaves_nothing() {
    let shell = Shell::new();
    fs::write(shell.0.path().join("big.xml"), format!("<r>{}</r>", "<a/>".repeat(10_000))).unwrap();
    assert!(
        !shell.command("ulimit -c 0; ulimit -f 1; xas convert big.xml -o a.xml").output().unwrap().status.success()
    );
    assert_eq!((shell.temporary_files(), &*shell.printed("cat a.xml")), (0, FILES[0].1));
}

#[test]
fn a_name_that_promises_another_format_gets_a_warning() {
    let shell = Shell::new();
    for name in ["out.json", "out.CSV", "out.parquet", "out.xml.gz", "out.wbxml"] {
        shell.run(&format!("xas convert a.xml -o {name}"), 0, &format!("{name} is text XML"));
    }
    shell.run("xas convert a.xml --to xebu -o out.zip", 0, "is in the format xebu");
    shell.printed("xas convert a.xml -o out.svg; xas convert a.xml -o out");
}

#[test]
fn one_bad_input_does_not_stop_the_others() {
    let shell = Shell::new();
    shell.run(
        "xas convert bad.xml a.xml list.xml --to xebu --out-dir out",
        1,
        "2 of 3 inputs converted; 1 failed: bad.xml",
    );
    assert_eq!(shell.printed("ls -A out"), "a.xebu\nlist.xebu\n");
    shell.run("xas convert absent.xml a.xml --out-dir out", 2, "1 of 2 inputs converted; 1 failed: absent.xml");
    shell.run("xas check bad.xml a.xml", 1, "1 of 2 inputs well-formed; 1 failed: bad.xml");
    assert!(shell.run("xas events bad.xml a.xml", 1, "1 of 2 inputs read").ends_with("end-document\n"));
}

#[test]
fn what_cannot_be_done_or_has_no_effect_is_explained() {
    let shell = Shell::new();
    for (script, status, said) in [
        ("xas convert a.xml --recover", 0, "--recover has no effect on a.xml"),
        ("xas check bad.xml --recover", 1, "--recover has no effect"),
        ("xas convert a.xml --to xebu | xas query - //b --recover", 0, "only an archive"),
        ("xas query a.xml //b --schema list.dtd", 0, "--schema has no effect"),
        ("xas check a.xml --limit stack=1M", 0, "--limit stack has no effect"),
        ("xas update a.xml --set //b 2", 1, "`xas convert a.xml -o a.archive`"),
        ("cat a.xml a.xml | xas check -", 1, "each in a file of its own"),
        ("echo '<a/><?xml version=\"1.0\"?><a/>' | xas check -", 1, "each in a file of its own"),
        ("cat list.xml list.xml | xas check -", 1, "each in a file of its own"),
        ("echo '<?xml version=\"1.1\"?><a/>' | xas convert", 0, "is XML 1.1, but"),
        ("echo '<?xml version=\"1.1\"?><a/>' | xas convert -o v.xebu", 0, "is XML 1.1, but"),
        ("xas check a.xml --limit depth=1", 1, "raise it with `--limit depth=N`"),
        ("xas query a.xml //q:b", 2, "bind it with `--ns q=URI`"),
        ("xas check list.xml --dtd a.xml", 2, "a.xml:1:1: expected a declaration"),
    ] {
        shell.run(script, status, said);
    }
}

#[test]
fn the_text_of_an_external_entity_is_right_or_refused() {
    let shell = Shell::new();
    shell.printed("for to in xebu pda archive; do xas convert list.xml -o list.$to; done");
    for input in ["list.xml", "list.xebu", "list.pda", "list.archive"] {
        for (xpath, result) in [
            ("//author/text()", "Grüne Tür"),
            ("/list[author]/author/text()", "Grüne Tür"),
            ("count(//text())", "1"),
            ("//@aff", "Küste"),
            ("count(//author[@aff='Küste'])", "1"),
            ("count(/list[contains(author,'ü')])", "1"),
            ("count(//author[text()='Gr'])", "0"),
        ] {
            assert_eq!(shell.printed(&format!("xas query {input} \"{xpath}\" --dtd list.dtd")), format!("{result}\n"));
            assert_eq!(shell.run(&format!("xas query {input} \"{xpath}\""), 1, "with `--dtd FILE`"), "");
        }
        assert_eq!(shell.run(&format!("xas query {input} 'count(//author[@aff])'"), 0, "were not searched"), "1\n");
        assert!(shell.printed(&format!("xas convert {input}")).contains("Gr&uuml;ne"));
        assert!(shell.printed(&format!("xas convert {input} --dtd list.dtd")).contains("\"Küste\">Grüne Tür<"));
    }
    shell.run("cp list.archive old; xas update list.archive --set '//author/text()' X", 1, "--dtd");
    shell.printed("cmp old list.archive; xas update list.archive --set '//author/text()' X --dtd list.dtd");
    assert_eq!(shell.printed("xas query list.archive //author"), "<author aff=\"Küste\">X</author>\n");
}

#[test]
fn defaults_reach_a_document_without_a_doctype_in_every_format() {
    let shell = Shell::new();
    shell.printed("echo '<!ATTLIST b k CDATA \"7\">' > k.dtd");
    for to in ["xml", "xebu", "pda", "archive"] {
        let stored = format!("xas convert a.xml -o in.{to}");
        let text = shell.printed(&format!("{stored}; xas convert in.{to} --dtd k.dtd"));
        assert_eq!(text.trim_end(), "<a><!--c--><b k=\"7\">1</b></a>", "{to}");
        assert_eq!(shell.printed(&format!("xas query in.{to} //@k --dtd k.dtd")), "7\n", "{to}");
    }
}

#[test]
fn included_files_of_one_name_are_told_apart_by_their_folders() {
    let shell = Shell::new();
    shell.printed(
        r#"for part in one two; do
            mkdir $part; printf $part > $part/text.xml
            echo "<!ENTITY $part SYSTEM 'text.xml'>" > $part/all.ent
        done
        echo '<!ENTITY % a SYSTEM "one/all.ent">%a;<!ENTITY % b SYSTEM "./one/../two/all.ent">%b;' > book.dtd
        echo '<!DOCTYPE r SYSTEM "book.dtd"><r>&one; &two;</r>' > book.xml
        echo '<!DOCTYPE r [<!ENTITY a SYSTEM "one/text.xml"><!ENTITY b SYSTEM "two/text.xml">]><r>&a; &b;</r>' > own.xml"#,
    );
    for start in ["book.xml --dtd book.dtd --dtd one/all.ent --dtd two/all.ent", "own.xml --dtd /dev/null"] {
        let query = format!("xas query {start} '/r/text()' --dtd one/text.xml");
        assert_eq!(shell.printed(&format!("{query} --dtd two/text.xml")), "one two\n");
        assert_eq!(shell.run(&format!("{query} || test $? -gt 0"), 0, "two/text.xml` are both referred to"), "");
    }
}

#[test]
fn a_character_set_is_known_by_its_other_names() {
    let shell = Shell::new();
    for (label, octal, text) in [
        ("csPC850Multilingual", r"\233", "ø"),
        ("csPCp852", r"\210", "ł"),
        ("437", r"\233", "¢"),
        ("ANSI_X3.4-1986", "a", "a"),
        ("cp65001", r"\303\251", "é"),
        ("windows-28591", r"\244", "¤"),
        ("cp28605", r"\244", "€"),
        ("ISO8859_15_FDIS", r"\244", "€"),
        ("ISO-Latin-1", r"\351", "é"),
        ("MacCyrillic", r"\200", "А"),
    ] {
        let script = format!("printf '<a>{octal}</a>' | xas query - '/a/text()' --from 'text/xml; charset={label}'");
        assert_eq!(shell.printed(&script), format!("{text}\n"), "{label}");
    }
    assert!(shell.printed("echo '<a>°</a>' | xas convert --to 'text/xml; charset=KOI8-RU'").contains("<a>&#176;</a>"));
}

#[test]
fn a_result_declares_the_prefixes_that_its_values_mention() {
    let shell = Shell::new();
    let own = r#"<p:v xmlns:p="urn:p" xmlns:i="http://www.w3.org/2001/XMLSchema-instance""#;
    let expected = format!(
        "{own} xmlns:t=\"urn:t\" xmlns:u=\"urn:u2\" i:type=\"t:M\"><p:w>u:N</p:w></p:v>\n{own} xmlns=\"urn:d\" i:type=\"M\"/>\n"
    );
    shell.printed("xas convert typed.xml -o typed.archive; xas convert typed.xml -o small.archive --block-size 1");
    for input in ["typed.xml", "typed.archive", "small.archive"] {
        for xpath in ["//p:v", "/*[p:g]//p:v"] {
            assert_eq!(shell.printed(&format!("xas query {input} '{xpath}'")), expected, "{input} {xpath}");
        }
    }
}

#[test]
fn a_document_of_a_session_that_lacks_a_prefix_has_no_match() {
    let shell = Shell::new();
    for session in ["all.xebu", "all.archive"] {
        shell.printed(&format!("xas convert a.xml typed.xml a.xml typed.xml -o {session}"));
        assert_eq!(shell.printed(&format!("xas query {session} '//p:w/text()'")), "u:N\nu:N\n");
        assert_eq!(shell.printed(&format!("xas query {session} 'count(//p:v)'")), "4\n");
        assert_eq!(shell.run(&format!("xas query {session} 'count(//q:v)'"), 2, "prefix `q`"), "");
    }
    shell.printed("xas update all.archive --delete //p:w");
}

#[test]
#[ignore = "needs `script`, for a terminal"]
fn a_bar_follows_the_coding_after_all_is_read() {
    let shell = Shell::new();
    let records: String =
        (0..150_000u64).map(|n| format!("<e>x{:x}</e>", n.wrapping_mul(0x9e37_79b9_7f4a_7c15))).collect();
    fs::write(shell.0.path().join("big.xml"), format!("<r>{records}</r>")).unwrap();
    let screen = shell
        .printed("TERM=xterm script -qec 'stty cols 100; xas convert big.xml --level max -o big.archive' /dev/null");
    let mut shown: Vec<_> = screen.split("iB/").filter_map(|before| before.rsplit(' ').nth(1)).collect();
    shown.dedup();
    assert!(shown.len() > 3, "{screen}");
}
