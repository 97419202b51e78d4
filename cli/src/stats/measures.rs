//! What documents are made of: how deep they go, their names, and where their bytes are.

use std::collections::{HashMap, HashSet};
use xas::format::TextSize;
use xas::{Event, Name};

/// The most paths, and names of either kind, that are told apart. A further path counts as its parent.
const MOST_KNOWN: usize = 1 << 17;

#[derive(Default)]
pub struct Population {
    pub count: u64,
    pub names: HashSet<Name>,
}

impl Population {
    fn add(&mut self, name: &Name) {
        self.count += 1;
        if !self.has_more_names() && !self.names.contains(name) {
            self.names.insert(name.clone());
        }
    }

    pub fn has_more_names(&self) -> bool {
        self.names.len() == MOST_KNOWN
    }
}

/// The parent, whether it is an attribute, and the name.
type Step = (usize, bool, Name);

pub struct Path {
    step: Option<Step>,
    pub count: u64,
    /// Of the nodes' own tags and text, without their children and attributes.
    pub bytes: u64,
}

#[derive(Default)]
pub struct Measures {
    pub documents: u64,
    pub elements: Population,
    pub attributes: Population,
    pub max_depth: usize,
    total_depth: u64,
    pub weight: TextSize,
    /// The first is the document.
    paths: Vec<Path>,
    by_step: HashMap<Step, usize>,
    open: Vec<usize>,
    /// Whether the latest element has had no content yet.
    is_empty: bool,
}

impl Measures {
    pub fn new() -> Self {
        Measures { paths: vec![Path { step: None, count: 0, bytes: 0 }], ..Self::default() }
    }

    pub fn event(&mut self, event: &Event<'_>) {
        let (mut weight, mut path) = (TextSize::of(event), self.open.last().copied().unwrap_or(0));
        match event {
            Event::StartDocument(_) => self.documents += 1,
            Event::StartElement(name) => {
                path = self.child((path, false, name.as_ref().clone()));
                self.elements.add(name);
                self.open.push(path);
                self.max_depth = self.max_depth.max(self.open.len());
                self.total_depth += self.open.len() as u64;
            }
            Event::Attribute { name, .. } => {
                path = self.child((path, true, name.as_ref().clone()));
                self.attributes.add(name);
            }
            Event::EndElement(_) => {
                self.open.pop();
                weight.markup = if self.is_empty { "/".len() as u64 } else { weight.markup };
            }
            _ => {}
        }
        self.is_empty = matches!(event, Event::StartElement(_) | Event::Attribute { .. });
        self.paths[path].bytes += weight.total();
        self.weight.markup += weight.markup;
        self.weight.text += weight.text;
        self.weight.whitespace += weight.whitespace;
    }

    fn child(&mut self, step: Step) -> usize {
        let path = match self.by_step.get(&step) {
            Some(&known) => known,
            None if self.paths.len() == MOST_KNOWN => return step.0,
            None => {
                self.by_step.insert(step.clone(), self.paths.len());
                self.paths.push(Path { step: Some(step), count: 0, bytes: 0 });
                self.paths.len() - 1
            }
        };
        self.paths[path].count += 1;
        path
    }

    pub fn mean_depth(&self) -> f64 {
        self.total_depth as f64 / self.elements.count.max(1) as f64
    }

    /// The paths with the most bytes, each spelled as XPath.
    pub fn heaviest(&self, count: usize) -> Vec<(String, &Path)> {
        let mut paths: Vec<_> = self.paths[1..].iter().collect();
        paths.sort_by_key(|path| std::cmp::Reverse(path.bytes));
        paths.into_iter().take(count).map(|path| (self.spell(path), path)).collect()
    }

    fn spell(&self, path: &Path) -> String {
        let steps: Vec<_> =
            std::iter::successors(path.step.as_ref(), |step| self.paths[step.0].step.as_ref()).collect();
        let parts = steps
            .iter()
            .rev()
            .flat_map(|(_, is_attribute, name)| [if *is_attribute { "/@" } else { "/" }, name.qualified()]);
        parts.collect()
    }
}
