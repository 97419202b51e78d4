#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("xebu"), |data: &[u8]| xas_fuzz::xebu(data));
