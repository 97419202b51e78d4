//! What sections 5 and 7 of SOAP 1.1 allow an encoded message beyond its declarations. Only validation has this.

use super::{Message, leaf};
use crate::grammar::{Element, ElementId, Grammar, NameClass, Pattern, PatternId, Type, TypeId};
use crate::namespaces::SOAP_ENCODING;
use foldhash::{HashMap, HashSet};
use xas::Name;

/// The content of a `Body` where some of the `messages` are encoded. Those and a fault may stand among independent
/// elements, which hold the values that they refer to.
pub(super) fn body(grammar: &mut Grammar, envelope: &str, messages: Vec<Message>) -> PatternId {
    let literal_headers = messages.iter().flat_map(|message| &message.literal_headers);
    let literal_headers: Vec<_> = literal_headers.filter_map(|name| grammar.global_element(name)).collect();
    let (encoded, literal): (Vec<_>, Vec<_>) = messages.into_iter().partition(|message| message.encoded.is_some());
    let form = |own: &Message| Some((grammar[*own.encoded.as_ref()?.first()?].content, own.wrapper_form?));
    let wrapper_forms: Vec<_> = encoded.iter().filter_map(form).collect();
    let independent = grammar.add(Element::new(NameClass::Any, TypeId::ANY));
    let whole = grammar.global_element(&Name::new(envelope, if literal.is_empty() { "Envelope" } else { "Fault" }));
    let encoding = grammar.encoding.get_or_insert_default();
    encoding.elements.extend(encoded.iter().flat_map(|message| message.encoded.iter().flatten().copied()));
    encoding.elements.extend(whole.into_iter().chain([independent]));
    encoding.independent.push(independent);
    encoding.attachments.extend(encoded.iter().flat_map(|message| &message.attachments));
    encoding.struct_forms.extend(wrapper_forms);
    encoding.literal_headers.extend(literal_headers);

    let own = encoded.iter().map(|message| message.content).chain(leaf(grammar, envelope, "Fault")).collect();
    let (own, independent) = (grammar.choice(own), grammar.add(Pattern::Element(independent)));
    let others = grammar.repeat(independent, 0, None);
    let among_others = grammar.sequence(vec![others, own, others]);
    grammar.choice(literal.iter().map(|message| message.content).chain([among_others]).collect())
}

/// The `accessor` of a return value, under its own name or any other (section 7.1).
pub(super) fn under_any_name(grammar: &mut Grammar, element: ElementId, accessor: PatternId) -> PatternId {
    let other = grammar.add(Element { names: NameClass::Any, ..grammar[element].clone() });
    let other = grammar.add(Pattern::Element(other));
    grammar.choice(vec![accessor, other])
}

/// Gives each struct a second type, in which its members may come in any order (section 5.4) or not at all (5.5).
pub(super) fn add_struct_forms(grammar: &mut Grammar) {
    let (array, mut forms) = (grammar.named_type(&Name::new(SOAP_ENCODING, "Array")), HashMap::default());
    for id in grammar.types() {
        // What has no base is not of the schemas: `anyType`, or the wrapper of a call.
        if grammar[id].base.is_none()
            || grammar[id].datatype.is_some()
            || array.is_some_and(|array| grammar.derives(id, array, Default::default()))
        {
            continue;
        }
        let mut form = StructForm { is_ordered: has_namesakes(grammar, id), known: HashMap::default() };
        if let Some(pattern) = form.of(grammar, grammar[id].pattern) {
            forms.insert(id, grammar.add(Type { pattern, ..grammar[id].clone() }));
        }
    }
    grammar.encoding.get_or_insert_default().struct_forms = forms;
}

/// Whether two members have one name, or two are wildcards. Only their order then tells them apart.
fn has_namesakes(grammar: &Grammar, id: TypeId) -> bool {
    let mut names = HashSet::default();
    let members = grammar.patterns_of(id).flat_map(Pattern::children);
    members.into_iter().any(|&member| match grammar[member] {
        Pattern::Element(element) => !names.insert(grammar[element].names.single()),
        _ => false,
    })
}

struct StructForm {
    is_ordered: bool,
    /// Groups are shared, and would otherwise be visited exponentially often.
    known: HashMap<PatternId, Option<PatternId>>,
}

impl StructForm {
    /// What `id` becomes, unless it holds no element.
    fn of(&mut self, grammar: &mut Grammar, id: PatternId) -> Option<PatternId> {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let pattern = grammar[id].clone();
        let forms: Vec<_> = pattern.children().iter().map(|&child| self.of(grammar, child)).collect();
        let items = pattern.children().iter().zip(&forms).map(|(&child, form)| form.unwrap_or(child)).collect();
        let form = match pattern {
            Pattern::Element(_) => Some(grammar.repeat(id, 0, Some(1))),
            _ if forms.iter().all(Option::is_none) => None,
            Pattern::Repeat(_, _, Some(1)) | Pattern::Named(..) => forms[0],
            // What is repeated is told apart by its position, so it keeps its order.
            Pattern::Repeat(item, _, most) => Some(grammar.repeat(item, 0, most)),
            Pattern::Choice(_) => Some(grammar.choice(items)),
            Pattern::Sequence(_) if self.is_ordered => Some(grammar.sequence(items)),
            _ => Some(grammar.interleave(items)),
        };
        self.known.insert(id, form);
        form
    }
}
