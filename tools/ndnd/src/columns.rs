//! The options of every command that reads a request trace.

use std::path::Path;

use clap::Args;
use ndnd_client::{Trace, TraceFormat};

use crate::failure::Outcome;
use crate::output;

#[derive(Args)]
#[command(next_help_heading = "Trace format")]
pub(crate) struct Columns {
    /// The title or number of the column with the keys [default: by the header, or the first of two]
    #[arg(long, value_name = "COLUMN")]
    key_column: Option<String>,
    /// The same for sizes, which are in bytes unless the title has a unit
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
    /// Take each whole line as a key, whatever commas it has
    #[arg(long, conflicts_with_all = ["key_column", "size_column"])]
    whole_lines: bool,
    /// lines, csv, spaces, time-id-size, wikimedia, squid, web-log, twitter, wikibench or oracleGeneral [default: by
    /// the content]
    #[arg(long, value_name = "NAME")]
    trace_format: Option<String>,
}

impl Columns {
    /// Reads a trace, and says on standard error how it was understood.
    pub(crate) fn read(&self, path: &Path) -> Outcome<Trace> {
        self.read_as(path, TraceFormat::default())
    }

    /// The same, with the keys and times that a script is shown.
    pub(crate) fn read_for_script(&self, path: &Path) -> Outcome<Trace> {
        let mut format = TraceFormat::default();
        format.keeps_keys = true;
        format.keeps_times = true;
        let trace = self.read_as(path, format)?;
        if trace.times().is_none_or(|times| times.unit().is_none()) {
            note!("the trace has no times of a known unit, so to a script each request takes one second");
        }
        Ok(trace)
    }

    fn read_as(&self, path: &Path, mut format: TraceFormat) -> Outcome<Trace> {
        format.key_column = self.key_column.clone();
        format.size_column = self.size_column.clone();
        format.whole_lines = self.whole_lines;
        format.format = self.trace_format.clone();
        let trace = Trace::read(path, &format)?;
        note!("read {}: {}", path.display(), trace.reading());
        output::warn(trace.warnings());
        Ok(trace)
    }
}
