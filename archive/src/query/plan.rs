//! Works out from a block's directory which of its columns a query needs.

use crate::block::directory::{Directory, Kind};
use crate::typed;
use xas::Level;
use xas_xpath::{Binding, Need, Projection, Query, Steps, Target};

pub enum Plan {
    /// There are so many results, and only their number is asked for.
    Count(u64),
    /// The results are the values of this slot.
    Column(usize),
    /// Only a walk can tell. It enters these paths, and needs so much of each slot, but the values of those
    /// that are deferred only if a predicate holds.
    Walk { paths: Vec<bool>, slots: Vec<Need>, deferred: Vec<bool> },
}

/// An element of one path within an element of another.
struct Edge {
    name: u32,
    to: usize,
    /// None for an ancestor.
    slot: Option<usize>,
}

impl Plan {
    /// `need` is what is needed of each result. Unless the query is a count, that includes where it is.
    pub fn new(query: &Query, directory: &Directory, need: Need) -> Plan {
        let binding = bind(query, directory);
        let project = |need| Projection::new(query, binding.as_ref()?, need);
        let Some(projection) = project(need) else { return Plan::Count(0) };
        let (is_counting, has_predicates, mut edges) = (query.is_count(), query.has_predicates(), Vec::new());
        for path in 0..directory.paths.len() {
            let elements = directory.slots_of(path).filter(|(_, slot)| slot.kind == Kind::Element);
            let edge = |(number, slot): (usize, &crate::block::directory::Slot)| Edge {
                name: slot.name,
                to: slot.detail as usize,
                slot: Some(number),
            };
            edges.push(elements.map(edge).collect::<Vec<_>>());
        }
        for (outer, ancestor) in directory.open_paths().zip(&directory.ancestors) {
            edges[outer as usize].push(Edge { name: ancestor.name, to: ancestor.path as usize, slot: None });
        }
        let slots = needs(&projection, directory, &edges);

        let mut parents = vec![Vec::new(); edges.len()];
        edges.iter().enumerate().for_each(|(from, edges)| edges.iter().for_each(|edge| parents[edge.to].push(from)));
        let wanted: Vec<_> = (0..slots.len()).filter(|&slot| slots[slot] > Need::Nothing).collect();
        // Where a path has one parent, its slots either match every time or never.
        let is_certain =
            parents.iter().all(|parents| parents.iter().all(|&parent| parent == parents[0])) && !has_predicates;
        let is_whole = |slot: &usize| match directory.slots[*slot].kind {
            Kind::Attribute => true,
            Kind::Element => is_counting,
            Kind::Text | Kind::Typed => directory.has_whole_texts && query.target() == Target::Text,
            _ => false,
        };
        match wanted[..] {
            [] => return Plan::Count(0),
            _ if !is_certain || !wanted.iter().all(is_whole) => {}
            _ if is_counting => {
                return Plan::Count(wanted.iter().map(|&slot| u64::from(directory.slots[slot].count)).sum());
            }
            [only]
                if need == Need::All
                    && query.target() != Target::Element
                    && directory.slots[only].detail < typed::UNEXPANDED =>
            {
                return Plan::Column(only);
            }
            _ => {}
        }

        // A path's shapes can be read only in order, so every way into it is walked.
        let mut paths = vec![false; edges.len()];
        let mut pending: Vec<_> = directory.open_paths().map(|path| path as usize).collect();
        let has_wanted = |path: &usize| directory.slots_of(*path).any(|(slot, _)| slots[slot] > Need::Nothing);
        pending.extend((0..edges.len()).filter(has_wanted));
        let wanted_elements =
            wanted.iter().map(|&slot| &directory.slots[slot]).filter(|slot| slot.kind == Kind::Element);
        pending.extend(wanted_elements.map(|slot| slot.detail as usize));
        while let Some(path) = pending.pop() {
            if !std::mem::replace(&mut paths[path], true) {
                pending.extend(&parents[path]);
            }
        }
        let mut deferred = vec![false; slots.len()];
        if has_predicates
            && need == Need::All
            && directory.level != Level::Max
            && let Some(predicates) = project(Need::Nothing)
        {
            let tested = needs(&predicates, directory, &edges);
            for (number, slot) in directory.slots.iter().enumerate() {
                let is_node = slot.kind == Kind::Attribute || (slot.kind == Kind::Text && directory.has_whole_texts);
                let is_untested = slots[number] >= Need::Text && tested[number] < Need::Text;
                deferred[number] = is_node && slot.detail == typed::STRING && is_untested;
            }
        }
        Plan::Walk { paths, slots, deferred }
    }

    pub fn wants(&self, directory: &Directory, column: usize) -> bool {
        match (self, column.checked_sub(directory.paths.len())) {
            (Plan::Count(_), _) => false,
            (Plan::Column(only), slot) => slot == Some(*only),
            (Plan::Walk { paths, .. }, None) => paths[column],
            (Plan::Walk { slots, deferred, .. }, Some(slot)) => slots[slot] >= Need::Text && !deferred[slot],
        }
    }
}

/// The namespaces of the query's prefixes, or `None` if the block has no part of the root.
pub fn bind(query: &Query, directory: &Directory) -> Option<Binding> {
    let slots = |kind| directory.slots_of(0).map(|(_, slot)| slot).filter(move |slot| slot.kind == kind);
    let declared = slots(Kind::Mapping).map(|slot| (directory.word(slot.name), directory.word(slot.detail)));
    match directory.ancestors.first() {
        Some(root) => Some(query.bind(directory.mappings(root))),
        None => slots(Kind::Element).next().map(|_| query.bind(declared)),
    }
}

/// What the query may need of each slot.
fn needs(projection: &Projection<'_>, directory: &Directory, edges: &[Vec<Edge>]) -> Vec<Need> {
    let meet = |steps: Steps, target: Target, name: Option<u32>| {
        let [namespace, _, local] =
            name.map_or([""; 3], |name| directory.names[name as usize].map(|word| directory.word(word)));
        projection.child(steps, target, namespace, local)
    };

    // For each path: the steps for its children, and what is needed of everything within it.
    let mut states = vec![(Steps::default(), Need::Nothing); edges.len()];
    states[0].0 = projection.start();
    let (mut slots, mut pending) = (vec![Need::Nothing; directory.slots.len()], vec![0]);
    while let Some(path) = pending.pop() {
        let (active, inherited) = states[path];
        for edge in &edges[path] {
            let (next, need) = meet(active, Target::Element, Some(edge.name));
            if let Some(slot) = edge.slot {
                slots[slot] = if inherited == Need::All { Need::All } else { need };
            }
            let within = inherited.max(if need >= Need::Text { need } else { Need::Nothing });
            let state = (states[edge.to].0 | next, states[edge.to].1.max(within));
            if std::mem::replace(&mut states[edge.to], state) != state {
                pending.push(edge.to);
            }
        }
    }
    for (path, &(active, inherited)) in states.iter().enumerate() {
        for (number, slot) in directory.slots_of(path) {
            slots[number] = match slot.kind {
                Kind::Element => slots[number],
                Kind::Cut => Need::Nothing,
                _ if inherited == Need::All => Need::All,
                Kind::Attribute => meet(active, Target::Attribute, Some(slot.name)).1,
                // Only its value tells whether text makes a node.
                kind if (kind.is_text() || kind == Kind::Entity)
                    && meet(active, Target::Text, None).1 > Need::Nothing =>
                {
                    Need::Text
                }
                Kind::Text | Kind::Typed | Kind::Space | Kind::Entity => inherited,
                _ => Need::Nothing,
            };
        }
    }
    slots
}
