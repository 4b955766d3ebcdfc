//! The steps of a run on one site.
//!
//! Each may be a process of its own, so what a later step needs is left in a file. Counters are read in steps of their
//! own, while no consumer on any site is running; their difference is then the traffic of the measured phase.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::{read_json, write_json};
use super::{Site, consumers, management, routing};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Convergence, Counters, Measurements};
use crate::scenario::{Phase, Plan};

const WARMUP_TALLY: &str = "warmup.json";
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
    #[serde(rename = "demanded")]
    consumers: ConsumerTotals,
    nodes: BTreeMap<usize, Counters>,
    convergence: Convergence,
}

impl Step {
    pub(crate) const IN_ORDER: [Self; 4] = [Self::Warmup, Self::Mark, Self::Measure, Self::Finish];

    pub(crate) fn take(self, site: &Site, watcher: &dyn Watcher) -> Result {
        match self {
            Self::Warmup => {
                routing::wait_to_converge(site)?;
                let totals = consumers::run(site, Phase::Warmup, watcher)?;
                write_json(&site.folder().join(WARMUP_TALLY), &totals.tally)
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

fn read_all_counters(site: &Site) -> Result<Vec<Counters>> {
    site.nodes().iter().map(|node| management::read_counters(site, node)).collect()
}

fn result_since_mark(site: &Site) -> Result<SiteResult> {
    let start: Vec<Counters> = read_json(&site.folder().join(COUNTERS_AT_MARK))?;
    let end = read_all_counters(site)?;
    let mut nodes = BTreeMap::new();
    for (node, (end, start)) in site.nodes().iter().zip(end.iter().zip(&start)) {
        nodes.insert(node.index, end.since(start));
    }
    let mut consumers: ConsumerTotals = read_json(&site.folder().join(CONSUMER_TOTALS))?;
    consumers.warmup = read_json(&site.folder().join(WARMUP_TALLY))?;
    Ok(SiteResult { consumers, nodes, convergence: routing::convergence(site)? })
}

/// Joins what the sites of a run left in these folders.
pub(crate) fn gather<'a>(plan: &Plan, folders: impl IntoIterator<Item = &'a Path>) -> Result<Measurements> {
    let mut consumers = ConsumerTotals::default();
    let mut counters_by_node = BTreeMap::new();
    let mut convergences = Vec::new();
    for folder in folders {
        let result: SiteResult = read_json(&folder.join(RESULT))?;
        consumers.add(&result.consumers);
        counters_by_node.extend(result.nodes);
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
    Ok(Measurements::new(plan, consumers, nodes, convergence))
}
