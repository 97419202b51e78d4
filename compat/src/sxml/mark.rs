//! The processing instructions of SXML, and how they must nest.

use xas::display::Quoted;
use xas::{Error, ErrorKind, Event, Result};

pub const TARGET: &str = "SXML";

/// An operator of a content model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `*`, with the number of repetitions.
    ZeroOrMore(usize),
    /// `+`, with the number of repetitions.
    OneOrMore(usize),
    /// `?`
    Optional,
    /// `|`
    Choice,
    /// `&`: an `interleave` or an `all`. Its children mingle, so nothing is marked among them.
    Interleave,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    StartOperator(Operator),
    EndOperator,
    /// With the number of elements in it.
    StartCluster(usize),
    EndCluster,
}

impl Mark {
    pub fn is_start(self) -> bool {
        matches!(self, Mark::StartOperator(_) | Mark::StartCluster(_))
    }

    pub fn end(self) -> Mark {
        if let Mark::StartOperator(_) | Mark::EndOperator = self { Mark::EndOperator } else { Mark::EndCluster }
    }

    pub fn to_event(self) -> Event<'static> {
        let words = match self {
            Mark::StartOperator(Operator::ZeroOrMore(count)) => format!("start-operator * {count}"),
            Mark::StartOperator(Operator::OneOrMore(count)) => format!("start-operator + {count}"),
            Mark::StartOperator(Operator::Optional) => "start-operator ?".into(),
            Mark::StartOperator(Operator::Choice) => "start-operator |".into(),
            Mark::StartOperator(Operator::Interleave) => "start-operator &".into(),
            Mark::EndOperator => "end-operator".into(),
            Mark::StartCluster(count) => format!("start-cluster {count}"),
            Mark::EndCluster => "end-cluster".into(),
        };
        Event::instruction(TARGET, format!("\"{}\"", words.replace(' ', "\" \"")))
    }

    fn parse(data: &str) -> Option<Mark> {
        let words = data.split_ascii_whitespace().map(|word| word.strip_prefix('"')?.strip_suffix('"'));
        Some(match words.collect::<Option<Vec<_>>>()?[..] {
            ["start-operator", "*", count] => Mark::StartOperator(Operator::ZeroOrMore(count.parse().ok()?)),
            ["start-operator", "+", count] => Mark::StartOperator(Operator::OneOrMore(count.parse().ok()?)),
            ["start-operator", "?"] => Mark::StartOperator(Operator::Optional),
            ["start-operator", "|"] => Mark::StartOperator(Operator::Choice),
            ["start-operator", "&"] => Mark::StartOperator(Operator::Interleave),
            ["end-operator"] => Mark::EndOperator,
            ["start-cluster", count] => Mark::StartCluster(count.parse().ok()?),
            ["end-cluster"] => Mark::EndCluster,
            _ => return None,
        })
    }
}

/// What is open: the mark that must end each operator and cluster, or `None` for an element.
#[derive(Default)]
pub struct Nesting(Vec<Option<Mark>>);

impl Nesting {
    pub fn start_element(&mut self) {
        self.0.push(None);
    }

    pub fn end_element(&mut self) -> Result<()> {
        match self.0.pop().flatten() {
            Some(_) => Err(malformed("an SXML operator or cluster is still open at the end of its element")),
            None => Ok(()),
        }
    }

    /// The mark that an instruction is, unless it has another target.
    pub fn instruction(&mut self, target: &str, data: &str) -> Result<Option<Mark>> {
        if target != TARGET {
            return Ok(None);
        }
        let expected = "the start or end of an SXML operator or cluster";
        let mark = Mark::parse(data).ok_or_else(|| Error::unexpected(expected, Quoted(data)))?;
        if self.0.is_empty() {
            return Err(malformed("an SXML instruction stands outside the root element"));
        } else if mark.is_start() {
            self.0.push(Some(mark.end()));
        } else if self.0.pop() != Some(Some(mark)) {
            return Err(malformed("this SXML instruction ends something other than what is open"));
        }
        Ok(Some(mark))
    }
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Malformed, message)
}
