//! Simplification (section 4), from the tree to the grammar.

use super::XSD_LIBRARY;
use super::restrictions::{Content, Summary, check_names, has};
use super::tree::{Definition, Joint, Kind, Tree, TypeName};
use crate::datatype::Atom;
use crate::error::Loaded;
use crate::grammar::{
    Attribute, Datatype, DatatypeId, Element, ElementId, Grammar, MAX_NESTING, Pattern, PatternId, Type, Variety,
};
use crate::source::Span;
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;
use xas::Name;

#[derive(Clone)]
struct Lowered {
    pattern: PatternId,
    summary: Summary,
}

impl Lowered {
    fn plain(pattern: PatternId) -> Self {
        let summary = match pattern {
            PatternId::EMPTY => Summary::leaf(has::EMPTY, Content::Empty),
            PatternId::TEXT => Summary::leaf(has::TEXT, Content::Complex),
            _ => Summary::default(),
        };
        Lowered { pattern, summary }
    }
}

enum Progress {
    Waiting,
    Begun,
    Done(Lowered),
}

struct Scope<'t> {
    parent: Option<usize>,
    definitions: BTreeMap<Option<&'t str>, (Vec<&'t Definition>, Progress)>,
}

struct Lowering<'t> {
    grammar: Grammar,
    scopes: Vec<Scope<'t>>,
    /// Elements whose content is still to do, which is how recursion ends.
    waiting: Vec<(ElementId, &'t Tree, Option<usize>)>,
    contents: HashMap<ElementId, Summary>,
    /// Set once all that the start reaches is done. The rest is checked too, but may refer to itself.
    is_unreachable: bool,
    depth: usize,
}

pub(super) fn lower(tree: &Tree) -> Loaded<Grammar> {
    let mut lowering = Lowering {
        grammar: Grammar::new(),
        scopes: Vec::new(),
        waiting: Vec::new(),
        contents: HashMap::default(),
        is_unreachable: false,
        depth: 0,
    };
    let mut start = lowering.pattern(tree, None)?;
    lowering.finish_elements()?;
    lowering.is_unreachable = true;
    let mut scope = 0;
    while let Some(Scope { definitions, .. }) = lowering.scopes.get(scope) {
        for name in definitions.keys().copied().collect::<Vec<_>>() {
            lowering.definition(name, Some(scope), &tree.span)?;
        }
        lowering.finish_elements()?;
        scope += 1;
    }

    start.summary.forbid(!has::ELEMENT, "the start", &tree.span);
    start.summary.verdict()?;
    let (mut reached, mut seen) = (start.summary.elements, HashSet::default());
    while let Some(element) = reached.pop() {
        if let Some(summary) = lowering.contents.get(&element).filter(|_| seen.insert(element)) {
            summary.verdict()?;
            reached.extend(&summary.elements);
        }
    }
    lowering.grammar.start = start.pattern;
    Ok(lowering.grammar)
}

impl<'t> Lowering<'t> {
    fn finish_elements(&mut self) -> Loaded<()> {
        while let Some((element, tree, scope)) = self.waiting.pop() {
            let Lowered { pattern, mut summary } = self.pattern(tree, scope)?;
            summary.check_as_element(&tree.span);
            self.grammar.edit(element).content = self.grammar.add(Type::new(pattern));
            self.contents.insert(element, summary);
        }
        Ok(())
    }

    fn pattern(&mut self, tree: &'t Tree, scope: Option<usize>) -> Loaded<Lowered> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(tree.span.error("the schema nests too deep"));
        }
        let lowered = match &tree.kind {
            Kind::Empty => Lowered::plain(PatternId::EMPTY),
            Kind::Text => Lowered::plain(PatternId::TEXT),
            Kind::NotAllowed => Lowered::plain(PatternId::NOT_ALLOWED),
            Kind::Ref(name, false) => self.definition(Some(name), scope, &tree.span)?,
            Kind::Ref(name, true) => {
                self.definition(Some(name), scope.and_then(|scope| self.scopes[scope].parent), &tree.span)?
            }
            Kind::Grammar(definitions) => self.nested_grammar(definitions, scope, &tree.span)?,
            Kind::Joined(joint, items) => self.joined(*joint, items, scope, &tree.span)?,
            _ => self.compound(tree, scope)?,
        };
        self.depth -= 1;
        Ok(lowered)
    }

    fn joined(
        &mut self,
        joint: Joint,
        items: impl IntoIterator<Item = &'t Tree>,
        scope: Option<usize>,
        at: &Span,
    ) -> Loaded<Lowered> {
        let items: Vec<_> = items.into_iter().collect();
        if joint == Joint::Choice
            && let Some(enumeration) = self.long_enumeration(&items)?
        {
            return Ok(enumeration);
        }
        let items = items.into_iter().map(|item| self.pattern(item, scope)).collect::<Loaded<_>>()?;
        Ok(self.join(joint, items, at))
    }

    /// What a choice of many values of one type comes to, without a datatype for each value on the way.
    fn long_enumeration(&mut self, items: &[&Tree]) -> Loaded<Option<Lowered>> {
        const LONG: usize = 64;
        let Some(Tree { kind: Kind::Value(name, ..), span, .. }) = items.get(LONG) else { return Ok(None) };
        let is_alike = |own: &TypeName| (&own.library, &own.local) == (&name.library, &name.local);
        let parts = items.iter().map(|item| match &item.kind {
            Kind::Value(own, text, namespace) if is_alike(own) => Some((text, namespace.as_deref(), &item.span)),
            _ => None,
        });
        let Some(parts) = parts.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let base = self.datatype(name, &[], span)?;
        let values = parts.into_iter().map(|(text, namespace, at)| self.value(base, text, namespace, at));
        let values = values.collect::<Loaded<_>>()?;
        let datatype = self.grammar.enumeration_of(base, values);
        let summary = Summary::leaf(has::DATA, Content::Simple);
        Ok(Some(Lowered { pattern: self.grammar.add(Pattern::Data(datatype)), summary }))
    }

    /// A `value`, as an enumeration lists it.
    fn value(
        &self,
        base: DatatypeId,
        text: &str,
        namespace: Option<&str>,
        at: &Span,
    ) -> Loaded<(String, Atom<'static>)> {
        let checked = self.grammar.check(base, text, &|_| namespace);
        let checked =
            checked.ok_or_else(|| at.error(format_args!("`{text}` is not {}", self.grammar.describe(base))))?;
        Ok((text.into(), checked.value.into_owned()))
    }

    fn compound(&mut self, tree: &'t Tree, scope: Option<usize>) -> Loaded<Lowered> {
        let (at, documentation) = (&tree.span, tree.documentation.clone());
        let inner = match &tree.kind {
            Kind::Attribute(_, inner)
            | Kind::Repeat(inner, ..)
            | Kind::List(inner)
            | Kind::Mixed(inner)
            | Kind::Data(.., Some(inner)) => self.pattern(inner, scope)?,
            _ => Lowered::plain(PatternId::NOT_ALLOWED),
        };
        let Lowered { pattern, mut summary } = inner;
        let (leaf, own) = match &tree.kind {
            Kind::Element(names, content) => {
                check_names(names, false, None, at)?;
                let element = self
                    .grammar
                    .add(Element { documentation, ..Element::new(names.clone(), crate::grammar::TypeId::UNCHECKED) });
                self.waiting.push((element, content, scope));
                (
                    Pattern::Element(element),
                    Summary { elements: vec![element], ..Summary::leaf(has::ELEMENT, Content::Complex) },
                )
            }
            Kind::Attribute(names, _)
                if check_names(names, true, None, at).map(|()| pattern != PatternId::NOT_ALLOWED)? =>
            {
                summary.forbid(has::ATTRIBUTE | has::ELEMENT, "an attribute", at);
                summary.forbid_clash(at);
                let datatype = self.grammar.datatype_of_pattern(pattern, &mut HashMap::default());
                let attribute =
                    self.grammar.add(Attribute { documentation, ..Attribute::new(names.clone(), datatype) });
                let kinds = has::ATTRIBUTE | if names.is_open() { has::LONE_WILDCARD } else { 0 };
                (
                    Pattern::Attribute(attribute),
                    Summary { attributes: vec![attribute], ..Summary::leaf(kinds, Content::Empty) },
                )
            }
            Kind::List(_) if pattern != PatternId::NOT_ALLOWED => {
                summary.forbid(has::LIST | has::ELEMENT | has::ATTRIBUTE | has::TEXT | has::INTERLEAVE, "a list", at);
                (
                    Pattern::Data(self.grammar.add(Datatype::new(Variety::Tokens(pattern)))),
                    Summary::leaf(has::LIST, Content::Simple),
                )
            }
            Kind::Value(name, text, namespace) => {
                let base = self.datatype(name, &[], at)?;
                let value = self.value(base, text, namespace.as_deref(), at)?;
                let datatype = self.grammar.enumeration_of(base, vec![value]);
                (Pattern::Data(datatype), Summary::leaf(has::DATA, Content::Simple))
            }
            Kind::Data(name, parameters, _) => {
                let mut datatype = self.datatype(name, parameters, at)?;
                if pattern != PatternId::NOT_ALLOWED {
                    summary.forbid(!has::DATA, "the exception of a datatype", at);
                    let other = self.grammar.datatype_of_pattern(pattern, &mut HashMap::default());
                    datatype = self.grammar.add(Datatype::new(Variety::Except([datatype, other])));
                }
                (Pattern::Data(datatype), Summary::leaf(has::DATA, Content::Simple))
            }
            Kind::Mixed(_) => {
                return Ok(self.join(
                    Joint::Interleave,
                    vec![Lowered { pattern, summary }, Lowered::plain(PatternId::TEXT)],
                    at,
                ));
            }
            &Kind::Repeat(_, is_optional, repeats) => {
                let repeated = self.grammar.repeat(pattern, (!is_optional).into(), (!repeats).then_some(1));
                if matches!(repeated, PatternId::EMPTY | PatternId::NOT_ALLOWED) {
                    return Ok(Lowered::plain(repeated));
                } else if repeats {
                    summary.repeat(at);
                }
                summary.kinds |= if is_optional { has::EMPTY } else { 0 };
                return Ok(Lowered { pattern: repeated, summary });
            }
            _ => return Ok(Lowered::plain(PatternId::NOT_ALLOWED)),
        };
        Ok(Lowered { pattern: self.grammar.add(leaf), summary: Summary { fault: summary.fault, ..own } })
    }

    fn join(&mut self, joint: Joint, mut items: Vec<Lowered>, at: &Span) -> Lowered {
        let patterns = items.iter().map(|item| item.pattern).collect();
        let pattern = match joint {
            Joint::Group => self.grammar.sequence(patterns),
            Joint::Interleave => self.grammar.interleave(patterns),
            Joint::Choice => self.grammar.choice_of_values(patterns),
        };
        if matches!(pattern, PatternId::EMPTY | PatternId::NOT_ALLOWED) {
            return Lowered::plain(pattern);
        }
        items.retain(|item| {
            item.pattern != if joint == Joint::Choice { PatternId::NOT_ALLOWED } else { PatternId::EMPTY }
        });
        let mut summary = items.remove(0).summary;
        summary.join(joint, items.iter().map(|item| &item.summary), &self.grammar, at);
        Lowered { pattern, summary }
    }

    fn datatype(&mut self, name: &TypeName, parameters: &[(String, String)], at: &Span) -> Loaded<DatatypeId> {
        let TypeName { library, local } = name;
        let is_known = match library.as_str() {
            "" => matches!(local.as_str(), "string" | "token"),
            XSD_LIBRARY => true,
            _ => {
                return Err(
                    at.error(format_args!("the datatype library `{library}` is not known; only that of XML Schema is"))
                );
            }
        };
        let base = self.grammar.built_in.get(local.as_str()).filter(|_| is_known).copied();
        let base =
            base.ok_or_else(|| at.error(format_args!("`{local}` is not a datatype of the library `{library}`")))?;
        if parameters.is_empty() {
            return Ok(base);
        }
        let mut datatype = self.grammar.restriction_of(base);
        for (parameter, value) in parameters {
            if library.is_empty() || parameter == "whiteSpace" {
                return Err(at.error(format_args!("`{local}` does not take the parameter `{parameter}`")));
            }
            datatype.set_facet(parameter, value).map_err(|why| at.error(why))?;
        }
        Ok(self.grammar.add(datatype))
    }

    fn nested_grammar(&mut self, definitions: &'t [Definition], parent: Option<usize>, at: &Span) -> Loaded<Lowered> {
        let mut scope = Scope { parent, definitions: BTreeMap::new() };
        for definition in definitions {
            let (parts, _) =
                scope.definitions.entry(definition.name.as_deref()).or_insert((Vec::new(), Progress::Waiting));
            let name = definition.name.as_deref().unwrap_or("start");
            // All the parts that say how to combine agree, and at most one does not say.
            if definition.combine.is_none() && parts.iter().any(|part| part.combine.is_none()) {
                return Err(definition
                    .span
                    .error(format_args!("`{name}` is defined twice, and neither says how to combine them")));
            } else if parts.iter().find_map(|part| part.combine).zip(definition.combine).is_some_and(|(a, b)| a != b) {
                return Err(definition
                    .span
                    .error(format_args!("`{name}` is combined both by choice and by interleave")));
            }
            parts.push(definition);
        }
        self.scopes.push(scope);
        self.definition(None, Some(self.scopes.len() - 1), at)
    }

    fn definition(&mut self, name: Option<&'t str>, scope: Option<usize>, at: &Span) -> Loaded<Lowered> {
        let shown = name.unwrap_or("start");
        let Some((parts, progress)) = scope.and_then(|scope| self.scopes[scope].definitions.get_mut(&name)) else {
            return Err(at.error(format_args!("`{shown}` is not defined")));
        };
        match progress {
            Progress::Done(lowered) => return Ok(lowered.clone()),
            Progress::Begun if self.is_unreachable => return Ok(Lowered::plain(PatternId::NOT_ALLOWED)),
            Progress::Begun => {
                return Err(at.error(format_args!("`{shown}` refers to itself with no element in between")));
            }
            Progress::Waiting => *progress = Progress::Begun,
        }
        let parts = parts.clone();
        let joint = parts.iter().find_map(|part| part.combine).unwrap_or(Joint::Group);
        let mut lowered = self.joined(joint, parts.iter().map(|part| &part.body), scope, &parts[0].span)?;
        lowered.pattern = name.map_or(lowered.pattern, |name| self.grammar.named(Name::from(name), lowered.pattern));
        if let Some((_, progress)) = scope.and_then(|scope| self.scopes[scope].definitions.get_mut(&name)) {
            *progress = Progress::Done(lowered.clone());
        }
        Ok(lowered)
    }
}
