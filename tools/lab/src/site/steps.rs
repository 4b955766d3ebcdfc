//! The steps of a run on one site.
//!
//! Each may be a process of its own, so what a later step needs is left in a file. Counters are read in steps of their
//! own, while no consumer on any site is running; their difference is then the traffic of the measured phase.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::files::{read_json, write_json};
use super::{Site, consumers, management};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::{Phase, Plan};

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
}

impl Step {
    pub(crate) const IN_ORDER: [Self; 4] = [Self::Warmup, Self::Mark, Self::Measure, Self::Finish];

    pub(crate) fn take(self, site: &Site, watcher: &dyn Watcher) -> Result {
        match self {
            Self::Warmup => {
                consumers::run(site, Phase::Warmup, watcher)?;
                Ok(())
            }
            Self::Mark => write_json(&site.folder().join(COUNTERS_AT_MARK), &read_all_counters(site)?),
            Self::Measure => write_json(&site.folder().join(CONSUMER_TOTALS), &measure(site, watcher)?),
            Self::Finish => write_json(&site.folder().join(RESULT), &result_since_mark(site)?),
        }
    }
}

fn read_all_counters(site: &Site) -> Result<Vec<Counters>> {
    site.nodes().iter().map(|node| management::read_counters(site, node)).collect()
}

fn measure(site: &Site, watcher: &dyn Watcher) -> Result<ConsumerTotals> {
    // Nothing is ever sent: dropping the sender is what wakes the thread.
    let (consumers_running, consumers_done) = mpsc::channel();
    std::thread::scope(|scope| {
        let actions = scope.spawn(move || act_on_time(site, &consumers_done));
        let totals = consumers::run(site, Phase::Measured, watcher);
        drop(consumers_running);
        actions.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        totals
    })
}

/// Carries out the nodes' actions, until the consumers are done.
fn act_on_time(site: &Site, consumers_done: &Receiver<()>) -> Result {
    let began = Instant::now();
    let mut schedule = Vec::new();
    for node in site.nodes() {
        for (after, action) in &node.actions {
            schedule.push((*after, node, action));
        }
    }
    schedule.sort_by_key(|(after, ..)| *after);
    for (after, node, action) in schedule {
        let wait = after.saturating_sub(began.elapsed());
        if consumers_done.recv_timeout(wait) != Err(RecvTimeoutError::Timeout) {
            break;
        }
        management::act(site, node, action)?;
    }
    Ok(())
}

fn result_since_mark(site: &Site) -> Result<SiteResult> {
    let start: Vec<Counters> = read_json(&site.folder().join(COUNTERS_AT_MARK))?;
    let end = read_all_counters(site)?;
    let mut nodes = BTreeMap::new();
    for (node, (end, start)) in site.nodes().iter().zip(end.iter().zip(&start)) {
        nodes.insert(node.index, end.since(start));
    }
    Ok(SiteResult { consumers: read_json(&site.folder().join(CONSUMER_TOTALS))?, nodes })
}

/// Joins what the sites of a run left in these folders.
pub(crate) fn gather<'a>(plan: &Plan, folders: impl IntoIterator<Item = &'a Path>) -> Result<Measurements> {
    let mut consumers = ConsumerTotals::default();
    let mut counters_by_node = BTreeMap::new();
    for folder in folders {
        let result: SiteResult = read_json(&folder.join(RESULT))?;
        consumers.add(&result.consumers);
        counters_by_node.extend(result.nodes);
    }
    let mut nodes = Vec::new();
    for node in 0..plan.nodes.len() {
        let Some(counters) = counters_by_node.remove(&node) else {
            return Err(LabError::Failed(format!("no counters came from `{}`", plan.label(node))));
        };
        nodes.push(counters);
    }
    Ok(Measurements { consumers, nodes })
}
