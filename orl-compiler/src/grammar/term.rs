//! Content models in a normal form, with the counts that Rust has: once, optional and repeated.

use indexmap::IndexMap;
use xas::Name;
use xas_schema::grammar::{AttributeId, DatatypeId, ElementId, Grammar, NameClass, Pattern, PatternId};

/// What a reader tells apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Element(Name),
    AnyElement,
    Attribute(Name),
    AnyAttribute,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Declaration {
    Element { id: ElementId, is_nillable: bool },
    Attribute(AttributeId),
    Value(DatatypeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A slot that any of these declarations may fill.
    Leaf(Slot, Vec<Declaration>),
    Sequence(Vec<Term>),
    /// In any order.
    All(Vec<Term>),
    Choice(Vec<Term>),
    Optional(Box<Term>),
    /// Once or more.
    Many(Box<Term>),
    /// A sequence or choice that the schema has a name for.
    Named(Name, Box<Term>),
}

/// How a slot is filled within a term.
#[derive(Clone, Default)]
pub struct Occurrence {
    pub declarations: Vec<Declaration>,
    pub is_required: bool,
    pub repeats: bool,
}

/// The schema, written out with each group in place, is larger than any real one.
pub struct TooLarge;

impl Slot {
    pub fn is_element(&self) -> bool {
        matches!(self, Slot::Element(_) | Slot::AnyElement)
    }
}

impl Term {
    pub const EMPTY: Term = Term::Sequence(Vec::new());
    const NEVER: Term = Term::Choice(Vec::new());

    /// `budget` bounds the patterns visited, since groups within groups multiply.
    pub fn of(grammar: &Grammar, pattern: PatternId, budget: &mut usize) -> Result<Term, TooLarge> {
        *budget = budget.checked_sub(1).ok_or(TooLarge)?;
        let children = grammar[pattern].children().iter().map(|&child| Term::of(grammar, child, budget));
        let children = children.collect::<Result<Vec<_>, _>>()?;
        Ok(match &grammar[pattern] {
            Pattern::Text => Term::Leaf(Slot::Text, vec![Declaration::Value(DatatypeId::ANY)]),
            &Pattern::Data(datatype) => Term::Leaf(Slot::Text, vec![Declaration::Value(datatype)]),
            &Pattern::Element(id) => {
                let declaration = Declaration::Element { id, is_nillable: grammar[id].is_nillable };
                leaves(&grammar[id].names, Slot::Element, &Slot::AnyElement, declaration)
            }
            &Pattern::Attribute(id) => {
                leaves(&grammar[id].names, Slot::Attribute, &Slot::AnyAttribute, Declaration::Attribute(id))
            }
            Pattern::NotAllowed => Term::NEVER,
            Pattern::Choice(members) => match group_head(grammar, members) {
                Some(head) => {
                    Term::choice(children).named(Name::new(head.namespace(), &format!("{} group", head.local())))
                }
                None => Term::choice(children),
            },
            Pattern::Interleave(_) => Term::all(children),
            &Pattern::Repeat(_, min, max) => Term::sequence(children).counted(min > 0, max != Some(1)),
            Pattern::Named(name, _) => Term::only(children).named(name.clone()),
            _ => Term::sequence(children),
        })
    }

    fn only(mut items: Vec<Term>) -> Term {
        items.pop().unwrap_or(Term::EMPTY)
    }

    pub fn sequence(items: Vec<Term>) -> Term {
        Term::join(items, Term::Sequence, |item| matches!(item, Term::Sequence(_)))
    }

    pub fn all(items: Vec<Term>) -> Term {
        Term::join(items, Term::All, |item| matches!(item, Term::All(_)))
    }

    fn join(mut items: Vec<Term>, make: fn(Vec<Term>) -> Term, is_alike: fn(&Term) -> bool) -> Term {
        items.retain(|item| *item != Term::EMPTY);
        if items.contains(&Term::NEVER) {
            return Term::NEVER;
        } else if items.len() < 2 {
            return Term::only(items);
        }
        let parts = |item: Term| if is_alike(item.unnamed()) { item.unnamed().parts().to_vec() } else { vec![item] };
        make(items.into_iter().flat_map(parts).collect())
    }

    pub fn choice(items: Vec<Term>) -> Term {
        let (mut alternatives, mut is_optional) = (indexmap::IndexSet::new(), false);
        for item in items {
            is_optional |= item.is_nullable();
            match if let Term::Optional(inner) = item { *inner } else { item } {
                Term::Choice(inner) => alternatives.extend(inner),
                item if item == Term::EMPTY => {}
                item => _ = alternatives.insert(item),
            }
        }
        let alternatives = Vec::from_iter(alternatives);
        let choice = if alternatives.len() == 1 { Term::only(alternatives) } else { Term::Choice(alternatives) };
        choice.counted(!is_optional, false)
    }

    pub fn counted(self, is_required: bool, repeats: bool) -> Term {
        match if repeats { self.many() } else { self } {
            term if is_required => term,
            term if term == Term::NEVER => Term::EMPTY,
            term if term.is_nullable() && !matches!(term.unnamed(), Term::Choice(_)) => term,
            term => Term::Optional(Box::new(term)),
        }
    }

    fn many(self) -> Term {
        match self {
            Term::Optional(inner) => inner.counted(false, true),
            Term::Many(_) => self,
            _ if self == Term::EMPTY || self == Term::NEVER => self,
            _ => Term::Many(Box::new(self.once())),
        }
    }

    /// The item of a repetition, in which an alternative need not repeat.
    fn once(self) -> Term {
        match self {
            Term::Many(inner) => *inner,
            Term::Choice(items) => Term::choice(items.into_iter().map(Term::once).collect()),
            Term::Named(name, inner) => inner.once().named(name),
            other => other,
        }
    }

    pub fn named(self, name: Name) -> Term {
        match self {
            Term::Optional(inner) => Term::Optional(Box::new(inner.named(name))),
            Term::Many(inner) => Term::Many(Box::new(inner.named(name))),
            Term::Sequence(ref items) | Term::All(ref items) | Term::Choice(ref items) if !items.is_empty() => {
                Term::Named(name, Box::new(self))
            }
            other => other,
        }
    }

    pub fn unnamed(&self) -> &Term {
        if let Term::Named(_, inner) = self { inner } else { self }
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Leaf(..) => &[],
            Term::Sequence(items) | Term::All(items) | Term::Choice(items) => items,
            Term::Optional(item) | Term::Many(item) | Term::Named(_, item) => std::slice::from_ref(item),
        }
    }

    fn is_nullable(&self) -> bool {
        match self {
            Term::Leaf(..) => false,
            Term::Optional(_) => true,
            Term::Choice(items) => items.iter().any(Term::is_nullable),
            _ => self.parts().iter().all(Term::is_nullable),
        }
    }

    /// The term with each part replaced by what `change` makes of it.
    pub fn map(&self, change: impl FnMut(&Term) -> Term) -> Term {
        let parts = self.parts().iter().map(change).collect();
        match self {
            Term::Leaf(..) => self.clone(),
            Term::Sequence(_) => Term::sequence(parts),
            Term::All(_) => Term::all(parts),
            Term::Choice(_) => Term::choice(parts),
            Term::Optional(_) => Term::only(parts).counted(false, false),
            Term::Many(_) => Term::only(parts).counted(true, true),
            Term::Named(name, _) => Term::only(parts).named(name.clone()),
        }
    }

    /// The term without its attributes and text.
    pub fn elements(&self) -> Term {
        match self {
            Term::Leaf(slot, _) if !slot.is_element() => Term::EMPTY,
            _ => self.map(Term::elements),
        }
    }

    /// The slot of each leaf, in order.
    pub fn slots(&self) -> Vec<&Slot> {
        match self {
            Term::Leaf(slot, _) => vec![slot],
            _ => self.parts().iter().flat_map(Term::slots).collect(),
        }
    }

    pub fn occurrences(&self) -> IndexMap<Slot, Occurrence> {
        if let Term::Leaf(slot, declarations) = self {
            let once = Occurrence { declarations: declarations.clone(), is_required: true, repeats: false };
            return [(slot.clone(), once)].into();
        }
        // Each with the number of parts that require it.
        let mut all = IndexMap::<Slot, (Occurrence, usize)>::new();
        for (slot, own) in self.parts().iter().flat_map(Term::occurrences) {
            let is_again = all.contains_key(&slot) && !matches!(self, Term::Choice(_));
            let (total, required) = all.entry(slot).or_default();
            total.repeats |= own.repeats || is_again || matches!(self, Term::Many(_));
            total.declarations.extend(own.declarations);
            *required += usize::from(own.is_required);
        }
        let finish = |(slot, (mut total, required)): (Slot, (Occurrence, usize))| {
            total.declarations.sort_unstable();
            total.declarations.dedup();
            total.is_required = match self {
                Term::Optional(_) => false,
                Term::Choice(items) => required == items.len(),
                _ => required > 0,
            };
            (slot, total)
        };
        all.into_iter().map(finish).collect()
    }
}

fn leaves(names: &NameClass, one: fn(Name) -> Slot, any: &Slot, declaration: Declaration) -> Term {
    match (names.single(), names) {
        (Some(name), _) => Term::Leaf(one(name.clone()), vec![declaration]),
        (_, NameClass::Choice(classes)) => {
            Term::choice(classes.iter().map(|class| leaves(class, one, any, declaration)).collect())
        }
        _ => Term::Leaf(any.clone(), Vec::new()),
    }
}

/// The element that all of `members` may stand in for, if they are a substitution group.
fn group_head<'g>(grammar: &'g Grammar, members: &[PatternId]) -> Option<&'g Name> {
    let element = |&member: &PatternId| if let Pattern::Element(id) = grammar[member] { Some(id) } else { None };
    let members = members.iter().map(element).collect::<Option<Vec<_>>>()?;
    let heads = |member| std::iter::successors(Some(member), |&id: &ElementId| grammar[id].substitutes_for);
    let head = heads(*members.first()?).find(|&head| members.iter().all(|&id| heads(id).any(|own| own == head)))?;
    grammar[head].names.single()
}
