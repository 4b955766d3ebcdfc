//! Any file, with its format and compression told by its content.

#![no_main]

mod trace_file;

libfuzzer_sys::fuzz_target!(|content: &[u8]| trace_file::check(content, &Default::default()));
