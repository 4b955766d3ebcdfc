//! What an operator should mend. Each warning is logged once, and is listed until a minute after it last held.

use std::collections::BTreeMap;
use std::time::Duration;

const LISTED_FOR: Duration = Duration::from_secs(60);
/// Neighbours choose what some of them say, so this also bounds the log.
const MOST: usize = 16;

#[derive(Default)]
pub(crate) struct Warnings {
    last_held: BTreeMap<String, Duration>,
}

impl Warnings {
    pub(crate) fn add(&mut self, now: Duration, text: String) {
        self.last_held.retain(|_, &mut held| now < held + LISTED_FOR);
        if let Some(held) = self.last_held.get_mut(&text) {
            *held = now;
        } else if self.last_held.len() < MOST {
            tracing::warn!("{text}");
            self.last_held.insert(text, now);
        }
    }

    pub(crate) fn current(&self, now: Duration) -> Vec<String> {
        self.last_held.iter().filter(|&(_, &held)| now < held + LISTED_FOR).map(|(text, _)| text.clone()).collect()
    }
}
