//! Measures the archive as whole processes, beside gzip, xz and zstd: on a corpus, and on a generated document.
//!
//! It runs the `xas` and `quick-xml-scan` programs that lie beside it.

mod column;
mod generate;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use xas_bench::Result;
use xas_bench::process::{Cost, Pipeline, race};

const USAGE: &str = "usage: xas-archive-bench CORPUS_DIR [MEGABYTES]
MEGABYTES is the size of the generated document: 1000 unless given, and 0 for none.";

/// What is compared. Each figure is the peer's time over ours.
const COMPARISONS: [&str; 6] = ["fast/gzip-6", "default/xz-9", "unpack/xz-d", "max/xz-9", "query/scan", "2/1 threads"];

struct Outcome {
    name: String,
    size: u64,
    /// Ours and the peer's, for each of the [`COMPARISONS`].
    pairs: [[Cost; 2]; COMPARISONS.len()],
    /// The bytes of fast, gzip, default, xz and max.
    sizes: [u64; 5],
    xpath: String,
}

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let (1 | 2, Ok(megabytes)) = (args.len(), args.get(1).map_or(Ok(1000), |size| size.parse())) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    run(args[0].as_ref(), megabytes).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(corpus: &Path, megabytes: u64) -> Result {
    let (scratch, mut documents) = (tempfile::tempdir()?, xas_bench::corpus::document_paths(corpus)?);
    let real = documents.len();
    if megabytes > 0 {
        documents.push(scratch.path().join("generated.xml"));
        generate::write(&documents[real], megabytes * 1_000_000)?;
    }
    let outcomes = documents.iter().map(|path| measure(path, scratch.path())).collect::<Result<Vec<_>>>()?;
    speeds("Times as fast as the peer, by the clock", &outcomes, real, |cost| cost.wall);
    speeds("Times as fast as the peer, in processor time", &outcomes, real, |cost| cost.processor);

    let line = |name: &str, cells: &mut dyn Iterator<Item = String>| {
        println!("{name:<12}{}", cells.map(|cell| format!("{cell:>13}")).collect::<String>());
    };
    println!("\nMB of XML a second by the clock, and peak memory in MB at the level default");
    line(
        "",
        &mut ["fast", "default", "unpack", "max", "query", "MB packing", "MB unpacking"].map(String::from).into_iter(),
    );
    for Outcome { name, size, pairs, .. } in &outcomes {
        let speeds = pairs[..5].iter().map(|[ours, _]| format!("{:.1}", *size as f64 / 1e6 / ours.wall));
        line(name, &mut speeds.chain(pairs[1..3].iter().map(|[ours, _]| (ours.memory / 1_000_000).to_string())));
    }
    println!("\nBytes");
    line("", &mut ["xml", "fast", "gzip -6", "default", "xz -9", "max"].map(String::from).into_iter());
    for Outcome { name, size, sizes, .. } in &outcomes {
        line(name, &mut [size].into_iter().chain(sizes).map(u64::to_string));
    }
    println!("\nThe column of each query");
    outcomes.iter().for_each(|outcome| println!("{:<12}{}", outcome.name, outcome.xpath));
    Ok(())
}

/// The mean is geometric, over the first `real` outcomes.
fn speeds(title: &str, outcomes: &[Outcome], real: usize, time: fn(&Cost) -> f64) {
    println!("\n{title}\n{:<12}{}", "", COMPARISONS.map(|title| format!("{title:>13}")).concat());
    let ratios = |outcome: &Outcome| outcome.pairs.each_ref().map(|[ours, peer]| time(peer) / time(ours));
    let line =
        |name: &str, ratios: [f64; _]| println!("{name:<12}{}", ratios.map(|ratio| format!("{ratio:>12.2}x")).concat());
    outcomes[..real].iter().for_each(|outcome| line(&outcome.name, ratios(outcome)));
    let mean =
        |column: usize| outcomes[..real].iter().map(|outcome| ratios(outcome)[column].ln()).sum::<f64>() / real as f64;
    line("mean", std::array::from_fn(|column| mean(column).exp()));
    outcomes[real..].iter().for_each(|outcome| line(&outcome.name, ratios(outcome)));
}

fn beside_us(program: &str) -> Result<PathBuf> {
    let path = std::env::current_exe()?.with_file_name(program).with_extension(std::env::consts::EXE_EXTENSION);
    if path.exists() {
        Ok(path)
    } else {
        Err(format!("there is no {}; build xas-cli and xas-bench", path.display()).into())
    }
}

fn measure(xml: &Path, scratch: &Path) -> Result<Outcome> {
    let (name, size) = (xml.file_stem().unwrap_or_default().to_string_lossy().into_owned(), fs::metadata(xml)?.len());
    eprintln!("measuring {name}");
    let (xas, file) = (beside_us("xas")?, |name: &str| scratch.join(name));
    let pack =
        |level: &str| Pipeline::new(xml, file(level)).then(&xas, ["convert", "--to", "archive", "--level", level]);
    let peer = |program: &str, options: &[&str]| Pipeline::new(xml, file(program)).then(program, options);

    let [fast, gzip, _] = race([pack("fast"), peer("gzip", &["-6"]), peer("zstd", &["-3"])])?;
    let [default, max, xz] = race([pack("default"), pack("max"), peer("xz", &["-9", "-T1"])])?;
    let [one, two] = race(["1", "2"].map(|count| pack("default").with_variable("RAYON_NUM_THREADS", count)))?;
    let unpacking = race([
        Pipeline::new(file("default"), file("ours")).then(&xas, ["convert"]),
        Pipeline::new(file("xz"), file("theirs")).then("xz", ["-d"]),
    ])?;

    let (xpath, namespace) = column::choose(xml)?;
    let querying = race([
        Pipeline::new(file("default"), file("ours")).then(&xas, ["query", "-", &xpath, &format!("--ns=={namespace}")]),
        Pipeline::new(file("zstd"), file("theirs")).then("zstd", ["-d"]).then(beside_us("quick-xml-scan")?, [&xpath]),
    ])?;
    if fs::read(file("ours"))? != fs::read(file("theirs"))? {
        return Err(format!("the two results of {xpath} on {name} differ").into());
    }
    let mut sizes = [0; _];
    for (size, name) in sizes.iter_mut().zip(["fast", "gzip", "default", "xz", "max"]) {
        *size = fs::metadata(file(name))?.len();
    }
    Ok(Outcome {
        name,
        size,
        pairs: [[fast, gzip], [default, xz], unpacking, [max, xz], querying, [two, one]],
        sizes,
        xpath,
    })
}
