//! A DTD in a file of its own.
//!
//! A DTD knows nothing of namespaces, so they are taken from the defaults that it gives to `xmlns` attributes. A prefix
//! with no such default stands for any namespace. Any declared element may be the root.

mod scanner;

use crate::error::Loaded;
use crate::grammar::{
    Attribute, DatatypeId, Element, ElementId, Grammar, MAX_NESTING, NameClass, Pattern, PatternId, Type, TypeId,
    ValueConstraint,
};
use crate::source::{File, Resolver};
use foldhash::HashMap;
use scanner::{Entity, Scanner};
use std::rc::Rc;
use xas::{Name, ns};

struct DeclaredAttribute {
    name: String,
    datatype: DatatypeId,
    is_required: bool,
    /// With whether it is fixed.
    default: Option<(String, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Empty,
    Any,
    Model(PatternId),
}

/// An element that has been mentioned.
struct Mentioned {
    name: String,
    id: ElementId,
    leaf: PatternId,
    content: Option<Content>,
    attributes: Vec<DeclaredAttribute>,
}

struct Parser<'l> {
    scanner: Scanner<'l>,
    grammar: Grammar,
    elements: Vec<Mentioned>,
    index: HashMap<String, usize>,
}

pub(crate) fn lower(resolver: &Resolver<'_>, file: &Rc<File>) -> Loaded<Grammar> {
    let mut parser = Parser {
        scanner: Scanner::new(resolver, file)?,
        grammar: Grammar::new(),
        elements: Vec::new(),
        index: HashMap::default(),
    };
    parser.declarations()?;
    Ok(parser.finish())
}

impl Parser<'_> {
    fn declarations(&mut self) -> Loaded<()> {
        let mut open_sections = 0;
        loop {
            if self.scanner.eat("<!--")? {
                self.scanner.until("-->")?;
            } else if self.scanner.eat("<?")? {
                self.scanner.until("?>")?;
            } else if self.scanner.eat("<![")? {
                open_sections += usize::from(self.section()?);
            } else if open_sections > 0 && self.scanner.eat("]]>")? {
                open_sections -= 1;
            } else if self.scanner.eat("<!")? {
                match &*self.scanner.word()? {
                    "ELEMENT" => self.element()?,
                    "ATTLIST" => self.attribute_list()?,
                    "ENTITY" => self.entity()?,
                    "NOTATION" => self.scanner.word().and_then(|_| self.external_id()).map(drop)?,
                    other => {
                        return Err(self.scanner.span().error(format_args!("`{other}` is not a kind of declaration")));
                    }
                }
                self.scanner.expect(">")?;
            } else if self.scanner.rest().is_empty() && open_sections == 0 {
                return Ok(());
            } else {
                return Err(self.scanner.expected("a declaration"));
            }
        }
    }

    /// The start of a conditional section. One that is ignored is passed whole; returns whether it is included.
    fn section(&mut self) -> Loaded<bool> {
        let is_included = self.scanner.eat("INCLUDE")? || self.scanner.expect("IGNORE").map(|()| false)?;
        self.scanner.expect("[")?;
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            depth = depth + self.scanner.until("]]>")?.matches("<![").count() - 1;
        }
        Ok(is_included)
    }

    fn external_id(&mut self) -> Loaded<(Option<String>, Option<String>)> {
        let public = if self.scanner.eat("PUBLIC")? {
            self.scanner.literal(false)?
        } else {
            self.scanner.expect("SYSTEM").map(|()| None)?
        };
        Ok((public, self.scanner.literal(false)?))
    }

    fn entity(&mut self) -> Loaded<()> {
        let (is_parameter, name) = (self.scanner.eat("%")?, self.scanner.word()?);
        let entity = match self.scanner.literal(true)? {
            Some(text) => Entity::Internal(text.into()),
            None => {
                let (public, location) = self.external_id()?;
                let location = location.ok_or_else(|| self.scanner.expected("a location in quotes"))?;
                if self.scanner.eat("NDATA")? {
                    self.scanner.word()?;
                }
                Entity::External(public, location, self.scanner.span())
            }
        };
        if is_parameter {
            self.scanner.entities.entry(name).or_insert(entity);
        }
        Ok(())
    }

    /// The element whose name comes next.
    fn mention(&mut self) -> Loaded<usize> {
        let name = self.scanner.word()?;
        Ok(*self.index.entry(name).or_insert_with_key(|name| {
            let id = self.grammar.add(Element::new(NameClass::Any, TypeId::UNCHECKED));
            self.elements.push(Mentioned {
                name: name.clone(),
                id,
                leaf: self.grammar.add(Pattern::Element(id)),
                content: None,
                attributes: Vec::new(),
            });
            self.elements.len() - 1
        }))
    }

    fn element(&mut self) -> Loaded<()> {
        let element = self.mention()?;
        if self.elements[element].content.is_some() {
            return Err(self
                .scanner
                .span()
                .error(format_args!("the element `{}` is declared twice", self.elements[element].name)));
        }
        self.elements[element].content = Some(match (self.scanner.eat("EMPTY")?, self.scanner.eat("ANY")?) {
            (true, _) => Content::Empty,
            (_, true) => Content::Any,
            _ if self.scanner.rest().starts_with('(') => Content::Model(self.particle(0)?),
            _ => return Err(self.scanner.expected("`EMPTY`, `ANY` or `(`")),
        });
        Ok(())
    }

    fn particle(&mut self, depth: usize) -> Loaded<PatternId> {
        let item = if depth > MAX_NESTING / 4 {
            return Err(self.scanner.span().error("this content model nests too deep"));
        } else if !self.scanner.eat("(")? {
            self.mention().map(|element| self.elements[element].leaf)?
        } else if depth == 0 && self.scanner.eat("#PCDATA")? {
            let mut children = Vec::new();
            while self.scanner.eat("|")? {
                children.push(self.mention().map(|element| self.elements[element].leaf)?);
            }
            self.scanner.expect(")").and_then(|()| self.scanner.eat("*"))?;
            return Ok(self.mixed(children));
        } else {
            let mut items = vec![self.particle(depth + 1)?];
            let separator = if self.scanner.skip().map(|()| self.scanner.rest().starts_with('|'))? { "|" } else { "," };
            while self.scanner.eat(separator)? {
                items.push(self.particle(depth + 1)?);
            }
            self.scanner.expect(")")?;
            if separator == "|" { self.grammar.choice(items) } else { self.grammar.sequence(items) }
        };
        for (sign, min, max) in [("?", 0, Some(1)), ("*", 0, None), ("+", 1, None)] {
            if self.scanner.eat(sign)? {
                return Ok(self.grammar.repeat(item, min, max));
            }
        }
        Ok(item)
    }

    fn mixed(&mut self, children: Vec<PatternId>) -> PatternId {
        let any = self.grammar.choice(children);
        let all = self.grammar.repeat(any, 0, None);
        self.grammar.interleave(vec![all, PatternId::TEXT])
    }

    fn attribute_list(&mut self) -> Loaded<()> {
        let element = self.mention()?;
        while self.scanner.skip().map(|()| !self.scanner.rest().starts_with('>'))? {
            let (name, datatype) = (self.scanner.word()?, self.attribute_type()?);
            let is_required = self.scanner.eat("#REQUIRED")?;
            let mut default = None;
            if !is_required && !self.scanner.eat("#IMPLIED")? {
                let is_fixed = self.scanner.eat("#FIXED")?;
                let text = self
                    .scanner
                    .literal(false)?
                    .ok_or_else(|| self.scanner.expected("`#REQUIRED`, `#IMPLIED` or a default in quotes"))?;
                let references = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
                default = Some((
                    references
                        .into_iter()
                        .fold(text.replace(['\t', '\n'], " "), |text, (reference, c)| text.replace(reference, c)),
                    is_fixed,
                ));
            }
            let declared = &mut self.elements[element].attributes;
            if declared.iter().all(|earlier| earlier.name != name) {
                declared.push(DeclaredAttribute { name, datatype, is_required, default });
            }
        }
        Ok(())
    }

    fn attribute_type(&mut self) -> Loaded<DatatypeId> {
        if !self.scanner.eat("(")? {
            match &*self.scanner.word()? {
                "CDATA" => return Ok(self.grammar.built_in["string"]),
                "NOTATION" => self.scanner.expect("(")?,
                name @ ("ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS") => {
                    return Ok(self.grammar.built_in[name]);
                }
                other => return Err(self.scanner.span().error(format_args!("`{other}` is not a type of attribute"))),
            }
        }
        let mut words = vec![self.scanner.word()?];
        while self.scanner.eat("|")? {
            words.push(self.scanner.word()?);
        }
        self.scanner.expect(")").map(|()| self.grammar.enumeration_of_words("token", words))
    }

    /// What `name` means on `element`. `binders` are the elements that declare a namespace.
    fn names(name: &str, element: &Mentioned, binders: &[&Mentioned], is_attribute: bool) -> NameClass {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let declaration = if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
        let mut declarations = [element]
            .into_iter()
            .chain(binders.iter().copied())
            .flat_map(|element| &element.attributes)
            .filter(|attribute| attribute.name == declaration);
        let is_declared = declarations.clone().next().is_some();
        let namespace = match prefix {
            "xml" => Some(ns::XML),
            "" if is_attribute => Some(""),
            _ => declarations.next().map_or(prefix.is_empty().then_some(""), |found| {
                found.default.as_ref().map(|(namespace, _)| namespace.as_str())
            }),
        };
        match namespace.map(|namespace| NameClass::Name(Name::new(namespace, local))) {
            // A DTD goes by how a name is spelled, so a document may bind the prefix otherwise, or leave it to the default.
            Some(name) if is_declared && !is_attribute => NameClass::Choice(vec![name, NameClass::Local(local.into())]),
            name => name.unwrap_or_else(|| NameClass::Local(local.into())),
        }
    }

    fn finish(mut self) -> Grammar {
        let declared: Vec<_> =
            self.elements.iter().filter(|element| element.content.is_some()).map(|element| element.leaf).collect();
        let any = self.mixed(declared.clone());
        for attribute in self.elements.iter().flat_map(|element| &element.attributes) {
            if let ("xmlns", prefix) = attribute.name.split_once(':').unwrap_or((&attribute.name, ""))
                && let Some((namespace, _)) = &attribute.default
            {
                self.grammar.prefixes.push((prefix.into(), namespace.clone()));
            }
        }
        let binds = |element: &&Mentioned| element.attributes.iter().any(|own| own.name.starts_with("xmlns"));
        let binders: Vec<_> = self.elements.iter().filter(binds).collect();
        for element in &self.elements {
            let mut items = Vec::new();
            for attribute in
                element.attributes.iter().filter(|attribute| attribute.name.split(':').next() != Some("xmlns"))
            {
                let value = |text| {
                    self.grammar.check(attribute.datatype, text, &|_| None).map(|checked| checked.value.into_owned())
                };
                let constraint = attribute.default.as_ref().map(|(text, is_fixed)| ValueConstraint {
                    text: text.clone(),
                    is_fixed: *is_fixed,
                    value: value(text),
                });
                let id = self.grammar.add(Attribute {
                    constraint,
                    ..Attribute::new(Self::names(&attribute.name, element, &binders, true), attribute.datatype)
                });
                let leaf = self.grammar.add(Pattern::Attribute(id));
                items.push(self.grammar.repeat(leaf, attribute.is_required.into(), Some(1)));
            }
            let content = match element.content {
                None => PatternId::NOT_ALLOWED,
                Some(Content::Empty) => PatternId::EMPTY,
                Some(Content::Any) => any,
                Some(Content::Model(pattern)) => pattern,
            };
            let attributes = self.grammar.interleave(items);
            let pattern = self.grammar.sequence(vec![attributes, content]);
            self.grammar.edit(element.id).names = Self::names(&element.name, element, &binders, false);
            self.grammar.edit(element.id).content =
                self.grammar.add(Type { rejects_space: element.content == Some(Content::Empty), ..Type::new(pattern) });
        }
        (self.grammar.start, self.grammar.checks_ids) = (self.grammar.choice(declared), true);
        self.grammar
    }
}
