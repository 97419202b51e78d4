//! The peer of `xas query`: prints one column of the XML on standard input, with quick-xml.
//!
//! It takes a path such as `/a/b/@c` or `/a/b/text()`, and compares local names alone.

use quick_xml::events::Event;
use std::io::{self, BufReader, BufWriter, Write};
use xas_bench::Result;

fn main() -> Result {
    let path = std::env::args().nth(1).ok_or("usage: quick-xml-scan PATH < FILE")?;
    let (steps, last) = path.rsplit_once('/').ok_or("the path has no `/`")?;
    let (steps, attribute): (Vec<_>, _) = (steps.split('/').skip(1).collect(), last.strip_prefix('@'));
    let mut reader = quick_xml::Reader::from_reader(BufReader::with_capacity(64 << 10, io::stdin().lock()));
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    // How many elements are open, and how many of those are on the path.
    let (mut buffer, mut depth, mut matched, mut in_text) = (Vec::new(), 0, 0, false);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer)?;
        let wants_text = attribute.is_none() && depth == steps.len() && matched == depth;
        let is_text = wants_text && matches!(event, Event::Text(_) | Event::CData(_) | Event::GeneralRef(_));
        if std::mem::replace(&mut in_text, is_text) && !is_text {
            out.write_all(b"\n")?;
        }
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let is_on_path = matched == depth && steps.get(depth) == Some(&tag.local_name().as_ref());
                if let Some(name) = attribute.filter(|_| is_on_path && depth + 1 == steps.len())
                    && let Some(found) = tag.try_get_attribute(name)?
                {
                    out.write_all(quick_xml::escape::unescape(&found.value)?.as_bytes())?;
                    out.write_all(b"\n")?;
                }
                if let Event::Start(_) = event {
                    (depth, matched) = (depth + 1, matched + usize::from(is_on_path));
                }
            }
            Event::End(_) => (depth, matched) = (depth - 1, matched.min(depth - 1)),
            Event::Text(text) if is_text => out.write_all(text.as_bytes())?,
            Event::CData(text) if is_text => out.write_all(text.as_bytes())?,
            Event::GeneralRef(name) if is_text => {
                out.write_all(quick_xml::escape::unescape(&format!("&{};", &**name))?.as_bytes())?;
            }
            Event::Eof => return Ok(out.flush()?),
            _ => {}
        }
    }
}
