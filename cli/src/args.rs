//! The options of the commands.

use clap::{Args, ValueEnum};
use std::path::PathBuf;
use xas::{Limit, Limits};

#[derive(Args)]
pub struct StatsArgs {
    #[command(flatten)]
    pub read: ReadArgs,
    /// Compare the formats on at most this much XML; N may end in K, M or G
    #[arg(long, value_name = "N", value_parser = parse_size, default_value = "4M")]
    pub sample: usize,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct PathArgs {
    /// Bind a prefix; `=URI` is for element names that have none [default: the prefixes of the root element]
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = parse_namespace)]
    pub namespaces: Vec<(String, String)>,
}

#[derive(Args)]
#[command(mut_arg("inputs", |input| {
    input.index(1).num_args(1).action(clap::ArgAction::Set).required(true).help("The file to read; `-` is standard input")
}))]
pub struct QueryArgs {
    #[command(flatten)]
    pub read: ReadArgs,
    /// A path, or count() of one
    #[arg(index = 2)]
    pub xpath: String,
    #[command(flatten)]
    pub path: PathArgs,
    /// End each result with a zero byte, for values that have line breaks
    #[arg(short = '0', long)]
    pub null: bool,
}

#[derive(Args)]
pub struct UpdateArgs {
    /// The archive, which is replaced once the new one is whole
    pub archive: PathBuf,
    #[command(flatten)]
    pub change: ChangeArgs,
    #[command(flatten)]
    pub path: PathArgs,
    #[command(flatten)]
    pub dtd: DtdArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Print how many nodes and blocks changed on standard error
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct ChangeArgs {
    /// Set attributes or text nodes, or the content of elements, to a text
    #[arg(long, num_args = 2, value_names = ["XPATH", "VALUE"], allow_hyphen_values = true)]
    pub set: Vec<String>,
    /// Delete elements, attributes or text nodes
    #[arg(long, value_name = "XPATH")]
    pub delete: Option<String>,
    /// Insert a fragment of XML before elements or text nodes
    #[arg(long, num_args = 2, value_names = ["XPATH", "XML"], allow_hyphen_values = true)]
    pub insert: Vec<String>,
    /// Add a fragment of XML to the end of elements' content
    #[arg(long, num_args = 2, value_names = ["XPATH", "XML"], allow_hyphen_values = true)]
    pub append: Vec<String>,
}

#[derive(Args)]
pub struct TrainArgs {
    #[command(flatten)]
    pub read: ReadArgs,
    /// The profile to write
    #[arg(short, long, value_name = "PROFILE")]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct GenerateArgs {
    /// A schema in XML Schema, WSDL, RELAX NG, DTD or ORL
    pub schema: PathBuf,
    /// Make only what this element or operation needs; may be given several times
    #[arg(long = "root", value_name = "NAME")]
    pub roots: Vec<String>,
    /// Use FILE where the schema refers to a location, a public identifier or a namespace
    #[arg(long = "map", value_name = "LOCATION=FILE", value_parser = parse_mapping)]
    pub mappings: Vec<(String, PathBuf)>,
    /// In place of the code, list the root elements and messages, each with its Rust type
    #[arg(long)]
    pub list: bool,
    /// Write to this file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct SchemaArgs {
    /// A schema in RELAX NG, XML Schema, WSDL, DTD or ORL; binary data needs the one it was written with
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
    /// Use FILE where the schema refers to a location, a public identifier or a namespace
    #[arg(long = "map", value_name = "LOCATION=FILE", value_parser = parse_mapping, requires = "schema")]
    pub mappings: Vec<(String, PathBuf)>,
}

#[derive(Args)]
pub struct ReadArgs {
    /// Files to read; none, or `-`, is standard input
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Format of the input, as a name or a MIME type [default: by its first bytes]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
    #[command(flatten)]
    pub schema: SchemaArgs,
    /// A profile from `xas train`, for PDA; data needs the one it was written with
    #[arg(long, value_name = "FILE", conflicts_with = "schema")]
    pub profile: Option<PathBuf>,
    /// The binary input or output has no magic bytes and no checksums; such input needs --from or its extension
    #[arg(long)]
    pub bare: bool,
    /// Read all the intact blocks of an archive that is damaged or cut short, and warn of what is lost
    #[arg(long)]
    pub recover: bool,
    #[command(flatten)]
    pub dtd: DtdArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct DtdArgs {
    /// The documents' external DTD, for its entities and attribute defaults; repeat for each file that it includes
    #[arg(long = "dtd", value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct LimitArgs {
    /// Change a limit: depth, name-size, value-size, attributes or expansion; N may end in K, M or G
    #[arg(long = "limit", value_name = "NAME=N", value_parser = parse_limit)]
    limits: Vec<(Limit, usize)>,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub read: ReadArgs,
}

#[derive(Args)]
pub struct ConvertArgs {
    #[command(flatten)]
    pub read: ReadArgs,
    /// Format of the output, by one of the names below or as a MIME type [default: by the extension of -o, else xml]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<String>,
    /// Write one file; several inputs become one session [default: standard output]
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    pub output: Option<PathBuf>,
    /// Write one file for each document, named after its input
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,
    /// How much of a document a binary format keeps
    #[arg(long, value_enum, default_value_t)]
    pub fidelity: Fidelity,
    /// How hard to work for a small result, in formats that have levels [default: default]
    #[arg(long, value_enum)]
    pub level: Option<Level>,
    /// Put about this much XML in each block of an archive; N may end in K, M or G [default: 8M]
    #[arg(long, value_name = "N", value_parser = parse_size)]
    pub block_size: Option<usize>,
    /// Indent text XML by this many spaces a level
    #[arg(long, value_name = "SPACES", value_parser = clap::value_parser!(u8).range(..=16))]
    pub indent: Option<u8>,
    /// Print the sizes before and after on standard error
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Fidelity {
    /// Every event comes back as it was
    #[default]
    Exact,
    /// Values are kept; comments, processing instructions, indentation, schema hints and, in PDA, prefixes may go
    Data,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Level {
    Fast,
    #[default]
    Default,
    Max,
}

impl ReadArgs {
    pub fn limits(&self) -> Limits {
        self.limits.limits()
    }
}

impl From<Level> for xas::Level {
    fn from(level: Level) -> Self {
        match level {
            Level::Fast => Self::Fast,
            Level::Default => Self::Default,
            Level::Max => Self::Max,
        }
    }
}

impl LimitArgs {
    pub fn names(&self, limit: Limit) -> bool {
        self.limits.iter().any(|&(named, _)| named == limit)
    }

    pub fn limits(&self) -> Limits {
        self.limits.iter().fold(Limits::new(), |limits, &(limit, value)| limits.with(limit, value))
    }
}

/// The last `=` separates, since a location may have a query.
fn parse_mapping(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (location, file) = text.rsplit_once('=').ok_or("expected LOCATION=FILE")?;
    Ok((location.into(), file.into()))
}

/// The first `=` separates, since a namespace may have a query.
fn parse_namespace(text: &str) -> Result<(String, String), &'static str> {
    let binding = text.split_once('=').filter(|(prefix, _)| prefix.is_empty() || xas::syntax::is_ncname(prefix));
    binding.map(|(prefix, namespace)| (prefix.into(), namespace.into())).ok_or("expected PREFIX=URI, or =URI")
}

fn parse_limit(text: &str) -> Result<(Limit, usize), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=N, such as depth=50000")?;
    let Some(&limit) = Limit::ALL.iter().find(|limit| limit.name() == name) else {
        return Err(format!(
            "the limits are {}",
            Limit::ALL.iter().map(|limit| limit.name()).collect::<Vec<_>>().join(", ")
        ));
    };
    Ok((limit, parse_size(value)?))
}

pub fn parse_size(value: &str) -> Result<usize, &'static str> {
    let suffixed = [(['k', 'K'], 1 << 10), (['m', 'M'], 1 << 20), (['g', 'G'], 1 << 30)];
    let (digits, unit) =
        suffixed.into_iter().find_map(|(letter, unit)| Some((value.strip_suffix(letter)?, unit))).unwrap_or((value, 1));
    let value = digits.parse::<usize>().ok().and_then(|number| number.checked_mul(unit));
    value.ok_or("expected a number, such as 50000 or 512M")
}

#[derive(Args)]
pub struct InferArgs {
    #[command(flatten)]
    pub read: ReadArgs,
    /// The schema to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The language of the schema [default: by the output's extension, or rng]
    #[arg(long, value_enum)]
    pub language: Option<SchemaLanguage>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum SchemaLanguage {
    /// RELAX NG
    Rng,
    /// XML Schema
    Xsd,
}
