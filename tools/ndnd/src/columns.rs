//! The options of every command that reads a request trace.

use std::path::Path;

use clap::Args;
use ndnd_client::{Trace, TraceFormat};

use crate::failure::Outcome;

#[derive(Args)]
#[command(next_help_heading = "Trace format")]
pub(crate) struct Columns {
    /// The title or number of the column with the keys [default: by the header, or the first of two]
    #[arg(long, value_name = "COLUMN")]
    key_column: Option<String>,
    /// The same for sizes in bytes
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
    /// Take each whole line as a key, whatever commas it has
    #[arg(long, conflicts_with_all = ["key_column", "size_column"])]
    whole_lines: bool,
}

impl Columns {
    pub(crate) fn read(&self, path: &Path) -> Outcome<Trace> {
        let mut format = TraceFormat::default();
        format.key_column = self.key_column.clone();
        format.size_column = self.size_column.clone();
        format.whole_lines = self.whole_lines;
        Ok(Trace::read(path, &format)?)
    }
}
