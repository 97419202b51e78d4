//! Turns the Object Representation Language into Rust types that derive `XasCodec`.
//!
//! ```
//! let rust = orl_compiler::compile_str("type name { string first  string? middle }")?;
//! assert!(rust.contains("pub middle: Option<String>,"));
//! # Ok::<(), orl_compiler::Error>(())
//! ```
//!
//! Call [`build`] from `build.rs`, or run `xas generate`. `docs/orl.md` in the repository describes the language.
//!
//! Within, `orl` reads and checks the language and knows nothing of Rust, `rust` models and prints Rust items and knows
//! nothing of ORL, and `lower` joins the two.

mod error;
mod lower;
mod orl;
mod rust;
mod source;

pub use error::{Diagnostic, Error};

use std::io::Write;
use std::path::{Path, PathBuf};

/// What [`compile`] made.
#[derive(Clone, Debug)]
pub struct Generated {
    code: String,
    files: Vec<PathBuf>,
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
}

/// Compiles the ORL file at `path`, with its imports.
pub fn compile(path: impl AsRef<Path>) -> Result<Generated, Error> {
    let (schema, files) = orl::load(path.as_ref())?;
    Ok(Generated { code: generate(&schema)?, files })
}

/// Compiles ORL text. It can import nothing.
pub fn compile_str(text: &str) -> Result<String, Error> {
    generate(&orl::load_str(text)?)
}

/// The ORL file at `path` as a schema, for validation and for smaller messages. Each `type` may be the root.
pub fn schema(path: impl AsRef<Path>) -> Result<xas_schema::Schema, Error> {
    let (start, defined) = orl::shapes(&orl::load(path.as_ref())?.0);
    xas_schema::Schema::of_shape(&start, &defined, &path.as_ref().display().to_string()).map_err(Error::plain)
}

/// For `build.rs`: compiles `NAME.orl` to `NAME.rs` in `OUT_DIR`, and tells Cargo to watch each file that was read.
///
/// ```no_run
/// orl_compiler::build("src/people.orl")?;
/// # Ok::<(), orl_compiler::Error>(())
/// ```
///
/// The crate then has `include!(concat!(env!("OUT_DIR"), "/people.rs"));`. Returns the path of that file.
pub fn build(path: impl AsRef<Path>) -> Result<PathBuf, Error> {
    let folder = std::env::var_os("OUT_DIR")
        .ok_or_else(|| Error::plain("`OUT_DIR` is not set; outside a build script, call `compile`"))?;
    build_in(path.as_ref(), Path::new(&folder), &mut std::io::stdout())
}

fn build_in(path: &Path, folder: &Path, cargo: &mut dyn Write) -> Result<PathBuf, Error> {
    // Cargo runs a script that failed again in any case, so there is nothing to watch until this succeeds.
    let generated = compile(path)?;
    let target = folder.join(path.file_name().unwrap_or_default()).with_extension("rs");
    let mut write = || {
        for file in generated.files() {
            writeln!(cargo, "cargo:rerun-if-changed={}", file.display())?;
        }
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(generated.code.as_bytes())?;
        Ok::<_, std::io::Error>(file.persist(&target)?)
    };
    write().map_err(|error| Error::plain(format_args!("cannot write {}: {error}", target.display())))?;
    Ok(target)
}

fn generate(schema: &orl::Schema) -> Result<String, Error> {
    rust::emit(&lower::lower(schema)).map_err(|error| Error::plain(format_args!("cannot make valid Rust: {error}")))
}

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
        let target = super::build_in(&a, folder.path(), &mut said).unwrap();
        assert_eq!(target, folder.path().join("a.rs"));
        assert_eq!(fs::read_to_string(target).unwrap(), super::compile(&a).unwrap().code());
        let expected = [a, b].map(|path| format!("cargo:rerun-if-changed={}\n", path.display())).concat();
        assert_eq!(String::from_utf8(said).unwrap(), expected);
    }
}
