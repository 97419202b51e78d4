//! What may come next, numbered.

use super::{Guide, Slot};
use crate::automaton::{Edge, Next, Options, StateId};
use xas::Name;

/// The options of a wide state depend on the members that have come, so only the latest are kept.
pub(super) struct WideOptions {
    /// The state, the depth and the walker's version.
    stamp: (StateId, usize, u64),
    options: Options,
    has_keys: bool,
    /// The option that was asked about last, and its state and edge.
    found: Option<(usize, (StateId, usize))>,
}

impl Next {
    /// The key of an option that is not listed.
    fn key(self) -> u32 {
        match self {
            Next::AnyAttribute => 2,
            Next::AnyElement => 3,
            Next::End => 4,
            _ => 5,
        }
    }
}

impl Guide {
    /// What may come next.
    #[inline(always)]
    pub fn options(&mut self) -> &Options {
        // Asked twice for the borrow checker's sake; the compiler looks once.
        if self.walker.current().options.is_some() {
            return self.walker.current().options.as_deref().expect("they are there");
        }
        self.options_slow()
    }

    /// The same with their keys, which takes time in proportion to their number if they are many.
    #[inline(always)]
    pub fn keyed_options(&mut self) -> &Options {
        if self.options().is_wide {
            self.fill_latest_keys();
        }
        self.options()
    }

    #[inline(always)]
    fn stamp(&self) -> (StateId, usize, u64) {
        (self.walker.state, self.walker.depth(), self.walker.version)
    }

    /// The options of a state that does not keep them. They are asked for several times at each step.
    #[inline(never)]
    fn options_slow(&mut self) -> &Options {
        if self.latest.as_ref().is_some_and(|latest| latest.stamp == self.stamp()) {
            return &self.latest.as_ref().expect("they are there").options;
        }
        self.find_options()
    }

    #[inline(never)]
    fn find_options(&mut self) -> &Options {
        let stamp = self.stamp();
        let mut options = self.count_options();
        if !options.is_wide {
            return self.keep_options(options);
        }
        options.keys = self.latest.take().map(|latest| latest.options.keys).unwrap_or_default();
        options.keys.resize(options.keys.len().max(options.count), 0);
        &self.latest.insert(WideOptions { stamp, options, has_keys: false, found: None }).options
    }

    /// The options without their keys and spelling slots.
    #[inline]
    fn count_options(&mut self) -> Options {
        let id = self.walker.state;
        let is_complete = self.walker.close_tag();
        let closed = std::mem::replace(&mut self.walker.state, id);
        let (tag, content) = (self.walker.current(), &self.walker.cache[closed]);
        let attributes = if tag.in_tag { self.walker.count_listed(id) } else { 0 };
        let listed = attributes + if is_complete { self.walker.count_listed(closed) } else { 0 };
        let has_value = is_complete && content.value.is_some();
        // A value may be empty, and then there is no event for it.
        let has_end = self.walker.depth() > 0 && is_complete && (content.is_nullable || content.has_data);
        let others = [
            (Next::AnyAttribute, tag.in_tag && tag.has_wildcards()),
            (Next::AnyElement, is_complete && content.has_wildcards()),
            (Next::End, has_end),
            (Next::Value, has_value),
        ];
        let mut rest = smallvec::SmallVec::new();
        others.into_iter().filter(|&(_, is_option)| is_option).for_each(|(next, _)| rest.push(next));
        let (count, is_wide) = (listed + rest.len(), tag.is_wide() || content.is_wide());
        Options {
            attributes,
            listed,
            count,
            rest,
            keys: Vec::new(),
            has_end,
            has_value,
            closed,
            is_wide,
            spelling_slots: Vec::new(),
        }
    }

    #[cold]
    fn keep_options(&mut self, mut options: Options) -> &Options {
        self.fill_keys(&mut options);
        let (tag, content) = (self.walker.current(), &self.walker.cache[options.closed]);
        let edges = tag.edges[..options.attributes].iter().chain(&content.edges[..options.listed - options.attributes]);
        let numbers = edges.filter_map(|edge| edge.name.as_ref()).map(|&(_, number)| number).enumerate();
        options.spelling_slots =
            numbers.map(|(option, number)| spelling_slot(number, option < options.attributes)).collect();
        self.walker.cache.keep_options(self.walker.state, options)
    }

    fn fill_keys(&self, options: &mut Options) {
        options.keys.clear();
        if options.attributes > 0 {
            self.walker.add_keys(self.walker.state, 1, &mut options.keys);
        }
        if options.listed > options.attributes {
            self.walker.add_keys(options.closed, 0, &mut options.keys);
        }
        options.keys.extend(options.rest.iter().map(|next| next.key()));
    }

    #[inline(never)]
    fn fill_latest_keys(&mut self) {
        if let Some(mut latest) = self.latest.take_if(|latest| !latest.has_keys) {
            self.fill_keys(&mut latest.options);
            self.latest = Some(WideOptions { has_keys: true, ..latest });
        }
    }

    /// The state and the edge of a listed option.
    #[inline(always)]
    pub(super) fn edge_of(&mut self, option: usize) -> (StateId, usize) {
        let (own, &Options { attributes, closed, is_wide, .. }) = (self.walker.state, self.options());
        let (state, number) = option.checked_sub(attributes).map_or((own, option), |number| (closed, number));
        if is_wide { self.edge_of_wide(option, state, number) } else { (state, number) }
    }

    #[inline(never)]
    fn edge_of_wide(&mut self, option: usize, state: StateId, number: usize) -> (StateId, usize) {
        // This makes the latest options those of the current state.
        self.options();
        if let Some((_, known)) = self.latest.as_ref().and_then(|latest| latest.found).filter(|own| own.0 == option) {
            return known;
        }
        let found = (state, self.walker.edge_of_number(state, number));
        self.latest.iter_mut().for_each(|latest| latest.found = Some((option, found)));
        found
    }

    /// The edge of a listed option, and whether it is an attribute's.
    #[inline(always)]
    fn listed_edge(&mut self, option: usize) -> (&Edge, bool) {
        let (is_attribute, (state, edge)) = (option < self.options().attributes, self.edge_of(option));
        (&self.walker.cache[state].edges[edge], is_attribute)
    }

    /// Where the spelling of a listed option is kept.
    #[inline(always)]
    pub(super) fn spelling_slot_of(&mut self, option: usize) -> usize {
        let known = self.options().spelling_slots.get(option).copied();
        known.unwrap_or_else(|| self.spelling_slot_in_wide(option)) as usize
    }

    #[inline(never)]
    fn spelling_slot_in_wide(&mut self, option: usize) -> u32 {
        let (edge, is_attribute) = self.listed_edge(option);
        spelling_slot(edge.name.as_ref().expect("it is listed").1, is_attribute)
    }

    /// The key of a listed option.
    #[inline(always)]
    pub fn key(&mut self, option: usize) -> u32 {
        let options = self.options();
        if options.is_wide { self.key_in_wide(option) } else { options.keys[option] }
    }

    #[inline(never)]
    fn key_in_wide(&mut self, option: usize) -> u32 {
        let (edge, is_attribute) = self.listed_edge(option);
        edge.key ^ u32::from(is_attribute)
    }

    /// Where the value of a listed attribute stands.
    #[inline(always)]
    pub fn slot_of_option(&mut self, option: usize) -> Slot {
        let state = self.walker.state;
        Slot::Attribute(if self.walker.current().is_wide() {
            self.edge_of_wide(option, state, option).1
        } else {
            option
        })
    }

    /// The option that lists an attribute.
    #[inline(always)]
    pub fn find_attribute(&mut self, name: &Name) -> Option<usize> {
        self.walker.current().in_tag.then(|| self.walker.number_of(self.walker.state, name))?
    }

    /// The option that lists a child.
    #[inline(always)]
    pub fn find_element(&mut self, name: &Name) -> Option<usize> {
        let &Options { attributes, listed, closed, .. } = self.options();
        Some(attributes + self.walker.number_of(closed, name)?).filter(|&option| option < listed)
    }
}

/// Each name of the automaton has a spelling as a child, and one as an attribute.
fn spelling_slot(number: u32, is_attribute: bool) -> u32 {
    2 * number + u32::from(is_attribute)
}
