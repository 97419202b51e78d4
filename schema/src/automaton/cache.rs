//! The states that have been built, as documents reached them.

use super::alphabet::Alphabet;
use super::derivative::Step;
use super::states::{Edge, Match, State, StateId, Subset, Thread, names_of};
use super::terms::{Leaf, Memo, TermId, Terms};
use super::{Hint, Options};
use crate::grammar::{ElementId, Grammar, Pattern, PatternId, Process, TypeId};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use std::sync::Arc;
use xas::Name;

/// The place of each leaf in a type's pattern, read from left to right.
type Ranks = HashMap<PatternId, HashMap<Leaf, usize>>;

/// The part of the automaton that has been built. One walker at a time has the use of it.
pub(crate) struct Cache {
    pub(super) terms: Terms,
    pub(super) states: Vec<State>,
    index: HashMap<Arc<[Thread]>, StateId>,
    pub(super) ranks: Ranks,
    pub(super) alphabets: Vec<Alphabet>,
    /// Which of those a type's pattern has, if any of its states can be wide.
    pub(super) alphabet_of: HashMap<PatternId, Option<usize>>,
    name_numbers: HashMap<Name, u32>,
    /// By the declarations that they are of, since many states share each.
    hints: HashMap<Vec<Leaf>, Arc<Hint>>,
    /// By number, the object that each name came as last. A reader gives the same one again, so no text is compared.
    pub aliases: Vec<Name>,
    /// By a hash of a wide state and a name: that state, and an edge of it that was found lately.
    pub(super) recent_edges: Vec<(StateId, u32)>,
    pub(super) weight: usize,
}

impl std::ops::Index<StateId> for Cache {
    type Output = State;

    #[inline(always)]
    fn index(&self, id: StateId) -> &State {
        &self.states[id.0 as usize]
    }
}

fn rank(grammar: &Grammar, id: PatternId, seen: &mut HashSet<PatternId>, ranks: &mut HashMap<Leaf, usize>) {
    let leaf = match grammar[id] {
        Pattern::Element(id) => Leaf::Element(id),
        Pattern::Attribute(id) => Leaf::Attribute(id),
        Pattern::Data(id) => Leaf::Data(id),
        Pattern::Text => Leaf::Text,
        ref other if seen.insert(id) => {
            return other.children().iter().for_each(|&child| rank(grammar, child, seen, ranks));
        }
        _ => return,
    };
    let next = ranks.len();
    ranks.entry(leaf).or_insert(next);
}

impl Cache {
    pub fn new() -> Self {
        Cache { terms: Terms::new(), ..Cache::hollow() }
    }

    /// A stand-in that costs no allocation, and is of no use.
    pub(super) fn hollow() -> Self {
        Cache {
            terms: Terms::default(),
            states: Vec::new(),
            index: HashMap::default(),
            ranks: Ranks::default(),
            alphabets: Vec::new(),
            alphabet_of: HashMap::default(),
            name_numbers: HashMap::default(),
            hints: HashMap::default(),
            aliases: Vec::new(),
            recent_edges: Vec::new(),
            weight: 0,
        }
    }

    /// Roughly the bytes held.
    #[inline(always)]
    pub fn weight(&self) -> usize {
        self.weight + self.terms.weight
    }

    pub(super) fn get_mut(&mut self, id: StateId) -> &mut State {
        &mut self.states[id.0 as usize]
    }

    /// The state at the start of an element that may be any of `candidates`.
    pub(super) fn initial(
        &mut self,
        grammar: &Grammar,
        candidates: impl Iterator<Item = (ElementId, TypeId)>,
    ) -> StateId {
        let mut threads: Vec<Thread> = Vec::new();
        for (element, content) in candidates {
            if threads.iter().all(|thread| thread.element != element) {
                threads.push(Thread {
                    element,
                    content,
                    term: self.terms.of_pattern(grammar, grammar[content].pattern),
                });
            }
        }
        self.intern(grammar, threads)
    }

    pub(super) fn intern(&mut self, grammar: &Grammar, threads: Vec<Thread>) -> StateId {
        if let Some(&id) = self.index.get(&threads[..]) {
            return id;
        }
        let threads = threads.into();
        let state = self.build_wide(grammar, &threads).unwrap_or_else(|| self.build_narrow(grammar, threads));
        let id = StateId(self.states.len() as u32);
        self.weight += 2 * size_of::<State>() + state.edges.len() * size_of::<Edge>();
        self.index.insert(state.threads.clone(), id);
        self.states.push(state);
        id
    }

    pub(super) fn ranks_of<'r>(
        ranks: &'r mut Ranks,
        grammar: &Grammar,
        pattern: PatternId,
    ) -> &'r HashMap<Leaf, usize> {
        ranks.entry(pattern).or_insert_with(|| {
            let mut ranks = HashMap::default();
            rank(grammar, pattern, &mut HashSet::default(), &mut ranks);
            ranks
        })
    }

    /// The order of what may come next is part of every format that codes a choice by its number: thread by thread, and
    /// within a thread as the leaves first stand in the pattern of its type.
    fn leaves(&mut self, grammar: &Grammar, threads: &[Thread], attributes: bool) -> Vec<Leaf> {
        let (mut leaves, mut seen) = (Vec::new(), HashSet::default());
        for thread in threads {
            let start = leaves.len();
            self.terms.first(thread.term, attributes, &mut seen, &mut leaves);
            let ranks = Self::ranks_of(&mut self.ranks, grammar, grammar[thread.content].pattern);
            leaves[start..].sort_by_cached_key(|leaf| ranks.get(leaf).copied());
        }
        leaves
    }

    /// The state of `threads`, with an edge for each listed name.
    pub(super) fn build_narrow(&mut self, grammar: &Grammar, threads: Arc<[Thread]>) -> State {
        let in_tag = threads.iter().any(|thread| self.terms.traits(thread.term).has_attributes);
        let (mut listed, mut places) = (Vec::<(&Name, SmallVec<[Match; 1]>)>::new(), HashMap::default());
        let (mut wildcards, mut values) = (Vec::new(), Vec::new());
        for leaf in self.leaves(grammar, &threads, in_tag) {
            let Some(names) = names_of(grammar, leaf) else {
                values.push(leaf);
                continue;
            };
            wildcards.extend(names.is_open().then_some(leaf));
            for name in names.listed() {
                let place = *places.entry(name).or_insert(listed.len());
                if place == listed.len() {
                    listed.push((name, SmallVec::new()));
                }
                listed[place].1.push(Match { leaf, target: leaf });
            }
        }
        let hashes = listed.iter().map(|(name, _)| name.hash_code()).collect();
        let edges = listed.into_iter().map(|(name, own)| self.listed_edge(grammar, name, own, &wildcards)).collect();
        State { edges, hashes, ..State::new(grammar, &self.terms, threads, wildcards, &values) }
    }

    /// The edge for a name that `matches` list, in a state that has `wildcards`.
    pub(super) fn listed_edge(
        &mut self,
        grammar: &Grammar,
        name: &Name,
        mut matches: SmallVec<[Match; 1]>,
        wildcards: &[Leaf],
    ) -> Edge {
        // In XML Schema a declared name outranks a wildcard, which settles what would break unique attribution.
        let fits = |&&leaf: &&Leaf| !grammar.is_xsd && names_of(grammar, leaf).is_some_and(|own| own.contains(name));
        for &leaf in wildcards.iter().filter(fits) {
            matches.extend((!matches.iter().any(|found| found.leaf == leaf)).then_some(Match { leaf, target: leaf }));
        }
        let number = *self.name_numbers.entry(name.clone()).or_insert_with(|| {
            self.aliases.push(name.clone());
            self.aliases.len() as u32 - 1
        });
        Edge::new(grammar, matches, Some((name.clone(), number)))
    }

    /// The edge for a name that a narrow state lists.
    #[inline(always)]
    pub(super) fn find_listed(&mut self, state: StateId, name: &Name) -> Option<usize> {
        let (own, hash) = (&self.states[state.0 as usize], name.hash_code());
        let index = own.hashes.iter().position(|&own| own == hash)?;
        match own.edges[index].name {
            Some((_, number)) if self.aliases[number as usize].is_same_object(name) => Some(index),
            _ => self.find_by_text(state, index, name),
        }
    }

    #[inline(never)]
    fn find_by_text(&mut self, state: StateId, first: usize, name: &Name) -> Option<usize> {
        let edges = &self.states[state.0 as usize].edges;
        let index =
            first + edges[first..].iter().position(|edge| edge.name.as_ref().is_some_and(|(own, _)| own == name))?;
        self.aliases[edges[index].name.as_ref()?.1 as usize] = name.clone();
        Some(index)
    }

    /// The edge for a name that is not listed, if a wildcard takes it.
    pub(super) fn wildcard_edge(&mut self, grammar: &Grammar, state: StateId, name: &Name) -> Option<usize> {
        let resolve = |leaf| match leaf {
            Leaf::Element(id) if matches!(grammar[id].wildcard, Some(Process::Lax | Process::Strict)) => {
                grammar.global_elements.get(name).map(|&id| Leaf::Element(id))
            }
            Leaf::Attribute(id) if matches!(grammar[id].wildcard, Some(Process::Lax | Process::Strict)) => {
                grammar.global_attributes.get(name).map(|&id| Leaf::Attribute(id))
            }
            _ => None,
        };
        let fitting = self[state]
            .wildcards
            .iter()
            .filter(|&&leaf| names_of(grammar, leaf).is_some_and(|names| names.contains(name)));
        let matches: SmallVec<_> = fitting.map(|&leaf| Match { leaf, target: resolve(leaf).unwrap_or(leaf) }).collect();
        (!matches.is_empty()).then(|| self.edge_with(grammar, state, matches))
    }

    /// The edge of a wildcard that has these matches.
    pub(super) fn edge_with(&mut self, grammar: &Grammar, state: StateId, matches: SmallVec<[Match; 1]>) -> usize {
        let own = &self[state];
        let is_it = |&index: &usize| own.edges[index].matches == matches;
        let known = match &own.wide {
            Some(wide) => wide.open_edges.iter().copied().find(is_it),
            None => (own.listed()..own.edges.len()).find(is_it),
        };
        known.unwrap_or_else(|| {
            self.weight += size_of::<Edge>();
            let State { edges, wide, .. } = self.get_mut(state);
            wide.iter_mut().for_each(|wide| wide.open_edges.push(edges.len()));
            edges.push(Edge::new(grammar, matches, None));
            edges.len() - 1
        })
    }

    /// The state within the child that `edge` leads to.
    #[cold]
    pub(super) fn build_child(&mut self, grammar: &Grammar, state: StateId, edge: usize) -> StateId {
        let elements = self[state].edges[edge]
            .targets()
            .filter_map(|target| if let Leaf::Element(id) = target { Some((id, grammar[id].content)) } else { None });
        let child = self.initial(grammar, elements.collect::<Vec<_>>().into_iter());
        let declaration = self[child].is_ordinary.then_some(self[child].declaration);
        let edge = &mut self.get_mut(state).edges[edge];
        edge.ordinary_declaration = declaration;
        *edge.child.insert(child)
    }

    /// `edge` is `None` for the value's.
    #[inline(always)]
    pub fn edge(&self, state: StateId, edge: Option<usize>) -> &Edge {
        static NO_EDGE: std::sync::LazyLock<Edge> = std::sync::LazyLock::new(Edge::default);
        match edge {
            Some(index) => &self[state].edges[index],
            None => self[state].value.as_ref().unwrap_or_else(|| &NO_EDGE),
        }
    }

    fn edge_mut(&mut self, state: StateId, edge: Option<usize>) -> Option<&mut Edge> {
        let state = self.get_mut(state);
        edge.map_or(state.value.as_mut(), |index| state.edges.get_mut(index))
    }

    /// Notes `next` under `number` in one of the tables of an edge.
    pub(super) fn keep_successor(
        &mut self,
        state: StateId,
        edge: Option<usize>,
        table: fn(&mut Edge) -> &mut Vec<Option<StateId>>,
        number: usize,
        next: StateId,
    ) {
        let Some(table) = self.edge_mut(state, edge).map(table) else { return };
        let before = table.len();
        table.resize(before.max(number + 1), None);
        table[number] = Some(next);
        self.weight += (number + 1).saturating_sub(before) * size_of::<Option<StateId>>();
    }

    /// The state that the element of `state` starts in as another type.
    #[inline]
    pub(super) fn retyped(&mut self, grammar: &Grammar, state: StateId, content: TypeId) -> StateId {
        if let Some(&(_, known)) = self[state].retyped.iter().find(|&&(own, _)| own == content) {
            return known;
        }
        let threads = self[state].threads.clone();
        let next = self.initial(grammar, threads.iter().map(|thread| (thread.element, content)));
        self.weight += size_of::<(TypeId, StateId)>();
        self.get_mut(state).retyped.push((content, next));
        next
    }

    pub fn keep_options(&mut self, state: StateId, options: Options) -> &Options {
        self.weight += size_of::<Options>() + size_of_val(&options.keys[..]);
        self.get_mut(state).options.insert(Box::new(options))
    }

    /// What to expect of the value that an edge takes.
    #[inline(always)]
    pub fn hint(&mut self, grammar: &Grammar, state: StateId, edge: Option<usize>) -> &Hint {
        if self.edge(state, edge).hint.is_some() {
            return self.edge(state, edge).hint.as_deref().unwrap_or_else(|| Hint::none());
        }
        self.build_hint(grammar, state, edge)
    }

    #[inline(never)]
    fn build_hint(&mut self, grammar: &Grammar, state: StateId, edge: Option<usize>) -> &Hint {
        let state = &mut self.states[state.0 as usize];
        let Some(edge) = edge.map_or(state.value.as_mut(), |index| state.edges.get_mut(index)) else {
            return Hint::none();
        };
        // Attributes of one type share its hint.
        let shared = |target| match target {
            Leaf::Attribute(id) if grammar[id].constraint.is_none() => Leaf::Data(grammar[id].datatype),
            other => other,
        };
        let hint = self.hints.entry(edge.targets().map(shared).collect()).or_insert_with_key(|targets| {
            let hint = Hint::new(grammar, targets);
            // A long enumeration must not fill the cache by itself, or its hint would be made anew for each value.
            self.weight += size_of::<Hint>() + 100 * hint.literals.texts().len().min(10_000);
            Arc::new(hint)
        });
        edge.hint.insert(hint.clone())
    }

    /// The state after an event that matches `subset` of an edge's leaves, or all of them.
    #[inline(always)]
    pub(super) fn after(
        &mut self,
        grammar: &Grammar,
        state: StateId,
        edge: Option<usize>,
        subset: Option<Subset>,
    ) -> StateId {
        let own = self.edge(state, edge);
        let known = match &subset {
            None => own.after_all,
            Some(subset) => own.after_some.iter().find(|(known, _)| known == subset).map(|&(_, next)| next),
        };
        known.unwrap_or_else(|| self.build_after(grammar, state, edge, subset))
    }

    #[cold]
    fn build_after(
        &mut self,
        grammar: &Grammar,
        state: StateId,
        edge: Option<usize>,
        subset: Option<Subset>,
    ) -> StateId {
        let holds =
            |&(index, _): &(usize, &Match)| subset.as_ref().is_none_or(|subset| subset.contains(&(index as u32)));
        let leaves: Vec<_> =
            self.edge(state, edge).matches.iter().enumerate().filter(holds).map(|(_, found)| found.leaf).collect();
        let step = Step { leaves: &leaves, kept: self.kept_by(state, edge) };
        let next = self.map(grammar, state, |terms, term, memo| terms.derive(term, step, memo)).unwrap_or(state);
        self.weight += 32;
        if let Some(edge) = self.edge_mut(state, edge) {
            match subset {
                None => {
                    edge.after_all = Some(next);
                    edge.sole_successor = Some(next).filter(|_| edge.matches.len() == 1 && edge.member.is_none());
                }
                Some(subset) => edge.after_some.push((subset, next)),
            }
        }
        next
    }

    /// The state whose terms are `change` of this one's, unless none is left.
    pub(super) fn map(
        &mut self,
        grammar: &Grammar,
        state: StateId,
        mut change: impl FnMut(&mut Terms, TermId, &mut Memo) -> TermId,
    ) -> Option<StateId> {
        let (threads, mut memo) = (self[state].threads.clone(), Memo::default());
        let changed =
            threads.iter().map(|thread| Thread { term: change(&mut self.terms, thread.term, &mut memo), ..*thread });
        let alive: Vec<_> = changed.filter(|thread| thread.term != TermId::NOT_ALLOWED).collect();
        (!alive.is_empty()).then(|| self.intern(grammar, alive))
    }

    /// The state after the start tag, and whether every required attribute came.
    #[inline(always)]
    pub fn closed(&mut self, grammar: &Grammar, state: StateId) -> (StateId, bool) {
        match &self[state] {
            State { in_tag: false, .. } => (state, true),
            State { closed: Some(known), .. } => *known,
            _ => self.build_closed(grammar, state),
        }
    }

    #[cold]
    fn build_closed(&mut self, grammar: &Grammar, state: StateId) -> (StateId, bool) {
        let mut close = |missing| self.map(grammar, state, |terms, term, memo| terms.close(term, &|_| missing, memo));
        let closed = close(TermId::NOT_ALLOWED)
            .map(|closed| (closed, true))
            .unwrap_or_else(|| (close(TermId::EMPTY).unwrap_or(state), false));
        *self.get_mut(state).closed.insert(closed)
    }

    /// The state in which any later part of the content may come next.
    pub(super) fn ahead(&mut self, grammar: &Grammar, state: StateId) -> StateId {
        self[state].ahead.unwrap_or_else(|| {
            let ahead = self.map(grammar, state, Terms::suffixes).unwrap_or(state);
            *self.get_mut(state).ahead.insert(ahead)
        })
    }

    /// A cache with no states, whose names keep their numbers. What it keeps is bounded by the size of the schema.
    pub(super) fn successor(&mut self) -> Cache {
        Cache {
            hints: self.hints.extract_if(|targets, _| targets.len() == 1).collect(),
            ranks: std::mem::take(&mut self.ranks),
            name_numbers: std::mem::take(&mut self.name_numbers),
            aliases: std::mem::take(&mut self.aliases),
            ..Cache::new()
        }
    }
}
