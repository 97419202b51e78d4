//! Bytes to a tree, which is then dropped.

use crate::events::each_text;
use crate::peers;
use std::path::Path;
use xas_bench::table::Table;
use xas_bench::{Result, corpus};
use xas_compat::dom::Document;
use xebu::Xebu;

pub fn run(corpus: &Path) -> Result {
    let mut table = Table::new("Building a tree: documents", &["roxmltree", "XAS Xebu", "XAS text"]);
    for set in corpus::load(corpus, "documents")? {
        let xebu = Xebu::new();
        let encoded = set.events.iter().map(|events| events.to_vec(&xebu)).collect::<xas::Result<Vec<_>>>()?;
        let count = |document: Document| std::hint::black_box(&document).root().children().count();
        table.row(
            &set.name,
            set.size(),
            &mut [
                &mut || each_text(&set, peers::roxmltree_read),
                &mut || encoded.iter().map(|bytes| Ok(count(Document::from_slice(&xebu, bytes)?))).sum(),
                &mut || each_text(&set, |text| Ok(count(Document::from_text(text)?))),
            ],
        )?;
    }
    table.finish();
    Ok(())
}
