//! The accessors of a call or a response in rpc style (WSDL 1.1, sections 2.4.6 and 3.5; SOAP 1.1, section 7.1).

use super::{Description, encoding};
use crate::grammar::{ElementId, PatternId, TypeId};
use crate::source::Node;

/// A part of a message, as an element.
pub(super) struct Accessor<'n> {
    pub part: &'n str,
    pub element: ElementId,
    pub pattern: PatternId,
}

impl Description<'_> {
    /// The content of the wrapper of `own`, the input or output of `operation`, if it may differ from the `accessors` in
    /// the order of their parts.
    pub(super) fn parameters(
        &mut self,
        operation: &Node,
        own: &Node,
        mut accessors: Vec<Accessor<'_>>,
        is_encoded: bool,
    ) -> Option<PatternId> {
        let order: Vec<_> = operation.get("parameterOrder").unwrap_or("").split_ascii_whitespace().collect();
        let returned = self.returned_part(operation, &accessors).filter(|_| own.name.local() == "output");
        let place = |own: &Accessor<'_>| {
            (Some(own.part) != returned, order.iter().position(|&part| part == own.part).unwrap_or(order.len()))
        };
        let is_reordered = !order.is_empty() && !accessors.is_sorted_by_key(place);
        if !(is_encoded || is_reordered) || !self.resolver.rearranges() {
            return None;
        }
        accessors.sort_by_key(place);
        let grammar = &mut self.schemas.grammar;
        let each = accessors.iter().map(|own| {
            let is_attachment = grammar[own.element].content == TypeId::UNCHECKED;
            let item = match is_encoded && !is_attachment && Some(own.part) == returned {
                true => encoding::under_any_name(grammar, own.element, own.pattern),
                false => own.pattern,
            };
            grammar.repeat(item, (!is_encoded).into(), Some(1))
        });
        let items = each.collect();
        Some(grammar.sequence(items))
    }

    /// The part that is the return value, if `accessors` are those of a response: the one that `parameterOrder` leaves
    /// out. Without that attribute it is the only one, or else the first that the request lacks.
    fn returned_part<'n>(&self, operation: &Node, accessors: &[Accessor<'n>]) -> Option<&'n str> {
        let mut parts = accessors.iter().map(|accessor| accessor.part);
        if let Some(order) = operation.get("parameterOrder") {
            return parts.find(|&part| order.split_ascii_whitespace().all(|listed| listed != part));
        }
        let request = operation.first(&["input"]).and_then(|own| self.documents.find("message", own, "message").ok());
        let is_sent = |part| request.iter().flat_map(|own| own.all("part")).any(|own| own.get("name") == Some(part));
        parts.find(|&part| accessors.len() == 1 || !is_sent(part))
    }
}
