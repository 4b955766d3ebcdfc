//! Greedy-Dual-Size-Frequency: an entry is worth its count over its size.

use super::greedy_dual::{GreedyDual, Utility};
use crate::{Item, Policy, PolicyOptions};

#[derive(Default)]
struct CountPerByte {
    size: u32,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(GreedyDual::<CountPerByte>::default())
}

impl Utility for CountPerByte {
    fn new(item: &Item<'_>) -> Self {
        Self { size: item.size.max(1) }
    }

    fn at(&self, count: u32) -> f64 {
        f64::from(count) / f64::from(self.size)
    }
}
