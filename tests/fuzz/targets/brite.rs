#![no_main]

mod topology;

libfuzzer_sys::fuzz_target!(|rest: &[u8]| topology::check("Topology: ", rest));
