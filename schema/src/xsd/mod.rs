//! XML Schema 1.0.
//!
//! It is lenient where published schemas bend the rules and the meaning is plain: it does not check that a restriction
//! restricts, that particles can be told apart, or that a referenced namespace was imported.

mod attributes;
mod complex;
mod documents;
mod drafts;
mod elements;
mod encoding;
mod equality;
mod imports;
mod references;
mod simple;

pub(crate) use documents::{Context, Space};
pub(crate) use drafts::is_draft;

use crate::error::{Loaded, SchemaError, SchemaWarning};
use crate::grammar::{AttributeId, Derivations, ElementId, Grammar, MAX_NESTING, PatternId, Type, TypeId};
use crate::source::{Node, Resolver};
use documents::Documents;
use foldhash::HashMap;
use std::collections::BTreeMap;
use std::rc::Rc;
use xas::{Name, ns};

pub(crate) fn lower(resolver: &Resolver<'_>, root: &Rc<Node>) -> Loaded<Grammar> {
    let mut lowering = Lowering::new(resolver);
    lowering.documents.add(root, None)?;
    lowering.finish()
}

/// What a global component has become.
#[derive(Clone)]
enum Component {
    Begun,
    Type(TypeId),
    /// With the pattern that refers to it, which comes to hold its substitutes too.
    Element(ElementId, PatternId),
    Attribute(AttributeId),
    Group(PatternId),
    AttributeGroup(Rc<attributes::Uses>),
}

pub(crate) struct Lowering<'l> {
    pub grammar: Grammar,
    pub documents: Documents<'l>,
    /// By the index of their definitions.
    components: HashMap<usize, Component>,
    /// Complex types whose content is still to do, which is how recursion ends.
    waiting: BTreeMap<TypeId, (Rc<Node>, Context)>,
    parts: HashMap<TypeId, Rc<complex::Parts>>,
    globals: Vec<(ElementId, PatternId)>,
    /// Elements with a default or fixed value, which is read once their types are known.
    constrained: Vec<(ElementId, Rc<Node>)>,
    references: Vec<(usize, Name, Rc<Node>)>,
    /// The definitions that depend on something undefined, each with that cause.
    left_out: HashMap<usize, Rc<SchemaError>>,
    warnings: Vec<SchemaWarning>,
    depth: usize,
}

impl<'l> Lowering<'l> {
    pub fn new(resolver: &'l Resolver<'l>) -> Self {
        let mut grammar = Grammar::new();
        (grammar.is_xsd, grammar.checks_ids) = (true, true);
        let mut lowering = Lowering {
            grammar,
            documents: Documents::new(resolver),
            components: HashMap::default(),
            waiting: BTreeMap::new(),
            parts: HashMap::default(),
            globals: Vec::new(),
            constrained: Vec::new(),
            references: Vec::new(),
            left_out: HashMap::default(),
            warnings: Vec::new(),
            depth: 0,
        };
        lowering.add_built_in_types();
        lowering
    }

    fn add_built_in_types(&mut self) {
        self.grammar.named_types.insert(Name::new(ns::XSD, "anyType"), TypeId::ANY);
        let mut datatypes: Vec<_> = self.grammar.built_in.values().copied().collect();
        datatypes.sort_unstable();
        for datatype in datatypes {
            let base = self.grammar[datatype]
                .base
                .and_then(|base| self.grammar.named_types.get(self.grammar[base].name.as_ref()?))
                .copied();
            let id = self.simple_type_of(datatype, base.unwrap_or(TypeId::ANY));
            self.name_type(id, Name::new(ns::XSD, self.grammar[datatype].built_in));
        }
    }

    fn name_type(&mut self, id: TypeId, name: Name) {
        self.grammar.edit(id).name = Some(name.clone());
        // A type that was redefined keeps its name but loses its place.
        self.grammar.named_types.insert(name, id);
    }

    /// Lowers every component that has been loaded, and any that those turn out to need.
    pub fn finish(mut self) -> Loaded<Grammar> {
        let mut index = 0;
        self.documents.find_missing_imports()?;
        while index < self.documents.count() {
            let is_wanted =
                !self.left_out.contains_key(&index) && !self.documents.on_demand.iter().any(|own| own.contains(&index));
            if let Some(node) = self.documents.current(index).filter(|_| is_wanted) {
                self.component(index, &node)?;
            }
            while let Some((&id, _)) = self.waiting.first_key_value() {
                self.complete(id)?;
            }
            self.documents.find_missing_imports()?;
            index += 1;
        }
        self.finish_elements()?;
        self.note_encoded_types();
        self.documents.resolver.warn(self.documents.missing_imports().chain(self.warnings));
        Ok(self.grammar)
    }

    /// Runs `work` one level deeper.
    fn nested<T>(&mut self, at: &Node, work: impl FnOnce(&mut Self) -> Loaded<T>) -> Loaded<T> {
        self.depth += 1;
        let outcome =
            if self.depth > MAX_NESTING / 2 { Err(at.error("the schema nests too deep")) } else { work(self) };
        self.depth -= 1;
        outcome
    }

    fn component(&mut self, index: usize, at: &Node) -> Loaded<Component> {
        let (space, name, node, context) = self.documents.definition(index);
        match self.components.get(&index) {
            Some(Component::Begun) => return Err(at.error(format_args!("`{name}` is defined in terms of itself"))),
            Some(done) => return Ok(done.clone()),
            None => self.components.insert(index, Component::Begun),
        };
        let component = self.nested(&node, |this| {
            Ok(match space {
                Space::Type => {
                    let id = this.type_definition(&node, &context)?;
                    this.grammar.edit(id).name = Some(name.clone());
                    if let Some(datatype) = this.grammar[id].datatype {
                        this.grammar.edit(datatype).name = Some(name.clone());
                    }
                    if this.documents.current(index).is_some() {
                        this.name_type(id, name);
                    }
                    Component::Type(id)
                }
                Space::Element => this.global_element(name, &node, &context)?,
                Space::Attribute => {
                    let id = this.attribute(name.clone(), &node, &context)?;
                    this.grammar.global_attributes.insert(name, id);
                    Component::Attribute(id)
                }
                Space::Group => {
                    let particle = this.particle_within(&node, &context)?;
                    Component::Group(this.grammar.named(name, particle))
                }
                Space::AttributeGroup => Component::AttributeGroup(Rc::new(this.uses(&node, &context)?)),
            })
        })?;
        self.components.insert(index, component.clone());
        Ok(component)
    }

    /// A `simpleType`, or a `complexType` whose content is left for later.
    fn type_definition(&mut self, node: &Rc<Node>, context: &Context) -> Loaded<TypeId> {
        let id = if node.name.local() == "simpleType" {
            self.simple_type(node, context)?
        } else {
            let id = self.grammar.add(Type {
                is_abstract: flag(node, "abstract"),
                blocked: context.blocked(node),
                ..Type::new(PatternId::EMPTY)
            });
            self.waiting.insert(id, (node.clone(), context.clone()));
            id
        };
        self.grammar.edit(id).documentation = node.documentation();
        Ok(id)
    }

    pub fn named_type(&mut self, text: &str, at: &Node, context: &Context) -> Loaded<TypeId> {
        let Component::Type(id) = self.lookup(Space::Type, text, at, context)? else {
            unreachable!("each space holds one kind")
        };
        Ok(id)
    }

    /// The type that `node` names in `attribute` or else holds.
    fn type_of(&mut self, node: &Node, attribute: &str, context: &Context) -> Loaded<Option<TypeId>> {
        match (node.get(attribute), node.first(&["simpleType", "complexType"])) {
            (Some(text), _) => self.named_type(text, node, context).map(Some),
            (None, Some(own)) => self.nested(own, |this| this.type_definition(own, context)).map(Some),
            (None, None) => Ok(None),
        }
    }
}

fn flag(node: &Node, attribute: &str) -> bool {
    matches!(node.get(attribute), Some("true" | "1"))
}

fn derivations(text: &str) -> Derivations {
    let has = |word| text.split_ascii_whitespace().any(|own| own == word || own == "#all");
    Derivations { extension: has("extension"), restriction: has("restriction"), substitution: has("substitution") }
}
