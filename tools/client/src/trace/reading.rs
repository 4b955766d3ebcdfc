//! How a trace file was understood, as one line of text or as JSON.

use std::collections::BTreeMap;
use std::fmt;

use ndnd_text::{ByteSize, counted};
use serde::Serialize;

use super::format::Kind;

/// A column of a table, or a field of a log.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(super) struct Column {
    /// From 1.
    number: Option<usize>,
    title: Option<String>,
}

impl Column {
    pub(super) fn at(index: usize, title: Option<&str>) -> Self {
        Self { number: Some(index + 1), title: title.map(String::from) }
    }

    pub(super) fn field(name: &str) -> Self {
        Self { number: None, title: Some(name.into()) }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.number, &self.title) {
            (Some(number), Some(title)) => write!(out, "column {number} `{}`", title.escape_debug()),
            (Some(number), None) => write!(out, "column {number}"),
            (None, Some(field)) => write!(out, "the {field}"),
            (None, None) => Ok(()),
        }
    }
}

/// Where the keys and sizes were found.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(super) struct Layout {
    pub(super) key_column: Column,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) further_key_columns: Vec<Column>,
    pub(super) size_column: Option<Column>,
    /// The bytes that a 1 in the size column stands for.
    pub(super) size_unit: u64,
    #[serde(skip)]
    pub(super) kind: Kind,
}

/// Why a line is not a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum LeftOut {
    Method,
    Status,
    StrippedQuery,
    Write,
    Delete,
    ZeroSize,
    Comment,
    Caption,
    Total,
}

impl LeftOut {
    fn describe(self, lines: u64) -> String {
        match self {
            Self::Method => format!("{lines} not GET"),
            Self::Status => format!("{lines} with an error or other status"),
            Self::StrippedQuery => format!("{lines} with the query stripped"),
            Self::Write => counted(lines, "write"),
            Self::Delete => counted(lines, "delete"),
            Self::ZeroSize => format!("{lines} of size 0"),
            Self::Comment => counted(lines, "comment"),
            Self::Caption => counted(lines, "caption"),
            Self::Total => counted(lines, "total"),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(super) struct Counts {
    pub(super) requests: usize,
    pub(super) keys: usize,
    /// Requests without a size, which took the size that their key has on another line.
    pub(super) borrowed_sizes: usize,
    /// Requests whose key has no size on any line, though other keys may.
    pub(super) default_sizes: usize,
    pub(super) left_out: BTreeMap<LeftOut, u64>,
}

impl Counts {
    /// A clause to end a sentence with; empty if nothing was left out.
    pub(super) fn left_out_clause(&self) -> String {
        let reasons: Vec<String> = self.left_out.iter().map(|(reason, &lines)| reason.describe(lines)).collect();
        if reasons.is_empty() { String::new() } else { format!("; left out {}", reasons.join(", ")) }
    }
}

/// The format, the columns and the counts of a trace that was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceReading {
    format: &'static str,
    compression: Option<&'static str>,
    #[serde(flatten)]
    layout: Layout,
    #[serde(flatten)]
    counts: Counts,
}

impl TraceReading {
    pub(super) fn new(layout: Layout, compression: Option<&'static str>, counts: Counts) -> Self {
        Self { format: layout.kind.name(), compression, layout, counts }
    }

    pub(super) fn keys(&self) -> usize {
        self.counts.keys
    }
}

impl fmt::Display for TraceReading {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, compression, layout, counts } = self;
        write!(out, "{format}")?;
        if let Some(compression) = compression {
            write!(out, " in {compression}")?;
        }
        write!(out, ", key from {}", layout.key_column)?;
        for column in &layout.further_key_columns {
            write!(out, " and {column}")?;
        }
        match &layout.size_column {
            Some(column) => write!(out, ", size from {column}")?,
            None => write!(out, ", no sizes")?,
        }
        if layout.size_unit > 1 {
            write!(out, " in units of {}", ByteSize(layout.size_unit))?;
        }
        let requests = counted(counts.requests as u64, "request");
        write!(out, "; {requests} for {}", counted(counts.keys as u64, "distinct key"))?;
        if counts.borrowed_sizes > 0 {
            write!(out, ", {} sized by another line", counts.borrowed_sizes)?;
        }
        if counts.default_sizes > 0 {
            write!(out, ", {} of unknown size", counts.default_sizes)?;
        }
        write!(out, "{}", counts.left_out_clause())
    }
}
