//! The steps of a run on one site.
//!
//! Each may be a process of its own, so what a later step needs is left in a file. Counters are read in steps of their
//! own, while no consumer on any site is running; their difference is then the traffic of the measured phase.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::{read_json, write_json};
use super::management::read_all_counters;
use super::{Site, actions, consumers, routing};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Convergence, Counters, History, Observed};
use crate::scenario::{Phase, Plan};

const WARMUP_TOTALS: &str = "warmup.json";
const COUNTERS_AT_MARK: &str = "mark.json";
const CONSUMER_TOTALS: &str = "demand.json";
const RESULT: &str = "result.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Warmup,
    /// Notes the counters.
    Mark,
    Measure,
    /// Writes what was counted since the mark.
    Finish,
}

#[derive(Deserialize, Serialize)]
struct SiteResult {
    workloads: Vec<ConsumerTotals>,
    nodes: BTreeMap<usize, Counters>,
    histories: BTreeMap<usize, History>,
    convergence: Convergence,
}

impl Step {
    pub(crate) const IN_ORDER: [Self; 4] = [Self::Warmup, Self::Mark, Self::Measure, Self::Finish];

    pub(crate) fn take(self, site: &Site, watcher: &dyn Watcher) -> Result {
        match self {
            Self::Warmup => {
                routing::wait_until_ready(site)?;
                let totals = consumers::run(site, Phase::Warmup, watcher)?;
                write_json(&site.folder().join(WARMUP_TOTALS), &totals)
            }
            Self::Mark => write_json(&site.folder().join(COUNTERS_AT_MARK), &read_all_counters(site)?),
            Self::Measure => {
                routing::note_measurement_began(site)?;
                let totals = consumers::run(site, Phase::Measured, watcher)?;
                write_json(&site.folder().join(CONSUMER_TOTALS), &totals)
            }
            Self::Finish => write_json(&site.folder().join(RESULT), &result_since_mark(site)?),
        }
    }
}

fn result_since_mark(site: &Site) -> Result<SiteResult> {
    let start: Vec<Counters> = read_json(&site.folder().join(COUNTERS_AT_MARK))?;
    let end = read_all_counters(site)?;
    let mut nodes = BTreeMap::new();
    for (node, (end, start)) in site.nodes().iter().zip(end.iter().zip(&start)) {
        nodes.insert(node.index, end.since(start));
    }
    let histories = actions::sampler_of(site)?.map_or(Vec::new(), |sampler| sampler.histories(&start));
    let histories = site.nodes().iter().map(|node| node.index).zip(histories).collect();
    let mut workloads: Vec<ConsumerTotals> = read_json(&site.folder().join(CONSUMER_TOTALS))?;
    let warmups: Vec<ConsumerTotals> = read_json(&site.folder().join(WARMUP_TOTALS))?;
    for (workload, warmup) in workloads.iter_mut().zip(warmups) {
        workload.warmup = warmup.tally;
    }
    Ok(SiteResult { workloads, nodes, histories, convergence: routing::convergence(site)? })
}

/// Joins what the sites of a run left in these folders.
pub(crate) fn gather<'a>(plan: &Plan, folders: impl IntoIterator<Item = &'a Path>) -> Result<Observed> {
    let mut workloads = vec![ConsumerTotals::default(); plan.traffic.workloads().len()];
    let mut counters_by_node = BTreeMap::new();
    let mut histories = BTreeMap::new();
    let mut convergences = Vec::new();
    for folder in folders {
        let result: SiteResult = read_json(&folder.join(RESULT))?;
        for (workload, at_site) in workloads.iter_mut().zip(&result.workloads) {
            workload.add(at_site);
        }
        counters_by_node.extend(result.nodes);
        histories.extend(result.histories);
        convergences.push(result.convergence);
    }
    let mut nodes = Vec::new();
    for node in 0..plan.nodes.len() {
        let Some(counters) = counters_by_node.remove(&node) else {
            return Err(LabError::Failed(format!("no counters came from `{}`", plan.label(node))));
        };
        nodes.push(counters);
    }
    let convergence = convergences.into_iter().reduce(Convergence::join).unwrap_or_default();
    Ok(Observed::new(plan, workloads, nodes, convergence, &Vec::from_iter(histories.into_values())))
}
