//! What a site does by the clock while it is measured: its nodes' planned actions, and sampling their counters.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::files::{read_json, replace_json};
use super::{Site, management};
use crate::error::Result;
use crate::measures::{Sample, Sampler};

const SAMPLES: &str = "samples.json";

struct Clock {
    began: Instant,
    /// Nothing is ever sent: dropping the sender is what stops the clock.
    work_done: Receiver<()>,
}

impl Clock {
    /// False if the work is done first.
    fn reaches(&self, time: Duration) -> bool {
        self.work_done.recv_timeout(time.saturating_sub(self.began.elapsed())) == Err(RecvTimeoutError::Timeout)
    }
}

/// Does both, counting their times from now, for as long as `work` takes.
pub(crate) fn act_during(site: &Site, work: impl FnOnce() -> Result) -> Result {
    let began = Instant::now();
    std::thread::scope(|scope| {
        // Each has a thread, so that a sample never makes a failure late.
        let running = [act_on_time, sample_on_time].map(|job| {
            let (working, work_done) = mpsc::channel();
            (working, scope.spawn(move || job(site, &Clock { began, work_done })))
        });
        let outcome = work();
        for (working, thread) in running {
            drop(working);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        outcome
    })
}

fn act_on_time(site: &Site, clock: &Clock) -> Result {
    let mut schedule = Vec::new();
    for node in site.nodes() {
        for (after, action) in &node.actions {
            schedule.push((*after, node, action));
        }
    }
    schedule.sort_by_key(|(after, ..)| *after);
    for (after, node, action) in schedule {
        if !clock.reaches(after) {
            break;
        }
        management::act(site, node, action)?;
    }
    Ok(())
}

/// Another process may want the samples at any time, so each is saved at once.
fn sample_on_time(site: &Site, clock: &Clock) -> Result {
    let Some(mut sampler) = site.sampler() else { return Ok(()) };
    while clock.reaches(sampler.next_due()) {
        // Whatever keeps the counters from being read is reported by the last step, which reads them too.
        let Ok(counters) = management::read_all_counters(site) else { break };
        sampler.add(counters.iter().map(Sample::of).collect());
        replace_json(&site.folder().join(SAMPLES), &sampler)?;
    }
    Ok(())
}

/// With the samples that have been taken so far.
pub(super) fn sampler_of(site: &Site) -> Result<Option<Sampler>> {
    let path = site.folder().join(SAMPLES);
    if path.exists() { read_json(&path).map(Some) } else { Ok(site.sampler()) }
}
