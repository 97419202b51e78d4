//! The document type declaration: what a processor that does not validate takes from the internal subset, and from an
//! external one that the user names.

mod attribute;
mod expand;
mod extent;
mod external;
mod files;
mod grammar;
mod subset;

pub(super) use attribute::{collapse_spaces, normalize_attribute};
pub(super) use extent::DocTypeExtent;
pub use files::Dtd;

use super::cursor::{At, Cursor, Parsed};
use super::reference::Budget;
use crate::display::Quoted;
use crate::{DocType, Error, Limits, Result};
use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;
use subset::Subset;

pub(super) enum Entity {
    Internal(Arc<str>),
    /// Its system identifier.
    External(String),
    Unparsed,
}

pub(super) struct DefaultValue {
    pub name: String,
    pub value: String,
    pub unexpanded: bool,
}

/// The declared attributes of one element.
#[derive(Default)]
pub(super) struct AttributeList {
    pub declared: BTreeMap<String, DeclaredAttribute>,
    pub defaults: Vec<DefaultValue>,
}

pub(super) struct DeclaredAttribute {
    /// Whether its type is other than CDATA, so that its spaces are collapsed.
    pub tokenized: bool,
    /// Its index in `defaults`.
    pub default: Option<usize>,
}

#[derive(Default)]
pub(super) struct Declarations {
    /// Each with whether it was declared inside a parameter entity.
    entities: BTreeMap<String, (Entity, bool)>,
    pub attribute_lists: BTreeMap<String, AttributeList>,
    pub standalone: bool,
    /// Whether there is an external subset or a parameter entity reference.
    open_ended: bool,
}

impl Declarations {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entities.is_empty() && self.attribute_lists.is_empty()
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.standalone, self.open_ended) = (false, false);
        if !self.is_empty() {
            *self = Self::default();
        }
    }

    /// `doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`
    pub fn parse(&mut self, cursor: &mut Cursor<'_>, external: Option<&Dtd>, budget: &mut Budget) -> Parsed<DocType> {
        let opening = cursor.at;
        cursor.expect("<!DOCTYPE")?;
        cursor.space()?;
        let mut doctype = DocType::new(cursor.qname()?);
        if cursor.skip_space() && !matches!(cursor.peek(), Some(b'[' | b'>')) {
            let (public_id, system_id) = grammar::external_id(cursor, false)?;
            (doctype.public_id, doctype.system_id) = (public_id.map(String::from), system_id.map(String::from));
            self.open_ended = true;
            cursor.skip_space();
        }
        let mut subset = Subset::new(self, external, budget);
        if cursor.eat("[") {
            let start = cursor.at;
            subset.internal(cursor)?;
            doctype.internal_subset = Some(cursor.text[start..cursor.at].into());
            cursor.expect("]")?;
            cursor.skip_space();
        }
        cursor.expect(">")?;
        subset.external().at(opening)?;
        Ok(doctype)
    }

    /// Reads the external subset of a document that has no DOCTYPE.
    pub fn read_external(&mut self, dtd: &Dtd, budget: &mut Budget) -> Result<()> {
        Subset::new(self, Some(dtd), budget).external()
    }

    /// Parses the markup of `doctype`, which proves that its subset is well-formed and stays within its brackets.
    pub fn read_back(&mut self, doctype: &DocType, limits: &Limits) -> Result<()> {
        let markup = doctype.to_string();
        let mut budget = Budget::new(*limits);
        budget.bytes_read = markup.len() as u64;
        if self.parse(&mut Cursor::new(&markup, 0), None, &mut budget).map_err(|fault| fault.error)? != *doctype {
            return Err(Error::malformed("the internal subset of the DOCTYPE holds more than declarations"));
        }
        Ok(())
    }

    /// The parsed entity `name`, or `None` if its declaration may be where we do not read.
    pub fn entity(&self, name: &str) -> Result<Option<&Entity>> {
        let problem = match self.entities.get(name) {
            Some((Entity::Unparsed, _)) => "is unparsed, and cannot be referred to",
            Some((_, true)) if self.standalone => "must be declared directly in the DOCTYPE of a standalone document",
            Some((entity, _)) => return Ok(Some(entity)),
            None if self.open_ended && !self.standalone => return Ok(None),
            None => {
                "is not declared; XML has only `lt`, `gt`, `amp`, `apos` and `quot`, so write the character or its \
                 number, or name a DTD that declares it with `Xml::with_dtd` or `--dtd FILE`"
            }
        };
        Err(Error::malformed(format_args!("the entity {} {problem}", Quoted(name))))
    }
}

/// Fails unless the internal subset of `doctype` is well-formed.
pub(crate) fn check_subset(doctype: &DocType, limits: &Limits) -> Result<()> {
    Declarations::default().read_back(doctype, limits)
}
