//! `xas query`, `update` and `stats`, recovery and `--to auto`, run as a user would.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const STOCK: &str = r#"<stock xmlns:p="urn:p"><item id="a" n="1">one
line</item><item id="b" n="0"><p:x/></item></stock>"#;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn command(folder: &TempDir, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xas"));
    command.args(args.split(' ')).current_dir(folder);
    command
}

/// The exit status, the output and the errors.
fn run(folder: &TempDir, args: &str) -> (i32, String, String) {
    let output = command(folder, args).output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, errors)
}

#[track_caller]
fn printed(folder: &TempDir, args: &str) -> String {
    let (status, out, errors) = run(folder, args);
    assert_eq!((status, &*errors), (0, ""), "{args}");
    out
}

#[track_caller]
fn says(folder: &TempDir, args: &str, expected_status: i32, message: &str) {
    let (status, _, errors) = run(folder, args);
    assert!(status == expected_status && errors.contains(message), "{args}: {status}, {errors}");
}

fn size(folder: &TempDir, name: &str) -> u64 {
    fs::metadata(folder.path().join(name)).unwrap().len()
}

fn log(count: usize) -> String {
    format!("<log>{}</log>", (0..count).map(|n| format!(r#"<e n="{n}">{}</e>"#, n * n % 97)).collect::<String>())
}

#[test]
fn a_query_gives_the_same_on_every_format() {
    let dir = folder(&[("s.xml", STOCK)]);
    for options in ["-o s.xebu", "-o s.pda", "-o s.archive", "--bare -o bare.archive"] {
        printed(&dir, &format!("convert s.xml {options}"));
    }
    for input in ["s.xml", "s.xebu", "s.pda", "s.archive", "bare.archive --bare"] {
        assert_eq!(printed(&dir, &format!("query {input} //item/@id")), "a\nb\n");
        assert_eq!(printed(&dir, &format!("query {input} //item[1]")), "<item id=\"a\" n=\"1\">one&#10;line</item>\n");
        assert_eq!(printed(&dir, &format!("query {input} //text() -0")), "one\nline\0");
        assert_eq!(printed(&dir, &format!("query {input} --ns q=urn:p count(//item[q:x][p:x])")), "1\n");
    }
}

#[test]
fn a_query_says_what_is_wrong() {
    let dir = folder(&[("d.xml", "<a xmlns='urn:d'>1</a>"), ("bad.xml", "<a>")]);
    says(&dir, "query d.xml /a", 0, "--ns =urn:d");
    assert_eq!(printed(&dir, "query d.xml /a/text() --ns =urn:d"), "1\n");
    says(&dir, "query d.xml /a/..", 2, "<xpath>:1:4: the parent step");
    says(&dir, "query d.xml /q:a", 2, "prefix `q`");
    says(&dir, "query bad.xml /a", 1, "bad.xml:1:");
    says(&dir, "query absent.xml /a", 2, "cannot read absent.xml");
}

#[test]
fn results_come_before_the_input_ends_and_a_closed_pipe_is_quiet() {
    let (dir, text) = (folder(&[]), log(20_000));
    let mut command = command(&dir, "query - //@n");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut input, (start, rest)) = (child.stdin.take().unwrap(), text.as_bytes().split_at(40_000));
    input.write_all(start).unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "0");
    let _ = input.write_all(rest);
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn updates_change_the_archive_or_leave_it() {
    let dir = folder(&[("s.xml", STOCK)]);
    printed(&dir, "convert s.xml -o s.archive");
    for change in ["--delete //item[@n=0]", "--set //@n -5", "--set //item <&", "--insert //item <p:y/>"] {
        printed(&dir, &format!("update s.archive {change}"));
    }
    says(&dir, "update s.archive --append /stock <z/> -v", 0, "1 node changed; blocks coded anew: 1 of 1");
    says(&dir, "update s.archive --delete //absent", 1, "selects nothing");
    says(&dir, "update s.archive --append /stock <z>", 2, "fragment");
    says(&dir, "update s.archive --delete //z --set //z 1", 2, "cannot be used with");
    says(&dir, "update s.archive --set //z 1 --set //z 2", 2, "once");
    says(&dir, "update s.xml --delete //item", 1, "only an archive can be updated");
    let expected = r#"<stock xmlns:p="urn:p"><p:y/><item id="a" n="-5">&lt;&amp;</item><z/></stock>"#;
    assert_eq!(printed(&dir, "convert s.archive").trim_end(), expected);
}

#[test]
fn an_update_that_is_killed_leaves_the_old_archive_or_the_new() {
    let dir = folder(&[("log.xml", &log(10_000))]);
    printed(&dir, "convert log.xml -o log.archive --block-size 10k");
    let mut child = command(&dir, "update log.archive --set //@n x").spawn().unwrap();
    // The third file is the new archive, on its way.
    while fs::read_dir(&dir).unwrap().count() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let changed = printed(&dir, "query log.archive count(//e[@n='x'])");
    assert!(["0\n", "10000\n"].contains(&&*changed), "{changed}");
}

#[test]
fn a_damaged_archive_is_read_only_on_request() {
    let dir = folder(&[("log.xml", &log(1000))]);
    printed(&dir, "convert log.xml -o log.archive --block-size 2k");
    let mut bytes = fs::read(dir.path().join("log.archive")).unwrap();
    bytes[40] ^= 1;
    fs::write(dir.path().join("log.archive"), bytes).unwrap();
    says(&dir, "convert log.archive -o back.xml", 1, "block 0 is damaged");
    assert!(!dir.path().join("back.xml").exists());
    says(&dir, "convert log.archive -o back.xml --recover", 0, "warning: block 0 is damaged");
    says(&dir, "check log.archive --recover", 1, "warning: block 0 is damaged");
    let count = printed(&dir, "query back.xml count(/log/e)");
    assert!((850..1000).contains(&count.trim().parse().unwrap()), "{count}");
    assert_eq!(run(&dir, "query log.archive count(/log/e) --recover").1, count);
}

#[test]
fn stats_measure_the_document_and_give_the_sizes_that_convert_does() {
    let text = "<r><h>abc</h> <g><i k=\"12\"/><i/></g></r>";
    let schema = "element r { element h { text }, element g { element i { attribute k { text }? }* } }";
    let dir = folder(&[("r.xml", text), ("r.rnc", schema)]);
    let stats: serde_json::Value = serde_json::from_str(&printed(&dir, "stats r.xml --schema r.rnc --json")).unwrap();
    let figures = ["/bytes", "/elements/count", "/elements/names", "/depth/max", "/distance", "/weighted_distance"];
    assert_eq!(
        figures.map(|figure| stats.pointer(figure).unwrap().as_u64().unwrap()),
        [text.len() as u64, 5, 4, 3, 2, 4]
    );
    assert_eq!(stats["shares"]["text"], 5.0 / text.len() as f64);
    assert_eq!(stats["heaviest_paths"][0]["path"], "/r/h");
    for row in &stats["formats"].as_array().unwrap()[3..] {
        let (format, level) = (row["format"].as_str().unwrap(), row["level"].as_str());
        let level = level.map_or_else(String::new, |level| format!(" --level {level}"));
        printed(&dir, &format!("convert r.xml --schema r.rnc --to {format}{level} -o out"));
        assert_eq!(row["bytes"], size(&dir, "out"), "{format} {level}");
    }
    let page = printed(&dir, "stats r.xml r.xml");
    for part in ["in 2 documents", "gzip 6", "zstd 3", "xebu", "pda fast", "archive max", "█"] {
        assert!(page.contains(part), "{page}");
    }
}

#[test]
fn stats_compare_the_formats_on_the_start_of_a_long_input() {
    let dir = folder(&[("log.xml", &log(1000))]);
    printed(&dir, "convert log.xml -o log.archive");
    for input in ["log.xml", "log.archive"] {
        let page = printed(&dir, &format!("stats {input} --sample 1k"));
        assert!(page.contains("1,001, with 2 names") && page.contains("On the first 1,0"), "{page}");
    }
}

#[test]
fn auto_picks_the_smallest() {
    let schema = "element log { element e { attribute n { xsd:int }, xsd:int }* }";
    let dir = folder(&[("small.xml", &log(3)), ("large.xml", &log(9000)), ("log.rnc", schema)]);
    printed(&dir, "convert small.xml large.xml --schema log.rnc --to auto --out-dir auto");
    for (name, chosen) in [("small", "auto/small.pda"), ("large", "auto/large.archive")] {
        let text = printed(&dir, &format!("convert {name}.xml"));
        assert_eq!(printed(&dir, &format!("convert {chosen} --schema log.rnc")), text);
        for options in ["xebu", "pda", "pda --level max", "archive", "archive --level max"] {
            printed(&dir, &format!("convert {name}.xml --schema log.rnc -o other --to {options}"));
            assert!(size(&dir, chosen) <= size(&dir, "other"), "{name}: {options}");
        }
    }
    says(&dir, "convert small.xml small.xml --to auto --level fast -o session -v", 0, "2 documents");
    assert_eq!(printed(&dir, "query session count(//e)"), "6\n");
    says(&dir, "convert small.xml --to auto --bare -o out", 2, "--out-dir");
}
