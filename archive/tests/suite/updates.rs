//! Updates: against the same change made to a tree, however the archive is cut.

use crate::generator::{Dice, Element, NAMES, Node};
use crate::{LEVELS, log, pack, parse, to_text, unpack};
use std::fs;
use std::io::Cursor;
use xas::ErrorKind;
use xas_archive::{Archive, ArchiveFile, Query, Summary, Update};

const FRAGMENT: &str = r#"t<new k="1"><!--n--></new>"#;

fn query(xpath: &str) -> Query {
    Query::new(xpath).unwrap()
}

fn apply(update: &Update, old: &[u8]) -> xas::Result<(Vec<u8>, Summary)> {
    let mut new = Vec::new();
    update.apply(Cursor::new(old), &mut new).map(|summary| (new, summary))
}

/// Each change, after the end of the path that it is made at.
#[derive(Clone, Copy, Debug)]
enum Change {
    Set(&'static str),
    Delete(&'static str),
    Insert(&'static str),
    Append,
}

/// Makes the change at `/*//NAME[@n]`.
fn edit(parent: &mut Element, name: &str, change: Change) {
    let (fragment, value) = (|| Node::Markup(FRAGMENT.into()), || Node::Text("&lt;v".into()));
    for child in std::mem::take(&mut parent.children) {
        let Node::Element(mut element) = child else {
            parent.children.push(child);
            continue;
        };
        edit(&mut element, name, change);
        let is_selected = element.name == name && element.attributes.iter().any(|(name, _)| *name == "n");
        let Element { children, attributes, .. } = &mut element;
        let mut at_texts = |replace: &dyn Fn(Node) -> Vec<Node>| {
            let each = |node| if let Node::Text(_) = node { replace(node) } else { vec![node] };
            *children = std::mem::take(children).into_iter().flat_map(each).collect();
        };
        match change {
            _ if !is_selected => {}
            Change::Set("") => *children = vec![value()],
            Change::Set("/@k") => {
                attributes.iter_mut().filter(|pair| pair.0 == "k").for_each(|pair| pair.1 = "&lt;v".into())
            }
            Change::Set(_) => at_texts(&|_| vec![value()]),
            Change::Delete("") => continue,
            Change::Delete("/@k") => attributes.retain(|(name, _)| *name != "k"),
            Change::Delete(_) => at_texts(&|_| vec![]),
            Change::Insert("") => parent.children.push(fragment()),
            Change::Insert(_) => at_texts(&|text| vec![fragment(), text]),
            Change::Append => children.push(fragment()),
        }
        parent.children.push(Node::Element(element));
    }
}

#[test]
fn every_change_gives_what_it_gives_on_a_tree() {
    use Change::*;
    let (mut dice, mut changed) = (Dice(3), 0);
    let ends = ["", "/text()", "/@k"];
    for _ in 0..25 {
        let root = dice.element(4);
        let archives = [1, 20, 90, 1 << 20].map(|size| pack(&root.to_string(), size));
        for change in [&ends.map(Set)[..], &ends.map(Delete), &ends.map(Insert)[..2], &[Append]].concat() {
            let name = dice.pick(&NAMES);
            let at = |end| query(&format!("/*//{name}[@n]{end}"));
            let update = match change {
                Set(end) => Update::set(at(end), "<v"),
                Delete(end) => Update::delete(at(end)),
                Insert(end) => Update::insert(at(end), FRAGMENT),
                Append => Update::append(at(""), FRAGMENT),
            };
            let mut expected = root.clone();
            edit(&mut expected, name, change);
            let expected = to_text(&parse(&expected.to_string()));
            changed += usize::from(expected != root.to_string());
            for old in &archives {
                let new = apply(&update, old).unwrap().0;
                assert_eq!(unpack(&new), expected, "{change:?} at {name} in {root}");
                // Queries rely on what the directories say, also of the blocks that were copied.
                let count = |bytes: &[u8]| query("count(//text())").run_archive(bytes, |_| Ok(())).unwrap().matches();
                assert_eq!(count(&new), count(&pack(&expected, 1 << 20)), "{change:?} at {name} in {root}");
            }
        }
    }
    assert!(changed > 100, "{changed}");
}

#[test]
fn the_other_blocks_keep_their_bytes() {
    let blocks = |bytes: &[u8]| {
        let file = ArchiveFile::open(Cursor::new(bytes)).unwrap();
        file.blocks().iter().map(|range| bytes[range.start as usize..range.end as usize].to_vec()).collect::<Vec<_>>()
    };
    for level in LEVELS {
        let old = parse(&log(200)).to_vec(&Archive::new().with_level(level).with_block_size(2000)).unwrap();
        let (new, summary) = apply(&Update::set(query("//entry[@id = 77]/@id"), "x"), &old).unwrap();
        assert_eq!(unpack(&new), log(200).replace(r#"id="77""#, r#"id="x""#));
        assert_eq!((summary.matches(), summary.blocks_touched()), (1, 1));
        assert_eq!(blocks(&old).iter().zip(blocks(&new)).filter(|(old, new)| **old != *new).count(), 1);
    }
}

#[test]
fn a_fragment_takes_the_namespaces_of_its_place() {
    let old = pack("<r xmlns='urn:d' xmlns:p='urn:&amp;'><p:e xmlns:q='urn:q'/></r>", 1);
    let new = apply(&Update::append(query("//p:e"), "<x q:k='1'/>"), &old).unwrap().0;
    assert_eq!(unpack(&new), r#"<r xmlns="urn:d" xmlns:p="urn:&amp;"><p:e xmlns:q="urn:q"><x q:k="1"/></p:e></r>"#);
    assert_eq!(apply(&Update::insert(query("//p:e"), "<x q:k='1'/>"), &old).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn the_prolog_and_the_other_documents_are_kept() {
    let text = "<?xml version='1.0'?><!DOCTYPE r SYSTEM 'r.dtd'><!--a--><r><e>&nbsp;</e><e/></r><!--z-->";
    let session = |first: &str| [first, "<s/>", first].into_iter().flat_map(parse).collect::<xas::EventList>();
    for block_size in [1, 1000] {
        let old = session(text).to_vec(&Archive::new().with_block_size(block_size)).unwrap();
        let new = apply(&Update::append(query("/r/e[1]"), "<i/>"), &old).unwrap().0;
        let expected = session(&text.replace("</e>", "<i/></e>"));
        assert_eq!(xas::EventList::from_slice(&Archive::new(), &new).unwrap(), expected);
    }
}

#[test]
fn a_change_that_cannot_be_made_leaves_the_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("log.archive"), pack(&log(50), 500));
    fs::write(&path, &old).unwrap();
    for update in [
        Update::delete(query("/log")),
        Update::insert(query("/log"), "<x/>"),
        Update::insert(query("//@id"), "<x/>"),
        Update::append(query("//text()"), "<x/>"),
        Update::append(query("//day"), "<x>"),
        Update::append(query("//day"), "</fragment><fragment>"),
        Update::set(query("//@id"), "\0"),
        Update::delete(query("count(//at)")),
    ] {
        assert_eq!(update.apply_to_file(&path).unwrap_err().kind(), ErrorKind::Invalid, "{update:?}");
    }
    assert_eq!(Update::delete(query("//absent")).apply_to_file(&path).unwrap().matches(), 0);
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (old, 1));
}

#[test]
fn updates_of_one_file_wait_for_each_other() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, pack("<r/>", 100)).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| Update::append(query("/r"), "<e/>").apply_to_file(file.path()).unwrap());
        }
    });
    assert_eq!(unpack(&fs::read(&file).unwrap()), format!("<r>{}</r>", "<e/>".repeat(8)));
}
