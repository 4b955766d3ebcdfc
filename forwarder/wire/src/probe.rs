//! The packets of `ndnd trace`. A probe is an Interest for `NAME/seq=RANDOM/32=ndnd-trace`, so any forwarder routes
//! it as it would `NAME`. The ndnd where its HopLimit ends, or where `NAME` would go no further, answers it.

use crate::tlv::{self, WriteTlv};
use crate::{Malformed, Name, NameBuf, component};

const MARKER: Name<'static> = Name::from_bytes(b"\x20\x0andnd-trace");
const FINDING: u32 = 128;
const LOST_ROUTER: u32 = 130;

pub fn name_for(target: Name<'_>, random: u64) -> NameBuf {
    target.with_number(component::SEQUENCE, random).as_name().join(MARKER)
}

/// The name that `probe` asks about, if it is a probe.
#[inline]
pub fn target_of(probe: Name<'_>) -> Option<Name<'_>> {
    // This turns away nearly every name without walking its components.
    if !probe.as_bytes().ends_with(MARKER.as_bytes()) {
        return None;
    }
    let (rest, last) = probe.split_last()?;
    if Some(last) != MARKER.components().next() {
        return None;
    }
    let (target, _random) = rest.split_number(component::SEQUENCE)?;
    Some(target)
}

/// What a router would do with an Interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Finding {
    Forwards = 0,
    Cache = 1,
    Producer = 2,
    NoRoute = 3,
    /// It has next hops, but all are down.
    LinkDown = 4,
}

/// The content of a probe's Data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    pub router: NameBuf,
    pub finding: Finding,
    /// One that announced the name, and that routing has lost.
    pub lost_router: Option<NameBuf>,
}

impl Answer {
    pub fn encode(router: Name<'_>, finding: Finding) -> Vec<u8> {
        let mut content = Vec::new();
        router.encode(&mut content);
        content.tlv_uint(FINDING, finding as u64);
        content
    }

    /// Adds to what [`Answer::encode`] has made.
    pub fn add_lost_router(content: &mut Vec<u8>, router: Name<'_>) {
        content.tlv_nested(LOST_ROUTER, |out| router.encode(out));
    }

    pub fn parse(content: &[u8]) -> Result<Self, Malformed> {
        let code = tlv::find(content, FINDING)?.ok_or(Malformed::MissingField)?.uint()?;
        let known = [Finding::Forwards, Finding::Cache, Finding::Producer, Finding::NoRoute, Finding::LinkDown];
        let finding = known.into_iter().find(|&finding| finding as u64 == code).ok_or(Malformed::BadField)?;
        let lost_router = tlv::find(content, LOST_ROUTER)?.map(|lost| NameBuf::find_in(lost.value)).transpose()?;
        Ok(Self { router: NameBuf::find_in(content)?, finding, lost_router })
    }
}
