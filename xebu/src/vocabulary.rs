//! The strings that both sides know before the first byte.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use hashbrown::HashTable;
use xas::format::bytes::{hash_bytes, same_bytes};
use xas::ns;

/// The order is part of the format.
#[rustfmt::skip]
const BUILT_IN: &[&str] = &[
    // Namespaces.
    ns::XSD,
    ns::XSI,
    "http://schemas.xmlsoap.org/soap/envelope/",
    "http://schemas.xmlsoap.org/soap/encoding/",
    "http://www.w3.org/2003/05/soap-envelope",
    "http://www.w3.org/2003/05/soap-encoding",
    // Their customary prefixes.
    "xsd", "xsi", "soap", "soapenv", "soapenc", "SOAP-ENV", "SOAP-ENC", "env",
    // Names of the SOAP 1.1 and 1.2 envelopes and encodings, and of `xsi` and `xml` attributes.
    "Envelope", "Header", "Body", "Fault", "encodingStyle", "mustUnderstand", "type", "nil", "schemaLocation",
    "noNamespaceSchemaLocation", "arrayType", "lang", "space", "actor", "role", "relay", "faultcode", "faultstring",
    "faultactor", "detail", "Code", "Subcode", "Value", "Reason", "Text", "Node", "Role", "Detail", "NotUnderstood",
    "Upgrade", "SupportedEnvelope", "Array", "Struct", "itemType", "arraySize", "href", "true", "false",
    // The datatypes of XML Schema.
    "string", "boolean", "decimal", "float", "double", "duration", "dateTime", "time", "date", "gYearMonth", "gYear",
    "gMonthDay", "gDay", "gMonth", "hexBinary", "base64Binary", "anyURI", "QName", "NOTATION", "normalizedString",
    "token", "language", "NMTOKEN", "NMTOKENS", "Name", "NCName", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES",
    "integer", "nonPositiveInteger", "negativeInteger", "long", "int", "short", "byte", "nonNegativeInteger",
    "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte", "positiveInteger", "anyType", "anySimpleType",
    // The primitive and common ones as `xsi:type` spells them.
    "xsd:string", "xsd:boolean", "xsd:decimal", "xsd:float", "xsd:double", "xsd:duration", "xsd:dateTime", "xsd:time",
    "xsd:date", "xsd:hexBinary", "xsd:base64Binary", "xsd:anyURI", "xsd:QName", "xsd:integer", "xsd:long", "xsd:int",
    "xsd:short", "xsd:byte", "xsd:unsignedLong", "xsd:unsignedInt", "xsd:anyType",
];

/// The same strings as one, with where each ends. A table of references would take ten times the room of that of ends.
static BUILT_IN_TEXT: &str = {
    static BYTES: [u8; BUILT_IN_ENDS[BUILT_IN.len()] as usize] = {
        let (mut bytes, mut index) = ([0; _], 0);
        while index < BUILT_IN.len() {
            let (_, rest) = bytes.split_at_mut(BUILT_IN_ENDS[index] as usize);
            rest.split_at_mut(BUILT_IN[index].len()).0.copy_from_slice(BUILT_IN[index].as_bytes());
            index += 1;
        }
        bytes
    };
    match str::from_utf8(&BYTES) {
        Ok(text) => text,
        Err(_) => unreachable!(),
    }
};

static BUILT_IN_ENDS: [u16; BUILT_IN.len() + 1] = {
    let (mut ends, mut index) = ([0; _], 0);
    while index < BUILT_IN.len() {
        ends[index + 1] = ends[index] + BUILT_IN[index].len() as u16;
        index += 1;
    }
    ends
};

const BUILT_IN_COUNT: usize = BUILT_IN.len();

#[inline]
fn built_in(index: usize) -> Option<&'static str> {
    let &[start, end] = BUILT_IN_ENDS.get(index..)?.first_chunk()?;
    BUILT_IN_TEXT.get(start.into()..end.into())
}

/// How many of the built-in strings are namespaces.
pub(crate) const BUILT_IN_NAMESPACES: usize = 6;

/// One more than the index of each built-in string, by its hash, with linear probing.
static BUILT_IN_INDEX: [u8; 1024] = {
    let mut table = [0; 1024];
    let mut index = 0;
    while index < BUILT_IN.len() {
        let mut slot = hash(BUILT_IN[index].as_bytes()) as usize % table.len();
        while table[slot] != 0 {
            slot = (slot + 1) % table.len();
        }
        index += 1;
        table[slot] = index as u8;
    }
    table
};

#[inline(always)]
pub(crate) const fn hash(text: &[u8]) -> u64 {
    hash_bytes(0, text)
}

/// Strings of the caller's own that both sides know in advance: namespaces, prefixes, local names and values.
///
/// Each costs two or three bytes the first time it is used. Reader and writer need the same strings in the same order.
///
/// ```
/// let vocabulary = xebu::Vocabulary::new(["urn:example:meter", "MeterReading", "kilowattHours"]);
/// let format = xebu::Xebu::new().with_vocabulary(vocabulary);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Vocabulary(Option<Arc<Words>>);

#[derive(Debug)]
struct Words {
    words: Vec<Box<str>>,
    index: HashTable<usize>,
    fingerprint: u64,
}

impl Vocabulary {
    /// A vocabulary of `words`. Those that come again, or are built in, are left out.
    pub fn new(words: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut own = Words { words: Vec::new(), index: HashTable::new(), fingerprint: 0xcbf2_9ce4_8422_2325 };
        for word in words {
            let word = word.as_ref();
            let word_hash = hash(word.as_bytes());
            if find_built_in(word.as_bytes(), word_hash).or_else(|| own.find(word.as_bytes(), word_hash)).is_none() {
                own.words.push(word.into());
                own.index.insert_unique(word_hash, own.words.len() - 1, |&index| hash(own.words[index].as_bytes()));
                // FNV-1a, with a byte that UTF-8 never has after each word.
                let mix = |state: u64, byte: u8| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
                own.fingerprint = word.bytes().chain([0xff]).fold(own.fingerprint, mix);
            }
        }
        Vocabulary((!own.words.is_empty()).then(|| Arc::new(own)))
    }

    /// What identifies the vocabulary in a framed stream and in the media type. An empty one has none.
    pub fn fingerprint(&self) -> Option<u64> {
        self.0.as_ref().map(|own| own.fingerprint)
    }

    #[cfg(feature = "schema")]
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|own| &own.words).map(|word| &**word)
    }

    pub(crate) fn is_same_object(&self, other: &Vocabulary) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    pub(crate) fn get(&self, index: usize) -> Option<&str> {
        built_in(index).or_else(|| Some(&**self.0.as_ref()?.words.get(index - BUILT_IN_COUNT)?))
    }

    #[inline]
    pub(crate) fn find(&self, text: &[u8], hash: u64) -> Option<usize> {
        find_built_in(text, hash).or_else(|| Some(BUILT_IN_COUNT + self.0.as_ref()?.find(text, hash)?))
    }
}

impl Words {
    fn find(&self, text: &[u8], hash: u64) -> Option<usize> {
        self.index.find(hash, |&index| self.words[index].as_bytes() == text).copied()
    }
}

#[inline]
fn find_built_in(text: &[u8], hash: u64) -> Option<usize> {
    let mut slot = hash as usize;
    loop {
        let index = usize::from(BUILT_IN_INDEX[slot % BUILT_IN_INDEX.len()].checked_sub(1)?);
        if same_bytes(built_in(index)?.as_bytes(), text) {
            return Some(index);
        }
        slot = slot.wrapping_add(1);
    }
}
