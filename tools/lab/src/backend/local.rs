//! Real daemons on this host.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::RunContext;
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::Plan;
use crate::site::{self, Daemons, Site, Step, Wiring};

fn free_addresses(count: usize) -> io::Result<Vec<SocketAddr>> {
    // Held together, so that no two nodes are given the same port.
    let mut sockets = Vec::new();
    for _ in 0..count {
        sockets.push(UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?);
    }
    sockets.iter().map(UdpSocket::local_addr).collect()
}

pub(super) fn run_on_loopback(plan: &Plan, context: &RunContext<'_>) -> Result<Observed> {
    let addresses = free_addresses(plan.nodes.len()).map_err(LabError::io("find free UDP ports"))?;
    let wiring = |node: usize| Wiring::over_udp(plan, node, addresses[node], &addresses);
    let wirings: Vec<Wiring> = (0..plan.nodes.len()).map(wiring).collect();
    run(plan, context, &wirings)
}

/// Takes one site, with every node, through its steps.
pub(super) fn run(plan: &Plan, context: &RunContext<'_>, wirings: &[Wiring]) -> Result<Observed> {
    let folder = site::run_folder()?;
    let site = Site::write(folder.path(), plan, context.traffic, context.seed, wirings.iter().enumerate())?;
    match run_site(&site, context) {
        Ok(()) => site::gather(plan, [folder.path()]),
        Err(LabError::Failed(cause)) => Err(LabError::Failed(format!("{cause}; {}", site.keep_logs(context.logs)))),
        Err(other) => Err(other),
    }
}

fn run_site(site: &Site, context: &RunContext<'_>) -> Result {
    let mut daemons = Daemons::start(site)?;
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let steps = scope.spawn(|| {
            let outcome = take_steps(site, context.watcher);
            is_over.store(true, Ordering::Relaxed);
            outcome
        });
        let health = monitor(&mut daemons, &is_over, context);
        // A step that is still running ends when its connections close.
        drop(daemons);
        let outcome = steps.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        // A crash or an interruption comes first, since it is why a step then fails.
        health?;
        outcome
    })
}

fn take_steps(site: &Site, watcher: &dyn Watcher) -> Result {
    for step in Step::IN_ORDER {
        if step == Step::Measure {
            site::act_during(site, || step.take(site, watcher))?;
        } else {
            step.take(site, watcher)?;
        }
    }
    Ok(())
}

fn monitor(daemons: &mut Daemons<'_>, is_over: &AtomicBool, context: &RunContext<'_>) -> Result {
    while !is_over.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(20));
        context.check_interrupt()?;
        daemons.check()?;
    }
    Ok(())
}
