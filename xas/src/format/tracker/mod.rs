//! The rules of a document's structure, kept once for every reader and writer.

mod prefixes;

use super::name_table::{MappingId, NameId, NameTable};
use crate::display::Quoted;
use crate::{Error, Event, Limit, Limits, Name, Result, Value, syntax};
use alloc::vec::Vec;
use prefixes::Declaration;

/// Ordered so that the frequent checks are one comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Outside,
    Epilog,
    Prolog,
    /// Prefix mappings wait for their element.
    Mappings,
    Content,
    /// Attributes may follow.
    Tag,
}

struct Open {
    name: NameId,
    /// How many declarations were in scope outside the element.
    outer_declarations: u32,
}

/// The table is rebuilt when it holds about this many bytes, so that memory does not follow a stream's length.
const MINIMUM_WEIGHT: usize = 3 << 20;

/// Follows a stream of documents: the open elements, the prefixes in scope, and what may come next.
///
/// Call the method for each event. It fails if the event cannot stand there, or passes a [`Limit`]. A decoder that has
/// whole events can give them to [`check`](Self::check) instead.
///
/// ```
/// use xas::format::Tracker;
/// use xas::{Event, Limits};
///
/// let mut tracker = Tracker::new(Limits::new());
/// for event in [Event::StartDocument(None), Event::prefix_mapping("p", "urn:p"), Event::start("a"), Event::attribute("k", "1")] {
///     tracker.check(&event)?;
/// }
/// assert_eq!(tracker.namespace_at("p", tracker.depth()), Some("urn:p"));
/// assert!(tracker.check(&Event::attribute("k", "2")).unwrap_err().message().contains("twice"));
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Tracker {
    table: NameTable,
    phase: Phase,
    open: Vec<Open>,
    last_closed: Option<NameId>,
    /// Those from `in_scope` on were made by the element that has just ended.
    declarations: Vec<Declaration>,
    in_scope: usize,
    /// How many of those in scope belong to the element that starts next.
    waiting: usize,
    /// How many attributes the stream has had, and how many of them came before the latest start tag.
    attributes: u64,
    attributes_before_tag: u64,
    has_doctype: bool,
    crowded_at: usize,
    compactions: u32,
    scope: u64,
    latest_scope: u64,
}

crate::spare!(static SPARE: Tracker);

impl Tracker {
    /// A tracker that expects a document to start.
    ///
    /// It may have the names that another stream on this thread has [left](Self::recycle), so nothing that is written may
    /// depend on the numbers of ids.
    pub fn new(limits: Limits) -> Self {
        match SPARE.take() {
            Some(mut used) => {
                used.restart(limits);
                *used
            }
            None => Self::empty(limits),
        }
    }

    /// Leaves it, with its names, for the next [`new`](Self::new) on this thread, unless it has grown large.
    pub fn recycle(self) {
        if self.is_worth_keeping() {
            SPARE.keep(alloc::boxed::Box::new(self));
        }
    }

    /// Whether it holds little enough memory to be kept for another stream: about 256 KiB.
    #[inline]
    pub fn is_worth_keeping(&self) -> bool {
        self.table.memory + 8 * self.open.capacity() + 32 * self.declarations.capacity() <= 256 << 10
    }

    /// Makes it ready for another stream, in which it behaves as a new one does, but has its names interned already.
    /// Returns whether ids keep their meaning.
    #[inline]
    pub fn restart(&mut self, limits: Limits) -> bool {
        if !self.table.restart(limits) {
            *self = Self {
                compactions: self.compactions.wrapping_add(1),
                latest_scope: self.latest_scope + 1,
                scope: self.latest_scope + 1,
                ..Self::empty(limits)
            };
            return false;
        }
        self.abandon();
        self.declarations.clear();
        (self.last_closed, self.has_doctype, self.crowded_at) = (None, false, MINIMUM_WEIGHT);
        true
    }

    #[inline(never)]
    fn empty(limits: Limits) -> Self {
        Tracker {
            table: NameTable::new(limits),
            phase: Phase::Outside,
            open: Vec::with_capacity(16),
            last_closed: None,
            declarations: Vec::with_capacity(8),
            in_scope: 0,
            waiting: 0,
            attributes: 0,
            attributes_before_tag: 0,
            has_doctype: false,
            crowded_at: MINIMUM_WEIGHT,
            compactions: 0,
            scope: 1,
            latest_scope: 1,
        }
    }

    /// The limits in force.
    #[inline(always)]
    pub fn limits(&self) -> &Limits {
        &self.table.limits
    }

    /// The interned names.
    #[inline(always)]
    pub fn names(&self) -> &NameTable {
        &self.table
    }

    /// The interned names, to add to.
    #[inline(always)]
    pub fn names_mut(&mut self) -> &mut NameTable {
        &mut self.table
    }

    /// How many elements are open.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The innermost open element.
    #[inline(always)]
    pub fn current(&self) -> Option<NameId> {
        self.open.last().map(|open| open.name)
    }

    /// The open elements, outermost first.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = &Name> + ExactSizeIterator {
        self.open.iter().map(|open| self.table.name(open.name))
    }

    /// The name of the element at `depth`, which is open or has just ended.
    pub fn name_at(&self, depth: usize) -> Option<&Name> {
        let id = self.open.get(depth.checked_sub(1)?).map(|open| open.name).or(self.last_closed)?;
        Some(self.table.name(id))
    }

    /// Takes any event, and fails unless it can stand here: its place, names, prefixes, characters and size are checked.
    pub fn check(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::StartDocument(_) => self.start_document(),
            Event::EndDocument => self.end_document(),
            Event::DocType(doctype) => self.doctype().and_then(|()| doctype.check(self.limits())),
            Event::PrefixMapping { prefix, namespace } => {
                self.table.intern_mapping(prefix, namespace).and_then(|mapping| self.prefix_mapping(mapping))
            }
            Event::StartElement(name) => self.table.intern_name(name).and_then(|name| self.start_element(name)),
            Event::Attribute { name, value } => {
                self.table.intern_name(name).and_then(|name| self.attribute(name))?;
                match value {
                    Value::Unexpanded(text) => self.check_text(text).and_then(|()| self.check_unexpanded(text)),
                    other => other.as_str().map_or(Ok(()), |text| self.check_text(text)),
                }
            }
            Event::EndElement(name) if self.path().next_back().is_some_and(|open| *open != **name) => {
                Err(wrong_end(name))
            }
            Event::EndElement(_) => self.close_element().map(drop),
            Event::Text(text) | Event::Typed(Value::String(text)) => {
                self.check_text(text).and_then(|()| self.content())
            }
            Event::Typed(_) => self.content(),
            Event::Comment(text) => self.check_text(text).and_then(|()| self.comment(text)),
            Event::ProcessingInstruction { target, data } => {
                self.check_text(data).and_then(|()| self.instruction(target, data))
            }
            Event::EntityReference(name) => self.entity_reference(name),
        }
    }

    /// Fails if `text` is too long for a value, or has a character that XML does not allow.
    #[inline(always)]
    pub(super) fn check_text(&self, text: &str) -> Result<()> {
        self.limits().check(Limit::ValueSize, text.len())?;
        syntax::check_chars(text)
    }

    /// [`end_element`](Self::end_element) for a caller that keeps no ids, and so can have names forgotten at any time.
    pub fn close_element(&mut self) -> Result<NameId> {
        if self.is_crowded() {
            self.compact([].into_iter(), [].into_iter())?;
        }
        self.end_element()
    }

    /// Keeps the path and the prefixes for events that need not make a document, such as a fragment.
    pub fn follow(&mut self, event: &Event<'_>) -> Result<()> {
        match event {
            Event::StartDocument(_) => self.abandon(),
            Event::PrefixMapping { prefix, namespace } => {
                self.phase = Phase::Content;
                let mapping = self.table.intern_mapping(prefix, namespace)?;
                self.prefix_mapping(mapping)?;
            }
            Event::StartElement(name) => {
                let name = self.table.intern_name(name)?;
                self.push(name)?;
            }
            Event::EndElement(_) if self.depth() > 0 => _ = self.close_element()?,
            _ => {}
        }
        Ok(())
    }

    /// Whether a document has started and not ended.
    pub fn in_document(&self) -> bool {
        self.phase != Phase::Outside
    }

    /// Whether an attribute may come next.
    #[inline]
    pub fn in_start_tag(&self) -> bool {
        self.phase == Phase::Tag
    }

    /// A document starts.
    pub fn start_document(&mut self) -> Result<()> {
        self.expect(self.phase == Phase::Outside, "the start of a document")?;
        (self.phase, self.has_doctype) = (Phase::Prolog, false);
        Ok(())
    }

    /// The document ends.
    pub fn end_document(&mut self) -> Result<()> {
        self.expect(self.phase == Phase::Epilog, "the end of the document")?;
        self.phase = Phase::Outside;
        Ok(())
    }

    /// The document is given up.
    pub fn abandon(&mut self) {
        self.open.clear();
        self.undeclare_to(0);
        (self.phase, self.waiting) = (Phase::Outside, 0);
    }

    /// Goes back to where an element could start with `depth` others open.
    #[cfg(feature = "text")]
    pub(crate) fn rewind_to(&mut self, depth: usize) {
        if let Some(outermost) = self.open.get(depth) {
            self.undeclare_to(outermost.outer_declarations as usize);
        }
        self.open.truncate(depth);
        (self.phase, self.waiting) = (if depth == 0 { Phase::Prolog } else { Phase::Content }, 0);
    }

    /// A document type declaration.
    pub fn doctype(&mut self) -> Result<()> {
        self.expect(self.phase == Phase::Prolog, "a DOCTYPE")?;
        if core::mem::replace(&mut self.has_doctype, true) {
            return Err(Error::malformed("a document has only one DOCTYPE"));
        }
        Ok(())
    }

    /// An element starts.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn start_element(&mut self, name: NameId) -> Result<()> {
        if self.try_start_element(name) { Ok(()) } else { self.start_element_slow(name) }
    }

    /// Like the other `try_` methods, this takes the event if it is the frequent case, and otherwise changes nothing.
    /// They call no function, so that a decoder's fastest path can do without a stack frame.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn try_start_element(&mut self, name: NameId) -> bool {
        let has_room = self.open.len() < self.open.capacity() && self.open.len() < self.limits().get(Limit::Depth);
        let is_plain = has_room && self.phase >= Phase::Content && self.is_bound(name);
        if is_plain {
            self.open.push(Open { name, outer_declarations: self.in_scope as u32 });
            (self.phase, self.attributes_before_tag) = (Phase::Tag, self.attributes);
        }
        is_plain
    }

    #[inline(never)]
    fn start_element_slow(&mut self, name: NameId) -> Result<()> {
        self.expect(self.phase >= Phase::Prolog, "an element")?;
        if self.is_bound(name) { self.push(name) } else { Err(self.unbound(name)) }
    }

    pub(crate) fn push(&mut self, name: NameId) -> Result<()> {
        self.limits().check(Limit::Depth, self.depth() + 1)?;
        self.open.push(Open { name, outer_declarations: (self.in_scope - self.waiting) as u32 });
        (self.phase, self.waiting, self.attributes_before_tag) = (Phase::Tag, 0, self.attributes);
        Ok(())
    }

    /// An attribute.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn attribute(&mut self, name: NameId) -> Result<()> {
        if self.try_attribute(name) { Ok(()) } else { Err(self.refuse_attribute(name)) }
    }

    /// The frequent case of [`attribute`](Self::attribute).
    #[cfg_attr(feature = "std", inline(always))]
    pub fn try_attribute(&mut self, name: NameId) -> bool {
        let has_room = self.attributes - self.attributes_before_tag < self.limits().get(Limit::Attributes) as u64;
        if !(has_room && self.phase == Phase::Tag && self.is_bound_attribute(name)) {
            return false;
        }
        let identity = self.table.names[name.index()].identity;
        match self.table.names.get_mut(identity as usize) {
            Some(entry) if entry.last_attribute <= self.attributes_before_tag => {
                self.attributes += 1;
                entry.last_attribute = self.attributes;
                true
            }
            _ => false,
        }
    }

    #[cold]
    fn refuse_attribute(&self, name: NameId) -> Error {
        let count = (self.attributes - self.attributes_before_tag) as usize + 1;
        match self
            .expect(self.phase == Phase::Tag, "an attribute")
            .and_then(|()| self.limits().check(Limit::Attributes, count))
        {
            Err(error) => error,
            Ok(()) if !self.is_bound_attribute(name) => self.unbound(name),
            Ok(()) => Error::malformed(format_args!(
                "the attribute {} is given twice",
                Quoted(self.table.name(name).qualified())
            )),
        }
    }

    /// The innermost element ends. Returns its name.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn end_element(&mut self) -> Result<NameId> {
        self.try_end_element().map_or_else(|| self.end_element_slow(), Ok)
    }

    /// The frequent case of [`end_element`](Self::end_element).
    #[cfg_attr(feature = "std", inline(always))]
    pub fn try_end_element(&mut self) -> Option<NameId> {
        let [.., _, Open { name, outer_declarations }] = self.open[..] else { return None };
        if self.phase < Phase::Content || self.declarations.len() > outer_declarations as usize || self.is_crowded() {
            return None;
        }
        self.open.pop();
        (self.phase, self.last_closed) = (Phase::Content, Some(name));
        Some(name)
    }

    #[inline(never)]
    fn end_element_slow(&mut self) -> Result<NameId> {
        let Some(open) = self.open.pop_if(|_| self.phase >= Phase::Content) else {
            return Err(self.misplaced("the end of an element"));
        };
        self.undeclare_to(open.outer_declarations as usize);
        self.phase = if self.open.is_empty() { Phase::Epilog } else { Phase::Content };
        self.last_closed = Some(open.name);
        Ok(open.name)
    }

    /// Text or typed content.
    #[cfg_attr(feature = "std", inline(always))]
    pub fn content(&mut self) -> Result<()> {
        if self.try_content() { Ok(()) } else { Err(self.misplaced("text")) }
    }

    /// The frequent case of [`content`](Self::content).
    #[cfg_attr(feature = "std", inline(always))]
    pub fn try_content(&mut self) -> bool {
        let allowed = self.phase >= Phase::Content;
        if allowed {
            self.phase = Phase::Content;
        }
        allowed
    }

    /// A comment.
    pub fn comment(&mut self, text: &str) -> Result<()> {
        if text.ends_with('-') || text.contains("--") {
            return Err(Error::malformed("a comment cannot hold `--` or end in `-`"));
        }
        syntax::check_verbatim(text)?;
        self.aside("a comment")
    }

    /// A processing instruction.
    pub fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.limits().check(Limit::NameSize, target.len())?;
        syntax::check_ncname(target, "target for a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(Error::malformed(format_args!(
                "`{target}` is reserved and cannot be the target of a processing instruction"
            )));
        }
        if data.contains("?>") || data.bytes().next().is_some_and(syntax::is_space) {
            return Err(Error::malformed(
                "the data of a processing instruction cannot hold `?>` or begin with whitespace",
            ));
        }
        syntax::check_verbatim(data)?;
        self.aside("a processing instruction")
    }

    /// A reference to an entity that was not read, in content.
    pub fn entity_reference(&mut self, name: &str) -> Result<()> {
        self.check_entity(name)?;
        self.content()
    }

    /// Checks the references in a [`Value::Unexpanded`](crate::Value::Unexpanded).
    pub fn check_unexpanded(&self, value: &str) -> Result<()> {
        value.split('&').skip(1).try_for_each(|rest| match rest.split_once(';') {
            Some(("amp", _)) => Ok(()),
            Some((name, _)) => self.check_entity(name),
            None => Err(Error::malformed("an `&` in an unexpanded value does not start a reference")),
        })
    }

    fn check_entity(&self, name: &str) -> Result<()> {
        self.limits().check(Limit::NameSize, name.len())?;
        syntax::check_ncname(name, "entity name")?;
        if matches!(name, "lt" | "gt" | "amp" | "apos" | "quot") {
            return Err(Error::malformed(format_args!("`&{name};` stands for a character; write that as text")));
        }
        if !self.has_doctype {
            return Err(Error::malformed(format_args!("the entity {} needs a DOCTYPE to declare it", Quoted(name))));
        }
        Ok(())
    }

    fn aside(&mut self, what: &str) -> Result<()> {
        self.expect(!matches!(self.phase, Phase::Outside | Phase::Mappings), what)?;
        self.phase = self.phase.min(Phase::Content);
        Ok(())
    }

    /// Whether so many names have been seen that it is time to [`compact`](Self::compact).
    #[inline(always)]
    pub fn is_crowded(&self) -> bool {
        self.table.weight > self.crowded_at
    }

    /// How often ids have changed their meaning by [`compact`](Self::compact). It wraps around.
    #[inline(always)]
    pub fn compactions(&self) -> u32 {
        self.compactions
    }

    /// Forgets every name and mapping but those in scope and those given, whose ids it updates. All other ids become
    /// meaningless. Call it only where no attribute can follow: before an element's end, or between documents.
    #[cold]
    pub fn compact<'a>(
        &mut self,
        names: impl Iterator<Item = &'a mut NameId>,
        mappings: impl Iterator<Item = &'a mut MappingId>,
    ) -> Result<()> {
        let fresh = NameTable::new(*self.limits());
        let old = core::mem::replace(&mut self.table, fresh);
        (self.last_closed, self.compactions) = (None, self.compactions.wrapping_add(1));
        self.adopt_declarations(&old)?;
        for mapping in mappings {
            *mapping = self.table.adopt_mapping(&old, *mapping)?;
        }
        for open in &mut self.open {
            open.name = self.table.intern_name(old.name(open.name))?;
        }
        for name in names {
            *name = self.table.intern_name(old.name(*name))?;
        }
        self.crowded_at = MINIMUM_WEIGHT.max(self.table.weight * 2);
        Ok(())
    }

    #[inline(always)]
    fn expect(&self, allowed: bool, what: &str) -> Result<()> {
        if allowed { Ok(()) } else { Err(self.misplaced(what)) }
    }

    #[cold]
    fn misplaced(&self, what: &str) -> Error {
        let current = self.path().next_back().map_or("", Name::qualified);
        match self.phase {
            Phase::Outside => Error::malformed(format_args!("{what} cannot come before the start of a document")),
            Phase::Prolog => Error::malformed(format_args!("{what} cannot come before the root element")),
            Phase::Epilog => Error::malformed(format_args!("{what} cannot come after the root element")),
            Phase::Mappings => {
                Error::malformed(format_args!("{what} cannot come between a prefix mapping and its element"))
            }
            Phase::Content | Phase::Tag => {
                Error::malformed(format_args!("{what} cannot come in the content of {}", Quoted(current)))
            }
        }
    }
}

#[cold]
pub(super) fn wrong_end(name: &Name) -> Error {
    Error::malformed(format_args!("the end of `{name}` does not match the open element"))
}
