//! Queries: against xmllint, and the same on text and on archives however they are cut.

use crate::generator::Dice;
use crate::{LEVELS, log, pack, parse};
use std::io::{self, Write};
use std::process::Command;
use xas::{ErrorKind, Event, EventList, EventStream, Limit, Limits, Position};
use xas_archive::{Archive, Query, Summary};

fn on_text(query: &Query, text: &str) -> xas::Result<(Vec<String>, Summary)> {
    let mut all = Vec::new();
    let summary = query.run(EventStream::from_text(text)?, |found| {
        all.push(found.into());
        Ok(())
    })?;
    Ok((all, summary))
}

fn on_archive(query: &Query, bytes: &[u8]) -> xas::Result<(Vec<String>, Summary)> {
    let mut all = Vec::new();
    let summary = query.run_archive(bytes, |found| {
        all.push(found.into());
        Ok(())
    })?;
    Ok((all, summary))
}

#[track_caller]
fn results(query: &Query, text: &str) -> Vec<String> {
    let (expected, summary) = on_text(query, text).unwrap();
    for block_size in [1, 30, 1 << 20] {
        let (found, other) = on_archive(query, &pack(text, block_size)).unwrap();
        assert_eq!(found, expected, "in blocks of {block_size}");
        assert_eq!(other.missed_by_namespace(), summary.missed_by_namespace());
    }
    expected
}

/// `None` where xmllint is not installed.
fn xmllint(xpath: &str, file: &std::path::Path) -> Option<Vec<String>> {
    let output = match Command::new("xmllint").args(["--xpath", xpath]).arg(file).output() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
        output => output.unwrap(),
    };
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() || errors.contains("empty"), "{xpath}: {errors}");
    // It shows an attribute with its name.
    let value =
        |line: &str| if line.starts_with('<') { line } else { line.split('"').nth(1).unwrap_or(line) }.to_string();
    Some(String::from_utf8(output.stdout).unwrap().lines().map(value).collect())
}

/// Returns how many of the queries matched something.
fn compare(dice: &mut Dice, text: &str, block_sizes: &[usize], queries: usize) -> usize {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let archives: Vec<_> = block_sizes.iter().map(|&size| pack(text, size)).collect();
    let mut matches = |_: &usize| {
        let xpath = dice.query();
        let (query, count) = (Query::new(&xpath).unwrap(), Query::new(&format!("count({xpath})")).unwrap());
        let expected = on_text(&query, text).unwrap().0;
        assert!(xmllint(&xpath, file.path()).is_none_or(|theirs| theirs == expected), "{xpath} on {text}");
        assert_eq!(on_text(&count, text).unwrap().0, [expected.len().to_string()], "{xpath} on {text}");
        for (bytes, size) in archives.iter().zip(block_sizes) {
            assert_eq!(on_archive(&query, bytes).unwrap().0, expected, "{xpath} in blocks of {size} on {text}");
            assert_eq!(on_archive(&count, bytes).unwrap().0, [expected.len().to_string()], "{xpath}, {size}, {text}");
        }
        !expected.is_empty()
    };
    (0..queries).filter(&mut matches).count()
}

#[test]
fn generated_queries_agree_with_xmllint() {
    let mut dice = Dice(1);
    let mut round = |_| {
        let text = dice.element(4).to_string();
        compare(&mut dice, &text, &[1, 25, 120, 1 << 20], 20)
    };
    assert!((0..30).map(&mut round).sum::<usize>() > 150);
}

#[test]
fn so_they_do_where_a_block_has_too_many_paths_to_tell_apart() {
    let mut dice = Dice(2);
    let mut branch = |_| {
        let names: Vec<_> = (0..9).map(|_| dice.pick(&["a", "b", "c"])).collect();
        names.iter().fold(dice.element(1).to_string(), |inner, name| format!("<{name}>{inner}</{name}>"))
    };
    let text = format!("<a>{}</a>", (0..300).map(&mut branch).collect::<String>());
    assert!(compare(&mut dice, &text, &[1 << 20], 30) > 10);
}

#[test]
fn results_are_values_as_text_and_elements_as_a_line_of_xml() {
    let text = "<r xmlns:p='urn:p'><p:e p:k='&quot;&#10;'>a &lt;\n<![CDATA[&]]><i xmlns='urn:d'/></p:e></r>";
    let of = |xpath| results(&Query::new(xpath).unwrap(), text);
    assert_eq!(of("//p:e/@p:k"), ["\"\n"]);
    assert_eq!(of("//text()"), ["a <\n&"]);
    assert_eq!(of("/r/p:*"), [r#"<p:e xmlns:p="urn:p" p:k="&quot;&#10;">a &lt;&#10;&amp;<i xmlns="urn:d"/></p:e>"#]);
}

#[test]
fn text_that_came_in_pieces_or_typed_is_one_node() {
    let inner = [Event::text("1"), Event::text(""), Event::typed(2), Event::text(" "), Event::text("3")];
    let start = [Event::StartDocument(None), Event::start("r"), Event::attribute("k", true)];
    let events: EventList = start.into_iter().chain(inner).chain([Event::end("r"), Event::EndDocument]).collect();
    for (level, block_size) in LEVELS.into_iter().flat_map(|level| [(level, 1), (level, 100)]) {
        let bytes = events.to_vec(&Archive::new().with_level(level).with_block_size(block_size)).unwrap();
        for (xpath, expected) in [("/r/text()", "12 3"), ("count(//text())", "1"), ("/r/@k", "true")] {
            assert_eq!(on_archive(&Query::new(xpath).unwrap(), &bytes).unwrap().0, [expected]);
        }
    }
}

#[test]
fn prefixes_come_from_the_caller_or_the_root() {
    let text = "<r xmlns='urn:d' xmlns:p='urn:p'><p:e xml:lang='fi'>1</p:e><e k='v'>2</e></r>";
    let query = |xpath| Query::new(xpath).unwrap();
    assert_eq!(results(&query("//p:e[@xml:lang]/text()"), text), ["1"]);
    assert_eq!(results(&query("//p:e/text()").with_namespace("p", "urn:d"), text), ["2"]);
    assert_eq!(results(&query("/r/e/@k").with_namespace("", "urn:d"), text), ["v"]);

    assert!(results(&query("/r/e"), text).is_empty());
    assert!(on_text(&query("/r/e"), text).unwrap().1.missed_by_namespace().unwrap().is("urn:d", "r"));
    for error in
        [on_text(&query("//q:e"), text).unwrap_err(), on_archive(&query("//q:e"), &pack(text, 99)).unwrap_err()]
    {
        assert!(error.kind() == ErrorKind::Mismatch && error.message().contains("--ns q=URI"), "{error}");
    }
}

#[test]
fn each_document_of_a_session_is_searched() {
    let events: EventList = ["<a><b>1</b></a>", "<a><b>2</b><b>3</b></a>"].into_iter().flat_map(parse).collect();
    let bytes = events.to_vec(&Archive::new()).unwrap();
    assert_eq!(on_archive(&Query::new("/a/b[1]/text()").unwrap(), &bytes).unwrap().0, ["1", "2"]);
    assert_eq!(on_archive(&Query::new("count(//b)").unwrap(), &bytes).unwrap().0, ["3"]);
}

#[test]
fn only_the_blocks_that_are_needed_are_unpacked() {
    let bytes = pack(&log(500).replacen(r#"<entry id="250""#, r#"<rare k="v"/><entry id="250""#, 1), 2000);
    let touched = |xpath| {
        let (found, summary) = on_archive(&Query::new(xpath).unwrap(), &bytes).unwrap();
        assert!(summary.blocks() > 20);
        (found.concat(), summary.blocks_touched())
    };
    assert_eq!(touched("//rare[@k = 'v']"), (r#"<rare k="v"/>"#.into(), 1));
    assert_eq!(touched("count(//entry/@id)"), ("500".into(), 0));
}

#[test]
fn only_the_columns_that_are_needed_are_unpacked() {
    // To unpack the column of the bodies is to pass the limit.
    let page = |n| format!("<page id='{n}'><title>t{n}</title><body>{}</body></page>", "x".repeat(200));
    let bytes = pack(&format!("<wiki>{}</wiki>", (0..3).map(page).collect::<String>()), 1 << 20);
    let limits = Limits::new().with(Limit::ValueSize, 100);
    let run =
        |xpath| on_archive(&Query::new(xpath).unwrap().with_limits(limits), &bytes).map(|(found, _)| found.concat());
    for (xpath, expected) in
        [("//title/text()", "t0t1t2"), ("//page[body][2]/@id", "1"), ("//page[title = 'none']", "")]
    {
        assert_eq!(run(xpath).unwrap(), expected);
    }
    for xpath in ["//page[title = 't1']", "//page[body = '']/@id"] {
        assert_eq!(run(xpath).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn what_is_outside_the_subset_is_refused_by_name() {
    let deep = format!("a{}", "[a".repeat(10_000));
    for (xpath, named) in [
        ("//a | //b", "union"),
        ("//a/..", "parent step"),
        ("//a/following-sibling::b", "axis `following-sibling`"),
        ("//a[normalize-space(.) = 'x']", "function `normalize-space()`"),
        ("sum(//a)", "function `sum()`"),
        ("//comment()", "`comment()`"),
        ("//a[@n + 1 = 2]", "arithmetic"),
        ("//a[@n = $n]", "variable"),
        ("(//a)[1]", "parentheses"),
        ("//a[b = c]", "two paths"),
        ("count(//a) > 1", "outside a predicate"),
        ("//a[not(b) = 0]", "comparing a condition"),
        ("//a[(@n) = 1]", "value in parentheses"),
        ("//a[(b)[1]]", "predicate after"),
        (&deep, "nesting"),
    ] {
        let error = Query::new(xpath).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.message().contains(named), "{error}");
    }
    for (xpath, column) in [("", 1), ("//é[", 5), ("a[@k='v]", 6), ("a]", 2)] {
        let error = Query::new(xpath).unwrap_err();
        assert_eq!((error.kind(), error.position()), (ErrorKind::Malformed, Some(Position::text(1, column))));
    }
}

#[test]
fn damage_is_an_error_even_in_a_column_that_is_not_needed() {
    let (mut bytes, query) = (pack(&log(6), 200), Query::new("count(/log)").unwrap());
    for at in 0..bytes.len() {
        assert!(on_archive(&query, &bytes[..at]).is_err(), "cut at {at}");
        bytes[at] ^= 4;
        assert!(on_archive(&query, &bytes).is_err(), "changed at {at}");
        bytes[at] ^= 4;
    }
}
