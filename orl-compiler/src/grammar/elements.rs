//! The Rust type of an element: a value, a struct, or an enum of derived types.

use super::names::Naming;
use super::term::{Declaration, Slot, TooLarge};
use super::{Key, Lowering, docs};
use crate::rust::{Body, Count, Field, Setting, Type, Variant, same_type_name};
use xas::{Name, ns};
use xas_schema::grammar::{Element, TypeId};

pub const ANY_ELEMENT: Type = Type::Library("xas::AnyElement");

impl<'g> Lowering<'g> {
    pub(super) fn declared(&self, declarations: &[Declaration]) -> Vec<&'g Element> {
        let element = |one: &Declaration| match *one {
            Declaration::Element { id, .. } => Some(&self.grammar[id]),
            _ => None,
        };
        declarations.iter().filter_map(element).collect()
    }

    /// Whether it is a complex type with a name.
    pub(super) fn is_complex(&self, id: TypeId) -> bool {
        let own = &self.grammar[id];
        own.name.is_some() && own.datatype.is_none_or(|datatype| self.grammar[datatype].name != own.name)
    }

    /// `base` and the types derived from it, but for those that are abstract.
    pub(super) fn family(&self, base: TypeId) -> Vec<TypeId> {
        let (mut all, mut done) = (vec![base], 0);
        while let Some(id) = all.get(done) {
            all.extend(self.derived.get(id).into_iter().flatten());
            done += 1;
        }
        all.retain(|&id| !self.grammar[id].is_abstract);
        all
    }

    /// Whether it is a simple type that some complex type of the schema's own is derived from.
    pub(super) fn is_extended(&self, id: TypeId) -> bool {
        let is_extension = |derived| self.is_complex(derived) && !self.is_predefined(&self.type_name(derived));
        !self.is_complex(id) && self.family(id).into_iter().any(is_extension)
    }

    /// The type of the element `name` within `owner`, or at the root, and whether `None` stands for nil.
    pub(super) fn element(
        &mut self,
        name: &Name,
        declarations: &[Declaration],
        owner: Option<usize>,
    ) -> Result<(Type, bool), TooLarge> {
        let key = (name.clone(), declarations.to_vec(), owner.is_none());
        if let Some(known) = self.elements.get(&key) {
            return Ok(known.clone());
        }
        let found = self.new_element(name, declarations, owner)?;
        self.elements.insert(key, found.clone());
        Ok(found)
    }

    fn new_element(
        &mut self,
        name: &Name,
        declarations: &[Declaration],
        owner: Option<usize>,
    ) -> Result<(Type, bool), TooLarge> {
        let (grammar, elements) = (self.grammar, self.declared(declarations));
        let mut types: Vec<_> = elements.iter().map(|element| element.content).collect();
        types.sort_unstable();
        types.dedup();
        // These say nothing of their content, which an `xsi:type` often does.
        let is_open = |&id: &TypeId| {
            id == TypeId::ANY || grammar[id].name.as_ref().is_some_and(|own| own.is(ns::XSD, "anySimpleType"))
        };
        if types.iter().any(is_open) {
            return Ok((ANY_ELEMENT, false));
        }
        let is_nillable = elements.iter().any(|element| element.is_nillable);
        let complex = Some(types[0]).filter(|&id| types.len() == 1 && self.is_complex(id));
        if let Some(base) = complex.filter(|&base| self.family(base).iter().any(|&id| id != base)) {
            return Ok((Type::Item(self.family_item(base, is_nillable)), false));
        }
        let occurrences = self.term(&types)?.occurrences();
        let has_attributes = occurrences.keys().any(|slot| matches!(slot, Slot::Attribute(_) | Slot::AnyAttribute));
        // A nil element keeps its attributes, for which `None` has no room.
        let has_nil = is_nillable && (has_attributes || owner.is_none());
        let is_none_nil = is_nillable && !has_nil;
        if let Some(id) = complex {
            return Ok((Type::Item(self.type_item(id, has_nil)), is_none_nil));
        }
        let namespace = match owner {
            Some(owner) if name.namespace().is_empty() => self.namespace_of(owner),
            _ => name.namespace().into(),
        };
        let naming = Naming::Anonymous { name: name.local().into(), owner };
        let ty = match (occurrences.len(), occurrences.get(&Slot::Text)) {
            (0, _) if owner.is_some() => Type::Library("()"),
            (1, Some(text)) if !has_nil => {
                let naming = if owner.is_some() { naming } else { Naming::Schema(format!("{} value", name.local())) };
                let ty = self.value(&text.declarations, &namespace, naming);
                let may_be_empty = !text.is_required || elements.iter().any(|element| element.constraint.is_some());
                if may_be_empty && !self.takes_empty(&text.declarations) { self.or_empty(ty, &namespace) } else { ty }
            }
            _ => {
                let given = types.iter().map(|&id| &grammar[id].documentation);
                let given = given.chain(elements.iter().map(|element| &element.documentation));
                let docs = docs(given, format!("The {} element.", name.local()));
                // Nillable roots may share a simple type, but each is a struct with its own name.
                let key = Key::Content { types, has_nil };
                if owner.is_none() && has_nil {
                    self.known.remove(&key);
                }
                Type::Item(self.item(key, &namespace, naming, docs))
            }
        };
        Ok((ty, is_none_nil))
    }

    fn or_empty(&mut self, ty: Type, namespace: &str) -> Type {
        let naming = match &ty {
            &Type::Item(owner) => Naming::Part { owner, suffix: "or empty".into() },
            Type::Library(path) => Naming::Schema(format!("{} or empty", path.replace("xas::", ""))),
            _ => Naming::Schema("value or empty".into()),
        };
        Type::Item(self.item(Key::OrEmpty(ty), namespace, naming, "A value, or an element that is left empty.".into()))
    }

    /// The item that reads and writes the element `name` as a document.
    pub(super) fn root(&mut self, name: &Name, declarations: &[Declaration]) -> Result<usize, TooLarge> {
        let (ty, _) = self.element(name, declarations, None)?;
        let setting = Setting::Name(name.local().into());
        if let Type::Item(item) = ty
            && self.is_struct_of(item, name)
        {
            self.model.items[item].settings.push(setting);
            return Ok(item);
        }
        let given = self.declared(declarations).into_iter().map(|element| &element.documentation);
        let naming = Naming::Anonymous { name: name.local().into(), owner: None };
        let item = self.add(name.namespace(), naming, docs(given, format!("The {} element.", name.local())));
        (self.model.items[item].settings, self.model.items[item].body) = (vec![setting], Body::Newtype(ty));
        self.place(item);
        Ok(item)
    }

    /// Whether `item` is a struct that is called like the element `name`, and is not yet another's.
    fn is_struct_of(&self, item: usize, name: &Name) -> bool {
        let (namespace, Naming::Schema(own) | Naming::Anonymous { name: own, .. }) = &self.homes[item] else {
            return false;
        };
        self.model.items[item].settings.is_empty()
            && namespace == name.namespace()
            && same_type_name(own, name.local())
            && self.waiting.iter().rev().any(|(index, key)| *index == item && matches!(key, Key::Content { .. }))
    }

    /// Makes the item of a type that the schema declares, whether or not an element has it.
    pub(super) fn named_type(&mut self, id: TypeId) {
        match &self.grammar[id] {
            own if own.name.as_ref().is_none_or(|name| self.is_predefined(name)) || own.is_abstract => {}
            _ if self.is_complex(id) => _ = self.type_item(id, false),
            own => own.datatype.into_iter().for_each(|datatype| self.named_enumeration(datatype)),
        }
    }

    fn type_name(&self, id: TypeId) -> Name {
        self.grammar[id].name.clone().unwrap_or_else(|| Name::from(""))
    }

    fn type_item(&mut self, id: TypeId, has_nil: bool) -> usize {
        let name = self.type_name(id);
        let naming = Naming::Schema(format!("{}{}", if has_nil { "nillable " } else { "" }, name.local()));
        let docs = docs([&self.grammar[id].documentation], format!("The type {}.", name.local()));
        self.item(Key::Content { types: vec![id], has_nil }, name.namespace(), naming, docs)
    }

    fn family_item(&mut self, base: TypeId, has_nil: bool) -> usize {
        let name = self.type_name(base);
        let naming = Naming::Schema(format!("any {}{}", if has_nil { "nillable " } else { "" }, name.local()));
        let docs = format!("The type {} or one that is derived from it, as xsi:type says.", name.local());
        self.item(Key::Family { base, has_nil }, name.namespace(), naming, docs)
    }

    pub(super) fn subtypes(&mut self, item: usize, base: TypeId, has_nil: bool) -> Body {
        self.model.items[item].settings.push(Setting::Flag("xsi_type"));
        self.place(item);
        let family = self.family(base);
        let variant = |id: TypeId| {
            let name = self.type_name(id);
            let mut settings = vec![Setting::Name(name.local().into())];
            settings.extend((name.namespace() != self.homes[item].0).then(|| self.namespace_setting(name.namespace())));
            settings.extend((id == base).then_some(Setting::Flag("default")));
            let field = Field::new("", "", Vec::new(), Count::One, Type::Item(self.type_item(id, has_nil)));
            Variant {
                name: name.local().into(),
                docs: format!("The type {}.", name.local()),
                settings,
                fields: vec![field],
            }
        };
        Body::Enum(family.into_iter().map(variant).collect())
    }
}
