//! The compact syntax.

use super::XSD_LIBRARY;
use super::lexer::{Token, tokenize};
use super::tree::{Definition, Files, Joint, Kind, Tree, TypeName, check_library, prefix_of};
use crate::error::{Loaded, SchemaError};
use crate::grammar::NameClass;
use crate::source::{File, Span};
use std::collections::BTreeMap;
use std::rc::Rc;
use xas::{Name, ns};

#[rustfmt::skip]
pub(super) const KEYWORDS: [&str; 19] = [
    "attribute", "default", "datatypes", "div", "element", "empty", "external", "grammar", "include", "inherit", "list",
    "mixed", "namespace", "notAllowed", "parent", "start", "string", "text", "token",
];

struct Parser<'f, 'l> {
    files: &'f mut Files<'l>,
    tokens: Vec<(Token, Span)>,
    at: usize,
    /// The default namespace has the prefix `""`.
    namespaces: BTreeMap<String, String>,
    libraries: BTreeMap<String, String>,
}

pub(super) fn parse(files: &mut Files<'_>, file: &Rc<File>, inherited: &str) -> Loaded<Tree> {
    let mut parser = Parser {
        files,
        tokens: tokenize(file)?,
        at: 0,
        namespaces: BTreeMap::default(),
        libraries: BTreeMap::default(),
    };
    parser.declarations(inherited)?;
    let (start, span) = (parser.at, parser.span());
    parser.annotations()?;
    let is_grammar = parser.starts_component();
    parser.at = start;
    let tree =
        if is_grammar { Tree::new(Kind::Grammar(parser.definitions(true)?), &span) } else { parser.pattern()? };
    if *parser.peek(0) == Token::End { Ok(tree) } else { Err(parser.expected("the end of the schema")) }
}

impl Parser<'_, '_> {
    fn peek(&self, ahead: usize) -> &Token {
        self.tokens.get(self.at + ahead).map_or(&Token::End, |(token, _)| token)
    }

    fn span(&self) -> Span {
        self.tokens[self.at.min(self.tokens.len() - 1)].1.clone()
    }

    fn expected(&self, what: &str) -> SchemaError {
        let found = match self.peek(0) {
            Token::Word(name) | Token::Quoted(name) => format!("`{name}`"),
            Token::Prefixed(prefix, local) => format!("`{prefix}:{local}`"),
            Token::AnyIn(prefix) => format!("`{prefix}:*`"),
            Token::Literal(_) => "a string".into(),
            Token::Documentation(_) => "a `##` comment".into(),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::End => "the end of the file".into(),
        };
        self.span().error(format_args!("expected {what}, found {found}"))
    }

    /// Takes a sign or a keyword.
    fn eat(&mut self, text: &str) -> bool {
        let found = matches!(self.peek(0), Token::Sign(sign) if *sign == text)
            || matches!(self.peek(0), Token::Word(word) if word == text);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, sign: &str) -> Loaded<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn name(&mut self, may_be_keyword: bool) -> Loaded<String> {
        let name = match self.peek(0) {
            Token::Word(word) if may_be_keyword || !KEYWORDS.contains(&word.as_str()) => word.clone(),
            Token::Quoted(name) => name.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(name)
    }

    /// `literal ::= segment ('~' segment)*`
    fn literal(&mut self) -> Loaded<String> {
        let mut text = String::new();
        loop {
            let Token::Literal(segment) = self.peek(0) else { return Err(self.expected("a string")) };
            text += segment;
            self.at += 1;
            if !self.eat("~") {
                return Ok(text);
            }
        }
    }

    fn namespace(&self, prefix: &str) -> Loaded<&str> {
        self.namespaces
            .get(prefix)
            .map(String::as_str)
            .ok_or_else(|| self.span().error(format_args!("the prefix `{prefix}` is not declared")))
    }

    fn declarations(&mut self, inherited: &str) -> Loaded<()> {
        loop {
            let (span, is_default) = (self.span(), self.eat("default"));
            let is_library = !is_default && self.eat("datatypes");
            if is_default {
                self.expect("namespace")?;
            } else if !is_library && !self.eat("namespace") {
                break;
            }
            let prefix = if is_default && *self.peek(0) == Token::Sign("=") { None } else { Some(self.name(true)?) };
            self.expect("=")?;
            let uri = if !is_library && self.eat("inherit") { inherited.into() } else { self.literal()? };
            if is_library {
                check_library(self.files.resolver, &uri, false, &span)?;
            }
            for prefix in prefix.into_iter().chain(is_default.then(String::new)) {
                let is_reserved = if is_library {
                    prefix == "xsd" && uri != XSD_LIBRARY
                } else {
                    prefix == "xmlns" || (prefix == "xml") != (uri == ns::XML)
                };
                if is_reserved
                    || (if is_library { &mut self.libraries } else { &mut self.namespaces })
                        .insert(prefix.clone(), uri.clone())
                        .is_some()
                {
                    return Err(span.error(format_args!("the prefix `{prefix}` is reserved, or declared twice")));
                }
            }
        }
        self.namespaces.entry(String::new()).or_insert(inherited.into());
        self.namespaces.insert("xml".into(), ns::XML.into());
        self.libraries.insert("xsd".into(), XSD_LIBRARY.into());
        Ok(())
    }

    /// Passes over an annotation in brackets, whose prefixes must be declared.
    fn skip_brackets(&mut self) -> Loaded<()> {
        self.expect("[")?;
        let mut depth = 1;
        while depth > 0 {
            match self.peek(0) {
                Token::Sign("[") => depth += 1,
                Token::Sign("]") => depth -= 1,
                Token::Prefixed(prefix, _) => drop(self.namespace(prefix)?),
                Token::Word(_)
                | Token::Quoted(_)
                | Token::Literal(_)
                | Token::Documentation(_)
                | Token::Sign("=" | "~") => {}
                _ => return Err(self.expected("`]`")),
            }
            self.at += 1;
        }
        Ok(())
    }

    /// Passes over what annotates the next thing, and returns its documentation.
    fn annotations(&mut self) -> Loaded<Option<String>> {
        let mut lines = Vec::new();
        while let Token::Documentation(line) = self.peek(0) {
            lines.push(line.clone());
            self.at += 1;
        }
        if *self.peek(0) == Token::Sign("[") {
            self.skip_brackets()?;
        }
        Ok((!lines.is_empty()).then(|| lines.join("\n")))
    }

    fn annotation_element(&mut self) -> Loaded<()> {
        match self.peek(0) {
            Token::Prefixed(prefix, _) => drop(self.namespace(prefix)?),
            Token::Word(_) | Token::Quoted(_) => {}
            _ => return Err(self.expected("the name of an annotation")),
        }
        self.at += 1;
        self.skip_brackets()
    }

    fn following_annotations(&mut self) -> Loaded<()> {
        while self.eat(">>") {
            self.annotation_element()?;
        }
        Ok(())
    }

    fn starts_component(&self) -> bool {
        match (self.peek(0), self.peek(1)) {
            (Token::End, _) | (Token::Word(_) | Token::Quoted(_), Token::Sign("=" | "|=" | "&=")) => true,
            (Token::Word(word), _) if KEYWORDS.contains(&word.as_str()) => matches!(word.as_str(), "div" | "include"),
            (_, next) => *next == Token::Sign("["),
        }
    }

    fn braced<T>(&mut self, content: impl FnOnce(&mut Self) -> Loaded<T>) -> Loaded<T> {
        self.files.enter(&self.span())?;
        self.expect("{")?;
        let content = content(self)?;
        self.files.leave();
        self.expect("}").map(|()| content)
    }

    /// `'inherit' '=' prefix`, or the default namespace.
    fn inherit(&mut self) -> Loaded<String> {
        let prefix = if self.eat("inherit") { self.expect("=").and_then(|()| self.name(true))? } else { String::new() };
        self.namespace(&prefix).map(String::from)
    }

    fn definitions(&mut self, may_include: bool) -> Loaded<Vec<Definition>> {
        let mut all = Vec::new();
        loop {
            let (documentation, span) = (self.annotations()?, self.span());
            if matches!(self.peek(0), Token::End | Token::Sign("}")) {
                return Ok(all);
            } else if *self.peek(1) == Token::Sign("[") {
                self.annotation_element()?;
            } else if self.eat("div") {
                all.extend(self.braced(|parser| parser.definitions(may_include))?);
            } else if may_include && self.eat("include") {
                let (location, namespace) = (self.literal()?, self.inherit()?);
                let overrides = if *self.peek(0) == Token::Sign("{") {
                    self.braced(|parser| parser.definitions(false))?
                } else {
                    Vec::new()
                };
                all.extend(self.files.include(&location, &namespace, overrides, &span)?);
            } else {
                let name = if self.eat("start") { None } else { Some(self.name(false)?) };
                let ways = [("=", None), ("|=", Some(Joint::Choice)), ("&=", Some(Joint::Interleave))];
                let (_, combine) = ways
                    .into_iter()
                    .find(|(sign, _)| self.eat(sign))
                    .ok_or_else(|| self.expected("`=`, `|=` or `&=`"))?;
                let mut body = self.pattern()?;
                body.documentation = body.documentation.or(documentation);
                all.push(Definition { name, combine, body, span });
            }
        }
    }

    /// Particles joined by one of `,`, `&` and `|`.
    fn pattern(&mut self) -> Loaded<Tree> {
        const JOINTS: [(&str, Joint); 3] = [(",", Joint::Group), ("&", Joint::Interleave), ("|", Joint::Choice)];
        let (span, mut items, mut joint) = (self.span(), vec![self.particle()?], None);
        while let Some((_, next)) = JOINTS.into_iter().find(|(sign, _)| self.eat(sign)) {
            if *joint.get_or_insert(next) != next {
                return Err(self.tokens[self.at - 1].1.error("`,`, `&` and `|` cannot be mixed without parentheses"));
            }
            items.push(self.particle()?);
        }
        Ok(Tree::joined(joint.unwrap_or(Joint::Group), items, &span))
    }

    fn particle(&mut self) -> Loaded<Tree> {
        let primary = self.primary(true)?;
        self.following_annotations()?;
        let Some(sign) = ["?", "*", "+"].into_iter().find(|sign| self.eat(sign)) else { return Ok(primary) };
        self.following_annotations()?;
        let span = primary.span.clone();
        Ok(Tree::new(Kind::Repeat(Box::new(primary), sign != "+", sign != "?"), &span))
    }

    fn primary(&mut self, may_except: bool) -> Loaded<Tree> {
        let (documentation, span, token) = (self.annotations()?, self.span(), self.peek(0).clone());
        let content = |parser: &mut Self| parser.braced(Self::pattern).map(Box::new);
        let keyword =
            if let Token::Word(word) = &token { KEYWORDS.into_iter().find(|keyword| keyword == word) } else { None };
        self.at += usize::from(keyword.is_some() || matches!(token, Token::Prefixed(..) | Token::Sign("(")));
        let kind = match (keyword, token) {
            (Some("element"), _) => Kind::Element(self.name_class(true)?, content(self)?),
            (Some("attribute"), _) => Kind::Attribute(self.name_class(false)?, content(self)?),
            (Some("list"), _) => Kind::List(content(self)?),
            (Some("mixed"), _) => Kind::Mixed(content(self)?),
            (Some("grammar"), _) => Kind::Grammar(self.braced(|parser| parser.definitions(true))?),
            (Some("parent"), _) => Kind::Ref(self.name(false)?, true),
            (Some("empty"), _) => Kind::Empty,
            (Some("text"), _) => Kind::Text,
            (Some("notAllowed"), _) => Kind::NotAllowed,
            (Some("external"), _) => {
                let (location, namespace) = (self.literal()?, self.inherit()?);
                self.files.external(&location, &namespace, &span)?.kind
            }
            (Some(local @ ("string" | "token")), _) => {
                self.data(TypeName { library: String::new(), local: local.into() }, may_except)?
            }
            (Some(other), _) => {
                return Err(span.error(format_args!("`{other}` is a keyword; write `\\{other}` for a name")));
            }
            (None, Token::Prefixed(prefix, local)) => {
                let library = self
                    .libraries
                    .get(&prefix)
                    .ok_or_else(|| span.error(format_args!("the datatypes prefix `{prefix}` is not declared")))?;
                self.data(TypeName { library: library.clone(), local }, may_except)?
            }
            (None, Token::Literal(_)) => {
                self.data(TypeName { library: String::new(), local: "token".into() }, false)?
            }
            (None, Token::Word(_) | Token::Quoted(_)) => Kind::Ref(self.name(false)?, false),
            (None, Token::Sign("(")) => {
                self.files.enter(&span)?;
                let inner = self.pattern()?;
                self.files.leave();
                return self
                    .expect(")")
                    .map(|()| Tree { documentation: inner.documentation.clone().or(documentation), ..inner });
            }
            _ => return Err(self.expected("a pattern")),
        };
        Ok(Tree { kind, span, documentation })
    }

    /// What follows the name of a datatype: a value, or parameters and an exception.
    fn data(&mut self, datatype: TypeName, may_except: bool) -> Loaded<Kind> {
        if let Token::Literal(_) = self.peek(0) {
            let value = self.literal()?;
            let namespace = self.namespaces.get(prefix_of(&value)).cloned();
            return Ok(Kind::Value(datatype, value, namespace));
        }
        let mut parameters = Vec::new();
        if self.eat("{") {
            while self.annotations().map(|_| !self.eat("}"))? {
                parameters.push((self.name(true)?, self.expect("=").and_then(|()| self.literal())?));
            }
        }
        let except = if may_except && self.eat("-") { Some(Box::new(self.primary(false)?)) } else { None };
        Ok(Kind::Data(datatype, parameters, except))
    }

    fn name_class(&mut self, is_element: bool) -> Loaded<NameClass> {
        let mut classes = Vec::new();
        while classes.is_empty() || self.eat("|") {
            let mut class = self.simple_name_class(is_element)?;
            if matches!(class, NameClass::Any | NameClass::Namespace(_)) && self.eat("-") {
                class = NameClass::Except(Box::new([class, self.simple_name_class(is_element)?]));
            }
            self.following_annotations()?;
            classes.push(class);
        }
        Ok(if classes.len() == 1 { classes.remove(0) } else { NameClass::Choice(classes) })
    }

    fn simple_name_class(&mut self, is_element: bool) -> Loaded<NameClass> {
        self.annotations()?;
        let class = match self.peek(0) {
            Token::Word(local) | Token::Quoted(local) => {
                NameClass::Name(Name::new(if is_element { self.namespace("")? } else { "" }, local))
            }
            Token::Prefixed(prefix, local) => NameClass::Name(Name::new(self.namespace(prefix)?, local)),
            Token::AnyIn(prefix) => NameClass::Namespace(self.namespace(prefix)?.into()),
            Token::Sign("*") => NameClass::Any,
            Token::Sign("(") => {
                self.files.enter(&self.span())?;
                self.at += 1;
                let class = self.name_class(is_element)?;
                self.files.leave();
                return self.expect(")").map(|()| class);
            }
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(class)
    }
}
