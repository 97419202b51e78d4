#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("xsd"), |data: &[u8]| xas_fuzz::xsd(data));
