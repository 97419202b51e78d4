//! What only an external subset may have: conditional sections, and parameter entities within declarations.
//!
//! Each declaration is put together with those entities expanded, and then parsed as one of the internal subset is.

use super::Entity;
use super::files::{DtdFile, may_be_same};
use super::subset::Subset;
use crate::display::Quoted;
use crate::text::cursor::Cursor;
use crate::text::reference;
use crate::{Error, ErrorKind, Limit, Result, syntax};
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

/// Real DTDs nest parameter entities a few levels deep. Those in a value are expanded by recursion.
const MOST_NESTED: usize = 64;

/// A file or a parameter entity that is being read.
pub(super) struct Source<'a> {
    pub text: Arc<str>,
    pub at: usize,
    /// The entity's name, or nothing for the external subset.
    name: String,
    file: Option<&'a DtdFile>,
}

impl<'a> Subset<'a> {
    /// Reads the external subset, if the user has named one.
    pub fn external(&mut self) -> Result<()> {
        let Some(file) = self.files.map(|files| files.subset()) else { return Ok(()) };
        self.read_source(Source { text: file.text.clone(), at: file.start, name: String::new(), file: Some(file) })
    }

    /// Reads an external parameter entity that the internal subset refers to.
    pub fn read_parameter(&mut self, name: &str) -> Result<()> {
        self.enter(name).and_then(|source| self.read_source(source))
    }

    /// The named file that stands for `location`. It cannot stand for two that are in different folders.
    pub fn file_for(&mut self, location: &str) -> Result<Option<&'a DtdFile>> {
        let Some(file) = self.files.and_then(|files| files.find(location)) else { return Ok(None) };
        let earlier = self.taken_for.entry(&file.name).or_insert_with(|| location.into());
        if !may_be_same(earlier, location) {
            let message = format_args!(
                "`{earlier}` and `{location}` are both referred to, and only one file of that name is given; add the \
                 other with `Dtd::with_entity` or `--dtd FILE`"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(Some(file))
    }

    /// The text of a parameter entity, which is active until its name is taken from `active`.
    pub fn enter(&mut self, name: &str) -> Result<Source<'a>> {
        let (text, file) = match self.parameters.get(name) {
            Some(Entity::Internal(text)) => (text.clone(), None),
            Some(Entity::External(location)) => {
                let location = location.clone();
                let file = self.file_for(&location)?.ok_or_else(|| not_given(&location))?;
                (file.text.clone(), Some(file))
            }
            _ => {
                let message = format_args!("the parameter entity {} is not declared", Quoted(name));
                return Err(Error::new(ErrorKind::Mismatch, message));
            }
        };
        if !self.active.insert(name.into()) {
            return Err(reference::recursive(name));
        }
        if self.active.len() > MOST_NESTED {
            return Err(Error::new(
                ErrorKind::Limit,
                format_args!("parameter entities nest more than {MOST_NESTED} deep"),
            ));
        }
        self.budget.spend(text.len())?;
        Ok(Source { text, at: file.map_or(0, |file| file.start), name: name.into(), file })
    }

    fn read_source(&mut self, source: Source<'a>) -> Result<()> {
        self.is_external = true;
        let outcome = self.declarations(&mut alloc::vec![source]);
        self.is_external = false;
        let place = self.place.take();
        outcome.map_err(|error| match place {
            Some((file, offset)) => file.blame(&error, offset),
            None => error,
        })
    }

    /// `extSubsetDecl ::= (markupdecl | conditionalSect | PEReference | S)*`.
    fn declarations(&mut self, sources: &mut Vec<Source<'a>>) -> Result<()> {
        let mut open_sections = 0usize;
        while let Some(source) = sources.last_mut() {
            let text = source.text.clone();
            let mut cursor = Cursor::new(&text, source.at);
            cursor.skip_space();
            source.at = cursor.at;
            self.place = source.file.map(|file| (file, cursor.at)).or(self.place);
            match cursor.rest() {
                [] | [b'%', ..] => self.cross_entity_edge(sources)?,
                [b'<', b'?', ..] | [b'<', b'!', b'-', ..] => {
                    self.item(&mut cursor).map_err(|fault| fault.error)?;
                    source.at = cursor.at;
                }
                [b'<', b'!', b'[', ..] => {
                    source.at += "<![".len();
                    match self.gather(sources, b'[')?.trim_end_matches('[').trim_ascii() {
                        "INCLUDE" => open_sections += 1,
                        "IGNORE" => sources.last_mut().map_or(Ok(()), skip_section)?,
                        other => {
                            return Err(Error::malformed(format_args!(
                                "expected `INCLUDE` or `IGNORE`, found {}",
                                Quoted(other)
                            )));
                        }
                    }
                }
                [b']', b']', b'>', ..] if open_sections > 0 => {
                    (source.at, open_sections) = (source.at + 3, open_sections - 1)
                }
                [b'<', b'!', ..] => {
                    let declaration = self.gather(sources, b'>')?;
                    self.item(&mut Cursor::new(&declaration, 0)).map_err(|fault| fault.error)?;
                }
                _ => return Err(cursor.expected("a declaration of a DTD").error),
            }
        }
        if open_sections > 0 { Err(unclosed_section()) } else { Ok(()) }
    }

    /// Leaves the source that has ended, or enters the entity whose reference comes next.
    fn cross_entity_edge(&mut self, sources: &mut Vec<Source<'a>>) -> Result<()> {
        let Some(source) = sources.last_mut() else { return Ok(()) };
        let mut cursor = Cursor::new(&source.text, source.at);
        if !cursor.eat("%") {
            self.active.remove(&source.name);
            sources.pop();
            return Ok(());
        }
        let name = cursor.ncname().and_then(|name| cursor.expect(";").map(|()| name)).map_err(|fault| fault.error)?;
        let entered = self.enter(name)?;
        source.at = cursor.at;
        sources.push(entered);
        Ok(())
    }

    /// The text up to and with `end`, in which references outside quotes are replaced (XML 1.0, section 4.4.8).
    fn gather(&mut self, sources: &mut Vec<Source<'a>>, end: u8) -> Result<String> {
        let mut text = String::new();
        while let Some(source) = sources.last_mut() {
            let mut cursor = Cursor::new(&source.text, source.at);
            let is_special = |&byte: &u8| byte == end || matches!(byte, b'%' | b'"' | b'\'');
            cursor.at += cursor.rest().iter().position(is_special).unwrap_or(cursor.rest().len());
            let next = cursor.peek();
            let is_edge = match next {
                None => true,
                Some(b'%') => source.text[cursor.at + 1..].starts_with(syntax::is_name_start),
                Some(_) => false,
            };
            match next {
                Some(b'"' | b'\'') => _ = cursor.literal().map_err(|fault| fault.error)?,
                _ => cursor.at += usize::from(!is_edge),
            }
            text.push_str(&source.text[source.at..cursor.at]);
            source.at = cursor.at;
            self.budget.limits.check(Limit::ValueSize, text.len())?;
            if next == Some(end) {
                return Ok(text);
            } else if is_edge {
                text.push(' ');
                self.cross_entity_edge(sources)?;
            }
        }
        Err(Error::malformed(format_args!("expected `{}`, but the file ends", char::from(end))))
    }
}

/// `ignoreSectContents ::= Ignore ('<![' ignoreSectContents ']]>' Ignore)*`, and the `]]>` after it.
fn skip_section(source: &mut Source<'_>) -> Result<()> {
    let (mut cursor, mut depth) = (Cursor::new(&source.text, source.at), 1);
    while depth > 0 {
        depth = depth + cursor.until("]]>").map_err(|_| unclosed_section())?.matches("<![").count() - 1;
    }
    source.at = cursor.at;
    Ok(())
}

fn unclosed_section() -> Error {
    Error::malformed("a conditional section has no `]]>`")
}

fn not_given(location: &str) -> Error {
    let message = format_args!(
        "{} is included here, but only files that are named are read; add it with `Dtd::with_entity` or `--dtd FILE` \
         after the DTD itself",
        Quoted(location)
    );
    Error::new(ErrorKind::Unsupported, message)
}
