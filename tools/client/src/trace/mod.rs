//! Request traces: lists of keys, tables, server logs and libCacheSim's binary records.
//!
//! A file is read once, from start to end, so it may be a pipe. [`source`] unpacks it. Binary records go to [`oracle`].
//! Text is cut into [`lines`], and [`text`] tells from the first of them whether it is a [`log`] or a [`table`]. Each
//! hands its keys and sizes to the [`collector`], which replaces each key by a number.
//!
//! Nothing is guessed or dropped silently: the [`reading`] says what was taken and what was left out, a doubtful
//! choice gives a warning, and a line that does not fit is an error. A trace that has been read is never empty, and its
//! contents are numbered from 0 with no gaps.

mod cells;
mod collector;
mod format;
mod json;
mod lines;
mod log;
mod oracle;
mod order;
mod problem;
mod reading;
mod source;
mod table;
mod text;
mod time;
mod times;
mod virtual_host;

use std::path::Path;
use std::time::Duration;

pub use collector::TraceRequest;
use collector::{Collected, Collector};
use format::Kind;
pub use format::TraceFormat;
use ndnd_text::FileError;
use problem::Problem;
pub use reading::TraceReading;
use source::Source;
pub use times::TraceTimes;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    requests: Vec<TraceRequest>,
    /// The first size that each content had; `None` if the file gives no sizes.
    sizes: Option<Vec<u32>>,
    times: Option<TraceTimes>,
    keys: Vec<Box<[u8]>>,
    reading: TraceReading,
    warnings: Vec<String>,
}

/// Traces are equal if they ask for the same, however they were saved.
impl PartialEq for Trace {
    fn eq(&self, other: &Self) -> bool {
        self.requests == other.requests && self.sizes == other.sizes
    }
}

impl Eq for Trace {}

impl Trace {
    /// The size of every request in a trace that gives none.
    pub const DEFAULT_SIZE: u32 = collector::DEFAULT_SIZE;

    pub fn read(path: &Path, format: &TraceFormat) -> Result<Self, FileError> {
        Self::collect(path, format).map_err(|problem| problem.in_file(path))
    }

    fn collect(path: &Path, format: &TraceFormat) -> Result<Self, Problem> {
        let forced = format.forced_kind()?;
        let source = Source::open(path)?;
        let compression = source.compression();
        let is_binary = match forced {
            Some(kind) => kind == Kind::OracleGeneral,
            None => oracle::recognises(source.start()),
        };
        let mut collector = Collector::new(format);
        let layout = if is_binary {
            format.refuse_columns(Kind::OracleGeneral)?;
            oracle::read(source.into_bytes(), &mut collector)?
        } else if forced.is_some() || format.numbers_key_column() {
            text::read(source.into_text()?, format, forced, &mut collector)?
        } else {
            text::read(json::refuse(source.into_text()?)?, format, forced, &mut collector)?
        };
        if matches!(layout.kind, Kind::OracleGeneral | Kind::Squid | Kind::WebLog | Kind::Twitter | Kind::Wikibench) {
            collector.set_time_unit(Duration::from_secs(1));
        }
        let Collected { requests, sizes, times, keys, counts, warnings } =
            collector.finish(layout.size_column.is_some())?;
        Ok(Self { requests, sizes, times, keys, reading: TraceReading::new(layout, compression, counts), warnings })
    }

    /// Never empty.
    pub fn requests(&self) -> &[TraceRequest] {
        &self.requests
    }

    pub fn contents(&self) -> usize {
        self.reading.keys()
    }

    /// Each content's size, where the file gives them.
    pub fn sizes(&self) -> Option<&[u32]> {
        self.sizes.as_deref()
    }

    /// `None` unless the format asked to keep them, and every request has one.
    pub fn times(&self) -> Option<&TraceTimes> {
        self.times.as_ref()
    }

    /// As the file has it. Empty unless the format asked to keep the keys.
    pub fn key(&self, content: u32) -> &[u8] {
        self.keys.get(content as usize).map_or(&[], |key| key)
    }

    /// How the file was understood.
    pub fn reading(&self) -> &TraceReading {
        &self.reading
    }

    /// Why it may have been misunderstood, each with its remedy. A sound trace has none.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
