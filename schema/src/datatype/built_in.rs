//! The built-in datatypes of XML Schema 1.0.

use super::{Datatype, Primitive, Spelling, Variety, Whitespace};
use crate::grammar::Grammar;
use xas::{Name, ns};

pub(crate) const PRIMITIVES: [(&str, Primitive); 19] = [
    ("string", Primitive::String),
    ("boolean", Primitive::Boolean),
    ("decimal", Primitive::Decimal),
    ("float", Primitive::Float),
    ("double", Primitive::Double),
    ("duration", Primitive::Duration),
    ("dateTime", Primitive::DateTime),
    ("time", Primitive::Time),
    ("date", Primitive::Date),
    ("gYearMonth", Primitive::GYearMonth),
    ("gYear", Primitive::GYear),
    ("gMonthDay", Primitive::GMonthDay),
    ("gDay", Primitive::GDay),
    ("gMonth", Primitive::GMonth),
    ("hexBinary", Primitive::HexBinary),
    ("base64Binary", Primitive::Base64Binary),
    ("anyURI", Primitive::AnyUri),
    ("QName", Primitive::QName),
    ("NOTATION", Primitive::QName),
];

/// Each with its base, its spelling, and its facets.
type Derived = (&'static str, &'static str, Spelling, &'static [(&'static str, &'static str)]);

const MIN: &str = "minInclusive";
const MAX: &str = "maxInclusive";

const DERIVED: [Derived; 22] = [
    ("normalizedString", "string", Spelling::Any, &[("whiteSpace", "replace")]),
    ("token", "normalizedString", Spelling::Any, &[("whiteSpace", "collapse")]),
    ("language", "token", Spelling::Language, &[]),
    ("NMTOKEN", "token", Spelling::NmToken, &[]),
    ("Name", "token", Spelling::Name, &[]),
    ("NCName", "Name", Spelling::NcName, &[]),
    ("ID", "NCName", Spelling::NcName, &[]),
    ("IDREF", "NCName", Spelling::NcName, &[]),
    ("ENTITY", "NCName", Spelling::NcName, &[]),
    ("integer", "decimal", Spelling::Integer, &[]),
    ("nonPositiveInteger", "integer", Spelling::Integer, &[(MAX, "0")]),
    ("negativeInteger", "nonPositiveInteger", Spelling::Integer, &[(MAX, "-1")]),
    ("long", "integer", Spelling::Integer, &[(MIN, "-9223372036854775808"), (MAX, "9223372036854775807")]),
    ("int", "long", Spelling::Integer, &[(MIN, "-2147483648"), (MAX, "2147483647")]),
    ("short", "int", Spelling::Integer, &[(MIN, "-32768"), (MAX, "32767")]),
    ("byte", "short", Spelling::Integer, &[(MIN, "-128"), (MAX, "127")]),
    ("nonNegativeInteger", "integer", Spelling::Integer, &[(MIN, "0")]),
    ("unsignedLong", "nonNegativeInteger", Spelling::Integer, &[(MAX, "18446744073709551615")]),
    ("unsignedInt", "unsignedLong", Spelling::Integer, &[(MAX, "4294967295")]),
    ("unsignedShort", "unsignedInt", Spelling::Integer, &[(MAX, "65535")]),
    ("unsignedByte", "unsignedShort", Spelling::Integer, &[(MAX, "255")]),
    ("positiveInteger", "nonNegativeInteger", Spelling::Integer, &[(MIN, "1")]),
];

impl Grammar {
    pub(crate) fn add_built_in_datatypes(&mut self) {
        let any = self.add_built_in("anySimpleType", Datatype::new(Variety::Atomic(Primitive::String)), &[]);
        for (name, primitive) in PRIMITIVES {
            let mut datatype = Datatype { base: Some(any), ..Datatype::new(Variety::Atomic(primitive)) };
            datatype.facets.whitespace =
                if primitive == Primitive::String { Whitespace::Preserve } else { Whitespace::Collapse };
            self.add_built_in(name, datatype, &[]);
        }
        for (name, base, spelling, facets) in DERIVED {
            self.add_built_in(name, Datatype { spelling, ..self.restriction_of(self.built_in[base]) }, facets);
        }
        for (name, item) in [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")] {
            self.add_built_in(
                name,
                Datatype { base: Some(any), ..Datatype::new(Variety::List(self.built_in[item])) },
                &[("minLength", "1")],
            );
        }
    }

    fn add_built_in(
        &mut self,
        name: &'static str,
        mut datatype: Datatype,
        facets: &[(&str, &str)],
    ) -> crate::grammar::DatatypeId {
        (datatype.name, datatype.built_in) = (Some(Name::new(ns::XSD, name)), name);
        for (facet, value) in facets {
            datatype.set_facet(facet, value).expect("the facets of the built-in types are valid");
        }
        let id = self.add(datatype);
        self.built_in.insert(name, id);
        id
    }
}
