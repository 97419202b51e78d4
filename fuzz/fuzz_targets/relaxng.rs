#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("relaxng"), |data: &[u8]| xas_fuzz::relaxng(data));
