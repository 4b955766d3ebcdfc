#![no_main]

#[path = "../../../forwarder/engine/tests/properties/laws.rs"]
mod laws;
#[path = "../../../forwarder/engine/tests/properties/script.rs"]
mod script;

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    laws::engine(script);
});
