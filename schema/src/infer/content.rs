//! From the children that elements had, and which followed which, to a content model.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

/// An element's place among those of the samples.
pub(super) type ElementIndex = usize;

/// How often a child or an attribute occurs.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    /// The number of elements that have it.
    pub parents: u64,
    /// Whether one of them has it twice.
    pub repeats: bool,
}

/// The children of all the elements of one name.
#[derive(Default)]
pub(super) struct Children {
    pub counts: IndexMap<ElementIndex, Count, RandomState>,
    /// Pairs of places in `counts`, where the second came directly after the first.
    pub successions: HashSet<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Occurs {
    pub is_optional: bool,
    pub repeats: bool,
}

/// One step of a sequence. No name is in two, so the model is deterministic, as XML Schema demands.
pub(super) enum Particle {
    Element(ElementIndex, Occurs),
    /// Each at most once, in any order.
    Unordered(Vec<(ElementIndex, Occurs)>),
    /// Any number, in any order.
    Choice(Vec<ElementIndex>, Occurs),
}

impl Children {
    /// Each child with how often it occurs, among so many parents.
    pub fn occurrences(&self, parents: u64) -> impl Iterator<Item = (ElementIndex, Occurs)> {
        let occurs = move |count: &Count| Occurs { is_optional: count.parents < parents, repeats: count.repeats };
        self.counts.iter().map(move |(&element, count)| (element, occurs(count)))
    }

    pub fn sequence(&self, parents: u64) -> Vec<Particle> {
        let children: Vec<_> = self.occurrences(parents).collect();
        let particle = |places: Vec<usize>| {
            let members: Vec<_> = places.into_iter().map(|place| children[place]).collect();
            match members[..] {
                [(element, occurs)] => Particle::Element(element, occurs),
                _ if members.iter().any(|(_, occurs)| occurs.repeats) => Particle::choice(&members),
                _ => Particle::Unordered(members),
            }
        };
        self.strongly_connected().into_iter().map(particle).collect()
    }

    /// Groups the children that come before one another, and orders the groups. This is Kosaraju's algorithm, without
    /// recursion because an element may have a million different children.
    fn strongly_connected(&self) -> Vec<Vec<usize>> {
        let count = self.counts.len();
        let (mut successors, mut predecessors) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut successions: Vec<_> = self.successions.iter().copied().collect();
        successions.sort_unstable();
        for (first, second) in successions {
            successors[first].push(second);
            predecessors[second].push(first);
        }

        // From the last, so that children which never met stay in the order in which they were first seen.
        let (mut finished, mut is_seen) = (Vec::new(), vec![false; count]);
        for start in (0..count).rev() {
            let mut path = if std::mem::replace(&mut is_seen[start], true) { vec![] } else { vec![start] };
            while let Some(&child) = path.last() {
                match successors[child].pop() {
                    Some(next) if !std::mem::replace(&mut is_seen[next], true) => path.push(next),
                    Some(_) => {}
                    None => finished.extend(path.pop()),
                }
            }
        }

        let (mut groups, mut is_grouped) = (Vec::new(), vec![false; count]);
        for start in finished.into_iter().rev() {
            let (mut group, mut waiting) = (Vec::new(), vec![start]);
            while let Some(child) = waiting.pop() {
                if !std::mem::replace(&mut is_grouped[child], true) {
                    group.push(child);
                    waiting.append(&mut predecessors[child]);
                }
            }
            group.sort_unstable();
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }
}

impl Particle {
    pub fn choice(members: &[(ElementIndex, Occurs)]) -> Self {
        let occurs = Occurs { is_optional: members.iter().all(|(_, occurs)| occurs.is_optional), repeats: true };
        Particle::Choice(members.iter().map(|&(element, _)| element).collect(), occurs)
    }
}
