//! `ndnd load`: runs a workload against `ndnd serve`, and prints what it measured.
//!
//! With `--csv`, each measured request gets a row as it ends. The summary is printed and the rows are kept even if the
//! run is cut short. The command succeeds only if it ran to its end and every measured request completed.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, value_parser};
use indicatif::ProgressBar;
use ndnd_client::{
    Arrivals, Connection, Demand, Download, Ended, Error, Failure as Cause, LoadOptions, LoadSummary, OutputFile, Tally,
};
use ndnd_wire::{NackReason, NameBuf};
use serde::Serialize;
use serde_json::json;

use crate::columns::Columns;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Both};
use crate::spool::Spool;

fn within(range: std::ops::RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match text.parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => Err(format!("it must be from {} to {}", range.start(), range.end())),
    }
}

#[derive(Args)]
pub(crate) struct Load {
    /// Where `ndnd serve` is; with several, each content lives under one
    #[arg(required = true)]
    prefix: Vec<NameBuf>,
    /// How many requests to measure [default: 10000, or the rest of the trace]
    #[arg(short = 'n', long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    requests: Option<u64>,
    /// How many to make before those
    #[arg(long, value_name = "N", default_value_t = 0)]
    warmup: u64,
    /// The size of the catalogue
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(1..=Demand::MAX_CONTENTS))]
    contents: u64,
    /// Rank k is asked for in proportion to 1 / (k + Q)^S; 0 is uniform
    #[arg(long, value_name = "S", default_value_t = 0.8, value_parser = within(0.0..=Demand::MAX_ZIPF))]
    zipf: f64,
    /// Mandelbrot's Q
    #[arg(long, value_name = "Q", default_value_t = 0.0, value_parser = within(0.0..=Demand::MAX_PLATEAU))]
    plateau: f64,
    /// Ask for every content alike
    #[arg(long, conflicts_with_all = ["zipf", "plateau"])]
    uniform: bool,
    /// Move popularity on after each so many requests
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    shift_every: Option<u64>,
    /// By how many contents [default: a tenth of them]
    #[arg(long, value_name = "N", requires = "shift_every")]
    shift_by: Option<u64>,
    /// Ask in this trace's order; its keys are numbered as they first appear
    #[arg(long, value_name = "FILE", conflicts_with_all = ["contents", "zipf", "plateau", "uniform", "shift_every"])]
    trace: Option<PathBuf>,
    /// Requests a second, as a Poisson process
    #[arg(long, value_name = "N", value_parser = within(1e-6..=1e9))]
    rate: Option<f64>,
    /// Space them evenly instead
    #[arg(long, requires = "rate")]
    constant: bool,
    /// Without a rate, how many requests are open at a time
    #[arg(long, value_name = "N", default_value_t = 16, conflicts_with = "rate", value_parser = value_parser!(u16).range(1..))]
    window: u16,
    /// How many segments of one content are asked for at a time
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = value_parser!(u16).range(1..=1024))]
    segment_window: u16,
    /// How long to wait before an Interest is repeated
    #[arg(long, value_name = "MS", default_value_t = 1000, value_parser = value_parser!(u64).range(1..))]
    timeout: u64,
    /// How often to repeat one
    #[arg(long, value_name = "N", default_value_t = 3)]
    retries: u32,
    /// Decides the contents and the times
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write a row for each measured request
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    columns: Columns,
}

#[derive(Serialize)]
struct Row {
    request: u64,
    content: u64,
    due_ms: f64,
    delay_ms: Option<f64>,
    outcome: &'static str,
    segments: u64,
    bytes: u64,
    hits: Option<u64>,
    hops: Option<f64>,
    retransmissions: u64,
}

impl Row {
    fn of(download: &Download) -> Self {
        let ms = |span: Duration| span.as_micros() as f64 / 1000.0;
        let answers = download.answers;
        Self {
            request: download.number,
            content: download.content,
            due_ms: ms(download.due),
            delay_ms: if download.failure.is_none() { Some(ms(download.took)) } else { None },
            outcome: match download.failure {
                None => "completed",
                Some(Cause::Timeout) => "timeout",
                Some(_) => "nack",
            },
            segments: answers.segments,
            bytes: answers.bytes,
            hits: if answers.unknown == 0 { Some(answers.hits) } else { None },
            hops: answers.mean_hops(),
            retransmissions: download.retransmissions,
        }
    }
}

fn print(summary: &LoadSummary, seconds: f64) {
    let shown = |value: Option<f64>| value.map_or("unknown".into(), |value| format!("{value:.4}"));
    say!("{} requests, {} completed, {} bytes in {seconds:.3} s", summary.requests, summary.completed, summary.bytes);
    say!("{}", output::consumer_summary(&summary.packets));
    say!(
        "hit ratio {}, byte hit ratio {}, mean hops {}",
        shown(summary.hit_ratio),
        shown(summary.byte_hit_ratio),
        shown(summary.hops)
    );
    if let Some(ratio) = summary.request_hit_ratio {
        say!("the hit ratio is of segments; {ratio:.4} of the requests came whole from caches");
    }
    if summary.joined > 0 {
        say!("{} segments came with the Data for an earlier request", summary.joined);
    }
    if summary.unknown > 0 {
        say!("{} answers came through a forwarder that does not report their way", summary.unknown);
    }
}

/// Why the figures of a run may be wrong.
fn doubts(tally: &Tally, options: &LoadOptions) -> Vec<String> {
    let mut warnings = Vec::new();
    // A trace or a shift moves the hit ratio by itself.
    if let Some(drift) = tally.drift(0.0..1.0)
        && drift.is_clear()
        && (options.demand.is_steady() || options.warmup == 0 && drift.is_rising())
    {
        warnings.push(format!("{drift}; give a longer --warmup"));
    }
    if let Some(late) = tally.notable_lateness_ms() {
        warnings.push(format!(
            "the rate was not kept: requests left {late:.1} ms late on average, which is in their delay"
        ));
    }
    warnings
}

impl Load {
    fn options(&self) -> Outcome<LoadOptions> {
        let mut options = LoadOptions::new(self.prefix.clone());
        let demand = &mut options.demand;
        demand.contents = self.contents;
        demand.zipf = if self.uniform { 0.0 } else { self.zipf };
        demand.plateau = self.plateau;
        demand.shift = self.shift_every.map(|every| (every, self.shift_by.unwrap_or(self.contents.div_ceil(10))));
        if let Some(path) = &self.trace {
            let trace = self.columns.read(path)?;
            options.requests = (trace.requests().len() as u64).saturating_sub(self.warmup);
            demand.trace = Some(Arc::new(trace));
        }
        if let Some(requests) = self.requests {
            options.requests = requests;
        }
        if options.requests == 0 {
            return Err(Failure::Usage("the warm-up uses the whole trace; give --requests to start it over".into()));
        }
        options.arrivals = match self.rate {
            Some(rate) if self.constant => Arrivals::Constant(rate),
            Some(rate) => Arrivals::Poisson(rate),
            None => Arrivals::Window(self.window.into()),
        };
        options.warmup = self.warmup;
        options.segment_window = self.segment_window.into();
        options.seed = self.seed;
        options.timeout = Duration::from_millis(self.timeout);
        options.retries = self.retries;
        Ok(options)
    }

    pub(crate) fn run(self) -> Outcome {
        let options = self.options()?;
        let repetition = options.demand.repetition_warning(options.warmup.saturating_add(options.requests));
        output::warn(repetition.as_slice());
        let mut connection = Connection::open()?.interruptible()?;
        let cannot_write = || Error::io(format!("write {}", self.csv.clone().unwrap_or_default().display()));
        let file = self.csv.as_deref().map(OutputFile::create).transpose().map_err(cannot_write())?;
        let mut spool = file.as_ref().map(|file| Spool::to(file.file())).transpose().map_err(cannot_write())?;
        let mut rows = spool.as_mut().map(csv::Writer::from_writer);
        let bar = ProgressBar::new(options.requests);
        let mut unrouted = None;
        let mut load = ndnd_client::Load::new(options.clone(), |download| {
            bar.inc(1);
            if download.failure == Some(Cause::Nack(NackReason::NoRoute)) {
                unrouted = Some(download.content);
            }
            if let Some(rows) = &mut rows {
                rows.serialize(Row::of(download)).map_err(|cause| cannot_write()(cause.into()))?;
            }
            Ok(())
        });
        let started = connection.now();
        let outcome = connection.run(&mut load);
        let summary = load.tally().summary();
        let seconds = (connection.now() - started).as_secs_f64();
        bar.finish_and_clear();
        let mut doubts = doubts(load.tally(), &options);
        doubts.extend(output::stall_warning(&connection));
        if self.json {
            let trace = options.demand.trace.as_deref();
            let of_trace = trace.map_or(&[][..], |trace| trace.warnings());
            let warnings = [of_trace, repetition.as_slice(), &doubts].concat();
            let more = json!({ "seconds": seconds, "trace": trace.map(|trace| trace.reading()), "warnings": warnings });
            output::json(&Both { first: &summary, second: more })
        } else {
            print(&summary, seconds)
        }
        output::warn(&doubts);
        if let Some(rows) = &mut rows {
            rows.flush().map_err(cannot_write())?;
        }
        // The writer borrows the spool.
        drop(rows);
        if let Some(spool) = &mut spool {
            spool.finish().map_err(cannot_write())?;
        }
        if let Some(file) = file {
            file.commit().map_err(cannot_write())?;
        }
        let ended = outcome?;
        if let Some(content) = unrouted {
            return Err(Error::NoRoute(options.prefix_of(content).to_buf()).into());
        }
        if ended == Ended::Done && summary.completed == summary.requests { Ok(()) } else { Err(Failure::Loss) }
    }
}
