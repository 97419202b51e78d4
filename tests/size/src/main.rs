//! Copies standard input to standard output: as it is, or decoded to a type and encoded again.

use std::io::{Read, Write};

#[cfg(feature = "xebu")]
fn echo(bytes: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    #[derive(xas::XasCodec)]
    #[xas(name = "reading", namespace = "urn:example:meter")]
    struct Reading {
        #[xas(attribute)]
        unit: String,
        value: Vec<u32>,
    }
    let format = xebu::Xebu::new().bare();
    Ok(xas::to_vec(&format, &xas::from_slice::<Reading>(&format, bytes)?)?)
}

#[cfg(not(feature = "xebu"))]
fn echo(bytes: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    Ok(bytes.into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    Ok(std::io::stdout().write_all(&echo(&bytes)?)?)
}
