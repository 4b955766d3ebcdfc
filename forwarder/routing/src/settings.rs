//! What a router is made with, and the bounds that are fixed.

use std::time::Duration;

use ndnd_wire::Name;

use crate::keys::RoutingKeys;

pub const MAX_NEIGHBOURS: usize = 256;
/// The sum of 65,535 of these still fits in 64 bits.
pub const MAX_LINK_COST: u64 = 1 << 48;
/// As deep as a FIB entry may be.
const MAX_PREFIX_DEPTH: usize = 32;
const MAX_PREFIX_BYTES: usize = 512;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RoutingSettings {
    /// Links have costs and paths may have any length. Only routers that all say so can be neighbours.
    pub extended: bool,
    pub hello_interval: Duration,
    /// How long to wait for the hello of a neighbour that does not say how long, as the Go router does not.
    pub dead_interval: Duration,
    pub max_routers: usize,
    /// Of all other routers together, and again of this one.
    pub max_prefixes: usize,
    /// With them it signs what it sends, and takes only what is signed.
    pub keys: Option<RoutingKeys>,
}

impl Default for RoutingSettings {
    fn default() -> Self {
        Self {
            extended: false,
            hello_interval: Duration::from_secs(1),
            dead_interval: Duration::from_secs(30),
            max_routers: 1000,
            max_prefixes: 100_000,
            keys: None,
        }
    }
}

impl RoutingSettings {
    /// The first key whose value cannot work, and why.
    pub fn problem(&self) -> Option<(&'static str, &'static str)> {
        if !(Duration::from_millis(50)..=Duration::from_secs(3600)).contains(&self.hello_interval) {
            return Some(("hello_interval", "it is from 50 ms to 1 h"));
        }
        if !(Duration::from_secs(2)..=Duration::from_secs(36_000)).contains(&self.dead_interval) {
            return Some(("dead_interval", "it is from 2 s to 10 h"));
        }
        if !(1..=65_535).contains(&self.max_routers) {
            return Some(("max_routers", "it is from 1 to 65535"));
        }
        if self.max_prefixes == 0 {
            return Some(("max_prefixes", "it is at least 1"));
        }
        None
    }
}

/// Checks that a router may announce `prefix`.
pub fn check_prefix(prefix: Name<'_>) -> Result<(), &'static str> {
    if prefix.is_scoped() {
        return Err("names under /localhost and /localhop are never announced");
    }
    if prefix.as_bytes().len() > MAX_PREFIX_BYTES || prefix.len() > MAX_PREFIX_DEPTH {
        return Err("an announced prefix has at most 32 components and 512 bytes");
    }
    Ok(())
}
