//! State vectors: how far each router has come with something that it numbers.

use std::cmp::Ordering;

use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{Malformed, NameBuf};

use super::{each, optional_number, required};

const VECTOR: u32 = 201;
const ENTRY: u32 = 202;
const RUN: u32 = 210;
const BOOT: u32 = 212;
const SEQUENCE: u32 = 214;
const INSTANCE: u32 = 1200;
const SECONDS_IN_A_DAY: u64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version {
    /// When the router started, in Unix seconds.
    pub(crate) boot: u64,
    /// Random, and so tells apart two runs with one `boot`. The Go router neither sends it nor passes it on.
    pub(crate) instance: Option<u64>,
    pub(crate) sequence: u64,
}

/// How a version stands to another of the same router.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Age {
    EarlierRun,
    Earlier,
    Same,
    Later,
    LaterRun,
}

impl Version {
    pub(crate) fn beside(self, other: Self) -> Age {
        let instances = match (self.instance, other.instance) {
            (Some(own), Some(others)) => own.cmp(&others),
            _ => Ordering::Equal,
        };
        match (self.boot.cmp(&other.boot).then(instances), self.sequence.cmp(&other.sequence)) {
            (Ordering::Less, _) => Age::EarlierRun,
            (Ordering::Equal, Ordering::Less) => Age::Earlier,
            (Ordering::Equal, Ordering::Equal) => Age::Same,
            (Ordering::Equal, Ordering::Greater) => Age::Later,
            (Ordering::Greater, _) => Age::LaterRun,
        }
    }

    /// The Go router reads a vector no further than such an entry.
    pub(crate) fn is_far_ahead_of(self, calendar: u64) -> bool {
        self.boot > calendar.saturating_add(SECONDS_IN_A_DAY)
    }

    fn parse(fields: &[u8]) -> Result<Self, Malformed> {
        Ok(Self {
            boot: required(fields, BOOT)?.uint()?,
            instance: optional_number(fields, INSTANCE)?,
            sequence: required(fields, SEQUENCE)?.uint()?,
        })
    }

    fn encode(self, out: &mut Vec<u8>) {
        out.tlv_uint(BOOT, self.boot);
        out.tlv_uint(SEQUENCE, self.sequence);
        if let Some(instance) = self.instance {
            out.tlv_uint(INSTANCE, instance);
        }
    }
}

/// The latest run of each router; earlier ones no longer matter.
pub(crate) struct Vector(pub(crate) Vec<(NameBuf, Version)>);

impl Vector {
    pub(crate) fn parse(content: &[u8]) -> Result<Self, Malformed> {
        let mut entries = Vec::new();
        for entry in each(required(content, VECTOR)?.value, ENTRY) {
            let entry = entry?;
            let runs = each(entry, RUN).map(|run| Version::parse(run?)).collect::<Result<Vec<_>, _>>()?;
            if let Some(latest) = runs.into_iter().max_by_key(|version| version.boot) {
                entries.push((NameBuf::find_in(entry)?, latest));
            }
        }
        Ok(Self(entries))
    }

    /// As one vector, or as several if it would be larger than `most_bytes`.
    pub(crate) fn encode(&self, most_bytes: usize) -> Vec<Vec<u8>> {
        let mut parts = vec![Vec::new()];
        for (router, version) in &self.0 {
            let mut entry = Vec::new();
            entry.tlv_nested(ENTRY, |out| {
                router.as_name().encode(out);
                out.tlv_nested(RUN, |out| version.encode(out));
            });
            match parts.last_mut() {
                Some(part) if part.len() + entry.len() <= most_bytes => part.extend(entry),
                _ => parts.push(entry),
            }
        }
        let wrap = |entries: Vec<u8>| {
            let mut content = Vec::new();
            content.tlv(VECTOR, &entries);
            content
        };
        parts.into_iter().map(wrap).collect()
    }
}
