//! Leaves out the definitions that the wanted types do not need.

use super::{Schema, Shape, TypeRef};
use crate::Error;
use std::collections::BTreeSet;

/// The part of `schema` that the types called `roots` reach; all of it if there are none.
pub fn needed_by(mut schema: Schema, roots: &[String]) -> Result<Schema, Error> {
    if roots.is_empty() {
        return Ok(schema);
    }
    let (mut waiting, mut needed) = (Vec::new(), BTreeSet::new());
    for root in roots {
        let (before, all) = (waiting.len(), schema.definitions.iter().enumerate());
        let is_it = |name: &String, uri: &String| name == root || format!("{{{uri}}}{name}") == *root;
        waiting.extend(all.filter(|(_, own)| is_it(&own.name, &own.namespace.uri)).map(|(index, _)| index));
        if waiting.len() == before {
            return Err(Error::plain(format_args!("there is no type `{root}`")));
        }
    }
    while let Some(index) = waiting.pop() {
        if needed.insert(index) {
            let types = schema.definitions[index].fields().iter().map(|field| field.ty);
            waiting.extend(types.filter_map(|ty| if let TypeRef::Defined(next) = ty { Some(next) } else { None }));
        }
    }
    let (needed, mut indices) = (Vec::from_iter(needed), 0..);
    schema.definitions.retain(|_| indices.next().is_some_and(|index| needed.binary_search(&index).is_ok()));
    for definition in &mut schema.definitions {
        let Shape::Structure(fields) = &mut definition.shape else { continue };
        for field in fields {
            if let TypeRef::Defined(index) = &mut field.ty {
                *index = needed.partition_point(|earlier| earlier < index);
            }
        }
    }
    Ok(schema)
}
