//! A hello: a state vector with the number of its sender's latest advertisement.

use std::time::Duration;

use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{Malformed, NameBuf};

use super::vector::{Vector, Version};
use super::{optional_number, required};

const TRAITS: u32 = 1202;
const HOLD: u32 = 1204;
const HAS_HEARD: u32 = 1206;
const LINK_COST: u32 = 1208;
const STEERS: u32 = 1210;
const DIGEST: u32 = 1212;

/// A neighbour waits for so many hellos. Liveness finds a failure long before, so this can outlast heavy loss.
pub(crate) const HELLOS_PER_HOLD: u32 = 10;

/// What an ndnd adds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// How long to wait for its next hello. Zero says goodbye.
    pub(crate) hold: Duration,
    /// It has the receiver as a neighbour.
    pub(crate) has_heard: bool,
    /// What the link costs it. Only an extended router gives one.
    pub(crate) link_cost: Option<u64>,
    /// It does hash-routing.
    pub(crate) steers: bool,
    /// Of its state vector, so that a lost one is noticed.
    pub(crate) digest: Option<u64>,
}

pub(crate) struct Hello {
    pub(crate) router: NameBuf,
    pub(crate) advertisement: Version,
    pub(crate) traits: Option<Traits>,
}

impl Traits {
    fn parse(fields: &[u8]) -> Result<Self, Malformed> {
        Ok(Self {
            hold: Duration::from_millis(required(fields, HOLD)?.uint()?),
            has_heard: tlv::find(fields, HAS_HEARD)?.is_some(),
            link_cost: optional_number(fields, LINK_COST)?,
            steers: tlv::find(fields, STEERS)?.is_some(),
            digest: optional_number(fields, DIGEST)?,
        })
    }

    fn encode(&self, out: &mut Vec<u8>) {
        out.tlv_uint(HOLD, self.hold.as_millis() as u64);
        if self.has_heard {
            out.tlv(HAS_HEARD, &[]);
        }
        if let Some(cost) = self.link_cost {
            out.tlv_uint(LINK_COST, cost);
        }
        if self.steers {
            out.tlv(STEERS, &[]);
        }
        if let Some(digest) = self.digest {
            out.tlv_uint(DIGEST, digest);
        }
    }
}

impl Hello {
    pub(crate) fn parse(content: &[u8]) -> Result<Self, Malformed> {
        let Vector(entries) = Vector::parse(content)?;
        let (router, advertisement) = entries.into_iter().next().ok_or(Malformed::MissingField)?;
        let traits = tlv::find(content, TRAITS)?.map(|traits| Traits::parse(traits.value)).transpose()?;
        Ok(Self { router, advertisement, traits })
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut content = Vector(vec![(self.router.clone(), self.advertisement)]).encode(usize::MAX).concat();
        if let Some(traits) = &self.traits {
            content.tlv_nested(TRAITS, |out| traits.encode(out));
        }
        content
    }

    pub(crate) fn is_extended(&self) -> bool {
        self.traits.is_some_and(|traits| traits.link_cost.is_some())
    }
}
