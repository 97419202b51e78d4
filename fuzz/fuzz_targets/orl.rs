#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("orl"), |data: &[u8]| xas_fuzz::orl(data));
