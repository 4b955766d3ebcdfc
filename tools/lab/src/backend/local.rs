//! Real daemons on this host.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::RunContext;
use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::Plan;
use crate::site::{self, Daemons, Site, Step, Wiring};

pub(super) fn run_on_loopback(plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
    // Held together, so that no two nodes are given the same port.
    let probes = plan
        .nodes
        .iter()
        .map(|_| UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|probe| Ok((probe.local_addr()?, probe))));
    let addresses: Vec<_> = probes
        .collect::<Result<Vec<_>, _>>()
        .map_err(LabError::io("find free UDP ports"))?
        .into_iter()
        .map(|(address, _)| address)
        .collect();
    let wiring = |node: usize| Wiring::over_udp(plan, node, addresses[node], &addresses);
    run(plan, context, &(0..plan.nodes.len()).map(wiring).collect::<Vec<_>>())
}

/// Takes one site, with every node, through its steps.
pub(super) fn run(plan: &Plan, context: &RunContext<'_>, wirings: &[Wiring]) -> Result<Measurements> {
    let folder = site::run_folder()?;
    let site = Site::write(folder.path(), plan, context.seed, wirings.iter().enumerate())?;
    let outcome = Daemons::start(&site).and_then(|mut daemons| {
        let is_over = AtomicBool::new(false);
        std::thread::scope(|scope| {
            let steps = scope.spawn(|| {
                let outcome = Step::IN_ORDER.into_iter().try_for_each(|step| step.take(&site, context.watcher));
                is_over.store(true, Ordering::Relaxed);
                outcome
            });
            let mut health = Ok(());
            while health.is_ok() && !is_over.load(Ordering::Relaxed) {
                std::thread::sleep(Duration::from_millis(20));
                health = if context.watcher.is_interrupted() { Err(LabError::Interrupted) } else { daemons.check() };
            }
            // A step that is still running ends when its connections close.
            drop(daemons);
            health.and(steps.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    });
    match outcome {
        Ok(()) => site::gather(plan, [folder.path()]),
        Err(LabError::Failed(cause)) => Err(LabError::Failed(format!("{cause}; {}", site.keep_logs(context.logs)))),
        Err(other) => Err(other),
    }
}
