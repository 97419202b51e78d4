//! Writes a value as elements or text, by the rules of the place where it stands.

use super::simple::{Simple, Words, primitives};
use super::tape::{Key, Tape};
use crate::serde::failure::{Failure, Outcome};
use crate::serde::held::{Held, Store};
use crate::serde::{TEXT, VALUE};
use serde::ser::{self, Error as _, Serialize, Serializer};
use xas::Name;

#[derive(Clone, Copy)]
pub enum Role {
    /// The outermost element, with the name that the caller gave it.
    Root(Option<Key>),
    /// A field, whose name the element takes.
    Named(Key),
    /// A `$value` field, where the value names its element.
    Value { follows_item: bool },
}

pub struct Content<'d> {
    pub tape: &'d mut Tape,
    pub place: Role,
}

impl<'d> Content<'d> {
    #[inline]
    fn store(&mut self) -> &mut Store {
        &mut self.tape.store
    }

    #[inline]
    fn value(self, value: Held) -> Outcome {
        if let Role::Value { follows_item } = self.place {
            return self.tape.item(value, follows_item);
        }
        self.tape.leaf(self.name("a single value")?, value);
        Ok(())
    }

    #[inline]
    fn name(&self, what: &str) -> Outcome<Key> {
        match &self.place {
            Role::Root(Some(name)) | Role::Named(name) => Ok(*name),
            Role::Root(None) => Err(Failure::unsupported(format_args!("{what} needs `Writer::with_root` to name it"))),
            Role::Value { .. } => Err(Failure::unsupported(format_args!("{what} has no name to take in `$value`"))),
        }
    }

    /// At the root, a type's name serves unless the caller gave one.
    #[inline]
    fn of_type(self, name: &'static str) -> Self {
        match self.place {
            Role::Root(given) => Content { place: Role::Named(given.unwrap_or(Key::Static(name))), ..self },
            _ => self,
        }
    }

    /// The place of a variant's data: an element of the variant's name.
    fn of_variant(self, name: &str, variant: &'static str) -> Outcome<Self> {
        if let Role::Named(field) = &self.place {
            let field = field.of(&self.tape.store);
            let why = "both would name the element; rename the field to `$value`";
            return Err(Failure::unsupported(format_args!("`{name}::{variant}` cannot be in `{field}`: {why}")));
        }
        Ok(Content { place: if variant == TEXT { self.place } else { Role::Named(Key::Static(variant)) }, ..self })
    }

    #[inline]
    fn fields(self, what: &str) -> Outcome<Fields<'d>> {
        self.tape.start(self.name(what)?)?;
        Ok(Fields { tape: self.tape, key: None })
    }
}

impl<'d> Serializer for Content<'d> {
    type Ok = ();
    type Error = Failure;
    type SerializeSeq = Items<'d>;
    type SerializeTuple = Items<'d>;
    type SerializeTupleStruct = Items<'d>;
    type SerializeTupleVariant = Items<'d>;
    type SerializeMap = Fields<'d>;
    type SerializeStruct = Fields<'d>;
    type SerializeStructVariant = Fields<'d>;

    primitives!();

    fn serialize_none(self) -> Outcome {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        self.tape.stack.check(0)?;
        self.tape.store.saw_some = true;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        self.value(Held::EMPTY)
    }

    fn serialize_unit_struct(self, name: &'static str) -> Outcome {
        self.of_type(name).serialize_unit()
    }

    fn serialize_unit_variant(self, name: &'static str, index: u32, variant: &'static str) -> Outcome {
        match self.place {
            Role::Named(_) => {
                let word = Simple(&mut self.tape.store).serialize_unit_variant(name, index, variant)?;
                self.value(word)
            }
            _ => self.of_variant(name, variant)?.serialize_unit(),
        }
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Outcome {
        self.tape.stack.check(0)?;
        value.serialize(self.of_type(name))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let content = self.of_variant(name, variant)?;
        if variant != TEXT {
            return value.serialize(content);
        }
        let text = value.serialize(Simple(&mut content.tape.store))?;
        content.value(text)
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<Items<'d>> {
        self.tape.stack.check(0)?;
        let place = if let Role::Root(_) = self.place { Role::Named(self.name("a sequence")?) } else { self.place };
        Ok(Items { content: Content { tape: self.tape, place }, words: None })
    }

    fn serialize_tuple(self, _: usize) -> Outcome<Items<'d>> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Outcome<Items<'d>> {
        self.of_type(name).serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Outcome<Items<'d>> {
        Ok(Items { content: self.of_variant(name, variant)?, words: (variant == TEXT).then(Words::default) })
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Fields<'d>> {
        self.fields("a map")
    }

    #[inline]
    fn serialize_struct(mut self, name: &'static str, _: usize) -> Outcome<Fields<'d>> {
        if let Role::Value { .. } = self.place {
            self.place = Role::Named(Key::Static(name));
        }
        self.of_type(name).fields("a struct")
    }

    fn serialize_struct_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Outcome<Fields<'d>> {
        self.of_variant(name, variant)?.fields("a `$text` variant with named fields")
    }
}

/// A sequence: each item in the place of the whole or, for a `$text` variant, all as one list of words.
pub struct Items<'d> {
    content: Content<'d>,
    words: Option<Words>,
}

impl Items<'_> {
    fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
        if let Some(words) = &mut self.words {
            return words.push(item, &mut self.content.tape.store);
        }
        let Content { tape, place } = &mut self.content;
        item.serialize(Content { tape, place: *place })?;
        if let Role::Value { follows_item } = place {
            *follows_item = true;
        }
        Ok(())
    }
}

macro_rules! sequences {
    ($($kind:ident $method:ident),*) => {$(
        impl ser::$kind for Items<'_> {
            type Ok = ();
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
                self.push(item)
            }

            fn end(self) -> Outcome {
                let Some(words) = self.words else { return Ok(()) };
                let list = words.finish(&mut self.content.tape.store);
                self.content.value(list)
            }
        }
    )*};
}

sequences! {
    SerializeSeq serialize_element, SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field, SerializeTupleVariant serialize_field
}

/// The fields of a struct or the entries of a map, in an element that has started.
pub struct Fields<'d> {
    tape: &'d mut Tape,
    /// The key of a map, until its value comes.
    key: Option<Key>,
}

impl Fields<'_> {
    #[inline]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key, value: &T) -> Outcome {
        let is_text = match key.of(&self.tape.store) {
            TEXT => true,
            VALUE => false,
            marked if marked.starts_with('@') => {
                let value = value.serialize(Simple(&mut self.tape.store));
                return self.attribute(key.unmarked(), value);
            }
            _ => return value.serialize(Content { tape: self.tape, place: Role::Named(key) }),
        };
        let length = self.tape.pieces.len();
        self.tape.store.saw_some = false;
        if is_text {
            value.serialize(Simple(&mut self.tape.store)).map(|text| self.tape.content(text))?;
        } else {
            value.serialize(Content { tape: self.tape, place: Role::Value { follows_item: false } })?;
        }
        self.tape.end_text_field(length);
        Ok(())
    }

    fn attribute(&mut self, name: Key, value: Outcome<Held>) -> Outcome {
        let value = value.map_err(|failure| failure.0.in_attribute(&Name::from(name.of(&self.tape.store))))?;
        self.tape.attribute(name, value);
        Ok(())
    }
}

macro_rules! structures {
    ($($kind:ident),*) => {$(
        impl ser::$kind for Fields<'_> {
            type Ok = ();
            type Error = Failure;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Outcome {
                self.field(Key::Static(key), value)
            }

            fn end(self) -> Outcome {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

structures!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Fields<'_> {
    type Ok = ();
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        let key = key.serialize(Simple(&mut self.tape.store))?;
        self.key = Some(Key::Stored(self.tape.store.spell(key)));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        let key = self.key.take().ok_or_else(|| Failure::custom("a value was given before its key"))?;
        self.field(key, value)
    }

    #[inline]
    fn end(self) -> Outcome {
        self.tape.end();
        Ok(())
    }
}
