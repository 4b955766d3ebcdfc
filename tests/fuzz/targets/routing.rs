#![no_main]

#[path = "../../../forwarder/routing/tests/properties/laws.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    laws::router(script);
});
