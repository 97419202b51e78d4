//! Generated documents, valid and mutated, under generated grammars.

use crate::generated::seeded;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use xas::{EventList, EventStream, Format, Level};
use xas_pda::Pda;
use xas_schema::Schema;
use xas_tests::{parse, spelled};
use xebu::Xebu;

/// Each type, and a value of it.
const TYPES: [(&str, &str); 6] = [
    ("text", "some text"),
    ("xsd:int", "-17"),
    ("xsd:unsignedByte", "007"),
    ("'on' | 'off'", "off"),
    ("xsd:date", "2024-02-29"),
    ("empty", ""),
];

#[derive(Clone, Debug)]
enum Model {
    Leaf(usize),
    /// The root again.
    Recursion,
    /// With the type of its attribute.
    Parent(Option<usize>, Box<Model>),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    Interleave(Vec<Model>),
    Optional(Box<Model>),
    Repeat(Box<Model>),
}

fn model() -> impl Strategy<Value = Model> {
    let leaf = prop_oneof![6 => (0..TYPES.len()).prop_map(Model::Leaf), 1 => Just(Model::Recursion)];
    leaf.prop_recursive(4, 24, 3, |inner| {
        let several = || prop::collection::vec(inner.clone(), 2..4);
        prop_oneof![
            (prop::option::of(0..TYPES.len()), inner.clone())
                .prop_map(|(attribute, content)| Model::Parent(attribute, content.into())),
            several().prop_map(Model::Sequence),
            several().prop_map(Model::Choice),
            several().prop_map(Model::Interleave),
            inner.clone().prop_map(|item| Model::Optional(item.into())),
            inner.clone().prop_map(|item| Model::Repeat(item.into())),
        ]
    })
}

/// Numbers that make the choices of a document. When they run out, it takes the shortest way.
type Dice<'a> = std::slice::Iter<'a, u8>;

fn roll(dice: &mut Dice<'_>, sides: usize) -> usize {
    usize::from(*dice.next().unwrap_or(&0)) % sides
}

impl Model {
    /// Names clash on purpose, save between the branches of an interleave, which RELAX NG forbids: `tag` tells those apart.
    fn compact(&self, tag: &str) -> String {
        let join = |parts: &[Model], operator: &str| {
            let each = |(at, part): (usize, &Model)| {
                part.compact(&if operator == " & " { format!("{tag}{at}") } else { tag.into() })
            };
            format!("({})", parts.iter().enumerate().map(each).collect::<Vec<_>>().join(operator))
        };
        match self {
            Model::Leaf(own) => format!("element v{tag} {{ {} }}", TYPES[*own].0),
            Model::Recursion => format!("element again{tag} {{ root? }}"),
            Model::Parent(None, content) => format!("element p{tag} {{ {} }}", content.compact("")),
            Model::Parent(Some(own), content) => {
                format!("element p{tag} {{ attribute k {{ {} }}, {} }}", TYPES[*own].0, content.compact(""))
            }
            Model::Sequence(parts) => join(parts, ", "),
            Model::Choice(parts) => join(parts, " | "),
            Model::Interleave(parts) => join(parts, " & "),
            Model::Optional(item) => format!("({})?", item.compact(tag)),
            Model::Repeat(item) => format!("({})*", item.compact(tag)),
        }
    }

    /// Children that fit.
    fn children(&self, tag: &str, root: &Model, dice: &mut Dice<'_>) -> Vec<String> {
        match self {
            Model::Leaf(own) => vec![format!("<v{tag}>{}</v{tag}>", TYPES[*own].1)],
            Model::Recursion => vec![format!(
                "<again{tag}>{}</again{tag}>",
                if roll(dice, 3) == 1 { root.document(dice) } else { String::new() }
            )],
            Model::Parent(attribute, content) => {
                let attribute = attribute.map_or(String::new(), |own| format!(" k='{}'", TYPES[own].1));
                vec![format!("<p{tag}{attribute}>{}</p{tag}>", content.children("", root, dice).concat())]
            }
            Model::Sequence(parts) => parts.iter().flat_map(|part| part.children(tag, root, dice)).collect(),
            Model::Choice(parts) => parts[roll(dice, parts.len())].children(tag, root, dice),
            Model::Interleave(parts) => parts.iter().enumerate().fold(Vec::new(), |mut all, (at, part)| {
                let mut place = 0;
                for child in part.children(&format!("{tag}{at}"), root, dice) {
                    place += roll(dice, all.len() - place + 1);
                    all.insert(place, child);
                    place += 1;
                }
                all
            }),
            Model::Optional(item) => (0..roll(dice, 2)).flat_map(|_| item.children(tag, root, dice)).collect(),
            Model::Repeat(item) => (0..roll(dice, 4)).flat_map(|_| item.children(tag, root, dice)).collect(),
        }
    }

    fn document(&self, dice: &mut Dice<'_>) -> String {
        format!("<r>{}</r>", self.children("", self, dice).concat())
    }
}

/// `text` with one thing put in, or one element taken out.
fn mutated(text: &str, dice: &mut Dice<'_>) -> String {
    let places: Vec<_> = text.match_indices('<').map(|(at, _)| at).skip(1).collect();
    let at = places[roll(dice, places.len())];
    let additions =
        ["<x k='1'>t</x>", "<v>1</v>", "<p/>", "<r/>", "text", "\n  ", "<!--c-->", "<?t d?>", "<q:v xmlns:q='urn:q'/>"];
    match additions.get(roll(dice, additions.len() + 3)) {
        Some(addition) => [&text[..at], addition, &text[at..]].concat(),
        None => match text[at..].splitn(3, '>').collect::<Vec<_>>()[..] {
            [start, end, rest] if start.starts_with("<v") && end.contains("</v") => [&text[..at], rest].concat(),
            _ => text.replace("><", ">\n<"),
        },
    }
}

/// A grammar, a valid document, and three that stray ever further from it.
fn case() -> impl Strategy<Value = (String, Vec<String>)> {
    let dice = |count| prop::collection::vec(any::<u8>(), count);
    (model(), dice(40), dice(6)).prop_map(|(model, choices, changes)| {
        let mut changes = changes.iter();
        let texts =
            std::iter::successors(Some(model.document(&mut choices.iter())), |text| Some(mutated(text, &mut changes)));
        (format!("start = root\nroot = element r {{ {} }}", model.compact("")), texts.take(4).collect())
    })
}

fn is_valid(schema: &Schema, text: &str) -> bool {
    schema.validate(EventStream::from_text(text).unwrap()).is_ok()
}

fn bound_to(schema: &Schema) -> [Box<dyn Format>; 4] {
    let pda = |level| Box::new(Pda::new().with_schema(schema).with_level(level));
    [Box::new(Xebu::new().with_schema(schema)), pda(Level::Fast), pda(Level::Default), pda(Level::Max)]
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn documents_come_back_whatever_the_cache_holds((grammar, texts) in case()) {
        let schema = Schema::parse(&*grammar).unwrap();
        let cramped = Schema::parse(grammar).unwrap().with_cache_size(0);
        prop_assert!(is_valid(&schema, &texts[0]));
        let (roomy_formats, cramped_formats) = (bound_to(&schema), bound_to(&cramped));
        for text in texts {
            let events = parse(&text).unwrap();
            prop_assert_eq!(is_valid(&schema, &text), is_valid(&cramped, &text));
            let restored = events.stream().transform(schema.omitter()).transform(cramped.restorer());
            prop_assert_eq!(spelled(&restored.into_iter().collect::<xas::Result<_>>().unwrap()), spelled(&events));
            for (writer, reader) in roomy_formats.iter().zip(&cramped_formats) {
                let bytes = events.to_vec(&**writer).unwrap();
                prop_assert_eq!(spelled(&EventList::from_slice(&**reader, &bytes).unwrap()), spelled(&events));
            }
        }
    }
}

#[test]
#[ignore = "needs jing"]
fn jing_gives_the_same_verdicts() {
    let (mut runner, folder, mut invalid) = (TestRunner::new(seeded(1)), tempfile::tempdir().unwrap(), 0);
    for _ in 0..25 {
        let (grammar, texts) = case().new_tree(&mut runner).unwrap().current();
        let names: Vec<_> = (0..texts.len()).map(|number| format!("case{number}.xml")).collect();
        std::fs::write(folder.path().join("grammar.rnc"), &grammar).unwrap();
        names.iter().zip(&texts).for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let run = std::process::Command::new("jing")
            .args(["-c", "grammar.rnc"])
            .args(&names)
            .current_dir(&folder)
            .output()
            .unwrap();
        let (report, schema) = (String::from_utf8(run.stdout).unwrap(), Schema::parse(&*grammar).unwrap());
        assert!(!report.contains("grammar.rnc"), "{report}");
        for (name, text) in names.iter().zip(&texts) {
            assert_eq!(is_valid(&schema, text), !report.contains(name), "{grammar}\n{text}\n{report}");
            invalid += usize::from(report.contains(name));
        }
    }
    assert!(invalid > 10);
}
