//! Printing that a closed pipe cannot turn into a panic.

use std::fmt;
use std::io::{self, Write};
use std::time::SystemTime;

use ndnd_client::{Delays, Summary};
use serde::Serialize;

/// A line on standard output.
macro_rules! say {
    ($($argument:tt)*) => { $crate::output::write(format!("{}\n", format_args!($($argument)*)).as_bytes()) };
}

/// A line on standard error.
macro_rules! note {
    ($($argument:tt)*) => { $crate::output::write_note(format_args!($($argument)*)) };
}

/// Says that a figure may be wrong.
pub(crate) fn warn(warnings: &[String]) {
    for warning in warnings {
        write_note(format_args!("warning: {warning}"));
    }
}

pub(crate) fn write_note(line: fmt::Arguments<'_>) {
    // If standard error cannot be written, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes to standard output, and ends the program if that cannot be done.
pub(crate) fn write(bytes: &[u8]) {
    let mut stdout = io::stdout().lock();
    if let Err(error) = stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        if error.kind() != io::ErrorKind::BrokenPipe {
            note!("ndnd: cannot write the output: {error}");
        }
        std::process::exit(1);
    }
}

pub(crate) fn json(document: &impl Serialize) {
    say!("{}", serde_json::to_string_pretty(document).expect("our documents have only text keys"));
}

/// Two documents as one.
#[derive(Serialize)]
pub(crate) struct Both<A, B> {
    #[serde(flatten)]
    pub(crate) first: A,
    #[serde(flatten)]
    pub(crate) second: B,
}

/// Unix time to start a line with, where `wanted`.
pub(crate) fn stamp(wanted: bool) -> String {
    let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    if wanted { format!("[{:.6}] ", now.as_secs_f64()) } else { String::new() }
}

pub(crate) fn consumer_summary(summary: &Summary) -> String {
    let Summary { sent, received, retransmissions, timeouts, nacks, delay_ms, .. } = summary;
    let counts = format!(
        "{sent} sent, {received} received, {retransmissions} retransmissions, {timeouts} timeouts, {nacks} Nacks"
    );
    let Delays { min: Some(min), mean: Some(mean), p50: Some(p50), p99: Some(p99), max: Some(max), .. } = delay_ms
    else {
        return counts;
    };
    format!("{counts}\ndelay min/mean/p50/p99/max = {min:.3}/{mean:.3}/{p50:.3}/{p99:.3}/{max:.3} ms")
}
