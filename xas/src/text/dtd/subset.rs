//! The declarations of the internal subset.

use super::{DeclaredAttribute, DefaultValue, Dtd, Entity, grammar};
use crate::text::cursor::{At, Cursor, Fault, Parsed};
use crate::text::reference::{self, Budget, Reference};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

struct Subset<'a> {
    dtd: &'a mut Dtd,
    budget: &'a mut Budget,
    parameters: BTreeMap<String, Entity>,
    /// The parameter entities being read: name, text, and the offset reached.
    nested: Vec<(String, Arc<str>, usize)>,
    active: BTreeSet<String>,
    /// Set after a parameter entity that was not read, which might have overridden what follows (section 5.1).
    ignoring: bool,
    /// An undeclared entity in a default value is a fault only if no parameter entity reference ever comes.
    fault_if_closed: Option<Fault>,
    /// The entities that default values refer to and that had no declaration then.
    awaited: BTreeSet<String>,
}

/// `intSubset ::= (markupdecl | PEReference | S)*`, up to its closing bracket.
pub(super) fn parse(dtd: &mut Dtd, cursor: &mut Cursor<'_>, budget: &mut Budget) -> Parsed<()> {
    let (parameters, nested, active, awaited) = Default::default();
    let mut subset =
        Subset { dtd, budget, parameters, nested, active, ignoring: false, fault_if_closed: None, awaited };
    loop {
        cursor.skip_space();
        if cursor.peek() == Some(b']') {
            return subset.fault_if_closed.filter(|_| !subset.dtd.open_ended).map_or(Ok(()), Err);
        }
        let start = cursor.at;
        subset.item(cursor)?;
        subset.read_nested().map_err(|fault| Fault { at: start, ..fault })?;
    }
}

impl Subset<'_> {
    fn read_nested(&mut self) -> Parsed<()> {
        while let Some((name, text, at)) = self.nested.last() {
            let (text, index) = (text.clone(), self.nested.len() - 1);
            let mut cursor = Cursor::new(&text, *at);
            cursor.skip_space();
            if cursor.peek().is_none() {
                self.active.remove(name);
                self.nested.pop();
            } else {
                self.item(&mut cursor)?;
                self.nested[index].2 = cursor.at;
            }
        }
        Ok(())
    }

    fn item(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        if cursor.eat("%") {
            return self.parameter_reference(cursor);
        } else if cursor.eat("<!--") {
            return cursor.comment().map(drop);
        } else if cursor.eat("<?") {
            return cursor.instruction().map(drop);
        } else if cursor.eat("<!ELEMENT") {
            cursor.space()?;
            cursor.qname()?;
            cursor.space()?;
            grammar::content_spec(cursor)?;
        } else if cursor.eat("<!ATTLIST") {
            self.attribute_list(cursor)?;
        } else if cursor.eat("<!ENTITY") {
            self.entity(cursor)?;
        } else if cursor.eat("<!NOTATION") {
            cursor.space()?;
            cursor.ncname()?;
            cursor.space()?;
            grammar::external_id(cursor, true)?;
        } else {
            return Err(cursor.expected("an ELEMENT, ATTLIST, ENTITY or NOTATION declaration, or `]`"));
        }
        cursor.skip_space();
        cursor.expect(">")
    }

    /// `PEReference ::= '%' Name ';'`, after its percent sign.
    fn parameter_reference(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let start = cursor.at - 1;
        let name = cursor.ncname()?;
        cursor.expect(";")?;
        self.dtd.open_ended = true;
        match self.parameters.get(name) {
            Some(Entity::Internal(text)) => {
                if !self.active.insert(name.into()) {
                    return Err(reference::recursive(name)).at(start);
                }
                self.budget.spend(text.len()).at(start)?;
                self.nested.push((name.into(), text.clone(), 0));
            }
            None if self.dtd.standalone && self.nested.is_empty() => {
                return Err(Fault::new(start, format_args!("the parameter entity `{name}` is not declared")));
            }
            _ => self.ignoring |= !self.dtd.standalone,
        }
        Ok(())
    }

    /// `EntityDecl ::= '<!ENTITY' S Name S (EntityValue | ExternalID NDataDecl?) S? '>'`
    /// `             | '<!ENTITY' S '%' S Name S (EntityValue | ExternalID) S? '>'`
    fn entity(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        cursor.space()?;
        let is_parameter = cursor.eat("%");
        if is_parameter {
            cursor.space()?;
        }
        let (start, name) = (cursor.at, cursor.ncname()?);
        if !is_parameter && !self.ignoring && self.awaited.contains(name) {
            return Err(Fault::new(
                start,
                format_args!("the entity `{name}` must be declared before the attribute default that refers to it"),
            ));
        }
        cursor.space()?;
        let entity = if matches!(cursor.peek(), Some(b'"' | b'\'')) {
            Entity::Internal(entity_value(cursor)?.into())
        } else {
            grammar::external_id(cursor, false)?;
            if cursor.skip_space() && !is_parameter && cursor.eat("NDATA") {
                cursor.space()?;
                cursor.ncname()?;
                Entity::Unparsed
            } else {
                Entity::External
            }
        };
        // The first declaration of a name is the one that counts.
        if !self.ignoring && is_parameter {
            self.parameters.entry(name.into()).or_insert(entity);
        } else if !self.ignoring {
            self.dtd.entities.entry(name.into()).or_insert((entity, !self.nested.is_empty()));
        }
        Ok(())
    }

    /// `AttlistDecl ::= '<!ATTLIST' S Name (S Name S AttType S DefaultDecl)* S? '>'`
    fn attribute_list(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        cursor.space()?;
        let element = cursor.qname()?;
        while cursor.skip_space() && cursor.peek() != Some(b'>') {
            let name = cursor.qname()?;
            cursor.space()?;
            let tokenized = grammar::attribute_type(cursor)?;
            cursor.space()?;
            let default = self.default_value(cursor, name, tokenized)?;
            if self.ignoring {
                continue;
            }
            let list = self.dtd.attribute_lists.entry(element.into()).or_default();
            list.declared.entry(name.into()).or_insert_with(|| {
                let index = default.is_some().then_some(list.defaults.len());
                list.defaults.extend(default);
                DeclaredAttribute { tokenized, default: index }
            });
        }
        Ok(())
    }

    /// `DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn default_value(&mut self, cursor: &mut Cursor<'_>, name: &str, tokenized: bool) -> Parsed<Option<DefaultValue>> {
        if cursor.eat("#REQUIRED") || cursor.eat("#IMPLIED") {
            return Ok(None);
        }
        if cursor.eat("#FIXED") {
            cursor.space()?;
        }
        let (start, raw) = cursor.literal()?;
        let shifted = |fault: Fault| Fault { at: start + fault.at, ..fault };
        let mut value = String::new();
        // Within a parameter entity, even a standalone document may refer to what is not declared in plain sight.
        let rules = (self.dtd.open_ended, self.dtd.standalone);
        (self.dtd.open_ended, self.dtd.standalone) = (true, rules.1 && self.nested.is_empty());
        let outcome = reference::normalize_attribute(raw, self.dtd, self.budget, &mut value);
        (self.dtd.open_ended, self.dtd.standalone) = rules;
        let unexpanded = outcome.map_err(shifted)?;
        if unexpanded && !self.dtd.open_ended && self.fault_if_closed.is_none() {
            let strictly = reference::normalize_attribute(raw, self.dtd, self.budget, &mut String::new());
            self.fault_if_closed = strictly.err().map(shifted);
        }
        if unexpanded {
            let names = value.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
            self.awaited.extend(names.filter(|&name| name != "amp").map(String::from));
        }
        if tokenized {
            reference::collapse_spaces(&mut value, 0);
        }
        Ok(Some(DefaultValue { name: name.into(), value, unexpanded }))
    }
}

/// `EntityValue`: character references are replaced at once, and entity references when the entity is used.
fn entity_value(cursor: &mut Cursor<'_>) -> Parsed<String> {
    let (start, raw) = cursor.literal()?;
    let mut within = Cursor::new(&cursor.text[..cursor.at], start);
    let (mut value, end) = (String::new(), start + raw.len());
    while let Some(plain) = memchr::memchr2(b'&', b'%', &within.rest()[..end - within.at]) {
        let reference_start = within.at + plain;
        value.push_str(&within.text[within.at..reference_start]);
        within.at = reference_start;
        if within.peek() == Some(b'%') {
            return Err(Fault::new(
                within.at,
                "`%` cannot stand in an entity's value in the internal subset; write `&#37;`",
            ));
        }
        match reference::parse(&mut within)? {
            Reference::Char(c) => value.push(c),
            _ => value.push_str(&within.text[reference_start..within.at]),
        }
    }
    value.push_str(&within.text[within.at..end]);
    Ok(value)
}
