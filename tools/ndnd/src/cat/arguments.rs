//! `ndnd cat`: fetches a file, with the options of ndnget.
//!
//! The content goes to standard output as it arrives, or to a file that takes its name only once it is whole. Progress
//! and the summary go to standard error, so they never mix with it. A fetch that fails midway still has its summary.

use std::io::{self, BufWriter, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};
use ndnd_client::{Connection, Ended, Error, Fetch, FetchOptions, Naming, OutputFile, Pipeline, Progress, Summary};
use ndnd_wire::NameBuf;
use serde_json::json;

use crate::cat_progress::{Talk, Watched};
use crate::failure::{Failure, Outcome};
use crate::output::{self, Both};
use crate::spool::Spool;

#[derive(Clone, Copy, ValueEnum)]
enum Convention {
    Typed,
    Marker,
}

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
    /// Write here, and only if the whole file arrives [default, and for -: standard output]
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
    /// How segment numbers are written [default: as the version is]
    #[arg(short = 'N', long)]
    naming_convention: Option<Convention>,
    /// Add a name to the ForwardingHint
    #[arg(short = 'F', long, value_name = "NAME")]
    fwhint: Vec<NameBuf>,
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

/// How a fetch went.
struct Report {
    outcome: Result<Ended, Error>,
    progress: Progress,
    summary: Summary,
    seconds: f64,
    warnings: Vec<String>,
}

impl Report {
    fn is_complete(&self) -> bool {
        matches!(self.outcome, Ok(Ended::Done))
    }
}

impl Cat {
    fn options(&self) -> FetchOptions {
        let window = &self.window;
        let mut options = FetchOptions::default();
        options.discover_version = !self.no_version_discovery;
        options.naming = self.naming_convention.map(|convention| match convention {
            Convention::Typed => Naming::Typed,
            Convention::Marker => Naming::Marker,
        });
        options.forwarding_hint = self.fwhint.clone();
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
        let path = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        if self.json && path.is_none() {
            return Err(Failure::Usage("--json needs standard output, so -o must name a file".into()));
        }
        let mut connection = Connection::open()?.interruptible()?;
        let report = match path {
            Some(path) => self.fetch_into(&mut connection, path)?,
            None => {
                let spool = Spool::to_stdout().map_err(Error::io("write the output"))?;
                self.fetch(&mut connection, spool, io::stdout().is_terminal())
            }
        };
        self.print(&report);
        match report.outcome? {
            Ended::Done => Ok(()),
            Ended::Interrupted => Err(Failure::Failed("interrupted before the whole file had arrived".into())),
        }
    }

    fn fetch_into(&self, connection: &mut Connection, path: &Path) -> Outcome<Report> {
        let failed = || Error::io(format!("write {}", path.display()));
        let output = OutputFile::create(path).map_err(failed())?;
        let spool = Spool::to(output.file()).map_err(failed())?;
        let mut report = self.fetch(connection, spool, output.file().is_terminal());
        if report.is_complete() {
            report.outcome = output.commit().map(|()| Ended::Done).map_err(failed());
        }
        Ok(report)
    }

    fn talk(&self) -> Talk {
        match (self.quiet, self.verbose) {
            (true, _) => Talk::Quiet,
            (_, true) => Talk::Verbose,
            _ => Talk::Usual,
        }
    }

    fn fetch(&self, connection: &mut Connection, mut spool: Spool, is_to_terminal: bool) -> Report {
        // On a terminal, the bar would be drawn into the content.
        let has_bar = self.talk() == Talk::Usual && !is_to_terminal;
        let bar = if has_bar { ProgressBar::no_length() } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template(
            "{wide_bar} {decimal_bytes}/{decimal_total_bytes} {decimal_bytes_per_sec} {eta} left",
        );
        bar.set_style(style.expect("a valid template"));
        let backlog = spool.backlog();
        let fetch = Fetch::new(self.name.as_name(), self.options(), BufWriter::with_capacity(128 << 10, &mut spool));
        let started = connection.now();
        let mut app = Watched::new(fetch, bar.clone(), backlog, self.talk(), started);
        let outcome = connection.run(&mut app);
        let seconds = (connection.now() - started).as_secs_f64();
        bar.finish_and_clear();

        let progress = app.fetch.progress();
        let summary = app.fetch.stats().summary();
        let mut warnings = Vec::from_iter(output::stall_warning(connection));
        if app.fetch.has_guessed_version() {
            warnings.push(format!("no metadata came, so {} was fetched, which may not be the latest", progress.name));
        }
        drop(app);
        // Ctrl-C must not wait for a reader that has paused.
        let written = if matches!(outcome, Ok(Ended::Interrupted)) { Ok(()) } else { spool.finish() };
        let outcome = outcome.and_then(|ended| written.map(|()| ended).map_err(Error::io("write the output")));
        Report { outcome, progress, summary, seconds, warnings }
    }

    fn print(&self, report: &Report) {
        let Report { progress, summary, seconds, warnings, .. } = report;
        let goodput = progress.bytes as f64 * 8e-6 / seconds;
        if self.json {
            let complete = report.is_complete();
            let rest =
                json!({ "seconds": seconds, "goodput_mbps": goodput, "complete": complete, "warnings": warnings });
            output::json(&Both { first: Both { first: progress, second: summary }, second: rest });
        } else if !self.quiet && summary.received > 0 {
            note!(
                "{}: {} in {} segments, {seconds:.3} s, {goodput:.1} Mbit/s",
                progress.name,
                DecimalBytes(progress.bytes),
                progress.segments
            );
            note!("{}", output::consumer_summary(summary));
            if progress.unverified > 0 {
                note!("{} segments were signed with a key, which was not checked", progress.unverified);
            }
        }
        output::warn(warnings);
    }
}
