//! `ndnd replay`: runs a request trace through the cache alone.
//!
//! The trace is read once, and replayed from an empty cache for each policy, packet limit and byte limit in turn.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, value_parser};
use ndnd_cache::PolicyOptions;
use ndnd_client::{Error, OutputFile};
use ndnd_lab::{Candidate, Replayed};
use ndnd_text::ByteSize;

use crate::columns::Columns;
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::table::{self, or_dash};

#[derive(Args)]
#[command(group = ArgGroup::new("size").required(true).multiple(true))]
pub(crate) struct Replay {
    /// One key a line, or CSV with key and size columns
    trace: PathBuf,
    /// Policies, separated by commas; also `belady` and `all`
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "lru")]
    policy: Vec<String>,
    /// Cache sizes in packets, separated by commas
    #[arg(long, value_name = "N", value_delimiter = ',', group = "size")]
    max_packets: Vec<u64>,
    /// Cache sizes such as 64MiB, separated by commas
    #[arg(long, value_name = "SIZE", value_delimiter = ',', group = "size")]
    max_bytes: Vec<ByteSize>,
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
    /// Draw the miss-ratio curves
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one result as an object, or several as a list
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    columns: Columns,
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
    fn candidates(&self) -> Outcome<Vec<Candidate>> {
        if self.policy.iter().any(|name| name.eq_ignore_ascii_case("all")) {
            return Ok(Candidate::all().collect());
        }
        self.policy
            .iter()
            .map(|name| name.parse().map_err(|error: ndnd_text::UnknownName| Failure::Usage(error.to_string())))
            .collect()
    }

    pub(crate) fn run(self) -> Outcome {
        let candidates = self.candidates()?;
        let trace = self.columns.read(&self.trace)?;
        let mut options = PolicyOptions::default();
        options.energy_admission = self.energy_admission;
        options.lfu_max_count = self.lfu_max_count;
        options.lfu_mean_limit = self.lfu_mean_limit;
        let mut results: Vec<Replayed> = Vec::new();
        for candidate in candidates {
            for packets in or_unlimited(self.max_packets.iter().copied()) {
                for bytes in or_unlimited(self.max_bytes.iter().map(|&ByteSize(bytes)| bytes)) {
                    results.push(ndnd_lab::replay(&trace, candidate, (packets, bytes), &options, self.seed));
                }
            }
        }
        match &results[..] {
            [only] if self.json => output::json(only),
            _ if self.json => output::json(&results),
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
