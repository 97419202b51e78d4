#![no_main]

libfuzzer_sys::fuzz_target!(init: xas_fuzz::seed("wsdl"), |data: &[u8]| xas_fuzz::wsdl(data));
