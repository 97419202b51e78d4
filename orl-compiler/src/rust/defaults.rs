//! Which structs can derive `Default`.

use super::{Body, Count, Model, Type};

/// For each item, whether it has a default. A date or a choice has none that means anything.
pub fn with_default(model: &Model) -> Vec<bool> {
    let mut found = vec![false; model.items.len()];
    loop {
        let has_default = |ty: &Type| match *ty {
            Type::Item(item) => found[item],
            Type::Library(path) => {
                !path.starts_with("xas::") || ["Unknown", "Base64", "Hex", "Decimal", "Duration"].contains(&&path[5..])
            }
            Type::String | Type::List(_) => true,
        };
        let next = Vec::from_iter(model.items.iter().map(|item| match &item.body {
            Body::Struct(fields) => {
                fields.iter().all(|field| field.count != Count::One || field.is_nillable || has_default(&field.ty))
            }
            Body::Newtype(ty) | Body::Alias(ty) => has_default(ty),
            Body::Enum(_) => false,
        }));
        if next == found {
            return found;
        }
        found = next;
    }
}
