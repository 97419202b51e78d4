//! Messaging: bytes on the link, time on a slow link, and many connections.

mod gateway;
mod latency;
pub mod load;
mod overhead;
mod relay;
mod thesis;

use std::path::Path;
use xas::{Level, Registry};
use xas_bench::{Result, corpus};
use xas_messaging::Config;
use xas_pda::Pda;
use xebu::Xebu;

/// No figure of this part depends on the speed of the machine.
pub fn bytes_and_latency(corpus: &Path) -> Result {
    let sets = corpus::load(corpus, "messages")?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(overhead::of_calls())?;
    runtime.block_on(overhead::of_sets(&sets))?;
    runtime.block_on(gateway::run(&sets))?;
    latency::run()
}

const FORMATS: [&str; 4] = ["xml", "xebu", "pda", "pda max"];

/// The settings for one of [`FORMATS`].
fn config(format: &str) -> Config {
    Config::new(match format {
        "xebu" => Registry::new().with(Xebu::new().bare()),
        "pda" => Registry::new().with(Pda::new().bare()),
        "pda max" => Registry::new().with(Pda::new().with_level(Level::Max).bare()),
        _ => Registry::new(),
    })
}
