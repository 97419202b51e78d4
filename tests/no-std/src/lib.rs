//! Has its own panic handler, which clashes with that of `std` if any dependency brings `std` in.

#![no_std]

extern crate alloc;

#[derive(xas::XasCodec)]
#[xas(name = "reading", namespace = "urn:example:meter")]
struct Reading {
    #[xas(attribute)]
    unit: alloc::string::String,
    value: alloc::vec::Vec<f32>,
}

/// Decodes a reading and encodes it again.
pub fn echo(bytes: &[u8]) -> xas::Result<alloc::vec::Vec<u8>> {
    let format = xebu::Xebu::new().bare();
    xas::to_vec(&format, &xas::from_slice::<Reading>(&format, bytes)?)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
