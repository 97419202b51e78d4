//! Derivatives: what is left of a term after an event.

use super::terms::{Leaf, Memo, Term, TermId, Terms};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use std::sync::Arc;

/// Up to this many parts of a term are tried one by one.
const FEW: usize = 16;

/// What an event matches.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    /// All attributes, or all content.
    pub leaves: &'a [Leaf],
    /// A term around them that is to stay as it is, since the walker notes by itself that it has come.
    pub kept: Option<TermId>,
}

impl Step<'_> {
    fn is_attribute(self) -> bool {
        matches!(self.leaves, [Leaf::Attribute(_), ..])
    }
}

/// Which parts of a long term can start with each leaf.
struct PartIndex(HashMap<Leaf, SmallVec<[u32; 2]>>);

impl PartIndex {
    fn new(terms: &mut Terms, parts: impl Iterator<Item = TermId>, attributes: bool) -> Self {
        let (mut index, mut seen, mut leaves) = (PartIndex(HashMap::default()), HashSet::default(), Vec::new());
        for (place, part) in (0..).zip(parts) {
            seen.clear();
            terms.first(part, attributes, &mut seen, &mut leaves);
            terms.weight += 40 * leaves.len();
            leaves.drain(..).for_each(|leaf| index.0.entry(leaf).or_default().push(place));
        }
        index
    }

    fn places(&self, step: Step<'_>) -> Vec<usize> {
        step.leaves.iter().filter_map(|leaf| self.0.get(leaf)).flatten().map(|&place| place as usize).collect()
    }
}

/// The leading items of a sequence, each with what follows it.
struct IndexedSequence {
    links: Vec<(TermId, TermId)>,
    index: PartIndex,
}

#[derive(Default)]
pub(super) struct PartIndexes {
    /// For a choice or an interleave, and whether it is of attributes. One that has been derived only once has none yet.
    of_branches: HashMap<(TermId, bool), Option<PartIndex>>,
    /// For each tail of a sequence, with the place at which it starts.
    of_tails: HashMap<TermId, (Arc<IndexedSequence>, usize)>,
}

impl Terms {
    /// What is left of `id` after `step`.
    pub fn derive(&mut self, id: TermId, step: Step<'_>, memo: &mut Memo) -> TermId {
        if step.is_attribute() && !self.traits(id).has_attributes {
            return TermId::NOT_ALLOWED;
        } else if step.kept == Some(id) {
            return id;
        } else if let Term::Leaf(leaf) = self.term(id) {
            return match leaf {
                _ if !step.leaves.contains(leaf) => TermId::NOT_ALLOWED,
                Leaf::Text => id,
                _ => TermId::EMPTY,
            };
        } else if let Some(&known) = memo.get(&id) {
            return known;
        }
        let mut ways = Vec::new();
        match self.term(id).clone() {
            Term::Empty | Term::NotAllowed | Term::Leaf(_) => {}
            Term::Choice(items) => {
                for place in self.branches(id, &items, step) {
                    ways.push(self.derive(items[place], step, memo));
                }
            }
            Term::Repeat(item, min, max) => {
                let first = self.derive(item, step, memo);
                let rest = self.repeat(item, min.saturating_sub(1), max.map(|max| max - 1));
                ways.push(self.then(first, rest));
            }
            Term::Interleave(items) => {
                for place in self.branches(id, &items, step) {
                    match self.derive(items[place], step, memo) {
                        TermId::NOT_ALLOWED => {}
                        same if same == items[place] => ways.push(id),
                        left => ways.push(self.interleave([&items[..place], &[left], &items[place + 1..]].concat())),
                    }
                }
            }
            Term::Then(..) if step.is_attribute() => ways = self.ways_of_attribute(id, step, memo),
            Term::Then(..) => {
                for (item, rest) in self.links(id, step) {
                    let left = self.derive(item, step, memo);
                    ways.push(self.then(left, rest));
                }
            }
        }
        ways.retain(|&way| way != TermId::NOT_ALLOWED);
        let derivative = self.choice(ways);
        memo.insert(id, derivative);
        derivative
    }

    /// An attribute matches wherever it stands in a sequence, and what stands before it stays.
    fn ways_of_attribute(&mut self, id: TermId, step: Step<'_>, memo: &mut Memo) -> Vec<TermId> {
        let mut goes_on = true;
        let has_more = |&(_, rest): &_| std::mem::replace(&mut goes_on, self.traits(rest).has_attributes);
        let (items, rests): (Vec<_>, Vec<_>) = self.chain(id).take_while(has_more).unzip();
        let mut ways = Vec::new();
        for place in self.branches(id, &items, step) {
            match self.derive(items[place], step, memo) {
                TermId::NOT_ALLOWED => {}
                same if same == items[place] => ways.push(id),
                left => {
                    let onward = self.then(left, rests[place]);
                    ways.push(self.sequence(&items[..place], onward));
                }
            }
        }
        ways
    }

    /// The places among `items`, the parts of `id`, that may match `step`.
    fn branches(&mut self, id: TermId, items: &[TermId], step: Step<'_>) -> Vec<usize> {
        let (key, all) = ((id, step.is_attribute()), || (0..items.len()).collect());
        match self.parts.of_branches.get(&key) {
            _ if items.len() <= FEW => all(),
            Some(Some(index)) => index.places(step),
            Some(None) => {
                let index = PartIndex::new(self, items.iter().copied(), key.1);
                let places = index.places(step);
                self.parts.of_branches.insert(key, Some(index));
                places
            }
            None => {
                self.parts.of_branches.insert(key, None);
                all()
            }
        }
    }

    /// The items of the sequence `id` that may match `step`, each with what follows it.
    fn links(&mut self, id: TermId, step: Step<'_>) -> Vec<(TermId, TermId)> {
        let (mut links, mut tail) = (Vec::new(), id);
        for link in self.leading(id) {
            if links.len() <= FEW
                && let Some((sequence, start)) = self.parts.of_tails.get(&tail)
            {
                let places = sequence.index.places(step).into_iter().filter(|place| place >= start);
                links.extend(places.map(|place| sequence.links[place]));
                return links;
            }
            tail = link.1;
            links.push(link);
        }
        if links.len() > FEW {
            let index = PartIndex::new(self, links.iter().map(|&(item, _)| item), false);
            let sequence = Arc::new(IndexedSequence { links: links.clone(), index });
            let tails = [id].into_iter().chain(links.iter().map(|&(_, rest)| rest)).take(links.len());
            self.parts.of_tails.extend(tails.enumerate().map(|(place, tail)| (tail, (sequence.clone(), place))));
            self.weight += 40 * links.len();
        }
        links
    }
}
