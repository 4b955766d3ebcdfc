use ndnd_cache::{PolicyKind, PolicyOptions};
use ndnd_text::ByteSize;
use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use crate::Authority;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    pub cs: CsSettings,
    pub limits: Limits,
    pub authority: Authority,
    /// Given to Interests that have no HopLimit.
    pub default_hop_limit: Option<u8>,
    /// A forwarding hint that is a prefix of one of these has done its job, and is removed.
    pub regions: Vec<NameBuf>,
}

/// The `[cs]` table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CsSettings {
    pub policy: PolicyKind,
    pub max_packets: u64,
    pub max_bytes: ByteSize,
    pub unsolicited: Unsolicited,
    pub energy_admission: bool,
}

impl Default for CsSettings {
    fn default() -> Self {
        Self {
            policy: PolicyKind::default(),
            max_packets: 65_536,
            max_bytes: ByteSize(512 << 20),
            unsolicited: Unsolicited::DropAll,
            energy_admission: false,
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
        options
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
        self == Self::AdmitAll || self == if from_local { Self::AdmitLocal } else { Self::AdmitNetwork }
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
    pub on_demand_faces: usize,
    pub connections: usize,
    /// For each face.
    pub send_queue_bytes: ByteSize,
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
            on_demand_faces: 8192,
            connections: 4096,
            send_queue_bytes: ByteSize(16 << 20),
        }
    }
}
