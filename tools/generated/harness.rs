//! Reads documents as generated types and writes them back. `tools/check-generated` appends the types and `TRIPS`.
//!
//! Each line of input holds an index into `TRIPS`, a document, and the stem of the files to write.

use std::io::BufRead;
use xas::{EventList, XasCodec, Xml};
use xebu::Xebu;

type Trip = fn(&[u8]) -> xas::Result<[Vec<u8>; 3]>;

/// The document written as text; written as Xebu; and read from Xebu, then sent through Xebu again.
fn trip<T: XasCodec>(text: &[u8]) -> xas::Result<[Vec<u8>; 3]> {
    let (xml, xebu) = (Xml::new(), Xebu::new());
    let value: T = xas::from_slice(&xml, text)?;
    let sent = xas::to_vec(&xebu, &value)?;
    let received: T = xas::from_slice(&xebu, &EventList::from_slice(&xml, text)?.to_vec(&xebu)?)?;
    let again: T = xas::from_slice(&xebu, &xas::to_vec(&xebu, &received)?)?;
    Ok([xas::to_vec(&xml, &value)?, EventList::from_slice(&xebu, &sent)?.to_vec(&xml)?, xas::to_vec(&xml, &again)?])
}

fn main() -> std::io::Result<()> {
    for line in std::io::stdin().lock().lines() {
        let line = line?;
        let [index, document, stem] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        match TRIPS[index.parse::<usize>().map_err(std::io::Error::other)?](&std::fs::read(document)?) {
            Ok(texts) => (0..).zip(texts).try_for_each(|(way, text)| std::fs::write(format!("{stem}.{way}.xml"), text))?,
            Err(error) => std::fs::write(format!("{stem}.error"), error.to_string())?,
        }
    }
    Ok(())
}
