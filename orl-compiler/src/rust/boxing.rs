//! Which fields need a `Box` for their types to have a size.

use super::{Body, Count, Model, Type};
use std::collections::HashSet;

/// The fields to box, as indices of item and field. Without any one of them, some type would hold itself.
pub fn boxed_fields(model: &Model) -> HashSet<(usize, usize)> {
    let (mut holds, mut boxed) = (vec![Vec::new(); model.items.len()], HashSet::new());
    // Required fields go first, so that a circle is cut at a variant or an optional field, where the box is often not
    // allocated. Nothing holds a newtype, so none is in a circle.
    for (count, in_enum) in [(Count::One, false), (Count::Optional, false), (Count::One, true), (Count::Optional, true)]
    {
        for (owner, item) in
            model.items.iter().enumerate().filter(|(_, item)| matches!(item.body, Body::Enum(_)) == in_enum)
        {
            for (index, field) in item.fields().into_iter().enumerate().filter(|(_, field)| field.count == count) {
                let Type::Item(held) = field.ty else { continue };
                if reaches(&holds, held, owner) {
                    boxed.insert((owner, index));
                } else {
                    holds[owner].push(held);
                }
            }
        }
    }
    boxed
}

fn reaches(holds: &[Vec<usize>], from: usize, to: usize) -> bool {
    let (mut waiting, mut seen) = (vec![from], HashSet::new());
    while let Some(item) = waiting.pop() {
        if item == to {
            return true;
        }
        waiting.extend(holds[item].iter().filter(|&&held| seen.insert(held)));
    }
    false
}
