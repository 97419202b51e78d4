//! Writes a value as elements or text, by the rules of the place where it stands.

use super::draft::{Draft, Key};
use super::simple::{List, Simple, primitives};
use crate::serde::failure::{Failure, Outcome};
use crate::serde::{TEXT, VALUE};
use serde::ser::{self, Error as _, Serialize, Serializer};
use xas::{Name, Value};

#[derive(Clone)]
pub enum Place {
    /// The outermost element, with the name that the caller gave it.
    Root(Option<Key>),
    /// A field, whose name the element takes.
    Named(Key),
    /// A `$value` field, where the value names its element.
    Value { follows_item: bool },
}

pub struct Content<'d> {
    pub draft: &'d mut Draft,
    pub place: Place,
}

impl<'d> Content<'d> {
    fn value(self, value: Value<'static>) -> Outcome {
        if let Place::Value { follows_item } = self.place {
            return self.draft.item(value, follows_item);
        }
        self.draft.start(self.name("a single value")?)?;
        self.draft.content(value);
        self.draft.end();
        Ok(())
    }

    fn name(&self, what: &str) -> Outcome<Key> {
        match &self.place {
            Place::Root(Some(name)) | Place::Named(name) => Ok(name.clone()),
            Place::Root(None) => Err(Failure::unsupported(format_args!("{what} needs `Writer::with_root` to name it"))),
            Place::Value { .. } => Err(Failure::unsupported(format_args!("{what} has no name to take in `$value`"))),
        }
    }

    /// At the root, a type's name serves unless the caller gave one.
    fn of_type(self, name: &'static str) -> Self {
        match self.place {
            Place::Root(given) => Content { place: Place::Named(given.unwrap_or(name.into())), ..self },
            _ => self,
        }
    }

    /// The place of a variant's data: an element of the variant's name.
    fn of_variant(self, name: &str, variant: &'static str) -> Outcome<Self> {
        if let Place::Named(field) = &self.place {
            let why = "both would name the element; rename the field to `$value`";
            return Err(Failure::unsupported(format_args!("`{name}::{variant}` cannot be in `{field}`: {why}")));
        }
        Ok(Content { place: if variant == TEXT { self.place } else { Place::Named(variant.into()) }, ..self })
    }

    fn fields(self, what: &str) -> Outcome<Fields<'d>> {
        self.draft.start(self.name(what)?)?;
        Ok(Fields { draft: self.draft, key: None })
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
        self.draft.stack.check(0)?;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        self.value("".into())
    }

    fn serialize_unit_struct(self, name: &'static str) -> Outcome {
        self.of_type(name).serialize_unit()
    }

    fn serialize_unit_variant(self, name: &'static str, index: u32, variant: &'static str) -> Outcome {
        match self.place {
            Place::Named(_) => self.value(Simple.serialize_unit_variant(name, index, variant)?),
            _ => self.of_variant(name, variant)?.serialize_unit(),
        }
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Outcome {
        self.of_type(name).serialize_some(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let content = self.of_variant(name, variant)?;
        if variant == TEXT { content.value(value.serialize(Simple)?) } else { value.serialize(content) }
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<Items<'d>> {
        self.draft.stack.check(0)?;
        let place = if let Place::Root(_) = self.place { Place::Named(self.name("a sequence")?) } else { self.place };
        Ok(Items { content: Content { draft: self.draft, place }, words: None })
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
        Ok(Items { content: self.of_variant(name, variant)?, words: (variant == TEXT).then(List::default) })
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Fields<'d>> {
        self.fields("a map")
    }

    fn serialize_struct(mut self, name: &'static str, _: usize) -> Outcome<Fields<'d>> {
        if let Place::Value { .. } = self.place {
            self.place = Place::Named(name.into());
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
    words: Option<List>,
}

impl Items<'_> {
    fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome {
        if let Some(words) = &mut self.words {
            return words.push(item);
        }
        let Content { draft, place } = &mut self.content;
        item.serialize(Content { draft, place: place.clone() })?;
        if let Place::Value { follows_item } = place {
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
                self.words.map_or(Ok(()), |words| self.content.value(words.finish()))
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
    draft: &'d mut Draft,
    /// The key of a map, until its value comes.
    key: Option<Key>,
}

impl Fields<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key, value: &T) -> Outcome {
        let place = match &*key {
            VALUE => Place::Value { follows_item: false },
            TEXT => return value.serialize(Simple).map(|text| self.draft.content(text)),
            marked if marked.starts_with('@') => return self.attribute(key, value.serialize(Simple)),
            _ => Place::Named(key),
        };
        value.serialize(Content { draft: self.draft, place })
    }

    fn attribute(&mut self, key: Key, value: Outcome<Value<'static>>) -> Outcome {
        let name: Key = match key {
            Key::Borrowed(key) => key[1..].into(),
            Key::Owned(key) => key[1..].to_owned().into(),
        };
        let value = value.map_err(|failure| failure.0.in_attribute(&Name::from(&*name)))?;
        self.draft.attribute(name, value);
        Ok(())
    }
}

macro_rules! structures {
    ($($kind:ident),*) => {$(
        impl ser::$kind for Fields<'_> {
            type Ok = ();
            type Error = Failure;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Outcome {
                self.field(key.into(), value)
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
        self.key = Some(key.serialize(Simple)?.to_string().into());
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        let key = self.key.take().ok_or_else(|| Failure::custom("a value was given before its key"))?;
        self.field(key, value)
    }

    fn end(self) -> Outcome {
        self.draft.end();
        Ok(())
    }
}
