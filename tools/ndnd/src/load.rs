use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, value_parser};
use indicatif::ProgressBar;
use ndnd_client::{
    Arrivals, Connection, Demand, Download, Ended, Error, Failure as Cause, LoadOptions, LoadSummary, OutputFile,
};
use ndnd_wire::{NackReason, NameBuf};
use serde::Serialize;

use crate::failure::{Failure, Outcome};
use crate::output::{self, Both};
use crate::replay::Columns;

fn within(range: std::ops::RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse().ok().filter(|number| range.contains(number)).ok_or(format!(
            "it must be from {} to {}",
            range.start(),
            range.end()
        ))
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
        let (ms, answers) = (|span: Duration| span.as_micros() as f64 / 1000.0, download.answers);
        Self {
            request: download.number,
            content: download.content,
            due_ms: ms(download.due),
            delay_ms: download.failure.is_none().then(|| ms(download.took)),
            outcome: download
                .failure
                .map_or("completed", |cause| if cause == Cause::Timeout { "timeout" } else { "nack" }),
            segments: answers.segments,
            bytes: answers.bytes,
            hits: (answers.unknown == 0).then_some(answers.hits),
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
    if summary.unknown > 0 {
        say!("{} answers came through a forwarder that does not report their way", summary.unknown);
    }
}

impl Load {
    fn options(&self) -> Outcome<LoadOptions> {
        let mut options = LoadOptions::new(self.prefix.clone());
        let demand = &mut options.demand;
        (demand.contents, demand.zipf, demand.plateau) =
            (self.contents, if self.uniform { 0.0 } else { self.zipf }, self.plateau);
        demand.shift = self.shift_every.map(|every| (every, self.shift_by.unwrap_or(self.contents.div_ceil(10))));
        demand.trace = self.trace.as_ref().map(|path| self.columns.read(path).map(Arc::new)).transpose()?;
        let rest_of_trace =
            demand.trace.as_ref().map(|trace| (trace.requests().len() as u64).saturating_sub(self.warmup));
        options.requests = self.requests.or(rest_of_trace).unwrap_or(options.requests);
        if options.requests == 0 {
            return Err(Failure::Usage("the warm-up uses the whole trace; give --requests to start it over".into()));
        }
        options.arrivals = match self.rate {
            Some(rate) if self.constant => Arrivals::Constant(rate),
            Some(rate) => Arrivals::Poisson(rate),
            None => Arrivals::Window(self.window.into()),
        };
        (options.warmup, options.segment_window, options.seed) = (self.warmup, self.segment_window.into(), self.seed);
        (options.timeout, options.retries) = (Duration::from_millis(self.timeout), self.retries);
        Ok(options)
    }

    pub(crate) fn run(self) -> Outcome {
        let (options, mut connection) = (self.options()?, Connection::open()?.interruptible()?);
        let cannot_write = || Error::io(format!("write {}", self.csv.clone().unwrap_or_default().display()));
        let file = self.csv.as_deref().map(OutputFile::create).transpose().map_err(cannot_write())?;
        let mut rows: Option<csv::Writer<&File>> = file.as_ref().map(|file| csv::Writer::from_writer(file.file()));
        let (bar, mut has_no_route) = (ProgressBar::new(options.requests), false);
        let mut load = ndnd_client::Load::new(options, |download| {
            bar.inc(1);
            has_no_route |= download.failure == Some(Cause::Nack(NackReason::NoRoute));
            rows.iter_mut()
                .try_for_each(|rows| rows.serialize(Row::of(download)))
                .map_err(|cause| cannot_write()(cause.into()))
        });
        let (started, outcome) = (connection.now(), connection.run(&mut load));
        let (summary, seconds) = (load.tally().summary(), (connection.now() - started).as_secs_f64());
        bar.finish_and_clear();
        if self.json {
            output::json(&Both { first: &summary, second: serde_json::json!({ "seconds": seconds }) })
        } else {
            print(&summary, seconds)
        }
        rows.map(|mut rows| rows.flush()).transpose().map_err(cannot_write())?;
        file.map(OutputFile::commit).transpose().map_err(cannot_write())?;
        match outcome? {
            _ if has_no_route => Err(Error::NoRoute(self.prefix[0].clone()).into()),
            Ended::Done if summary.completed == summary.requests => Ok(()),
            _ => Err(Failure::Loss),
        }
    }
}
