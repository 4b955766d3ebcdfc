//! Replacement policies, one to a file: which entry goes when the cache is full.
//!
//! The cache holds the values; a [`Policy`] keeps only its own order of their slots. For a newcomer the cache calls
//! `admits`, then `evict` until there is room, then `insert`, so a newcomer is never its own victim. A policy that
//! evicts differently according to the newcomer notes what it needs in `admits`. Time comes in with each [`Item`] and
//! chance from a seed, so the same calls always give the same victims.

mod greedy_dual;
mod interface;

pub use interface::{Item, Policy, PolicyOptions};

/// Declares each policy's module, and lists it by name. The first is the default.
macro_rules! policies {
    ($($name:literal => $module:ident,)*) => {
        $(mod $module;)*

        const POLICIES: &[(&str, Build)] = &[$(($name, $module::build)),*];
    };
}

policies! {
    "lru" => lru,
    "fifo" => fifo,
    "priority-fifo" => priority_fifo,
    "random" => random,
    "lfu" => lfu,
    "lfu-aging" => lfu_aging,
    "lfuda" => lfuda,
    "gdsf" => gdsf,
    "energy" => energy,
    "lrud" => lrud,
    "pcp-edge" => pcp_edge,
    "pcp-core" => pcp_core,
    "sieve" => sieve,
    "s3-fifo" => s3_fifo,
    "w-tinylfu" => w_tinylfu,
    "arc" => arc,
}

type Build = fn(&PolicyOptions, u64) -> Box<dyn Policy>;

named_kind! {
    /// One of the built-in policies.
    PolicyKind, "policy", POLICIES: Build
}

impl PolicyKind {
    /// `seed` drives whatever the policy leaves to chance.
    pub fn build(self, options: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
        let build = self.constructor();
        build(options, seed)
    }
}
