//! Start and end tags: attributes, their defaults, and namespaces.

use super::cursor::{At, Cursor, Fault, Parsed};
use super::cutter::Cutter;
use super::decoder::{Item, Stage, TextDecoder, second_document};
use super::dtd::{collapse_spaces, normalize_attribute};
use super::state::{Attribute, NO_NAME, Span};
use crate::display::Quoted;
use crate::format::bytes::same_bytes;
use crate::format::{Input, MappingId, NameId};
use crate::{Error, Limit, Result, syntax};

impl TextDecoder {
    #[inline(always)]
    pub(super) fn start_tag(&mut self, input: &mut Input<'_>) -> Result<Item> {
        self.await_tag(input)?;
        if self.unread_dtd.is_some() {
            self.read_dtd_without_doctype()?;
        }
        self.scan_start_tag().map_err(|fault| self.report(fault))?;
        if !self.dtd.attribute_lists.is_empty() {
            self.apply_attribute_list()?;
        }
        self.tag.next = 0;
        if self.tag.declarations.is_empty() {
            return self.open_element();
        }
        self.stage = Stage::Mappings;
        self.next_mapping()
    }

    #[cold]
    fn read_dtd_without_doctype(&mut self) -> Result<()> {
        self.unread_dtd.take().map_or(Ok(()), |dtd| self.dtd.read_external(&dtd, &mut self.budget))
    }

    /// Only the last tag in the window can be unfinished. Any other is parsed in one pass, with no search for its end.
    #[inline(always)]
    fn await_tag(&mut self, input: &mut Input<'_>) -> Result<()> {
        if self.window.at < self.window.last_tag && self.cutting.is_none() {
            Ok(())
        } else {
            self.await_end(input, Cutter::tag())
        }
    }

    /// `STag ::= '<' Name (S Name Eq AttValue)* S? '>'`, or the same ending in `/>`.
    #[inline(always)]
    fn scan_start_tag(&mut self) -> Parsed<()> {
        let mut cursor = Cursor::new(&self.window.text, self.window.at + 1);
        self.tag.start = self.window.at;
        self.tag.attributes.clear();
        self.tag.declarations.clear();
        self.scratch.clear();
        cursor.word("a name after `<` (write `&lt;` for the sign itself)")?;
        self.tag.name = Span::window(self.window.at + 1, cursor.at);
        loop {
            let spaced = cursor.skip_space();
            if let Some(end @ (b'>' | b'/')) = cursor.peek() {
                self.tag.is_empty = end == b'/';
                cursor.at += usize::from(self.tag.is_empty);
                cursor.expect(">")?;
                self.window.at = cursor.at;
                return Ok(());
            }
            if !spaced {
                return Err(cursor.expected("whitespace, `>` or `/>`"));
            }
            let name_start = cursor.at;
            let name = cursor.word("an attribute, `>` or `/>`")?;
            cursor.equals()?;
            let quote = cursor.opening_quote()?;
            let start = cursor.at;
            cursor.at = self.window.structure.value_end(cursor.text.as_bytes(), start, quote);
            let (mut value, mut unexpanded) = (Span::window(start, cursor.at), false);
            if cursor.peek() != Some(quote) {
                cursor.at += memchr::memchr2(quote, b'<', cursor.rest()).unwrap_or(cursor.rest().len());
                match cursor.peek() {
                    None => return Err(cursor.expected("a closing quote")),
                    Some(b'<') => {
                        return Err(Fault::new(
                            cursor.at,
                            "`<` cannot stand in an attribute value; write `&lt;`, or close the quotes",
                        ));
                    }
                    Some(_) => {}
                }
                let (raw, scratch_start) = (&cursor.text[start..cursor.at], self.scratch.len());
                unexpanded = normalize_attribute(raw, &self.dtd, &mut self.budget, &mut self.scratch)
                    .map_err(|fault| Fault { at: start + fault.at, ..fault })?;
                value = Span::scratch(scratch_start, self.scratch.len());
                self.budget.limits.check(Limit::ValueSize, self.scratch.len()).at(start)?;
            }
            cursor.at += 1;
            self.budget.limits.check(Limit::ValueSize, value.end - value.start).at(start)?;
            self.tag.push(
                name,
                Attribute { name: Span::window(name_start, name_start + name.len()), id: NO_NAME, value, unexpanded },
            );
            self.budget
                .limits
                .check(Limit::Attributes, self.tag.attributes.len().max(self.tag.declarations.len()))
                .at(name_start)?;
        }
    }

    /// Normalises values by their declared type and adds the defaults.
    #[inline(never)]
    fn apply_attribute_list(&mut self) -> Result<()> {
        let Some(list) = self.dtd.attribute_lists.get(self.tag.name.of(&self.window, "")) else { return Ok(()) };
        let mut given = smallvec::SmallVec::<[bool; 64]>::new();
        given.resize(list.defaults.len(), false);
        for attribute in self.tag.attributes.iter_mut().chain(&mut self.tag.declarations) {
            let Some(declared) = list.declared.get(attribute.name.of(&self.window, "")) else { continue };
            if let Some(index) = declared.default {
                given[index] = true;
            }
            if declared.tokenized {
                let (value, start) = (attribute.value, self.scratch.len());
                if value.in_scratch {
                    self.scratch.extend_from_within(value.start..value.end);
                } else {
                    self.scratch.push_str(value.of(&self.window, ""));
                }
                collapse_spaces(&mut self.scratch, start);
                attribute.value = Span::scratch(start, self.scratch.len());
            }
        }
        for (default, _) in list.defaults.iter().zip(given).filter(|(_, given)| !given) {
            self.budget.spend(default.name.len() + default.value.len())?;
            let [name, value] = [&default.name, &default.value].map(|text| {
                self.scratch.push_str(text);
                Span::scratch(self.scratch.len() - text.len(), self.scratch.len())
            });
            self.tag.push(&default.name, Attribute { name, id: NO_NAME, value, unexpanded: default.unexpanded });
        }
        Ok(())
    }

    #[inline(always)]
    fn mark_attribute(&mut self, name: Span) {
        self.window.mark = if name.in_scratch { self.tag.start } else { name.start };
    }

    /// The next namespace declaration of the tag or, after the last, its start.
    #[inline(never)]
    pub(super) fn next_mapping(&mut self) -> Result<Item> {
        let Some(&declaration) = self.tag.declarations.get(self.tag.next) else {
            self.tag.next = 0;
            return self.open_element();
        };
        self.tag.next += 1;
        self.mark_attribute(declaration.name);
        let prefix = match declaration.name.of(&self.window, &self.scratch) {
            "xmlns" => "",
            "xmlns:" => return Err(Error::malformed("`xmlns:` needs a prefix after its colon")),
            name => &name["xmlns:".len()..],
        };
        if declaration.unexpanded {
            return Err(Error::malformed(
                Error::unread_entity(declaration.value.of(&self.window, &self.scratch)).message(),
            ));
        }
        let mapping =
            self.tracker.names_mut().intern_mapping(prefix, declaration.value.of(&self.window, &self.scratch))?;
        self.check_single_root()?;
        self.tracker.prefix_mapping(mapping)?;
        Ok(Item::Mapping(mapping))
    }

    #[inline(always)]
    fn check_single_root(&self) -> Result<()> {
        if self.has_root && self.tracker.depth() == 0 {
            return Err(second_document("a second root element"));
        }
        Ok(())
    }

    #[inline(always)]
    fn open_element(&mut self) -> Result<Item> {
        self.window.mark = self.tag.start;
        self.check_single_root()?;
        let id = self.resolve::<false>(self.tag.name)?;
        self.tracker.start_element(id)?;
        self.has_root = true;
        self.stage =
            if self.tag.attributes.is_empty() && !self.tag.is_empty { Stage::Between } else { Stage::Attributes };
        Ok(Item::Start(id))
    }

    /// The next attribute of the tag or, after the last, the end of an empty element.
    #[inline(always)]
    pub(super) fn rest_of_tag(&mut self) -> Result<Option<Item>> {
        let index = self.tag.next;
        let Some(name) = self.tag.attributes.get(index).map(|attribute| attribute.name) else {
            self.stage = Stage::Between;
            self.window.mark = self.tag.start;
            return if self.tag.is_empty { self.close_element().map(Some) } else { Ok(None) };
        };
        self.tag.next += 1;
        self.mark_attribute(name);
        let id = self.resolve::<true>(name)?;
        self.tracker.attribute(id)?;
        self.tag.attributes[index].id = id;
        Ok(Some(Item::Attribute(index)))
    }

    #[inline(always)]
    fn resolve<const ATTRIBUTE: bool>(&mut self, name: Span) -> Result<NameId> {
        let source = if name.in_scratch { &self.scratch } else { &self.window.text };
        let tracker = &self.tracker;
        let fits = |id| if ATTRIBUTE { tracker.is_bound_attribute(id) } else { tracker.is_bound(id) };
        match self.recent_names.find(
            &source.as_bytes()[name.start..],
            name.end - name.start,
            ATTRIBUTE,
            tracker.names(),
            fits,
        ) {
            Some(id) => Ok(id),
            None => {
                let id = self.resolve_anew(name, ATTRIBUTE)?;
                self.recent_names.note(name.of(&self.window, &self.scratch).as_bytes(), ATTRIBUTE, id);
                Ok(id)
            }
        }
    }

    /// `QName ::= (NCName ':')? NCName`
    #[inline(never)]
    fn resolve_anew(&mut self, name: Span, is_attribute: bool) -> Result<NameId> {
        let spelled = name.of(&self.window, &self.scratch);
        let (mapping, local) = match spelled
            .bytes()
            .position(|byte| byte == b':')
            .map(|colon| (&spelled[..colon], &spelled[colon + 1..]))
        {
            None if is_attribute => (Some(MappingId::NONE), spelled),
            None => (self.tracker.resolve(""), spelled),
            Some((prefix, local)) if syntax::is_ncname(prefix) && syntax::is_ncname(local) => {
                (self.tracker.resolve(prefix), local)
            }
            Some(_) => {
                return Err(Error::malformed(format_args!("{} is not a valid name under namespaces", Quoted(spelled))));
            }
        };
        let Some(mapping) = mapping else {
            let prefix = &spelled[..spelled.len() - local.len() - 1];
            return Err(Error::malformed(format_args!(
                "the prefix {} is not declared; add an `xmlns:` attribute for it",
                Quoted(prefix)
            )));
        };
        self.tracker.names_mut().intern(mapping, local)
    }

    #[inline(always)]
    pub(super) fn end_tag(&mut self, input: &mut Input<'_>) -> Result<Item> {
        let rest = &self.window.text.as_bytes()[self.window.at + 2..];
        let open = self.tracker.current().map_or("/", |id| self.tracker.names().name(id).qualified());
        if rest.get(open.len()) == Some(&b'>')
            && same_bytes(&rest[..open.len()], open.as_bytes())
            && self.cutting.is_none()
        {
            self.window.at += open.len() + 3;
        } else {
            self.await_tag(input)?;
            self.scan_end_tag().map_err(|fault| self.report(fault))?;
        }
        if self.entities.last().is_some_and(|frame| frame.depth == self.tracker.depth()) {
            return Err(self.report(Fault::new(0, "an end tag closes an element that started outside")));
        }
        self.close_element()
    }

    /// `ETag ::= '</' Name S? '>'`
    fn scan_end_tag(&mut self) -> Parsed<()> {
        let mut cursor = Cursor::new(&self.window.text, self.window.at + 2);
        let name = cursor.word("a name")?;
        cursor.skip_space();
        cursor.expect(">")?;
        match self.tracker.path().next_back().map(|open| open.qualified()) {
            Some(open) if open == name => self.window.at = cursor.at,
            Some(open) => {
                return Err(Fault::new(
                    self.window.at,
                    format_args!("expected the end of {}, found that of {}", Quoted(open), Quoted(name)),
                ));
            }
            None => {
                return Err(Fault::new(self.window.at, format_args!("the end of {} closes no element", Quoted(name))));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn close_element(&mut self) -> Result<Item> {
        if self.tracker.is_crowded() {
            self.recent_names.clear();
            self.tracker.compact([].into_iter(), [].into_iter())?;
        }
        self.tracker.end_element().map(Item::End)
    }
}
