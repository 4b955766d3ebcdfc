//! LFU with dynamic aging: an entry is worth its count.

use super::greedy_dual::{GreedyDual, Utility};
use crate::{Item, Policy, PolicyOptions};

#[derive(Default)]
struct Count;

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(GreedyDual::<Count>::default())
}

impl Utility for Count {
    fn new(_: &Item<'_>) -> Self {
        Self
    }

    fn at(&self, count: u32) -> f64 {
        count.into()
    }
}
