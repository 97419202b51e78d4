//! RELAX NG. Both syntaxes parse to one tree, which `lower` simplifies and `restrictions` checks.

mod compact;
mod export;
mod lexer;
mod lower;
mod restrictions;
mod tree;
mod xml;

pub(crate) use export::to_compact;

use crate::error::Loaded;
use crate::grammar::Grammar;
use crate::source::{File, Node, Resolver};
use std::rc::Rc;
use tree::Files;

pub(crate) const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";
pub(crate) const XSD_LIBRARY: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

pub(crate) fn lower_xml(resolver: &Resolver<'_>, root: &Node) -> Loaded<Grammar> {
    lower::lower(&xml::parse(&mut Files::new(resolver, &root.span.file), root, "")?)
}

pub(crate) fn lower_compact(resolver: &Resolver<'_>, file: &Rc<File>) -> Loaded<Grammar> {
    lower::lower(&compact::parse(&mut Files::new(resolver, file), file, "")?)
}
