//! The timed actions of a site's nodes, which make its failures happen.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use super::{Site, management};
use crate::error::Result;

/// Carries out the actions, counting their times from now, for as long as `work` takes.
pub(crate) fn act_during(site: &Site, work: impl FnOnce() -> Result) -> Result {
    // Nothing is ever sent: dropping the sender is what wakes the thread.
    let (working, work_done) = mpsc::channel();
    std::thread::scope(|scope| {
        let actions = scope.spawn(move || act_on_time(site, &work_done));
        let outcome = work();
        drop(working);
        actions.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        outcome
    })
}

fn act_on_time(site: &Site, work_done: &Receiver<()>) -> Result {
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
        if work_done.recv_timeout(wait) != Err(RecvTimeoutError::Timeout) {
            break;
        }
        management::act(site, node, action)?;
    }
    Ok(())
}
