//! `ndnd replay`: runs a request trace through the cache alone.
//!
//! The trace is read once, and replayed from an empty cache for each policy, packet limit and byte limit in turn.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, value_parser};
use ndnd_cache::{PolicyOptions, Script, ScriptOptions};
use ndnd_client::{Error, OutputFile, Trace, TraceReading};
use ndnd_lab::{Candidate, Replayed, replay_after_warmup, replay_script};
use ndnd_text::{ByteSize, FileError, TextFile};
use serde::Serialize;

use crate::columns::Columns;
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::table::{self, or_dash};

#[derive(Args)]
#[command(group = ArgGroup::new("size").required(true).multiple(true))]
pub(crate) struct Replay {
    /// One key a line, a table, a Squid or web log, or a published trace; plain, gzip or zstd
    trace: PathBuf,
    /// Policies, separated by commas; also `belady`, `all`, and files that end in .lua
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "lru")]
    policy: Vec<String>,
    /// Cache sizes in packets, separated by commas
    #[arg(long, value_name = "N", value_delimiter = ',', group = "size")]
    max_packets: Vec<u64>,
    /// Cache sizes such as 64MiB, separated by commas
    #[arg(long, value_name = "SIZE", value_delimiter = ',', group = "size")]
    max_bytes: Vec<ByteSize>,
    /// Requests that fill the cache first, and are left out of every figure
    #[arg(long, value_name = "N", default_value_t = 0)]
    warmup: u64,
    /// For the policies that leave something to chance
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Let `energy` admit with a probability
    #[arg(long)]
    energy_admission: bool,
    /// The count at which `lfu-aging` stops
    #[arg(long, value_name = "N", default_value_t = PolicyOptions::default().lfu_max_count, value_parser = value_parser!(u32).range(1..))]
    lfu_max_count: u32,
    /// The mean count past which `lfu-aging` halves them all
    #[arg(long, value_name = "N", default_value_t = PolicyOptions::default().lfu_mean_limit, value_parser = value_parser!(u32).range(2..))]
    lfu_mean_limit: u32,
    /// One of a script's `params`; may be repeated
    #[arg(long = "param", value_name = "KEY=VALUE", value_parser = parameter)]
    params: Vec<(String, toml::Value)>,
    /// Draw the miss-ratio curves
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one result as an object, or several as a list
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    columns: Columns,
}

/// A value that is not TOML, nor nearly a number or a truth value, is text.
fn parameter(given: &str) -> Result<(String, toml::Value), &'static str> {
    let (key, text) = given.split_once('=').ok_or("write it as KEY=VALUE")?;
    let text = text.trim();
    let nearly =
        || text.parse::<f64>().ok().map(toml::Value::from).or(text.to_lowercase().parse::<bool>().ok().map(Into::into));
    Ok((key.trim().into(), text.parse().ok().or_else(nearly).unwrap_or_else(|| text.into())))
}

enum Contender {
    BuiltIn(Candidate),
    /// With its name as it was given.
    Script(Script, &'static str),
}

impl Contender {
    fn script(&self) -> Option<&Script> {
        match self {
            Self::BuiltIn(_) => None,
            Self::Script(script, _) => Some(script),
        }
    }
}

/// One result as `--json` gives it.
#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    result: &'a Replayed,
    trace: &'a TraceReading,
    warnings: Vec<String>,
}

impl<'a> Report<'a> {
    fn new(result: &'a Replayed, trace: &'a Trace) -> Self {
        let mut warnings = trace.warnings().to_vec();
        warnings.extend(warnings_about_limits(std::slice::from_ref(result), trace));
        Self { result, trace: trace.reading(), warnings }
    }
}

fn warnings_about_limits(results: &[Replayed], trace: &Trace) -> Vec<String> {
    let mut warnings = Vec::new();
    if results.iter().any(|result| result.max_packets == Some(0) || result.max_bytes == Some(0)) {
        warnings.push("a cache of size 0 holds nothing; leave a limit out to have none".into());
    }
    if trace.sizes().is_none() && results.iter().any(|result| result.max_bytes.is_some()) {
        warnings.push(format!(
            "the trace has no sizes, so --max-bytes counts each content as {} bytes; name the size column, or give \
             --max-packets",
            Trace::DEFAULT_SIZE
        ));
    }
    warnings
}

fn or_unlimited(limits: impl Iterator<Item = u64>) -> Vec<Option<u64>> {
    let limits: Vec<Option<u64>> = limits.map(Some).collect();
    if limits.is_empty() { vec![None] } else { limits }
}

fn write_file(path: &Path, text: &str) -> io::Result<()> {
    let output = OutputFile::create(path)?;
    output.file().write_all(text.as_bytes())?;
    output.commit()
}

impl Replay {
    fn script_options(&self) -> ScriptOptions {
        let mut options = ScriptOptions::default();
        options.params = self.params.iter().cloned().collect();
        options
    }

    fn contenders(&self) -> Outcome<Vec<Contender>> {
        let is_all = |name: &String| name.eq_ignore_ascii_case("all");
        let has_all = self.policy.iter().any(is_all);
        let mut contenders = Vec::new();
        if has_all {
            contenders.extend(Candidate::all().map(Contender::BuiltIn));
        }
        let usage = |error: FileError| Failure::Usage(error.to_string());
        for name in &self.policy {
            if let Some(named) = Script::named(name) {
                let script = Script::new(&TextFile::read(named.path()).map_err(usage)?);
                script.check_policy(&self.script_options()).map_err(usage)?;
                contenders.push(Contender::Script(script, name.clone().leak()));
            } else if !has_all {
                let candidate =
                    name.parse().map_err(|error: ndnd_text::UnknownName| Failure::Usage(error.to_string()))?;
                contenders.push(Contender::BuiltIn(candidate));
            }
        }
        Ok(contenders)
    }

    pub(crate) fn run(self) -> Outcome {
        let contenders = self.contenders()?;
        let scripts: Vec<&Script> = contenders.iter().filter_map(Contender::script).collect();
        let script_options = self.script_options();
        if let Some(name) = script_options.unused_params(&scripts).first() {
            return Err(Failure::Usage(format!("--param {name}: no script in --policy reads it")));
        }
        let trace = if scripts.is_empty() {
            self.columns.read(&self.trace)?
        } else {
            self.columns.read_for_script(&self.trace)?
        };
        let requests = trace.requests().len() as u64;
        if self.warmup >= requests {
            return Err(Failure::Usage(format!("the warm-up uses the whole trace; give --warmup below {requests}")));
        }
        let mut options = PolicyOptions::default();
        options.energy_admission = self.energy_admission;
        options.lfu_max_count = self.lfu_max_count;
        options.lfu_mean_limit = self.lfu_mean_limit;
        let mut results: Vec<Replayed> = Vec::new();
        for contender in &contenders {
            for packets in or_unlimited(self.max_packets.iter().copied()) {
                for bytes in or_unlimited(self.max_bytes.iter().map(|&ByteSize(bytes)| bytes)) {
                    let limits = (packets, bytes);
                    results.push(match contender {
                        Contender::BuiltIn(candidate) => {
                            replay_after_warmup(&trace, self.warmup, *candidate, limits, &options, self.seed)
                        }
                        Contender::Script(script, name) => {
                            let mut result =
                                replay_script(&trace, self.warmup, script, limits, &script_options, self.seed)
                                    .map_err(|fault| Failure::Failed(fault.to_string()))?;
                            result.policy = name;
                            result
                        }
                    });
                }
            }
        }
        output::warn(&warnings_about_limits(&results, &trace));
        let reports: Vec<Report<'_>> = results.iter().map(|result| Report::new(result, &trace)).collect();
        match &reports[..] {
            [only] if self.json => output::json(only),
            _ if self.json => output::json(&reports),
            _ => table::print(
                &["POLICY", "PACKETS", "BYTES", "REQUESTS", "HITS", "HIT RATIO", "BYTE HIT RATIO"],
                results.iter().map(row),
            ),
        }
        if let Some(path) = &self.svg {
            let title = self.trace.file_name().unwrap_or_default().to_string_lossy();
            let svg = ndnd_lab::miss_ratio_curves(&title, &results);
            write_file(path, &svg).map_err(Error::io(format_args!("write {}", path.display())))?;
        }
        Ok(())
    }
}

fn row(result: &Replayed) -> Vec<String> {
    vec![
        result.policy.into(),
        or_dash(result.max_packets),
        or_dash(result.max_bytes),
        result.requests.to_string(),
        result.hits.to_string(),
        format!("{:.4}", result.hit_ratio),
        format!("{:.4}", result.byte_hit_ratio),
    ]
}
