//! About how many bytes an event takes as text XML, whatever format it came in. Escapes are not counted.

use xas::Event;

#[derive(Clone, Copy, Default)]
pub struct Weight {
    pub markup: u64,
    /// Character data and attribute values.
    pub text: u64,
    /// Text that is only whitespace.
    pub whitespace: u64,
}

impl Weight {
    pub fn total(self) -> u64 {
        self.markup + self.text + self.whitespace
    }
}

pub fn weight(event: &Event<'_>) -> Weight {
    let (markup, text, whitespace) = match event {
        Event::StartElement(name) => (name.qualified().len() + "<>".len(), 0, 0),
        Event::EndElement(name) => (name.qualified().len() + "</>".len(), 0, 0),
        Event::Attribute { name, value } => (name.qualified().len() + " =''".len(), value.to_text().len(), 0),
        Event::PrefixMapping { prefix, namespace } => {
            (prefix.len() + usize::from(!prefix.is_empty()) + namespace.len() + " xmlns=''".len(), 0, 0)
        }
        Event::Text(text) if xas::syntax::is_blank(text) => (0, 0, text.len()),
        Event::Text(text) => (0, text.len(), 0),
        Event::Typed(value) => (0, value.to_text().len(), 0),
        Event::Comment(text) => (text.len() + "<!---->".len(), 0, 0),
        Event::ProcessingInstruction { target, data } => (target.len() + data.len() + "<? ?>".len(), 0, 0),
        Event::EntityReference(name) => (name.len() + "&;".len(), 0, 0),
        Event::DocType(doctype) => {
            let parts = [&doctype.public_id, &doctype.system_id, &doctype.internal_subset].into_iter().flatten();
            (doctype.name.len() + parts.map(|part| part.len() + 3).sum::<usize>() + "<!DOCTYPE >".len(), 0, 0)
        }
        _ => (0, 0, 0),
    };
    Weight { markup: markup as u64, text: text as u64, whitespace: whitespace as u64 }
}
