#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("pda"), |data: &[u8]| xas_fuzz::pda(data));
