//! `ndnd cat`: fetches a file, with the options of ndnget.
//!
//! The content goes to standard output as it arrives, or to a file that takes its name only once it is whole. Progress
//! and the summary go to standard error, so they never mix with it. A fetch that fails midway still has its summary.

use std::fs::File;
use std::io::{BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};
use ndnd_client::{App, Connection, Ended, Error, Fetch, FetchOptions, Next, OutputFile, Pipeline};
use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, NackReason, NameBuf};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::output::{self, Both};

#[derive(Clone, Copy, ValueEnum)]
enum PipelineType {
    Fixed,
    Aimd,
    Cubic,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(number) if number > 0.0 && number < 1.0 => Ok(number),
        _ => Err("it must be above 0 and below 1"),
    }
}

#[derive(Args)]
pub(crate) struct Cat {
    /// The file's name; its latest version is fetched unless it ends in one
    name: NameBuf,
    /// Write here, and only if the whole file arrives [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the summary as JSON on standard output
    #[arg(long, requires = "output")]
    json: bool,
    /// Accept only fresh segments
    #[arg(short, long)]
    fresh: bool,
    /// The lifetime of Interests, and the longest wait before one is repeated
    #[arg(short, long, value_name = "MS", default_value_t = 4000, value_parser = value_parser!(u64).range(1..))]
    lifetime: u64,
    /// How often to repeat each Interest; -1 for no limit
    #[arg(short, long, value_name = "N", default_value_t = 15, allow_negative_numbers = true, value_parser = value_parser!(i32).range(-1..))]
    retries: i32,
    /// Put segment numbers straight after the name
    #[arg(short = 'D', long)]
    no_version_discovery: bool,
    /// Only the typed convention is available
    #[arg(short = 'N', long, value_parser = ["typed"])]
    naming_convention: Option<String>,
    /// Print nothing but errors
    #[arg(short, long)]
    quiet: bool,
    /// Print each packet's name
    #[arg(short, long, conflicts_with = "quiet")]
    verbose: bool,
    #[command(flatten)]
    window: WindowArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Window")]
struct WindowArgs {
    /// How the window follows congestion
    #[arg(short, long, value_name = "TYPE", default_value = "cubic")]
    pipeline_type: PipelineType,
    /// The size of a fixed window
    #[arg(short = 's', long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=4096))]
    pipeline_size: u32,
    /// Do not shrink the window on congestion marks
    #[arg(long)]
    ignore_marks: bool,
    /// The first window
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(1..=512))]
    init_cwnd: u32,
    /// The window at which slow start first ends [default: none]
    #[arg(long, value_name = "N")]
    init_ssthresh: Option<u32>,
    /// The timeout is the smoothed round trip plus K times its variation
    #[arg(long, value_name = "K", default_value_t = 8, value_parser = value_parser!(u32).range(..=1000))]
    rto_k: u32,
    /// The shortest timeout
    #[arg(long, value_name = "MS", default_value_t = 200, value_parser = value_parser!(u64).range(1..))]
    min_rto: u64,
    /// The longest timeout
    #[arg(long, value_name = "MS", default_value_t = 60_000, value_parser = value_parser!(u64).range(1..))]
    max_rto: u64,
    /// What AIMD adds each round trip
    #[arg(long, value_name = "N", default_value_t = 1)]
    aimd_step: u16,
    /// What AIMD keeps of its window on congestion
    #[arg(long, value_name = "SHARE", default_value_t = 0.5, value_parser = fraction)]
    aimd_beta: f64,
    /// What CUBIC keeps of its window on congestion
    #[arg(long, value_name = "SHARE", default_value_t = 0.7, value_parser = fraction)]
    cubic_beta: f64,
}

/// Passes everything on to the fetch, and shows how it is going.
struct FetchWithProgress<W> {
    fetch: Fetch<W>,
    bar: ProgressBar,
    next_update: Time,
    verbose: bool,
}

impl<W: Write> App for FetchWithProgress<W> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if now >= self.next_update {
            let progress = self.fetch.progress();
            if let Some(total) = progress.total_segments
                && progress.segments > 0
            {
                self.bar.set_length((progress.bytes / progress.segments).saturating_mul(total));
                self.bar.set_position(progress.bytes);
                self.next_update = now + Duration::from_millis(50);
            }
        }
        self.fetch.poll(now, out)
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        if self.verbose {
            note!("Data: {}", data.name());
        }
        self.fetch.on_data(now, data, headers)
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        if self.verbose {
            note!("Nack ({reason}): {}", interest.name());
        }
        self.fetch.on_nack(now, interest, reason)
    }
}

impl Cat {
    fn options(&self) -> FetchOptions {
        let window = &self.window;
        let mut options = FetchOptions::default();
        options.discover_version = !self.no_version_discovery;
        options.must_be_fresh = self.fresh;
        options.lifetime = Duration::from_millis(self.lifetime);
        options.retries = self.retries.try_into().ok();
        options.pipeline = match window.pipeline_type {
            PipelineType::Fixed => Pipeline::Fixed(window.pipeline_size),
            PipelineType::Aimd => Pipeline::Aimd { step: window.aimd_step.into(), beta: window.aimd_beta },
            PipelineType::Cubic => Pipeline::Cubic { beta: window.cubic_beta },
        };
        options.initial_window = window.init_cwnd;
        options.initial_threshold = window.init_ssthresh;
        options.ignore_marks = window.ignore_marks;
        options.rto_k = window.rto_k;
        options.min_rto = Duration::from_millis(window.min_rto);
        options.max_rto = Duration::from_millis(window.max_rto);
        options
    }

    pub(crate) fn run(self) -> Outcome {
        let mut connection = Connection::open()?.interruptible()?;
        let Some(path) = &self.output else {
            // Unlike `Stdout`, a `File` does not search the content for line ends.
            let stdout = std::io::stdout().as_fd().try_clone_to_owned().map_err(Error::io("write the output"))?;
            return self.fetch(&mut connection, &stdout.into());
        };
        let failed = || Error::io(format!("write {}", path.display()));
        let output = OutputFile::create(path).map_err(failed())?;
        self.fetch(&mut connection, output.file())?;
        Ok(output.commit().map_err(failed())?)
    }

    fn fetch(&self, connection: &mut Connection, output: &File) -> Outcome {
        let fetch = Fetch::new(self.name.as_name(), self.options(), BufWriter::with_capacity(128 << 10, output));
        // On a terminal, the bar would be drawn into the content.
        let bar = if self.quiet || self.verbose || output.is_terminal() {
            ProgressBar::hidden()
        } else {
            ProgressBar::no_length()
        };
        let style = ProgressStyle::with_template(
            "{wide_bar} {decimal_bytes}/{decimal_total_bytes} {decimal_bytes_per_sec} {eta} left",
        );
        bar.set_style(style.expect("a valid template"));
        let mut app = FetchWithProgress { fetch, bar, next_update: Time::ZERO, verbose: self.verbose };
        let started = connection.now();
        let outcome = connection.run(&mut app);
        app.bar.finish_and_clear();

        let progress = app.fetch.progress();
        let summary = app.fetch.stats().summary();
        let seconds = (connection.now() - started).as_secs_f64();
        let goodput = progress.bytes as f64 * 8e-6 / seconds;
        let complete = matches!(outcome, Ok(Ended::Done));
        if self.json {
            let rest = json!({ "seconds": seconds, "goodput_mbps": goodput, "complete": complete });
            output::json(&Both { first: Both { first: &progress, second: &summary }, second: rest });
        } else if !self.quiet && summary.received > 0 {
            note!(
                "{}: {} in {} segments, {seconds:.3} s, {goodput:.1} Mbit/s",
                progress.name,
                DecimalBytes(progress.bytes),
                progress.segments
            );
            note!("{}", output::consumer_summary(&summary));
            if progress.unverified > 0 {
                note!("{} segments were signed with a key, which was not checked", progress.unverified);
            }
        }
        if outcome? == Ended::Done {
            Ok(())
        } else {
            Err(Failure::Failed("interrupted before the whole file had arrived".into()))
        }
    }
}
