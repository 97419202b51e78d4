//! States with many ways out, which cost no more than the ways that are taken.
//!
//! A wide state holds what may come next as a set of its type's [symbols](Alphabet), and gets each edge when it is first
//! followed. An interleave of *n* optional [members](super::alphabet::Member) would still have 2ⁿ states, so a member
//! that has come stays in the state, and the walker notes it as *seen*. The true state is the one without those.

use super::Walker;
use super::alphabet::Alphabet;
use super::bits::{Bits, Difference};
use super::cache::Cache;
use super::states::{Edge, Match, State, StateId, Thread, names_of};
use super::terms::{Leaf, Memo, TermId};
use crate::grammar::Grammar;
use crate::words::name_key;
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::Arc;
use xas::Name;

const RECENT_EDGES: usize = 2048;

pub(super) struct Wide {
    alphabet: usize,
    offered: Bits,
    /// The first offered symbol of each name. These are the options, in their order.
    listed: Bits,
    /// The same if they have no gap, as in a choice or a sequence. They are then numbered without counting bits.
    run: Option<Range<u32>>,
    /// The edges that have been built, by their symbols.
    edges: HashMap<u32, u32>,
    /// Those of wildcards.
    pub open_edges: Vec<usize>,
    /// For a group of required members: those that are offered, and the state once all of them have come.
    groups: Vec<(u32, Bits, Option<StateId>)>,
}

impl Cache {
    /// The state of `threads`, if it is wide.
    pub(super) fn build_wide(&mut self, grammar: &Grammar, threads: &Arc<[Thread]>) -> Option<State> {
        let [thread] = threads[..] else { return None };
        let pattern = grammar[thread.content].pattern;
        let ranks = Self::ranks_of(&mut self.ranks, grammar, pattern);
        let index = (*self.alphabet_of.entry(pattern).or_insert_with(|| {
            let root = self.terms.of_pattern(grammar, pattern);
            self.alphabets.push(Alphabet::new(grammar, &self.terms, root, ranks)?);
            Some(self.alphabets.len() - 1)
        }))?;
        let alphabet = &mut self.alphabets[index];
        let offered = alphabet.first(&self.terms, thread.term, self.terms.traits(thread.term).has_attributes);
        self.weight += std::mem::take(&mut alphabet.weight);
        if !alphabet.is_wide(&offered) {
            return None;
        }
        let unnamed = offered.without(&alphabet.named).numbers().map(|number| alphabet.symbols[number as usize].leaf);
        let (wildcards, values): (Vec<_>, Vec<_>) = unnamed.partition(|&leaf| names_of(grammar, leaf).is_some());
        self.weight += size_of::<Wide>() + 2 * offered.weight() + size_of_val(&wildcards[..]);
        let listed = alphabet.listed(&offered);
        let mut state = State::new(grammar, &self.terms, threads.clone(), wildcards, &values);
        state.wide = Some(Box::new(Wide {
            alphabet: index,
            offered,
            run: listed.as_range(),
            listed,
            edges: HashMap::default(),
            open_edges: Vec::new(),
            groups: Vec::new(),
        }));
        Some(state)
    }

    /// How many times the usual room the cache may take. A sequence has a state for each of its names, each with several
    /// edges in use, and building them over and over would be many times slower.
    pub(super) fn width_factor(&self) -> usize {
        const NAMES_IN_USUAL_ROOM: usize = 600;
        let symbols: usize = self.alphabets.iter().map(|alphabet| alphabet.symbols.len()).sum();
        symbols.div_ceil(NAMES_IN_USUAL_ROOM).clamp(1, 8)
    }

    /// The edge and the symbol of a name that `state` lists, if it is wide.
    #[inline(always)]
    fn find_wide_edge(&mut self, grammar: &Grammar, state: StateId, name: &Name) -> Option<(usize, u32)> {
        let own = Some(&self[state]).filter(|own| own.is_wide())?;
        let slot = (name.hash_code() as usize).wrapping_add(state.index()) % RECENT_EDGES;
        if let Some(&(_, edge)) = self.recent_edges.get(slot).filter(|&&(known, _)| known == state)
            && let Some(&Edge { name: Some((_, number)), symbol: Some(symbol), .. }) = own.edges.get(edge as usize)
            && self.aliases[number as usize].is_same_object(name)
        {
            return Some((edge as usize, symbol));
        }
        self.find_wide_edge_slow(grammar, state, name, slot)
    }

    #[inline(never)]
    fn find_wide_edge_slow(
        &mut self,
        grammar: &Grammar,
        state: StateId,
        name: &Name,
        slot: usize,
    ) -> Option<(usize, u32)> {
        let State { wide, in_tag, .. } = &self.states[state.index()];
        let wide = wide.as_ref()?;
        let symbol = self.alphabets[wide.alphabet].find(name, *in_tag, &wide.listed)?;
        let edge = self.edge_of_symbol(grammar, state, symbol)?;
        let number = self[state].edges[edge].name.as_ref()?.1;
        let alias = &mut self.aliases[number as usize];
        if !alias.is_same_object(name) {
            *alias = name.clone();
        }
        if self.recent_edges.is_empty() {
            self.recent_edges = vec![(state, edge as u32); RECENT_EDGES];
        }
        self.recent_edges[slot] = (state, edge as u32);
        Some((edge, symbol))
    }

    /// The edge of a symbol that the wide `state` lists.
    #[inline]
    pub(super) fn edge_of_symbol(&mut self, grammar: &Grammar, state: StateId, symbol: u32) -> Option<usize> {
        match self[state].wide.as_ref()?.edges.get(&symbol) {
            Some(&known) => Some(known as usize),
            None => self.build_edge(grammar, state, symbol),
        }
    }

    #[cold]
    fn build_edge(&mut self, grammar: &Grammar, state: StateId, symbol: u32) -> Option<usize> {
        let (wide, wildcards) = (self[state].wide.as_ref()?, self[state].wildcards.clone());
        let alphabet = &self.alphabets[wide.alphabet];
        let offered = alphabet.homonyms_of(symbol).into_iter().filter(|&number| wide.offered.contains(number));
        let matches: SmallVec<_> = offered
            .map(|number| alphabet.symbols[number as usize].leaf)
            .map(|leaf| Match { leaf, target: leaf })
            .collect();
        let (name, member) =
            (alphabet.symbols[symbol as usize].name.clone()?, alphabet.symbols[symbol as usize].member);
        let mut edge = self.listed_edge(grammar, &name, matches, &wildcards);
        (edge.symbol, edge.member) = (Some(symbol), member);
        self.weight += 3 * size_of::<Edge>() / 2;
        let State { edges, wide, .. } = self.get_mut(state);
        wide.as_mut()?.edges.insert(symbol, edges.len() as u32);
        edges.push(edge);
        Some(edges.len() - 1)
    }

    /// The term of the member that an edge takes, which stays in the state that follows.
    pub(super) fn kept_by(&self, state: StateId, edge: Option<usize>) -> Option<TermId> {
        let member = self.edge(state, edge).member?;
        Some(self.alphabets[self[state].wide.as_ref()?.alphabet].members[member as usize].term)
    }

    /// The leaves of the optional members in the type of a wide state.
    pub(super) fn optional_members(&self, state: StateId) -> HashSet<Leaf> {
        let Some(alphabet) = self[state].wide.as_ref().map(|wide| &self.alphabets[wide.alphabet]) else {
            return HashSet::default();
        };
        let optional = alphabet.members.iter().filter(|member| member.group.is_none());
        optional.flat_map(|member| &member.symbols).map(|&number| alphabet.symbols[number as usize].leaf).collect()
    }

    /// `state` with nothing left of the members that have these symbols.
    fn without(&mut self, grammar: &Grammar, state: StateId, symbols: &Bits) -> StateId {
        let Some(wide) = self[state].wide.as_ref().filter(|_| !symbols.is_empty()) else { return state };
        let (alphabet, thread) = (&self.alphabets[wide.alphabet], self[state].threads[0]);
        let term = self.terms.without(thread.term, &|leaf| alphabet.is_among(leaf, symbols), &mut Memo::default());
        self.intern(grammar, vec![Thread { term, ..thread }])
    }

    /// While one required member of a group is still to come, those that were seen make no difference to what may follow.
    /// After the last they do, and so they are taken out.
    fn settle_group(&mut self, grammar: &Grammar, state: StateId, group: u32, seen: &Bits) -> Option<StateId> {
        let wide = self[state].wide.as_ref()?;
        let index = match wide.groups.iter().position(|&(own, ..)| own == group) {
            Some(known) => known,
            None => {
                let required = self.alphabets[wide.alphabet].groups[&group].common(&wide.offered);
                self.weight += 64 + required.weight();
                let groups = &mut self.get_mut(state).wide.as_mut()?.groups;
                groups.push((group, required, None));
                groups.len() - 1
            }
        };
        match &self[state].wide.as_ref()?.groups[index] {
            (_, required, _) if !required.without(seen).is_empty() => None,
            (_, required, None) => {
                let next = self.without(grammar, state, &required.clone());
                Some(*self.get_mut(state).wide.as_mut()?.groups[index].2.insert(next))
            }
            (.., known) => *known,
        }
    }
}

impl Walker {
    /// The members that the current element has had.
    #[inline]
    fn seen(&self) -> &Bits {
        self.seen.get(self.depth()).unwrap_or(Bits::NONE)
    }

    pub(super) fn forget_seen(&mut self) {
        if let Some(seen) = self.seen.get_mut(self.stack.len()) {
            seen.clear();
            self.version += 1;
        }
    }

    /// Notes that a member of `state` has come, which has led to the current one.
    #[inline(never)]
    pub(super) fn see(&mut self, state: StateId, member: u32) {
        let (Some(wide), depth) = (&self.cache[state].wide, self.depth()) else { return };
        if self.seen.len() <= depth {
            self.seen.resize_with(depth + 1, Bits::default);
        }
        let (member, seen) = (&self.cache.alphabets[wide.alphabet].members[member as usize], &mut self.seen[depth]);
        member.symbols.iter().for_each(|&symbol| seen.insert(symbol));
        self.version += 1;
        // The element must end by the way that forgets them.
        if let Some(frame) = self.stack.last_mut() {
            frame.after = None;
        }
        if let Some(group) = member.group {
            self.state =
                self.cache.settle_group(self.automaton.grammar(), self.state, group, seen).unwrap_or(self.state);
        }
    }

    /// The true state for `state`, which the open element at `depth` has been in. It takes time in proportion to its width.
    pub(crate) fn exact(&mut self, state: StateId, depth: usize) -> StateId {
        self.cache.without(self.automaton.grammar(), state, self.seen.get(depth).unwrap_or(Bits::NONE))
    }

    /// Whether an element called `name` stands anywhere in the type of a wide state. A narrow one is not asked.
    pub(super) fn may_have_child(&mut self, name: &Name) -> bool {
        let Some(wide) = &self.current().wide else { return true };
        self.cache.alphabets[wide.alphabet].has_element(name)
    }

    /// The symbols of the options that a wide state of the current element lists.
    #[inline]
    fn unseen(&self, state: StateId) -> Option<(Difference<'_>, &Alphabet)> {
        let wide = self.cache[state].wide.as_ref()?;
        Some((wide.listed.without(self.seen()), &self.cache.alphabets[wide.alphabet]))
    }

    /// The same, if they have no gap.
    #[inline]
    fn run(&self, state: StateId) -> Option<Range<u32>> {
        self.cache[state].wide.as_ref()?.run.clone().filter(|_| self.seen().is_empty())
    }

    /// The edge for a name that a wide state lists.
    #[inline(never)]
    pub(super) fn find_in_wide(&mut self, state: StateId, name: &Name) -> Option<usize> {
        let (edge, symbol) = self.cache.find_wide_edge(self.automaton.grammar(), state, name)?;
        (!self.seen().contains(symbol)).then_some(edge)
    }

    /// How many names a state of the current element lists.
    #[inline]
    pub(crate) fn count_listed(&self, state: StateId) -> usize {
        let count = || self.unseen(state).map_or(self.cache[state].listed(), |(symbols, _)| symbols.len());
        self.run(state).map_or_else(count, |run| run.len())
    }

    /// The number of `name` among those.
    #[inline(always)]
    pub(crate) fn number_of(&mut self, state: StateId, name: &Name) -> Option<usize> {
        self.cache.find_listed(state, name).or_else(|| self.number_in_wide(state, name))
    }

    #[inline(never)]
    fn number_in_wide(&mut self, state: StateId, name: &Name) -> Option<usize> {
        let (_, symbol) = self.cache.find_wide_edge(self.automaton.grammar(), state, name)?;
        let symbol = Some(symbol).filter(|&symbol| !self.seen().contains(symbol))?;
        self.run(state).map(|run| (symbol - run.start) as usize).or_else(|| Some(self.unseen(state)?.0.rank(symbol)))
    }

    /// The edge of the name that has this number among those.
    pub(crate) fn edge_of_number(&mut self, state: StateId, number: usize) -> usize {
        let symbol =
            self.run(state).and_then(|mut run| run.nth(number)).or_else(|| self.unseen(state)?.0.select(number));
        symbol.and_then(|symbol| self.cache.edge_of_symbol(self.automaton.grammar(), state, symbol)).unwrap_or(number)
    }

    /// Gives each of those names in order, with its first declaration.
    pub(crate) fn each_listed(&self, state: StateId, mut take: impl FnMut(&Name, Leaf)) {
        let Some((symbols, alphabet)) = self.unseen(state) else {
            let names = self.cache[state].edges.iter().filter_map(|edge| edge.name.as_ref().zip(edge.targets().next()));
            return names.for_each(|((name, _), leaf)| take(name, leaf));
        };
        for symbol in symbols.numbers().map(|number| &alphabet.symbols[number as usize]) {
            symbol.name.iter().for_each(|name| take(name, symbol.leaf));
        }
    }

    /// Adds the key of each of those names, with the bits of `kind` flipped.
    pub(crate) fn add_keys(&self, state: StateId, kind: u32, keys: &mut Vec<u32>) {
        match self.unseen(state) {
            Some((symbols, alphabet)) => {
                symbols.numbers().for_each(|number| keys.push(alphabet.symbols[number as usize].key ^ kind));
            }
            None => self.each_listed(state, |name, _| keys.push(name_key(name) ^ kind)),
        }
    }
}
