//! The one estimate of an event's size.

use crate::{Event, Value, syntax};

/// About how many bytes an event takes as text XML, whatever format it came in. Escapes are not counted.
///
/// ```
/// use xas::{Event, format::TextSize};
///
/// let size = TextSize::of(&Event::attribute("id", "a17"));
/// assert_eq!((size.markup, size.text, size.total()), (6, 3, r#" id="a17""#.len() as u64));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextSize {
    /// Tags, names, declarations, comments and instructions.
    pub markup: u64,
    /// Character data and attribute values.
    pub text: u64,
    /// Text that is only whitespace.
    pub whitespace: u64,
}

impl TextSize {
    /// The size of `event`.
    pub fn of(event: &Event<'_>) -> Self {
        let (markup, text, whitespace) = match event {
            Event::StartDocument(_) | Event::EndDocument => (0, 0, 0),
            Event::StartElement(name) => (name.qualified().len() + "<>".len(), 0, 0),
            Event::EndElement(name) => (name.qualified().len() + "</>".len(), 0, 0),
            Event::Attribute { name, value } => (name.qualified().len() + " =''".len(), length(value), 0),
            Event::PrefixMapping { prefix, namespace } => {
                (prefix.len() + usize::from(!prefix.is_empty()) + namespace.len() + " xmlns=''".len(), 0, 0)
            }
            Event::Text(text) if syntax::is_blank(text) => (0, 0, text.len()),
            Event::Text(text) => (0, text.len(), 0),
            Event::Typed(value) => (0, length(value), 0),
            Event::Comment(text) => (text.len() + "<!---->".len(), 0, 0),
            Event::ProcessingInstruction { target, data } => (target.len() + data.len() + "<? ?>".len(), 0, 0),
            Event::EntityReference(name) => (name.len() + "&;".len(), 0, 0),
            Event::DocType(doctype) => {
                let parts = [&doctype.public_id, &doctype.system_id, &doctype.internal_subset].into_iter().flatten();
                (doctype.name.len() + parts.map(|part| part.len() + 3).sum::<usize>() + "<!DOCTYPE >".len(), 0, 0)
            }
        };
        TextSize { markup: markup as u64, text: text as u64, whitespace: whitespace as u64 }
    }

    /// About the memory that an owned copy of `event` takes.
    pub fn in_memory(event: &Event<'_>) -> usize {
        let items = match event {
            Event::Attribute { value: Value::List(items), .. } | Event::Typed(Value::List(items)) => {
                size_of_val(&**items)
            }
            _ => 0,
        };
        size_of::<Event<'_>>() + items + Self::of(event).total() as usize
    }

    /// The sum of the three.
    pub fn total(self) -> u64 {
        self.markup + self.text + self.whitespace
    }
}

/// It prints nothing, so that it is quick and links no printer: a number or a date counts as a usual one.
fn length(value: &Value<'_>) -> usize {
    match value {
        Value::String(text) | Value::Unexpanded(text) => text.len(),
        Value::Base64(bytes) => bytes.len().div_ceil(3) * 4,
        Value::Hex(bytes) => 2 * bytes.len(),
        Value::Opaque(opaque) => 2 * opaque.bytes.len(),
        Value::List(items) => items.iter().map(|item| length(item) + 1).sum::<usize>().saturating_sub(1),
        Value::QName(name) => name.qualified().len(),
        Value::Boolean(truth) => if *truth { "true" } else { "false" }.len(),
        Value::Integer(integer) => integer.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(*integer < 0),
        Value::Decimal(decimal) => decimal.approximate_length(),
        Value::DateTime(_) => "2024-03-01T18:00:00Z".len(),
        _ => "2024-03-01".len(),
    }
}
