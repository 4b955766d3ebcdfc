#![no_main]

mod topology;

libfuzzer_sys::fuzz_target!(|rest: &[u8]| topology::check("0 @a (0) -> =a r0\n", rest));
