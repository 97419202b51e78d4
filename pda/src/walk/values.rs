//! The value of an attribute, and content.

use super::types::{self, TYPES, Type, Types};
use super::{Coded, Coder, Construct, INVALID, Span, Walk, forms};
use crate::level::{Escape, Level, Menu, Odds, Subject, Topic};
use crate::vocabulary::Vocabulary;
use std::fmt::Write;
use xas::format::Tracker;
use xas::{Error, ErrorKind, Limit, Value};
use xas_schema::coding::{Guide, Hint, Slot, key_of, mix};
use xas_schema::grammar::Primitive;

/// A value that has been read.
pub enum Found {
    /// Its characters are yet to be checked.
    Text(Span),
    Typed(Value<'static>),
}

/// `xsi:type` names a type even under a schema that does not know it.
#[inline(always)]
fn hint_of<'a>(guide: &'a mut Guide, vocabulary: &Vocabulary, slot: Slot, name: u32) -> &'a Hint {
    if slot != Slot::Content && name == vocabulary.type_attribute { Hint::qualified_name() } else { guide.hint(slot) }
}

impl<L: Level> Walk<L> {
    /// Codes the last part of a move. `name` is the key of the attribute, or 0 for content. A writer gives the value,
    /// and whether it is text if it is a string.
    #[inline(always)]
    pub fn value(
        &mut self,
        tracker: &mut Tracker,
        slot: Slot,
        name: u32,
        given: Option<(&Value<'_>, bool)>,
    ) -> Coded<Found> {
        let Walk { coder, guide, vocabulary, types, .. } = self;
        let open = &coder.history.open;
        let (key, field) = if slot == Slot::Content { (open.name, open.field) } else { (name, mix(open.name, name)) };
        let (subject, hint) = (Subject { topic: Topic::Value, key, field }, hint_of(guide, vocabulary, slot, name));
        let (expected, text) =
            (types.expected(field, hint), given.and_then(|(value, is_text)| value.as_str().filter(|_| is_text)));
        let is_odd = given.is_some_and(|(value, is_text)| Type::of(value, is_text) != Some(expected));
        let is_odd = coder.differs(Construct::Type.at(Topic::Check, field), Escape::Rare, is_odd)?;
        if is_odd || expected != Type::Text {
            return self.typed(tracker, slot, name, subject, Some(expected).filter(|_| !is_odd), given);
        }
        let text = text.unwrap_or_default();
        let span = forms::value(coder, subject, hint, vocabulary, tracker, text)?;
        let bytes = coder.bytes(span, text);
        let key = if L::PREDICTS { key_of(bytes) } else { 0 };
        guide.value(slot, || str::from_utf8(bytes).ok());
        guide.settle(tracker);
        coder.history.value::<L>(name, key);
        Ok(Found::Text(span))
    }

    #[inline(never)]
    fn typed(
        &mut self,
        tracker: &mut Tracker,
        slot: Slot,
        name: u32,
        subject: Subject,
        expected: Option<Type>,
        given: Option<(&Value<'_>, bool)>,
    ) -> Coded<Found> {
        let Walk { coder, guide, vocabulary, types, spelling, .. } = self;
        let (hint, mut given_type, mut given_signature) =
            (hint_of(guide, vocabulary, slot, name), Type::Text, String::new());
        spelling.clear();
        if let Some((value, is_text)) = given {
            let unknown = || {
                Error::new(ErrorKind::Unsupported, format_args!("PDA has no form for the type `{}`", value.type_name()))
            };
            given_type = Type::of(value, is_text).ok_or_else(unknown)?;
            let _ = write!(spelling, "{value}");
            given_signature.extend(given_type.has_signature().then(|| types::signature(value)));
        }
        let own = match expected {
            Some(own) => own,
            None => {
                let mut keys = [0; TYPES.len()];
                keys.iter_mut().zip(Types::others(hint)).for_each(|(key, own)| *key = 16 + own as u32);
                let choice = Types::others(hint).position(|own| own == given_type).unwrap_or(0);
                let menu = Menu { keys: &keys, escape: Escape::Never, odds: Odds::Falling };
                Types::others(hint)
                    .nth(coder.choose(Construct::Type.at(Topic::Other, subject.field), menu, choice)?)
                    .ok_or(INVALID)?
            }
        };
        coder.is_typed = own != Type::Text;
        let signature = match own.has_signature() {
            true => forms::prose(coder, Construct::Signature.at(Topic::Name, subject.field), &given_signature)?,
            false => Span::default(),
        };
        let says_little = hint.literals.keys().is_empty() && hint.primitive.is_none_or(|own| own == Primitive::String);
        let span = forms::value(
            coder,
            subject,
            if says_little && own != Type::Text { own.hint() } else { hint },
            vocabulary,
            tracker,
            spelling,
        )?;
        coder.is_typed = false;
        let text = coder.get(span, spelling)?;
        let found = match own {
            _ if Coder::<L>::WRITES => Found::Text(span),
            Type::Text => Found::Text(span),
            Type::Unexpanded if slot == Slot::Content => return Err(INVALID),
            // The limit is on the bytes, not on their longer spelling.
            _ => Found::Typed(own.parse(text, coder.get(signature, "")?, tracker)?),
        };
        if let Found::Typed(Value::Base64(bytes) | Value::Hex(bytes)) = &found {
            tracker.limits().check(Limit::ValueSize, bytes.len())?;
        }
        let key = key_of(text.as_bytes());
        guide.value(slot, || Some(text));
        guide.settle(tracker);
        coder.history.value::<L>(name, if L::PREDICTS { key } else { 0 });
        if expected.is_none() {
            types.note(subject.field, own);
        }
        Ok(found)
    }
}
