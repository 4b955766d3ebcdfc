//! Which run of this router the network takes for the latest.
//!
//! Runs are ordered by their start time. If the network knows a later one than ours, our clock was set back, and we go
//! on under a start time just past it. If that keeps happening, another router has our name and is doing the same.

use std::time::Duration;

use ndnd_wire::NameBuf;

use crate::clock::NEVER;
use crate::message::{Age, Version};

/// A restart is overtaken once, or twice if parts of the network know different runs.
const TIMES_FOR_A_TWIN: u32 = 3;
/// One more than that, so that the twin finds out too.
const MOST_TIMES: u32 = TIMES_FOR_A_TWIN + 1;
const COUNTED_FOR: Duration = Duration::from_secs(20);

pub(crate) struct Identity {
    boot: u64,
    instance: u64,
    /// The start time that ours has to pass.
    overtaken_by: Option<u64>,
    times: u32,
    counted_until: Duration,
}

pub(crate) fn twin_warning(name: &NameBuf) -> String {
    format!(
        "two routers are called {name}, as happens when a VM is cloned; give one another host name, or set its \
         `router.name`, and restart it"
    )
}

impl Identity {
    pub(crate) fn new(boot: u64, instance: u64) -> Self {
        Self { boot, instance, overtaken_by: None, times: 0, counted_until: Duration::ZERO }
    }

    pub(crate) fn boot(&self) -> u64 {
        self.boot
    }

    pub(crate) fn is(&self, version: Version) -> bool {
        version.instance == Some(self.instance)
    }

    pub(crate) fn version(&self, sequence: u64) -> Version {
        Version { boot: self.boot, instance: Some(self.instance), sequence }
    }

    /// The network has `heard` for our name, while we are at `sequence`.
    pub(crate) fn on_heard(&mut self, heard: Version, sequence: u64) {
        let shares_boot = heard.boot == self.boot && heard.instance.is_some() && !self.is(heard);
        if shares_boot || matches!(heard.beside(self.version(sequence)), Age::Later | Age::LaterRun) {
            self.overtaken_by = self.overtaken_by.max(Some(heard.boot));
        }
    }

    /// An earlier run may have had our start time. That can only be so while it is the clock's.
    pub(crate) fn doubt(&mut self) {
        if self.times == 0 {
            self.overtaken_by = self.overtaken_by.max(Some(self.boot));
        }
    }

    pub(crate) fn deadline(&self) -> Duration {
        match self.overtaken_by {
            None => NEVER,
            Some(_) if self.times < MOST_TIMES => Duration::ZERO,
            Some(_) => self.counted_until,
        }
    }

    /// Takes a later start time if that is due, and says whether it did.
    pub(crate) fn renew(&mut self, now: Duration) -> bool {
        if self.deadline() > now {
            return false;
        }
        if now >= self.counted_until {
            self.times = 0;
            self.counted_until = now + COUNTED_FOR;
        }
        self.times += 1;
        self.boot = self.overtaken_by.take().unwrap_or(self.boot).saturating_add(1);
        true
    }

    pub(crate) fn has_twin(&self) -> bool {
        self.times >= TIMES_FOR_A_TWIN
    }
}
