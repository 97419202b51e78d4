#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("dtd"), |data: &[u8]| xas_fuzz::dtd(data));
