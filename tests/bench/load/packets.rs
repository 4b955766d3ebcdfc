//! Packets made by patching a template, so that the load is quicker than what it measures.

use std::time::Duration;

use ndnd_wire::{Data, DataBuilder, InterestBuilder, Name, NameBuf};

use crate::Outcome;

const NAME: &str = "/bench/0000000/video/0123456789/50=%00%00%00%00%00%00%00%00";
pub(crate) const NAME_SIZE: usize = 45;
const DIGITS: std::ops::Range<usize> = 9..16;
/// The SignatureInfo and SignatureValue that end a Data.
const SIGNATURE_SIZE: usize = 39;
/// The first of the consumers' addresses on loopback.
const FIRST_PEER: u32 = 0x7f01_0001;

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct Traffic {
    /// Bytes of content
    #[arg(long, default_value_t = 1024, value_parser = clap::value_parser!(u16).range(8..=8600))]
    pub(crate) size: u16,
    /// Names repeat after so many
    #[arg(long, default_value_t = u64::MAX)]
    names: u64,
    /// Names are spread over /bench/0000000 and so many prefixes from there
    #[arg(long, default_value_t = 1)]
    pub(crate) prefixes: u64,
    /// How many UDP consumers take turns
    #[arg(long, default_value_t = 1)]
    pub(crate) peers: u16,
    /// How many Interests each sends in its turn
    #[arg(long, default_value_t = 1)]
    turn: u64,
}

pub(crate) struct Packets {
    traffic: Traffic,
    interest: Vec<u8>,
    data: Vec<u8>,
    name_in_data: usize,
    asked: u64,
}

pub(crate) struct NextInterest<'a> {
    /// The consumer that sends it.
    pub(crate) peer: u16,
    pub(crate) wire: &'a [u8],
}

/// Which consumer asks for a name; the name itself says, so that the relay needs no table.
pub(crate) fn peer_of(name: &[u8]) -> u16 {
    u16::from_be_bytes([name[NAME_SIZE - 8], name[NAME_SIZE - 7]])
}

pub(crate) fn address_of(peer: u16) -> std::net::Ipv4Addr {
    (FIRST_PEER + u32::from(peer)).into()
}

impl Packets {
    pub(crate) fn new(traffic: Traffic) -> Outcome<Self> {
        let name = NAME.parse::<NameBuf>()?;
        let content = vec![0; traffic.size.into()];
        let data = DataBuilder::new(name.as_name(), &content).freshness(Duration::from_secs(60)).to_vec();
        let interest = InterestBuilder::new(name.as_name(), 0).to_vec();
        // From 253 on, the Data's TLV-LENGTH takes three bytes rather than one.
        let name_in_data = if data[1] < 253 { 4 } else { 6 };
        Ok(Self { traffic, interest, data, name_in_data, asked: 0 })
    }

    pub(crate) fn interest(&mut self) -> NextInterest<'_> {
        let Traffic { names, prefixes, peers, turn, .. } = self.traffic;
        let number = self.asked % names;
        let peer = number / turn % u64::from(peers);
        let mut prefix = (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % prefixes;
        let (name, nonce) = self.interest[4..].split_at_mut(NAME_SIZE);
        for digit in name[DIGITS].iter_mut().rev().take(prefixes.ilog10() as usize + 1) {
            *digit = b'0' + (prefix % 10) as u8;
            prefix /= 10;
        }
        name[NAME_SIZE - 8..].copy_from_slice(&(peer << 48 | number).to_be_bytes());
        nonce[2..6].copy_from_slice(&(self.asked as u32).to_be_bytes());
        self.asked += 1;
        NextInterest { peer: peer as u16, wire: &self.interest }
    }

    /// Its content ends as its name does. Its digest is stale, which no forwarder checks.
    pub(crate) fn data(&mut self, name: Name<'_>) -> Option<&[u8]> {
        let name = <&[u8; NAME_SIZE]>::try_from(name.as_bytes()).ok()?;
        let end = self.data.len() - SIGNATURE_SIZE;
        self.data[self.name_in_data..][..NAME_SIZE].copy_from_slice(name);
        self.data[end - 8..end].copy_from_slice(&name[NAME_SIZE - 8..]);
        Some(&self.data)
    }

    pub(crate) fn check(&self, wire: &[u8]) -> Outcome {
        let data = Data::parse(wire)?;
        let fits = data.content.last_chunk::<8>() == data.name().as_bytes().last_chunk();
        if fits && data.content.len() == usize::from(self.traffic.size) {
            Ok(())
        } else {
            Err("the wrong Data came".into())
        }
    }
}
