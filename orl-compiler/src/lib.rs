//! Turns XML Schema, WSDL, RELAX NG, DTDs and the Object Representation Language into Rust types that derive
//! `XasCodec`.
//!
//! ```
//! let rust = orl_compiler::compile_str("type name { string first  string? middle }")?;
//! assert!(rust.contains("pub middle: Option<String>,"));
//! # Ok::<(), orl_compiler::Error>(())
//! ```
//!
//! Call [`build`] from `build.rs`, or run `xas generate`. `docs/generating.md` and `docs/orl.md` in the repository are
//! the manual.
//!
//! Within, `orl` reads and checks the language and knows nothing of Rust, and `rust` models and prints Rust items and
//! knows of no schema language. `lower` makes that model from ORL, and `grammar` from any other schema.

mod error;
mod grammar;
mod lower;
mod orl;
mod rust;
mod source;

pub use error::{Diagnostic, Error};
pub use rust::RootKind;
pub use xas_schema::SchemaWarning;

use std::io::Write;
use std::path::{Path, PathBuf};

/// What [`compile`] made.
#[derive(Clone, Debug)]
pub struct Generated {
    code: String,
    files: Vec<PathBuf>,
    roots: Vec<(RootKind, Option<xas::Name>, String)>,
    warnings: Vec<SchemaWarning>,
}

impl Generated {
    /// The Rust source, to be used as a module's file or through `include!`.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The file that was compiled, and all that it imports.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What was left out of the schema, and the mappings that were never used. [`build`] passes them to Cargo.
    pub fn warnings(&self) -> &[SchemaWarning] {
        &self.warnings
    }

    /// The types that are whole documents or message bodies: the kind of each, its first element, and its path in
    /// the code.
    pub fn roots(&self) -> impl Iterator<Item = (RootKind, Option<&xas::Name>, &str)> {
        self.roots.iter().map(|(kind, element, path)| (*kind, element.as_ref(), &**path))
    }
}

/// [`compile`] and [`build`] with options.
///
/// ```no_run
/// orl_compiler::Compiler::new().with_root("GetDeviceInformation").build("wsdl/devicemgmt.wsdl")?;
/// # Ok::<(), orl_compiler::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Compiler {
    roots: Vec<String>,
    loader: xas_schema::Loader,
}

impl Compiler {
    /// A compiler that makes every type of a schema.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes only what this element or operation needs, and any others that are given. An element is named by its
    /// local name or as `{namespace}local`.
    #[must_use]
    pub fn with_root(mut self, name: impl Into<String>) -> Self {
        self.roots.push(name.into());
        self
    }

    /// Names the file to use for a location, a public identifier or a namespace. Nothing is ever fetched.
    #[must_use]
    pub fn with_mapping(self, location: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        Compiler { loader: self.loader.with_mapping(location, path), ..self }
    }

    /// As [`compile`].
    pub fn compile(&self, path: impl AsRef<Path>) -> Result<Generated, Error> {
        let path = path.as_ref();
        if is_orl(path) {
            let (schema, files) = orl::load(path)?;
            return generate(
                &lower::lower(&orl::needed_by(schema, &self.roots)?),
                files,
                self.loader.unused_mappings(path),
            );
        }
        let (schema, files) = self.loader.load_for_generation(path)?;
        generate(&grammar::lower(schema.grammar(), &self.roots)?, files, schema.warnings().to_vec())
    }

    /// As [`build`].
    pub fn build(&self, path: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let folder = std::env::var_os("OUT_DIR")
            .ok_or_else(|| Error::plain("`OUT_DIR` is not set; outside a build script, call `compile`"))?;
        self.build_in(path.as_ref(), Path::new(&folder), &mut std::io::stdout())
    }

    fn build_in(&self, path: &Path, folder: &Path, cargo: &mut dyn Write) -> Result<PathBuf, Error> {
        // Cargo runs a script that failed again in any case, so there is nothing to watch until this succeeds.
        let generated = self.compile(path)?;
        let target = folder.join(path.file_name().unwrap_or_default()).with_extension("rs");
        let mut write = || {
            for file in generated.files() {
                writeln!(cargo, "cargo:rerun-if-changed={}", file.display())?;
            }
            for warning in generated.warnings() {
                writeln!(cargo, "cargo:warning={warning}")?;
            }
            let mut file = xas_replace::Replacement::new(&target)?;
            file.write_all(generated.code.as_bytes())?;
            file.commit()
        };
        write().map_err(|error| Error::plain(format_args!("cannot write {}: {error}", target.display())))?;
        Ok(target)
    }
}

/// Compiles the schema at `path`, with the files that it refers to. A name that ends in `.orl` means ORL; the content of
/// any other file says which language it is in.
pub fn compile(path: impl AsRef<Path>) -> Result<Generated, Error> {
    Compiler::new().compile(path)
}

/// Compiles ORL text. It can import nothing.
pub fn compile_str(text: &str) -> Result<String, Error> {
    Ok(generate(&lower::lower(&orl::load_str(text)?), Vec::new(), Vec::new())?.code)
}

/// The ORL file at `path` as a schema, for validation and for smaller messages. Each `type` may be the root.
pub fn schema(path: impl AsRef<Path>) -> Result<xas_schema::Schema, Error> {
    let (start, defined) = orl::shapes(&orl::load(path.as_ref())?.0);
    xas_schema::Schema::of_shape(&start, &defined, &path.as_ref().display().to_string()).map_err(Error::plain)
}

/// For `build.rs`: compiles `NAME.xsd`, or any other schema, to `NAME.rs` in `OUT_DIR`, and tells Cargo to
/// watch each file that was read and to show each warning.
///
/// ```no_run
/// orl_compiler::build("src/people.orl")?;
/// # Ok::<(), orl_compiler::Error>(())
/// ```
///
/// The crate then has `include!(concat!(env!("OUT_DIR"), "/people.rs"));`. Returns the path of that file.
pub fn build(path: impl AsRef<Path>) -> Result<PathBuf, Error> {
    Compiler::new().build(path)
}

fn is_orl(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("orl"))
}

fn generate(model: &rust::Model, files: Vec<PathBuf>, warnings: Vec<SchemaWarning>) -> Result<Generated, Error> {
    let (code, paths) =
        rust::emit(model).map_err(|error| Error::plain(format_args!("cannot make valid Rust: {error}")))?;
    let roots = model.roots.iter().zip(paths).map(|(root, path)| (root.kind, root.element.clone(), path)).collect();
    Ok(Generated { code, files, roots, warnings })
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/generating.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/orl.md")]
struct OrlManual;

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn a_build_watches_each_file_once() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b] = ["a.orl", "b.orl"].map(|name| folder.path().join(name));
        fs::write(&a, "import \"b.orl\" type a { b b }").unwrap();
        fs::write(&b, "import \"./a.orl\" import \"b.orl\" type b { a? a }").unwrap();
        let mut said = Vec::new();
        let target = super::Compiler::new().build_in(&a, folder.path(), &mut said).unwrap();
        assert_eq!(target, folder.path().join("a.rs"));
        assert_eq!(fs::read_to_string(target).unwrap(), super::compile(&a).unwrap().code());
        let expected = [a, b].map(|path| format!("cargo:rerun-if-changed={}\n", path.display())).concat();
        assert_eq!(String::from_utf8(said).unwrap(), expected);
    }

    #[test]
    fn a_build_passes_each_warning_to_cargo_on_one_line() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.xsd");
        let import = "<import namespace='urn:b' schemaLocation='gone&#10;cargo:rustc-cfg=x'/>";
        fs::write(&file, format!("<schema xmlns='{}'>{import}<element name='a'/></schema>", xas::ns::XSD)).unwrap();
        let mut said = Vec::new();
        super::Compiler::new().with_mapping("urn:c", "c.xsd").build_in(&file, folder.path(), &mut said).unwrap();
        let said = String::from_utf8(said).unwrap();
        let [_, import, mapping] = said.lines().collect::<Vec<_>>()[..] else { panic!("{said}") };
        assert!(import.starts_with("cargo:warning=") && import.contains("an import is left out"), "{said}");
        assert!(mapping.starts_with("cargo:warning=") && mapping.contains("`urn:c` is never used"), "{said}");
    }
}
