//! The commands, each with its examples.

use crate::args::{
    CheckArgs, ConvertArgs, GenerateArgs, InferArgs, QueryArgs, ReadArgs, StatsArgs, TrainArgs, UpdateArgs,
};
use clap::{Parser, Subcommand};

/// Converts, checks, queries and carries XML, as text or in a binary format.
#[derive(Parser)]
#[command(
    name = "xas",
    version,
    after_help = "Exit status: 0 done; 1 an input was rejected; 2 wrong usage or a file that cannot be used."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Show what documents are made of, and their size and time in each format
    #[command(after_help = "Examples:
  xas stats dump.xml
  xas stats --schema order.xsd --json orders/*.xml")]
    Stats(StatsArgs),
    /// Convert documents from one format to another
    #[command(after_help = "Formats:
  xml      text, which every other program reads
  xebu     binary, and the fastest to read and write
  pda      the smallest for short messages, above all with --schema or --profile
  archive  the smallest for large documents; can be queried and updated without unpacking
  auto     whichever of the three binary formats makes this input smallest

Examples:
  xas convert order.xml -o order.xebu          text to Xebu
  xas convert order.xebu --indent 2            and back, to standard output
  xas convert dump.xml -o dump.archive         a large document to an archive
  xas convert *.xml -o session.xebu            several documents as one session
  xas convert session.xebu --out-dir messages  and apart again")]
    Convert(ConvertArgs),
    /// Check that documents are well-formed and, with --schema, valid
    #[command(after_help = "Examples:
  xas check *.xml                       well-formed
  xas check --schema order.xsd *.xml    and valid
  xas check --schema order.xsd -        standard input
  xas check --schema order.xsd          the schema alone")]
    Check(CheckArgs),
    /// Show the events of documents, one a line
    #[command(after_help = "Example:\n  xas events order.xebu")]
    Events(ReadArgs),
    /// Print what an XPath selects, one result a line
    #[command(after_help = "Examples:
  xas query dump.archive '//page[@id > 100]/title/text()'
  xas query track.gpx 'count(//g:trkpt)' --ns g=http://www.topografix.com/GPX/1/1")]
    Query(QueryArgs),
    /// Change the nodes that an XPath selects in an archive
    #[command(after_help = "Examples:
  xas update stock.archive --set '//item[@id=\"a7\"]/@count' 12
  xas update stock.archive --delete '//item[@count = 0]'
  xas update stock.archive --append /stock '<item id=\"b1\" count=\"3\"/>'")]
    Update(UpdateArgs),
    /// Build a profile for PDA from sample messages; it will contain text from them
    #[command(after_help = "Examples:
  xas train --schema order.xsd -o orders.profile samples/*.xml
  xas convert order.xml --profile orders.profile --bare -o order.pda")]
    Train(TrainArgs),
    /// Write a schema that accepts all the samples
    #[command(after_help = "Examples:
  xas infer orders/*.xml -o order.rng    RELAX NG
  xas infer orders/*.xml -o order.xsd    XML Schema, with a further file beside it for each further namespace")]
    Infer(InferArgs),
    /// Generate Rust types from a schema
    #[command(after_help = "Examples:
  xas generate order.xsd -o src/order.rs
  xas generate service.wsdl --root GetStatus -o src/service.rs")]
    Generate(GenerateArgs),
    /// Run one of a pair of proxies that shrink the XML traffic of unchanged HTTP programs
    #[command(subcommand, after_help = crate::gateway::EXAMPLES)]
    Gateway(crate::gateway::End),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Examples:
  xas completions bash > ~/.local/share/bash-completion/completions/xas
  xas completions fish > ~/.config/fish/completions/xas.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
