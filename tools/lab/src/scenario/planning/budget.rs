//! `[cache]`'s `budget`, and how `sizing` shares it among the caches.

use std::collections::BTreeMap;

use ndnd_text::{Share, from_table};
use serde::Deserialize;
use toml::Table;

use crate::scenario::plan::Plan;
use crate::scenario::problem::{Problem, require};

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Sizing {
    #[default]
    Uniform,
    Degree,
    Betweenness,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Budget {
    budget: Option<Share>,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    sizing: Sizing,
}

/// A cache that has a share in the budget, or would have without a `max_packets` of its own.
pub(super) struct Claim {
    pub(super) node: usize,
    pub(super) has_own_size: bool,
    pub(super) degree: u32,
    pub(super) betweenness: f64,
}

impl Budget {
    pub(super) const KEYS: &[&str] = &["budget", "sizing"];

    /// Takes its keys out of `[cache]`, which leaves only the daemon's.
    pub(super) fn take(cache: &mut Table) -> Result<Self, Problem> {
        let own: Table = Self::KEYS.iter().filter_map(|&key| Some((key.into(), cache.remove(key)?))).collect();
        let taken: Self = from_table(own).map_err(|(key, message)| Problem::new(key, message).within("cache"))?;
        if taken.budget.is_some() {
            require(!cache.contains_key("max_packets"), "cache.max_packets", "give either `budget` or `max_packets`")?;
        } else {
            require(taken.sizing == Sizing::Uniform, "cache.sizing", "it shares a `budget`, so give one")?;
        }
        Ok(taken)
    }

    pub(super) fn needs_betweenness(&self) -> bool {
        self.sizing == Sizing::Betweenness
    }

    /// The packets of each cache that has no size of its own. Empty without a budget.
    pub(super) fn split(&self, plan: &Plan, claims: &[Claim]) -> Result<BTreeMap<usize, u64>, Problem> {
        let Some(Share(budget)) = self.budget else { return Ok(BTreeMap::new()) };
        let exact = budget * plan.traffic.packets(plan.scenario.seed.into());
        // A rounding error must not cost a whole packet.
        let packets = (exact * (1.0 + 1e-12)) as u64;
        match self.sizing {
            Sizing::Uniform => Ok(split_evenly(packets, claims)),
            Sizing::Degree => split_by(packets, claims, |claim| claim.degree.into()),
            Sizing::Betweenness => split_by(packets, claims, |claim| claim.betweenness),
        }
    }
}

/// What does not divide is spread among them.
fn split_evenly(packets: u64, claims: &[Claim]) -> BTreeMap<usize, u64> {
    let each = packets / claims.len().max(1) as u64;
    let left_over = packets % claims.len().max(1) as u64;
    let sharing: Vec<&Claim> = claims.iter().filter(|claim| !claim.has_own_size).collect();
    let left_over_before = |place: usize| left_over * place as u64 / sharing.len() as u64;
    let mut shares = BTreeMap::new();
    for (place, claim) in sharing.iter().enumerate() {
        shares.insert(claim.node, each + left_over_before(place + 1) - left_over_before(place));
    }
    shares
}

/// Each is within a packet of its exact share, and they add up.
fn split_by(packets: u64, claims: &[Claim], weight_of: fn(&Claim) -> f64) -> Result<BTreeMap<usize, u64>, Problem> {
    let total: f64 = claims.iter().map(weight_of).sum();
    require(
        total > 0.0 || claims.is_empty(),
        "cache.sizing",
        "that is 0 for every cache, so it cannot share a budget",
    )?;
    let mut shares = BTreeMap::new();
    let mut weight_so_far = 0.0;
    let mut given = 0;
    for claim in claims {
        weight_so_far += weight_of(claim);
        let due = (packets as f64 * weight_so_far / total).round() as u64;
        shares.insert(claim.node, due - given);
        given = due;
    }
    Ok(shares)
}
