//! Tokens to definitions whose type names are not yet resolved. After a mistake it goes on with the next item.

use super::lexer::{Kind, Token};
use super::schema::{Definition, Field, Module, Namespace, Occurs, Role, Schema, Shape, Word};
use crate::source::{Mistakes, Span};
use std::collections::{HashMap, VecDeque};
use xas::display::Quoted;
use xas::{ns, syntax};

const MAXIMUM_NESTING: usize = 32;
const KEYWORDS: [&str; 5] = ["type", "enum", "module", "namespace", "import"];

/// A type's name as written.
pub type Path = (String, Span);

/// What all the files so far hold.
pub struct Parsed {
    pub schema: Schema<Path>,
    /// Each module by its parent and its name.
    pub modules: HashMap<(usize, String), usize>,
    pub imports: VecDeque<(String, Span)>,
}

impl Default for Parsed {
    fn default() -> Self {
        let schema = Schema { modules: vec![Module::default()], definitions: Vec::new() };
        Parsed { schema, modules: HashMap::new(), imports: VecDeque::new() }
    }
}

pub fn parse(tokens: Vec<Token>, out: &mut Parsed, mistakes: &mut Mistakes) {
    Parser { tokens, at: 0, out, mistakes }.items(0, Namespace::default(), 0);
}

/// Methods give `None` after reporting a mistake.
struct Parser<'a> {
    tokens: Vec<Token>,
    at: usize,
    out: &'a mut Parsed,
    mistakes: &'a mut Mistakes,
}

impl Parser<'_> {
    /// `items ::= (import | namespace | module | type | enum)*`
    fn items(&mut self, module: usize, mut namespace: Namespace, depth: usize) {
        while *self.peek() != Kind::End && !(depth > 0 && *self.peek() == Kind::Mark('}')) {
            let first = self.at;
            let keyword = self.keyword();
            self.at += usize::from(keyword.is_some());
            let outcome = match keyword {
                Some("import") => self.import(depth),
                Some("namespace") => self.namespace().map(|declared| namespace = declared),
                Some("module") => self.module(module, &namespace, depth),
                Some(keyword) => self.definition(keyword == "enum", module, &namespace),
                None => self.expected("`type`, `enum`, `module`, `namespace` or `import`"),
            };
            if outcome.is_none() {
                self.skip_item(first, depth);
            }
            self.eat(';');
        }
    }

    /// Moves from the item at `first` to the next keyword outside its braces.
    fn skip_item(&mut self, first: usize, depth: usize) {
        let mut open = 0usize;
        self.at = first;
        loop {
            match self.peek() {
                Kind::End => return,
                Kind::Mark('}') if open == 0 && depth > 0 => return,
                Kind::Mark('}') => open = open.saturating_sub(1),
                Kind::Mark('{') => open += 1,
                _ if open == 0 && self.at > first && self.keyword().is_some() => return,
                _ => {}
            }
            self.at += 1;
        }
    }

    /// `import ::= 'import' quoted`
    fn import(&mut self, depth: usize) -> Option<()> {
        let (path, span) = self.quoted("a file's path in quotes")?;
        if depth > 0 {
            self.mistakes.add(span, "an import cannot stand in a module; put the module in the imported file");
        } else {
            self.out.imports.push_back((path, span));
        }
        Some(())
    }

    /// `namespace ::= 'namespace' (name '=')? quoted`
    fn namespace(&mut self) -> Option<Namespace> {
        let mut prefix = None;
        if let Kind::Name(_) = self.peek() {
            let (name, span) = self.name("a prefix")?;
            if matches!(&*name, "xml" | "xmlns") {
                self.mistakes.add(span, "this prefix is reserved");
            }
            self.expect('=')?;
            prefix = Some(name);
        }
        let (uri, span) = self.quoted("a namespace in quotes")?;
        if uri.is_empty() && prefix.is_some() {
            self.mistakes.add(span, "a prefix needs a namespace that is not empty");
        } else if uri == ns::XML || uri == ns::XMLNS {
            self.mistakes.add(span, "this namespace is reserved");
        }
        Some(Namespace { uri, prefix })
    }

    /// `module ::= 'module' name '{' items '}'`
    fn module(&mut self, parent: usize, namespace: &Namespace, depth: usize) -> Option<()> {
        let first = self.at - 1;
        let (name, span) = self.name("the module's name")?;
        if depth == MAXIMUM_NESTING {
            self.mistakes.add(span, format_args!("modules can be nested only {MAXIMUM_NESTING} deep"));
            return None;
        }
        self.expect('{')?;
        let (comment, modules) = (self.comment_since(first), &mut self.out.schema.modules);
        let module = *self.out.modules.entry((parent, name.clone())).or_insert_with(|| {
            modules.push(Module { name, parent: Some(parent), comment: String::new() });
            modules.len() - 1
        });
        modules[module].comment += &comment;
        self.items(module, namespace.clone(), depth + 1);
        self.expect('}')
    }

    /// `type ::= 'type' name '{' field* '}'` and `enum ::= 'enum' name '{' word+ '}'`
    fn definition(&mut self, is_enum: bool, module: usize, namespace: &Namespace) -> Option<()> {
        let first = self.at - 1;
        let (name, span) = self.name("the type's name")?;
        self.expect('{')?;
        let comment = self.comment_since(first);
        let shape = match is_enum {
            true => Shape::Enumeration(self.members(Self::word)?),
            false => Shape::Structure(self.members(Self::field)?),
        };
        self.out.schema.definitions.push(Definition {
            name,
            span,
            comment,
            module,
            namespace: namespace.clone(),
            shape,
        });
        Some(())
    }

    fn members<T>(&mut self, member: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut members = Vec::new();
        while !self.eat('}') {
            members.push(member(self)?);
        }
        Some(members)
    }

    /// `field ::= path ('?' | '*')? ('@' | '$')? name (',' | ';')?`
    fn field(&mut self) -> Option<Field<Path>> {
        let first = self.at;
        let ty = self.any_name("a field's type or `}`")?;
        let occurs = self.choose([('?', Occurs::Optional), ('*', Occurs::Many)]).unwrap_or(Occurs::Once);
        let role = self.choose([('@', Role::Attribute), ('$', Role::Text)]).unwrap_or(Role::Element);
        let (name, span) = self.any_name("the field's name")?;
        self.check_name(name.strip_prefix("xml:").filter(|_| role == Role::Attribute).unwrap_or(&name), span);
        Some(Field { name, span, comment: self.end_member(first), role, occurs, ty })
    }

    /// `word ::= (name | quoted) (',' | ';')?`
    fn word(&mut self) -> Option<Word> {
        let first = self.at;
        let (text, span) = match self.peek() {
            Kind::Name(_) => self.any_name("")?,
            _ => self.quoted("`}` or a value, in quotes unless it is a name")?,
        };
        Some(Word { text, span, comment: self.end_member(first) })
    }

    fn end_member(&mut self, first: usize) -> String {
        self.choose([(',', ()), (';', ())]);
        self.comment_since(first)
    }

    fn comment_since(&self, first: usize) -> String {
        self.tokens[first..self.at].iter().map(|token| &*token.comment).collect()
    }

    fn peek(&self) -> &Kind {
        &self.tokens[self.at].kind
    }

    fn keyword(&self) -> Option<&'static str> {
        KEYWORDS.into_iter().find(|keyword| matches!(self.peek(), Kind::Name(name) if name == keyword))
    }

    fn eat(&mut self, mark: char) -> bool {
        let found = *self.peek() == Kind::Mark(mark);
        self.at += usize::from(found);
        found
    }

    fn choose<T>(&mut self, meanings: [(char, T); 2]) -> Option<T> {
        meanings.into_iter().find(|(mark, _)| self.eat(*mark)).map(|(_, meaning)| meaning)
    }

    fn expect(&mut self, mark: char) -> Option<()> {
        if self.eat(mark) { Some(()) } else { self.expected(&format!("`{mark}`")) }
    }

    fn take(&mut self, text: String) -> Option<(String, Span)> {
        self.at += 1;
        Some((text, self.tokens[self.at - 1].span))
    }

    fn any_name(&mut self, what: &str) -> Option<(String, Span)> {
        if let Kind::Name(name) = self.peek() { self.take(name.clone()) } else { self.expected(what) }
    }

    fn name(&mut self, what: &str) -> Option<(String, Span)> {
        self.any_name(what).inspect(|(name, span)| self.check_name(name, *span))
    }

    fn check_name(&mut self, name: &str, span: Span) {
        if !syntax::is_ncname(name) {
            self.mistakes.add(span, "this must be an XML name with no prefix; a `namespace` line gives it one");
        }
    }

    fn quoted(&mut self, what: &str) -> Option<(String, Span)> {
        if let Kind::Quoted(text) = self.peek() { self.take(text.clone()) } else { self.expected(what) }
    }

    fn expected<T>(&mut self, what: &str) -> Option<T> {
        let message = match self.peek() {
            Kind::Broken(problem) => problem.to_string(),
            Kind::Name(name) => format!("expected {what}, found {}", Quoted(name)),
            Kind::Mark(mark) => format!("expected {what}, found `{mark}`"),
            Kind::Quoted(_) => format!("expected {what}, found a string"),
            Kind::End => format!("expected {what}, found the end of the file"),
        };
        self.mistakes.add(self.tokens[self.at].span, message);
        None
    }
}
