//! The content store's settings.

mod choice;

use std::path::Path;
use std::time::Duration;

use ndnd_cache::{
    Placement, PlacementKind, PlacementOptions, Policy, PolicyKind, PolicyOptions, Script, ScriptOptions,
};
use ndnd_text::{ByteSize, FileError, Period, TextFile};
use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use self::choice::Choice;

/// The `[cs]` table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "Written", into = "Written")]
#[non_exhaustive]
pub struct CsSettings {
    pub policy: PolicyKind,
    pub placement: PlacementKind,
    /// These take the place of the two above. From a file they come unread: see [`CsSettings::read_scripts`].
    pub policy_script: Option<Script>,
    pub placement_script: Option<Script>,
    /// For scripts.
    pub params: toml::Table,
    /// Of this router in its network, for scripts and `cl4m`.
    pub degree: Option<u32>,
    pub betweenness: Option<f64>,
    pub max_packets: u64,
    pub max_bytes: ByteSize,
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
            policy_script: None,
            placement_script: None,
            params: toml::Table::new(),
            degree: None,
            betweenness: None,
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

    fn placement_options(&self) -> PlacementOptions {
        let mut options = PlacementOptions::default();
        options.probability = self.probability;
        options.is_edge = self.edge;
        options.theta1 = self.theta1;
        options.theta2 = self.theta2;
        options
    }

    pub fn script_options(&self) -> ScriptOptions {
        let mut options = ScriptOptions::default();
        options.params = self.params.clone();
        options.degree = self.degree;
        options.betweenness = self.betweenness;
        options
    }

    pub fn scripts(&self) -> impl Iterator<Item = &Script> {
        self.policy_script.iter().chain(&self.placement_script)
    }

    /// Fills in each script with the file that `read` gives for its path, and checks it.
    pub fn read_scripts(
        &mut self,
        mut read: impl FnMut(&Path) -> Result<TextFile, FileError>,
    ) -> Result<(), FileError> {
        let options = self.script_options();
        if let Some(script) = &mut self.policy_script {
            *script = Script::new(&read(script.path())?);
            script.check_policy(&options)?;
        }
        if let Some(script) = &mut self.placement_script {
            *script = Script::new(&read(script.path())?);
            script.check_placement(&options)?;
        }
        Ok(())
    }

    /// What is likely a mistake in `params`, once the scripts have been read.
    pub fn params_warning(&self) -> Option<String> {
        let scripts: Vec<&Script> = self.scripts().collect();
        let options = self.script_options();
        let unused = options.unused_params(&scripts);
        if scripts.is_empty() || unused.is_empty() {
            return None;
        }
        Some(format!("the script never reads `{}` of `params`, so that changes nothing", unused.join("` or `")))
    }

    pub(crate) fn build_policy(&self, seed: u64) -> Box<dyn Policy> {
        match &self.policy_script {
            Some(script) => script.policy(&self.script_options(), seed),
            None => self.policy.build(&self.policy_options(), seed),
        }
    }

    pub(crate) fn build_placement(&self, seed: u64) -> Box<dyn Placement> {
        match &self.placement_script {
            Some(script) => script.placement(&self.script_options(), seed),
            None => self.placement.build(&self.placement_options(), seed),
        }
    }

    pub(crate) fn has_the_policy_of(&self, other: &Self) -> bool {
        match (&self.policy_script, &other.policy_script) {
            (None, None) => self.policy == other.policy && self.policy_options() == other.policy_options(),
            (own, others) => own == others && self.script_options() == other.script_options(),
        }
    }

    pub(crate) fn has_the_placement_of(&self, other: &Self) -> bool {
        match (&self.placement_script, &other.placement_script) {
            (None, None) => self.placement == other.placement && self.placement_options() == other.placement_options(),
            (own, others) => own == others && self.script_options() == other.script_options(),
        }
    }

    /// The first key whose value cannot work, and why.
    pub fn problem(&self) -> Option<(&'static str, &'static str)> {
        let is_listed_twice = |(at, name): (usize, &NameBuf)| self.domain[..at].contains(name);
        let rules = [
            (!(0.0..=1.0).contains(&self.probability), "probability", "it is from 0 to 1"),
            (self.betweenness.is_some_and(|share| !(0.0..=1.0).contains(&share)), "betweenness", "it is from 0 to 1"),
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

/// The table as it is in a file, where one key names either a built-in scheme or a script.
#[derive(Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct Written {
    policy: Choice<PolicyKind>,
    placement: Choice<PlacementKind>,
    max_packets: u64,
    max_bytes: ByteSize,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    unsolicited: Unsolicited,
    energy_admission: bool,
    lfu_max_count: u32,
    lfu_mean_limit: u32,
    probability: f64,
    edge: bool,
    theta1: usize,
    theta2: Option<u32>,
    domain: Vec<NameBuf>,
    detour_wait: Period,
    sibling_wait: Period,
    keep_sibling_data: bool,
    degree: Option<u32>,
    betweenness: Option<f64>,
    #[serde(skip_serializing_if = "toml::Table::is_empty")]
    params: toml::Table,
}

impl Default for Written {
    fn default() -> Self {
        CsSettings::default().into()
    }
}

impl From<CsSettings> for Written {
    fn from(cs: CsSettings) -> Self {
        Self {
            policy: Choice { kind: cs.policy, script: cs.policy_script },
            placement: Choice { kind: cs.placement, script: cs.placement_script },
            max_packets: cs.max_packets,
            max_bytes: cs.max_bytes,
            unsolicited: cs.unsolicited,
            energy_admission: cs.energy_admission,
            lfu_max_count: cs.lfu_max_count,
            lfu_mean_limit: cs.lfu_mean_limit,
            probability: cs.probability,
            edge: cs.edge,
            theta1: cs.theta1,
            theta2: cs.theta2,
            domain: cs.domain,
            detour_wait: cs.detour_wait,
            sibling_wait: cs.sibling_wait,
            keep_sibling_data: cs.keep_sibling_data,
            degree: cs.degree,
            betweenness: cs.betweenness,
            params: cs.params,
        }
    }
}

impl From<Written> for CsSettings {
    fn from(written: Written) -> Self {
        Self {
            policy: written.policy.kind,
            placement: written.placement.kind,
            policy_script: written.policy.script,
            placement_script: written.placement.script,
            max_packets: written.max_packets,
            max_bytes: written.max_bytes,
            unsolicited: written.unsolicited,
            energy_admission: written.energy_admission,
            lfu_max_count: written.lfu_max_count,
            lfu_mean_limit: written.lfu_mean_limit,
            probability: written.probability,
            edge: written.edge,
            theta1: written.theta1,
            theta2: written.theta2,
            domain: written.domain,
            detour_wait: written.detour_wait,
            sibling_wait: written.sibling_wait,
            keep_sibling_data: written.keep_sibling_data,
            degree: written.degree,
            betweenness: written.betweenness,
            params: written.params,
        }
    }
}
