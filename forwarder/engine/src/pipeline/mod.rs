//! The forwarding pipelines, stage by stage as NFD runs them.

mod data;
mod interest;
mod nack;
mod pending;
mod placing;
mod probe;

use ndnd_wire::mgmt::{LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Frame, Headers, MAX_PACKET_SIZE, Malformed, Name, Packet};

use crate::face::{Kind, Peer, Received};
use crate::steering::Steering;
use crate::{DropReason, Engine, FaceId};

/// How Interests ended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcomes {
    pub(crate) satisfied: u64,
    pub(crate) unsatisfied: u64,
}

/// Management traffic, with the probes of `ndnd trace`, bypasses the content store and its counters.
#[inline]
fn is_management(name: Name<'_>) -> bool {
    name.starts_with(LOCALHOST_NFD) || name.starts_with(LOCALHOP_NFD) || ndnd_wire::probe::target_of(name).is_some()
}

/// Steering is obeyed from cooperative faces only.
#[inline]
fn steering<'a>(from: Peer, headers: &Headers<'a>) -> Option<Steering<'a>> {
    headers.steering.filter(|_| from.is_cooperative).and_then(Steering::parse)
}

impl Engine {
    pub(crate) fn on_frame(&mut self, face: FaceId, sender: u64, wire: &[u8]) -> Result<(), DropReason> {
        if wire.len() > MAX_PACKET_SIZE {
            return Err(Malformed::TooLarge.into());
        }
        let parsed = Frame::parse(wire);
        let frame = parsed.as_ref().map_err(|&cause| cause)?;
        match self.faces.receive(self.now, face, sender, wire.len(), frame)? {
            Received::Nothing => Ok(()),
            Received::WholePacket => self.on_packet(face, frame),
            Received::LastFragment(assembly) => self.on_packet(face, &assembly.frame()),
        }
    }

    pub(crate) fn on_packet(&mut self, face: FaceId, frame: &Frame<'_>) -> Result<(), DropReason> {
        let (headers, parsed) = (&frame.headers, Packet::parse(frame.payload));
        match (parsed.as_ref().map_err(|&cause| cause)?, headers.nack) {
            (Packet::Interest(_), _) if headers.no_cache || headers.announcement.is_some() => {
                Err(DropReason::MisplacedField)
            }
            (Packet::Interest(interest), None) => {
                let from = self.faces.arrived(face, Kind::Interest)?;
                self.on_interest(from, interest, headers)
            }
            _ if headers.next_hop_face.is_some() || headers.non_discovery => Err(DropReason::MisplacedField),
            (Packet::Interest(interest), Some(reason)) => {
                let from = self.faces.arrived(face, Kind::Nack)?;
                match steering(from, headers) {
                    Some(steering) => self.on_steered_nack(from, interest, reason, steering),
                    None => self.on_nack(from, interest, reason),
                }
            }
            (Packet::Data(data), None) => {
                let from = self.faces.arrived(face, Kind::Data)?;
                match steering(from, headers) {
                    Some(steering) => self.on_steered_data(from, data, headers, steering),
                    None => self.on_data(from, data, headers),
                }
            }
            (Packet::Data(_), Some(_)) => Err(DropReason::MisplacedField),
        }
    }
}
