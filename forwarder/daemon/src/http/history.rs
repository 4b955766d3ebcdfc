//! The last minutes' rates, for the status page.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::activity::{Rates, Reading};

pub(super) const STEP: Duration = Duration::from_secs(2);
pub(super) const STEPS: usize = 150;
/// Of each step, the busiest.
const FACES_KEPT: usize = 32;

#[derive(Default)]
struct Steps {
    latest: Option<Reading>,
    rates: VecDeque<Rates>,
}

#[derive(Clone, Default)]
pub(super) struct History(Arc<Mutex<Steps>>);

impl History {
    fn steps(&self) -> MutexGuard<'_, Steps> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, reading: Reading) {
        let mut steps = self.steps();
        if let Some(earlier) = steps.latest.take() {
            let mut rates = Rates::between(&earlier, &reading);
            rates.faces.truncate(FACES_KEPT);
            rates.faces.shrink_to_fit();
            steps.rates.push_back(rates);
        }
        if steps.rates.len() > STEPS {
            steps.rates.pop_front();
        }
        steps.latest = Some(reading);
    }

    /// The oldest first.
    pub(super) fn rates(&self) -> Vec<Rates> {
        self.steps().rates.iter().cloned().collect()
    }
}
