#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("beep"), |data: &[u8]| xas_fuzz::beep(data));
