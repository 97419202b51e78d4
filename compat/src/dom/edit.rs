//! Changing a tree. An edit that is refused changes nothing.
//!
//! The shape is checked here. Names and characters are checked by the writer, as for any other source of events.

use super::arena::{self, Data, Entry, NONE, ROOT, Span};
use super::{Document, Node, NodeId, NodeKind, build};
use xas::{DocType, Error, ErrorKind, Name, Result, Value};

fn refused(why: &str) -> Error {
    Error::new(ErrorKind::Invalid, why)
}

impl Document {
    /// Makes an element with no parent.
    pub fn create_element(&mut self, name: impl Into<Name>) -> Result<NodeId> {
        let name = self.arena.names.intern(&name.into());
        self.create(Data::Element { name, entries: Span::default() })
    }

    /// Makes text, or typed content if `value` is not a string, with no parent.
    pub fn create_content<'v>(&mut self, value: impl Into<Value<'v>>) -> Result<NodeId> {
        let data = self.content(&value.into())?;
        self.create(data)
    }

    /// Makes a comment with no parent.
    pub fn create_comment(&mut self, text: &str) -> Result<NodeId> {
        let text = self.arena.store(text)?;
        self.create(Data::Comment(text))
    }

    /// Makes a processing instruction with no parent.
    pub fn create_instruction(&mut self, target: &str, data: &str) -> Result<NodeId> {
        let data = self.arena.store_instruction(target, data)?;
        self.create(data)
    }

    /// Makes a document type declaration with no parent.
    pub fn create_doctype(&mut self, doctype: DocType) -> Result<NodeId> {
        let index = arena::push(&mut self.arena.doctypes, doctype)?;
        self.create(Data::DocType(index))
    }

    /// Copies a node of another document, with all below it and the declarations in scope. The copy has no parent.
    pub fn import(&mut self, node: Node<'_>) -> Result<NodeId> {
        if node.kind() == NodeKind::Document {
            return Err(refused("a document node cannot be copied into another; take its root element"));
        }
        build::copy(&mut self.arena, node).map(|index| self.id(index))
    }

    /// Copies a node of this document, as [`import`](Self::import) does one of another.
    pub fn duplicate(&mut self, node: NodeId) -> Result<NodeId> {
        let mut apart = Document::new();
        let copy = apart.import(self.node(node)?)?;
        self.import(apart.node(copy)?)
    }

    /// Moves `node` to be the last child of `parent`.
    pub fn append(&mut self, parent: NodeId, node: NodeId) -> Result<()> {
        self.place(self.node(parent)?.index, node, NONE, NONE)
    }

    /// Moves `node` to be the first child of `parent`.
    pub fn prepend(&mut self, parent: NodeId, node: NodeId) -> Result<()> {
        let parent = self.node(parent)?.index;
        self.place(parent, node, self.arena.slot(parent).first_child, NONE)
    }

    /// Moves `node` to stand before `sibling`.
    pub fn insert_before(&mut self, sibling: NodeId, node: NodeId) -> Result<()> {
        self.place(self.parent_of(sibling)?, node, sibling.index, NONE)
    }

    /// Moves `node` to stand after `sibling`.
    pub fn insert_after(&mut self, sibling: NodeId, node: NodeId) -> Result<()> {
        self.place(self.parent_of(sibling)?, node, self.arena.slot(sibling.index).next, NONE)
    }

    /// Moves `node` to the place of `old`, which is detached.
    pub fn replace(&mut self, old: NodeId, node: NodeId) -> Result<()> {
        self.place(self.parent_of(old)?, node, old.index, old.index)?;
        if old == node { Ok(()) } else { self.detach(old) }
    }

    /// Takes `node` from its parent. It keeps its children and its id, and can be put back anywhere.
    pub fn detach(&mut self, node: NodeId) -> Result<()> {
        self.arena.unlink(self.node(node)?.index);
        Ok(())
    }

    /// Gives an element another name.
    pub fn rename(&mut self, element: NodeId, name: impl Into<Name>) -> Result<()> {
        let (_, entries) = self.element(element)?;
        let name = self.arena.names.intern(&name.into());
        self.arena.slot_mut(element.index).data = Data::Element { name, entries };
        Ok(())
    }

    /// Makes `value` the only child of an element, or the value of a text or typed node.
    pub fn set_content<'v>(&mut self, node: NodeId, value: impl Into<Value<'v>>) -> Result<()> {
        if let NodeKind::Text(_) | NodeKind::Typed(_) = self.node(node)?.kind() {
            self.arena.slot_mut(node.index).data = self.content(&value.into())?;
            return Ok(());
        }
        self.element(node)?;
        let content = self.create_content(value)?;
        while let Some(child) = self.node(node)?.first_child() {
            self.arena.unlink(child.index);
        }
        self.append(node, content)
    }

    /// Sets an attribute: in its place if the element has it, and otherwise last.
    pub fn set_attribute<'v>(
        &mut self,
        element: NodeId,
        name: impl Into<Name>,
        value: impl Into<Value<'v>>,
    ) -> Result<()> {
        let name = name.into();
        let found = self.find_attribute(element, &name)?;
        let entry = self.arena.store_attribute(&name, &value.into())?;
        self.set_entry(element, found, entry)
    }

    /// Removes an attribute, and says whether it was there.
    pub fn remove_attribute(&mut self, element: NodeId, name: impl Into<Name>) -> Result<bool> {
        self.remove_entry(element, self.find_attribute(element, &name.into())?)
    }

    /// Declares `prefix` on an element. Names need no declaration, but a prefix within a string does.
    pub fn declare(&mut self, element: NodeId, prefix: &str, namespace: &str) -> Result<()> {
        let found = self.find_declaration(element, prefix)?;
        let entry = self.arena.store_declaration(prefix, namespace)?;
        self.set_entry(element, found, entry)
    }

    /// Removes a declaration, and says whether it was there. Names keep their namespaces.
    pub fn undeclare(&mut self, element: NodeId, prefix: &str) -> Result<bool> {
        self.remove_entry(element, self.find_declaration(element, prefix)?)
    }

    fn create(&mut self, data: Data) -> Result<NodeId> {
        self.arena.create(data).map(|index| self.id(index))
    }

    fn content(&mut self, value: &Value<'_>) -> Result<Data> {
        match value {
            Value::String(text) => self.arena.store(text).map(Data::Text),
            typed => self.arena.store_value(typed).map(Data::Typed),
        }
    }

    fn node(&self, id: NodeId) -> Result<Node<'_>> {
        self.get(id).ok_or_else(|| refused("the node belongs to another document; copy it with `import`"))
    }

    fn parent_of(&self, id: NodeId) -> Result<u32> {
        Ok(self.node(id)?.parent().ok_or_else(|| refused("a node with no parent can have no siblings"))?.index)
    }

    fn element(&self, id: NodeId) -> Result<(u32, Span)> {
        match self.arena.slot(self.node(id)?.index).data {
            Data::Element { name, entries } => Ok((name, entries)),
            _ => Err(refused("the node is not an element")),
        }
    }

    /// Moves `node` into `parent`, before `next`. The child `leaving` is about to be detached.
    fn place(&mut self, parent: u32, node: NodeId, next: u32, leaving: u32) -> Result<()> {
        let (moved, target) = (self.node(node)?, Node { document: self, index: parent });
        if parent != ROOT && target.name().is_none() {
            return Err(refused("only an element or the document can have children"));
        }
        // A leaf is nobody's ancestor, so building a deep tree from the top does not climb it at each step.
        if moved == target || (moved.first_child().is_some() && target.ancestors().any(|outer| outer == moved)) {
            return Err(refused("a node cannot be moved into itself"));
        }
        let has_twin = || {
            let is_alike =
                |other: &Node<'_>| std::mem::discriminant(&other.kind()) == std::mem::discriminant(&moved.kind());
            target.children().filter(is_alike).any(|other| other != moved && other.index != leaving)
        };
        match (moved.kind(), parent == ROOT) {
            (NodeKind::Document, _) => return Err(refused("the document node cannot be moved")),
            (NodeKind::DocType(_), false) => return Err(refused("a DOCTYPE cannot stand in an element")),
            (NodeKind::Element(_) | NodeKind::DocType(_), true) if has_twin() => {
                return Err(refused("a document has only one root element and one DOCTYPE"));
            }
            (NodeKind::Text(_) | NodeKind::Typed(_) | NodeKind::EntityReference(_), true) => {
                return Err(refused("text cannot stand outside the root element"));
            }
            _ => {}
        }
        if next != node.index {
            self.arena.unlink(node.index);
            self.arena.link(parent, node.index, next);
        }
        Ok(())
    }

    fn find_entry(&self, element: NodeId, wanted: impl Fn(&Entry) -> bool) -> Result<Option<usize>> {
        Ok(self.element(element)?.1.range().find(|&at| wanted(&self.arena.entries[at])))
    }

    fn find_attribute(&self, element: NodeId, name: &Name) -> Result<Option<usize>> {
        self.find_entry(element, |entry| self.arena.attribute(entry).is_some_and(|(found, _)| found == name))
    }

    fn find_declaration(&self, element: NodeId, prefix: &str) -> Result<Option<usize>> {
        self.find_entry(element, |entry| self.arena.declaration(entry).is_some_and(|(found, _)| found == prefix))
    }

    fn set_entry(&mut self, element: NodeId, found: Option<usize>, entry: Entry) -> Result<()> {
        let (name, old) = self.element(element)?;
        let pool = &mut self.arena.entries;
        if let Some(at) = found {
            pool[at] = entry;
            return Ok(());
        }
        // An element's entries stand side by side, so they can grow only at the end of the pool.
        if old.end as usize != pool.len() {
            pool.extend_from_within(old.range());
        }
        let at = arena::push(pool, entry)?;
        let entries = Span { start: at - (old.end - old.start), end: at + 1 };
        self.arena.slot_mut(element.index).data = Data::Element { name, entries };
        Ok(())
    }

    fn remove_entry(&mut self, element: NodeId, found: Option<usize>) -> Result<bool> {
        let ((name, old), Some(at)) = (self.element(element)?, found) else { return Ok(false) };
        self.arena.entries.copy_within(at + 1..old.end as usize, at);
        self.arena.slot_mut(element.index).data = Data::Element { name, entries: Span { end: old.end - 1, ..old } };
        Ok(true)
    }
}
