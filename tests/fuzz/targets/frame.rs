#![no_main]

#[allow(dead_code)]
#[path = "../../../forwarder/wire/tests/properties/laws.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|wire: &[u8]| {
    laws::frame(wire);
});
