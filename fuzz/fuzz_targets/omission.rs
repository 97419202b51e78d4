#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("omission"), |data: &[u8]| xas_fuzz::omission(data));
