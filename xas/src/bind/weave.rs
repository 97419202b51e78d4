//! Writing captured content back among the known attributes, children and text of an element.

use super::unknown::{Capture, ContentOffset, Node, Unknown};
use crate::{Event, Name, Result, Value, XmlWriter, syntax};
use alloc::sync::Arc;

/// How far the element at `depth` has been written.
pub(super) struct Weave {
    capture: Arc<Capture>,
    depth: usize,
    known_attributes: usize,
    /// How many of the captured attributes and nodes are written.
    attributes: usize,
    nodes: usize,
    /// The place in the element as it was read that writing has reached.
    reached: ContentOffset,
}

impl XmlWriter<'_> {
    /// Lets `known` write the fields of the current element, and puts what was captured among them.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __among(&mut self, unknown: Option<&Unknown>, known: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let Some(capture) = unknown.and_then(Unknown::captured) else { return known(self) };
        let (depth, reached) = (self.open.len(), ContentOffset::default());
        self.weaves.push(Weave { capture, depth, known_attributes: 0, attributes: 0, nodes: 0, reached });
        known(self)?;
        self.weave_attributes(true)?;
        self.with_weave(|writer, weave| weave.write_until(ContentOffset::END, writer))?;
        self.weaves.pop();
        Ok(())
    }

    /// Whether the current element has captured content.
    pub(super) fn is_weaving(&self) -> bool {
        self.weaves.last().is_some_and(|weave| weave.depth == self.open.len())
    }

    /// Lets `write` use the weave of the current element, if it has one. What it writes is not itself woven.
    fn with_weave(&mut self, write: impl FnOnce(&mut Self, &mut Weave) -> Result<()>) -> Result<()> {
        let depth = self.open.len();
        let Some(mut weave) = self.weaves.pop_if(|weave| weave.depth == depth) else { return Ok(()) };
        let outcome = write(self, &mut weave);
        self.weaves.push(weave);
        outcome
    }

    /// Writes the captured attributes that are due before a known one, or `all` that are left.
    pub(super) fn weave_attributes(&mut self, all: bool) -> Result<()> {
        self.with_weave(|writer, Weave { capture, known_attributes, attributes, .. }| {
            let due = |(after, _): &&(usize, _)| all || after <= known_attributes;
            for (_, event) in capture.attributes[*attributes..].iter().take_while(due) {
                writer.event(event)?;
                *attributes += 1;
            }
            *known_attributes += 1;
            Ok(())
        })
    }

    /// Writes what stood before the known child `name`, and then that child's declarations, which have waited.
    #[inline(never)]
    pub(super) fn weave_child(&mut self, name: &Name) -> Result<()> {
        if !self.is_weaving() {
            return Ok(());
        }
        let waiting = self.declared.split_off(self.declared.partition_point(|(depth, ..)| *depth <= self.open.len()));
        self.weave_attributes(true)?;
        self.with_weave(|writer, weave| {
            let found = weave.capture.find_child(name, weave.reached.children);
            let children = found.map_or(weave.reached.children, |(index, _)| index);
            weave.write_until(ContentOffset { children, text: usize::MAX }, writer)?;
            if let Some((index, text)) = found {
                weave.reached = ContentOffset { children: index + 1, text };
            }
            waiting
                .iter()
                .try_for_each(|(_, prefix, namespace)| writer.event(&Event::prefix_mapping(prefix, namespace)))
        })
    }

    /// Writes what is due before an event that is neither a child nor text.
    pub(super) fn weave_aside(&mut self) -> Result<()> {
        self.weave_attributes(true)?;
        self.with_weave(|writer, weave| weave.write_until(weave.reached, writer))
    }

    /// Writes known content. Text that is as it was read gets back the nodes that stood within it; any other value
    /// stays whole, after the nodes that stood before all text.
    pub(super) fn weave_value(&mut self, value: Value<'_>) -> Result<()> {
        self.weave_attributes(true)?;
        self.with_weave(|writer, weave| {
            let (capture, start) = (weave.capture.clone(), weave.reached);
            let read = &capture.text[start.text..];
            let Some(text) = value.as_str().filter(|text| read.starts_with(text)) else {
                let blank = read.bytes().take_while(|&byte| syntax::is_space(byte)).count();
                weave.write_until(ContentOffset { text: start.text + blank, ..start }, writer)?;
                return writer.value(value);
            };
            let end = ContentOffset { text: start.text + text.len(), ..start };
            while let Some((place, _)) = capture.nodes.get(weave.nodes).filter(|(place, _)| *place < end) {
                let until = place.text.clamp(weave.reached.text, end.text);
                writer.value(&capture.text[weave.reached.text..until])?;
                weave.reached.text = until;
                weave.write_until(*place, writer)?;
            }
            writer.value(&capture.text[core::mem::replace(&mut weave.reached, end).text..end.text])
        })
    }
}

impl Weave {
    /// Writes the nodes that stood at `end` or before.
    fn write_until(&mut self, end: ContentOffset, writer: &mut XmlWriter<'_>) -> Result<()> {
        for (_, node) in self.capture.nodes[self.nodes..].iter().take_while(|(place, _)| *place <= end) {
            match node {
                Node::Element(element) => writer.write(element)?,
                Node::Other(event) => writer.event(event)?,
            }
            self.nodes += 1;
        }
        Ok(())
    }
}
