//! The identity constraints of XML Schema: `unique`, `key` and `keyref`, checked as the document goes by.

use super::context::Context;
use super::keys::{KeyList, KeySet};
use crate::datatype::Atom;
use crate::grammar::identity::{Identity, Kind, Path};
use xas::{Error, Name};

/// The keys within an element that has a constraint on it.
struct KeyTable {
    identity: usize,
    depth: usize,
    keys: KeySet,
    /// The keys of a `keyref`, and the text of each.
    references: KeyList,
    texts: KeyList,
}

/// An element that a selector has picked.
struct Target {
    scope: usize,
    depth: usize,
    /// How many nodes each field has found, and the value and text of the last.
    fields: Vec<(usize, Option<(Atom<'static>, String)>)>,
}

#[derive(Default)]
pub(super) struct Identities {
    scopes: Vec<KeyTable>,
    targets: Vec<Target>,
    /// The keys of elements that have ended, for the references of those around them. The depth is that of their parent.
    ended: Vec<KeyTable>,
    /// How far below its target a field of any constraint so far can lie.
    reach: usize,
    /// How far below its element a selector of any constraint so far can lead.
    selector_reach: usize,
    /// Room for packing a key.
    key: Vec<u8>,
}

/// A constraint on a recursive element picks each descendant once for every ancestor.
const MAX_TARGETS: usize = 100_000;

impl Identities {
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        !self.scopes.is_empty()
    }

    /// The least depth at which no constraint of the open elements can have anything to do with an element.
    pub fn horizon(&self) -> usize {
        let beyond =
            |table: &KeyTable| (table.depth + 1).saturating_add(self.selector_reach).saturating_add(self.reach);
        // Keys that have ended are handed up at the end of each element.
        self.scopes.last().map_or(0, beyond).max(self.ended.last().map_or(0, |table| table.depth + 1))
    }

    /// The last element of `path` starts, and has the constraints `own`.
    pub fn start(&mut self, all: &[Identity], own: &[usize], path: Context<'_>) -> Result<(), Error> {
        if self.targets.len() > MAX_TARGETS {
            *self = Identities::default();
            let message = format_args!(
                "identity constraints apply over {MAX_TARGETS} times to the open elements, which is too many to check"
            );
            return Err(Error::new(xas::ErrorKind::Limit, message));
        }
        let fields = own.iter().flat_map(|&identity| all[identity].fields.iter().flatten());
        self.reach = fields.map(Path::reach).fold(self.reach, usize::max);
        let selectors = own.iter().flat_map(|&identity| &all[identity].selector);
        self.selector_reach = selectors.map(Path::reach).fold(self.selector_reach, usize::max);
        self.scopes.extend(own.iter().map(|&identity| KeyTable {
            identity,
            depth: path.depth,
            keys: KeySet::default(),
            references: KeyList::default(),
            texts: KeyList::default(),
        }));
        for (index, scope) in self.scopes.iter().enumerate() {
            let identity = &all[scope.identity];
            if identity.selector.iter().any(|selector| selector.leads_to(path.below(scope.depth), None)) {
                self.targets.push(Target {
                    scope: index,
                    depth: path.depth,
                    fields: vec![(0, None); identity.fields.len()],
                });
            }
        }
        Ok(())
    }

    fn fields<'s>(
        &'s mut self,
        all: &'s [Identity],
        path: Context<'s>,
        attribute: Option<&'s Name>,
    ) -> impl Iterator<Item = &'s mut (usize, Option<(Atom<'static>, String)>)> {
        let (scopes, reach) = (&self.scopes, self.reach);
        self.targets.iter_mut().rev().take_while(move |target| path.depth - target.depth <= reach).flat_map(
            move |Target { scope, depth, fields }| {
                let finds =
                    move |paths: &Vec<Path>| paths.iter().any(|field| field.leads_to(path.below(*depth), attribute));
                fields
                    .iter_mut()
                    .zip(&all[scopes[*scope].identity].fields)
                    .filter(move |(_, paths)| finds(paths))
                    .map(|(field, _)| field)
            },
        )
    }

    /// Whether the value of the last element of `path`, or of its `attribute`, is part of a key.
    pub fn wants(&mut self, all: &[Identity], path: Context<'_>, attribute: Option<&Name>) -> bool {
        self.fields(all, path, attribute).next().is_some()
    }

    /// Gives such a value; `None` if the element is nil.
    pub fn give(
        &mut self,
        all: &[Identity],
        path: Context<'_>,
        attribute: Option<&Name>,
        value: Option<(&Atom<'_>, &str)>,
    ) {
        for field in self.fields(all, path, attribute) {
            *field = (field.0 + 1, value.map(|(value, text)| (value.clone().into_owned(), text.into())));
        }
    }

    /// Forgets that an attribute was given, since it is to be checked anew.
    pub fn take_back(&mut self, all: &[Identity], path: Context<'_>, attribute: &Name) {
        self.fields(all, path, Some(attribute)).for_each(|field| *field = (field.0.saturating_sub(1), None));
    }

    /// The element at `depth` ends.
    pub fn end(&mut self, all: &[Identity], depth: usize, errors: &mut Vec<Error>) {
        while let Some(Target { scope, fields, .. }) = self.targets.pop_if(|target| target.depth == depth) {
            let (identity, scope) = (&all[self.scopes[scope].identity], &mut self.scopes[scope]);
            let name = identity.name.local();
            if fields.iter().any(|(count, _)| *count > 1) {
                errors.push(Error::unexpected(format_args!("one value for each field of `{name}`"), "several"));
                continue;
            }
            if fields.iter().any(|(_, value)| value.is_none()) {
                errors
                    .extend((identity.kind == Kind::Key).then(|| {
                        Error::unexpected(format_args!("a value for each field of the key `{name}`"), "none")
                    }));
                continue;
            }
            let values = || fields.iter().filter_map(|(_, value)| value.as_ref());
            let text = || values().map(|(_, text)| &**text).collect::<Vec<_>>().join("`, `");
            self.key.clear();
            values().for_each(|(value, _)| value.pack(&mut self.key));
            match identity.kind {
                Kind::Reference(..) => {
                    scope.references.push(&self.key);
                    scope.texts.push(text().as_bytes());
                }
                _ if scope.keys.insert(&self.key) => {}
                _ => errors.push(Error::unexpected(
                    format_args!("each value of `{name}` once"),
                    format_args!("`{}` again", text()),
                )),
            }
        }
        let first_ended = self.ended.partition_point(|scope| scope.depth < depth);
        let mut closing: Vec<_> = self
            .ended
            .drain(first_ended..)
            .chain(std::iter::from_fn(|| self.scopes.pop_if(|scope| scope.depth == depth)))
            .collect();
        for scope in &closing {
            let Kind::Reference(key, name) = &all[scope.identity].kind else { continue };
            let is_known =
                |wanted: &[u8]| closing.iter().any(|other| other.identity == *key && other.keys.contains(wanted));
            let dangling = scope.references.iter().zip(scope.texts.iter()).filter(|(wanted, _)| !is_known(wanted));
            errors.extend(dangling.map(|(_, text)| {
                Error::unexpected(
                    format_args!("a value of the key `{}`", name.local()),
                    format_args!("a reference to `{}`", String::from_utf8_lossy(text)),
                )
            }));
        }
        closing.retain(|scope| all[scope.identity].is_referenced && self.is_active());
        for scope in closing {
            match self
                .ended
                .iter_mut()
                .rev()
                .take_while(|known| known.depth == depth - 1)
                .find(|known| known.identity == scope.identity)
            {
                Some(known) => known.keys.merge(scope.keys),
                None => self.ended.push(KeyTable { depth: depth - 1, ..scope }),
            }
        }
    }
}
