//! What a type writes, as plain data. `xas-schema` makes a grammar of it.

use super::context::{XSI_NIL, XSI_TYPE};
use crate::{Name, name, ns};
use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

/// Attributes and content. Where a name `inherits`, its namespace is that of the enclosing element.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Shape {
    /// Whatever else the element holds.
    Unknown,
    Text(ValueShape),
    Attribute(Name, ValueShape),
    Element {
        name: Name,
        inherits: bool,
        content: Box<Shape>,
    },
    AnyElement {
        inherits: bool,
        content: Box<Shape>,
    },
    Sequence(Vec<Shape>),
    Choice(Vec<Shape>),
    Optional(Box<Shape>),
    Many(Box<Shape>),
    /// An index into [`Shapes::defined`].
    Defined(usize),
}

/// One value.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum ValueShape {
    /// A type of XML Schema. Any other name is taken as a string.
    Named(Name),
    Words(Vec<String>),
    /// Just this QName.
    QName {
        name: Name,
        inherits: bool,
    },
    List(Box<ValueShape>),
    Tuple(Vec<ValueShape>),
    Union(Vec<ValueShape>),
}

/// The shapes of the types met so far, each once, which is how recursion ends.
#[derive(Default)]
#[doc(hidden)]
pub struct Shapes {
    pub defined: Vec<Shape>,
    indices: BTreeMap<(&'static str, u32), usize>,
}

impl Shapes {
    /// `line` tells apart the types of one name in different blocks of a function.
    pub fn define(&mut self, type_name: &'static str, line: u32, describe: fn(&mut Shapes) -> Shape) -> Shape {
        let next = self.defined.len();
        let index = *self.indices.entry((type_name, line)).or_insert(next);
        if index == next {
            self.defined.push(Shape::Unknown);
            self.defined[index] = describe(self);
        }
        Shape::Defined(index)
    }
}

impl Shape {
    pub fn sequence(items: impl Into<Vec<Shape>>) -> Shape {
        Shape::Sequence(items.into())
    }

    pub fn choice(items: impl Into<Vec<Shape>>) -> Shape {
        Shape::Choice(items.into())
    }

    pub fn in_element(self, name: Name, inherits: bool) -> Shape {
        Shape::Element { name, inherits, content: Box::new(self) }
    }

    pub fn in_any_element(self, inherits: bool) -> Shape {
        Shape::AnyElement { inherits, content: Box::new(self) }
    }

    pub fn optional(self) -> Shape {
        Shape::Optional(Box::new(self))
    }

    pub fn many(self) -> Shape {
        Shape::Many(Box::new(self))
    }

    pub fn or_nil(self) -> Shape {
        Shape::Choice(vec![self, Shape::Attribute(XSI_NIL.clone(), ValueShape::words(&["true", "1"]))])
    }

    pub fn with_attribute(self, name: Name, value: ValueShape) -> Shape {
        Shape::Sequence(vec![Shape::Attribute(name, value), self])
    }

    pub fn with_type(self, name: Name, inherits: bool, is_default: bool) -> Shape {
        let attribute = Shape::Attribute(XSI_TYPE.clone(), ValueShape::QName { name, inherits });
        Shape::Sequence(vec![if is_default { attribute.optional() } else { attribute }, self])
    }
}

impl ValueShape {
    pub fn string() -> ValueShape {
        ValueShape::Named(name!(ns::XSD, "string"))
    }

    pub fn words(words: &[&str]) -> ValueShape {
        ValueShape::Words(words.iter().map(|&word| word.into()).collect())
    }

    pub fn list(self) -> ValueShape {
        ValueShape::List(Box::new(self))
    }
}
