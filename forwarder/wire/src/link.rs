//! NDNLPv2 frames.
//!
//! A link carries either a bare packet or an LpPacket: header fields, and then a Fragment with a packet or part of
//! one. [`Frame`] stands for both, and is written bare when it has no header field. Header fields must come in order
//! of type, and only Ack may repeat. The exception is the range of types that NDNLPv2 lets a receiver ignore: there
//! ndnd's own fields and unknown ones may stand anywhere before the Fragment. Any other unknown field makes the frame
//! malformed. The payload is not parsed here.

use std::fmt;
use std::ops::RangeInclusive;

use crate::tlv::{self, Element, LastElement, WriteTlv};
use crate::{Malformed, Name, PathReport, PathRequest, types};

const FRAGMENT: u32 = 80;
const SEQUENCE: u32 = 81;
const FRAGMENT_INDEX: u32 = 82;
const FRAGMENT_COUNT: u32 = 83;
const PIT_TOKEN: u32 = 98;
const LP_PACKET: u32 = 100;
const NACK: u32 = 800;
const NACK_REASON: u32 = 801;
const INCOMING_FACE: u32 = 812;
const NEXT_HOP_FACE: u32 = 816;
const CACHE_POLICY: u32 = 820;
const CACHE_POLICY_TYPE: u32 = 821;
const CONGESTION_MARK: u32 = 832;
const ACK: u32 = 836;
const TX_SEQUENCE: u32 = 840;
const NON_DISCOVERY: u32 = 844;
const PREFIX_ANNOUNCEMENT: u32 = 848;
// Ours, in the range that other forwarders ignore.
const PATH_REQUEST: u32 = 940;
const PATH_REPORT: u32 = 944;
const STEERING: u32 = 948;
const PADDING: u32 = 952;

const NO_CACHE: u64 = 1;
const TOKEN_SIZES: RangeInclusive<usize> = 1..=32;

/// Fields are ranked by their type, except that the Fragment comes last.
const FRAGMENT_RANK: u32 = u32::MAX;

/// Ordered from the least to the most severe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NackReason {
    Congestion = 50,
    Duplicate = 100,
    NoRoute = 150,
    Unspecified,
}

impl NackReason {
    fn parse(nack: &[u8]) -> Result<Self, Malformed> {
        let code = tlv::find(nack, NACK_REASON)?.map(|reason| reason.uint()).transpose()?;
        Ok(code.map_or(Self::Unspecified, Self::from_code))
    }

    #[doc(hidden)]
    pub fn from_code(code: u64) -> Self {
        let known = [Self::Congestion, Self::Duplicate, Self::NoRoute];
        known.into_iter().find(|&reason| code == reason as u64).unwrap_or(Self::Unspecified)
    }
}

impl fmt::Display for NackReason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::Unspecified { out.write_str("None") } else { fmt::Debug::fmt(self, out) }
    }
}

/// The header fields that belong to a network packet; they travel in its first fragment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Headers<'a> {
    pub pit_token: Option<&'a [u8]>,
    pub nack: Option<NackReason>,
    pub incoming_face: Option<u64>,
    pub next_hop_face: Option<u64>,
    pub no_cache: bool,
    /// Zero where there is none.
    pub congestion_mark: u64,
    pub non_discovery: bool,
    /// The Data packet of a prefix announcement.
    pub announcement: Option<&'a [u8]>,
    pub path_request: Option<PathRequest>,
    pub path_report: Option<PathReport>,
    /// Between cooperating routers, whose engines alone read it.
    pub steering: Option<&'a [u8]>,
}

/// What a link carries: a bare packet, or an LpPacket.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame<'a> {
    pub sequence: Option<u64>,
    /// Index and count, where the payload is one of several fragments.
    pub fragment: Option<(u16, u16)>,
    pub tx_sequence: Option<u64>,
    pub headers: Headers<'a>,
    /// A packet or part of one; empty in an idle frame.
    pub payload: &'a [u8],
    /// The value of the LpPacket, where it has Ack fields.
    acks_in: &'a [u8],
}

impl<'a> Frame<'a> {
    /// The most fragments that one packet may have.
    pub const MAX_FRAGMENTS: u16 = 400;
    /// The size of one Ack or TxSequence field.
    pub const ACK_SIZE: usize = 12;
    /// The sizes that a padding field can have.
    #[doc(hidden)]
    pub const PADDING_SIZES: RangeInclusive<usize> = 4..=256;

    #[inline]
    pub fn new(payload: &'a [u8], headers: Headers<'a>) -> Self {
        Self { payload, headers, ..Self::default() }
    }

    #[inline(always)]
    pub fn parse(wire: &'a [u8]) -> Result<Self, Malformed> {
        match Element::whole(wire)? {
            Element { kind: LP_PACKET, value, .. } => match Self::parse_usual(value) {
                Some(frame) => Ok(frame),
                None => Self::parse_fields(value),
            },
            _ => Ok(Self { payload: wire, ..Self::default() }),
        }
    }

    /// A shortcut for a valid frame with no other fields than routers use all the time.
    #[inline(always)]
    fn parse_usual(value: &'a [u8]) -> Option<Self> {
        let mut fields = tlv::elements(value);
        let mut frame = Self::default();
        if let Some(sequence) = fields.next_of(SEQUENCE) {
            frame.sequence = Some(u64::from_be_bytes(sequence.try_into().ok()?));
            if let Some(index) = fields.next_of(FRAGMENT_INDEX) {
                let (&[index], &[count]) = (index, fields.next_of(FRAGMENT_COUNT)?) else { return None };
                frame.fragment = Some((index < count && count > 1).then_some((index.into(), count.into()))?);
            }
        }
        if let Some(token) = fields.next_of(PIT_TOKEN) {
            frame.headers.pit_token = Some(TOKEN_SIZES.contains(&token.len()).then_some(token)?);
        }
        if let Some(request) = fields.next_of(PATH_REQUEST) {
            frame.headers.path_request = PathRequest::parse(request);
        }
        if let Some(report) = fields.next_of(PATH_REPORT) {
            frame.headers.path_report = PathReport::parse(report);
        }
        frame.headers.steering = fields.next_of(STEERING);
        fields.next_of(PADDING);
        frame.payload = fields.next_of(FRAGMENT)?;
        fields.unread().is_empty().then_some(frame)
    }

    #[inline(never)]
    fn parse_fields(value: &'a [u8]) -> Result<Self, Malformed> {
        let mut frame = Self::default();
        let mut index = 0;
        let mut count = 1;
        let mut previous_rank = 0;
        for field in tlv::elements(value) {
            let field = field?;
            let headers = &mut frame.headers;
            match field.kind {
                _ if previous_rank == FRAGMENT_RANK => return Err(Malformed::LinkField),
                FRAGMENT => frame.payload = field.value,
                SEQUENCE => frame.sequence = Some(u64::from_be_bytes(field.fixed()?)),
                FRAGMENT_INDEX => index = field.uint()?,
                FRAGMENT_COUNT => count = field.uint()?,
                PIT_TOKEN if TOKEN_SIZES.contains(&field.value.len()) => headers.pit_token = Some(field.value),
                PIT_TOKEN => return Err(Malformed::BadField),
                NACK => headers.nack = Some(NackReason::parse(field.value)?),
                INCOMING_FACE => headers.incoming_face = Some(field.uint()?),
                NEXT_HOP_FACE => headers.next_hop_face = Some(field.uint()?),
                CACHE_POLICY => {
                    let policy = tlv::find(field.value, CACHE_POLICY_TYPE)?.ok_or(Malformed::MissingField)?;
                    headers.no_cache = policy.uint()? == NO_CACHE;
                }
                CONGESTION_MARK => headers.congestion_mark = field.uint()?,
                ACK => {
                    field.require_length(8)?;
                    frame.acks_in = value;
                }
                TX_SEQUENCE => frame.tx_sequence = Some(u64::from_be_bytes(field.fixed()?)),
                NON_DISCOVERY => headers.non_discovery = true,
                PREFIX_ANNOUNCEMENT => headers.announcement = Some(field.value),
                kind @ 800..=959 if kind % 4 == 0 => {
                    // The ignorable types. These may be anywhere, and one that does not parse is as good as absent.
                    match kind {
                        PATH_REQUEST => headers.path_request = PathRequest::parse(field.value),
                        PATH_REPORT => headers.path_report = PathReport::parse(field.value),
                        STEERING => headers.steering = Some(field.value),
                        _ => {}
                    }
                    continue;
                }
                _ => return Err(Malformed::LinkField),
            }
            let rank = if field.kind == FRAGMENT { FRAGMENT_RANK } else { field.kind };
            if rank < previous_rank || (rank == previous_rank && rank != ACK) {
                return Err(Malformed::LinkField);
            }
            previous_rank = rank;
        }
        if index >= count || count > Self::MAX_FRAGMENTS.into() || (count > 1 && frame.sequence.is_none()) {
            return Err(Malformed::BadFragment);
        }
        if count > 1 {
            frame.fragment = Some((index as u16, count as u16));
        }
        Ok(frame)
    }

    /// A guess, without any checks, at the name of the Interest in a frame.
    #[inline]
    pub fn peek_interest(wire: &[u8]) -> Option<Name<'_>> {
        let (is_interest, name) = Self::peek(wire)?;
        is_interest.then_some(name)
    }

    /// The same for a Data too. Says whether it is an Interest.
    #[doc(hidden)]
    #[inline(always)]
    pub fn peek(wire: &[u8]) -> Option<(bool, Name<'_>)> {
        let mut packet = Element::first(wire).ok()?;
        if packet.kind == LP_PACKET {
            let mut fields = tlv::elements(packet.value).flatten();
            let found = fields.find(|field| matches!(field.kind, FRAGMENT | FRAGMENT_INDEX))?;
            packet = Element::first(found.value).ok()?;
        }
        if !matches!(packet.kind, types::INTEREST | types::DATA) {
            return None;
        }
        let name = Element::first(packet.value).ok()?;
        Some((packet.kind == types::INTEREST, Name::from_bytes(name.value)))
    }

    /// The TxSequences that a parsed frame acknowledges.
    pub fn acks(&self) -> impl Iterator<Item = u64> + use<'a> {
        let fields = tlv::elements(self.acks_in).flatten();
        fields.filter(|field| field.kind == ACK).filter_map(|field| field.uint().ok())
    }

    /// Appends the frame; one without link fields is the bare packet.
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        let is_bare = self.sequence.is_none() && self.tx_sequence.is_none() && self.headers.is_empty();
        if is_bare && !self.payload.is_empty() {
            out.extend_from_slice(self.payload)
        } else {
            self.encode_acking(&[], out)
        }
    }

    /// Appends the frame as an LpPacket that also acknowledges `acks`.
    pub fn encode_acking(&self, acks: &[u64], out: &mut Vec<u8>) {
        tlv::nest_ending_in(out, LP_PACKET, |out| self.encode_fields(acks, out), self.fragment_field());
    }

    /// Appends the frame as an LpPacket of `size` bytes, if a field that receivers ignore can fill the rest.
    #[doc(hidden)]
    pub fn encode_padded(&self, size: usize, out: &mut Vec<u8>) {
        let value_size = size.saturating_sub(if size < 255 { 2 } else { 4 });
        let fields = |out: &mut Vec<u8>| {
            let start = out.len();
            self.encode_fields(&[], out);
            let gap = value_size.saturating_sub(out.len() - start + tlv::size(FRAGMENT, self.payload.len()));
            if Self::PADDING_SIZES.contains(&gap) {
                out.tlv(PADDING, &[0; 252][..gap - Self::PADDING_SIZES.start()]);
            }
        };
        tlv::nest_ending_in(out, LP_PACKET, fields, self.fragment_field());
    }

    #[inline(always)]
    fn fragment_field(&self) -> Option<LastElement<'a>> {
        if self.payload.is_empty() { None } else { Some(LastElement { kind: FRAGMENT, value: self.payload }) }
    }

    #[inline(always)]
    fn encode_fields(&self, acks: &[u64], out: &mut Vec<u8>) {
        if let Some(sequence) = self.sequence {
            out.tlv(SEQUENCE, &sequence.to_be_bytes());
        }
        if let Some((index, count)) = self.fragment {
            out.tlv_uint(FRAGMENT_INDEX, index.into());
            out.tlv_uint(FRAGMENT_COUNT, count.into());
        }
        self.headers.encode_before_acks(out);
        for ack in acks {
            out.tlv(ACK, &ack.to_be_bytes());
        }
        if let Some(tx_sequence) = self.tx_sequence {
            out.tlv(TX_SEQUENCE, &tx_sequence.to_be_bytes());
        }
        self.headers.encode_after_acks(out);
    }
}

impl Headers<'_> {
    /// Appends the fields alone.
    #[doc(hidden)]
    pub fn encode(&self, out: &mut Vec<u8>) {
        self.encode_before_acks(out);
        self.encode_after_acks(out);
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        matches!(
            self,
            Self {
                pit_token: None,
                nack: None,
                incoming_face: None,
                next_hop_face: None,
                no_cache: false,
                congestion_mark: 0,
                non_discovery: false,
                announcement: None,
                path_request: None,
                path_report: None,
                steering: None
            }
        )
    }

    #[inline(always)]
    fn encode_before_acks(&self, out: &mut Vec<u8>) {
        if let Some(token) = self.pit_token {
            out.tlv(PIT_TOKEN, token);
        }
        match self.nack {
            Some(NackReason::Unspecified) => out.tlv(NACK, &[]),
            Some(reason) => out.tlv_nested(NACK, |out| out.tlv_uint(NACK_REASON, reason as u64)),
            None => {}
        }
        if let Some(face) = self.incoming_face {
            out.tlv_uint(INCOMING_FACE, face);
        }
        if let Some(face) = self.next_hop_face {
            out.tlv_uint(NEXT_HOP_FACE, face);
        }
        if self.no_cache {
            out.tlv_nested(CACHE_POLICY, |out| out.tlv_uint(CACHE_POLICY_TYPE, NO_CACHE));
        }
        if self.congestion_mark != 0 {
            out.tlv_uint(CONGESTION_MARK, self.congestion_mark);
        }
    }

    #[inline(always)]
    fn encode_after_acks(&self, out: &mut Vec<u8>) {
        if self.non_discovery {
            out.tlv(NON_DISCOVERY, &[]);
        }
        if let Some(announcement) = self.announcement {
            out.tlv(PREFIX_ANNOUNCEMENT, announcement);
        }
        if let Some(request) = self.path_request {
            out.tlv_nested(PATH_REQUEST, |out| request.encode(out));
        }
        if let Some(report) = self.path_report {
            out.tlv_nested(PATH_REPORT, |out| report.encode(out));
        }
        if let Some(steering) = self.steering {
            out.tlv(STEERING, steering);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_reads_what_the_whole_parser_reads() {
        let mut frame =
            Frame::new(&[6; 9], Headers { pit_token: Some(&[1]), steering: Some(&[2]), ..Headers::default() });
        frame.headers.path_request = Some(PathRequest::default());
        frame.headers.path_report = Some(PathReport { hops: Some(300), ..PathReport::default() });
        frame.sequence = Some(7);
        frame.fragment = Some((1, 2));
        let mut wire = Vec::new();
        frame.encode_padded(70, &mut wire);
        assert_eq!(Frame::parse_usual(&wire[2..]), Some(frame));
        for (at, byte) in (2..wire.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut changed = wire.clone();
            changed[at] = byte;
            for value in [&changed[2..], &changed[2..=at], &changed[at..]] {
                assert!(Frame::parse_usual(value).is_none_or(|usual| Frame::parse_fields(value) == Ok(usual)));
            }
        }
    }
}
