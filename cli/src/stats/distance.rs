//! Millau's distance between documents and their schema: how much of their structure the schema leaves open.
//!
//! An element counts 1 where the schema allows something else in its place, so `a*` taken 100 times counts 100, as
//! does an element that the schema did not foresee. In the weighted distance it counts as the depth of its parent.

use xas::{Event, ns};
use xas_schema::{Expected, Fit, Schema, Walker};

pub struct Distance {
    walker: Walker,
    depth: u64,
    pub plain: u64,
    pub weighted: u64,
}

impl Distance {
    pub fn new(schema: &Schema) -> Self {
        Distance { walker: schema.walker(), depth: 0, plain: 0, weighted: 0 }
    }

    pub fn event(&mut self, event: &Event<'_>) {
        match event {
            Event::StartDocument(_) => self.walker.reset(),
            Event::StartElement(name) => {
                self.walker.close_tag();
                let is_alone =
                    matches!(&self.walker.expected()[..], [Expected::Element(only)] if only.single().is_some());
                let is_forced = self.walker.start_element(name) == Fit::Expected && is_alone;
                // The root is no choice within a document.
                if !is_forced && self.depth > 0 {
                    (self.plain, self.weighted) = (self.plain + 1, self.weighted + self.depth);
                }
                self.depth += 1;
            }
            Event::Attribute { name, .. } if name.namespace() != ns::XSI => _ = self.walker.attribute(name, |_| true),
            Event::EndElement(_) => {
                self.walker.end_element();
                self.depth -= 1;
            }
            _ => {}
        }
    }
}
