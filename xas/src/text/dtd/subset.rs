//! Markup declarations, and the internal subset that holds them.

use super::files::DtdFile;
use super::{Declarations, DeclaredAttribute, DefaultValue, Dtd, Entity, attribute, grammar};
use crate::text::cursor::{At, Cursor, Fault, Parsed};
use crate::text::reference::{self, Budget, Reference};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

pub(super) struct Subset<'a> {
    dtd: &'a mut Declarations,
    /// The files that the user has named.
    pub files: Option<&'a Dtd>,
    /// Whether the declaration at hand is from one of them.
    pub is_external: bool,
    /// The one that is being read, and the offset of that declaration.
    pub place: Option<(&'a DtdFile, usize)>,
    /// By its name, the location that each of them has been taken for.
    pub taken_for: BTreeMap<&'a str, String>,
    pub budget: &'a mut Budget,
    pub parameters: BTreeMap<String, Entity>,
    /// The parameter entities being read: name, text, and the offset reached.
    nested: Vec<(String, Arc<str>, usize)>,
    pub active: BTreeSet<String>,
    /// Set after a parameter entity that was not read, which might have overridden what follows (section 5.1).
    ignoring: bool,
    /// An undeclared entity in a default value is a fault only if no parameter entity reference ever comes.
    fault_if_closed: Option<Fault>,
    /// The entities that default values refer to and that had no declaration then.
    awaited: BTreeSet<String>,
}

impl<'a> Subset<'a> {
    pub fn new(dtd: &'a mut Declarations, files: Option<&'a Dtd>, budget: &'a mut Budget) -> Self {
        budget.dtd_bytes = files.map_or(0, Dtd::size);
        Subset {
            dtd,
            files,
            is_external: false,
            place: None,
            taken_for: BTreeMap::new(),
            budget,
            parameters: BTreeMap::new(),
            nested: Vec::new(),
            active: BTreeSet::new(),
            ignoring: false,
            fault_if_closed: None,
            awaited: BTreeSet::new(),
        }
    }

    /// `intSubset ::= (markupdecl | PEReference | S)*`, up to its closing bracket.
    pub fn internal(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        loop {
            cursor.skip_space();
            if cursor.peek() == Some(b']') {
                return self.fault_if_closed.take().filter(|_| !self.dtd.open_ended).map_or(Ok(()), Err);
            }
            let start = cursor.at;
            self.item(cursor)?;
            self.read_nested().map_err(|fault| Fault { at: start, ..fault })?;
        }
    }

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

    pub fn item(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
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
            // With the user's DTD at hand, to leave out what follows would be to misread.
            _ if self.files.is_some() => self.read_parameter(name).at(start)?,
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
            Entity::Internal(self.entity_value(cursor)?.into())
        } else {
            let location = grammar::external_id(cursor, false)?.1.unwrap_or_default();
            let location = self.place.map_or_else(|| location.into(), |(file, _)| file.resolve(location));
            let is_read_now = !is_parameter && !self.dtd.entities.contains_key(name);
            if cursor.skip_space() && !is_parameter && cursor.eat("NDATA") {
                cursor.space()?;
                cursor.ncname()?;
                Entity::Unparsed
            } else if is_read_now && let Some(file) = self.file_for(&location).at(start)? {
                Entity::Internal(file.text[file.start..].into())
            } else {
                Entity::External(location)
            }
        };
        // The first declaration of a name is the one that counts.
        if !self.ignoring && is_parameter {
            self.parameters.entry(name.into()).or_insert(entity);
        } else if !self.ignoring {
            self.dtd.entities.entry(name.into()).or_insert((entity, self.is_external || !self.nested.is_empty()));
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
        (self.dtd.open_ended, self.dtd.standalone) = (true, rules.1 && self.nested.is_empty() && !self.is_external);
        let outcome = attribute::normalize_attribute(raw, self.dtd, self.budget, &mut value);
        (self.dtd.open_ended, self.dtd.standalone) = rules;
        let unexpanded = outcome.map_err(shifted)?;
        if unexpanded && !self.dtd.open_ended && self.fault_if_closed.is_none() {
            let strictly = attribute::normalize_attribute(raw, self.dtd, self.budget, &mut String::new());
            self.fault_if_closed = strictly.err().map(shifted);
        }
        if unexpanded {
            let names = value.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
            self.awaited.extend(names.filter(|&name| name != "amp").map(String::from));
        }
        if tokenized {
            attribute::collapse_spaces(&mut value, 0);
        }
        Ok(Some(DefaultValue { name: name.into(), value, unexpanded }))
    }

    /// `EntityValue`: references to characters and parameter entities are replaced at once, and those to general entities
    /// when the entity is used.
    fn entity_value(&mut self, cursor: &mut Cursor<'_>) -> Parsed<String> {
        let (start, raw) = cursor.literal()?;
        let mut value = String::new();
        self.append_value(Cursor::new(&cursor.text[..cursor.at], start), start + raw.len(), &mut value)?;
        Ok(value)
    }

    fn append_value(&mut self, mut within: Cursor<'_>, end: usize, value: &mut String) -> Parsed<()> {
        while let Some(plain) = memchr::memchr2(b'&', b'%', &within.rest()[..end - within.at]) {
            let start = within.at + plain;
            value.push_str(&within.text[within.at..start]);
            within.at = start;
            if !within.eat("%") {
                match reference::parse(&mut within)? {
                    Reference::Char(c) => value.push(c),
                    _ => value.push_str(&within.text[start..within.at]),
                }
            } else if self.is_external {
                let name = within.ncname()?;
                within.expect(";")?;
                let entered = self.enter(name).at(start)?;
                self.append_value(Cursor::new(&entered.text, entered.at), entered.text.len(), value)
                    .map_err(|fault| Fault { at: start, ..fault })?;
                self.active.remove(name);
            } else {
                let message = "`%` cannot stand in an entity's value in the internal subset; write `&#37;`";
                return Err(Fault::new(start, message));
            }
        }
        value.push_str(&within.text[within.at..end]);
        Ok(())
    }
}
