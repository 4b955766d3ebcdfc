//! The packets of `ndnd trace`. A probe is an Interest for `NAME/seq=RANDOM/32=ndnd-trace`, so any forwarder routes
//! it as it would `NAME`. The ndnd where its HopLimit ends, or that has `NAME` or its producer, answers it.
//!
//! Where a probe reaches several routers, the first answer wins. So a probe with CanBePrefix is a second opinion: a
//! router with no way on treats it as any Interest, and leaves the answer to one that has.

use crate::tlv::{self, WriteTlv};
use crate::{Malformed, Name, NameBuf, component};

const MARKER: Name<'static> = Name::from_bytes(b"\x20\x0andnd-trace");
const FINDING: u32 = 128;
const LOST_ROUTER: u32 = 130;
const NOTE: u32 = 132;

pub fn name_for(target: Name<'_>, random: u64) -> NameBuf {
    target.with_number(component::SEQUENCE, random).as_name().join(MARKER)
}

/// The name that `probe` asks about, if it is a probe.
#[inline(always)]
pub fn target_of(probe: Name<'_>) -> Option<Name<'_>> {
    // This turns away nearly every name without walking its components.
    if probe.as_bytes().ends_with(MARKER.as_bytes()) { target_of_marked(probe) } else { None }
}

#[cold]
fn target_of_marked(probe: Name<'_>) -> Option<Name<'_>> {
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

/// What else a router has to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Note {
    /// Its store has Data under the name, but not of that very name.
    HoldsLongerNames = 0,
    /// The Data that it would answer with is no longer fresh.
    Stale = 1,
    /// The probe has been here before.
    CameBack = 2,
    /// Its only next hop is the router that the probe came from.
    LeadsBack = 3,
    /// Its next hop is a link of many routers.
    SharedLink = 4,
    /// The name is its own, and routing announces it.
    OwnName = 5,
}

const NOTES: [Note; 6] =
    [Note::HoldsLongerNames, Note::Stale, Note::CameBack, Note::LeadsBack, Note::SharedLink, Note::OwnName];

/// The content of a probe's Data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    pub router: NameBuf,
    pub finding: Finding,
    /// One that announced the name, and that routing has lost.
    pub lost_router: Option<NameBuf>,
    pub notes: Vec<Note>,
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

    /// Adds to what [`Answer::encode`] has made.
    pub fn add_note(content: &mut Vec<u8>, note: Note) {
        content.tlv_uint(NOTE, note as u64);
    }

    pub fn parse(content: &[u8]) -> Result<Self, Malformed> {
        let code = tlv::find(content, FINDING)?.ok_or(Malformed::MissingField)?.uint()?;
        let known = [Finding::Forwards, Finding::Cache, Finding::Producer, Finding::NoRoute, Finding::LinkDown];
        let finding = known.into_iter().find(|&finding| finding as u64 == code).ok_or(Malformed::BadField)?;
        let lost_router = tlv::find(content, LOST_ROUTER)?.map(|lost| NameBuf::find_in(lost.value)).transpose()?;
        let codes = tlv::elements(content).flatten().filter(|field| field.kind == NOTE).flat_map(|field| field.uint());
        let notes = codes.filter_map(|code| NOTES.into_iter().find(|&note| note as u64 == code)).collect();
        Ok(Self { router: NameBuf::find_in(content)?, finding, lost_router, notes })
    }
}
