//! The XML syntax (section 3 of the specification).

use super::NAMESPACE;
use super::tree::{Definition, Files, Joint, Kind, Tree, TypeName, check_library, is_ncname, prefix_of};
use crate::error::Loaded;
use crate::grammar::NameClass;
use crate::source::{Node, Resolver, has_scheme};
use xas::{Name, ns, syntax};

/// What an element takes from its ancestors.
#[derive(Clone)]
struct Context<'n> {
    namespace: &'n str,
    library: &'n str,
    base: String,
    resolver: &'n Resolver<'n>,
}

pub(super) fn parse(files: &mut Files<'_>, root: &Node, namespace: &str) -> Loaded<Tree> {
    if root.name.namespace() != NAMESPACE {
        return Err(root.error(format_args!("`{}` is not a RELAX NG pattern", root.name)));
    }
    let resolver = files.resolver;
    pattern(files, root, &Context { namespace, library: "", base: String::new(), resolver })
}

fn resolve(base: &str, reference: &str) -> String {
    if has_scheme(reference) || reference.starts_with('/') {
        reference.into()
    } else {
        [&base[..base.rfind('/').map_or(0, |slash| slash + 1)], reference].concat()
    }
}

/// Checks the attributes and text of `node`. Returns the context within it, and its children that are not foreign.
fn open<'n>(node: &'n Node, outer: &Context<'n>) -> Loaded<(Context<'n>, Vec<&'n Node>)> {
    let local = node.name.local();
    let own: &[&str] = match local {
        "element" | "attribute" | "ref" | "parentRef" | "param" => &["name"],
        "define" => &["name", "combine"],
        "start" => &["combine"],
        "data" | "value" => &["type"],
        "externalRef" | "include" => &["href"],
        _ => &[],
    };
    let is_stray = |name: &Name| {
        name.namespace() == NAMESPACE
            || (name.namespace().is_empty()
                && !own.iter().chain(&["ns", "datatypeLibrary"]).any(|known| *known == name.local()))
    };
    if let Some((name, _)) = node.attributes.iter().find(|(name, _)| is_stray(name)) {
        return Err(node.error(format_args!("`{local}` cannot have the attribute `{name}`")));
    }
    match matches!(local, "value" | "param" | "name") {
        true if !node.children.is_empty() => return Err(node.error(format_args!("`{local}` holds only text"))),
        false if !syntax::is_blank(&node.text) => return Err(node.error(format_args!("`{local}` cannot hold text"))),
        _ => {}
    }
    let library = node.raw("datatypeLibrary");
    library.iter().try_for_each(|uri| check_library(outer.resolver, uri, true, &node.span))?;
    let base = node
        .attributes
        .iter()
        .find(|(name, _)| name.is(ns::XML, "base"))
        .map_or_else(|| outer.base.clone(), |(_, base)| resolve(&outer.base, base));
    let context = Context {
        namespace: node.raw("ns").unwrap_or(outer.namespace),
        library: library.unwrap_or(outer.library),
        base,
        resolver: outer.resolver,
    };
    Ok((
        context,
        node.children.iter().map(|child| &**child).filter(|child| child.name.namespace() == NAMESPACE).collect(),
    ))
}

fn ncname(node: &Node, attribute: &str) -> Loaded<String> {
    Some(node.require(attribute)?)
        .filter(|name| is_ncname(name))
        .map(String::from)
        .ok_or_else(|| node.error(format_args!("`{attribute}` must be a name without a colon")))
}

fn qname(node: &Node, text: &str, default: &str) -> Loaded<NameClass> {
    match text.split_once(':') {
        Some((prefix, local)) if is_ncname(prefix) && is_ncname(local) => node.resolve(text).map(NameClass::Name),
        None if is_ncname(text) => Ok(NameClass::Name(Name::new(default, text))),
        _ => Err(node.error(format_args!("`{text}` is not a valid name"))),
    }
}

fn patterns(
    files: &mut Files<'_>,
    joint: Joint,
    parent: &Node,
    children: &[&Node],
    context: &Context<'_>,
) -> Loaded<Box<Tree>> {
    if children.is_empty() {
        return Err(parent.error(format_args!("`{}` needs a pattern within it", parent.name.local())));
    }
    let items = children.iter().map(|child| pattern(files, child, context)).collect::<Loaded<_>>()?;
    Ok(Box::new(Tree::joined(joint, items, &parent.span)))
}

fn pattern(files: &mut Files<'_>, node: &Node, outer: &Context<'_>) -> Loaded<Tree> {
    files.enter(&node.span)?;
    let (context, children) = open(node, outer)?;
    let local = node.name.local();
    let mut all = |joint| patterns(files, joint, node, &children, &context);
    let kind = match local {
        "element" | "attribute" => named(files, node, &children, &context)?,
        "group" => all(Joint::Group)?.kind,
        "interleave" => all(Joint::Interleave)?.kind,
        "choice" => all(Joint::Choice)?.kind,
        "optional" | "zeroOrMore" | "oneOrMore" => {
            Kind::Repeat(all(Joint::Group)?, local != "oneOrMore", local != "optional")
        }
        "list" => Kind::List(all(Joint::Group)?),
        "mixed" => Kind::Mixed(all(Joint::Group)?),
        "data" => data(files, node, &children, &context)?,
        "grammar" => Kind::Grammar(definitions(files, &children, &context, true)?),
        "ref" | "parentRef" | "empty" | "text" | "notAllowed" | "externalRef" if !children.is_empty() => {
            return Err(children[0].error(format_args!("`{local}` cannot have children")));
        }
        "ref" | "parentRef" => Kind::Ref(ncname(node, "name")?, local == "parentRef"),
        "empty" => Kind::Empty,
        "text" => Kind::Text,
        "notAllowed" => Kind::NotAllowed,
        "externalRef" => {
            files.external(&resolve(&context.base, node.require("href")?), context.namespace, &node.span)?.kind
        }
        "value" => {
            let (library, local) = if node.get("type").is_some() {
                (context.library.into(), ncname(node, "type")?)
            } else {
                (String::new(), "token".into())
            };
            let namespace = match prefix_of(&node.text) {
                "" => Some(context.namespace),
                prefix => node.namespace_of(prefix),
            };
            Kind::Value(TypeName { library, local }, node.text.clone(), namespace.map(String::from))
        }
        _ => return Err(node.error(format_args!("`{local}` is not a pattern"))),
    };
    files.leave();
    Ok(Tree { kind, span: node.span.clone(), documentation: node.documentation() })
}

fn named(files: &mut Files<'_>, node: &Node, children: &[&Node], context: &Context<'_>) -> Loaded<Kind> {
    let is_element = node.name.local() == "element";
    let (names, content) = match (node.get("name"), children) {
        (Some(name), _) => {
            (qname(node, name, if is_element { context.namespace } else { node.raw("ns").unwrap_or("") })?, children)
        }
        (None, [first, rest @ ..]) => (name_class(first, context)?, rest),
        (None, []) => return Err(node.error(format_args!("`{}` needs a name", node.name.local()))),
    };
    Ok(match content {
        _ if is_element => Kind::Element(names, patterns(files, Joint::Group, node, content, context)?),
        [] => Kind::Attribute(names, Box::new(Tree::new(Kind::Text, &node.span))),
        [only] => Kind::Attribute(names, Box::new(pattern(files, only, context)?)),
        [_, second, ..] => return Err(second.error("an attribute holds one pattern")),
    })
}

fn data(files: &mut Files<'_>, node: &Node, children: &[&Node], context: &Context<'_>) -> Loaded<Kind> {
    let (mut parameters, mut except) = (Vec::new(), None);
    for child in children {
        let (within, grandchildren) = open(child, context)?;
        match (child.name.local(), &except) {
            ("param", None) => parameters.push((ncname(child, "name")?, child.text.clone())),
            ("except", None) => except = Some(patterns(files, Joint::Choice, child, &grandchildren, &within)?),
            _ => return Err(child.error("`data` holds `param`s and then at most one `except`")),
        }
    }
    Ok(Kind::Data(TypeName { library: context.library.into(), local: ncname(node, "type")? }, parameters, except))
}

fn name_class(node: &Node, outer: &Context<'_>) -> Loaded<NameClass> {
    let (context, children) = open(node, outer)?;
    let choice = |children: &[&Node], context: &Context<'_>| match children {
        [] => Err(node.error("a name class is missing here")),
        [only] => name_class(only, context),
        _ => children.iter().map(|child| name_class(child, context)).collect::<Loaded<_>>().map(NameClass::Choice),
    };
    let open_class = match node.name.local() {
        "name" => return qname(node, syntax::trim(&node.text), context.namespace),
        "choice" => return choice(&children, &context),
        "anyName" => NameClass::Any,
        "nsName" => NameClass::Namespace(context.namespace.into()),
        other => return Err(node.error(format_args!("`{other}` is not a name class"))),
    };
    match children[..] {
        [] => Ok(open_class),
        [except] if except.name.local() == "except" => {
            let (context, children) = open(except, &context)?;
            Ok(NameClass::Except(Box::new([open_class, choice(&children, &context)?])))
        }
        _ => Err(node.error("this name class holds at most one `except`")),
    }
}

fn definitions(
    files: &mut Files<'_>,
    nodes: &[&Node],
    outer: &Context<'_>,
    may_include: bool,
) -> Loaded<Vec<Definition>> {
    let mut all = Vec::new();
    for node in nodes {
        let (context, children) = open(node, outer)?;
        let name = match node.name.local() {
            "start" if children.len() > 1 => return Err(children[1].error("`start` holds one pattern")),
            "start" => None,
            "define" => Some(ncname(node, "name")?),
            "div" => {
                all.extend(definitions(files, &children, &context, may_include)?);
                continue;
            }
            "include" if may_include => {
                let overrides = definitions(files, &children, &context, false)?;
                all.extend(files.include(
                    &resolve(&context.base, node.require("href")?),
                    context.namespace,
                    overrides,
                    &node.span,
                )?);
                continue;
            }
            other => return Err(node.error(format_args!("`{other}` cannot stand here"))),
        };
        let combine = match node.get("combine") {
            None => None,
            Some("choice") => Some(Joint::Choice),
            Some("interleave") => Some(Joint::Interleave),
            Some(_) => return Err(node.error("`combine` is `choice` or `interleave`")),
        };
        let mut body = *patterns(files, Joint::Group, node, &children, &context)?;
        body.documentation = body.documentation.or_else(|| node.documentation());
        all.push(Definition { name, combine, body, span: node.span.clone() });
    }
    Ok(all)
}
