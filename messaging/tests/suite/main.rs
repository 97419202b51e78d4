//! Messaging through its public interface, on loopback and on streams in memory.

#[cfg(feature = "beep")]
mod beep;
mod connections;
mod links;
mod mappings;
mod memory;
mod service;
mod xmlrpc;

use xas::{Registry, XasCodec};
use xas_messaging::Config;

#[derive(XasCodec, Debug, PartialEq)]
struct Number(i64);

fn xebu() -> Config {
    Config::new(Registry::new().with(xebu::Xebu::new().bare()))
}
