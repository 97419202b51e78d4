//! Seeded documents and queries over few names, so that most queries match something.

pub struct Dice(pub u64);

#[derive(Clone)]
pub enum Node {
    Element(Element),
    Text(String),
    /// Written as it is.
    Markup(String),
}

#[derive(Clone)]
pub struct Element {
    pub name: &'static str,
    pub attributes: Vec<(&'static str, String)>,
    pub children: Vec<Node>,
}

pub const NAMES: [&str; 3] = ["a", "b", "c"];
const VALUES: [&str; 8] = ["1", "2", "02.0", "10", "-3", "x", "xy", " "];

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub fn element(&mut self, depth: usize) -> Element {
        let (name, mut attributes, mut children) = (self.pick(&NAMES), Vec::new(), Vec::new());
        for name in ["k", "n"] {
            if self.below(2) == 0 {
                attributes.push((name, self.pick(&VALUES).into()));
            }
        }
        for _ in 0..if depth == 0 { self.below(2) } else { 1 + depth / 3 + self.below(4) } {
            match self.below(9) {
                0..5 if depth > 0 => children.push(Node::Element(self.element(depth - 1))),
                5 => children.push(Node::Markup(self.pick(&["<!--c-->", "<?p q?>"]).into())),
                _ if matches!(children.last(), Some(Node::Text(_))) => {}
                _ => children.push(Node::Text(self.pick(&VALUES).into())),
            }
        }
        Element { name, attributes, children }
    }

    pub fn query(&mut self) -> String {
        let start = self.pick(&["//", "//", "/*/", "/*//"]);
        format!("{start}{}", self.path(2))
    }

    fn path(&mut self, nesting: usize) -> String {
        let mut path = self.step(nesting);
        while self.below(3) == 0 {
            path = format!("{path}{}{}", self.pick(&["/", "/", "//"]), self.step(nesting));
        }
        path + self.pick(&["", "", "", "", "/@k", "/@*", "//@n", "/text()", "//text()", "/text()[2]", "/@n[. > 1]"])
    }

    fn step(&mut self, nesting: usize) -> String {
        let mut step = String::from(self.pick(&["a", "b", "c", "*"]));
        while nesting > 0 && self.below(3) == 0 {
            let predicate = match self.below(4) {
                0 => self.pick(&["1", "2", "last()"]).into(),
                _ => self.condition(nesting - 1),
            };
            step += &format!("[{predicate}]");
        }
        step
    }

    fn condition(&mut self, nesting: usize) -> String {
        let subject = match self.below(2) {
            0 => self.pick(&["@k", "@n", ".", "text()", ".//b"]).into(),
            _ => self.path(nesting),
        };
        let (sign, value) = (self.pick(&["=", "!=", "<", "<=", ">", ">="]), self.pick(&VALUES));
        match self.below(10) {
            0 => subject,
            1 => format!("not({})", self.condition(nesting)),
            2 => format!("({} {} {subject})", self.condition(nesting), self.pick(&["and", "or"])),
            3 => format!("{}({subject}, '{value}')", self.pick(&["contains", "starts-with"])),
            4 => format!("position() {sign} {}", self.pick(&["2", "last()"])),
            5 => format!("count({subject}) {sign} 1"),
            6 => format!("2 {sign} {subject}"),
            _ => format!("{subject} {sign} '{value}'"),
        }
    }
}

impl std::fmt::Display for Element {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "<{}", self.name)?;
        self.attributes.iter().try_for_each(|(name, value)| write!(f, r#" {name}="{value}""#))?;
        if self.children.is_empty() {
            return write!(f, "/>");
        }
        write!(f, ">")?;
        for child in &self.children {
            match child {
                Node::Element(element) => write!(f, "{element}")?,
                Node::Text(text) | Node::Markup(text) => write!(f, "{text}")?,
            }
        }
        write!(f, "</{}>", self.name)
    }
}
