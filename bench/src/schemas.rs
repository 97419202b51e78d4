//! Loading schemas, validating and omitting.

use crate::events::{drain, each_text};
use crate::peers;
use std::path::Path;
use std::process::{Command, Stdio};
use xas::format::Input;
use xas::{EventList, EventStream, Wire, Xml};
use xas_bench::Result;
use xas_bench::corpus::{self, Set};
use xas_bench::table::{Table, seconds};
use xebu::Xebu;

fn all_sets(corpus: &Path) -> Result<Vec<Set>> {
    Ok(corpus::load(corpus, "messages")?.into_iter().chain(corpus::load(corpus, "documents")?).collect())
}

fn status(command: &mut Command) -> Result<usize> {
    let status = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    let status = status.map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    Ok(status.code().unwrap_or(255) as usize)
}

/// Whole processes. Where xmllint cannot load the schema, the peer is jing starting up and printing its usage.
pub fn loading(corpus: &Path) -> Result {
    let (program, folder) = (std::env::current_exe()?.with_file_name("xas"), tempfile::tempdir()?);
    let document = folder.path().join("tiny.xml");
    std::fs::write(&document, "<a/>")?;
    println!("\nLoading a schema\n{:<12}{:>10}{:>10}{:>10}{:>12}", "ms", "", "peer", "XAS", "time ratio");
    for set in all_sets(corpus)? {
        let Some(path) = set.schema_path()? else { continue };
        let option = match path.extension().and_then(|extension| extension.to_str()) {
            Some("dtd") => "--dtdvalid",
            Some("xsd") => "--schema",
            _ => "--relaxng",
        };
        let (mut peer, mut ours) = (Command::new("xmllint"), Command::new(&program));
        peer.args(["--noout", "--nonet", option]).args([&path, &document]);
        // 3 says that the schema has loaded and the document is not valid.
        if status(&mut peer)? != 3 {
            peer = Command::new("jing");
        }
        if status(ours.args(["check", "--schema"]).args([&path, &document]))? != 1 {
            return Err(format!("xas does not load {}", path.display()).into());
        }
        let times = seconds(&mut [&mut || status(&mut peer), &mut || status(&mut ours)])?;
        let (name, ratio) = (peer.get_program().display().to_string(), times[1] / times[0]);
        println!("{:<12}{name:>10}{:>10.1}{:>10.1}{ratio:>12.2}", set.name, 1e3 * times[0], 1e3 * times[1]);
    }
    Ok(())
}

pub fn walking(corpus: &Path) -> Result {
    let mut sets = Vec::new();
    for set in all_sets(corpus)? {
        sets.extend(set.schema()?.map(|schema| (set, schema)));
    }
    let mut table = Table::new("Validating text XML, the valid files", &["XAS reading", "XAS validating"]);
    for (set, schema) in &sets {
        let is_valid = |text: &&String| EventStream::from_text(text).and_then(|events| schema.validate(events)).is_ok();
        let texts: Vec<_> = set.texts.iter().filter(is_valid).collect();
        let each = |job: &dyn Fn(EventStream<'_>) -> Result<usize>| {
            let mut decoder = Wire::new(&Xml::new()).decoder()?;
            texts
                .iter()
                .map(|text| job(EventStream::from_decoder(&mut *decoder, Input::from_slice(text.as_bytes()))))
                .sum()
        };
        let size = texts.iter().map(|text| text.len()).sum();
        table.row(
            &set.name,
            size,
            &mut [&mut || each(&drain), &mut || each(&|events| Ok(schema.errors(events).count()))],
        )?;
    }
    table.finish();

    let mut table = Table::new("Xebu with omission, as sessions", &["quick-xml reading", "XAS reading", "XAS writing"]);
    for (set, schema) in &sets {
        let xebu = Xebu::new().with_schema(schema);
        let session = set.session(&xebu)?;
        table.row(
            &set.name,
            set.size(),
            &mut [
                &mut || each_text(set, peers::quick_xml_read),
                &mut || drain(EventStream::from_slice(&xebu, &session)?),
                &mut || Ok(set.session(&xebu)?.len()),
            ],
        )?;
    }
    table.finish();
    Ok(())
}

/// The time for each byte of a document whose content comes ten times over, against that of the document itself.
pub fn growth(corpus: &Path) -> Result {
    println!("\nTime per byte at ten times the size\n{:<12}{:>12}{:>12}", "", "validating", "restoring");
    for set in corpus::load(corpus, "documents")? {
        let Some(schema) = set.schema()? else { continue };
        let (xebu, small, large) = (Xebu::new().with_schema(&schema), set.stretched(1)?, set.stretched(10)?);
        let pack = |text: &str| EventList::from_slice(&Xml::new(), text.as_bytes())?.to_vec(&xebu);
        let (packed_small, packed_large) = (pack(&small)?, pack(&large)?);
        let validate = |text: &str| Ok(schema.errors(EventStream::from_text(text)?).count());
        let restore = |bytes: &[u8]| drain(EventStream::from_slice(&xebu, bytes)?);
        let times = seconds(&mut [
            &mut || validate(&small),
            &mut || validate(&large),
            &mut || restore(&packed_small),
            &mut || restore(&packed_large),
        ])?;
        let growth = |at: usize| times[at + 1] / times[at] * small.len() as f64 / large.len() as f64;
        println!("{:<12}{:>12.2}{:>12.2}", set.name, growth(0), growth(2));
    }
    Ok(())
}
