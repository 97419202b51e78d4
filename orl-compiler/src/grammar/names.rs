//! Names for the items that a schema leaves anonymous, and for the modules of namespaces.

use crate::rust::{Item, Module, module_name, type_name};
use std::collections::{HashMap, HashSet};

/// How an item gets its name. An owner is an earlier item.
pub enum Naming {
    Schema(String),
    /// After its element or attribute. If that name is taken, its owner's goes before it.
    Anonymous {
        name: String,
        owner: Option<usize>,
    },
    /// After its owner.
    Part {
        owner: usize,
        suffix: String,
    },
}

impl Naming {
    pub fn word(&self) -> &str {
        let (Naming::Schema(word) | Naming::Anonymous { name: word, .. } | Naming::Part { suffix: word, .. }) = self;
        word
    }
}

pub fn name_items(items: &mut [Item], homes: &[(String, Naming)]) {
    // How many want each name: by the schema's right, as a root, and in all.
    let mut claims = HashMap::<_, [usize; 3]>::new();
    for (item, (_, naming)) in items.iter().zip(homes) {
        let rank = match naming {
            Naming::Schema(_) => 0,
            Naming::Anonymous { owner, .. } => 1 + usize::from(owner.is_some()),
            Naming::Part { .. } => continue,
        };
        claims.entry((item.module, type_name(naming.word()))).or_default()[rank..]
            .iter_mut()
            .for_each(|count| *count += 1);
    }
    for (index, (_, naming)) in homes.iter().enumerate() {
        let [declared, _, all] =
            claims.get(&(items[index].module, type_name(naming.word()))).copied().unwrap_or_default();
        items[index].name = match *naming {
            Naming::Anonymous { ref name, owner: None } if declared > 0 => format!("{name} element"),
            Naming::Anonymous { ref name, owner: Some(mut owner) } if all > 1 => {
                while let Naming::Part { owner: outer, .. } = homes[owner].1 {
                    owner = outer;
                }
                format!("{} {name}", homes[owner].1.word())
            }
            Naming::Part { owner, ref suffix } => format!("{} {suffix}", items[owner].name),
            _ => naming.word().into(),
        };
    }
}

/// Gives each module of a namespace the shortest name that tells it from the others, which is its prefix too. The
/// outermost needs a prefix only if there may be names in no namespace.
pub fn name_modules(modules: &mut [Module], has_unqualified: bool) {
    let candidates: Vec<_> = modules.iter().map(|module| module.namespace.as_deref().map(candidates)).collect();
    let mut wanted = HashMap::<&String, usize>::new();
    candidates.iter().flatten().flatten().for_each(|name| *wanted.entry(name).or_default() += 1);
    let reserved = ["xml", "xmlns", "xsi"].map(String::from);
    let mut taken: HashSet<_> = modules.iter().map(|module| module.name.clone()).chain(reserved).collect();
    for (index, (module, candidates)) in modules.iter_mut().zip(&candidates).enumerate() {
        let Some(candidates) = candidates.as_ref().filter(|_| module.name.is_empty()) else { continue };
        let own = candidates.iter().filter(|name| wanted[name] == 1).chain(candidates).cloned();
        let numbered = (2..).map(|number| format!("{}_{number}", candidates[0]));
        module.name = own.chain(numbered).find(|name| taken.insert(name.clone())).unwrap_or_default();
        module.prefix = (index > 0 || has_unqualified).then(|| module.name.clone());
    }
}

/// `device`, then `ver10_device`, for `http://www.onvif.org/ver10/device/wsdl`.
fn candidates(namespace: &str) -> Vec<String> {
    const EMPTY_WORDS: [&str; 14] = [
        "http",
        "https",
        "urn",
        "www",
        "org",
        "com",
        "net",
        "xsd",
        "wsdl",
        "schema",
        "schemas",
        "ns",
        "xmlns",
        "namespace",
    ];
    let says_something = |word: &&str| !word.is_empty() && !EMPTY_WORDS.contains(&&*word.to_lowercase());
    let parts = namespace
        .split(['/', ':', '#', '?'])
        .map(|part| Vec::from_iter(part.split('.').filter(says_something)).join("."));
    let parts: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
    let stem = |part: &'_ String| part.trim_end_matches(|c: char| !c.is_alphabetic()).to_owned();
    let is_word = |part: &String| !matches!(&*stem(part).to_lowercase(), "" | "v" | "ver" | "version");
    let Some(last) = parts.iter().rposition(is_word) else { return vec!["types".into()] };
    let longer = (0..=last).rev().take(3).map(|first| parts[first..].join(" "));
    let mut names: Vec<_> = [stem(&parts[last])].into_iter().chain(longer).map(|name| module_name(&name)).collect();
    names.dedup();
    names
}
