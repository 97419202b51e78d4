//! Bindings and their operations: what each message has in the `Body`.

use super::parameters::Accessor;
use super::{Description, Message, SOAP_11, VERSIONS, open_type};
use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::grammar::{Element, ElementId, NameClass, Operation, Pattern, PatternId, TypeId};
use crate::source::Node;
use crate::xsd::{Context, Space};
use std::rc::Rc;
use xas::Name;

const MIME: &str = "http://schemas.xmlsoap.org/wsdl/mime/";

/// Why an operation cannot be lowered.
enum Fault {
    /// The other operations are of use without it.
    Own(SchemaError),
    /// The schemas are at fault.
    Schema(SchemaError),
}

impl From<SchemaError> for Fault {
    fn from(error: SchemaError) -> Self {
        Fault::Own(error)
    }
}

fn extension<'n>(node: Option<&'n Rc<Node>>, version: usize, local: &str) -> Option<&'n Rc<Node>> {
    node?.children.iter().find(|child| child.name.is(VERSIONS[version].0, local))
}

impl Description<'_> {
    pub(super) fn binding(&mut self, binding: &Rc<Node>) -> Loaded<()> {
        let Some((version, soap)) =
            (0..2).find_map(|version| Some((version, extension(Some(binding), version, "binding")?)))
        else {
            return Ok(());
        };
        let port = match self.documents.find("portType", binding, "type") {
            Ok(port) => port,
            Err(cause) => {
                let is_missing = self.documents.is_missing("portType", binding, "type");
                return self.leave_out(binding.all("operation").map(|bound| &**bound), cause, is_missing);
            }
        };
        for bound in binding.all("operation") {
            let input_name =
                |operation: &Node| operation.first(&["input"]).and_then(|input| input.get("name").map(String::from));
            // Operations of one name are told apart by the names of their inputs.
            let operation = bound.require("name").and_then(|name| {
                port.all("operation")
                    .filter(|own| own.get("name") == Some(name))
                    .min_by_key(|own| input_name(own) != input_name(bound))
                    .ok_or_else(|| bound.error(format_args!("the port type has no operation `{name}`")))
            });
            match operation {
                Ok(operation) => self.operation(operation, Some(bound), version, soap.get("style"))?,
                Err(cause) => self.leave_out([&**bound], cause, false)?,
            }
        }
        Ok(())
    }

    /// Goes on without `operations`. Version 1 does that only for what `is_missing` with an import.
    fn leave_out<'n>(
        &mut self,
        operations: impl IntoIterator<Item = &'n Node>,
        cause: SchemaError,
        is_missing: bool,
    ) -> Loaded<()> {
        if !is_missing && !self.resolver.corrects() {
            return Err(cause);
        }
        self.has_broken_operation |= !is_missing;
        let names = operations.into_iter().map(|operation| operation.get("name").unwrap_or("").to_owned());
        self.left_out.push((names.collect(), cause));
        Ok(())
    }

    pub(super) fn operation(
        &mut self,
        operation: &Node,
        bound: Option<&Rc<Node>>,
        version: usize,
        style: Option<&str>,
    ) -> Loaded<()> {
        let mut directions = ["input", "output"].into_iter().filter_map(|own| operation.first(&[own]));
        if let Some(own) = directions.find(|own| self.documents.is_missing("message", own, "message"))
            && let Err(cause) = self.documents.find("message", own, "message")
        {
            return self.leave_out([operation], cause, true);
        }
        let before = self.messages[version].len();
        match self.lower_operation(operation, bound, version, style) {
            Ok(()) => Ok(()),
            Err(Fault::Schema(error)) => Err(error),
            Err(Fault::Own(cause)) => {
                self.messages[version].truncate(before);
                self.leave_out([operation], cause, false)
            }
        }
    }

    fn lower_operation(
        &mut self,
        operation: &Node,
        bound: Option<&Rc<Node>>,
        version: usize,
        style: Option<&str>,
    ) -> Result<(), Fault> {
        let (name, soap) = (operation.require("name")?, extension(bound, version, "operation"));
        let is_rpc = soap.and_then(|soap| soap.get("style")).or(style) == Some("rpc");
        let mut direction = |direction, suffix| {
            let wrapper = is_rpc.then(|| [name, suffix].concat());
            operation
                .first(&[direction])
                .map(|own| {
                    self.body(operation, own, bound.and_then(|bound| bound.first(&[direction])), version, wrapper)
                })
                .transpose()
        };
        let (input, output) = (direction("input", "")?, direction("output", "Response")?);
        let (action, envelope) = (soap.and_then(|soap| soap.get("soapAction")).map(String::from), VERSIONS[version].1);
        self.operations.push(Operation {
            name: name.into(),
            action,
            envelope,
            input,
            output,
            documentation: operation.documentation(),
        });
        Ok(())
    }

    /// The extension elements of a bound `input` or `output`, with those in its MIME parts (WSDL 1.1, section 5).
    fn extensions<'n>(&self, bound: Option<&'n Rc<Node>>) -> Vec<&'n Rc<Node>> {
        let mut found = Vec::new();
        for child in bound.into_iter().flat_map(|bound| &bound.children) {
            if child.name.namespace() != MIME || self.resolver.corrects() {
                let parts = child.all("part").filter(|_| child.name.is(MIME, "multipartRelated"));
                found.extend([child].into_iter().chain(parts.flat_map(|part| &part.children)));
            }
        }
        found
    }

    /// The children of the `Body` for an `input` or `output`. In rpc style they stand in an element called `wrapper`.
    fn body(
        &mut self,
        operation: &Node,
        own: &Node,
        bound: Option<&Rc<Node>>,
        version: usize,
        wrapper: Option<String>,
    ) -> Result<Vec<ElementId>, Fault> {
        let (message, extensions) = (self.documents.find("message", own, "message")?, self.extensions(bound));
        let soap = extensions.iter().find(|own| own.name.is(VERSIONS[version].0, "body"));
        let takes = |extension: &Node, part: &str| match (extension.name.namespace(), extension.name.local()) {
            (MIME, "content" | "mimeXml") => {
                extension.get("part").map_or(message.all("part").count() == 1, |own| own == part)
            }
            (namespace, "header") if namespace == VERSIONS[version].0 => {
                let theirs = self.documents.find("message", extension, "message");
                extension.get("part") == Some(part) && theirs.is_ok_and(|theirs| Rc::ptr_eq(&theirs, &message))
            }
            _ => false,
        };
        let is_in_body = |name: &str| match soap.and_then(|soap| soap.get("parts")) {
            Some(listed) => listed.split_ascii_whitespace().any(|part| part == name),
            None => !extensions.iter().any(|extension| takes(extension, name)),
        };
        let is_attached = |name| extensions.iter().any(|own| own.name.namespace() == MIME && takes(own, name));
        let is_encoded = soap.is_some_and(|soap| soap.get("use") == Some("encoded"));
        // SOAP 1.2 has an encoding of its own, but its bindings may name that of SOAP 1.1.
        let style = soap.and_then(|soap| soap.get("encodingStyle")).unwrap_or("");
        let is_section_5 = is_encoded && (VERSIONS[version].1 == SOAP_11 || !style.contains("/2003/05/soap-encoding"));
        let parts = message.all("part").map(|part| (part, part.get("name").unwrap_or("")));
        let parts: Vec<_> = parts.map(|(part, name)| (part, name, is_in_body(name), is_attached(name))).collect();
        soap.into_iter().for_each(|soap| self.note_unknown_parts(soap, &message));

        let (context, mut accessors, mut attachments) = (Context::outside(&message), Vec::new(), Vec::new());
        for (part, name, is_in_body, is_attached) in parts {
            let (element, pattern) = if is_in_body {
                self.part(part, is_encoded, &context)?
            } else if is_section_5 && is_attached && self.resolver.rearranges() {
                let (element, pattern) =
                    self.add_element(Element::new(NameClass::Name(name.into()), TypeId::UNCHECKED));
                attachments.push(element);
                (element, self.schemas.grammar.repeat(pattern, 0, Some(1)))
            } else {
                continue;
            };
            accessors.push(Accessor { part: name, element, pattern });
        }
        let mut elements: Vec<_> = accessors.iter().map(|accessor| accessor.element).collect();
        let declared = accessors.iter().filter(|own| wrapper.is_none() || !attachments.contains(&own.element));
        let (mut content, mut wrapper_form) =
            (self.schemas.grammar.sequence(declared.map(|own| own.pattern).collect()), None);
        if let Some(local) = wrapper {
            match self.parameters(operation, own, accessors, is_section_5) {
                // As for a struct, so that the grammar still shows what is declared.
                Some(form) if is_section_5 => wrapper_form = Some(open_type(&mut self.schemas.grammar, form)),
                // The WS-I Basic Profile has a literal message follow its parts, and WSDL has it follow the call.
                Some(form) => content = self.schemas.grammar.choice(vec![content, form]),
                None => {}
            }
            let target = self.documents.roots[0].get("targetNamespace");
            let namespace = soap.and_then(|soap| soap.get("namespace")).or(target).unwrap_or("");
            let wrapper = Element::new(
                NameClass::Name(Name::new(namespace, &local)),
                open_type(&mut self.schemas.grammar, content),
            );
            let element;
            (element, content) = self.add_element(wrapper);
            elements = vec![element];
        }
        let headers = extensions.iter().filter(|own| own.name.is(VERSIONS[version].0, "header"));
        let literal_headers = headers.filter_map(|header| self.literal_header(header)).collect();
        let encoded = is_section_5.then(|| elements.clone());
        elements.retain(|element| !attachments.contains(element));
        self.messages[version].push(Message { content, encoded, wrapper_form, attachments, literal_headers });
        Ok(elements)
    }

    /// Warns of each name in the `parts` of a `soap:body` that `message` has no part for.
    fn note_unknown_parts(&mut self, body: &Node, message: &Node) {
        let listed = body.get("parts").unwrap_or("").split_ascii_whitespace();
        for name in listed.filter(|&name| message.all("part").all(|part| part.get("name") != Some(name))) {
            let cause = format!("the message `{}` has no part `{name}`", message.get("name").unwrap_or(""));
            self.unknown_parts.push(SchemaWarning::because("a part is left out", &body.error(cause)));
        }
    }

    /// The element that a `soap:header` binds, unless it is encoded.
    fn literal_header(&self, header: &Node) -> Option<Name> {
        let message = self.documents.find("message", header, "message").ok()?;
        let part = message.all("part").find(|part| part.get("name") == header.get("part"))?;
        part.resolve(part.get("element")?).ok().filter(|_| header.get("use") != Some("encoded"))
    }

    fn part(&mut self, part: &Node, is_encoded: bool, context: &Context) -> Result<(ElementId, PatternId), Fault> {
        let (space, text) = match part.get("element") {
            Some(text) => (Space::Element, text),
            None => (Space::Type, part.require("type")?),
        };
        if let Some(cause) = self.schemas.fault_of(space, text, part, context).map_err(Fault::Schema)? {
            return Err(Fault::Own(cause));
        } else if space == Space::Element {
            return self.schemas.named_element(text, part, context).map_err(Fault::Schema);
        }
        let content = self.schemas.named_type(text, part, context).map_err(Fault::Schema)?;
        let element = Element::new(NameClass::Name(part.require("name")?.into()), content);
        Ok(self.add_element(Element { is_nillable: is_encoded, ..element }))
    }

    fn add_element(&mut self, element: Element) -> (ElementId, PatternId) {
        let id = self.schemas.grammar.add(element);
        (id, self.schemas.grammar.add(Pattern::Element(id)))
    }
}
