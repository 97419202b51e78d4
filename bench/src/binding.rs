//! Typed values to bytes and back, beside quick-xml with serde on the same types.

use crate::records::{Gpx, Invoice, Osm};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::hint::black_box;
use std::path::Path;
use xas::XasCodec;
use xas_bench::Result;
use xas_bench::table::Table;
use xebu::Xebu;

trait Record: XasCodec + Serialize + DeserializeOwned + PartialEq {}

impl<T: XasCodec + Serialize + DeserializeOwned + PartialEq> Record for T {}

fn used<T>(value: T) -> Result<usize> {
    Ok(size_of_val(&black_box(value)))
}

/// Both sides read the text that XAS writes of `value`, which holds all that the type binds and nothing else.
fn decode<T: Record>(table: &mut Table, name: &str, value: &T) -> Result {
    let (xebu, text) = (Xebu::new(), xas::to_string(value)?);
    let bytes = xas::to_vec(&xebu, value)?;
    if [
        quick_xml::de::from_str::<T>(&text)?,
        xas::from_str(&text)?,
        xas::from_slice(&xebu, &bytes)?,
        xas_compat::serde::from_str(&text)?,
        xas_compat::serde::from_slice(&xebu, &bytes)?,
    ]
    .iter()
    .any(|read| read != value)
    {
        return Err(format!("the contestants do not read the same {name}").into());
    }
    table.row(
        name,
        text.len(),
        &mut [
            &mut || used(quick_xml::de::from_str::<T>(&text)?),
            &mut || used(xas::from_str::<T>(&text)?),
            &mut || used(xas::from_slice::<T>(&xebu, &bytes)?),
            &mut || used(xas_compat::serde::from_str::<T>(&text)?),
            &mut || used(xas_compat::serde::from_slice::<T>(&xebu, &bytes)?),
        ],
    )
}

fn encode<T: Record>(table: &mut Table, name: &str, value: &T) -> Result {
    let xebu = Xebu::new();
    table.row(
        name,
        xas::to_string(value)?.len(),
        &mut [
            &mut || Ok(quick_xml::se::to_string(value)?.len()),
            &mut || Ok(xas::to_string(value)?.len()),
            &mut || Ok(xas::to_vec(&xebu, value)?.len()),
            &mut || Ok(xas_compat::serde::to_string(value)?.len()),
            &mut || Ok(xas_compat::serde::to_vec(&xebu, value)?.len()),
        ],
    )
}

/// The document `name` of the corpus, if it has one.
fn document<T: Record>(corpus: &Path, name: &str) -> Result<Option<T>> {
    let path = corpus.join(format!("documents/{name}/{name}.xml"));
    Ok(if path.exists() { Some(xas::from_str(&std::fs::read_to_string(path)?)?) } else { None })
}

pub fn run(corpus: &Path) -> Result {
    let (gpx, osm, invoice) = (document::<Gpx>(corpus, "gpx")?, document::<Osm>(corpus, "osm")?, Invoice::sample(200));
    let columns = ["quick-xml + serde", "XAS text", "XAS Xebu", "XAS serde text", "XAS serde Xebu"];

    let mut table = Table::new("Binding: decode", &columns);
    gpx.iter().try_for_each(|gpx| decode(&mut table, "gpx", gpx))?;
    osm.iter().try_for_each(|osm| decode(&mut table, "osm nodes", osm))?;
    decode(&mut table, "invoice", &invoice)?;
    table.finish();

    let mut table = Table::new("Binding: encode", &columns);
    gpx.iter().try_for_each(|gpx| encode(&mut table, "gpx", gpx))?;
    osm.iter().try_for_each(|osm| encode(&mut table, "osm nodes", osm))?;
    encode(&mut table, "invoice", &invoice)?;
    table.finish();
    Ok(())
}
