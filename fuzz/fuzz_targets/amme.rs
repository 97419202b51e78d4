#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("amme"), |data: &[u8]| xas_fuzz::amme(data));
