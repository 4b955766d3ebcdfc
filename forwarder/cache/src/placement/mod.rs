//! Placement rules, one to a file: whether a cache on a Data's way keeps it.
//!
//! Each router has a [`Placement`] of its own and asks it about each returning Data. All that a rule knows of the other
//! caches on the path is in the [`Arrival`], where "above" is towards the node that served the Data and "below" is
//! towards the consumer. A rule decides only whether the Data is offered to the cache; what makes room for it is up to
//! the replacement policy.

mod bernoulli;
mod cl4m;
mod edge;
mod interface;
mod lcd;
mod lce;
mod off_path;
mod probcache;
mod progressive;
mod random_one;

pub use interface::{Arrival, HashRouting, Placement, PlacementOptions};

type Build = fn(&PlacementOptions, u64) -> Box<dyn Placement>;

#[rustfmt::skip] // one line each
const PLACEMENTS: &[(&str, Build)] = &[
    ("lce", lce::build),
    ("lcd", lcd::build),
    ("bernoulli", bernoulli::build),
    ("random-one", random_one::build),
    ("probcache", probcache::build),
    ("progressive", progressive::build),
    ("hash-symmetric", off_path::symmetric),
    ("hash-asymmetric", off_path::asymmetric),
    ("hash-multicast", off_path::multicast),
    ("cl4m", cl4m::build),
    ("edge", edge::build),
];

named_kind! {
    /// One of the built-in placement rules.
    PlacementKind, "placement", PLACEMENTS: Build
}

impl PlacementKind {
    /// `seed` drives whatever the rule leaves to chance.
    pub fn build(self, options: &PlacementOptions, seed: u64) -> Box<dyn Placement> {
        let build = self.constructor();
        build(options, seed)
    }

    pub fn needs_betweenness(self) -> bool {
        self.build(&PlacementOptions::default(), 0).needs_betweenness()
    }

    pub fn is_hash_routing(self) -> bool {
        self.build(&PlacementOptions::default(), 0).hash_routing().is_some()
    }
}
