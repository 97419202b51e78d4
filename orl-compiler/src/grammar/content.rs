//! The fields of a struct, and the enums and structs for the choices and sequences among them.

use super::elements::ANY_ELEMENT;
use super::names::Naming;
use super::natural::natural;
use super::term::{Declaration, Occurrence, Slot, Term, TooLarge};
use super::{Key, Lowering, docs};
use crate::rust::{Body, Count, Field, Setting, Type, Variant, same_type_name};
use xas::{Name, ns};
use xas_schema::grammar::{TypeId, ValueConstraint};

/// The item whose fields are being made, and the namespace that its children have unless they say otherwise.
pub struct Owner {
    pub item: usize,
    pub namespace: String,
}

pub fn text_field(ty: Type, is_optional: bool) -> Field {
    let count = if is_optional { Count::Optional } else { Count::One };
    Field::new("value", "The text.", vec![Setting::Flag("text")], count, ty)
}

fn with_constraint(docs: String, constraint: Option<&ValueConstraint>, when: &str) -> String {
    match constraint {
        Some(ValueConstraint { text, is_fixed: true, .. }) => format!("{docs}\n\nIt is always \"{text}\"."),
        Some(ValueConstraint { text, .. }) => format!("{docs}\n\nIf it is {when}, it stands for \"{text}\"."),
        None => docs,
    }
}

/// The term within any `Optional` and `Many`, and how often it comes.
fn peeled(term: &Term) -> (&Term, Count) {
    match term {
        Term::Many(item) => (peeled(item).0, Count::Many),
        Term::Optional(item) => match peeled(item) {
            (item, Count::One) => (item, Count::Optional),
            counted => counted,
        },
        _ => (term, Count::One),
    }
}

fn first_name(term: &Term) -> &str {
    match (term, term.slots().first()) {
        (Term::Named(name, _), _) | (_, Some(Slot::Element(name))) => name.local(),
        _ => "any",
    }
}

impl Lowering<'_> {
    pub(super) fn content(&mut self, item: usize, types: &[TypeId], has_nil: bool) -> Result<Body, TooLarge> {
        let term = self.term(types)?;
        // A type that nothing is valid for has no fields.
        let term = if term.slots().is_empty() { Term::EMPTY } else { term };
        let (occurrences, elements) = (term.occurrences(), term.elements());
        if let [id] = *types
            && let Some(name) = self.grammar[id].name.as_ref().filter(|_| self.is_complex(id) && !has_nil)
        {
            self.model.items[item].settings.push(Setting::TypeName(name.local().into()));
        }
        let children = natural(&elements);
        if matches!(children, Term::Choice(_)) && occurrences.keys().all(Slot::is_element) && !has_nil {
            return self.part(item, &children);
        }
        let owner = self.owner(item, &elements);
        let content = match occurrences.get(&Slot::Text) {
            Some(text) if elements == Term::EMPTY => {
                let naming = Naming::Part { owner: item, suffix: "value".into() };
                let ty = self.value(&text.declarations, &self.namespace_of(item), naming);
                let may_be_empty = !text.is_required || types.iter().any(|id| self.defaulted.contains(id));
                vec![text_field(ty, has_nil || (may_be_empty && !self.takes_empty(&text.declarations)))]
            }
            Some(_) => {
                let leaves = occurrences.iter().filter(|(slot, _)| slot.is_element());
                let leaves = leaves.map(|(slot, child)| Term::Leaf(slot.clone(), child.declarations.clone()));
                let choice = Term::Choice([Term::Leaf(Slot::Text, Vec::new())].into_iter().chain(leaves).collect());
                let ty = self.part_item(&choice, item, "content");
                vec![Field::new("content", "The text and the elements.", vec![Setting::Flag("mixed")], Count::Many, ty)]
            }
            None => self.fields(&children.counted(!has_nil, false), &owner)?,
        };
        let mut fields = Vec::new();
        if has_nil {
            let settings = vec![Setting::Flag("attribute"), Setting::Name("nil".into()), Setting::Xsi];
            fields.push(Field::new("nil", "Whether it is nil.", settings, Count::Optional, Type::Library("bool")));
        }
        for (slot, occurrence) in &occurrences {
            let Slot::Attribute(name) = slot else { continue };
            let mut field = self.attribute(name, occurrence, item);
            if content.iter().any(|other| same_type_name(&other.name, &field.name)) {
                field.name += " attribute";
            }
            fields.push(field);
        }
        fields.extend(content);
        if occurrences.contains_key(&Slot::AnyAttribute) {
            let (docs, ty) = ("Any other attributes.", Type::Library("xas::Unknown"));
            fields.push(Field::new("other", docs, vec![Setting::Flag("unknown")], Count::One, ty));
        }
        Ok(Body::Struct(fields))
    }

    /// Gives `item` the namespace settings that suit most of `children`.
    fn owner(&mut self, item: usize, children: &Term) -> Owner {
        self.place(item);
        let (own, slots) = (self.namespace_of(item), children.slots());
        let count = |namespace: &str| {
            slots.iter().filter(|slot| matches!(slot, Slot::Element(name) if name.namespace() == namespace)).count()
        };
        let is_unqualified = count("") > count(&own);
        self.model.items[item].settings.extend(is_unqualified.then_some(Setting::Flag("unqualified")));
        Owner { item, namespace: if is_unqualified { String::new() } else { own } }
    }

    fn attribute(&mut self, name: &Name, occurrence: &Occurrence, owner: usize) -> Field {
        let (grammar, local) = (self.grammar, name.local());
        let declared = occurrence.declarations.iter().filter_map(|one| match *one {
            Declaration::Attribute(id) => Some(&grammar[id]),
            _ => None,
        });
        let docs = docs(declared.clone().map(|own| &own.documentation), format!("The {local} attribute."));
        let docs = with_constraint(docs, declared.clone().find_map(|own| own.constraint.as_ref()), "absent");
        let mut settings = vec![Setting::Flag("attribute")];
        match name.namespace() {
            "" => settings.push(Setting::Name(local.into())),
            ns::XML => settings.push(Setting::Name(format!("xml:{local}"))),
            ns::XSI => settings.extend([Setting::Name(local.into()), Setting::Xsi]),
            namespace => settings.extend([Setting::Name(local.into()), self.namespace_setting(namespace)]),
        }
        let naming = Naming::Anonymous { name: local.into(), owner: Some(owner) };
        let ty = self.value(&occurrence.declarations, &self.namespace_of(owner), naming);
        Field::new(local, docs, settings, if occurrence.is_required { Count::One } else { Count::Optional }, ty)
    }

    pub(super) fn fields(&mut self, term: &Term, owner: &Owner) -> Result<Vec<Field>, TooLarge> {
        let (Term::Sequence(items) | Term::All(items)) = term.unnamed() else {
            return Ok(vec![self.field(term, owner)?]);
        };
        let fields = items.iter().map(|item| self.fields(item, owner)).collect::<Result<Vec<_>, _>>()?;
        Ok(fields.into_iter().flatten().collect())
    }

    fn field(&mut self, term: &Term, owner: &Owner) -> Result<Field, TooLarge> {
        let (term, count) = peeled(term);
        let (flatten, plural) = (vec![Setting::Flag("flatten")], if count == Count::Many { "s" } else { "" });
        Ok(match term {
            Term::Leaf(Slot::Element(name), declarations) => {
                let (elements, local) = (self.declared(declarations), name.local());
                let docs = docs(elements.iter().map(|own| &own.documentation), format!("The {local} element{plural}."));
                let docs = with_constraint(docs, elements.iter().find_map(|own| own.constraint.as_ref()), "empty");
                let mut settings = vec![Setting::Name(local.into())];
                settings
                    .extend((name.namespace() != owner.namespace).then(|| self.namespace_setting(name.namespace())));
                let (ty, is_nillable) = self.element(name, declarations, Some(owner.item))?;
                let is_extendable = ty != ANY_ELEMENT && elements.iter().any(|own| self.is_extended(own.content));
                Field { is_nillable, is_extendable, ..Field::new(local, docs, settings, count, ty) }
            }
            Term::Leaf(Slot::Text, _) => {
                Field { name: "text".into(), docs: "Text.".into(), ..text_field(Type::String, false) }
            }
            Term::Leaf(..) => {
                Field::new("any", format!("The element{plural} of any other name."), flatten, count, ANY_ELEMENT)
            }
            _ => {
                let is_choice = matches!(term.unnamed(), Term::Choice(_));
                let (suffix, docs) = match (is_choice, count) {
                    (true, Count::Many) => ("item".into(), "These elements, in the order of the document."),
                    (true, _) => ("choice".into(), "One of several alternatives."),
                    (false, _) => (format!("{} group", first_name(term)), "Elements that come together."),
                };
                let name =
                    if let Term::Named(name, _) = term { name.local().into() } else { format!("{suffix}{plural}") };
                Field::new(name, docs, flatten, count, self.part_item(term, owner.item, &suffix))
            }
        })
    }

    fn part_item(&mut self, term: &Term, owner: usize, suffix: &str) -> Type {
        let (namespace, naming) = match term {
            Term::Named(name, _) => (
                Some(name.namespace().into()).filter(|_| !name.namespace().is_empty()),
                Naming::Anonymous { name: name.local().into(), owner: Some(owner) },
            ),
            _ if term.slots() == [&Slot::Text, &Slot::AnyElement] => (None, Naming::Schema("text or element".into())),
            _ => (None, Naming::Part { owner, suffix: suffix.into() }),
        };
        let docs = if let Term::Choice(_) = term.unnamed() { "One of these." } else { "Elements that come together." };
        let namespace = namespace.unwrap_or_else(|| self.namespace_of(owner));
        Type::Item(self.item(Key::Part(term.clone(), namespace.clone()), &namespace, naming, docs.into()))
    }

    pub(super) fn part(&mut self, item: usize, term: &Term) -> Result<Body, TooLarge> {
        let Term::Choice(alternatives) = term.unnamed() else {
            let owner = self.owner(item, term);
            return self.fields(term, &owner).map(Body::Struct);
        };
        self.model.items[item].settings.push(Setting::Flag("choice"));
        let owner = self.owner(item, term);
        let variant = |alternative: &Term| {
            let mut fields = self.fields(alternative, &owner)?;
            let [only] = &mut fields[..] else {
                let (name, docs) = (first_name(alternative).into(), "Elements that come together.".into());
                return Ok(Variant { name, docs, settings: vec![Setting::Flag("flatten")], fields });
            };
            let (name, docs, settings) = (only.name.clone(), only.docs.clone(), std::mem::take(&mut only.settings));
            fields.retain(|only| only.ty != Type::Library("()") || only.count != Count::One || only.is_nillable);
            Ok(Variant { name, docs, settings, fields })
        };
        alternatives.iter().map(variant).collect::<Result<_, _>>().map(Body::Enum)
    }
}
