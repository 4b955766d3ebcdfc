//! The options of `ndnd cat`, which are those of ndnget and a few more.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use ndnd_client::{FetchOptions, Naming, Pipeline};
use ndnd_wire::NameBuf;

use super::progress::Talk;
use crate::trusting::TrustArgs;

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
    pub(super) name: NameBuf,
    /// Write here, and only if the whole file or folder arrives [default, and for -: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub(super) output: Option<PathBuf>,
    /// Keep up with a stream from `put --follow`, and write it as it comes
    #[arg(long)]
    pub(super) follow: bool,
    #[command(flatten)]
    pub(super) trust: TrustArgs,
    /// Print the summary as JSON on standard output
    #[arg(long, requires = "output")]
    pub(super) json: bool,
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
    pub(super) fwhint: Vec<NameBuf>,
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

impl Cat {
    pub(super) fn options(&self) -> FetchOptions {
        let window = &self.window;
        let mut options = FetchOptions::default();
        options.discover_version = !self.no_version_discovery;
        options.naming = self.naming_convention.map(|convention| match convention {
            Convention::Typed => Naming::Typed,
            Convention::Marker => Naming::Marker,
        });
        options.forwarding_hint = self.fwhint.clone();
        options.follow = self.follow;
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

    pub(super) fn talk(&self) -> Talk {
        match (self.quiet, self.verbose) {
            (true, _) => Talk::Quiet,
            (_, true) => Talk::Verbose,
            _ => Talk::Usual,
        }
    }
}
