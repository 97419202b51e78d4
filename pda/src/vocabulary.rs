//! The strings that both sides know before the first byte: the schema's, and those of the standards beneath most XML.

use crate::level::Construct;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::{Arc, LazyLock, OnceLock};
use xas::ns;
use xas_entropy::{Code, Context, Knowledge, Predictor, RangeWriter, Shape, Text};
use xas_schema::coding::{Model, Words, key_of, mix};

/// A namespace, its customary prefixes, and some of its elements and attributes. The order is part of the format.
type Standard = (&'static str, &'static str, &'static str, &'static str);

#[rustfmt::skip]
const STANDARDS: [Standard; 17] = [
    (ns::XSI, "xsi i", "", "type nil schemaLocation noNamespaceSchemaLocation"),
    (ns::XSD, "xsd xs", "schema", ""),
    (ns::XML, "xml", "", "lang space base id"),
    ("http://schemas.xmlsoap.org/soap/envelope/", "soap soapenv SOAP-ENV soap-env s env", "Envelope Header Body Fault", "mustUnderstand encodingStyle actor"),
    ("http://schemas.xmlsoap.org/soap/encoding/", "soapenc SOAP-ENC soap-enc", "Array Struct", "arrayType"),
    ("http://www.w3.org/2003/05/soap-envelope", "soap env SOAP-ENV s soapenv soap12", "Envelope Header Body Fault Code Subcode Value Reason Text Detail", "mustUnderstand encodingStyle role relay"),
    ("http://www.w3.org/2003/05/soap-encoding", "enc SOAP-ENC soapenc", "", "itemType arraySize"),
    ("http://www.w3.org/2005/08/addressing", "wsa a", "Action To MessageID RelatesTo ReplyTo Address", ""),
    ("http://schemas.xmlsoap.org/ws/2004/08/addressing", "wsa a", "Action To MessageID RelatesTo ReplyTo Address", ""),
    ("http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd", "wsse", "Security UsernameToken Username Password Nonce", ""),
    ("http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd", "wsu", "Timestamp Created Expires", "Id"),
    ("http://www.w3.org/2000/09/xmldsig#", "ds dsig", "Signature", ""),
    ("http://www.w3.org/2001/04/xmlenc#", "xenc", "EncryptedData", ""),
    ("http://www.w3.org/2004/08/xop/include", "xop", "Include", ""),
    ("http://www.w3.org/1999/xlink", "xlink", "", "href"),
    ("http://www.w3.org/1999/xhtml", "html", "html", ""),
    ("http://www.w3.org/2005/Atom", "atom", "feed entry link", ""),
];

/// The built-in types of XML Schema, which SOAP encoding names whatever the schema. The order is part of the format.
const XSD_TYPES: &str = "string boolean decimal float double duration dateTime time date hexBinary base64Binary anyURI QName \
                         integer long int short byte unsignedLong unsignedInt unsignedShort unsignedByte anyType";

/// The most bytes of words that the model of `max` reads beforehand.
const MOST_PRIMED: usize = 64 << 10;

/// A prefix is likely to be a customary one, one of the last two words of its namespace, or none, in that order.
#[derive(Default)]
pub(crate) struct LikelyPrefixes {
    customary: Vec<&'static str>,
    /// Where in the namespace the others are.
    words: SmallVec<[Range<usize>; 3]>,
}

impl LikelyPrefixes {
    pub fn new(customary: &'static str, namespace: &str) -> Self {
        let (mut words, mut end) = (SmallVec::new(), namespace.len());
        for word in namespace.as_bytes().rsplit(|byte| !byte.is_ascii_alphanumeric()) {
            if word.first().is_some_and(u8::is_ascii_alphabetic) {
                words.push(end - word.len()..end);
            }
            if words.len() == 2 {
                break;
            }
            end = end.saturating_sub(word.len() + 1);
        }
        words.push(0..0);
        LikelyPrefixes { customary: customary.split_ascii_whitespace().collect(), words }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.customary.len() + self.words.len()
    }

    #[inline]
    pub fn get<'a>(&self, index: usize, namespace: &'a str) -> Option<&'a str> {
        match index.checked_sub(self.customary.len()) {
            Some(word) => namespace.get(self.words.get(word)?.clone()),
            None => Some(self.customary[index]),
        }
    }
}

/// What is known of one namespace.
#[derive(Default)]
pub(crate) struct Namespace {
    pub likely_prefixes: LikelyPrefixes,
    /// The local names of its global elements, and of its global attributes.
    pub locals: [Words; 2],
    pub types: Words,
}

pub(crate) struct Vocabulary {
    pub model: Model,
    pub namespaces: Words,
    /// In the order of `namespaces`.
    contents: Vec<Namespace>,
    /// Local names and enumerated values.
    pub words: Words,
    /// The key of `xsi:type`.
    pub type_attribute: u32,
    primed: OnceLock<Arc<Knowledge>>,
}

impl Vocabulary {
    pub fn new(model: Model) -> Self {
        let globals = model.globals();
        let all = model.namespaces().chain(globals.iter().flatten().map(|name| name.namespace()));
        let namespaces: Words = [""].into_iter().chain(all).chain(STANDARDS.map(|(namespace, ..)| namespace)).collect();
        let mut contents: Vec<_> = namespaces
            .texts()
            .iter()
            .map(|namespace| Namespace { likely_prefixes: LikelyPrefixes::new("", namespace), ..Namespace::default() })
            .collect();
        for (kind, name) in
            globals.iter().enumerate().flat_map(|(kind, names)| names.iter().map(move |name| (kind, name)))
        {
            let Namespace { locals, types, .. } = &mut contents[namespaces.find(name.namespace()).unwrap_or(0)];
            locals.get_mut(kind).unwrap_or(types).add(name.local());
        }
        for (namespace, prefixes, elements, attributes) in STANDARDS {
            let own = &mut contents[namespaces.find(namespace).unwrap_or(0)];
            own.likely_prefixes = LikelyPrefixes::new(prefixes, namespace);
            for (words, locals) in own.locals.iter_mut().zip([elements, attributes]) {
                locals.split_whitespace().for_each(|local| _ = words.add(local));
            }
        }
        let types = &mut contents[namespaces.find(ns::XSD).unwrap_or(0)].types;
        XSD_TYPES.split(' ').for_each(|local| _ = types.add(local));
        let type_attribute = mix(key_of(ns::XSI.as_bytes()), key_of(b"type")) ^ 1;
        let words = model.words().skip(model.namespaces().count()).collect();
        drop(globals);
        Vocabulary { model, namespaces, contents, words, type_attribute, primed: OnceLock::new() }
    }

    /// What is known without a schema.
    pub fn nothing() -> &'static Arc<Vocabulary> {
        static NOTHING: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| Arc::new(Vocabulary::new(Model::anything())));
        &NOTHING
    }

    pub fn of(&self, namespace: &str) -> Option<&Namespace> {
        self.namespaces.find(namespace).map(|index| &self.contents[index])
    }

    /// A model that has read the namespaces, the names of the standards and then the words, as far as `most` bytes go.
    pub fn student(&self, most: usize) -> Predictor {
        let (mut student, mut code, mut read) = (Predictor::student(), RangeWriter::default(), 0);
        let standard =
            STANDARDS.iter().flat_map(|&(_, _, elements, attributes)| [elements, attributes]).chain([XSD_TYPES]);
        let words = standard.flat_map(str::split_whitespace).chain(self.words.texts().iter().map(|word| &**word));
        let namespaces = self.namespaces.texts().iter().map(|text| (&**text, Construct::Namespace as u32));
        for (text, field) in namespaces.chain(words.map(|word| (word, key_of(b"")))) {
            read += text.len();
            if read > most {
                break;
            }
            let text = Text { given: text.as_bytes(), room: &mut Vec::new(), start: 0, most: 0, longest: 0 };
            let _ = student.spell(&mut code, field, [Context::of([]); 2], &Shape::TEXT, text);
            code.discard();
        }
        student
    }

    /// Where `max` starts from without a profile.
    pub fn primed(&self) -> Arc<Knowledge> {
        self.primed.get_or_init(|| Arc::new(self.student(MOST_PRIMED).freeze())).clone()
    }
}
