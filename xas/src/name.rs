//! Names of elements, attributes and types.

use crate::format::bytes::{hash_bytes, same_bytes};
use alloc::borrow::Cow;
use alloc::sync::Arc;
use core::{cmp, fmt, hash};

/// Namespaces that XML and XML Schema define.
pub mod ns {
    /// The namespace of `xml:lang` and `xml:space`.
    pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
    /// The namespace of namespace declarations, which no name may use.
    pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
    /// XML Schema and its datatypes.
    pub const XSD: &str = "http://www.w3.org/2001/XMLSchema";
    /// The namespace of `xsi:type` and `xsi:nil`.
    pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
}

/// A namespace and a local name, with the prefix it was written with.
///
/// Equality, order and hashing ignore the prefix; writers honour it. Readers intern names, so a clone copies a
/// pointer and a comparison is mostly one of pointers or of hashes. A name is checked when it is written.
///
/// ```
/// use xas::{Name, name};
///
/// static BODY: Name = name!("http://www.w3.org/2003/05/soap-envelope", "soap:Body");
/// assert_eq!(BODY, Name::new("http://www.w3.org/2003/05/soap-envelope", "Body"));
/// assert_eq!((BODY.prefix(), BODY.local()), ("soap", "Body"));
/// ```
#[derive(Clone)]
pub struct Name(Storage<NameParts>);

enum Storage<T: ?Sized + 'static> {
    Static(&'static T),
    Shared(Arc<T>),
}

impl<T: ?Sized> Storage<T> {
    #[inline(always)]
    fn get(&self) -> &T {
        match self {
            Storage::Static(value) => value,
            Storage::Shared(value) => value,
        }
    }
}

impl<T: ?Sized> Clone for Storage<T> {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Storage::Static(value) => Storage::Static(value),
            Storage::Shared(value) => Storage::Shared(value.clone()),
        }
    }
}

/// What a [`Name`] points to. Public for [`name!`](crate::name!) alone.
#[doc(hidden)]
pub struct NameParts {
    hash: u64,
    qualified: Cow<'static, str>,
    local_start: usize,
    namespace: Storage<str>,
}

impl NameParts {
    pub const fn new(namespace: &'static str, qualified: &'static str) -> Self {
        let bytes = qualified.as_bytes();
        let mut local_start = bytes.len();
        while local_start > 0 && bytes[local_start - 1] != b':' {
            local_start -= 1;
        }
        NameParts {
            hash: hash_bytes(hash_namespace(namespace), bytes.split_at(local_start).1),
            qualified: Cow::Borrowed(qualified),
            local_start,
            namespace: Storage::Static(namespace),
        }
    }
}

/// The seed under which the local names of a namespace are hashed.
pub(crate) const fn hash_namespace(namespace: &str) -> u64 {
    hash_bytes(0, namespace.as_bytes())
}

/// A [`Name`] made at compile time, from `"local"`, `NAMESPACE, "local"` or `NAMESPACE, "prefix:local"`.
#[macro_export]
macro_rules! name {
    ($local:expr $(,)?) => {
        $crate::name!("", $local)
    };
    ($namespace:expr, $qualified:expr $(,)?) => {{
        static __XAS_PARTS: $crate::__private::NameParts = $crate::__private::NameParts::new($namespace, $qualified);
        $crate::Name::from_static(&__XAS_PARTS)
    }};
}

impl Name {
    /// A name with no prefix of its own. An empty `namespace` means none.
    pub fn new(namespace: &str, local: &str) -> Self {
        Self::prefixed(namespace, "", local)
    }

    /// A name for which writers use `prefix` wherever they can.
    pub fn prefixed(namespace: &str, prefix: &str, local: &str) -> Self {
        let stored = if namespace.is_empty() { Storage::Static("") } else { Storage::Shared(namespace.into()) };
        Self::assemble(stored, hash_bytes(hash_namespace(namespace), local.as_bytes()), prefix, local)
    }

    #[doc(hidden)]
    pub const fn from_static(parts: &'static NameParts) -> Self {
        Name(Storage::Static(parts))
    }

    pub(crate) fn sharing(namespace: &Arc<str>, hash: u64, prefix: &str, local: &str) -> Self {
        Self::assemble(Storage::Shared(namespace.clone()), hash, prefix, local)
    }

    fn assemble(namespace: Storage<str>, hash: u64, prefix: &str, local: &str) -> Self {
        let mut qualified = alloc::string::String::with_capacity(prefix.len() + 1 + local.len());
        if !prefix.is_empty() {
            qualified.push_str(prefix);
            qualified.push(':');
        }
        qualified.push_str(local);
        let local_start = qualified.len() - local.len();
        Name(Storage::Shared(Arc::new(NameParts { hash, qualified: Cow::Owned(qualified), local_start, namespace })))
    }

    /// The namespace, or `""` for none.
    #[inline]
    pub fn namespace(&self) -> &str {
        self.0.get().namespace.get()
    }

    /// The part after the prefix.
    #[inline]
    pub fn local(&self) -> &str {
        let parts = self.0.get();
        &parts.qualified[parts.local_start..]
    }

    /// The prefix, or `""` for none.
    #[inline]
    pub fn prefix(&self) -> &str {
        let parts = self.0.get();
        &parts.qualified[..parts.local_start.saturating_sub(1)]
    }

    /// The name as it is written in text: `prefix:local`, or `local`.
    #[inline]
    pub fn qualified(&self) -> &str {
        &self.0.get().qualified
    }

    /// Whether this is `local` in `namespace`.
    #[inline]
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        same_bytes(self.local().as_bytes(), local.as_bytes())
            && same_bytes(self.namespace().as_bytes(), namespace.as_bytes())
    }

    /// Like `is`, for derived code: where an argument is a constant, its comparison shrinks to a few words.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __is(&self, namespace: &str, local: &str) -> bool {
        let (parts, own) = (self.0.get(), self.namespace());
        parts.qualified.as_bytes().get(parts.local_start..) == Some(local.as_bytes())
            && own.len() == namespace.len()
            && (own.is_empty() || core::ptr::eq(own.as_ptr(), namespace.as_ptr()) || own == namespace)
    }

    /// A hash of the namespace and the local name that costs nothing, since it is stored. It has no secret, so use it only
    /// for a cache, where a collision costs one miss.
    #[inline(always)]
    pub fn hash_code(&self) -> u64 {
        self.0.get().hash
    }

    /// Whether one is a clone of the other, which takes one comparison. Equal names need not be.
    #[inline(always)]
    pub fn is_same_object(&self, other: &Name) -> bool {
        core::ptr::eq(self.0.get(), other.0.get())
    }

    /// Whether the two are the same name with the same prefix.
    #[inline]
    pub(crate) fn is_spelled_like(&self, other: &Name) -> bool {
        self.0.get().local_start == other.0.get().local_start
            && same_bytes(self.qualified().as_bytes(), other.qualified().as_bytes())
            && same_bytes(self.namespace().as_bytes(), other.namespace().as_bytes())
    }

    #[inline(never)]
    fn has_same_parts(&self, other: &Name) -> bool {
        self.is_spelled_like(other) || self.is(other.namespace(), other.local())
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        self.hash_code() == other.hash_code() && (self.is_same_object(other) || self.has_same_parts(other))
    }
}

impl Eq for Name {}

impl hash::Hash for Name {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        // Not the stored hash: it has no secret, and would undo the flooding defence of the caller's map.
        (self.namespace(), self.local()).hash(state);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> cmp::Ordering {
        (self.namespace(), self.local()).cmp(&(other.namespace(), other.local()))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// `{namespace}local`, or `local` if there is no namespace.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace() {
            "" => f.write_str(self.local()),
            namespace => write!(f, "{{{namespace}}}{}", self.local()),
        }
    }
}

/// `{namespace}prefix:local`.
impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.namespace().is_empty() {
            write!(f, "{{{}}}", self.namespace().escape_debug())?;
        }
        write!(f, "{}", self.qualified().escape_debug())
    }
}

/// A name in no namespace.
impl From<&str> for Name {
    fn from(local: &str) -> Self {
        Name::new("", local)
    }
}

impl From<&Name> for Name {
    fn from(name: &Name) -> Self {
        name.clone()
    }
}
