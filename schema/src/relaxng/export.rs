//! A grammar, written in the compact syntax.

use super::compact::KEYWORDS;
use crate::grammar::{DatatypeId, ElementId, Grammar, NameClass, Pattern, PatternId, Variety};
use foldhash::{HashMap, HashSet};
use xas::{Error, ErrorKind, Name, Result, ns};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Definition {
    Element(ElementId),
    Pattern(PatternId),
}

struct Export<'g> {
    grammar: &'g Grammar,
    namespaces: Vec<&'g str>,
    labels: HashMap<Definition, String>,
    taken: HashSet<String>,
    waiting: Vec<Definition>,
}

pub(crate) fn to_compact(grammar: &Grammar) -> Result<String> {
    if grammar.is_xsd {
        return Err(inexpressible("the `xsi:type`, wildcards and identity constraints of XML Schema"));
    }
    let mut export = Export {
        grammar,
        namespaces: Vec::new(),
        labels: HashMap::default(),
        taken: HashSet::default(),
        waiting: Vec::new(),
    };
    let mut body = format!("start = {}\n", export.pattern(grammar.start, false)?);
    let mut done = 0;
    while let Some(&definition) = export.waiting.get(done) {
        let text = match definition {
            Definition::Element(id) => format!(
                "element {} {{ {} }}",
                export.names(&grammar[id].names)?,
                export.pattern(grammar[grammar[id].content].pattern, false)?
            ),
            Definition::Pattern(id) => export.pattern(id, false)?,
        };
        body += &format!("{} = {text}\n", export.labels[&definition]);
        done += 1;
    }
    let declarations = export
        .namespaces
        .iter()
        .enumerate()
        .map(|(index, namespace)| format!("namespace ns{} = {}\n", index + 1, quoted(namespace)));
    Ok(declarations.collect::<String>() + &body)
}

fn inexpressible(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format_args!("RELAX NG cannot express {what}"))
}

/// A literal. Escapes are replaced before strings are recognised, so a quote cannot be one.
fn quoted(text: &str) -> String {
    let escaped = |part: &str| {
        part.chars()
            .map(|c| if c == '\\' || c.is_control() { format!("\\x{{{:x}}}", u32::from(c)) } else { c.into() })
            .collect::<String>()
    };
    let parts: Vec<_> = text.split('"').map(|part| format!("\"{}\"", escaped(part))).collect();
    parts.join(" ~ '\"' ~ ")
}

fn bracketed(items: &[String], sign: &str, is_nested: bool) -> String {
    if is_nested && items.len() > 1 { format!("({})", items.join(sign)) } else { items.join(sign) }
}

impl<'g> Export<'g> {
    fn label(&mut self, definition: Definition, wanted: &str) -> String {
        let fresh = || {
            let mut candidates =
                (1..).map(|number| if number == 1 { wanted.into() } else { format!("{wanted}.{number}") });
            self.waiting.push(definition);
            candidates
                .find(|label| !KEYWORDS.contains(&label.as_str()) && self.taken.insert(label.clone()))
                .unwrap_or_default()
        };
        self.labels.entry(definition).or_insert_with(fresh).clone()
    }

    fn prefix(&mut self, namespace: &'g str) -> String {
        if namespace == ns::XML {
            return "xml".into();
        } else if !self.namespaces.contains(&namespace) {
            self.namespaces.push(namespace);
        }
        format!("ns{}", self.namespaces.iter().position(|known| *known == namespace).unwrap_or(0) + 1)
    }

    fn names(&mut self, class: &'g NameClass) -> Result<String> {
        Ok(match class {
            NameClass::Name(name) if name.namespace().is_empty() => name.local().into(),
            NameClass::Name(name) => format!("{}:{}", self.prefix(name.namespace()), name.local()),
            NameClass::Any => "*".into(),
            NameClass::Namespace(namespace) => format!("{}:*", self.prefix(namespace)),
            NameClass::Choice(classes) => {
                bracketed(&classes.iter().map(|class| self.names(class)).collect::<Result<Vec<_>>>()?, " | ", true)
            }
            NameClass::Except(pair) => format!("({} - {})", self.names(&pair[0])?, self.names(&pair[1])?),
            NameClass::Local(local) => return Err(inexpressible(&format!("`{local}` in any namespace"))),
        })
    }

    fn pattern(&mut self, id: PatternId, is_nested: bool) -> Result<String> {
        let grammar = self.grammar;
        let mut joined = |items: &[PatternId], sign| {
            Ok::<_, Error>(bracketed(
                &items.iter().map(|&item| self.pattern(item, true)).collect::<Result<Vec<_>>>()?,
                sign,
                is_nested,
            ))
        };
        Ok(match &grammar[id] {
            Pattern::Empty => "empty".into(),
            Pattern::NotAllowed => "notAllowed".into(),
            Pattern::Text => "text".into(),
            Pattern::Sequence(items) => joined(items, ", ")?,
            Pattern::Choice(items) => joined(items, " | ")?,
            Pattern::Interleave(items) => joined(items, " & ")?,
            Pattern::Repeat(item, min, max) => {
                let (text, sign) = (
                    self.pattern(*item, true)?,
                    if max.is_some() {
                        "?"
                    } else if *min == 0 {
                        "*"
                    } else {
                        "+"
                    },
                );
                if text.ends_with(['?', '*', '+']) { format!("({text}){sign}") } else { text + sign }
            }
            Pattern::Data(datatype) => self.datatype(*datatype, is_nested)?,
            Pattern::Attribute(id) => format!(
                "attribute {} {{ {} }}",
                self.names(&grammar[*id].names)?,
                self.datatype(grammar[*id].datatype, false)?
            ),
            Pattern::Element(id) => {
                self.label(Definition::Element(*id), grammar[*id].names.single().map_or("any", Name::local))
            }
            Pattern::Named(name, item) => match grammar[*item] {
                Pattern::Element(id) => self.label(Definition::Element(id), name.local()),
                _ => self.label(Definition::Pattern(*item), name.local()),
            },
        })
    }

    fn datatype(&mut self, id: DatatypeId, is_nested: bool) -> Result<String> {
        let (datatype, facets) = (&self.grammar[id], &self.grammar[id].facets);
        let name = format!("xsd:{}", if id == DatatypeId::ANY { "string" } else { datatype.built_in });
        if let Some(values) = &facets.values {
            let mut spelled = |(text, value): &'g (String, crate::datatype::Atom<'static>)| match value {
                crate::datatype::Atom::Name(namespace, local) => {
                    format!("{name} {}", quoted(&format!("{}:{local}", self.prefix(namespace))))
                }
                _ if datatype.built_in == "token" => quoted(text),
                _ => format!("{name} {}", quoted(text)),
            };
            return Ok(bracketed(&values.iter().map(&mut spelled).collect::<Vec<_>>(), " | ", is_nested));
        }
        Ok(match &datatype.variety {
            _ if datatype.name.is_some() => name,
            Variety::Union(members) => bracketed(
                &members.iter().map(|&member| self.datatype(member, true)).collect::<Result<Vec<_>>>()?,
                " | ",
                is_nested,
            ),
            Variety::Except([base, other]) => {
                format!("({} - {})", self.datatype(*base, true)?, self.datatype(*other, true)?)
            }
            Variety::Tokens(pattern) => format!("list {{ {} }}", self.pattern(*pattern, false)?),
            Variety::List(item) if datatype.base.is_none() => format!("list {{ {}* }}", self.datatype(*item, true)?),
            _ => {
                let counts = [
                    ("minLength", facets.min_length),
                    ("maxLength", facets.max_length),
                    ("totalDigits", facets.total_digits),
                    ("fractionDigits", facets.fraction_digits),
                ];
                let bounds = [("min", facets.minimum()), ("max", facets.maximum())];
                let parameters =
                    (counts.into_iter().filter_map(|(facet, count)| Some(format!("{facet} = \"{}\"", count?))))
                        .chain(bounds.into_iter().filter_map(|(side, bound)| {
                            bound.map(|(text, is_inclusive)| {
                                format!("{side}{}clusive = {}", if is_inclusive { "In" } else { "Ex" }, quoted(text))
                            })
                        }))
                        .chain(facets.patterns().map(|pattern| format!("pattern = {}", quoted(pattern))));
                format!("{name} {{ {} }}", parameters.collect::<Vec<_>>().join(" "))
            }
        })
    }
}
