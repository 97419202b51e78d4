//! The grammar of an XML Schema, a WSDL description, RELAX NG or a DTD, to the model of Rust items.
//!
//! An item is reserved when something first needs it and filled in later, so only what the roots reach is made.

mod content;
mod elements;
mod names;
mod natural;
mod service;
mod term;
mod values;

use crate::Error;
use crate::rust::{Body, Item, Model, Module, Root, RootKind, Setting, Type};
use indexmap::IndexMap;
use names::Naming;
use std::collections::{HashMap, HashSet, VecDeque};
use term::{Declaration, Slot, Term, TooLarge};
use xas::Name;
use xas_schema::grammar::{DatatypeId, ElementId, Grammar, Pattern, TypeId};

/// How many patterns may be visited in all, and for one type.
const BUDGET: usize = 20_000_000;
const TYPE_BUDGET: usize = 500_000;

/// What an item stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// The content that any of these types allows. With `has_nil`, a field keeps `xsi:nil`.
    Content {
        types: Vec<TypeId>,
        has_nil: bool,
    },
    /// A type and those derived from it.
    Family {
        base: TypeId,
        has_nil: bool,
    },
    /// A choice or a sequence within the content of types in this namespace.
    Part(Term, String),
    OrEmpty(Type),
    Datatype(DatatypeId),
    Words(values::Words, String),
}

struct Lowering<'g> {
    grammar: &'g Grammar,
    model: Model,
    /// For each item, its namespace and how it gets its name.
    homes: Vec<(String, Naming)>,
    known: HashMap<Key, usize>,
    waiting: VecDeque<(usize, Key)>,
    modules: HashMap<String, usize>,
    /// What `element` gave for each name and declarations, at the root or not.
    elements: HashMap<(Name, Vec<Declaration>, bool), (Type, bool)>,
    /// The types that are derived directly from each.
    derived: HashMap<TypeId, Vec<TypeId>>,
    /// The types of the elements that have a default value, and so may be empty.
    defaulted: HashSet<TypeId>,
    kinds: HashMap<DatatypeId, values::Kind>,
    /// The enumerations that RELAX NG has a name for.
    named_words: HashMap<values::Words, Name>,
    budget: usize,
}

/// With `wanted`, only what those elements and operations need.
pub fn lower(grammar: &Grammar, wanted: &[String]) -> Result<Model, Error> {
    let too_large = |TooLarge| Error::plain("the schema is too large once its groups are written out");
    let mut lowering = Lowering::new(grammar);
    let mut roots = lowering.root_elements().map_err(too_large)?;
    let mut operations = service::operations(grammar);
    if !wanted.is_empty() {
        let is_called = |name: &Name, text: &String| name.local() == text || name.to_string() == *text;
        let names = || roots.keys().map(Name::local).chain(operations.iter().map(|operation| &*operation.name));
        let is_known =
            |text: &String| names().any(|name| name == text) || roots.keys().any(|name| is_called(name, text));
        if let Some(text) = wanted.iter().find(|text| !is_known(text)) {
            let near =
                names().filter(|name| name.to_lowercase().contains(&text.to_lowercase())).min_by_key(|name| name.len());
            let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            return Err(Error::plain(format_args!("the schema has no root element or operation `{text}`{hint}")));
        }
        roots.retain(|name, _| wanted.iter().any(|text| is_called(name, text)));
        operations.retain(|operation| wanted.contains(&operation.name));
    }
    let build = || {
        for (name, declarations) in &roots {
            let item = lowering.root(name, declarations)?;
            lowering.model.roots.push(Root { kind: RootKind::Element, element: Some(name.clone()), item });
        }
        lowering.service(&operations)?;
        if wanted.is_empty() {
            grammar.named_types().into_iter().for_each(|id| lowering.named_type(id));
        }
        while let Some((item, key)) = lowering.waiting.pop_front() {
            lowering.fill(item, &key)?;
        }
        Ok(lowering.finish())
    };
    build().map_err(too_large)
}

impl<'g> Lowering<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        let model = Model { modules: vec![Module::default()], ..Model::default() };
        let budget = BUDGET;
        let mut lowering = Lowering {
            grammar,
            model,
            homes: Vec::new(),
            known: HashMap::default(),
            waiting: VecDeque::new(),
            modules: HashMap::default(),
            elements: HashMap::default(),
            derived: HashMap::default(),
            defaulted: HashSet::default(),
            kinds: HashMap::default(),
            named_words: HashMap::default(),
            budget,
        };
        for id in grammar.named_types() {
            // A redefined type is derived from its earlier self, which nothing else can name.
            let bases = std::iter::successors(grammar[id].base, |&(base, _)| grammar[base].base);
            if let Some((base, _)) = bases.into_iter().find(|&(base, _)| grammar[base].name != grammar[id].name) {
                lowering.derived.entry(base).or_default().push(id);
            }
        }
        for element in grammar.elements().filter(|&id| grammar[id].constraint.is_some()) {
            let content = grammar[element].content;
            if lowering.defaulted.insert(content) && lowering.is_complex(content) {
                lowering.defaulted.extend(lowering.family(content));
            }
        }
        for pattern in grammar.patterns() {
            if let Pattern::Named(name, inner) = pattern
                && let Pattern::Data(datatype) = grammar[*inner]
                && let values::Kind::Words(words) = lowering.kind(datatype)
            {
                lowering.named_words.entry(words).or_insert_with(|| name.clone());
            }
        }
        // The one namespace of a schema needs no module of its own.
        let namespaces: HashSet<_> =
            lowering.element_names().map(Name::namespace).filter(|own| !own.is_empty()).collect();
        if let [only] = Vec::from_iter(namespaces)[..] {
            lowering.modules.insert(only.into(), 0);
            lowering.model.modules[0].namespace = Some(only.into());
        }
        lowering
    }

    fn element_names(&self) -> impl Iterator<Item = &'g Name> + use<'g> {
        let grammar = self.grammar;
        grammar.elements().filter_map(move |id| grammar[id].names.single())
    }

    fn root_elements(&mut self) -> Result<IndexMap<Name, Vec<Declaration>>, TooLarge> {
        let grammar = self.grammar;
        if grammar.global_elements().is_empty() {
            let start = Term::of(grammar, grammar.start(), &mut self.budget)?.occurrences().into_iter();
            let root = |(slot, occurrence): (Slot, term::Occurrence)| match slot {
                Slot::Element(name) => Some((name, occurrence.declarations)),
                _ => None,
            };
            return Ok(start.filter_map(root).collect());
        }
        let root = |id: ElementId| {
            let name =
                grammar[id].names.single().filter(|name| !self.is_predefined(name) && !grammar[id].is_abstract)?;
            Some((name.clone(), vec![Declaration::Element { id, is_nillable: grammar[id].is_nillable }]))
        };
        Ok(grammar.global_elements().into_iter().filter_map(root).collect())
    }

    /// Whether `name` has a type that does not come from the grammar.
    fn is_predefined(&self, name: &Name) -> bool {
        name.namespace() == xas::ns::XSD || self.grammar.operations().iter().any(|own| own.envelope == name.namespace())
    }

    fn term(&mut self, types: &[TypeId]) -> Result<Term, TooLarge> {
        let allowed = self.budget.min(TYPE_BUDGET);
        let mut left = allowed;
        let terms = types.iter().map(|&id| Term::of(self.grammar, self.grammar[id].pattern, &mut left));
        let terms = terms.collect::<Result<_, _>>()?;
        self.budget -= allowed - left;
        Ok(Term::choice(terms))
    }

    fn module(&mut self, namespace: &str) -> usize {
        if namespace.is_empty() {
            return 0;
        }
        *self.modules.entry(namespace.into()).or_insert_with(|| {
            let docs = format!("The types of the namespace {namespace}.");
            self.model.modules.push(Module {
                parent: Some(0),
                docs,
                namespace: Some(namespace.into()),
                ..Module::default()
            });
            self.model.modules.len() - 1
        })
    }

    fn add(&mut self, namespace: &str, naming: Naming, docs: String) -> usize {
        let module = self.module(namespace);
        self.model.items.push(Item::new(String::new(), module, docs, Vec::new(), Body::Struct(Vec::new())));
        self.homes.push((namespace.into(), naming));
        self.homes.len() - 1
    }

    /// The item for `key`. The other arguments count if it is new.
    fn item(&mut self, key: Key, namespace: &str, naming: Naming, docs: String) -> usize {
        if let Some(&item) = self.known.get(&key) {
            return item;
        }
        let item = self.add(namespace, naming, docs);
        self.known.insert(key.clone(), item);
        self.waiting.push_back((item, key));
        item
    }

    fn fill(&mut self, item: usize, key: &Key) -> Result<(), TooLarge> {
        self.model.items[item].body = match key {
            Key::Content { types, has_nil } => self.content(item, types, *has_nil)?,
            Key::Family { base, has_nil } => self.subtypes(item, *base, *has_nil),
            Key::Part(term, _) => self.part(item, term)?,
            Key::OrEmpty(ty) => Body::Struct(vec![content::text_field(ty.clone(), true)]),
            Key::Datatype(datatype) => self.datatype(item, *datatype),
            Key::Words(words, _) => values::enumeration(words),
        };
        Ok(())
    }

    fn namespace_of(&self, item: usize) -> String {
        self.homes[item].0.clone()
    }

    fn namespace_setting(&mut self, namespace: &str) -> Setting {
        if namespace.is_empty() {
            Setting::Text("namespace", String::new())
        } else {
            Setting::Namespace(self.module(namespace))
        }
    }

    /// Gives `item` its namespace. Without one, a derived type would take that of whichever element holds it.
    fn place(&mut self, item: usize) {
        let setting = self.namespace_setting(&self.namespace_of(item));
        self.model.items[item].settings.push(setting);
    }

    fn finish(mut self) -> Model {
        names::name_items(&mut self.model.items, &self.homes);
        // A name in no namespace cannot be a value under a default namespace.
        let has_unqualified = self.element_names().any(|name| name.namespace().is_empty())
            || self.homes.iter().any(|(namespace, _)| namespace.is_empty())
            || self.kinds.values().any(|kind| *kind == values::QNAME);
        names::name_modules(&mut self.model.modules, has_unqualified);
        // A DTD goes by how a name is spelled.
        for module in &mut self.model.modules {
            if let Some(prefix) = module.namespace.as_ref().and_then(|namespace| self.grammar.prefix_of(namespace)) {
                module.prefix = (!prefix.is_empty()).then(|| prefix.into());
            }
        }
        if self.element_names().all(|name| name.namespace().is_empty()) {
            let says_nothing = |setting: &Setting| matches!(setting, Setting::Text("namespace", _));
            self.model.items.iter_mut().for_each(|item| item.settings.retain(|setting| !says_nothing(setting)));
        }
        self.model
    }
}

/// Every item gets documentation, so that the code passes `missing_docs`.
fn docs<'d>(given: impl IntoIterator<Item = &'d Option<String>>, otherwise: impl Into<String>) -> String {
    let given = given.into_iter().flatten().map(|text| text.trim()).find(|text| !text.is_empty());
    given.map_or_else(|| otherwise.into(), String::from)
}
