//! The packets that ask a neighbour whether it is there.
//!
//! A probe is an ordinary Interest, for `/localhop/ndnd-alive/seq=STAMP/32=ndnd-trace` with HopLimit 1, so a neighbour
//! need not know of probes to answer it. NFD has no route for it, and sends a Nack. An ndnd without liveness takes it
//! for `ndnd trace`, and sends Data. This one sends the Nack from its link service.

use std::time::Duration;

use ndnd_wire::{Frame, Headers, InterestBuilder, NackReason, Name, Packet, component};

const PREFIX: &[u8; 22] = b"\x08\x08localhop\x08\x0andnd-alive";
const LIFETIME: Duration = Duration::from_secs(1);

pub(super) enum Probe {
    Question,
    Answer { stamp: u64 },
}

pub(super) fn question(stamp: u64) -> Vec<u8> {
    let name = ndnd_wire::probe::name_for(Name::from_bytes(PREFIX), stamp);
    let nonce = (stamp ^ stamp >> 32) as u32;
    InterestBuilder::new(name.as_name(), nonce).hop_limit(Some(1)).lifetime(LIFETIME).to_vec()
}

pub(super) fn answer_to<'a>(question: &Frame<'a>) -> Frame<'a> {
    let mut headers = Headers::default();
    headers.nack = Some(NackReason::NoRoute);
    Frame::new(question.payload, headers)
}

/// What a whole packet is to liveness, if anything.
#[inline]
pub(super) fn recognize(frame: &Frame<'_>) -> Option<Probe> {
    // This turns away nearly every packet unparsed. The name's header is two bytes, after the packet's two or four.
    let name_at = if *frame.payload.get(1)? < 253 { 4 } else { 6 };
    if frame.payload.get(name_at..)?.first_chunk() == Some(PREFIX) { parse(frame) } else { None }
}

#[cold]
fn parse(frame: &Frame<'_>) -> Option<Probe> {
    let packet = Packet::parse(frame.payload).ok()?;
    let name = packet.name();
    if ndnd_wire::probe::target_of(name)?.as_bytes() != PREFIX {
        return None;
    }
    if matches!(packet, Packet::Interest(_)) && frame.headers.nack.is_none() {
        return Some(Probe::Question);
    }
    let (stamped, _marker) = name.split_last()?;
    let (_, stamp) = stamped.split_number(component::SEQUENCE)?;
    Some(Probe::Answer { stamp })
}
