#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("archive"), |data: &[u8]| xas_fuzz::archive(data));
