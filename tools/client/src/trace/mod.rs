//! Request traces: one key a line, or CSV with key and size columns.
//!
//! [`lines`] reads the file, and [`layout`] finds the key and the size in each line. The whole trace is then held in
//! memory, with each key replaced by a number. A trace that has been read is never empty, and its contents are numbered
//! from 0 with no gaps.

mod layout;
mod lines;

use std::path::Path;

use hashbrown::HashMap;
pub use layout::TraceFormat;
use layout::{Layout, Record, normalized};
use lines::Line;
use ndnd_text::FileError;

const MAX_REQUESTS: usize = 200_000_000;
/// How many lines are looked at to find the delimiter and the header.
const SAMPLE: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceRequest {
    /// Keys are numbered from 0 as they first appear.
    pub content: u32,
    pub size: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    requests: Vec<TraceRequest>,
    /// Each content's size when it first appeared.
    sizes: Vec<u32>,
    has_sizes: bool,
}

impl Trace {
    /// The size of every request in a trace that gives none.
    pub const DEFAULT_SIZE: u32 = 1024;

    pub fn read(path: &Path, format: &TraceFormat) -> Result<Self, FileError> {
        let mut lines = lines::read(path)?;
        let sample = lines.by_ref().take(SAMPLE).collect::<Result<Vec<Line>, _>>()?;
        let first_line = sample.first().map(|line| line.number);
        let layout = Layout::find(&sample, format).map_err(|problem| FileError::new(path, first_line, problem))?;

        let mut trace = Self { has_sizes: layout.has_sizes(), ..Self::default() };
        let mut contents_by_key = HashMap::<Box<str>, u32>::new();
        let mut lines = sample.into_iter().skip(layout.skipped).map(Ok).chain(lines).peekable();
        while let Some(line) = lines.next() {
            let Line { number, text } = line?;
            let record = layout.parse(&text).map_err(|problem| FileError::new(path, Some(number), problem))?;
            if lines.peek().is_none() && trace.is_total(&record) {
                break;
            }
            if trace.requests.len() == MAX_REQUESTS {
                let problem = format!("the trace has more than the limit of {MAX_REQUESTS} requests");
                return Err(FileError::new(path, Some(number), problem));
            }
            let size = record.size.unwrap_or(Self::DEFAULT_SIZE);
            let new_content = trace.sizes.len() as u32;
            let content = *contents_by_key.entry(record.key.into()).or_insert(new_content);
            if content == new_content {
                trace.sizes.push(size);
            }
            trace.requests.push(TraceRequest { content, size });
        }
        if trace.requests.is_empty() {
            return Err(FileError::new(path, None, "the trace has no requests"));
        }
        Ok(trace)
    }

    /// Whether a last row is a spreadsheet's sum rather than a request.
    fn is_total(&self, record: &Record) -> bool {
        if !["total", "totals", "grand_total", "sum"].contains(&normalized(&record.key).trim_end_matches(':')) {
            return false;
        }
        let sum = self.requests.iter().map(|request| u64::from(request.size)).sum();
        record.size.map(u64::from) == Some(sum)
    }

    /// Never empty.
    pub fn requests(&self) -> &[TraceRequest] {
        &self.requests
    }

    pub fn contents(&self) -> usize {
        self.sizes.len()
    }

    /// Each content's size, where the file gives them.
    pub fn sizes(&self) -> Option<&[u32]> {
        if self.has_sizes { Some(&self.sizes) } else { None }
    }
}
