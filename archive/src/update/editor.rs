//! Applies a change to the events of the blocks that it touches.

use crate::block::directory::Directory;
use crate::query::Address;
use crate::read::context;
use std::iter::Peekable;
use xas::format::Tracker;
use xas::{Error, ErrorKind, Event, EventList, Limits, Result, Wire, Xml, syntax};

#[derive(Clone, Debug)]
pub enum Change {
    Set(String),
    Delete,
    Insert(String),
    Append(String),
}

pub type Emit<'a> = &'a mut dyn FnMut(&Event<'_>) -> Result<()>;

pub struct Editor<'a> {
    change: &'a Change,
    limits: Limits,
    /// The nodes still to be changed, in document order.
    targets: Peekable<std::vec::IntoIter<Address>>,
    tracker: Tracker,
    /// The mappings for the next element, which wait until it is known to be kept.
    mappings: Vec<Event<'static>>,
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
            tracker: Tracker::new(limits),
            mappings: Vec::new(),
            dropping: None,
            in_tag: false,
            drops_text: false,
            appending: Vec::new(),
            parsed: (String::new(), EventList::new()),
        }
    }

    /// Whether the block lies wholly within content that is being dropped.
    pub fn drops(&self, directory: &Directory) -> bool {
        self.dropping.is_some_and(|depth| depth <= directory.kept)
    }

    /// Whether the block has to be coded anew. If so, its events come next.
    pub fn enters(&mut self, number: u64, directory: &Directory) -> Result<bool> {
        while self.targets.next_if(|target| target.block < number).is_some() {}
        let is_touched = self.targets.peek().is_some_and(|target| target.block == number)
            || self.dropping.is_some()
            || self.drops_text
            || self.appending.last().is_some_and(|&depth| depth > directory.kept);
        if is_touched {
            self.tracker.abandon();
            context::open(directory, 0).try_for_each(|event| self.tracker.follow(&event))?;
        }
        Ok(is_touched)
    }

    /// `address` is where the event stands, unless it is an end.
    pub fn event(&mut self, event: &Event<'_>, address: Address, out: Emit<'_>) -> Result<()> {
        let is_target = !matches!(event, Event::EndElement(_)) && self.targets.next_if_eq(&address).is_some();
        let is_text = matches!(event, Event::Text(_) | Event::Typed(_));
        self.drops_text &= is_text;
        self.in_tag &= matches!(event, Event::Attribute { .. });
        match (event, self.change) {
            (Event::PrefixMapping { .. }, _) => {
                self.mappings.push(event.into_owned());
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

    fn start(&mut self, event: &Event<'_>, is_target: bool, out: Emit<'_>) -> Result<()> {
        let (is_kept, depth) = (self.dropping.is_none(), self.tracker.depth());
        if is_target && is_kept {
            match self.change {
                Change::Delete | Change::Insert(_) if depth == 0 => {
                    let message = "a document has one root, which cannot be deleted or get a sibling";
                    return Err(Error::new(ErrorKind::Invalid, message));
                }
                Change::Delete => self.dropping = Some(depth + 1),
                Change::Set(_) => (self.dropping, self.in_tag) = (Some(depth + 1), true),
                Change::Insert(fragment) => self.write_fragment(fragment, out)?,
                Change::Append(_) => self.appending.push(depth + 1),
            }
        }
        let is_dropped = self.dropping.is_some() && !self.in_tag;
        let mut pass = |event: &Event<'_>| {
            self.tracker.follow(event)?;
            if is_dropped { Ok(()) } else { out(event) }
        };
        self.mappings.drain(..).try_for_each(|mapping| pass(&mapping))?;
        pass(event)
    }

    fn end(&mut self, event: &Event<'_>, out: Emit<'_>) -> Result<()> {
        let (depth, change) = (self.tracker.depth(), self.change);
        let ends_drop = self.dropping.take_if(|dropped| *dropped == depth).is_some();
        match change {
            Change::Append(fragment) if self.appending.pop_if(|open| *open == depth).is_some() => {
                self.write_fragment(fragment, out)?;
            }
            _ if ends_drop => write_value(change, out)?,
            _ => {}
        }
        self.tracker.follow(event)?;
        if self.dropping.is_some() || (ends_drop && matches!(change, Change::Delete)) { Ok(()) } else { out(event) }
    }

    /// Writes the fragment as it would read if its text stood here, under the declarations in scope.
    fn write_fragment(&mut self, fragment: &str, out: Emit<'_>) -> Result<()> {
        let (mut text, mut declarations) = (String::from("<fragment"), 0);
        for (prefix, namespace) in self.tracker.in_scope().map(|mapping| self.tracker.names().mapping(mapping)) {
            text.extend([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix, "=\""]);
            syntax::escape_attribute(&namespace.into(), &mut text);
            text.push('"');
            declarations += 1;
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
        events[declarations + 2..events.len() - 2].iter().try_for_each(out)
    }
}

fn write_value(change: &Change, out: Emit<'_>) -> Result<()> {
    match change {
        Change::Set(value) if !value.is_empty() => out(&Event::text(&**value)),
        _ => Ok(()),
    }
}
