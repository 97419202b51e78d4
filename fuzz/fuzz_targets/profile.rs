#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("profile"), |data: &[u8]| xas_fuzz::profile(data));
