//! Loosens a content model until derived code can read it: in one pass, by the name of each child alone.
//!
//! The result takes every sequence of children that the model does, and writes them back in the same order, save where
//! the model leaves the order free.

use super::term::{Declaration, Slot, Term};
use std::collections::{HashMap, HashSet};

/// Beyond this many names, a tangle becomes one list without being looked into.
const MOST_SORTED: usize = 2000;

pub fn natural(term: &Term) -> Term {
    match term {
        Term::Many(item) if has_free_order(item) || !are_distinct(item.slots()) => loosened(term),
        Term::Sequence(items) => Term::sequence(untangled(items, Term::sequence)),
        Term::All(items) => Term::all(untangled(items, Term::all)),
        Term::Choice(items) => {
            let alternatives: Vec<_> = items.iter().map(natural).collect();
            let is_told_by_first = !has_free_order(term)
                && !term.slots().contains(&&Slot::AnyElement)
                && are_distinct(alternatives.iter().flat_map(firsts));
            Term::choice(if is_told_by_first { alternatives } else { merged(items) })
        }
        _ => term.map(natural),
    }
}

fn are_distinct<'t>(slots: impl IntoIterator<Item = &'t Slot>) -> bool {
    let mut seen = HashSet::new();
    slots.into_iter().all(|slot| seen.insert(slot))
}

fn has_free_order(term: &Term) -> bool {
    matches!(term, Term::All(_)) || term.parts().iter().any(has_free_order)
}

/// Whether a reader takes the term for complete while it is empty, as it does a `Vec` and a nillable element.
fn may_be_skipped(term: &Term) -> bool {
    match term {
        Term::Leaf(_, all) => all.iter().any(|one| matches!(one, Declaration::Element { is_nillable: true, .. })),
        Term::Optional(_) | Term::Many(_) => true,
        Term::Choice(items) => items.iter().any(may_be_skipped),
        _ => term.parts().iter().all(may_be_skipped),
    }
}

/// The slots that a reader lets the term begin with.
fn firsts(term: &Term) -> Vec<&Slot> {
    let reached = match term {
        Term::Leaf(slot, _) => return vec![slot],
        Term::Sequence(items) => items.iter().take_while(|item| may_be_skipped(item)).count() + 1,
        _ => usize::MAX,
    };
    term.parts().iter().take(reached).flat_map(firsts).collect()
}

/// The items, with each run from the first use of a name to its last loosened into one.
fn untangled(items: &[Term], join: fn(Vec<Term>) -> Term) -> Vec<Term> {
    let uses =
        items.iter().enumerate().flat_map(|(index, item)| item.slots().into_iter().map(move |slot| (slot, index)));
    let last: HashMap<_, _> = uses.collect();
    let (mut parts, mut start, mut end) = (Vec::new(), 0, 0);
    for (index, item) in items.iter().enumerate() {
        end = item.slots().into_iter().map(|slot| last[slot]).fold(end.max(index), usize::max);
        if index == end {
            parts.push(if start == end { natural(item) } else { loosened(&join(items[start..=end].to_vec())) });
            start = index + 1;
        }
    }
    parts
}

/// The alternatives, with those that share a name loosened into one.
fn merged(items: &[Term]) -> Vec<Term> {
    let (mut owners, mut leaders) = (HashMap::new(), Vec::from_iter(0..items.len()));
    let leader = |leaders: &[usize], mut index: usize| {
        while leaders[index] != index {
            index = leaders[index];
        }
        index
    };
    for (index, item) in items.iter().enumerate() {
        for slot in item.slots() {
            let [a, b] = [*owners.entry(slot).or_insert(index), index].map(|index| leader(&leaders, index));
            leaders[a.max(b)] = a.min(b);
        }
    }
    let mut groups = vec![Vec::new(); items.len()];
    items.iter().enumerate().for_each(|(index, item)| groups[leader(&leaders, index)].push(item.clone()));
    let each = |group: Vec<Term>| match &group[..] {
        [] => None,
        [only] => Some(natural(only)),
        _ => Some(loosened(&Term::Choice(group))),
    };
    groups.into_iter().filter_map(each).collect()
}

/// One field for each name, in an order that every valid document agrees with. Names that must be able to come both
/// before and after one another share a list.
fn loosened(term: &Term) -> Term {
    let occurrences = term.occurrences();
    let leaf = |index: usize| {
        let (slot, occurrence) = occurrences.get_index(index).expect("the indices are those of the slots");
        Term::Leaf(slot.clone(), occurrence.declarations.clone())
    };
    let list = |indices: &[usize]| Term::choice(indices.iter().copied().map(leaf).collect()).counted(false, true);
    let count = occurrences.len();
    if count > MOST_SORTED {
        return list(&Vec::from_iter(0..count));
    }
    let mut before = vec![Vec::new(); count];
    add_order(term, &|slot| occurrences.get_index_of(slot).unwrap_or_default(), &mut before);
    let earlier: Vec<_> = (0..count).map(|index| reached(&before, index, count)).collect();
    // What comes strictly before a name has fewer names before it in turn.
    let mut order = Vec::from_iter(0..count);
    order.sort_by_cached_key(|&index| earlier[index].iter().filter(|&&is_earlier| is_earlier).count());
    let field = |index: usize| {
        let circle: Vec<_> = (0..count).filter(|&other| earlier[index][other] && earlier[other][index]).collect();
        match circle[..] {
            [_] => Some(leaf(index).counted(occurrences[index].is_required, occurrences[index].repeats)),
            _ => (circle[0] == index).then(|| list(&circle)),
        }
    };
    Term::sequence(order.into_iter().filter_map(field).collect())
}

/// Adds to `before` what may have to stand before each slot. A further node between two sets keeps the edges linear.
fn add_order(term: &Term, index_of: &dyn Fn(&Slot) -> usize, before: &mut Vec<Vec<usize>>) {
    let mut order = |first: &Term, second: &Term| {
        let between = before.len();
        before.push(first.slots().into_iter().map(index_of).collect());
        second.slots().into_iter().for_each(|slot| before[index_of(slot)].push(between));
    };
    match term {
        Term::Sequence(items) => items.windows(2).for_each(|pair| order(&pair[0], &pair[1])),
        Term::Many(item) => order(item, item),
        _ => {}
    }
    term.parts().iter().for_each(|part| add_order(part, index_of, before));
}

/// Which of the first `count` nodes are `start` or can be reached from it.
fn reached(edges: &[Vec<usize>], start: usize, count: usize) -> Vec<bool> {
    let (mut seen, mut waiting) = (vec![false; edges.len()], vec![start]);
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            waiting.extend(&edges[node]);
        }
    }
    seen.truncate(count);
    seen
}
