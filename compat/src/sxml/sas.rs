//! SAS: SAX with events for operators and clusters.

use super::mark::{Mark, Nesting, Operator};
use crate::sax::{self, Attributes};
use xas::{Declaration, DocType, EventReader, Name, Position, Result, Value};

/// A SAX handler that is also told of operators and clusters. Every method does nothing by default.
#[allow(unused_variables)] // The defaults ignore their arguments, whose names are part of the documentation.
pub trait Handler: sax::Handler {
    /// The children that an operator has taken start.
    fn start_operator(&mut self, operator: Operator) -> Result<()> {
        Ok(())
    }

    /// They end.
    fn end_operator(&mut self) -> Result<()> {
        Ok(())
    }

    /// A sequence within an operator starts. It holds `count` elements.
    fn start_cluster(&mut self, count: usize) -> Result<()> {
        Ok(())
    }

    /// It ends.
    fn end_cluster(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Calls `handler` for all the remaining events of `reader`, which gives SXML. It fails if the marks do not nest.
pub fn drive<H: Handler + ?Sized>(reader: &mut impl EventReader, handler: &mut H) -> Result<()> {
    sax::drive(reader, &mut Sorter { handler, nesting: Nesting::default() })
}

/// Tells the marks from the other instructions.
struct Sorter<'h, H: ?Sized> {
    handler: &'h mut H,
    nesting: Nesting,
}

macro_rules! pass_on {
    ($($method:ident($($argument:ident: $ty:ty),*);)*) => {$(
        fn $method(&mut self, $($argument: $ty),*) -> Result<()> {
            self.handler.$method($($argument),*)
        }
    )*};
}

impl<H: Handler + ?Sized> sax::Handler for Sorter<'_, H> {
    fn wants_positions(&self) -> bool {
        self.handler.wants_positions()
    }

    fn set_position(&mut self, position: Position) {
        self.handler.set_position(position);
    }

    fn start_element(&mut self, name: &Name, attributes: &Attributes) -> Result<()> {
        self.nesting.start_element();
        self.handler.start_element(name, attributes)
    }

    fn end_element(&mut self, name: &Name) -> Result<()> {
        self.nesting.end_element()?;
        self.handler.end_element(name)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        match self.nesting.instruction(target, data)? {
            Some(Mark::StartOperator(operator)) => self.handler.start_operator(operator),
            Some(Mark::EndOperator) => self.handler.end_operator(),
            Some(Mark::StartCluster(count)) => self.handler.start_cluster(count),
            Some(Mark::EndCluster) => self.handler.end_cluster(),
            None => self.handler.processing_instruction(target, data),
        }
    }

    pass_on! {
        start_document(declaration: Option<Declaration>);
        end_document();
        doctype(doctype: &DocType);
        start_prefix_mapping(prefix: &str, namespace: &str);
        end_prefix_mapping(prefix: &str);
        characters(text: &str);
        typed(value: &Value<'_>);
        comment(text: &str);
        skipped_entity(name: &str);
    }
}
