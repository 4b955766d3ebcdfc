//! The distribution of content sizes, and how it is written.

use std::fmt;
use std::str::FromStr;

use ndnd_text::ByteSize;
use rand::Rng;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Heavy tails are cut here.
const MAX_SIZE: u64 = 1 << 40;

/// How large contents are: `1500 B`, `uniform(1 kB, 8 kB)`, `lognormal(MEAN, SIGMA)` or `pareto(LEAST, SHAPE)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Sizes {
    Fixed(ByteSize),
    Uniform(ByteSize, ByteSize),
    LogNormal(ByteSize, f64),
    Pareto(ByteSize, f64),
}

impl Sizes {
    pub(crate) fn sample(self, random: &mut impl Rng) -> u64 {
        let size = match self {
            Self::Fixed(ByteSize(size)) => size,
            Self::Uniform(ByteSize(least), ByteSize(most)) => random.random_range(least..=most.max(least)),
            Self::LogNormal(ByteSize(mean), sigma) => {
                let normal: f64 = random.sample(rand_distr::StandardNormal);
                (mean as f64 * (sigma * normal - sigma * sigma / 2.0).exp()) as u64
            }
            Self::Pareto(ByteSize(least), shape) => {
                let uniform: f64 = random.random();
                (least as f64 / (1.0 - uniform).powf(1.0 / shape)) as u64
            }
        };
        size.min(MAX_SIZE)
    }
}

fn parse_shape(text: &str) -> Result<f64, &'static str> {
    match text.trim().parse() {
        Ok(shape) if shape > 0.0 && shape <= 10.0 => Ok(shape),
        _ => Err("the second argument must be above 0 and at most 10"),
    }
}

impl FromStr for Sizes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let size = |text: &str| text.parse::<ByteSize>().map_err(|error| error.to_string());
        let Some((kind, arguments)) = text.trim().strip_suffix(')').and_then(|call| call.split_once('(')) else {
            return size(text).map(Self::Fixed);
        };
        let usage = || format!("`{text}` is not uniform(LEAST, MOST), lognormal(MEAN, SIGMA) or pareto(LEAST, SHAPE)");
        let (first, second) = arguments.split_once(',').ok_or_else(usage)?;
        match kind.trim().to_lowercase().as_str() {
            "uniform" if size(first)? > size(second)? => Err("the least size comes first".into()),
            "uniform" => Ok(Self::Uniform(size(first)?, size(second)?)),
            "lognormal" => Ok(Self::LogNormal(size(first)?, parse_shape(second)?)),
            "pareto" => Ok(Self::Pareto(size(first)?, parse_shape(second)?)),
            _ => Err(usage()),
        }
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(size) => size.fmt(out),
            Self::Uniform(least, most) => write!(out, "uniform({least}, {most})"),
            Self::LogNormal(mean, sigma) => write!(out, "lognormal({mean}, {sigma})"),
            Self::Pareto(least, shape) => write!(out, "pareto({least}, {shape})"),
        }
    }
}

impl Serialize for Sizes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Sizes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number of bytes, or a size or distribution in quotes")]
        enum Written {
            Bytes(u64),
            Text(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Bytes(bytes) => Ok(Self::Fixed(ByteSize(bytes))),
            Written::Text(text) => text.parse().map_err(serde::de::Error::custom),
        }
    }
}
