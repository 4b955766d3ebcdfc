//! A workload's keys, as they are written. A problem's key here is without the table's own.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ndnd_client::{CatalogueOptions, Demand, LoadOptions, Sizes, Trace, TraceFormat};
use ndnd_text::{ByteSize, Period};
use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use super::warmup::Warmup;
use crate::scenario::problem::{Problem, require};

/// A column of a trace, by its title or its number.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a column's number, or its title in quotes")]
pub(super) enum Column {
    Number(u64),
    Title(String),
}

impl Column {
    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Title(title) => title.clone(),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Workload {
    pub(in crate::scenario) name: Option<String>,
    pub(in crate::scenario) prefix: Option<NameBuf>,
    pub(in crate::scenario) consumers: Option<Vec<String>>,
    pub(in crate::scenario) producers: Option<Vec<String>>,
    pub(super) contents: u64,
    pub(super) zipf: f64,
    pub(super) plateau: f64,
    pub(super) shift_every: Option<u64>,
    pub(super) shift_by: Option<u64>,
    pub(in crate::scenario) trace: Option<PathBuf>,
    trace_format: Option<String>,
    key_column: Option<Column>,
    size_column: Option<Column>,
    time_column: Option<Column>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    whole_lines: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) timed: bool,
    pub(super) time_unit: Option<Period>,
    pub(super) speed: Option<f64>,
    pub(super) size: Sizes,
    pub(super) segment_size: u16,
    pub(super) freshness: Option<Period>,
    pub(super) rate: Option<f64>,
    pub(super) constant: bool,
    pub(super) window: Option<u16>,
    pub(super) segment_window: u16,
    pub(super) warmup: Warmup,
    pub(super) requests: Option<u64>,
    pub(super) start: Option<Period>,
    pub(super) stop: Option<Period>,
    pub(super) timeout: Option<Period>,
    pub(super) retries: u32,
    /// By a pattern of producers.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(in crate::scenario) weights: BTreeMap<String, f64>,
}

impl Default for Workload {
    fn default() -> Self {
        let load = LoadOptions::new(Vec::new());
        let catalogue = CatalogueOptions::default();
        Self {
            name: None,
            prefix: None,
            consumers: None,
            producers: None,
            contents: load.demand.contents,
            zipf: load.demand.zipf,
            plateau: load.demand.plateau,
            shift_every: None,
            shift_by: None,
            trace: None,
            trace_format: None,
            key_column: None,
            size_column: None,
            time_column: None,
            whole_lines: false,
            timed: false,
            time_unit: None,
            speed: None,
            size: Sizes::Fixed(ByteSize(1024)),
            segment_size: catalogue.segment_size,
            freshness: None,
            rate: None,
            constant: false,
            window: None,
            segment_window: load.segment_window as u16,
            warmup: Warmup::Requests(0),
            requests: None,
            start: None,
            stop: None,
            timeout: None,
            retries: load.retries,
            weights: BTreeMap::new(),
        }
    }
}

impl Workload {
    pub(in crate::scenario) fn trace_format(&self) -> TraceFormat {
        let mut format = TraceFormat::default();
        format.format = self.trace_format.clone();
        format.key_column = self.key_column.as_ref().map(Column::text);
        format.size_column = self.size_column.as_ref().map(Column::text);
        format.time_column = self.time_column.as_ref().map(Column::text);
        format.whole_lines = self.whole_lines;
        format.keeps_times = self.timed;
        format.needs_times = self.timed;
        format
    }

    /// An automatic warm-up has none until its length is found.
    pub(super) fn warmup_requests(&self) -> u64 {
        match self.warmup {
            Warmup::Requests(requests) => requests,
            Warmup::Auto => 0,
        }
    }

    /// The keys that say how to read a trace.
    pub(in crate::scenario) fn check_trace_keys(&self) -> Result<(), Problem> {
        let given = [
            ("trace_format", self.trace_format.is_some()),
            ("key_column", self.key_column.is_some()),
            ("size_column", self.size_column.is_some()),
            ("whole_lines", self.whole_lines),
            ("timed", self.timed),
        ];
        for (key, is_given) in given {
            require(!is_given || self.trace.is_some(), key, "it needs a `trace`")?;
        }
        let of_times = [
            ("time_column", self.time_column.is_some()),
            ("time_unit", self.time_unit.is_some()),
            ("speed", self.speed.is_some()),
        ];
        for (key, is_given) in of_times {
            require(!is_given || self.timed, key, "it needs `timed = true`")?;
        }
        let names_column = self.key_column.is_some() || self.size_column.is_some() || self.time_column.is_some();
        require(!self.whole_lines || !names_column, "whole_lines", "a whole line has no columns to name")?;
        let rule = "a trace need never settle, and each point would measure another part of it; give a number";
        require(self.trace.is_none() || self.warmup != Warmup::Auto, "warmup", rule)
    }

    pub(in crate::scenario) fn check(&self, trace: Option<&Trace>) -> Result<(), Problem> {
        if let Some(trace) = trace {
            self.check_against(trace)?;
        }
        require(
            (1..=Demand::MAX_CONTENTS).contains(&self.contents),
            "contents",
            format_args!("it is from 1 to {}", Demand::MAX_CONTENTS),
        )?;
        require(
            (0.0..=Demand::MAX_ZIPF).contains(&self.zipf),
            "zipf",
            format_args!("it is from 0 to {}", Demand::MAX_ZIPF),
        )?;
        require(
            (0.0..=Demand::MAX_PLATEAU).contains(&self.plateau),
            "plateau",
            format_args!("it is from 0 to {}", Demand::MAX_PLATEAU),
        )?;
        require(
            self.rate.is_none_or(|rate| (1e-3..=1e9).contains(&rate)),
            "rate",
            "it is from 0.001 to 1e9 requests a second",
        )?;
        require(self.rate.is_none() || self.window.is_none(), "window", "give either `rate` or `window`")?;
        require(self.rate.is_some() || !self.constant, "constant", "it needs a `rate`")?;
        require(self.shift_every.is_some() || self.shift_by.is_none(), "shift_by", "it needs `shift_every`")?;
        for (key, period) in [("timeout", self.timeout), ("freshness", self.freshness)] {
            require(period.is_none_or(|period| period.0.as_millis() > 0), key, "it is at least 1 ms")?;
        }
        if let Some(stop) = self.stop {
            require(self.rate.is_some() || self.timed, "stop", "it needs a `rate`, or a trace that is `timed`")?;
            require(stop > self.start.unwrap_or_default(), "stop", "it must come after `start`")?;
        }
        let counts = [
            ("requests", self.requests),
            ("window", self.window.map(u64::from)),
            ("shift_every", self.shift_every),
            ("segment_size", Some(self.segment_size.into())),
            ("segment_window", Some(self.segment_window.into())),
        ];
        for (key, count) in counts {
            require(count != Some(0), key, "it is at least 1")?;
        }
        Ok(())
    }

    fn check_against(&self, trace: &Trace) -> Result<(), Problem> {
        let length = trace.requests().len() as u64;
        let rule = format_args!("it uses up all {length} requests of the trace");
        require(self.requests.is_some() || self.warmup_requests() < length, "warmup", rule)?;
        if !self.timed {
            return Ok(());
        }
        require(self.rate.is_none() && self.window.is_none(), "timed", "give either this, a `rate` or a `window`")?;
        let rule = "no column of the trace is known to have times, as numbers, ISO 8601 or a web log's dates; name the `time_column`";
        require(trace.times().is_some(), "timed", rule)?;
        let asked = self.warmup_requests().saturating_add(self.requests.unwrap_or(1));
        let rule =
            format_args!("with the warm-up that is more than the trace's {length}, and its times cannot start over");
        require(asked <= length, "requests", rule)?;
        require(self.speed.is_none_or(|speed| (1e-6..=1e9).contains(&speed)), "speed", "it is from 1e-6 to 1e9")?;
        require(self.time_unit != Some(Period::default()), "time_unit", "it is above 0")
    }
}
