//! Finds what each type name means, and checks that the definitions describe documents that can exist.

use super::parser::{Parsed, Path};
use super::schema::{Definition, Field, Module, Occurs, Predefined, Role, Schema, Shape, TypeRef, Word};
use crate::source::Mistakes;
use std::collections::{HashMap, HashSet};
use std::iter::successors;

pub fn resolve(parsed: Parsed, mistakes: &mut Mistakes) -> Schema {
    let Schema { modules, definitions } = parsed.schema;
    let mut scopes = Scopes { modules: &modules, children: parsed.modules, types: HashMap::new() };
    for (index, Definition { name, module, span, .. }) in definitions.iter().enumerate() {
        if *scopes.types.entry((*module, name.clone())).or_insert(index) != index {
            mistakes.add(*span, format_args!("the type `{name}` is defined twice"));
        }
    }
    let definitions: Vec<_> = definitions.into_iter().map(|definition| scopes.resolve(definition, mistakes)).collect();
    for definition in &definitions {
        match &definition.shape {
            Shape::Structure(fields) => check_fields(fields, &definitions, mistakes),
            Shape::Enumeration(words) if words.is_empty() => mistakes.add(definition.span, "an enum needs a value"),
            Shape::Enumeration(words) => check_words(words, mistakes),
        }
    }
    check_recursion(&definitions, mistakes);
    Schema { modules, definitions }
}

struct Scopes<'a> {
    modules: &'a [Module],
    children: HashMap<(usize, String), usize>,
    types: HashMap<(usize, String), usize>,
}

impl Scopes<'_> {
    fn resolve(&self, definition: Definition<Path>, mistakes: &mut Mistakes) -> Definition {
        let Definition { name, span, comment, module, namespace, shape } = definition;
        let field = |Field { name, span, comment, role, occurs, ty: (path, at) }: Field<Path>| {
            let ty = self.find(module, &path).unwrap_or_else(|| {
                mistakes.add(at, format_args!("there is no type `{path}`{}", self.hint(&path)));
                TypeRef::Predefined(Predefined("string"))
            });
            Field { name, span, comment, role, occurs, ty }
        };
        let shape = match shape {
            Shape::Structure(fields) => Shape::Structure(fields.into_iter().map(field).collect()),
            Shape::Enumeration(words) => Shape::Enumeration(words),
        };
        Definition { name, span, comment, module, namespace, shape }
    }

    /// Looks in `module`, then outward, then among the predefined types. A leading `::` starts at the outermost.
    fn find(&self, module: usize, path: &str) -> Option<TypeRef> {
        let (start, relative) = path.strip_prefix("::").map_or((module, path), |rest| (0, rest));
        let within = |module: usize| {
            let mut steps = Vec::from_iter(relative.split("::")).into_iter();
            let name = steps.next_back()?;
            let module = steps.try_fold(module, |module, step| self.children.get(&(module, step.into())).copied())?;
            self.types.get(&(module, name.into())).copied().map(TypeRef::Defined)
        };
        successors(Some(start), |&module| self.modules[module].parent).find_map(within).or_else(|| {
            let name = path.strip_prefix("xsd::").unwrap_or(path);
            Predefined::all().find(|known| known.0 == name).map(TypeRef::Predefined)
        })
    }

    fn hint(&self, path: &str) -> String {
        let name = path.rsplit(':').next().unwrap_or(path);
        let full_path = |(module, name): &(usize, String)| {
            let outward = successors(Some(&self.modules[*module]), |module| Some(&self.modules[module.parent?]));
            outward
                .filter(|module| module.parent.is_some())
                .fold(name.clone(), |path, module| format!("{}::{path}", module.name))
        };
        let defined = self.types.keys().filter(|(_, known)| known.eq_ignore_ascii_case(name)).map(full_path).min();
        let predefined =
            || Predefined::all().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.0.into());
        defined.or_else(predefined).map_or(String::new(), |near| format!("; did you mean `{near}`?"))
    }
}

fn check_words(words: &[Word], mistakes: &mut Mistakes) {
    let mut seen = HashSet::new();
    for Word { text, span, .. } in words {
        if !seen.insert(text) {
            mistakes.add(*span, format_args!("the value `{text}` is given twice"));
        } else if xas::syntax::trim(text) != text {
            mistakes.add(*span, "a value cannot begin or end with whitespace");
        }
    }
}

fn check_fields(fields: &[Field], definitions: &[Definition], mistakes: &mut Mistakes) {
    let has_elements = fields.iter().any(|field| field.role == Role::Element);
    let mut seen = HashSet::new();
    for field in fields {
        let shape = if let TypeRef::Defined(index) = field.ty { Some(&definitions[index].shape) } else { None };
        let is_new = seen.insert((field.role, if field.role == Role::Text { "" } else { &field.name }));
        let is_no_word = |word: &Word| word.text.is_empty() || word.text.bytes().any(xas::syntax::is_space);
        let problem = match (field.role, shape) {
            (Role::Element, _) if is_new => continue,
            (Role::Element, _) => "this element is given twice; to repeat it, use `*`",
            (Role::Attribute, _) if !is_new => "this attribute is given twice",
            (Role::Attribute, _) if field.name == "xmlns" => "`xmlns` is not an attribute; use a `namespace` line",
            (Role::Text, _) if !is_new => "an earlier field takes the text already",
            (Role::Text, _) if has_elements => "a type with text can have attributes, but no elements",
            (_, Some(Shape::Structure(_))) => "an attribute or text needs a predefined type or an enum",
            (_, Some(Shape::Enumeration(words))) if field.occurs == Occurs::Many && words.iter().any(is_no_word) => {
                "this is a list of words, but its enum has a value that is not one word"
            }
            _ => continue,
        };
        mistakes.add(field.span, problem);
    }
}

/// Reports each field that closes a circle of required elements. The search keeps its own stack.
fn check_recursion(definitions: &[Definition], mistakes: &mut Mistakes) {
    let (mut visited, mut open) = (vec![false; definitions.len()], vec![false; definitions.len()]);
    for start in 0..definitions.len() {
        let mut stack = Vec::from_iter((!visited[start]).then(|| (start, definitions[start].fields().iter())));
        while let Some((current, fields)) = stack.last_mut() {
            (visited[*current], open[*current]) = (true, true);
            match fields.next() {
                Some(&Field {
                    ty: TypeRef::Defined(next), occurs: Occurs::Once, role: Role::Element, span, ..
                }) => {
                    if open[next] {
                        let name = &definitions[next].name;
                        mistakes.add(span, format_args!("`{name}` would hold itself without end; add `?` or `*`"));
                    } else if !visited[next] {
                        stack.push((next, definitions[next].fields().iter()));
                    }
                }
                Some(_) => {}
                None => {
                    open[*current] = false;
                    stack.pop();
                }
            }
        }
    }
}
