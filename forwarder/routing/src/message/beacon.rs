//! A beacon: what an ndnd multicasts on a link, so that the others there make a face to it. It is not part of ndn-dv.

use std::net::Ipv4Addr;

use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{Malformed, NameBuf};

use super::{optional_number, required};
use crate::names::check_router_name;

const BEACON: u32 = 1220;
const SENDER: u32 = 1222;
const PORT: u32 = 1224;
const IPV4: u32 = 1226;
const WANTS_ANSWER: u32 = 1228;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Beacon {
    pub router: NameBuf,
    /// Random, so that a router knows its own beacons from those of another with its name.
    pub sender: u64,
    /// Where it takes UDP faces, at the beacon's source address.
    pub port: u16,
    /// In an IPv6 beacon, where else it can be reached on that link.
    pub ipv4: Option<Ipv4Addr>,
    /// It has just come, and would like the others' beacons at once.
    pub wants_answer: bool,
}

impl Beacon {
    /// In place of a port, says that the router no longer looks for neighbours on that link.
    pub const LEAVING: u16 = 0;

    pub fn new(router: NameBuf, sender: u64, port: u16) -> Self {
        Self { router, sender, port, ipv4: None, wants_answer: false }
    }

    pub fn parse(datagram: &[u8]) -> Result<Self, Malformed> {
        let fields = required(datagram, BEACON)?.value;
        let router = NameBuf::find_in(fields)?;
        check_router_name(router.as_name()).map_err(|_| Malformed::BadName)?;
        let ipv4 = optional_number(fields, IPV4)?.map(u32::try_from).transpose().map_err(|_| Malformed::BadField)?;
        Ok(Self {
            router,
            sender: required(fields, SENDER)?.uint()?,
            port: required(fields, PORT)?.uint()?.try_into().map_err(|_| Malformed::BadField)?,
            ipv4: ipv4.map(Ipv4Addr::from_bits),
            wants_answer: tlv::find(fields, WANTS_ANSWER)?.is_some(),
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut datagram = Vec::new();
        datagram.tlv_nested(BEACON, |out| {
            self.router.as_name().encode(out);
            out.tlv_uint(SENDER, self.sender);
            out.tlv_uint(PORT, self.port.into());
            if let Some(ipv4) = self.ipv4 {
                out.tlv_uint(IPV4, ipv4.to_bits().into());
            }
            if self.wants_answer {
                out.tlv(WANTS_ANSWER, &[]);
            }
        });
        datagram
    }
}
