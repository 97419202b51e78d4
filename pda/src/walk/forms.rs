//! Strings: one that the schema lists, one that has come before, or else one spelled in the first form that it fits.

use super::coder::NUMBERS;
use super::{Coded, Coder, Construct, INVALID, Span};
use crate::level::{Escape, Level, Menu, Odds, Subject, Topic};
use crate::vocabulary::{LikelyPrefixes, Vocabulary};
use xas::format::Tracker;
use xas_entropy::Shape;
use xas_schema::coding::{Hint, Words, canonical_integer};
use xas_schema::grammar::Primitive;

const DIGITS: Shape = Shape::of(b"0123456789", 3).within(1, 19);
const NUMBER: Shape = Shape::of(b"0123456789.-+eE", 5);
const DECIMAL: Shape = Shape::of(b"0123456789.-", 5);
const DURATION: Shape = Shape::of(b"0123456789.YMDTHS", 4).after(b"P");
const CALENDAR: Shape = Shape::of(b"0123456789.-+:TZ", 12);
const ZONE: Shape = Shape::of(b"0123456789.-+:Z", 2);
const DATE_TIME: Shape = ZONE.after(b"20ii-ai-ciTbi:ei:ei");
const DATE: Shape = ZONE.after(b"20ii-ai-ci");
const TIME: Shape = ZONE.after(b"bi:ei:ei");
const LOWER_HEX: Shape = Shape::of(b"0123456789abcdef", 16);
const UPPER_HEX: Shape = Shape::of(b"0123456789ABCDEF", 16);
const UUID: Shape = LOWER_HEX.after(b"xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx").within(0, 0);
const BASE64: Shape = Shape::of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=", 32);

/// A way to spell a string. The order is that of the keys.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Text,
    Integer,
    /// A word of the schema.
    Word,
    Decimal,
    LowerHex,
    UpperHex,
    DateTime,
    Uuid,
    Base64,
    /// A prefix in scope, and a type of its namespace.
    TypeName,
    /// The characters of the type's patterns.
    Alphabet,
    Number,
    Date,
    Time,
    Calendar,
    Duration,
}

#[rustfmt::skip]
const FORMS: [Form; 16] = [
    Form::Text, Form::Integer, Form::Word, Form::Decimal, Form::LowerHex, Form::UpperHex, Form::DateTime, Form::Uuid,
    Form::Base64, Form::TypeName, Form::Alphabet, Form::Number, Form::Date, Form::Time, Form::Calendar, Form::Duration,
];

/// Any value may turn out to be of one of so many first forms.
const UNDECLARED: usize = 9;

/// The forms that a value may have, in the order of their codes.
struct Forms {
    keys: [u32; FORMS.len()],
    count: usize,
    present: u32,
}

impl Forms {
    #[inline(always)]
    fn add(&mut self, form: Form) {
        if self.present & 1 << form as u32 == 0 {
            (self.keys[self.count], self.count, self.present) =
                (16 + form as u32, self.count + 1, self.present | 1 << form as u32);
        }
    }

    #[inline(always)]
    fn add_undeclared(&mut self) {
        if self.count == 0 {
            self.keys[..UNDECLARED].copy_from_slice(&NUMBERS[..UNDECLARED]);
            (self.count, self.present) = (UNDECLARED, (1 << UNDECLARED) - 1);
        } else {
            FORMS[..UNDECLARED].iter().for_each(|&form| self.add(form));
        }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Form {
        FORMS[self.keys[index] as usize % 16]
    }
}

/// The forms that a value's type suggests.
#[inline(always)]
fn declared<L: Level>(hint: &Hint) -> Forms {
    let mut forms = Forms { keys: [0; _], count: 0, present: 0 };
    if hint.integers.is_some() {
        forms.add(Form::Integer);
    }
    // A model of text does better by a wide alphabet than even odds do.
    let widest = if L::PREDICTS { 24 } else { 80 };
    if hint.alphabet.is_some_and(|bits| (2..=widest).contains(&(bits & !1).count_ones())) {
        forms.add(Form::Alphabet);
    }
    let own: &[Form] = match hint.primitive {
        None | Some(Primitive::String | Primitive::AnyUri | Primitive::Boolean) => &[],
        Some(Primitive::Decimal) => &[Form::Decimal],
        Some(Primitive::Float | Primitive::Double) => &[Form::Decimal, Form::Number],
        Some(Primitive::Duration) => &[Form::Duration],
        Some(Primitive::DateTime) => &[Form::DateTime, Form::Calendar],
        Some(Primitive::Date) => &[Form::Date, Form::Calendar],
        Some(Primitive::Time) => &[Form::Time],
        Some(Primitive::HexBinary) => &[Form::UpperHex, Form::LowerHex],
        Some(Primitive::Base64Binary) => &[Form::Base64],
        Some(Primitive::QName) => &[Form::TypeName],
        Some(_) => &[Form::Calendar],
    };
    own.iter().for_each(|&form| forms.add(form));
    forms
}

impl Form {
    #[inline(always)]
    fn shape(self, hint: &Hint) -> Option<Shape> {
        let bounded = |shape: Shape, unit: u64, applies: bool| match hint.lengths.filter(|_| applies) {
            Some((least, most)) => shape.within(least.saturating_mul(unit), most.saturating_mul(unit)),
            None => shape,
        };
        let is_hex = hint.primitive == Some(Primitive::HexBinary);
        Some(match self {
            Form::Integer | Form::Word | Form::TypeName => return None,
            Form::Text => Shape::TEXT,
            Form::Decimal => DECIMAL,
            Form::LowerHex => bounded(LOWER_HEX, 2, is_hex),
            Form::UpperHex => bounded(UPPER_HEX, 2, is_hex),
            Form::DateTime => DATE_TIME,
            Form::Uuid => UUID,
            Form::Base64 => BASE64,
            Form::Alphabet => bounded(Shape { alphabet: hint.alphabet? & !1, usual: 6, ..Shape::TEXT }, 1, !is_hex),
            Form::Number => NUMBER,
            Form::Date => DATE,
            Form::Time => TIME,
            Form::Calendar => CALENDAR,
            Form::Duration => DURATION,
        })
    }

    /// Whether a writer takes it for a string that it fits, where the type does not suggest it.
    #[inline(always)]
    fn is_worthwhile(self, text: &str) -> bool {
        let has = |class: fn(&u8) -> bool| text.as_bytes().iter().any(class);
        match self {
            Form::Text => false,
            Form::Word | Form::Decimal => text.len() >= 3,
            Form::LowerHex | Form::UpperHex => text.len() >= 6,
            Form::Base64 => {
                text.len() >= 20
                    && text.len().is_multiple_of(4)
                    && (text.ends_with('=') || text.len() >= 64)
                    && has(u8::is_ascii_uppercase)
            }
            _ => true,
        }
    }
}

/// The option of `text` among `words`, if it is one. A reader then has it.
#[inline(always)]
fn listed<L: Level>(coder: &mut Coder<L>, subject: Subject, words: &Words, escape: Escape, given: &str) -> Coded<bool> {
    if words.keys().is_empty() {
        return Ok(false);
    }
    let choice = Coder::<L>::WRITES.then(|| words.find(given)).flatten().unwrap_or(words.keys().len());
    let is_long = L::PREDICTS && words.keys().len() > 32;
    let odds = if is_long { Odds::Indexed(words.index_of_keys(xas_entropy::Offer::index)) } else { Odds::Alike };
    let found = words.texts().get(coder.choose(subject, Menu { keys: words.keys(), escape, odds }, choice)?);
    Ok(found.inspect(|text| coder.put(text)).is_some())
}

/// One of `words`, all alike.
fn word<L: Level>(coder: &mut Coder<L>, words: &Words, given: &str) -> Coded<()> {
    let index =
        coder.index(Coder::<L>::WRITES.then(|| words.find(given)).flatten().unwrap_or(0), words.texts().len())?;
    coder.put(&words.texts()[index]);
    Ok(())
}

/// A string that has come before, or else whatever `spell` makes of it.
#[inline(always)]
fn recalled_or<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    given: &str,
    spell: impl FnOnce(&mut Coder<L>) -> Coded<()>,
) -> Coded<Span> {
    let span = coder.open();
    if !coder.recall(subject, given)? {
        spell(coder)?;
        coder.learn(subject, coder.close(span), given)?;
    }
    Ok(coder.close(span))
}

fn word_or_text<L: Level>(coder: &mut Coder<L>, subject: Subject, words: &Words, given: &str) -> Coded<()> {
    let is_text = Coder::<L>::WRITES && words.find(given).is_none();
    match words.keys().is_empty() || coder.differs(subject.about(Topic::Form), Escape::Even, is_text)? {
        true => coder.spell(subject, &Shape::TEXT, given),
        false => word(coder, words, given),
    }
}

pub fn prose<L: Level>(coder: &mut Coder<L>, subject: Subject, given: &str) -> Coded<Span> {
    recalled_or(coder, subject, given, |coder| coder.spell(subject, &Shape::TEXT, given))
}

pub fn namespace<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    vocabulary: &Vocabulary,
    given: &str,
) -> Coded<Span> {
    recalled_or(coder, subject, given, |coder| word_or_text(coder, subject, &vocabulary.namespaces, given))
}

pub fn local<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    globals: Option<&Words>,
    vocabulary: &Vocabulary,
    given: &str,
) -> Coded<Span> {
    let span = coder.open();
    if globals.map_or(Ok(false), |globals| listed(coder, subject, globals, Escape::Even, given))? {
        return Ok(coder.close(span));
    }
    recalled_or(coder, subject, given, |coder| word_or_text(coder, subject, &vocabulary.words, given))
}

pub fn prefix<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    vocabulary: &Vocabulary,
    namespace: &str,
    given: &str,
) -> Coded<Span> {
    recalled_or(coder, subject, given, |coder| {
        let unknown;
        let likely = match vocabulary.of(namespace) {
            Some(own) => &own.likely_prefixes,
            None => {
                unknown = LikelyPrefixes::new("", namespace);
                &unknown
            }
        };
        let menu = Menu { keys: &NUMBERS[..likely.len()], escape: Escape::Even, odds: Odds::Alike };
        let choice = Coder::<L>::WRITES
            .then(|| (0..likely.len()).find(|&at| likely.get(at, namespace) == Some(given)))
            .flatten()
            .unwrap_or(likely.len());
        match likely.get(coder.choose(subject.about(Topic::Form), menu, choice)?, namespace) {
            Some(text) => coder.put(text),
            None => coder.spell(subject, &Shape { usual: 3, ..Shape::TEXT }, given)?,
        }
        Ok(())
    })
}

/// The ranges that are coded as one number, all alike.
const SMALL_RANGE: u64 = 255;

#[inline(always)]
fn small_range(hint: &Hint) -> Option<(i64, i64)> {
    hint.integers.filter(|&(least, most)| most.abs_diff(least) <= SMALL_RANGE)
}

#[inline(always)]
pub fn value<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    hint: &Hint,
    vocabulary: &Vocabulary,
    tracker: &Tracker,
    given: &str,
) -> Coded<Span> {
    let span = coder.open();
    if listed(coder, subject, &hint.literals, if hint.is_closed { Escape::Rare } else { Escape::Even }, given)? {
        return Ok(coder.close(span));
    }
    // The number of an entry in the table would be no shorter.
    if let Some(range @ (least, most)) = small_range(hint).filter(|_| !L::PREDICTS) {
        let number = Coder::<L>::WRITES
            .then(|| canonical_integer(given))
            .flatten()
            .filter(|number| (least..=most).contains(number));
        if !coder.differs(subject, Escape::Rare, number.is_none())? {
            return spell_integer(coder, subject, range, given).map(|()| coder.close(span));
        }
    }
    recalled_or(coder, subject, given, |coder| spell_value(coder, subject, hint, vocabulary, tracker, given))
}

/// The prefixes in scope whose namespaces have types, innermost first, with those types.
fn typed_prefixes<'a>(vocabulary: &'a Vocabulary, tracker: &'a Tracker) -> impl Iterator<Item = (&'a str, &'a Words)> {
    let mappings = tracker.nearest_mappings().map(|mapping| tracker.names().mapping(mapping));
    mappings.filter_map(|(prefix, namespace)| {
        Some((prefix, &vocabulary.of(namespace)?.types)).filter(|(_, types)| !types.keys().is_empty())
    })
}

#[inline(never)]
fn spell_value<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    hint: &Hint,
    vocabulary: &Vocabulary,
    tracker: &Tracker,
    given: &str,
) -> Coded<()> {
    let (mut forms, range) = (declared::<L>(hint), hint.integers.unwrap_or((i64::MIN, i64::MAX)));
    let count = forms.count;
    if Coder::<L>::WRITES {
        forms.add_undeclared();
    }
    let type_name = || {
        let (prefix, local) = given.split_once(':').filter(|(prefix, _)| !prefix.is_empty()).unwrap_or(("", given));
        Some((
            typed_prefixes(vocabulary, tracker)
                .position(|(own, types)| own == prefix && types.find(local).is_some())?,
            local,
        ))
    };
    let suits = |&index: &usize| {
        let form = forms.get(index);
        (index < count || form.is_worthwhile(given))
            && match form {
                Form::Integer => canonical_integer(given).is_some_and(|number| (range.0..=range.1).contains(&number)),
                Form::Word => vocabulary.words.find(given).is_some(),
                Form::TypeName => type_name().is_some(),
                _ => form.shape(hint).is_some_and(|shape| shape.fits(given.as_bytes())),
            }
    };
    let text = || (0..forms.count).find(|&index| forms.get(index) == Form::Text);
    let choice = Coder::<L>::WRITES.then(|| (0..forms.count).find(suits).or_else(text)).flatten();
    // Most values are of their declared type.
    let (first, escape) = if count > 0 { (1, Escape::Rare) } else { (0, Escape::Never) };
    let (about_form, choice) = (subject.about(Topic::Form), choice.unwrap_or(0));
    let is_first = first == 1
        && !coder.differs(
            Construct::Sign.at(Topic::Check, subject.key),
            if count > 1 && hint.integers.is_none() { Escape::Even } else { escape },
            choice > 0,
        )?;
    if !Coder::<L>::WRITES && !is_first {
        forms.add_undeclared();
    }
    let menu = Menu { keys: &forms.keys[first..forms.count], escape: Escape::Never, odds: Odds::Falling };
    match forms.get(if is_first { 0 } else { first + coder.choose(about_form, menu, choice.saturating_sub(first))? }) {
        Form::Integer => spell_integer(coder, subject, range, given),
        Form::Word => word(coder, &vocabulary.words, given),
        Form::TypeName => {
            let (index, local) = Coder::<L>::WRITES.then(type_name).flatten().unwrap_or_default();
            let index = coder.index(index, typed_prefixes(vocabulary, tracker).count())?;
            let (prefix, types) = typed_prefixes(vocabulary, tracker).nth(index).ok_or(INVALID)?;
            [prefix, if prefix.is_empty() { "" } else { ":" }].into_iter().for_each(|part| coder.put(part));
            word(coder, types, local)
        }
        form => coder.spell(subject, &form.shape(hint).ok_or(INVALID)?, given),
    }
}

#[inline]
fn spell_integer<L: Level>(
    coder: &mut Coder<L>,
    subject: Subject,
    (least, most): (i64, i64),
    given: &str,
) -> Coded<()> {
    let number = if Coder::<L>::WRITES { canonical_integer(given).unwrap_or(least) } else { least };
    let mut digits = itoa::Buffer::new();
    if most.abs_diff(least) <= SMALL_RANGE {
        let offset = coder.number(number.abs_diff(least), most.abs_diff(least))?;
        coder.put(digits.format(least.wrapping_add_unsigned(offset)));
        return Ok(());
    }
    let is_negative = most < 0
        || (least < 0 && coder.differs(Construct::Sign.at(Topic::Check, subject.field), Escape::Even, number < 0)?);
    if L::PREDICTS {
        return coder.spell(subject, &DIGITS.after(if is_negative { b"-" } else { b"" }), given);
    }
    // Its length in bits, then the bits below the highest.
    let (size, largest) = (number.unsigned_abs(), if is_negative { least } else { most }.unsigned_abs());
    let length = coder.number((64 - size.leading_zeros()).into(), (64 - largest.leading_zeros()).into())?;
    let floor = (1u128 << length >> 1) as u64;
    let size = floor + coder.number(size.wrapping_sub(floor), floor.saturating_sub(1).min(largest - floor))?;
    [if is_negative { "-" } else { "" }, digits.format(size)].into_iter().for_each(|part| coder.put(part));
    Ok(())
}
