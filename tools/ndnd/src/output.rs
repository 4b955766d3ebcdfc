//! Printing that a closed pipe cannot turn into a panic.

use std::fmt;
use std::io::{self, Write};
use std::time::SystemTime;

use ndnd_client::{Connection, Delays, Summary};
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

/// For a consumer that has been stopped or starved for long enough to spoil its delays.
pub(crate) fn stall_warning(connection: &Connection) -> Option<String> {
    let seconds = connection.longest_stall().as_secs_f64();
    if seconds < 1.0 {
        None
    } else {
        Some(format!("this program was held up for {seconds:.1} s, which may be in its delays"))
    }
}

pub(crate) fn write_note(line: fmt::Arguments<'_>) {
    // If standard error cannot be written, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes to standard output, and ends the program if that cannot be done.
pub(crate) fn write(bytes: &[u8]) {
    let mut stdout = io::stdout().lock();
    exit_if_unwritten(stdout.write_all(bytes).and_then(|()| stdout.flush()));
}

pub(crate) fn exit_if_unwritten(outcome: io::Result<()>) {
    if let Err(error) = outcome {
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
