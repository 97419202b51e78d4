//! Size against reading speed for every format, as a table and as the README's chart.

use crate::events::{drain, each_text};
use crate::peers;
use std::fmt::Write;
use std::path::Path;
use xas::format::Input;
use xas::{EventStream, Format, Wire, Xml};
use xas_archive::Archive;
use xas_bench::Result;
use xas_bench::corpus::{self, Set};
use xas_bench::table::{Contestant, seconds};
use xas_pda::Pda;
use xebu::Xebu;

const FILE: &str = "docs/size-and-speed.svg";

/// Geometric means over the sets: the share of the text's size, and the speed against quick-xml.
struct Point {
    label: &'static str,
    size: f64,
    speed: f64,
}

enum Way {
    Text,
    Ours(fn(&Set) -> Result<Box<dyn Format>>),
    /// This level of zstd, flushed after each document, and then quick-xml.
    Zstd(i32),
}

fn pda(set: &Set, level: xas::Level) -> Result<Box<dyn Format>> {
    Ok(Box::new(set.schema()?.iter().fold(Pda::new().with_level(level).bare(), Pda::with_schema)))
}

const MESSAGES: [(&str, Way); 7] = [
    ("XAS text", Way::Text),
    ("Xebu", Way::Ours(|_| Ok(Box::new(Xebu::new().bare())))),
    ("Xebu + schema", Way::Ours(|set| Ok(Box::new(set.schema()?.iter().fold(Xebu::new().bare(), Xebu::with_schema))))),
    ("PDA fast", Way::Ours(|set| pda(set, xas::Level::Fast))),
    ("PDA default", Way::Ours(|set| pda(set, xas::Level::Default))),
    ("PDA max", Way::Ours(|set| pda(set, xas::Level::Max))),
    ("zstd -3", Way::Zstd(3)),
];

const DOCUMENTS: [(&str, Way); 5] = [
    ("XAS text", Way::Text),
    ("Xebu", Way::Ours(|_| Ok(Box::new(Xebu::new())))),
    ("archive", Way::Ours(|_| Ok(Box::new(Archive::new())))),
    ("archive max", Way::Ours(|_| Ok(Box::new(Archive::new().with_level(xas::Level::Max))))),
    ("zstd -19", Way::Zstd(19)),
];

/// The bytes of the set, and how many times as fast as quick-xml they are read.
fn measure(set: &Set, way: &Way) -> Result<(usize, f64)> {
    let against = |read: Contestant<'_>| {
        seconds(&mut [&mut || each_text(set, peers::quick_xml_read), read]).map(|times| times[0] / times[1])
    };
    Ok(match way {
        Way::Text => {
            let mut decoder = Wire::new(&Xml::new()).decoder()?;
            let mut read =
                |text: &str| drain(EventStream::from_decoder(&mut *decoder, Input::from_slice(text.as_bytes())));
            (set.size(), against(&mut || each_text(set, &mut read))?)
        }
        Way::Ours(make) => {
            let format = make(set)?;
            let bytes = set.session(&*format)?;
            (bytes.len(), against(&mut || drain(EventStream::from_slice(&*format, &bytes)?))?)
        }
        Way::Zstd(level) => {
            use std::io::Write;
            let mut encoder = zstd::Encoder::new(Vec::new(), *level)?;
            set.texts.iter().try_for_each(|text| encoder.write_all(text.as_bytes()).and_then(|()| encoder.flush()))?;
            let bytes = encoder.finish()?;
            let unpack = || Ok::<_, std::io::Error>(zstd::bulk::decompress(&bytes, set.size())?.len());
            (bytes.len(), against(&mut || Ok(unpack()? + each_text(set, peers::quick_xml_read)?))?)
        }
    })
}

fn points(sets: &[Set], ways: &[(&'static str, Way)]) -> Result<Vec<Point>> {
    let mut points = vec![Point { label: "quick-xml", size: 1.0, speed: 1.0 }];
    for (label, way) in ways {
        let mut point = Point { label, size: 1.0, speed: 1.0 };
        for set in sets {
            let ((size, speed), share) = (measure(set, way)?, 1.0 / sets.len() as f64);
            point.size *= (size as f64 / set.size() as f64).powf(share);
            point.speed *= speed.powf(share);
        }
        println!("{label:<16}{:>9.1}%{:>9.3}x", 100.0 * point.size, point.speed);
        points.push(point);
    }
    Ok(points)
}

/// Both axes are logarithmic.
fn draw(svg: &mut String, left: f64, title: &str, points: &[Point]) -> std::fmt::Result {
    let x = |size: f64| left + (size.log10() + 2.2) / 2.4 * 340.0;
    let y = |speed: f64| 280.0 - (speed.log10() + 2.5) / 3.5 * 240.0;
    writeln!(svg, r#"<text x="{left}" y="24" font-weight="bold">{title}</text>"#)?;
    for percent in [1, 3, 10, 30, 100] {
        let at = x(f64::from(percent) / 100.0);
        writeln!(
            svg,
            r##"<path d="M{at:.0} 40V280" stroke="#ddd"/><text x="{at:.0}" y="296" text-anchor="middle">{percent}%</text>"##
        )?;
    }
    for speed in [0.01, 0.1, 1.0, 10.0] {
        let (at, edge) = (y(speed), left - 4.0);
        writeln!(
            svg,
            r##"<path d="M{left} {at:.0}h340" stroke="#ddd"/><text x="{edge}" y="{at:.0}" dy="4" text-anchor="end">{speed}×</text>"##
        )?;
    }
    for Point { label, size, speed } in points {
        let is_peer = label.starts_with("zstd") || *label == "quick-xml";
        let (x, y, colour) = (x(*size), y(*speed), if is_peer { "#777" } else { "#0b62c4" });
        let (anchor, offset) = if label.starts_with("PDA") || *size > 0.9 { ("end", -8) } else { ("start", 8) };
        writeln!(svg, r#"<g fill="{colour}"><circle cx="{x:.0}" cy="{y:.0}" r="4"/>"#)?;
        writeln!(svg, r#"<text x="{x:.0}" y="{y:.0}" dx="{offset}" dy="4" text-anchor="{anchor}">{label}</text></g>"#)?;
    }
    Ok(())
}

pub fn run(corpus: &Path) -> Result {
    let mut svg = String::from(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 325" font-family="sans-serif" font-size="12">"#,
    );
    svg += "\n<rect width=\"820\" height=\"325\" fill=\"#fff\"/>\n";
    for (left, kind, title, ways) in [
        (50.0, "messages", "Messages, as sessions", &MESSAGES[..]),
        (460.0, "documents", "Large documents", &DOCUMENTS),
    ] {
        println!("\n{title}\n{:<16}{:>10}{:>10}", "", "size", "reading");
        draw(&mut svg, left, title, &points(&corpus::load(corpus, kind)?, ways)?)?;
    }
    svg += "<text x=\"410\" y=\"318\" text-anchor=\"middle\">Across: size, as a share of the text. Up: reading speed against quick-xml, which also reads what zstd unpacks.</text>\n</svg>\n";
    std::fs::write(FILE, svg)
        .map_err(|error| format!("cannot write {FILE}; run this from the root of the checkout: {error}").into())
}
