//! What the fields of a type take from their element, as a constant. The derive cannot see into a flattened type, so
//! this is how two fields that want the same content become a compile error.

use crate::Name;

/// A local name, and its namespace unless it takes that of the element.
type Claim = (&'static str, Option<&'static str>);

/// The content that a builder takes: its own, and that of its flattened `parts`.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Claims {
    pub elements: &'static [Claim],
    pub attributes: &'static [Claim],
    pub text: bool,
    pub unknown: bool,
    pub any_element: bool,
    pub parts: &'static [Claims],
}

impl Claims {
    pub const NONE: Claims =
        Claims { elements: &[], attributes: &[], text: false, unknown: false, any_element: false, parts: &[] };

    /// Whether a field is called `name`, in an element of the namespace `outer`. A wildcard does not count.
    pub fn names_element(&self, name: &Name, outer: &str) -> bool {
        self.elements.iter().any(|(local, namespace)| name.is(namespace.unwrap_or(outer), local))
            || self.parts.iter().any(|part| part.names_element(name, outer))
    }

    /// Panics if the part at `index` wants what the builder itself or an earlier part takes. `outer` is the namespace
    /// of the type, if it has one.
    #[track_caller]
    pub const fn check_part(&self, index: usize, outer: Option<&str>) {
        let earlier = Claims { parts: self.parts.split_at(index).0, ..*self };
        if let Some(problem) = earlier.conflict(&self.parts[index], outer) {
            panic!("{}", problem);
        }
    }

    const fn conflict(&self, other: &Claims, outer: Option<&str>) -> Option<&'static str> {
        let (mut ours, mut theirs) = (self.parts, other.parts);
        let own = Claims { parts: &[], ..*self };
        while let [part, rest @ ..] = ours {
            if let Some(problem) = part.conflict(other, outer) {
                return Some(problem);
            }
            ours = rest;
        }
        while let [part, rest @ ..] = theirs {
            if let Some(problem) = own.conflict(part, outer) {
                return Some(problem);
            }
            theirs = rest;
        }
        if overlap(self.elements, other.elements, outer) {
            Some("this flattened type has an element whose name another field has already")
        } else if overlap(self.attributes, other.attributes, outer) {
            Some("this flattened type has an attribute whose name another field has already")
        } else if self.text && other.text {
            Some("this flattened type takes the text, which another field takes already")
        } else if self.unknown && other.unknown {
            Some("this flattened type takes the unknown content, which another field takes already")
        } else if self.any_element && other.any_element {
            Some("this flattened type takes elements of any name, which another field does already")
        } else {
            None
        }
    }
}

const fn overlap(mut ours: &[Claim], theirs: &[Claim], outer: Option<&str>) -> bool {
    while let [(local, namespace), later @ ..] = ours {
        let mut others = theirs;
        while let [(other_local, other_namespace), rest @ ..] = others {
            let same_namespace = match (*namespace, *other_namespace, outer) {
                (None, None, _) => true,
                (Some(a), Some(b), _) | (Some(a), None, Some(b)) | (None, Some(a), Some(b)) => same(a, b),
                _ => false,
            };
            if same(local, other_local) && same_namespace {
                return true;
            }
            others = rest;
        }
        ours = later;
    }
    false
}

const fn same(a: &str, b: &str) -> bool {
    let (mut a, mut b) = (a.as_bytes(), b.as_bytes());
    while let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b)
        && *x == *y
    {
        (a, b) = (a_rest, b_rest);
    }
    a.is_empty() && b.is_empty()
}
