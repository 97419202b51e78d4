#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("xpath"), |data: &[u8]| xas_fuzz::xpath(data));
