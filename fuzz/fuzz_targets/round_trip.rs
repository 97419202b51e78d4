#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("round_trip"), |data: &[u8]| xas_fuzz::round_trip(data));
