//! `ndnd lab`: checks and runs scenarios, and merges their shards.
//!
//! The experiment itself is `ndnd_lab`'s. It reports its progress to a [`Terminal`], and asks it whether to stop: a
//! signal only sets a flag, so that the lab can clean up what it started. Runs that finished are printed even if
//! another failed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Args, Subcommand, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use ndnd_client::Error;
use ndnd_lab::{Backend, Earlier, Experiment, Finished, LabError, Shard, Watcher};
use ndnd_text::counted;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::failure::{Failure, Outcome};
use crate::{lab_check, output, table};

#[derive(Subcommand)]
pub(crate) enum Lab {
    /// Validate a scenario (.toml) or a topology file
    Check {
        file: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    /// Run a scenario, and write its results and report
    Run(Run),
    /// Join the shards of a sweep into the results of one run
    Merge(Merge),
    /// What the lab's playbooks run on each host
    #[command(hide = true)]
    Site { command: String, folder: PathBuf },
}

#[derive(Args)]
pub(crate) struct Common {
    /// Change a key of the scenario; on a swept key, this replaces the sweep
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum On {
    /// In virtual time
    Sim,
    /// Real daemons on loopback
    Local,
    /// Real daemons in network namespaces; needs root
    Netns,
    /// The machines of --inventory, through Ansible
    Hosts,
    /// A Vagrant machine for each node
    Vagrant,
}

#[derive(Args)]
pub(crate) struct Run {
    scenario: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Where to run
    #[arg(long, default_value = "sim")]
    on: On,
    /// The Ansible inventory for --on hosts
    #[arg(short, long, value_name = "FILE")]
    inventory: Option<PathBuf>,
    /// With --on vagrant, use the machines that are up in this folder, such as deploy, and make none
    #[arg(long, value_name = "DIR")]
    testbed: Option<PathBuf>,
    /// Replace the results that are in the folder
    #[arg(long)]
    force: bool,
    /// Keep the runs that are in the folder, and make only the others
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Make only part K of N of the runs, from 1; `lab merge` joins the parts
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// How many simulations to run at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The folder of each shard
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Where the scenario is now, if its files have moved since the shards ran
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Replace the results that are in the folder
    #[arg(long)]
    force: bool,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

struct Terminal {
    bar: ProgressBar,
    interrupted: Arc<AtomicBool>,
}

impl Terminal {
    fn new(bar: ProgressBar) -> Outcome<Self> {
        let interrupted = Arc::default();
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&interrupted)).map_err(Error::io("handle signals"))?;
        }
        Ok(Self { bar, interrupted })
    }
}

impl Watcher for Terminal {
    fn advance(&self, requests: u64) {
        self.bar.inc(requests);
    }

    fn expect(&self, requests: u64) {
        self.bar.inc_length(requests);
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

impl From<LabError> for Failure {
    fn from(error: LabError) -> Self {
        if matches!(error, LabError::File(_) | LabError::Usage(_)) {
            Self::Usage(error.to_string())
        } else {
            Self::Failed(error.to_string())
        }
    }
}

impl Run {
    fn backend(&self) -> Outcome<Backend> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        if self.testbed.is_some() && !matches!(self.on, On::Vagrant) {
            return Err(Failure::Usage("--testbed needs --on vagrant".into()));
        }
        Ok(match (self.on, self.inventory.clone()) {
            (On::Hosts, Some(inventory)) => Backend::Hosts { inventory },
            (On::Hosts, None) | (_, Some(_)) => {
                return Err(Failure::Usage("--on hosts and --inventory go together".into()));
            }
            (On::Sim, None) => Backend::Sim { jobs: self.jobs.unwrap_or_else(cores) },
            (On::Local, None) => Backend::Local,
            (On::Netns, None) => Backend::Netns,
            (On::Vagrant, None) => match self.testbed.clone() {
                Some(folder) => Backend::Testbed { folder },
                None => Backend::Vagrant,
            },
        })
    }

    fn run(self) -> Outcome {
        let earlier = match (self.resume, self.force) {
            (true, _) => Earlier::Resume,
            (_, true) => Earlier::Replace,
            _ => Earlier::Refuse,
        };
        let experiment = Experiment::of_part(
            &self.scenario,
            &self.common.settings,
            self.backend()?,
            &self.out,
            earlier,
            self.shard,
        )?;
        if experiment.resumed_runs() > 0 {
            note!("resuming: {} runs are done, and {} remain", experiment.resumed_runs(), experiment.remaining_runs());
        } else if let Some(shard) = self.shard {
            note!("shard {shard} has {} runs", experiment.remaining_runs());
        }
        for line in experiment.traces_read() {
            note!("{line}");
        }
        output::warn(&experiment.warnings());
        let style = ProgressStyle::with_template("{wide_bar} {percent}% of {human_len} requests, {eta} left")
            .expect("a valid template");
        let terminal = Terminal::new(ProgressBar::new(experiment.requests()).with_style(style))?;
        let finished = experiment.run(&terminal)?;
        terminal.bar.finish_and_clear();
        show(finished, &self.out, self.common.json)
    }
}

fn show(finished: Finished, folder: &Path, as_json: bool) -> Outcome {
    if as_json {
        output::json(&finished.runs);
    } else if !finished.runs.is_empty() {
        let header: Vec<&str> = finished.header.iter().map(String::as_str).collect();
        table::print(&header, finished.rows);
        say!("\nhit_ratio is a share of segments, byte_hit_ratio of bytes, and request_hit_ratio of requests.\n");
        for line in &finished.findings {
            say!("{}", line.replace(char::is_control, " "));
        }
        let runs = finished.runs.len();
        say!("{}; the report is {}", counted(runs as u64, "run"), folder.join("report.html").display());
    }
    output::warn(&finished.warnings);
    match finished.failure {
        Some(LabError::Interrupted) => {
            Err(Failure::Failed("interrupted; the same command with --resume goes on".into()))
        }
        Some(failure) => Err(failure.into()),
        None => Ok(()),
    }
}

impl Lab {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Self::Check { file, common } => lab_check::run(&file, &common.settings, common.json),
            Self::Run(run) => run.run(),
            Self::Merge(Merge { shards, out, scenario, force, json }) => {
                show(ndnd_lab::merge(&shards, scenario.as_deref(), &out, force)?, &out, json)
            }
            Self::Site { command, folder } => Ok(ndnd_lab::command_site(&command, &folder)?),
        }
    }
}
