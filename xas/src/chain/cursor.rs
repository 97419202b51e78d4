//! What an installed chain adds to the element-level reader and writer.

use super::{CodecChain, end_of_chain};
use crate::bind::context::{XSI_NIL, XSI_TYPE};
use crate::bind::support::Scope;
use crate::{Event, Name, Result, SimpleType, Value, XmlReader, XmlWriter};

impl XmlWriter<'_> {
    /// Installs a chain. Every [`Object`](crate::Object) that is written then goes down it.
    #[must_use]
    pub fn with_codecs(mut self, chain: &CodecChain) -> Self {
        self.codecs = chain.clone();
        self
    }

    /// Writes an element that holds `value` and names its type in `xsi:type`, as [`XmlReader::expect`] reads it.
    pub fn typed_element<'v>(&mut self, name: impl Into<Name>, value: impl Into<Value<'v>>) -> Result<()> {
        let value = value.into();
        self.element_with(name, |writer| {
            writer.attribute(&XSI_TYPE, value.type_name())?;
            writer.value(value)
        })
    }

    #[inline(never)]
    pub(crate) fn encode_through_chain(&mut self, value: Value<'_>) -> Result<()> {
        let chain = self.codecs.clone();
        if let Value::Object(object) = &value {
            for encoder in chain.0.iter().flat_map(|links| links.encoders.iter().rev()) {
                if encoder.encode(object, self)? {
                    return Ok(());
                }
            }
        }
        // What is still an object is for the writer beneath to refuse or, if it is a list, to hold.
        match chain.lower(value, self.is_binary())? {
            Value::String(text) => self.pass_on(&Event::Text(text)),
            other => self.pass_on(&Event::Typed(other)),
        }
    }
}

impl XmlReader<'_> {
    /// Installs a chain, for [`decode`](Self::decode) and [`expect`](Self::expect).
    #[must_use]
    pub fn with_codecs(mut self, chain: &CodecChain) -> Self {
        self.codecs = chain.clone();
        self
    }

    /// Reads the rest of the element that has just started as the schema type `type_name`, and stops before its end.
    pub fn decode(&mut self, type_name: &Name) -> Result<Value<'static>> {
        let chain = self.codecs.clone();
        let decoder =
            chain.decoder(type_name).ok_or_else(|| self.locate(end_of_chain("decoder for the type", type_name)))?;
        self.__before_end(|reader| {
            reader.__confined(|reader| match reader.peek()? {
                // Events held in memory may have the object itself.
                Some(Event::Typed(Value::Object(object))) if object.type_name() == type_name => {
                    Ok(object.clone().into())
                }
                _ => decoder.decode(type_name, reader),
            })
        })
    }

    /// Reads the next child as the type that its `xsi:type` names.
    ///
    /// Gives `None`, and does not move, unless the child is called `name` and the chain knows its type.
    pub fn expect(&mut self, name: impl Into<Name>) -> Result<Option<Value<'static>>> {
        self.expect_with(&name.into(), None)
    }

    /// Like [`expect`](Self::expect), with the type for a child that has no `xsi:type`.
    pub fn expect_as(&mut self, name: impl Into<Name>, type_name: impl Into<Name>) -> Result<Option<Value<'static>>> {
        self.expect_with(&name.into(), Some(type_name.into()))
    }

    fn expect_with(&mut self, name: &Name, default: Option<Name>) -> Result<Option<Value<'static>>> {
        let is_it = self.peek_child()?.as_ref() == Some(name);
        let Some(start) = self.find_child()?.filter(|_| is_it) else { return Ok(None) };
        let Some(type_name) = self.known_type(start + 1, self.depth + 1, default)? else { return Ok(None) };
        self.enter_next()?;
        let decode = |reader: &mut Self| reader.attribute::<Name>(&XSI_TYPE).and_then(|_| reader.decode(&type_name));
        self.finish_with(None, |reader| reader.__confined(decode)).map(Some)
    }

    /// The type of the element at `depth` whose attributes start `first` events ahead, if the chain can decode it.
    pub(super) fn known_type(&mut self, first: usize, depth: usize, default: Option<Name>) -> Result<Option<Name>> {
        let (declared, nil) = (self.find_attribute(&XSI_TYPE, first)?, self.find_attribute(&XSI_NIL, first)?);
        let value_at = |index: Option<usize>| match self.stream.ahead.events.get(index?) {
            Some(Event::Attribute { value, .. }) => Some(value),
            _ => None,
        };
        let type_name = match value_at(declared) {
            Some(value) => Scope::new(self.stream.tracker(), depth).convert(value, true, Name::from_value).ok(),
            None => default,
        };
        let is_nil = value_at(nil).is_some_and(|value| bool::from_value(value).unwrap_or(false));
        Ok(type_name.filter(|type_name| !is_nil && self.codecs.decoder(type_name).is_some()))
    }
}
