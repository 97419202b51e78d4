//! Values of the application's own types.

use crate::Name;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;
use core::{fmt, hash};

/// An object of the application, with the name of its schema type. Clones share the object.
#[derive(Clone)]
pub struct Object(Arc<Named<dyn Held>>);

struct Named<T: ?Sized> {
    type_name: Name,
    value: T,
}

trait Held: Any + fmt::Debug + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + fmt::Debug + PartialEq + Send + Sync> Held for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Object {
    /// Wraps `value` as an instance of the schema type `type_name`.
    pub fn new<T: Any + fmt::Debug + PartialEq + Send + Sync>(type_name: impl Into<Name>, value: T) -> Self {
        Object(Arc::new(Named { type_name: type_name.into(), value }))
    }

    /// The name of the schema type.
    pub fn type_name(&self) -> &Name {
        &self.0.type_name
    }

    /// The object, if it is a `T`.
    pub fn downcast_ref<T: Any>(&self) -> Option<&T> {
        (&self.0.value as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        // Identity first: an object that holds a NaN must still equal itself.
        Arc::ptr_eq(&self.0, &other.0) || (self.type_name() == other.type_name() && self.0.value.equals(&other.0.value))
    }
}

impl Eq for Object {}

impl hash::Hash for Object {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.type_name().hash(state);
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.value.fmt(f)
    }
}

/// The binary form of one of the application's primitive types. Binary formats carry it without looking inside.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Opaque {
    /// The name of the schema type.
    pub type_name: Name,
    /// The value, as that type codes it.
    pub bytes: Vec<u8>,
}

impl Opaque {
    /// `bytes` as a value of the type `type_name`.
    pub fn new(type_name: impl Into<Name>, bytes: Vec<u8>) -> Self {
        Opaque { type_name: type_name.into(), bytes }
    }

    /// For a reader: the value, if a writer would take the name of its type.
    pub fn checked(type_name: Name, bytes: alloc::vec::Vec<u8>) -> crate::Result<crate::Value<'static>> {
        crate::syntax::check_ncname(type_name.local(), "name")?;
        crate::syntax::check_chars(type_name.namespace())?;
        if type_name.namespace() == crate::ns::XMLNS {
            return Err(crate::Error::malformed("the namespace of `xmlns` has no types"));
        }
        Ok(Opaque { type_name, bytes }.into())
    }
}
