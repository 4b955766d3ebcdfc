//! Synthetic contents, named `PREFIX/NUMBER/seg=N`.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use ndnd_text::ByteSize;
use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{DataBuilder, Interest, Name, NameBuf, component};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Responder, Trace};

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
    fn sample(self, random: &mut impl Rng) -> u64 {
        let size = match self {
            Self::Fixed(size) => size.0,
            Self::Uniform(least, most) => random.random_range(least.0..=most.0.max(least.0)),
            Self::LogNormal(mean, sigma) => {
                (mean.0 as f64
                    * (sigma * random.sample::<f64, _>(rand_distr::StandardNormal) - sigma * sigma / 2.0).exp())
                    as u64
            }
            Self::Pareto(least, shape) => (least.0 as f64 / (1.0 - random.random::<f64>()).powf(1.0 / shape)) as u64,
        };
        size.min(MAX_SIZE)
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
        let shape = || {
            second
                .trim()
                .parse()
                .ok()
                .filter(|&shape: &f64| shape > 0.0 && shape <= 10.0)
                .ok_or("the second argument must be above 0 and at most 10")
        };
        match kind.trim().to_lowercase().as_str() {
            "uniform" if size(first)? > size(second)? => Err("the least size comes first".into()),
            "uniform" => Ok(Self::Uniform(size(first)?, size(second)?)),
            "lognormal" => Ok(Self::LogNormal(size(first)?, shape()?)),
            "pareto" => Ok(Self::Pareto(size(first)?, shape()?)),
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

/// Appends the name of a content's segment to the bytes of its prefix.
pub(crate) fn append_segment_name(content: u64, segment: u64, name: &mut Vec<u8>) {
    name.tlv_nested(component::GENERIC.into(), |digits| {
        drop(std::io::Write::write_fmt(digits, format_args!("{content}")))
    });
    name.tlv_uint(component::SEGMENT.into(), segment);
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CatalogueOptions {
    /// Contents are numbered from 0; `None` for no end.
    pub contents: Option<u64>,
    pub sizes: Sizes,
    /// Gives the sizes instead, if it has them.
    pub trace: Option<Arc<Trace>>,
    pub segment_size: u16,
    pub freshness: Duration,
    pub seed: u64,
}

impl Default for CatalogueOptions {
    fn default() -> Self {
        let (sizes, freshness) = (Sizes::Fixed(ByteSize(1024)), Duration::from_secs(3600));
        Self { contents: None, sizes, trace: None, segment_size: 8000, freshness, seed: 1 }
    }
}

impl CatalogueOptions {
    /// The same for a seed, whoever asks and in whatever order.
    pub fn size_of(&self, content: u64) -> u64 {
        let traced = self.trace.as_ref().and_then(|trace| trace.sizes()?.get(content as usize).copied());
        let random = || Pcg64Mcg::seed_from_u64(self.seed.rotate_left(32) ^ content);
        traced.map_or_else(|| self.sizes.sample(&mut random()), u64::from)
    }
}

pub struct Catalogue {
    prefix: NameBuf,
    options: CatalogueOptions,
    filler: Vec<u8>,
    last_segment: Vec<u8>,
}

impl Catalogue {
    pub fn new(prefix: Name<'_>, options: CatalogueOptions) -> Result<Self, Error> {
        let (filler, mut longest) = (vec![0; options.segment_size.max(1).into()], prefix.as_bytes().to_vec());
        append_segment_name(u64::MAX, u64::MAX, &mut longest);
        let longest = Name::from_bytes(&longest);
        Error::check_size(
            &DataBuilder::new(longest, &filler).freshness(options.freshness).final_block(longest).to_vec(),
            "lower the segment size",
        )?;
        Ok(Self { prefix: prefix.to_buf(), options, filler, last_segment: Vec::new() })
    }

    fn segment_of(&self, name: Name<'_>) -> Option<(u64, u64)> {
        let (rest, segment) = name.strip_prefix(self.prefix.as_name())?.split_number(component::SEGMENT)?;
        let (_, digits) =
            rest.split_last().filter(|(before, last)| before.is_empty() && last.kind == component::GENERIC)?;
        let content = str::from_utf8(digits.value).ok()?.parse().ok()?;
        self.options.contents.is_none_or(|contents| content < contents).then_some((content, segment))
    }
}

impl Responder for Catalogue {
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let Some((content, segment)) = self.segment_of(interest.name()) else { return Ok(()) };
        let (size, full) = (self.options.size_of(content), self.filler.len() as u64);
        let last = size.saturating_sub(1) / full;
        if segment <= last {
            self.last_segment.clear();
            self.last_segment.tlv_uint(component::SEGMENT.into(), last);
            let data = DataBuilder::new(interest.name(), &self.filler[..(size - segment * full).min(full) as usize]);
            data.freshness(self.options.freshness).final_block(Name::from_bytes(&self.last_segment)).encode(out);
        }
        Ok(())
    }
}
