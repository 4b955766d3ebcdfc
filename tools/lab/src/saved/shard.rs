//! One of several parts of a study.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::scenario::{RunId, Study};

const MAX_SHARDS: usize = 10_000;

/// Part K of N, written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    /// From 1.
    number: usize,
    count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Itself and the other parts, in order.
    pub(crate) fn family(self) -> impl Iterator<Item = Self> {
        (1..=self.count).map(move |number| Self { number, count: self.count })
    }

    /// Runs are dealt out in turn. But each shard that has a run of a point must find its automatic warm-up, so where
    /// there are enough points, those are dealt out whole.
    pub(crate) fn runs_of(self, study: &Study) -> Vec<RunId> {
        let has_automatic_warmups = (0..study.point_count()).any(|point| study.outline(point).warmup.is_none());
        let deals_points = has_automatic_warmups && study.point_count() >= self.count;
        let mut runs = study.runs();
        runs.retain(|run| if deals_points { run.point } else { run.number } % self.count == self.number - 1);
        runs
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(number, count)| Some((number.trim().parse().ok()?, count.trim().parse().ok()?)));
        match numbers {
            Some((_, count)) if !(1..=MAX_SHARDS).contains(&count) => {
                Err(format!("there are from 1 to {MAX_SHARDS} shards"))
            }
            Some((number, count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            Some((_, count)) => Err(format!("the shards are numbered from 1/{count} to {count}/{count}")),
            None => Err("write it as K/N, such as 2/8".into()),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
