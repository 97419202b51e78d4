//! Picks the column to query by a rule, so that the choice favours neither side.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use xas::{Event, EventStream, Xml};
use xas_bench::Result;

/// A long document is judged by its start.
const MOST_READ: u64 = 16 << 20;

/// The path with the most values, among those whose values are under a tenth of the document: more is not a column but
/// the document. With it comes the root's namespace, which all of the path's elements have.
pub fn choose(xml: &Path) -> Result<(String, String)> {
    let mut events = EventStream::from_reader(&Xml::new(), File::open(xml)?)?;
    let (mut path, mut namespace, mut columns) = (String::new(), None, HashMap::<_, (u64, u64)>::new());
    while events.input().offset() < MOST_READ
        && let Some(event) = events.next_event()?
    {
        let mut note = |last: &str, length: usize| {
            let (count, bytes) = columns.entry(format!("{path}/{last}")).or_default();
            (*count, *bytes) = (*count + 1, *bytes + length as u64);
        };
        match event {
            Event::Attribute { name, value } => note(&format!("@{}", name.qualified()), value.to_text().len()),
            Event::Text(text) if !xas::syntax::is_blank(text) => note("text()", text.len()),
            Event::StartElement(name) => {
                let is_foreign = namespace.get_or_insert_with(|| name.namespace().to_string()) != name.namespace();
                path.extend(["/", if is_foreign { ":" } else { "" }, name.local()]);
            }
            Event::EndElement(_) => path.truncate(path.rfind('/').unwrap_or(0)),
            _ => {}
        }
    }
    let fitting =
        columns.into_iter().filter(|(path, (_, bytes))| !path.contains(':') && bytes * 10 < events.input().offset());
    let (_, xpath) = fitting.map(|(path, (count, _))| (count, path)).max().ok_or("the document has no column")?;
    Ok((xpath, namespace.unwrap_or_default()))
}
