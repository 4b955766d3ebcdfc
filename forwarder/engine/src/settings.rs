//! What an engine is made with. Only `cs` and the trust anchors can change while it runs.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_text::{ByteSize, Period};
use ndnd_trust::SigningKey;
use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use crate::{Authority, CsSettings};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The name by which other routers know this one.
    pub name: NameBuf,
    pub cs: CsSettings,
    pub limits: Limits,
    pub authority: Authority,
    /// Given to Interests that have no HopLimit.
    pub default_hop_limit: Option<u8>,
    /// A forwarding hint that is a prefix of one of these has done its job, and is removed.
    pub regions: Vec<NameBuf>,
    pub liveness: LivenessSettings,
    /// After a NoRoute or Congestion Nack, try the unused next hops before passing it on.
    pub retry_after_nack: bool,
    /// Pass routes of origin `client` on to the program that has registered `/localhost/nlsr`.
    pub readvertise_nlsr: bool,
    /// Register local programs' prefixes with the next hop of `/localhop/nfd`.
    pub propagation: Option<PropagationSettings>,
    /// Each signs the registrations under its prefix, unless one of a shorter prefix does. Others get DigestSha256.
    pub propagation_keys: BTreeMap<NameBuf, SigningKey>,
}

/// The `[liveness]` table.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LivenessSettings {
    /// What a driver gives its faces as [`FaceOptions::liveness`](crate::FaceOptions::liveness).
    pub enabled: bool,
    /// How long, beyond a round trip, Interests may go unanswered before the neighbour is probed.
    pub silence: Period,
    /// How many must go unanswered. Where a tenth of the frames is lost each way, ten fail once in 16 million times.
    pub probes: u32,
    pub interval: Period,
    /// Between the probes of a neighbour that is down.
    pub recheck: Period,
}

impl Default for LivenessSettings {
    fn default() -> Self {
        let ms = |count| Period(Duration::from_millis(count));
        Self { enabled: true, silence: ms(200), probes: 10, interval: ms(50), recheck: ms(1000) }
    }
}

impl LivenessSettings {
    /// The first key whose value cannot work, and why.
    pub fn problem(&self) -> Option<(&'static str, &'static str)> {
        if !(1..=1000).contains(&self.probes) {
            return Some(("probes", "it is from 1 to 1000"));
        }
        // Every exchange within one silence may be held in memory.
        if !(Duration::from_millis(1)..=Duration::from_secs(10)).contains(&self.silence.0) {
            return Some(("silence", "it is from 1 ms to 10 s"));
        }
        let allowed = Duration::from_millis(1)..=Duration::from_secs(3600);
        let periods = [("interval", self.interval), ("recheck", self.recheck)];
        let (key, _) = periods.into_iter().find(|(_, period)| !allowed.contains(&period.0))?;
        Some((key, "it is from 1 ms to 1 h"))
    }
}

/// How local programs' prefixes are registered at a hub.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PropagationSettings {
    /// Of the routes at the hub.
    pub cost: u64,
    /// For the answer to one command.
    pub timeout: Period,
    /// Between registrations of one prefix, which also keep the hub's face for us open.
    pub refresh: Period,
    /// After a failure. It doubles with each further one, up to `max_retry`.
    pub retry: Period,
    pub max_retry: Period,
}

impl Default for PropagationSettings {
    fn default() -> Self {
        let seconds = |count| Period(Duration::from_secs(count));
        Self { cost: 15, timeout: seconds(10), refresh: seconds(25), retry: seconds(50), max_retry: seconds(3600) }
    }
}

impl PropagationSettings {
    /// The first key whose value cannot work, and why.
    pub fn problem(&self) -> Option<(&'static str, &'static str)> {
        let periods = [
            ("timeout", self.timeout),
            ("refresh", self.refresh),
            ("retry", self.retry),
            ("max_retry", self.max_retry),
        ];
        let (key, _) = periods.into_iter().find(|(_, period)| period.0 < Duration::from_millis(1))?;
        Some((key, "it is at least 1 ms"))
    }
}

/// The `[limits]` table: bounds on what peers can make the forwarder hold.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    pub pit_entries: u64,
    pub pit_bytes: ByteSize,
    pub dead_nonces: usize,
    pub reassembly_bytes: ByteSize,
    pub routes: usize,
    pub measurements: usize,
    pub dataset_bytes: ByteSize,
    /// With this many in all, management makes no more.
    pub faces: usize,
    pub on_demand_faces: usize,
    pub connections: usize,
    /// For each face.
    pub send_queue_bytes: ByteSize,
    pub total_send_queue_bytes: ByteSize,
    /// For all emulated links together.
    pub delayed_bytes: ByteSize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            pit_entries: 400_000,
            pit_bytes: ByteSize(192 << 20),
            dead_nonces: 500_000,
            reassembly_bytes: ByteSize(32 << 20),
            routes: 2_000_000,
            measurements: 32_768,
            dataset_bytes: ByteSize(64 << 20),
            faces: 65_536,
            on_demand_faces: 8192,
            connections: 4096,
            send_queue_bytes: ByteSize(16 << 20),
            total_send_queue_bytes: ByteSize(96 << 20),
            delayed_bytes: ByteSize(128 << 20),
        }
    }
}
