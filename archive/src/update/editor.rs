//! Applies a change to the events of the blocks that it touches.

use super::Change;
use crate::block::directory::Directory;
use crate::query::Address;
use std::iter::Peekable;
use xas::{Error, ErrorKind, Event, EventList, Limits, Result, Wire, Xml};

pub type Out<'a> = &'a mut dyn FnMut(&Event<'_>) -> Result<()>;

pub struct Editor<'a> {
    change: &'a Change,
    limits: Limits,
    /// The nodes still to be changed, in document order.
    targets: Peekable<std::vec::IntoIter<Address>>,
    depth: usize,
    /// The declarations in scope, each with the depth of its element. The last ones may still wait for theirs.
    scope: Vec<(usize, String, String)>,
    /// The depth of the element whose content is being dropped, and whether its start tag is still going on.
    dropping: Option<usize>,
    in_tag: bool,
    /// Whether the rest of a text node is being dropped.
    drops_text: bool,
    /// The depths of the open elements that get the fragment at their end.
    appending: Vec<usize>,
    /// The latest fragment that was parsed, with the text that it came from.
    parsed: (String, EventList),
}

impl<'a> Editor<'a> {
    pub fn new(change: &'a Change, targets: Vec<Address>, limits: Limits) -> Self {
        Editor {
            change,
            limits,
            targets: targets.into_iter().peekable(),
            depth: 0,
            scope: Vec::new(),
            dropping: None,
            in_tag: false,
            drops_text: false,
            appending: Vec::new(),
            parsed: Default::default(),
        }
    }

    /// Whether the block lies wholly within content that is being dropped.
    pub fn drops(&self, directory: &Directory) -> bool {
        self.dropping.is_some_and(|depth| depth <= directory.kept)
    }

    /// Whether the block has to be coded anew. If so, its events come next.
    pub fn enters(&mut self, number: u64, directory: &Directory) -> bool {
        while self.targets.next_if(|target| target.block < number).is_some() {}
        let ancestors = directory.ancestors.iter().zip(1..);
        let declared =
            ancestors.flat_map(|(ancestor, depth)| directory.mappings(ancestor).map(move |mapping| (depth, mapping)));
        self.scope = declared.map(|(depth, (prefix, namespace))| (depth, prefix.into(), namespace.into())).collect();
        self.depth = directory.ancestors.len();
        self.targets.peek().is_some_and(|target| target.block == number)
            || self.dropping.is_some()
            || self.drops_text
            || self.appending.last().is_some_and(|&depth| depth > directory.kept)
    }

    /// `address` is where the event stands, unless it is an end.
    pub fn event(&mut self, event: &Event<'_>, address: Address, out: Out<'_>) -> Result<()> {
        let is_target = !matches!(event, Event::EndElement(_)) && self.targets.next_if_eq(&address).is_some();
        let is_text = matches!(event, Event::Text(_) | Event::Typed(_));
        self.drops_text &= is_text;
        self.in_tag &= matches!(event, Event::Attribute { .. });
        match (event, self.change) {
            (Event::PrefixMapping { prefix, namespace }, _) => {
                self.scope.push((self.depth + 1, prefix.to_string(), namespace.to_string()));
                Ok(())
            }
            (Event::StartElement(_), _) => self.start(event, is_target, out),
            (Event::EndElement(_), _) => self.end(event, out),
            _ if (self.dropping.is_some() && !self.in_tag) || self.drops_text => Ok(()),
            _ if !is_target => out(event),
            (_, Change::Insert(fragment)) => self.write_fragment(fragment, out).and_then(|()| out(event)),
            (Event::Attribute { name, .. }, Change::Set(value)) => out(&Event::attribute(name.as_ref().clone(), value)),
            (_, change) => {
                self.drops_text = is_text;
                write_value(change, out)
            }
        }
    }

    fn start(&mut self, event: &Event<'_>, is_target: bool, out: Out<'_>) -> Result<()> {
        let is_kept = self.dropping.is_none();
        if is_target && is_kept {
            match self.change {
                Change::Delete | Change::Insert(_) if self.depth == 0 => {
                    let message = "a document has one root, which cannot be deleted or get a sibling";
                    return Err(Error::new(ErrorKind::Invalid, message));
                }
                Change::Delete => self.dropping = Some(self.depth + 1),
                Change::Set(_) => (self.dropping, self.in_tag) = (Some(self.depth + 1), true),
                Change::Insert(fragment) => self.write_fragment(fragment, out)?,
                Change::Append(_) => self.appending.push(self.depth + 1),
            }
        }
        self.depth += 1;
        if self.dropping.is_some() && !self.in_tag {
            return Ok(());
        }
        let own = &self.scope[self.scope.partition_point(|made| made.0 < self.depth)..];
        own.iter().try_for_each(|(_, prefix, namespace)| out(&Event::prefix_mapping(&**prefix, &**namespace)))?;
        out(event)
    }

    fn end(&mut self, event: &Event<'_>, out: Out<'_>) -> Result<()> {
        let (depth, change) = (self.depth, self.change);
        let ends_drop = self.dropping.take_if(|dropped| *dropped == depth).is_some();
        match change {
            Change::Append(fragment) if self.appending.pop_if(|open| *open == depth).is_some() => {
                self.write_fragment(fragment, out)?;
            }
            _ if ends_drop => write_value(change, out)?,
            _ => {}
        }
        self.scope.truncate(self.scope.partition_point(|made| made.0 < depth));
        self.depth = depth.saturating_sub(1);
        if self.dropping.is_some() || (ends_drop && matches!(change, Change::Delete)) { Ok(()) } else { out(event) }
    }

    /// Writes the fragment as it would read if its text stood here, under the declarations in scope.
    fn write_fragment(&mut self, fragment: &str, out: Out<'_>) -> Result<()> {
        let mut visible = Vec::<(&str, &str)>::new();
        for (_, prefix, namespace) in self.scope.iter().rev().filter(|made| made.0 <= self.depth) {
            if visible.iter().all(|(known, _)| known != prefix) {
                visible.push((prefix, namespace));
            }
        }
        let mut text = String::from("<fragment");
        for (prefix, namespace) in &visible {
            text.extend([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix, "='"]);
            namespace.chars().for_each(|c| {
                if "&<'\t\n\r".contains(c) { text += &format!("&#{};", u32::from(c)) } else { text.push(c) }
            });
            text.push('\'');
        }
        text.extend([">", fragment, "</fragment>"]);
        if self.parsed.0 != text {
            let events = EventList::from_slice(Wire::new(&Xml::new()).with_limits(self.limits), text.as_bytes());
            let unfit = |error: Error| {
                let why = error.message().replace("found that of `fragment`", "found the end of the fragment");
                Error::new(ErrorKind::Invalid, format_args!("the fragment cannot be read: {why}"))
            };
            self.parsed = (text, events.map_err(unfit)?);
        }
        let events = &self.parsed.1;
        events[visible.len() + 2..events.len() - 2].iter().try_for_each(out)
    }
}

fn write_value(change: &Change, out: Out<'_>) -> Result<()> {
    match change {
        Change::Set(value) if !value.is_empty() => out(&Event::text(&**value)),
        _ => Ok(()),
    }
}
