//! The declarations that results inherit. A scope is a number, and stays valid after its element has ended.

#[derive(Default)]
pub struct Scopes {
    /// Each declaration with the scope outside it. Scope `n` has the declaration at `n - 1`, and 0 has none.
    declarations: Vec<(String, String, usize)>,
    /// The scope within each open element.
    open: Vec<usize>,
}

impl Scopes {
    #[inline]
    pub fn current(&self) -> usize {
        self.open.last().copied().unwrap_or(0)
    }

    /// Opens an element, and takes its declarations.
    #[inline]
    pub fn enter(&mut self, declared: &mut Vec<(String, String)>) {
        let mut scope = self.current();
        for (prefix, namespace) in declared.drain(..) {
            self.declarations.push((prefix, namespace, scope));
            scope = self.declarations.len();
        }
        self.open.push(scope);
    }

    #[inline]
    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Forgets the scopes of the elements that have ended.
    #[inline]
    pub fn prune(&mut self) {
        self.declarations.truncate(self.current());
    }

    pub fn find(&self, mut scope: usize, wanted: &str) -> Option<(&str, &str)> {
        loop {
            let (prefix, namespace, outer) = &self.declarations[scope.checked_sub(1)?];
            if prefix == wanted {
                return (!namespace.is_empty()).then_some((prefix, namespace));
            }
            scope = *outer;
        }
    }
}
