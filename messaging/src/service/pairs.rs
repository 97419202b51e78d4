//! Name-value pairs as nested elements.

use crate::{Error, ErrorKind, Result};
use std::fmt::Display;
use xas::display::Quoted;
use xas::{Event, EventList, XmlWriter, name, syntax};

/// The most bytes of names that reading may make. Each repeats its whole path, so they can far outgrow the message.
const MAX_NAMES: usize = 64 << 20;

/// Neighbours share the elements that their names have in common.
pub(super) fn write<N: AsRef<str>, V: Display>(pairs: impl IntoIterator<Item = (N, V)>) -> Result<EventList> {
    let mut events = EventList::new();
    let (mut writer, mut open) = (XmlWriter::new(&mut events), Vec::<String>::new());
    writer.start(name!(super::envelope::OWN, "xas:Pairs"))?;
    for (name, value) in pairs {
        let mut parts: Vec<_> = name.as_ref().split('/').collect();
        if !parts.iter().all(|part| syntax::is_name(part) && !part.contains(':')) {
            let problem = format!("{} is not XML names with `/` between them", Quoted(name.as_ref()));
            return Err(Error::new(ErrorKind::Format, problem));
        }
        let leaf = parts.pop().unwrap_or_default();
        let common = open.iter().zip(&parts).take_while(|(open, part)| open == *part).count();
        open.drain(common..).try_for_each(|_| writer.end())?;
        for part in &parts[common..] {
            writer.start(*part)?;
            open.push((*part).into());
        }
        writer.element(leaf, &value.to_string())?;
    }
    (0..=open.len()).try_for_each(|_| writer.end())?;
    drop(writer);
    Ok(events)
}

pub(super) fn read(body: &EventList) -> Result<Vec<(String, String)>> {
    let (mut pairs, mut path, mut text) = (Vec::new(), Vec::new(), String::new());
    let (mut is_leaf, mut room) = (false, MAX_NAMES);
    let refuse = |path: &[&str], problem| {
        Err(Error::new(ErrorKind::Format, format_args!("the body is not pairs: `/{}` {problem}", path.join("/"))))
    };
    for event in body {
        match event {
            Event::Text(piece) => text += piece,
            Event::Typed(value) => text += &value.to_text(),
            Event::Attribute { .. } => return refuse(&path, "has an attribute"),
            Event::EndElement(_) if is_leaf && path.len() > 1 => {
                let name = path[1..].join("/");
                let Some(left) = room.checked_sub(name.len()) else { return refuse(&path[..1], "has too long names") };
                pairs.push((name, std::mem::take(&mut text)));
                (is_leaf, room) = (false, left);
                path.pop();
            }
            Event::StartElement(_) | Event::EndElement(_) if !text.trim_ascii().is_empty() => {
                return refuse(&path, "has text that is no pair's value");
            }
            Event::StartElement(name) => {
                text.clear();
                path.push(name.local());
                is_leaf = true;
            }
            Event::EndElement(_) => _ = path.pop(),
            _ => {}
        }
    }
    Ok(pairs)
}
