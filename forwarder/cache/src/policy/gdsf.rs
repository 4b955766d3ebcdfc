//! Greedy-Dual-Size-Frequency: an entry is worth its count over its size.

use crate::greedy_dual::{GreedyDual, Worth};
use crate::{Item, Policy, PolicyOptions};

#[derive(Default)]
struct Size(u32);

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(GreedyDual::<Size>::default())
}

impl Worth for Size {
    fn new(item: &Item<'_>) -> Self {
        Self(item.size.max(1))
    }

    fn at(&self, count: u32) -> f64 {
        f64::from(count) / f64::from(self.0)
    }
}
