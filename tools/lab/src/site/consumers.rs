//! A site's consumers, each a thread with a connection to its node's daemon.

use ndnd_client::{Download, Load};

use super::description::{Site, SiteNode};
use crate::Watcher;
use crate::error::Result;
use crate::measures::{Consumer, ConsumerTotals};
use crate::scenario::Phase;

/// Returns what those of each workload saw, when all have made their requests of this phase.
pub(super) fn run(site: &Site, phase: Phase, watcher: &dyn Watcher) -> Result<Vec<ConsumerTotals>> {
    let traffic = site.traffic();
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for node in site.nodes() {
            for (workload, number) in traffic.consumers_at(node.index) {
                let options = traffic.load(phase, workload, number, site.seed());
                let part = Consumer { workload: &traffic.workloads()[workload], number, options };
                threads.push((workload, scope.spawn(move || run_one(site, node, &part, watcher))));
            }
        }
        let mut totals = vec![ConsumerTotals::default(); traffic.workloads().len()];
        for (workload, thread) in threads {
            let outcome = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            totals[workload].add(&outcome?);
        }
        Ok(totals)
    })
}

fn run_one(site: &Site, node: &SiteNode, part: &Consumer<'_>, watcher: &dyn Watcher) -> Result<ConsumerTotals> {
    let mut connection = site.connect(node)?;
    let mut totals = ConsumerTotals::default();
    let mut load = Load::new(part.options.clone(), |download: &Download| {
        totals.record(part, download);
        watcher.advance(1);
        Ok(())
    });
    connection.run(&mut load).map_err(|cause| node.failed(cause))?;
    let tally = load.tally().clone();
    totals.add_consumer(node.index, &tally, connection.now().as_nanos() as f64 / 1e9);
    Ok(totals)
}
