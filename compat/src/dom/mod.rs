//! A document as a tree that can be walked and edited.
//!
//! The tree keeps everything that the events said: typed values, prefixes, declarations, comments, instructions and
//! the DOCTYPE. Nothing here recurses, so depth costs no stack.
//!
//! ```
//! use xas_compat::dom::Document;
//!
//! let mut document = Document::from_text("<cart><item n='2'/></cart>")?;
//! let cart = document.root_element().unwrap();
//! assert_eq!(cart.child("item").unwrap().attribute("n").unwrap().parse::<u32>()?, 2);
//!
//! let (cart, total) = (cart.id(), document.create_element("total")?);
//! document.set_content(total, 9.5)?;
//! document.append(cart, total)?;
//! assert_eq!(document.to_text()?, r#"<cart><item n="2"/><total>9.5</total></cart>"#);
//! # Ok::<(), xas::Error>(())
//! ```

mod arena;
mod build;
mod builder;
mod edit;
mod names;
mod node;
mod walk;

pub use builder::Builder;
pub use node::{Node, NodeKind};
pub use walk::Events;

use arena::{Arena, ROOT};
use std::sync::atomic::{AtomicU32, Ordering};
use xas::Declaration;

/// A tree of nodes, all kept in a few vectors.
///
/// A node that is detached, and a value that is replaced, keep their memory until the document is dropped.
/// [`Node::to_document`] makes a copy without them. A clone takes the ids of the original.
#[derive(Clone)]
pub struct Document {
    arena: Arena,
    declaration: Option<Declaration>,
    /// Tells this document's ids from those of others.
    serial: u32,
}

/// Names a node without borrowing its document. It stays valid as long as the document, wherever the node is moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    serial: u32,
    index: u32,
}

impl Document {
    /// A document with no content.
    pub fn new() -> Self {
        static SERIAL: AtomicU32 = AtomicU32::new(0);
        Document { arena: Arena::new(), declaration: None, serial: SERIAL.fetch_add(1, Ordering::Relaxed) }
    }

    /// The node of the document itself: the parent of the root element.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        Node { document: self, index: ROOT }
    }

    /// The outermost element.
    pub fn root_element(&self) -> Option<Node<'_>> {
        self.root().elements().next()
    }

    /// The node with this id, or `None` if the id is from another document.
    pub fn get(&self, id: NodeId) -> Option<Node<'_>> {
        (id.serial == self.serial && self.arena.contains(id.index)).then_some(Node { document: self, index: id.index })
    }

    /// The XML declaration.
    pub fn declaration(&self) -> Option<Declaration> {
        self.declaration
    }

    /// Sets or removes the XML declaration.
    pub fn set_declaration(&mut self, declaration: Option<Declaration>) {
        self.declaration = declaration;
    }

    fn id(&self, index: u32) -> NodeId {
        NodeId { serial: self.serial, index }
    }
}

impl Default for Document {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").field("root_element", &self.root_element()).finish_non_exhaustive()
    }
}
