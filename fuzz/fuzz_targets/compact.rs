#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("compact"), |data: &[u8]| xas_fuzz::compact(data));
