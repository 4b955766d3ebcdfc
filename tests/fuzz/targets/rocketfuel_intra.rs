#![no_main]

mod topology;

libfuzzer_sys::fuzz_target!(|rest: &[u8]| topology::check("a,+X1 b,+Y2 1\n", rest));
