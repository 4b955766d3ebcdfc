//! What an engine is made with. Only `cs` and the trust anchors can change while it runs.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_cache::{PlacementKind, PlacementOptions, PolicyKind, PolicyOptions};
use ndnd_text::{ByteSize, Period};
use ndnd_trust::SigningKey;
use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use crate::Authority;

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

/// The `[cs]` table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CsSettings {
    pub policy: PolicyKind,
    pub placement: PlacementKind,
    pub max_packets: u64,
    pub max_bytes: ByteSize,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    pub unsolicited: Unsolicited,
    pub energy_admission: bool,
    pub lfu_max_count: u32,
    pub lfu_mean_limit: u32,
    pub probability: f64,
    pub edge: bool,
    pub theta1: usize,
    pub theta2: Option<u32>,
    /// The router names of the caches that hash-routing spreads names over.
    pub domain: Vec<NameBuf>,
    pub detour_wait: Period,
    pub sibling_wait: Period,
    pub keep_sibling_data: bool,
}

impl Default for CsSettings {
    fn default() -> Self {
        let policy = PolicyOptions::default();
        let placement = PlacementOptions::default();
        Self {
            policy: PolicyKind::default(),
            placement: PlacementKind::default(),
            max_packets: 65_536,
            max_bytes: ByteSize(512 << 20),
            unsolicited: Unsolicited::DropAll,
            energy_admission: policy.energy_admission,
            lfu_max_count: policy.lfu_max_count,
            lfu_mean_limit: policy.lfu_mean_limit,
            probability: placement.probability,
            edge: placement.is_edge,
            theta1: placement.theta1,
            theta2: placement.theta2,
            domain: Vec::new(),
            detour_wait: Period(Duration::from_millis(500)),
            sibling_wait: Period(Duration::from_millis(50)),
            keep_sibling_data: false,
        }
    }
}

impl CsSettings {
    pub fn limits(&self) -> ndnd_cache::Limits {
        ndnd_cache::Limits::new(self.max_packets, self.max_bytes.0)
    }

    pub fn policy_options(&self) -> PolicyOptions {
        let mut options = PolicyOptions::default();
        options.energy_admission = self.energy_admission;
        options.lfu_max_count = self.lfu_max_count;
        options.lfu_mean_limit = self.lfu_mean_limit;
        options
    }

    pub(crate) fn placement_options(&self) -> PlacementOptions {
        let mut options = PlacementOptions::default();
        options.probability = self.probability;
        options.is_edge = self.edge;
        options.theta1 = self.theta1;
        options.theta2 = self.theta2;
        options
    }

    /// The first key whose value cannot work, and why.
    pub fn problem(&self) -> Option<(&'static str, &'static str)> {
        let is_listed_twice = |(at, name): (usize, &NameBuf)| self.domain[..at].contains(name);
        let rules = [
            (!(0.0..=1.0).contains(&self.probability), "probability", "it is from 0 to 1"),
            (self.lfu_max_count == 0, "lfu_max_count", "it is at least 1"),
            (self.lfu_mean_limit < 2, "lfu_mean_limit", "it is at least 2"),
            (self.theta1 == 0, "theta1", "it is at least 1"),
            (self.theta2 == Some(0), "theta2", "it is at least 1"),
            (self.detour_wait == Period::default(), "detour_wait", "it is above 0"),
            (
                self.domain.is_empty() && self.placement.is_hash_routing(),
                "placement",
                "hash-routing needs `domain`, the names of its caches",
            ),
            (self.domain.iter().enumerate().any(is_listed_twice), "domain", "a name is listed twice"),
            (self.domain.contains(&NameBuf::default()), "domain", "a router's name cannot be empty"),
        ];
        rules.into_iter().find(|&(is_broken, ..)| is_broken).map(|(_, key, why)| (key, why))
    }
}

/// From which faces Data that nobody asked for is cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unsolicited {
    DropAll,
    AdmitLocal,
    AdmitNetwork,
    AdmitAll,
}

impl Unsolicited {
    pub(crate) fn admits(self, from_local: bool) -> bool {
        match self {
            Self::DropAll => false,
            Self::AdmitLocal => from_local,
            Self::AdmitNetwork => !from_local,
            Self::AdmitAll => true,
        }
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
