//! How much one call into a script may do.
//!
//! Steps are counted, so that limit is the same in every run. But a step can be slow, as when it copies a long string,
//! so a clock stands behind it. That too can only end a script, and never changes what one returns.

use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

/// For loading the script, and then for each event.
pub(super) const MAX_STEPS: i64 = 10_000_000;
const MAX_TIME: Duration = Duration::from_secs(2);
/// No more is counted between two looks at the clock, so a process that was suspended is not blamed for it.
const LONGEST_LAP: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct Steps {
    left: AtomicI64,
    /// The latest look at the clock, and the time that the call had taken by then.
    watch: Mutex<Option<(Instant, Duration)>>,
}

impl Steps {
    #[inline]
    pub(super) fn renew(&self) {
        self.left.store(MAX_STEPS, Ordering::Relaxed);
    }

    pub(super) fn spend(&self, steps: i64) -> Result<(), String> {
        let before = self.left.load(Ordering::Relaxed);
        let left = before.saturating_sub(steps.max(1));
        self.left.store(left, Ordering::Relaxed);
        if left < 0 {
            return Err(format!("this takes more than the limit of {MAX_STEPS} steps"));
        }
        let Ok(mut watch) = self.watch.lock() else { return Ok(()) };
        // Most calls spend once at most, and never read the clock.
        if before == MAX_STEPS {
            *watch = None;
            return Ok(());
        }
        let now = Instant::now();
        let taken = watch.map_or(Duration::ZERO, |(looked, taken)| taken + LONGEST_LAP.min(now - looked));
        *watch = Some((now, taken));
        if taken > MAX_TIME {
            return Err(format!("this takes more than the limit of {} s", MAX_TIME.as_secs()));
        }
        Ok(())
    }
}
