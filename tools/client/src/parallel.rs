//! Signing and verifying cost far more than all else that a tool does, so a batch is shared among the cores.

use rayon::prelude::*;

/// With fewer, waking other threads costs more than it saves.
const LEAST_SHARED: usize = 4;

pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
    if items.len() < LEAST_SHARED { items.iter().map(work).collect() } else { items.par_iter().map(work).collect() }
}
