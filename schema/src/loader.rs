//! The public way to load a schema, and which lowering serves what.

use crate::error::{Loaded, SchemaError};
use crate::grammar::Grammar;
use crate::source::{File, Locations, Node, Purpose, Resolver, normalized};
use crate::{Schema, dtd, namespaces, relaxng, wsdl, xsd};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::OnceLock;

impl Schema {
    /// Loads a file in RELAX NG (either syntax), XML Schema, WSDL or DTD, and the files that it refers to.
    /// See also [`warnings`](Self::warnings) and [`load_error`](Self::load_error).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, SchemaError> {
        Loader::new().load(path)
    }

    /// Reads a schema in any of those languages that refers to no other file. [`Loader`] takes several from memory.
    pub fn parse(text: impl Into<Vec<u8>>) -> Result<Self, SchemaError> {
        Loader::in_memory().with_file("<schema>", text).load("<schema>")
    }

    /// The envelopes of SOAP 1.1 and 1.2, with any header and any body.
    pub fn soap_envelope() -> Self {
        static SCHEMA: OnceLock<Schema> = OnceLock::new();
        let load = || Schema::new(wsdl::envelopes(&Resolver::new(&Locations::in_memory(), Purpose::Version1))?, "");
        SCHEMA.get_or_init(|| load().expect("the built-in schemas are valid")).clone()
    }
}

/// Loads schemas whose references need help: remote locations, or files that are in memory.
///
/// A remote location is never fetched. It resolves through [`with_mapping`](Self::with_mapping), or else to a file
/// beside the schema that has the same name or the namespace that is imported.
///
/// ```
/// use xas_schema::Loader;
///
/// let loader = Loader::in_memory()
///     .with_file("main.rnc", "start = element a { external 'https://example.org/more.rnc' }")
///     .with_file("more.rnc", "text");
/// assert!(loader.load("main.rnc").is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader(Locations);

impl Loader {
    /// A loader that reads files.
    pub fn new() -> Self {
        Self::default()
    }

    /// A loader that opens no file, and knows only those given to [`with_file`](Self::with_file).
    pub fn in_memory() -> Self {
        Loader(Locations::in_memory())
    }

    /// Gives the content of a file, in place of any on disk.
    #[must_use]
    pub fn with_file(mut self, path: impl AsRef<Path>, content: impl Into<Vec<u8>>) -> Self {
        self.0.files.insert(normalized(path.as_ref()), content.into());
        self
    }

    /// Names the file to use for a location, a public identifier or a namespace. `path` may be a `file:` URI. A
    /// mapping that the schema never uses gives a [warning](Schema::warnings).
    #[must_use]
    pub fn with_mapping(mut self, location: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.0.mappings.insert(location.into(), path.into());
        self
    }

    /// Loads a schema in RELAX NG (either syntax), XML Schema, WSDL or DTD. Its content says which.
    ///
    /// What was left out is in [`Schema::warnings`]. A few faults leave a schema that serves only the formats, and are
    /// in [`Schema::load_error`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Schema, SchemaError> {
        self.load_with_files(path.as_ref()).map(|(schema, _)| schema)
    }

    /// As [`load`](Self::load), with the files that were read, for a program that must not overwrite them or that watches
    /// them.
    pub fn load_with_files(&self, path: &Path) -> Result<(Schema, Vec<PathBuf>), SchemaError> {
        let mut resolver = Resolver::new(&self.0, Purpose::Validation);
        let file = resolver.first_file(path)?;
        let current = schema_in(&resolver, &file);
        // A bare stream does not say how its schema was lowered, so the formats keep to version 1 wherever it loads.
        let version_1 = resolver.has_corrected().then(|| {
            resolver.purpose = Purpose::Version1;
            schema_in(&resolver, &file)
        });
        let for_formats = version_1.and_then(Result::ok).or_else(|| {
            resolver.purpose = Purpose::Formats;
            (current.is_ok() && resolver.has_rearranged()).then(|| schema_in(&resolver, &file).ok())?
        });
        let (warnings, files) = resolver.finish(&file);
        let schema = match (current, for_formats) {
            (Ok(schema), for_formats) => schema.with_outcome(for_formats, warnings, None),
            (Err(error), Some(schema)) => schema.with_outcome(None, Vec::new(), Some(error)),
            (Err(error), None) => return Err(error),
        };
        Ok((schema, files))
    }

    /// The schema for a code generator to read, with the files that were read. Its [grammar](Schema::grammar) has the
    /// schema's own declarations, without what SOAP encoding allows beyond them, and a [fault](Schema::load_error) is
    /// an error. To validate or code documents, use [`load`](Self::load).
    pub fn load_for_generation(&self, path: &Path) -> Result<(Schema, Vec<PathBuf>), SchemaError> {
        let resolver = Resolver::new(&self.0, Purpose::Generation);
        let file = resolver.first_file(path)?;
        let schema = schema_in(&resolver, &file)?;
        let (warnings, files) = resolver.finish(&file);
        Ok((schema.with_outcome(None, warnings, None), files))
    }

    /// A warning for each mapping, where `path` is a schema that is loaded some other way and so uses none.
    pub fn unused_mappings(&self, path: &Path) -> Vec<crate::SchemaWarning> {
        Resolver::new(&self.0, Purpose::Validation).finish(&File { path: path.into(), bytes: Vec::new() }).0
    }
}

fn schema_in(resolver: &Resolver<'_>, file: &Rc<File>) -> Loaded<Schema> {
    Schema::new(lower(resolver, file)?, &file.name())
}

fn lower(resolver: &Resolver<'_>, file: &Rc<File>) -> Loaded<Grammar> {
    let is = |extension: &str| file.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if is("dtd") {
        return dtd::lower(resolver, file);
    } else if is("orl") {
        return Err(SchemaError::whole(file.name(), "an ORL file is loaded by `orl_compiler::schema`"));
    } else if !file.is_markup() {
        return relaxng::lower_compact(resolver, file);
    }
    let root = match Node::parse(file) {
        Err(_)
            if file.text().is_ok_and(|text| {
                ["<!ELEMENT", "<!ENTITY"].iter().any(|mark| text.contains(mark)) && !text.contains("<!DOCTYPE")
            }) =>
        {
            return dtd::lower(resolver, file);
        }
        root => root?,
    };
    match (root.name.namespace(), root.name.local()) {
        (xas::ns::XSD, "schema") => xsd::lower(resolver, &root),
        (namespaces::WSDL, "definitions") => wsdl::lower(resolver, &root),
        (relaxng::NAMESPACE, _) => relaxng::lower_xml(resolver, &root),
        _ => {
            Err(root
                .error(format_args!("`{}` does not start a schema in RELAX NG, XML Schema 1.0 or WSDL 1.1", root.name)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schema_is_lowered_twice_only_if_a_correction_touches_it() {
        let is_corrected = |path: &str| {
            let (loader, path) =
                (Loader::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/golden/1").join(path));
            let resolver = Resolver::new(&loader.0, Purpose::Validation);
            schema_in(&resolver, &resolver.first_file(&path).unwrap()).unwrap();
            resolver.has_corrected()
        };
        for language in ["dtd", "rnc", "rng", "xsd"] {
            assert!(!is_corrected(&format!("languages/main.{language}")), "{language}");
        }
        assert!(!is_corrected("../../../orl-compiler/tests/schemas/thermostat.wsdl"));
        assert!(is_corrected("lowering/mime/main.wsdl"));
    }
}
