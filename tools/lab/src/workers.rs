//! Does a list of jobs on several threads.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;

use crate::error::Result;

/// Up to `threads` threads `work` on the jobs in order, and the calling thread alone `keep`s what comes of each.
/// After the first failure no further job starts, but those that are under way are still kept.
pub(crate) fn share_out<Job: Sync, Done: Send>(
    jobs: &[Job],
    threads: usize,
    work: impl Fn(&Job) -> Result<Done> + Sync,
    mut keep: impl FnMut(Done) -> Result,
) -> Result {
    let next = AtomicUsize::new(0);
    let is_stopped = AtomicBool::new(false);
    let work_until_stopped = |outcomes: mpsc::Sender<Result<Done>>| {
        while !is_stopped.load(Ordering::Relaxed)
            && let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
        {
            let outcome = work(job);
            is_stopped.fetch_or(outcome.is_err(), Ordering::Relaxed);
            let _ = outcomes.send(outcome);
        }
    };
    let mut first_failure = None;
    std::thread::scope(|scope| {
        let (sender, outcomes) = mpsc::channel();
        for _ in 0..threads.min(jobs.len()) {
            let sender = sender.clone();
            scope.spawn(|| work_until_stopped(sender));
        }
        // The outcomes end when no sender is left.
        drop(sender);
        for outcome in outcomes {
            if let Err(error) = outcome.and_then(&mut keep) {
                is_stopped.store(true, Ordering::Relaxed);
                first_failure.get_or_insert(error);
            }
        }
    });
    first_failure.map_or(Ok(()), Err)
}
