//! An advertisement: a router's distance to each other router. All its neighbours get the same one.

use ndnd_wire::tlv::{self, Element, WriteTlv};
use ndnd_wire::{Malformed, Name, NameBuf};

use super::each;

const ENTRY: u32 = 202;
const DESTINATION: u32 = 204;
const NEXT_HOP: u32 = 206;
const COST: u32 = 208;
const SECOND_COST: u32 = 210;
const SEQUENCE: u32 = 1214;
const WANTED: u32 = 1216;
const ASKED: u32 = 1218;

/// The cost that says "unreachable" to the Go router.
pub(crate) const COMPATIBLE_INFINITY: u64 = 16;

/// Asks for a route with a sequence number of at least `wanted`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    pub(crate) wanted: u64,
    /// The neighbour that is to pass it on.
    pub(crate) asked: NameBuf,
}

/// An entry, as its sender sees it.
pub(crate) struct Advertised<'a> {
    pub(crate) destination: Name<'a>,
    pub(crate) next_hop: Name<'a>,
    pub(crate) cost: u64,
    pub(crate) second_cost: u64,
    pub(crate) sequence: u64,
    pub(crate) request: Option<&'a Request>,
}

impl Advertised<'_> {
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        out.tlv_nested(ENTRY, |out| {
            out.tlv_nested(DESTINATION, |out| self.destination.encode(out));
            out.tlv_nested(NEXT_HOP, |out| self.next_hop.encode(out));
            out.tlv_uint(COST, self.cost);
            out.tlv_uint(SECOND_COST, self.second_cost);
            if self.sequence > 0 {
                out.tlv_uint(SEQUENCE, self.sequence);
            }
            if let Some(request) = self.request {
                out.tlv_uint(WANTED, request.wanted);
                out.tlv_nested(ASKED, |out| request.asked.as_name().encode(out));
            }
        });
    }
}

/// An entry, as a receiver sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Offer {
    /// From the sender on. `None` where its own way leads back through the receiver.
    pub(crate) cost: Option<u64>,
    pub(crate) sequence: u64,
    /// The sequence number that the receiver is asked for.
    pub(crate) wanted: Option<u64>,
}

fn holds(field: &Element<'_>, name: Name<'_>) -> Result<bool, Malformed> {
    Ok(Element::first(field.value)?.value == name.as_bytes())
}

fn read_offer(entry: &[u8], receiver: Name<'_>) -> Result<(NameBuf, Offer), Malformed> {
    let mut destination = None;
    let mut cost = None;
    let mut leads_back = false;
    let mut sequence = 0;
    let mut wanted = None;
    let mut is_asked = false;
    for field in tlv::elements(entry) {
        let field = field?;
        match field.kind {
            DESTINATION => destination = Some(NameBuf::find_in(field.value)?),
            NEXT_HOP => leads_back = holds(&field, receiver)?,
            COST => cost = Some(field.uint()?),
            SEQUENCE => sequence = field.uint()?,
            WANTED => wanted = Some(field.uint()?),
            ASKED => is_asked = holds(&field, receiver)?,
            kind if kind <= 31 || kind % 2 == 1 => return Err(Malformed::CriticalField),
            // The second cost too: a way that the sender does not use itself is offered again if it comes to.
            _ => {}
        }
    }
    let cost = cost.ok_or(Malformed::MissingField)?;
    let offer = Offer {
        cost: if leads_back { None } else { Some(cost) },
        sequence,
        wanted: if is_asked { wanted } else { None },
    };
    Ok((destination.ok_or(Malformed::MissingField)?, offer))
}

pub(crate) fn read_offers(content: &[u8], receiver: Name<'_>) -> Result<Vec<(NameBuf, Offer)>, Malformed> {
    each(content, ENTRY).map(|entry| read_offer(entry?, receiver)).collect()
}
