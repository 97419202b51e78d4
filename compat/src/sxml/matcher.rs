//! Finds which part of a content model took which children. The validator has judged them already, so this looks only
//! at their names, and at no count beyond zero, one and many.

use super::mark::{Mark, Operator};
use std::collections::HashSet;
use xas::{Error, ErrorKind, Name, Result};
use xas_schema::grammar::{ElementId, Grammar, Pattern, PatternId};

/// Groups within groups multiply when they are written out.
const MOST_PATTERNS: usize = 1_000_000;

enum Step {
    Child(ElementId),
    /// Goes on from the first of these that leads to a match.
    Branch(Vec<usize>),
    Start(Mark),
    /// The innermost operator repeats.
    Count,
    End,
}

/// A content model without its attributes and text.
enum Model {
    Child(ElementId),
    Sequence(Vec<Model>),
    Operator(Operator, Vec<Model>),
}

pub struct Matcher(Vec<Step>);

impl Model {
    /// `None` if there is no element in the pattern.
    fn of(grammar: &Grammar, pattern: PatternId, budget: &mut usize) -> Result<Option<Model>> {
        *budget = budget
            .checked_sub(1)
            .ok_or_else(|| Error::new(ErrorKind::Limit, "a content model is too large to annotate"))?;
        let all = grammar[pattern].children().iter().map(|&child| Model::of(grammar, child, budget));
        let all = all.collect::<Result<Vec<_>>>()?;
        let (count, mut parts) = (all.len(), Vec::from_iter(all.into_iter().flatten()));
        let operator = match grammar[pattern] {
            Pattern::Element(element) => return Ok(Some(Model::Child(element))),
            _ if parts.is_empty() => return Ok(None),
            Pattern::Repeat(_, _, Some(1)) => Operator::Optional,
            Pattern::Repeat(_, 0, _) => Operator::ZeroOrMore(0),
            Pattern::Repeat(..) => Operator::OneOrMore(0),
            Pattern::Choice(_) => {
                parts.extend((parts.len() < count).then(|| Model::Sequence(Vec::new())));
                Operator::Choice
            }
            _ if parts.len() == 1 => return Ok(parts.pop()),
            Pattern::Interleave(_) => Operator::Interleave,
            _ => return Ok(Some(Model::Sequence(parts))),
        };
        Ok(Some(Model::Operator(operator, parts)))
    }

    fn elements(&self) -> Vec<ElementId> {
        match self {
            Model::Child(element) => vec![*element],
            Model::Sequence(parts) | Model::Operator(_, parts) => parts.iter().flat_map(Model::elements).collect(),
        }
    }
}

impl Matcher {
    pub fn new(grammar: &Grammar, pattern: PatternId) -> Result<Self> {
        let mut matcher = Matcher(Vec::new());
        Model::of(grammar, pattern, &mut { MOST_PATTERNS })?.iter().for_each(|model| matcher.add(model));
        Ok(matcher)
    }

    fn add(&mut self, model: &Model) {
        let (operator, parts) = match model {
            Model::Child(element) => return self.0.push(Step::Child(*element)),
            Model::Sequence(parts) => return parts.iter().for_each(|part| self.add(part)),
            Model::Operator(operator, parts) => (*operator, parts),
        };
        let children =
            Vec::from_iter(model.elements().into_iter().filter(|_| operator == Operator::Interleave).map(Model::Child));
        self.0.extend([Step::Start(Mark::StartOperator(operator)), Step::Branch(Vec::new())]);
        let (entry, mut starts, mut exits) = (self.0.len() - 1, Vec::new(), Vec::new());
        for part in if children.is_empty() { parts } else { &children } {
            starts.push(self.0.len());
            let is_cluster = matches!(part, Model::Sequence(members) if !members.is_empty());
            self.0.extend([Step::Count].into_iter().chain(is_cluster.then_some(Step::Start(Mark::StartCluster(0)))));
            self.add(part);
            self.0.extend(is_cluster.then_some(Step::End).into_iter().chain([Step::Branch(Vec::new())]));
            exits.push(self.0.len() - 1);
        }
        let end = self.0.len();
        self.0.push(Step::End);
        let repeats = !matches!(operator, Operator::Optional | Operator::Choice);
        // A repetition that may not be skipped is entered past the branch that its later rounds take.
        let again = if let Operator::OneOrMore(_) = operator { starts[0] } else { entry };
        for exit in exits {
            self.0[exit] = Step::Branch(if repeats { vec![again, end] } else { vec![end] });
        }
        starts.extend((!matches!(operator, Operator::Choice | Operator::OneOrMore(_))).then_some(end));
        self.0[entry] = Step::Branch(starts);
    }

    /// The marks, each with the number of children before it. Earlier alternatives and longer repetitions win.
    pub fn marks(&self, grammar: &Grammar, children: &[&Name]) -> Option<Vec<(usize, Mark)>> {
        // Each branch is tried once at each child, which keeps the search linear.
        let (mut tried, mut untried, mut trail) = (HashSet::new(), Vec::new(), Vec::new());
        let (mut step, mut taken) = (0, 0);
        loop {
            let mut goes_on = true;
            match self.0.get(step) {
                None if taken == children.len() => return Some(self.counted(&trail)),
                None => goes_on = false,
                Some(Step::Child(element)) => {
                    goes_on = children.get(taken).is_some_and(|name| grammar[*element].names.contains(name));
                    taken += 1;
                }
                Some(Step::Branch(targets)) => {
                    untried.extend(tried.insert((step, taken)).then(|| (targets.iter(), taken, trail.len())));
                    goes_on = false;
                }
                Some(_) => trail.push((step, taken)),
            }
            step += 1;
            while !goes_on {
                let (targets, earlier, length) = untried.last_mut()?;
                if let Some(&target) = targets.next() {
                    (step, taken, goes_on) = (target, *earlier, true);
                    trail.truncate(*length);
                } else {
                    untried.pop();
                }
            }
        }
    }

    fn counted(&self, trail: &[(usize, usize)]) -> Vec<(usize, Mark)> {
        let (mut marks, mut open) = (Vec::new(), Vec::new());
        for &(step, taken) in trail {
            match (&self.0[step], open.last().map(|&start: &usize| &mut marks[start])) {
                (Step::Start(mark), _) => {
                    open.push(marks.len());
                    marks.push((taken, *mark));
                }
                (
                    Step::Count,
                    Some((_, Mark::StartOperator(Operator::ZeroOrMore(count) | Operator::OneOrMore(count)))),
                ) => {
                    *count += 1;
                }
                (Step::End, Some((before, start))) => {
                    if let Mark::StartCluster(count) = start {
                        *count = taken - *before;
                    }
                    let end = start.end();
                    marks.push((taken, end));
                    open.pop();
                }
                _ => {}
            }
        }
        marks
    }
}
