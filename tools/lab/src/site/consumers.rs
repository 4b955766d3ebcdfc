//! A site's consumers, each a thread with a connection to its node's daemon.

use ndnd_client::{Download, Load};

use super::description::{Site, SiteNode};
use crate::Watcher;
use crate::error::Result;
use crate::measures::{ConsumerTotals, Timeline};
use crate::scenario::Phase;

/// Returns when all have made their requests of this phase.
pub(super) fn run(site: &Site, phase: Phase, watcher: &dyn Watcher) -> Result<ConsumerTotals> {
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for node in site.nodes() {
            if let Some(consumer) = node.role.consumer {
                threads.push(scope.spawn(move || run_one(site, node, consumer, phase, watcher)));
            }
        }
        let mut totals = ConsumerTotals::default();
        for thread in threads {
            let outcome = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            totals.add(&outcome?);
        }
        Ok(totals)
    })
}

fn run_one(
    site: &Site,
    node: &SiteNode,
    consumer: usize,
    phase: Phase,
    watcher: &dyn Watcher,
) -> Result<ConsumerTotals> {
    let options = site.load_options(phase, consumer);
    let mut connection = site.connect(node)?;
    let mut timeline = Timeline::default();
    let mut load = Load::new(options, |download: &Download| {
        timeline.record(download);
        watcher.advance(1);
        Ok(())
    });
    connection.run(&mut load).map_err(|cause| node.failed(cause))?;
    let mut totals = ConsumerTotals::default();
    totals.add_consumer(node.index, load.tally(), connection.now().as_nanos() as f64 / 1e9);
    totals.timeline = timeline;
    Ok(totals)
}
