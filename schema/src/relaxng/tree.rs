//! A schema as either syntax gives it, with its includes and external references read in.

use crate::datatype::is_uri;
use crate::error::Loaded;
use crate::grammar::{MAX_NESTING, NameClass};
use crate::source::{File, Node, Resolver, Span};
use std::path::PathBuf;
use std::rc::Rc;

pub(super) struct Tree {
    pub kind: Kind,
    pub span: Span,
    pub documentation: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Joint {
    Group,
    Interleave,
    Choice,
}

pub(super) enum Kind {
    Element(NameClass, Box<Tree>),
    Attribute(NameClass, Box<Tree>),
    Joined(Joint, Vec<Tree>),
    /// With whether it may be absent, and whether it may repeat.
    Repeat(Box<Tree>, bool, bool),
    List(Box<Tree>),
    Mixed(Box<Tree>),
    /// With whether it is a `parentRef`.
    Ref(String, bool),
    Empty,
    Text,
    NotAllowed,
    /// With the namespace of the value's prefix, should it be a QName.
    Value(TypeName, String, Option<String>),
    Data(TypeName, Vec<(String, String)>, Option<Box<Tree>>),
    Grammar(Vec<Definition>),
}

pub(super) struct TypeName {
    pub library: String,
    pub local: String,
}

pub(super) struct Definition {
    /// `None` for the start.
    pub name: Option<String>,
    pub combine: Option<Joint>,
    pub body: Tree,
    pub span: Span,
}

impl Tree {
    pub fn new(kind: Kind, span: &Span) -> Self {
        Tree { kind, span: span.clone(), documentation: None }
    }

    pub fn joined(joint: Joint, mut items: Vec<Tree>, span: &Span) -> Self {
        if items.len() == 1 { items.remove(0) } else { Tree::new(Kind::Joined(joint, items), span) }
    }
}

/// The prefix of `value`, were it a QName.
pub(super) fn prefix_of(value: &str) -> &str {
    xas::syntax::trim(value).split_once(':').map_or("", |(prefix, _)| prefix)
}

/// RELAX NG takes its names from an edition of XML in which only a letter or `_` can start one.
pub(super) fn is_ncname(text: &str) -> bool {
    let is_letter = |c: char| c.is_ascii() || crate::datatype::is_letter(c);
    xas::syntax::is_ncname(text) && text.starts_with(is_letter)
}

/// Checks the URI of a datatype library.
pub(super) fn check_library(resolver: &Resolver<'_>, uri: &str, is_in_xml: bool, at: &Span) -> Loaded<()> {
    let is_before = |ends: &[char]| uri.split(ends).next().is_some_and(|start| start.contains(':'));
    let is_absolute_if = |ends| uri.is_empty() || (!uri.contains('#') && is_uri(uri) && is_before(ends));
    // Version 1 takes a colon in a query for that of a scheme, and checks nothing in the compact syntax.
    if is_absolute_if(&['/', '?']) || ((!is_in_xml || is_absolute_if(&['/'])) && !resolver.corrects()) {
        return Ok(());
    }
    Err(at.error(format_args!("the datatype library `{uri}` must be an absolute URI without a fragment")))
}

/// The files that are being read.
pub(super) struct Files<'l> {
    pub resolver: &'l Resolver<'l>,
    open: Vec<PathBuf>,
    count: usize,
    nesting: usize,
}

impl<'l> Files<'l> {
    pub fn new(resolver: &'l Resolver<'l>, first: &File) -> Self {
        Files { resolver, open: vec![first.path.clone()], count: 0, nesting: 0 }
    }

    /// Counts one more level of nesting, through all the open files, until `leave`.
    pub fn enter(&mut self, at: &Span) -> Loaded<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING / 2 { Err(at.error("the schema nests too deep")) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// Reads the schema at `location`, in whichever syntax it is.
    pub fn external(&mut self, location: &str, namespace: &str, at: &Span) -> Loaded<Tree> {
        if location.contains('#') || !is_uri(location) {
            return Err(at.error(format_args!("`{location}` must be a URI without a fragment")));
        }
        let file: Rc<File> = self.resolver.open(location, at)?;
        self.count += 1;
        if self.open.contains(&file.path) || self.count > 10_000 {
            return Err(
                at.error(format_args!("`{location}` includes itself, or the schema has more than 10,000 inclusions"))
            );
        }
        self.open.push(file.path.clone());
        self.enter(at)?;
        let tree = if file.is_markup() {
            super::xml::parse(self, &*Node::parse(&file)?, namespace)
        } else {
            super::compact::parse(self, &file, namespace)
        };
        self.leave();
        self.open.pop();
        tree
    }

    /// The definitions of the grammar at `location`, with `overrides` in place of those of the same names.
    pub fn include(
        &mut self,
        location: &str,
        namespace: &str,
        overrides: Vec<Definition>,
        at: &Span,
    ) -> Loaded<Vec<Definition>> {
        let Kind::Grammar(mut definitions) = self.external(location, namespace, at)?.kind else {
            return Err(at.error(format_args!("`{location}` is not a grammar, so it cannot be included")));
        };
        if let Some(stray) = overrides.iter().find(|own| definitions.iter().all(|theirs| theirs.name != own.name)) {
            return Err(stray.span.error(format_args!(
                "`{location}` has no `{}` to override",
                stray.name.as_deref().unwrap_or("start")
            )));
        }
        definitions.retain(|theirs| overrides.iter().all(|own| own.name != theirs.name));
        definitions.extend(overrides);
        Ok(definitions)
    }
}
