//! The tree: round trips, agreement with roxmltree, and editing against a plain model.
#![cfg(feature = "dom")]

use proptest::prelude::*;
use xas::{Event, EventList, EventStream, Name, Value, Xml};
use xas_compat::dom::{Document, Node, NodeKind};
use xebu::Xebu;

const SAMPLE: &str = r#"<?xml version="1.0" standalone="no"?><!DOCTYPE r SYSTEM "r.dtd"><!--c--><?p d?>
<r xmlns="urn:d" xmlns:a="urn:a" xmlns:b="urn:a" a:n="007" u="&e;"><a:x>1.50</a:x><b:x/>t&e;<y xmlns="">é</y></r><!--z-->"#;

#[test]
fn a_round_trip_keeps_every_event() -> xas::Result<()> {
    let expected = EventList::from_slice(&Xml::new(), SAMPLE.as_bytes())?;
    let document = Document::from_text(SAMPLE)?;
    assert_eq!(document.root().events().map(|event| event.into_owned()).collect::<EventList>(), expected);
    let text = String::from_utf8(expected.to_vec(&Xml::new())?).unwrap();
    assert_eq!(Document::from_slice(&Xebu::new(), &document.to_vec(&Xebu::new())?)?.to_text()?, text);
    assert_eq!(document.root().to_document()?.to_text()?, text);
    Ok(())
}

#[test]
fn navigation_agrees_with_roxmltree() -> xas::Result<()> {
    let text = "<!--a--><r xmlns:p='urn:p' k='v'>x<p:a p:k='1'><b xmlns='urn:d'><c/></b>y</p:a><?i d?><e/></r>";
    let (ours, theirs) = (Document::from_text(text)?, roxmltree::Document::parse(text).unwrap());
    let all: Vec<_> = ours.root().descendants().collect();
    assert_eq!(all.len(), theirs.descendants().len());
    for (node, peer) in all.iter().zip(theirs.descendants()) {
        assert_eq!(
            [node.parent(), node.first_child(), node.last_child(), node.previous_sibling(), node.next_sibling()],
            [peer.parent(), peer.first_child(), peer.last_child(), peer.prev_sibling(), peer.next_sibling()]
                .map(|other| other.map(|other| all[other.id().get_usize()]))
        );
        assert_eq!(node.descendants().count(), peer.descendants().len());
        assert_eq!(node.attributes().count(), peer.attributes().len());
        if let Some(name) = node.name() {
            assert!(name.is(peer.tag_name().namespace().unwrap_or(""), peer.tag_name().name()));
            assert_eq!(node.namespace_of("p"), peer.lookup_namespace_uri(Some("p")));
        }
    }
    assert_eq!(ours.root().text(), "xy");
    Ok(())
}

#[test]
fn typed_values_stay_typed() -> xas::Result<()> {
    let mut document = Document::from_text("<r a='x' b='y'><c d='z'/></r>")?;
    let root = document.root_element().unwrap().id();
    document.set_attribute(root, "n", 7)?;
    document.set_attribute(root, "b", true)?;
    assert!(document.remove_attribute(root, "a")?);
    document.set_content(root, 1.5)?;
    assert_eq!(document.to_text()?, r#"<r b="true" n="7">1.5</r>"#);
    let copy = Document::from_slice(&Xebu::new(), &document.to_vec(&Xebu::new())?)?;
    let root = copy.root_element().unwrap();
    assert_eq!((root.attribute("n"), root.value()), (Some(Value::Integer(7)), Value::from(1.5)));
    Ok(())
}

#[test]
fn a_subtree_brings_the_prefixes_in_scope() -> xas::Result<()> {
    let text = "<r xmlns:p='urn:old' xmlns='urn:d'><m xmlns:p='urn:p'><s k='1'>p:x</s></m><next/></r>";
    let mut events = EventStream::from_text(text)?;
    assert!(Document::read_started(&mut events).is_err());
    while !matches!(events.next_event()?, Some(Event::StartElement(name)) if name.local() == "s") {}
    events.peek()?;
    let subtree = Document::read_started(&mut events)?;
    assert_eq!(subtree.to_text()?, r#"<s xmlns:p="urn:p" xmlns="urn:d" k="1">p:x</s>"#);
    assert_eq!(subtree.root_element().unwrap().parse::<Name>()?, Name::new("urn:p", "x"));
    assert_eq!(events.next_event()?, Some(&Event::end(Name::new("urn:d", "m"))));

    let whole = Document::from_text(text)?;
    let inner = whole.root().descendants().nth(3).unwrap();
    assert_eq!(inner.to_document()?.to_text()?, subtree.to_text()?);
    Ok(())
}

#[test]
fn depth_costs_no_stack() {
    let work = || {
        let text = "<a>".repeat(10_000) + "x" + &"</a>".repeat(10_000);
        let mut document = Document::from_text(&text).unwrap().clone();
        let root = document.root_element().unwrap().id();
        let copy = document.duplicate(root).unwrap();
        document.replace(root, copy).unwrap();
        assert_eq!(document.root().text(), "x");
        assert_eq!(document.to_text().unwrap(), text);
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn impossible_edits_change_nothing() -> xas::Result<()> {
    let (mut document, other) = (Document::from_text("<r><a>t</a></r>")?, Document::from_text("<o/>")?);
    let ids: Vec<_> = document.root().descendants().map(Node::id).collect();
    let [top, r, a, t] = ids[..] else { panic!("{ids:?}") };
    let foreign = other.root_element().unwrap().id();
    for (parent, node) in [(a, r), (a, a), (t, a), (top, a), (top, t), (r, top), (r, foreign), (foreign, a)] {
        assert!(document.append(parent, node).is_err());
    }
    assert!(document.get(foreign).is_none() && document.set_attribute(t, "k", 1).is_err());
    assert_eq!(document.to_text()?, "<r><a>t</a></r>");
    assert_eq!(document.get(t).unwrap().kind(), NodeKind::Text("t"));
    Ok(())
}

proptest! {
    #[test]
    fn edits_agree_with_lists_of_children(edits in prop::collection::vec((0..6, 0..7usize, 0..7usize), 0..60)) {
        let mut document = Document::new();
        let ids: Vec<_> = (0..7).map(|_| document.create_element("e").unwrap()).collect();
        let mut model = vec![Vec::new(); 7];
        for (edit, at, node) in edits {
            let parent_of = |node| model.iter().position(|children: &Vec<usize>| children.contains(&node));
            let parent = if edit < 2 { Some(at) } else { parent_of(at) };
            let is_sound = parent.is_some() && std::iter::successors(parent, |&n| parent_of(n)).all(|n| n != node);
            let outcome = match edit {
                0 => document.append(ids[at], ids[node]),
                1 => document.prepend(ids[at], ids[node]),
                2 => document.insert_before(ids[at], ids[node]),
                3 => document.insert_after(ids[at], ids[node]),
                4 => document.replace(ids[at], ids[node]),
                _ => document.detach(ids[node]),
            };
            prop_assert_eq!(outcome.is_ok(), is_sound || edit == 5);
            if edit == 5 || (is_sound && at != node) {
                model.iter_mut().for_each(|children| children.retain(|&child| child != node));
                if edit < 5 {
                    let children = &mut model[parent.unwrap()];
                    let place = children.iter().position(|&child| child == at).unwrap_or(0);
                    match edit {
                        0 => children.push(node),
                        4 => children[place] = node,
                        _ => children.insert(place + usize::from(edit == 3), node),
                    }
                }
            }
            for (&id, children) in ids.iter().zip(&model) {
                let (node, expected) = (document.get(id).unwrap(), children.iter().map(|&child| ids[child]));
                let backward = std::iter::successors(node.last_child(), |child| child.previous_sibling());
                prop_assert!(node.children().map(Node::id).eq(expected.clone()));
                prop_assert!(backward.map(Node::id).eq(expected.rev()));
            }
        }
    }
}

#[test]
fn a_document_cut_by_a_packet_does_not_ask_for_more() {
    let mut events = EventStream::from_input(&Xml::new(), xas::format::Input::partial(b"<root><f>1</f>")).unwrap();
    assert_eq!(Document::read(&mut events).unwrap_err().kind(), xas::ErrorKind::Truncated);
}
