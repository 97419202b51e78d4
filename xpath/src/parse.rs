//! Reads the subset of XPath 1.0, and refuses the rest by name.

use crate::syntax::*;
use std::fmt::Display;
use xas::syntax::{is_name_char, is_name_start};
use xas::{Error, ErrorKind, Position, Result};

/// How deep brackets and parentheses may nest, which bounds every recursion over a query.
const DEEPEST: usize = 32;

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    prefixes: Vec<String>,
    unprefixed: Vec<String>,
    steps: usize,
    depth: usize,
    /// Whether the current predicate has used `position()` and `last()`.
    uses: (bool, bool),
}

/// `query = path | "count(" path ")"`
pub fn parse(text: &str) -> Result<Expression> {
    let (prefixes, unprefixed) = (vec![String::new(); 2], Vec::new());
    let mut parser = Parser { text, rest: text, prefixes, unprefixed, steps: 0, depth: 0, uses: (false, false) };
    let is_count = parser.call("count");
    let path = parser.path(true)?;
    if is_count {
        parser.expect(")")?;
    }
    if !parser.skip_space().is_empty() {
        return Err(parser.unexpected("the end of the query"));
    }
    if path.steps.is_empty() {
        return Err(parser.refuse("selecting the document itself (`/*` is its root)"));
    }
    Ok(Expression { path, is_count, prefixes: parser.prefixes, unprefixed: parser.unprefixed })
}

impl<'a> Parser<'a> {
    fn error(&self, kind: ErrorKind, message: impl Display) -> Error {
        let offset = self.text.len() - self.rest.len();
        let column = self.text[..offset].chars().count() as u64 + 1;
        Error::new(kind, message).at(Position::text(1, column)).with_source_line(self.text, offset)
    }

    fn refuse(&self, what: impl Display) -> Error {
        self.error(ErrorKind::Unsupported, format_args!("{what} is outside the XPath subset that is supported"))
    }

    /// Says what XPath means by the text here, if it is XPath at all.
    fn unexpected(&mut self, expected: &str) -> Error {
        let word = self.peek_name();
        let follows_operand = expected.starts_with(['`', 't']);
        match self.rest.chars().next() {
            Some('|') => self.refuse("the union operator `|`"),
            Some('$') => self.refuse("a variable"),
            Some('(') if !follows_operand => self.refuse("a path in parentheses"),
            Some(sign @ ('+' | '-' | '*')) => self.refuse(format_args!("arithmetic (`{sign}`)")),
            Some(_) if matches!(word, "div" | "mod") => self.refuse(format_args!("arithmetic (`{word}`)")),
            Some('=' | '<' | '>' | '!') if expected == "`]`" || (expected == "`)`" && self.depth > 0) => {
                self.refuse("comparing a condition or a value in parentheses")
            }
            Some('[' | '/') if expected == "`]`" => self.refuse("a step or a predicate after anything but a step"),
            Some('=' | '<' | '>' | '!') if self.depth == 0 => self.refuse("a comparison outside a predicate"),
            Some(_) if matches!(word, "and" | "or") => self.refuse(format_args!("`{word}` outside a predicate")),
            Some(found) => self.error(ErrorKind::Malformed, format_args!("expected {expected}, found `{found}`")),
            None => self.error(ErrorKind::Malformed, format_args!("expected {expected}, but the query ends")),
        }
    }

    fn skip_space(&mut self) -> &'a str {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        self.rest
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    /// The name without a colon that comes next, or nothing.
    fn peek_name(&mut self) -> &'a str {
        let rest = self.skip_space();
        let length = rest.find(|c| !is_name_char(c) || c == ':').unwrap_or(rest.len());
        if rest.starts_with(is_name_start) { &rest[..length] } else { "" }
    }

    /// The name that comes next, if `token` follows it.
    fn name_before(&mut self, token: &str) -> Option<&'a str> {
        let name = self.peek_name();
        (!name.is_empty() && self.rest[name.len()..].trim_start().starts_with(token)).then_some(name)
    }

    fn keyword(&mut self, word: &str) -> bool {
        self.peek_name() == word && self.eat(word)
    }

    fn call(&mut self, function: &str) -> bool {
        self.name_before("(") == Some(function) && self.eat(function) && self.eat("(")
    }

    /// `path = ("/" | "//")? step (("/" | "//") step)*`
    fn path(&mut self, is_outermost: bool) -> Result<Path> {
        if !is_outermost && self.skip_space().starts_with('/') {
            return Err(self.refuse("an absolute path in a predicate (`.//` searches below the node)"));
        }
        let (mut path, mut at_any_depth) = (Path::default(), self.eat("//"));
        if !at_any_depth && self.eat("/") && matches!(self.skip_space().chars().next(), None | Some(')')) {
            return Ok(path);
        }
        loop {
            if self.skip_space().starts_with("..") {
                return Err(self.refuse("the parent step `..`"));
            } else if !self.eat(".") {
                if path.steps.last().is_some_and(|step| step.test.target != Target::Element) {
                    return Err(self.refuse("a step after an attribute or `text()`"));
                }
                let step = self.step(at_any_depth, &mut path.counters)?;
                path.steps.push(step);
            } else if at_any_depth {
                return Err(self.refuse("the step `//.`"));
            }
            at_any_depth = self.eat("//");
            if !at_any_depth && !self.eat("/") {
                return Ok(path);
            }
        }
    }

    /// `step = (axis "::" | "@")? test predicate*`
    fn step(&mut self, at_any_depth: bool, counters: &mut usize) -> Result<Step> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(self.refuse(format_args!("a query of more than {MOST_STEPS} steps")));
        }
        let axis = match self.name_before("::") {
            Some(axis @ ("child" | "attribute" | "descendant")) if self.eat(axis) && self.eat("::") => axis,
            Some(axis) => return Err(self.refuse(format_args!("the axis `{axis}`"))),
            None if self.eat("@") => "attribute",
            None => "child",
        };
        let test = self.test(if axis == "attribute" { Target::Attribute } else { Target::Element })?;
        let mut predicates = Vec::new();
        while self.eat("[") {
            let predicate = self.predicate(counters)?;
            if axis == "descendant" && predicate.counter.is_some() {
                return Err(self.refuse("a position on the axis `descendant`"));
            }
            self.expect("]")?;
            predicates.push(predicate);
        }
        Ok(Step { at_any_depth: at_any_depth || axis == "descendant", test, predicates })
    }

    /// `test = "text()" | "*" | (name ":")? name | name ":*"`
    fn test(&mut self, target: Target) -> Result<Test> {
        if target == Target::Element && self.call("text") {
            return self.expect(")").map(|()| Test { target: Target::Text, prefix: None, local: None });
        }
        match self.name_before("(") {
            Some(test @ ("node" | "comment" | "processing-instruction" | "text")) => {
                return Err(self.refuse(format_args!("the node test `{test}()`")));
            }
            Some(function @ ("count" | "not" | "contains" | "starts-with" | "position" | "last")) => {
                return Err(self.refuse(format_args!("the function `{function}()` in this place")));
            }
            Some(function) => return Err(self.refuse(format_args!("the function `{function}()`"))),
            None => {}
        }
        let Some(first) = self.name_or_star()? else { return Ok(Test { target, prefix: None, local: None }) };
        let Some(rest) = self.rest.strip_prefix(':') else {
            self.unprefixed.extend((target == Target::Element).then(|| first.clone()));
            let prefix = if target == Target::Element { DEFAULT_PREFIX } else { NO_PREFIX };
            return Ok(Test { target, prefix: Some(prefix), local: Some(first) });
        };
        self.rest = rest;
        self.prefixes.push(first);
        Ok(Test { target, prefix: Some(self.prefixes.len() - 1), local: self.name_or_star()? })
    }

    fn name_or_star(&mut self) -> Result<Option<String>> {
        match self.peek_name() {
            "" if self.eat("*") => Ok(None),
            "" => Err(self.unexpected("a name")),
            name => Ok(self.eat(name).then(|| name.into())),
        }
    }

    fn predicate(&mut self, counters: &mut usize) -> Result<Predicate> {
        let outer = std::mem::take(&mut self.uses);
        let condition = match self.or()? {
            Condition::Holds(number @ (Operand::Number(_) | Operand::Last | Operand::Count(_) | Operand::Position)) => {
                self.uses.0 = true;
                Condition::Compare(Operand::Position, Comparison::Equal, number)
            }
            other => other,
        };
        let (uses_position, uses_last) = std::mem::replace(&mut self.uses, outer);
        let counter = (uses_position || uses_last).then_some(*counters);
        *counters += usize::from(counter.is_some());
        let mut needs_content = false;
        condition.each_path(&mut |path, _| {
            needs_content |=
                !matches!(&path.steps[..], [only] if only.test.target == Target::Attribute && !only.at_any_depth);
        });
        Ok(Predicate { condition, counter, uses_last, needs_content })
    }

    /// `or = and ("or" and)*`, `and = atom ("and" atom)*`
    fn or(&mut self) -> Result<Condition> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.refuse(format_args!("nesting more than {DEEPEST} deep")));
        }
        let condition = self.joined("or", Condition::Or, |this| this.joined("and", Condition::And, Self::atom))?;
        self.depth -= 1;
        Ok(condition)
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Condition>) -> Condition,
        part: fn(&mut Self) -> Result<Condition>,
    ) -> Result<Condition> {
        let mut parts = vec![part(self)?];
        while self.keyword(word) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    /// `atom = "not"? "(" or ")" | ("contains" | "starts-with") "(" path "," string ")" | operand (sign operand)?`
    fn atom(&mut self) -> Result<Condition> {
        let is_negated = self.call("not");
        if is_negated || self.eat("(") {
            let inner = self.or()?;
            self.expect(")")?;
            return Ok(if is_negated { Condition::Not(Box::new(inner)) } else { inner });
        }
        let is_contains = self.call("contains");
        if is_contains || self.call("starts-with") {
            let arguments = (self.operand()?, self.expect(",").and_then(|()| self.operand())?);
            let (Operand::Nodes(path), Operand::String(part)) = arguments else {
                return Err(self.refuse("`contains()` or `starts-with()` of anything but a path and a string"));
            };
            self.expect(")")?;
            return Ok(if is_contains { Condition::Contains(path, part) } else { Condition::StartsWith(path, part) });
        }
        let left = self.operand()?;
        let signs = [
            ("=", Comparison::Equal),
            ("!=", Comparison::Unequal),
            ("<=", Comparison::AtMost),
            ("<", Comparison::Less),
            (">=", Comparison::AtLeast),
            (">", Comparison::Greater),
        ];
        let Some((_, sign)) = signs.into_iter().find(|(sign, _)| self.eat(sign)) else {
            return Ok(Condition::Holds(left));
        };
        match (left, self.operand()?) {
            (Operand::Nodes(_), Operand::Nodes(_)) => {
                Err(self.refuse("comparing two paths (is a string missing its quotes?)"))
            }
            (left, right @ Operand::Nodes(_)) => Ok(Condition::Compare(right, sign.mirrored(), left)),
            (left, right) => Ok(Condition::Compare(left, sign, right)),
        }
    }

    /// `operand = string | number | "position()" | "last()" | "count(" path ")" | path`
    fn operand(&mut self) -> Result<Operand> {
        let rest = self.skip_space();
        if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            let split = rest[1..].split_once(quote);
            let (string, rest) =
                split.ok_or_else(|| self.error(ErrorKind::Malformed, "the string has no closing quote"))?;
            self.rest = rest;
            return Ok(Operand::String(string.into()));
        }
        let digits =
            rest.strip_prefix('-').unwrap_or(rest).trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        if let Ok(number) = rest[..rest.len() - digits.len()].parse() {
            self.rest = digits;
            return Ok(Operand::Number(number));
        }
        let operand = if self.call("position") {
            self.uses.0 = true;
            Operand::Position
        } else if self.call("last") {
            self.uses.1 = true;
            Operand::Last
        } else if self.call("count") {
            Operand::Count(self.path(false)?)
        } else {
            return self.path(false).map(Operand::Nodes);
        };
        self.expect(")").map(|()| operand)
    }
}
