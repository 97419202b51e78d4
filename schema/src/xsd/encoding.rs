//! What the encoding in section 5 of SOAP 1.1 adds to the types of a schema.

use super::{Context, Lowering, Space};
use crate::error::Loaded;
use crate::grammar::{Element, Encoding, NameClass, Pattern, PatternId, TypeId};
use crate::namespaces::{SOAP_ENCODING, WSDL};
use crate::source::Node;

impl Lowering<'_> {
    /// The items of an array whose `restriction` gives their type with `wsdl:arrayType`. They may have any names.
    pub(super) fn array_items(&mut self, restriction: &Node, context: &Context) -> Loaded<Option<PatternId>> {
        let given = restriction.all("attribute").find_map(|attribute| {
            let (_, text) = attribute.attributes.iter().find(|(name, _)| name.is(WSDL, "arrayType"))?;
            Some((attribute, xas::syntax::trim(text).rsplit_once('[')?.0))
        });
        let resolver = self.documents.resolver;
        // An array of arrays has no name for the type of its items.
        let Some((at, text)) = given.filter(|(_, text)| !text.contains('[')) else { return Ok(None) };
        if !resolver.corrects_validation() || self.fault_of(Space::Type, text, at, context)?.is_some() {
            return Ok(None);
        }
        let content = self.named_type(text, at, &context.within_element())?;
        let item = self.grammar.add(Element::new(NameClass::Any, content));
        let item = self.grammar.add(Pattern::Element(item));
        Ok((content != TypeId::ANY).then(|| self.grammar.repeat(item, 0, None)))
    }

    /// The `particle` of an array that declares one repeated item, which may then have any other name too.
    pub(super) fn with_any_item_name(&mut self, particle: PatternId) -> PatternId {
        let resolver = self.documents.resolver;
        if let Pattern::Repeat(declared, min, max) = self.grammar[particle]
            && let Pattern::Element(id) = self.grammar[declared]
            && self.grammar[id].wildcard.is_none()
            && resolver.corrects_validation()
        {
            let other = self.grammar.add(Element::new(NameClass::Any, self.grammar[id].content));
            let other = self.grammar.add(Pattern::Element(other));
            let item = self.grammar.choice(vec![declared, other]);
            return self.grammar.repeat(item, min, max);
        }
        particle
    }

    /// Notes the types that are the encoding's own or derived from them, if it is loaded.
    pub(super) fn note_encoded_types(&mut self) {
        let grammar = &self.grammar;
        if !self.documents.has_document_of(SOAP_ENCODING) {
            return;
        }
        let is_own = |id: TypeId| grammar[id].name.as_ref().is_some_and(|name| name.namespace() == SOAP_ENCODING);
        let lineage = |id| std::iter::successors(Some(id), |&id: &TypeId| grammar[id].base.map(|(base, _)| base));
        let types = grammar.types().filter(|&id| lineage(id).any(is_own)).collect();
        self.grammar.encoding = Some(Box::new(Encoding { types, ..Encoding::default() }));
    }
}
