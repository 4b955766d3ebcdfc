//! Counting from a mark.
//!
//! The mark is a copy of the counters in the user's own cache folder. So the forwarder's never go back, and two users
//! cannot spoil each other's figures.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ndnd_client::{Connection, Controller, Error};
use ndnd_wire::mgmt::{GeneralStatus, Record};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Outcome};

/// A report's counters, each with a name that no other report uses.
pub(super) type Counters<'a> = Vec<(String, &'a mut u64)>;

#[derive(Deserialize, Serialize)]
struct Mark {
    time_ms: u64,
    counters: BTreeMap<String, u64>,
}

/// Where one run of one forwarder has its mark.
pub(super) struct Place {
    path: PathBuf,
    /// By the forwarder's clock.
    now_ms: u64,
}

impl Place {
    pub(super) fn find() -> Outcome<Self> {
        let connection = Connection::open()?;
        let process = connection.forwarder_process().unwrap_or(0);
        let general = Controller::new(connection).dataset("status/general", None)?;
        let general = GeneralStatus::decode_fields(&general).map_err(Error::from)?;
        let in_home = || Some(PathBuf::from(std::env::var_os("HOME")?).join(".cache"));
        let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let cache =
            cache.or_else(in_home).ok_or(Failure::Usage("a mark is kept under $HOME, which is not set".into()))?;
        let path = cache.join(format!("ndnd/mark-{}-{process}.json", general.start_time_ms));
        Ok(Self { path, now_ms: general.current_time_ms })
    }

    pub(super) fn save(&self, counters: Counters<'_>) -> Outcome {
        let counters = counters.into_iter().map(|(name, count)| (name, *count)).collect();
        let text = serde_json::json!(Mark { time_ms: self.now_ms, counters }).to_string();
        let folder = self.path.parent().map_or(Ok(()), std::fs::create_dir_all);
        let written = folder.and_then(|()| std::fs::write(&self.path, text));
        Ok(written.map_err(Error::io(format_args!("write {}", self.path.display())))?)
    }

    /// Takes the mark's counts from `counters`, and returns its age in milliseconds.
    pub(super) fn subtract(&self, counters: Counters<'_>) -> Outcome<u64> {
        let none = "you have set no mark since this forwarder started; `ndnd mark` sets one";
        let text = std::fs::read(&self.path).map_err(|_| Failure::Failed(none.into()))?;
        let mark: Mark = serde_json::from_slice(&text)
            .map_err(|_| Failure::Failed(format!("{} is damaged; `ndnd mark` sets a new mark", self.path.display())))?;
        for (name, count) in counters {
            *count = count.saturating_sub(mark.counters.get(&name).copied().unwrap_or(0));
        }
        Ok(self.now_ms.saturating_sub(mark.time_ms))
    }
}

/// The line that says what a report counts from, if that is a mark.
pub(super) fn age_line(age_ms: Option<u64>) -> Option<(&'static str, String)> {
    Some(("counted", format!("since the mark, {:.1} s ago", age_ms? as f64 / 1000.0)))
}
