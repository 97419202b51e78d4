//! The deterministic pushdown automaton of a grammar. Validation and omission follow documents through it.
//!
//! A walker never fails. After something that the schema does not allow, it says so and goes on from the nearest place
//! that makes sense. Where that is, like the order of what may come next, is part of the formats that rest on it.

mod alphabet;
mod bits;
mod cache;
mod derivative;
mod expected;
mod hint;
mod options;
mod states;
mod terms;
mod valid;
mod wide;

pub use expected::Expected;
pub use hint::Hint;
pub use options::{Next, Options};
pub(crate) use states::{Edge, State, StateId, datatype_of};
pub(crate) use terms::Leaf;

use crate::grammar::{DatatypeId, ElementId, Grammar, Survey, Type, TypeId};
use bits::Bits;
use cache::Cache;
use states::{Subset, Thread};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use terms::{Memo, TermId};
use xas::{Name, syntax};

/// A grammar, and what has been built of its automaton.
pub(crate) struct Automaton {
    grammar: Grammar,
    /// The type of the document itself, whose content is the start.
    document: TypeId,
    survey: OnceLock<Survey>,
    /// The caches that no walker is using.
    caches: Mutex<Vec<Cache>>,
}

impl Automaton {
    pub fn new(mut grammar: Grammar) -> Self {
        let document = grammar.add(Type::new(grammar.start));
        Automaton { grammar, document, survey: OnceLock::new(), caches: Mutex::default() }
    }

    #[inline(always)]
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| self.grammar.survey())
    }

    fn take_cache(&self) -> Cache {
        self.caches.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_else(Cache::new)
    }

    fn return_cache(&self, cache: Cache) {
        let mut caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        if caches.len() < 64 && !std::thread::panicking() {
            caches.push(cache);
        }
    }
}

/// How an element fits where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// The schema allows it.
    Expected,
    /// It may come later in its parent. The walker goes on from there, as if what is missing had come.
    Early,
    /// It has no place here, and its parent's state is unchanged. Its content follows the first declaration of
    /// its name, if there is one.
    Foreign,
}

#[derive(Clone, Copy)]
struct Frame {
    parent: StateId,
    /// The edge that was taken, unless the element is foreign.
    edge: Option<u32>,
    /// The state after the element, if it was known at its start.
    after: Option<StateId>,
}

/// Follows a document through a schema's automaton, one event at a time.
///
/// States are built as they are reached, in a cache of bounded size that the walker borrows from the schema and gives
/// back, so any number of threads can use one schema without locking.
///
/// ```
/// use xas_schema::{Expected, Schema};
///
/// let schema = Schema::parse("element a { element b { empty }? }")?;
/// let mut walker = schema.walker();
/// walker.start_element(&"a".into());
/// assert!(matches!(walker.expected()[..], [Expected::Element(_), Expected::End]));
/// # Ok::<(), xas::Error>(())
/// ```
pub struct Walker {
    automaton: Arc<Automaton>,
    cache_size: usize,
    pub(crate) cache: Cache,
    pub(crate) state: StateId,
    stack: Vec<Frame>,
    /// By depth, the members of wide states that each open element has had.
    seen: Vec<Bits>,
    /// Changes whenever those do, or the states are numbered anew.
    pub(crate) version: u64,
    root: StateId,
    /// The weight at which the cache is started afresh.
    full_at: usize,
}

impl Walker {
    pub(crate) fn new(automaton: &Arc<Automaton>, cache_size: usize) -> Self {
        let mut cache = automaton.take_cache();
        let root = cache.initial(automaton.grammar(), [(ElementId::UNCHECKED, automaton.document)].into_iter());
        Walker {
            automaton: automaton.clone(),
            cache_size,
            cache,
            state: root,
            stack: Vec::new(),
            seen: Vec::new(),
            version: 0,
            root,
            full_at: cache_size,
        }
    }

    #[inline(always)]
    pub(crate) fn grammar(&self) -> &Grammar {
        self.automaton.grammar()
    }

    #[inline(always)]
    pub(crate) fn current(&self) -> &State {
        &self.cache[self.state]
    }

    /// Whether a thread may keep it for its next stream, rather than give the states back to the schema.
    pub(crate) fn is_worth_keeping(&self) -> bool {
        self.cache.weight() <= 8 << 20 && self.stack.capacity() <= 2048
    }

    /// Goes back to the start of a document.
    pub fn reset(&mut self) {
        self.stack.clear();
        self.seen.iter_mut().for_each(Bits::clear);
        self.version += 1;
        self.state = self.root;
    }

    /// The declarations that the current element may still be of, each with its type.
    #[inline]
    pub(crate) fn declarations(&self) -> impl Iterator<Item = (ElementId, TypeId)> {
        self.current().threads.iter().map(|thread| (thread.element, thread.content))
    }

    /// Ends the start tag, and returns whether every required attribute came. Content does this by itself.
    #[inline(always)]
    pub fn close_tag(&mut self) -> bool {
        let is_complete;
        (self.state, is_complete) = self.cache.closed(self.automaton.grammar(), self.state);
        is_complete
    }

    /// A child starts.
    #[inline(always)]
    pub fn start_element(&mut self, name: &Name) -> Fit {
        self.close_tag();
        if let Some(edge) = self.find_edge(name) {
            self.enter(edge);
            return Fit::Expected;
        }
        self.start_unexpected(name)
    }

    #[inline(always)]
    pub(crate) fn find_edge(&mut self, name: &Name) -> Option<usize> {
        self.find_listed(self.state, name)
            .or_else(|| self.cache.wildcard_edge(self.automaton.grammar(), self.state, name))
    }

    /// The edge for a name that a state of the current element lists.
    #[inline(always)]
    pub(crate) fn find_listed(&mut self, state: StateId, name: &Name) -> Option<usize> {
        self.cache.find_listed(state, name).or_else(|| self.find_in_wide(state, name))
    }

    #[cold]
    fn start_unexpected(&mut self, name: &Name) -> Fit {
        if self.may_have_child(name) {
            let exact = self.exact(self.state, self.depth());
            let ahead = self.cache.ahead(self.automaton.grammar(), exact);
            if let Some(edge) = self.find_listed(ahead, name) {
                self.state = ahead;
                self.enter(edge);
                return Fit::Early;
            }
        }
        let grammar = self.automaton.grammar();
        let unknown = if grammar.is_xsd { ElementId::LAX } else { ElementId::UNCHECKED };
        let element = if self.stack.is_empty() && grammar.is_xsd {
            None
        } else {
            self.automaton.survey().first_of_name.get(name)
        };
        let element = grammar.global_elements.get(name).or(element).copied().unwrap_or(unknown);
        self.stack.push(Frame { parent: self.state, edge: None, after: None });
        self.state = self.cache.initial(grammar, [(element, grammar[element].content)].into_iter());
        Fit::Foreign
    }

    /// Starts the child of one of the edges of the current state, which is past its start tag.
    #[inline(always)]
    pub(crate) fn enter(&mut self, edge: usize) {
        let Edge { child, sole_successor: after, .. } = self.current().edges[edge];
        self.stack.push(Frame { parent: self.state, edge: Some(edge as u32), after });
        self.state = child.unwrap_or_else(|| self.cache.build_child(self.automaton.grammar(), self.state, edge));
    }

    /// An attribute. `accepts` says whether its value is of a type. Returns `None` if the name is not allowed, and else
    /// whether the value is; the walker goes on as if it were.
    pub fn attribute(&mut self, name: &Name, mut accepts: impl FnMut(DatatypeId) -> bool) -> Option<bool> {
        let edge = self.current().in_tag.then(|| self.find_edge(name))??;
        Some(self.follow(Some(edge), |grammar, leaf| datatype_of(grammar, leaf).is_some_and(&mut accepts)))
    }

    /// Text. `accepts` says whether it is of a type. Returns `None` if no text is allowed, and else whether this is; the
    /// walker goes on as if it were.
    pub fn text(&mut self, mut accepts: impl FnMut(DatatypeId) -> bool) -> Option<bool> {
        self.close_tag();
        self.current().value.as_ref()?;
        Some(self.follow(None, |grammar, leaf| datatype_of(grammar, leaf).is_some_and(&mut accepts)))
    }

    /// Follows an attribute's edge, or the value's, by the declarations that `holds` accepts; by all if it accepts none.
    #[inline(always)]
    pub(crate) fn follow(&mut self, edge: Option<usize>, mut holds: impl FnMut(&Grammar, Leaf) -> bool) -> bool {
        let grammar = self.automaton.grammar();
        let (is_valid, subset) = match &self.cache.edge(self.state, edge).matches[..] {
            [only] => (holds(grammar, only.target), None),
            several => {
                let subset: Subset = (0..)
                    .zip(several)
                    .filter(|(_, found)| holds(grammar, found.target))
                    .map(|(index, _)| index)
                    .collect();
                (!subset.is_empty(), Some(subset).filter(|subset| !subset.is_empty() && subset.len() < several.len()))
            }
        };
        self.pass(self.state, edge, subset);
        is_valid
    }

    /// Goes to the state after an edge of `state`.
    #[inline(always)]
    fn pass(&mut self, state: StateId, edge: Option<usize>, subset: Option<Subset>) {
        let member = self.cache.edge(state, edge).member;
        self.state = self.cache.after(self.automaton.grammar(), state, edge, subset);
        if let Some(member) = member {
            self.see(state, member);
        }
    }

    /// Like `follow`, by all the declarations.
    #[inline(always)]
    pub(crate) fn follow_all(&mut self, edge: Option<usize>) {
        self.follow_by_spelling(edge, || None::<&str>);
    }

    /// Like `follow`, but a declaration holds unless the spellings that it lists rule the value out. The text is asked
    /// for only where there are several to tell apart.
    #[inline(always)]
    pub(crate) fn follow_by_spelling<T: AsRef<str>>(&mut self, edge: Option<usize>, text: impl FnOnce() -> Option<T>) {
        let own = self.cache.edge(self.state, edge);
        match own.sole_successor {
            Some(next) => self.state = next,
            None => self.follow_several(edge, (own.matches.len() > 1).then(text).flatten().as_ref().map(T::as_ref)),
        }
    }

    #[inline(never)]
    fn follow_several(&mut self, edge: Option<usize>, text: Option<&str>) {
        let Some(text) = text.map(syntax::trim) else {
            self.follow(edge, |_, _| true);
            return;
        };
        let (state, number) =
            (self.state, self.hint(self.state, edge).literals.find(text).map_or(0, |index| index + 1));
        if let Some(&Some(next)) = self.cache.edge(state, edge).after_listed.get(number) {
            self.state = next;
            return;
        }
        self.follow(edge, |grammar, leaf| {
            let literals = datatype_of(grammar, leaf).map(|datatype| grammar.literals(datatype));
            literals.is_none_or(|literals| !literals.is_closed || literals.contains(text))
        });
        self.cache.keep_successor(state, edge, |edge| &mut edge.after_listed, number, self.state);
    }

    #[inline(always)]
    pub(crate) fn hint(&mut self, state: StateId, edge: Option<usize>) -> &Hint {
        self.cache.hint(self.automaton.grammar(), state, edge)
    }

    #[inline(always)]
    pub(crate) fn depth(&self) -> usize {
        self.stack.len()
    }

    /// Lets the walk be where it is, or where it was in `earlier`: whitespace may be a value or may be nothing.
    pub(crate) fn or_stay(&mut self, earlier: StateId) {
        if self.state == earlier || (self.current().is_nullable && self.cache[earlier].threads.len() == 1) {
            return;
        }
        let (later, mut threads) = (self.current().threads.clone(), self.cache[earlier].threads.to_vec());
        for thread in &mut threads {
            let others = later.iter().filter(|other| other.element == thread.element).map(|other| other.term);
            thread.term = self.cache.terms.choice(others.chain([thread.term]).collect());
        }
        self.state = self.cache.intern(self.automaton.grammar(), threads);
    }

    /// Starts the current element again as the type that its `xsi:type` names.
    pub fn retype(&mut self, content: TypeId) {
        self.forget_seen();
        self.state = self.cache.retyped(self.automaton.grammar(), self.state, content);
    }

    /// Closes the start tag of an element that is nil, so that only its end may follow.
    pub fn make_nil(&mut self) {
        self.state =
            self.cache.map(self.automaton.grammar(), self.state, |_, _, _| TermId::EMPTY).unwrap_or(self.state);
    }

    /// The current element ends. Returns whether its content was complete.
    #[inline(always)]
    pub fn end_element(&mut self) -> bool {
        self.close_tag();
        let is_complete = self.current().is_nullable && !self.stack.is_empty();
        self.leave();
        is_complete
    }

    /// The same, for a walk that does not care whether it was.
    #[inline(always)]
    pub(crate) fn leave(&mut self) {
        match self.stack.last() {
            Some(&Frame { after: Some(after), .. }) if self.cache.weight() <= self.full_at => {
                self.stack.pop();
                self.state = after;
            }
            _ => self.leave_slow(),
        }
    }

    #[inline(never)]
    fn leave_slow(&mut self) {
        self.close_tag();
        if self.stack.is_empty() {
            return;
        }
        self.forget_seen();
        match self.stack.pop() {
            Some(Frame { parent, edge: Some(edge), .. }) => self.pass_child(parent, edge as usize),
            foreign => self.state = foreign.map_or(self.state, |frame| frame.parent),
        }
        if self.cache.weight() > self.full_at {
            self.full_at = self.full_at.max(self.cache_size.saturating_mul(self.cache.width_factor()));
            if self.cache.weight() > self.full_at {
                self.start_cache_afresh();
            }
        }
    }

    fn pass_child(&mut self, parent: StateId, edge: usize) {
        let subset = if self.cache[parent].edges[edge].matches.len() > 1 { self.survivors(parent, edge) } else { None };
        self.pass(parent, Some(edge), subset);
    }

    /// Which of the declarations that fit the name have fit the content. If none is complete, those that got furthest.
    fn survivors(&self, parent: StateId, edge: usize) -> Option<Subset> {
        let (state, matches) = (self.current(), &self.cache[parent].edges[edge].matches);
        let survives = |thread: &Thread| !state.is_nullable || self.cache.terms.traits(thread.term).is_nullable;
        let holds =
            |target| state.threads.iter().any(|thread| target == Leaf::Element(thread.element) && survives(thread));
        let subset: Subset =
            (0..).zip(matches).filter(|(_, found)| holds(found.target)).map(|(index, _)| index).collect();
        (!subset.is_empty() && subset.len() < matches.len()).then_some(subset)
    }

    /// Keeps only the states of the open elements.
    #[cold]
    fn start_cache_afresh(&mut self) {
        let (grammar, fresh) = (self.automaton.grammar(), self.cache.successor());
        let (old, mut memo) = (std::mem::replace(&mut self.cache, fresh), Memo::default());
        let mut adopt = |cache: &mut Cache, state: StateId| {
            let threads = old[state]
                .threads
                .iter()
                .map(|thread| Thread { term: cache.terms.adopt(&old.terms, thread.term, &mut memo), ..*thread })
                .collect();
            cache.intern(grammar, threads)
        };
        for frame in &mut self.stack {
            let (before, parent) = (&old[frame.parent], adopt(&mut self.cache, frame.parent));
            let moved = |edge: u32| match &before.edges[edge as usize] {
                &Edge { symbol: Some(symbol), .. } => self.cache.edge_of_symbol(grammar, parent, symbol),
                Edge { name: Some(_), .. } => Some(edge as usize),
                Edge { matches, .. } => Some(self.cache.edge_with(grammar, parent, matches.clone())),
            };
            *frame = Frame { parent, edge: frame.edge.and_then(moved).map(|edge| edge as u32), after: None };
        }
        self.version += 1;
        (self.state, self.root) = (adopt(&mut self.cache, self.state), adopt(&mut self.cache, self.root));
        self.full_at = self.cache_size.max(2 * self.cache.weight());
    }
}

impl Drop for Walker {
    fn drop(&mut self) {
        self.automaton.return_cache(std::mem::replace(&mut self.cache, Cache::hollow()));
    }
}
