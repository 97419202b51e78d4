#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("text"), |data: &[u8]| xas_fuzz::text(data));
