//! Where in a document a block starts, and the events that lead there from somewhere else.

use crate::block::directory::{Directory, Stage};
use xas::{DocType, Event};

/// The events from the start of a document to the start of the block. A DOCTYPE, or a root that has ended, is a
/// stand-in: the block knows only that there was one.
pub fn lead_in(directory: &Directory) -> Vec<Event<'static>> {
    if directory.stage == Stage::Outside {
        return Vec::new();
    }
    let mut events = vec![Event::StartDocument(None)];
    events.extend(doctype(directory));
    events.extend(open(directory, 0));
    if directory.stage == Stage::Epilog {
        events.extend([Event::start("root"), Event::end("root")]);
    }
    events
}

/// With an external subset, so that the block's entity references stay well-formed.
pub fn doctype(directory: &Directory) -> Option<Event<'static>> {
    let root = directory.ancestors.first().map_or("root".into(), |root| directory.name(root.name));
    let mut doctype = DocType::new(root.qualified());
    doctype.system_id = Some(String::new());
    directory.has_doctype.then(|| Event::DocType(Box::new(doctype)))
}

/// Starts the ancestors but the first `skipped`.
pub fn open(directory: &Directory, skipped: usize) -> impl Iterator<Item = Event<'static>> {
    directory.ancestors.iter().skip(skipped).flat_map(|ancestor| {
        let declare = |(prefix, namespace)| Event::prefix_mapping(String::from(prefix), String::from(namespace));
        directory.mappings(ancestor).map(declare).chain([Event::start(directory.name(ancestor.name))])
    })
}
