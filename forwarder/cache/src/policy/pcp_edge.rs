//! Progressive caching at an edge router: an entry is worth the hops it took to fetch, or 1 if unknown.

use super::greedy_dual::{GreedyDual, Utility};
use crate::{Item, Policy, PolicyOptions};

#[derive(Default)]
struct FetchHops {
    hops: u16,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(GreedyDual::<FetchHops>::default())
}

impl Utility for FetchHops {
    const NEEDS_PATH: bool = true;

    fn new(item: &Item<'_>) -> Self {
        Self { hops: item.fetch_hops.unwrap_or(1) }
    }

    fn at(&self, _: u32) -> f64 {
        self.hops.into()
    }
}
