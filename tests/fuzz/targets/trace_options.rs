//! A file whose format or columns are named. The first three bytes pick the format, the key and the size column.

#![no_main]

mod trace_file;

use ndnd_client::TraceFormat;

const FORMATS: [&str; 10] = [
    "lines",
    "csv",
    "spaces",
    "time-id-size",
    "wikimedia",
    "squid",
    "web-log",
    "twitter",
    "wikibench",
    "oracleGeneral",
];
const COLUMNS: [&str; 7] = ["0", "1", "2", "3", "7", "url", "size (kB)"];

/// Half of all bytes pick nothing.
fn pick(names: &[&str], byte: u8) -> Option<String> {
    names.get(usize::from(byte) % (2 * names.len())).map(|name| name.to_string())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [kind, key_column, size_column, content @ ..] = input else { return };
    let mut format = TraceFormat::default();
    format.format = pick(&FORMATS, *kind);
    format.key_column = pick(&COLUMNS, *key_column);
    format.size_column = pick(&COLUMNS, *size_column);
    trace_file::check(content, &format);
});
