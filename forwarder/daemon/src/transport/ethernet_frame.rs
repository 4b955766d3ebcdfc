//! The Ethernet header and padding around an NDN frame.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use ndnd_wire::mgmt::MacAddress;
use ndnd_wire::tlv::Element;

use crate::sys::NDN_ETHERTYPE;

pub(super) const HEADER_SIZE: usize = 14;
const MIN_PAYLOAD: usize = 46;

pub(super) fn padding(frame: &[u8]) -> &'static [u8] {
    &[0; MIN_PAYLOAD][frame.len().min(MIN_PAYLOAD)..]
}

pub(super) fn as_number(MacAddress([a, b, c, d, e, f]): MacAddress) -> u64 {
    u64::from_be_bytes([0, 0, a, b, c, d, e, f])
}

pub(super) struct Parsed {
    pub(super) to: MacAddress,
    pub(super) from: MacAddress,
    /// Of what follows the header, without padding.
    pub(super) size: usize,
}

pub(super) fn parse(bytes: &[u8]) -> Option<Parsed> {
    let (header, payload) = bytes.split_first_chunk::<HEADER_SIZE>()?;
    let address_at = |start: usize| MacAddress(std::array::from_fn(|at| header[start + at]));
    let size = Element::first(payload).map_or(payload.len(), |unpadded| unpadded.wire.len());
    Some(Parsed { to: address_at(0), from: address_at(6), size })
}

/// The interface that a socket is bound to, which may change while other threads use it.
#[derive(Default)]
pub(super) struct Attachment {
    address: AtomicU64,
    index: AtomicU32,
}

impl Attachment {
    pub(super) fn set(&self, address: MacAddress, index: u32) {
        self.address.store(as_number(address), Ordering::Relaxed);
        self.index.store(index, Ordering::Relaxed);
    }

    pub(super) fn index(&self) -> u32 {
        self.index.load(Ordering::Relaxed)
    }

    /// The smallest frame there is, addressed so that no other host takes it.
    pub(super) fn frame_to_self(&self) -> [u8; HEADER_SIZE + MIN_PAYLOAD] {
        let mut frame = [0; HEADER_SIZE + MIN_PAYLOAD];
        frame[..HEADER_SIZE].copy_from_slice(&self.header_to(MacAddress([0; 6])));
        frame.copy_within(6..12, 0);
        frame
    }

    pub(super) fn header_to(&self, MacAddress(peer): MacAddress) -> [u8; HEADER_SIZE] {
        let mut header = [0; HEADER_SIZE];
        header[..6].copy_from_slice(&peer);
        header[6..12].copy_from_slice(&self.address.load(Ordering::Relaxed).to_be_bytes()[2..]);
        header[12..].copy_from_slice(&NDN_ETHERTYPE.to_be_bytes());
        header
    }
}
