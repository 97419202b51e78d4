//! Legacy character encodings, against iconv and xmllint.

use std::io::Write;
use std::process::{Command, Stdio};
use xas::format::Charset;
use xas::{ErrorKind, Event, EventList, Wire, Xml};
use xas_tests::{document, parse};

#[rustfmt::skip]
const LABELS: [&str; 46] = [
    "Shift_JIS", "windows-31j", "cp932", "EUC-JP", "ISO-2022-JP", "EUC-KR", "cp949", "GB2312", "GBK", "cp936", "gb18030",
    "Big5", "Big5-HKSCS", "cp950", "TIS-620", "ISO-8859-11", "cp874", "KOI8-R", "KOI8-U", "macintosh", "US-ASCII",
    "ISO-8859-1", "ISO-8859-2", "ISO-8859-3", "ISO-8859-7", "ISO-8859-8", "ISO-8859-9", "Latin-9", "ISO-8859-16",
    "windows-1250", "windows-1251", "windows-1252", "windows-1253", "windows-1254", "windows-1255", "windows-1256",
    "windows-1257", "windows-1258", "IBM437", "IBM775", "IBM850", "IBM852", "IBM857", "IBM858", "IBM866", "IBM869",
];

fn written(label: &str, events: impl IntoIterator<Item = Event<'static>>) -> xas::Result<Vec<u8>> {
    let events = document([Event::start("t")].into_iter().chain(events).chain([Event::end("t")]));
    events.to_vec(Wire::new(&Xml::new()).with_charset(Charset::new(label)?))
}

fn declared(label: &str, content: &[u8]) -> Vec<u8> {
    [format!("<?xml version=\"1.0\" encoding=\"{label}\"?>\n<t>").as_bytes(), content, b"</t>"].concat()
}

fn text_of(events: &EventList) -> String {
    events.iter().filter_map(|event| if let Event::Text(text) = event { Some(&**text) } else { None }).collect()
}

#[test]
fn what_the_named_set_lacks_is_a_reference_under_the_label_that_was_asked_for() {
    let cases: [(_, _, &[u8]); 14] = [
        ("EUC-KR", "똠가", b"&#46624;\xb0\xa1"),
        ("cp949", "똠", b"\x8c\x63"),
        ("Shift_JIS", "①〜～\\", b"&#9312;\x81\x60&#65374;&#92;"),
        ("windows-31j", "①～〜", b"\x87\x40\x81\x60&#12316;"),
        ("EUC-JP", "①〜", b"&#9312;\xa1\xc1"),
        ("ISO-2022-JP", "①日", b"&#9312;\x1b$BF|\x1b(B"),
        ("GB2312", "镕中€", b"&#38229;\xd6\xd0&#8364;"),
        ("GBK", "镕€", b"\xe9\x46&#8364;"),
        ("Big5", "中€", b"\xa4\xa4&#8364;"),
        ("windows-1252", "€\u{81}", b"\x80&#129;"),
        ("TIS-620", "ก€", b"\xa1&#8364;"),
        ("KOI8-U", "╝ў", b"\xae&#1118;"),
        ("IBM850", "é€", b"\x82&#8364;"),
        ("Latin-9", "€", b"\xa4"),
    ];
    for (label, text, content) in cases {
        let bytes = written(label, [Event::text(text)]).unwrap();
        assert_eq!(bytes.escape_ascii().to_string(), declared(label, content).escape_ascii().to_string());
        assert_eq!(text_of(&parse(bytes).unwrap()), text, "{label}");
    }
    assert_eq!(written("EUC-KR", [Event::comment("똠")]).unwrap_err().kind(), ErrorKind::Encoding);
}

#[test]
fn a_code_means_what_the_named_set_says_and_supersets_are_still_read() {
    let cases: [(_, &[u8], _); 16] = [
        ("Shift_JIS", b"\x81\x60\x81\x61\x81\x7c\x81\x91\x81\x92\x81\xca", "〜‖−¢£¬"),
        ("Shift_JIS", b"\x87\x40T\xfa\x54\x81\xcaT", "①T￢¬T"),
        ("windows-31j", b"\x81\x60\x81\xca", "～￢"),
        ("EUC-JP", b"\xa1\xc1\x8f\xa2\xb7\xa1\xc1\xb7\xa1", "〜～〜掘"),
        ("ISO-2022-JP", b"\x1b$B!A\x1b(B", "〜"),
        ("EUC-KR", b"\x8c\x63", "똠"),
        ("GB2312", b"\xa1\xa4\xe9\x46", "・镕"),
        ("GBK", b"\xa1\xa4", "·"),
        ("IBM437", b"\x82\xe3", "éπ"),
        ("cp850", b"\x9b", "ø"),
        ("IBM852", b"\x9d", "Ł"),
        ("Latin-9", b"\xa4", "€"),
        ("ISO8859_1", b"\xe9\x80", "é\u{80}"),
        ("cp874", b"\x80\xa1", "€ก"),
        ("cp950", b"\xa4\xa4\xa3\xe1", "中€"),
        ("MS932", b"\x81\x60", "～"),
    ];
    for (label, content, text) in cases {
        let bytes = declared(label, content);
        for step in [1, 64] {
            let events = xas::EventStream::from_reader(&Xml::new(), xas_tests::Trickle(&bytes, step)).unwrap();
            assert_eq!(text_of(&events.into_iter().map(Result::unwrap).collect()), text, "{label}");
        }
    }
    assert_eq!(parse(declared("IBM857", b"\xd5")).unwrap_err().kind(), ErrorKind::Encoding);
    assert_eq!(parse(declared("IBM500", b"")).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn iso_2022_jp_is_read_back_wherever_the_writer_pauses() {
    let text = "日".repeat(20_000);
    let bytes = written("ISO-2022-JP", [Event::text(text.clone()), Event::text(text.clone())]).unwrap();
    assert!(text_of(&parse(bytes).unwrap()) == text.repeat(2));
}

fn piped(program: &str, args: &[&str], input: Vec<u8>) -> Vec<u8> {
    let mut child = Command::new(program).args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::spawn(move || stdin.write_all(&input));
    child.wait_with_output().unwrap().stdout
}

/// Every character of the basic plane that is no markup, and a few others, one a line.
fn every_character() -> String {
    let all = ('!'..='\u{fffd}').chain('\u{20080}'..'\u{200d0}').filter(|c| !"<>&".contains(*c));
    all.flat_map(|c| [c, '\n']).collect()
}

fn differences(ours: &str, theirs: &str) -> Vec<String> {
    let mut pairs = ours.split('\n').zip(theirs.split('\n').chain(std::iter::repeat("<nothing>")));
    let differing = pairs.by_ref().filter(|(ours, theirs)| ours != theirs).take(12);
    differing.map(|(ours, theirs)| format!("{} / {}", ours.escape_unicode(), theirs.escape_unicode())).collect()
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_reads_every_character_that_we_write() {
    let text = every_character();
    let faults = LABELS.map(|label| {
        let read = piped("xmllint", &["--encode", "UTF-8", "-"], written(label, [Event::text(text.clone())]).unwrap());
        (label, differences(&text, &parse(read).map_or_else(|error| error.to_string(), |events| text_of(&events))))
    });
    assert!(
        faults.iter().all(|(_, found)| found.is_empty()),
        "{:#?}",
        Vec::from_iter(faults.iter().filter(|f| !f.1.is_empty()))
    );
}

#[test]
#[ignore = "needs iconv"]
fn we_read_the_national_standards_as_iconv_does() {
    // Its Shift_JIS has no backslash and no tilde, where most programs have.
    let text: String = every_character().chars().filter(|c| !"\\~¥‾".contains(*c)).collect();
    for label in [
        "Shift_JIS",
        "EUC-JP",
        "ISO-2022-JP",
        "GB2312",
        "KOI8-U",
        "TIS-620",
        "IBM437",
        "IBM850",
        "IBM852",
        "Latin-9",
        "cp874",
    ] {
        // The control characters above 127 are codes of EUC that no document has.
        let input: String = text.chars().filter(|&c| c == '\n' || !c.is_control()).collect();
        let bytes = piped("iconv", &["-c", "-f", "UTF-8", "-t", label], input.into());
        let expected = String::from_utf8(piped("iconv", &["-f", label, "-t", "UTF-8"], bytes.clone())).unwrap();
        assert!(expected.lines().count() > 63_000);
        assert_eq!(differences(&text_of(&parse(declared(label, &bytes)).expect(label)), &expected), [""; 0], "{label}");
    }
}
