//! The schema of a Rust type or an ORL file, from the shape of what it writes.

use crate::datatype::Atom;
use crate::grammar::{
    Attribute, Datatype, DatatypeId, Element, ElementId, Grammar, NameClass, Pattern, PatternId, Type, TypeId, Variety,
};
use crate::{Schema, SchemaError, relaxng};
use foldhash::HashMap;
use xas::__private::{Shape, Shapes, ValueShape};
use xas::{Name, XasCodec, ns};

impl Schema {
    /// The schema of the documents that `T` writes: its children in the order of its fields, and each value by its type.
    ///
    /// A codec that is written by hand may hold anything. It fails if `T` has no element name of its own.
    ///
    /// ```
    /// #[derive(xas::XasCodec)]
    /// #[xas(name = "point")]
    /// struct Point {
    ///     #[xas(attribute)]
    ///     x: i32,
    /// }
    ///
    /// let schema = xas_schema::Schema::of::<Point>()?;
    /// assert_eq!(schema.to_relax_ng()?, "start = point\npoint = element point { attribute x { xsd:int } }\n");
    /// # Ok::<(), xas::Error>(())
    /// ```
    pub fn of<T: XasCodec>() -> Result<Self, SchemaError> {
        let (mut shapes, label) = (Shapes::default(), std::any::type_name::<T>());
        let content = T::__shape(&mut shapes);
        let start = match (T::element_name(), T::__expected("")) {
            (Some(name), _) => content.in_element(name, false),
            (None, Err(nameless)) => return Err(SchemaError::new(label, nameless)),
            (None, _) if matches!(content, Shape::Unknown) => content.in_any_element(false),
            // A choice of elements.
            (None, _) => content,
        };
        Schema::of_shape(&start, &shapes.defined, label)
    }

    /// The schema whose root elements are `start`. `label` names it in an error.
    ///
    /// It is how `orl-compiler` loads an ORL file. A shape is what the derive records of a type, and may change in any
    /// release, so other programs should use [`of`](Self::of).
    pub fn of_shape(start: &Shape, defined: &[Shape], label: &str) -> Result<Self, SchemaError> {
        let mut lowering =
            Lowering { grammar: Grammar::new(), defined, elements: HashMap::default(), waiting: Vec::new() };
        lowering.grammar.start = lowering.content(start, "");
        while let Some((element, shape, namespace)) = lowering.waiting.pop() {
            let pattern = lowering.content(shape, &namespace);
            lowering.grammar.edit(element).content = lowering.grammar.add(Type::new(pattern));
        }
        // By way of its text, so that the export has the same fingerprint and is known to keep the rules of RELAX NG.
        let text = relaxng::to_compact(&lowering.grammar).map_err(|error| SchemaError::new(label, error))?;
        Schema::parse(text).map_err(|error| SchemaError::whole(label, error.error().message()))
    }
}

struct Lowering<'s> {
    grammar: Grammar,
    defined: &'s [Shape],
    /// By their names and the address of their content's shape.
    elements: HashMap<(NameClass, *const Shape), ElementId>,
    /// Elements whose content is still to do, with the namespace that it inherits.
    waiting: Vec<(ElementId, &'s Shape, String)>,
}

/// What stands directly in one element.
#[derive(Default)]
struct Census {
    attributes: Vec<NameClass>,
    elements: Vec<NameClass>,
    has_text: bool,
    has_wildcard: bool,
    has_unknown: bool,
}

fn resolved(name: &Name, inherits: bool, outer: &str) -> Name {
    Name::new(if inherits { outer } else { name.namespace() }, name.local())
}

fn except(all: NameClass, taken: Vec<NameClass>) -> NameClass {
    if taken.is_empty() { all } else { NameClass::Except(Box::new([all, NameClass::Choice(taken)])) }
}

impl<'s> Lowering<'s> {
    /// All that an element in the namespace `outer` holds.
    fn content(&mut self, shape: &'s Shape, outer: &str) -> PatternId {
        let census = self.census(shape, outer);
        match self.definition(shape) {
            // What is unknown depends on the alternative.
            Shape::Choice(items) if census.has_unknown => {
                let items = items.iter().map(|item| self.content(item, outer)).collect();
                return self.grammar.choice(items);
            }
            _ if !census.has_unknown => return self.pattern(shape, outer, &census, false),
            _ => {}
        }
        let mut items = vec![self.pattern(shape, outer, &census, true)];
        let attribute = Attribute::new(except(NameClass::Any, census.attributes), DatatypeId::ANY);
        let mut others = vec![Pattern::Attribute(self.grammar.add(attribute))];
        if !census.has_wildcard {
            let element = Element::new(except(NameClass::Any, census.elements), TypeId::UNCHECKED);
            others.push(Pattern::Element(self.grammar.add(element)));
        }
        for other in others {
            let other = self.grammar.add(other);
            items.push(self.grammar.repeat(other, 0, None));
        }
        items.extend((!census.has_text).then_some(PatternId::TEXT));
        self.grammar.interleave(items)
    }

    fn definition(&self, mut shape: &'s Shape) -> &'s Shape {
        while let Shape::Defined(index) = shape {
            shape = &self.defined[*index];
        }
        shape
    }

    fn census(&self, shape: &'s Shape, outer: &str) -> Census {
        let (mut census, mut waiting) = (Census::default(), vec![shape]);
        while let Some(shape) = waiting.pop() {
            match shape {
                Shape::Unknown => census.has_unknown = true,
                Shape::Text(_) => census.has_text = true,
                Shape::AnyElement { .. } => census.has_wildcard = true,
                Shape::Attribute(name, _) => census.attributes.push(NameClass::Name(name.clone())),
                Shape::Element { name, inherits, .. } => {
                    census.elements.push(NameClass::Name(resolved(name, *inherits, outer)));
                }
                Shape::Sequence(items) | Shape::Choice(items) => waiting.extend(items.iter().rev()),
                Shape::Optional(item) | Shape::Many(item) => waiting.push(item),
                Shape::Defined(index) => waiting.push(&self.defined[*index]),
            }
        }
        census
    }

    /// RELAX NG gives text no type where it `is_crowded` by other content.
    fn pattern(&mut self, shape: &'s Shape, outer: &str, census: &Census, is_crowded: bool) -> PatternId {
        let leaf = match shape {
            Shape::Unknown => return PatternId::EMPTY,
            Shape::Text(_) if is_crowded => return PatternId::TEXT,
            Shape::Text(value) => Pattern::Data(self.datatype(value, outer)),
            Shape::Attribute(name, value) => {
                let datatype = self.datatype(value, outer);
                Pattern::Attribute(self.grammar.add(Attribute::new(NameClass::Name(name.clone()), datatype)))
            }
            Shape::Element { name, inherits, content } => {
                let name = resolved(name, *inherits, outer);
                self.element(NameClass::Name(name.clone()), content, name.namespace())
            }
            Shape::AnyElement { inherits, content } => {
                let all = if *inherits { NameClass::Namespace(outer.into()) } else { NameClass::Any };
                self.element(except(all, census.elements.clone()), content, outer)
            }
            Shape::Sequence(items) => {
                let parts = items.iter().map(|item| self.census(item, outer));
                let filled = parts.filter(|part| part.has_text || part.has_wildcard || !part.elements.is_empty());
                let is_crowded = is_crowded || filled.count() > 1;
                let items = items.iter().map(|item| self.pattern(item, outer, census, is_crowded)).collect();
                return self.grammar.sequence(items);
            }
            Shape::Choice(items) => {
                let items = items.iter().map(|item| self.pattern(item, outer, census, is_crowded)).collect();
                return self.grammar.choice(items);
            }
            Shape::Optional(item) => {
                let item = self.pattern(item, outer, census, is_crowded);
                return self.grammar.repeat(item, 0, Some(1));
            }
            Shape::Many(item) => {
                let item = self.pattern(item, outer, census, true);
                return self.grammar.repeat(item, 0, None);
            }
            Shape::Defined(_) => return self.pattern(self.definition(shape), outer, census, is_crowded),
        };
        self.grammar.add(leaf)
    }

    fn element(&mut self, names: NameClass, content: &'s Shape, namespace: &str) -> Pattern {
        let content = self.definition(content);
        let declare = || {
            let element = self.grammar.add(Element::new(names.clone(), TypeId::UNCHECKED));
            self.waiting.push((element, content, namespace.into()));
            element
        };
        Pattern::Element(*self.elements.entry((names.clone(), std::ptr::from_ref(content))).or_insert_with(declare))
    }

    fn datatype(&mut self, value: &ValueShape, outer: &str) -> DatatypeId {
        match value {
            ValueShape::Named(name) => {
                let built_in = self.grammar.built_in.get(name.local()).filter(|_| name.namespace() == ns::XSD);
                built_in.copied().unwrap_or(DatatypeId::ANY)
            }
            ValueShape::Words(words) if words.is_empty() => DatatypeId::ANY,
            ValueShape::Words(words) => self.grammar.enumeration_of_words("token", words),
            ValueShape::QName { name, inherits } => {
                let name = resolved(name, *inherits, outer);
                let value = Atom::Name(name.namespace().into(), String::from(name.local()).into());
                self.grammar.enumeration_of(self.grammar.built_in["QName"], vec![(name.local().into(), value)])
            }
            ValueShape::Union(members) => {
                let members = members.iter().map(|member| self.datatype(member, outer)).collect();
                self.grammar.union_of(members)
            }
            ValueShape::List(item) => {
                let item = self.words(item, outer);
                let items = self.grammar.repeat(item, 0, None);
                self.grammar.add(Datatype::new(Variety::Tokens(items)))
            }
            ValueShape::Tuple(items) => {
                let items = items.iter().map(|item| self.words(item, outer)).collect();
                let items = self.grammar.sequence(items);
                self.grammar.add(Datatype::new(Variety::Tokens(items)))
            }
        }
    }

    /// A value within a list, where a list is its words.
    fn words(&mut self, value: &ValueShape, outer: &str) -> PatternId {
        let datatype = self.datatype(value, outer);
        match self.grammar[datatype].variety {
            Variety::Tokens(words) => words,
            _ => self.grammar.add(Pattern::Data(datatype)),
        }
    }
}
