//! One packet of a dump, as text and as JSON.

use std::fmt;

use ndnd_daemon::Passage;
use ndnd_wire::{NackReason, NameBuf, Packet};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Interest,
    Data,
    Nack,
    /// A frame that holds no whole, valid packet.
    Other,
}

#[derive(Serialize)]
pub(super) struct Line<'a> {
    /// Unix time, in seconds.
    time: f64,
    face: u64,
    direction: &'static str,
    kind: Kind,
    name: Option<NameBuf>,
    bytes: usize,
    nack: Option<String>,
    hit: bool,
    aggregated: bool,
    cached: bool,
    sent_to: &'a [u64],
    dropped: &'a [String],
    outcome: String,
    #[serde(skip)]
    unix_us: u64,
}

fn outcome_of(passage: &Passage, kind: Kind) -> String {
    let mut parts: Vec<String> = Vec::new();
    let facts = [
        (passage.is_for_routing, "for routing"),
        (passage.is_hit, "hit"),
        (passage.is_answered && !passage.is_hit, "answered"),
        (passage.is_aggregated, "aggregated"),
    ];
    parts.extend(facts.into_iter().filter(|&(holds, _)| holds).map(|(_, words)| words.into()));
    if !passage.sent_to.is_empty() {
        let faces: Vec<String> = passage.sent_to.iter().map(u64::to_string).collect();
        parts.push(format!("sent to {}", faces.join(" and ")));
    }
    if kind == Kind::Data && passage.is_incoming && !passage.is_for_routing {
        parts.push(if passage.is_cached { "cached" } else { "not cached" }.into());
    }
    if !passage.drops.is_empty() {
        parts.push(format!("dropped: {}", passage.drops.join(" and ")));
    }
    if passage.is_nacked {
        parts.push("Nack sent".into());
    }
    if parts.is_empty() && passage.is_incoming {
        parts.push("not sent on".into());
    }
    parts.join(", ")
}

impl<'a> Line<'a> {
    pub(super) fn new(passage: &'a Passage, packet: &[u8]) -> Self {
        let (kind, name) = match Packet::parse(packet) {
            Ok(Packet::Interest(interest)) if passage.nack.is_some() => (Kind::Nack, Some(interest.name().to_buf())),
            Ok(Packet::Interest(interest)) => (Kind::Interest, Some(interest.name().to_buf())),
            Ok(Packet::Data(data)) => (Kind::Data, Some(data.name().to_buf())),
            Err(_) => (Kind::Other, None),
        };
        Self {
            time: passage.unix_us as f64 / 1e6,
            face: passage.face,
            direction: if passage.is_incoming { "in" } else { "out" },
            kind,
            name,
            bytes: passage.bytes,
            nack: passage.nack.map(|code| NackReason::from_code(code).to_string()),
            hit: passage.is_hit,
            aggregated: passage.is_aggregated,
            cached: passage.is_cached,
            sent_to: &passage.sent_to,
            dropped: &passage.drops,
            outcome: outcome_of(passage, kind),
            unix_us: passage.unix_us,
        }
    }

    pub(super) fn outcome(&self) -> &str {
        &self.outcome
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // In UTC, as the log is.
        let time = jiff::Timestamp::from_microsecond(self.unix_us.cast_signed()).unwrap_or_default();
        let kind = format!("{:?}", self.kind);
        write!(out, "{}  {:>3} {:3}  {kind:8}  ", time.strftime("%H:%M:%S.%6f"), self.face, self.direction)?;
        match &self.name {
            Some(name) => write!(out, "{name}")?,
            None => write!(out, "({} bytes)", self.bytes)?,
        }
        if let Some(reason) = &self.nack {
            write!(out, " ({reason})")?;
        }
        if self.outcome.is_empty() { Ok(()) } else { write!(out, "  {}", self.outcome) }
    }
}
